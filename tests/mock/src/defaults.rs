//! What a command does when it has no script.

use tephrite_vk::vk::{self, Handle};

use crate::objects::Objects;
use crate::{Call, Len, Level, Mock, Output, Role};

/// Returns the result as a word.
///
/// # Safety
/// The call's arguments are as its command's contract says.
pub(crate) unsafe fn run(call: &Call) -> u64 {
    let word = |result: vk::Result| result.as_raw().cast_unsigned().into();
    // SAFETY: the caller vouches for the arguments.
    if let Some(result) = unsafe { crate::queries::answer(call) } {
        return word(result);
    }
    let mut state = Mock::global().state();
    let reports_loss = call.command.codes.contains(&vk::Result::ERROR_DEVICE_LOST.as_raw());
    if state.lost && reports_loss && call.command.level == Level::Device {
        return word(vk::Result::ERROR_DEVICE_LOST);
    }
    // SAFETY: the caller vouches for the arguments.
    unsafe {
        write_outputs(call, &mut state.objects);
        destroy(call, &mut state.objects);
        keep_records(call, &mut state.objects);
    }
    word(vk::Result::SUCCESS)
}

/// Makes the handles that the command returns, enumerates nothing, and zeroes plain outputs.
unsafe fn write_outputs(call: &Call, objects: &mut Objects) {
    let name = call.command.canonical;
    let creates = ["vkCreate", "vkAllocate", "vkRegister"].iter().any(|verb| name.starts_with(verb));
    // SAFETY: each pointer is read or written as the type that the registry gives it, and only if
    // it is required or not null.
    unsafe {
        let pool = match name {
            "vkAllocateCommandBuffers" => {
                Some((*call.ptr::<vk::CommandBufferAllocateInfo>("pAllocateInfo")).command_pool.as_raw())
            }
            "vkAllocateDescriptorSets" => {
                Some((*call.ptr::<vk::DescriptorSetAllocateInfo>("pAllocateInfo")).descriptor_pool.as_raw())
            }
            _ => None,
        };
        // A count comes before its arrays, so they are seen as empty.
        for (index, (role, arg)) in call.roles().enumerate().filter(|(_, it)| it.1 != 0) {
            match role {
                Role::Count(_) => call.set_count(index, 0),
                Role::Out(Output::Plain(size), Len::One) => (arg as *mut u8).write_bytes(0, size),
                Role::Out(Output::Handle(ty), len) => {
                    for element in 0..call.len(len).unwrap_or(0) {
                        *(arg as *mut u64).add(element) = match queue_key(call) {
                            Some(key) => objects.child(ty, call.args[0], key),
                            None if creates => objects.create(ty, pool),
                            None => objects.handle(ty),
                        };
                    }
                }
                _ => {}
            }
        }
    }
}

/// Which of its device's queues the call asks for, if it asks for one.
unsafe fn queue_key(call: &Call) -> Option<u64> {
    let (flags, family, index) = match call.command.canonical {
        "vkGetDeviceQueue" => (0, call.arg("queueFamilyIndex"), call.arg("queueIndex")),
        "vkGetDeviceQueue2" => {
            // SAFETY: the parameter is required, and has this type.
            let info = unsafe { &*call.ptr::<vk::DeviceQueueInfo2>("pQueueInfo") };
            (info.flags.as_raw().into(), info.queue_family_index.into(), info.queue_index.into())
        }
        _ => return None,
    };
    Some(flags << 48 ^ family << 24 ^ index)
}

/// Forgets the objects that the command destroys.
unsafe fn destroy(call: &Call, objects: &mut Objects) {
    let mut free = |ty, array, count| {
        for index in 0..call.arg(count) as usize {
            // SAFETY: the array has `count` handles.
            objects.destroy(ty, unsafe { *call.ptr::<u64>(array).add(index) });
        }
    };
    match call.command.canonical {
        "vkFreeCommandBuffers" => free("VkCommandBuffer", "pCommandBuffers", "commandBufferCount"),
        "vkFreeDescriptorSets" => free("VkDescriptorSet", "pDescriptorSets", "descriptorSetCount"),
        "vkResetDescriptorPool" => objects.empty_pool(call.arg("descriptorPool")),
        name if name.starts_with("vkDestroy") || name.starts_with("vkFree") => {
            let last_handle = call.roles().rev().find(|it| matches!(it.0, Role::Handle(_)));
            if let Some((Role::Handle(ty), handle)) = last_handle {
                objects.destroy(ty, handle);
            }
        }
        _ => {}
    }
}

/// Lets a program size, allocate and map memory.
unsafe fn keep_records(call: &Call, objects: &mut Objects) {
    const ALIGNMENT: u64 = 256;
    const IMAGE_SIZE: u64 = 1 << 16;
    let needs = |size: u64| vk::MemoryRequirements {
        size: size.checked_next_multiple_of(ALIGNMENT).unwrap_or(size),
        alignment: ALIGNMENT,
        memory_type_bits: 1,
    };
    let size_of = |handle: u64| objects.sizes.get(&handle).copied().unwrap_or(ALIGNMENT);
    // SAFETY: each pointer is a required one, used as the type that its command gives it.
    unsafe {
        let answer = |size| *call.ptr("pMemoryRequirements") = needs(size);
        let answer2 = |size| {
            (*call.ptr::<vk::MemoryRequirements2>("pMemoryRequirements")).memory_requirements = needs(size);
        };
        match call.command.canonical {
            "vkCreateBuffer" => {
                let info = &*call.ptr::<vk::BufferCreateInfo>("pCreateInfo");
                objects.sizes.insert(*call.ptr("pBuffer"), info.size);
            }
            "vkAllocateMemory" => {
                let info = &*call.ptr::<vk::MemoryAllocateInfo>("pAllocateInfo");
                objects.sizes.insert(*call.ptr("pMemory"), info.allocation_size);
            }
            "vkGetBufferMemoryRequirements" => answer(size_of(call.arg("buffer"))),
            "vkGetBufferMemoryRequirements2" => {
                let info = &*call.ptr::<vk::BufferMemoryRequirementsInfo2>("pInfo");
                answer2(size_of(info.buffer.as_raw()));
            }
            "vkGetImageMemoryRequirements" => answer(IMAGE_SIZE),
            "vkGetImageMemoryRequirements2" => answer2(IMAGE_SIZE),
            "vkMapMemory" => {
                let start = objects.map(call.arg("memory"));
                *call.ptr("ppData") = start.wrapping_add(call.arg("offset") as usize);
            }
            "vkMapMemory2" => {
                let info = &*call.ptr::<vk::MemoryMapInfo>("pMemoryMapInfo");
                let start = objects.map(info.memory.as_raw());
                *call.ptr("ppData") = start.wrapping_add(info.offset as usize);
            }
            _ => {}
        }
    }
}
