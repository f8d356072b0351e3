//! One entry point, with values for its specialization constants.

use std::fmt;
use std::sync::Arc;

use rspirv::spirv::{BuiltIn, Decoration, ExecutionMode, ExecutionModel, Op, StorageClass};

use crate::module::WHOLE;
use crate::types::Measures;
use crate::usage::Usage;
use crate::{EntryPoint, Instruction, Module, Type, Variable};

/// The values of specialization constants.
#[derive(Clone, Copy, Debug)]
pub enum Specialization<'a> {
    /// They are not chosen yet, so whatever depends on one is unknown.
    Open,
    /// The id and the bits of each that is given, or `None` for bits that cannot be read. The rest keep their defaults.
    Given(&'a [(u32, Option<u64>)]),
}

/// What is worked out for an instruction outside the functions.
#[derive(Clone, Copy, Default)]
pub(crate) struct Global {
    /// The bits of a scalar constant.
    pub value: Option<u64>,
    pub measures: Measures,
}

/// An entry point of a module, or the module as a whole.
pub struct Shader {
    pub(crate) module: Arc<Module>,
    entry: Option<usize>,
    /// By the number of the instruction.
    pub(crate) globals: Vec<Global>,
    /// The numbers of its variables.
    variables: Vec<u32>,
    /// Each built-in of the interface, with its variable's instruction and its member.
    built_ins: Vec<(u32, u32, u32)>,
}

impl Shader {
    /// The entry point with this index in [`Module::entry_points`]. Without one, all functions count as used.
    pub fn new(module: Arc<Module>, entry: Option<usize>, specialization: Specialization) -> Self {
        let entry = entry.filter(|&index| index < module.entry_points().len());
        let count = module.global_count();
        let globals = Vec::with_capacity(count as usize);
        let mut shader = Self { module, entry, globals, variables: Vec::new(), built_ins: Vec::new() };
        // An instruction sees only those before it, so a cycle is never followed.
        for number in 0..count {
            let instruction = Instruction::new(&shader, number);
            let global = Global {
                value: instruction.evaluate(specialization),
                measures: instruction.as_type().map(Type::measure).unwrap_or_default(),
            };
            shader.globals.push(global);
        }
        shader.variables = shader.find_variables();
        shader.built_ins = shader.find_built_ins();
        shader
    }

    /// Its module.
    pub fn module(&self) -> &Arc<Module> {
        &self.module
    }

    /// Its `OpEntryPoint`.
    pub fn entry_point(&self) -> Option<&EntryPoint> {
        self.module.entry_points().get(self.entry?)
    }

    /// Its execution model.
    pub fn model(&self) -> Option<ExecutionModel> {
        self.entry_point()?.model
    }

    /// The function that it starts in.
    pub fn function(&self) -> Option<Instruction<'_>> {
        self.definition(self.entry_point()?.function)
    }

    /// Whether it reaches a function that calls itself, directly or not.
    pub fn is_recursive(&self) -> bool {
        self.usage().is_some_and(|usage| usage.is_recursive)
    }

    pub(crate) fn usage(&self) -> Option<&Usage> {
        let entry = self.entry_point()?;
        Some(entry.usage.get_or_init(|| Usage::of(&self.module, entry.function)))
    }

    pub(crate) fn definition(&self, id: u32) -> Option<Instruction<'_>> {
        self.module.definition(id).map(|number| Instruction::new(self, number))
    }

    /// The instructions outside functions and in the functions that it reaches, whose opcodes match: `OpLoad`,
    /// `OpImage*Gather` or `OpLoad|OpStore`.
    pub fn instructions(&self, patterns: &str) -> impl Iterator<Item = Instruction<'_>> {
        let lists = self.module.by_form.iter().filter(move |list| list.0.matches(patterns));
        lists.flat_map(|list| self.reached(&list.1))
    }

    /// The same for those that have an operand that is a scope or memory semantics.
    pub fn scoped_instructions(&self) -> impl Iterator<Item = Instruction<'_>> {
        let is_scoped =
            |form: &crate::grammar::Form| form.places(rspirv::grammar::OperandKind::IdScope).next().is_some();
        self.module.by_form.iter().filter(move |list| is_scoped(list.0)).flat_map(|list| self.reached(&list.1))
    }

    fn reached<'s>(&'s self, numbers: &'s [u32]) -> impl Iterator<Item = Instruction<'s>> {
        let reaches = self.usage().map(|usage| &usage.reaches);
        let is_reached =
            move |&&number: &&u32| reaches.zip(self.module.function_of(number)).is_none_or(|(all, at)| all[at]);
        numbers.iter().filter(is_reached).map(|&number| Instruction::new(self, number))
    }

    /// Its `OpExecutionMode` and `OpExecutionModeId` instructions for a mode.
    pub fn modes(&self, mode: ExecutionMode) -> impl Iterator<Item = Instruction<'_>> {
        self.all_modes().filter(move |it| it.literal(1) == Some(mode as u32))
    }

    /// The same for all modes.
    pub fn all_modes(&self) -> impl Iterator<Item = Instruction<'_>> {
        let start = [self.entry_point().map_or(0, |entry| entry.function)];
        let all = self.module.all(Op::ExecutionMode).iter().chain(self.module.all(Op::ExecutionModeId));
        all.map(|&number| Instruction::new(self, number)).filter(move |it| it.operands().starts_with(&start))
    }

    /// An operand of an execution mode, whether it is given as a literal or by a constant.
    pub fn mode_operand(&self, mode: ExecutionMode, index: usize) -> Option<u64> {
        let instruction = self.modes(mode).next()?;
        match instruction.op() {
            Op::ExecutionMode => instruction.literal(2 + index).map(u64::from),
            _ => instruction.operand(2 + index)?.bits(),
        }
    }

    /// The size of a workgroup along an axis.
    pub fn local_size(&self, axis: usize) -> Option<u64> {
        match self.built_ins(BuiltIn::WorkgroupSize).next() {
            // The constant belongs to the whole module, and compilers differ on whether it overrules the mode of each.
            Some(_) if self.module.entry_points().len() > 1 => None,
            Some(constant) => constant.instruction().operand(axis)?.bits(),
            None => (self.mode_operand(ExecutionMode::LocalSize, axis))
                .or_else(|| self.mode_operand(ExecutionMode::LocalSizeId, axis)),
        }
    }

    /// The variables outside functions that its interface lists or its functions use. The only entry point of a
    /// module also has all others but inputs and outputs.
    pub fn variables(&self) -> impl Iterator<Item = Variable<'_>> {
        self.variables.iter().map(|&number| Variable::new(Instruction::new(self, number), WHOLE))
    }

    fn find_variables(&self) -> Vec<u32> {
        let all = self.module.all(Op::Variable).iter().chain(self.module.all(Op::UntypedVariableKHR)).copied();
        let is_alone = self.entry.is_none() || self.module.entry_points().len() == 1;
        let is_interface = |it: Variable| matches!(it.class(), Some(StorageClass::Input | StorageClass::Output));
        let counts = |it: Variable| is_alone && !is_interface(it) || it.is_listed() || it.is_used();
        let globals = all.filter(|&number| number < self.module.global_count());
        globals.filter(|&number| counts(Variable::new(Instruction::new(self, number), WHOLE))).collect()
    }

    /// The variables, members and constants that are this built-in. A member counts only if it is accessed.
    pub fn built_ins(&self, built_in: BuiltIn) -> impl Iterator<Item = Variable<'_>> {
        let found = self.all_built_ins().filter(move |it| it.0 == built_in as u32).map(|it| it.1);
        found.filter(|it| !it.is_member() || it.is_used())
    }

    /// The value of each `BuiltIn` decoration, with what has it, whether that is accessed or not.
    pub fn all_built_ins(&self) -> impl Iterator<Item = (u32, Variable<'_>)> {
        self.built_ins.iter().map(|it| (it.0, Variable::new(Instruction::new(self, it.1), it.2)))
    }

    /// Those of its [`variables`](Self::variables) and of their members that have a decoration themselves.
    pub fn decorated(&self, decoration: Decoration) -> impl Iterator<Item = Variable<'_>> {
        let occurs = self.module.decorations.iter().any(|it| it.decoration == decoration as u32);
        let variables = self.variables().take(if occurs { usize::MAX } else { 0 });
        let parts = variables.flat_map(|it| std::iter::once(it).chain(it.members()));
        parts.filter(move |it| it.own_decoration(decoration).is_some())
    }

    fn find_built_ins(&self) -> Vec<(u32, u32, u32)> {
        if self.entry.is_none() {
            return Vec::new();
        }
        let parts = self.variables().flat_map(|it| std::iter::once(it).chain(it.members()));
        let has_workgroups = {
            use ExecutionModel::*;
            matches!(self.model(), Some(GLCompute | TaskEXT | MeshEXT | TaskNV | MeshNV))
        };
        let decorated = self.module.decorations.iter().filter(|it| it.decoration == Decoration::BuiltIn as u32);
        let constants = decorated.filter_map(|it| self.definition(it.target)).filter(|it| it.op().is_constant());
        let constants = constants.map(|it| Variable::new(it, WHOLE));
        let all =
            parts.chain(constants.filter(|it| has_workgroups || it.is_used() || self.module.entry_points().len() == 1));
        all.filter_map(|it| Some((it.own_decoration(Decoration::BuiltIn)?, it.instruction().number, it.member)))
            .collect()
    }

    /// The least number of bytes that its variables of a storage class take.
    pub fn memory(&self, class: StorageClass) -> Option<u64> {
        let (mut aliased, mut apart) = (0_u64, 0_u64);
        for variable in self.variables().filter(|it| it.class() == Some(class)) {
            let ty = variable.ty()?;
            match ty.has(Decoration::Block) {
                true => aliased = aliased.max(ty.extent()?.end),
                false => apart = apart.saturating_add(ty.size()?),
            }
        }
        Some(aliased.saturating_add(apart))
    }

    /// The id and the size in bytes of each specialization constant. A boolean takes 4.
    pub fn specialization_constants(&self) -> impl Iterator<Item = (u32, u64)> {
        let decorated = self.module.decorations.iter().filter(|it| it.decoration == Decoration::SpecId as u32);
        decorated.filter_map(|it| Some((it.value, self.definition(it.target)?.ty()?.size()?)))
    }
}

impl fmt::Display for Shader {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.entry_point(), self.model()) {
            (Some(entry), Some(model)) => write!(f, "the {model:?} shader \"{}\"", entry.name.escape_ascii()),
            (Some(entry), None) => write!(f, "the shader \"{}\"", entry.name.escape_ascii()),
            (None, _) => write!(f, "the code"),
        }
    }
}
