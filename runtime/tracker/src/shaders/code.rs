//! Finds the code and the stages in each kind of create info. What a call has read once is kept until its checks end.

use std::ffi::{CStr, c_char, c_void};
use std::sync::{Arc, OnceLock};

use tephrite_spirv::spirv::ExecutionModel;
use tephrite_spirv::{self as spirv, Specialization};

use super::shader_objects::LINK_STAGE;
use super::stage::{Summary, stage_of};
use super::{Shader, Stage};
use crate::guards::Part;
use crate::prelude::*;

type Stages = vk::ShaderStageFlags;

/// How many entry points of a module are judged when it is made, since each costs a pass over its declarations.
const MAX_ENTRY_POINTS: usize = 32;

/// The state of a shader module. It is empty if the code could not be read.
pub type Module = OnceLock<Arc<spirv::Module>>;

/// `VkShaderCreateInfoEXT`, which older releases lack.
#[repr(C)]
pub(super) struct ObjectInfo<'a> {
    head: crate::chain::Base,
    pub flags: u32,
    pub stage: Stages,
    pub next_stage: Stages,
    code_type: i32,
    code_size: usize,
    p_code: *const c_void,
    p_name: *const c_char,
    pub set_layout_count: u32,
    pub p_set_layouts: *const vk::DescriptorSetLayout,
    pub push_constant_range_count: u32,
    pub p_push_constant_ranges: *const vk::PushConstantRange,
    p_specialization_info: *const vk::SpecializationInfo<'a>,
}

const SHADER_CREATE_INFO: i32 = 1_000_482_002;
const SPIRV_CODE_TYPE: i32 = 1;

/// A struct that has code or stages.
#[derive(Clone, Copy)]
pub(super) enum Holder<'a> {
    Module(&'a vk::ShaderModuleCreateInfo<'a>),
    Stage(&'a vk::PipelineShaderStageCreateInfo<'a>),
    Object(&'a ObjectInfo<'a>),
    Graphics(&'a vk::GraphicsPipelineCreateInfo<'a>),
    /// A pipeline of another kind: its stages and its layout.
    Pipeline(&'a [vk::PipelineShaderStageCreateInfo<'a>], vk::PipelineLayout),
}

impl<'a> Holder<'a> {
    /// # Safety
    /// `info` must be an argument of the call, as for every unsafe function of this module.
    pub unsafe fn of<T: vk::TaggedStructure>(info: &'a T) -> Option<Self> {
        type Type = vk::StructureType;
        let info = std::ptr::from_ref(info);
        // SAFETY: a type with this `sType` is that struct, and the caller promises its arrays.
        unsafe {
            Some(match T::STRUCTURE_TYPE {
                Type::SHADER_MODULE_CREATE_INFO => Self::Module(&*info.cast()),
                Type::PIPELINE_SHADER_STAGE_CREATE_INFO => Self::Stage(&*info.cast()),
                Type::GRAPHICS_PIPELINE_CREATE_INFO => Self::Graphics(&*info.cast()),
                Type::COMPUTE_PIPELINE_CREATE_INFO => {
                    let info = &*info.cast::<vk::ComputePipelineCreateInfo>();
                    Self::Pipeline(std::slice::from_ref(&info.stage), info.layout)
                }
                Type::RAY_TRACING_PIPELINE_CREATE_INFO_KHR => {
                    let info = &*info.cast::<vk::RayTracingPipelineCreateInfoKHR>();
                    Self::Pipeline(slice(info.p_stages, info.stage_count), info.layout)
                }
                Type::RAY_TRACING_PIPELINE_CREATE_INFO_NV => {
                    let info = &*info.cast::<vk::RayTracingPipelineCreateInfoNV>();
                    Self::Pipeline(slice(info.p_stages, info.stage_count), info.layout)
                }
                other if other.as_raw() == SHADER_CREATE_INFO && size_of::<T>() == size_of::<ObjectInfo>() => {
                    Self::Object(&*info.cast())
                }
                _ => return None,
            })
        }
    }

    /// The words of the code that it holds itself.
    unsafe fn words(self) -> Option<&'a [u32]> {
        let (start, size) = match self {
            Self::Module(info) => (info.p_code, info.code_size),
            Self::Object(info) if info.code_type == SPIRV_CODE_TYPE => (info.p_code.cast(), info.code_size),
            _ => return None,
        };
        // SAFETY: the caller's promise.
        (!start.is_null() && start.is_aligned()).then(|| unsafe { slice(start, size / 4) })
    }

    unsafe fn read<'c>(self, cx: &'c Cx) -> Option<&'c Result<Code, spirv::Error>> {
        let key = match self {
            Self::Module(info) => std::ptr::from_ref(info).addr(),
            Self::Object(info) => std::ptr::from_ref(info).addr(),
            _ => return None,
        };
        // SAFETY: the caller's promise.
        cx.recall(key).or_else(|| Some(cx.keep(key, spirv::Module::read(unsafe { self.words() }?).map(Code::new))))
    }

    unsafe fn module<'c>(self, cx: &'c Cx) -> Option<&'c Arc<spirv::Module>> {
        // SAFETY: the caller's promise.
        unsafe {
            match self {
                Self::Stage(info) if info.module.as_raw() != 0 => cx.record(info.module)?.state.get(),
                Self::Stage(info) => Self::Module(find_next(info.p_next)?).module(cx),
                _ => self.read(cx)?.as_ref().ok().map(|code| &code.module),
            }
        }
    }

    /// The stage, the name and the specialization of a stage or a shader object.
    unsafe fn choice(self) -> Option<(Stages, &'a [u8], Option<&'a vk::SpecializationInfo<'a>>)> {
        let (stage, name, specialization) = match self {
            Self::Stage(info) => (info.stage, info.p_name, info.p_specialization_info),
            Self::Object(info) if info.code_type == SPIRV_CODE_TYPE => {
                (info.stage, info.p_name, info.p_specialization_info)
            }
            _ => return None,
        };
        // SAFETY: the caller's promise.
        (!name.is_null()).then(|| unsafe { (stage, CStr::from_ptr(name).to_bytes(), specialization.as_ref()) })
    }

    /// The index of the entry point that it names: `Some(None)` if there is none.
    unsafe fn entry_point(self, cx: &Cx) -> Option<Option<usize>> {
        // SAFETY: the caller's promise.
        let ((stage, name, _), module) = unsafe { (self.choice()?, self.module(cx)?) };
        let named = || module.entry_points().iter().enumerate().filter(|it| it.1.name == name);
        let found = named().find(|it| it.1.model.and_then(stage_of) == Some(stage));
        // The models of some stages are not known here.
        let is_sure = stage.as_raw() <= Stages::CALLABLE_KHR.as_raw() || named().next().is_none();
        (found.is_some() || is_sure).then_some(found.map(|it| it.0))
    }

    /// The entry point of a stage or a shader object, with its specialization.
    pub unsafe fn chosen<'c>(self, cx: &'c Cx) -> Option<&'c Chosen> {
        let key = match self {
            Self::Stage(info) => std::ptr::from_ref(info).addr(),
            Self::Object(info) => std::ptr::from_ref(info).addr(),
            _ => return None,
        };
        // SAFETY: the caller's promise.
        let choose = || unsafe {
            let (module, entry) = (self.module(cx).filter(|it| it.is_understood())?, self.entry_point(cx)??);
            let values = self.choice()?.2.map(|info| values(info)).unwrap_or_default();
            let shader = spirv::Shader::new(module.clone(), Some(entry), Specialization::Given(&values));
            Some(Chosen { shader, summary: OnceLock::new() })
        };
        cx.recall::<Option<Chosen>>(key).unwrap_or_else(|| cx.keep(key, choose())).as_ref()
    }

    /// The stages that it gives itself and that count, with their summaries where the code is known.
    pub unsafe fn stages<'c>(self, cx: &'c Cx) -> Vec<(Stages, Option<&'c Arc<Summary>>)> {
        // SAFETY: the caller's promise; the stages of a graphics pipeline are read only if they are in use.
        unsafe {
            let one = |info: &vk::PipelineShaderStageCreateInfo| {
                (info.stage, Holder::Stage(info).chosen(cx).map(Chosen::summary))
            };
            match self {
                Self::Module(_) => Vec::new(),
                Self::Stage(info) => vec![one(info)],
                Self::Object(info) => vec![(info.stage, self.chosen(cx).map(Chosen::summary))],
                Self::Pipeline(stages, _) => stages.iter().map(one).collect(),
                Self::Graphics(info) => {
                    let root = At::ROOT;
                    let at = root.below(crate::chain::row::<vk::GraphicsPipelineCreateInfo>(), info);
                    let (early, late) = (Part::PreRasterization, Part::Fragment);
                    let counts =
                        |stage| guards::pipeline_has(cx, &at, if stage == Stages::FRAGMENT { late } else { early });
                    let count = if guards::pipeline_has(cx, &at, Part::Stages) { info.stage_count } else { 0 };
                    slice(info.p_stages, count).iter().filter(|it| counts(it.stage)).map(one).collect()
                }
            }
        }
    }
}

/// The code that a create info holds.
struct Code {
    module: Arc<spirv::Module>,
    whole: OnceLock<spirv::Shader>,
    entry_points: OnceLock<Vec<spirv::Shader>>,
}

impl Code {
    fn new(module: spirv::Module) -> Self {
        Self { module: Arc::new(module), whole: OnceLock::new(), entry_points: OnceLock::new() }
    }

    fn shader(&self, entry: Option<usize>) -> spirv::Shader {
        spirv::Shader::new(self.module.clone(), entry, Specialization::Open)
    }

    fn entry_points(&self) -> &[spirv::Shader] {
        let count =
            if self.module.is_understood() { self.module.entry_points().len().min(MAX_ENTRY_POINTS) } else { 0 };
        self.entry_points.get_or_init(|| (0..count).map(|index| self.shader(Some(index))).collect())
    }
}

pub(super) struct Chosen {
    shader: spirv::Shader,
    summary: OnceLock<Arc<Summary>>,
}

impl Chosen {
    fn summary(&self) -> &Arc<Summary> {
        self.summary.get_or_init(|| Arc::new(Summary::of(&self.shader)))
    }
}

unsafe fn values(info: &vk::SpecializationInfo) -> Vec<(u32, Option<u64>)> {
    // SAFETY: the caller's promise.
    let (entries, data) =
        unsafe { (slice(info.p_map_entries, info.map_entry_count), slice(info.p_data.cast::<u8>(), info.data_size)) };
    let bits = |entry: &vk::SpecializationMapEntry| match *data.get(entry.offset as usize..)?.get(..entry.size)? {
        [a] => Some(a.into()),
        [a, b] => Some(u16::from_ne_bytes([a, b]).into()),
        [a, b, c, d] => Some(u32::from_ne_bytes([a, b, c, d]).into()),
        ref bytes => bytes.try_into().ok().map(u64::from_ne_bytes),
    };
    entries.iter().map(|entry| (entry.constant_id, bits(entry))).collect()
}

/// The libraries that a chain links.
pub(super) unsafe fn libraries<'a>(chain: *const c_void) -> &'a [vk::Pipeline] {
    // SAFETY: the caller's promise.
    unsafe {
        find_next::<vk::PipelineLibraryCreateInfoKHR>(chain).map_or(&[], |it| slice(it.p_libraries, it.library_count))
    }
}

/// The stages of a graphics pipeline and its libraries in the order of their work, each with the index of the library
/// that has it. `None` if the code of one is not known.
unsafe fn linked<'a>(cx: &'a Cx, info: &vk::GraphicsPipelineCreateInfo) -> Option<Vec<(&'a Summary, Option<usize>)>> {
    // SAFETY: the caller's promise.
    let (own, libraries) = unsafe { (Holder::Graphics(info).stages(cx), libraries(info.p_next)) };
    let mut all = own.into_iter().map(|it| Some((&**it.1?, None))).collect::<Option<Vec<_>>>()?;
    for (index, &library) in libraries.iter().enumerate() {
        let library = cx.record(library)?.state.get().filter(|it| it.knows_all_code)?;
        all.extend(library.summaries.iter().map(|it| (&**it, Some(index))));
    }
    all.sort_by_key(|it| (it.0.stage == Stages::FRAGMENT, it.0.stage.as_raw()));
    Some(all)
}

/// The address and the length of the create infos of the shader objects that a call makes.
struct Batch(*const c_void, u32);

/// Notes where the create infos of shader objects are, without reading them.
pub fn making_objects<T>(cx: &Cx, infos: *const T, count: u32) {
    cx.keep(0, Batch(infos.cast(), count));
}

/// The pairs of linked shader objects of the call, once its last create info is reached and all have been checked.
unsafe fn linked_objects<'a>(cx: &'a Cx, info: &ObjectInfo) -> Vec<Shader<'a>> {
    // SAFETY: the caller's promise, for the array that `info` is in.
    let infos = cx.recall::<Batch>(0).map_or(&[][..], |batch| unsafe { slice(batch.0.cast::<ObjectInfo>(), batch.1) });
    let is_last = infos.last().is_some_and(|last| std::ptr::addr_eq(last, info));
    let linked = infos.iter().filter(|it| is_last && it.flags & LINK_STAGE != 0);
    // SAFETY: the caller's promise.
    let stages = linked.map(|it| Some(&**unsafe { Holder::Object(it).chosen(cx) }?.summary()));
    let mut stages = stages.collect::<Option<Vec<_>>>().unwrap_or_default();
    stages.retain(|it| it.stage != Stages::TASK_EXT);
    stages.sort_by_key(|it| (it.stage == Stages::FRAGMENT, it.stage.as_raw()));
    stages.windows(2).map(|pair| Shader::Linked(pair[0], pair[1])).collect()
}

/// # Safety
/// `info` must be an argument of the call.
pub unsafe fn created(cx: &Cx, info: &vk::ShaderModuleCreateInfo, module: vk::ShaderModule) {
    // SAFETY: the caller's promise.
    if let Some((module, code)) = cx.record(module).zip(unsafe { Holder::Module(info).module(cx) }) {
        _ = module.state.set(code.clone());
    }
}

/// # Safety
/// `info` must be an argument of the call.
pub unsafe fn shaders<'a, T: vk::TaggedStructure>(cx: &'a Cx, info: &T) -> Option<Vec<Shader<'a>>> {
    // SAFETY: the caller's promise.
    unsafe {
        let holder = Holder::of(info)?;
        let mut all = super::resource::with_samplers(cx, holder);
        if let Holder::Graphics(info) = holder {
            let stages = linked(cx, info).unwrap_or_default();
            let is_new = |pair: &&[(&Summary, Option<usize>)]| pair[0].1.is_none() || pair[0].1 != pair[1].1;
            let has_interface = |pair: &&[(&Summary, _)]| pair[0].0.stage != Stages::TASK_EXT;
            let pairs = stages.windows(2).filter(is_new).filter(has_interface);
            all.extend(pairs.map(|pair| Shader::Linked(pair[0].0, pair[1].0)));
        }
        if let Holder::Object(info) = holder {
            all.extend(linked_objects(cx, info));
        }
        let open = holder.read(cx).and_then(|code| code.as_ref().ok()).map_or(&[][..], Code::entry_points);
        all.extend(open.iter().map(Shader::Code).chain(holder.chosen(cx).map(|it| Shader::Chosen(&it.shader))));
        Some(all)
    }
}

/// # Safety
/// `info` must be an argument of the call.
pub unsafe fn code<'a, T: vk::TaggedStructure>(cx: &'a Cx, info: &T) -> Option<Shader<'a>> {
    // SAFETY: the caller's promise.
    let code = unsafe { Holder::of(info)?.read(cx) }?.as_ref().ok()?;
    Some(Shader::Code(code.whole.get_or_init(|| code.shader(None))))
}

/// # Safety
/// `info` must be an argument of the call.
pub unsafe fn is_spirv<T: vk::TaggedStructure>(cx: &Cx, info: &T) -> Option<bool> {
    // SAFETY: the caller's promise.
    let code = match unsafe { Holder::of(info) }? {
        Holder::Object(info) => return Some(info.code_type == SPIRV_CODE_TYPE),
        // SAFETY: the caller's promise.
        holder => unsafe { holder.read(cx) }?,
    };
    Some(!matches!(code, Err(spirv::Error::NotSpirv)))
}

/// # Safety
/// `info` must be an argument of the call.
pub unsafe fn is_well_formed<T: vk::TaggedStructure>(cx: &Cx, info: &T) -> Option<bool> {
    // SAFETY: the caller's promise.
    Some(unsafe { Holder::of(info)?.read(cx) }?.is_ok())
}

/// # Safety
/// `info` must be an argument of the call.
pub unsafe fn why_is_well_formed<T: vk::TaggedStructure>(cx: &Cx, info: &T) {
    // SAFETY: the caller's promise.
    if let Some(Err(error)) = unsafe { Holder::of(info).and_then(|holder| holder.read(cx)) } {
        cx.explain(format_args!("{error}"));
    }
}

/// # Safety
/// `info` must be an argument of the call.
pub unsafe fn code_alignment<T: vk::TaggedStructure>(_: &Cx, info: &T) -> Option<u64> {
    // SAFETY: the caller's promise.
    let Holder::Object(info) = unsafe { Holder::of(info) }? else { return None };
    1_u64.checked_shl(info.p_code.addr().trailing_zeros()).filter(|_| !info.p_code.is_null())
}

/// # Safety
/// `info` must be an argument of the call.
pub unsafe fn has_entry_point<T: vk::TaggedStructure>(cx: &Cx, info: &T) -> Option<bool> {
    // SAFETY: the caller's promise.
    match unsafe { Holder::of(info) }? {
        Holder::Object(info) if info.code_type == SPIRV_CODE_TYPE && info.p_name.is_null() => Some(false),
        // SAFETY: the caller's promise.
        holder => Some(unsafe { holder.entry_point(cx) }?.is_some()),
    }
}

/// # Safety
/// `info` must be an argument of the call.
pub unsafe fn why_has_entry_point<T: vk::TaggedStructure>(cx: &Cx, info: &T) {
    // SAFETY: the caller's promise.
    let module = unsafe { Holder::of(info).and_then(|holder| holder.module(cx)) };
    for entry in module.into_iter().flat_map(|module| module.entry_points()).take(8) {
        let model = entry.model.map_or_else(String::new, |model: ExecutionModel| format!("{model:?} "));
        cx.explain(format_args!("the code has the {model}entry point \"{}\"", entry.name.escape_ascii()));
    }
}

/// # Safety
/// `info` must be an argument of the call.
pub unsafe fn shader<'a, T: vk::TaggedStructure>(cx: &'a Cx, info: &T) -> Option<Shader<'a>> {
    // SAFETY: the caller's promise.
    Some(Shader::Code(&unsafe { Holder::of(info)?.chosen(cx) }?.shader))
}

/// # Safety
/// `info` must be an argument of the call.
pub unsafe fn summary<'a, T: vk::TaggedStructure>(cx: &'a Cx, info: &T) -> Option<Stage<'a>> {
    // SAFETY: the caller's promise.
    Some(Stage(unsafe { Holder::of(info)?.chosen(cx) }?.summary()))
}

/// # Safety
/// `info` must be an argument of the call.
pub unsafe fn own_stages<'a, T: vk::TaggedStructure>(cx: &'a Cx, info: &T) -> Option<Vec<Stage<'a>>> {
    // SAFETY: the caller's promise.
    Some(unsafe { Holder::of(info)?.stages(cx) }.into_iter().filter_map(|it| Some(Stage(it.1?))).collect())
}

/// # Safety
/// `info` must be an argument of the call.
pub unsafe fn linked_stage<'a>(cx: &'a Cx, info: &vk::GraphicsPipelineCreateInfo, stage: Stages) -> Option<Stage<'a>> {
    // SAFETY: the caller's promise.
    unsafe { linked(cx, info) }?.into_iter().find(|it| it.0.stage == stage).map(|it| Stage(it.0))
}
