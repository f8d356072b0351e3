//! Files and folders as people have them.

use std::fs;

use tephrite_registry::{MAX_FILE_BYTES, Source, SpecDir, TextForm};

use crate::TOY;

#[test]
fn every_way_to_save_a_file_gives_the_same_hash() {
    let marked = format!("\u{feff}{}", TOY.replace('\n', "\r\n"));
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<_>>();
    let saved = [
        marked.clone().into_bytes(),
        TOY.replace('\n', "\r").into_bytes(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(TOY, u16::to_le_bytes),
        utf16(TOY, u16::to_be_bytes),
        // An editor that saves XML as UTF-16 says so in the declaration.
        utf16(&marked.replace("UTF-8", "utf-16"), u16::to_le_bytes),
    ];
    for bytes in saved {
        assert_eq!(Source::from_bytes("toy.xml", bytes).unwrap().sha256(), Source::new("toy.xml", TOY).sha256());
    }
}

#[test]
fn another_encoding_is_named() {
    let error = Source::from_bytes("toy.xml", b"one\ncaf\xe9".to_vec()).unwrap_err();
    assert_eq!(error.to_string(), "toy.xml:2: byte 0xe9 is not UTF-8; save the file as UTF-8");
}

#[test]
fn a_huge_file_is_refused() {
    let file = tempfile::NamedTempFile::new().unwrap();
    file.as_file().set_len(MAX_FILE_BYTES + 1).unwrap();
    assert!(Source::read(file.path()).unwrap_err().to_string().ends_with("larger than the limit of 256 MiB"));
}

#[test]
fn every_path_into_a_checkout_finds_its_text() {
    let scratch = tempfile::tempdir().unwrap();
    let checkout = scratch.path().join("Vulkan Döcs");
    fs::create_dir_all(checkout.join("xml")).unwrap();
    assert!(SpecDir::open(&checkout).unwrap_err().to_string().contains("holds no vk.xml"));
    for file in ["vkspec.adoc", "xml/vk.xml", "xml/video.xml"] {
        fs::write(checkout.join(file), "").unwrap();
    }
    for path in ["", ".", "xml", "xml/", "xml/.", "xml/..", "xml/vk.xml", "xml/video.xml", "vkspec.adoc"] {
        let dir = SpecDir::open(checkout.join(path)).unwrap();
        assert!(dir.vk_xml.is_file() && dir.video_xml.is_some(), "{path}");
        assert!(matches!(dir.text, Some(TextForm::Asciidoc(root)) if root.is_file()), "{path}");
    }
}
