//! Emits the tables of the mock driver.
//!
//! They use nothing of the bindings' emitter, so that a fault there is not repeated here and hidden.

use anyhow::{Context, Result, bail};
use tephrite_registry::Registry;
use tephrite_registry::model::{CType, Command, Len, Level, Member, Pointer, TypeKind};

use crate::code::Code;
use crate::emit;
use crate::output::Files;

const FOLDER: &str = "tests/mock/src/generated";

/// Adds the mock driver's machine-written module.
pub fn emit(registry: &Registry, files: &mut Files) -> Result<()> {
    files.add(format!("{FOLDER}/mod.rs"), facts(registry));
    files.add(format!("{FOLDER}/commands.rs"), commands(registry)?);
    Ok(())
}

fn facts(registry: &Registry) -> Code {
    let mut code = Code::rust();
    code.lines("//! What the mock driver knows from the registry.\n\nmod commands;\n\npub use commands::COMMANDS;\n\n");
    emit!(code, "pub(crate) const RELEASE: &str = \"{}\";", registry.release);

    let dispatchable = registry.types.values().filter(|ty| ty.as_handle().is_some_and(|it| it.dispatchable));
    let rows = dispatchable.map(|ty| format!("{:?}", ty.name));
    table(&mut code, "The handles that are pointers.", "pub(crate) static DISPATCHABLE: &[&str]", rows);

    for (level, name) in [(Level::Instance, "INSTANCE"), (Level::Device, "DEVICE")] {
        let extensions = registry.extensions.values().filter(|it| it.level == level);
        let rows = extensions.map(|it| format!("({:?}, {})", it.name, it.revision));
        let head = format!("pub static {name}_EXTENSIONS: &[(&str, u32)]");
        table(&mut code, &format!("Each {} extension with its revision.", name.to_lowercase()), &head, rows);
    }

    let rows = registry.structs().filter_map(|(_, structure)| {
        let features = structure.members.get(2..)?;
        let only_features = features.iter().all(|it| it.ty.name == "VkBool32" && it.ty.is_value());
        let is_queried = structure.extends.iter().any(|root| root == "VkPhysicalDeviceFeatures2");
        let (_, s_type) = registry.enumerant(structure.s_type.as_ref()?)?;
        (only_features && is_queried).then(|| format!("({}, {})", s_type.value, features.len()))
    });
    let doc = "The `sType` of each struct of features, and how many it has.";
    table(&mut code, doc, "pub(crate) static FEATURE_STRUCTS: &[(i32, usize)]", rows);
    code
}

fn table(code: &mut Code, doc: &str, head: &str, rows: impl Iterator<Item = String>) {
    code.blank();
    emit!(code, "/// {doc}");
    code.nest(format_args!("{head} = &["), "];", |code| rows.for_each(|row| emit!(code, "{row},")));
}

fn commands(registry: &Registry) -> Result<Code> {
    let mut code = Code::rust();
    code.lines("//! Every entry point.\n#![allow(non_snake_case)]\n\n");
    code.line("use crate::command::{Address, Command, Len, Level, Output::*, Param, Ptr, Role, Word};");
    code.line("use Role::{Count, In, Out, Value};");
    code.blank();
    code.nest("commands! {", "}", |code| {
        let entries = registry.commands.values().flat_map(|command| command.names().map(move |name| (name, command)));
        entries.enumerate().try_for_each(|(index, (name, command))| {
            entry_point(code, registry, index, name, command).with_context(|| format!("the mock's {name}"))
        })
    })?;
    Ok(code)
}

fn entry_point(code: &mut Code, registry: &Registry, index: usize, name: &str, command: &Command) -> Result<()> {
    let level = match registry.level(command) {
        Level::Global => "Global",
        Level::Device => "Device",
        Level::Instance if command.params.first().is_some_and(|it| it.ty.name == "VkInstance") => "Instance",
        Level::Instance => "PhysicalDevice",
    };
    let mut providers: Vec<_> = command.providers.iter().filter(|it| it.name == name).map(|it| &it.by).collect();
    providers.dedup();
    let codes = command.success_codes.iter().chain(&command.error_codes);
    let codes: Vec<_> = codes.filter_map(|code| Some(registry.enumerant(code)?.1.value)).collect();
    let params = command.params.iter().map(|param| {
        let (name, ty) = (&param.name, abi_type(registry, &param.ty)?);
        // `type` is a keyword in Rust.
        let raw = if name == "type" { "r#" } else { "" };
        Ok(format!("{raw}{name}: {ty} = {}", role(registry, command, param)))
    });
    let params = params.collect::<Result<Vec<_>>>()?.join(", ");
    emit!(code, "{index} {name} = {}, {level}, {providers:?}, {codes:?},", command.name);
    emit!(code, "    fn({params}) -> {};", abi_type(registry, &command.returns)?);
    Ok(())
}

/// The primitive that is passed like a C type on a 64-bit target.
fn abi_type(registry: &Registry, ty: &CType) -> Result<&'static str> {
    if !ty.is_value() {
        return Ok("Ptr");
    }
    Ok(match (ty.name.as_str(), registry.ty(&ty.name).map(|it| &it.kind)) {
        ("void", _) => "()",
        ("float", _) => "f32",
        ("int" | "int32_t", _) => "i32",
        (_, Some(TypeKind::Typedef(target))) => abi_type(registry, target)?,
        (_, Some(TypeKind::Function(_))) => "Ptr",
        (_, Some(TypeKind::Handle(handle))) if handle.dispatchable => "Ptr",
        (_, Some(TypeKind::Enum(values))) if !values.is_bitmask => "i32",
        ("double", _) | (_, Some(TypeKind::Struct(_))) => bail!("cannot record a {ty} that is passed by value"),
        (name, _) => match registry.layout(name).map(|layout| layout.size) {
            Some(2) => "u16",
            Some(4) => "u32",
            Some(8) => "u64",
            _ => bail!("cannot record a {ty}, whose size is not known to be 2, 4 or 8"),
        },
    })
}

fn role(registry: &Registry, command: &Command, param: &Member) -> String {
    let ty = &param.ty;
    let is_handle = registry.handle(&ty.name).is_some();
    if ty.is_value() {
        return if is_handle { format!("Role::Handle({:?})", ty.name) } else { "Value".to_owned() };
    }
    let len = len(registry, command, param).unwrap_or_else(|| "Len::Other".to_owned());
    if ty.pointers.first() != Some(&Pointer::Mut) {
        return format!("In({len})");
    }
    let size = match ty.pointers.len() {
        1 => registry.layout(&ty.name).map(|layout| layout.size),
        _ => Some(8),
    };
    let structure = registry.structure(&ty.name).filter(|_| ty.pointers.len() == 1);
    let s_type = structure.and_then(|it| registry.enumerant(it.s_type.as_ref()?));
    let is_count = command.params.iter().any(|other| other.len.first() == Some(&Len::Sibling(param.name.clone())));
    match (size, s_type) {
        (None, _) if ty.name == "void" && !param.len.is_empty() => format!("Out(Plain(1), {len})"),
        (None, _) if ty.name == "void" => "Out(Plain(1), Len::Other)".to_owned(),
        // A platform's object, such as `Display*`.
        (None, _) => "Value".to_owned(),
        (Some(size), _) if is_count => format!("Count({size})"),
        (Some(_), _) if is_handle => format!("Out(Handle({:?}), {len})", ty.name),
        (Some(size), Some((_, s_type))) => format!("Out(Tagged({}, {size}), {len})", s_type.value),
        // The head of a struct that the caller chooses.
        _ if structure.is_some_and(|it| it.member("sType").is_some()) => "Out(Plain(1), Len::Other)".to_owned(),
        (Some(size), None) => format!("Out(Plain({size}), {len})"),
    }
}

fn len(registry: &Registry, command: &Command, param: &Member) -> Option<String> {
    let index = |name: &str| command.params.iter().position(|it| it.name == name);
    match param.len.first() {
        None => param.ty.array.is_empty().then(|| "Len::One".to_owned()),
        Some(Len::Sibling(name)) => Some(format!("Len::Param({})", index(name)?)),
        Some(Len::Through(name, member)) => {
            let holder = &command.param(name)?.ty.name;
            let position = registry.structure(holder)?.members.iter().position(|it| it.name == *member)?;
            Some(format!("Len::Member({}, {})", index(name)?, registry.layout(holder)?.bit_offsets.get(position)? / 8))
        }
        Some(_) => None,
    }
}
