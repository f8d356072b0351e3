//! How each kind of object comes to be, and so which create info its record can hold.

use crate::Registry;
use crate::model::{Command, Member, Pointer};

/// Commands whose objects are described by a struct that the command does not take. The checker
/// builds that struct, so that rules see one form: (command, handle, struct).
pub(super) const TRANSLATED: &[(&str, &str, &str)] = &[
    ("vkCreateRenderPass", "VkRenderPass", "VkRenderPassCreateInfo2"),
    ("vkGetSwapchainImagesKHR", "VkImage", "VkImageCreateInfo"),
    ("vkGetDeviceQueue", "VkQueue", "VkDeviceQueueInfo2"),
];

/// A command that makes objects.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Maker<'r> {
    /// The command.
    pub command: &'r Command,
    /// The handle type.
    pub handle: &'r str,
    /// The struct that describes an object.
    pub info: &'r str,
    /// The parameter with that struct, or with one for each object; none if the checker builds it.
    pub parameter: Option<&'r Member>,
}

/// Every command that makes objects from a description.
pub fn makers(registry: &Registry) -> Vec<Maker<'_>> {
    registry.commands.values().filter_map(|command| maker(registry, command)).collect()
}

fn maker<'r>(registry: &'r Registry, command: &'r Command) -> Option<Maker<'r>> {
    if let Some(&(_, handle, info)) = TRANSLATED.iter().find(|it| it.0 == command.name) {
        let info = registry.ty(info).or_else(|| registry.ty(&format!("{info}KHR")))?;
        return Some(Maker { command, handle, info: &info.name, parameter: None });
    }
    let output = command.params.last().filter(|it| it.ty.pointers == [Pointer::Mut])?;
    registry.handle(&output.ty.name)?;
    let parameter = command.params.iter().find(|it| {
        it.ty.pointers == [Pointer::Const] && registry.structure(&it.ty.name).is_some_and(|it| it.s_type.is_some())
    })?;
    let (handle, info) = (&output.ty.name, &parameter.ty.name);
    (handle != "VkInstance").then_some(Maker { command, handle, info, parameter: Some(parameter) })
}
