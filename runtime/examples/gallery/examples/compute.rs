//! Counts the steps of Collatz sequences in a compute shader, and checks them on the CPU.

use std::process::ExitCode;

use tephrite::vk;
use tephrite_examples::{Gpu, Result, create_instance};

const COUNT: u32 = 10_000;
/// The shader's `local_size_x`.
const GROUP: u32 = 64;

fn main() -> ExitCode {
    tephrite_examples::main(|entry| {
        let numbers: Vec<u32> = (1..=COUNT).collect();
        // SAFETY: the device is destroyed after its objects, and the instance after the device.
        let steps = unsafe {
            let instance = create_instance(entry, &[])?;
            let gpu = Gpu::new(&instance, None)?;
            let steps = steps_on_gpu(&gpu, &numbers)?;
            gpu.destroy();
            instance.destroy_instance(None);
            steps
        };
        let results = || numbers.iter().copied().zip(steps.iter().copied());
        if let Some((number, steps)) = results().find(|&(number, steps)| steps != steps_on_cpu(number)) {
            return Err(format!("the shader says that {number} takes {steps} steps").into());
        }
        let (number, steps) = results().max_by_key(|&(_, steps)| steps).ok_or("no numbers")?;
        println!("{COUNT} results are right; the longest is {number}, with {steps} steps");
        Ok(())
    })
}

fn steps_on_cpu(number: u32) -> u32 {
    let next = |&n: &u32| Some(if n % 2 == 0 { n / 2 } else { 3 * n + 1 });
    std::iter::successors(Some(number), next).take_while(|&n| n > 1).count() as u32
}

fn steps_on_gpu(gpu: &Gpu, numbers: &[u32]) -> Result<Vec<u32>> {
    const STORAGE: vk::DescriptorType = vk::DescriptorType::STORAGE_BUFFER;
    const STAGE: vk::ShaderStageFlags = vk::ShaderStageFlags::COMPUTE;
    const BIND_POINT: vk::PipelineBindPoint = vk::PipelineBindPoint::COMPUTE;
    let device = &gpu.device;
    let count = numbers.len() as u32;
    // SAFETY: the layouts are those that the shader declares, the mapping holds `numbers.len()`
    // words, and `execute` returns only when the device is done with every object.
    unsafe {
        let data = gpu.host_buffer(size_of_val(numbers), vk::BufferUsageFlags::STORAGE_BUFFER)?;
        let mapped = data.mapped.cast::<u32>();
        mapped.copy_from(numbers.as_ptr(), numbers.len());

        let bindings =
            [vk::DescriptorSetLayoutBinding::default().descriptor_type(STORAGE).descriptor_count(1).stage_flags(STAGE)];
        let info = vk::DescriptorSetLayoutCreateInfo::default().bindings(&bindings);
        let set_layouts = [device.create_descriptor_set_layout(&info, None)?];
        let constants = [vk::PushConstantRange::default().stage_flags(STAGE).size(4)];
        let info = vk::PipelineLayoutCreateInfo::default().set_layouts(&set_layouts).push_constant_ranges(&constants);
        let layout = device.create_pipeline_layout(&info, None)?;

        let module = gpu.shader(include_bytes!("../shaders/collatz.comp.spv"))?;
        let stage = vk::PipelineShaderStageCreateInfo::default().stage(STAGE).module(module).name(c"main");
        let info = vk::ComputePipelineCreateInfo::default().stage(stage).layout(layout);
        let pipelines = device.create_compute_pipelines(vk::PipelineCache::null(), &[info], None);
        let pipeline = pipelines.map_err(|(_, error)| error)?[0];

        let sizes = [vk::DescriptorPoolSize::default().ty(STORAGE).descriptor_count(1)];
        let info = vk::DescriptorPoolCreateInfo::default().max_sets(1).pool_sizes(&sizes);
        let pool = device.create_descriptor_pool(&info, None)?;
        let info = vk::DescriptorSetAllocateInfo::default().descriptor_pool(pool).set_layouts(&set_layouts);
        let sets = device.allocate_descriptor_sets(&info)?;
        let buffers = [vk::DescriptorBufferInfo::default().buffer(data.buffer).range(vk::WHOLE_SIZE)];
        let write = vk::WriteDescriptorSet::default().dst_set(sets[0]).descriptor_type(STORAGE).buffer_info(&buffers);
        device.update_descriptor_sets(&[write], &[]);

        gpu.execute(vk::SubmitInfo::default(), |commands| {
            device.cmd_bind_pipeline(commands, BIND_POINT, pipeline);
            device.cmd_bind_descriptor_sets(commands, BIND_POINT, layout, 0, &sets, &[]);
            device.cmd_push_constants(commands, layout, STAGE, 0, &count.to_ne_bytes());
            device.cmd_dispatch(commands, count.div_ceil(GROUP), 1, 1);
        })?;
        let steps = std::slice::from_raw_parts(mapped, numbers.len()).to_vec();

        device.destroy_descriptor_pool(pool, None);
        device.destroy_pipeline(pipeline, None);
        device.destroy_shader_module(module, None);
        device.destroy_pipeline_layout(layout, None);
        device.destroy_descriptor_set_layout(set_layouts[0], None);
        gpu.free(data);
        Ok(steps)
    }
}
