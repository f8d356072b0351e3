//! Extension objects such as `khr::swapchain::Device`, with the names and signatures of ash 0.38.
//!
//! An object holds an `Instance` or a `Device`, and each of its methods calls a wrapper of that.

use std::collections::{HashMap, HashSet};

use anyhow::{Context as _, Result};
use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};
use tephrite_registry::model::{Command, Extension, Level};

use super::context::Context;
use super::gates::{Gate, OBJECTS};
use super::kept::Kept;
use super::plan::{self, Form, Method, Role};
use super::wrapper::{Codes, Wrapper, fill_note};
use super::{ash_forms, declare, extensions, tables};
use crate::code::{Rust, doc, ident, rows};
use crate::emit::names;

/// The commands of each extension at each level, with the names that it gives them.
pub struct Provided<'a>(HashMap<(&'a str, &'static str), Vec<(&'a str, &'a Command)>>);

impl<'a> Provided<'a> {
    pub fn new(cx: &Context<'a>) -> Self {
        let mut all: HashMap<_, Vec<(&str, _)>> = HashMap::new();
        let listed = cx.registry.commands.values().flat_map(|command| {
            command.providers.iter().map(move |provider| (provider.by.as_str(), provider.name.as_str(), command))
        });
        let kept = cx.kept.iter().filter_map(|entry| match entry {
            Kept::Listed { extension, command } => Some((&**extension, &**command, cx.registry.command(command)?)),
            _ => None,
        });
        for (extension, name, command) in listed.chain(kept) {
            let list = all.entry((extension, tables::owner(plan::level(cx.registry, command)))).or_default();
            if list.iter().all(|(other, _)| *other != name) {
                list.push((name, command));
            }
        }
        Self(all)
    }

    /// Each object of an extension, by the name that it shares with what it holds, with its commands.
    fn objects(&self, extension: &'a Extension) -> impl Iterator<Item = (Ident, &[(&'a str, &'a Command)])> {
        let owners = [Level::Instance, Level::Device].map(tables::owner).into_iter();
        owners.filter_map(|owner| Some((ident(owner), &**self.0.get(&(&*extension.name, owner))?)))
    }
}

/// The `cfg` of a command within its extension: it may need another vendor's feature too.
fn cfg(cx: &Context, extension: &Extension, name: &str, command: &Command) -> TokenStream {
    cx.gates.attribute_within(cx.gates.of_provider(&extension.name), cx.gates.of_command(&command.providers, name))
}

/// The kept names that `name` has taken the place of.
fn former_names<'a>(cx: &Context<'a>, name: &str, command: &Command) -> Vec<&'a str> {
    if name == command.name { cx.old_names(name) } else { Vec::new() }
}

/// The types of an extension's module.
pub fn definitions<'a>(cx: &Context, provided: &Provided<'a>, extension: &'a Extension) -> TokenStream {
    let define = |(owner, commands): (Ident, &[(&str, &Command)])| {
        let (table, level) = (format_ident!("{owner}Fn"), owner.to_string().to_ascii_lowercase());
        let fields = commands.iter().flat_map(|&(name, command)| {
            [name].into_iter().chain(former_names(cx, name, command)).map(move |field| (field, name, command))
        });
        let rows = rows(fields.enumerate().map(|(position, (field, name, command))| {
            tables::table_row(position, field, name, &cfg(cx, extension, name, command))
        }));
        let docs = doc(format!("The extension's {level} commands, as methods without their suffix."));
        let table_docs = doc(format!("The extension's {level} commands."));
        quote! {
            #docs
            #[cfg(feature = #OBJECTS)]
            pub type #owner = crate::ExtensionObject<crate::#owner, #table>;
            #[cfg(feature = #OBJECTS)]
            function_table! { #table_docs #table; #rows }
        }
    };
    provided.objects(extension).map(define).collect()
}

/// The methods of the objects of one vendor.
pub struct VendorFile {
    pub tag: String,
    pub gate: Gate,
    pub file: Rust,
}

/// The methods of all objects. They are included into the module `vk`, whose names they use.
pub fn methods(cx: &Context) -> Result<Vec<VendorFile>> {
    let (provided, mut files) = (Provided::new(cx), Vec::new());
    for (tag, mut extensions) in extensions::by_vendor(cx) {
        extensions.retain(|_, extension| provided.objects(extension).next().is_some());
        let (gate, mut file) = (cx.gates.of_any(extensions.values().copied()), Rust::default());
        for (module, extension) in &extensions {
            let (tag, module) = (ident(&tag), ident(module));
            let outer = cx.gates.attribute_within(gate, cx.gates.of_provider(&extension.name));
            for (owner, commands) in provided.objects(extension) {
                let mut object = Object { cx, extension, owner: &owner, taken: HashSet::new(), methods: quote!() };
                // A command of the extension's own vendor has the first right to a name without a suffix.
                let mut commands = commands.to_vec();
                commands.sort_by_key(|(name, _)| !name.ends_with(&extension.tag));
                for (name, command) in commands {
                    object.command(name, command).with_context(|| format!("{}: {name}", command.position))?;
                }
                let methods = object.methods;
                file.add(quote!(#outer impl crate::extension_modules::#tag::#module::#owner { #methods }));
            }
        }
        if !extensions.is_empty() {
            files.push(VendorFile { tag, gate, file });
        }
    }
    Ok(files)
}

struct Object<'a> {
    cx: &'a Context<'a>,
    extension: &'a Extension,
    owner: &'a Ident,
    taken: HashSet<String>,
    methods: TokenStream,
}

impl Object<'_> {
    /// A command's name without the suffix of this extension's vendor, of KHR or of EXT, unless that is taken.
    fn short_name(&mut self, name: &str) -> Option<String> {
        let bare = [&*self.extension.tag, "KHR", "EXT"].into_iter().find_map(|tag| name.strip_suffix(tag));
        bare.into_iter().chain([name]).map(names::method).find(|it| self.taken.insert(it.clone()))
    }

    fn command(&mut self, name: &str, command: &Command) -> Result<()> {
        let cx = self.cx;
        let cfg = cfg(cx, self.extension, name, command);
        let Some(short) = self.short_name(name) else { return Ok(()) };
        let mut heads = vec![(short, cfg.clone())];
        for old in former_names(cx, name, command) {
            let deprecated = declare::renamed_to(&heads[0].0);
            heads.extend(self.short_name(old).map(|short| (short, quote!(#cfg #deprecated))));
        }
        let (all, callee) = (plan::methods(cx, command), tables::callee(cx, command, name)?);
        let forms: &[Form] = match all[0].form {
            Form::Plain => &[Form::Plain],
            _ if ash_forms::fills(name, &all) => &[Form::Into, Form::Len],
            _ => &[Form::Vec],
        };
        for method in forms.iter().filter_map(|&form| all.iter().find(|method| method.form == form)) {
            let (wrapper, target) =
                (Wrapper::new(cx, command, method, &callee)?, ident(names::method(name) + &method.suffix));
            let see = doc(format!("Calls [`{target}`](crate::{}::{target}).", self.owner));
            for (short, attributes) in &heads {
                let short = ident(if method.form == Form::Len { format!("{short}_len") } else { short.clone() });
                let functions = ash_forms::whole(name, &short, &target)
                    .unwrap_or_else(|| vec![forward(name, &short, &target, command, method, &wrapper)]);
                self.methods.extend(quote!(#(#see #attributes #[inline] #[track_caller] #functions)*));
            }
        }
        Ok(())
    }
}

/// The method `short`, which calls the wrapper `target` of the command `name`.
fn forward(
    name: &str,
    short: &Ident,
    target: &Ident,
    command: &Command,
    method: &Method,
    wrapper: &Wrapper,
) -> TokenStream {
    let (params, arguments): (Vec<_>, Vec<_>) = wrapper.params.iter().map(|it| ash_forms::parameter(name, it)).unzip();
    let call = quote!(self.owner.#target(#(#arguments),*));
    let outputs: Vec<_> = wrapper.outputs.iter().map(|(_, ty)| ty).collect();
    let mut note = None;
    let (returns, body) = match wrapper.codes {
        _ if method.form == Form::Into => {
            let array = method.roles.iter().position(|role| *role == Role::Items).unwrap_or_default();
            let (what, fallible) = (names::argument(&command.params[array]), command.returns.name == "VkResult");
            let array = ident(&what);
            let check = quote!(check_length(#what, #array.len(), count););
            note = Some(doc(fill_note(fallible)));
            if fallible {
                (Some(quote!(VkResult<()>)), quote!(let (count, code) = #call?; code.result()?; #check Ok(())))
            } else {
                (None, quote!(let count = #call; #check))
            }
        }
        Codes::Alone | Codes::Last if ash_forms::SAYS_SUBOPTIMAL.contains(&name) => {
            note = Some(doc("The `bool` says whether the swapchain is suboptimal."));
            let is_suboptimal = quote!(either(code, Result::SUBOPTIMAL_KHR, Result::SUCCESS));
            if outputs.is_empty() {
                (Some(quote!(VkResult<bool>)), quote!(let code = #call?; #is_suboptimal))
            } else {
                let returns = quote!(VkResult<(#(#outputs,)* bool)>);
                (Some(returns), quote!(let (index, code) = #call?; Ok((index, #is_suboptimal?))))
            }
        }
        Codes::Alone => {
            note = Some(doc("Any code but `Result::SUCCESS` comes in `Err`."));
            (Some(quote!(VkResult<()>)), quote!(#call?.result()))
        }
        Codes::AfterBatch => {
            note = Some(doc("With any code but `Result::SUCCESS`, the handles come in `Err`."));
            let returns = quote!(core::result::Result<#(#outputs)*, (#(#outputs)*, Result)>);
            (Some(returns), quote!(let (handles, code) = #call?; batch(code, handles)))
        }
        Codes::Absent | Codes::Last => (wrapper.returns.clone(), call),
    };
    let (generics, returns) = (&wrapper.generics, returns.iter());
    quote!(#note pub unsafe fn #short #generics(&self, #(#params),*) #(-> #returns)* { #body })
}
