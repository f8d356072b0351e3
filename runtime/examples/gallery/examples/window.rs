//! Shows the triangle in a winit window through a swapchain: `window [FRAMES]`.
//!
//! Given a number, it draws that many frames, resizing the window half way, and exits.

use std::process::ExitCode;

use tephrite::{Entry, Instance, surface, vk};
use tephrite_examples::{Gpu, Painter, Result, Target, create_instance};
use winit::application::ApplicationHandler;
use winit::dpi::PhysicalSize;
use winit::event::WindowEvent;
use winit::event_loop::{ActiveEventLoop, EventLoop};
use winit::raw_window_handle::{HasDisplayHandle, HasWindowHandle};
use winit::window::{Window, WindowId};

fn main() -> ExitCode {
    tephrite_examples::main(|entry| {
        let limit = std::env::args().nth(1).map(|frames| frames.parse()).transpose();
        let limit = limit.map_err(|error| format!("the number of frames: {error}"))?;
        let mut app = App { entry, screen: None, limit, outcome: Ok(()) };
        EventLoop::new()?.run_app(&mut app)?;
        app.outcome
    })
}

struct App<'a> {
    entry: &'a Entry,
    screen: Option<Screen>,
    limit: Option<u64>,
    outcome: Result<()>,
}

impl App<'_> {
    fn exit_on_error(&mut self, events: &ActiveEventLoop, outcome: Result<()>) {
        if outcome.is_err() {
            self.outcome = outcome;
            events.exit();
        }
    }
}

impl ApplicationHandler for App<'_> {
    fn resumed(&mut self, events: &ActiveEventLoop) {
        if self.screen.is_none() {
            let opened = Screen::open(self.entry, events).map(|it| self.screen = Some(it));
            self.exit_on_error(events, opened);
        }
    }

    fn window_event(&mut self, events: &ActiveEventLoop, _: WindowId, event: WindowEvent) {
        let Some(screen) = &mut self.screen else { return };
        match event {
            WindowEvent::CloseRequested => events.exit(),
            WindowEvent::Resized(_) => screen.stale = true,
            WindowEvent::RedrawRequested if Some(screen.frames) == self.limit => events.exit(),
            WindowEvent::RedrawRequested => {
                if self.limit.is_some_and(|limit| screen.frames == limit / 2) {
                    let _ = screen.window.request_inner_size(PhysicalSize::new(480, 360));
                }
                screen.window.request_redraw();
                let drawn = screen.draw();
                self.exit_on_error(events, drawn);
            }
            _ => {}
        }
    }

    fn exiting(&mut self, events: &ActiveEventLoop) {
        let closed = self.screen.take().map_or(Ok(()), Screen::close);
        self.exit_on_error(events, closed);
    }
}

/// A window and all that draws on it.
struct Screen {
    window: Window,
    instance: Instance,
    surface: vk::SurfaceKHR,
    format: vk::SurfaceFormatKHR,
    gpu: Gpu,
    painter: Painter,
    swapchain: vk::SwapchainKHR,
    /// For each image of the swapchain, its target and the semaphore that says it is drawn.
    images: Vec<(Target, vk::Semaphore)>,
    acquired: vk::Semaphore,
    /// Whether the swapchain no longer fits the window.
    stale: bool,
    frames: u64,
}

impl Screen {
    fn open(entry: &Entry, events: &ActiveEventLoop) -> Result<Self> {
        let attributes =
            Window::default_attributes().with_title("Tephrite").with_inner_size(PhysicalSize::new(320, 240));
        let window = events.create_window(attributes)?;
        let display = window.display_handle()?.as_raw();
        // SAFETY: the instance has the surface's extensions, and `close` destroys the surface
        // before the window goes.
        unsafe {
            let instance = create_instance(entry, surface::enumerate_required_extensions(display)?)?;
            let surface = surface::create_surface(&instance, display, window.window_handle()?.as_raw(), None)?;
            let gpu = Gpu::new(&instance, Some(surface))?;
            let formats = instance.get_physical_device_surface_formats_khr(gpu.physical, surface)?;
            let format = *formats.first().ok_or("the surface has no format")?;
            Ok(Self {
                painter: Painter::new(&gpu, format.format, vk::ImageLayout::PRESENT_SRC_KHR)?,
                acquired: gpu.device.create_semaphore(&Default::default(), None)?,
                swapchain: vk::SwapchainKHR::null(),
                images: Vec::new(),
                stale: true,
                frames: 0,
                window,
                instance,
                surface,
                format,
                gpu,
            })
        }
    }

    fn draw(&mut self) -> Result<()> {
        if self.stale {
            self.make_swapchain()?;
        }
        if self.stale {
            return Ok(());
        }
        match self.present() {
            Ok(suboptimal) => {
                self.stale = suboptimal;
                self.frames += 1;
                Ok(())
            }
            Err(error) if error.downcast_ref() == Some(&vk::Result::ERROR_OUT_OF_DATE_KHR) => {
                self.stale = true;
                Ok(())
            }
            Err(error) => Err(error),
        }
    }

    /// Draws and shows one frame. Returns whether the swapchain is suboptimal.
    fn present(&self) -> Result<bool> {
        let device = &self.gpu.device;
        // SAFETY: `execute` waits for each frame, so `acquired` is free again, and an image's
        // semaphore is free once that image is acquired anew.
        unsafe {
            let (index, acquired) =
                device.acquire_next_image_khr(self.swapchain, u64::MAX, self.acquired, vk::Fence::null())?;
            let (target, drawn) = &self.images[index as usize];
            let drawn = std::slice::from_ref(drawn);
            let sync = vk::SubmitInfo::default()
                .wait_semaphores(std::slice::from_ref(&self.acquired))
                .wait_dst_stage_mask(&[vk::PipelineStageFlags::COLOR_ATTACHMENT_OUTPUT])
                .signal_semaphores(drawn);
            self.gpu.execute(sync, |commands| self.painter.draw(commands, target))?;
            let info = vk::PresentInfoKHR::default()
                .wait_semaphores(drawn)
                .swapchains(std::slice::from_ref(&self.swapchain))
                .image_indices(std::slice::from_ref(&index));
            let presented = device.queue_present_khr(self.gpu.queue, &info)?;
            Ok([acquired, presented].contains(&vk::Result::SUBOPTIMAL_KHR))
        }
    }

    /// Replaces the swapchain with one that fits the window, unless the window has no area.
    fn make_swapchain(&mut self) -> Result<()> {
        self.destroy_swapchain()?;
        let device = &self.gpu.device;
        // SAFETY: the surface has no swapchain, and the new one keeps within its capabilities.
        unsafe {
            let can = self.instance.get_physical_device_surface_capabilities_khr(self.gpu.physical, self.surface)?;
            let (size, min, max) = (self.window.inner_size(), can.min_image_extent, can.max_image_extent);
            let extent = vk::Extent2D {
                width: size.width.clamp(min.width, max.width),
                height: size.height.clamp(min.height, max.height),
            };
            if extent.width == 0 || extent.height == 0 {
                return Ok(());
            }
            let info = vk::SwapchainCreateInfoKHR::default()
                .surface(self.surface)
                .min_image_count(can.min_image_count)
                .image_format(self.format.format)
                .image_color_space(self.format.color_space)
                .image_extent(extent)
                .image_array_layers(1)
                .image_usage(vk::ImageUsageFlags::COLOR_ATTACHMENT)
                .pre_transform(can.current_transform)
                .composite_alpha(vk::CompositeAlphaFlagsKHR::OPAQUE)
                .present_mode(vk::PresentModeKHR::FIFO)
                .clipped(true);
            self.swapchain = device.create_swapchain_khr(&info, None)?;
            for image in device.get_swapchain_images_khr(self.swapchain)? {
                let drawn = device.create_semaphore(&Default::default(), None)?;
                self.images.push((self.painter.target(image, extent)?, drawn));
            }
            println!("swapchain of {} x {}", extent.width, extent.height);
        }
        self.stale = false;
        Ok(())
    }

    fn destroy_swapchain(&mut self) -> Result<()> {
        let device = &self.gpu.device;
        // SAFETY: the device is idle, and a null swapchain may be destroyed.
        unsafe {
            device.device_wait_idle()?;
            for (target, drawn) in self.images.drain(..) {
                self.painter.release(target);
                device.destroy_semaphore(drawn, None);
            }
            device.destroy_swapchain_khr(std::mem::take(&mut self.swapchain), None);
        }
        Ok(())
    }

    fn close(mut self) -> Result<()> {
        self.destroy_swapchain()?;
        // SAFETY: the device is idle, and each object goes before the one that it came from.
        unsafe {
            self.gpu.device.destroy_semaphore(self.acquired, None);
            self.painter.destroy();
            self.gpu.destroy();
            self.instance.destroy_surface_khr(self.surface, None);
            self.instance.destroy_instance(None);
        }
        println!("presented {} frames", self.frames);
        Ok(())
    }
}
