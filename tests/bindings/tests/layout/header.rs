//! Lists what a header in Khronos' style declares. It does not use the project's XML reader.

/// A member of a struct or union.
pub struct Member {
    pub name: String,
    pub base: String,
    /// As in [`Field::pointers`](tephrite_binding_tests::facts::Field::pointers).
    pub pointers: String,
    pub is_array: bool,
    pub is_bitfield: bool,
}

#[derive(Default)]
pub struct Declarations {
    pub types: Vec<(String, Vec<Member>)>,
    /// Each constant's type, if it is an enum's or a flag's, and its name.
    pub constants: Vec<(String, String)>,
}

pub fn parse(text: &str) -> Declarations {
    let mut found = Declarations::default();
    let mut lines = text.lines().map(|line| line.split("//").next().unwrap_or(line).trim());
    while let Some(line) = lines.next() {
        let words: Vec<_> =
            line.split(|it: char| !it.is_alphanumeric() && it != '_').filter(|it| !it.is_empty()).collect();
        match words[..] {
            ["typedef", kind, name] if line.ends_with('{') => {
                let body = lines.by_ref().take_while(|line| !line.starts_with('}'));
                let body = body.filter(|line| !line.is_empty() && !line.starts_with('#'));
                let mut members = Vec::new();
                if kind == "enum" {
                    let values = body.filter_map(|line| line.split(' ').next()).filter(|it| !it.contains("_MAX_ENUM"));
                    found.constants.extend(values.map(|value| (name.to_owned(), value.to_owned())));
                } else {
                    members.extend(body.map(member));
                }
                found.types.push((name.to_owned(), members));
            }
            ["typedef", .., name] if name.starts_with("Vk") && line.ends_with(';') && !line.contains('(') => {
                found.types.push((name.to_owned(), Vec::new()));
            }
            ["VK_DEFINE_HANDLE" | "VK_DEFINE_NON_DISPATCHABLE_HANDLE", name] => {
                found.types.push((name.to_owned(), Vec::new()));
            }
            ["static", "const", owner, name, ..] => found.constants.push((owner.to_owned(), name.to_owned())),
            ["define", name, _, ..] if is_constant(name, line) => {
                found.constants.push((String::new(), name.to_owned()))
            }
            _ => {}
        }
    }
    found
}

/// Whether a `#define` is a value, and not a macro or a mark that something is present.
fn is_constant(name: &str, line: &str) -> bool {
    let is_mark = name.contains(char::is_lowercase) || name.ends_with("_H_") || name.starts_with("VK_VERSION_");
    let is_for_c = ["VK_NULL_HANDLE", "VK_USE_64_BIT_PTR_DEFINES"].contains(&name);
    !is_mark && !is_for_c && !line.contains(&format!("{name}("))
}

fn member(line: &str) -> Member {
    let declaration = line.split([':', '[', ';']).next().unwrap_or(line).replace('*', " * ");
    let mut words: Vec<_> = declaration.split_whitespace().filter(|word| *word != "struct").collect();
    let name = words.pop().expect("a member has a name").to_owned();
    let levels: Vec<_> = words.split(|word| *word == "*").collect();
    let pointees = levels.iter().rev().skip(1);
    Member {
        name,
        base: words.iter().find(|word| **word != "const").expect("a member has a type").to_string(),
        pointers: pointees.map(|level| if level.contains(&"const") { 'c' } else { 'm' }).collect(),
        is_array: line.contains('['),
        is_bitfield: line.contains(':'),
    }
}
