//! The XML of one release, and whether it is the pinned one.

use std::path::Path;

use anyhow::{Result, bail};
use tephrite_registry::{Error, Registry, Source, SpecDir};

use crate::lock::{self, XmlPin};

/// The XML of one release, read and resolved.
pub struct Xml {
    /// Where it came from.
    pub dir: SpecDir,
    /// The model.
    pub registry: Registry,
    /// Its release and hashes, as a lock would hold them.
    pub pin: XmlPin,
}

impl Xml {
    /// Reads the XML that `path` names or holds.
    pub fn open(path: &Path) -> Result<Self> {
        Self::read(SpecDir::open(path)?)
    }

    /// Reads the XML of `dir`.
    pub fn read(dir: SpecDir) -> Result<Self> {
        let vk = Source::read(&dir.vk_xml)?;
        let video = dir.video_xml.as_ref().map(Source::read).transpose()?;
        let registry = Registry::parse(&vk, video.as_ref())?;
        let video = video.as_ref().map(Source::sha256).unwrap_or_default();
        let pin = XmlPin { release: registry.release, vk: vk.sha256(), video };
        Ok(Self { dir, registry, pin })
    }

    /// Fails unless this is the pinned XML.
    pub fn verify(&self, pinned: &XmlPin) -> Result<()> {
        let (file, found) = (&self.dir.vk_xml, &self.pin);
        if found.release != pinned.release {
            let cause = format!("is release {}, and {} pins {}", found.release, lock::PATH, pinned.release);
            bail!(Error::in_file(file, cause));
        }
        let video = file.with_file_name("video.xml");
        for (file, found, pinned) in [(file, &found.vk, &pinned.vk), (&video, &found.video, &pinned.video)] {
            if found != pinned {
                bail!(Error::in_file(file, format!("has the hash {found}, and {} pins {pinned}", lock::PATH)));
            }
        }
        Ok(())
    }

    /// Says on standard error which files were read, and what in them was ignored.
    pub fn announce(&self) {
        let registry = &self.registry;
        let commands: usize = registry.commands.values().map(|command| command.names().count()).sum();
        let video = if self.dir.video_xml.is_some() { " and video.xml" } else { "" };
        eprintln!(
            "read {}{video}: release {}, {} types, {commands} commands, {} extensions",
            self.dir.vk_xml.display(),
            registry.release,
            registry.types.len(),
            registry.extensions.len(),
        );
        registry.warnings.iter().for_each(|warning| eprintln!("warning: {warning}"));
    }
}
