//! The differential test: gives the same mutated calls to our layer and to the Khronos layer, on lavapipe.
//!
//! `docs/differential.md` describes the method and how to read the output.

mod compare;
mod device;
mod encode;
mod inputs;
mod isolate;
mod log;
mod mutate;
mod options;
mod peer;
mod profile;
mod script;
mod side;
mod worker;

use std::process::ExitCode;

use compare::{Comparison, explained_kinds, print_table};
use inputs::{Inputs, package_path};
use options::Options;
use peer::Peer;
use side::Side;
use tephrite_test_support::layer_dir;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

fn main() -> ExitCode {
    match run() {
        Ok(faults) => {
            faults.iter().for_each(|fault| println!("FAULT: {fault}"));
            ExitCode::from(u8::from(!faults.is_empty()))
        }
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::from(2)
        }
    }
}

fn run() -> Result<Vec<String>> {
    let options = Options::parse(std::env::args().skip(1))?;
    if let Some((layer, profile)) = &options.worker {
        return worker::run(layer, profile, &options).map(|()| Vec::new());
    }
    let inputs = Inputs::read()?;
    if let Some(name) = &options.case
        && !inputs.script()?.cases.iter().any(|case| case.name == *name)
    {
        return Err(format!("no case is called {name}").into());
    }
    inputs.compile_shaders()?;
    let peer = Peer::installed()?;
    let khronos = Side::khronos().outcomes(peer, &inputs, &options)?;
    if options.khronos_only {
        print_table(&format!("reports in {} calls", khronos.len()), khronos.iter(), usize::MAX);
        return Ok(Vec::new());
    }
    let ours = Side::tephrite(&options.layer.clone().unwrap_or_else(layer_dir))?.outcomes(peer, &inputs, &options)?;
    let comparison = Comparison::new(&khronos, &ours)?;
    if let Some(text) = &options.show {
        comparison.show(text);
        return Ok(Vec::new());
    }
    let list = std::fs::read_to_string(package_path(&format!("only-ours/{}.txt", peer.name)))?;
    Ok(comparison.judge(peer, &explained_kinds(&list), options.is_full_run()))
}
