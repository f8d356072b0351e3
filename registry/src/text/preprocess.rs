//! Asciidoc's preprocessor: conditionals, attributes, includes and comments.

use std::borrow::Cow;
use std::collections::HashMap;
use std::path::{Component, Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

use super::document::Document;
use super::{Build, fault};
use crate::{Error, Result, Source};

const MAX_INCLUDE_DEPTH: usize = 32;
const MAX_CONDITIONAL_DEPTH: usize = 64;
/// Bounds on what includes and attributes may multiply a small input into.
const MAX_LINES: usize = 20_000_000;
const MAX_ATTRIBUTE_BYTES: usize = 16 * 1024;

/// Attributes that name folders of the checkout. Khronos' build sets them.
const FOLDERS: [&str; 3] = ["chapters", "appendices", "config"];
/// Attributes that name folders which only Khronos' build makes.
const BUILT_FOLDERS: [&str; 2] = ["{generated}", "{promoted}"];

type Attributes = HashMap<String, String>;

/// A line that survived the conditionals.
pub(super) struct Line<'a> {
    pub text: &'a str,
    pub file: &'a Arc<Path>,
    pub number: usize,
    pub chapter: &'a Arc<str>,
    attributes: &'a Attributes,
}

impl<'a> Line<'a> {
    /// The text with its attribute references replaced.
    pub fn expanded(&self) -> Cow<'a, str> {
        expand(self.text, self.attributes)
    }
}

pub(super) type Sink<'s> = dyn FnMut(&Line<'_>) -> Result<()> + 's;

/// Feeds `sink` the whole specification, from its root document.
pub(super) fn specification(vkspec: &Path, build: &Build, sink: &mut Sink<'_>) -> Result<()> {
    Reader::new(vkspec, build, sink).file(&tidy(vkspec), None)
}

/// Feeds `sink` one chapter.
pub(super) fn chapter(vkspec: &Path, name: &str, build: &Build, sink: &mut Sink<'_>) -> Result<()> {
    let mut reader = Reader::new(vkspec, build, sink);
    let folder = reader.root.join("chapters");
    let path = find(&folder, name).ok_or_else(|| Error::in_file(&folder, format!("has no chapter `{name}`")))?;
    if let Some(attributes) = find(&reader.root.join("config"), "attribs") {
        reader.file(&attributes, None)?;
    }
    reader.chapter(&path)
}

fn find(folder: &Path, stem: &str) -> Option<PathBuf> {
    ["adoc", "txt"].iter().map(|extension| folder.join(format!("{stem}.{extension}"))).find(|path| path.is_file())
}

struct Reader<'a, 's> {
    root: PathBuf,
    build: &'a Build,
    sink: &'a mut Sink<'s>,
    attributes: Attributes,
    /// Files that many commands include, kept after the first reading.
    shared: HashMap<PathBuf, Rc<Document>>,
    open_files: Vec<(Arc<Path>, Option<String>)>,
    chapter: Arc<str>,
    lines_read: usize,
}

struct Conditional<'a> {
    target: &'a str,
    line: usize,
    active: bool,
}

impl<'a, 's> Reader<'a, 's> {
    fn new(vkspec: &Path, build: &'a Build, sink: &'a mut Sink<'s>) -> Self {
        let built_in = [("nbsp", " "), ("sp", " "), ("empty", ""), ("zwsp", ""), ("plus", "+")];
        Self {
            root: tidy(&vkspec.with_file_name("")),
            build,
            sink,
            attributes: built_in.map(|(k, v)| (k.to_owned(), v.to_owned())).into(),
            shared: HashMap::new(),
            open_files: Vec::new(),
            chapter: "vkspec".into(),
            lines_read: 0,
        }
    }

    fn chapter(&mut self, path: &Path) -> Result<()> {
        self.chapter = path.file_stem().unwrap_or_default().to_string_lossy().into();
        self.file(path, None)
    }

    fn file(&mut self, path: &Path, tag: Option<&str>) -> Result<()> {
        let source = match self.shared.get(path) {
            Some(source) => Rc::clone(source),
            None => Rc::new(Document::new(Source::read(path)?)),
        };
        if self.open_files.len() > 1 {
            self.shared.insert(path.to_owned(), Rc::clone(&source));
        }
        let file: Arc<Path> = path.into();
        self.open_files.push((Arc::clone(&file), tag.map(str::to_owned)));
        self.lines(source.lines(tag), &file)?;
        self.open_files.pop();
        Ok(())
    }

    fn lines<'t>(&mut self, lines: impl Iterator<Item = (&'t str, usize)>, file: &Arc<Path>) -> Result<()> {
        let mut comment_block = None;
        let mut conditionals: Vec<Conditional<'_>> = Vec::new();
        for (line, number) in lines {
            self.lines_read += 1;
            if self.lines_read > MAX_LINES {
                return Err(fault(file, number, format!("includes expand to over {MAX_LINES} lines")));
            }
            let active = conditionals.last().is_none_or(|c| c.active);
            if active && line.len() >= 4 && line.bytes().all(|b| b == b'/') {
                comment_block = comment_block.xor(Some(number));
            }
            if comment_block.is_some() || line.starts_with("//") {
                continue;
            }
            let at = |cause: String| fault(file, number, cause);
            match directive(line).map_err(at)? {
                Some(("endif", target, _)) => match conditionals.pop() {
                    Some(open) if target.is_empty() || target.eq_ignore_ascii_case(open.target) => {}
                    Some(open) => {
                        let (name, line) = (open.target, open.line);
                        return Err(at(format!(
                            "`endif::{target}` does not close the conditional `{name}` of line {line}"
                        )));
                    }
                    None => return Err(at("`endif` closes no conditional".into())),
                },
                Some(("include", target, options)) if active => {
                    self.include(target, options, file, number)?;
                }
                Some(("include", ..)) => {}
                Some((kind, target, body)) => {
                    let active = active && self.holds(kind, target, body).map_err(at)?;
                    if kind == "ifeval" || body.is_empty() {
                        conditionals.push(Conditional { target, line: number, active });
                    } else if active {
                        self.content(body, file, number)?;
                    }
                    if conditionals.len() > MAX_CONDITIONAL_DEPTH {
                        return Err(at(format!("conditionals nest over {MAX_CONDITIONAL_DEPTH} deep")));
                    }
                }
                None if active => self.content(line, file, number)?,
                None => {}
            }
        }
        if let Some(line) = comment_block {
            return Err(fault(file, line, "this comment block is never closed"));
        }
        match conditionals.pop() {
            Some(open) => Err(fault(file, open.line, "this conditional has no `endif`")),
            None => Ok(()),
        }
    }

    fn holds(&self, kind: &str, target: &str, body: &str) -> Result<bool, String> {
        if kind == "ifeval" {
            let expression = expand(body, &self.attributes);
            let compare = |operator| {
                let (left, right) = expression.split_once(operator)?;
                Some(left.trim().trim_matches('"') == right.trim().trim_matches('"'))
            };
            return compare("==")
                .or_else(|| compare("!=").map(|same| !same))
                .ok_or_else(|| format!("`ifeval` can only compare with == and !=, not `{body}`"));
        }
        if target.is_empty() {
            return Err(format!("`{kind}` names no attribute"));
        }
        let defined = |name: &str| self.build.defines(name) || lookup(&self.attributes, name).is_some();
        let present =
            if target.contains(',') { target.split(',').any(defined) } else { target.split('+').all(defined) };
        Ok(present == (kind == "ifdef"))
    }

    fn content(&mut self, text: &str, file: &Arc<Path>, number: usize) -> Result<()> {
        let Some((name, value)) = attribute_entry(text) else {
            let (chapter, attributes) = (&self.chapter, &self.attributes);
            return (self.sink)(&Line { text, file, number, chapter, attributes });
        };
        let key = name.trim_matches('!').to_ascii_lowercase();
        if name.contains('!') {
            self.attributes.remove(&key);
            return Ok(());
        }
        let passed = value.strip_prefix("pass:").and_then(|v| v.strip_suffix(']')?.split_once('['));
        let value = expand(passed.map_or(value, |(_, inner)| inner), &self.attributes);
        if value.len() > MAX_ATTRIBUTE_BYTES {
            let cause = format!("attribute `{name}` is over {MAX_ATTRIBUTE_BYTES} bytes long");
            return Err(fault(file, number, cause));
        }
        self.attributes.insert(key, value.into_owned());
        Ok(())
    }

    fn include(&mut self, target: &str, options: &str, from: &Path, line: usize) -> Result<()> {
        if BUILT_FOLDERS.iter().any(|folder| target.starts_with(folder)) {
            return Ok(());
        }
        let at = |cause: String| fault(from, line, cause);
        let in_folder = FOLDERS.iter().find_map(|folder| {
            let rest = target.strip_prefix('{')?.strip_prefix(folder)?.strip_prefix("}/")?;
            Some(self.root.join(folder).join(&*expand(rest, &self.attributes)))
        });
        let beside = || from.with_file_name("").join(&*expand(target, &self.attributes));
        let path = tidy(&in_folder.unwrap_or_else(beside));
        let inside = path.strip_prefix(&self.root).ok().filter(|p| !p.starts_with("..") && p.is_relative());
        let Some(inside) = inside else {
            return Err(at(format!("the include `{target}` leaves the specification's folder")));
        };
        if !path.is_file() {
            // A partial checkout may lack front matter and built files. Neither holds a rule.
            if inside.starts_with("chapters") {
                return Err(at(format!("the included file {} does not exist", path.display())));
            }
            return Ok(());
        }
        let tag = options.split(',').find_map(|option| option.trim().strip_prefix("tag="));
        if ["lines=", "tags="].iter().any(|option| options.contains(option)) {
            return Err(at(format!("the include option `{options}` is not supported")));
        }
        if self.open_files.iter().any(|(open, t)| **open == *path && t.as_deref() == tag) {
            let chain: Vec<_> = self.open_files.iter().map(|(f, _)| f.display().to_string()).collect();
            return Err(at(format!("include cycle: {} -> {}", chain.join(" -> "), path.display())));
        }
        if self.open_files.len() >= MAX_INCLUDE_DEPTH {
            return Err(at(format!("includes nest over {MAX_INCLUDE_DEPTH} deep")));
        }
        if from.file_stem().is_some_and(|stem| stem == "vkspec") { self.chapter(&path) } else { self.file(&path, tag) }
    }
}

/// Splits `kind::target[body]`.
fn directive(line: &str) -> Result<Option<(&str, &str, &str)>, String> {
    if !line.starts_with(['i', 'e']) {
        return Ok(None);
    }
    for kind in ["ifdef", "endif", "ifndef", "include", "ifeval"] {
        if let Some(rest) = line.strip_prefix(kind).and_then(|rest| rest.strip_prefix("::")) {
            let parts = rest.strip_suffix(']').and_then(|rest| rest.split_once('['));
            let (target, body) = parts.ok_or_else(|| format!("`{kind}::` must end in `[...]`"))?;
            return Ok(Some((kind, target, body)));
        }
    }
    Ok(None)
}

/// Splits `:name: value`.
fn attribute_entry(line: &str) -> Option<(&str, &str)> {
    let (name, value) = line.strip_prefix(':')?.split_once(':')?;
    let well_formed = is_name(name.trim_matches('!')) && (value.is_empty() || value.starts_with(' '));
    well_formed.then(|| (name, value.trim()))
}

fn is_name(name: &str) -> bool {
    !name.is_empty() && name.bytes().all(|b| b.is_ascii_alphanumeric() || b == b'_' || b == b'-')
}

fn lookup<'a>(attributes: &'a Attributes, name: &str) -> Option<&'a String> {
    attributes.get(name).or_else(|| attributes.get(&name.to_ascii_lowercase()))
}

/// Replaces `{name}`. As in asciidoc, an unknown reference stays as it is.
fn expand<'a>(text: &'a str, attributes: &Attributes) -> Cow<'a, str> {
    if !text.contains('{') {
        return Cow::Borrowed(text);
    }
    let mut pieces = text.split('{');
    let mut out = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        let known = piece
            .split_once('}')
            .filter(|_| out.len() <= MAX_ATTRIBUTE_BYTES)
            .and_then(|(name, rest)| Some((lookup(attributes, name)?, rest)));
        match known {
            Some((value, rest)) => out.extend([value.as_str(), rest]),
            None => out.extend(["{", piece]),
        }
    }
    Cow::Owned(out)
}

/// Removes `.` and `..` from a path, without asking the file system.
fn tidy(path: &Path) -> PathBuf {
    let mut tidy = PathBuf::new();
    for component in path.components() {
        match component {
            Component::CurDir => {}
            Component::ParentDir if tidy.file_name().is_some() => drop(tidy.pop()),
            other => tidy.push(other),
        }
    }
    tidy
}
