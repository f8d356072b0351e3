//! The program, through the real loader.

use std::ffi::OsString;
use std::path::PathBuf;
use std::process::Command;
use std::sync::LazyLock;

use tephrite_test_support::{Build, Finished, driver_env, run};

use crate::{has_line, parse};

pub fn info(env: &[(&str, OsString)], args: &[&str]) -> Finished {
    static PROGRAM: LazyLock<PathBuf> = LazyLock::new(|| Build::bin("tephrite-info", "tephrite-info").path());
    run(Command::new(&*PROGRAM).envs(env.iter().cloned()).args(args))
}

fn on_driver(scenario: &str, args: &[&str]) -> Finished {
    static ENV: LazyLock<Vec<(&str, OsString)>> =
        LazyLock::new(|| tephrite_mock::env_for(&Build::example_cdylib("tephrite-info", "info_test_driver").path()));
    info(&[&ENV[..], &[("SCENARIO", scenario.into())]].concat(), args)
}

#[track_caller]
fn stdout(finished: Finished, status: i32) -> String {
    assert_eq!(finished.status.code(), Some(status), "{}{}", finished.stdout, finished.stderr);
    finished.stdout
}

#[test]
fn check_prints_only_a_count_for_a_good_driver() {
    for scenario in ["good", "1.0"] {
        let text = stdout(on_driver(scenario, &["--check"]), 0);
        assert!(
            text.strip_suffix(" rules tried, 0 broken\n").is_some_and(|count| count.parse::<u32>().is_ok()),
            "{text}"
        );
    }
    assert!(has_line(&stdout(on_driver("1.0", &["--all"]), 0), "API version 1.0.0"));
}

#[test]
fn a_broken_rule_is_status_1_of_the_check_alone() {
    let text = stdout(on_driver("broken", &["--check"]), 1);
    let finding =
        "device 0: VkQueueFamilyProperties[1]::timestampValidBits = 12; required: 0, or 36 to 64 [timestamp-bits]";
    assert_eq!((text.lines().next(), text.lines().count()), (Some(finding), 2));
    assert_eq!(parse(&stdout(on_driver("broken", &["--check", "--json"]), 1))["findings"][0]["value"], "12");
    assert!(has_line(&stdout(on_driver("broken", &[]), 0), "Device 0: Good GPU"));
}

#[test]
fn it_says_what_is_missing() {
    let no_driver = driver_env("no-such-driver.json");
    type Run<'a> = &'a dyn Fn(&[&str]) -> Finished;
    let cases: [(&str, Run<'_>); 3] = [
        ("loader", &|args| info(&[], &[args, &["--loader", "no-such-loader"]].concat())),
        ("driver", &|args| info(&no_driver, args)),
        ("device", &|args| on_driver("no device", args)),
    ];
    for (missing, run) in cases {
        for args in [&[][..], &["--check"]] {
            let finished = run(args);
            assert!(finished.stderr.contains(&format!("error: no Vulkan {missing}: ")), "{}", finished.stderr);
            assert_eq!(stdout(finished, 2), "");
        }
        assert_eq!(parse(&stdout(run(&["--json"]), 2))["error"]["kind"], format!("no-{missing}"));
    }
}

#[test]
fn a_wrong_option_is_status_2() {
    assert_eq!(stdout(info(&[], &["--chek"]), 2), "");
    assert_eq!(stdout(info(&[], &["--check", "--limits"]), 2), "");
}

#[test]
fn a_crash_is_a_finding_and_the_rest_is_still_checked() {
    let check = parse(&stdout(on_driver("crash in a query", &["--check", "--json"]), 1));
    let findings = check["findings"].as_array().unwrap();
    assert_eq!(findings.len(), 1, "{check}");
    assert_eq!([&findings[0]["rule"], &findings[0]["member"]], ["crash", "vkGetPhysicalDeviceMemoryProperties2"]);
    assert!(check["tried"].as_u64() > Some(1000));
    assert!(has_line(&stdout(on_driver("crash in a query", &[]), 0), "Problems"));

    let finished = on_driver("crash at the start", &[]);
    assert!(finished.stderr.contains("crashed in vkCreateInstance"), "{}", finished.stderr);
    stdout(finished, 2);
}

/// The loader itself trusts these counts.
#[test]
fn billions_through_the_loader_are_a_finding() {
    for scenario in ["billions of devices", "billions of groups", "billions of extensions"] {
        let check = parse(&stdout(on_driver(scenario, &["--check", "--json"]), 1));
        let findings = check["findings"].as_array().unwrap();
        assert!(findings.iter().any(|it| it["member"].as_str().unwrap().starts_with("vkEnumerate")), "{check}");
        assert!(parse(&on_driver(scenario, &["--json"]).stdout)["problems"][0].is_object(), "{scenario}");
    }
}

#[test]
fn what_a_driver_prints_or_is_called_does_not_break_the_json() {
    let finished = on_driver("chatter", &["--json"]);
    assert!(finished.stderr.contains("chatter from the driver"));
    assert_eq!(parse(&stdout(finished, 0))["devices"][0]["name"], "Good GPU");
    assert_eq!(
        parse(&stdout(on_driver("odd name", &["--json"]), 0))["devices"][0]["name"],
        "a\"b\\c\n\x1b[31m\x1e\u{fffd}"
    );
}

#[test]
fn it_runs_in_one_process_on_request() {
    let mut env = tephrite_test_support::lavapipe_env();
    let isolated = stdout(info(&env, &["--json"]), 0);
    env.push(("TEPHRITE_INFO_IN_PROCESS", "1".into()));
    assert_eq!(stdout(info(&env, &["--json"]), 0), isolated);
}
