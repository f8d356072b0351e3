//! Checks a driver's answers against the specification.
//!
//! A rule that depends on something that could not be asked is not tried.

mod agreement;
mod creation;
mod groups;
mod identity;
mod queues;
mod required;
mod values;

use std::fmt;

use crate::device::Device;
use crate::driver::Driver;
use crate::enumeration::Enumeration;
use crate::error::Error;
use crate::finding::Finding;
use crate::report::Report;

/// The outcome of [`check`](crate::check()).
#[derive(Clone, Debug)]
pub struct Check {
    tried: usize,
    findings: Vec<Finding>,
}

impl Check {
    /// The broken rules: first those of the instance, then each device's.
    pub fn findings(&self) -> &[Finding] {
        &self.findings
    }

    /// How many times a rule was tried. A rule counts once for each member or call that it is about.
    pub fn tried(&self) -> usize {
        self.tried
    }

    pub(crate) fn run(driver: &Driver<'_>) -> Result<Self, Error> {
        let report = Report::collect(driver)?;
        let page = driver.ledger.about(None);
        values::of_instance(page, &report);
        required::instance_extensions(driver);
        groups::check(driver, &report);
        if !report.devices.is_empty() {
            [Enumeration::devices(driver), Enumeration::groups(driver)]
                .iter()
                .flatten()
                .for_each(Enumeration::check_short_arrays);
            identity::across_instances(driver, &report.devices);
        }
        for device in &report.devices {
            let page = driver.ledger.about(Some(device.index));
            identity::check(page, device);
            values::of_device(page, device);
            queues::check(page, driver.claimed(Some(device)), device, &report.devices);
            agreement::gathered(page, device);
            agreement::second_forms(driver, device);
            enumerations(driver, device);
            required::check(page, driver.claimed(Some(device)), device);
            creation::check(driver, device);
        }
        Ok(Self { tried: driver.ledger.tried(), findings: driver.ledger.findings() })
    }
}

fn enumerations(driver: &Driver<'_>, device: &Device) {
    let lists = [Enumeration::families, Enumeration::families_2, Enumeration::device_extensions];
    lists.iter().filter_map(|list| list(driver, device)).for_each(|list| list.check_short_arrays());
    for family in 0..device.family_properties().count() {
        for counters in Enumeration::counters(driver, device, family as u32) {
            counters.check_short_arrays();
            values::of_list(driver.ledger.about(Some(device.index)), device, &counters.records().unwrap_or_default());
        }
    }
}

/// What `tephrite-info --check` prints: a line for each finding, then the counts.
impl fmt::Display for Check {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.findings.iter().try_for_each(|finding| writeln!(f, "{finding}"))?;
        writeln!(f, "{} rules tried, {} broken", self.tried, self.findings.len())
    }
}
