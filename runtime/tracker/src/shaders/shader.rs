//! The entry points of SPIR-V code, and what each of them statically uses.
//!
//! Only loads, stores and access chains are followed. So a use may be missed, but none is made up.

use std::collections::{HashMap, HashSet};
use std::ffi::CStr;
use std::ops::BitOrAssign;
use std::sync::OnceLock;

use crate::prelude::*;

const MAGIC: u32 = 0x0723_0203;
const HEADER_WORDS: usize = 5;

mod op {
    pub const ENTRY_POINT: u32 = 15;
    pub const FUNCTION: u32 = 54;
    pub const FUNCTION_CALL: u32 = 57;
    pub const VARIABLE: u32 = 59;
    pub const IMAGE_TEXEL_POINTER: u32 = 60;
    pub const LOAD: u32 = 61;
    pub const STORE: u32 = 62;
    pub const ACCESS_CHAIN: u32 = 65;
    pub const IN_BOUNDS_ACCESS_CHAIN: u32 = 66;
    pub const DECORATE: u32 = 71;
}

const LOCATION: u32 = 30;
const DESCRIPTOR_SET: u32 = 34;
const INPUT: u32 = 1;
const PUSH_CONSTANT: u32 = 9;

/// What a variable is, or what code uses.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Uses {
    /// One bit for each descriptor set.
    pub sets: u32,
    /// One bit for the first location of each input.
    pub inputs: u64,
    pub push_constants: bool,
}

impl BitOrAssign for Uses {
    fn bitor_assign(&mut self, other: Self) {
        self.sets |= other.sets;
        self.inputs |= other.inputs;
        self.push_constants |= other.push_constants;
    }
}

struct EntryPoint {
    model: u32,
    name: Vec<u8>,
    function: u32,
    uses: Uses,
}

#[derive(Default)]
struct Function {
    uses: Uses,
    calls: Vec<u32>,
}

/// The state of a shader module. It is empty if the code could not be read.
#[derive(Default)]
pub struct Module(OnceLock<Vec<EntryPoint>>);

fn entry_points(code: &[u32]) -> Option<Vec<EntryPoint>> {
    let mut rest = code.get(HEADER_WORDS..).filter(|_| code[0] == MAGIC)?;
    let mut entries = Vec::new();
    let mut locations = HashMap::new();
    let mut variables = HashMap::<u32, Uses>::new();
    let mut functions = HashMap::<u32, Function>::new();
    let mut current = 0;
    while let Some(&first) = rest.first() {
        let (instruction, tail) = rest.split_at_checked((first >> 16) as usize)?;
        rest = tail;
        match (first & 0xFFFF, instruction.get(1..)?) {
            (op::ENTRY_POINT, &[model, function, ref name @ ..]) => {
                let name = name.iter().flat_map(|word| word.to_le_bytes()).take_while(|&byte| byte != 0).collect();
                entries.push(EntryPoint { model, name, function, uses: Uses::default() });
            }
            (op::DECORATE, &[id, LOCATION, location]) => _ = locations.insert(id, location),
            (op::DECORATE, &[id, DESCRIPTOR_SET, set]) => {
                variables.entry(id).or_default().sets = 1_u32.unbounded_shl(set)
            }
            (op::VARIABLE, &[_, id, PUSH_CONSTANT, ..]) => variables.entry(id).or_default().push_constants = true,
            (op::VARIABLE, &[_, id, INPUT, ..]) => {
                variables.entry(id).or_default().inputs = locations.get(&id).map_or(0, |&at| 1_u64.unbounded_shl(at));
            }
            (op::FUNCTION, &[_, id, ..]) => current = id,
            (op::FUNCTION_CALL, &[_, _, callee, ..]) => functions.entry(current).or_default().calls.push(callee),
            (op::STORE, &[pointer, ..])
            | (
                op::LOAD | op::ACCESS_CHAIN | op::IN_BOUNDS_ACCESS_CHAIN | op::IMAGE_TEXEL_POINTER,
                &[_, _, pointer, ..],
            ) => {
                if let Some(&variable) = variables.get(&pointer) {
                    functions.entry(current).or_default().uses |= variable;
                }
            }
            _ => {}
        }
    }
    for entry in &mut entries {
        let (mut open, mut seen) = (vec![entry.function], HashSet::new());
        while let Some(id) = open.pop() {
            if let Some(function) = functions.get(&id).filter(|_| seen.insert(id)) {
                entry.uses |= function.uses;
                open.extend(&function.calls);
            }
        }
    }
    Some(entries)
}

/// # Safety
/// `info` must be readable, with its code.
unsafe fn read(info: &vk::ShaderModuleCreateInfo) -> Option<Vec<EntryPoint>> {
    // SAFETY: the caller's promise.
    info.p_code.is_aligned().then(|| entry_points(unsafe { slice(info.p_code, info.code_size / 4) }))?
}

/// # Safety
/// `info` must be readable, with its code.
pub unsafe fn created(cx: &Cx, info: &vk::ShaderModuleCreateInfo, module: vk::ShaderModule) {
    // SAFETY: the caller's promise.
    if let Some((module, entries)) = cx.record(module).zip(unsafe { read(info) }) {
        _ = module.state.0.set(entries);
    }
}

/// What the entry point of a stage uses: `Some(None)` if its code has no such entry point.
///
/// # Safety
/// `stage` must be readable, with all that it points to.
pub(crate) unsafe fn uses(cx: &Cx, stage: &vk::PipelineShaderStageCreateInfo) -> Option<Option<Uses>> {
    // SAFETY: the caller's promise.
    let name = (!stage.p_name.is_null()).then(|| unsafe { CStr::from_ptr(stage.p_name) })?.to_bytes();
    // The execution models of the first six stages are the indices of their bits.
    let model = Some(stage.stage.as_raw()).filter(|bit| bit.is_power_of_two() && *bit <= 0x20).map(u32::trailing_zeros);
    let find = |entries: &[EntryPoint]| {
        let mut named = entries.iter().filter(|entry| entry.name == name);
        match model {
            Some(model) => named.find(|entry| entry.model == model).map(|entry| entry.uses),
            None => named.next().map(|_| Uses::default()),
        }
    };
    if stage.module.as_raw() != 0 {
        return Some(find(cx.record(stage.module)?.state.0.get()?));
    }
    // SAFETY: the caller's promise.
    Some(find(&unsafe { read(find_next(stage.p_next)?) }?))
}

/// # Safety
/// `stage` must be an argument of the call.
pub unsafe fn has_entry_point(cx: &Cx, stage: &vk::PipelineShaderStageCreateInfo) -> Option<bool> {
    // SAFETY: the caller's promise.
    unsafe { uses(cx, stage) }.map(|uses| uses.is_some())
}

/// # Safety
/// `stage` must be an argument of the call.
pub unsafe fn input_locations(cx: &Cx, stage: &vk::PipelineShaderStageCreateInfo) -> Option<u64> {
    // SAFETY: the caller's promise.
    Some(unsafe { uses(cx, stage) }??.inputs)
}
