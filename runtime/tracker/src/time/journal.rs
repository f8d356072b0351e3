//! Writes the log of a command buffer while it records.

use std::backtrace::Backtrace;
use std::sync::Arc;

use super::cells::{self, Cell, Mismatch, Mode, Want};
use super::log::{Claim, Log, Origin};
use super::ranges::Span;
use super::{labels, later, passes};
use crate::objects::Head;
use crate::prelude::*;

type Commands = Record<vk::CommandBuffer>;

/// The log of a command buffer's latest recording, and what is needed only while that goes on.
#[derive(Default)]
pub struct Journal {
    /// Nothing else refers to it while it is open.
    log: Arc<Log>,
    now: Now,
}

/// Where a recording has got to.
#[derive(Default)]
pub struct Now {
    pub labels: labels::Stack,
    /// The origin of commands under the innermost label, once one has needed it.
    pub place: Option<Origin>,
    pub asking: later::Asking,
    pub early: later::Early,
    pub pass: passes::Pass,
    pub waits: super::events::Waits,
    /// Changes with every layout that the recording changes.
    pub layout_version: u32,
}

#[inline]
fn journal(commands: &Commands) -> &Journal {
    // SAFETY: Vulkan lets no thread record or reset a command buffer while another call uses it.
    unsafe { commands.core.journal.get() }
}

/// The log of a command buffer that the call may use.
#[inline]
pub fn log(commands: &Commands) -> &Arc<Log> {
    &journal(commands).log
}

#[inline]
pub fn now(commands: &Commands) -> &Now {
    &journal(commands).now
}

/// Empties the log of a command buffer that is reset or freed, and with `open` begins a new one.
pub fn restart(commands: &Commands, open: bool) {
    // SAFETY: Vulkan gives the call that resets a command buffer the only use of it.
    let Journal { log, now } = unsafe { commands.core.journal.get_mut() };
    // Only a command buffer that is reset while it is pending, or unseen, still shares its log.
    let log = match Arc::get_mut(log) {
        Some(log) => log,
        None => {
            *log = Arc::default();
            let Some(log) = Arc::get_mut(log) else { return };
            log
        }
    };
    log.clear();
    log.is_open = open;
    now.labels.clear();
    now.pass.clear();
    now.waits.clear();
    now.early.clear();
    (now.place, now.asking, now.layout_version) = (None, Default::default(), now.layout_version.wrapping_add(1));
}

/// The call's way to write. It must not be kept across a report or a second [`writer`].
pub struct Writer<'a> {
    cx: &'a Cx<'a>,
    pub log: &'a mut Log,
    pub now: &'a mut Now,
}

/// None unless the call is on a command buffer that has been begun and not ended.
#[inline]
pub fn writer<'a>(cx: &'a Cx<'a>) -> Option<Writer<'a>> {
    // SAFETY: Vulkan lets one thread at a time record, and nothing else refers to a log that is open.
    unsafe {
        let Journal { log, now } = known!(cx.command_buffer()).core.journal.get_mut();
        let log = Arc::as_ptr(log) as *mut Log;
        if (*log).is_open { Some(Writer { cx, log: &mut *log, now }) } else { None }
    }
}

impl Writer<'_> {
    /// The command that is being recorded.
    #[inline]
    pub fn origin(&mut self) -> Origin {
        match self.now.place {
            Some(place) => place.of(self.cx.command),
            None => self.new_origin(),
        }
    }

    #[cold]
    fn new_origin(&mut self) -> Origin {
        let (cx, label) = (self.cx, self.now.labels.innermost());
        if !cx.reporter().wants_backtrace() {
            return *self.now.place.insert(self.log.noted(cx.command, label, None));
        }
        let capture = || cx.keep(0, self.log.noted(cx.command, label, Some(Arc::new(Backtrace::force_capture()))));
        *cx.recall::<Origin>(0).unwrap_or_else(capture)
    }

    /// Notes that the command uses an object, and returns its index in the log.
    #[inline]
    pub fn uses(&mut self, object: &Head) -> u32 {
        self.log.find(object).unwrap_or_else(|| self.first_use(object))
    }

    #[inline(never)]
    fn first_use(&mut self, object: &Head) -> u32 {
        let by = self.origin();
        self.log.add(object, by)
    }

    /// The command gives cells a value.
    #[inline]
    pub fn set(&mut self, object: u32, span: Span, value: u64) {
        let by = self.origin();
        self.log.cells_mut(object).set(span, Cell { value, mode: Mode::Given, by });
    }

    /// Judges cells as far as the recording knows them, and claims the rest for submission.
    #[inline]
    pub fn claim(&mut self, claim: Claim) -> Option<Mismatch> {
        let is_query = self.log.object(claim.object).get::<vk::QueryPool>().is_some();
        let (cells, claims) = self.log.cells_and_claims(claim.object);
        let mismatch = cells::first_mismatch(cells, claim.span.clone(), claim.want, |span, want| {
            claims.push(Claim { span, want, ..claim });
            None
        })?;
        // The rules on queries are about executed commands, so a recording that is never submitted breaks none.
        if is_query {
            claims.push(Claim { span: mismatch.cell..mismatch.cell + 1, want: claim.want.knowing(mismatch), ..claim });
        }
        (!is_query).then_some(mismatch)
    }

    /// Like [`claim`](Self::claim), but later commands are judged against a layout that this one expects.
    #[inline]
    pub fn demand(&mut self, claim: Claim) -> Option<Mismatch> {
        let (Claim { object, want, by, .. }, first) = (&claim, self.log.claims.len());
        let (object, want, by, mismatch) = (*object, *want, *by, self.claim(claim));
        if let Want::Layout(layout) = want {
            let (cells, claims) = self.log.cells_and_claims(object);
            let cell = Cell { value: cells::layout_value(layout), mode: Mode::Assumed, by };
            claims[first..].iter().for_each(|claim| cells.set(claim.span.clone(), cell));
        }
        mismatch
    }

    /// Like [`demand`](Self::demand), for the command that is being recorded and a rule that is yet to be named.
    #[inline]
    pub fn demand_here(&mut self, object: u32, span: Span, want: Want) -> Option<Mismatch> {
        let by = self.origin();
        self.demand(Claim { object, span, want, by, rule: None })
    }
}
