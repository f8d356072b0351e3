//! Facts of one instruction.

use tephrite_spirv::spirv::{ImageOperands, Scope};
use tephrite_spirv::{Instruction, Type, Variable};

use super::shader::named;
use crate::prelude::*;

fn image_operand_named(name: &str) -> Option<ImageOperands> {
    Some(match name {
        "Bias" => ImageOperands::BIAS,
        "ConstOffset" => ImageOperands::CONST_OFFSET,
        "Offset" => ImageOperands::OFFSET,
        "ConstOffsets" => ImageOperands::CONST_OFFSETS,
        _ => return None,
    })
}

pub fn is_op(_: &Cx, it: Instruction, patterns: &str) -> Option<bool> {
    Some(it.matches(patterns))
}

pub fn is_constant(_: &Cx, it: Instruction) -> Option<bool> {
    Some(it.op().is_constant())
}

pub fn declared_name<'a>(cx: &'a Cx, it: Instruction) -> Option<&'a str> {
    it.declared_name().filter(|_| !cx.enabled().has_unknown).map(|name| cx.keep(0, name).as_str())
}

pub fn operand<'a>(_: &Cx, it: Instruction<'a>, index: u32) -> Option<Instruction<'a>> {
    it.operand(index as usize)
}

pub fn literal(_: &Cx, it: Instruction, index: u32) -> Option<u32> {
    it.literal(index as usize)
}

pub fn operand_count(_: &Cx, it: Instruction) -> Option<u32> {
    it.operands().len().try_into().ok()
}

pub fn result_type<'a>(_: &Cx, it: Instruction<'a>) -> Option<Type<'a>> {
    it.ty()
}

pub fn as_type<'a>(_: &Cx, it: Instruction<'a>) -> Option<Type<'a>> {
    it.as_type()
}

pub fn result_decoration(_: &Cx, it: Instruction, decoration: &str) -> Option<u32> {
    it.decoration(named(decoration)?)
}

pub fn value(_: &Cx, it: Instruction) -> Option<u64> {
    it.bits()
}

pub fn signed_value(_: &Cx, it: Instruction) -> Option<i64> {
    it.signed()
}

pub fn float_value(_: &Cx, it: Instruction) -> Option<f32> {
    it.float().filter(|value| !value.is_nan()).map(|value| value as f32)
}

pub fn is_finite(_: &Cx, it: Instruction) -> Option<bool> {
    Some(it.float()?.is_finite())
}

pub fn is_nan(_: &Cx, it: Instruction) -> Option<bool> {
    Some(it.float()?.is_nan())
}

pub fn scalars<'a>(_: &Cx, it: Instruction<'a>) -> Option<Vec<Instruction<'a>>> {
    Some(it.scalars())
}

pub fn scope_is(_: &Cx, it: Instruction, scope: &str) -> Option<bool> {
    Some(it.scope()?.bits()? == named::<Scope>(scope)? as u64)
}

pub fn execution_scope_is(_: &Cx, it: Instruction, scope: &str) -> Option<bool> {
    Some(it.execution_scope()?.bits()? == named::<Scope>(scope)? as u64)
}

pub fn memory_scope_is(_: &Cx, it: Instruction, scope: &str) -> Option<bool> {
    Some(it.memory_scope()?.bits()? == named::<Scope>(scope)? as u64)
}

pub fn semantics(_: &Cx, it: Instruction, nth: u32) -> Option<u32> {
    it.semantics(nth as usize)?.bits()?.try_into().ok()
}

pub fn has_image_operand(_: &Cx, it: Instruction, name: &str) -> Option<bool> {
    Some(it.image_operands().contains(image_operand_named(name)?))
}

pub fn image_operand<'a>(_: &Cx, it: Instruction<'a>, name: &str) -> Option<Instruction<'a>> {
    it.image_operand(image_operand_named(name)?)
}

pub fn alignment(_: &Cx, it: Instruction) -> Option<u32> {
    it.alignment()
}

pub fn points_into(_: &Cx, it: Instruction, class: &str) -> Option<bool> {
    Some(it.class()? == named(class)?)
}

pub fn origin<'a>(_: &Cx, it: Instruction<'a>) -> Option<Variable<'a>> {
    it.origin()
}
