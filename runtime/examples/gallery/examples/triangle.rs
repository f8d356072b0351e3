//! Draws a triangle with no window, and writes it to a PNG file: `triangle [FILE]`.

use std::fs::File;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use tephrite::vk;
use tephrite_examples::{Gpu, Painter, Result, create_instance};

const EXTENT: vk::Extent2D = vk::Extent2D { width: 320, height: 240 };
const FORMAT: vk::Format = vk::Format::R8G8B8A8_UNORM;
const BYTES: usize = (EXTENT.width * EXTENT.height * 4) as usize;

fn main() -> ExitCode {
    let path = PathBuf::from(std::env::args_os().nth(1).unwrap_or("triangle.png".into()));
    tephrite_examples::main(|entry| {
        // SAFETY: the device is destroyed after its objects, and the instance after the device.
        let pixels = unsafe {
            let instance = create_instance(entry, &[])?;
            let gpu = Gpu::new(&instance, None)?;
            let pixels = render(&gpu)?;
            gpu.destroy();
            instance.destroy_instance(None);
            pixels
        };
        write_png(&path, &pixels).map_err(|error| format!("{}: {error}", path.display()))?;
        println!("wrote {}", path.display());
        Ok(())
    })
}

fn render(gpu: &Gpu) -> Result<Vec<u8>> {
    const READABLE: vk::ImageLayout = vk::ImageLayout::TRANSFER_SRC_OPTIMAL;
    let device = &gpu.device;
    let info = vk::ImageCreateInfo::default()
        .image_type(vk::ImageType::TYPE_2D)
        .format(FORMAT)
        .extent(EXTENT.into())
        .mip_levels(1)
        .array_layers(1)
        .samples(vk::SampleCountFlags::TYPE_1)
        .usage(vk::ImageUsageFlags::COLOR_ATTACHMENT | vk::ImageUsageFlags::TRANSFER_SRC);
    let color = vk::ImageSubresourceLayers::default().aspect_mask(vk::ImageAspectFlags::COLOR).layer_count(1);
    let whole = vk::BufferImageCopy::default().image_subresource(color).image_extent(EXTENT.into());
    // SAFETY: every device can render to this format, the buffer has room for the image, and
    // `execute` returns only when the device is done with every object.
    unsafe {
        let image = device.create_image(&info, None)?;
        let needs = device.get_image_memory_requirements(image);
        let memory = gpu.allocate(needs, vk::MemoryPropertyFlags::DEVICE_LOCAL)?;
        device.bind_image_memory(image, memory, 0)?;
        let copy = gpu.host_buffer(BYTES, vk::BufferUsageFlags::TRANSFER_DST)?;
        let painter = Painter::new(gpu, FORMAT, READABLE)?;
        let target = painter.target(image, EXTENT)?;

        gpu.execute(vk::SubmitInfo::default(), |commands| {
            painter.draw(commands, &target);
            device.cmd_copy_image_to_buffer(commands, image, READABLE, copy.buffer, &[whole]);
        })?;
        let pixels = std::slice::from_raw_parts(copy.mapped, BYTES).to_vec();

        painter.release(target);
        painter.destroy();
        gpu.free(copy);
        device.destroy_image(image, None);
        device.free_memory(memory, None);
        Ok(pixels)
    }
}

fn write_png(path: &Path, pixels: &[u8]) -> Result<()> {
    let mut encoder = png::Encoder::new(File::create(path)?, EXTENT.width, EXTENT.height);
    encoder.set_color(png::ColorType::Rgba);
    let mut writer = encoder.write_header()?;
    writer.write_image_data(pixels)?;
    Ok(writer.finish()?)
}
