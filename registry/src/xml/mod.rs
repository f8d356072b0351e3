//! From XML to the resolved model, as a short list of passes.

mod api;
mod cdecl;
mod commands;
mod depends;
mod dom;
mod formats;
mod len;
mod members;
mod provide;
mod resolve;
mod schema;
mod spirv;
mod types;
mod values;

use std::collections::{HashMap, HashSet};

use indexmap::IndexMap;

use crate::model::{Provider, Registry};
use crate::{Error, Position, Result, Source, SpecDir};
use dom::Node;

/// The deepest nesting that is read: of elements, parentheses, aliases, and structs within structs.
const MAX_DEPTH: usize = 64;

/// The model under construction, and what the later passes need from the earlier ones.
#[derive(Default)]
struct Reader {
    registry: Registry,
    aliases: IndexMap<String, AliasDef>,
    /// The text of each `#define` and `#include`, which are no part of the model.
    defines: HashMap<String, String>,
    /// Every enumerant, those of disabled extensions included, since an alias may need one.
    enumerants: IndexMap<String, values::EnumerantDef>,
    /// Each mention of a name in a `require` block.
    required: Vec<(Provider, Position)>,
    /// Every version and extension that the XML names, supported or not.
    known_providers: HashSet<String>,
    /// The types and enumerants that the XML defines and Vulkan does not have.
    dropped: HashSet<String>,
    errors: Vec<Error>,
}

struct AliasDef {
    target: String,
    deprecated: bool,
    /// Whether it exists wherever its target does, rather than where a block requires it.
    is_base: bool,
    position: Position,
}

impl Registry {
    /// Reads and resolves the XML of a release.
    pub fn load(dir: &SpecDir) -> Result<Self> {
        let video = dir.video_xml.as_ref().map(Source::read).transpose()?;
        Self::parse(&Source::read(&dir.vk_xml)?, video.as_ref())
    }

    /// Resolves XML that is already read.
    pub fn parse(vk_xml: &Source, video_xml: Option<&Source>) -> Result<Self> {
        read(vk_xml, video_xml)
    }
}

fn read(vk_xml: &Source, video_xml: Option<&Source>) -> Result<Registry> {
    let vk = dom::parse(vk_xml)?;
    let video = video_xml.map(dom::parse).transpose()?;
    let mut reader = Reader::default();

    for (root, is_video) in std::iter::once((&vk, false)).chain(video.iter().map(|root| (root, true))) {
        schema::check(&mut reader, root);
        types::read(&mut reader, root, is_video);
        values::read(&mut reader, root);
        commands::read(&mut reader, root);
        api::read(&mut reader, root, is_video);
    }
    reader.stop_on_errors()?;
    api::find_release(&mut reader, &vk)?;

    resolve::aliases(&mut reader)?;
    provide::keep_what_is_required(&mut reader)?;
    resolve::references(&mut reader)?;
    resolve::containment(&reader.registry)?;
    resolve::back_links(&mut reader.registry);
    formats::read(&mut reader, &vk);
    spirv::read(&mut reader, &vk);
    reader.stop_on_errors()?;
    Ok(reader.registry)
}

impl Reader {
    /// Reads each node with `read`, and goes on after a fault so that all are reported at once.
    fn each<'n, 's: 'n>(
        &mut self,
        nodes: impl Iterator<Item = &'n Node<'s>>,
        mut read: impl FnMut(&mut Self, &'n Node<'s>) -> Result<()>,
    ) {
        for node in nodes {
            if let Err(error) = read(self, node) {
                self.errors.push(error);
            }
        }
    }

    fn stop_on_errors(&mut self) -> Result<()> {
        Error::collect(self.errors.drain(..))
    }

    fn add_alias(&mut self, node: &Node, name: &str, target: &str) -> Result<()> {
        let deprecated = node.attr("deprecated").is_some();
        let is_base = node.tag != "command" && node.attr("extends").is_none();
        let alias = AliasDef { target: target.to_owned(), deprecated, is_base, position: node.position() };
        let first = self.aliases.entry(name.to_owned()).or_insert(alias);
        if first.target == target {
            return Ok(());
        }
        Err(node.error(format!("`{name}` is already an alias of `{}` at {}", first.target, first.position)))
    }
}

fn is_identifier(text: &str) -> bool {
    text.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_')
        && text.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_')
}

/// Splits text into words and single marks, dropping white space.
fn tokens(text: &str) -> impl Iterator<Item = &str> {
    let is_word = |c: char| c.is_ascii_alphanumeric() || c == '_';
    let mut rest = text;
    std::iter::from_fn(move || {
        rest = rest.trim_start();
        let first = rest.chars().next()?;
        let end = match first {
            _ if is_word(first) => rest.find(|c| !is_word(c)).unwrap_or(rest.len()),
            _ if rest.starts_with("->") || rest.starts_with("::") => 2,
            _ => first.len_utf8(),
        };
        let (token, after) = rest.split_at(end);
        rest = after;
        Some(token)
    })
}
