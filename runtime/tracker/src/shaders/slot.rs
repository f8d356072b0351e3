//! Facts of the locations that a stage's inputs and outputs take.

use std::fmt;

use tephrite_spirv::spirv::StorageClass;
use tephrite_spirv::{self as spirv, Number};

use super::stage::Summary;
use super::{Shader, Stage};
use crate::prelude::*;

/// What one input or output has at one location.
#[derive(Clone, Copy)]
pub struct Slot<'a> {
    slot: spirv::Slot,
    stage: Option<&'a Summary>,
}

impl fmt::Display for Slot<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.slot.fmt(f)?;
        self.stage.map_or(Ok(()), |stage| stage.place(self.slot.variable, f))
    }
}

fn of_stage<'a>(stage: Stage<'a>, slots: &[spirv::Slot]) -> Vec<Slot<'a>> {
    slots.iter().map(|&slot| Slot { slot, stage: Some(stage.0) }).collect()
}

/// The slots at a location, of a list that is sorted by location.
fn at(slots: &[spirv::Slot], location: u32) -> &[spirv::Slot] {
    let rest = &slots[slots.partition_point(|slot| slot.location < location)..];
    &rest[..rest.partition_point(|slot| slot.location == location)]
}

pub fn inputs<'a>(_: &Cx, stage: Stage<'a>) -> Option<Vec<Slot<'a>>> {
    Some(of_stage(stage, stage.0.inputs.as_ref()?))
}

pub fn slots<'a>(_: &Cx, shader: Shader<'a>, class: &str) -> Option<Vec<Slot<'a>>> {
    Some(shader.code()?.slots(class.parse().ok()?)?.into_iter().map(|slot| Slot { slot, stage: None }).collect())
}

/// Variables for each patch are counted apart from those for each vertex.
pub fn overlapping<'a>(_: &Cx, shader: Shader<'a>, class: &str) -> Option<Vec<Slot<'a>>> {
    let mut slots = shader.code()?.slots(class.parse::<StorageClass>().ok()?)?;
    let place = |slot: &spirv::Slot| (slot.location, slot.index, slot.is_patch);
    slots.sort_by_key(place);
    let mut found = Vec::new();
    for same in slots.chunk_by(|a, b| place(a) == place(b)) {
        let mut taken = 0;
        for &slot in same {
            found.extend((taken & slot.components != 0).then_some(Slot { slot, stage: None }));
            taken |= slot.components;
        }
    }
    Some(found)
}

pub fn output_components(_: &Cx, stage: Stage, location: u32) -> Option<u32> {
    let slots = at(stage.0.outputs.as_ref()?, location).iter().filter(|slot| slot.index == 0);
    Some(slots.fold(0, |all, slot| all | u32::from(slot.components)))
}

pub fn writes_location(_: &Cx, stage: Stage, location: u32) -> Option<bool> {
    let slots = at(stage.0.outputs.as_ref()?, location);
    // A store to one element of an array says nothing of the others.
    let is_alone =
        |slot: &spirv::Slot| stage.0.outputs.iter().flatten().filter(|it| it.variable == slot.variable).count() == 1;
    if slots.is_empty() {
        Some(false)
    } else {
        slots.iter().any(|slot| slot.is_written && is_alone(slot)).then_some(true)
    }
}

pub fn provides(_: &Cx, stage: Stage, input: Slot) -> Option<bool> {
    let given = at(stage.0.outputs.as_ref()?, input.slot.location).iter().fold(0, |all, slot| all | slot.components);
    Some(input.slot.components & !given == 0)
}

pub fn output_for<'a>(_: &Cx, stage: Stage<'a>, input: Slot) -> Option<Slot<'a>> {
    let shared = at(stage.0.outputs.as_ref()?, input.slot.location).iter();
    let shared = shared.filter(|slot| slot.components & input.slot.components != 0);
    let &slot = shared.min_by_key(|slot| slot.is_patch != input.slot.is_patch)?;
    Some(Slot { slot, stage: Some(stage.0) })
}

pub fn location(_: &Cx, it: Slot) -> Option<u32> {
    Some(it.slot.location)
}

pub fn components(_: &Cx, it: Slot) -> Option<u32> {
    Some(it.slot.components.into())
}

pub fn vector_length(_: &Cx, it: Slot) -> Option<u32> {
    Some(it.slot.length)
}

pub fn scalar_width(_: &Cx, it: Slot) -> Option<u32> {
    Some(it.slot.width)
}

pub fn has_floats(_: &Cx, it: Slot) -> Option<bool> {
    Some(it.slot.number == Number::Float)
}

pub fn has_signed(_: &Cx, it: Slot) -> Option<bool> {
    Some(it.slot.number == Number::Signed)
}

pub fn is_continued(_: &Cx, it: Slot) -> Option<bool> {
    Some(it.slot.is_continued)
}

pub fn is_patch(_: &Cx, it: Slot) -> Option<bool> {
    Some(it.slot.is_patch)
}

pub fn is_per_primitive(_: &Cx, it: Slot) -> Option<bool> {
    Some(it.slot.is_per_primitive)
}

pub fn interpolation(_: &Cx, it: Slot) -> Option<u32> {
    Some(it.slot.interpolation.into())
}

pub fn is_accessed(_: &Cx, it: Slot) -> Option<bool> {
    Some(it.slot.is_used)
}
