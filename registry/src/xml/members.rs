//! `<member>`, `<param>` and `<proto>`.

use std::collections::HashSet;

use super::dom::Node;
use super::{cdecl, len};
use crate::Result;
use crate::model::{CType, Len, Member};

/// The declared name and type.
pub(super) fn declaration(node: &Node) -> Result<(String, CType)> {
    cdecl::parse(&node.code()).map_err(|cause| node.error(cause))
}

/// The children of `parent` with the given tag.
pub(super) fn read_all(parent: &Node, tag: &str) -> Result<Vec<Member>> {
    let mut seen = HashSet::new();
    let read_new = |node| {
        let member = read(node)?;
        if seen.insert(member.name.clone()) {
            Ok(member)
        } else {
            Err(node.error(format!("`{}` is declared twice", member.name)))
        }
    };
    parent.all(tag).map(read_new).collect()
}

fn read(node: &Node) -> Result<Member> {
    let (name, ty) = declaration(node)?;
    let optional =
        node.list("optional").map(|level| level.parse().map_err(|_| node.bad_value("optional", "true or false")));
    let same_as = node.child("name").and_then(|name| name.attr("alias")?.split_once("::"));
    Ok(Member {
        name,
        ty,
        len: lengths(node)?,
        optional: optional.collect::<Result<_>>()?,
        no_auto_validity: node.attr("noautovalidity").is_some(),
        extern_sync: node.owned("externsync"),
        selector: node.owned("selector"),
        selection: node.owned_list("selection"),
        stride: node.owned("stride"),
        object_type: node.owned("objecttype"),
        valid_structs: node.owned_list("validstructs"),
        limit_type: node.owned_list("limittype"),
        deprecated: node.owned("deprecated"),
        replaced_by: node.owned("flagsextend").zip(node.owned("flagsextendmember")),
        same_as: same_as.map(|(structure, member)| (structure.to_owned(), member.to_owned())),
        feature_link: node.owned("featurelink"),
    })
}

fn lengths(node: &Node) -> Result<Vec<Len>> {
    let attr = if node.attr("altlen").is_some() { "altlen" } else { "len" };
    // video.xml writes `*_name` for a count that is in whichever struct points here.
    let levels = node.list(attr).take_while(|level| !level.starts_with("*_"));
    levels.map(|level| len::parse(level).map_err(|cause| node.error(cause))).collect()
}
