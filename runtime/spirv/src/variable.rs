//! Variables outside functions, and the members of their blocks.

use std::fmt;

use rspirv::spirv::{BuiltIn, Decoration, ExecutionModel, Op, StorageClass};

use crate::module::WHOLE;
use crate::usage::Deed;
use crate::{Instruction, Type};

/// How many members of one variable are looked at, which bounds the work for many variables of one large struct.
const MAX_MEMBERS: u32 = 256;

/// A variable, a member of the struct that it holds, or a constant that is a built-in.
#[derive(Clone, Copy)]
pub struct Variable<'s> {
    instruction: Instruction<'s>,
    pub(crate) member: u32,
}

impl<'s> Variable<'s> {
    pub(crate) fn new(instruction: Instruction<'s>, member: u32) -> Self {
        Self { instruction, member }
    }

    /// The instruction that declares it.
    pub fn instruction(self) -> Instruction<'s> {
        self.instruction
    }

    /// Whether it is a member.
    pub fn is_member(self) -> bool {
        self.member != WHOLE
    }

    /// The variable of which it is a member, or else itself.
    pub fn whole(self) -> Self {
        Self { member: WHOLE, ..self }
    }

    /// Its storage class.
    pub fn class(self) -> Option<StorageClass> {
        self.instruction.class()
    }

    /// Its initializer.
    pub fn initializer(self) -> Option<Instruction<'s>> {
        self.instruction.operand(if self.instruction.op() == Op::UntypedVariableKHR { 2 } else { 1 })
    }

    /// The type of what it holds.
    pub fn ty(self) -> Option<Type<'s>> {
        match self.instruction.op() {
            _ if self.is_member() => self.block()?.member(self.member),
            Op::Variable => self.instruction.ty()?.pointee(),
            Op::UntypedVariableKHR => self.instruction.operand(1)?.as_type(),
            _ => self.instruction.ty(),
        }
    }

    /// The struct that the whole variable holds, alone or in arrays.
    pub fn block(self) -> Option<Type<'s>> {
        self.whole().ty()?.innermost().filter(|ty| ty.op() == Op::TypeStruct)
    }

    /// The members of [`block`](Self::block).
    pub fn members(self) -> impl Iterator<Item = Self> {
        let count = self.block().map_or(0, Type::member_count).min(MAX_MEMBERS);
        (0..count).map(move |member| Self { member, ..self })
    }

    /// The first literal of one of its own decorations, or 0 for one that has none.
    pub fn own_decoration(self, decoration: Decoration) -> Option<u32> {
        match self.is_member() {
            true => self.block()?.member_decoration(self.member, decoration),
            false => self.instruction.decoration(decoration),
        }
    }

    /// The same, where a member also has the decorations of its variable.
    pub fn decoration(self, decoration: Decoration) -> Option<u32> {
        self.own_decoration(decoration).or_else(|| self.instruction.decoration(decoration))
    }

    /// Whether it has a decoration, or its struct has, or each member of that.
    pub fn has(self, decoration: Decoration) -> bool {
        let on_members = || self.members().map(|it| it.own_decoration(decoration).is_some()).min() == Some(true);
        self.decoration(decoration).is_some()
            || !self.is_member() && (self.block().is_some_and(|block| block.has(decoration)) || on_members())
    }

    /// Whether it or a member is a built-in.
    pub fn is_built_in(self) -> bool {
        let is_one = |it: Self| it.decoration(Decoration::BuiltIn).is_some();
        is_one(self) || !self.is_member() && self.members().any(is_one)
    }

    /// Whether the interface of the entry point lists it.
    pub fn is_listed(self) -> bool {
        let entry = self.instruction.shader.entry_point();
        entry.is_some_and(|entry| entry.interface.binary_search(&self.instruction.id()).is_ok())
    }

    /// Whether an instruction that the entry point reaches names it. A member must be picked by an access chain.
    pub fn is_used(self) -> bool {
        match self.is_member() {
            true => self.deeds().any(|(_, is_picked)| is_picked),
            false => self.instruction.shader.usage().is_some_and(|it| it.deeds.contains_key(&self.instruction.number)),
        }
    }

    /// Whether an instruction that the entry point reaches loads from it.
    pub fn is_read(self) -> bool {
        self.deeds().any(|(deed, _)| deed == Deed::Read)
    }

    /// Whether an instruction that the entry point reaches stores to it. `None` if that may happen unseen.
    pub fn is_written(self) -> Option<bool> {
        if self.deeds().any(|(deed, is_picked)| deed == Deed::Write && is_picked) {
            return Some(true);
        }
        (self.deeds().all(|(deed, _)| deed == Deed::Read) && self.initializer().is_none()).then_some(false)
    }

    /// Whether it is an array with an index that comes from an input or a resource. `None` if an index may.
    pub fn is_indexed_dynamically(self) -> Option<bool> {
        let shader = self.instruction.shader;
        let deeds =
            shader.usage()?.deeds.get(&self.instruction.number).filter(|_| self.ty().is_some_and(Type::is_array));
        let mut answers = deeds.into_iter().flatten().map(|(_, path)| shader.definition(path[0])?.varies());
        if answers.clone().any(|it| it == Some(true)) {
            Some(true)
        } else {
            answers.all(|it| it.is_some()).then_some(false)
        }
    }

    /// What is done to it, and whether that is sure to be done to this member and not to the whole or to another.
    fn deeds(self) -> impl Iterator<Item = (Deed, bool)> {
        let shader = self.instruction.shader;
        let level = usize::from(self.is_member() && self.whole().ty().is_some_and(Type::is_array));
        let all = shader.usage().and_then(|usage| usage.deeds.get(&self.instruction.number));
        all.into_iter().flatten().filter_map(move |&(deed, path)| {
            match shader.definition(path[level]).and_then(Instruction::bits) {
                _ if !self.is_member() => Some((deed, true)),
                Some(member) => (member == u64::from(self.member)).then_some((deed, true)),
                None => Some((deed, false)),
            }
        })
    }

    /// Whether its interface has an element for each vertex or primitive.
    pub fn is_arrayed(self) -> bool {
        use ExecutionModel::*;
        let whole = self.whole();
        let is_patch = || whole.has(Decoration::Patch);
        match (self.instruction.shader.model(), self.class()) {
            (Some(TessellationControl), Some(StorageClass::Input | StorageClass::Output)) => !is_patch(),
            (Some(TessellationEvaluation), Some(StorageClass::Input)) => !is_patch(),
            (Some(Geometry), Some(StorageClass::Input)) => true,
            (Some(MeshEXT | MeshNV), Some(StorageClass::Output)) => !whole.has(Decoration::PerTaskNV),
            (Some(Fragment), Some(StorageClass::Input)) => whole.has(Decoration::PerVertexKHR),
            _ => false,
        }
    }

    /// Its type for one vertex or primitive.
    pub fn own_type(self) -> Option<Type<'s>> {
        use BuiltIn::*;
        let ty = self.ty()?;
        if self.is_member() || !self.is_arrayed() || !ty.is_array() {
            return Some(ty);
        }
        let is_mesh = matches!(self.instruction.shader.model(), Some(ExecutionModel::MeshEXT | ExecutionModel::MeshNV));
        let is_repeated = match self.decoration(Decoration::BuiltIn).map(BuiltIn::from_u32) {
            None | Some(Some(Position | PointSize)) => true,
            Some(Some(ClipDistance | CullDistance | ViewportMaskNV)) => ty.element()?.is_array(),
            Some(Some(Layer | ViewportIndex | PrimitiveId | PrimitiveShadingRateKHR | CullPrimitiveEXT)) => is_mesh,
            Some(_) if self.has(Decoration::PerViewNV) => return None,
            Some(built_in) => built_in.map(|_| false)?,
        };
        if is_repeated { ty.element() } else { Some(ty) }
    }

    /// The name that the code gives to the whole variable or to its struct.
    pub fn name(self) -> Option<String> {
        let module = &self.instruction.shader.module;
        module.name(self.instruction.id()).or_else(|| module.name(self.block()?.instruction().id()))
    }
}

impl fmt::Display for Variable<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.is_member() {
            write!(f, "member {} of ", self.member)?;
        }
        if let Some(class) = self.class() {
            write!(f, "the {class:?} variable ")?;
        }
        match self.name() {
            Some(name) => write!(f, "{name:?}")?,
            None => write!(f, "%{}", self.instruction.id())?,
        }
        self.ty().filter(|ty| ty.op() != Op::TypeStruct).map_or(Ok(()), |ty| write!(f, " ({ty})"))
    }
}
