//! The command line.

use std::path::PathBuf;

use crate::Result;

const USAGE: &str = "\
usage: differential [OPTIONS]
  --share N     make only every Nth mutated call
  --seed N      draw other mutations
  --case NAME   run only this case
  --show TEXT   print the calls where the layers differ and whose VUIDs, command or case hold TEXT
  --layer DIR   use the layer whose manifest is in DIR, such as target/layer, and build none
  --khronos     run the Khronos layer alone, and list its VUIDs by frequency";

#[derive(Debug)]
pub struct Options {
    pub share: usize,
    pub seed: u64,
    pub case: Option<String>,
    pub show: Option<String>,
    pub layer: Option<PathBuf>,
    pub khronos_only: bool,
    /// The layer and profile, when this process is a worker.
    pub worker: Option<(String, String)>,
}

impl Options {
    pub fn parse(mut arguments: impl Iterator<Item = String>) -> Result<Self> {
        let mut options =
            Self { share: 1, seed: 1, case: None, show: None, layer: None, khronos_only: false, worker: None };
        while let Some(flag) = arguments.next() {
            let mut value = || arguments.next().ok_or_else(|| format!("{flag} needs a value\n{USAGE}"));
            let number = |text: String| text.parse::<u64>().map_err(|error| format!("{flag} {text}: {error}"));
            match flag.as_str() {
                "--share" => options.share = number(value()?)?.max(1) as usize,
                "--seed" => options.seed = number(value()?)?,
                "--case" => options.case = Some(value()?),
                "--show" => options.show = Some(value()?),
                "--layer" => options.layer = Some(value()?.into()),
                "--khronos" => options.khronos_only = true,
                "--help" | "-h" => return Err(USAGE.into()),
                "--worker" => options.worker = Some((value()?, value()?)),
                _ => return Err(format!("unknown option {flag}\n{USAGE}").into()),
            }
        }
        Ok(options)
    }

    /// The arguments that make a worker draw the same calls.
    pub fn selection(&self) -> Vec<String> {
        let mut arguments = vec!["--share".into(), self.share.to_string(), "--seed".into(), self.seed.to_string()];
        arguments.extend(self.case.iter().flat_map(|case| ["--case".into(), case.clone()]));
        arguments
    }

    /// Whether every call is made.
    pub fn is_full_run(&self) -> bool {
        self.share == 1 && self.case.is_none()
    }
}
