//! The kinds of implicit check. Generated walkers call one of these for each member.
//!
//! None is generic over a struct, which keeps the crate quick to compile. Each has a short path for
//! a valid value, and a cold one that words the report.

use std::ffi::{CStr, c_char, c_void};
use std::ptr;

use super::chain::Base;
use super::context::Cx;
use super::enabled::describe;
use super::objects::{Kind, Tracked, routes};
use super::place::{At, Step, slice};
use super::report::Words;
use super::resources::addresses;
use super::schema::{EnumInfo, Site, StructInfo};

/// Stands for the index of a value that is in no array.
pub const ALONE: usize = usize::MAX;

fn member(site: &Site, index: usize) -> String {
    if index == ALONE { site.0.to_owned() } else { format!("{}[{index}]", site.0) }
}

impl Cx<'_> {
    /// Reports a member, with what is wrong with it as the rest of a sentence, and its value.
    fn report_value(&self, at: &At, member: &str, vuid: &str, needs: &str, wrong: &str, value: &str) {
        self.report_words(at, member, vuid, &|| {
            Words::new(format!("{member} {wrong}"), needs, format!("{member} = {value}"))
        });
    }

    /// Checks that a pointer is not null, and tells whether that is so.
    #[inline]
    pub fn pointer(&self, at: &At, site: &Site, is_null: bool) -> bool {
        if is_null {
            self.null_pointer(at, site, ALONE);
        }
        !is_null
    }

    #[cold]
    fn null_pointer(&self, at: &At, site: &Site, index: usize) {
        let member = member(site, index);
        let needs = format!("{member} != NULL");
        self.report_value(at, &member, site.1, &needs, "is NULL", "NULL");
    }

    /// Checks that a count is not 0.
    #[inline]
    pub fn length(&self, at: &At, site: &Site, count: usize) {
        if count == 0 {
            self.zero(at, site, ALONE, site.1, "> 0");
        }
    }

    #[cold]
    fn zero(&self, at: &At, site: &Site, index: usize, vuid: &str, needs: &str) {
        let member = member(site, index);
        let needs = format!("{member} {needs}");
        self.report_value(at, &member, vuid, &needs, "is 0", "0");
    }

    /// Checks that a string, if it is there, is UTF-8.
    ///
    /// # Safety
    /// The pointer must be null or point to a C string.
    pub unsafe fn string(&self, at: &At, site: &Site, index: usize, text: *const c_char) {
        if !text.is_null() {
            // SAFETY: the caller's promise.
            let text = unsafe { CStr::from_ptr(text) };
            if text.to_str().is_err() {
                let member = member(site, index);
                let (wrong, value) = (format!("is {text:?}, which is not UTF-8"), format!("{text:?}"));
                self.report_value(at, &member, site.1, "a string in UTF-8", &wrong, &value);
            }
        }
    }

    /// Checks an array of strings.
    ///
    /// # Safety
    /// The array and its strings must be readable.
    pub unsafe fn strings(&self, at: &At, site: &Site, list: *const *const c_char, count: usize) {
        // SAFETY: the caller's promise.
        for (index, &text) in unsafe { slice(list, count) }.iter().enumerate() {
            if text.is_null() {
                self.null_pointer(at, site, index);
            }
            // SAFETY: the caller's promise.
            unsafe { self.string(at, site, index, text) };
        }
    }

    /// Checks a string that is held in a fixed array.
    pub fn fixed_string(&self, at: &At, site: &Site, text: &[c_char]) {
        if text.contains(&0) {
            // SAFETY: it has a NUL.
            unsafe { self.string(at, site, ALONE, text.as_ptr()) };
        } else {
            let value = format!("{} characters and no NUL", text.len());
            self.report_value(at, site.0, site.1, "a string that ends in NUL", &format!("has {value}"), &value);
        }
    }

    /// Checks an enum value, or a single flag bit.
    #[inline]
    pub fn value(&self, at: &At, site: &Site, index: usize, info: &EnumInfo, value: i64) {
        if value as u64 >= info.dense as u64 {
            self.sparse_value(at, site, index, info, value);
        }
    }

    #[inline(never)]
    fn sparse_value(&self, at: &At, site: &Site, index: usize, info: &EnumInfo, value: i64) {
        let (mut low, mut high) = (0, info.values.len());
        while low + 1 < high {
            let middle = (low + high) / 2;
            if info.values[middle].0 <= value { low = middle } else { high = middle }
        }
        let known = if low < high && info.values[low].0 == value { Some(&info.values[low]) } else { None };
        let enabled = self.enabled();
        if known.is_some_and(|known| enabled.has_source(known.1)) || enabled.any_value || enabled.has_unknown {
            return;
        }
        if known.is_some() && index != ALONE {
            self.excuse("element-not-enabled", info.name);
        }
        let member = member(site, index);
        let (needs, value, remark) = match known {
            Some(known) => (describe(known.1), known.2.to_owned(), format!("needs {}", describe(known.1))),
            None => (format!("a value of {}", info.name), value.to_string(), format!("is no value of {}", info.name)),
        };
        self.report_value(at, &member, site.1, &needs, &format!("is {value}, which {remark}"), &value);
    }

    /// Checks a mask. It must not be 0 if the site has a second VUID.
    #[inline]
    pub fn flags(&self, at: &At, site: &Site, index: usize, bits: &EnumInfo, mask: u64) {
        if mask & !self.enabled().mask(bits) != 0 || (mask == 0 && !site.2.is_empty()) {
            self.bad_flags(at, site, index, bits, mask);
        }
    }

    #[cold]
    fn bad_flags(&self, at: &At, site: &Site, index: usize, bits: &EnumInfo, mask: u64) {
        if mask == 0 {
            return self.zero(at, site, index, site.2, "!= 0");
        }
        let enabled = self.enabled();
        let is_named = bits.values.iter().rev().any(|it| it.0 as u64 == mask && enabled.has_source(it.1));
        if is_named || enabled.any_value || enabled.has_unknown {
            return;
        }
        let bad = mask & !enabled.mask(bits);
        let lowest = 1_u64 << bad.trailing_zeros();
        let (needs, culprit, remark) = match bits.values.iter().find(|bit| bit.0 as u64 == lowest) {
            Some(bit) => (describe(bit.1), bit.2.to_owned(), format!("needs {}", describe(bit.1))),
            None => {
                (format!("only bits of {}", bits.name), format!("{bad:#x}"), format!("{} does not define", bits.name))
            }
        };
        let (wrong, value) = (format!("has {culprit}, which {remark}"), format!("{mask:#x}, which has {culprit}"));
        self.report_value(at, &member(site, index), site.1, &needs, &wrong, &value);
    }

    /// Checks a device address that must not be 0.
    pub fn address(&self, at: &At, site: &Site, address: u64) {
        if address == 0 {
            self.zero(at, site, ALONE, site.1, "!= 0");
        } else if addresses::is_buffer_address(self, address) == Some(false) {
            let (value, needs) = (format!("{address:#x}"), "an address within a live buffer");
            self.report_value(at, site.0, site.1, needs, &format!("is {value}, which lies in no live buffer"), &value);
        }
    }

    /// Checks a mask that has no bits yet.
    #[inline]
    pub fn reserved(&self, at: &At, site: &Site, mask: u64) {
        if mask != 0 {
            self.reserved_in_use(at, site, mask);
        }
    }

    #[cold]
    fn reserved_in_use(&self, at: &At, site: &Site, mask: u64) {
        if !self.enabled().has_unknown {
            let needs = format!("{} == 0", site.0);
            let wrong = format!("is {mask:#x}, but is reserved and has no bits yet");
            self.report_value(at, site.0, site.1, &needs, &wrong, &format!("{mask:#x}"));
        }
    }

    /// Checks a handle that must not be null.
    #[inline]
    pub fn handle<H: Tracked>(&self, at: &At, site: &Site, index: usize, handle: H) {
        self.raw_handle(at, site, index, H::kind(), handle.as_raw());
    }

    /// Checks a handle that may be null.
    #[inline]
    pub fn handle_or_null<H: Tracked>(&self, at: &At, site: &Site, index: usize, handle: H) {
        if handle.as_raw() != 0 {
            self.handle(at, site, index, handle);
        }
    }

    #[inline(never)]
    fn raw_handle(&self, at: &At, site: &Site, index: usize, kind: &'static Kind, handle: u64) {
        match (self.head(handle, kind), self.command_buffer()) {
            (Some(head), Some(_)) if kind.binds => crate::time::uses::note(self, head),
            (Some(_), _) => {}
            (None, _) => self.bad_handle(at, site, index, kind, handle),
        }
    }

    #[cold]
    fn bad_handle(&self, at: &At, site: &Site, index: usize, kind: &'static Kind, handle: u64) {
        let member = member(site, index);
        let needs = format!("a live {}", kind.name);
        if handle == 0 {
            return self.report_value(at, &member, site.1, &needs, "is VK_NULL_HANDLE", "VK_NULL_HANDLE");
        }
        let own = self.objects(kind);
        let (other_kind, destroyed) = own.map_or((None, false), |own| own.diagnose(handle));
        let owner = self.owner_elsewhere(handle, kind);
        let (vuid, needs, what) = match (owner, other_kind) {
            // A query on a physical device may take an object of any of its devices.
            (Some(_), _) if own.is_none() => return,
            (Some((owner_kind, owner)), _) => (
                if site.2.is_empty() { site.1 } else { site.2 },
                format!("a {} of this call's {}", kind.name, owner_kind.name),
                format!("belongs to {} {owner:#x}", owner_kind.name),
            ),
            _ if own.is_some() && !self.knows_all(kind) => return,
            _ if destroyed => (site.1, needs, "has been destroyed".to_owned()),
            (_, Some(other)) => (site.1, needs, format!("is a {}", other.name)),
            _ => {
                self.advise_on_foreign_objects();
                (site.1, needs, "is unknown or has been destroyed".to_owned())
            }
        };
        self.blame_raw(kind, handle);
        let value = format!("{handle:#x}, which {what}");
        self.report_value(at, &member, vuid, &needs, &format!("is {value}"), &value);
    }

    /// The device or instance that has an object which this call's lacks.
    fn owner_elsewhere(&self, handle: u64, kind: &Kind) -> Option<(&'static Kind, u64)> {
        let owner = if kind.in_instance { tephrite_vk::vk::Instance::kind() } else { tephrite_vk::vk::Device::kind() };
        self.start_reading();
        routes::find_map(|route| {
            let objects = route.objects(kind).filter(|_| ptr::eq(route.kind, owner))?;
            // SAFETY: the thread is reading.
            (!unsafe { objects.get(handle, kind) }.is_null()).then_some((owner, route.handle))
        })
    }

    /// Checks a struct that is held by value.
    ///
    /// # Safety
    /// `value` must point to the struct that `info` describes, and so on for all that is valid
    /// in it. The same goes for the functions below, whose pointers may also be null.
    #[inline]
    pub unsafe fn inner(&self, at: &At, site: &'static Site, info: Info, value: *const c_void) {
        let at = At { up: Some(at), site, info, value, index: 0, step: Step::Member };
        // SAFETY: the caller's promise.
        unsafe { self.visit(&at, true) };
    }

    /// Checks a struct behind a pointer.
    ///
    /// # Safety
    /// See [`inner`](Self::inner).
    #[inline]
    pub unsafe fn input(&self, at: &At, site: &'static Site, info: Info, value: *const c_void) {
        if !value.is_null() {
            let at = At { up: Some(at), site, info, value, index: 0, step: Step::Pointer };
            // SAFETY: the caller's promise.
            unsafe { self.visit(&at, true) };
        }
    }

    /// Checks one element of an array of which others are not in use.
    ///
    /// # Safety
    /// See [`inner`](Self::inner).
    pub unsafe fn element(&self, at: &At, site: &'static Site, info: Info, value: *const c_void, index: usize) {
        // SAFETY: the caller's promise.
        unsafe { self.visit(&At { up: Some(at), site, info, value, index, step: Step::Element }, true) };
    }

    /// Checks the `sType` and the chain of a struct that the driver is to fill.
    ///
    /// # Safety
    /// See [`inner`](Self::inner).
    pub unsafe fn output(&self, at: &At, site: &'static Site, info: Info, value: *const c_void) {
        if !value.is_null() {
            let at = At { up: Some(at), site, info, value, index: 0, step: Step::Pointer };
            // SAFETY: the caller's promise.
            unsafe { self.visit(&at, false) };
        }
    }

    /// Checks an array of structs.
    ///
    /// # Safety
    /// See [`inner`](Self::inner).
    #[inline]
    pub unsafe fn inputs(&self, at: &At, site: &'static Site, info: Info, array: Array) {
        if array.1 != 0 {
            // SAFETY: the caller's promise.
            unsafe { self.array(at, site, info, array, true) };
        }
    }

    /// Checks an array of structs that the driver is to fill.
    ///
    /// # Safety
    /// See [`inner`](Self::inner).
    pub unsafe fn outputs(&self, at: &At, site: &'static Site, info: Info, array: Array) {
        // SAFETY: the caller's promise.
        unsafe { self.array(at, site, info, array, false) };
    }

    /// Checks an array of pointers to structs.
    ///
    /// # Safety
    /// See [`inner`](Self::inner).
    pub unsafe fn indirect(&self, at: &At, site: &'static Site, info: Info, array: Array) {
        // SAFETY: the caller's promise.
        let pointers = unsafe { slice(array.0.cast::<*const c_void>(), array.1) };
        for (index, &value) in pointers.iter().enumerate() {
            if value.is_null() {
                self.null_pointer(at, site, index);
            } else {
                let at = At { up: Some(at), site, info, value, index, step: Step::PointerElement };
                // SAFETY: the caller's promise.
                unsafe { self.visit(&at, true) };
            }
        }
    }

    #[inline(never)]
    unsafe fn array(&self, at: &At, site: &'static Site, info: Info, array: Array, input: bool) {
        let (first, count) = array;
        let mut index = 0;
        while index < count && first as usize != 0 {
            let value = (first as *const u8).wrapping_add(index * info.size) as *const c_void;
            let at = At { up: Some(at), site, info, value, index, step: Step::Element };
            // SAFETY: the caller's promise.
            unsafe { self.visit(&at, input) };
            index += 1;
        }
    }

    #[inline(never)]
    unsafe fn visit(&self, at: &At, input: bool) {
        if let Some(header) = &at.info.header {
            // SAFETY: a struct with a header starts like this.
            let base = unsafe { &*at.value.cast::<Base>() };
            if base.s_type != header.s_type {
                self.wrong_s_type(at, header, base.s_type);
            }
            if base.next as usize != 0 {
                // SAFETY: the caller's promise.
                unsafe { self.chain(at, header, base.next.cast(), input) };
            }
        }
        if let (true, Some(walk)) = (input, at.info.walk) {
            // SAFETY: the caller's promise.
            unsafe { walk(self, at, at.value) };
        }
    }
}

type Info = &'static StructInfo;
/// The first element and the number of elements.
type Array = (*const c_void, usize);
