//! The scripts, the shaders and the registry that a run is made from.

use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use tephrite_registry::{Registry, SpecDir};
use tephrite_test_support::profile_dir;

use crate::Result;
use crate::peer::Peer;
use crate::script::{Expr, Script};

/// The system's registry is of the same release as its Khronos layer, so both layers know every value in it.
const REGISTRY: &str = "/usr/share/vulkan/registry";

/// A path in this package.
pub fn package_path(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(name)
}

/// Where compiled shaders and logs are kept.
pub fn output_dir() -> Result<PathBuf> {
    let dir = profile_dir().with_file_name("differential").join(Peer::installed()?.name);
    fs::create_dir_all(&dir)?;
    Ok(dir)
}

/// Files by name, with their text.
type Folder = Vec<(String, String)>;

fn read_folder(name: &str) -> Result<Folder> {
    let mut files = Vec::new();
    for entry in fs::read_dir(package_path(name))? {
        let entry = entry?;
        files.push((entry.file_name().to_string_lossy().into_owned(), fs::read_to_string(entry.path())?));
    }
    // The other scripts build on `world.calls`.
    files.sort_by_key(|file| (file.0 != "world.calls", file.0.clone()));
    Ok(files)
}

/// All that decides which calls are made.
#[derive(Hash)]
pub struct Inputs {
    calls: Folder,
    shaders: Folder,
    registry: Vec<u8>,
    mutator: [&'static str; 5],
}

impl Inputs {
    pub fn read() -> Result<Self> {
        Ok(Self {
            calls: read_folder("calls")?,
            shaders: read_folder("shaders")?,
            registry: fs::read(Path::new(REGISTRY).join("vk.xml"))
                .map_err(|error| format!("{REGISTRY}: {error}; install libvulkan-dev"))?,
            mutator: [
                include_str!("device.rs"),
                include_str!("encode.rs"),
                include_str!("mutate.rs"),
                include_str!("profile.rs"),
                include_str!("worker.rs"),
            ],
        })
    }

    pub fn registry(&self) -> Result<Registry> {
        Ok(Registry::load(&SpecDir::open(REGISTRY)?)?)
    }

    pub fn script(&self) -> Result<Script> {
        let mut script = Script::default();
        self.calls.iter().try_for_each(|(name, text)| script.read(name, text))?;
        Ok(script)
    }

    /// Compiles the shaders that changed.
    pub fn compile_shaders(&self) -> Result<()> {
        for (name, _) in &self.shaders {
            let (source, binary) = (package_path("shaders").join(name), spirv_path(name)?);
            let modified = |path: &Path| fs::metadata(path).and_then(|it| it.modified()).ok();
            if modified(&binary) < modified(&source) {
                let needs_newer_spirv =
                    [".task", ".mesh", ".rgen", ".rmiss", ".rchit"].iter().any(|it| name.ends_with(it));
                let mut compiler = Command::new("glslangValidator");
                compiler.args(["--target-env", if needs_newer_spirv { "vulkan1.3" } else { "vulkan1.0" }]);
                let output = compiler.arg(source).arg("-o").arg(binary).output();
                let output = output.map_err(|error| format!("glslangValidator: {error}; install glslang-tools"))?;
                if !output.status.success() {
                    return Err(String::from_utf8_lossy(&output.stdout).into());
                }
            }
        }
        Ok(())
    }

    /// For `plain.vert`, the variables `plain_vert` and `plain_vert_size`.
    pub fn shader_variables(&self) -> Result<HashMap<String, Expr>> {
        let mut variables = HashMap::new();
        for (name, _) in &self.shaders {
            let code = fs::read(spirv_path(name)?)?;
            let words = code.as_chunks().0.iter().map(|word| Expr::Int(u32::from_le_bytes(*word).into()));
            let name = name.replace('.', "_");
            variables.insert(format!("{name}_size"), Expr::Int(code.len() as i64));
            variables.insert(name, Expr::List(words.collect()));
        }
        Ok(variables)
    }
}

fn spirv_path(shader: &str) -> Result<PathBuf> {
    Ok(output_dir()?.join(format!("{shader}.spv")))
}
