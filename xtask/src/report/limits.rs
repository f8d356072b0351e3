//! What changed in the table of required limits.

use std::collections::{BTreeMap, BTreeSet};

use tephrite_registry::limits::Limits;

use super::markdown::{Section, code};

/// What is required of each limit, without its name. A limit that is not checked is named without its struct, which
/// the bounds of `both` releases may tell.
fn by_limit<'a>(limits: &'a Limits, both: [&'a Limits; 2]) -> BTreeMap<&'a str, BTreeSet<String>> {
    let in_full = |limit: &'a String| {
        let mut members = both.iter().flat_map(|it| &it.bounds).map(|it| &it.member);
        members.find(|member| member.rsplit("::").next() == Some(limit)).unwrap_or(limit)
    };
    let bounds = limits.bounds.iter().map(|it| (&it.member, it.to_string()[it.member.len()..].trim_start().to_owned()));
    let unchecked = limits.unchecked.iter().map(|it| (in_full(&it.limit), format!("unchecked: {}", it.reason)));
    let mut all: BTreeMap<_, BTreeSet<_>> = BTreeMap::new();
    bounds.chain(unchecked).for_each(|(limit, text)| _ = all.entry(limit.as_str()).or_default().insert(text));
    all
}

/// The words of `old` and of `new`, without those that both start or end with.
fn differing(old: &str, new: &str) -> [String; 2] {
    let (old, new): (Vec<_>, Vec<_>) = (old.split(' ').collect(), new.split(' ').collect());
    let start = old.iter().zip(&new).take_while(|(a, b)| a == b).count();
    let end = old[start..].iter().rev().zip(new[start..].iter().rev()).take_while(|(a, b)| a == b).count();
    // One word on each side says where the change is.
    let (start, end) = (start.saturating_sub(1), end.saturating_sub(1));
    let dots = |count: usize| if count > 0 { "…" } else { "" };
    [old, new].map(|words| format!("{}{}{}", dots(start), words[start..words.len() - end].join(" "), dots(end)))
}

/// The sections on limits. Each limit stands once, and limits that changed in the same way share a row.
pub fn sections(old: &Limits, new: &Limits) -> [Section; 3] {
    let (old, new) = (by_limit(old, [old, new]), by_limit(new, [old, new]));
    let joined = |bounds: &mut dyn Iterator<Item = &String>| bounds.map(String::as_str).collect::<Vec<_>>().join("; ");
    let only_in = |these: &BTreeMap<&str, BTreeSet<String>>, those: &BTreeMap<&str, _>| -> Vec<String> {
        let only = these.iter().filter(|(limit, _)| !those.contains_key(*limit));
        only.map(|(limit, bounds)| code(&format!("{limit} {}", joined(&mut bounds.iter())))).collect()
    };
    let mut changed: BTreeMap<[String; 2], Vec<String>> = BTreeMap::new();
    for (limit, is) in &new {
        if let Some(was) = old.get(limit).filter(|was| *was != is) {
            let change = differing(&joined(&mut was.difference(is)), &joined(&mut is.difference(was)));
            changed.entry(change).or_default().push(code(limit));
        }
    }
    let shown = |text: &str| if text.is_empty() { "none".to_owned() } else { code(text) };
    let rows = changed.iter().map(|([was, is], limits)| [limits.join(", "), shown(was), shown(is)]);
    [
        Section::list("Required limits added", only_in(&new, &old)),
        Section::table("Required limits changed", ["Limits", "Old", "New"], rows),
        Section::list("Required limits removed", only_in(&old, &new)),
    ]
}

#[cfg(test)]
mod tests {
    use tephrite_registry::Source;

    use super::*;
    use crate::report::markdown::render;

    #[test]
    fn a_limit_whose_condition_changed_stands_once() {
        let limits =
            |lines: &str| Limits::parse(&Source::new("required.limits", format!("format 1\n{lines}"))).unwrap();
        let old = limits("VkA::gone >= 1\nVkA::same >= 1\nVkA::wide >= 2 if VK_EXT_a\nVkA::high >= 2 if VK_EXT_a\n");
        let new = limits("VkA::come >= 3\nVkA::same >= 1\nVkA::wide >= 2 if VK_EXT_b\nVkA::high >= 2 if VK_EXT_b\n");
        let text = render("", &[], &sections(&old, &new));
        assert_eq!(["gone", "come", "wide", "high", "same"].map(|it| text.matches(it).count()), [1, 1, 1, 1, 0]);
        assert!(text.contains("| `VkA::high`, `VkA::wide` | `…if VK_EXT_a` | `…if VK_EXT_b` |"), "{text}");
    }
}
