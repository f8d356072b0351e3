//! Rules that only a submission can decide.
//!
//! Such a rule is compiled as any other. Its fact answers "no" unless the recording itself shows that the cells are as
//! wanted. Before the report the fact is asked why: it then either names a conflict within the recording, or leaves
//! claims in the log. In that case nothing is reported, and the claims take the name of the rule.

use std::ops::Range;

use super::cells::{self, Mismatch, Mode, UNKNOWN, Want};
use super::journal::{self, Writer, writer};
use super::log::{Claim, Log, Origin};
use super::ranges::Span;
use super::{timeline, uses};
use crate::objects::Head;
use crate::prelude::*;

/// What the facts of the rule that is being judged have found.
#[derive(Default)]
pub struct Asking {
    /// One has answered "no" and may only not know.
    has_doubt: bool,
    has_fault: bool,
    /// The claims that wait for the rule's name.
    claims: Range<usize>,
}

/// A change that is made before the call's rules are judged, since later parts of the same call must see it.
pub struct Step {
    /// The address of the struct that describes it.
    pub address: usize,
    pub object: u32,
    pub claims: Range<usize>,
    pub mismatch: Option<(Want, Mismatch)>,
}

/// The steps of the latest command that made any.
#[derive(Default)]
pub struct Early {
    command: Option<Command>,
    /// The objects, claims and transfers that the log had before it.
    before: [usize; 3],
    pub steps: Vec<Step>,
    /// Where the search for a step starts. Rules ask for them in order.
    next: usize,
}

impl Early {
    pub fn clear(&mut self) {
        self.command = None;
        self.steps.clear();
    }

    pub fn begin(&mut self, command: Command, log: &Log) {
        (self.command, self.before, self.next) =
            (Some(command), [log.uses.len(), log.claims.len(), log.transfers.len()], 0);
        self.steps.clear();
    }

    #[inline]
    pub fn step(&mut self, command: Command, address: usize) -> Option<&Step> {
        let (steps, mut index) = (self.steps.as_slice(), self.next);
        let mut left = if known!(self.command).0 == command.0 { steps.len() } else { 0 };
        while left != 0 {
            if steps[index].address == address {
                self.next = index;
                return Some(&steps[index]);
            }
            (index, left) = (if index + 1 == steps.len() { 0 } else { index + 1 }, left - 1);
        }
        None
    }
}

impl Asking {
    /// Notes that a fact has answered "no", with these claims.
    pub fn doubt(&mut self, claims: Range<usize>) {
        self.has_doubt = true;
        if !claims.is_empty() {
            self.claims = if self.claims.is_empty() { claims } else { self.claims.start..claims.end };
        }
    }
}

/// Whether the rule that is about to be reported will be kept for submission instead.
#[inline]
pub fn is_putting_off(cx: &Cx) -> bool {
    cx.command_buffer().map(|commands| &journal::now(commands).asking).is_some_and(|it| it.has_doubt && !it.has_fault)
}

/// Keeps a rule for submission if a fact has asked for that, and tells whether there is nothing to report now.
pub fn put_off(cx: &Cx, _: &At, rule: &'static str) -> bool {
    let Some(writer) = writer(cx) else { return false };
    let asking = std::mem::take(&mut writer.now.asking);
    if let Some(claims) = writer.log.claims.get_mut(asking.claims) {
        claims.iter_mut().for_each(|claim| claim.rule = Some(rule));
    }
    asking.has_doubt && !asking.has_fault
}

/// Cells of one object.
pub trait Spans {
    fn each(&self, visit: impl FnMut(Span));
}

impl Spans for Span {
    #[inline]
    fn each(&self, mut visit: impl FnMut(Span)) {
        visit(self.clone());
    }
}

/// The answer of a fact about cells: at this point of the recording, or for a command of the host, now.
#[inline]
pub fn holds(cx: &Cx, object: &Head, spans: &impl Spans, want: Want) -> Option<bool> {
    if cx.command_buffer().is_none() {
        return timeline::is_settled(cx).then(|| on_host(object, spans, want).is_none());
    }
    let writer = writer(cx).filter(|_| timeline::sees_changes(cx))?;
    let known = writer.log.find(object).and_then(|index| writer.log.cells(index));
    let mut holds = true;
    spans.each(|span| {
        let doubt = |span: Span, _| Some(Mismatch { cell: span.start, value: UNKNOWN, by: None });
        holds &=
            span.is_empty() || known.is_some_and(|known| cells::first_mismatch(known, span, want, doubt).is_none());
    });
    writer.now.asking.has_doubt |= !holds;
    Some(holds)
}

fn on_host(object: &Head, spans: &impl Spans, want: Want) -> Option<Mismatch> {
    let mut first = None;
    spans.each(|span| first = first.take().or_else(|| cells::mismatch(object, span, want)));
    first
}

/// Says why [`holds`] has answered "no", or leaves claims.
pub fn why(cx: &Cx, object: &Head, spans: &impl Spans, want: Want) {
    let Some(mut writer) = writer(cx) else {
        if let Some(mismatch) = on_host(object, spans, want).filter(|_| cx.command_buffer().is_none()) {
            let place = cells::place(object, mismatch.cell);
            cx.blame_raw(object.kind, object.handle);
            cx.explain(format_args!("{place} is not {}; {}", want.words(), state_words(want, &mismatch)));
        }
        return;
    };
    let (index, first, mut fault) = (writer.uses(object), writer.log.claims.len(), None);
    spans.each(|span| fault = fault.take().or(writer.demand_here(index, span, want)));
    writer.now.asking.doubt(first..writer.log.claims.len());
    if let Some(mismatch) = fault {
        explain(cx, &mut writer, index, want, &mismatch);
    }
}

/// What a cell of an object holds, and since when.
pub fn state_words(want: Want, mismatch: &Mismatch) -> String {
    let since = want.cause(mismatch).map_or("as it was created".to_owned(), |by| format!("since {}", by.name()));
    format!("it is {}, {since}", want.words_for(mismatch.value))
}

/// Names a conflict between the command that is being recorded and an earlier one.
#[cold]
pub fn explain(cx: &Cx, writer: &mut Writer, object: u32, want: Want, mismatch: &Mismatch) {
    writer.now.asking.has_fault = true;
    let (log, head) = (&*writer.log, writer.log.object(object));
    cx.blame_raw(head.kind, head.handle);
    let (place, got) = (cells::place(head, mismatch.cell), want.words_for(mismatch.value));
    let earlier = mismatch.by.map(|by| log.words(by)).unwrap_or_default();
    cx.explain(format_args!("{place} is not {}; it is {got}, going by the earlier {earlier}", want.words()));
    mismatch.by.and_then(|by| log.trace(by)).inspect(|trace| cx.explain(format_args!("{trace}")));
}

/// A claim that has turned out false, in words, to be reported once no lock is held.
pub struct Broken {
    pub vuid: String,
    pub needs: String,
    pub got: String,
    pub trace: Option<String>,
    pub objects: [crate::objects::Held; 2],
}

/// The VUID of a rule, whose name starts with `-` if it is one of the command's own.
fn vuid(rule: &str, by: Origin) -> String {
    format!("VUID-{}{rule}", if rule.starts_with('-') { by.command.canonical_name() } else { "" })
}

impl Broken {
    #[cold]
    pub fn new(commands: &Head, log: &Log, claim: &Claim, mismatch: &Mismatch) -> Option<Self> {
        let object = log.object(claim.object);
        let (place, command) = (cells::place(object, mismatch.cell), log.words(claim.by));
        Some(Self {
            vuid: vuid(claim.rule?, claim.by),
            needs: format!("{place} to be {}", claim.want.words()),
            got: format!(
                "{command} in {} needs {place} {}, but {}",
                uses::name(commands),
                claim.want.words(),
                state_words(claim.want, mismatch)
            ),
            trace: log.trace(claim.by),
            objects: [commands.hold(), object.hold()],
        })
    }

    pub fn report(self, cx: &Cx, at: &At) {
        self.objects.iter().for_each(|object| cx.blame_raw(object.kind, object.handle));
        self.trace.inspect(|trace| cx.explain(format_args!("{trace}")));
        cx.report_plainly(at, "", &self.vuid, &self.needs, format_args!("{}", self.got));
    }
}

/// Takes back what a stopped command has written in the log.
#[cold]
pub fn take_back(cx: &Cx) {
    let Some(mut writer) = writer(cx) else { return };
    let (log, early) = (&*writer.log, std::mem::take(&mut writer.now.early));
    let is_early = early.command == Some(cx.command);
    // Where the command's own part is not known, that of earlier calls of it goes too, which can only hide a report.
    let [objects, kept, transfers] = if is_early {
        early.before
    } else {
        let claims = log.claims.iter().rposition(|claim| claim.by.command != cx.command).map_or(0, |it| it + 1);
        [log.count_before(cx.command), claims, log.transfers.len()]
    };
    writer.log.transfers.truncate(transfers);
    for claim in writer.log.claims.split_off(kept) {
        let cells = writer.log.cells_mut(claim.object);
        let assumed: Vec<_> = cells
            .parts(claim.span)
            .filter(|it| it.1.is_some_and(|it| it.mode == Mode::Assumed))
            .map(|it| it.0)
            .collect();
        assumed.into_iter().for_each(|span| cells.remove(span));
    }
    // What the cells held before is lost.
    for step in early.steps.iter().filter(|_| is_early) {
        writer.set(step.object, cells::ALL, UNKNOWN);
    }
    writer.now.asking = Asking::default();
    writer.log.truncate(objects);
}
