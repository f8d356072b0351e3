//! Dynamic state that several calls may each set a part of: by color attachment, or by stencil face.

use super::bound::bound;
use crate::prelude::*;
use crate::state::commands::{Commands, change, class};

type Faces = vk::StencilFaceFlags;

/// What commands have set in a recording, whatever pipelines were bound in between.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Parts {
    blend_enables: Attachments,
    /// True where the equation has a constant factor.
    equations: Attachments,
    advanced: Attachments,
    write_masks: Attachments,
    /// For the front and the back face.
    stencil_masks: [Option<u32>; 2],
    stencil_keeps: [Option<bool>; 2],
}

/// A condition for each color attachment that has been given one.
#[derive(Clone, Copy, Default, PartialEq)]
struct Attachments {
    given: u32,
    holds: u32,
}

impl Attachments {
    fn set(&mut self, first: u32, values: impl Iterator<Item = bool>) {
        for (index, value) in (first..u32::BITS).zip(values) {
            self.given |= 1 << index;
            self.holds = self.holds & !(1 << index) | u32::from(value) << index;
        }
    }

    fn is_given(self, index: u32) -> Option<bool> {
        Some(self.given.checked_shr(index)? & 1 != 0)
    }

    fn get(self, index: u32) -> Option<bool> {
        self.is_given(index)?.then(|| self.holds >> index & 1 != 0)
    }
}

#[inline]
fn set(cx: &Cx, set: impl FnOnce(&mut Parts)) {
    change(cx, class::DYNAMIC, |state| {
        let before = state.bound.parts;
        set(&mut state.bound.parts);
        before != state.bound.parts
    });
}

fn set_faces<T: Copy>(values: &mut [Option<T>; 2], faces: Faces, value: T) {
    let named = values.iter_mut().zip([Faces::FRONT, Faces::BACK]).filter(|it| faces.contains(it.1));
    named.for_each(|(place, _)| *place = Some(value));
}

pub fn set_blend_enables(cx: &Cx, first: u32, enables: &[vk::Bool32]) {
    set(cx, |parts| parts.blend_enables.set(first, enables.iter().map(|&it| it != vk::FALSE)));
}

pub fn set_equations(cx: &Cx, first: u32, equations: &[vk::ColorBlendEquationEXT]) {
    let constants = vk::BlendFactor::CONSTANT_COLOR.as_raw()..=vk::BlendFactor::ONE_MINUS_CONSTANT_ALPHA.as_raw();
    let has_constant = |it: &vk::ColorBlendEquationEXT| {
        let factors = [
            it.src_color_blend_factor,
            it.dst_color_blend_factor,
            it.src_alpha_blend_factor,
            it.dst_alpha_blend_factor,
        ];
        factors.iter().any(|factor| constants.contains(&factor.as_raw()))
    };
    set(cx, |parts| parts.equations.set(first, equations.iter().map(has_constant)));
}

pub fn set_advanced(cx: &Cx, first: u32, count: u32) {
    set(cx, |parts| {
        parts.advanced.set(first, (0..count).map(|_| true));
        // An advanced operation takes the place of an equation.
        parts.equations.holds &= !(!u32::MAX.unbounded_shl(count)).unbounded_shl(first);
    });
}

pub fn set_write_masks(cx: &Cx, first: u32, count: u32) {
    set(cx, |parts| parts.write_masks.set(first, (0..count).map(|_| true)));
}

pub fn set_stencil_mask(cx: &Cx, faces: Faces, mask: u32) {
    set(cx, |parts| set_faces(&mut parts.stencil_masks, faces, mask));
}

pub fn set_stencil_operations(cx: &Cx, faces: Faces, operations: [vk::StencilOp; 3]) {
    set(cx, |parts| set_faces(&mut parts.stencil_keeps, faces, operations == [vk::StencilOp::KEEP; 3]));
}

pub fn has_blend_enable(_: &Cx, commands: &Commands, attachment: u32) -> Option<bool> {
    bound(commands)?.parts.blend_enables.is_given(attachment)
}

pub fn given_blend_enable(_: &Cx, commands: &Commands, attachment: u32) -> Option<bool> {
    bound(commands)?.parts.blend_enables.get(attachment)
}

pub fn has_blend_equation(_: &Cx, commands: &Commands, attachment: u32) -> Option<bool> {
    bound(commands)?.parts.equations.is_given(attachment)
}

pub fn given_equation_has_constant(_: &Cx, commands: &Commands, attachment: u32) -> Option<bool> {
    bound(commands)?.parts.equations.get(attachment)
}

pub fn has_advanced_blend(_: &Cx, commands: &Commands, attachment: u32) -> Option<bool> {
    bound(commands)?.parts.advanced.is_given(attachment)
}

pub fn has_write_mask(_: &Cx, commands: &Commands, attachment: u32) -> Option<bool> {
    bound(commands)?.parts.write_masks.is_given(attachment)
}

pub fn given_stencil_mask(_: &Cx, commands: &Commands, face: Faces) -> Option<u32> {
    bound(commands)?.parts.stencil_masks[usize::from(face == Faces::BACK)]
}

pub fn given_stencil_keeps(_: &Cx, commands: &Commands, face: Faces) -> Option<bool> {
    bound(commands)?.parts.stencil_keeps[usize::from(face == Faces::BACK)]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_later_call_changes_only_its_own_attachments() {
        let mut enables = Attachments::default();
        enables.set(0, [true, true].into_iter());
        enables.set(1, [false].into_iter());
        enables.set(31, [true, true].into_iter());
        assert_eq!(
            [0, 1, 2, 31, 32].map(|index| enables.get(index)),
            [Some(true), Some(false), None, Some(true), None]
        );
    }
}
