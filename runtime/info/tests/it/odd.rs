//! Odd answers give findings or escaped strings, never a panic or broken JSON.

use std::mem::MaybeUninit;

use serde_json::json;
use tephrite::vk;
use tephrite_info::{Sections, check, report};
use tephrite_mock::Gpu;

use crate::good::chars;
use crate::{change, good, has_line, on_mock, parse};

#[test]
fn odd_values_are_shown_escaped() {
    on_mock(|mock, entry| {
        change(mock, |it| {
            it.properties.device_name = chars("a\"b\\c\n\u{1b}[31m\u{202e}é".as_bytes());
            it.properties.device_type = vk::PhysicalDeviceType::from_raw(-3);
            it.properties.limits.timestamp_period = f32::INFINITY;
            it.queue_families[1].queue_flags |= vk::QueueFlags::from_raw(1 << 30);
            it.queue_families[1].queue_count = u32::MAX;
        });
        let report = report(entry).unwrap();
        let text = report.text(Sections::default());
        assert!(has_line(&text, r#"Device 0: a\"b\\c\n\u{1b}[31m\u{202e}é"#), "{text}");
        assert!(has_line(&text, "Type unknown (-3)") && text.contains("TRANSFER unknown (0x40000000)"), "{text}");

        let json = parse(&report.json());
        let device = &json["devices"][0];
        assert_eq!(device["name"], "a\"b\\c\n\u{1b}[31m\u{202e}é");
        assert_eq!(device["properties"]["VkPhysicalDeviceProperties"]["limits"]["timestampPeriod"], "inf");
        let flags = &device["queueFamilies"][1]["VkQueueFamilyProperties"]["queueFlags"];
        assert_eq!(*flags, json!(["VK_QUEUE_TRANSFER_BIT", "unknown (0x40000000)"]));
        assert_eq!(check(entry).unwrap().findings().len(), 1);
    });
}

#[test]
fn a_list_that_cannot_be_had_is_a_problem_in_the_report() {
    on_mock(|mock, entry| {
        mock.on("vkEnumerateDeviceExtensionProperties", |_| vk::Result::ERROR_OUT_OF_HOST_MEMORY);
        let report = report(entry).unwrap();
        assert_eq!(report.problems()[0].value(), "VK_ERROR_OUT_OF_HOST_MEMORY");
        assert!(has_line(&report.text(Sections::ALL), "Problems"));
        assert!(parse(&report.json())["devices"][0]["extensions"].is_null());
    });
}

/// Overwrites some of the bytes of a struct of plain numbers.
fn scramble<T: Copy>(random: &mut fastrand::Rng, value: &mut T) {
    // SAFETY: these are the bytes of `value`, and any bytes are valid in the structs that come here.
    scramble_bytes(random, unsafe { std::slice::from_raw_parts_mut((&raw mut *value).cast(), size_of::<T>()) });
}

fn scramble_bytes(random: &mut fastrand::Rng, bytes: &mut [MaybeUninit<u8>]) {
    let percent = [1, 30, 100][random.usize(..3)];
    for byte in bytes {
        if random.u8(..100) < percent {
            byte.write([0, 0xFF, random.u8(..), random.u8(..)][random.usize(..4)]);
        }
    }
}

#[test]
fn random_answers_never_break_the_output() {
    on_mock(|mock, entry| {
        mock.record(false);
        let seeds = std::env::var("TEPHRITE_FUZZ_SEEDS").map_or(6, |seeds| seeds.parse().unwrap());
        for seed in 0..seeds {
            let random = &mut fastrand::Rng::with_seed(seed);
            let mut gpu = Gpu { extensions: Gpu::default().extensions, group: Some(0), ..good::gpu() };
            gpu.extensions.retain(|_| random.bool());
            let sane = gpu.clone();
            scramble(random, &mut gpu.properties);
            scramble(random, &mut gpu.features);
            scramble(random, &mut gpu.memory);
            scramble(random, &mut gpu.other_formats);
            gpu.queue_families.iter_mut().for_each(|family| scramble(random, family));
            let mut chained: Vec<_> = gpu.chained.iter_mut().collect();
            chained.sort_by_key(|(s_type, _)| s_type.as_raw());
            chained.into_iter().for_each(|(_, body)| scramble_bytes(random, body));
            mock.set_gpus(vec![gpu, sane]);

            let (report, check) = (report(entry).unwrap(), check(entry).unwrap());
            let text = report.text(Sections::ALL) + &check.to_string();
            assert!(!text.contains(|c: char| c.is_control() && c != '\n'), "seed {seed}");
            assert_eq!(check.to_string().lines().count(), check.findings().len() + 1, "seed {seed}");
            assert_eq!(parse(&report.json())["devices"][1]["name"], "Good GPU", "seed {seed}");
            assert!(parse(&check.json())["findings"][0].is_object(), "seed {seed}");
        }
    });
}
