//! The XML reader, on a toy registry and on real releases.

mod faults;
mod files;
mod fuzz;
mod model;
mod overrides;
mod releases;

use tephrite_registry::{Registry, Result, Source};

const TOY: &str = include_str!("fixtures/toy.xml");

fn parse(xml: &str) -> Result<Registry> {
    Registry::parse(&Source::new("toy.xml", xml), None)
}
