//! The descriptors that a draw, dispatch or trace is certain to use, and facts of them.
//!
//! A set is judged once for each way to use it, until it is updated, an object is destroyed, or something is reported.
//! Even then the rules see only the descriptors that are invalid, and the images that they have not yet seen in that use.

use std::fmt;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use tephrite_spirv::{self as spirv, Access, How, Kind, Number};

use super::bound::{Point, point_of};
use super::descriptors::{Content, Table};
use super::layouts::{Binding, SETS};
use super::pipeline::Program;
use super::spirv_type::dim_named;
use super::stage::Summary;
use super::{Shader, resource};
use crate::context::REPORTS;
use crate::joint::joint;
use crate::objects::{Head, Held, lock};
use crate::prelude::*;
use crate::state::commands::Commands;

type BindPoint = vk::PipelineBindPoint;
type Type = vk::DescriptorType;

/// How many elements of an array with a dynamic index are tested for validity.
const MAX_ELEMENTS: u32 = 1024;
/// How many invalid elements of one variable are reported.
const MAX_INVALID: usize = 1;

/// Keys of the uses of images that the rules have seen. One may push out another, which only costs time.
static SEEN: [AtomicU64; 4096] = [const { AtomicU64::new(0) }; 4096];

/// A key that is never 0, and that differs if a part does, but for a chance of one in 2^63.
#[inline]
pub(super) fn key<const N: usize>(parts: [u64; N]) -> u64 {
    let (mut all, mut index) = (0x2545_F491_4F6C_DD1D, 0);
    while index < N {
        let product = (all ^ parts[index]) as u128 * 0x9E37_79B9_7F4A_7C15;
        (all, index) = (product as u64 ^ (product >> 64) as u64, index + 1);
    }
    all | 1 << 63
}

/// Whether `key` is new to `place`, which then has it.
#[inline]
fn is_new(place: &AtomicU64, key: u64) -> bool {
    let is_new = place.load(Relaxed) != key;
    if is_new {
        place.store(key, Relaxed);
    }
    is_new
}

#[derive(Clone, Copy)]
enum Fault {
    Unwritten,
    Destroyed(&'static str, u64),
    OtherType(Type),
}

/// One use of one descriptor, which owns what it refers to.
struct Found {
    stage: std::sync::Arc<Summary>,
    resource: usize,
    index: u32,
    how: How,
    /// The handle of the set, or 0 for pushed descriptors.
    set: u64,
    fault: Option<Fault>,
    view: Option<Held>,
    sampler: Option<Held>,
}

/// A descriptor, with what a shader does to it.
#[derive(Clone, Copy)]
pub struct Descriptor<'a>(&'a Found);

impl<'a> Descriptor<'a> {
    fn resource(self) -> &'a spirv::Resource {
        &self.0.stage.resources[self.0.resource]
    }

    /// The type of the image, unless variables of several types share the binding.
    fn image(self) -> Option<spirv::Image> {
        self.resource().image.filter(|_| !self.resource().is_aliased && self.0.view.is_some())
    }

    /// Whether the variable or the image is multisampled.
    fn has_samples(self) -> Option<bool> {
        let image = self.0.view.as_ref()?.usage.rests_on.get()?.get::<vk::Image>()?;
        let samples = image.facts.info::<vk::ImageCreateInfo>()?.samples;
        Some(self.image()?.is_multisampled || samples != vk::SampleCountFlags::TYPE_1)
    }

    fn how(self) -> Option<How> {
        self.image().map(|_| self.0.how)
    }
}

impl fmt::Display for Descriptor<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.resource().is_array {
            write!(f, "element {} of ", self.0.index)?;
        }
        self.resource().fmt(f)?;
        self.0.stage.place(self.resource().variable, f)
    }
}

/// What the bind point has at a set's number, if that is compatible with the program.
fn with_table<T>(
    cx: &Cx,
    point: &Point,
    program: &Program,
    set: usize,
    take: impl FnOnce(&Table) -> Option<T>,
) -> Option<T> {
    match source(cx, point, program, set)? {
        Source::Pushed(table) => take(table),
        Source::Set(set) => take(lock(&set.state.table).as_ref()?),
    }
}

pub(super) enum Source<'a> {
    Set(&'a Record<vk::DescriptorSet>),
    Pushed(&'a Table),
}

#[inline]
fn source<'a>(cx: &'a Cx, point: &'a Point, program: &Program, set: usize) -> Option<Source<'a>> {
    let sets = &point.sets;
    if set >= SETS
        || sets.bound & 1 << set == 0
        || sets.digests[set].zip(program.sets[set]).is_some_and(|(a, b)| a != b)
    {
        return None;
    }
    match sets.pushed.as_deref() {
        Some((number, table)) if *number == set => Some(Source::Pushed(table)),
        _ => cx.follow(sets.links[set]).map(Source::Set),
    }
}

/// Visits the sets that `wanted` picks of each bound program.
#[inline]
pub(super) fn each_set<'a>(
    cx: &'a Cx,
    point: &'a Point,
    wanted: impl Fn(&Program) -> u32,
    mut visit: impl FnMut(&'a Program, usize, Source<'a>),
) {
    point.each_program(cx, |program| {
        let mut sets = wanted(program);
        while sets != 0 {
            let set = sets.trailing_zeros() as usize;
            sets &= sets - 1;
            source(cx, point, program, set).into_iter().for_each(|source| visit(program, set, source));
        }
    });
}

/// The resources of a program in a set, each with its binding, where its descriptors must be there when it is recorded.
pub(super) fn uses<'a>(
    program: &'a Program,
    set: usize,
    table: &'a Table,
) -> impl Iterator<Item = (&'a std::sync::Arc<Summary>, usize, &'a Binding)> {
    program.uses[program.uses_of(set)].iter().filter_map(|&(_, stage, resource)| {
        let stage = &program.summaries[stage as usize];
        let binding = table.layout.get(stage.resources[resource as usize].binding)?;
        binding.is_certain().then_some((stage, resource as usize, binding))
    })
}

fn fault(content: &Content, resource: &spirv::Resource, binding: &Binding) -> Option<Fault> {
    if let Content::Unwritten = content {
        let needs_nothing = resource.kind == Kind::Sampler && !binding.samplers.is_empty();
        return (!needs_nothing).then_some(Fault::Unwritten);
    }
    if let Some(ty) = content.ty().filter(|_| binding.ty == Type::MUTABLE_EXT && !resource.is_aliased)
        && resource::fits(resource.kind, ty) == Some(false)
    {
        return Some(Fault::OtherType(ty));
    }
    fn below(head: &Head) -> impl Iterator<Item = &Head> {
        std::iter::successors(Some(head), |head| head.usage.rests_on.get().map(|held| &**held))
    }
    // A variable for one half of a combined image sampler leaves the other half alone.
    let is_needed = |head: &&Head| match (resource.kind, head.kind.object_type == vk::ObjectType::SAMPLER) {
        (Kind::Sampler, is_sampler) => is_sampler,
        (Kind::SampledImage, is_sampler) => !is_sampler,
        _ => true,
    };
    let gone = content.objects().filter(is_needed).flat_map(below).find(|head| head.usage.is_destroyed())?;
    Some(Fault::Destroyed(gone.kind.name, gone.handle))
}

fn sampler_in(table: &Table, element: spirv::Element) -> Option<Held> {
    let binding = table.layout.get(element.binding)?;
    match binding.samplers.get(element.index as usize) {
        Some(immutable) => immutable.as_ref().map(|it| it.head.hold()),
        None => match table.get(binding, element.index).filter(|_| binding.is_certain())? {
            Content::Image { sampler, .. } => sampler.clone(),
            _ => None,
        },
    }
}

/// Adds what the rules have to see of one set. A sampler of another set is left for the caller to look up.
#[cold]
fn judge(
    program: &Program,
    set: usize,
    table: &Table,
    handle: u64,
    found: &mut Vec<(Found, Option<spirv::Element>)>,
) -> u64 {
    let mut used = 0;
    for (stage, number, binding) in uses(program, set, table) {
        let resource = &stage.resources[number];
        let one = |index, how, fault| Found {
            stage: stage.clone(),
            resource: number,
            index,
            how,
            set: handle,
            fault,
            view: None,
            sampler: None,
        };
        let is_dynamic = resource.accesses.iter().any(|access| access.index.is_none());
        let all = 0..resource.count.filter(|_| is_dynamic).unwrap_or(0).min(MAX_ELEMENTS);
        let indices = all.chain(resource.accesses.iter().filter_map(|access| access.index));
        let invalid = indices.filter_map(|index| Some((index, fault(table.get(binding, index)?, resource, binding)?)));
        let before = found.len();
        found.extend(invalid.take(MAX_INVALID).map(|(index, fault)| (one(index, How::default(), Some(fault)), None)));
        if resource.count == Some(binding.count) && (is_dynamic || binding.count == 1) {
            used |= 1_u64.unbounded_shl(binding.place);
        }
        if found.len() != before || resource.image.is_none() || resource.is_aliased {
            continue;
        }
        let variable = key([program.demands[set], stage.stage.as_raw().into(), resource.binding.into()]);
        for (access, place) in resource.accesses.iter().zip(0..) {
            let &Access { index: Some(index), sampler, how, .. } = access else { continue };
            let Some(Content::Image { view: Some(view), .. } | Content::Texels { view: Some(view), .. }) =
                table.get(binding, index)
            else {
                continue;
            };
            let (near, far) =
                (sampler.filter(|it| it.set as usize == set), sampler.filter(|it| it.set as usize != set));
            let sampler = near.and_then(|element| sampler_in(table, element));
            let sampler_key = sampler.as_ref().map_or(0, |it| it.serial ^ it.handle.rotate_left(32));
            let key = key([variable, place, view.handle, view.serial, sampler_key, REPORTS.load(Relaxed)]);
            if far.is_some() || is_new(&SEEN[key as usize % SEEN.len()], key) {
                found.push((Found { view: Some(view.clone()), sampler, ..one(index, how, None) }, far));
            }
        }
    }
    used
}

/// An object that a descriptor may lead to has been destroyed.
pub fn destroyed(cx: &Cx) {
    cx.device().inspect(|device| _ = device.shaders.destructions.fetch_add(1, Relaxed));
}

/// Where a set notes that it has been judged for a program, and the key that says so as things stand.
#[inline]
fn memo<'a>(cx: &Cx, program: &Program, number: usize, set: &'a Record<vk::DescriptorSet>) -> (&'a AtomicU64, u64) {
    let destructions = if let Some(device) = cx.device() { device.shaders.destructions.load(Relaxed) } else { 0 };
    let (demands, epoch) = (program.demands[number], destructions.wrapping_add(REPORTS.load(Relaxed) << 40));
    (&set.state.judged[demands as usize % 2], key([demands, set.state.version.load(Relaxed), epoch]))
}

#[inline]
pub(super) fn is_judged(cx: &Cx, program: &Program, number: usize, set: &Record<vk::DescriptorSet>) -> bool {
    let (place, key) = memo(cx, program, number, set);
    place.load(Relaxed) == key
}

pub fn descriptors<'a>(cx: &'a Cx, commands: &Commands, bind_point: BindPoint) -> Option<Vec<Descriptor<'a>>> {
    if let Some(found) = cx.recall::<Vec<Found>>(0) {
        return Some(found.iter().map(Descriptor).collect());
    }
    let point = point_of(commands, bind_point)?;
    if point.sets.bound == 0 {
        return Some(Vec::new());
    }
    let mut all = Vec::new();
    each_set(
        cx,
        point,
        |program| program.used_sets,
        |program, number, source| {
            let mut found = Vec::new();
            match source {
                Source::Pushed(table) => _ = judge(program, number, table, 0, &mut found),
                Source::Set(set) => {
                    let (place, key) = memo(cx, program, number, set);
                    if !is_new(place, key) {
                        return;
                    }
                    let used = lock(&set.state.table)
                        .as_ref()
                        .map_or(0, |it| judge(program, number, it, set.head.handle, &mut found));
                    if set.state.used.load(Relaxed) & used != used {
                        set.state.used.fetch_or(used, Relaxed);
                    }
                }
            }
            for (mut one, far) in found {
                if let Some(element) = far {
                    one.sampler =
                        with_table(cx, point, program, element.set as usize, |table| sampler_in(table, element));
                }
                all.push(one);
            }
        },
    );
    if all.is_empty() {
        return Some(Vec::new());
    }
    let all: Vec<_> = cx.keep(0, all).iter().map(Descriptor).collect();
    // The rules of shader code have something to say only of several samples.
    for &it in all.iter().filter(|it| it.has_samples() == Some(true)) {
        // SAFETY: the rules read no argument of the call through a descriptor.
        unsafe { (joint().shader_rules)(cx, &At::ROOT, Shader::Accessing(it)) };
    }
    Some(all)
}

pub fn accessed<'a>(_: &Cx, shader: Shader<'a>) -> Option<Descriptor<'a>> {
    if let Shader::Accessing(descriptor) = shader { Some(descriptor) } else { None }
}

pub fn expects_samples(_: &Cx, it: Descriptor) -> Option<bool> {
    Some(it.image()?.is_multisampled)
}

pub fn is_valid(_: &Cx, it: Descriptor) -> Option<bool> {
    Some(it.0.fault.is_none())
}

pub fn why_is_valid(cx: &Cx, it: Descriptor) {
    match it.0.fault {
        Some(Fault::Unwritten) if it.0.set == 0 => cx.explain(format_args!("it has not been pushed")),
        Some(Fault::Unwritten) => cx.explain(format_args!("it has never been written")),
        Some(Fault::Destroyed(kind, handle)) => cx.explain(format_args!("its {kind} {handle:#x} has been destroyed")),
        Some(Fault::OtherType(ty)) => cx.explain(format_args!("it is mutable, and was last written as {ty:?}")),
        None => {}
    }
    cx.blame(vk::DescriptorSet::from_raw(it.0.set));
}

pub fn has_image_view(_: &Cx, it: Descriptor) -> Option<bool> {
    Some(it.0.view.as_ref()?.get::<vk::ImageView>().is_some())
}

pub fn image_view<'a>(_: &Cx, it: Descriptor<'a>) -> Option<Option<&'a Record<vk::ImageView>>> {
    it.0.view.as_ref()?.get().map(Some)
}

pub fn buffer_view<'a>(_: &Cx, it: Descriptor<'a>) -> Option<Option<&'a Record<vk::BufferView>>> {
    it.0.view.as_ref()?.get().map(Some)
}

pub fn sampler<'a>(_: &Cx, it: Descriptor<'a>) -> Option<Option<&'a Record<vk::Sampler>>> {
    it.0.sampler.as_ref()?.get().map(Some)
}

pub fn expects_dim(_: &Cx, it: Descriptor, dim: &str) -> Option<bool> {
    Some(it.image()?.dim == dim_named(dim)?)
}

pub fn expects_layers(_: &Cx, it: Descriptor) -> Option<bool> {
    Some(it.image()?.is_arrayed)
}

pub fn expects_format(_: &Cx, it: Descriptor) -> Option<bool> {
    Some(it.image()?.format != spirv::spirv::ImageFormat::Unknown)
}

pub fn expects_floats(_: &Cx, it: Descriptor) -> Option<bool> {
    Some(it.image()?.number?.0 == Number::Float)
}

pub fn expects_signed(_: &Cx, it: Descriptor) -> Option<bool> {
    Some(it.image().filter(|_| !it.0.how.extends)?.number?.0 == Number::Signed)
}

pub fn expected_width(_: &Cx, it: Descriptor) -> Option<u32> {
    Some(it.image()?.number?.1)
}

pub fn touches_texels(_: &Cx, it: Descriptor) -> Option<bool> {
    it.how().map(|how| how.reads || how.writes || how.is_atomic || how.samples || how.gathers || how.fetches)
}

pub fn is_loaded(_: &Cx, it: Descriptor) -> Option<bool> {
    Some(it.how()?.reads)
}

pub fn is_stored(_: &Cx, it: Descriptor) -> Option<bool> {
    Some(it.how()?.writes)
}

pub fn is_atomic(_: &Cx, it: Descriptor) -> Option<bool> {
    Some(it.how()?.is_atomic)
}

pub fn is_sampled(_: &Cx, it: Descriptor) -> Option<bool> {
    Some(it.how()?.samples)
}

pub fn is_compared(_: &Cx, it: Descriptor) -> Option<bool> {
    Some(it.how()?.compares)
}

pub fn is_implicit_or_projected(_: &Cx, it: Descriptor) -> Option<bool> {
    Some(it.how()?.is_implicit_or_projected)
}

pub fn has_bias_or_offset(_: &Cx, it: Descriptor) -> Option<bool> {
    it.how().map(|how| how.has_bias || how.has_offset)
}

pub fn stored_components(_: &Cx, it: Descriptor) -> Option<u32> {
    it.how()?.written_components
}
