//! Builds of acceleration structures: what the call at hand needs, and how each structure was built.

use std::cell::Cell;
use std::ptr;
use std::sync::Mutex;

use crate::objects::lock;
use crate::prelude::*;

type Info<'a> = vk::AccelerationStructureBuildGeometryInfoKHR<'a>;
type Geometry<'a> = vk::AccelerationStructureGeometryKHR<'a>;
type Range = vk::AccelerationStructureBuildRangeInfoKHR;
type Structure = Record<vk::AccelerationStructureKHR>;

/// The arguments of the build that this thread is checking. A rule reaches an info or a range, but not the one from
/// the other, so each command that builds sets this before its rules run.
#[derive(Clone, Copy)]
struct Call {
    infos: *const Info<'static>,
    count: usize,
    /// Null for an indirect build.
    ranges: *const *const Range,
    /// The geometry whose range is being walked.
    geometry: *const Geometry<'static>,
    /// The latest info whose sizes were asked for, with the size of the structure and of its scratch memory.
    sized: (*const Info<'static>, Option<(u64, u64)>),
}

const NO_CALL: Call =
    Call { infos: ptr::null(), count: 0, ranges: ptr::null(), geometry: ptr::null(), sized: (ptr::null(), None) };

thread_local! {
    static CALL: Cell<Call> = const { Cell::new(NO_CALL) };
}

/// # Safety
/// `info` must be readable with its geometries, as for every function below that takes one.
unsafe fn geometries<'a>(info: &'a Info) -> Option<Vec<&'a Geometry<'a>>> {
    let count = info.geometry_count as usize;
    // SAFETY: the caller's promise.
    unsafe {
        match (info.p_geometries.is_null(), info.pp_geometries.is_null()) {
            _ if count == 0 => Some(Vec::new()),
            (false, true) => Some(slice(info.p_geometries, info.geometry_count).iter().collect()),
            (true, false) => slice(info.pp_geometries, info.geometry_count).iter().map(|it| it.as_ref()).collect(),
            _ => None,
        }
    }
}

/// Whether a geometry is of a type whose data this module understands.
fn is_ordinary(geometry: &Geometry) -> bool {
    use vk::GeometryTypeKHR as Type;
    matches!(geometry.geometry_type, Type::TRIANGLES | Type::AABBS | Type::INSTANCES)
}

/// Spheres and swept spheres, which older releases lack, have ranges too. Some other types have none.
fn has_range(geometry: &Geometry) -> bool {
    is_ordinary(geometry) || matches!(geometry.geometry_type.as_raw(), 1_000_429_004 | 1_000_429_005)
}

/// Notes the arguments of a build, and gives `walk` each range.
///
/// # Safety
/// The arguments must be those of the call, and `ranges` null or its ranges.
pub unsafe fn begin(infos: &[Info], ranges: *const *const Range, mut walk: impl FnMut(*const Range)) {
    let call = Call { infos: infos.as_ptr().cast(), count: infos.len(), ranges, ..NO_CALL };
    CALL.set(call);
    for info in infos {
        // SAFETY: the caller's promise.
        let parts = unsafe { geometries(info).zip(ranges_of(info)) };
        for (geometry, range) in parts.into_iter().flat_map(|(geometries, ranges)| geometries.into_iter().zip(ranges)) {
            CALL.set(Call { geometry: ptr::from_ref(geometry).cast(), ..call });
            walk(range);
        }
    }
    CALL.set(call);
}

unsafe fn ranges_of<'a>(info: &Info) -> Option<&'a [Range]> {
    let call = CALL.get();
    let index = ptr::from_ref(info).addr().checked_sub(call.infos.addr())? / size_of::<Info>();
    (index < call.count && !call.ranges.is_null()).then_some(())?;
    // SAFETY: the call has a pointer for each info, and behind it a range for each geometry of such a type.
    unsafe {
        geometries(info)?.into_iter().all(has_range).then_some(())?;
        let first = call.ranges.add(index).read();
        (!first.is_null()).then(|| slice(first, info.geometry_count))
    }
}

/// Whether the rules that run are those of a command that has called [`begin`], and not those of a struct on the way.
fn is_building(cx: &Cx) -> bool {
    matches!(cx.command, Command::vkCmdBuildAccelerationStructuresKHR | Command::vkBuildAccelerationStructuresKHR)
}

pub unsafe fn ranges<'a>(cx: &'a Cx, info: &Info) -> Option<&'a [Range]> {
    // SAFETY: the caller's promise.
    is_building(cx).then(|| unsafe { ranges_of(info) })?
}

unsafe fn ask_sizes(cx: &Cx, info: &Info) -> Option<(u64, u64)> {
    use vk::AccelerationStructureTypeKHR as Level;
    let device = cx.device()?;
    // SAFETY: the caller's promise.
    let (geometries, ranges) = unsafe { (geometries(info)?, ranges(cx, info)?) };
    // The driver is asked only about what it can build.
    let is_sound = |geometry: &&Geometry| {
        // SAFETY: the type says which member of the union is in use.
        let shape = unsafe { Shape::of(geometry, None) };
        let has_format = |format| {
            let features = crate::facts::buffer_features(cx, format);
            features.is_some_and(|it| it.contains(vk::FormatFeatureFlags2::ACCELERATION_STRUCTURE_VERTEX_BUFFER_KHR))
        };
        is_ordinary(geometry)
            && geometry.geometry_type == geometries[0].geometry_type
            && (geometry.geometry_type == vk::GeometryTypeKHR::INSTANCES) == (info.ty == Level::TOP_LEVEL)
            && shape.triangles.is_none_or(|it| has_format(it.vertex_format))
    };
    let has_count = info.ty == Level::BOTTOM_LEVEL || info.ty == Level::TOP_LEVEL && geometries.len() == 1;
    (has_count && geometries.iter().all(is_sound)).then_some(())?;
    let counts: Vec<_> = ranges.iter().map(|range| range.primitive_count).collect();
    let place = match cx.command_buffer() {
        Some(_) => vk::AccelerationStructureBuildTypeKHR::DEVICE,
        None => vk::AccelerationStructureBuildTypeKHR::HOST,
    };
    let mut sizes = vk::AccelerationStructureBuildSizesInfoKHR::default();
    // SAFETY: the function gets its own type, the program's info, and a count for each geometry.
    unsafe {
        let ask: vk::PFN_vkGetAccelerationStructureBuildSizesKHR =
            device.next.get(Command::vkGetAccelerationStructureBuildSizesKHR)?;
        ask(device.handle, place, info, counts.as_ptr(), &mut sizes);
    }
    let updates = info.mode == vk::BuildAccelerationStructureModeKHR::UPDATE;
    let scratch = if updates { sizes.update_scratch_size } else { sizes.build_scratch_size };
    (sizes.acceleration_structure_size != 0).then_some((sizes.acceleration_structure_size, scratch))
}

unsafe fn sizes(cx: &Cx, info: &Info) -> Option<(u64, u64)> {
    let (call, key) = (CALL.get(), ptr::from_ref(info).cast());
    // SAFETY: the caller's promise.
    let answer = if is_building(cx) && call.sized.0 == key { call.sized.1 } else { unsafe { ask_sizes(cx, info) } };
    CALL.set(Call { sized: (key, answer), ..call });
    answer
}

pub unsafe fn needed_size(cx: &Cx, info: &Info) -> Option<u64> {
    // SAFETY: the caller's promise.
    unsafe { sizes(cx, info) }.map(|sizes| sizes.0)
}

pub unsafe fn scratch_size(cx: &Cx, info: &Info) -> Option<u64> {
    // SAFETY: the caller's promise.
    unsafe { sizes(cx, info) }.map(|sizes| sizes.1)
}

/// What an update must keep of a geometry.
#[derive(Clone, Copy, PartialEq)]
struct Shape {
    ty: vk::GeometryTypeKHR,
    flags: vk::GeometryFlagsKHR,
    primitives: Option<u32>,
    triangles: Option<Triangles>,
}

#[derive(Clone, Copy, PartialEq)]
struct Triangles {
    vertex_format: vk::Format,
    max_vertex: u32,
    index_type: vk::IndexType,
    has_transform: bool,
}

impl Shape {
    /// # Safety
    /// The geometry's type must say which member of its union is in use.
    unsafe fn of(geometry: &Geometry, range: Option<&Range>) -> Self {
        let triangles = (geometry.geometry_type == vk::GeometryTypeKHR::TRIANGLES).then(|| {
            // SAFETY: the caller's promise. Either kind of address is 0 where the narrower one is null.
            let (data, transform) =
                unsafe { (&geometry.geometry.triangles, geometry.geometry.triangles.transform_data.host_address) };
            let (vertex_format, max_vertex, index_type) = (data.vertex_format, data.max_vertex, data.index_type);
            Triangles { vertex_format, max_vertex, index_type, has_transform: !transform.is_null() }
        });
        let primitives = range.map(|range| range.primitive_count);
        Self { ty: geometry.geometry_type, flags: geometry.flags, primitives, triangles }
    }
}

fn walked() -> Option<Shape> {
    // SAFETY: `begin` sets the pointer to an argument of the call for as long as it walks that geometry's range.
    unsafe { CALL.get().geometry.as_ref().map(|geometry| Shape::of(geometry, None)) }
}

pub fn geometry_type(_: &Cx, _: &Range) -> Option<vk::GeometryTypeKHR> {
    Some(walked()?.ty)
}

pub fn geometry_index_type(_: &Cx, _: &Range) -> Option<vk::IndexType> {
    Some(walked()?.triangles?.index_type)
}

pub fn geometry_vertex_format(_: &Cx, _: &Range) -> Option<vk::Format> {
    Some(walked()?.triangles?.vertex_format)
}

pub fn geometry_max_vertex(_: &Cx, _: &Range) -> Option<u32> {
    Some(walked()?.triangles?.max_vertex)
}

pub fn geometry_has_transform(_: &Cx, _: &Range) -> Option<bool> {
    Some(walked()?.triangles?.has_transform)
}

#[derive(PartialEq)]
struct Build {
    level: vk::AccelerationStructureTypeKHR,
    flags: vk::BuildAccelerationStructureFlagsKHR,
    shapes: Vec<Shape>,
}

/// How a structure was built. Command buffers may run in another order than they are recorded in, so that is known
/// only while all of its builds agree.
#[derive(Default)]
pub struct History(Mutex<Builds>);

#[derive(Default)]
enum Builds {
    #[default]
    None,
    Alike(Build),
    Untold,
}

impl Builds {
    fn add(&mut self, build: Option<Build>) {
        match (&*self, build) {
            (Self::None, Some(build)) => *self = Self::Alike(build),
            (Self::Alike(earlier), Some(build)) if *earlier == build => {}
            _ => *self = Self::Untold,
        }
    }
}

/// # Safety
/// `infos` must be those that this call gave to [`begin`].
pub unsafe fn built(cx: &Cx, infos: &[Info]) {
    for info in infos {
        let is_update = info.mode == vk::BuildAccelerationStructureModeKHR::UPDATE;
        if is_update && info.src_acceleration_structure == info.dst_acceleration_structure {
            continue;
        }
        // SAFETY: the caller's promise.
        let shapes = unsafe {
            let range = |index| ranges(cx, info).and_then(|ranges| ranges.get(index));
            geometries(info).map(|all| all.iter().enumerate().map(|(index, it)| Shape::of(it, range(index))).collect())
        };
        let build = shapes.map(|shapes| Build { level: info.ty, flags: info.flags, shapes });
        cx.record(info.dst_acceleration_structure).inspect(|structure| lock(&structure.state.0).add(build));
    }
}

/// The structure gets its contents from a copy.
pub fn overwritten(cx: &Cx, structure: vk::AccelerationStructureKHR) {
    cx.record(structure).inspect(|structure| lock(&structure.state.0).add(None));
}

fn build<T>(structure: &Structure, read: impl FnOnce(&Build) -> Option<T>) -> Option<T> {
    if let Builds::Alike(build) = &*lock(&structure.state.0) { read(build) } else { None }
}

fn shape(structure: &Structure, index: u32) -> Option<Shape> {
    build(structure, |build| build.shapes.get(index as usize).copied())
}

pub fn built_level(_: &Cx, structure: &Structure) -> Option<vk::AccelerationStructureTypeKHR> {
    build(structure, |build| Some(build.level))
}

pub fn built_flags(_: &Cx, structure: &Structure) -> Option<vk::BuildAccelerationStructureFlagsKHR> {
    build(structure, |build| Some(build.flags))
}

pub fn built_geometry_count(_: &Cx, structure: &Structure) -> Option<u32> {
    build(structure, |build| Some(build.shapes.len() as u32))
}

pub fn built_geometry_type(_: &Cx, structure: &Structure, index: u32) -> Option<vk::GeometryTypeKHR> {
    Some(shape(structure, index)?.ty)
}

pub fn built_geometry_flags(_: &Cx, structure: &Structure, index: u32) -> Option<vk::GeometryFlagsKHR> {
    Some(shape(structure, index)?.flags)
}

pub fn built_primitive_count(_: &Cx, structure: &Structure, index: u32) -> Option<u32> {
    shape(structure, index)?.primitives
}

pub fn built_vertex_format(_: &Cx, structure: &Structure, index: u32) -> Option<vk::Format> {
    Some(shape(structure, index)?.triangles?.vertex_format)
}

pub fn built_max_vertex(_: &Cx, structure: &Structure, index: u32) -> Option<u32> {
    Some(shape(structure, index)?.triangles?.max_vertex)
}

pub fn built_index_type(_: &Cx, structure: &Structure, index: u32) -> Option<vk::IndexType> {
    Some(shape(structure, index)?.triangles?.index_type)
}

pub fn built_with_transform(_: &Cx, structure: &Structure, index: u32) -> Option<bool> {
    Some(shape(structure, index)?.triangles?.has_transform)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_history_is_known_only_while_all_builds_agree() {
        let with = |flags| Some(Build { level: Default::default(), flags, shapes: Vec::new() });
        let (one, other) = (Default::default(), vk::BuildAccelerationStructureFlagsKHR::ALLOW_UPDATE);
        let mut builds = Builds::default();
        let known = [one, one, other, one].map(|flags| {
            builds.add(with(flags));
            matches!(builds, Builds::Alike(_))
        });
        assert_eq!(known, [true, true, false, false]);
    }
}
