//! The layer, as users of the Khronos layer expect one to behave.

use std::ffi::{CStr, c_char, c_void};
use std::sync::Mutex;

use tephrite::vk::{self, Handle};
use tephrite::{Entry, Instance};
use tephrite_check_tests::{Scene, buffer_info, instance};
use tephrite_mock::Mock;
use tephrite_test_support::{Child, lavapipe_env, layer_env};

use crate::STOPPED;

const RULE: &str = "VUID-VkBufferCreateInfo-sharingMode-parameter";

fn on_mock() -> Child {
    Child::new().envs(tephrite_mock::env()).envs(layer_env())
}

/// A scene on the system's loader, which the child's environment gives our layer.
fn scene(info: vk::InstanceCreateInfo) -> Scene {
    let extensions = [vk::EXT_DEBUG_UTILS_NAME, vk::EXT_DEBUG_REPORT_NAME];
    // SAFETY: the calls are valid.
    unsafe { Scene::on(instance(&Entry::load().unwrap(), info, &extensions), &[]) }
}

fn mock_scene() -> (&'static Mock, Scene) {
    (tephrite_mock::attach(), scene(Default::default()))
}

fn break_rule(scene: &Scene) -> Result<(), vk::Result> {
    // SAFETY: see the crate's comment.
    unsafe { scene.device.create_buffer(&buffer_info().sharing_mode(vk::SharingMode::from_raw(7)), None) }.map(drop)
}

#[derive(Debug)]
struct Message {
    id: String,
    number: i32,
    /// Those of the command buffer, then those of the queue.
    labels: [Vec<String>; 2],
    text: String,
    objects: Vec<(vk::ObjectType, u64, Option<String>)>,
}

/// What a callback has heard, and what it answers.
#[derive(Default)]
struct Listener {
    heard: Mutex<Vec<Message>>,
    stops: bool,
}

unsafe fn string(text: *const c_char) -> Option<String> {
    // SAFETY: the caller passes null or a C string.
    (!text.is_null()).then(|| unsafe { CStr::from_ptr(text) }.to_string_lossy().into_owned())
}

impl Listener {
    fn info(&self) -> vk::DebugUtilsMessengerCreateInfoEXT<'_> {
        unsafe extern "system" fn hear(
            _: vk::DebugUtilsMessageSeverityFlagsEXT,
            _: vk::DebugUtilsMessageTypeFlagsEXT,
            data: *const vk::DebugUtilsMessengerCallbackDataEXT,
            listener: *mut c_void,
        ) -> vk::Bool32 {
            // SAFETY: the data is as Vulkan says, and the listener outlives its messenger.
            unsafe {
                let (data, listener) = (&*data, &*listener.cast::<Listener>());
                let objects = (0..data.object_count as usize).map(|index| &*data.p_objects.add(index));
                listener.heard.lock().unwrap().push(Message {
                    id: string(data.p_message_id_name).unwrap(),
                    number: data.message_id_number,
                    labels: [
                        (data.p_cmd_buf_labels, data.cmd_buf_label_count),
                        (data.p_queue_labels, data.queue_label_count),
                    ]
                    .map(|(first, count)| {
                        (0..count as usize).filter_map(|at| string((*first.add(at)).p_label_name)).collect()
                    }),
                    text: string(data.p_message).unwrap(),
                    objects: objects
                        .map(|one| (one.object_type, one.object_handle, string(one.p_object_name)))
                        .collect(),
                });
                listener.stops.into()
            }
        }
        vk::DebugUtilsMessengerCreateInfoEXT::default()
            .message_severity(vk::DebugUtilsMessageSeverityFlagsEXT::ERROR)
            .message_type(vk::DebugUtilsMessageTypeFlagsEXT::VALIDATION)
            .pfn_user_callback(Some(hear))
            .user_data(std::ptr::from_ref(self).cast_mut().cast())
    }

    fn listen(&self, instance: &Instance) -> vk::DebugUtilsMessengerEXT {
        // SAFETY: the tests keep the listener for as long as they make calls.
        unsafe { instance.create_debug_utils_messenger_ext(&self.info(), None) }.unwrap()
    }

    fn take(&self) -> Vec<Message> {
        std::mem::take(&mut self.heard.lock().unwrap())
    }

    fn take_ids(&self) -> Vec<String> {
        self.take().into_iter().map(|message| message.id).collect()
    }
}

#[test]
fn messengers_hear_errors_and_may_stop_the_call() {
    // SAFETY: see the crate's comment.
    let body = || unsafe {
        let (mock, scene) = mock_scene();
        let (passive, deaf, strict) =
            (Listener::default(), Listener::default(), Listener { stops: true, ..Default::default() });
        passive.listen(&scene.instance);
        let warnings = deaf.info().message_severity(vk::DebugUtilsMessageSeverityFlagsEXT::WARNING);
        scene.instance.create_debug_utils_messenger_ext(&warnings, None).unwrap();
        assert_eq!(break_rule(&scene), Ok(()));
        assert_eq!((passive.take_ids(), deaf.take().len()), (vec![RULE.into()], 0));

        let messenger = strict.listen(&scene.instance);
        mock.take_calls();
        assert_eq!(break_rule(&scene), Err(STOPPED));
        assert!(mock.take_calls().iter().all(|call| call.name() != "vkCreateBuffer"));
        scene.instance.destroy_debug_utils_messenger_ext(messenger, None);
        assert_eq!(break_rule(&scene), Ok(()));
        assert_eq!((passive.take().len(), strict.take().len()), (2, 1));
    };
    on_mock().inspect(body, |finished| assert!(!finished.success().stderr.contains("VUID")));
}

#[test]
fn a_message_has_the_names_of_its_objects() {
    // SAFETY: the invalid call is stopped.
    Child::new().envs(lavapipe_env()).envs(layer_env()).run(|| unsafe {
        let scene = scene(Default::default());
        let listener = Listener { stops: true, ..Default::default() };
        listener.listen(&scene.instance);
        let name = crate::naming(scene.commands).object_name(c"shadows");
        scene.device.set_debug_utils_object_name_ext(&name).unwrap();
        scene.copy(scene.commands, scene.buffers);
        let heard = listener.take();
        assert_eq!(heard[0].id, "VUID-vkCmdCopyBuffer-commandBuffer-recording");
        assert_eq!(
            heard[0].objects,
            [(vk::ObjectType::COMMAND_BUFFER, scene.commands.as_raw(), Some("shadows".into()))]
        );
        assert!(heard[0].text.contains("\"shadows\""), "{heard:?}");
    });
}

#[test]
fn a_messenger_in_the_create_info_hears_only_the_instances_start_and_end() {
    // SAFETY: see the crate's comment.
    on_mock().run(|| unsafe {
        tephrite_mock::attach();
        let listener = Listener::default();
        let mut messenger = listener.info();
        let info = vk::InstanceCreateInfo { s_type: vk::StructureType::SUBMIT_INFO, ..Default::default() };
        let scene = scene(info.push_next(&mut messenger));
        assert_eq!(listener.take_ids(), ["VUID-VkInstanceCreateInfo-sType-sType"]);
        assert_eq!((break_rule(&scene), listener.take().len()), (Ok(()), 0));
        scene.instance.destroy_instance(None);
        assert_eq!(listener.take_ids(), ["VUID-vkDestroyInstance-instance-00629"]);
    });
}

#[test]
fn callbacks_of_the_older_extension_work_too() {
    static HEARD: Mutex<Vec<String>> = Mutex::new(Vec::new());
    unsafe extern "system" fn hear(
        _: vk::DebugReportFlagsEXT,
        ty: vk::DebugReportObjectTypeEXT,
        _: u64,
        _: usize,
        _: i32,
        _: *const c_char,
        message: *const c_char,
        _: *mut c_void,
    ) -> vk::Bool32 {
        // SAFETY: the message is a C string.
        HEARD.lock().unwrap().extend(unsafe { string(message) }.map(|message| format!("{ty:?} {message}")));
        vk::TRUE
    }
    on_mock().run(|| {
        let (_, scene) = mock_scene();
        let info = vk::DebugReportCallbackCreateInfoEXT::default().flags(vk::DebugReportFlagsEXT::ERROR);
        // SAFETY: the call is valid.
        unsafe { scene.instance.create_debug_report_callback_ext(&info.pfn_callback(Some(hear)), None) }.unwrap();
        assert_eq!(break_rule(&scene), Err(STOPPED));
        assert!(HEARD.lock().unwrap()[0].starts_with(&format!("DEVICE {RULE}")));
    });
}

#[test]
fn with_no_messenger_reports_go_to_stderr_as_the_environment_says() {
    let muted = format!("VUID-vkCmdDraw-renderpass, {RULE}");
    let cases = [
        ("TEPHRITE_MUTE", "", 10),
        ("TEPHRITE_MUTE", muted.as_str(), 0),
        ("VK_LAYER_MESSAGE_ID_FILTER", muted.as_str(), 0),
        ("VK_LAYER_DUPLICATE_MESSAGE_LIMIT", "2", 2),
        ("TEPHRITE_MAX_REPEATS", "3", 3),
        ("TEPHRITE_MAX_REPEATS", "0", 25),
        ("TEPHRITE_MAX_REPEATS", "many", 10),
    ];
    for (variable, value, expected) in cases {
        let body = || {
            let (_, scene) = mock_scene();
            (0..25).for_each(|_| assert_eq!(break_rule(&scene), Ok(())));
        };
        on_mock().env(variable, value).inspect(body, |finished| {
            let stderr = finished.success().stderr;
            assert_eq!(stderr.matches(&format!("{RULE} in vkCreateBuffer")).count(), expected, "{variable}={value}");
            assert_eq!(stderr.contains("is not a whole number"), value == "many");
        });
    }
}

#[test]
fn a_chain_that_loops_never_reaches_the_driver() {
    // SAFETY: the call is stopped.
    Child::new().envs(lavapipe_env()).envs(layer_env()).run(|| unsafe {
        let mut link = vk::ExternalMemoryBufferCreateInfo::default();
        let link = &raw mut link;
        (*link).p_next = link.cast();
        let info = vk::BufferCreateInfo { p_next: link.cast(), ..buffer_info() };
        assert_eq!(scene(Default::default()).device.create_buffer(&info, None), Err(STOPPED));
    });
}

#[test]
fn a_command_that_is_newer_than_the_layer_passes_through() {
    // SAFETY: the calls are valid.
    on_mock().run(|| unsafe {
        let newer = crate::add_newer_command(tephrite_mock::attach());
        let scene = scene(Default::default());
        let address = |name: &CStr| scene.instance.get_device_proc_addr(scene.device.handle(), name.as_ptr());
        assert_eq!(address(crate::NEWER_COMMAND).map(|function| function as usize), Some(newer));
        assert!(address(c"vkCmdFromNowhereKHR").is_none());
    });
}

#[test]
fn past_the_cap_a_messengers_last_answer_holds() {
    on_mock().run(|| {
        let (_, scene) = mock_scene();
        let strict = Listener { stops: true, ..Default::default() };
        strict.listen(&scene.instance);
        (0..25).for_each(|_| assert_eq!(break_rule(&scene), Err(STOPPED)));
        assert_eq!(strict.take().len(), 10);
    });
}

#[test]
fn the_destruction_of_a_device_or_instance_is_never_stopped() {
    // SAFETY: see the crate's comment.
    on_mock().run(|| unsafe {
        let (mock, scene) = mock_scene();
        let strict = Listener { stops: true, ..Default::default() };
        strict.listen(&scene.instance);
        mock.take_calls();
        scene.device.destroy_device(None);
        scene.instance.destroy_instance(None);
        let heard = strict.take_ids();
        assert!(heard[0].ends_with("05137") && heard[heard.len() - 1].ends_with("00629"), "{heard:?}");
        let calls: Vec<_> = mock.take_calls().iter().map(|call| call.name().to_owned()).collect();
        assert!(["vkDestroyDevice", "vkDestroyInstance"].iter().all(|name| calls.iter().any(|call| call == name)));
    });
}

#[test]
fn a_message_has_the_open_labels() {
    // SAFETY: the invalid calls are stopped.
    Child::new().envs(lavapipe_env()).envs(layer_env()).run(|| unsafe {
        let (scene, listener) = (scene(Default::default()), Listener { stops: true, ..Default::default() });
        listener.listen(&scene.instance);
        let label = |name| vk::DebugUtilsLabelEXT::default().label_name(name);
        scene.begin(scene.commands);
        scene.device.cmd_begin_debug_utils_label_ext(scene.commands, &label(c"frame"));
        scene.device.cmd_begin_debug_utils_label_ext(scene.commands, &label(c"shadows"));
        scene.device.cmd_set_line_width(scene.commands, 2.0);
        scene.device.queue_begin_debug_utils_label_ext(scene.queue, &label(c"upload"));
        assert_eq!(scene.submit(scene.commands), Err(STOPPED));
        let heard = listener.take();
        assert_eq!(heard[0].labels, [vec!["shadows", "frame"], vec![]]);
        assert!(heard[0].text.contains("label  \"frame\" > \"shadows\""), "{heard:?}");
        assert_eq!(heard[1].labels, [vec![], vec!["upload"]]);
    });
}

#[test]
fn a_queue_that_is_refused_is_null() {
    // SAFETY: the call is stopped.
    on_mock().run(|| unsafe {
        let (_, scene) = mock_scene();
        let strict = Listener { stops: true, ..Default::default() };
        strict.listen(&scene.instance);
        let mut queue = crate::unknown();
        (scene.device.fp_v1_0().get_device_queue)(scene.device.handle(), 0, 99, &mut queue);
        assert_eq!((queue, strict.take().len()), (vk::Queue::null(), 1));
    });
}

#[test]
fn the_layer_is_among_the_tools_of_a_device() {
    // SAFETY: the calls are valid.
    Child::new().envs(lavapipe_env()).envs(layer_env()).run(|| unsafe {
        let instance = scene(Default::default()).instance;
        let physical = instance.enumerate_physical_devices().unwrap()[0];
        let get = instance.fp_v1_3().get_physical_device_tool_properties;
        let (mut count, mut tools) = (0, [vk::PhysicalDeviceToolProperties::default(); 2]);
        assert_eq!(get(physical, &mut count, tools.as_mut_ptr()), vk::Result::INCOMPLETE);
        assert_eq!((get(physical, &mut count, std::ptr::null_mut()), count), (vk::Result::SUCCESS, 1));
        count = 2;
        assert_eq!((get(physical, &mut count, tools.as_mut_ptr()), count), (vk::Result::SUCCESS, 1));
        assert_eq!(string(tools[0].layer.as_ptr()).unwrap(), "VK_LAYER_TEPHRITE_validity");
        assert!(tools[0].purposes.contains(vk::ToolPurposeFlags::VALIDATION));
    });
}

#[test]
fn the_program_can_mute_a_rule_by_the_number_that_its_callback_gets() {
    on_mock().run(|| {
        let (listener, (_, loud)) = (Listener::default(), mock_scene());
        listener.listen(&loud.instance);
        _ = break_rule(&loud);
        let number = listener.take()[0].number;
        for text in [format!("{number:#x}"), number.to_string(), number.cast_unsigned().to_string()] {
            let text = std::ffi::CString::new(text).unwrap();
            let values = [text.as_ptr()];
            let setting = vk::LayerSettingEXT {
                ty: vk::LayerSettingTypeEXT::STRING,
                value_count: 1,
                p_values: values.as_ptr().cast(),
                ..Default::default()
            };
            let settings = [setting.layer_name(c"VK_LAYER_TEPHRITE_validity").setting_name(c"message_id_filter")];
            let mut settings = vk::LayerSettingsCreateInfoEXT::default().settings(&settings);
            let quiet = scene(vk::InstanceCreateInfo::default().push_next(&mut settings));
            listener.listen(&quiet.instance);
            _ = break_rule(&quiet);
            assert_eq!(listener.take().len(), 0, "{text:?}");
        }
    });
}

#[test]
fn a_settings_file_names_a_log_and_the_environment_overrides_it() {
    let folder = std::path::Path::new(env!("CARGO_TARGET_TMPDIR")).join("layer-settings");
    let log = folder.join("reports.log");
    let body = || {
        let text = format!(
            "tephrite_validity.log_filename = {}\r\ntephrite_validity.duplicate_message_limit = 5\r\ntephrite_validity.typo = 1\r\n",
            log.display()
        );
        std::fs::create_dir_all(&folder).unwrap();
        std::fs::write(folder.join("vk_layer_settings.txt"), text).unwrap();
        std::fs::write(&log, "").unwrap();
        let (_, scene) = mock_scene();
        (0..9).for_each(|_| _ = break_rule(&scene));
    };
    let child =
        on_mock().env("VK_LAYER_SETTINGS_PATH", &folder).env("VK_TEPHRITE_VALIDITY_DUPLICATE_MESSAGE_LIMIT", "2");
    child.inspect(body, |finished| {
        let stderr = finished.success().stderr;
        assert!(stderr.contains("vk_layer_settings.txt:3 is ignored: \"typo\"") && !stderr.contains(RULE), "{stderr}");
        assert_eq!(std::fs::read_to_string(&log).unwrap().matches(&format!("{RULE} in ")).count(), 2);
    });
}

#[cfg(unix)]
#[test]
fn an_error_can_stop_in_the_debugger() {
    use std::os::unix::process::ExitStatusExt;
    let body = || _ = break_rule(&mock_scene().1);
    on_mock().env("TEPHRITE_BREAK", "1").inspect(body, |finished| {
        assert!(finished.status.signal() == Some(5) && finished.stderr.contains(RULE), "{}", finished.stderr);
    });
}
