//! What a violation does inside a program, through our bindings and through ash.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Barrier, Mutex};

use tephrite::check::{self, Options, Reports};
use tephrite::vk::Handle;
use tephrite::{Entry, vk};
use tephrite_check_tests::{Recorder, Scene, allocate, buffer_info, instance};
use tephrite_mock::Mock;
use tephrite_test_support::{Child, on_lavapipe};

use crate::{STOPPED, bare};

const RULE: &str = "VUID-VkBufferCreateInfo-sharingMode-parameter";

/// Breaks [`RULE`] some times, and returns how many of the calls reached the driver.
fn break_rule(mock: &Mock, options: Options, times: usize) -> usize {
    let info = buffer_info().sharing_mode(vk::SharingMode::from_raw(7));
    // SAFETY: see the crate's comment.
    let results: Vec<_> = unsafe {
        let scene = Scene::new(&bare(mock).checked(options));
        mock.take_calls();
        (0..times).map(|_| scene.device.create_buffer(&info, None)).collect()
    };
    let reached = mock.take_calls().iter().filter(|call| call.name() == "vkCreateBuffer").count();
    assert_eq!(results.iter().filter(|result| **result == Err(STOPPED)).count(), times - reached);
    reached
}

#[test]
fn a_report_has_the_documented_form() {
    // SAFETY: see the crate's comment.
    tephrite_mock::run(|mock| unsafe {
        let reports = Reports::new();
        let instance = instance(&bare(mock).checked(Options::collect(&reports)), Default::default(), &[]);
        let queues = [vk::DeviceQueueCreateInfo::default()];
        let info = vk::DeviceCreateInfo::default().queue_create_infos(&queues);
        let physical = instance.enumerate_physical_devices().unwrap()[0];
        assert_eq!(instance.create_device(physical, &info, None).err(), Some(STOPPED));
        let text = "\
VUID-VkDeviceQueueCreateInfo-queueCount-arraylength in vkCreateDevice
  queueCount is 0
  at     pCreateInfo->pQueueCreateInfos[0].queueCount
  see    https://docs.vulkan.org/refpages/latest/refpages/source/VkDeviceQueueCreateInfo.html\
#VUID-VkDeviceQueueCreateInfo-queueCount-arraylength";
        assert_eq!(reports.take()[0].to_string(), text);
    });
}

#[test]
fn the_user_picks_whether_the_call_goes_on_and_what_is_heard() {
    tephrite_mock::run(|mock| {
        let reports = Reports::new();
        let collect = || Options::collect(&reports);
        assert_eq!((break_rule(mock, collect(), 20), reports.take().len()), (0, 20));
        assert_eq!((break_rule(mock, collect().forward(true), 3), reports.take().len()), (3, 3));
        assert_eq!((break_rule(mock, collect().mute(RULE), 3), reports.take().len()), (3, 0));
        assert_eq!((break_rule(mock, collect().max_repeats(2), 5), reports.take().len()), (0, 2));

        break_rule(mock, collect(), 1);
        assert!(reports.take()[0].backtrace().is_none());
        break_rule(mock, collect().backtrace(true), 1);
        assert!(reports.take()[0].backtrace().unwrap().to_string().contains("break_rule"));
    });
}

#[test]
fn a_callback_that_panics_ends_nothing() {
    static CALLS: AtomicUsize = AtomicUsize::new(0);
    tephrite_mock::run(|mock| {
        let options = Options::callback(|report| {
            CALLS.fetch_add(1, Ordering::Relaxed);
            panic!("on purpose, for {}", report.vuid());
        });
        assert_eq!((break_rule(mock, options, 2), CALLS.load(Ordering::Relaxed)), (0, 2));
    });
}

#[test]
fn by_default_reports_are_logged() {
    struct Logger(Mutex<Vec<(log::Level, String, String)>>);
    impl log::Log for Logger {
        fn enabled(&self, _: &log::Metadata) -> bool {
            true
        }
        fn log(&self, record: &log::Record) {
            self.0.lock().unwrap().push((record.level(), record.target().into(), record.args().to_string()));
        }
        fn flush(&self) {}
    }
    static LOGGER: Logger = Logger(Mutex::new(Vec::new()));
    tephrite_mock::run(|mock| {
        log::set_logger(&LOGGER).unwrap();
        log::set_max_level(log::LevelFilter::Error);
        assert_eq!(break_rule(mock, Options::default(), 50), 0);
        let records = LOGGER.0.lock().unwrap();
        assert_eq!((records.len(), records[0].0, records[0].1.as_str()), (10, log::Level::Error, "tephrite::check"));
        assert!(records[0].2.starts_with(RULE) && records[9].2.contains("further reports"));
    });
    Child::new().inspect(
        || _ = break_rule(Mock::global(), Options::default(), 1),
        |finished| assert!(finished.success().stderr.contains(RULE), "with no logger they go to stderr"),
    );
}

#[test]
fn entries_keep_their_reports_apart_and_give_their_place_back() {
    tephrite_mock::run(|mock| {
        let (first, second) = (Reports::new(), Reports::new());
        let _alive = bare(mock).checked(Options::collect(&first));
        for _ in 0..1000 {
            drop(bare(mock).checked(Options::default()));
        }
        break_rule(mock, Options::collect(&second), 1);
        assert_eq!((first.take().len(), second.take().len()), (0, 1));
    });
}

#[test]
fn of_two_checked_entries_the_outer_hears_first_and_gives_its_place_back() {
    // SAFETY: see the crate's comment.
    tephrite_mock::run(|mock| unsafe {
        let (inner, outer) = (Reports::new(), Reports::new());
        let base = bare(mock).checked(Options::collect(&inner));
        for forward in [false, true] {
            let scene = Scene::new(&base.checked(Options::collect(&outer).forward(forward)));
            let info = buffer_info().sharing_mode(vk::SharingMode::from_raw(7));
            assert_eq!(scene.device.create_buffer(&info, None), Err(STOPPED));
            assert_eq!((outer.take_vuids(), inner.take().len()), (vec![RULE.into()], usize::from(forward)));
            scene.destroy();
        }
        for _ in 0..300 {
            instance(&base.checked(Options::collect(&outer)), Default::default(), &[]).destroy_instance(None);
        }
        assert!(outer.is_empty() && inner.is_empty());
    });
}

#[test]
fn a_surface_may_come_from_another_loader() {
    // SAFETY: see the crate's comment.
    crate::checked(&[], |c| unsafe {
        let (surface, physical) = (crate::unknown(), c.instance.enumerate_physical_devices().unwrap()[0]);
        c.instance.get_physical_device_surface_support_khr(physical, 0, surface).unwrap();
        c.instance.destroy_surface_khr(surface, None);
        c.reports.assert_empty();
        _ = c.instance.get_physical_device_surface_support_khr(physical, 0, vk::SurfaceKHR::null());
        c.expect("vkGetPhysicalDeviceSurfaceSupportKHR-surface-parameter");
    });
}

#[test]
fn what_another_library_does_is_unknown_under_the_option_that_the_report_names() {
    for foreign in [false, true] {
        // SAFETY: see the crate's comment.
        let body = |mock| unsafe {
            let reports = Reports::new();
            let scene = Scene::new(&bare(mock).checked(Options::collect(&reports).foreign_objects(foreign)));
            // Its memory could have been bound by an allocator.
            let unbound = scene.device.create_buffer(&buffer_info(), None).unwrap();
            scene.begin(scene.commands);
            scene.copy(scene.commands, [crate::unknown(), unbound]);
            let heard: Vec<_> = reports.take().iter().map(ToString::to_string).collect();
            assert_eq!(heard.len(), if foreign { 0 } else { 2 }, "{heard:#?}");
            assert_eq!(heard.iter().any(|report| report.contains("Options::foreign_objects")), !foreign);
            assert_eq!(scene.device.create_buffer(&buffer_info().size(0), None), Err(STOPPED));
        };
        tephrite_mock::run(body);
    }
}

#[test]
fn a_rule_that_only_warns_stops_no_call() {
    // SAFETY: see the crate's comment.
    tephrite_mock::run(|mock| unsafe {
        let reports = Reports::new();
        let mut features = vk::ValidationFeaturesEXT::default();
        let info = vk::InstanceCreateInfo::default().push_next(&mut features);
        bare(mock).checked(Options::collect(&reports)).create_instance(&info, None).unwrap();
        let [report] = &reports.take()[..] else { panic!("expected one report") };
        assert!(report.is_warning() && report.vuid().ends_with("10243"), "{report}");
        assert!(report.to_string().contains("(warning)") && report.to_string().contains("the call goes on: "));
    });
}

#[test]
fn two_threads_in_one_command_pool_are_reported() {
    static GATE: Barrier = Barrier::new(2);
    /// Stays in the driver until the test has made its other calls.
    extern "system" fn slow(_: vk::CommandBuffer, _: f32) {
        GATE.wait();
        GATE.wait();
    }
    // SAFETY: `slow` has the type of its command, and the mock keeps no state for the calls that race.
    tephrite_mock::run(|mock| unsafe {
        mock.replace("vkCmdSetLineWidth", slow as *const ());
        let c = crate::Checked::new(mock, &[]);
        let sibling = allocate(&c.device, c.pool, vk::CommandBufferLevel::PRIMARY);
        let apart = Recorder::new(&c.device, 0).commands;
        [c.commands, sibling, apart].into_iter().for_each(|commands| c.begin(commands));
        let (device, busy) = (&c.device, c.commands);
        let heard = std::thread::scope(|scope| {
            scope.spawn(|| device.cmd_set_line_width(busy, 1.0));
            GATE.wait();
            [busy, sibling, apart].into_iter().for_each(|commands| device.cmd_set_blend_constants(commands, &[0.0; 4]));
            _ = device.reset_command_pool(c.pool, Default::default());
            GATE.wait();
            c.reports.take()
        });
        let commands: Vec<_> = heard.iter().map(|report| report.command()).collect();
        assert_eq!(commands, ["vkCmdSetBlendConstants", "vkCmdSetBlendConstants", "vkResetCommandPool"]);
        assert!(heard.iter().all(|report| report.vuid() == "UNASSIGNED-Threading-MultipleThreads-Write"));
        assert!(heard[1].summary().contains(&format!("VkCommandPool {:#x}", c.pool.as_raw())));
        device.cmd_set_blend_constants(sibling, &[0.0; 4]);
        c.reports.assert_empty();
    });
}

#[test]
fn a_command_that_the_driver_lacks_has_no_intercept() {
    // SAFETY: see the crate's comment.
    tephrite_mock::run(|mock| unsafe {
        mock.hide("vkCmdDrawIndirectCount");
        let scene = Scene::new(&bare(mock).checked(Options::default()));
        let find = |name: &std::ffi::CStr| scene.instance.get_device_proc_addr(scene.device.handle(), name.as_ptr());
        assert!(find(c"vkCmdDrawIndirectCount").is_none() && find(c"vkCmdDrawIndirectCountKHR").is_some());
    });
}

#[test]
fn a_valid_frame_runs_on_lavapipe_with_no_report() {
    // SAFETY: the calls are valid.
    on_lavapipe(|| unsafe {
        let reports = Reports::new();
        let scene = Scene::new(&Entry::load().unwrap().checked(Options::collect(&reports)));
        crate::stress::frame(&scene, scene.commands, scene.buffers);
        scene.submit(scene.commands).unwrap();
        scene.device.device_wait_idle().unwrap();
        scene.destroy();
        reports.assert_empty();
    });
}

#[test]
fn a_program_on_ash_is_checked() {
    use ash::vk;
    // SAFETY: both crates' `vkGetInstanceProcAddr` types are the C one, and the invalid call is stopped.
    on_lavapipe(|| unsafe {
        type Ours = tephrite::vk::PFN_vkGetInstanceProcAddr;
        let reports = Reports::new();
        let loader = ash::Entry::load().unwrap();
        let next =
            std::mem::transmute::<vk::PFN_vkGetInstanceProcAddr, Ours>(loader.static_fn().get_instance_proc_addr);
        let checked = check::get_instance_proc_addr(next, Options::collect(&reports));
        let get_instance_proc_addr = std::mem::transmute::<Ours, vk::PFN_vkGetInstanceProcAddr>(checked);
        let entry = ash::Entry::from_static_fn(ash::StaticFn { get_instance_proc_addr });

        assert!(!entry.enumerate_instance_extension_properties(None).unwrap().is_empty());
        let instance = entry.create_instance(&Default::default(), None).unwrap();
        let queues = [vk::DeviceQueueCreateInfo::default().queue_priorities(&[1.0])];
        let info = vk::DeviceCreateInfo::default().queue_create_infos(&queues);
        let device = instance.create_device(instance.enumerate_physical_devices().unwrap()[0], &info, None).unwrap();
        let info = vk::BufferCreateInfo::default().size(16).usage(vk::BufferUsageFlags::TRANSFER_DST);
        device.destroy_buffer(device.create_buffer(&info, None).unwrap(), None);
        reports.assert_empty();
        let result = device.create_buffer(&info.sharing_mode(vk::SharingMode::from_raw(7)), None);
        assert_eq!((result, reports.take_vuids()), (Err(vk::Result::ERROR_VALIDATION_FAILED_EXT), vec![RULE.into()]));
        device.destroy_device(None);
        instance.destroy_instance(None);
        reports.assert_empty();
    });
}
