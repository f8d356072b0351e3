//! Computes vertices, draws them with a texture, depth and multisampling, and reads the picture back.

use std::error::Error;

use wgpu::util::DeviceExt;
use wgpu::{BufferUsages, TextureFormat, TextureUsages};

const SIZE: u32 = 64;
const COLOR: [u8; 4] = [255, 0, 255, 255];

const COMPUTE: &str = "
@group(0) @binding(0) var<storage, read_write> corners: array<vec2f, 3>;
@compute @workgroup_size(3) fn main(@builtin(local_invocation_index) i: u32) {
    corners[i] = vec2f(f32(i & 1u), f32(i >> 1u)) * 4.0 - 1.0;
}";

const DRAW: &str = "
@group(0) @binding(0) var picture: texture_2d<f32>;
@group(0) @binding(1) var nearest: sampler;
@vertex fn vertex(@location(0) corner: vec2f) -> @builtin(position) vec4f { return vec4f(corner, 0.5, 1.0); }
@fragment fn fragment() -> @location(0) vec4f { return textureSample(picture, nearest, vec2f(0.5)); }";

fn main() -> Result<(), Box<dyn Error>> {
    // Without flags wgpu neither asks for the Khronos layer nor takes the reports for its own log.
    let options = wgpu::InstanceDescriptor { flags: wgpu::InstanceFlags::empty(), ..Default::default() };
    let adapter = pollster::block_on(wgpu::Instance::new(&options).request_adapter(&Default::default()))?;
    let limits = wgpu::DeviceDescriptor { required_limits: adapter.limits(), ..Default::default() };
    let (device, queue) = pollster::block_on(adapter.request_device(&limits))?;

    let buffer = |size, usage| {
        device.create_buffer(&wgpu::BufferDescriptor { label: None, size, usage, mapped_at_creation: false })
    };
    let corners = buffer(24, BufferUsages::STORAGE | BufferUsages::VERTEX);
    let pixels = buffer((SIZE * SIZE * 4).into(), BufferUsages::COPY_DST | BufferUsages::MAP_READ);
    let attachment = |format, samples, usage| {
        device.create_texture(&texture(SIZE, format, samples, usage | TextureUsages::RENDER_ATTACHMENT))
    };
    let target = attachment(TextureFormat::Rgba8Unorm, 1, TextureUsages::COPY_SRC);
    let samples = view(&attachment(TextureFormat::Rgba8Unorm, 4, TextureUsages::empty()));
    let depth = view(&attachment(TextureFormat::Depth32Float, 4, TextureUsages::empty()));
    let source = texture(1, TextureFormat::Rgba8Unorm, 1, TextureUsages::TEXTURE_BINDING);
    let source = view(&device.create_texture_with_data(&queue, &source, Default::default(), &COLOR));
    let sampler = device.create_sampler(&Default::default());

    let (compute, draw) = (compute_pipeline(&device), render_pipeline(&device));
    let storage = bind(&device, &compute.get_bind_group_layout(0), [corners.as_entire_binding()]);
    let sampled = [wgpu::BindingResource::TextureView(&source), wgpu::BindingResource::Sampler(&sampler)];
    let sampled = bind(&device, &draw.get_bind_group_layout(0), sampled);

    for _ in 0..8 {
        let mut encoder = device.create_command_encoder(&Default::default());
        let mut pass = encoder.begin_compute_pass(&Default::default());
        pass.set_pipeline(&compute);
        pass.set_bind_group(0, &storage, &[]);
        pass.dispatch_workgroups(1, 1, 1);
        drop(pass);

        let mut pass = encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
            color_attachments: &[Some(wgpu::RenderPassColorAttachment {
                view: &samples,
                depth_slice: None,
                resolve_target: Some(&view(&target)),
                ops: Default::default(),
            })],
            depth_stencil_attachment: Some(wgpu::RenderPassDepthStencilAttachment {
                view: &depth,
                depth_ops: Some(wgpu::Operations { load: wgpu::LoadOp::Clear(1.0), store: wgpu::StoreOp::Discard }),
                stencil_ops: None,
            }),
            ..Default::default()
        });
        pass.set_pipeline(&draw);
        pass.set_bind_group(0, &sampled, &[]);
        pass.set_vertex_buffer(0, corners.slice(..));
        pass.draw(0..3, 0..1);
        drop(pass);

        let layout = wgpu::TexelCopyBufferLayout { bytes_per_row: Some(SIZE * 4), ..Default::default() };
        let destination = wgpu::TexelCopyBufferInfo { buffer: &pixels, layout };
        encoder.copy_texture_to_buffer(target.as_image_copy(), destination, target.size());
        queue.submit([encoder.finish()]);
    }

    pixels.slice(..).map_async(wgpu::MapMode::Read, |result| result.expect("the buffer can be mapped"));
    device.poll(wgpu::PollType::Wait)?;
    let right = pixels.slice(..).get_mapped_range().chunks(4).filter(|pixel| *pixel == COLOR).count();
    println!("{right} pixels are right");
    Ok(())
}

fn texture(
    size: u32,
    format: TextureFormat,
    sample_count: u32,
    usage: TextureUsages,
) -> wgpu::TextureDescriptor<'static> {
    wgpu::TextureDescriptor {
        label: None,
        size: wgpu::Extent3d { width: size, height: size, depth_or_array_layers: 1 },
        mip_level_count: 1,
        sample_count,
        dimension: wgpu::TextureDimension::D2,
        format,
        usage,
        view_formats: &[],
    }
}

fn view(texture: &wgpu::Texture) -> wgpu::TextureView {
    texture.create_view(&Default::default())
}

fn shader(device: &wgpu::Device, source: &str) -> wgpu::ShaderModule {
    let source = wgpu::ShaderSource::Wgsl(source.into());
    device.create_shader_module(wgpu::ShaderModuleDescriptor { label: None, source })
}

fn bind<'a>(
    device: &wgpu::Device,
    layout: &wgpu::BindGroupLayout,
    resources: impl IntoIterator<Item = wgpu::BindingResource<'a>>,
) -> wgpu::BindGroup {
    let entries: Vec<_> =
        (0..).zip(resources).map(|(binding, resource)| wgpu::BindGroupEntry { binding, resource }).collect();
    device.create_bind_group(&wgpu::BindGroupDescriptor { label: None, layout, entries: &entries })
}

fn compute_pipeline(device: &wgpu::Device) -> wgpu::ComputePipeline {
    device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
        label: None,
        layout: None,
        module: &shader(device, COMPUTE),
        entry_point: None,
        compilation_options: Default::default(),
        cache: None,
    })
}

fn render_pipeline(device: &wgpu::Device) -> wgpu::RenderPipeline {
    let module = &shader(device, DRAW);
    device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
        label: None,
        layout: None,
        vertex: wgpu::VertexState {
            module,
            entry_point: None,
            compilation_options: Default::default(),
            buffers: &[wgpu::VertexBufferLayout {
                array_stride: 8,
                step_mode: wgpu::VertexStepMode::Vertex,
                attributes: &wgpu::vertex_attr_array![0 => Float32x2],
            }],
        },
        fragment: Some(wgpu::FragmentState {
            module,
            entry_point: None,
            compilation_options: Default::default(),
            targets: &[Some(TextureFormat::Rgba8Unorm.into())],
        }),
        primitive: Default::default(),
        depth_stencil: Some(wgpu::DepthStencilState {
            format: TextureFormat::Depth32Float,
            depth_write_enabled: true,
            depth_compare: wgpu::CompareFunction::Less,
            stencil: Default::default(),
            bias: Default::default(),
        }),
        multisample: wgpu::MultisampleState { count: 4, ..Default::default() },
        multiview: None,
        cache: None,
    })
}
