//! Runs the workers of one layer, or takes their logs from an earlier run of the same calls and library.

use std::ffi::OsString;
use std::fs::{self, File};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::process::Command;

use tephrite_test_support::{lavapipe, lavapipe_env};

use crate::Result;
use crate::inputs::{Inputs, output_dir};
use crate::log::{self, Outcome};
use crate::options::Options;
use crate::peer::{MANIFEST, Peer};

/// One of the two layers.
pub struct Side {
    layer: &'static str,
    environment: Vec<(&'static str, OsString)>,
    /// The files whose change makes an earlier log stale.
    files: Vec<PathBuf>,
}

impl Side {
    pub fn khronos() -> Self {
        Self {
            layer: "VK_LAYER_KHRONOS_validation",
            environment: vec![("VK_LAYER_DUPLICATE_MESSAGE_LIMIT", "0".into())],
            files: vec![MANIFEST.into()],
        }
    }

    /// Our layer, from the folder that holds its manifest and library.
    pub fn tephrite(dir: &Path) -> Result<Self> {
        let entries = fs::read_dir(dir).map_err(|error| format!("{}: {error}", dir.display()))?;
        let mut files = entries.map(|entry| Ok(entry?.path())).collect::<Result<Vec<_>>>()?;
        files.retain(|file| file.file_name().is_some_and(|name| name.to_string_lossy().ends_with("tephrite_layer.so")));
        Ok(Self {
            layer: "VK_LAYER_TEPHRITE_validity",
            environment: vec![("VK_LAYER_PATH", dir.into()), ("TEPHRITE_MAX_REPEATS", "0".into())],
            files,
        })
    }

    /// What the layer makes of each call, in order.
    pub fn outcomes(&self, peer: &Peer, inputs: &Inputs, options: &Options) -> Result<Vec<Outcome>> {
        let mut hasher = DefaultHasher::new();
        (inputs, options.selection()).hash(&mut hasher);
        for file in self.files.iter().chain([&lavapipe()]) {
            fs::metadata(file).and_then(|it| it.modified()).ok().hash(&mut hasher);
        }
        let key = format!("inputs {:016x}\n", hasher.finish());
        let mut outcomes = Vec::new();
        for profile in peer.profiles {
            let part = options.case.clone().unwrap_or(options.share.to_string());
            let path = output_dir()?.join(format!("{}-{profile}-{part}.log", self.layer));
            let text = match fs::read_to_string(&path) {
                Ok(text) if text.ends_with(&key) => text,
                _ => {
                    let text = self.run(profile, options, &path)? + &key;
                    fs::write(&path, &text)?;
                    text
                }
            };
            outcomes.extend(log::parse(&text));
        }
        Ok(outcomes)
    }

    fn run(&self, profile: &str, options: &Options, log: &Path) -> Result<String> {
        let errors = log.with_extension("stderr");
        let status = Command::new(std::env::current_exe()?)
            .args(["--worker", self.layer, profile])
            .args(options.selection())
            .envs(lavapipe_env())
            .envs(self.environment.clone())
            // No frame is drawn, and threads of the rasterizer would only slow each fork.
            .env("LP_NUM_THREADS", "0")
            .env("RUST_BACKTRACE", "0")
            .stdout(File::create(log)?)
            .stderr(File::create(&errors)?)
            .status()?;
        let errors = String::from_utf8_lossy(&fs::read(errors)?).into_owned();
        let last_lines = errors.lines().skip(errors.lines().count().saturating_sub(6)).collect::<Vec<_>>().join("\n");
        if !status.success() {
            return Err(format!("the worker ended with {status}; its log is {}\n{last_lines}", log.display()).into());
        }
        // The layer catches its own panics, so only their message shows them.
        if let Some(panic) = errors.lines().find(|line| line.contains("panicked at")) {
            return Err(format!("{} panicked: {panic}", self.layer).into());
        }
        Ok(String::from_utf8_lossy(&fs::read(log)?).into_owned())
    }
}
