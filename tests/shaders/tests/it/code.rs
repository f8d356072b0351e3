//! Code against the rules of SPIR-V's environment and against the device.

use tephrite::vk;
use tephrite_test_support::{Child, lavapipe_env};

use crate::rig::{Rig, call, with_rig};
use crate::tools::{assembly, glsl, pick, rows};

/// The rule and the code of each case in `code.txt`, with or without its mistake.
pub fn cases(is_wrong: bool) -> impl Iterator<Item = (String, Vec<u32>)> {
    rows(include_str!("code.txt")).into_iter().map(move |line| {
        let line = pick(&line, is_wrong);
        let [rule, stage, source] = line.splitn(3, ' ').collect::<Vec<_>>()[..] else { panic!("{line}") };
        let compile = if stage.starts_with(char::is_lowercase) { glsl } else { assembly };
        (rule.to_owned(), compile(stage, source))
    })
}

#[test]
fn each_mistake_in_a_module_is_reported() {
    with_rig(|rig| {
        for ((rule, wrong), (_, right)) in cases(true).zip(cases(false)) {
            rig.twins(&rule, || _ = rig.module(rig.either(&wrong, &right)));
        }
    });
}

#[test]
fn a_missing_feature_is_named_with_its_capability() {
    with_rig(|rig| {
        let report =
            rig.twins("pCode-08740", || _ = rig.module(&assembly("Vertex", &rig.pick("«OpCapability Int64¦» ||||"))));
        let text = report.to_string();
        assert!(text.contains("Int64") && text.contains("shaderInt64"), "{text}");
    });
}

#[test]
fn code_that_cannot_be_read_is_reported() {
    with_rig(|rig| {
        let code = assembly("GLCompute", "||||");
        let swapped: Vec<_> = code.iter().map(|word| word.swap_bytes()).collect();
        for (rule, wrong) in [("08736", &code[..8]), ("08736", &swapped), ("07912", &code[1..])] {
            rig.twins(rule, || _ = rig.module(rig.either(wrong, &code)));
        }
        // The first instruction declares the capability Shader.
        rig.twins("pCode-08738", || _ = rig.module(&rig.either([&code[..5], &code[7..]].concat(), code.clone())));
        rig.twins("codeSize-08735", || {
            let mut info = vk::ShaderModuleCreateInfo::default().code(&code);
            info.code_size -= rig.either(1, 0);
            _ = call!(rig.device.create_shader_module(&info, None));
        });
    });
}

/// Adds floats to integers, which only spirv-val looks for.
fn ill_typed(rig: &Rig) -> Vec<u32> {
    assembly("GLCompute", &rig.pick("|||| %sum = OpIAdd «%float¦%uint» %u0 %u1"))
}

#[test]
fn the_validator_runs_where_it_is_asked_for() {
    Child::new().envs(lavapipe_env()).env("TEPHRITE_SPIRV_VAL", "1").run(|| {
        crate::rig::in_this_process(|rig| {
            let report = rig.twins("pCode-08737", || _ = rig.module(&ill_typed(rig)));
            assert!(report.to_string().contains("IAdd"), "{report}");
        });
    });
}

#[test]
fn a_missing_validator_is_said_once_and_stops_nothing() {
    Child::new().envs(lavapipe_env()).env("TEPHRITE_SPIRV_VAL", "no-such-validator").inspect(
        || {
            crate::rig::in_this_process(|rig| {
                (0..2).for_each(|_| assert_ne!(rig.module(&ill_typed(rig)), vk::ShaderModule::null()));
                rig.reports.assert_empty();
            });
        },
        |finished| assert_eq!(finished.success().stderr.matches("\"no-such-validator\" did not run").count(), 1),
    );
}
