//! A share of the differential test. With `TEPHRITE_DIFFERENTIAL=full`, all of it.

use std::process::Command;

use tephrite_test_support::{layer_dir, run};

#[test]
fn our_reports_agree_with_those_of_the_khronos_layer() {
    let is_full = std::env::var_os("TEPHRITE_DIFFERENTIAL").is_some_and(|value| value == "full");
    let mut command = Command::new(env!("CARGO_BIN_EXE_differential"));
    command.args(["--share", if is_full { "1" } else { "8" }]).arg("--layer").arg(layer_dir());
    print!("{}", run(&mut command).success().stdout);
}
