//! Whether the images that a draw, dispatch or trace uses are in the layouts that their descriptors name.

use std::sync::atomic::Ordering::Relaxed;

use tephrite_spirv::How;

use super::access::{Source, each_set, key, uses};
use super::bound::{Point, point_of};
use super::descriptors::{Content, Table};
use super::pipeline::Program;
use crate::objects::lock;
use crate::prelude::*;
use crate::state::commands::{Commands, change, class};
use crate::time::image_layouts;

type BindPoint = vk::PipelineBindPoint;
type Set = Record<vk::DescriptorSet>;

/// A barrier may have changed layouts, so the bound sets are due again.
#[inline]
pub fn layouts_may_change(cx: &Cx) {
    change(cx, class::RESOURCES, |state| state.bound.points.iter().any(|point| point.sets.bound != 0));
}

/// Visits each image that a bound program is certain to use, with the layout that its descriptor names.
fn each_image(
    program: &Program,
    set: usize,
    table: &Table,
    visit: &mut impl FnMut(&Record<vk::ImageView>, vk::ImageLayout),
) {
    for (stage, number, binding) in uses(program, set, table) {
        let resource = &stage.resources[number];
        if resource.image.is_none() {
            continue;
        }
        for access in &resource.accesses {
            if let Some(index) = access.index
                && access.how != How::default()
                && let Some(Content::Image { view: Some(view), layout, .. }) = table.get(binding, index)
                && !view.usage.is_destroyed()
                && let Some(view) = view.get()
            {
                visit(view, *layout);
            }
        }
    }
}

/// The places in a set's `judged` for the layouts that the recording knows, and for those that it leaves open.
const RECORDED: usize = 2;
const SUBMITTED: usize = 3;

#[inline]
fn memo_key(commands: &Commands, point: &Point, program: &Program, number: usize, set: &Set) -> u64 {
    let state = point.recording << 32 | u64::from(image_layouts::version(commands));
    key([program.demands[number], set.state.version.load(Relaxed), state])
}

#[inline]
pub(super) fn is_judged(cx: &Cx, point: &Point, program: &Program, number: usize, set: &Set) -> bool {
    let Some(commands) = cx.command_buffer() else { return false };
    let key = memo_key(commands, point, program, number, set);
    set.state.judged[RECORDED].load(Relaxed) == key && set.state.judged[SUBMITTED].load(Relaxed) == key
}

/// Whether `is_right` holds for each image. With `memo`, a set for which it has held in this state is passed over.
#[inline]
fn all_images(
    cx: &Cx,
    commands: &Commands,
    bind_point: BindPoint,
    memo: Option<usize>,
    mut is_right: impl FnMut(&Record<vk::ImageView>, vk::ImageLayout) -> bool,
) -> Option<bool> {
    let point = point_of(commands, bind_point)?;
    if !point.may_use_images {
        return Some(true);
    }
    let mut all_are = true;
    each_set(
        cx,
        point,
        |program| program.image_sets,
        |program, number, source| {
            let mut are = true;
            let mut visit = |view: &Record<vk::ImageView>, layout| are &= is_right(view, layout);
            match source {
                Source::Pushed(table) => each_image(program, number, table, &mut visit),
                Source::Set(set) => {
                    let key = memo_key(commands, point, program, number, set);
                    let place = memo.map(|memo| &set.state.judged[memo]);
                    if place.is_some_and(|place| place.load(Relaxed) == key) {
                        return;
                    }
                    lock(&set.state.table).iter().for_each(|table| each_image(program, number, table, &mut visit));
                    place.filter(|_| are).inspect(|place| place.store(key, Relaxed));
                }
            }
            all_are &= are;
        },
    );
    Some(all_are)
}

pub fn recorded_layouts_match(cx: &Cx, commands: &Commands, point: BindPoint) -> Option<bool> {
    all_images(cx, commands, point, Some(RECORDED), |view, layout| {
        !image_layouts::view_in_other_layout(cx, view, layout)
    })
}

pub fn why_recorded_layouts_match(cx: &Cx, commands: &Commands, point: BindPoint) {
    all_images(cx, commands, point, None, |view, layout| {
        if image_layouts::view_in_other_layout(cx, view, layout) {
            image_layouts::why_view_in_layout(cx, view, layout);
        }
        true
    });
}

/// Whether only a submission can tell if a view is in a layout.
fn is_open(cx: &Cx, view: &Record<vk::ImageView>, layout: vk::ImageLayout) -> bool {
    image_layouts::view_in_layout(cx, view, layout) == Some(false)
        && !image_layouts::view_in_other_layout(cx, view, layout)
}

pub fn submitted_layouts_match(cx: &Cx, commands: &Commands, point: BindPoint) -> Option<bool> {
    all_images(cx, commands, point, Some(SUBMITTED), |view, layout| !is_open(cx, view, layout))
}

/// What is put off is expected from then on, so the sets count as judged.
pub fn why_submitted_layouts_match(cx: &Cx, commands: &Commands, point: BindPoint) {
    all_images(cx, commands, point, Some(SUBMITTED), |view, layout| {
        if is_open(cx, view, layout) {
            image_layouts::why_view_in_layout(cx, view, layout);
        }
        true
    });
}
