//! A disposable copy of the checkout, and the specifications that tests give it.

use std::collections::BTreeMap;
use std::ffi::OsStr;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

use tephrite_test_support::{Finished, run, workspace_root};
use xtask::inputs::{self, SpecArg};
use xtask::lock::Lock;
use xtask::{output, project};

pub const SYSTEM: &str = "/usr/share/vulkan/registry";

/// The folder with the pinned `vk.xml`, from `TEPHRITE_SPEC`, the cache or pip.
pub static PINNED_XML: LazyLock<PathBuf> = LazyLock::new(|| {
    let xml = SpecArg { spec: None }.xml(&Lock::read(workspace_root()).unwrap()).unwrap();
    xml.dir.vk_xml.parent().unwrap().to_owned()
});

/// A release in a folder beside `TEPHRITE_SPEC`; without it, says that the test does not run.
pub fn release(folder: &str) -> Option<PathBuf> {
    let path = inputs::default_spec().map(|pinned| pinned.with_file_name(folder)).filter(|path| path.is_dir());
    if path.is_none() {
        eprintln!("did not run: needs TEPHRITE_SPEC, with {folder} in the same folder");
    }
    path
}

/// A build folder that outlives the tests, so that dependencies are built once.
pub fn shared_target(name: &str) -> PathBuf {
    Path::new(env!("CARGO_TARGET_TMPDIR")).join(name)
}

pub struct Checkout {
    scratch: tempfile::TempDir,
    pub root: PathBuf,
}

impl Checkout {
    pub fn new() -> Self {
        let scratch = tempfile::tempdir().unwrap();
        let root = scratch.path().join("a chéckout");
        project::copy_sources(workspace_root(), &root).unwrap();
        Self { scratch, root }
    }

    /// A path outside the checkout, where nothing is yet.
    pub fn outside(&self, name: &str) -> PathBuf {
        self.scratch.path().join(name)
    }

    /// A folder with the pinned XML alone, after `edit` has had `vk.xml`.
    pub fn xml(&self, name: &str, edit: impl FnOnce(String) -> String) -> PathBuf {
        let dir = self.outside(name);
        fs::create_dir_all(&dir).unwrap();
        fs::write(dir.join("vk.xml"), edit(fs::read_to_string(PINNED_XML.join("vk.xml")).unwrap())).unwrap();
        fs::write(dir.join("video.xml"), fs::read(PINNED_XML.join("video.xml")).unwrap()).unwrap();
        dir
    }

    /// `cargo xtask WORDS`, with no default specification.
    pub fn xtask(&self, words: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_xtask"));
        command.args(words.split(' ')).current_dir(&self.root);
        command.env_remove(inputs::SPEC_VARIABLE).env_remove("CARGO_TARGET_DIR");
        command
    }

    /// Runs `cargo xtask WORDS PATH`.
    pub fn run(&self, words: &str, path: impl AsRef<OsStr>) -> Finished {
        run(self.xtask(words).arg(path))
    }

    pub fn read(&self, path: &str) -> String {
        fs::read_to_string(self.root.join(path)).unwrap()
    }

    pub fn write(&self, path: &str, text: &str) {
        fs::write(self.root.join(path), text).unwrap();
    }

    /// Every file but those under `target/`.
    pub fn snapshot(&self) -> Snapshot {
        let paths = output::list(&self.root, ".").unwrap().into_iter().filter(|path| !path.starts_with("./target/"));
        Snapshot(paths.map(|path| (path.clone(), fs::read(self.root.join(path)).unwrap())).collect())
    }
}

pub struct Snapshot(BTreeMap<String, Vec<u8>>);

impl Snapshot {
    #[track_caller]
    pub fn assert_same(&self, other: &Self) {
        let paths = self.0.keys().chain(other.0.keys());
        assert_eq!(paths.filter(|path| self.0.get(*path) != other.0.get(*path)).collect::<Vec<_>>(), [""; 0]);
    }
}

/// Asserts the exit status, and that each of `parts` was printed.
#[track_caller]
pub fn expect(finished: &Finished, status: i32, parts: &[&str]) {
    let printed = format!("{}{}", finished.stderr, finished.stdout);
    assert_eq!(finished.status.code(), Some(status), "{printed}");
    parts.iter().for_each(|part| assert!(printed.contains(part), "no {part:?} in:\n{printed}"));
}

/// Commits all of `dir` to a repository there, under `tag`.
pub fn commit(dir: &Path, tag: &str) {
    for words in ["init --quiet", "add --all", "commit --quiet --message=test", &format!("tag {tag}")] {
        let identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid", "-c", "commit.gpgsign=false"];
        run(Command::new("git").args(identity).args(words.split(' ')).current_dir(dir)).success();
    }
}
