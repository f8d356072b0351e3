//! Markdown that fits a pull request's body, and in which input stays text.

/// The most characters that a report may have.
pub const MAX_CHARS: usize = 60_000;
/// The most characters of one quoted piece of input.
pub const MAX_QUOTED: usize = 400;
/// Room for the line that counts what a list leaves out.
const CUT_NOTE: usize = 32;

/// Quotes input as a code span, where neither Markdown, HTML, a mention nor a terminal acts on it.
pub fn code(text: &str) -> String {
    let mut inert = String::new();
    for c in text.split_whitespace().collect::<Vec<_>>().join(" ").chars() {
        let reorders = matches!(c, '\u{200e}' | '\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
        if c.is_control() || reorders { inert.extend(c.escape_unicode()) } else { inert.push(c) }
    }
    if let Some((end, _)) = inert.char_indices().nth(MAX_QUOTED) {
        inert.replace_range(end.., "…");
    }
    match inert.split(|c| c != '`').map(str::len).max().unwrap_or(0) {
        0 if !inert.is_empty() => format!("`{inert}`"),
        longest => format!("{fence} {inert} {fence}", fence = "`".repeat(longest + 1)),
    }
}

/// A titled list or table that may be cut short.
pub struct Section {
    title: String,
    /// Whether the title says how many items there are.
    is_counted: bool,
    /// What stands between the title and the items.
    head: String,
    items: Vec<String>,
}

impl Section {
    /// A list of items that are already Markdown.
    pub fn list(title: impl Into<String>, items: impl IntoIterator<Item = String>) -> Self {
        let items = items.into_iter().map(|item| format!("- {item}\n")).collect();
        Self { title: title.into(), is_counted: true, head: String::new(), items }
    }

    /// A table of cells that are already Markdown.
    pub fn table<const N: usize>(title: &str, columns: [&str; N], rows: impl IntoIterator<Item = [String; N]>) -> Self {
        // A bar ends a cell even inside a code span. Backslashes before one would undo its escape.
        let cell = |cell: String| cell.replace("\\|", "\\ |").replace('|', "\\|");
        let items = rows.into_iter().map(|row| format!("| {} |\n", row.map(cell).join(" | "))).collect();
        let head = format!("| {} |\n|{}\n", columns.join(" | "), "---|".repeat(N));
        Self { title: title.to_owned(), is_counted: true, head, items }
    }

    /// Puts a paragraph before the items.
    pub fn with_note(mut self, note: &str) -> Self {
        self.head = format!("{note}\n\n{}", self.head);
        self
    }

    /// Leaves the number of items out of the title.
    pub fn uncounted(self) -> Self {
        Self { is_counted: false, ..self }
    }

    /// Whether it has no items, so that it is left out.
    pub fn is_empty(&self) -> bool {
        self.items.is_empty()
    }

    /// How many items it has.
    pub fn count(&self) -> usize {
        self.items.len()
    }

    fn heading(&self) -> String {
        let count = if self.is_counted { format!(" ({})", self.items.len()) } else { String::new() };
        format!("\n## {}{count}\n\n{}", self.title, self.head)
    }
}

/// Writes `intro`, then the `first` sections and the `others`, cutting the longest lists until all fits.
///
/// The first ones may take half of the room before the others get any.
pub fn render(intro: &str, first: &[Section], others: &[Section]) -> String {
    let sections: Vec<_> = first.iter().chain(others).filter(|section| !section.is_empty()).collect();
    let urgent = first.iter().filter(|section| !section.is_empty()).count();
    let frame: usize = sections.iter().map(|section| section.heading().len() + CUT_NOTE).sum();
    // Bytes are counted, which are never fewer than characters, however those are counted.
    let mut room = MAX_CHARS.saturating_sub(intro.len() + frame);
    let mut shown = vec![0; sections.len()];
    let mut used = vec![0; sections.len()];
    loop {
        let next = |index: usize| sections[index].items.get(shown[index]).map(String::len).filter(|&size| size <= room);
        let has_lead = used[..urgent].iter().sum::<usize>() < MAX_CHARS / 2;
        let debt = |index: usize| (!(has_lead && index < urgent), used[index]);
        let candidates = (0..sections.len()).filter_map(|index| Some((index, next(index)?)));
        let Some((index, size)) = candidates.min_by_key(|&(index, _)| debt(index)) else { break };
        shown[index] += 1;
        used[index] += size;
        room -= size;
    }

    let mut text = intro.to_owned();
    for (section, shown) in sections.into_iter().zip(shown) {
        text += &section.heading();
        text.extend(section.items[..shown].iter().map(String::as_str));
        if shown < section.items.len() {
            text += &format!("\n… and {} more\n", section.items.len() - shown);
        }
    }
    text
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn input_cannot_leave_its_code_span() {
        assert_eq!(code("a\n\n# <b>@all</b>"), "`a # <b>@all</b>`");
        assert_eq!(code("`` [x](y) `"), "``` `` [x](y) ` ```");
        assert_eq!(code("\u{1b}[2J\u{202e}"), "`\\u{1b}[2J\\u{202e}`");
        let table = Section::table("T", ["a"], [[code("x | y \\| z")]]);
        assert_eq!(table.items, ["| `x \\| y \\ \\| z` |\n"]);
    }

    #[test]
    fn long_lists_are_cut_and_counted_and_short_ones_kept() {
        let list = |title, count| Section::list(title, (0..count).map(|number| format!("{title} {number:090}")));
        let text = render("# Intro\n", &[list("first", 250)], &[list("long", 5000), list("none", 0), list("short", 3)]);
        assert!((MAX_CHARS - 500..=MAX_CHARS).contains(&text.len()), "{}", text.len());
        assert_eq!((text.matches("- first").count(), text.matches("- short").count()), (250, 3));
        assert!(text.contains(&format!("… and {} more", 5000 - text.matches("- long").count())));
        assert!(text.contains("## long (5000)") && !text.contains("none"));
    }
}
