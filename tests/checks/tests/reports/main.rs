//! The reports of mistakes that people often make, word for word.
//!
//! Each test makes one on the mock driver, and compares the report with the file of its name in `snapshots/`.
//! `TEPHRITE_BLESS=1` writes those files instead. Read what it writes as someone who has never seen a rule.
//!
//! The calls are invalid on purpose. They are sound because the checks stop them.

mod frames;
mod objects;
mod pipelines;

use std::path::Path;

use tephrite::check::{Options, Reports};
use tephrite::{Entry, StaticFn, vk};
use tephrite_check_tests::{Scene, instance};
use tephrite_mock::Mock;

/// Replaces handles, which differ from run to run.
fn without_handles(text: &str) -> String {
    let mut parts = text.split("0x");
    let mut plain = parts.next().unwrap_or_default().to_owned();
    for part in parts {
        let rest = part.trim_start_matches(|c: char| c.is_ascii_hexdigit());
        plain.extend(if part.len() - rest.len() > 8 { ["0x...", rest] } else { ["0x", part] });
    }
    plain
}

/// Makes a mistake in a scene, and compares the report of the rule that ends in `rule` with the snapshot `name`.
fn snapshot(name: &str, rule: &str, mistake: unsafe fn(&Mock, &Scene)) {
    tephrite_mock::run(|mock| {
        let reports = Reports::new();
        // SAFETY: the mock's function behaves as a loader's; see also the crate's comment.
        unsafe {
            let bare = Entry::from_static_fn(StaticFn { get_instance_proc_addr: mock.get_instance_proc_addr() });
            let extensions = [vk::KHR_SURFACE_NAME, vk::EXT_HEADLESS_SURFACE_NAME, vk::EXT_DEBUG_UTILS_NAME];
            let instance = instance(&bare.checked(Options::collect(&reports)), Default::default(), &extensions);
            let scene = Scene::on(instance, &[vk::KHR_SWAPCHAIN_NAME]);
            reports.assert_empty();
            mistake(mock, &scene);
        }
        let heard = reports.take();
        let Some(report) = heard.iter().find(|report| report.vuid().ends_with(rule)) else {
            panic!("{rule} is not among:\n{}", heard.iter().map(|report| format!("{report}\n")).collect::<String>());
        };
        let text = without_handles(&format!("{report}\n"));
        let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("tests/reports/snapshots/{name}.txt"));
        if std::env::var_os("TEPHRITE_BLESS").is_some() {
            return std::fs::write(path, text).unwrap();
        }
        let kept = std::fs::read_to_string(&path).unwrap_or_default().replace("\r\n", "\n");
        assert!(text == kept, "{} has\n{kept}\nbut the report is\n{text}\nTEPHRITE_BLESS=1 keeps it", path.display());
    });
}

/// Tests, each written `name: "end of the VUID", |mock, scene| { the mistake }`.
macro_rules! mistakes {
    ($($name:ident: $rule:literal, |$mock:pat_param, $scene:ident| $body:block)*) => {$(
        #[test]
        fn $name() {
            unsafe fn mistake($mock: &tephrite_mock::Mock, $scene: &tephrite_check_tests::Scene) {
                // SAFETY: see the crate's comment.
                unsafe { $body }
            }
            crate::snapshot(stringify!($name), $rule, mistake);
        }
    )*};
}
use mistakes;
