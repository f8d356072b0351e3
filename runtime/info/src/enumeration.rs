//! The commands that are called twice, for a count and then for an array.

use std::ffi::{c_char, c_void};
use std::ptr::{null, null_mut};

use tephrite::vk;

use crate::buffer::{Array, Chains, MAX_COUNT};
use crate::finding::{Page, Rule};
use crate::generated::layouts;
use crate::layout::{Kind, Layout};
use crate::loader::Loader;
use crate::value::{Record, Value, records, result_name};

/// Spare elements after an array, so that a driver that writes a few too many does no harm.
const SLACK: usize = 16;
/// How often a list may grow between the two calls.
const ATTEMPTS: usize = 4;
/// Fills an array, to show what the driver wrote.
const CANARY: u8 = 0xA5;

/// Takes the count, an array or null, and the array's true length. Gives a result if the command has one.
pub type Call<'a> = Box<dyn Fn(&mut u32, *mut c_void, usize) -> Option<vk::Result> + 'a>;

pub struct Enumeration<'a> {
    loader: Loader<'a>,
    page: Page<'a>,
    command: String,
    /// The name of the count parameter.
    count: &'static str,
    element: Kind,
    call: Call<'a>,
}

pub type Of<T> = unsafe extern "system" fn(T, *mut u32, *mut c_void) -> vk::Result;

impl<'a> Enumeration<'a> {
    pub fn with(
        loader: Loader<'a>,
        page: Page<'a>,
        command: &str,
        count: &'static str,
        element: Kind,
        call: Call<'a>,
    ) -> Self {
        Self { loader, page, command: command.into(), count, element, call }
    }

    pub fn instance_extensions(loader: Loader<'a>, page: Page<'a>) -> Option<Self> {
        let command = "vkEnumerateInstanceExtensionProperties";
        // SAFETY: that is the command's signature.
        let function: Of<*const c_char> = unsafe { loader.function(vk::Instance::null(), command)? };
        // SAFETY: the array is null, or has room for that count of the elements named below.
        let call: Call<'_> = Box::new(move |count, array, _| Some(unsafe { function(null(), count, array) }));
        let element = Kind::Struct(&layouts::VkExtensionProperties);
        Some(Self::with(loader, page, command, "pPropertyCount", element, call))
    }

    pub fn command(&self) -> &str {
        &self.command
    }

    /// The count; none if the call crashed.
    pub fn count(&self) -> Option<Result<usize, vk::Result>> {
        let mut count = 0;
        let result = self.loader.call(self.page, &self.command, || (self.call)(&mut count, null_mut(), 0))?;
        Some(result.filter(|&result| result != vk::Result::SUCCESS).map_or(Ok(count as usize), Err))
    }

    /// Every element with its `chain`. None, and a finding, if the driver does not give a list.
    pub fn list(&self, chain: &[&'static Layout]) -> Option<Vec<Vec<Value>>> {
        let member = format!("{}::{}", self.command, self.count);
        let mut result = vk::Result::INCOMPLETE;
        for _ in 0..ATTEMPTS {
            let room = match self.count()? {
                Ok(0) => return Some(Vec::new()),
                Ok(count) => count,
                Err(error) => {
                    result = error;
                    break;
                }
            };
            let plausible = format_args!("the number of elements, which is not over {MAX_COUNT}");
            self.page.require(Rule::Enumeration, room <= MAX_COUNT, &member, room, plausible).then_some(())?;

            let (mut chains, mut written) = (Chains::new(self.element, chain, room + SLACK), room as u32);
            let fill = || (self.call)(&mut written, chains.pointer(), room + SLACK);
            result = self.loader.call(self.page, &self.command, fill)?.unwrap_or(vk::Result::SUCCESS);
            if result == vk::Result::SUCCESS {
                let fits = format_args!("at most the {room} elements that the array has");
                self.page.require(Rule::Enumeration, written as usize <= room, &member, written, fits);
                return Some((0..room.min(written as usize)).map(|index| chains.values(index)).collect());
            }
        }
        self.page.require(Rule::Enumeration, false, &self.command, result_name(result), "VK_SUCCESS");
        None
    }

    /// Every element of a list of structs.
    pub fn records(&self) -> Option<Vec<Record>> {
        Some(self.list(&[])?.into_iter().flat_map(records).collect())
    }

    /// Asks with arrays that are too short: by one element, and with room for none.
    pub fn check_short_arrays(&self) {
        let Some(Ok(total @ 1..=MAX_COUNT)) = self.count() else { return };
        if self.check_short_array(total - 1, total) && total > 1 {
            self.check_short_array(0, total);
        }
    }

    fn check_short_array(&self, room: usize, total: usize) -> bool {
        let (command, len) = (&self.command, total + SLACK);
        let before = Array::new(self.element, len, CANARY);
        let (mut array, mut count) = (before.clone(), room as u32);
        let what = format!("{command} with a short array");
        let Some(result) = self.loader.call(self.page, &what, || (self.call)(&mut count, array.pointer(0), len)) else {
            return false;
        };
        let is_written = |index: usize| array.element(index) != before.element(index);
        let written = (0..len).filter(|&index| is_written(index)).count();
        let require = |holds, member: &str, value: String, required: String| {
            let required = format_args!("{required} when the array has room for {room} of {total}");
            self.page.require(Rule::ShortArray, holds, member, value, required)
        };
        let is_exact = (0..len).all(|index| is_written(index) == (index < room));
        result.is_none_or(|it| require(it == vk::Result::INCOMPLETE, command, result_name(it), "VK_INCOMPLETE".into()))
            & require(
                count as usize == room,
                &format!("{command}::{}", self.count),
                count.to_string(),
                room.to_string(),
            )
            & require(is_exact, command, format!("{written} elements written"), format!("the first {room}"))
    }
}
