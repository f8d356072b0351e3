//! The helpers must not let a failing or absent body pass.

use tephrite_test_support::{Child, Xvfb};

#[test]
fn each_body_runs_once_in_its_own_environment() {
    for value in ["one", "two"] {
        Child::new().env("TEPHRITE_PROBE", value).inspect(
            || println!("{value} {:?}", std::env::var("TEPHRITE_PROBE")),
            |child| assert_eq!(child.success().stdout, format!("{value} Ok({value:?})\n")),
        );
    }
    assert!(std::env::var_os("TEPHRITE_PROBE").is_none());
}

#[test]
#[should_panic(expected = "from the child")]
fn a_panic_in_the_body_fails_the_test() {
    Child::new().run(|| panic!("from the {}", "child"));
}

#[test]
fn displays_are_distinct() {
    let (first, second) = (Xvfb::start(), Xvfb::start());
    assert_ne!(first.display(), second.display());
}
