//! The command tables: a slot for each name of each command, and the plain tables of each version.

use anyhow::{Result, ensure};
use tephrite_registry::model::{Command, Level, Provider};

use super::piece::title;
use super::special::{PER_DRAW, PER_FRAME};
use super::{Context, plan};
use crate::code::Code;
use crate::emit;
use crate::emit::names;

const LEVELS: [Level; 3] = [Level::Global, Level::Instance, Level::Device];
/// The room for a name in `support::source`, without its NUL.
const LONGEST_NAME: usize = 159;
/// The most that a function of `support::call` takes.
const MOST_ARGUMENTS: usize = 12;

/// The type that has a level's wrappers.
pub fn owner(level: Level) -> &'static str {
    match level {
        Level::Global => "Globals",
        Level::Instance => "Instance",
        Level::Device => "Device",
    }
}

/// A provider as `support::source` reads it: `1.3`, `i:VK_KHR_surface` or `d:VK_KHR_swapchain`.
fn requirement(cx: &Context, provider: &Provider) -> Option<String> {
    if let Some(version) = cx.registry.version(&provider.by) {
        return Some(format!("{}.{}", version.major, version.minor));
    }
    let extension = cx.registry.extensions.get(&provider.by)?;
    Some(format!("{}:{}", if extension.level == Level::Device { 'd' } else { 'i' }, extension.name))
}

/// The names to try for a slot, its own first, each with what provides it.
fn candidates(cx: &Context, command: &Command, own: &str) -> String {
    let others = command.names().filter(|name| *name != own);
    let candidate = |name: &str| {
        let mut words = vec![name.to_owned()];
        for word in command.providers.iter().filter(|it| it.name == name).filter_map(|it| requirement(cx, it)) {
            if !words.contains(&word) {
                words.push(word);
            }
        }
        words.join(" ")
    };
    [own].into_iter().chain(others).map(candidate).collect::<Vec<_>>().join(",")
}

/// The types of a command's parameters, and its return type with the arrow.
fn signature(cx: &Context, command: &Command, prefix: &str) -> (Vec<String>, String) {
    let params = command.params.iter().map(|param| cx.names.param_type(&param.ty, prefix, "'_"));
    (params.collect(), cx.names.return_type(&command.returns, prefix, "'static"))
}

fn is_core(command: &Command, name: &str) -> bool {
    command.providers.iter().any(|provider| provider.is_core() && provider.name == name)
}

/// Whether the slot of `name` is never null. Its stand-in names its types, which only core has with any features.
fn has_stand_in(command: &Command, name: &str) -> bool {
    PER_DRAW.contains(&name) || PER_FRAME.contains(&name) && is_core(command, name)
}

/// How the wrappers of one name reach its function.
pub struct Callee {
    /// An expression for the function.
    pub function: String,
    /// If the slot may be empty, the start of a faster call through `support::call`.
    pub direct: Option<String>,
}

/// How the wrappers of `name` reach its function.
pub fn callee(cx: &Context, command: &Command, name: &str) -> Result<Callee> {
    ensure!(name.len() <= LONGEST_NAME, "the name {name} is longer than {LONGEST_NAME} bytes");
    let level = plan::level(cx.registry, command);
    let slot = format!("{}Slot::{name} as usize", owner(level));
    if has_stand_in(command, name) {
        // The stand-in for a missing command panics.
        let (params, returns) = signature(cx, command, "");
        let pfn = format!("unsafe extern \"system-unwind\" fn({}){returns}", params.join(", "));
        let read = if PER_DRAW.contains(&name) { "loaded" } else { "callable" };
        let function = format!("self.table.{read}::<{pfn}>({slot})");
        return Ok(Callee { function, direct: None });
    }
    let (pfn, candidates) = (names::pfn(&command.name), candidates(cx, command, name));
    let count = command.params.len();
    Ok(Callee {
        function: format!("self.table.get::<{pfn}>({slot}, {candidates:?})"),
        direct: (1..=MOST_ARGUMENTS)
            .contains(&count)
            .then(|| format!("call{count}(self.table.slot::<{pfn}, {{ {slot} }}>({candidates:?}), ")),
    })
}

/// Every name of a level in the order of its table: those of a frame, the rest of core, then extensions.
fn slot_order<'a>(cx: &Context<'a>, level: Level) -> Vec<(&'a str, &'a Command)> {
    let commands = cx.registry.commands.values().filter(|command| plan::level(cx.registry, command) == level);
    let mut slots: Vec<_> = commands.flat_map(|command| command.names().map(move |name| (name, command))).collect();
    slots.sort_by_cached_key(|&(name, command)| {
        let rank = PER_DRAW.iter().chain(PER_FRAME).position(|hot| *hot == name).unwrap_or(usize::MAX);
        (!has_stand_in(command, name), rank, !is_core(command, name), !name.starts_with("vkCmd"), name)
    });
    slots
}

/// What `support::home` needs to make a device's first slots callable.
fn stand_ins(cx: &Context, code: &mut Code) {
    let mut first = slot_order(cx, Level::Device);
    first.retain(|(name, command)| has_stand_in(command, name));
    let per_draw = first.iter().filter(|(name, _)| PER_DRAW.contains(name)).count();
    emit!(code, "\n/// The candidates of a device's first slots, which are never null.");
    code.nest(format_args!("pub static FIRST: [&str; {}] = [", first.len()), "];", |code| {
        first.iter().for_each(|(name, command)| emit!(code, "{:?},", candidates(cx, command, name)));
    });
    emit!(code, "/// How many of them are always looked up with the device.\npub const PER_DRAW: usize = {per_draw};");

    emit!(code, "\n/// What those slots hold until they have their commands, in the table of this home.");
    let header = format!("pub const fn stand_ins<const HOME: usize>() -> [*mut c_void; {}]", first.len());
    code.block(header, |code| {
        code.nest("[", "]", |code| {
            for (slot, (name, _)) in first.iter().enumerate() {
                let home = if slot < per_draw { "HEAP" } else { "HOME" };
                emit!(code, "{}::<{home}> as _,", names::method(name));
            }
        });
    });
    for (slot, (name, command)) in first.iter().enumerate() {
        let (types, returns) = signature(cx, command, "vk::");
        let arguments: Vec<_> = (0..types.len()).map(|index| format!("p{index}")).collect();
        let params: Vec<_> = arguments.iter().zip(&types).map(|(name, ty)| format!("{name}: {ty}")).collect();
        let (name, pfn, params) = (names::method(name), names::pfn(&command.name), params.join(", "));
        code.blank();
        let header = format!("unsafe extern \"system-unwind\" fn {name}<const HOME: usize>({params}){returns}");
        code.block(header, |code| {
            code.line("// SAFETY: only the wrapper calls this, for a caller who vouches for the call.");
            emit!(code, "unsafe {{ command::<vk::{pfn}>(HOME, {slot})({}) }}", arguments.join(", "));
        });
    }
}

/// The module `slots`.
pub fn slots(cx: &Context) -> Code {
    let mut code = Code::rust();
    code.lines("//! The slots of the three command tables, and the names that may fill each.\n");
    code.lines("use core::ffi::c_void;\n\nuse crate::support::home::{HEAP, command};\nuse crate::vk;\n");
    emit!(code, "pub const CORE_VERSIONS: usize = {};", cx.registry.versions.len());

    stand_ins(cx, &mut code);

    for level in LEVELS {
        let (owner, slots) = (owner(level), slot_order(cx, level));
        let upper = owner.to_ascii_uppercase();
        code.blank();
        emit!(code, "pub const {upper}_SLOTS: usize = {};\n", slots.len());
        code.block(format_args!("pub enum {owner}Slot"), |code| {
            slots.iter().for_each(|(name, _)| emit!(code, "{name},"));
        });
        emit!(code, "\n/// One line for each slot.");
        code.nest(format_args!("pub const {upper}_NAMES: &str = \"\\"), "\";", |code| {
            slots.iter().for_each(|(name, command)| emit!(code, "{}\\n\\", candidates(cx, command, name)));
        });
    }
    code
}

/// The module `tables`: `DeviceFnV1_0` and its kin.
pub fn by_version(cx: &Context) -> Code {
    let mut code = Code::rust();
    code.lines("//! Plain structs of function pointers, one for each level of each core version.\n\nuse crate::vk;");
    for (index, version) in cx.registry.versions.iter().enumerate() {
        for level in LEVELS {
            let is_new_here = |command: &&Command| {
                command.providers.first().is_some_and(|first| first.by == version.name)
                    && plan::level(cx.registry, command) == level
                    // It has `StaticFn` to itself.
                    && command.name != "vkGetInstanceProcAddr"
            };
            let commands: Vec<_> = cx.registry.commands.values().filter(is_new_here).collect();
            let (owner, number) = (owner(level), format!("{}_{}", version.major, version.minor));
            let kind = if level == Level::Global { "Entry" } else { owner };
            let doc = format!("/// The {} commands that {} added.", kind.to_ascii_lowercase(), title(&version.name));
            code.blank();
            if commands.is_empty() {
                emit!(code, "{doc}\n#[derive(Clone)]\npub struct {kind}FnV{number};");
                continue;
            }
            code.block("function_table!", |code| {
                code.line(doc);
                emit!(code, "{kind}FnV{number}, {owner}::fp_v{number}, {index};");
                for (position, command) in commands.iter().enumerate() {
                    let name = &command.name;
                    emit!(code, "{position} {name} {}: {},", names::method(name), names::pfn(name));
                }
            });
        }
    }
    code
}
