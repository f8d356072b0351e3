//! Our layer, built for a test.

use std::path::PathBuf;
use std::sync::LazyLock;

use crate::Build;

/// The name of our layer.
pub const LAYER: &str = "VK_LAYER_TEPHRITE_validity";

/// Tells a test's child process where the layer is, so that it does not start cargo again.
const BUILT: &str = "TEPHRITE_TEST_LAYER";

/// The folder that holds the layer and its manifest, for `VK_ADD_LAYER_PATH`.
pub fn layer_dir() -> PathBuf {
    static DIR: LazyLock<PathBuf> = LazyLock::new(|| {
        if let Some(dir) = std::env::var_os(BUILT) {
            return dir.into();
        }
        let library = Build::cdylib("tephrite-layer").path();
        let manifest = include_str!("../../../runtime/layer/manifest.json")
            .replace("{library}", &format!("./{}", library.file_name().unwrap().display()))
            .replace("{api_version}", "1.4.0");
        // Other test programs may be reading the manifest.
        let fresh = library.with_file_name(format!("manifest.{}", std::process::id()));
        std::fs::write(&fresh, manifest).unwrap();
        std::fs::rename(fresh, library.with_file_name("tephrite_layer.json")).unwrap();
        library.with_file_name("")
    });
    DIR.clone()
}

/// The environment in which the loader puts our layer into every instance.
pub fn layer_env() -> Vec<(&'static str, PathBuf)> {
    vec![("VK_ADD_LAYER_PATH", layer_dir()), (BUILT, layer_dir()), ("VK_INSTANCE_LAYERS", LAYER.into())]
}
