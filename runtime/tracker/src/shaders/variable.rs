//! Facts of a variable, or of a member of its block.

use tephrite_spirv::{Instruction, Type, Variable};

use super::shader::named;
use crate::prelude::*;

pub fn in_class(_: &Cx, it: Variable, class: &str) -> Option<bool> {
    Some(it.class()? == named(class)?)
}

pub fn is_decorated(_: &Cx, it: Variable, decoration: &str) -> Option<bool> {
    Some(it.has(named(decoration)?))
}

pub fn has_own(_: &Cx, it: Variable, decoration: &str) -> Option<bool> {
    Some(it.own_decoration(named(decoration)?).is_some())
}

pub fn decoration(_: &Cx, it: Variable, decoration: &str) -> Option<u32> {
    it.decoration(named(decoration)?)
}

pub fn is_member(_: &Cx, it: Variable) -> Option<bool> {
    Some(it.is_member())
}

pub fn whole<'a>(_: &Cx, it: Variable<'a>) -> Option<Variable<'a>> {
    Some(it.whole())
}

pub fn members<'a>(_: &Cx, it: Variable<'a>) -> Option<Vec<Variable<'a>>> {
    Some(it.members().collect())
}

pub fn declaration<'a>(_: &Cx, it: Variable<'a>) -> Option<Instruction<'a>> {
    Some(it.instruction())
}

pub fn declared_type<'a>(_: &Cx, it: Variable<'a>) -> Option<Type<'a>> {
    it.ty()
}

pub fn own_type<'a>(_: &Cx, it: Variable<'a>) -> Option<Type<'a>> {
    it.own_type()
}

pub fn is_listed(_: &Cx, it: Variable) -> Option<bool> {
    Some(it.is_listed())
}

pub fn is_used(_: &Cx, it: Variable) -> Option<bool> {
    Some(it.is_used())
}

pub fn is_read(_: &Cx, it: Variable) -> Option<bool> {
    it.is_read().then_some(true).or((!it.is_used()).then_some(false))
}

pub fn is_written(_: &Cx, it: Variable) -> Option<bool> {
    it.is_written()
}

pub fn is_kind(_: &Cx, it: Variable, kind: &str) -> Option<bool> {
    Some(it.kind().is_some_and(|own| own.name() == kind))
}
