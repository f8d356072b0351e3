//! The program on a real driver.

use std::process::Command;

use serde_json::Value;
use tephrite_test_support::{lavapipe_env, run, scratch_dir};

use crate::program::info;
use crate::{has_line, parse};

const TAGS: [&str; 4] = ["_KHR", "_EXT", "KHR", "EXT"];

/// `vulkaninfo` may be of a release in which a name still had its extension's suffix.
fn stem(name: &str) -> &str {
    TAGS.iter().find_map(|tag| name.strip_suffix(tag)).unwrap_or(name)
}

/// Requires all of `theirs` in `ours`, and returns how many values that was.
fn compare(path: &str, theirs: &Value, ours: &Value) -> usize {
    let is_same = match (theirs, ours) {
        (Value::Object(theirs), Value::Object(ours)) => {
            let member = |(key, value): (&String, &Value)| {
                let promoted = || ours.iter().find(|(name, _)| stem(name) == stem(key)).map(|(_, value)| value);
                let ours = ours.get(key).or_else(promoted).unwrap_or_else(|| panic!("we lack {path}/{key}"));
                compare(&format!("{path}/{key}"), value, ours)
            };
            return theirs.iter().map(member).sum();
        }
        (Value::Array(bytes), Value::String(hex)) if bytes.iter().all(Value::is_u64) => {
            bytes.iter().map(|byte| format!("{:02x}", byte.as_u64().unwrap())).collect::<String>()
                == hex.replace('-', "")
        }
        // A mask, in any order. `vulkaninfo` also names unions of bits, and the value 0.
        (Value::Array(theirs), Value::Array(ours)) if theirs.iter().chain(ours).all(Value::is_string) => {
            let bits = |names: &[Value]| {
                let names = names.iter().filter_map(Value::as_str).filter(|name| name.contains("_BIT"));
                names.map(|name| stem(name).to_owned()).collect::<std::collections::BTreeSet<_>>()
            };
            bits(theirs) == bits(ours)
        }
        (Value::Array(theirs), Value::Array(ours)) if theirs.len() == ours.len() => {
            return theirs.iter().zip(ours).map(|(theirs, ours)| compare(&format!("{path}[]"), theirs, ours)).sum();
        }
        (Value::String(theirs), Value::String(ours)) => stem(theirs) == stem(ours),
        // `vulkaninfo` prints six digits of a float.
        (Value::Number(theirs), Value::Number(ours)) if ours.is_f64() => {
            let (theirs, ours) = (theirs.as_f64().unwrap(), ours.as_f64().unwrap());
            (theirs - ours).abs() <= ours.abs() * 1e-5
        }
        _ => theirs == ours,
    };
    assert!(is_same, "{path}: vulkaninfo has {theirs}, and we have {ours}");
    1
}

#[test]
fn the_values_are_those_of_vulkaninfo() {
    let file = scratch_dir("info-vulkaninfo").join("profile.json");
    run(Command::new("vulkaninfo").envs(lavapipe_env()).args(["--json", "-o"]).arg(&file)).success();
    let profile = parse(&std::fs::read_to_string(file).unwrap());
    let theirs = &profile["capabilities"]["device"];
    let report = parse(&info(&lavapipe_env(), &["--json"]).success().stdout);
    let ours = &report["devices"][0];

    assert_eq!(theirs["extensions"], ours["extensions"]);
    for (their_key, our_key, least) in [
        ("features", "features", 200),
        ("properties", "properties", 300),
        ("formats", "formats", 500),
        ("queueFamiliesProperties", "queueFamilies", 6),
    ] {
        let compared = compare(our_key, &theirs[their_key], &ours[our_key]);
        println!("{compared} values of {our_key} are the same");
        assert!(compared >= least, "only {compared} values of {our_key}");
    }
}

/// The profile has no memory, no groups and nothing decoded, so these come from its text.
#[test]
fn the_summary_agrees_with_vulkaninfo() {
    let theirs = run(Command::new("vulkaninfo").envs(lavapipe_env()).env_remove("DISPLAY")).success().stdout;
    let value = |key: &str| {
        let mut pairs = theirs.lines().filter_map(|line| line.split_once(" = "));
        pairs.find(|(name, _)| name.trim() == key).unwrap_or_else(|| panic!("vulkaninfo has no {key}")).1
    };
    let first_word = |key| value(key).split(' ').next().unwrap();
    let ours = info(&lavapipe_env(), &[]).success().stdout;
    for line in [
        format!("Device 0: {}", value("deviceName")),
        format!("API version {}", first_word("apiVersion")),
        format!("Vendor VK_VENDOR_ID_MESA ({})", value("vendorID")),
        format!("Driver ID VK_{}", value("driverID")),
        format!("Device UUID {}", value("deviceUUID")),
        format!("Driver UUID {}", value("driverUUID")),
        format!("0 0 {}", if value("subsetAllocation") == "0" { "no" } else { "yes" }),
    ] {
        assert!(has_line(&ours, &line), "no {line:?} in:\n{ours}");
    }
    assert!(ours.contains(&format!("  {} (", first_word("driverVersion"))), "{ours}");
    assert!(ours.contains(&format!("  {}  DEVICE_LOCAL", first_word("size"))), "{ours}");
}

#[test]
fn lavapipe_breaks_no_rule_and_our_calls_are_valid() {
    let mut env = lavapipe_env();
    env.push(("VK_INSTANCE_LAYERS", "VK_LAYER_KHRONOS_validation".into()));
    env.push(("VK_LOADER_DEBUG", "layer".into()));
    let finished = info(&env, &["--check"]).success();
    assert!(finished.stdout.ends_with(" rules tried, 0 broken\n"), "{}", finished.stdout);
    assert!(finished.stderr.contains("Insert instance layer \"VK_LAYER_KHRONOS_validation\""), "{}", finished.stderr);
    assert!(!finished.stderr.contains("VUID-"), "{}", finished.stderr);
}
