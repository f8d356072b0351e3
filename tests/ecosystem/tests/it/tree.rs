//! A whole dependency tree moves from ash to Tephrite by the lines in `docs/porting.md`.

use std::collections::BTreeSet;
use std::fs;
use std::process::Command;

use tephrite_test_support::{cargo, lavapipe_env, profile_dir, run, scratch_dir, workspace_root};

/// Code that builds only with ash's forms of the types that differ.
const AS_IN_ASH: &str = "
pub fn instance(matrix: [f32; 12], device_handle: u64) -> ash::vk::AccelerationStructureMotionInstanceDataNV {
    let instance = ash::vk::AccelerationStructureInstanceKHR {
        transform: ash::vk::TransformMatrixKHR { matrix },
        instance_custom_index_and_mask: ash::vk::Packed24_8::new(0, 1),
        instance_shader_binding_table_record_offset_and_flags: Default::default(),
        acceleration_structure_reference: ash::vk::AccelerationStructureReferenceKHR { device_handle },
    };
    ash::vk::AccelerationStructureMotionInstanceDataNV { static_instance: instance.into() }
}";

#[test]
fn wgpu_runs_on_tephrite_with_the_checks_on() {
    let (root, folder) = (workspace_root(), scratch_dir("moved-tree"));
    let (program, target) = (root.join("tests/programs/wgpu"), profile_dir().with_file_name("wgpu"));
    let manifest = fs::read_to_string(program.join("Cargo.toml")).unwrap().replace("wgpu-program", "moved-tree");
    let dependencies = "[dependencies]\nash = { version = \"0.38\", features = [\"check\"] }\nash-window = \"=0.13.0\"";
    let patch = format!("\n[patch.crates-io]\nash = {{ path = {:?} }}\n", root.join("runtime/ash"));
    fs::write(folder.join("Cargo.toml"), manifest.replacen("[dependencies]", dependencies, 1) + &patch).unwrap();
    fs::create_dir_all(folder.join("src")).unwrap();
    fs::copy(program.join("Cargo.lock"), folder.join("Cargo.lock")).unwrap();
    let source = fs::read_to_string(program.join("src/main.rs")).unwrap();
    fs::write(folder.join("src/main.rs"), source + AS_IN_ASH).unwrap();
    // The folder is the one that the program is built in for the layer's test, so that the two share what they can.
    let built = run(cargo().arg("build").arg("--target-dir").arg(&target).current_dir(&folder)).success();
    let lock = fs::read_to_string(folder.join("Cargo.lock")).unwrap();
    assert_eq!(lock.matches("name = \"ash\"").count(), 1, "{}", built.stderr);
    assert!(lock.contains("name = \"tephrite-checks\""));

    let reported = |check: &str| {
        let mut program = Command::new(target.join("debug/moved-tree"));
        let finished = run(program.envs(lavapipe_env()).env("TEPHRITE_CHECK", check)).success();
        assert_eq!(finished.stdout.trim(), "4096 pixels are right");
        let first_words = finished.stderr.lines().filter_map(|line| line.split(' ').next());
        first_words.filter(|word| word.starts_with("VUID-")).map(str::to_owned).collect::<BTreeSet<_>>()
    };
    assert_eq!(reported("0"), BTreeSet::new());
    // Wherever the Khronos layer is installed, wgpu chains its settings without enabling their extension.
    assert_eq!(reported("1"), ["VUID-VkInstanceCreateInfo-pNext-10243".to_owned()].into());
}
