//! The public items in a crate's source.

use std::fs;
use std::path::Path;

use quote::ToTokens;
use syn::{Attribute, FnArg, GenericArgument, ImplItem, Item, PathArguments, Signature, Type, Visibility};

use crate::Result;

/// What a named type is.
pub enum Kind {
    Struct {
        fields: Vec<(String, Type)>,
        is_union: bool,
    },
    Alias(Box<Type>),
    Enum,
    Flags,
    Handle,
    Trait,
    /// A type whose inside is private.
    Other,
}

/// A type or trait.
pub struct Named {
    pub name: String,
    /// The stem of its file.
    pub file: String,
    pub has_lifetime: bool,
    pub derives: Vec<String>,
    pub kind: Kind,
}

impl Named {
    /// The type, with `lifetime` if it takes one.
    pub fn with(&self, lifetime: &str) -> String {
        if self.has_lifetime { format!("{}<{lifetime}>", self.name) } else { self.name.clone() }
    }
}

/// A constant or a function. The `owner` of a free one is empty.
pub struct Member<T> {
    pub owner: String,
    pub name: String,
    pub file: String,
    pub item: T,
}

impl<T> Member<T> {
    /// `Owner::name`, or just the name.
    pub fn path(&self) -> String {
        if self.owner.is_empty() { self.name.clone() } else { format!("{}::{}", self.owner, self.name) }
    }
}

#[derive(Default)]
pub struct Source {
    pub types: Vec<Named>,
    pub constants: Vec<Member<Type>>,
    pub functions: Vec<Member<Signature>>,
    /// Each trait with a type that implements it, neither with a path.
    pub impls: Vec<(String, String)>,
    /// The file being read.
    file: String,
}

impl Source {
    /// Reads all files under `folder`, but for its own entries with a stem in `skip`.
    pub fn read(folder: &Path, skip: &[&str]) -> Result<Self> {
        let mut source = Self::default();
        source.add_folder(folder, skip)?;
        Ok(source)
    }

    pub fn find(&self, name: &str) -> Option<&Named> {
        self.types.iter().find(|it| it.name == name && !matches!(it.file.as_str(), "instance" | "device"))
    }

    fn add_folder(&mut self, folder: &Path, skip: &[&str]) -> Result<()> {
        let mut paths = fs::read_dir(folder)?.map(|entry| Ok(entry?.path())).collect::<Result<Vec<_>>>()?;
        paths.sort();
        for path in paths {
            let stem = path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
            if skip.contains(&stem.as_str()) {
                continue;
            } else if path.is_dir() {
                self.add_folder(&path, &[])?;
            } else {
                let file = syn::parse_file(&fs::read_to_string(&path)?);
                self.file = stem;
                self.add_items(file.map_err(|error| format!("{}: {error}", path.display()))?.items);
            }
        }
        Ok(())
    }

    fn add_items(&mut self, items: Vec<Item>) {
        for item in items {
            match item {
                Item::Struct(it) if is_public(&it.vis) => {
                    let kind = match fields(it.fields) {
                        Some(fields) => Kind::Struct { fields, is_union: false },
                        None if self.file == "enums" => Kind::Enum,
                        None if self.file == "bitflags" => Kind::Flags,
                        None => Kind::Other,
                    };
                    self.add_type(&it.ident, &it.generics, &it.attrs, kind);
                }
                Item::Union(it) if is_public(&it.vis) => {
                    let fields = fields(it.fields.into()).unwrap_or_default();
                    self.add_type(&it.ident, &it.generics, &it.attrs, Kind::Struct { fields, is_union: true });
                }
                Item::Enum(it) if is_public(&it.vis) => self.add_type(&it.ident, &it.generics, &it.attrs, Kind::Other),
                Item::Trait(it) if is_public(&it.vis) => self.add_type(&it.ident, &it.generics, &[], Kind::Trait),
                Item::Type(it) if is_public(&it.vis) => self.add_type(&it.ident, &it.generics, &[], Kind::Alias(it.ty)),
                Item::Const(it) if is_public(&it.vis) => self.constants.push(self.member("", &it.ident, *it.ty)),
                Item::Fn(it) if is_public(&it.vis) => {
                    self.functions.push(self.member("", &it.sig.ident, it.sig.clone()))
                }
                Item::Impl(it) => self.add_impl(it),
                Item::Macro(it) => self.add_macro(&it.mac),
                Item::Mod(it) if it.ident == "loaded" => self.add_items(it.content.unwrap_or_default().1),
                _ => {}
            }
        }
    }

    fn add_type(&mut self, name: &syn::Ident, generics: &syn::Generics, attributes: &[Attribute], kind: Kind) {
        let attributes = attributes.iter().filter(|it| !it.path().is_ident("doc")).map(text);
        let lists: Vec<_> = attributes.filter_map(|it| Some(it.split_once("derive")?.1.to_owned())).collect();
        let words = lists.iter().flat_map(|list| list.split(|it: char| !it.is_alphabetic()));
        self.types.push(Named {
            name: name.to_string(),
            file: self.file.clone(),
            has_lifetime: generics.lifetimes().next().is_some(),
            derives: words.filter(|word| !word.is_empty()).map(str::to_owned).collect(),
            kind,
        });
    }

    fn add_impl(&mut self, block: syn::ItemImpl) {
        // An extension object is named by its module.
        let Some(owner) = Some(name_of(&block.self_ty)).filter(|_| text(&block.self_ty).matches("::").count() < 2)
        else {
            return;
        };
        if let Some((_, path, _)) = &block.trait_ {
            self.impls.extend(path.segments.last().map(|it| (it.ident.to_string(), owner)));
            return;
        }
        for item in block.items {
            match item {
                ImplItem::Const(it) if is_public(&it.vis) => self.constants.push(self.member(&owner, &it.ident, it.ty)),
                ImplItem::Fn(it) if is_public(&it.vis) => {
                    self.functions.push(self.member(&owner, &it.sig.ident, it.sig.clone()));
                }
                _ => {}
            }
        }
    }

    /// Both crates define some types by a macro whose first bare word is the type's name.
    fn add_macro(&mut self, call: &syn::Macro) {
        let kind = match text(&call.path).as_str() {
            "enumeration" => Kind::Enum,
            "flags" => Kind::Flags,
            "dispatchable" | "non_dispatchable" | "define_handle" | "handle_nondispatchable" => Kind::Handle,
            "vk_bitflags_wrapped" => Kind::Flags,
            _ => return,
        };
        let mut words = call.tokens.clone().into_iter().map(|token| syn::parse2::<syn::Ident>(token.into()));
        // ash's macro for flags adds to a struct that stands just before it, unless they have no bits.
        let name = words.find_map(|word| word.ok());
        match (name, self.types.last_mut()) {
            (Some(name), Some(last)) if name == last.name => last.kind = kind,
            (Some(name), _) => self.add_type(&name, &Default::default(), &[], kind),
            _ => {}
        }
    }

    fn member<T>(&self, owner: &str, name: &syn::Ident, item: T) -> Member<T> {
        Member { owner: owner.to_owned(), name: name.to_string(), file: self.file.clone(), item }
    }
}

fn is_public(visibility: &Visibility) -> bool {
    matches!(visibility, Visibility::Public(_))
}

/// The fields, if all are named and public.
fn fields(fields: syn::Fields) -> Option<Vec<(String, Type)>> {
    fields.into_iter().map(|it| Some((it.ident.filter(|_| is_public(&it.vis))?.to_string(), it.ty))).collect()
}

/// The source text of a piece of syntax.
pub fn text(syntax: &impl ToTokens) -> String {
    syntax.to_token_stream().to_string()
}

/// The last name in a type's path, under any arrays; empty for another kind of type.
pub fn name_of(ty: &Type) -> String {
    match ty {
        Type::Path(path) => path.path.segments.last().map(|it| it.ident.to_string()).unwrap_or_default(),
        Type::Array(array) => name_of(&array.elem),
        _ => String::new(),
    }
}

/// The `T` and `U` of `Name<T, U>`.
pub fn type_arguments(ty: &Type) -> Vec<&Type> {
    let Type::Path(path) = ty else { return Vec::new() };
    let Some(PathArguments::AngleBracketed(list)) = path.path.segments.last().map(|it| &it.arguments) else {
        return Vec::new();
    };
    list.args.iter().filter_map(|it| if let GenericArgument::Type(ty) = it { Some(ty) } else { None }).collect()
}

/// The name and type of each parameter but `self`.
pub fn params(signature: &Signature) -> Vec<(String, &Type)> {
    let typed = signature.inputs.iter().filter_map(|it| if let FnArg::Typed(it) = it { Some(it) } else { None });
    typed.map(|it| (text(&it.pat), &*it.ty)).collect()
}

/// The type that a function returns, unless it is `()`.
pub fn returns(signature: &Signature) -> Option<&Type> {
    if let syn::ReturnType::Type(_, ty) = &signature.output { Some(ty) } else { None }
}
