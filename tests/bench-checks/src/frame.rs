//! A frame of a renderer: 100 barriers, and 4,000 draws over 500 descriptor sets and 8 pipelines.

use std::process::Command;
use std::time::Instant;

use tephrite::vk;
use tephrite_check_tests::{FORMAT, Graphics, Scene, VIEWPORT, image_info, whole_image};

const TEXTURES: usize = 50;
const SETS: usize = 500;
const PIPELINES: usize = 8;
const DRAWS: usize = 4000;

const VERTEX: &str = "layout(binding = 0) uniform Object { vec4 place; };
layout(location = 0) out vec2 at;
void main() { gl_Position = place; at = place.xy; }";
const FRAGMENT: &str = "layout(binding = 1) uniform sampler2D picture;
layout(location = 0) in vec2 at;
layout(location = 0) out vec4 color;
void main() { color = texture(picture, at); }";

/// The SPIR-V of some GLSL.
pub fn compile(stage: &str, source: &str) -> Vec<u32> {
    let input = std::env::temp_dir().join(format!("tephrite-bench-{}.{stage}", std::process::id()));
    let output = input.with_extension("spv");
    std::fs::write(&input, format!("#version 450\n{source}")).unwrap();
    tephrite_test_support::run(Command::new("glslangValidator").arg("-V").arg(&input).arg("-o").arg(&output)).success();
    let code = tephrite::util::read_spv(&mut std::fs::File::open(&output).unwrap()).unwrap();
    [input, output].iter().for_each(|path| std::fs::remove_file(path).unwrap());
    code
}

/// An image with memory of its own.
///
/// # Safety
/// The scene must be alive, as for every function here.
pub unsafe fn image(scene: &Scene, info: &vk::ImageCreateInfo) -> vk::Image {
    // SAFETY: the calls are valid.
    unsafe {
        let image = scene.device.create_image(info, None).unwrap();
        let needs = scene.device.get_image_memory_requirements(image);
        let info = vk::MemoryAllocateInfo::default().allocation_size(needs.size);
        let memory =
            scene.device.allocate_memory(&info.memory_type_index(needs.memory_type_bits.trailing_zeros()), None);
        scene.device.bind_image_memory(image, memory.unwrap(), 0).unwrap();
        image
    }
}

/// Records one transition.
pub unsafe fn transition(
    scene: &Scene,
    image: vk::Image,
    range: vk::ImageSubresourceRange,
    [old, new]: [vk::ImageLayout; 2],
) {
    let barrier =
        vk::ImageMemoryBarrier::default().image(image).subresource_range(range).old_layout(old).new_layout(new);
    let stage = vk::PipelineStageFlags::ALL_COMMANDS;
    // SAFETY: the caller's command buffer is recording.
    unsafe {
        scene.device.cmd_pipeline_barrier(scene.commands, stage, stage, Default::default(), &[], &[], &[barrier])
    };
}

/// The objects of the frame. They last until the program ends.
pub struct Frame {
    textures: Vec<vk::Image>,
    layout: vk::PipelineLayout,
    sets: Vec<vk::DescriptorSet>,
    pipelines: Vec<vk::Pipeline>,
    fence: vk::Fence,
}

const SAMPLED: vk::ImageLayout = vk::ImageLayout::SHADER_READ_ONLY_OPTIMAL;
const WRITTEN: vk::ImageLayout = vk::ImageLayout::COLOR_ATTACHMENT_OPTIMAL;

impl Frame {
    pub unsafe fn new(scene: &Scene) -> Self {
        let device = &scene.device;
        let types = [vk::DescriptorType::UNIFORM_BUFFER, vk::DescriptorType::COMBINED_IMAGE_SAMPLER];
        let bindings = [0, 1].map(|index| tephrite_check_tests::binding(types[index]).binding(index as u32));
        let sizes = types.map(|ty| vk::DescriptorPoolSize { ty, descriptor_count: SETS as u32 });
        // SAFETY: the calls are valid.
        unsafe {
            let set_layout = device
                .create_descriptor_set_layout(&vk::DescriptorSetLayoutCreateInfo::default().bindings(&bindings), None);
            let set_layouts = [set_layout.unwrap(); SETS];
            let layout = device
                .create_pipeline_layout(&vk::PipelineLayoutCreateInfo::default().set_layouts(&set_layouts[..1]), None)
                .unwrap();
            let pool = device.create_descriptor_pool(
                &vk::DescriptorPoolCreateInfo::default().max_sets(SETS as u32).pool_sizes(&sizes),
                None,
            );
            let sets =
                vk::DescriptorSetAllocateInfo::default().descriptor_pool(pool.unwrap()).set_layouts(&set_layouts);
            let sets = device.allocate_descriptor_sets(&sets).unwrap();

            let buffer = vk::BufferCreateInfo::default().size(256).usage(vk::BufferUsageFlags::UNIFORM_BUFFER);
            let buffer = device.create_buffer(&buffer, None).unwrap();
            device.bind_buffer_memory(buffer, scene.memories[0], 0).unwrap();
            let sampler = device.create_sampler(&Default::default(), None).unwrap();
            let textures: Vec<_> = (0..TEXTURES).map(|_| image(scene, &image_info())).collect();
            let view = vk::ImageViewCreateInfo::default().view_type(vk::ImageViewType::TYPE_2D).format(FORMAT);
            let view =
                |&image| device.create_image_view(&view.image(image).subresource_range(whole_image()), None).unwrap();
            let views: Vec<_> = textures.iter().map(view).collect();
            for (&set, &image_view) in sets.iter().zip(views.iter().cycle()) {
                let write = |binding| {
                    vk::WriteDescriptorSet::default()
                        .dst_set(set)
                        .dst_binding(binding)
                        .descriptor_type(types[binding as usize])
                };
                let buffers = [vk::DescriptorBufferInfo { buffer, offset: 0, range: vk::WHOLE_SIZE }];
                let images = [vk::DescriptorImageInfo { sampler, image_view, image_layout: SAMPLED }];
                device.update_descriptor_sets(&[write(0).buffer_info(&buffers), write(1).image_info(&images)], &[]);
            }

            let mut graphics = Graphics::new(scene);
            for (stage, code) in graphics.stages.iter_mut().zip([compile("vert", VERTEX), compile("frag", FRAGMENT)]) {
                stage.module =
                    device.create_shader_module(&vk::ShaderModuleCreateInfo::default().code(&code), None).unwrap();
            }
            let pipelines =
                (0..PIPELINES).map(|_| graphics.create(scene, |info| info.layout = layout).unwrap()).collect();
            let fence = device.create_fence(&Default::default(), None).unwrap();

            scene.begin(scene.commands);
            textures.iter().for_each(|&it| transition(scene, it, whole_image(), [vk::ImageLayout::UNDEFINED, SAMPLED]));
            device.end_command_buffer(scene.commands).unwrap();
            scene.submit(scene.commands).unwrap();
            device.device_wait_idle().unwrap();
            Self { textures, layout, sets, pipelines, fence }
        }
    }

    /// The nanoseconds that the calls of one frame take. The time in which the driver draws is left out.
    pub unsafe fn time(&self, scene: &Scene) -> f64 {
        let (device, commands, graphics) = (&scene.device, scene.commands, vk::PipelineBindPoint::GRAPHICS);
        // SAFETY: the calls are valid.
        unsafe {
            let start = Instant::now();
            device.begin_command_buffer(commands, &Default::default()).unwrap();
            for layouts in [[SAMPLED, WRITTEN], [WRITTEN, SAMPLED]] {
                self.textures.iter().for_each(|&it| transition(scene, it, whole_image(), layouts));
            }
            scene.begin_pass(commands);
            device.cmd_set_viewport(commands, 0, &[VIEWPORT]);
            for (draw, &set) in self.sets.iter().cycle().take(DRAWS).enumerate() {
                if draw % (DRAWS / PIPELINES) == 0 {
                    device.cmd_bind_pipeline(commands, graphics, self.pipelines[draw / (DRAWS / PIPELINES)]);
                }
                device.cmd_bind_descriptor_sets(commands, graphics, self.layout, 0, &[set], &[]);
                device.cmd_draw(commands, 3, 1, 0, 0);
            }
            device.cmd_end_render_pass(commands);
            device.end_command_buffer(commands).unwrap();
            device
                .queue_submit(scene.queue, &[vk::SubmitInfo::default().command_buffers(&[commands])], self.fence)
                .unwrap();
            let recorded = start.elapsed();
            // The poll that succeeds is where a layer retires the work, so it is timed.
            let retired = loop {
                std::thread::sleep(std::time::Duration::from_millis(2));
                let start = Instant::now();
                if device.get_fence_status(self.fence).unwrap() {
                    device.reset_fences(&[self.fence]).unwrap();
                    break start.elapsed();
                }
            };
            (recorded + retired).as_secs_f64() * 1e9
        }
    }
}
