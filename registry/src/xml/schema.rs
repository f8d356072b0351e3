//! Which elements and attributes are known, and what an unknown one means.
//!
//! An unknown element is an error where it could change a layout, a signature or a set of values.
//! Anywhere else it is a warning, and so is an unknown attribute. Unknown values of known attributes
//! are judged by the passes that read them.

use std::collections::HashSet;

use super::Reader;
use super::dom::Node;
use crate::Diagnostic;

/// An element, its attributes besides `api` and `comment`, and its children besides `comment`.
const ELEMENTS: &[(&str, &str, &str)] = &[
    (
        "registry",
        "",
        "platforms tags types enums commands feature extensions formats sync spirvextensions spirvcapabilities videocodecs",
    ),
    ("platforms", "", "platform"),
    ("platform", "name protect", ""),
    ("tags", "", "tag"),
    ("tag", "name author contact", ""),
    ("types", "", "type"),
    (
        "type",
        "name category requires alias deprecated bitvalues objtypeenum parent returnedonly structextends allowduplicate \
         requiredlimittype supersededby",
        "name type member proto param apientry",
    ),
    (
        "member",
        "optional noautovalidity limittype len altlen stride values deprecated objecttype externsync selector selection \
         flagsextend flagsextendmember featurelink",
        "type name enum",
    ),
    ("name", "alias", ""),
    ("enums", "name type bitwidth", "enum unused"),
    ("enum", "name type value alias bitpos deprecated extends extnumber offset dir protect", ""),
    ("commands", "", "command"),
    (
        "command",
        "name alias successcodes errorcodes queues renderpass cmdbufferlevel tasks videocoding export allownoqueues \
         conditionalrendering pipeline supersededby",
        "proto param implicitexternsyncparams description",
    ),
    ("proto", "", "type name"),
    (
        "param",
        "optional externsync len altlen noautovalidity stride objecttype validstructs selector",
        "type name enum",
    ),
    ("feature", "name number apitype depends struct sortorder protect", "require remove deprecate"),
    ("require", "depends feature extension", "type enum command feature"),
    ("remove", "reasonlink", "feature"),
    ("extensions", "", "extension"),
    (
        "extension",
        "name number type author contact supported ratified depends platform specialuse deprecatedby promotedto obsoletedby \
         provisional sortorder nofeatures requires requiresCore protect",
        "require remove deprecate",
    ),
    ("formats", "", "format"),
    (
        "format",
        "name class blockSize texelsPerBlock packed blockExtent compressed chroma",
        "component plane spirvimageformat",
    ),
    ("component", "name bits numericFormat planeIndex", ""),
    ("plane", "index widthDivisor heightDivisor compatible", ""),
    ("sync", "", "syncstage syncaccess syncpipeline"),
    ("syncstage", "name alias", "syncsupport syncequivalent"),
    ("syncaccess", "name alias", "syncsupport syncequivalent"),
    ("syncsupport", "queues stage", ""),
    ("syncequivalent", "stage access", ""),
];

/// The elements in which an unknown child cannot be ignored.
const CLOSED: [&str; 9] = ["type", "member", "name", "enums", "enum", "command", "proto", "param", "remove"];

pub(super) fn check(reader: &mut Reader, root: &Node) {
    let table: Vec<_> = ELEMENTS
        .iter()
        .map(|&(tag, attrs, children)| Known {
            tag,
            attrs: attrs.split_whitespace().chain(["api", "comment"]).collect(),
            children: children.split_whitespace().chain(["comment"]).collect(),
        })
        .collect();
    visit(reader, &table, root, &mut HashSet::new());
}

struct Known {
    tag: &'static str,
    attrs: Vec<&'static str>,
    children: Vec<&'static str>,
}

fn visit(reader: &mut Reader, table: &[Known], node: &Node, warned: &mut HashSet<String>) {
    // What the table lacks is known and not read, such as the SPIR-V sections.
    let Some(known) = table.iter().find(|known| known.tag == node.tag) else { return };
    if node.attr("supported").is_some() && !node.list("supported").any(|api| api == "vulkan") {
        return;
    }
    for (attr, _) in node.attrs.iter().filter(|(attr, _)| !known.attrs.contains(&attr.as_str())) {
        warn(reader, warned, node, format!("ignored the unknown attribute `{attr}` of <{}>", node.tag));
    }
    for child in &node.children {
        let (tag, parent) = (&child.tag, known.tag);
        if known.children.contains(&tag.as_str()) {
            visit(reader, table, child, warned);
        } else if CLOSED.contains(&parent) {
            let cause =
                format!("unknown element <{tag}> in <{parent}>; it may change the API, so it cannot be ignored");
            reader.errors.push(child.error(cause));
        } else {
            warn(reader, warned, child, format!("ignored the unknown element <{tag}> in <{parent}>"));
        }
    }
}

fn warn(reader: &mut Reader, warned: &mut HashSet<String>, node: &Node, cause: String) {
    if warned.insert(cause.clone()) {
        let position = node.position();
        reader.registry.warnings.push(Diagnostic::new(&position.file, Some(position.line), cause));
    }
}
