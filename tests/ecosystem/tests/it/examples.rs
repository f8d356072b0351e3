//! The examples run on lavapipe under both Tephrite's checks and the Khronos layer.

use std::fs::{self, File};
use std::io::BufReader;
use std::path::Path;
use std::process::Command;

use tephrite_test_support::{Build, Xvfb, driver_env, lavapipe_env, run, scratch_dir, workspace_root};

fn example(name: &str) -> Command {
    let package = if name == "device" { "tephrite" } else { "tephrite-examples" };
    // The features of this package's own dependency, so that nothing large is built twice.
    let features = if name == "device" { "check,full" } else { "check" };
    let mut command = Command::new(Build::example(package, name).features(features).path());
    command.envs(lavapipe_env());
    command
}

/// Runs an example to its successful end, and returns what it printed.
fn printed(example: &mut Command) -> String {
    example.env("VK_INSTANCE_LAYERS", "VK_LAYER_KHRONOS_validation").env("VK_LOADER_DEBUG", "layer");
    example.env("VK_LAYER_ENABLES", "VK_VALIDATION_FEATURE_ENABLE_SYNCHRONIZATION_VALIDATION_EXT");
    let finished = run(example).success();
    assert!(finished.stderr.contains("libVkLayer_khronos_validation"), "the Khronos layer is not installed");
    assert!(!finished.stdout.contains("Validation Error"), "{}", finished.stdout);
    finished.stdout
}

#[test]
fn device() {
    let printed = printed(&mut example("device"));
    for line in [
        "device 0: llvmpipe",
        "  queue family 0: 1 of GRAPHICS | COMPUTE | TRANSFER",
        "group 0: devices [0]",
        "read back 1024 words of 0x7e94217e",
        "checked, with no report",
    ] {
        assert!(printed.lines().any(|it| it.starts_with(line)), "no {line:?} in\n{printed}");
    }
}

#[test]
fn device_fails_if_the_buffer_is_not_filled() {
    let library = Build::example_cdylib("tephrite-mock", "mock_driver").path();
    let finished = run(example("device").envs(tephrite_mock::env_for(&library)).env("TEPHRITE_MOCK_GPUS", "one,two"));
    assert!(
        finished.stdout.contains("device 1: two") && finished.stdout.contains("group 1: devices ["),
        "{finished:#?}"
    );
    assert_eq!(
        (finished.status.code(), &*finished.stderr),
        (Some(1), "error: the buffer does not hold what it was filled with\n")
    );
}

#[test]
fn an_example_says_what_it_tried_when_there_is_no_driver() {
    let finished = run(example("compute").envs(driver_env("/no/such/driver.json")));
    assert_eq!(finished.status.code(), Some(1));
    let error = finished.stderr.split_once("error: ").expect("it prints an error").1;
    for part in ["ERROR_INCOMPATIBLE_DRIVER", "libvulkan.so.1", "/no/such/driver.json"] {
        assert!(error.contains(part), "no {part} in {error}");
    }
}

#[test]
fn compute() {
    // The record below 10,000 is well known.
    let printed = printed(&mut example("compute"));
    assert!(printed.contains("10000 results are right; the longest is 6171, with 261 steps"), "{printed}");
}

#[test]
fn triangle() {
    let path = scratch_dir("triangle").join("triangle.png");
    printed(example("triangle").arg(&path));
    let mut reader = png::Decoder::new(BufReader::new(File::open(&path).unwrap())).read_info().unwrap();
    let mut pixels = vec![0; reader.output_buffer_size().unwrap()];
    let frame = reader.next_frame(&mut pixels).unwrap();
    assert_eq!((frame.width, frame.height, frame.color_type), (320, 240, png::ColorType::Rgba));

    let mut inside = 0;
    for (index, pixel) in pixels.chunks(4).enumerate() {
        let (x, y) = (((index % 320) as f32 + 0.5) / 160.0 - 1.0, ((index / 320) as f32 + 0.5) / 120.0 - 1.0);
        // The weights of the top, right and left corners, which are also the red, green and blue.
        let top = (0.75 - y) / 1.5;
        let weights = [top, (1.0 - top) / 2.0 + x / 1.5, (1.0 - top) / 2.0 - x / 1.5];
        let nearest_edge = weights.into_iter().fold(1.0, f32::min);
        let wanted = if nearest_edge > 0.0 { weights } else { [0.2; 3] };
        let is_close =
            wanted.iter().zip(pixel).all(|(wanted, &found)| (wanted * 255.0 - f32::from(found)).abs() <= 1.0);
        assert!(pixel[3] == 255 && (is_close || nearest_edge.abs() < 1e-4), "at {x}, {y}: {pixel:?}, not {wanted:?}");
        inside += usize::from(pixel != [51, 51, 51, 255]);
    }
    assert_eq!(inside, 240 * 180 / 2);
}

#[test]
fn window() {
    let xvfb = Xvfb::start();
    let printed = printed(example("window").arg("40").env("DISPLAY", xvfb.display()).env_remove("WAYLAND_DISPLAY"));
    let mut lines: Vec<_> =
        printed.lines().filter(|it| it.starts_with("swapchain") || it.starts_with("presented")).collect();
    lines.dedup();
    assert_eq!(lines, ["swapchain of 320 x 240", "swapchain of 480 x 360", "presented 40 frames"]);
}

/// `glslangValidator -g` puts the source into the module, whatever the compiler's version.
#[test]
fn each_shader_is_compiled_from_its_current_source() {
    let folder = workspace_root().join("runtime/examples/gallery/shaders");
    let is_source = |path: &Path| path.extension().is_some_and(|it| it != "spv");
    let sources: Vec<_> =
        fs::read_dir(folder).unwrap().map(|it| it.unwrap().path()).filter(|it| is_source(it)).collect();
    assert_eq!(sources.len(), 3);
    for path in sources {
        let source = fs::read_to_string(&path).unwrap().replace("\r\n", "\n") + "\0";
        let module = fs::read(path.with_added_extension("spv")).unwrap();
        let name = path.file_name().unwrap().display();
        let is_current = module.windows(source.len()).any(|bytes| bytes == source.as_bytes());
        assert!(is_current, "run `glslangValidator -V -g {name} -o {name}.spv` in its folder");
    }
}
