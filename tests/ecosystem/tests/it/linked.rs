//! The feature `linked`.

use std::process::Command;

use tephrite::Entry;
use tephrite_examples::{Gpu, create_instance};
use tephrite_test_support::{on_lavapipe, run};

#[test]
fn the_loader_is_linked_and_not_opened() {
    let needs = run(Command::new("ldd").arg(std::env::current_exe().unwrap())).success().stdout;
    assert!(needs.contains("libvulkan.so.1"), "{needs}");
    // SAFETY: each object is destroyed before the one that it came from.
    on_lavapipe(|| unsafe {
        let instance = create_instance(&Entry::linked(), &[]).unwrap();
        let gpu = Gpu::new(&instance, None).unwrap();
        let properties = instance.get_physical_device_properties(gpu.physical);
        assert!(properties.device_name_as_c_str().unwrap().to_bytes().starts_with(b"llvmpipe"));
        gpu.execute(Default::default(), |_| {}).unwrap();
        gpu.destroy();
        instance.destroy_instance(None);
    });
}
