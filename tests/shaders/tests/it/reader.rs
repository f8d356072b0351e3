//! The reader and the rules on damaged code. `TEPHRITE_FUZZ_SECONDS` makes the fuzzing go on with further seeds.

use std::time::{Duration, Instant};

use tephrite::vk;

use crate::rig::{Stages, with_mock};
use crate::tools::glsl;

const RICH: &str = "layout(constant_id = 0) const int n = 2; layout(push_constant) uniform P { mat3 m; vec2 a[3]; };
    layout(binding = 0) uniform texture2D t[n + 1]; layout(binding = 1) uniform sampler s;
    layout(binding = 2) buffer B { uint x; vec4 y[]; }; layout(location = 0) in I { flat int k; vec4 v[2]; };
    layout(location = 0) out vec4 c; vec4 f(int i) { return textureOffset(sampler2D(t[1], s), a[i], ivec2(1)); }
    void main() { c = f(k) + y[atomicAdd(x, 1)] + v[1] + gl_FragCoord; gl_FragDepth = m[0].x; }";

fn damage(code: &mut Vec<u32>, random: &mut fastrand::Rng) {
    let (at, other) = (random.usize(1..code.len()), random.usize(1..code.len()));
    match random.u8(..12) {
        0 => code.truncate(at + 1),
        1 => code[at] = random.u32(..),
        2 => code[at] = random.choice([0, 1, 64, i32::MAX as u32, u32::MAX]).unwrap(),
        3 => code[at] ^= 1 << random.u32(..32),
        4 => code.swap(at, other),
        // Another opcode, or another id, keeps the code well-formed more often.
        5 | 6 => code[at] = code[at] & !0xFFFF | code[other] & 0xFFFF,
        _ if code[at] < 0x1_0000 => code[at] = random.u32(..80),
        _ => {}
    }
}

#[test]
fn damaged_code_never_brings_the_checks_down() {
    with_mock(&[], |rig| {
        // The checks catch their own panics, so only the hook sees them.
        std::panic::set_hook(Box::new(|panic| {
            eprintln!("{panic}");
            std::process::abort();
        }));
        let mut samples: Vec<_> = crate::code::cases(false).map(|case| case.1).collect();
        samples.extend(vec![glsl("frag", RICH); 20]);
        let seconds = std::env::var("TEPHRITE_FUZZ_SECONDS").map_or(0, |it| it.parse().unwrap());
        let (end, layout) = (Instant::now() + Duration::from_secs(seconds), rig.layout(&[], &[]));
        let (mut accepted, mut refused) = (0, 0);
        for seed in (0..).take_while(|&seed| seed < 2000 || Instant::now() < end) {
            let mut random = fastrand::Rng::with_seed(seed);
            let mut code = samples[random.usize(..samples.len())].clone();
            (0..random.u8(1..4)).for_each(|_| damage(&mut code, &mut random));
            let module = rig.module(&code);
            if module != vk::ShaderModule::null() {
                let stage = vk::PipelineShaderStageCreateInfo::default().module(module).name(c"main");
                rig.compute(stage.stage(Stages::COMPUTE), layout);
                rig.graphics(&[stage.stage(Stages::VERTEX), stage.stage(Stages::FRAGMENT)], layout, |_| {});
                crate::rig::call!(rig.device.destroy_shader_module(module, None));
            }
            *if module == vk::ShaderModule::null() { &mut refused } else { &mut accepted } += 1;
            // Printing walks types and names.
            assert!(rig.reports.take().iter().all(|report| !report.to_string().is_empty()));
        }
        assert!(accepted > 100 && refused > 100, "{accepted} {refused}");
    });
}
