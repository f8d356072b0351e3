//! `pNext` chains.

use std::ffi::c_void;
use std::ptr;

use tephrite_vk::vk::TaggedStructure;

use super::context::Cx;
use super::place::{At, Step};
use super::report::Words;
use super::schema::{Header, Site, StructInfo};
use crate::joint::joint;

/// How every struct in a chain starts.
#[repr(C)]
pub(crate) struct Base {
    pub s_type: i32,
    pub next: *const Base,
}

/// The links of a chain. It ends even if the chain loops, after giving some links again.
pub(crate) struct Links {
    next: *const Base,
    /// Brent's method: a link that moves ahead each time the number of steps doubles.
    mark: *const Base,
    steps: usize,
    looped: bool,
}

impl Links {
    /// # Safety
    /// Each link must be readable for as long as the iterator is used.
    #[inline]
    pub unsafe fn new(first: *const c_void) -> Self {
        Self { next: first.cast(), mark: ptr::null(), steps: 0, looped: false }
    }
}

impl Iterator for Links {
    type Item = (i32, *const c_void);

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        let link = self.next;
        if link.is_null() {
            return None;
        }
        if link == self.mark {
            self.looped = true;
            return None;
        }
        self.steps += 1;
        if self.steps.is_power_of_two() {
            self.mark = link;
        }
        // SAFETY: the promise made to `new`.
        let base = unsafe { &*link };
        self.next = base.next;
        Some((base.s_type, link.cast()))
    }
}

/// The first link with an `sType`, or null.
///
/// # Safety
/// The chain must be readable.
#[inline(never)]
pub unsafe fn find_s_type(first: *const c_void, s_type: i32) -> *const c_void {
    // SAFETY: the caller's promise.
    let found = unsafe { Links::new(first) }.find(|link| link.0 == s_type);
    found.map_or(ptr::null(), |link| link.1)
}

/// The first struct of a type in a chain.
///
/// # Safety
/// The chain must be readable, and outlive the result.
#[inline]
pub unsafe fn find_next<'a, T: TaggedStructure>(first: *const c_void) -> Option<&'a T> {
    if first as usize == 0 {
        return None;
    }
    // SAFETY: the caller's promise; a link with this `sType` is a `T`.
    unsafe { find_s_type(first, T::STRUCTURE_TYPE.as_raw()).cast::<T>().as_ref() }
}

/// The struct that has an `sType`, and its place in the table.
fn by_s_type(s_type: i32) -> Option<(usize, &'static StructInfo)> {
    let index = joint().s_types.binary_search(&s_type).ok()?;
    Some((index, joint().structs[index]))
}

/// The row of a struct.
pub fn row<T: TaggedStructure>() -> &'static StructInfo {
    by_s_type(T::STRUCTURE_TYPE.as_raw()).expect("every struct with an sType has a row").1
}

/// No valid call nests this deep, but a struct that points back to one above it would nest for ever.
const MAX_DEPTH: usize = 32;

impl Cx<'_> {
    #[cold]
    pub(crate) fn wrong_s_type(&self, at: &At, header: &Header, got: i32) {
        let name = by_s_type(got).map_or("no known struct", |found| found.1.name);
        let needs = format!("sType == {} (that of {})", header.s_type, at.info.name);
        let got = format_args!("sType = {got} (that of {name})");
        let summary = format!("sType is that of {name}, and not that of {}", at.info.name);
        self.report_words(at, "sType", header.rules[0], &|| Words::new(summary.clone(), &needs, got.to_string()));
    }

    /// Judges a whole chain against its head, which is the struct at `at`, and walks the links if
    /// they are input. Links that are newer than the tables are passed over.
    ///
    /// # Safety
    /// The chain must be readable.
    #[inline(never)]
    pub(crate) unsafe fn chain(&self, at: &At, head: &Header, first: *const c_void, input: bool) {
        // SAFETY: the caller's promise.
        let mut links = unsafe { Links::new(first) };
        links.by_ref().for_each(drop);
        if links.looped || at.outwards().nth(MAX_DEPTH).is_some() {
            return self.endless_chain(at);
        }
        // Several structs share each bit, so one that is set only says to look.
        let mut seen = 0_u128;
        // SAFETY: the caller's promise.
        for (s_type, value) in unsafe { Links::new(first) } {
            let Some((index, info)) = by_s_type(s_type) else { continue };
            let Some(link) = &info.header else { continue };
            if !link.extends.contains(&head.s_type) {
                self.stray_link(at, head, info);
                continue;
            }
            if !self.enabled().has_source(link.source) {
                self.link_not_enabled(at, head, info, link);
            }
            let bit = 1 << (index % 128);
            // SAFETY: the caller's promise.
            if seen & bit != 0 && !link.may_repeat && unsafe { find_s_type(first, s_type) } != value {
                self.repeated_link(at, head, info);
            }
            seen |= bit;
            if let (true, Some(walk)) = (input, info.walk) {
                let site = &Site("pNext", "", "");
                let at = At { up: Some(at), site, info, value, index: 0, step: Step::Chained };
                // SAFETY: the `sType` says that the link is this struct.
                unsafe { walk(self, &at, value) };
            }
        }
    }

    /// Such a call is always stopped, since the driver would hang.
    #[cold]
    fn endless_chain(&self, at: &At) {
        let vuid = format!("VUID-{}-pNext-pNext", at.info.name);
        let words =
            || Words::new("the pNext chain loops".to_owned(), "a chain that ends in NULL", "a chain that loops");
        self.report_words(at, "pNext", &vuid, &words);
        self.stop();
    }

    #[cold]
    fn stray_link(&self, at: &At, head: &Header, link: &StructInfo) {
        // An extension that is newer than the tables may allow it.
        if !self.enabled().has_unknown {
            self.excuse("stray-struct", link.name);
            let needs = format!("only structs that extend {}", at.info.name);
            self.report_link(at, link, head.rules[1], &needs, &format!("which does not extend {}", at.info.name));
        }
    }

    #[cold]
    fn link_not_enabled(&self, at: &At, head: &Header, info: &StructInfo, link: &Header) {
        if !self.enabled().has_unknown {
            self.excuse("struct-not-enabled", info.name);
            let needs = super::enabled::describe(link.source);
            self.report_link(at, info, head.rules[1], &needs, &format!("which needs {needs}"));
        }
    }

    #[cold]
    fn repeated_link(&self, at: &At, head: &Header, link: &StructInfo) {
        self.report_link(at, link, head.rules[2], "each struct at most once", "more than once");
    }

    fn report_link(&self, at: &At, link: &StructInfo, vuid: &str, needs: &str, remark: &str) {
        let member = format!("pNext<{}>", link.name);
        let got = format!("{}, {remark}", link.name);
        self.report_words(at, &member, vuid, &|| Words::new(format!("the pNext chain has {got}"), needs, &got));
    }
}
