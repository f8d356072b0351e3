//! Emits the tables of the mock driver.
//!
//! They use nothing of the bindings' emitter, so that a fault there is not repeated here and hidden.

use anyhow::{Context, Result, bail};
use proc_macro2::TokenStream;
use quote::quote;
use tephrite_registry::Registry;
use tephrite_registry::model::{CType, Command, Len, Level, Member, Pointer, TypeKind};

use crate::code::{Rust, ident, lex, number, rows, table};
use crate::output::Files;

const FOLDER: &str = "tests/mock/src/generated";

/// Adds the mock driver's machine-written module.
pub fn emit(registry: &Registry, files: &mut Files) -> Result<()> {
    files.add(format!("{FOLDER}/mod.rs"), facts(registry));
    files.add(format!("{FOLDER}/commands.rs"), commands(registry)?);
    Ok(())
}

fn facts(registry: &Registry) -> Rust {
    let release = registry.release.to_string();
    let dispatchable = registry.types.values().filter(|ty| ty.as_handle().is_some_and(|it| it.dispatchable));
    let dispatchable = table(dispatchable.map(|ty| &ty.name));
    let [instance, device] = [Level::Instance, Level::Device].map(|level| {
        table(registry.extensions.values().filter(|it| it.level == level).map(|it| {
            let (name, revision) = (&it.name, number(it.revision));
            quote!((#name, #revision))
        }))
    });
    let feature_structs = table(registry.structs().filter_map(|(_, structure)| {
        let features = structure.members.get(2..)?;
        let only_features = features.iter().all(|it| it.ty.name == "VkBool32" && it.ty.is_value());
        let is_queried = structure.extends.iter().any(|root| root == "VkPhysicalDeviceFeatures2");
        let (_, s_type) = registry.enumerant(structure.s_type.as_ref()?)?;
        let (s_type, count) = (number(s_type.value), number(features.len()));
        (only_features && is_queried).then(|| quote!((#s_type, #count)))
    }));
    Rust::of(quote! {
        //! What the mock driver knows from the registry.

        mod commands;

        pub use commands::COMMANDS;

        pub(crate) const RELEASE: &str = #release;

        /// The handles that are pointers.
        pub(crate) static DISPATCHABLE: &[&str] = &#dispatchable;

        /// Each instance extension with its revision.
        pub static INSTANCE_EXTENSIONS: &[(&str, u32)] = &#instance;

        /// Each device extension with its revision.
        pub static DEVICE_EXTENSIONS: &[(&str, u32)] = &#device;

        /// The `sType` of each struct of features, and how many it has.
        pub(crate) static FEATURE_STRUCTS: &[(i32, usize)] = &#feature_structs;
    })
}

fn commands(registry: &Registry) -> Result<Rust> {
    let entries = registry.commands.values().flat_map(|command| command.names().map(move |name| (name, command)));
    let entries = entries.enumerate().map(|(index, (name, command))| {
        entry_point(registry, index, name, command).with_context(|| format!("the mock's {name}"))
    });
    let entries = rows(entries.collect::<Result<Vec<_>>>()?);
    Ok(Rust::of(quote! {
        //! Every entry point.
        #![allow(non_snake_case)]

        use crate::command::{Address, Command, Len, Level, Output::*, Param, Ptr, Role, Word};
        use Role::{Count, In, Out, Value};

        commands! { #entries }
    }))
}

fn entry_point(registry: &Registry, index: usize, name: &str, command: &Command) -> Result<TokenStream> {
    let level = match registry.level(command) {
        Level::Global => quote!(Global),
        Level::Device => quote!(Device),
        Level::Instance if command.params.first().is_some_and(|it| it.ty.name == "VkInstance") => quote!(Instance),
        Level::Instance => quote!(PhysicalDevice),
    };
    let mut providers: Vec<_> = command.providers.iter().filter(|it| it.name == name).map(|it| &it.by).collect();
    providers.dedup();
    let codes = command.success_codes.iter().chain(&command.error_codes);
    let codes = codes.filter_map(|code| Some(number(registry.enumerant(code)?.1.value)));
    let params = command.params.iter().map(|param| {
        // `type` is a keyword in Rust.
        let name = ident(if param.name == "type" { "r#type" } else { &param.name });
        let (ty, role) = (lex(abi_type(registry, &param.ty)?), role(registry, command, param));
        Ok(quote!(#name: #ty = #role))
    });
    let (params, returns) = (params.collect::<Result<Vec<_>>>()?, lex(abi_type(registry, &command.returns)?));
    let (index, name, main) = (number(index), ident(name), ident(&command.name));
    Ok(quote!(#index #name = #main, #level, [#(#providers),*], [#(#codes),*], fn(#(#params),*) -> #returns;))
}

/// The primitive that is passed like a C type on a 64-bit target.
fn abi_type(registry: &Registry, ty: &CType) -> Result<&'static str> {
    if !ty.is_value() {
        return Ok("Ptr");
    }
    Ok(match (ty.name.as_str(), registry.ty(&ty.name).map(|it| &it.kind)) {
        ("void", _) => "()",
        ("float", _) => "f32",
        ("int" | "int32_t", _) => "i32",
        (_, Some(TypeKind::Typedef(target))) => abi_type(registry, target)?,
        (_, Some(TypeKind::Function(_))) => "Ptr",
        (_, Some(TypeKind::Handle(handle))) if handle.dispatchable => "Ptr",
        (_, Some(TypeKind::Enum(values))) if !values.is_bitmask => "i32",
        ("double", _) | (_, Some(TypeKind::Struct(_))) => bail!("cannot record a {ty} that is passed by value"),
        (name, _) => match registry.layout(name).map(|layout| layout.size) {
            Some(2) => "u16",
            Some(4) => "u32",
            Some(8) => "u64",
            _ => bail!("cannot record a {ty}, whose size is not known to be 2, 4 or 8"),
        },
    })
}

fn role(registry: &Registry, command: &Command, param: &Member) -> TokenStream {
    let (ty, name) = (&param.ty, &param.ty.name);
    let is_handle = registry.handle(name).is_some();
    if ty.is_value() {
        return if is_handle { quote!(Role::Handle(#name)) } else { quote!(Value) };
    }
    let len = len(registry, command, param).unwrap_or_else(|| quote!(Len::Other));
    if ty.pointers.first() != Some(&Pointer::Mut) {
        return quote!(In(#len));
    }
    let size = match ty.pointers.len() {
        1 => registry.layout(&ty.name).map(|layout| layout.size),
        _ => Some(8),
    };
    let structure = registry.structure(&ty.name).filter(|_| ty.pointers.len() == 1);
    let s_type = structure.and_then(|it| registry.enumerant(it.s_type.as_ref()?));
    let is_count = command.params.iter().any(|other| other.len.first() == Some(&Len::Sibling(param.name.clone())));
    match (size.map(number), s_type.map(|(_, it)| number(it.value))) {
        (None, _) if name == "void" && !param.len.is_empty() => quote!(Out(Plain(1), #len)),
        (None, _) if name == "void" => quote!(Out(Plain(1), Len::Other)),
        // A platform's object, such as `Display*`.
        (None, _) => quote!(Value),
        (Some(size), _) if is_count => quote!(Count(#size)),
        (Some(_), _) if is_handle => quote!(Out(Handle(#name), #len)),
        (Some(size), Some(s_type)) => quote!(Out(Tagged(#s_type, #size), #len)),
        // The head of a struct that the caller chooses.
        _ if structure.is_some_and(|it| it.member("sType").is_some()) => quote!(Out(Plain(1), Len::Other)),
        (Some(size), None) => quote!(Out(Plain(#size), #len)),
    }
}

fn len(registry: &Registry, command: &Command, param: &Member) -> Option<TokenStream> {
    let index = |name: &str| command.params.iter().position(|it| it.name == name).map(number);
    match param.len.first() {
        None => param.ty.array.is_empty().then(|| quote!(Len::One)),
        Some(Len::Sibling(name)) => index(name).map(|index| quote!(Len::Param(#index))),
        Some(Len::Through(name, member)) => {
            let holder = &command.param(name)?.ty.name;
            let position = registry.structure(holder)?.members.iter().position(|it| it.name == *member)?;
            let offset = number(registry.layout(holder)?.bit_offsets.get(position)? / 8);
            index(name).map(|index| quote!(Len::Member(#index, #offset)))
        }
        Some(_) => None,
    }
}
