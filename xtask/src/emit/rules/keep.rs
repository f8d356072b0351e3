//! The code that fills records. It copies only the pointers, handles and chained structs that some
//! rule reads through an object or through the latest call of a command.

use std::collections::{BTreeMap, BTreeSet};

use proc_macro2::TokenStream;
use quote::quote;
use tephrite_registry::implicit::WHOLE;
use tephrite_registry::model::{CType, Command, Member, Pointer};
use tephrite_registry::rules::facts::catalogue;
use tephrite_registry::rules::objects::{Maker, makers};
use tephrite_registry::rules::term::Op;
use tephrite_registry::rules::{Term, Type, has_record};

use super::body::{Body, Form};
use super::context::Context;
use super::syntax::{Clause, bare};
use super::value::Int;
use crate::code::{Rust, ident, number, table};
use crate::emit::checks::Hooks;
use crate::emit::guards::Access;
use crate::emit::names::{field_ident, type_ident};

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
    fn element_function(&self, name: &str) -> Option<TokenStream> {
        let (own, handle) = (ident(name), type_ident(name));
        match self.context.registry.handle(name) {
            Some(_) => has_record(name).then(|| quote!(handle::<vk::#handle>)),
            None => self.needs_function(name).then(|| quote!(#own)),
        }
    }

    /// An `Option<Keep>`, for use in the module `keep`.
    fn keep(&self, name: &str) -> TokenStream {
        self.element_function(name).map_or(quote!(None), |function| quote!(Some(#function)))
    }

    /// The same, for use in an intercept.
    fn keep_from_afar(&self, name: &str) -> TokenStream {
        self.element_function(name).map_or(quote!(None), |function| quote!(Some(crate::rules::keep::#function)))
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
    pub fn write(&self, file: &mut Rust) {
        let device = self.keep("VkDeviceCreateInfo");
        file.add(quote! {
            pub(crate) unsafe fn device_info(cx: &Cx, info: &vk::DeviceCreateInfo) -> Info {
                Info::new(cx, info, #device)
            }
        });
        let links = self.wanted.values().flat_map(|it| &it.links);
        let owners: BTreeSet<&str> = self.wanted.keys().chain(links).copied().collect();
        owners.into_iter().filter(|owner| self.needs_function(owner)).for_each(|owner| file.add(self.function(owner)));
    }

    fn function(&self, owner: &str) -> TokenStream {
        let (context, command) = (self.context, self.context.registry.command(owner));
        let (name, ty) = (ident(owner), context.struct_type(owner));
        let names = match command.map(parameter_names) {
            Some(parameters) => Some(quote!(let #ty { #parameters .. } = *s;)),
            None => context.is_reached(owner).then(|| quote!(let at = &at.child(s);)),
        };
        let unused = context.guard(owner, WHOLE).map(|guard| quote!(if !#guard { return false; }));
        let members = self
            .members(owner)
            .map(|(member, array)| self.member(member, array, &context.access(owner, member), command.is_some()));
        let links = self.wanted.get(owner).into_iter().flat_map(|it| &it.links).filter_map(|&link| {
            let s_type = context.registry.enumerant(context.registry.structure(link)?.s_type.as_ref()?)?.1.value;
            let (s_type, ty, keep) = (number(s_type), context.struct_type(link), self.keep(link));
            Some(quote!((#s_type, size_of::<#ty>(), #keep)))
        });
        let links = Some(links.collect::<Vec<_>>()).filter(|links| !links.is_empty()).map(table);
        let chain = links.map(|links| quote!(to.p_next = k.chain(cx, at, s.p_next.cast(), &#links);));
        quote! {
            pub(crate) unsafe fn #name(k: &mut Store, cx: &Cx, at: &At, from: *const c_void, to: *mut c_void) -> bool {
                let (s, to) = (&*from.cast::<#ty>(), &mut *to.cast::<#ty>());
                #names
                #unused
                #(#members)*
                #chain
                true
            }
        }
    }

    fn member(&self, member: &Member, array: Option<(Term, Term)>, access: &Access, is_parameter: bool) -> TokenStream {
        let (name, CType { name: ty, pointers, array: dimensions, .. }) = (field_ident(&member.name), &member.ty);
        let is_handle = self.context.registry.handle(ty).is_some() && has_record(ty);
        let mut chain = Vec::from_iter((!matches!(access, Access::Always)).then(|| Clause::Test(quote!(#access))));
        let (in_use, keep) = (bare(&quote!(#access)), self.keep(ty));
        let copy = match (pointers.len(), array) {
            (0, _) if is_handle && dimensions.is_empty() => return quote!(to.#name = k.link(cx, s.#name, #in_use);),
            (0, _) if !is_parameter || dimensions.is_empty() => {
                let count = number(dimensions.iter().map(|it| it.size).product::<u64>());
                let item = self.context.names.vk_types("'_").named(ty);
                let from = quote!((&raw const s.#name).cast::<#item>().add(i).cast());
                let to = quote!((&raw mut to.#name).cast::<#item>().add(i).cast());
                let copy = (self.element_function(ty))
                    .map(|function| quote!(if #in_use { for i in 0..#count { #function(k, cx, at, #from, #to); } }));
                let is_marked = !chain.is_empty() && self.context.is_spoilable(member);
                let mark = is_marked.then(|| quote!(if !#access { spoil(&mut to.#name); }));
                return quote!(#copy #mark);
            }
            (_, None) if ty == "char" => quote!(k.string(cx, at, s.#name)),
            (_, None) => quote!(k.array(cx, at, s.#name, 1, #keep)),
            (levels, Some((holder, length))) => {
                // The length is read from the struct that is being copied, whose members are not marked yet.
                let mut body = Body::new(self.context);
                body.define(holder, Form::Target, quote!(s));
                let count = body.value(length).to(Int::U64);
                chain.append(&mut body.take_chain());
                let keep = match levels {
                    1 => keep,
                    _ if ty == "char" => quote!(Some(text)),
                    // Arrays of pointers to structs are not kept.
                    _ => return quote!(to.#name = Store::unused(s.#name);),
                };
                quote!(k.array(cx, at, s.#name, #count as usize, #keep))
            }
        };
        let cast = (pointers.first() == Some(&Pointer::Mut)).then(|| quote!(.cast_mut()));
        match chain.is_empty() {
            true => quote!(to.#name = #copy #cast;),
            false => quote!(to.#name = if #(#chain)&&* { #copy } else { Store::unused(s.#name) } #cast;),
        }
    }

    /// Adds the statements that fill records and keep the latest arguments.
    pub fn hook(&self, hooks: &mut Hooks) {
        let registry = self.context.registry;
        for maker in makers(registry).iter().filter(|maker| has_record(maker.handle)) {
            hooks.make_facts.insert(maker.command.name.clone(), self.make(maker).into());
        }
        let mut pass = |command: &str, statement: TokenStream| {
            hooks.passed.entry(command.to_owned()).or_default().push(statement.into());
        };
        pass("vkBeginCommandBuffer", quote!(crate::support::facts::forget(cx, true);));
        pass("vkCmdExecuteCommands", quote!(crate::support::facts::forget(cx, false);));
        for command in self.last.iter().filter_map(|name| registry.command(name)) {
            let (name, arguments, keep) =
                (ident(&command.name), arguments(command), self.keep_from_afar(&command.name));
            pass(
                &command.name,
                quote!(crate::support::facts::keep_last(cx, crate::rules::last::#name, &#arguments, #keep);),
            );
        }
    }

    /// The expression for the facts of a new object.
    fn make(&self, maker: &Maker<'_>) -> TokenStream {
        let (facts, own, command) = (quote!(crate::support::facts), self.keep_from_afar(maker.info), maker.command);
        let is_read =
            self.infos.contains(maker.info) || catalogue().any(|fact| fact.inputs().any(|it| it == maker.handle));
        let from = maker.parameter.map(|parameter| match field_ident(&parameter.name) {
            name if parameter.len.is_empty() => quote!(#name),
            name => quote!(#name.wrapping_add(i)),
        });
        let mut info = match (command.name.as_str(), &from) {
            ("vkGetSwapchainImagesKHR", _) => quote!(#facts::swapchain_image_info(cx, swapchain)),
            _ if !is_read => quote!(#facts::Info::default()),
            ("vkCreateRenderPass", _) => quote!(#facts::render_pass_info(cx, p_create_info, #own)),
            ("vkGetDeviceQueue", _) => quote!(#facts::queue_info(cx, queue_family_index, queue_index, #own)),
            ("vkAllocateDescriptorSets", _) => quote!(#facts::set_info(cx, p_allocate_info, i, #own)),
            (_, Some(from)) => quote!(#facts::Info::new(cx, #from, #own)),
            (_, None) => quote!(#facts::Info::default()),
        };
        if let (Some(from), "VkSwapchainCreateInfoKHR") = (&from, maker.info) {
            let keep = self.keep_from_afar("VkImageCreateInfo");
            info = quote!(#facts::with_images(cx, #info, #from, #keep));
        }
        let allocator = command.param("pAllocator").map(|_| quote!(.made_with(p_allocator)));
        let conversion = (maker.handle == "VkCommandBuffer").then(|| quote!(.into()));
        quote!(#info #allocator #conversion)
    }
}

/// The names of a command's parameters, each with a comma.
fn parameter_names(command: &Command) -> TokenStream {
    let names = command.params.iter().map(|it| field_ident(&it.name));
    quote!(#(#names,)*)
}

/// An expression that gathers a command's parameters into its struct.
pub fn arguments(command: &Command) -> TokenStream {
    let (name, parameters) = (ident(&command.name), parameter_names(command));
    quote!(crate::rules::arguments::#name { #parameters _marker: std::marker::PhantomData })
}
