//! The extension objects in ash's source, such as `khr::swapchain::Device`.

use std::fs;
use std::path::Path;

use syn::{ImplItem, Item, Signature, Visibility};

use crate::Result;
use crate::source::{Member, text};

/// One object.
pub struct Object {
    /// From the crate's root.
    pub path: String,
    /// The names and types of the fields of its plain table.
    pub fields: Vec<(String, String)>,
    pub methods: Vec<Member<Signature>>,
}

fn items(file: &Path) -> Result<Vec<Item>> {
    Ok(syn::parse_file(&fs::read_to_string(file)?).map_err(|error| format!("{}: {error}", file.display()))?.items)
}

/// The name and the items of each module among `items`.
fn modules(items: Vec<Item>) -> impl Iterator<Item = (syn::Ident, Vec<Item>)> {
    items.into_iter().filter_map(|item| if let Item::Mod(it) = item { Some((it.ident, it.content?.1)) } else { None })
}

/// Reads all of them from ash's folder `src`.
pub fn read(src: &Path) -> Result<Vec<Object>> {
    let mut objects = Vec::new();
    for (vendor, extensions) in modules(items(&src.join("extensions_generated.rs"))?) {
        for (extension, definitions) in modules(extensions) {
            let file = src.join(format!("extensions/{vendor}/{extension}.rs"));
            let by_hand = if file.exists() { items(&file)? } else { Vec::new() };
            for item in definitions {
                let Item::Struct(table) = item else { continue };
                let Some(level) = table.ident.to_string().strip_suffix("Fn").map(str::to_owned) else { continue };
                let path = format!("{vendor}::{extension}::{level}");
                let fields = table.fields.iter().map(|field| (text(&field.ident), text(&field.ty))).collect();
                objects.push(Object { methods: methods(&by_hand, &path, &level), path, fields });
            }
        }
    }
    Ok(objects)
}

fn methods(items: &[Item], path: &str, level: &str) -> Vec<Member<Signature>> {
    let blocks = items.iter().filter_map(|item| if let Item::Impl(block) = item { Some(block) } else { None });
    let own = blocks.filter(|block| block.trait_.is_none() && text(&block.self_ty).ends_with(level));
    let method = |item: &ImplItem| match item {
        ImplItem::Fn(it) if matches!(it.vis, Visibility::Public(_)) => {
            let (owner, name) = (path.to_owned(), it.sig.ident.to_string());
            Some(Member { owner, name, file: "extensions".to_owned(), item: it.sig.clone() })
        }
        _ => None,
    };
    own.flat_map(|block| &block.items).filter_map(method).collect()
}
