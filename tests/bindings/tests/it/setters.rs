//! Setters of arrays whose counts are shared, separate or computed.

use tephrite::vk;

use crate::setup::panic_of;

const REFERENCES: [vk::AttachmentReference; 3] =
    [vk::AttachmentReference { attachment: 0, layout: vk::ImageLayout::GENERAL }; 3];

#[test]
fn an_empty_optional_array_keeps_a_shared_count() {
    let blank = vk::SubpassDescription::default();
    for subpass in [
        blank.color_attachments(&REFERENCES).resolve_attachments(&[]),
        blank.resolve_attachments(&[]).color_attachments(&REFERENCES),
        blank.color_attachments(&REFERENCES).resolve_attachments(&REFERENCES).resolve_attachments(&[]),
    ] {
        assert_eq!(subpass.color_attachment_count, 3);
        assert!(subpass.p_resolve_attachments.is_null());
    }
    let regions = vk::PresentInfoKHR::default().swapchains(&[const { vk::SwapchainKHR::null() }; 2]).results(&mut []);
    assert_eq!((regions.swapchain_count, regions.p_results.is_null()), (2, true));
}

#[test]
fn a_shared_count_never_passes_the_end_of_either_array() {
    let blank = vk::SubpassDescription::default();
    for (colors, resolves) in (0..=3).flat_map(|colors| (1..=3).map(move |resolves| (colors, resolves))) {
        let (colors, resolves) = (&REFERENCES[..colors], &REFERENCES[..resolves]);
        let orders: [&dyn Fn() -> _; 2] = [&|| blank.color_attachments(colors).resolve_attachments(resolves), &|| {
            blank.resolve_attachments(resolves).color_attachments(colors)
        }];
        for order in orders {
            match std::panic::catch_unwind(std::panic::AssertUnwindSafe(order)) {
                Ok(subpass) => assert!(subpass.color_attachment_count as usize <= colors.len().min(resolves.len())),
                Err(_) => assert_ne!(colors.len(), resolves.len()),
            }
        }
    }
    let message = panic_of(|| blank.color_attachments(&REFERENCES[..1]).resolve_attachments(&REFERENCES));
    assert!(message.contains("p_resolve_attachments"), "{message}");
}

#[test]
fn a_count_can_be_set_where_its_array_may_be_absent() {
    let viewports = vk::PipelineViewportStateCreateInfo::default().viewport_count(2).scissor_count(2).viewports(&[]);
    assert_eq!((viewports.viewport_count, viewports.scissor_count), (2, 2));
    assert!(viewports.p_viewports.is_null() && viewports.p_scissors.is_null());
    let imageless = vk::FramebufferCreateInfo::default().attachment_count(3);
    assert_eq!((imageless.attachment_count, imageless.p_attachments.is_null()), (3, true));
    let binding = vk::DescriptorSetLayoutBinding::default().descriptor_count(8).immutable_samplers(&[]);
    assert_eq!((binding.descriptor_count, binding.p_immutable_samplers.is_null()), (8, true));
    let inline_block = vk::WriteDescriptorSet::default().descriptor_count(64);
    assert_eq!(inline_block.descriptor_count, 64);
}

#[test]
fn a_sample_mask_is_null_when_empty_and_never_changes_the_samples() {
    let state = vk::PipelineMultisampleStateCreateInfo::default().rasterization_samples(vk::SampleCountFlags::TYPE_4);
    for mask in [&[][..], &[0b1010]] {
        let state = state.sample_mask(mask);
        assert_eq!(state.p_sample_mask.is_null(), mask.is_empty());
        assert_eq!(state.rasterization_samples, vk::SampleCountFlags::TYPE_4);
    }
}

#[test]
fn a_size_in_bytes_follows_from_words() {
    assert_eq!(vk::ShaderModuleCreateInfo::default().code(&[0; 5]).code_size, 20);
}
