//! Runs every case of one profile under one layer, and logs what the layer says.

use std::collections::HashMap;

use fastrand::Rng;
use tephrite_registry::Registry;

use crate::Result;
use crate::device::{Context, Function};
use crate::encode::{ADDRESS, Encoded};
use crate::inputs::Inputs;
use crate::isolate::{each_in_copy, in_copy, with_deadline};
use crate::log::{BREAKS, DISPUTED, Event, emit};
use crate::mutate::{Object, mutants};
use crate::options::Options;
use crate::profile::Profile;
use crate::script::{Call, Expr, Role, Statement};

/// The body of a worker process.
pub fn run(layer: &str, profile: &str, options: &Options) -> Result<()> {
    let inputs = Inputs::read()?;
    let registry = inputs.registry()?;
    let script = inputs.script()?;
    let context = Context::new(layer, &Profile::named(profile)?, &registry)?;
    let mut variables = inputs.shader_variables()?;
    variables.extend(context.handles().map(|(name, handle)| (name.to_owned(), Expr::Handle(handle))));
    let mut worker = Worker {
        registry: &registry,
        context,
        options,
        case: format!("world/{profile}"),
        tries: 0,
        variables,
        macros: HashMap::new(),
        objects: Vec::new(),
    };
    worker.block(&script.world)?;
    for case in script.cases.iter().filter(|case| case.profiles.iter().any(|it| it == profile)) {
        worker.case = format!("{}/{profile}", case.name);
        if options.case.as_ref().is_none_or(|only| *only == case.name) && !in_copy(|| worker.case(&case.body))? {
            return Err(format!("the valid calls of {} failed under {layer}", worker.case).into());
        }
    }
    Ok(())
}

struct Worker<'a> {
    registry: &'a Registry,
    context: Context,
    options: &'a Options,
    case: String,
    /// How many calls of this case were mutated so far.
    tries: u64,
    variables: HashMap<String, Expr>,
    macros: HashMap<&'a str, (&'a [String], &'a [Statement])>,
    objects: Vec<Object>,
}

impl<'a> Worker<'a> {
    fn case(&mut self, body: &'a [Statement]) -> Result<()> {
        match body {
            // Nothing needs the effect of the last call, and it may be one that waits for the driver's threads.
            [before @ .., Statement::Call(last)] if last.role == Role::Mutated => {
                self.block(before)?;
                self.command(last, false)
            }
            _ => self.block(body),
        }
    }

    fn block(&mut self, body: &'a [Statement]) -> Result<()> {
        for statement in body {
            match statement {
                Statement::Let(name, value) => _ = self.variables.insert(name.clone(), self.resolve(value)),
                Statement::Macro(name, parameters, body) => _ = self.macros.insert(name, (parameters, body)),
                Statement::Call(call) => match self.macros.get(call.name.as_str()) {
                    Some(&(parameters, body)) => self.expand(call, parameters, body)?,
                    None => self.command(call, true)?,
                },
            }
        }
        Ok(())
    }

    /// A macro's first argument is the name to give to what it makes; the others are values.
    fn expand(&mut self, call: &Call, parameters: &[String], body: &'a [Statement]) -> Result<()> {
        let arguments = call.arguments.iter().enumerate();
        let arguments: Vec<_> =
            arguments.map(|(index, it)| if index == 0 { self.output_name(it) } else { self.resolve(it) }).collect();
        let hidden: Vec<_> =
            parameters.iter().zip(arguments).map(|(name, value)| self.variables.insert(name.clone(), value)).collect();
        self.block(body)?;
        for (name, value) in parameters.iter().zip(hidden) {
            match value {
                Some(value) => self.variables.insert(name.clone(), value),
                None => self.variables.remove(name),
            };
        }
        Ok(())
    }

    /// Follows a macro's parameter to the name that it stands for.
    fn output_name(&self, name: &Expr) -> Expr {
        match name {
            Expr::Name(word) => {
                self.variables.get(word).filter(|it| matches!(it, Expr::Name(_))).unwrap_or(name).clone()
            }
            other => other.clone(),
        }
    }

    /// Puts the values of variables in place of their names.
    fn resolve(&self, value: &Expr) -> Expr {
        let all = |items: &[Expr]| items.iter().map(|item| self.resolve(item)).collect();
        match value {
            Expr::Name(name) => match self.variables.get(name) {
                Some(Expr::Name(other)) => self.variables.get(other).cloned().unwrap_or(Expr::Name(other.clone())),
                known => known.unwrap_or(value).clone(),
            },
            Expr::Or(items) => Expr::Or(all(items)),
            Expr::List(items) => Expr::List(all(items)),
            Expr::Tuple(items) => Expr::Tuple(all(items)),
            Expr::Struct(base, members) => {
                let (ty, mut values) = match base.as_ref().and_then(|base| self.variables.get(base)) {
                    Some(Expr::Struct(ty, values)) => (ty.clone(), values.clone()),
                    _ => (base.clone(), Vec::new()),
                };
                values.extend(members.iter().map(|(name, value)| (name.clone(), self.resolve(value))));
                Expr::Struct(ty, values)
            }
            _ => value.clone(),
        }
    }

    fn command(&mut self, call: &Call, keep_effect: bool) -> Result<()> {
        self.try_command(call, keep_effect).map_err(|error| format!("{} in {}: {error}", call.name, self.case).into())
    }

    fn try_command(&mut self, call: &Call, keep_effect: bool) -> Result<()> {
        let command = self.registry.command(&call.name).ok_or("no such command or macro")?;
        let this = self.resolve(&Expr::Name(command.params[0].name.clone()));
        let arguments: Vec<_> = call.arguments.iter().map(|argument| self.resolve(argument)).collect();
        let mut encoded = Encoded::new(self.registry, command, this, &arguments)?;
        let function = self.context.function(&call.name)?;
        let mut without_effect = |mark: &str| {
            emit(Event::Call { case: &self.case, command: &call.name, mutation: mark });
            // SAFETY: this copy of the process is thrown away.
            each_in_copy(1, |_| unsafe { function.call(&mut encoded, true) }.reported)
        };
        match &call.role {
            Role::Setup => {}
            Role::Mutated => self.mutate(&call.name, function, &mut encoded)?,
            Role::Breaks(number) => return without_effect(&format!("{BREAKS}{number}")),
            Role::Disputed => return without_effect(DISPUTED),
        }
        emit(Event::Call { case: &self.case, command: &call.name, mutation: "" });
        // SAFETY: the scripts hold valid calls, which the Khronos layer confirms in every run.
        let mut make = || unsafe { function.call(&mut encoded, false) };
        if !keep_effect {
            return each_in_copy(1, |_| make().reported);
        }
        let returned = with_deadline(make);
        if returned.result < 0 {
            return Err(format!("it returned {}", returned.result).into());
        }
        for (index, name) in call.outputs.iter().enumerate() {
            let made = encoded.output.map(|(offset, ty)| (encoded.read(offset + 8 * index, 8), ty));
            let (handle, ty) = made.or(returned.address.map(|it| (it, ADDRESS))).ok_or("it makes no handle")?;
            let Expr::Name(name) = self.output_name(&Expr::Name(name.clone())) else { continue };
            if !name.starts_with('_') {
                self.objects.retain(|object| object.name != name);
                self.objects.push(Object { name: name.clone(), ty: ty.to_owned(), handle });
            }
            self.variables.insert(name, Expr::Handle(handle));
        }
        Ok(())
    }

    fn mutate(&mut self, command: &str, function: Function, call: &mut Encoded) -> Result<()> {
        self.tries += 1;
        // Each call has a seed of its own, so that a new case leaves the mutants of the others as they are.
        let seed = self.case.bytes().fold(self.options.seed, |seed, byte| seed.wrapping_mul(31) ^ u64::from(byte));
        let all = mutants(call, &self.objects, &mut Rng::with_seed(seed.wrapping_add(self.tries << 32)));
        let chosen: Vec<_> = all.iter().step_by(self.options.share).collect();
        each_in_copy(chosen.len(), |index| {
            let mutant = chosen[index];
            let originals: Vec<_> = mutant.patches.iter().map(|patch| call.read(patch.offset, patch.size)).collect();
            mutant.patches.iter().for_each(|patch| call.write(patch.offset, patch.size, patch.value));
            emit(Event::Call { case: &self.case, command, mutation: &mutant.description });
            // SAFETY: this copy of the process is thrown away unless the layer stops the call.
            let returned = unsafe { function.call(call, true) };
            for (patch, original) in mutant.patches.iter().zip(originals) {
                call.write(patch.offset, patch.size, original);
            }
            returned.reported
        })
    }
}
