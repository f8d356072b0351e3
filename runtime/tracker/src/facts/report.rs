//! The report of a broken explicit rule. Nothing here runs in a valid call.

use crate::prelude::*;
use crate::report::{Line, Role, Words};
use crate::schema::EnumInfo;
use tephrite_tables::values::ENUMS;

/// Stands for a value that is not known. A real value with these bits is only left out of a report.
pub const UNKNOWN: u64 = 0x8BAD_F00D_DEAD_C0DE;

/// A report has no more lines of one kind than this.
const MAX_LINES: usize = 8;

/// The VUID, the predicate, and the lines of the report.
///
/// The VUID is without `VUID-`; one that starts with `-` is of the command that was called. A line is
/// `role[ if N..]: text`, and counts only if the values with those indices are 1. In the text, `{N}` or `{N:kind}` is a
/// value. A text `@N|a|b` stands for the lines of the note that value `N` names, with `a` for `$0` and `b` for `$1`.
pub struct Rule(pub &'static str, pub &'static str, pub &'static [&'static str]);

#[cold]
#[inline(never)]
pub fn broken(cx: &Cx, at: &At, rule: &Rule, values: &[u64]) {
    let &Rule(name, needs, lines) = rule;
    super::recorded::check_again(cx);
    let subject = if name.starts_with('-') { cx.command.canonical_name() } else { "" };
    cx.report_words(at, "", &format!("VUID-{subject}{name}"), &|| {
        let mut words = words(needs, &fill(cx, lines, values));
        shorten(cx, &mut words);
        words
    });
}

impl Cx<'_> {
    /// Keeps lines like those of a [`Rule`] for the next report, and gives the value that names them.
    #[cold]
    #[inline(never)]
    pub fn note(&self, lines: &[&str], values: &[u64]) -> u64 {
        self.add_note(fill(self, lines, values))
    }

    /// A value of the kind `text`.
    #[cold]
    #[inline(never)]
    pub fn text(&self, text: &dyn std::fmt::Display) -> u64 {
        self.add_note(vec![(Role::Text, text.to_string())])
    }

    /// The same for a string of the program's.
    #[cold]
    #[inline(never)]
    pub fn bytes(&self, text: &[u8]) -> u64 {
        self.text(&format_args!("{:?}", String::from_utf8_lossy(text)))
    }

    fn add_note(&self, lines: Vec<Line>) -> u64 {
        let mut findings = self.findings.borrow_mut();
        let notes = &mut findings.get_or_insert_default().notes;
        notes.push(lines);
        notes.len() as u64 - 1
    }

    fn noted(&self, value: u64) -> Option<Vec<Line>> {
        self.findings.borrow().as_ref()?.notes.get(usize::try_from(value).ok()?).cloned()
    }
}

fn words(needs: &str, lines: &[Line]) -> Words {
    let of = |role| {
        let mut texts = Vec::new();
        for (_, text) in lines.iter().filter(|line| line.0 == role) {
            if !texts.contains(text) && texts.len() < MAX_LINES {
                texts.push(text.clone());
            }
        }
        texts
    };
    let (mut faults, mut conditions, values) = (of(Role::Fault), of(Role::When), of(Role::Got));
    if faults.is_empty() {
        faults.append(&mut conditions);
    }
    let summary = if faults.is_empty() { format!("the call does not meet `{needs}`") } else { faults.join(", and ") };
    let got = if values.is_empty() { summary.clone() } else { values.join(", ") };
    Words { summary, needs: needs.to_owned(), got, conditions, reasons: of(Role::Why), values }
}

/// Says "it" after the first mention of a thing with a long description, if the report has only one such.
fn shorten(cx: &Cx, words: &mut Words) {
    const LONG: usize = 40;
    let notes = cx.findings.borrow().as_ref().map(|findings| findings.notes.concat()).unwrap_or_default();
    let mut things = notes.iter().filter(|line| line.0 == Role::Text && line.1.len() > LONG).map(|line| &line.1);
    let Some(thing) = things.next().filter(|&first| things.all(|other| other == first)) else { return };
    let Some((before, after)) = words.summary.split_once(thing) else { return };
    let it = |text: &str| text.replace(&format!("{thing}'s "), "its ").replace(thing, "it");
    words.summary = format!("{before}{thing}{}", it(after));
    let others = [&mut words.conditions, &mut words.reasons, &mut words.values];
    others.into_iter().flatten().for_each(|line| *line = it(line));
}

/// The lines that count, with their values.
fn fill(cx: &Cx, lines: &[&str], values: &[u64]) -> Vec<Line> {
    let value = |index: &str| values.get(index.parse::<usize>().ok()?).copied().filter(|&value| value != UNKNOWN);
    let mut filled = Vec::new();
    for (head, text) in lines.iter().filter_map(|line| line.split_once(": ")) {
        let (role, guards) = head.split_once(" if ").unwrap_or((head, ""));
        let role = match role {
            _ if guards.split_whitespace().any(|index| value(index) != Some(1)) => continue,
            "fault" => Role::Fault,
            "when" => Role::When,
            "why" => Role::Why,
            _ => Role::Got,
        };
        let Some(call) = text.strip_prefix('@') else {
            let (text, is_known) = with_values(cx, text, &value);
            filled.extend((is_known || role != Role::Got).then_some((role, text)));
            continue;
        };
        let mut parts = call.split('|');
        let note = parts.next().and_then(value).and_then(|note| cx.noted(note)).unwrap_or_default();
        let names: Vec<_> = parts.map(|name| with_values(cx, name, &value).0).collect();
        filled.extend(note.iter().filter_map(|(own, text)| Some((nested(role, *own)?, with_names(text, &names)))));
    }
    filled
}

/// What a line of a note tells in a report, given the role of the line that stands for the note.
fn nested(outer: Role, own: Role) -> Option<Role> {
    match (outer, own) {
        (Role::Fault, _) | (Role::Why | Role::Got, Role::Got) => Some(own),
        (Role::When | Role::Why, Role::Fault | Role::Why) | (Role::When, Role::When) => Some(outer),
        _ => None,
    }
}

/// A text with its values, and whether all of them are known.
fn with_values(cx: &Cx, text: &str, value: &dyn Fn(&str) -> Option<u64>) -> (String, bool) {
    let mut parts = text.split('{');
    let (mut text, mut is_known) = (parts.next().unwrap_or_default().to_owned(), true);
    for (place, rest) in parts.filter_map(|part| part.split_once('}')) {
        let (index, kind) = place.split_once(':').unwrap_or((place, ""));
        let shown = value(index).and_then(|value| match kind {
            "text" => cx.noted(value)?.pop().map(|line| line.1),
            _ => Some(show(kind, value)),
        });
        is_known &= shown.is_some();
        text.extend([shown.as_deref().unwrap_or("?"), rest]);
    }
    (text, is_known)
}

/// A text of a note, with the names that the caller has for the definition's arguments.
fn with_names(text: &str, names: &[String]) -> String {
    let mut parts = text.split('$');
    let mut text = parts.next().unwrap_or_default().to_owned();
    for part in parts {
        let rest = part.trim_start_matches(|c: char| c.is_ascii_digit());
        let Some(name) = part[..part.len() - rest.len()].parse().ok().and_then(|index: usize| names.get(index)) else {
            text.extend(["$", part]);
            continue;
        };
        // A member follows a path with a dot, and words with an apostrophe. The rule's subject has no name.
        let is_path = !name.rsplit("'s ").next().unwrap_or(name).contains(' ');
        match (rest.strip_prefix('.'), name.as_str()) {
            (Some(member), "") => text.push_str(member),
            (None, "") => text.extend(["this struct", rest]),
            (Some(member), _) if !is_path => text.extend([name, "'s ", member]),
            _ => text.extend([name, rest]),
        }
    }
    text
}

pub(super) fn enum_info(name: &str) -> Option<&'static EnumInfo> {
    ENUMS.binary_search_by_key(&name, |info| info.name).ok().map(|index| ENUMS[index])
}

fn show(kind: &str, value: u64) -> String {
    match kind {
        "" => value.to_string(),
        "signed" => value.cast_signed().to_string(),
        "bits" => {
            let set = (0..u64::BITS).filter(|position| value >> position & 1 != 0);
            set.map(|position| position.to_string()).collect::<Vec<_>>().join(" and ")
        }
        // Vulkan's floats have 32 bits, and more digits would only be noise.
        "float" => format!("{:?}", f64::from_bits(value) as f32),
        "handle" if value == 0 => "VK_NULL_HANDLE".to_owned(),
        "handle" => format!("{value:#x}"),
        _ if kind.contains("Flag") => flag_names(kind, value),
        _ => {
            let known = enum_info(kind).and_then(|info| info.values.iter().find(|it| it.0 == value.cast_signed()));
            known.map_or_else(|| value.cast_signed().to_string(), |it| it.2.to_owned())
        }
    }
}

/// The names of the bits of a mask, from the first of `types` (separated by `/`) that has each.
pub(crate) fn flag_names(types: &str, mask: u64) -> String {
    let (mut names, mut rest) = (Vec::new(), mask);
    for value in types.split('/').filter_map(enum_info).flat_map(|bits| bits.values) {
        let bit = value.0.cast_unsigned();
        if bit.is_power_of_two() && rest & bit != 0 {
            names.push(value.2.to_owned());
            rest &= !bit;
        }
    }
    match rest {
        0 if mask == 0 => names.push("0".to_owned()),
        0 => {}
        _ => names.push(format!("{rest:#x}")),
    }
    names.join(" | ")
}
