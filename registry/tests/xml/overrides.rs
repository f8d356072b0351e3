//! The folder of overrides: files are named by chapter, and those named otherwise open all the same.

use std::fs;
use std::path::Path;

use tephrite_registry::rules::Library;

#[test]
fn each_override_is_filed_with_its_chapter() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR"));
    for it in Library::load(folder).unwrap().overrides {
        let place = it.position.to_string();
        let file = place.rsplit(['/', '\\']).next().and_then(|name| name.split(':').next()).unwrap();
        // A long chapter has several files, such as `spirvenv-standalone.rules`.
        let file = format!("{}.rules", file.split(['-', '.']).next().unwrap());
        let chapter = fs::read_to_string(folder.join("rules").join(file)).unwrap_or_else(|_| panic!("{place}"));
        assert!(chapter.contains(&format!("-{} ", it.entry.number())), "{place}: the rule is in another chapter");
    }
}

#[test]
fn files_under_the_names_of_the_first_release_open() {
    let folder = tempfile::tempdir().unwrap();
    for name in ["glossary", "overrides"] {
        fs::create_dir(folder.path().join(name)).unwrap();
    }
    for (number, name) in ["everyday", "state", "wording"].iter().enumerate() {
        let text = format!("format 1\n\nrule 0000{number}  text 0badf00d\n  needs size > 0\n  reason a test\n");
        fs::write(folder.path().join(format!("overrides/{name}.rules")), text).unwrap();
    }
    let library = Library::load(folder.path()).unwrap();
    let numbers: Vec<_> = library.overrides.iter().map(|it| it.entry.number()).collect();
    assert_eq!(numbers, ["00000", "00001", "00002"]);
}
