//! What the tests of the text readers and the grammar share.

use std::path::PathBuf;
use std::sync::LazyLock;
use std::time::{Duration, Instant};

use crate::text::{Build, Text};
use crate::{Registry, SpecDir};

/// The XML and the text of a release.
pub fn release(dir: &SpecDir) -> (Registry, Text) {
    let registry = Registry::load(dir).unwrap();
    let text = Text::read(dir.text.as_ref().expect("the folder has text"), &Build::of(&registry)).unwrap();
    (registry, text)
}

/// The release that the system's `libvulkan-dev` has.
pub fn system() -> &'static (Registry, Text) {
    static SYSTEM: LazyLock<(Registry, Text)> =
        LazyLock::new(|| release(&SpecDir::open("/usr/share/vulkan/registry").expect("libvulkan-dev is installed")));
    &SYSTEM
}

/// The folder that `TEPHRITE_SPEC` names. Says so if there is none.
pub fn pinned() -> Option<PathBuf> {
    let found = std::env::var_os("TEPHRITE_SPEC").filter(|dir| !dir.is_empty()).map(PathBuf::from);
    if found.is_none() {
        eprintln!("not run: needs TEPHRITE_SPEC");
    }
    found
}

/// A folder beside the one that `TEPHRITE_SPEC` names. Says so if there is none.
pub fn sibling(name: &str) -> Option<PathBuf> {
    let spec = std::env::var_os("TEPHRITE_SPEC").and_then(|dir| PathBuf::from(dir).canonicalize().ok());
    let found = spec.map(|dir| dir.with_file_name(name)).filter(|dir| dir.is_dir());
    if found.is_none() {
        eprintln!("not run: needs TEPHRITE_SPEC, and the folder {name} beside it");
    }
    found
}

/// Runs `case` with the seeds below `quick`, and with further ones for `TEPHRITE_FUZZ_SECONDS`.
pub fn fuzz(quick: u64, mut case: impl FnMut(&mut fastrand::Rng)) {
    let seconds = std::env::var("TEPHRITE_FUZZ_SECONDS").map_or(0, |s| s.parse().expect("a number of seconds"));
    let end = Instant::now() + Duration::from_secs(seconds);
    for seed in (0..).take_while(|&seed| seed < quick || Instant::now() < end) {
        let run = std::panic::AssertUnwindSafe(|| case(&mut fastrand::Rng::with_seed(seed)));
        assert!(std::panic::catch_unwind(run).is_ok(), "the seed {seed} fails");
    }
}

/// Cuts, repeats and inserts a few pieces of text.
pub fn mutate(random: &mut fastrand::Rng, text: &str, pieces: &[&str]) -> String {
    let mut chars: Vec<char> = text.chars().collect();
    for _ in 0..random.usize(1..5) {
        let start = random.usize(..=chars.len());
        let end = chars.len().min(start + random.usize(..30));
        let new: Vec<char> = match random.u8(..3) {
            0 => Vec::new(),
            1 => chars[start..end].repeat(random.usize(2..20)),
            _ => pieces[random.usize(..pieces.len())].chars().chain(chars[start..end].iter().copied()).collect(),
        };
        chars.splice(start..end, new);
    }
    chars.into_iter().collect()
}
