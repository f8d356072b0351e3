//! What a call gathers for its reports, and how they leave it.

use std::any::Any;
use std::cell::{Cell, Ref, RefCell, RefMut};
use std::collections::HashSet;
use std::mem::ManuallyDrop;
use std::rc::Rc;
use std::sync::atomic::Ordering::Relaxed;
use std::{fmt, ptr};

use crate::context::REPORTS;
use crate::joint::{Excuse, joint};
use crate::objects::{Kind, lock};
use crate::prelude::*;
use crate::report::{Labels, Line, Object, Report, Words};
use crate::threads;
use crate::time::labels;

/// What a call remembers once it has been reported on, or has worked something out.
#[derive(Default)]
pub(crate) struct Findings {
    /// The VUID and place of each report, so that none is made twice.
    made: HashSet<(String, String)>,
    /// The objects for the next report.
    blamed: Vec<(&'static Kind, u64)>,
    /// What facts have said of it.
    reasons: Vec<String>,
    /// Why it is only a warning, if it is one.
    excuse: Option<&'static str>,
    /// Lines that its text refers to by their place here.
    pub notes: Vec<Vec<Line>>,
    kept: Vec<(usize, Rc<dyn Any>)>,
}

/// The findings of a call, which most calls never touch.
pub(crate) struct Gathered {
    is_touched: Cell<bool>,
    findings: ManuallyDrop<RefCell<Option<Box<Findings>>>>,
}

impl Gathered {
    pub const fn new() -> Self {
        Self { is_touched: Cell::new(false), findings: ManuallyDrop::new(RefCell::new(None)) }
    }

    pub fn borrow(&self) -> Ref<'_, Option<Box<Findings>>> {
        self.findings.borrow()
    }

    pub fn borrow_mut(&self) -> RefMut<'_, Option<Box<Findings>>> {
        self.is_touched.set(true);
        self.findings.borrow_mut()
    }

    #[inline(always)]
    pub fn clear(&self) {
        if self.is_touched.get() {
            self.drop_findings();
        }
    }

    #[cold]
    fn drop_findings(&self) {
        self.is_touched.set(false);
        self.findings.take();
    }
}

impl Cx<'_> {
    /// Adds an object to the next report.
    pub fn blame<H: Tracked>(&self, handle: H) {
        if !crate::time::later::is_putting_off(self) {
            self.blame_raw(H::kind(), handle.as_raw());
        }
    }

    #[cold]
    pub(crate) fn blame_raw(&self, kind: &'static Kind, handle: u64) {
        self.findings.borrow_mut().get_or_insert_default().blamed.push((kind, handle));
    }

    /// Adds a line to the next report.
    #[cold]
    pub fn explain(&self, reason: fmt::Arguments) {
        let (mut findings, reason) = (self.findings.borrow_mut(), reason.to_string());
        let reasons = &mut findings.get_or_insert_default().reasons;
        if !reasons.contains(&reason) {
            reasons.push(reason);
        }
    }

    /// Keeps a value until the call's checks end. A fact must not let the result outlive them.
    pub fn keep<T: Any>(&self, key: usize, value: T) -> &T {
        let value = Rc::new(value);
        let place = Rc::as_ptr(&value);
        self.findings.borrow_mut().get_or_insert_default().kept.push((key, value));
        // SAFETY: the value does not move, and is dropped only when `run` ends, like the records that look-ups give.
        unsafe { &*place }
    }

    /// The value of this type that [`keep`](Self::keep) was given with a key.
    #[inline]
    pub fn recall<T: Any>(&self, key: usize) -> Option<&T> {
        if !self.findings.is_touched.get() {
            return None;
        }
        let findings = self.findings.borrow();
        let kept = findings.as_ref()?.kept.iter().filter(|kept| kept.0 == key);
        // SAFETY: as in `keep`.
        kept.filter_map(|kept| kept.1.downcast_ref()).map(|value| unsafe { &*ptr::from_ref(value) }).next()
    }

    /// Keeps the compiled form of a command's rule from repeating reports that say more.
    pub(crate) fn supersede(&self, vuid: &str) {
        self.findings.borrow_mut().get_or_insert_default().made.insert((vuid.to_owned(), String::new()));
    }

    /// Makes the next report a warning, which stops no call.
    #[cold]
    pub fn only_warn(&self, reason: &'static str) {
        self.findings.borrow_mut().get_or_insert_default().excuse = Some(reason);
    }

    /// Makes the next report a warning if the table of warnings lists this case of an implicit rule, for this type.
    #[cold]
    pub(crate) fn excuse(&self, case: &str, ty: &str) {
        let applies = |it: &&Excuse| it.case == case && (it.types.is_empty() || it.types.contains(&ty));
        if let Some(excuse) = joint().excuses.iter().find(applies) {
            self.only_warn(excuse.reason);
        }
    }

    /// Whether the call's checks have reported anything so far.
    pub(crate) fn has_reported(&self) -> bool {
        self.findings.borrow().as_ref().is_some_and(|findings| !findings.made.is_empty())
    }

    /// Reports a broken rule of the struct or command at `at`. `needs` and `got` are noun phrases.
    #[cold]
    #[inline(never)]
    pub fn report(&self, at: &At, vuid: &str, needs: &str, got: fmt::Arguments) {
        self.report_member(at, "", vuid, needs, got);
    }

    /// The same for one member or parameter.
    #[cold]
    #[inline(never)]
    pub(crate) fn report_member(&self, at: &At, member: &str, vuid: &str, needs: &str, got: fmt::Arguments) {
        self.report_words(at, member, vuid, &|| Words::expected(needs, got));
    }

    /// Reports a broken rule with a sentence that says what is wrong. `member` may be empty.
    #[cold]
    #[inline(never)]
    pub fn report_plainly(&self, at: &At, member: &str, vuid: &str, needs: &str, wrong: fmt::Arguments) {
        self.report_words(at, member, vuid, &|| Words::new(wrong.to_string(), needs, wrong.to_string()));
    }

    /// Reports a broken rule, if it has a VUID. A report that nobody will see gets no `words`.
    #[cold]
    #[inline(never)]
    pub(crate) fn report_words(&self, at: &At, member: &str, vuid: &str, words: &dyn Fn() -> Words) {
        REPORTS.fetch_add(1, Relaxed);
        let path = at.path(member);
        let (is_new, mut blamed) = {
            let mut findings = self.findings.borrow_mut();
            let findings = findings.get_or_insert_default();
            // An explicit rule that says what a member's own check has said is placed at a struct above it.
            let is_new = findings.made.insert((vuid.to_owned(), path.clone()));
            findings.made.extend(at.outwards().map(|above| (vuid.to_owned(), above.path(""))));
            (is_new, std::mem::take(&mut findings.blamed))
        };
        if is_new && !vuid.is_empty() {
            blamed.insert(0, (self.route.kind, self.route.handle));
            self.send(vuid, &path, words, &blamed);
        }
        if let Some(findings) = self.findings.borrow_mut().as_mut() {
            (findings.reasons, findings.excuse, findings.notes) = Default::default();
        }
    }

    /// Reports without regard to what the call has reported before.
    pub(crate) fn deliver(
        &self,
        vuid: &str,
        path: &str,
        needs: &str,
        got: fmt::Arguments,
        blamed: &[(&'static Kind, u64)],
    ) {
        self.send(vuid, path, &|| Words::expected(needs, got), blamed);
    }

    /// The same with a sentence, for the call as a whole.
    pub fn deliver_plainly(&self, vuid: &str, needs: &str, wrong: fmt::Arguments, blamed: &[(&'static Kind, u64)]) {
        self.send(vuid, "", &|| Words::new(wrong.to_string(), needs, wrong.to_string()), blamed);
    }

    fn send(&self, vuid: &str, path: &str, words: &dyn Fn() -> Words, blamed: &[(&'static Kind, u64)]) {
        let (reasons, excuse) = match self.findings.borrow_mut().as_mut() {
            Some(findings) => (std::mem::take(&mut findings.reasons), findings.excuse.take()),
            None => Default::default(),
        };
        let make = || {
            let mut objects: Vec<Object> = Vec::new();
            for &(kind, handle) in blamed.iter().filter(|object| object.1 != 0) {
                let name = self.head(handle, kind).and_then(|head| lock(&head.name).clone());
                let object = Object::new(kind, handle, name);
                if !objects.contains(&object) {
                    objects.push(object);
                }
            }
            let mut words = words();
            words.reasons.splice(..0, reasons.iter().cloned());
            let mut report = Report::new(vuid, self.command, path, words, objects);
            report.excuse = excuse;
            // In a race, the other thread may be changing them.
            if vuid != threads::NAME {
                let own = [self.command_buffer().map(labels::of_command_buffer), self.queue().map(labels::of_queue)];
                report.labels = own.map(|labels| Labels(labels.unwrap_or_default().into()));
            }
            report
        };
        if self.reporter().deliver(vuid, &make) && excuse.is_none() {
            self.stop();
        }
    }
}
