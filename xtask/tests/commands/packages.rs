//! Crates outside the checkout use Tephrite from its packages, and from a git URL.

use std::fs;
use std::path::Path;
use std::process::Command;

use tephrite_test_support::{cargo, lavapipe_env, run};

use crate::checkout::{Checkout, commit, shared_target};

const PUBLIC: &[&str] = &[
    "tephrite",
    "tephrite-checks",
    "tephrite-dispatch",
    "tephrite-info",
    "tephrite-layer",
    "tephrite-registry",
    "tephrite-spirv",
    "tephrite-tables",
    "tephrite-tracker",
    "tephrite-vk",
];
const VERSION: &str = env!("CARGO_PKG_VERSION");

/// Makes a crate beside the checkout from `manifest` and `files`, runs it on lavapipe, and returns what it printed.
fn run_crate(checkout: &Checkout, name: &str, manifest: &str, files: &[(&str, &str)]) -> String {
    let dir = checkout.outside(name);
    fs::create_dir_all(dir.join("src")).unwrap();
    let package = format!("[package]\nname = {name:?}\nedition = \"2024\"\n\n[features]\ncheck = []\n");
    fs::write(dir.join("Cargo.toml"), format!("{package}\n[profile.dev]\ndebug = false\n\n{manifest}")).unwrap();
    // The checkout's versions of other crates are the tested ones.
    fs::copy(checkout.root.join("Cargo.lock"), dir.join("Cargo.lock")).unwrap();
    files.iter().for_each(|(path, text)| fs::write(dir.join(path), text).unwrap());
    let mut command = cargo();
    command.args(["run", "--quiet"]).current_dir(&dir).envs(lavapipe_env()).env_remove("VULKAN_SDK");
    run(command.env("CARGO_TARGET_DIR", shared_target("users")).env("CARGO_INCREMENTAL", "0")).success().stdout
}

fn run_device_example(checkout: &Checkout, name: &str, manifest: &str) {
    let printed = run_crate(checkout, name, manifest, &[("src/main.rs", &checkout.read("runtime/examples/device.rs"))]);
    assert!(printed.contains("llvmpipe"), "{printed}");
}

#[test]
fn the_device_example_runs_from_a_git_url() {
    let checkout = Checkout::new();
    let repository = checkout.outside("repository");
    xtask::project::copy_sources(&checkout.root, &repository).unwrap();
    commit(&repository, "test");
    let url = format!("file://{}", repository.display());
    run_device_example(&checkout, "from-git", &format!("[dependencies]\ntephrite = {{ git = {url:?} }}\n"));
}

/// Packages the public crates, unpacks them, and returns the manifest lines that put them in the registry's place.
fn unpacked_packages(checkout: &Checkout) -> String {
    let mut package = cargo();
    package.args(["package", "--no-verify", "--allow-dirty"]).args(PUBLIC.iter().flat_map(|name| ["-p", name]));
    let finished =
        run(package.current_dir(&checkout.root).env("CARGO_TARGET_DIR", checkout.outside("target"))).success();
    assert!(!finished.stderr.contains("manifest has no"), "{}", finished.stderr);

    let mut patch = "[patch.crates-io]\n".to_owned();
    for name in PUBLIC {
        let archive = checkout.outside(&format!("target/package/{name}-{VERSION}.crate"));
        assert!(archive.metadata().unwrap().len() < 10_000_000, "{name}");
        run(Command::new("tar").arg("-xzf").arg(archive).current_dir(checkout.outside(""))).success();
        let dir = checkout.outside(&format!("{name}-{VERSION}"));
        let holds =
            |file: &str, text: &str| fs::read_to_string(Path::new(&dir).join(file)).is_ok_and(|it| it.contains(text));
        assert!(holds("LICENSE-MIT", "Permission") && holds("LICENSE-APACHE", "Apache License"), "{name}");
        assert!(holds("Cargo.toml", "rust-version") && holds("Cargo.toml", "description"), "{name}");
        patch += &format!("{name} = {{ path = {dir:?} }}\n");
    }
    patch
}

#[test]
fn the_packages_serve_a_program_and_a_build_script() {
    let checkout = Checkout::new();
    let patch = unpacked_packages(&checkout);
    run_device_example(&checkout, "from-packages", &format!("[dependencies]\ntephrite = {VERSION:?}\n\n{patch}"));

    let main = r#"include!(concat!(env!("OUT_DIR"), "/block_sizes.rs")); fn main() { println!("{BLOCK_SIZES:?}") }"#;
    let files = [("build.rs", &*checkout.read("registry/examples/build_script.rs")), ("src/main.rs", main)];
    let manifest = format!("[build-dependencies]\ntephrite-registry = {VERSION:?}\n\n{patch}");
    assert!(run_crate(&checkout, "build-script", &manifest, &files).contains(r#"("VK_FORMAT_R16G16B16_SINT", 6)"#));
}
