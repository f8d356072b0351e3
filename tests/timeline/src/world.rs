//! A device, and its objects by name.
//!
//! | Name | Object |
//! |---|---|
//! | `q0` to `q2`; `q3` | Queues of family 0; of family 1 |
//! | `c0`, `x0`; `k0` | A primary and a secondary command buffer of family 0; a primary of family 1 |
//! | `b0`; `n0` | A buffer; one that families 1 and 2 share, of which the device uses only the first |
//! | `i0`; `d0`; `a0` | A colour image with 2 mip levels and 2 layers; a depth and stencil one; one that may be aliased |
//! | `w0`, `w0.1` | A swapchain, and one of its images |
//! | `f0`; `g0` | A fence; one that is created signaled |
//! | `s0`; `t0` | A binary semaphore; a timeline |
//! | `e0`, `p0`, `u0` | An event, a pool of 8 timestamps, and a descriptor set with no bindings |
//! | `b0/memory`, `i0/view`, `i0/framebuffer`, `i0/pass`, `c0/pool`, `u0/pool`, `surface` | What belongs to those |

use std::collections::{HashMap, HashSet};
use std::ffi::{CStr, CString};

use tephrite::vk::{self, Handle};
use tephrite::{Device, Entry, Instance};

use crate::driver::{EXTENT, FORMAT};

/// The device extensions that the mock has, which are all on.
pub const EXTENSIONS: [&CStr; 4] = [
    vk::KHR_SWAPCHAIN_NAME,
    vk::KHR_EXTERNAL_SEMAPHORE_FD_NAME,
    vk::KHR_EXTERNAL_FENCE_FD_NAME,
    vk::KHR_INCREMENTAL_PRESENT_NAME,
];

/// An instance with a surface, on which programs run one after another.
pub struct Stage {
    /// The instance.
    pub instance: Instance,
    /// Its physical device.
    pub gpu: vk::PhysicalDevice,
}

impl Stage {
    /// Makes the instance, with some layers.
    pub unsafe fn new(entry: &Entry, layers: &[&CStr]) -> Self {
        let application = vk::ApplicationInfo::default().api_version(vk::API_VERSION_1_3);
        let extensions =
            [vk::KHR_SURFACE_NAME, vk::EXT_HEADLESS_SURFACE_NAME, vk::EXT_DEBUG_UTILS_NAME].map(CStr::as_ptr);
        let layers: Vec<_> = layers.iter().map(|name| name.as_ptr()).collect();
        let info = vk::InstanceCreateInfo::default().application_info(&application);
        // SAFETY: the calls are valid.
        unsafe {
            let instance = entry
                .create_instance(&info.enabled_extension_names(&extensions).enabled_layer_names(&layers), None)
                .unwrap();
            Self { gpu: instance.enumerate_physical_devices().unwrap()[0], instance }
        }
    }
}

/// The objects of one program.
pub struct World<'a> {
    /// Its instance.
    pub stage: &'a Stage,
    /// Its device.
    pub device: Device,
    handles: HashMap<String, (vk::ObjectType, u64)>,
    /// The names of the live objects, oldest first.
    live: Vec<String>,
    /// The fences that a wait would return for, and the images that are acquired.
    pub armed: HashSet<String>,
    /// For each timeline, the greatest value that is signaled, and that a batch waits for.
    pub timelines: HashMap<String, (u64, u64)>,
}

/// The aspects of an image.
pub fn aspects(image: &str) -> vk::ImageAspectFlags {
    match image.starts_with('d') {
        true => vk::ImageAspectFlags::DEPTH | vk::ImageAspectFlags::STENCIL,
        false => vk::ImageAspectFlags::COLOR,
    }
}

fn format(image: &str) -> vk::Format {
    if image.starts_with('d') { vk::Format::D32_SFLOAT_S8_UINT } else { FORMAT }
}

impl<'a> World<'a> {
    /// Makes a device.
    pub unsafe fn new(stage: &'a Stage) -> Self {
        let family = |index, priorities| {
            vk::DeviceQueueCreateInfo::default().queue_family_index(index).queue_priorities(priorities)
        };
        let (queues, extensions) = ([family(0, &[1.0; 3]), family(1, &[1.0])], EXTENSIONS.map(CStr::as_ptr));
        let mut first = vk::PhysicalDeviceVulkan11Features::default().multiview(true);
        let mut second = vk::PhysicalDeviceVulkan12Features::default()
            .timeline_semaphore(true)
            .host_query_reset(true)
            .separate_depth_stencil_layouts(true);
        let mut third = vk::PhysicalDeviceVulkan13Features::default().synchronization2(true).dynamic_rendering(true);
        let info = vk::DeviceCreateInfo::default().queue_create_infos(&queues).enabled_extension_names(&extensions);
        // SAFETY: the calls are valid.
        let device = unsafe {
            stage.instance.get_physical_device_queue_family_properties(stage.gpu);
            stage.instance.create_device(
                stage.gpu,
                &info.push_next(&mut first).push_next(&mut second).push_next(&mut third),
                None,
            )
        };
        let (handles, live, armed, timelines) = Default::default();
        Self { stage, device: device.unwrap(), handles, live, armed, timelines }
    }

    /// Gives an object a name, which reports show too.
    pub unsafe fn add<H: Handle + Copy>(&mut self, name: &str, handle: H) {
        self.handles.insert(name.to_owned(), (H::TYPE, handle.as_raw()));
        self.live.retain(|it| it != name);
        self.live.push(name.to_owned());
        let text = CString::new(name).unwrap();
        let info = vk::DebugUtilsObjectNameInfoEXT::default().object_handle(handle).object_name(&text);
        if H::TYPE != vk::ObjectType::SURFACE_KHR {
            // SAFETY: the object is live.
            unsafe { self.device.set_debug_utils_object_name_ext(&info) }.unwrap();
        }
    }

    /// Whether an object has been made.
    pub fn knows(&self, name: &str) -> bool {
        self.handles.contains_key(name)
    }

    /// The handle of an object, which is made if it is new.
    pub unsafe fn get<H: Handle>(&mut self, name: &str) -> H {
        if !self.knows(name) {
            // SAFETY: the crate's promise.
            unsafe { self.make(name) };
        }
        let (ty, raw) = self.handles[name];
        assert_eq!(ty, H::TYPE, "{name}");
        H::from_raw(raw)
    }

    /// The same for a name that may be absent.
    pub unsafe fn get_or_null<H: Handle>(&mut self, name: Option<&str>) -> H {
        // SAFETY: the crate's promise.
        name.map_or(H::from_raw(0), |name| unsafe { self.get(name) })
    }

    unsafe fn memory(&mut self, name: &str, needs: vk::MemoryRequirements) -> vk::DeviceMemory {
        // SAFETY: the call is valid.
        unsafe {
            let memory = self
                .device
                .allocate_memory(&vk::MemoryAllocateInfo::default().allocation_size(needs.size), None)
                .unwrap();
            self.add(&format!("{name}/memory"), memory);
            memory
        }
    }

    unsafe fn make(&mut self, name: &str) {
        let device = self.device.clone();
        // SAFETY: the calls are valid.
        unsafe {
            match (name.as_bytes()[0], name.split_once('/')) {
                _ if name == "surface" => {
                    self.add(name, self.stage.instance.create_headless_surface_ext(&Default::default(), None).unwrap());
                }
                (_, Some((image, "view"))) => {
                    let range = vk::ImageSubresourceRange::default().aspect_mask(aspects(image)).level_count(1);
                    let info = vk::ImageViewCreateInfo::default().image(self.get(image)).format(format(image));
                    let range = range.layer_count(vk::REMAINING_ARRAY_LAYERS);
                    let info = info.view_type(vk::ImageViewType::TYPE_2D_ARRAY).subresource_range(range);
                    self.add(name, device.create_image_view(&info, None).unwrap());
                }
                (_, Some((owner, _))) => self.make(owner),
                (b'w', _) => {
                    let swapchain = name.split('.').next().unwrap();
                    crate::host::run(self, &format!("swapchain {swapchain}"));
                }
                (b'q', _) => {
                    let index = name[1..].parse::<u32>().unwrap();
                    self.add(name, device.get_device_queue(index / 3, index % 3));
                }
                (kind @ (b'c' | b'x' | b'k'), _) => {
                    let info =
                        vk::CommandPoolCreateInfo::default().flags(vk::CommandPoolCreateFlags::RESET_COMMAND_BUFFER);
                    let pool =
                        device.create_command_pool(&info.queue_family_index((kind == b'k').into()), None).unwrap();
                    self.add(&format!("{name}/pool"), pool);
                    let info = vk::CommandBufferAllocateInfo::default().command_pool(pool).command_buffer_count(1);
                    let level = vk::CommandBufferLevel::from_raw((kind == b'x').into());
                    self.add(name, device.allocate_command_buffers(&info.level(level)).unwrap()[0]);
                }
                (kind @ (b'b' | b'n'), _) => {
                    let usage = vk::BufferUsageFlags::TRANSFER_SRC | vk::BufferUsageFlags::TRANSFER_DST;
                    let mut info = vk::BufferCreateInfo::default().size(4096).usage(usage);
                    if kind == b'n' {
                        info = info.sharing_mode(vk::SharingMode::CONCURRENT).queue_family_indices(&[1, 2]);
                    }
                    let buffer = device.create_buffer(&info, None).unwrap();
                    let memory = self.memory(name, device.get_buffer_memory_requirements(buffer));
                    device.bind_buffer_memory(buffer, memory, 0).unwrap();
                    self.add(name, buffer);
                }
                (b'i' | b'd' | b'a', _) => self.make_image(name),
                (kind @ (b'f' | b'g'), _) => {
                    let flags = vk::FenceCreateFlags::from_raw((kind == b'g').into());
                    self.armed.extend((kind == b'g').then(|| name.to_owned()));
                    self.add(name, device.create_fence(&vk::FenceCreateInfo::default().flags(flags), None).unwrap());
                }
                (kind @ (b's' | b't'), _) => {
                    let mut ty = vk::SemaphoreTypeCreateInfo::default()
                        .semaphore_type(vk::SemaphoreType::from_raw((kind == b't').into()));
                    self.add(
                        name,
                        device.create_semaphore(&vk::SemaphoreCreateInfo::default().push_next(&mut ty), None).unwrap(),
                    );
                }
                (b'e', _) => self.add(name, device.create_event(&Default::default(), None).unwrap()),
                (b'p', _) => {
                    let info = vk::QueryPoolCreateInfo::default().query_type(vk::QueryType::TIMESTAMP).query_count(8);
                    self.add(name, device.create_query_pool(&info, None).unwrap());
                }
                (b'u', _) => self.make_set(name),
                _ => panic!("`{name}` names no object"),
            }
        }
    }

    unsafe fn make_image(&mut self, name: &str) {
        type Usage = vk::ImageUsageFlags;
        let attachment = if name.starts_with('d') { Usage::DEPTH_STENCIL_ATTACHMENT } else { Usage::COLOR_ATTACHMENT };
        let info = vk::ImageCreateInfo::default()
            .flags(if name.starts_with('a') { vk::ImageCreateFlags::ALIAS } else { Default::default() })
            .image_type(vk::ImageType::TYPE_2D)
            .format(format(name))
            .extent(EXTENT.into())
            .mip_levels(2)
            .array_layers(2)
            .samples(vk::SampleCountFlags::TYPE_1)
            .usage(attachment | Usage::SAMPLED | Usage::TRANSFER_SRC | Usage::TRANSFER_DST);
        // SAFETY: the calls are valid.
        unsafe {
            let image = self.device.create_image(&info, None).unwrap();
            let memory = self.memory(name, self.device.get_image_memory_requirements(image));
            self.device.bind_image_memory(image, memory, 0).unwrap();
            self.add(name, image);
        }
    }

    unsafe fn make_set(&mut self, name: &str) {
        let (device, sizes) =
            (self.device.clone(), [vk::DescriptorPoolSize { ty: vk::DescriptorType::SAMPLER, descriptor_count: 1 }]);
        let info = vk::DescriptorPoolCreateInfo::default().flags(vk::DescriptorPoolCreateFlags::FREE_DESCRIPTOR_SET);
        // SAFETY: the calls are valid.
        unsafe {
            let pool = device.create_descriptor_pool(&info.max_sets(1).pool_sizes(&sizes), None).unwrap();
            let layouts = [device.create_descriptor_set_layout(&Default::default(), None).unwrap()];
            let layout =
                device.create_pipeline_layout(&vk::PipelineLayoutCreateInfo::default().set_layouts(&layouts), None);
            self.add(&format!("{name}/pool"), pool);
            self.add(&format!("{name}/bindings"), layouts[0]);
            self.add(&format!("{name}/layout"), layout.unwrap());
            let info = vk::DescriptorSetAllocateInfo::default().descriptor_pool(pool).set_layouts(&layouts);
            self.add(name, device.allocate_descriptor_sets(&info).unwrap()[0]);
        }
    }

    /// A new render pass for one colour image and a framebuffer of some layers, which take the place of earlier ones.
    pub unsafe fn pass(
        &mut self,
        image: &str,
        [first, last]: [vk::ImageLayout; 2],
        layers: u32,
    ) -> vk::RenderPassBeginInfo<'static> {
        let attachments = [vk::AttachmentDescription::default()
            .format(FORMAT)
            .samples(vk::SampleCountFlags::TYPE_1)
            .load_op(vk::AttachmentLoadOp::DONT_CARE)
            .stencil_load_op(vk::AttachmentLoadOp::DONT_CARE)
            .initial_layout(first)
            .final_layout(last)];
        let colors = [vk::AttachmentReference { attachment: 0, layout: vk::ImageLayout::GENERAL }];
        let subpasses = [vk::SubpassDescription::default().color_attachments(&colors)];
        let stage = vk::PipelineStageFlags::COLOR_ATTACHMENT_OUTPUT;
        let dependencies = [vk::SubpassDependency::default()
            .src_stage_mask(stage)
            .dst_stage_mask(stage)
            .dependency_flags(vk::DependencyFlags::BY_REGION)];
        let info = vk::RenderPassCreateInfo::default()
            .attachments(&attachments)
            .subpasses(&subpasses)
            .dependencies(&dependencies);
        // SAFETY: the calls are valid, unless the view has been destroyed.
        unsafe {
            let (pass, views) =
                (self.device.create_render_pass(&info, None).unwrap(), [self.get(&format!("{image}/view"))]);
            self.replace(&format!("{image}/pass"), pass);
            let info = vk::FramebufferCreateInfo::default().render_pass(pass).attachments(&views).layers(layers);
            let framebuffer = self.device.create_framebuffer(&info.width(EXTENT.width).height(EXTENT.height), None);
            framebuffer.iter().for_each(|&it| self.replace(&format!("{image}/framebuffer"), it));
            let begin = vk::RenderPassBeginInfo::default().render_pass(pass).render_area(EXTENT.into());
            begin.framebuffer(framebuffer.unwrap_or_default())
        }
    }

    /// Like [`add`](Self::add), but an object that has the name already lives on under another.
    unsafe fn replace<H: Handle + Copy>(&mut self, name: &str, handle: H) {
        if let Some(old) = self.live.iter_mut().find(|it| *it == name) {
            *old = format!("{name}{}", self.handles.len());
            self.handles.insert(old.clone(), self.handles[name]);
        }
        // SAFETY: the crate's promise.
        unsafe { self.add(name, handle) };
    }

    /// Destroys or frees an object.
    pub unsafe fn destroy(&mut self, name: &str) {
        type Type = vk::ObjectType;
        // SAFETY: the crate's promise.
        unsafe {
            if !self.knows(name) {
                self.make(name);
            }
            let (device, (ty, raw)) = (self.device.clone(), self.handles[name]);
            self.live.retain(|it| it != name && name.strip_suffix("/pool") != Some(it));
            macro_rules! by_type {
                ($($ty:ident => $function:ident,)*) => {
                    match ty {
                        $(Type::$ty => device.$function(Handle::from_raw(raw), None),)*
                        Type::SURFACE_KHR => self.stage.instance.destroy_surface_khr(Handle::from_raw(raw), None),
                        Type::COMMAND_BUFFER => device.free_command_buffers(self.get(&format!("{name}/pool")), &[Handle::from_raw(raw)]),
                        Type::DESCRIPTOR_SET => _ = device.free_descriptor_sets(self.get(&format!("{name}/pool")), &[Handle::from_raw(raw)]),
                        _ => {}
                    }
                };
            }
            // The images of a swapchain go with it.
            if !name.contains('.') || name.contains('/') {
                by_type! {
                    BUFFER => destroy_buffer,
                    IMAGE => destroy_image,
                    IMAGE_VIEW => destroy_image_view,
                    DEVICE_MEMORY => free_memory,
                    FRAMEBUFFER => destroy_framebuffer,
                    RENDER_PASS => destroy_render_pass,
                    COMMAND_POOL => destroy_command_pool,
                    DESCRIPTOR_POOL => destroy_descriptor_pool,
                    DESCRIPTOR_SET_LAYOUT => destroy_descriptor_set_layout,
                    PIPELINE_LAYOUT => destroy_pipeline_layout,
                    FENCE => destroy_fence,
                    SEMAPHORE => destroy_semaphore,
                    EVENT => destroy_event,
                    QUERY_POOL => destroy_query_pool,
                    SWAPCHAIN_KHR => destroy_swapchain_khr,
                }
            }
        }
    }

    /// Whether a batch waits for a value that nothing has signaled, so that a wait for all work would not return.
    pub fn is_blocked(&self) -> bool {
        self.timelines.values().any(|(signaled, awaited)| signaled < awaited)
    }

    /// Lets all work finish, and destroys everything.
    pub unsafe fn finish(mut self) {
        // SAFETY: the calls are valid.
        unsafe {
            for (name, (_, awaited)) in self.timelines.clone().into_iter().filter(|it| it.1.0 < it.1.1) {
                let info = vk::SemaphoreSignalInfo::default().semaphore(self.get(&name)).value(awaited);
                let _ = self.device.signal_semaphore(&info);
            }
            let _ = self.device.device_wait_idle();
            while let Some(name) = self.live.pop() {
                self.destroy(&name);
            }
            self.device.destroy_device(None);
        }
    }
}
