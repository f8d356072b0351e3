//! The scene's shaders and pipelines.

use tephrite::{Device, vk};

use crate::{EXTENT, Scene};

/// SPIR-V whose `main` does nothing, for an execution model and with an execution mode.
fn empty_shader(model: u32, mode: &[u32]) -> Vec<u32> {
    let instruction =
        |opcode: u32, operands: &[u32]| [&[(operands.len() as u32 + 1) << 16 | opcode], operands].concat();
    let (main, void, function, label) = (1, 2, 3, 4);
    let execution_mode = if mode.is_empty() { Vec::new() } else { instruction(16, &[&[main], mode].concat()) };
    [
        vec![0x0723_0203, 0x0001_0000, 0, label + 1, 0],
        instruction(17, &[1]),                                            // OpCapability Shader
        instruction(14, &[0, 1]),                                         // OpMemoryModel Logical GLSL450
        instruction(15, &[model, main, u32::from_le_bytes(*b"main"), 0]), // OpEntryPoint
        execution_mode,
        instruction(19, &[void]),                    // OpTypeVoid
        instruction(33, &[function, void]),          // OpTypeFunction
        instruction(54, &[void, main, 0, function]), // OpFunction
        instruction(248, &[label]),                  // OpLabel
        instruction(253, &[]),                       // OpReturn
        instruction(56, &[]),                        // OpFunctionEnd
    ]
    .concat()
}

pub(crate) unsafe fn shaders(device: &Device) -> [vk::ShaderModule; 3] {
    let (origin_upper_left, local_size) = ([7], [17, 1, 1, 1]);
    [empty_shader(0, &[]), empty_shader(4, &origin_upper_left), empty_shader(5, &local_size)].map(|code| {
        // SAFETY: the code is valid.
        unsafe { device.create_shader_module(&vk::ShaderModuleCreateInfo::default().code(&code), None) }.unwrap()
    })
}

fn stage(stage: vk::ShaderStageFlags, module: vk::ShaderModule) -> vk::PipelineShaderStageCreateInfo<'static> {
    vk::PipelineShaderStageCreateInfo::default().stage(stage).module(module).name(c"main")
}

pub(crate) unsafe fn compute(scene: &Scene) -> vk::Pipeline {
    let stage = stage(vk::ShaderStageFlags::COMPUTE, scene.shaders[2]);
    let info = vk::ComputePipelineCreateInfo::default().stage(stage).layout(scene.layout);
    // SAFETY: the call is valid.
    unsafe { scene.device.create_compute_pipelines(vk::PipelineCache::null(), &[info], None) }.unwrap()[0]
}

/// The parts of a valid graphics pipeline with a dynamic viewport, for a test to change.
#[allow(missing_docs)]
pub struct Graphics {
    pub stages: Vec<vk::PipelineShaderStageCreateInfo<'static>>,
    pub viewport: vk::PipelineViewportStateCreateInfo<'static>,
    pub rasterization: vk::PipelineRasterizationStateCreateInfo<'static>,
    pub multisample: vk::PipelineMultisampleStateCreateInfo<'static>,
    pub blend: vk::PipelineColorBlendStateCreateInfo<'static>,
    pub dynamic: Vec<vk::DynamicState>,
}

impl Graphics {
    /// The pipeline that the scene has.
    pub fn new(scene: &Scene) -> Self {
        static SCISSOR: [vk::Rect2D; 1] = [vk::Rect2D { offset: vk::Offset2D { x: 0, y: 0 }, extent: EXTENT }];
        static BLEND: std::sync::LazyLock<[vk::PipelineColorBlendAttachmentState; 1]> =
            std::sync::LazyLock::new(Default::default);
        Self {
            stages: vec![
                stage(vk::ShaderStageFlags::VERTEX, scene.shaders[0]),
                stage(vk::ShaderStageFlags::FRAGMENT, scene.shaders[1]),
            ],
            viewport: vk::PipelineViewportStateCreateInfo::default().viewport_count(1).scissors(&SCISSOR),
            rasterization: vk::PipelineRasterizationStateCreateInfo::default().line_width(1.0),
            multisample: vk::PipelineMultisampleStateCreateInfo::default()
                .rasterization_samples(vk::SampleCountFlags::TYPE_1),
            blend: vk::PipelineColorBlendStateCreateInfo::default().attachments(&*BLEND),
            dynamic: vec![vk::DynamicState::VIEWPORT],
        }
    }

    /// Creates the pipeline, after `change` has had its way with the create info.
    pub unsafe fn create(
        &self,
        scene: &Scene,
        change: impl FnOnce(&mut vk::GraphicsPipelineCreateInfo),
    ) -> Result<vk::Pipeline, vk::Result> {
        let vertices = vk::PipelineVertexInputStateCreateInfo::default();
        let assembly =
            vk::PipelineInputAssemblyStateCreateInfo::default().topology(vk::PrimitiveTopology::TRIANGLE_LIST);
        let dynamic = vk::PipelineDynamicStateCreateInfo::default().dynamic_states(&self.dynamic);
        let mut info = vk::GraphicsPipelineCreateInfo::default()
            .stages(&self.stages)
            .vertex_input_state(&vertices)
            .input_assembly_state(&assembly)
            .viewport_state(&self.viewport)
            .rasterization_state(&self.rasterization)
            .multisample_state(&self.multisample)
            .color_blend_state(&self.blend)
            .dynamic_state(&dynamic)
            .layout(scene.layout)
            .render_pass(scene.render_pass);
        change(&mut info);
        // SAFETY: the caller's changes are valid, or the checks stop the call.
        let made = unsafe { scene.device.create_graphics_pipelines(vk::PipelineCache::null(), &[info], None) };
        made.map(|pipelines| pipelines[0]).map_err(|(_, error)| error)
    }
}
