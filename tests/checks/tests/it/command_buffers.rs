//! The states of a command buffer.

use tephrite::vk;
use tephrite_check_tests::{allocate, buffer_info};

use crate::{STOPPED, checked};

#[test]
fn from_initial_to_executable_and_back() {
    // SAFETY: see the crate's comment.
    checked(&[], |c| unsafe {
        let not_recording = || {
            c.copy(c.commands, c.buffers);
            c.expect("vkCmdCopyBuffer-commandBuffer-recording");
            assert_eq!(c.device.end_command_buffer(c.commands), Err(STOPPED));
            c.expect("vkEndCommandBuffer-commandBuffer-00059");
        };
        let not_executable = || {
            assert_eq!(c.submit(c.commands), Err(STOPPED));
            c.expect("vkQueueSubmit-pCommandBuffers-00070");
        };
        not_recording();
        not_executable();
        c.device.begin_command_buffer(c.commands, &Default::default()).unwrap();
        not_executable();
        c.device.begin_command_buffer(c.commands, &Default::default()).unwrap();
        c.begin_pass(c.commands);
        assert_eq!(c.device.end_command_buffer(c.commands), Err(STOPPED));
        c.expect("vkEndCommandBuffer-commandBuffer-00060");
        c.device.cmd_end_render_pass(c.commands);
        c.device.end_command_buffer(c.commands).unwrap();
        not_recording();
        for _ in 0..2 {
            c.submit(c.commands).unwrap();
            c.device.queue_wait_idle(c.queue).unwrap();
        }
        c.device.reset_command_pool(c.pool, Default::default()).unwrap();
        not_executable();
    });
}

#[test]
fn a_pool_says_whether_one_may_be_reset_alone() {
    // SAFETY: see the crate's comment.
    checked(&[], |c| unsafe {
        let pool = c.device.create_command_pool(&Default::default(), None).unwrap();
        let commands = allocate(&c.device, pool, vk::CommandBufferLevel::PRIMARY);
        c.device.begin_command_buffer(commands, &Default::default()).unwrap();
        assert_eq!(c.device.begin_command_buffer(commands, &Default::default()), Err(STOPPED));
        c.expect("vkBeginCommandBuffer-commandBuffer-00049");
        c.device.end_command_buffer(commands).unwrap();
        assert_eq!(c.device.reset_command_buffer(commands, Default::default()), Err(STOPPED));
        c.expect("vkResetCommandBuffer-commandBuffer-00046");
        assert_eq!(c.device.begin_command_buffer(commands, &Default::default()), Err(STOPPED));
        c.expect("vkBeginCommandBuffer-commandBuffer-00050");
        c.device.reset_command_pool(pool, Default::default()).unwrap();
        c.begin(commands);
    });
}

#[test]
fn one_that_is_pending_is_left_alone() {
    // SAFETY: see the crate's comment.
    checked(&[], |c| unsafe {
        c.begin(c.commands);
        c.device.end_command_buffer(c.commands).unwrap();
        c.submit(c.commands).unwrap();
        assert_eq!(c.device.begin_command_buffer(c.commands, &Default::default()), Err(STOPPED));
        c.expect("vkBeginCommandBuffer-commandBuffer-00049");
        assert_eq!(c.device.reset_command_buffer(c.commands, Default::default()), Err(STOPPED));
        c.expect("vkResetCommandBuffer-commandBuffer-00045");
        assert_eq!(c.device.reset_command_pool(c.pool, Default::default()), Err(STOPPED));
        c.expect("vkResetCommandPool-commandPool-00040");
        c.device.free_command_buffers(c.pool, &[c.commands]);
        c.expect("vkFreeCommandBuffers-pCommandBuffers-00047");
        c.device.destroy_command_pool(c.pool, None);
        c.expect("vkDestroyCommandPool-commandPool-00041");
        c.device.device_wait_idle().unwrap();
        c.device.destroy_command_pool(c.pool, None);
    });
}

#[test]
fn one_submission_spends_it_unless_that_fails() {
    // SAFETY: see the crate's comment.
    checked(&[], |c| unsafe {
        let record = || {
            let once = vk::CommandBufferBeginInfo::default().flags(vk::CommandBufferUsageFlags::ONE_TIME_SUBMIT);
            c.device.begin_command_buffer(c.commands, &once).unwrap();
            c.device.end_command_buffer(c.commands).unwrap();
        };
        record();
        c.submit(c.commands).unwrap();
        c.device.queue_wait_idle(c.queue).unwrap();
        assert_eq!(c.submit(c.commands), Err(STOPPED));
        c.expect("vkQueueSubmit-pCommandBuffers-00070");
        record();
        c.mock.reply("vkQueueSubmit", vk::Result::ERROR_OUT_OF_HOST_MEMORY);
        assert_eq!(c.submit(c.commands), Err(vk::Result::ERROR_OUT_OF_HOST_MEMORY));
        c.submit(c.commands).unwrap();
    });
}

#[test]
fn destroying_what_it_recorded_makes_it_invalid() {
    // SAFETY: see the crate's comment.
    checked(&[], |c| unsafe {
        let buffer = c.device.create_buffer(&buffer_info(), None).unwrap();
        c.device.bind_buffer_memory(buffer, c.memories[0], 0).unwrap();
        c.begin(c.commands);
        c.copy(c.commands, [buffer, c.buffers[1]]);
        c.device.end_command_buffer(c.commands).unwrap();
        c.device.destroy_buffer(buffer, None);
        assert_eq!(c.submit(c.commands), Err(STOPPED));
        assert!(c.expect("vkQueueSubmit-pCommandBuffers-00070").to_string().contains("has since been destroyed"));
        c.begin(c.commands);
        c.device.end_command_buffer(c.commands).unwrap();
        c.submit(c.commands).unwrap();
    });
}

#[test]
fn one_that_has_become_invalid_may_be_begun_again() {
    // SAFETY: see the crate's comment.
    checked(&[], |c| unsafe {
        let begin = || c.device.begin_command_buffer(c.commands, &Default::default()).unwrap();
        begin();
        c.mock.reply("vkEndCommandBuffer", vk::Result::ERROR_OUT_OF_HOST_MEMORY);
        assert!(c.device.end_command_buffer(c.commands).is_err());
        begin();
        c.copy(c.commands, c.buffers);
        c.device.free_memory(c.memories[0], None);
        begin();
        c.begin_pass(c.commands);
        c.device.destroy_render_pass(c.render_pass, None);
        begin();
    });
}
