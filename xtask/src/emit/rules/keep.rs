//! The code that fills records. It copies only the pointers, handles and chained structs that some
//! rule reads through an object or through the latest call of a command.

use std::collections::{BTreeMap, BTreeSet};

use tephrite_registry::implicit::WHOLE;
use tephrite_registry::model::{CType, Command, Member, Pointer};
use tephrite_registry::rules::facts::catalogue;
use tephrite_registry::rules::objects::{Maker, makers};
use tephrite_registry::rules::term::Op;
use tephrite_registry::rules::{Term, Type, has_record};

use super::body::{Body, Form, Int, bare};
use super::context::Context;
use crate::code::Code;
use crate::emit;
use crate::emit::checks::Hooks;
use crate::emit::checks::guards::Access;
use crate::emit::names::{self, field};

/// The room that is set aside for an array among a command's latest arguments.
const USUAL_ELEMENTS: u64 = 16;

/// What is read of the kept copies of a struct, or of a command's arguments.
#[derive(Default)]
struct Wanted<'a> {
    /// For an array, also a term for its holder and one for its length.
    members: BTreeMap<&'a str, Option<(Term, Term)>>,
    links: BTreeSet<&'a str>,
}

/// What is kept.
pub struct Keeping<'a> {
    context: &'a Context<'a>,
    wanted: BTreeMap<&'a str, Wanted<'a>>,
    /// The create infos that rules read.
    infos: BTreeSet<&'a str>,
    /// The commands whose latest arguments rules read.
    pub last: BTreeSet<&'a str>,
}

impl<'a> Keeping<'a> {
    pub fn new(context: &'a Context<'a>) -> Self {
        let mut keeping = Self { context, wanted: BTreeMap::new(), infos: BTreeSet::new(), last: BTreeSet::new() };
        let terms = context.terms;
        for &term in &context.used {
            let node = &terms[term];
            let name = node.ty.name().map_or("", |name| &**name);
            // An array's pointer counts only where the array is read, not where it is compared with null.
            let (read, length) = match node.op {
                Op::Array { .. } => (&terms[node.operands[0]], Some(node.operands[1])),
                _ => (node, None),
            };
            let holder = read.operands.first().and_then(|&holder| match &terms[holder].ty {
                Type::Struct { name, kept: true } => Some((holder, &**name)),
                _ => None,
            });
            match (&read.op, holder) {
                (Op::Info, _) => _ = keeping.infos.insert(name),
                (Op::Last, _) => _ = keeping.last.insert(name),
                (Op::Chain, Some((_, owner))) => _ = keeping.wanted.entry(owner).or_default().links.insert(name),
                (Op::Field(member), Some((holder, owner))) if read.ty != Type::Pointer || length.is_some() => {
                    let known = keeping.wanted.entry(owner).or_default().members.entry(member).or_default();
                    *known = known.or(length.map(|length| (holder, length)));
                }
                _ => {}
            }
        }
        keeping
    }

    /// Whether a copy of this struct needs more than its bytes.
    fn needs_function(&self, owner: &str) -> bool {
        let is_deep = |member: &Member| {
            self.context.guard(owner, &member.name).is_some()
                || !member.ty.pointers.is_empty()
                || self.context.registry.command(owner).is_some() && !member.ty.array.is_empty()
                || self.element_function(&member.ty.name).is_some()
        };
        self.context.guard(owner, WHOLE).is_some()
            || self
                .wanted
                .get(owner)
                .is_some_and(|wanted| !wanted.links.is_empty() || self.members(owner).any(|it| is_deep(it.0)))
    }

    /// The members of a struct that are read.
    fn members(&self, owner: &str) -> impl Iterator<Item = (&'a Member, Option<(Term, Term)>)> {
        let wanted = self.wanted.get(owner);
        self.context.members(owner).iter().filter_map(move |it| Some((it, *wanted?.members.get(it.name.as_str())?)))
    }

    /// The `Keep` function for a value of a named type, if it needs one.
    fn element_function(&self, name: &str) -> Option<String> {
        match self.context.registry.handle(name) {
            Some(_) => has_record(name).then(|| format!("handle::<vk::{}>", names::type_name(name))),
            None => self.needs_function(name).then(|| name.to_owned()),
        }
    }

    /// An `Option<Keep>`, with the function under `path`.
    fn keep(&self, path: &str, name: &str) -> String {
        self.element_function(name).map_or("None".to_owned(), |function| format!("Some({path}{function})"))
    }

    /// How many bytes and records a usual copy of a struct takes, apart from the struct itself.
    pub fn room(&self, owner: &str, depth: u32) -> (u64, u64) {
        let registry = self.context.registry;
        let of = |name: &str, count: u64, is_behind_pointer: bool| {
            let size = registry.layout(name).filter(|_| is_behind_pointer).map_or(0, |it| it.size);
            let (bytes, records) = if depth < 4 { self.room(name, depth + 1) } else { (0, 0) };
            (
                (size * count).next_multiple_of(8) + bytes * count,
                (records + u64::from(registry.handle(name).is_some())) * count,
            )
        };
        let members = self.members(owner).map(|(member, array)| {
            let fixed = member.ty.array.iter().map(|it| it.size).product::<u64>();
            of(&member.ty.name, if array.is_some() { USUAL_ELEMENTS } else { fixed }, !member.ty.is_value())
        });
        let links = self.wanted.get(owner).into_iter().flat_map(|it| &it.links).map(|link| of(link, 1, true));
        members.chain(links).fold((0, 0), |all, it| (all.0 + it.0, all.1 + it.1))
    }

    /// Writes the `Keep` functions.
    pub fn write(&self, code: &mut Code) {
        let device = self.keep("", "VkDeviceCreateInfo");
        code.block("pub(crate) unsafe fn device_info(cx: &Cx, info: &vk::DeviceCreateInfo) -> Info", |code| {
            emit!(code, "Info::new(cx, info, {device})");
        });
        let links = self.wanted.values().flat_map(|it| &it.links);
        let owners: BTreeSet<&str> = self.wanted.keys().chain(links).copied().collect();
        for owner in owners.into_iter().filter(|owner| self.needs_function(owner)) {
            code.blank();
            let head = "(k: &mut Store, cx: &Cx, at: &At, from: *const c_void, to: *mut c_void) -> bool";
            code.block(format_args!("pub(crate) unsafe fn {owner}{head}"), |code| self.function(owner, code));
        }
    }

    fn function(&self, owner: &str, code: &mut Code) {
        let context = self.context;
        emit!(code, "let (s, to) = (&*from.cast::<{0}>(), &mut *to.cast::<{0}>());", context.struct_type(owner));
        if let Some(command) = context.registry.command(owner) {
            emit!(code, "let arguments::{owner} {{ {}, .. }} = *s;", parameter_names(command));
        } else if context.is_reached(owner) {
            code.line("let at = &at.child(s);");
        }
        if let Some(guard) = context.guard(owner, WHOLE) {
            emit!(code, "if !{guard} {{ return false; }}");
        }
        for (member, array) in self.members(owner) {
            let in_use = match context.access(owner, member) {
                Access::Always => "true".to_owned(),
                Access::Never => "false".to_owned(),
                Access::When(guard) => guard,
            };
            self.member(member, array, &in_use, context.registry.command(owner).is_some(), code);
        }
        let links = self.wanted.get(owner).into_iter().flat_map(|it| &it.links).filter_map(|&link| {
            let s_type = context.registry.enumerant(context.registry.structure(link)?.s_type.as_ref()?)?.1.value;
            Some(format!("({s_type}, size_of::<{}>(), {}),", context.struct_type(link), self.keep("", link)))
        });
        let links: Vec<_> = links.collect();
        if !links.is_empty() {
            code.nest("to.p_next = k.chain(cx, at, s.p_next.cast(), &[", "]);", |code| {
                links.iter().for_each(|link| code.line(link))
            });
        }
        code.line("true");
    }

    fn member(&self, member: &Member, array: Option<(Term, Term)>, in_use: &str, is_parameter: bool, code: &mut Code) {
        let (name, CType { name: ty, pointers, array: dimensions, .. }) = (field(&member.name), &member.ty);
        let is_handle = self.context.registry.handle(ty).is_some() && has_record(ty);
        let mut chain = if in_use == "true" { Vec::new() } else { vec![in_use.to_owned()] };
        let copy = match (pointers.len(), array) {
            (0, _) if is_handle && dimensions.is_empty() => {
                return emit!(code, "to.{name} = k.link(cx, s.{name}, {});", bare(in_use));
            }
            (0, _) if !is_parameter || dimensions.is_empty() => {
                if let Some(function) = self.element_function(ty) {
                    let count: u64 = dimensions.iter().map(|it| it.size).product();
                    let item = self.context.names.named_type(ty, "vk::", "'_");
                    let (from, to) = (
                        format!("(&raw const s.{name}).cast::<{item}>()"),
                        format!("(&raw mut to.{name}).cast::<{item}>()"),
                    );
                    emit!(
                        code,
                        "if {} {{ for i in 0..{count} {{ {function}(k, cx, at, {from}.add(i).cast(), {to}.add(i).cast()); }} }}",
                        bare(in_use)
                    );
                }
                if !chain.is_empty() && self.context.is_spoilable(member) {
                    emit!(code, "if !{in_use} {{ spoil(&mut to.{name}); }}");
                }
                return;
            }
            (_, None) if ty == "char" => format!("k.string(cx, at, s.{name})"),
            (_, None) => format!("k.array(cx, at, s.{name}, 1, {})", self.keep("", ty)),
            (levels, Some((holder, length))) => {
                let mut body = Body::new(self.context);
                body.define(holder, Form::Target, "s".to_owned());
                let count = self.length(&mut body, length, &mut chain);
                let keep = match levels {
                    1 => self.keep("", ty),
                    _ if ty == "char" => "Some(text)".to_owned(),
                    // Arrays of pointers to structs are not kept.
                    _ => return emit!(code, "to.{name} = Store::unused(s.{name});"),
                };
                format!("k.array(cx, at, s.{name}, {count} as usize, {keep})")
            }
        };
        let cast = if pointers.first() == Some(&Pointer::Mut) { ".cast_mut()" } else { "" };
        match chain.is_empty() {
            true => emit!(code, "to.{name} = {copy}{cast};"),
            false => emit!(
                code,
                "to.{name} = if {} {{ {copy} }} else {{ Store::unused(s.{name}) }}{cast};",
                chain.join(" && ")
            ),
        }
    }

    /// The length of an array in the struct that is being copied, whose members are not marked yet.
    fn length(&self, body: &mut Body<'_>, length: Term, chain: &mut Vec<String>) -> String {
        let count = body.value(length).to(Int::U64);
        chain.append(&mut body.take_chain());
        count
    }

    /// Adds the statements that fill records and keep the latest arguments.
    pub fn hook(&self, hooks: &mut Hooks) {
        let registry = self.context.registry;
        for maker in makers(registry).iter().filter(|maker| has_record(maker.handle)) {
            hooks.make_facts.insert(maker.command.name.clone(), self.make(maker));
        }
        let mut pass =
            |command: &str, statement: String| hooks.passed.entry(command.to_owned()).or_default().push(statement);
        pass("vkBeginCommandBuffer", "crate::support::facts::forget(cx, true);".to_owned());
        pass("vkCmdExecuteCommands", "crate::support::facts::forget(cx, false);".to_owned());
        for command in self.last.iter().filter_map(|name| registry.command(name)) {
            let (name, keep) = (&command.name, self.keep("crate::rules::keep::", &command.name));
            pass(
                name,
                format!(
                    "crate::support::facts::keep_last(cx, crate::rules::last::{name}, &{}, {keep});",
                    arguments(command)
                ),
            );
        }
    }

    /// The expression for the facts of a new object.
    fn make(&self, maker: &Maker<'_>) -> String {
        const FACTS: &str = "crate::support::facts";
        let keep = |info: &str| self.keep("crate::rules::keep::", info);
        let (own, command) = (keep(maker.info), maker.command);
        let is_read =
            self.infos.contains(maker.info) || catalogue().any(|fact| fact.inputs().any(|it| it == maker.handle));
        let from = maker.parameter.map(|it| field(&it.name) + if it.len.is_empty() { "" } else { ".wrapping_add(i)" });
        let mut info = match (command.name.as_str(), &from) {
            ("vkGetSwapchainImagesKHR", _) => format!("{FACTS}::swapchain_image_info(cx, swapchain)"),
            _ if !is_read => format!("{FACTS}::Info::default()"),
            ("vkCreateRenderPass", _) => format!("{FACTS}::render_pass_info(cx, p_create_info, {own})"),
            ("vkGetDeviceQueue", _) => format!("{FACTS}::queue_info(cx, queue_family_index, queue_index, {own})"),
            ("vkAllocateDescriptorSets", _) => format!("{FACTS}::set_info(cx, p_allocate_info, i, {own})"),
            (_, Some(from)) => format!("{FACTS}::Info::new(cx, {from}, {own})"),
            (_, None) => format!("{FACTS}::Info::default()"),
        };
        if let (Some(from), "VkSwapchainCreateInfoKHR") = (&from, maker.info) {
            info = format!("{FACTS}::with_images(cx, {info}, {from}, {})", keep("VkImageCreateInfo"));
        }
        if command.param("pAllocator").is_some() {
            info += ".made_with(p_allocator)";
        }
        if maker.handle == "VkCommandBuffer" { info + ".into()" } else { info }
    }
}

/// The names of a command's parameters, with commas.
fn parameter_names(command: &Command) -> String {
    command.params.iter().map(|it| field(&it.name)).collect::<Vec<_>>().join(", ")
}

/// An expression that gathers a command's parameters into its struct.
pub fn arguments(command: &Command) -> String {
    format!(
        "crate::rules::arguments::{} {{ {}, _marker: std::marker::PhantomData }}",
        command.name,
        parameter_names(command)
    )
}
