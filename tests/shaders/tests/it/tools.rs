//! Compiles the tests' shaders with Debian's `glslang-tools` and `spirv-tools`.

use std::collections::BTreeMap;
use std::io::Write;
use std::process::{Command, Stdio};
use std::sync::Mutex;

use tephrite_test_support::scratch_dir;

/// The text with the first or the second side of each `«wrong¦right»`.
pub fn pick(text: &str, is_wrong: bool) -> String {
    let mut parts = text.split('«');
    let start = parts.next().unwrap().to_owned();
    parts.fold(start, |all, part| {
        let (choice, rest) = part.split_once('»').expect("a closing mark");
        let (wrong, right) = choice.split_once('¦').expect("two sides");
        all + if is_wrong { wrong } else { right } + rest
    })
}

/// The cases of a table: its lines but for comments, each joined with the indented ones after it.
pub fn rows(table: &str) -> Vec<String> {
    let text = table.replace("\n  ", "\r");
    text.split('\n')
        .filter(|line| !line.is_empty() && !line.starts_with('#'))
        .map(|line| line.replace('\r', "\n"))
        .collect()
}

/// Code as a shader object takes it.
pub fn bytes(code: &[u32]) -> Vec<u8> {
    code.iter().flat_map(|word| word.to_ne_bytes()).collect()
}

fn compile(program: &str, arguments: &[&str], source: String) -> Vec<u32> {
    static DONE: Mutex<BTreeMap<String, Vec<u32>>> = Mutex::new(BTreeMap::new());
    let mut done = DONE.lock().unwrap_or_else(|poisoned| poisoned.into_inner());
    let run = || {
        let folder = scratch_dir(&format!("shaders-{}", std::process::id()));
        let output = folder.join("out.spv");
        let mut command = Command::new(program);
        command.args(arguments).arg("-o").arg(&output).stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut child = command.spawn().unwrap_or_else(|error| panic!("{program}: {error}; run `cargo xtask setup`"));
        child.stdin.take().unwrap().write_all(source.as_bytes()).unwrap();
        let finished = child.wait_with_output().unwrap();
        assert!(finished.status.success(), "{}\n{source}", String::from_utf8_lossy(&finished.stdout));
        let bytes = std::fs::read(output).unwrap();
        std::fs::remove_dir_all(folder).unwrap();
        bytes.as_chunks().0.iter().map(|&word| u32::from_ne_bytes(word)).collect()
    };
    done.entry(format!("{arguments:?}{source}")).or_insert_with(run).clone()
}

/// GLSL without its version line, for a stage such as `vert`.
pub fn glsl(stage: &str, source: &str) -> Vec<u32> {
    let (target, head) = match stage {
        "task" | "mesh" => ("vulkan1.2", "#extension GL_EXT_mesh_shader : require\n"),
        _ => ("vulkan1.1", ""),
    };
    compile(
        "glslangValidator",
        &["--target-env", target, "--stdin", "-S", stage],
        format!("#version 460\n{head}{source}"),
    )
}

/// A module around some assembly, whose parts `|` separates: what precedes the memory model, the entry point's
/// interface, modes and decorations, declarations, and the body of `%main`.
pub fn assembly(model: &str, parts: &str) -> Vec<u32> {
    let parts = parts.replace(';', "\n");
    let [head, interface, notes, declarations, body] = parts.split('|').collect::<Vec<_>>()[..] else {
        panic!("five parts are needed: {parts}")
    };
    let mode = match model {
        "Fragment" => "OpExecutionMode %main OriginUpperLeft",
        "GLCompute" => "OpExecutionMode %main LocalSize 1 1 1",
        _ => "",
    };
    let source = format!(
        "OpCapability Shader\n{head}\nOpMemoryModel Logical GLSL450\nOpEntryPoint {model} %main \"main\" {interface}
        {mode}\n{notes}
        %void = OpTypeVoid\n%fn = OpTypeFunction %void\n%bool = OpTypeBool\n%uint = OpTypeInt 32 0
        %float = OpTypeFloat 32\n%vec2 = OpTypeVector %float 2\n%vec4 = OpTypeVector %float 4
        %u0 = OpConstant %uint 0\n%u1 = OpConstant %uint 1\n%u2 = OpConstant %uint 2\n%u3 = OpConstant %uint 3
        {declarations}
        %main = OpFunction %void None %fn\n%start = OpLabel\n{body}\nOpReturn\nOpFunctionEnd\n"
    );
    compile("spirv-as", &["--target-env", "spv1.3", "-"], source)
}
