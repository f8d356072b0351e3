//! What large shaders and large descriptor sets cost. The driver is the mock, which compiles nothing.

use std::fmt::Write;
use std::time::Instant;

use tephrite::{Entry, vk};
use tephrite_check_tests::{Scene, binding, set_layout};

use crate::calls::{batch, recording};
use crate::frame::compile;
use crate::{KHRONOS, OURS, ROUNDS, TENFOLD, best, scene, use_mock, verdict};

const STORAGE: vk::DescriptorType = vk::DescriptorType::STORAGE_BUFFER;

pub unsafe fn run(entry: &Entry) -> bool {
    // SAFETY: the calls are valid.
    unsafe {
        use_mock();
        large_code(entry) & large_set(entry)
    }
}

/// A compute shader of so many functions, each with a loop, branches and accesses to a buffer.
fn code(functions: usize) -> Vec<u32> {
    let mut source = "layout(binding = 0) buffer Data { vec4 data[]; };\n".to_owned();
    for number in 0..functions {
        let body = format!(
            "for (int i = 0; i < 4; i++) {{ vec4 w = data[i + {number}];
                if (dot(v, w) > {number}.0) v = normalize(v * w + sin(w)); else v += mix(v, w, 0.5); }}"
        );
        writeln!(source, "vec4 step{number}(vec4 v) {{ {body} return v; }}").unwrap();
    }
    let calls: String = (0..functions).map(|number| format!("v = step{number}(v);\n")).collect();
    compile("comp", &format!("{source} void main() {{ vec4 v = data[0]; {calls} data[0] = v; }}"))
}

unsafe fn layouts(scene: &Scene, count: u32) -> (vk::DescriptorSetLayout, vk::PipelineLayout) {
    // SAFETY: the calls are valid.
    unsafe {
        let sets = [set_layout(&scene.device, binding(STORAGE).descriptor_count(count))];
        let layout =
            scene.device.create_pipeline_layout(&vk::PipelineLayoutCreateInfo::default().set_layouts(&sets), None);
        (sets[0], layout.unwrap())
    }
}

/// Makes a module, a pipeline of it, and destroys the module.
unsafe fn pipeline(scene: &Scene, code: &[u32], layout: vk::PipelineLayout) -> vk::Pipeline {
    // SAFETY: the calls are valid.
    unsafe {
        let module =
            scene.device.create_shader_module(&vk::ShaderModuleCreateInfo::default().code(code), None).unwrap();
        let stage = vk::PipelineShaderStageCreateInfo::default()
            .stage(vk::ShaderStageFlags::COMPUTE)
            .module(module)
            .name(c"main");
        let info = vk::ComputePipelineCreateInfo::default().stage(stage).layout(layout);
        let pipelines = scene.device.create_compute_pipelines(vk::PipelineCache::null(), &[info], None).unwrap();
        scene.device.destroy_shader_module(module, None);
        pipelines[0]
    }
}

unsafe fn large_code(entry: &Entry) -> bool {
    println!("Microseconds that each layer adds to making a module and a compute pipeline.\n");
    println!("{:<20} {:>9} {:>9} {:>13}", "", "ours", "Khronos", "ours/Khronos");
    // SAFETY: the calls are valid.
    let [few, many] = [50, 500].map(|functions| unsafe {
        let mut code = code(functions);
        let scenes = [&[][..], &[OURS], &[KHRONOS]].map(|layers| scene(entry, layers, &[]));
        let layouts = scenes.each_ref().map(|scene| layouts(scene, 1).1);
        let [bare, ours, khronos] = best(20, |which| {
            // The version of the generator makes each module a new one, as it is in a program's first run.
            code[2] += 1;
            let start = Instant::now();
            scenes[which].device.destroy_pipeline(pipeline(&scenes[which], &code, layouts[which]), None);
            start.elapsed().as_secs_f64() * 1e6
        });
        let (ours, khronos, name) = (ours - bare, khronos - bare, format!("{} kB of code", code.len() * 4 / 1000));
        println!("{name:<20} {ours:>9.0} {khronos:>9.0} {:>13.3}", ours / khronos);
        (ours, ours / khronos)
    });
    let met = many.1 <= 0.2 && many.0 / few.0 <= TENFOLD;
    println!("Ten times the code takes {:.1} times as long.", many.0 / few.0);
    println!("Target, at most 0.2 of Khronos, and at most {TENFOLD} times: {}\n", verdict(met));
    met
}

/// The bytes that the process has from the C allocator, which the layer uses too.
fn allocated_bytes() -> f64 {
    #[repr(C)]
    struct Counts([usize; 10]);
    unsafe extern "C" {
        safe fn mallinfo2() -> Counts;
    }
    let Counts([_, _, _, _, mapped, _, _, in_use, ..]) = mallinfo2();
    (mapped + in_use) as f64
}

/// A set of so many written descriptors, and the bytes that the process grew by to write them.
unsafe fn full_set(scene: &Scene, layout: vk::DescriptorSetLayout, count: u32) -> (vk::DescriptorSet, f64) {
    let (device, sizes) = (&scene.device, [vk::DescriptorPoolSize { ty: STORAGE, descriptor_count: count }]);
    // SAFETY: the calls are valid.
    unsafe {
        let buffer = vk::BufferCreateInfo::default().size(256).usage(vk::BufferUsageFlags::STORAGE_BUFFER);
        let buffer = device.create_buffer(&buffer, None).unwrap();
        device.bind_buffer_memory(buffer, scene.memories[0], 0).unwrap();
        let infos = vec![vk::DescriptorBufferInfo { buffer, offset: 0, range: vk::WHOLE_SIZE }; count as usize];
        let pool = device
            .create_descriptor_pool(&vk::DescriptorPoolCreateInfo::default().max_sets(1).pool_sizes(&sizes), None);
        let before = allocated_bytes();
        let info = vk::DescriptorSetAllocateInfo::default().descriptor_pool(pool.unwrap());
        let set = device.allocate_descriptor_sets(&info.set_layouts(&[layout])).unwrap()[0];
        let write = vk::WriteDescriptorSet::default().dst_set(set).descriptor_type(STORAGE).buffer_info(&infos);
        device.update_descriptor_sets(&[write], &[]);
        (set, allocated_bytes() - before)
    }
}

unsafe fn large_set(entry: &Entry) -> bool {
    const COUNTS: [u32; 2] = [100, 100_000];
    const COMPUTE: vk::PipelineBindPoint = vk::PipelineBindPoint::COMPUTE;
    // SAFETY: the calls are valid.
    unsafe {
        let scene = scene(entry, &[OURS], &[]);
        let works = COUNTS.map(|count| {
            let source = format!(
                "layout(binding = 0) buffer Data {{ uint data; }} all[{count}];
                void main() {{ all[all[0].data].data = 1; }}"
            );
            let (set_layout, layout) = layouts(&scene, count);
            let sets = [(); 2].map(|()| full_set(&scene, set_layout, count));
            (pipeline(&scene, &compile("comp", &source), layout), layout, sets)
        });
        let [few, many] = best(ROUNDS, |which| {
            let ((pipeline, layout, sets), commands) = (&works[which], scene.commands);
            recording(&scene, commands, || {
                scene.device.cmd_bind_pipeline(commands, COMPUTE, *pipeline);
                batch(|index| {
                    scene.device.cmd_bind_descriptor_sets(commands, COMPUTE, *layout, 0, &[sets[index % 2].0], &[]);
                    scene.device.cmd_dispatch(commands, 1, 1, 1);
                })
            })
        });
        let bytes = works[1].2.iter().map(|set| set.1).fold(0.0, f64::max) / f64::from(COUNTS[1]);
        println!("With our layer, binding an unchanged set and dispatching takes {few:.0} ns with 100 descriptors,");
        println!("and {many:.0} ns with 100,000: a ratio of {:.2}. A descriptor takes {bytes:.0} bytes.", many / few);
        let met = many / few <= 2.0 && bytes <= 48.0;
        println!("Target, a ratio of at most 2, and at most 48 bytes: {}", verdict(met));
        met
    }
}
