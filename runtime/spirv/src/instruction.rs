//! One instruction, and its operands by their meaning.

use std::fmt;

use rspirv::grammar::OperandKind;
use rspirv::spirv::{Capability, Decoration, ImageOperands, MemoryAccess, Op, StorageClass};

use crate::module::{Parts, WHOLE, string};
use crate::usage::Origin;
use crate::{Shader, Type, Variable};

/// An instruction of a shader. Operands are counted from the one after the result.
#[derive(Clone, Copy)]
pub struct Instruction<'s> {
    pub(crate) shader: &'s Shader,
    pub(crate) number: u32,
}

impl<'s> Instruction<'s> {
    pub(crate) fn new(shader: &'s Shader, number: u32) -> Self {
        Self { shader, number }
    }

    pub(crate) fn parts(self) -> Parts<'s> {
        self.shader.module.parts(self.number)
    }

    /// Its opcode.
    pub fn op(self) -> Op {
        self.parts().form.op
    }

    /// Whether its opcode matches, as for [`Shader::instructions`].
    pub fn matches(self, patterns: &str) -> bool {
        self.parts().form.matches(patterns)
    }

    /// Its result, or 0.
    pub fn id(self) -> u32 {
        self.parts().result
    }

    /// The words after its result.
    pub fn operands(self) -> &'s [u32] {
        self.parts().operands
    }

    /// An operand as a number.
    pub fn literal(self, index: usize) -> Option<u32> {
        self.operands().get(index).copied()
    }

    /// The instruction that defines an operand.
    pub fn operand(self, index: usize) -> Option<Self> {
        self.shader.definition(self.literal(index)?)
    }

    /// The type of its result.
    pub fn ty(self) -> Option<Type<'s>> {
        self.shader.definition(self.parts().ty)?.as_type()
    }

    /// The type that it declares.
    pub fn as_type(self) -> Option<Type<'s>> {
        self.op().is_type().then_some(Type(self))
    }

    /// The first literal of a decoration of its result, or 0 for one that has none.
    pub fn decoration(self, decoration: Decoration) -> Option<u32> {
        self.shader.module.decoration(self.id(), WHOLE, decoration)
    }

    /// The name of the capability or extension that it declares.
    pub fn declared_name(self) -> Option<String> {
        match self.op() {
            Op::Capability => Capability::from_u32(self.literal(0)?).map(|it| format!("{it:?}")),
            Op::Extension => String::from_utf8(string(self.operands()).0).ok(),
            _ => None,
        }
    }

    fn of_kind(self, kind: OperandKind, nth: usize) -> Option<Self> {
        self.operand(self.parts().form.places(kind).nth(nth)?)
    }

    /// Its first scope, of whichever kind.
    pub fn scope(self) -> Option<Self> {
        self.of_kind(OperandKind::IdScope, 0)
    }

    /// Its scope for execution.
    pub fn execution_scope(self) -> Option<Self> {
        self.scope().filter(|_| self.matches("OpControlBarrier*|OpGroup*"))
    }

    /// Its scope for memory, which comes just before its memory semantics.
    pub fn memory_scope(self) -> Option<Self> {
        self.operand(self.parts().form.places(OperandKind::IdMemorySemantics).next()?.checked_sub(1)?)
    }

    /// Its first or second memory semantics.
    pub fn semantics(self, nth: usize) -> Option<Self> {
        self.of_kind(OperandKind::IdMemorySemantics, nth)
    }

    /// The mask of its image operands.
    pub fn image_operands(self) -> ImageOperands {
        let mask = self.parts().form.places(OperandKind::ImageOperands).next().and_then(|at| self.literal(at));
        ImageOperands::from_bits_retain(mask.unwrap_or(0))
    }

    /// The value of one of the image operands up to `MinLod`.
    pub fn image_operand(self, wanted: ImageOperands) -> Option<Self> {
        let (at, mask) = (self.parts().form.places(OperandKind::ImageOperands).next()?, self.image_operands());
        let before = mask & ImageOperands::from_bits_retain(wanted.bits().checked_sub(1)?);
        let skipped = before.bits().count_ones() + u32::from(before.contains(ImageOperands::GRAD));
        mask.contains(wanted).then(|| self.operand(at + 1 + skipped as usize))?
    }

    /// The literal of its `Aligned` memory operand, or 0 if it has none. `None` if it can have none.
    pub fn alignment(self) -> Option<u32> {
        let at = self.parts().form.places(OperandKind::MemoryAccess).next()?;
        let mask = MemoryAccess::from_bits_retain(self.literal(at).unwrap_or(0));
        if mask.contains(MemoryAccess::ALIGNED) { self.literal(at + 1) } else { Some(0) }
    }

    /// The storage class of the pointer that it gives, or of the pointer type that it declares.
    pub fn class(self) -> Option<StorageClass> {
        match self.op() {
            Op::TypeForwardPointer => StorageClass::from_u32(self.literal(1)?),
            _ => self.as_type().or_else(|| self.ty())?.class(),
        }
    }

    /// The variable outside functions that its result points into, or that its image or sampler was loaded from.
    pub fn origin(self) -> Option<Variable<'s>> {
        let module = &self.shader.module;
        let origin = Origin::of_pointer(module, self.id()).or_else(|| Origin::of_handle(module, self.id()))?;
        Some(Variable::new(Self::new(self.shader, origin.variable), WHOLE))
    }

    /// Whether its value comes from an input or a resource. `None` where it may still be a constant expression.
    pub(crate) fn varies(self) -> Option<bool> {
        match self.op() {
            op if op.is_constant() => Some(false),
            Op::Load if !matches!(self.operand(0)?.class()?, StorageClass::Function | StorageClass::Private) => {
                Some(true)
            }
            _ => None,
        }
    }
}

impl fmt::Display for Instruction<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = self.parts().form.name;
        match (self.declared_name(), self.id()) {
            (Some(declared), _) => write!(f, "Op{name} {declared}"),
            (None, 0) => write!(f, "the Op{name} at word {}", self.shader.module.start(self.number)),
            (None, id) => write!(f, "%{id} = Op{name}"),
        }
    }
}
