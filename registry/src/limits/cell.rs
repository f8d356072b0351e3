//! Reads the markup in a cell of the tables.

use super::{Expr, Op};

/// Markup that only says how a name is printed.
const DECORATION: [&str; 10] = ["pname:", "ptext:", "ename:", "code:", "slink:", "sname:", "apiext:", "[eq]", "#", "`"];

/// One of the values in a cell.
pub(super) struct Value {
    /// One formula for each component; none for a dash.
    pub components: Vec<Expr>,
    /// The version that raised the limit to this value; none for every version.
    pub version: Option<Expr>,
    pub footnotes: Vec<u32>,
}

/// What the feature column makes a limit depend on.
pub(super) struct Gate {
    /// The names of features, versions and extensions.
    pub names: Vec<String>,
    /// Whether the cell says that all are needed, rather than just listing them.
    pub is_conjunction: bool,
}

fn plain(cell: &str) -> String {
    DECORATION.iter().fold(cell.replace('×', "*"), |text, markup| text.replace(markup, ""))
}

/// Removes footnote marks, which unlike exponents stand apart from the number before them.
fn take_footnotes(text: &str) -> (String, Vec<u32>) {
    let mark = |word: &str| word.strip_prefix('^')?.strip_suffix('^')?.parse::<u32>().ok();
    let words: Vec<_> = text.split_whitespace().filter(|word| mark(word).is_none()).collect();
    (words.join(" "), text.split_whitespace().filter_map(mark).collect())
}

/// The limit's name, with its struct if the cell has one, and its footnotes.
pub(super) fn name(cell: &str) -> (String, Vec<u32>) {
    take_footnotes(&plain(cell))
}

/// The values that a core version requires. Those of roadmap profiles are left out.
pub(super) fn values(cell: &str) -> Result<Vec<Value>, String> {
    let mut texts = vec![String::new()];
    for line in plain(cell).lines().map(str::trim) {
        let before_break = line.strip_suffix(" +");
        let last = texts.len() - 1;
        texts[last].extend([" ", before_break.unwrap_or(line)]);
        if before_break.is_some_and(|text| !text.trim_end().ends_with(['|', ',', '('])) {
            texts.push(String::new());
        }
    }
    // A mark after the last value's list of versions is about the whole cell.
    let tail = texts.last().and_then(|text| text.rsplit_once(')')).filter(|(text, _)| versions(text).is_some());
    let shared = tail.map(|(_, marks)| take_footnotes(marks).1).unwrap_or_default();

    let mut values = Vec::new();
    for text in &texts {
        let (text, mut footnotes) = take_footnotes(text);
        footnotes.retain(|number| !shared.contains(number));
        footnotes.extend(&shared);
        let (text, labels) = text.strip_suffix(')').and_then(versions).unwrap_or((&text, "Vulkan Core"));
        for label in labels.split(',').map(str::trim).filter(|label| !label.contains("Roadmap")) {
            let version = match label {
                "Vulkan Core" => None,
                _ => Some(Expr::Name(version_name(label).ok_or("a value is for an unknown kind of device")?)),
            };
            values.push(Value { components: components(text.trim())?, version, footnotes: footnotes.clone() });
        }
    }
    Ok(values)
}

/// Splits `VALUE (LABELS`, where the labels say whom the value is for.
fn versions(text: &str) -> Option<(&str, &str)> {
    text.rsplit_once('(').filter(|(_, labels)| labels.starts_with("Vulkan ") || labels.starts_with("Roadmap "))
}

/// `Vulkan 1.4` is `VK_VERSION_1_4`.
fn version_name(label: &str) -> Option<String> {
    let (major, minor) = label.strip_prefix("Vulkan ")?.split_once('.')?;
    Some(format!("VK_VERSION_{}_{}", major.parse::<u32>().ok()?, minor.parse::<u32>().ok()?))
}

fn components(text: &str) -> Result<Vec<Expr>, String> {
    if text == "-" {
        return Ok(Vec::new());
    }
    let tuple = text.strip_prefix('(').and_then(|text| text.strip_suffix(')')).filter(|inner| !inner.contains('('));
    match tuple {
        Some(inner) => inner.split(',').map(formula).collect(),
        None => Ok(vec![formula(text)?]),
    }
}

fn formula(text: &str) -> Result<Expr, String> {
    // Asciidoc closes an exponent with a second caret.
    let mut in_exponent = false;
    let mut text = text.replace("(1 ULP)", "ULP");
    text.retain(|c| {
        let closes = c == '^' && in_exponent;
        in_exponent = if c == '^' { !in_exponent } else { in_exponent && c.is_ascii_digit() };
        !closes
    });
    // `1/4` offers two values without saying when each applies, so only the weaker is certain.
    if let Some((Ok(one), Ok(other))) = text.split_once('/').map(|(a, b)| (a.parse::<u32>(), b.parse::<u32>())) {
        return Ok(Expr::Number(one.into()).join(Op::Or, Expr::Number(other.into())));
    }
    text.parse().map_err(|_| "a value is not a formula".into())
}

/// Reads the feature column; a dash gives no names.
pub(super) fn gate(cell: &str) -> Result<Gate, String> {
    // A link is `<<target>>` or `<<target, label>>`, and what it shows is the name.
    let mut text = String::new();
    for (index, piece) in plain(cell).split("<<").enumerate() {
        match piece.split_once(">>").filter(|_| index > 0) {
            Some((link, after)) => text.extend([link.rsplit(',').next().unwrap_or(link), after]),
            None => text.push_str(piece),
        }
    }
    let is_conjunction = text.contains(" and ");
    let text = text.replace(" and ", ",");
    let names = text.split(',').map(str::trim).filter(|name| *name != "-").map(|name| {
        let is_name = !name.is_empty() && name.chars().all(|c| c.is_ascii_alphanumeric() || "_:".contains(c));
        version_name(name).or(is_name.then(|| name.to_owned())).ok_or("its feature is not a list of names".to_owned())
    });
    Ok(Gate { names: names.collect::<Result<_, _>>()?, is_conjunction })
}
