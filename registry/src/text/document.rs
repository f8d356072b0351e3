//! An asciidoc file, whole or by its tagged regions.

use std::cell::OnceCell;
use std::collections::HashMap;
use std::ops::Range;

use crate::Source;

pub(super) struct Document {
    source: Source,
    /// Found once, since one file is included by hundreds of its tags.
    tags: OnceCell<HashMap<String, Vec<Region>>>,
}

/// Whole lines of a document.
#[derive(Clone)]
struct Region {
    bytes: Range<usize>,
    first_line: usize,
}

impl Document {
    pub fn new(source: Source) -> Self {
        Self { source, tags: OnceCell::new() }
    }

    /// Each line with its number: all of them, or those from `tag::NAME[]` up to `end::NAME[]`.
    pub fn lines(&self, tag: Option<&str>) -> impl Iterator<Item = (&str, usize)> {
        let text = self.source.text();
        let regions = match tag {
            Some(tag) => self.tags.get_or_init(|| tags(text)).get(tag).cloned().unwrap_or_default(),
            None => vec![Region { bytes: 0..text.len(), first_line: 1 }],
        };
        regions.into_iter().flat_map(|it| text[it.bytes].lines().map(str::trim_ascii_end).zip(it.first_line..))
    }
}

fn tags(text: &str) -> HashMap<String, Vec<Region>> {
    let mut tags: HashMap<String, Vec<Region>> = HashMap::new();
    let mut start = 0;
    for (line, number) in text.split_inclusive('\n').zip(1..) {
        if let Some((before, name)) = line.trim_ascii_end().strip_suffix("[]").and_then(|it| it.rsplit_once("::")) {
            // A region runs to the end of the file until its end is seen.
            let open = tags.get_mut(name).and_then(|it| it.last_mut()).filter(|it| it.bytes.end == text.len());
            match open {
                Some(region) if before.ends_with("end") => region.bytes.end = start,
                None if before.ends_with("tag") => {
                    let region = Region { bytes: start..text.len(), first_line: number };
                    tags.entry(name.to_owned()).or_default().push(region);
                }
                _ => {}
            }
        }
        start += line.len();
    }
    tags
}
