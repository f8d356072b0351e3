//! Compiles `relay.rs` into a shared library. Cargo cannot yet make a package depend on one.

use std::env;
use std::error::Error;
use std::path::Path;
use std::process::Command;

fn main() -> Result<(), Box<dyn Error>> {
    let name = format!("tephrite_mock_relay{}", env::consts::DLL_SUFFIX);
    let library = Path::new(&env::var("OUT_DIR")?).join(name);
    let status = Command::new(env::var("RUSTC")?)
        .args(["relay.rs", "--edition=2024", "--crate-type=cdylib"])
        .args(["-Cstrip=debuginfo", "--target", &env::var("TARGET")?, "-o"])
        .arg(&library)
        .status()?;
    if !status.success() {
        return Err(format!("compiling relay.rs ended with {status}").into());
    }
    println!("cargo::rustc-env=RELAY={}", library.display());
    println!("cargo::rerun-if-changed=relay.rs");
    Ok(())
}
