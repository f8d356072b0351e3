//! Finds the XML and the text in a folder as people have it.

use std::path::{Path, PathBuf};

use crate::{Error, Result};

/// Where `vk.xml` lies in a Vulkan-Docs checkout, a registry folder, an SDK and Vulkan-Headers.
const XML_FOLDERS: [&str; 6] =
    ["xml", "", "registry", "vulkan/registry", "share/vulkan/registry", "x86_64/share/vulkan/registry"];

/// The form in which a folder holds the specification's text.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TextForm {
    /// The path of the asciidoc root document, `vkspec.adoc` or `vkspec.txt`.
    Asciidoc(PathBuf),
    /// The path of `validusage.json`.
    ValidUsage(PathBuf),
}

impl TextForm {
    /// The file that reading starts from.
    pub fn path(&self) -> &Path {
        let (Self::Asciidoc(path) | Self::ValidUsage(path)) = self;
        path
    }
}

/// The files of one release of the specification.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SpecDir {
    /// The path of `vk.xml`.
    pub vk_xml: PathBuf,
    /// The path of `video.xml`, which old releases lack.
    pub video_xml: Option<PathBuf>,
    /// The text, if the folder has it.
    pub text: Option<TextForm>,
}

impl SpecDir {
    /// Opens a Vulkan-Docs checkout, its `xml` folder, an SDK or its registry folder, or `vk.xml` itself.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let given = path.as_ref();
        let mut path = given.to_owned();
        let unreadable = |error| Error::in_file(given, format!("cannot be read: {error}"));
        if given.metadata().map_err(unreadable)?.is_file() {
            let name = given.file_name().unwrap_or_default();
            if name != "video.xml" && given.extension().is_some_and(|ending| ending == "xml") {
                return Ok(Self::beside(path));
            }
            if !["video.xml", "validusage.json", "vkspec.adoc", "vkspec.txt"].iter().any(|known| name == *known) {
                return Err(Error::in_file(given, "is not a specification; give vk.xml or a folder that holds it"));
            }
            path.pop();
        }
        let mut candidates = XML_FOLDERS.iter().map(|folder| path.join(folder).join("vk.xml"));
        candidates.find(|file| file.is_file()).map(Self::beside).ok_or_else(|| {
            Error::in_file(given, "holds no vk.xml; give a Vulkan-Docs checkout or an SDK's registry folder")
        })
    }

    fn beside(vk_xml: PathBuf) -> Self {
        let existing = |path: PathBuf| path.is_file().then_some(path);
        let folder = vk_xml.parent().unwrap_or(Path::new(""));
        let checkout = match folder.file_name() {
            Some(_) => folder.with_file_name(""),
            None => folder.join(".."),
        };
        let is_checkout = checkout.join("xml").canonicalize().ok() == folder.join(".").canonicalize().ok();
        let asciidoc = ["vkspec.adoc", "vkspec.txt"].iter().find_map(|root| existing(checkout.join(root)));
        let text = asciidoc.filter(|_| is_checkout).map(TextForm::Asciidoc);
        let text = text.or_else(|| existing(folder.join("validusage.json")).map(TextForm::ValidUsage));
        Self { video_xml: existing(folder.join("video.xml")), text, vk_xml }
    }
}
