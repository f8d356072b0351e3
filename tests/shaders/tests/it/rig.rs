//! A checked device, and short ways to make what a shader needs. Objects are left to the end of the process.

use std::cell::Cell;

use tephrite::check::{Options, Report, Reports};
use tephrite::{Device, Entry, vk};
use tephrite_mock::Gpu;
use tephrite_test_support::on_lavapipe;

use crate::tools::{glsl, pick};

pub type Stages = vk::ShaderStageFlags;
pub type Type = vk::DescriptorType;
pub type Binding<'a> = vk::DescriptorSetLayoutBinding<'a>;

pub const COLOR: vk::Format = vk::Format::R8G8B8A8_UNORM;
pub const COMPUTE: vk::PipelineBindPoint = vk::PipelineBindPoint::COMPUTE;

/// Makes Vulkan calls whose pointers are good. Whatever else is wrong with them, the checks stop.
macro_rules! call {
    ($call:expr) => {
        // SAFETY: see above.
        unsafe { $call }
    };
}
pub(crate) use call;

pub struct Rig {
    pub device: Device,
    pub reports: Reports,
    pub queue: vk::Queue,
    pool: vk::CommandPool,
    sets: vk::DescriptorPool,
    is_wrong: Cell<bool>,
}

pub fn with_rig(body: impl FnOnce(&Rig)) {
    on_lavapipe(|| in_this_process(body));
}

pub fn in_this_process(body: impl FnOnce(&Rig)) {
    body(&Rig::new(call!(Entry::load()).unwrap(), &[vk::KHR_PUSH_DESCRIPTOR_NAME]));
}

/// The same on the mock driver, which has every extension and runs nothing.
pub fn with_mock(extensions: &[&std::ffi::CStr], body: impl FnOnce(&Rig)) {
    with_gpu(Gpu::default(), extensions, body);
}

/// The same, with a device that the test describes.
pub fn with_gpu(gpu: Gpu, extensions: &[&std::ffi::CStr], body: impl FnOnce(&Rig)) {
    tephrite_mock::run(|mock| {
        mock.set_gpus(vec![gpu]);
        let functions = tephrite::StaticFn { get_instance_proc_addr: mock.get_instance_proc_addr() };
        body(&Rig::new(call!(Entry::from_static_fn(functions)), extensions));
    });
}

pub fn binding(number: u32, ty: Type, count: u32) -> Binding<'static> {
    Binding::default().binding(number).descriptor_type(ty).descriptor_count(count).stage_flags(Stages::ALL)
}

impl Rig {
    fn new(entry: Entry, extensions: &[&std::ffi::CStr]) -> Self {
        let reports = Reports::new();
        let entry = Box::leak(Box::new(entry.checked(Options::collect(&reports))));
        let application = vk::ApplicationInfo::default().api_version(vk::API_VERSION_1_3);
        let instance =
            call!(entry.create_instance(&vk::InstanceCreateInfo::default().application_info(&application), None));
        let instance = Box::leak(Box::new(instance.unwrap()));
        let has = |name| extensions.contains(&name);
        let features = vk::PhysicalDeviceFeatures::default().geometry_shader(true).tessellation_shader(true);
        let mut newer = vk::PhysicalDeviceVulkan13Features::default().dynamic_rendering(true).synchronization2(true);
        let mut indexing = vk::PhysicalDeviceVulkan12Features::default()
            .descriptor_binding_partially_bound(true)
            .descriptor_binding_variable_descriptor_count(true)
            .descriptor_binding_storage_buffer_update_after_bind(true);
        let mut objects = vk::PhysicalDeviceShaderObjectFeaturesEXT::default().shader_object(true);
        let mut libraries =
            vk::PhysicalDeviceGraphicsPipelineLibraryFeaturesEXT::default().graphics_pipeline_library(true);
        let mut local =
            vk::PhysicalDeviceDynamicRenderingLocalReadFeatures::default().dynamic_rendering_local_read(true);
        let mut host = vk::PhysicalDeviceHostImageCopyFeatures::default().host_image_copy(true);
        let mut meshes = vk::PhysicalDeviceMeshShaderFeaturesEXT::default().task_shader(true).mesh_shader(true);
        let mut feedback = vk::PhysicalDeviceTransformFeedbackFeaturesEXT::default().transform_feedback(true);
        let mut older = vk::PhysicalDeviceVulkan11Features::default().multiview(true).shader_draw_parameters(true);
        if has(vk::EXT_MESH_SHADER_NAME) {
            newer = newer.subgroup_size_control(true).compute_full_subgroups(true).inline_uniform_block(true);
            indexing = indexing.vulkan_memory_model(true).draw_indirect_count(true);
        }
        let queues = [vk::DeviceQueueCreateInfo::default().queue_priorities(&[1.0])];
        let names: Vec<_> = extensions.iter().map(|name| name.as_ptr()).collect();
        let mut info = (vk::DeviceCreateInfo::default().queue_create_infos(&queues).enabled_extension_names(&names))
            .enabled_features(&features)
            .push_next(&mut newer);
        if has(vk::EXT_SHADER_OBJECT_NAME) {
            info = info.push_next(&mut objects).push_next(&mut indexing);
        }
        if has(vk::EXT_GRAPHICS_PIPELINE_LIBRARY_NAME) {
            info = info.push_next(&mut libraries);
        }
        if has(vk::KHR_DYNAMIC_RENDERING_LOCAL_READ_NAME) {
            info = info.push_next(&mut local);
        }
        if has(vk::EXT_HOST_IMAGE_COPY_NAME) {
            info = info.push_next(&mut host);
        }
        if has(vk::EXT_MESH_SHADER_NAME) {
            info = info.push_next(&mut meshes).push_next(&mut feedback).push_next(&mut older);
        }
        let device = call!(instance.create_device(instance.enumerate_physical_devices().unwrap()[0], &info, None));
        reports.assert_empty();
        let device = device.unwrap();
        let sizes: Vec<_> =
            (0..=10).map(|ty| vk::DescriptorPoolSize { ty: Type::from_raw(ty), descriptor_count: 1000 }).collect();
        let mut sets = vk::DescriptorPoolCreateInfo::default().max_sets(1000).pool_sizes(&sizes);
        if has(vk::EXT_SHADER_OBJECT_NAME) {
            sets.flags = vk::DescriptorPoolCreateFlags::UPDATE_AFTER_BIND;
        }
        Self {
            queue: call!(device.get_device_queue(0, 0)),
            pool: call!(device.create_command_pool(&Default::default(), None)).unwrap(),
            sets: call!(device.create_descriptor_pool(&sets, None)).unwrap(),
            is_wrong: Cell::new(false),
            device,
            reports,
        }
    }

    /// Runs `body` without its mistake, which must be silent, and with it, which must break the rule.
    #[track_caller]
    pub fn twins(&self, rule: &str, body: impl Fn()) -> Report {
        self.is_wrong.set(false);
        body();
        let reports = self.reports.take();
        assert!(reports.is_empty(), "the twin of {rule}: {reports:#?}");
        self.is_wrong.set(true);
        body();
        let reports = self.reports.take();
        let found = reports.iter().find(|report| report.vuid().ends_with(rule));
        found.unwrap_or_else(|| panic!("no {rule} among {reports:#?}")).clone()
    }

    /// The mistake, or its twin.
    pub fn either<T>(&self, wrong: T, right: T) -> T {
        if self.is_wrong.get() { wrong } else { right }
    }

    pub fn pick(&self, text: &str) -> String {
        pick(text, self.is_wrong.get())
    }

    /// Null if the call is stopped, as for pipelines.
    pub fn module(&self, code: &[u32]) -> vk::ShaderModule {
        call!(self.device.create_shader_module(&vk::ShaderModuleCreateInfo::default().code(code), None))
            .unwrap_or_default()
    }

    pub fn stage(&self, kind: &str, source: &str) -> vk::PipelineShaderStageCreateInfo<'static> {
        let bit = ["vert", "tesc", "tese", "geom", "frag", "comp"].iter().position(|&it| it == kind).unwrap();
        let module = self.module(&glsl(kind, &self.pick(source)));
        vk::PipelineShaderStageCreateInfo::default().stage(Stages::from_raw(1 << bit)).module(module).name(c"main")
    }

    pub fn set_layout(&self, bindings: &[Binding]) -> vk::DescriptorSetLayout {
        let info = vk::DescriptorSetLayoutCreateInfo::default().bindings(bindings);
        call!(self.device.create_descriptor_set_layout(&info, None)).unwrap()
    }

    pub fn layout(&self, sets: &[vk::DescriptorSetLayout], ranges: &[vk::PushConstantRange]) -> vk::PipelineLayout {
        let info = vk::PipelineLayoutCreateInfo::default().set_layouts(sets).push_constant_ranges(ranges);
        call!(self.device.create_pipeline_layout(&info, None)).unwrap()
    }

    pub fn set(&self, layout: vk::DescriptorSetLayout) -> vk::DescriptorSet {
        self.set_with(vk::DescriptorSetAllocateInfo::default().set_layouts(&[layout]))
    }

    pub fn set_with(&self, info: vk::DescriptorSetAllocateInfo) -> vk::DescriptorSet {
        call!(self.device.allocate_descriptor_sets(&info.descriptor_pool(self.sets))).unwrap()[0]
    }

    pub fn compute(&self, stage: vk::PipelineShaderStageCreateInfo, layout: vk::PipelineLayout) -> vk::Pipeline {
        let info = vk::ComputePipelineCreateInfo::default().stage(stage).layout(layout);
        call!(self.device.create_compute_pipelines(vk::PipelineCache::null(), &[info], None))
            .map_or_else(|_| Default::default(), |it| it[0])
    }

    /// A pipeline for dynamic rendering to one attachment of [`COLOR`], after `change` has had its way.
    pub fn graphics(
        &self,
        stages: &[vk::PipelineShaderStageCreateInfo],
        layout: vk::PipelineLayout,
        change: impl FnOnce(&mut vk::GraphicsPipelineCreateInfo),
    ) -> vk::Pipeline {
        let has_patches = stages.iter().any(|it| it.stage == Stages::TESSELLATION_CONTROL);
        let topology =
            if has_patches { vk::PrimitiveTopology::PATCH_LIST } else { vk::PrimitiveTopology::TRIANGLE_LIST };
        let (vertices, assembly) =
            (Default::default(), vk::PipelineInputAssemblyStateCreateInfo::default().topology(topology));
        let tessellation = vk::PipelineTessellationStateCreateInfo::default().patch_control_points(3);
        let (viewports, scissors) = ([vk::Viewport::default().width(4.0).height(4.0)], [vk::Rect2D::default()]);
        let viewport = vk::PipelineViewportStateCreateInfo::default().viewports(&viewports).scissors(&scissors);
        let rasterization = vk::PipelineRasterizationStateCreateInfo::default().line_width(1.0);
        let multisample =
            vk::PipelineMultisampleStateCreateInfo::default().rasterization_samples(vk::SampleCountFlags::TYPE_1);
        let attachments =
            [vk::PipelineColorBlendAttachmentState::default().color_write_mask(vk::ColorComponentFlags::R)];
        let blend = vk::PipelineColorBlendStateCreateInfo::default().attachments(&attachments);
        let mut rendering = vk::PipelineRenderingCreateInfo::default().color_attachment_formats(&[COLOR]);
        let mut info =
            (vk::GraphicsPipelineCreateInfo::default().stages(stages).layout(layout).push_next(&mut rendering))
                .vertex_input_state(&vertices)
                .input_assembly_state(&assembly)
                .tessellation_state(&tessellation)
                .viewport_state(&viewport)
                .rasterization_state(&rasterization)
                .multisample_state(&multisample)
                .color_blend_state(&blend);
        change(&mut info);
        call!(self.device.create_graphics_pipelines(vk::PipelineCache::null(), &[info], None))
            .map_or_else(|_| Default::default(), |it| it[0])
    }

    fn memory(&self, needs: vk::MemoryRequirements) -> vk::DeviceMemory {
        let info = vk::MemoryAllocateInfo::default()
            .allocation_size(needs.size)
            .memory_type_index(needs.memory_type_bits.trailing_zeros());
        call!(self.device.allocate_memory(&info, None)).unwrap()
    }

    /// A buffer of 1,024 bytes, for descriptors of any type.
    pub fn buffer(&self) -> vk::Buffer {
        self.buffer_of(&vk::BufferCreateInfo::default().size(1024).usage(vk::BufferUsageFlags::from_raw(0x3c)))
    }

    pub fn buffer_of(&self, info: &vk::BufferCreateInfo) -> vk::Buffer {
        let buffer = call!(self.device.create_buffer(info, None)).unwrap();
        call!(self.device.bind_buffer_memory(
            buffer,
            self.memory(self.device.get_buffer_memory_requirements(buffer)),
            0
        ))
        .unwrap();
        buffer
    }

    /// An image that `commands` moves to the general layout, and a view of it.
    pub fn image(
        &self,
        commands: vk::CommandBuffer,
        format: vk::Format,
        usage: vk::ImageUsageFlags,
        samples: u32,
    ) -> (vk::Image, vk::ImageView) {
        let info = (vk::ImageCreateInfo::default().image_type(vk::ImageType::TYPE_2D).format(format).usage(usage))
            .extent(vk::Extent3D { width: 4, height: 4, depth: 1 })
            .mip_levels(1)
            .array_layers(1)
            .samples(vk::SampleCountFlags::from_raw(samples));
        let image =
            call!(self.device.create_image(&info, None)).unwrap_or_else(|_| panic!("{:#?}", self.reports.take()));
        call!(self.device.bind_image_memory(image, self.memory(self.device.get_image_memory_requirements(image)), 0))
            .unwrap();
        self.transition(commands, image, vk::ImageLayout::GENERAL);
        let view = vk::ImageViewCreateInfo::default().image(image).view_type(vk::ImageViewType::TYPE_2D).format(format);
        (image, call!(self.device.create_image_view(&view.subresource_range(whole()), None)).unwrap())
    }

    pub fn transition(&self, commands: vk::CommandBuffer, image: vk::Image, layout: vk::ImageLayout) {
        let barrier = vk::ImageMemoryBarrier::default().image(image).new_layout(layout).subresource_range(whole());
        let all = vk::PipelineStageFlags::ALL_COMMANDS;
        call!(self.device.cmd_pipeline_barrier(commands, all, all, Default::default(), &[], &[], &[barrier]));
    }

    /// A command buffer that is recording.
    pub fn commands(&self) -> vk::CommandBuffer {
        let info = vk::CommandBufferAllocateInfo::default().command_pool(self.pool).command_buffer_count(1);
        let commands = call!(self.device.allocate_command_buffers(&info)).unwrap()[0];
        call!(self.device.begin_command_buffer(commands, &Default::default())).unwrap();
        commands
    }

    /// A secondary command buffer that is recording inside a render pass instance.
    pub fn secondary(&self, inherited: &vk::CommandBufferInheritanceInfo) -> vk::CommandBuffer {
        let info = vk::CommandBufferAllocateInfo::default().command_pool(self.pool).command_buffer_count(1);
        let commands =
            call!(self.device.allocate_command_buffers(&info.level(vk::CommandBufferLevel::SECONDARY))).unwrap()[0];
        let info = vk::CommandBufferBeginInfo::default().flags(vk::CommandBufferUsageFlags::RENDER_PASS_CONTINUE);
        call!(self.device.begin_command_buffer(commands, &info.inheritance_info(inherited))).unwrap();
        commands
    }

    pub fn submit(&self, commands: vk::CommandBuffer) {
        _ = call!(self.device.end_command_buffer(commands));
        _ = call!(self.device.queue_submit(
            self.queue,
            &[vk::SubmitInfo::default().command_buffers(&[commands])],
            vk::Fence::null()
        ));
    }

    pub fn wait(&self) {
        call!(self.device.queue_wait_idle(self.queue)).unwrap();
    }
}

pub fn whole() -> vk::ImageSubresourceRange {
    vk::ImageSubresourceRange::default().aspect_mask(vk::ImageAspectFlags::COLOR).level_count(1).layer_count(1)
}
