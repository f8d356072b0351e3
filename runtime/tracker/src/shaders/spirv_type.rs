//! Facts of a type of SPIR-V.

use tephrite_spirv::spirv::{Dim, FPEncoding, Op};
use tephrite_spirv::{Number, Type};

use super::shader::named;
use crate::prelude::*;

pub(super) fn dim_named(name: &str) -> Option<Dim> {
    Some(match name {
        "1D" => Dim::Dim1D,
        "2D" => Dim::Dim2D,
        "3D" => Dim::Dim3D,
        "Cube" => Dim::DimCube,
        "Rect" => Dim::DimRect,
        "Buffer" => Dim::DimBuffer,
        "SubpassData" => Dim::DimSubpassData,
        "TileImageDataEXT" => Dim::DimTileImageDataEXT,
        _ => return None,
    })
}

pub fn is_type(_: &Cx, it: Type, patterns: &str) -> Option<bool> {
    Some(it.instruction().matches(patterns))
}

pub fn is_float(_: &Cx, it: Type) -> Option<bool> {
    Some(it.op() == Op::TypeFloat)
}

pub fn is_integer(_: &Cx, it: Type) -> Option<bool> {
    Some(it.op() == Op::TypeInt)
}

pub fn is_array(_: &Cx, it: Type) -> Option<bool> {
    Some(it.is_array())
}

pub fn type_is_decorated(_: &Cx, it: Type, decoration: &str) -> Option<bool> {
    Some(it.has(named(decoration)?))
}

pub fn element<'a>(_: &Cx, it: Type<'a>) -> Option<Type<'a>> {
    it.element()
}

pub fn innermost<'a>(_: &Cx, it: Type<'a>) -> Option<Type<'a>> {
    it.innermost()
}

pub fn scalar<'a>(_: &Cx, it: Type<'a>) -> Option<Type<'a>> {
    it.scalar()
}

pub fn pointee<'a>(_: &Cx, it: Type<'a>) -> Option<Type<'a>> {
    it.pointee()
}

pub fn last_member<'a>(_: &Cx, it: Type<'a>) -> Option<Type<'a>> {
    it.member(it.member_count().checked_sub(1)?)
}

pub fn type_operands(_: &Cx, it: Type) -> Option<u32> {
    it.instruction().operands().len().try_into().ok()
}

pub fn length(_: &Cx, it: Type) -> Option<u64> {
    it.count()
}

pub fn width(_: &Cx, it: Type) -> Option<u32> {
    it.width()
}

pub fn byte_size(_: &Cx, it: Type) -> Option<u64> {
    it.size()
}

pub fn has_encoding(_: &Cx, it: Type, name: &str) -> Option<bool> {
    let encoding = it.instruction().literal(1).filter(|_| it.op() == Op::TypeFloat);
    encoding.map_or(Some(false), |own| Some(own == named::<FPEncoding>(name)? as u32))
}

pub fn holds_integer(_: &Cx, it: Type, width: u32) -> Option<bool> {
    Some(it.holds().integer_widths & width != 0)
}

pub fn holds_float(_: &Cx, it: Type, width: u32) -> Option<bool> {
    Some(it.holds().float_widths & width != 0)
}

pub fn holds_boolean(_: &Cx, it: Type) -> Option<bool> {
    Some(it.holds().boolean)
}

pub fn holds_opaque(_: &Cx, it: Type) -> Option<bool> {
    Some(it.holds().opaque)
}

pub fn holds_pointer(_: &Cx, it: Type) -> Option<bool> {
    Some(it.holds().pointer)
}

pub fn longest_vector(_: &Cx, it: Type) -> Option<u32> {
    Some(it.holds().longest_vector)
}

pub fn has_dim(_: &Cx, it: Type, name: &str) -> Option<bool> {
    Some(it.image()?.dim == dim_named(name)?)
}

pub fn sampled(_: &Cx, it: Type) -> Option<u32> {
    Some(it.image()?.sampled)
}

pub fn is_layered(_: &Cx, it: Type) -> Option<bool> {
    Some(it.image()?.is_arrayed)
}

pub fn is_multisampled(_: &Cx, it: Type) -> Option<bool> {
    Some(it.image()?.is_multisampled)
}

pub fn has_format(_: &Cx, it: Type, name: &str) -> Option<bool> {
    Some(it.image()?.format == named(name)?)
}

pub fn format_components(_: &Cx, it: Type) -> Option<u32> {
    it.image()?.format_components()
}

/// Image operands may overrule whether integers are signed, so that is not compared.
pub fn format_fits_sampled_type(_: &Cx, it: Type) -> Option<bool> {
    let (format, sampled) = (it.image()?.format_number()?, it.image()?.number?);
    Some((format.0 == Number::Float, format.1) == (sampled.0 == Number::Float, sampled.1))
}
