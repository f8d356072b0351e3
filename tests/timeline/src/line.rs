//! The words of one call.

use tephrite::vk;

/// A line, or one batch of a submission.
#[derive(Clone, Copy)]
pub struct Line<'a>(pub &'a str);

impl<'a> Line<'a> {
    /// The words that are no options.
    pub fn words(self) -> impl Iterator<Item = &'a str> {
        self.0.split_whitespace().filter(|word| !word.contains('='))
    }

    /// The word at an index.
    pub fn word(self, index: usize) -> &'a str {
        self.words().nth(index).unwrap_or_else(|| panic!("`{}` lacks word {index}", self.0))
    }

    /// The word at an index, as a number.
    pub fn count(self, index: usize) -> u32 {
        self.word(index).parse().unwrap()
    }

    /// The word at an index, as a layout.
    pub fn layout(self, index: usize) -> vk::ImageLayout {
        layout(self.word(index))
    }

    /// Whether it has a word.
    pub fn has(self, word: &str) -> bool {
        self.words().any(|it| it == word)
    }

    /// The values of an option, which may be given several times.
    pub fn values(self, key: &str) -> impl Iterator<Item = &'a str> {
        self.0.split_whitespace().filter_map(move |word| word.strip_prefix(key)?.strip_prefix('='))
    }

    /// The first value of an option.
    pub fn value(self, key: &str) -> Option<&'a str> {
        self.values(key).next()
    }

    /// The same, as a number.
    pub fn number(self, key: &str) -> Option<u32> {
        self.value(key).map(|value| value.parse().unwrap())
    }
}

/// A semaphore's name, and the value in `t0:5`.
pub fn counted(word: &str) -> (&str, u64) {
    word.split_once(':').map_or((word, 0), |(name, value)| (name, value.parse().unwrap()))
}

/// The layout that a short name stands for.
pub fn layout(name: &str) -> vk::ImageLayout {
    type Layout = vk::ImageLayout;
    match name {
        "undefined" => Layout::UNDEFINED,
        "general" => Layout::GENERAL,
        "src" => Layout::TRANSFER_SRC_OPTIMAL,
        "dst" => Layout::TRANSFER_DST_OPTIMAL,
        "color" => Layout::COLOR_ATTACHMENT_OPTIMAL,
        "sampled" => Layout::SHADER_READ_ONLY_OPTIMAL,
        "attachment" => Layout::ATTACHMENT_OPTIMAL,
        "depthstencil" => Layout::DEPTH_STENCIL_ATTACHMENT_OPTIMAL,
        "depth" => Layout::DEPTH_ATTACHMENT_OPTIMAL,
        "stencil" => Layout::STENCIL_ATTACHMENT_OPTIMAL,
        "present" => Layout::PRESENT_SRC_KHR,
        _ => panic!("there is no layout `{name}`"),
    }
}

/// The calls of a program. `;` parts calls, and `c0 once: a, b` records two commands between a begin and an end.
pub fn expand(text: &str) -> Vec<String> {
    let calls = text.split([';', '\n']).map(str::trim).filter(|call| !call.is_empty());
    let each = |call: &str| match call.split_once(": ").or_else(|| Some((call.strip_suffix(':')?, ""))) {
        Some((head, body)) => {
            let name = Line(head).word(0);
            let commands = body.split_terminator(',').map(|command| format!("{name} {}", command.trim()));
            [format!("begin {head}")].into_iter().chain(commands).chain([format!("end {name}")]).collect()
        }
        None => vec![call.to_owned()],
    };
    calls.flat_map(each).collect()
}
