//! What sets hold, against what a dispatch uses.

use tephrite::vk;

use crate::rig::{Binding, COLOR, COMPUTE, Rig, Type, binding, call, with_mock, with_rig};

const BUFFERS: &str = "layout(binding = 0) buffer A { uint a; }; layout(binding = 1) buffer B { uint b; } c[2];
    void main() { a = c[1].b; }";
const STORAGE: Type = Type::STORAGE_BUFFER;

fn whole(buffer: vk::Buffer) -> vk::DescriptorBufferInfo {
    vk::DescriptorBufferInfo { buffer, offset: 0, range: vk::WHOLE_SIZE }
}

pub fn write(set: vk::DescriptorSet, binding: u32, ty: Type) -> vk::WriteDescriptorSet<'static> {
    vk::WriteDescriptorSet::default().dst_set(set).dst_binding(binding).descriptor_type(ty)
}

pub fn write_buffer(rig: &Rig, set: vk::DescriptorSet, binding: u32, element: u32, ty: Type) -> vk::Buffer {
    let info = [whole(rig.buffer())];
    call!(
        rig.device
            .update_descriptor_sets(&[write(set, binding, ty).dst_array_element(element).buffer_info(&info)], &[])
    );
    info[0].buffer
}

/// A compute pipeline with one set.
pub struct Work<'a> {
    rig: &'a Rig,
    pub set_layout: vk::DescriptorSetLayout,
    layout: vk::PipelineLayout,
    pipeline: vk::Pipeline,
}

impl<'a> Work<'a> {
    pub fn new(rig: &'a Rig, source: &str, bindings: &[Binding]) -> Self {
        Self::with_layout(rig, source, rig.set_layout(bindings))
    }

    fn with_layout(rig: &'a Rig, source: &str, set_layout: vk::DescriptorSetLayout) -> Self {
        let layout = rig.layout(&[set_layout], &[]);
        Self { rig, set_layout, layout, pipeline: rig.compute(rig.stage("comp", source), layout) }
    }

    fn of_buffers(rig: &'a Rig) -> Self {
        Self::new(rig, BUFFERS, &buffer_bindings())
    }

    /// A set whose three buffers are given by one write that runs on into the next binding, up to `count` of them.
    fn filled(&self, count: usize) -> (vk::DescriptorSet, [vk::DescriptorBufferInfo; 3]) {
        let (set, infos) = (self.rig.set(self.set_layout), [(); 3].map(|()| whole(self.rig.buffer())));
        call!(self.rig.device.update_descriptor_sets(&[write(set, 0, STORAGE).buffer_info(&infos[..count])], &[]));
        (set, infos)
    }

    pub fn dispatch(&self, commands: vk::CommandBuffer, sets: &[vk::DescriptorSet]) -> vk::CommandBuffer {
        let device = &self.rig.device;
        call!(device.cmd_bind_pipeline(commands, COMPUTE, self.pipeline));
        if !sets.is_empty() {
            call!(device.cmd_bind_descriptor_sets(commands, COMPUTE, self.layout, 0, sets, &[]));
        }
        call!(device.cmd_dispatch(commands, 1, 1, 1));
        commands
    }
}

fn buffer_bindings() -> [Binding<'static>; 2] {
    [binding(0, STORAGE, 1), binding(1, STORAGE, 2)]
}

fn template(rig: &Rig, info: vk::DescriptorUpdateTemplateCreateInfo, count: u32) -> vk::DescriptorUpdateTemplate {
    let entry = vk::DescriptorUpdateTemplateEntry::default().descriptor_type(STORAGE).descriptor_count(count);
    // Every second info is passed over.
    let entries = [entry.stride(2 * size_of::<vk::DescriptorBufferInfo>())];
    call!(rig.device.create_descriptor_update_template(&info.descriptor_update_entries(&entries), None)).unwrap()
}

#[test]
fn every_way_into_a_set_is_followed() {
    with_rig(|rig| {
        let work = Work::of_buffers(rig);
        let report = rig.twins("vkCmdDispatch-None-08114", || {
            _ = work.dispatch(rig.commands(), &[work.filled(rig.either(2, 3)).0])
        });
        let text = report.to_string();
        assert!(
            text.contains("element 1 of the storage buffer[2] at set 0, binding 1") && text.contains("never"),
            "{text}"
        );

        rig.twins("08114", || {
            let set = rig.set(work.set_layout);
            let copy = vk::CopyDescriptorSet::default().src_set(work.filled(rig.either(2, 3)).0).dst_set(set);
            call!(rig.device.update_descriptor_sets(&[], &[copy.descriptor_count(3)]));
            work.dispatch(rig.commands(), &[set]);
        });
        let by_template = |count, info: vk::DescriptorBufferInfo| {
            let (set, data) = (rig.set(work.set_layout), [[info, Default::default()]; 3]);
            let template = template(
                rig,
                vk::DescriptorUpdateTemplateCreateInfo::default().descriptor_set_layout(work.set_layout),
                count,
            );
            call!(rig.device.update_descriptor_set_with_template(set, template, data.as_ptr().cast()));
            work.dispatch(rig.commands(), &[set]);
        };
        rig.twins("08114", || by_template(rig.either(2, 3), whole(rig.buffer())));
        rig.twins("VkDescriptorBufferInfo-range-00342", || {
            by_template(3, whole(rig.buffer()).range(rig.either(2048, 16)))
        });
    });
}

#[test]
fn pushed_descriptors_are_followed() {
    with_rig(|rig| {
        let bindings = buffer_bindings();
        let info =
            vk::DescriptorSetLayoutCreateInfo::default().flags(vk::DescriptorSetLayoutCreateFlags::PUSH_DESCRIPTOR);
        let layout = call!(rig.device.create_descriptor_set_layout(&info.bindings(&bindings), None)).unwrap();
        let work = Work::with_layout(rig, BUFFERS, layout);
        let push = |commands, binding, ty, count| {
            let infos = vec![whole(rig.buffer()); count];
            let writes = [write(vk::DescriptorSet::null(), binding, ty).buffer_info(&infos)];
            call!(rig.device.cmd_push_descriptor_set(commands, COMPUTE, work.layout, 0, &writes));
        };
        rig.twins("08114", || {
            let commands = rig.commands();
            push(commands, 0, STORAGE, 1);
            push(commands, 1, STORAGE, rig.either(1, 2));
            work.dispatch(commands, &[]);
        });
        rig.twins("00319", || push(rig.commands(), 0, rig.either(Type::UNIFORM_BUFFER, STORAGE), 1));
        rig.twins("00321", || push(rig.commands(), 1, STORAGE, rig.either(3, 2)));
    });
}

#[test]
fn a_set_is_judged_again_when_something_changes() {
    with_rig(|rig| {
        let work = Work::of_buffers(rig);
        let report = rig.twins("08114", || {
            let (set, infos) = work.filled(3);
            work.dispatch(rig.commands(), &[set]);
            // The shader does not use the second buffer.
            call!(rig.device.destroy_buffer(infos[rig.either(2, 1)].buffer, None));
            work.dispatch(rig.commands(), &[set]);
        });
        assert!(report.to_string().contains("destroyed"), "{report}");

        let (set, _) = work.filled(1);
        for _ in 0..2 {
            work.dispatch(rig.commands(), &[set]);
            assert_eq!(rig.reports.take().len(), 1);
        }
        write_buffer(rig, set, 1, 1, STORAGE);
        work.dispatch(rig.commands(), &[set]);
        rig.reports.assert_empty();
    });
}

#[test]
fn a_set_must_stay_bound() {
    with_rig(|rig| {
        let work = Work::of_buffers(rig);
        let report = rig.twins("08600", || {
            let (commands, (set, _)) = (work.rig.commands(), work.filled(3));
            let range = vk::PushConstantRange::default().stage_flags(vk::ShaderStageFlags::COMPUTE).size(4);
            let other = rig.layout(&[work.set_layout; 2], &[range][..rig.either(1, 0)]);
            call!(rig.device.cmd_bind_descriptor_sets(commands, COMPUTE, work.layout, 0, &[set], &[]));
            call!(rig.device.cmd_bind_descriptor_sets(commands, COMPUTE, other, 1, &[set], &[]));
            work.dispatch(commands, &[]);
        });
        assert!(report.to_string().contains("set 0 was unbound"), "{report}");
    });
}

#[test]
fn dynamic_offsets_must_stay_within_the_buffer() {
    with_rig(|rig| {
        let set_layout = rig.set_layout(&[binding(0, Type::UNIFORM_BUFFER_DYNAMIC, 1)]);
        for (rule, range, wrong, right) in [("01979", 256, 1024, 768), ("06715", vk::WHOLE_SIZE, 256, 0)] {
            rig.twins(rule, || {
                let (set, info) = (rig.set(set_layout), [whole(rig.buffer()).range(range)]);
                call!(
                    rig.device
                        .update_descriptor_sets(&[write(set, 0, Type::UNIFORM_BUFFER_DYNAMIC).buffer_info(&info)], &[])
                );
                let (layout, offsets) = (rig.layout(&[set_layout], &[]), [rig.either(wrong, right)]);
                call!(rig.device.cmd_bind_descriptor_sets(rig.commands(), COMPUTE, layout, 0, &[set], &offsets));
            });
        }
    });
}

#[test]
fn the_flags_of_a_binding_are_heeded() {
    type Flags = vk::DescriptorBindingFlags;
    with_mock(&[vk::EXT_SHADER_OBJECT_NAME], |rig| {
        let layout = |flags: Flags| {
            let (bindings, flags) = (buffer_bindings(), [Flags::empty(), flags]);
            let mut flags = vk::DescriptorSetLayoutBindingFlagsCreateInfo::default().binding_flags(&flags);
            let info = vk::DescriptorSetLayoutCreateInfo::default().bindings(&bindings).push_next(&mut flags);
            let info = info.flags(vk::DescriptorSetLayoutCreateFlags::UPDATE_AFTER_BIND_POOL);
            call!(rig.device.create_descriptor_set_layout(&info, None)).unwrap()
        };
        for flags in [Flags::PARTIALLY_BOUND, Flags::UPDATE_AFTER_BIND] {
            rig.twins("08114", || {
                let work = Work::with_layout(rig, BUFFERS, layout(rig.either(Flags::empty(), flags)));
                work.dispatch(rig.commands(), &[work.filled(1).0]);
            });
        }
        rig.twins("00321", || {
            let (layouts, counts) = ([layout(Flags::VARIABLE_DESCRIPTOR_COUNT)], [rig.either(1, 2)]);
            let mut counts = vk::DescriptorSetVariableDescriptorCountAllocateInfo::default().descriptor_counts(&counts);
            let set =
                rig.set_with(vk::DescriptorSetAllocateInfo::default().set_layouts(&layouts).push_next(&mut counts));
            write_buffer(rig, set, 1, 1, STORAGE);
        });
    });
}

/// Records a dispatch of `source` with one image at binding 0, which is in the general layout.
fn with_image(rig: &Rig, source: &str, format: vk::Format, samples: u32, sampler: vk::SamplerCreateInfo) {
    let ty = if source.contains("sampler") { Type::COMBINED_IMAGE_SAMPLER } else { Type::STORAGE_IMAGE };
    let usage = if ty == Type::STORAGE_IMAGE { vk::ImageUsageFlags::STORAGE } else { vk::ImageUsageFlags::SAMPLED };
    let work = Work::new(rig, &format!("shared vec4 c; {source}"), &[binding(0, ty, 1)]);
    let (commands, set) = (rig.commands(), rig.set(work.set_layout));
    let sampler = call!(rig.device.create_sampler(&sampler, None)).unwrap();
    let (image_view, image_layout) = (rig.image(commands, format, usage, samples).1, vk::ImageLayout::GENERAL);
    let info = [vk::DescriptorImageInfo { sampler, image_view, image_layout }];
    call!(rig.device.update_descriptor_sets(&[write(set, 0, ty).image_info(&info)], &[]));
    work.dispatch(commands, &[set]);
}

const SAMPLES: &str = "layout(binding = 0) uniform sampler2D s; void main() { c = textureLod(s, vec2(0), 0); }";

#[test]
fn an_image_must_suit_its_variable() {
    with_rig(|rig| {
        let plain = vk::SamplerCreateInfo::default();
        let source = "layout(binding = 0) uniform sampler«3¦2»D s; void main() { c = textureLod(s, vec«3¦2»(0), 0); }";
        rig.twins("viewType-07752", || with_image(rig, source, COLOR, 1, plain));
        let source = "layout(binding = 0) uniform sampler2D«Array¦» s;
            vec4 f(sampler2D«Array¦» t) { return textureLod(t, vec«3¦2»(0), 0); } void main() { c = f(s); }";
        rig.twins("viewType-07752", || with_image(rig, source, COLOR, 1, plain));
        rig.twins("format-07753", || with_image(rig, SAMPLES, rig.either(vk::Format::R8G8B8A8_UINT, COLOR), 1, plain));

        let source = "layout(binding = 0) uniform usampler2D s; void main() { c = textureLod(s, vec2(0), 0); }";
        let filtering = || plain.mag_filter(rig.either(vk::Filter::LINEAR, vk::Filter::NEAREST));
        rig.twins("magFilter-04553", || with_image(rig, source, vk::Format::R32_UINT, 1, filtering()));

        let clamp = vk::SamplerAddressMode::CLAMP_TO_EDGE;
        let texels = plain.unnormalized_coordinates(true).address_mode_u(clamp).address_mode_v(clamp);
        let source = "layout(binding = 0) uniform sampler2D s; void main() { c = textureLod«Offset¦»(s, vec2(0), 0«, ivec2(1)¦»); }";
        rig.twins("None-08611", || with_image(rig, source, COLOR, 1, texels));

        let source = "layout(binding = 0, r32ui) uniform uimage2D i; void main() { imageAtomicAdd(i, ivec2(0), 1); }";
        let format = || rig.either(vk::Format::R8G8B8A8_UINT, vk::Format::R32_UINT);
        rig.twins("None-02691", || with_image(rig, source, format(), 1, plain));
    });
}

#[test]
fn an_image_must_be_in_the_layout_of_its_descriptor() {
    with_rig(|rig| {
        let work = Work::new(rig, &format!("shared vec4 c; {SAMPLES}"), &[binding(0, Type::COMBINED_IMAGE_SAMPLER, 1)]);
        let image_layout = vk::ImageLayout::SHADER_READ_ONLY_OPTIMAL;
        // The image is made in one command buffer, and used in that or in the next.
        let scene = |commands, before_use: &dyn Fn() -> vk::CommandBuffer| {
            let (set, (image, image_view)) =
                (rig.set(work.set_layout), rig.image(commands, COLOR, vk::ImageUsageFlags::SAMPLED, 1));
            let sampler = call!(rig.device.create_sampler(&Default::default(), None)).unwrap();
            let info = [vk::DescriptorImageInfo { sampler, image_view, image_layout }];
            call!(
                rig.device
                    .update_descriptor_sets(&[write(set, 0, Type::COMBINED_IMAGE_SAMPLER).image_info(&info)], &[])
            );
            rig.transition(commands, image, rig.either(vk::ImageLayout::GENERAL, image_layout));
            rig.submit(work.dispatch(before_use(), &[set]));
            rig.wait();
        };
        rig.twins("vkCmdDispatch-imageLayout-00344", || {
            let commands = rig.commands();
            scene(commands, &|| commands);
        });
        let report = rig.twins("vkCmdDispatch-None-09600", || {
            let commands = rig.commands();
            scene(commands, &|| {
                rig.submit(commands);
                rig.commands()
            });
        });
        assert_eq!(report.command(), "vkQueueSubmit");
    });
}

#[test]
fn a_set_must_be_left_alone_while_it_is_used() {
    with_rig(|rig| {
        let work = Work::of_buffers(rig);
        let while_pending = |change: &dyn Fn(vk::DescriptorSet, vk::Buffer)| {
            let (set, infos) = work.filled(3);
            rig.submit(work.dispatch(rig.commands(), &[set]));
            (0..rig.either(0, 1)).for_each(|_| rig.wait());
            change(set, infos[0].buffer);
            rig.wait();
        };
        rig.twins("None-03047", || while_pending(&|set, _| _ = write_buffer(rig, set, 0, 0, STORAGE)));
        rig.twins("buffer-00922", || while_pending(&|_, buffer| call!(rig.device.destroy_buffer(buffer, None))));
        rig.twins("commandBuffer-recording", || {
            let (set, other) = (work.filled(3).0, work.filled(3).0);
            let commands = work.dispatch(rig.commands(), &[set]);
            write_buffer(rig, rig.either(set, other), 0, 0, STORAGE);
            work.dispatch(commands, &[]);
        });
    });
}

#[test]
fn an_image_has_the_samples_that_the_shader_declares() {
    with_rig(|rig| {
        for (rule, ty, [wrong, right]) in [("08725", "sampler2D", [4, 1]), ("08726", "sampler2DMS", [1, 4])] {
            let source = format!(
                "layout(binding = 0) uniform {ty} s; shared vec4 v; void main() {{ v = texelFetch(s, ivec2(0), 0); }}"
            );
            let work = Work::new(rig, &source, &[binding(0, Type::COMBINED_IMAGE_SAMPLER, 1)]);
            let report = rig.twins(rule, || {
                let (commands, set) = (rig.commands(), rig.set(work.set_layout));
                let usage = vk::ImageUsageFlags::SAMPLED | vk::ImageUsageFlags::COLOR_ATTACHMENT;
                let (_, image_view) = rig.image(commands, COLOR, usage, rig.either(wrong, right));
                let sampler = call!(rig.device.create_sampler(&Default::default(), None)).unwrap();
                let infos = [vk::DescriptorImageInfo { sampler, image_view, image_layout: vk::ImageLayout::GENERAL }];
                call!(
                    rig.device
                        .update_descriptor_sets(&[write(set, 0, Type::COMBINED_IMAGE_SAMPLER).image_info(&infos)], &[])
                );
                work.dispatch(commands, &[set]);
            });
            assert!(report.to_string().contains("set 0, binding 0"), "{report}");
        }
    });
}

#[test]
fn a_buffer_that_goes_between_the_bind_and_the_dispatch_is_reported_before_the_work_runs() {
    with_rig(|rig| {
        let work = Work::of_buffers(rig);
        let (set, infos) = work.filled(3);
        work.dispatch(rig.commands(), &[set]);
        let commands = rig.commands();
        call!(rig.device.cmd_bind_pipeline(commands, COMPUTE, work.pipeline));
        call!(rig.device.cmd_bind_descriptor_sets(commands, COMPUTE, work.layout, 0, &[set], &[]));
        rig.reports.assert_empty();
        call!(rig.device.destroy_buffer(infos[0].buffer, None));
        call!(rig.device.cmd_dispatch(commands, 1, 1, 1));
        rig.submit(commands);
        assert_ne!(rig.reports.take_vuids(), [""; 0]);
    });
}
