//! The locations that inputs and outputs take, and what transform feedback captures.

use std::fmt;

use rspirv::spirv::{Decoration, Op, StorageClass};

use crate::{Number, Shader, Type, Variable};

/// How many parts of an interface are walked before it counts as unknown. No device has a tenth as many locations.
const MAX_PARTS: usize = 8192;

/// What one variable has at one location.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Slot {
    /// The location.
    pub location: u32,
    /// One bit for each of the four components that it takes.
    pub components: u8,
    /// The `Index` decoration of a fragment output.
    pub index: u32,
    /// The kind of its scalars.
    pub number: Number,
    /// The bits of its scalars.
    pub width: u32,
    /// How many scalars its vector has; 1 if it is none.
    pub length: u32,
    /// Whether it is the second location of a long vector of 64-bit scalars.
    pub is_continued: bool,
    /// Whether it is decorated with `Patch`.
    pub is_patch: bool,
    /// Whether it is decorated with `PerPrimitiveEXT`.
    pub is_per_primitive: bool,
    /// One bit for each of `Flat`, `NoPerspective`, `Sample`, `Centroid` and `PerVertexKHR`.
    pub interpolation: u8,
    /// Whether an instruction names the variable.
    pub is_used: bool,
    /// Whether an instruction is sure to store to the variable.
    pub is_written: bool,
    /// The id of the variable.
    pub variable: u32,
}

impl fmt::Display for Slot {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let kind = match self.number {
            Number::Float => "float",
            Number::Signed => "int",
            Number::Unsigned => "uint",
        };
        match self.length {
            1 => write!(f, "the {kind}{}", self.width)?,
            length => write!(f, "the vec{length}<{kind}{}>", self.width)?,
        }
        write!(f, " at location {}", self.location)?;
        match self.components.trailing_zeros() {
            0 => Ok(()),
            first => write!(f, ", component {first}"),
        }
    }
}

struct Walk {
    slots: Vec<Slot>,
    budget: usize,
}

impl Walk {
    /// Adds the slots of a value of `ty`, from `slot.location` on, and moves that past them.
    fn add(&mut self, ty: Type, component: u32, slot: &mut Slot) -> Option<()> {
        self.budget = self.budget.checked_sub(1)?;
        match ty.op() {
            Op::TypeStruct => (0..ty.member_count()).try_for_each(|index| self.add(ty.member(index)?, 0, slot)),
            Op::TypeArray | Op::TypeMatrix => {
                (0..ty.count()?).try_for_each(|_| self.add(ty.element()?, component, slot))
            }
            _ => {
                (slot.number, slot.width) = ty.scalar()?.number()?;
                slot.length = ty.count().filter(|count| (1..=4).contains(count))? as u32;
                let words = slot.length * if slot.width == 64 { 2 } else { 1 };
                let mask = ((1_u32 << words) - 1) << component.min(3);
                for (part, is_continued) in [(mask & 0xF, false), (mask >> 4 & 0xF, true)] {
                    if part != 0 && (!is_continued || words > 4) {
                        self.slots.push(Slot { components: part as u8, is_continued, ..*slot });
                        slot.location = slot.location.checked_add(1)?;
                    }
                }
                Some(())
            }
        }
    }

    fn add_variable(&mut self, variable: Variable) -> Option<()> {
        let start = |part: Variable, location| {
            use Decoration::{Centroid, Flat, NoPerspective, PerVertexKHR, Sample};
            let interpolation = [Flat, NoPerspective, Sample, Centroid, PerVertexKHR].into_iter();
            Slot {
                location,
                components: 0,
                index: part.decoration(Decoration::Index).unwrap_or(0),
                number: Number::Float,
                width: 0,
                length: 0,
                is_continued: false,
                is_patch: part.has(Decoration::Patch),
                is_per_primitive: part.has(Decoration::PerPrimitiveEXT),
                interpolation: interpolation.fold(0, |all, it| all << 1 | u8::from(part.has(it))),
                is_used: variable.is_used(),
                is_written: part.is_written() == Some(true),
                variable: variable.instruction().id(),
            }
        };
        let component = |part: Variable| part.decoration(Decoration::Component).unwrap_or(0);
        let (ty, mut next) = (variable.own_type()?, variable.decoration(Decoration::Location));
        if variable.has(Decoration::PerViewNV) {
            return None;
        }
        if ty.op() != Op::TypeStruct {
            // The members of an array of blocks may have locations of their own, which is not followed.
            variable.members().all(|it| it.own_decoration(Decoration::Location).is_none()).then_some(())?;
            return self.add(ty, component(variable), &mut start(variable, next?));
        }
        (variable.members().count() == ty.member_count() as usize).then_some(())?;
        for member in variable.members() {
            (!member.has(Decoration::PerViewNV)).then_some(())?;
            let mut slot = start(member, member.own_decoration(Decoration::Location).or(next)?);
            self.add(member.ty()?, component(member), &mut slot)?;
            next = Some(slot.location);
        }
        Some(())
    }
}

impl Shader {
    /// The variables of its interface in a storage class, other than built-ins.
    pub fn user_variables(&self, class: StorageClass) -> impl Iterator<Item = Variable<'_>> {
        let is_own = move |it: &Variable| it.class() == Some(class) && it.is_listed() && !it.is_built_in();
        self.variables().filter(is_own).filter(|it| !it.has(Decoration::PerTaskNV))
    }

    /// The slots of [`user_variables`](Self::user_variables), in the order of their locations.
    pub fn slots(&self, class: StorageClass) -> Option<Vec<Slot>> {
        let mut walk = Walk { slots: Vec::new(), budget: MAX_PARTS };
        self.user_variables(class).try_for_each(|variable| walk.add_variable(variable))?;
        walk.slots.sort_by_key(|slot| slot.location);
        Some(walk.slots)
    }

    /// The outputs and their members that have an `Offset`.
    pub fn captures(&self) -> impl Iterator<Item = Variable<'_>> {
        let outputs = self.variables().filter(|it| it.class() == Some(StorageClass::Output) && it.is_listed());
        let parts = outputs.filter(|it| !it.has(Decoration::PerTaskNV)).flat_map(|it| {
            let is_block = it.block().is_some_and(|block| block.has(Decoration::Block));
            std::iter::once(it).chain(it.members().filter(move |_| is_block))
        });
        parts.filter(|it| it.own_decoration(Decoration::Offset).is_some())
    }
}
