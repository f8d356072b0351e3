//! Reads the source of ash and of the bindings, and writes code that goes over every item of each.
//!
//! Only names and types are taken from ash, and only into the build folder.

mod calls;
mod facts;
mod objects;
mod porting;
mod source;

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use source::Source;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

const BINDINGS: &str = "../../generated/vk/src";
const EXAMPLE: &str = "../../runtime/examples/device.rs";
const PORTING_PAGE: &str = "../../docs/porting.md";

fn main() -> Result<()> {
    for input in [BINDINGS, EXAMPLE, PORTING_PAGE] {
        println!("cargo::rerun-if-changed={input}");
    }
    println!("cargo::rustc-env=TEPHRITE_RUSTC={}", env::var("RUSTC")?);
    let ash_source = ash_folder()?.join("src");
    let ash = Source::read(&ash_source, &["extensions", "extensions_generated", "const_debugs"])?;
    let ours = Source::read(Path::new(BINDINGS), &["support"])?;
    let departures = porting::Departures::parse(&fs::read_to_string(PORTING_PAGE)?);

    let out = PathBuf::from(env::var("OUT_DIR")?);
    for (name, source) in [("ash", &ash), ("ours", &ours)] {
        let (code, list) = facts::emit(source);
        fs::write(out.join(format!("{name}.rs")), code)?;
        fs::write(out.join(format!("{name}.txt")), list)?;
    }
    fs::write(out.join("defaults.rs"), facts::defaults(&ours))?;
    fs::write(out.join("wrappers.rs"), calls::wrappers(&ours))?;
    fs::write(out.join("departures.rs"), departures.emit())?;
    fs::write(out.join("program.rs"), porting::emit(&ash, &objects::read(&ash_source)?, &departures)?)?;
    let example = fs::read_to_string(EXAMPLE)?.replace("//!", "//").replace("fn main", "pub fn main");
    for name in ["ash", "tephrite"] {
        fs::write(out.join(format!("device_on_{name}.rs")), example.replace("tephrite::", &format!("{name}::")))?;
    }
    Ok(())
}

/// A table with these rows, each of which is an expression.
///
/// rustc's time grows with the square of a body's size, so the rows go into many small statics.
fn table(name: &str, row_type: &str, rows: &[String]) -> String {
    let chunks = rows.chunks(48).enumerate();
    let parts =
        chunks.clone().map(|(at, rows)| format!("static {name}_{at}: &[{row_type}] = &[\n{}\n];\n", rows.join(",\n")));
    let names: String = chunks.map(|(at, _)| format!("{name}_{at},")).collect();
    format!("{}pub static {name}: Table<{row_type}> = Table(&[{names}]);\n", parts.collect::<String>())
}

/// Where cargo keeps the ash that this package depends on.
fn ash_folder() -> Result<PathBuf> {
    let output = Command::new(env::var("CARGO")?)
        .args(["metadata", "--format-version=1", "--filter-platform", &env::var("TARGET")?])
        .output()?;
    if !output.status.success() {
        return Err(format!("cargo metadata failed: {}", String::from_utf8_lossy(&output.stderr)).into());
    }
    let metadata: serde_json::Value = serde_json::from_slice(&output.stdout)?;
    let mut packages = metadata["packages"].as_array().into_iter().flatten();
    let ash =
        packages.find(|it| it["name"] == "ash" && it["version"].as_str().is_some_and(|it| it.starts_with("0.38.")));
    let manifest = ash.and_then(|it| it["manifest_path"].as_str()).ok_or("cargo metadata lists no ash 0.38")?;
    Ok(Path::new(manifest).with_file_name(""))
}
