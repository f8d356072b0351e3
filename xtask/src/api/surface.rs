//! The public names of generated bindings, as `syn` reads them from the files.

use std::collections::{BTreeMap, HashMap};

use anyhow::{Context, Result};
use proc_macro2::{TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::punctuated::Punctuated;
use syn::visit_mut::{self, VisitMut};
use syn::{Attribute, FnArg, ImplItem, Signature, Type, UseTree, Visibility};

use crate::code::inline;
use crate::emit::vk::OBJECTS;
use crate::output::Files;

/// One public name.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Item {
    /// Its type or signature, without the names of parameters; `alias X` for another name of `vk::X`.
    pub signature: String,
    /// The cargo features that each provide it; none if it is always there.
    pub features: Vec<String>,
}

/// Every public name by its path: `vk::Extent2D`, the field `vk::Extent2D.width`, the setter `vk::Extent2D::width`,
/// `vk::Link: ExtendsRoot`, `Device::cmd_draw`, `khr::swapchain`, the feature `feature khr`.
pub type Surface = BTreeMap<String, Item>;

/// Reads the crate in `folder`. Its hand-written part is not among the files, and no release changes that.
pub fn read(files: &Files, folder: &str) -> Result<Surface> {
    let files = files.iter().filter_map(|(path, text)| Some((path.strip_prefix(folder)?.strip_prefix('/')?, text)));
    let mut reader = Reader { files: files.collect(), surface: Surface::new() };
    let manifest: toml::Table = reader.files.get("Cargo.toml").context("the bindings have no manifest")?.parse()?;
    let everywhere = Place::default();
    for feature in manifest.get("features").and_then(toml::Value::as_table).into_iter().flat_map(|it| it.keys()) {
        reader.add(format!("feature {feature}"), "feature", &everywhere);
    }
    for item in reader.parse("lib.rs")?.items {
        if let syn::Item::Mod(module) = item
            && is_public(&module.vis)
        {
            // `tephrite` exports the contents of the other modules at its root.
            let module = module.ident.to_string();
            let prefix = if module == "vk" { "vk::".to_owned() } else { String::new() };
            reader.file(&format!("{module}.rs"), &Place { prefix, features: Vec::new() })?;
        }
    }
    Ok(reader.surface)
}

/// The module and the features under which something stands.
#[derive(Clone, Default)]
struct Place {
    prefix: String,
    features: Vec<String>,
}

impl Place {
    /// This place, narrowed by each `cfg` to the features that satisfy both. If none does, the inner ones count.
    /// The feature of the extension objects is left out, since it holds all of them in every release.
    fn under(&self, attributes: &[Attribute]) -> Self {
        let mut place = self.clone();
        for cfg in attributes.iter().filter(|it| it.path().is_ident("cfg")) {
            let inner = strings(cfg.meta.to_token_stream());
            if inner == [OBJECTS] {
                continue;
            }
            place.features.retain(|feature| inner.contains(feature));
            if place.features.is_empty() {
                place.features = inner;
            }
        }
        place
    }

    fn path(&self, name: impl std::fmt::Display) -> String {
        format!("{}{name}", self.prefix)
    }
}

struct Reader<'a> {
    files: HashMap<&'a str, &'a str>,
    surface: Surface,
}

impl Reader<'_> {
    fn parse(&self, path: &str) -> Result<syn::File> {
        let text = self.files.get(&*format!("src/{path}")).with_context(|| format!("the bindings lack {path}"))?;
        let mut file = syn::parse_file(text).with_context(|| format!("{path} of the bindings is not Rust"))?;
        Plain.visit_file_mut(&mut file);
        Ok(file)
    }

    fn add(&mut self, path: String, signature: impl Into<String>, place: &Place) {
        self.surface.insert(path, Item { signature: signature.into(), features: place.features.clone() });
    }

    fn file(&mut self, path: &str, place: &Place) -> Result<()> {
        self.parse(path)?.items.iter().try_for_each(|item| self.item(item, place))
    }

    fn item(&mut self, item: &syn::Item, outer: &Place) -> Result<()> {
        match item {
            syn::Item::Const(it) if is_public(&it.vis) => {
                let signature = match &*it.expr {
                    syn::Expr::Path(target) => format!("alias {}", inline(target)),
                    _ => format!("const {}", inline(&it.ty)),
                };
                self.add(outer.path(&it.ident), signature, &outer.under(&it.attrs));
            }
            syn::Item::Type(it) if is_public(&it.vis) => {
                let signature = match alias_target(&it.ty) {
                    Some(target) => format!("alias {target}"),
                    None => format!("type {}", inline(&it.ty)),
                };
                self.add(outer.path(&it.ident), signature, &outer.under(&it.attrs));
            }
            syn::Item::Struct(it) if is_public(&it.vis) => {
                self.record("struct", &it.ident, &it.generics, &it.fields, &outer.under(&it.attrs));
            }
            syn::Item::Union(it) if is_public(&it.vis) => {
                self.record("union", &it.ident, &it.generics, &it.fields.named, &outer.under(&it.attrs));
            }
            syn::Item::Use(it) if is_public(&it.vis) => self.renames(&it.tree, &outer.under(&it.attrs)),
            syn::Item::Impl(it) => self.implementation(it, &outer.under(&it.attrs)),
            syn::Item::Macro(it) => self.invocation(&it.mac, &outer.under(&it.attrs))?,
            syn::Item::Mod(it) if is_public(&it.vis) => {
                let (path, place) = (outer.path(&it.ident), outer.under(&it.attrs));
                self.add(path.clone(), "mod", &place);
                let inner = Place { prefix: path + "::", ..place };
                it.content.iter().flat_map(|(_, items)| items).try_for_each(|item| self.item(item, &inner))?;
            }
            _ => {}
        }
        Ok(())
    }

    fn record<'f>(
        &mut self,
        keyword: &str,
        name: &syn::Ident,
        generics: &syn::Generics,
        fields: impl IntoIterator<Item = &'f syn::Field>,
        place: &Place,
    ) {
        self.add(place.path(name), format!("{keyword}{}", inline(generics).replace(' ', "")), place);
        for field in fields.into_iter().filter(|it| is_public(&it.vis)) {
            if let Some(field_name) = field.ident.as_ref().filter(|it| *it != "_marker") {
                self.add(place.path(format_args!("{name}.{field_name}")), inline(&field.ty), place);
            }
        }
    }

    fn renames(&mut self, tree: &UseTree, place: &Place) {
        match tree {
            UseTree::Path(it) => self.renames(&it.tree, place),
            UseTree::Group(it) => it.items.iter().for_each(|tree| self.renames(tree, place)),
            UseTree::Rename(it) => self.add(place.path(&it.rename), format!("alias {}", it.ident), place),
            UseTree::Name(_) | UseTree::Glob(_) => {}
        }
    }

    fn implementation(&mut self, block: &syn::ItemImpl, place: &Place) {
        let Type::Path(ty) = &*block.self_ty else { return };
        let segments: Vec<_> = ty.path.segments.iter().map(|it| it.ident.to_string()).collect();
        let owner = match &segments[..] {
            [name] => place.path(name),
            [_crate, module, rest @ ..] if module == "extension_modules" => rest.join("::"),
            all => all[1..].join("::"),
        };
        if let Some((_, name, _)) = &block.trait_ {
            // It is there wherever its two items are.
            return self.add(format!("{owner}: {}", inline(name)), "impl", &Place::default());
        }
        for item in &block.items {
            match item {
                ImplItem::Const(it) if is_public(&it.vis) => {
                    let signature = format!("const {}", inline(&it.ty));
                    self.add(format!("{owner}::{}", it.ident), signature, &place.under(&it.attrs));
                }
                ImplItem::Fn(it) if is_public(&it.vis) => {
                    self.add(format!("{owner}::{}", it.sig.ident), signature(&it.sig), &place.under(&it.attrs));
                }
                _ => {}
            }
        }
    }

    /// What the macros of `tephrite-dispatch` define.
    fn invocation(&mut self, call: &syn::Macro, place: &Place) -> Result<()> {
        let tokens: Vec<_> = call.tokens.clone().into_iter().collect();
        let words: Vec<_> =
            tokens.iter().filter(|it| matches!(it, TokenTree::Ident(_))).map(ToString::to_string).collect();
        match (inline(&call.path).as_str(), &words[..]) {
            ("include", _) => self.file(&call.parse_body::<syn::LitStr>()?.value(), place)?,
            ("flags", [name, mask, ..]) => self.add(place.path(name), mask, place),
            ("enumeration", [name]) => self.add(place.path(name), "enumeration", place),
            ("dispatchable" | "non_dispatchable", [name, _]) => self.add(place.path(name), "handle", place),
            ("chain_root", [name, extends]) => {
                self.add(place.path(extends), "trait", place);
                self.add(place.path(format_args!("{name}::push_next")), format!("fn(&'a mut impl {extends})"), place);
            }
            ("function_table", [name, ..]) => {
                self.add(place.path(name), "struct", place);
                for row in tokens.windows(3) {
                    if let [TokenTree::Ident(field), TokenTree::Punct(colon), TokenTree::Ident(ty)] = row
                        && colon.as_char() == ':'
                    {
                        self.add(place.path(format_args!("{name}.{field}")), ty.to_string(), place);
                    }
                }
            }
            _ => {}
        }
        Ok(())
    }
}

fn is_public(visibility: &Visibility) -> bool {
    matches!(visibility, Visibility::Public(_))
}

/// The string literals in some tokens.
fn strings(tokens: TokenStream) -> Vec<String> {
    let of = |token| match token {
        TokenTree::Group(group) => strings(group.stream()),
        TokenTree::Literal(literal) => vec![literal.to_string().trim_matches('"').to_owned()],
        _ => Vec::new(),
    };
    tokens.into_iter().flat_map(of).collect()
}

/// The generated type that `ty` is, if it has no type arguments.
fn alias_target(ty: &Type) -> Option<&syn::Ident> {
    let Type::Path(path) = ty else { return None };
    let first = path.path.segments.first().filter(|_| path.path.segments.len() == 1)?;
    let has_types = matches!(&first.arguments, syn::PathArguments::AngleBracketed(list)
        if list.args.iter().any(|it| matches!(it, syn::GenericArgument::Type(_))));
    (!has_types && first.ident.to_string().starts_with(char::is_uppercase)).then_some(&first.ident)
}

fn signature(Signature { unsafety, generics, inputs, output, .. }: &Signature) -> String {
    let types = inputs.iter().map(|input| match input {
        FnArg::Receiver(it) if it.reference.is_some() => quote!(&self),
        FnArg::Receiver(_) => quote!(self),
        FnArg::Typed(it) => it.ty.to_token_stream(),
    });
    inline(quote!(#unsafety fn #generics(#(#types),*) #output))
}

/// Takes out of types what no caller depends on: the names of parameters, and commas that come from a line's length.
struct Plain;

fn without_last_comma<T>(list: &mut Punctuated<T, syn::Token![,]>) {
    list.pop_punct();
}

impl VisitMut for Plain {
    fn visit_type_bare_fn_mut(&mut self, function: &mut syn::TypeBareFn) {
        function.inputs.iter_mut().for_each(|input| input.name = None);
        without_last_comma(&mut function.inputs);
        visit_mut::visit_type_bare_fn_mut(self, function);
    }

    fn visit_angle_bracketed_generic_arguments_mut(&mut self, list: &mut syn::AngleBracketedGenericArguments) {
        without_last_comma(&mut list.args);
        visit_mut::visit_angle_bracketed_generic_arguments_mut(self, list);
    }

    fn visit_type_tuple_mut(&mut self, tuple: &mut syn::TypeTuple) {
        if tuple.elems.len() > 1 {
            without_last_comma(&mut tuple.elems);
        }
        visit_mut::visit_type_tuple_mut(self, tuple);
    }

    fn visit_block_mut(&mut self, _: &mut syn::Block) {}
}
