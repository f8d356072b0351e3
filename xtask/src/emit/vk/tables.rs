//! The command tables: a slot for each name of each command, and the plain tables of each version.

use anyhow::{Result, ensure};
use proc_macro2::TokenStream;
use quote::{format_ident, quote};
use tephrite_registry::model::{Command, Level, Provider};

use super::context::Context;
use super::origin::title;
use super::plan;
use super::special::{PER_DRAW, PER_FRAME};
use crate::code::{Rust, comment, doc, ident, number, rows, table};
use crate::emit::names;

const LEVELS: [Level; 3] = [Level::Global, Level::Instance, Level::Device];
/// The room for a name in `tephrite_dispatch::source`, without its NUL.
const LONGEST_NAME: usize = 159;
/// The most that a function of `tephrite_dispatch::call` takes.
const MOST_ARGUMENTS: usize = 12;

/// The type that has a level's wrappers.
pub fn owner(level: Level) -> &'static str {
    match level {
        Level::Global => "Globals",
        Level::Instance => "Instance",
        Level::Device => "Device",
    }
}

/// A provider as `tephrite_dispatch::source` reads it: `1.3`, `i:VK_KHR_surface` or `d:VK_KHR_swapchain`.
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

fn is_core(command: &Command, name: &str) -> bool {
    command.providers.iter().any(|provider| provider.is_core() && provider.name == name)
}

/// Whether the slot of `name` is never null. A stand-in cannot say where it was called from, so a command that a
/// device may lack has none: its panic should point at the caller.
fn has_stand_in(command: &Command, name: &str) -> bool {
    let is_in_every_device = command.providers.iter().any(|it| it.by == "VK_VERSION_1_0" && it.name == name);
    PER_DRAW.contains(&name) || PER_FRAME.contains(&name) && is_in_every_device
}

/// How the wrappers of one name reach its function.
pub struct Callee {
    /// An expression for the function.
    pub function: TokenStream,
    /// If the slot may be empty, the function of `tephrite_dispatch::call` that is faster, and its first argument.
    pub direct: Option<(TokenStream, TokenStream)>,
}

/// How the wrappers of `name` reach its function.
pub fn callee(cx: &Context, command: &Command, name: &str) -> Result<Callee> {
    ensure!(name.len() <= LONGEST_NAME, "the name {name} is longer than {LONGEST_NAME} bytes");
    let level = plan::level(cx.registry, command);
    let (slots, variant) = (format_ident!("{}Slot", owner(level)), ident(name));
    let slot = quote!(#slots::#variant as usize);
    if has_stand_in(command, name) {
        let params = command.params.iter().map(|param| cx.names.types("'_").param(&param.ty));
        let returns = cx.names.types("'static").returns(&command.returns);
        let read = if PER_DRAW.contains(&name) { quote!(loaded) } else { quote!(callable) };
        // The stand-in for a missing command panics.
        let function = quote!(self.table.#read::<unsafe extern "system-unwind" fn(#(#params),*) #returns>(#slot));
        return Ok(Callee { function, direct: None });
    }
    let (pfn, candidates) = (names::pfn_ident(&command.name), candidates(cx, command, name));
    let (count, first) = (command.params.len(), quote!(self.table.slot::<#pfn, { #slot }>(#candidates)));
    let call = format_ident!("call{count}");
    Ok(Callee {
        function: quote!(self.table.get::<#pfn>(#slot, #candidates)),
        direct: (1..=MOST_ARGUMENTS).contains(&count).then(|| (quote!(#call), first)),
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
fn stand_ins(cx: &Context) -> TokenStream {
    let mut first = slot_order(cx, Level::Device);
    first.retain(|(name, command)| has_stand_in(command, name));
    let per_draw = first.iter().filter(|(name, _)| PER_DRAW.contains(name)).count();
    let all_candidates = table(first.iter().map(|(name, command)| candidates(cx, command, name)));
    let addresses = first.iter().enumerate().map(|(slot, (name, _))| {
        let (name, home) = (names::method_ident(name), if slot < per_draw { quote!(HEAP) } else { quote!(HOME) });
        quote!(#name::<#home> as _)
    });
    let functions = first.iter().enumerate().map(|(slot, (name, command))| {
        let (name, pfn, slot) = (names::method_ident(name), names::pfn_ident(&command.name), number(slot));
        let arguments: Vec<_> = (0..command.params.len()).map(|index| format_ident!("p{index}")).collect();
        let types = command.params.iter().map(|param| cx.names.vk_types("'_").param(&param.ty));
        let returns = cx.names.vk_types("'static").returns(&command.returns);
        let safety = comment("SAFETY: only the wrapper calls this, for a caller who vouches for the call.");
        quote! {
            unsafe extern "system-unwind" fn #name<const HOME: usize>(#(#arguments: #types),*) #returns {
                #safety
                unsafe { command::<vk::#pfn>(HOME, #slot)(#(#arguments),*) }
            }
        }
    });
    let (count, per_draw) = (number(first.len()), number(per_draw));
    quote! {
        /// The candidates of a device's first slots, which are never null.
        pub static FIRST: [&str; #count] = #all_candidates;
        /// How many of them are always looked up with the device.
        pub const PER_DRAW: usize = #per_draw;

        /// What those slots hold until they have their commands, in the table of this home.
        pub const fn stand_ins<const HOME: usize>() -> [*mut c_void; #count] {
            [#(#addresses),*]
        }

        #(#functions)*
    }
}

/// The module `slots`.
pub fn slots(cx: &Context) -> Rust {
    let mut file = Rust::of(quote! {
        //! The slots of the three command tables, and the names that may fill each.

        use core::ffi::c_void;

        use crate::support::home::{HEAP, command};
        use crate::vk;
    });
    file.add(stand_ins(cx));
    for level in LEVELS {
        let (owner, slots) = (owner(level), slot_order(cx, level));
        let (upper, kind) = (owner.to_ascii_uppercase(), format_ident!("{owner}Slot"));
        let (count_name, names_name) = (format_ident!("{upper}_SLOTS"), format_ident!("{upper}_NAMES"));
        let (count, variants) = (number(slots.len()), slots.iter().map(|(name, _)| ident(name)));
        let lines = slots.iter().map(|(name, command)| candidates(cx, command, name) + "\n");
        let lines = rows(lines.map(|line| quote!(#line,)));
        file.add(quote! {
            pub const #count_name: usize = #count;

            pub enum #kind { #(#variants),* }

            /// One line for each slot.
            pub const #names_name: &str = concat! { #lines };
        });
    }
    file
}

/// The module `tables`: `DeviceFnV1_0` and its kin.
pub fn by_version(cx: &Context) -> Rust {
    let mut file = Rust::of(quote! {
        //! Plain structs of function pointers, one for each level of each core version.

        use crate::{Device, Globals, Instance};
    });
    for (index, version) in cx.registry.versions.iter().enumerate() {
        for level in LEVELS {
            let is_new_here = |command: &&Command| {
                command.providers.first().is_some_and(|first| first.by == version.name)
                    && plan::level(cx.registry, command) == level
                    // It has `StaticFn` to itself.
                    && command.name != "vkGetInstanceProcAddr"
            };
            let commands: Vec<_> = cx.registry.commands.values().filter(is_new_here).collect();
            let (owner, suffix) = (owner(level), format!("{}_{}", version.major, version.minor));
            let kind = if level == Level::Global { "Entry" } else { owner };
            let docs = doc(format!("The {} commands that {} added.", kind.to_ascii_lowercase(), title(&version.name)));
            let name = format_ident!("{kind}FnV{suffix}");
            if commands.is_empty() {
                file.add(quote!(#docs #[derive(Clone)] pub struct #name;));
                continue;
            }
            let (owner, method, index) = (ident(owner), format_ident!("fp_v{suffix}"), number(index));
            let rows = rows(
                commands
                    .iter()
                    .enumerate()
                    .map(|(position, command)| table_row(position, &command.name, &command.name, &quote!())),
            );
            file.add(quote!(function_table! { #docs #name, #owner::#method, #index; #rows }));
        }
    }
    file
}

/// One row of `function_table!`, which is there under `cfg`. `field` and `command` are names of one command.
pub fn table_row(position: usize, field: &str, command: &str, cfg: &TokenStream) -> TokenStream {
    let position = number(position);
    let (field, pfn) = (names::method_ident(field), names::pfn_ident(command));
    quote!(#cfg #position #field: #pfn,)
}
