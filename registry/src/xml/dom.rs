//! An XML tree with positions, holding only the elements that apply to Vulkan.

use std::str::FromStr;

use quick_xml::escape::resolve_predefined_entity;
use quick_xml::events::{BytesRef, BytesStart, Event};

use super::{MAX_DEPTH, is_identifier};
use crate::{Error, Position, Result, Source};

pub(super) struct Node<'s> {
    pub tag: String,
    pub attrs: Vec<(String, String)>,
    pub children: Vec<Node<'s>>,
    /// The text before the first child.
    text: String,
    /// The text between this element and its next sibling.
    tail: String,
    source: &'s Source,
    offset: usize,
}

pub(super) fn parse(source: &Source) -> Result<Node<'_>> {
    let mut reader = quick_xml::Reader::from_str(source.text());
    reader.config_mut().expand_empty_elements = true;
    let mut open: Vec<Node> = Vec::new();
    let mut root = None;
    loop {
        let offset = reader.buffer_position() as usize;
        let malformed = |at, cause: &dyn std::fmt::Display| source.error_at(at, format!("malformed XML: {cause}"));
        let event = reader.read_event().map_err(|error| malformed(reader.error_position() as usize, &error))?;
        let text = match event {
            Event::Start(_) if open.len() == MAX_DEPTH => {
                return Err(source.error_at(offset, format!("elements nest deeper than the limit of {MAX_DEPTH}")));
            }
            Event::Start(_) if root.is_some() => return Err(malformed(offset, &"a second root element")),
            Event::Start(start) => {
                open.push(Node::new(source, offset, &start).map_err(|error| malformed(offset, &error))?);
                continue;
            }
            Event::End(_) => {
                match (open.pop(), open.last_mut()) {
                    (Some(node), Some(parent)) if node.is_for_vulkan() => parent.children.push(node),
                    (Some(node), None) => root = Some(node),
                    _ => {}
                }
                continue;
            }
            Event::Text(text) => text.decode().map_err(|error| malformed(offset, &error))?,
            Event::CData(text) => text.decode().map_err(|error| malformed(offset, &error))?,
            Event::GeneralRef(name) => entity(&name).ok_or_else(|| malformed(offset, &"an unknown entity"))?.into(),
            Event::Eof => break,
            _ => continue,
        };
        match open.last_mut() {
            Some(node) => node.children.last_mut().map_or(&mut node.text, |last| &mut last.tail).push_str(&text),
            None if text.trim().is_empty() => {}
            None => {
                return Err(malformed(offset + text.len() - text.trim_start().len(), &"text outside the root element"));
            }
        }
    }
    match (open.pop(), root) {
        (Some(node), _) => Err(node.error(format!("malformed XML: the file ends before <{}> is closed", node.tag))),
        (None, Some(root)) if root.tag == "registry" => Ok(root),
        (None, Some(root)) => Err(root.error(format!("the root element is <{}>, not <registry>", root.tag))),
        (None, None) => Err(source.error_at(0, "the file holds no <registry> element")),
    }
}

fn entity(name: &BytesRef) -> Option<String> {
    match name.resolve_char_ref().ok()? {
        Some(character) => Some(character.into()),
        None => resolve_predefined_entity(&name.decode().ok()?).map(str::to_owned),
    }
}

impl<'s> Node<'s> {
    fn new(source: &'s Source, offset: usize, start: &BytesStart) -> quick_xml::Result<Self> {
        let owned = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        let mut attrs = Vec::new();
        for attr in start.attributes() {
            let attr = attr?;
            attrs.push((owned(attr.key.as_ref()), attr.unescape_value()?.into_owned()));
        }
        let (text, tail) = Default::default();
        Ok(Self { tag: owned(start.name().as_ref()), attrs, children: Vec::new(), text, tail, source, offset })
    }

    fn is_for_vulkan(&self) -> bool {
        self.attr("api").is_none() || self.list("api").any(|api| api == "vulkan")
    }

    pub fn attr(&self, name: &str) -> Option<&str> {
        self.attrs.iter().find(|(key, _)| key == name).map(|(_, value)| value.trim())
    }

    pub fn owned(&self, name: &str) -> Option<String> {
        self.attr(name).map(str::to_owned)
    }

    pub fn required(&self, name: &str) -> Result<&str> {
        self.attr(name).ok_or_else(|| self.error(format!("<{}> lacks the attribute `{name}`", self.tag)))
    }

    /// The items of a comma-separated attribute.
    pub fn list(&self, name: &str) -> impl Iterator<Item = &str> + use<'_> {
        self.attr(name).unwrap_or("").split(',').map(str::trim).filter(|item| !item.is_empty())
    }

    pub fn owned_list(&self, name: &str) -> Vec<String> {
        self.list(name).map(str::to_owned).collect()
    }

    pub fn is_true(&self, name: &str) -> bool {
        self.attr(name) == Some("true")
    }

    pub fn number<T: FromStr>(&self, name: &str) -> Result<Option<T>> {
        self.attr(name).map(|_| self.required_number(name)).transpose()
    }

    pub fn required_number<T: FromStr>(&self, name: &str) -> Result<T> {
        self.required(name)?.parse().map_err(|_| self.bad_value(name, "a whole number in range"))
    }

    /// The name, from the attribute or the child element. Names become code, so each must be an identifier.
    pub fn name(&self) -> Result<&str> {
        let name = self.any_name()?;
        if is_identifier(name) { Ok(name) } else { Err(self.error(format!("the name {name:?} is not a C identifier"))) }
    }

    pub fn any_name(&self) -> Result<&str> {
        let name = self.attr("name").or_else(|| Some(self.child("name")?.text.trim()));
        name.ok_or_else(|| self.error(format!("<{}> has no name", self.tag)))
    }

    pub fn child(&self, tag: &str) -> Option<&Node<'s>> {
        self.children.iter().find(|child| child.tag == tag)
    }

    pub fn all<'a>(&'a self, tag: &'a str) -> impl Iterator<Item = &'a Node<'s>> {
        self.children.iter().filter(move |child| child.tag == tag)
    }

    /// The `inner` children of every `outer` child.
    pub fn all_in<'a>(&'a self, outer: &'a str, inner: &'a str) -> impl Iterator<Item = &'a Node<'s>> {
        self.all(outer).flat_map(move |child| child.all(inner))
    }

    /// The C source that the element holds, without its comments.
    pub fn code(&self) -> String {
        let mut code = self.text.clone();
        for child in &self.children {
            if child.tag != "comment" {
                code.extend([" ", &child.code(), " "]);
            }
            code += &child.tail;
        }
        code
    }

    pub fn position(&self) -> Position {
        self.source.position(self.offset)
    }

    pub fn error(&self, cause: impl Into<String>) -> Error {
        self.source.error_at(self.offset, cause)
    }

    pub fn bad_value(&self, name: &str, expected: &str) -> Error {
        let value = self.attr(name).unwrap_or("");
        self.error(format!("<{}> has {name}={value:?}; expected {expected}", self.tag))
    }
}
