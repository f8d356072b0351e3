//! Real programs on lavapipe, through the layer.

use std::collections::BTreeSet;
use std::process::Command;

use tephrite_test_support::{Finished, Xvfb, cargo, lavapipe_env, layer_env, profile_dir, run, workspace_root};

/// Runs a program under a display of its own, and returns the rules that were reported.
fn check(command: &mut Command) -> (BTreeSet<String>, Finished) {
    let xvfb = Xvfb::start();
    // The loader then says which layers it uses, so that a run without ours cannot pass.
    command.envs(lavapipe_env()).envs(layer_env()).env("VK_LOADER_DEBUG", "layer");
    let finished = run(command.env("DISPLAY", xvfb.display()).env_remove("WAYLAND_DISPLAY")).success();
    assert!(finished.stderr.contains("Inserted device layer \"VK_LAYER_TEPHRITE_validity\""), "{}", finished.stderr);
    assert!(!finished.stderr.contains("panicked"), "{}", finished.stderr);
    let lines = finished.stdout.lines().chain(finished.stderr.lines()).filter(|line| line.contains(" in vk"));
    let is_rule = |word: &&str| word.starts_with("VUID-") || word.starts_with("TEPHRITE-");
    let rules = lines.flat_map(str::split_whitespace).filter(is_rule).map(str::to_owned).collect();
    (rules, finished)
}

/// Fails on any report but those of the rules that the program is known to break.
#[track_caller]
fn assert_only(broken: &[&str], command: &mut Command) -> String {
    let (rules, finished) = check(command);
    assert!(rules.iter().all(|rule| broken.contains(&rule.as_str())), "{rules:#?}\n{}", finished.stderr);
    finished.stdout
}

#[test]
fn vulkaninfo_gets_no_report() {
    assert!(assert_only(&[], Command::new("vulkaninfo").arg("--show-formats")).contains("llvmpipe"));
}

#[test]
fn vkcube_gets_no_false_report() {
    assert_only(&[], Command::new("vkcube").args(["--c", "10"]));
    // Its staged texture is preinitialised and has optimal tiling, which a rule newer than it forbids.
    let broken = ["VUID-VkImageCreateInfo-initialLayout-12478"];
    assert_only(&broken, Command::new("vkcube").args(["--c", "10", "--use_staging", "--incremental_present"]));
}

#[test]
fn a_wgpu_program_gets_no_false_report() {
    let target = profile_dir().with_file_name("wgpu");
    let manifest = workspace_root().join("tests/programs/wgpu/Cargo.toml");
    run(cargo().args(["build", "--quiet", "--manifest-path"]).arg(manifest).arg("--target-dir").arg(&target)).success();
    // Wherever the Khronos layer is installed, wgpu chains its settings without enabling their extension.
    let broken = ["VUID-VkInstanceCreateInfo-pNext-10243"];
    assert_eq!(
        assert_only(&broken, &mut Command::new(target.join("debug/wgpu-program"))).trim(),
        "4096 pixels are right"
    );
}

const LEAK: &str = "VUID-vkDestroyDevice-device-05137";
const NO_ATTACHMENTS: &str = "VUID-vkCmdSetColorBlendEquationEXT-attachmentCount-arraylength";

/// The rules that zink 22.3 breaks. The Khronos layer reports each, unless a comment says otherwise.
const BROKEN_BY_ZINK: &[&str] = &[
    LEAK,
    NO_ATTACHMENTS,
    // It passes the same count of 0 to these two, where the Khronos layer of 1.3.239 is silent.
    "VUID-vkCmdSetColorBlendEnableEXT-attachmentCount-arraylength",
    "VUID-vkCmdSetColorWriteMaskEXT-attachmentCount-arraylength",
];

fn glmark2(scenes: &[&str], duration: &str) -> BTreeSet<String> {
    let mut command = Command::new("glmark2");
    command.env("LIBGL_ALWAYS_SOFTWARE", "1").env("MESA_LOADER_DRIVER_OVERRIDE", "zink").args(["-s", "128x128"]);
    for scene in scenes {
        command.args(["-b", &format!("{scene}:duration={duration}")]);
    }
    let (rules, finished) = check(&mut command);
    assert!(finished.stdout.contains("zink"), "{}", finished.stdout);
    assert_eq!(finished.stdout.matches("FPS:").count(), scenes.len(), "{}", finished.stdout);
    let new: Vec<_> = rules.iter().filter(|rule| !BROKEN_BY_ZINK.contains(&rule.as_str())).collect();
    assert!(new.is_empty(), "{new:#?}\n{}", finished.stderr);
    rules
}

#[test]
fn zink_is_caught_at_what_it_breaks() {
    let rules = glmark2(&["build", "shadow"], "0.3");
    assert!(rules.contains(LEAK) && rules.contains(NO_ATTACHMENTS), "{rules:#?}");
}

#[test]
fn the_other_scenes_of_glmark2_get_no_other_report() {
    let scenes = "buffer bump clear conditionals desktop effect2d function ideas jellyfish loop pulsar refract \
                  shading terrain texture";
    assert!(glmark2(&scenes.split(' ').collect::<Vec<_>>(), "0.1").contains(LEAK));
}
