//! The descriptor sets that are bound at one bind point, and the descriptors that are pushed there.

use std::ffi::c_void;

use super::bound::{Point, index_of};
use super::descriptors::Table;
use super::layouts::{Interface, SETS, SetDigests};
use super::{access, images};
use crate::prelude::*;
use crate::state::commands::{change, class, update};

type BindPoint = vk::PipelineBindPoint;
type Stages = vk::ShaderStageFlags;

#[derive(Default)]
pub(super) struct Sets {
    /// One bit for each set that is bound.
    pub bound: u32,
    /// One bit for each that was, until another was bound with a layout that is not compatible.
    pub disturbed: u32,
    /// The digests of the layouts that they were bound with.
    pub digests: SetDigests,
    /// The default where the set is pushed, null, or given in a way that is not followed.
    pub links: [Link<vk::DescriptorSet>; SETS],
    /// The number of the set that is pushed, with its descriptors.
    pub pushed: Option<Box<(usize, Table)>>,
    /// Whether offsets into descriptor buffers were set, and no set was bound or pushed since.
    pub has_offsets: bool,
}

impl Sets {
    /// Makes room for one set, which disturbs those that were bound with a layout that is not compatible.
    /// Tells whether that changed anything.
    #[inline]
    fn bind(&mut self, set: usize, digests: Option<&SetDigests>) -> bool {
        let digest = |set: usize| known!(digests)[set];
        self.has_offsets = false;
        // Equal digests for a set are equal for all lower ones, so those have been judged.
        let is_news = self.bound & 1 << set == 0 || self.digests[set] != digest(set);
        if is_news {
            let differs = |set: usize| {
                self.bound & 1 << set != 0 && self.digests[set].zip(digest(set)).is_some_and(|(a, b)| a != b)
            };
            let lower = (0..set).filter(|&lower| differs(lower)).fold(0, |all, lower| all | 1 << lower);
            let higher = (set + 1..SETS).filter(|&higher| differs(set) && self.digests[higher].is_some());
            let disturbed = higher.fold(lower, |all, higher| all | 1 << higher) & self.bound;
            self.bound = self.bound & !disturbed | 1 << set;
            self.disturbed = (self.disturbed | disturbed) & !self.bound;
            self.digests[set] = digest(set);
            self.pushed.take_if(|pushed| pushed.0 == set || disturbed & 1 << pushed.0 != 0);
        }
        is_news
    }

    pub fn lose_sight(&mut self) -> bool {
        let is_news = self.bound != u32::MAX || self.digests != [None; SETS] || self.pushed.is_some();
        let is_news = is_news || self.links != [Link::default(); SETS];
        *self = Self { bound: u32::MAX, has_offsets: self.has_offsets, ..Self::default() };
        is_news
    }
}

fn interface<'a>(cx: &'a Cx, layout: vk::PipelineLayout) -> Option<&'a Interface> {
    known!(cx.record(layout)).state.get()
}

/// The bind points of some stages.
pub fn points(stages: Stages) -> impl Iterator<Item = BindPoint> {
    let graphics = Stages::ALL_GRAPHICS | Stages::TASK_EXT | Stages::MESH_EXT;
    let rays = Stages::RAYGEN_KHR | Stages::ANY_HIT_KHR | Stages::CLOSEST_HIT_KHR | Stages::MISS_KHR;
    let rays = rays | Stages::INTERSECTION_KHR | Stages::CALLABLE_KHR;
    let all =
        [(graphics, BindPoint::GRAPHICS), (Stages::COMPUTE, BindPoint::COMPUTE), (rays, BindPoint::RAY_TRACING_KHR)];
    all.into_iter().filter(move |it| stages.intersects(it.0)).map(|it| it.1)
}

pub fn bind(cx: &Cx, point: BindPoint, layout: vk::PipelineLayout, first: u32, sets: &[vk::DescriptorSet]) {
    let Some(index) = index_of(point) else { return };
    let digests = if let Some(interface) = interface(cx, layout) { Some(&interface.sets) } else { None };
    change(cx, class::RESOURCES, |state| {
        let point = &mut state.bound.points[index];
        let mut is_news = point.sets.has_offsets;
        let (mut number, mut left) = (first as usize, sets);
        while number < SETS
            && let [set, rest @ ..] = left
        {
            let (own, set) = (&mut point.sets, cx.record(*set));
            let (replaced, link) = (own.links[number], if let Some(set) = set { set.link() } else { Link::default() });
            is_news |= own.bind(number, digests);
            own.links[number] = link;
            if matches!(&own.pushed, Some(pushed) if pushed.0 == number) {
                own.pushed = None;
            }
            // One set in the place of another gives the next draw nothing to do, if it has passed in this use before.
            is_news = is_news
                || replaced != link
                    && (replaced.handle == 0 || !matches!(set, Some(set) if has_passed(cx, point, number, set)));
            (number, left) = (number + 1, rest);
        }
        is_news
    });
}

/// Whether the descriptors of a set, and the layouts of its images, have been judged for all that is bound.
#[inline]
fn has_passed(cx: &Cx, point: &Point, number: usize, set: &Record<vk::DescriptorSet>) -> bool {
    let mut has_passed = true;
    point.each_program(cx, |program| {
        has_passed &= program.used_sets & 1 << number == 0 || access::is_judged(cx, program, number, set);
        has_passed &= program.image_sets & 1 << number == 0 || images::is_judged(cx, point, program, number, set);
    });
    has_passed
}

fn push_with(cx: &Cx, point: BindPoint, layout: vk::PipelineLayout, set: u32, write: impl FnOnce(&mut Table)) {
    let (Some(index), set @ 0..SETS) = (index_of(point), set as usize) else { return };
    let interface = interface(cx, layout);
    let bindings = interface.and_then(|it| it.set_layouts.get(set)?.as_ref()).filter(|it| !it.is_per_stage);
    update(cx, class::RESOURCES, |state| {
        let own = &mut state.bound.points[index].sets;
        // Where compatibility is not known, descriptors that were pushed before may or may not remain.
        let was_bound = own.bound & 1 << set != 0;
        let is_sure = !was_bound || own.digests[set].is_some() && interface.is_some_and(|it| it.sets[set].is_some());
        let was_followed =
            !was_bound || own.links[set] != Link::default() || own.pushed.as_ref().is_some_and(|it| it.0 == set);
        own.bind(set, interface.map(|it| &it.sets));
        own.links[set] = Link::default();
        own.pushed.take_if(|pushed| pushed.0 != set || !is_sure);
        let Some(bindings) = bindings.filter(|_| is_sure && was_followed) else { return own.pushed = None };
        let pushed = own.pushed.get_or_insert_with(|| Box::new((set, Table::new(bindings.clone(), 0))));
        write(&mut pushed.1);
    });
}

/// # Safety
/// The writes must be arguments of the call.
pub unsafe fn push(cx: &Cx, point: BindPoint, layout: vk::PipelineLayout, set: u32, writes: &[vk::WriteDescriptorSet]) {
    push_with(cx, point, layout, set, |table| {
        // SAFETY: the caller's promise.
        writes.iter().for_each(|write| _ = unsafe { table.write(cx, write) });
    });
}

/// # Safety
/// `data` must be an argument of the call.
pub unsafe fn push_by_template(
    cx: &Cx,
    template: vk::DescriptorUpdateTemplate,
    layout: vk::PipelineLayout,
    set: u32,
    data: *const c_void,
) {
    let Some(entries) = cx.record(template).and_then(|it| it.state.get()) else { return bind_otherwise(cx) };
    push_with(cx, entries.point, layout, set, |table| {
        // SAFETY: the caller's promise.
        unsafe { entries.writes(vk::DescriptorSet::from_raw(0), data, |write| _ = table.write(cx, write)) };
    });
}

pub fn set_offsets(cx: &Cx, point: BindPoint) {
    let Some(index) = index_of(point) else { return };
    change(cx, class::RESOURCES, |state| !std::mem::replace(&mut state.bound.points[index].sets.has_offsets, true));
}

/// Descriptors are given in a way that is not followed, so every set counts as bound.
pub fn bind_otherwise(cx: &Cx) {
    change(cx, class::RESOURCES, |state| {
        state.bound.points.iter_mut().fold(false, |any, point| any | point.sets.lose_sight())
    });
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::shaders::layouts::Digest;

    fn layout(digests: &[u64]) -> SetDigests {
        std::array::from_fn(|set| Digest::new(*digests.get(set)?))
    }

    #[test]
    fn a_set_disturbs_those_that_are_not_compatible() {
        let (one, other_second, other) = (layout(&[1, 2, 3]), layout(&[1, 5, 6]), layout(&[7, 8, 9]));
        let bound_after = |binds: &[(usize, &SetDigests)]| {
            let mut sets = Sets::default();
            (0..3).for_each(|set| _ = sets.bind(set, Some(&one)));
            binds.iter().for_each(|&(set, layout)| _ = sets.bind(set, Some(layout)));
            sets.bound
        };
        assert_eq!(bound_after(&[(1, &one)]), 0b111);
        assert_eq!(bound_after(&[(0, &other_second)]), 0b111);
        assert_eq!(bound_after(&[(1, &other_second)]), 0b011);
        assert_eq!(bound_after(&[(1, &other)]), 0b010);
        assert_eq!(bound_after(&[(2, &other), (1, &other), (0, &other)]), 0b111);
        assert_eq!(bound_after(&[(1, &layout(&[]))]), 0b111);
    }
}
