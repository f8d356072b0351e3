//! Mistakes that must not compile. Each has a twin that must, so that it fails for its own reason.

use std::path::PathBuf;
use std::process::Command;

use tephrite_test_support::{Finished, profile_dir, run, scratch_dir};

/// Each case's error code, its bad body and its good one.
fn cases() -> Vec<(String, String, String)> {
    let case = |text: &str| {
        let mut lines = text.lines().filter(|line| !line.starts_with('#'));
        let (code, body) = (lines.next()?, lines.collect::<String>());
        let [before, bad, good, after] = body.split(['«', '¦', '»']).collect::<Vec<_>>()[..] else {
            panic!("{body} has no one difference");
        };
        Some((code.to_owned(), [before, bad, after].concat(), [before, good, after].concat()))
    };
    include_str!("compile_fail.txt").split("\n\n").filter_map(case).collect()
}

/// The bindings as they were last compiled. Any set of features will do.
fn bindings() -> PathBuf {
    let files = std::fs::read_dir(profile_dir().join("deps")).unwrap().map(|entry| entry.unwrap().path());
    let is_bindings = |name: &str| name.starts_with("libtephrite_vk-") && name.ends_with(".rlib");
    let found = files.filter(|path| is_bindings(&path.file_name().unwrap().to_string_lossy()));
    found.max_by_key(|path| path.metadata().unwrap().modified().unwrap()).expect("the bindings are built")
}

#[test]
fn each_mistake_is_a_compile_error() {
    let (folder, library) = (scratch_dir("compile-fail"), bindings());
    let compile = |bodies: &[String]| -> Finished {
        let functions: String =
            bodies.iter().enumerate().map(|(index, body)| format!("pub fn case{index}() {{ {body} }}\n")).collect();
        let source = format!("use std::ffi::CString; use tephrite_vk::vk; fn take<T>(_: T) {{}}\n{functions}");
        std::fs::write(folder.join("case.rs"), source).unwrap();
        run(Command::new(env!("TEPHRITE_RUSTC"))
            .args([
                "case.rs",
                "--edition=2024",
                "--crate-type=lib",
                "--emit=metadata",
                "-Awarnings",
                "--error-format=short",
            ])
            .arg(format!("--extern=tephrite_vk={}", library.display()))
            .arg(format!("-Ldependency={}", profile_dir().join("deps").display()))
            .current_dir(&folder))
    };
    let cases = cases();
    assert!(cases.len() > 10);
    compile(&cases.iter().map(|(_, _, good)| good.clone()).collect::<Vec<_>>()).success();
    for (code, bad, _) in cases {
        let errors = compile(std::slice::from_ref(&bad)).stderr;
        assert!(errors.contains(&format!("error[{code}]")), "{bad}\nshould fail with {code}, but gave:\n{errors}");
    }
}
