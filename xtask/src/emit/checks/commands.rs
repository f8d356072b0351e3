//! The intercept of each command, and the table of them all.

use tephrite_registry::implicit::Kind;
use tephrite_registry::model::{Command, Level, Scope};

use super::members::{Lines, Owner, Visited, block};
use super::{Emitter, Groups, IMPORTS, ROOT, Statements, TABLES, module, tracking};
use crate::code::Code;
use crate::emit;
use crate::emit::names::{field, method, pfn};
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

/// Emits the modules `intercepts` and `commands`.
pub(super) fn emit(emitter: &Emitter, visited: &Visited, files: &mut Files) {
    let registry = emitter.registry;
    let mut groups = Groups::default();
    let mut rows = Vec::new();
    for command in registry.commands.values() {
        let code = groups.of(registry, &command.providers);
        let intercept = Intercept { emitter, command, owner: Owner::new(registry, &command.name, &command.params, "") };
        let by_hand = BY_HAND.iter().find(|row| row.0 == command.name).map(|row| row.1);
        let is_global = registry.level(command) == Level::Global;
        code.blank();
        if by_hand.is_some() || is_global {
            intercept.checks_alone(code, visited);
        } else {
            intercept.whole(code, visited);
        }
        rows.extend(command.names().map(|name| {
            let function = match by_hand {
                Some(path) => format!("support::{path} as *const ()"),
                None if is_global => "std::ptr::null()".to_owned(),
                None => format!("intercepts::{name} as *const ()"),
            };
            (name, command, function)
        }));
    }
    let mut code = module("The function that stands in for each command.", IMPORTS);
    groups.write("intercepts", &mut code, files);
    files.add(format!("{ROOT}/src/intercepts/mod.rs"), code);

    rows.sort_by_key(|row| row.0);
    let imports = "use crate::support::joint::Intercept;\nuse crate::{intercepts, support};";
    let mut code = module("The intercept for every name of every command, sorted by name.", imports);
    code.nest(format_args!("pub(crate) static INTERCEPTS: [Intercept; {}] = [", rows.len()), "];", |code| {
        rows.iter().for_each(|(.., function)| emit!(code, "Intercept({function}),"));
    });
    files.add(format!("{ROOT}/src/commands.rs"), code);

    let mut code = module("Every name of every command, sorted.", "use crate::{Command, CommandInfo, Level};");
    code.block("impl Command", |code| {
        rows.iter().enumerate().for_each(|(index, row)| emit!(code, "pub const {}: Self = Self({index});", row.0));
    });
    code.blank();
    code.nest(format_args!("pub static COMMANDS: [CommandInfo; {}] = [", rows.len()), "];", |code| {
        for (name, command, _) in &rows {
            let level = match registry.level(command) {
                Level::Instance if command.params[0].ty.name == "VkPhysicalDevice" => "PhysicalDevice".to_owned(),
                level => format!("{level:?}"),
            };
            let canonical = &command.name;
            emit!(code, "CommandInfo {{ name: {name:?}, canonical: Command::{canonical}, level: Level::{level} }},");
        }
    });
    files.add(format!("{TABLES}/src/commands.rs"), code);
}

struct Intercept<'a> {
    emitter: &'a Emitter<'a>,
    command: &'a Command,
    owner: Owner<'a>,
}

impl Intercept<'_> {
    fn parameters(&self) -> String {
        let typed =
            self.command.params.iter().map(|param| {
                format!("{}: {}", field(&param.name), self.emitter.names.param_type(&param.ty, "vk::", "'_"))
            });
        typed.collect::<Vec<_>>().join(", ")
    }

    fn arguments(&self) -> String {
        self.command.params.iter().map(|param| field(&param.name)).collect::<Vec<_>>().join(", ")
    }

    fn hooked(&self, statements: &Statements) -> Lines {
        let statements = statements.get(&self.command.name).into_iter().flatten();
        statements.flat_map(|statement| statement.lines()).map(str::to_owned).collect()
    }

    fn checks(&self, visited: &Visited) -> Lines {
        let hooks = self.emitter.hooks;
        // Finding the call's context has checked a dispatchable first parameter.
        let first = usize::from(self.emitter.registry.level(self.command) != Level::Global);
        let rules = hooks.command_rules.get(&self.command.name);
        [
            self.hooked(&hooks.entered),
            self.placement(),
            self.owner.checks(first, visited),
            self.hooked(&hooks.before),
            Vec::from_iter(rules.map(|rules| format!("{rules}(cx, at, {});", self.arguments()))),
        ]
        .concat()
    }

    /// The queue flags of which the command needs one.
    fn queues(&self) -> u32 {
        const GRAPHICS_OR_COMPUTE: i64 = 0b011;
        const TRANSFER: i64 = 0b100;
        let bits = self.command.queues.iter().filter_map(|name| self.emitter.registry.enumerant(name));
        match bits.fold(0, |mask, (_, bit)| mask | bit.value) {
            0 => u32::MAX,
            // Such a family can transfer even if it does not say so.
            mask if mask & TRANSFER != 0 => (mask | GRAPHICS_OR_COMPUTE) as u32,
            mask => mask as u32,
        }
    }

    /// The check that the queue or command buffer can take the command now.
    fn placement(&self) -> Lines {
        let (owner, command) = (&self.owner, self.command);
        if let Some(vuid) = owner.vuid(None, Kind::QueueType) {
            return vec![format!("cx.queue_type(at, {vuid:?}, {:#x});", self.queues())];
        }
        let Some(recording) = owner.vuid(Some("commandBuffer"), Kind::Recording) else { return Vec::new() };
        let scopes = [
            (Kind::RenderPass, command.render_pass == Some(Scope::Inside), "INSIDE_RENDER_PASS", "OUTSIDE_RENDER_PASS"),
            (Kind::VideoCoding, command.video_coding == Some(Scope::Inside), "INSIDE_VIDEO", "OUTSIDE_VIDEO"),
            (Kind::BufferLevel, command.primary, "PRIMARY", "SECONDARY"),
        ];
        let mut status = "status::RECORDING".to_owned();
        let mut rules = vec![recording, owner.vuid(Some("commandBuffer"), Kind::CommandPool).unwrap_or_default()];
        for (kind, first, if_first, otherwise) in scopes {
            let vuid = owner.vuid(None, kind);
            rules.push(vuid.unwrap_or_default());
            if vuid.is_some() {
                status += &format!(" | status::{}", if first { if_first } else { otherwise });
            }
        }
        vec![
            "cx.recording(at, &Recording {".into(),
            format!("    status: {status}, queues: {:#x},", self.queues()),
            format!("    rules: {rules:?},"),
            "});".into(),
        ]
    }

    fn checks_alone(&self, code: &mut Code, visited: &Visited) {
        let (name, parameters) = (method(&self.command.name), self.parameters());
        code.block(format_args!("pub(crate) unsafe fn {name}(cx: &Cx, at: &At, {parameters})"), |code| {
            self.checks(visited).iter().for_each(|line| code.line(line));
        });
    }

    fn whole(&self, code: &mut Code, visited: &Visited) {
        let (name, parameters) = (&self.command.name, self.parameters());
        let returns = self.emitter.names.return_type(&self.command.returns, "vk::", "'_");
        let head = |name: &str| format!("pub(crate) unsafe extern \"system\" fn {name}({parameters}){returns}");
        if self.command.aliases.is_empty() {
            return code.block(head(name), |code| self.body(code, &format!("Command::{name}"), visited));
        }
        // Each name calls the next function of the same name, so they share a body that is told which.
        let shared = method(name);
        for name in self.command.names() {
            code.block(head(name), |code| emit!(code, "{shared}(Command::{name}, {})", self.arguments()));
            code.blank();
        }
        code.block(format_args!("unsafe fn {shared}(called: Command, {parameters}){returns}"), |code| {
            self.body(code, "called", visited);
        });
    }

    fn body(&self, code: &mut Code, called: &str, visited: &Visited) {
        let (Emitter { registry, hooks, .. }, command) = (self.emitter, self.command);
        let returns_result = command.returns.name == "VkResult";
        let is_void = command.returns.name == "void" && command.returns.is_value();
        let give_up = match (returns_result, is_void) {
            (true, _) => "return VALIDATION_FAILED",
            (_, true) => "return",
            _ => "return std::mem::zeroed()",
        };
        let batch = tracking::batch(command);
        if let Some(output) = batch {
            let count = self.owner.length(&output.len[0]);
            emit!(code, "crate::support::tracking::clear({}, {count});", field(&output.name));
        }
        let first = &command.params[0].name;
        let vuid = format!("VUID-{}-{first}-parameter", command.name);
        emit!(code, "let Some(cx) = Cx::on({called}, {}, {vuid:?}) else {{ {give_up} }};", field(first));
        code.nest("let goes_on = cx.check(&move |cx, at| {", "});", |code| {
            self.checks(visited).iter().for_each(|line| code.line(line));
        });
        emit!(code, "if !goes_on {{ {give_up} }}");
        let destruction = Vec::from_iter(tracking::destruction(registry, command));
        update(code, [self.hooked(&hooks.passed), destruction].concat());

        let call = format!("cx.next::<vk::{}>()({})", pfn(&command.name), self.arguments());
        let after = self.after(returns_result, batch.is_some() || command.name == tracking::BINARIES);
        if after.is_empty() {
            return code.line(call);
        }
        code.line(if is_void { format!("{call};") } else { format!("let result = {call};") });
        update(code, after);
        if !is_void {
            code.line("result");
        }
    }

    /// Skips statements that read through a null parameter, which a driver may have let pass.
    fn unless_null(&self, lines: Lines) -> Lines {
        let pointers = self.command.params.iter().map(|param| field(&param.name));
        let read =
            pointers.filter(|name| lines.iter().any(|line| line.replace("* ", "*").contains(&format!("*{name}"))));
        let tests: Vec<_> = read.map(|name| format!("!{name}.is_null()")).collect();
        if tests.is_empty() { lines } else { block(&format!("if {}", tests.join(" && ")), lines) }
    }

    fn after(&self, returns_result: bool, is_batch: bool) -> Lines {
        let (hooks, command) = (self.emitter.hooks, self.command);
        let creation = self.unless_null(tracking::creation(self.emitter, command, &self.owner));
        let rest = self.hooked(&hooks.after);
        if !returns_result {
            return [creation, rest].concat();
        }
        let mut lines = self.hooked(&hooks.always);
        let succeeded = "if result.as_raw() >= 0";
        if is_batch {
            lines.extend(block("if !cx.is_deferred(result)", creation));
            lines.extend(block(succeeded, rest));
        } else {
            lines.extend(block(succeeded, [creation, rest].concat()));
        }
        lines
    }
}

fn update(code: &mut Code, lines: Lines) {
    if !lines.is_empty() {
        code.nest("cx.update(&move |cx| {", "});", |code| lines.iter().for_each(|line| code.line(line)));
    }
}
