//! Compares an oracle's facts with those of the bindings.
//!
//! Names are matched by their letters alone, so that the generator's naming rules play no part.

use std::collections::HashMap;

use tephrite_binding_tests::facts::{Constant, Facts, Field, OURS, Type, Value};

/// How many facts agree.
#[derive(Debug, Default)]
pub struct Tally {
    pub types: usize,
    pub members: usize,
    pub bitfields: usize,
    pub constants: usize,
}

impl Tally {
    /// Guards against a reader that finds nothing to compare.
    pub fn assert_at_least(&self, least: [usize; 4]) {
        let found = [self.types, self.members, self.bitfields, self.constants];
        assert!(found.iter().zip(least).all(|(&found, least)| found >= least), "only {self:?} were compared");
    }
}

#[derive(Default)]
pub struct Comparison {
    pub agree: Tally,
    /// Each starts with the item's name.
    pub differences: Vec<String>,
}

struct Bindings {
    types: HashMap<&'static str, &'static Type>,
    constants: HashMap<(&'static str, &'static str), &'static Value>,
    free_constants: HashMap<String, &'static Value>,
}

/// A C type's name as Rust bindings spell it.
fn rust_name(name: &str) -> String {
    match name {
        "void" | "char" | "int" => format!("c_{name}"),
        "float" => "f32".to_owned(),
        "double" => "f64".to_owned(),
        "size_t" => "usize".to_owned(),
        _ => match name.strip_suffix("_t").and_then(|it| it.split_once("int")) {
            Some((sign @ ("" | "u"), width)) => format!("{}{width}", if sign.is_empty() { "i" } else { "u" }),
            _ => name.strip_prefix("Vk").unwrap_or(name).replace("FlagBits", "Flags"),
        },
    }
}

/// A member's name without what differs between C and Rust.
fn letters(name: &str) -> String {
    if name == "ty" { "type".to_owned() } else { name.replace('_', "").to_lowercase() }
}

impl Bindings {
    /// The name of the bindings' type that is no alias.
    fn resolve(&self, name: &str) -> String {
        let mut name = rust_name(name);
        while let Some(alias) = self.types.get(name.as_str()).filter(|it| !it.alias_of.is_empty()) {
            name = alias.alias_of.to_owned();
        }
        name
    }

    fn describe(&self, field: &Field) -> String {
        let Field { offset, size, row, pointers, .. } = field;
        format!("{size} bytes at {offset}, rows of {row}, {} pointers to {}", pointers.len(), self.resolve(field.base))
    }

    /// The constant whose name is the longest ending of the oracle's, with or without its vendor.
    fn constant(&self, theirs: &Constant) -> Option<&'static Value> {
        // ash's video constants are free, and start with their type's name.
        let (owner, name) = match theirs.name.find("_STD_VIDEO_").filter(|_| theirs.name.starts_with("Std")) {
            Some(at) => (&theirs.name[..at], &theirs.name[at + 1..]),
            None => (theirs.owner, theirs.name),
        };
        if owner.is_empty() {
            let name = name.strip_prefix("VK_").unwrap_or(name);
            let name = name.strip_suffix("_EXTENSION_NAME").map_or(name.to_owned(), |stem| format!("{stem}_NAME"));
            return self.free_constants.get(&letters(&name)).copied();
        }
        let (owner, name) = (self.resolve(owner), name.to_uppercase());
        let find = |name: &str| self.constants.get(&(owner.as_str(), name)).copied();
        if !name.starts_with("VK_") && !name.starts_with("STD_") {
            return find(&name);
        }
        let words: Vec<_> = name.split('_').filter(|word| *word != "BIT").collect();
        let vendor = usize::from(theirs.owner.ends_with(words[words.len() - 1]));
        let endings = (0..words.len()).flat_map(|start| [&words[start..], &words[start..words.len() - vendor]]);
        endings.map(|words| words.join("_")).find_map(|name| find(&name).or_else(|| find(&format!("TYPE_{name}"))))
    }
}

pub fn compare(Facts { types, constants }: &Facts) -> Comparison {
    let free = OURS.constants.iter().filter(|it| it.owner.is_empty());
    let bindings = Bindings {
        types: OURS.types.iter().map(|it| (it.name, it)).collect(),
        constants: OURS.constants.iter().map(|it| ((it.owner, it.name), &it.value)).collect(),
        free_constants: free.map(|it| (letters(it.name), &it.value)).collect(),
    };
    let mut comparison = Comparison::default();
    for theirs in types {
        comparison.ty(&bindings, theirs);
    }
    for theirs in constants {
        let ours = bindings.constant(theirs);
        let is_revision = theirs.name.ends_with("_SPEC_VERSION") || theirs.name.contains("HEADER_VERSION");
        let agrees = match (ours, &theirs.value) {
            (Some(Value::Integer(ours)), Value::Integer(theirs)) if is_revision => ours >= theirs,
            _ => ours == Some(&theirs.value),
        };
        let owner = if theirs.owner.is_empty() { String::new() } else { rust_name(theirs.owner) + "::" };
        comparison.agree.constants +=
            comparison.check(agrees, || format!("{owner}{}: {ours:?}, not {:?}", theirs.name, theirs.value));
    }
    comparison
}

impl Comparison {
    /// Returns how many facts agreed.
    fn check(&mut self, agrees: bool, difference: impl FnOnce() -> String) -> usize {
        if !agrees {
            self.differences.push(difference());
        }
        agrees.into()
    }

    fn ty(&mut self, bindings: &Bindings, theirs: &Type) {
        let name = rust_name(theirs.name);
        let Some(named) = bindings.types.get(name.as_str()) else {
            return self.differences.push(format!("{name}: absent"));
        };
        let (layout, wanted) = ((named.size, named.align), (theirs.size, theirs.align));
        self.agree.types +=
            self.check(layout == wanted, || format!("{name}: size and alignment {layout:?}, not {wanted:?}"));

        let ours = bindings.types.get(bindings.resolve(&name).as_str()).unwrap_or(named);
        for field in &theirs.fields {
            let found = ours.fields.iter().find(|it| letters(it.name) == letters(field.name));
            let is_as_const = found.is_none_or(|it| it.pointers == field.pointers);
            self.check(is_as_const, || format!("{name}.{}: `const` differs", field.name));
            let (found, wanted) =
                (found.map_or("absent".to_owned(), |it| bindings.describe(it)), bindings.describe(field));
            self.agree.members +=
                self.check(found == wanted, || format!("{name}.{}: {found}, not {wanted}", field.name));
        }
        for field in &theirs.bitfields {
            let found = ours.bitfields.iter().find(|it| letters(it.name) == letters(field.name));
            let (found, wanted) = (found.map(|it| &it.bits), Some(&field.bits));
            self.agree.bitfields +=
                self.check(found == wanted, || format!("{name}.{}: bits {found:?}, not {wanted:?}", field.name));
        }
    }
}
