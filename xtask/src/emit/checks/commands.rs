//! The intercept of each command, and the table of them all.

use proc_macro2::{Ident, TokenStream, TokenTree};
use quote::quote;
use tephrite_registry::implicit::Kind;
use tephrite_registry::model::{Command, Level, Scope};

use super::members::{Owner, Visited};
use super::shared::{Emitter, ROOT, Statements, TABLES, block, hooked, module, spread};
use super::{threads, tracking};
use crate::code::{Rust, hex, ident, in_parallel, lex, number, table};
use crate::emit::names::{field_ident, method_ident, pfn_ident};
use crate::output::Files;

/// Commands whose intercepts are written by hand. These and the global ones get only a function
/// that checks their parameters.
pub(super) const BY_HAND: &[(&str, &str)] = &[
    ("vkGetInstanceProcAddr", "instance::get_instance_proc_addr"),
    ("vkDestroyInstance", "instance::destroy_instance"),
    ("vkCreateDevice", "device::create_device"),
    ("vkGetDeviceProcAddr", "device::get_device_proc_addr"),
    ("vkDestroyDevice", "device::destroy_device"),
];

fn by_hand(command: &Command) -> Option<&'static str> {
    BY_HAND.iter().find(|row| row.0 == command.name).map(|row| row.1)
}

/// Emits the modules `intercepts` and `commands`.
pub(super) fn emit(emitter: &Emitter, visited: &Visited, files: &mut Files) {
    let registry = emitter.registry;
    let commands: Vec<_> = registry.commands.values().collect();
    let items = in_parallel(&commands, |command| {
        let intercept = Intercept { emitter, command, owner: Owner::new(registry, &command.name, &command.params) };
        let is_own = by_hand(command).is_some() || registry.level(command) == Level::Global;
        Rust::of(if is_own { intercept.checks_alone(visited) } else { intercept.whole(visited) })
    });
    let about = ("intercepts", "The function that stands in for each command.");
    let file = spread(registry, about, commands.iter().map(|it| &it.providers[..]).zip(items), files);
    files.add(format!("{ROOT}/src/intercepts/mod.rs"), file);

    let mut names: Vec<_> = commands.iter().flat_map(|&it| it.names().map(move |name| (name, it))).collect();
    names.sort_by_key(|row| row.0);
    files.add(format!("{ROOT}/src/commands.rs"), intercepts(emitter, &names));
    files.add(format!("{TABLES}/src/commands.rs"), facts(emitter, &names));
}

fn intercepts(emitter: &Emitter, names: &[(&str, &Command)]) -> Rust {
    let rows = table(names.iter().map(|&(name, command)| match (by_hand(command).map(lex), ident(name)) {
        (Some(path), _) => quote!(Intercept(support::#path as *const ())),
        _ if emitter.registry.level(command) == Level::Global => quote!(Intercept(std::ptr::null())),
        (_, name) => quote!(Intercept(intercepts::#name as *const ())),
    }));
    let count = number(names.len());
    let items = quote! {
        use crate::support::joint::Intercept;
        use crate::{intercepts, support};

        pub(crate) static INTERCEPTS: [Intercept; #count] = #rows;
    };
    module("The intercept for every name of every command, sorted by name.", items)
}

fn facts(emitter: &Emitter, names: &[(&str, &Command)]) -> Rust {
    let rows = table(names.iter().map(|(name, command)| {
        let level = match emitter.registry.level(command) {
            Level::Instance if command.params[0].ty.name == "VkPhysicalDevice" => ident("PhysicalDevice"),
            level => ident(format!("{level:?}")),
        };
        let canonical = ident(&command.name);
        quote!(CommandInfo { name: #name, canonical: Command::#canonical, level: Level::#level })
    }));
    let (constants, indices, count) = (names.iter().map(|it| ident(it.0)), (0..).map(number), number(names.len()));
    let items = quote! {
        use crate::{Command, CommandInfo, Level};

        impl Command {
            #(pub const #constants: Self = Self(#indices);)*
        }

        pub static COMMANDS: [CommandInfo; #count] = #rows;
    };
    module("Every name of every command, sorted.", items)
}

struct Intercept<'a> {
    emitter: &'a Emitter<'a>,
    command: &'a Command,
    owner: Owner<'a>,
}

impl Intercept<'_> {
    fn names(&self) -> impl Iterator<Item = Ident> {
        self.command.params.iter().map(|param| field_ident(&param.name))
    }

    fn parameters(&self) -> TokenStream {
        let (names, types) = (self.names(), self.emitter.names.vk_types("'_"));
        let types = self.command.params.iter().map(|param| types.param(&param.ty));
        quote!(#(#names: #types),*)
    }

    fn arguments(&self) -> TokenStream {
        let names = self.names();
        quote!(#(#names),*)
    }

    fn hooked(&self, statements: &Statements) -> TokenStream {
        hooked(statements, &self.command.name)
    }

    fn checks(&self, visited: &Visited) -> TokenStream {
        let hooks = self.emitter.hooks;
        // Finding the call's context has checked a dispatchable first parameter.
        let first = usize::from(self.emitter.registry.level(self.command) != Level::Global);
        let own = [self.hooked(&hooks.entered), self.placement(), self.owner.checks(first, visited)];
        let (before, rules) = (self.hooked(&hooks.before), hooks.rules(&self.command.name, self.arguments()));
        quote!(#(#own)* #before #rules)
    }

    /// The queue flags of which the command needs one.
    fn queues(&self) -> TokenStream {
        const GRAPHICS_OR_COMPUTE: i64 = 0b011;
        const TRANSFER: i64 = 0b100;
        let bits = self.command.queues.iter().filter_map(|name| self.emitter.registry.enumerant(name));
        hex(match bits.fold(0, |mask, (_, bit)| mask | bit.value) {
            0 => u32::MAX,
            // Such a family can transfer even if it does not say so.
            mask if mask & TRANSFER != 0 => (mask | GRAPHICS_OR_COMPUTE) as u32,
            mask => mask as u32,
        })
    }

    /// The check that the queue or command buffer can take the command now.
    fn placement(&self) -> TokenStream {
        let (owner, command, queues) = (&self.owner, self.command, self.queues());
        if let Some(vuid) = owner.vuid(None, Kind::QueueType) {
            return quote!(cx.queue_type(at, #vuid, #queues););
        }
        let Some(recording) = owner.vuid(Some("commandBuffer"), Kind::Recording) else { return quote!() };
        let scopes = [
            (Kind::RenderPass, command.render_pass == Some(Scope::Inside), "INSIDE_RENDER_PASS", "OUTSIDE_RENDER_PASS"),
            (Kind::VideoCoding, command.video_coding == Some(Scope::Inside), "INSIDE_VIDEO", "OUTSIDE_VIDEO"),
            (Kind::BufferLevel, command.primary, "PRIMARY", "SECONDARY"),
        ];
        let mut status = vec![ident("RECORDING")];
        let mut rules = vec![recording, owner.vuid(Some("commandBuffer"), Kind::CommandPool).unwrap_or_default()];
        for (kind, first, if_first, otherwise) in scopes {
            let vuid = owner.vuid(None, kind);
            rules.push(vuid.unwrap_or_default());
            status.extend(vuid.map(|_| ident(if first { if_first } else { otherwise })));
        }
        quote!(cx.recording(at, &Recording { status: #(status::#status)|*, queues: #queues, rules: [#(#rules),*] });)
    }

    fn checks_alone(&self, visited: &Visited) -> TokenStream {
        let (name, parameters, checks) = (method_ident(&self.command.name), self.parameters(), self.checks(visited));
        quote!(pub(crate) unsafe fn #name(cx: &Cx, at: &At, #parameters) { #checks })
    }

    fn whole(&self, visited: &Visited) -> TokenStream {
        let (name, parameters) = (ident(&self.command.name), self.parameters());
        let returns = self.emitter.names.vk_types("'_").returns(&self.command.returns);
        if self.command.aliases.is_empty() {
            let body = self.body(quote!(Command::#name), visited);
            return quote!(pub(crate) unsafe extern "system" fn #name(#parameters) #returns { #body });
        }
        // Each name calls the next function of the same name, so they share a body that is told which.
        let (names, shared) = (self.command.names().map(ident), method_ident(&self.command.name));
        let (arguments, body) = (self.arguments(), self.body(quote!(called), visited));
        quote! {
            #(pub(crate) unsafe extern "system" fn #names(#parameters) #returns { #shared(Command::#names, #arguments) })*

            unsafe fn #shared(called: Command, #parameters) #returns { #body }
        }
    }

    fn body(&self, called: TokenStream, visited: &Visited) -> TokenStream {
        let (Emitter { registry, hooks, .. }, command) = (self.emitter, self.command);
        let returns_result = command.returns.name == "VkResult";
        let is_void = command.returns.name == "void" && command.returns.is_value();
        let give_up = match (returns_result, is_void) {
            (true, _) => quote!(return VALIDATION_FAILED),
            (_, true) => quote!(return),
            _ => quote!(return std::mem::zeroed()),
        };
        let batch = tracking::batch(command);
        let clear = batch.map(|output| {
            let (output, count) = (field_ident(&output.name), self.owner.length(&output.len[0]));
            quote!(crate::support::tracking::clear(#output, #count);)
        });
        let first = &command.params[0].name;
        let (vuid, first) = (format!("VUID-{}-{first}-parameter", command.name), field_ident(first));
        let (checks, passed) = (self.checks(visited), self.hooked(&hooks.passed));
        let claims = threads::claims(registry, command, &self.owner);
        let destruction = tracking::destruction(registry, command);
        let passed = update(quote!(#passed #destruction));

        let (function, arguments) = (pfn_ident(&command.name), self.arguments());
        let call = quote!(cx.next::<vk::#function>()(#arguments));
        let end = match update(self.after(returns_result, batch.is_some() || command.name == tracking::BINARIES)) {
            None => call,
            Some(after) if is_void => quote!(#call; #after),
            Some(after) => quote!(let result = #call; #after result),
        };
        let check = ident(if passed.is_some() { "check_before_update" } else { "check" });
        quote! {
            #clear
            let Some(cx) = Cx::on(#called, #first, #vuid) else { #give_up };
            #claims
            let goes_on = cx.#check(&move |cx, at| { #checks });
            if !goes_on { #give_up }
            #passed
            #end
        }
    }

    /// Skips statements that read through a null parameter, which a driver may have let pass.
    fn unless_null(&self, code: TokenStream) -> TokenStream {
        let read: Vec<_> = self.names().filter(|name| reads_through(&code, name)).collect();
        if read.is_empty() { code } else { quote!(if #(!#read.is_null())&&* { #code }) }
    }

    fn after(&self, returns_result: bool, is_batch: bool) -> TokenStream {
        let hooks = self.emitter.hooks;
        let creation = self.unless_null(tracking::creation(self.emitter, self.command, &self.owner));
        let (always, rest) = (self.hooked(&hooks.always), self.hooked(&hooks.after));
        let succeeded = quote!(if result.as_raw() >= 0);
        match (returns_result, is_batch) {
            (false, _) => quote!(#creation #rest),
            (true, true) => [always, block(quote!(if !cx.is_deferred(result)), creation), block(succeeded, rest)]
                .into_iter()
                .collect(),
            (true, false) => [always, block(succeeded, quote!(#creation #rest))].into_iter().collect(),
        }
    }
}

/// Whether the code has `*pointer`.
fn reads_through(code: &TokenStream, pointer: &Ident) -> bool {
    let mut after_star = false;
    code.clone().into_iter().any(|token| {
        let is_read = match &token {
            TokenTree::Ident(name) => after_star && name == pointer,
            TokenTree::Group(group) => reads_through(&group.stream(), pointer),
            _ => false,
        };
        after_star = matches!(&token, TokenTree::Punct(punct) if punct.as_char() == '*');
        is_read
    })
}

fn update(statements: TokenStream) -> Option<TokenStream> {
    (!statements.is_empty()).then(|| quote!(cx.update(&move |cx| { #statements });))
}
