//! Types: their parts, their sizes, and what they hold.

use std::fmt;
use std::ops::{BitOr, Range};

use rspirv::spirv::{Decoration, Op, StorageClass};

use crate::Instruction;

/// How deep types may nest before their parts are unknown. It bounds every walk over a type.
const MAX_DEPTH: u8 = 32;

/// A kind of scalar number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Number {
    /// Floating point.
    Float,
    /// A signed integer.
    Signed,
    /// An unsigned integer.
    Unsigned,
}

/// What occurs in a type, at any depth but not behind a pointer.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Holds {
    /// The widths of its integers, which are powers of two, as one mask.
    pub integer_widths: u32,
    /// The same for floating point.
    pub float_widths: u32,
    /// A boolean.
    pub boolean: bool,
    /// An image, a sampler, an acceleration structure or a tensor.
    pub opaque: bool,
    /// A pointer.
    pub pointer: bool,
    /// The greatest number of components of a vector.
    pub longest_vector: u32,
}

impl BitOr for Holds {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self {
            integer_widths: self.integer_widths | other.integer_widths,
            float_widths: self.float_widths | other.float_widths,
            boolean: self.boolean | other.boolean,
            opaque: self.opaque | other.opaque,
            pointer: self.pointer | other.pointer,
            longest_vector: self.longest_vector.max(other.longest_vector),
        }
    }
}

/// What is worked out once for each type, from the types before it.
#[derive(Clone, Copy, Default)]
pub(crate) struct Measures {
    holds: Holds,
    depth: u8,
    size: Option<u64>,
    /// Where its last byte ends by its `Offset` and `ArrayStride` decorations, at least.
    end: Option<u64>,
    locations: Option<u64>,
}

/// A type of a shader.
#[derive(Clone, Copy)]
pub struct Type<'s>(pub(crate) Instruction<'s>);

impl<'s> Type<'s> {
    /// The instruction that declares it.
    pub fn instruction(self) -> Instruction<'s> {
        self.0
    }

    /// The opcode that declares it.
    pub fn op(self) -> Op {
        self.0.op()
    }

    /// Whether it has a decoration.
    pub fn has(self, decoration: Decoration) -> bool {
        self.0.decoration(decoration).is_some()
    }

    fn measures(self) -> Measures {
        // A pointer may be named before it is declared.
        if self.op() == Op::TypePointer {
            return self.measure();
        }
        self.0.shader.globals.get(self.0.number as usize).map(|global| global.measures).unwrap_or_default()
    }

    /// The type that an operand names, if it is a pointer or is declared before this one.
    fn part(self, index: usize) -> Option<Self> {
        let is_global = self.0.number < self.0.shader.module.global_count();
        let part = self
            .0
            .operand(index)
            .filter(|part| is_global && (part.number < self.0.number || part.op() == Op::TypePointer))?
            .as_type()?;
        (part.measures().depth < MAX_DEPTH).then_some(part)
    }

    /// Whether it is an array, of a fixed length or not.
    pub fn is_array(self) -> bool {
        matches!(self.op(), Op::TypeArray | Op::TypeRuntimeArray)
    }

    /// The element of an array, the component of a vector, the column of a matrix, the image of a sampled image, or
    /// the sampled type of an image.
    pub fn element(self) -> Option<Self> {
        use Op::*;
        let is_composite = matches!(self.op(), TypeVector | TypeVectorIdEXT | TypeMatrix | TypeCooperativeMatrixKHR);
        (self.is_array() || is_composite || matches!(self.op(), TypeImage | TypeSampledImage)).then(|| self.part(0))?
    }

    /// Itself without all outer arrays.
    pub fn innermost(self) -> Option<Self> {
        if self.is_array() { self.element()?.innermost() } else { Some(self) }
    }

    /// The scalar that an array, a matrix or a vector is made of, or else itself.
    pub fn scalar(self) -> Option<Self> {
        match self.op() {
            Op::TypeImage | Op::TypeSampledImage => Some(self),
            Op::TypeArray | Op::TypeRuntimeArray | Op::TypeVector | Op::TypeMatrix => self.element()?.scalar(),
            _ => self.element().or(Some(self)),
        }
    }

    /// How many elements, components or columns it has; 1 for a scalar.
    pub fn count(self) -> Option<u64> {
        match self.op() {
            Op::TypeBool | Op::TypeInt | Op::TypeFloat => Some(1),
            Op::TypeVector | Op::TypeMatrix => self.0.literal(1).map(u64::from),
            Op::TypeArray | Op::TypeVectorIdEXT => self.0.operand(1)?.bits(),
            _ => None,
        }
    }

    /// The bits of a scalar number.
    pub fn width(self) -> Option<u32> {
        self.number().map(|number| number.1)
    }

    /// The kind and the bits of a scalar number.
    pub fn number(self) -> Option<(Number, u32)> {
        match (self.op(), self.0.operands()) {
            (Op::TypeFloat, &[width, ..]) => Some((Number::Float, width)),
            (Op::TypeInt, &[width, 0]) => Some((Number::Unsigned, width)),
            (Op::TypeInt, &[width, _]) => Some((Number::Signed, width)),
            _ => None,
        }
    }

    /// How many members a struct has; 0 for other types.
    pub fn member_count(self) -> u32 {
        if self.op() == Op::TypeStruct { self.0.operands().len() as u32 } else { 0 }
    }

    /// The type of a member.
    pub fn member(self, index: u32) -> Option<Self> {
        (index < self.member_count()).then(|| self.part(index as usize))?
    }

    /// The first literal of a decoration of a member, or 0 for one that has none.
    pub fn member_decoration(self, index: u32, decoration: Decoration) -> Option<u32> {
        self.0.shader.module.decoration(self.0.id(), index, decoration)
    }

    /// The storage class of a pointer.
    pub fn class(self) -> Option<StorageClass> {
        matches!(self.op(), Op::TypePointer | Op::TypeUntypedPointerKHR).then_some(())?;
        StorageClass::from_u32(self.0.literal(0)?)
    }

    /// What a pointer points to.
    pub fn pointee(self) -> Option<Self> {
        (self.op() == Op::TypePointer).then(|| self.0.operand(1)?.as_type())?
    }

    /// What occurs in it.
    pub fn holds(self) -> Holds {
        self.measures().holds
    }

    /// Its bytes without any padding. A boolean takes 4.
    pub fn size(self) -> Option<u64> {
        self.measures().size
    }

    /// The bytes of a struct from its first member to the end of its last, by its layout decorations.
    pub fn extent(self) -> Option<Range<u64>> {
        let offsets = (0..self.member_count()).map(|index| self.member_decoration(index, Decoration::Offset));
        Some(u64::from(offsets.min()??)..self.measures().end?)
    }

    /// How many locations it takes in an interface.
    pub fn locations(self) -> Option<u64> {
        self.measures().locations
    }

    pub(crate) fn measure(self) -> Measures {
        let mut own = Measures::default();
        let scalar = |size| Measures { size: Some(size), end: Some(size), locations: Some(1), ..own };
        match self.op() {
            Op::TypeBool => own = Measures { holds: Holds { boolean: true, ..own.holds }, ..scalar(4) },
            Op::TypeInt | Op::TypeFloat => {
                let Some((number, width)) = self.number().filter(|it| it.1.is_power_of_two()) else { return own };
                own = scalar((width / 8).into());
                *if number == Number::Float { &mut own.holds.float_widths } else { &mut own.holds.integer_widths } =
                    width;
            }
            Op::TypePointer | Op::TypeUntypedPointerKHR => {
                own = Measures { holds: Holds { pointer: true, ..own.holds }, ..scalar(8) };
            }
            Op::TypeImage
            | Op::TypeSampledImage
            | Op::TypeSampler
            | Op::TypeAccelerationStructureKHR
            | Op::TypeTensorARM => {
                own.holds.opaque = true;
                own.depth = self.element().map_or(0, |it| it.measures().depth + 1);
            }
            Op::TypeStruct => own = self.measure_struct(),
            _ => own = self.measure_repeated().unwrap_or(own),
        }
        own
    }

    fn measure_struct(self) -> Measures {
        let mut own = Measures { size: Some(0), end: Some(0), locations: Some(0), ..Measures::default() };
        let add = |a: Option<u64>, b: Option<u64>| a?.checked_add(b?);
        for index in 0..self.member_count() {
            let member = self.member(index).map(Self::measures).unwrap_or_default();
            let end = add(self.member_decoration(index, Decoration::Offset).map(u64::from), member.end);
            own = Measures {
                holds: own.holds | member.holds,
                depth: own.depth.max(member.depth + 1),
                size: add(own.size, member.size),
                end: own.end.zip(end).map(|(a, b)| a.max(b)),
                locations: add(own.locations, member.locations),
            };
        }
        own
    }

    fn measure_repeated(self) -> Option<Measures> {
        let (one, count) = (self.element()?.measures(), self.count());
        let times = |each: Option<u64>| each?.checked_mul(count?);
        let mut own = Measures { depth: one.depth + 1, size: times(one.size), locations: times(one.locations), ..one };
        own.end = match self.0.decoration(Decoration::ArrayStride) {
            Some(stride) => {
                count.and_then(|count| count.checked_sub(1)?.checked_mul(stride.into())?.checked_add(one.end?))
            }
            None => own.size,
        };
        if matches!(self.op(), Op::TypeVector | Op::TypeVectorIdEXT) {
            own.holds.longest_vector = count.and_then(|count| count.try_into().ok()).unwrap_or(0);
            own.locations = own.size.map(|size| if one.size == Some(8) { size.div_ceil(16) } else { 1 });
        }
        Some(own)
    }
}

impl fmt::Display for Type<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let count = self.count().map_or_else(String::new, |count| count.to_string());
        match (self.op(), self.number(), self.element()) {
            (_, Some((Number::Float, width)), _) => write!(f, "float{width}"),
            (_, Some((Number::Signed, width)), _) => write!(f, "int{width}"),
            (_, Some((Number::Unsigned, width)), _) => write!(f, "uint{width}"),
            (Op::TypeBool, ..) => write!(f, "bool"),
            (Op::TypeVector, _, Some(element)) => write!(f, "vec{count}<{element}>"),
            (Op::TypeMatrix, _, Some(element)) => write!(f, "mat{count}<{element}>"),
            (Op::TypeArray | Op::TypeRuntimeArray, _, Some(element)) => write!(f, "{element}[{count}]"),
            _ => self.0.fmt(f),
        }
    }
}
