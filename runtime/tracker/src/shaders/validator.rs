//! Runs SPIRV-Tools' validator on a module, where `TEPHRITE_SPIRV_VAL` asks for that.

use std::ffi::OsString;
use std::io::{self, Write};
use std::process::{Command, Stdio};
use std::sync::{Arc, LazyLock, Once};

use super::Shader;
use crate::prelude::*;

const SETTING: &str = "TEPHRITE_SPIRV_VAL";

static PROGRAM: LazyLock<Option<OsString>> = LazyLock::new(|| match std::env::var_os(SETTING)? {
    value if value.is_empty() || value == "0" => None,
    value if value == "1" => Some("spirv-val".into()),
    path => Some(path),
});

/// The options for the bits of `allowed`, from the lowest.
const OPTIONS: [&str; 5] = [
    "--relax-block-layout",
    "--uniform-buffer-standard-layout",
    "--scalar-block-layout",
    "--workgroup-scalar-block-layout",
    "--allow-localsizeid",
];

/// What the validator objects to, if anything.
struct Verdict(Option<String>);

fn environment(cx: &Cx) -> &'static str {
    let has = |provider| cx.enabled().has(provider);
    match () {
        () if has(Provider::VK_VERSION_1_3) => "vulkan1.3",
        () if has(Provider::VK_VERSION_1_2) => "vulkan1.2",
        () if has(Provider::VK_KHR_spirv_1_4) => "vulkan1.1spv1.4",
        () if has(Provider::VK_VERSION_1_1) => "vulkan1.1",
        () => "vulkan1.0",
    }
}

fn run(program: &OsString, environment: &str, allowed: u32, code: &[u32]) -> io::Result<Verdict> {
    let options = OPTIONS.iter().enumerate().filter(|(bit, _)| allowed >> bit & 1 != 0).map(|it| it.1);
    let mut command = Command::new(program);
    command.args(["--target-env", environment]).args(options).arg("-");
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::piped()).spawn()?;
    let bytes: Vec<u8> = code.iter().flat_map(|word| word.to_ne_bytes()).collect();
    // The validator says nothing until it has read all, so neither side waits for the other.
    let written = child.stdin.take().map_or(Ok(()), |mut input| input.write_all(&bytes));
    let output = child.wait_with_output()?;
    let said = String::from_utf8_lossy(&output.stderr).trim().to_owned();
    match output.status.code() {
        Some(0) => written.map(|()| Verdict(None)),
        Some(1) if said.starts_with("error: line") || said.starts_with("error: 0") => Ok(Verdict(Some(said))),
        _ => Err(io::Error::other(format!("{}: {said}", output.status))),
    }
}

fn verdict<'a>(cx: &'a Cx, shader: Shader, allowed: u32) -> Option<&'a Verdict> {
    let (program, module) = (PROGRAM.as_ref()?, shader.code()?.module());
    let key = Arc::as_ptr(module).addr();
    cx.recall(key).or_else(|| match run(program, environment(cx), allowed, module.words()) {
        Ok(verdict) => Some(cx.keep(key, verdict)),
        Err(error) => {
            static SAID: Once = Once::new();
            let advice = "Install SPIRV-Tools, or set the variable to the path of its spirv-val";
            SAID.call_once(|| eprintln!("tephrite: {SETTING} is set, but {program:?} did not run: {error}. {advice}."));
            None
        }
    })
}

pub fn passes_validator(cx: &Cx, shader: Shader, allowed: u32) -> Option<bool> {
    Some(verdict(cx, shader, allowed)?.0.is_none())
}

pub fn why_passes_validator(cx: &Cx, shader: Shader, allowed: u32) {
    let said = verdict(cx, shader, allowed).and_then(|verdict| verdict.0.as_deref());
    said.into_iter()
        .flat_map(str::lines)
        .take(8)
        .for_each(|line| cx.explain(format_args!("spirv-val: {}", line.trim())));
}
