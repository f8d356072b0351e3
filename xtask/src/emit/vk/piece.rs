//! One top-level item of Rust, with where it goes and what it makes public.

use tephrite_registry::model::Provider;

use super::gates::Gate;

/// Appends a formatted line to a `String`.
macro_rules! put {
    ($text:expr, $($format:tt)*) => {{
        use std::fmt::Write as _;
        // Writing to a `String` cannot fail.
        let _ = writeln!($text, $($format)*);
    }};
}
pub(super) use put;

/// One top-level item, or one method of `Globals`, `Instance` or `Device`.
pub struct Piece {
    /// The version, extension, video header or large enum whose file holds it.
    pub home: String,
    /// The features of which it needs one.
    pub gate: Gate,
    /// Further features of which it needs one.
    pub also: Gate,
    /// For a method, the type that it belongs to. Neighbours share an `impl`.
    pub owner: Option<&'static str>,
    /// Whether it follows the piece before it with no blank line.
    pub joined: bool,
    /// The Rust text, ending in a newline.
    pub text: String,
    /// The path and signature of each public name in it.
    pub public: Vec<(String, String)>,
}

impl Piece {
    /// An empty piece.
    pub fn new(home: &str, gate: Gate) -> Self {
        Self {
            home: home.to_owned(),
            gate,
            also: Gate::CORE,
            owner: None,
            joined: false,
            text: String::new(),
            public: Vec::new(),
        }
    }

    /// An empty piece that follows this one under the same features.
    pub fn next(&self) -> Self {
        Self { joined: true, ..Self::new(&self.home, self.gate) }
    }

    /// Records a public name of the module `vk`.
    pub fn publish(&mut self, path: &str, signature: impl Into<String>) {
        self.public.push((format!("vk::{path}"), signature.into()));
    }
}

/// The providers of an item under one of its names, or all of them if none uses that name.
pub fn providers_of<'a>(providers: &'a [Provider], name: &str) -> Vec<&'a Provider> {
    let named: Vec<_> = providers.iter().filter(|provider| provider.name == name).collect();
    if named.is_empty() { providers.iter().collect() } else { named }
}

/// Where an item goes under one of its names.
pub fn home<'a>(providers: &'a [Provider], name: &str) -> &'a str {
    providers_of(providers, name).first().map_or("VK_VERSION_1_0", |provider| &provider.by)
}

/// `Vulkan 1.1` for a core version, and any other provider in backticks.
pub fn title(provider: &str) -> String {
    match provider.strip_prefix("VK_VERSION_") {
        Some(number) => format!("Vulkan {}", number.replace('_', ".")),
        None => format!("`{provider}`"),
    }
}

/// What provides an item under one of its names: "Vulkan 1.1 or `VK_KHR_multiview`".
pub fn origin(providers: &[Provider], name: &str) -> String {
    let mut titles = Vec::new();
    for title in providers_of(providers, name).iter().map(|provider| title(&provider.by)) {
        if !titles.contains(&title) {
            titles.push(title);
        }
    }
    if titles.is_empty() { title("VK_VERSION_1_0") } else { titles.join(" or ") }
}

/// A link with the text `name` to the reference page of `page`.
pub fn link(name: &str, page: &str) -> String {
    format!("[`{name}`](https://docs.vulkan.org/refpages/latest/refpages/source/{page}.html)")
}

/// The doc line of an item. Items of video and platform headers have no reference page.
pub fn doc(providers: &[Provider], name: &str) -> String {
    let has_page = ["Vk", "vk", "VK_", "PFN_"].iter().any(|prefix| name.starts_with(prefix));
    let subject = if has_page { link(name, name) } else { format!("`{name}`") };
    format!("/// {subject}, from {}.", origin(providers, name))
}

/// Words as a string literal whose lines fit the page.
pub fn wrapped_literal<S: AsRef<str>>(words: &[S]) -> String {
    let mut text = String::from('"');
    let mut column = 0;
    for (index, word) in words.iter().map(AsRef::as_ref).enumerate() {
        if index > 0 {
            text.push(' ');
            if column + word.len() > 92 {
                text.push_str("\\\n    ");
                column = 0;
            }
        }
        text.push_str(word);
        column += word.len() + 1;
    }
    text + "\""
}
