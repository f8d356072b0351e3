//! Seeded damage to the toy registry never panics. `TEPHRITE_FUZZ_SECONDS` makes the run longer.
//!
//! Two rounds in three aim at the small languages in the XML: C declarations, lengths, `depends` and literals.

use std::time::{Duration, Instant};

use crate::{TOY, parse};

const ROUNDS: u64 = 3000;
const PIECES: &[&str] = &[
    "(",
    ")",
    "[",
    "]",
    "*",
    "+",
    ",",
    "-",
    "/",
    ":",
    "::",
    "-&gt;",
    "~",
    ";",
    " ",
    "0",
    "64",
    "4294967295",
    "0x",
    "99999999999999999999",
    "const",
    "struct",
    "typedef",
    "void",
    "clay",
    "VkPotInfo",
    "VK_LABEL_SIZE",
    "VK_VERSION_1_1",
    "é",
    "\0",
    "<",
    ">",
    "\"",
    "&",
];
const TARGETS: &[&str] =
    &["</type>", "</name>", "</enum>", "len=\"", "depends=\"", "value=\"", "alias=\"", "bitpos=\""];

fn damage(seed: u64) -> String {
    let mut random = fastrand::Rng::with_seed(seed);
    let mut xml = TOY.to_owned();
    for _ in 0..random.usize(1..4) {
        let target = random.choice(TARGETS).unwrap();
        let places: Vec<_> = xml.match_indices(target).map(|(at, _)| at + target.len()).collect();
        let aimed = random.choice(places).filter(|_| random.u8(..3) > 0);
        let start = xml.floor_char_boundary(aimed.unwrap_or_else(|| random.usize(..xml.len())));
        let run = xml[start..].find(['<', '"']).unwrap_or(0);
        let end = xml.floor_char_boundary(start + if random.bool() { run } else { 0 });
        let pieces: String = (0..random.usize(..7)).map(|_| *random.choice(PIECES).unwrap()).collect();
        xml.replace_range(start..end, &pieces);
    }
    xml
}

#[test]
fn damaged_xml_gives_a_model_or_a_placed_error() {
    let seconds = std::env::var("TEPHRITE_FUZZ_SECONDS").map_or(0, |seconds| seconds.parse().unwrap());
    let deadline = Instant::now() + Duration::from_secs(seconds);
    let (mut read, mut refused) = (0, 0);
    for seed in (0..).take_while(|&seed| seed < ROUNDS || Instant::now() < deadline) {
        let outcome = std::panic::catch_unwind(|| {
            parse(&damage(seed)).map(|registry| registry.types.keys().filter_map(|name| registry.layout(name)).count())
        });
        match outcome.unwrap_or_else(|_| panic!("seed {seed}")) {
            Ok(_) => read += 1,
            Err(error) => {
                assert!(error.diagnostics().iter().all(|it| it.line.is_some()), "seed {seed}: {error}");
                refused += 1;
            }
        }
    }
    println!("{read} read, {refused} refused");
    assert!(read > 100 && refused > 100, "the damage is one-sided");
}
