//! Finds the specification that a command works on.

use std::path::PathBuf;

use anyhow::Result;

use crate::fetch;
use crate::lock::Lock;
pub use crate::xml::Xml;

/// The environment variable that names a default for `--spec`.
pub const SPEC_VARIABLE: &str = "TEPHRITE_SPEC";

/// The folder that [`SPEC_VARIABLE`] names.
pub fn default_spec() -> Option<PathBuf> {
    std::env::var_os(SPEC_VARIABLE).filter(|dir| !dir.is_empty()).map(PathBuf::from)
}

/// The option that names a specification.
#[derive(clap::Args)]
pub struct SpecArg {
    /// A Vulkan-Docs checkout, or an SDK's registry folder [default: $TEPHRITE_SPEC, else the pinned release]
    #[arg(long, value_name = "DIR")]
    pub spec: Option<PathBuf>,
}

impl SpecArg {
    /// Reads the XML from `--spec`, else `TEPHRITE_SPEC`, else the cache, else the Python package.
    pub fn xml(&self, lock: &Lock) -> Result<Xml> {
        if let Some(dir) = self.spec.clone().or_else(default_spec) {
            return Xml::open(&dir);
        }
        for folder in fetch::cached(lock.xml.release).iter().filter(|folder| folder.exists()) {
            match Xml::open(folder).and_then(|xml| xml.verify(&lock.xml).map(|()| xml)) {
                Ok(xml) => return Ok(xml),
                Err(error) => eprintln!("warning: passing over a damaged cache: {error:#}"),
            }
        }
        Xml::open(&fetch::from_python_package(lock.xml.release, |xml| xml.verify(&lock.xml))?)
    }
}
