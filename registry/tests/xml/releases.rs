//! Real releases.

use std::path::PathBuf;

use tephrite_registry::{Registry, SpecDir};

#[test]
fn the_systems_registry_resolves() {
    let registry = Registry::load(&SpecDir::open("/usr/share/vulkan/registry").unwrap()).unwrap();
    assert_eq!(registry.command("vkCmdDraw").unwrap().queues, ["VK_QUEUE_GRAPHICS_BIT"]);
    assert_eq!(registry.formats["VK_FORMAT_BC1_RGB_UNORM_BLOCK"].block_extent, [4, 4, 1]);
    assert_eq!(registry.layout("VkAccelerationStructureInstanceKHR").unwrap().size, 64);
    assert!(registry.structure("StdVideoH264SpsFlags").unwrap().members[0].ty.bits == Some(1));
    assert!(registry.extensions["VK_KHR_swapchain"].depends.as_ref().unwrap().names().contains(&"VK_KHR_surface"));
}

#[test]
fn the_pinned_release_and_those_beside_it_resolve() {
    let Some(pinned) = std::env::var_os("TEPHRITE_SPEC").map(PathBuf::from) else {
        return eprintln!("did not run: TEPHRITE_SPEC is not set");
    };
    let folders = pinned.canonicalize().unwrap().parent().unwrap().read_dir().unwrap();
    let releases: Vec<_> = folders.filter_map(|folder| SpecDir::open(folder.unwrap().path()).ok()).collect();
    assert!(!releases.is_empty());
    for dir in releases {
        let registry = Registry::load(&dir).unwrap();
        assert!(registry.structs().all(|(ty, _)| registry.layout(&ty.name).is_some()), "{}", registry.release);
        if registry.release.to_string() == "1.4.360" {
            assert_eq!(registry.warnings, []);
            assert_eq!(registry.commands.values().flat_map(|command| command.names()).count(), 842);
            assert_eq!(registry.extensions.len(), 473);
        }
    }
}
