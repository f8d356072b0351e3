//! Many rules to one decision tree.
//!
//! Each way to break a rule is a [`Path`]: conditions that must all hold, inside loops. What several
//! paths have in common is tested, looked up or looped over once, so a valid call leaves most rules
//! at a test that they share.

use std::collections::BTreeMap;

use proc_macro2::TokenStream;
use quote::quote;
use tephrite_registry::implicit::WHOLE;
use tephrite_registry::rules::term::{Function, Math, Op};
use tephrite_registry::rules::{Quantifier, Range, Term, Type};

use super::body::{Body, Form};
use super::context::Context;
use super::syntax::{bare, guarded};
use super::value::Int;
use super::words::{self, Check};
use crate::code::hex;

/// How many tests of bits share one test of their union.
const BITS_PER_GATE: usize = 7;
/// A rule is not split into more paths than this.
const MAX_PATHS: usize = 12;

/// What is done where a path ends.
#[derive(Clone, Copy)]
enum End<'a> {
    /// Reports a broken rule.
    Report(&'a Check),
    /// Returns a note on why a definition has this value.
    Note(&'a Function, bool),
}

/// One thing that must be so for a rule to be broken. Earlier kinds are preferred as shared tests.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Step {
    /// A condition has this value.
    Is(Term, bool),
    /// A struct has a chain.
    Chained(Term),
    /// A mask has one of these bits.
    AnyBit(Term, u64),
    /// A value is known and, if it refers to something, is not null.
    Known(Term),
    /// The rest holds for some element of a domain.
    Each(Term),
}

/// The steps of a path, and the quantifiers whose loops are among them.
type Way = (Vec<Step>, Vec<Term>);

#[derive(Clone)]
struct Path<'a> {
    end: End<'a>,
    /// The conditions and loops that are left, in the rule's order.
    steps: Vec<Step>,
    /// What the conditions imply, which is only worth testing for several paths at once.
    implied: Vec<Step>,
    /// The quantifiers that its loops stand for.
    opened: Vec<Term>,
}

/// The statements that report each of `checks` that is broken.
pub fn checks<'a>(context: &'a Context<'a>, checks: &'a [Check]) -> TokenStream {
    decide(context, checks.iter().map(|check| ((check.term, false), End::Report(check))))
}

/// The body of a function that finds a way in which a definition has its value, and returns a note on that.
pub fn why<'a>(context: &'a Context<'a>, function: &'a Function, value: bool) -> TokenStream {
    let search = decide(context, [((function.body, value), End::Note(function, value))]);
    quote!(#search UNKNOWN)
}

fn decide<'a>(context: &'a Context<'a>, goals: impl IntoIterator<Item = ((Term, bool), End<'a>)>) -> TokenStream {
    let mut paths = Vec::new();
    for (goal, end) in goals {
        for (steps, opened) in split(context, vec![goal], 0, MAX_PATHS) {
            let mut implied = Vec::new();
            for step in &steps {
                match *step {
                    Step::Is(term, wanted) => imply(context, term, wanted, &mut implied),
                    Step::Known(term) | Step::Each(term) => needed(context, term, true, &mut implied),
                    _ => {}
                }
            }
            implied.sort();
            implied.dedup();
            paths.push(Path { end, steps, implied, opened });
        }
    }
    let mut tree = Tree { context, body: Body::new(context), depth: 0 };
    let (branches, prologue) = (tree.branches(paths), tree.body.prologue());
    quote!(#prologue #branches)
}

/// The ways in which all `goals` can have their values, inside `depth` loops.
fn split(context: &Context<'_>, mut goals: Vec<(Term, bool)>, depth: u8, room: usize) -> Vec<Way> {
    let terms = context.terms;
    let mut flat = Vec::new();
    goals.reverse();
    while let Some((term, wanted)) = goals.pop() {
        let node = &terms[term];
        match node.op {
            Op::Bool(value) if value == wanted => {}
            Op::Not => goals.push((node.operands[0], !wanted)),
            Op::And | Op::Or if (node.op == Op::And) == wanted => {
                goals.extend(node.operands.iter().rev().map(|&it| (it, wanted)))
            }
            _ if flat.contains(&(term, wanted)) => {}
            _ => flat.push((term, wanted)),
        }
    }
    let step = |&(term, wanted): &(Term, bool)| match terms[term].operands.first() {
        Some(&link) if terms[term].op == Op::IsNull && !wanted && is_plain_link(context, link) => Step::Known(link),
        _ => Step::Is(term, wanted),
    };
    let searches = |term: Term, wanted: bool| match terms[term].op {
        Op::Quantified(Quantifier::All, own) => own == depth && !wanted,
        Op::Quantified(Quantifier::Any, own) => own == depth && wanted,
        _ => false,
    };
    // The last goal is most often the rule's consequence, whose element is the one to report.
    for (position, &(term, wanted)) in flat.iter().enumerate().rev() {
        let node = &terms[term];
        let others = || flat.iter().enumerate().filter(move |it| it.0 != position).map(|it| *it.1);
        if searches(term, wanted) {
            let outer: Vec<_> = others().map(|goal| step(&goal)).chain([Step::Each(node.operands[0])]).collect();
            let inner = split(context, vec![(node.operands[1], true), (node.operands[2], wanted)], depth + 1, room);
            return inner.into_iter().map(|it| ([&outer, &it.0[..]].concat(), [&[term], &it.1[..]].concat())).collect();
        }
        let is_choice = matches!(node.op, Op::And | Op::Or) && node.operands.len() <= room;
        if is_choice && position + 1 == flat.len() && node.operands.iter().any(|&it| searches(it, wanted)) {
            let with = |&choice: &Term| {
                split(context, others().chain([(choice, wanted)]).collect(), depth, room / node.operands.len())
            };
            return node.operands.iter().flat_map(with).collect();
        }
    }
    vec![(flat.iter().map(step).collect(), Vec::new())]
}

/// Whether the term is a struct in a chain that is in use whenever it is there.
fn is_plain_link(context: &Context<'_>, term: Term) -> bool {
    let node = &context.terms[term];
    node.op == Op::Chain && node.ty.name().is_some_and(|name| context.guard(name, WHOLE).is_none())
}

/// Adds what follows from a condition's having a value.
fn imply(context: &Context<'_>, term: Term, wanted: bool, implied: &mut Vec<Step>) {
    let terms = context.terms;
    if let (Op::OneOf(values), &[masked], false) = (&terms[term].op, &terms[term].operands[..], wanted)
        && let (Op::Math(Math::And), &[mask, bits]) = (&terms[masked].op, &terms[masked].operands[..])
        && let (&[0], Some(Ok(bits))) = (&values[..], terms.constant(bits).map(u64::try_from))
        && terms[mask].range.within(Range::U64)
    {
        implied.push(Step::AnyBit(mask, bits));
    }
    needed(context, term, false, implied);
}

/// Adds the look-ups and calls without which a term is unknown. It is `followed` if null would not do.
fn needed(context: &Context<'_>, term: Term, followed: bool, implied: &mut Vec<Step>) {
    let node = &context.terms[term];
    let refers = matches!(node.ty, Type::Struct { .. } | Type::Str | Type::Handle { linked: true, .. });
    let is_costly = match node.op {
        Op::Link | Op::Info | Op::Chain | Op::Own | Op::Last | Op::Enclosing | Op::Properties | Op::Array { .. } => {
            true
        }
        Op::Call(_) | Op::Fact(_) | Op::Format(_) | Op::Union(_) | Op::If => node.ty != Type::Bool,
        Op::Field(_) | Op::Parameter { .. } | Op::Index => refers && !context.is_by_value(term),
        _ => false,
    };
    if is_costly && (followed || !refers) {
        implied.push(Step::Known(term));
        implied.extend((node.op == Op::Chain).then(|| Step::Chained(node.operands[0])));
    }
    let (strict, follows) = match node.op {
        Op::And | Op::Or => (&[][..], false),
        Op::If | Op::Quantified(..) => (&node.operands[..1], false),
        // An empty array is known whatever its pointer is.
        Op::Array { .. } => (&node.operands[1..], false),
        // A pointer is compared with null even where it may not be followed.
        Op::IsNull => match &context.terms[node.operands[0]] {
            inner if matches!(inner.op, Op::Field(_) | Op::Chain | Op::Element(_) | Op::Index | Op::Info) => {
                (&inner.operands[..], true)
            }
            _ => (&[][..], false),
        },
        Op::Field(_) | Op::Chain | Op::Info | Op::Last | Op::Fact(_) => (&node.operands[..], true),
        _ => (&node.operands[..], false),
    };
    strict.iter().for_each(|&operand| needed(context, operand, follows, implied));
}

struct Tree<'a> {
    context: &'a Context<'a>,
    body: Body<'a>,
    /// How many loops are open.
    depth: u8,
}

impl<'a> Tree<'a> {
    /// The steps that a path could take next.
    fn offers(&self, path: &Path<'_>) -> Vec<Step> {
        let terms = self.context.terms;
        let mut loops = path.steps.iter().filter(|step| matches!(step, Step::Each(_)));
        let is_off_by_device =
            path.steps.iter().any(|step| matches!(step, Step::Is(term, _) if terms[*term].reads.only_device()));
        let is_offered = |step: &Step| match *step {
            Step::Each(_) => false,
            Step::Is(term, _) | Step::Chained(term) | Step::AnyBit(term, _) => self.body.can_compute(term),
            // Nothing costly is computed for a rule that the device may rule out.
            Step::Known(term) => {
                self.body.can_compute(term)
                    && !(is_off_by_device && matches!(terms[term].op, Op::Call(_) | Op::Fact(_)))
            }
        };
        let mut offers: Vec<_> = path.steps.iter().chain(&path.implied).copied().filter(is_offered).collect();
        offers.extend(loops.next());
        offers
    }

    /// The step that most paths share, if two do. Tests of bits in one mask count as one step.
    fn shared(&self, paths: &[Path<'_>]) -> Option<Step> {
        let terms = self.context.terms;
        let mut counts: BTreeMap<Step, (usize, usize)> = BTreeMap::new();
        for path in paths {
            let mut offers = self.offers(path);
            offers.iter_mut().for_each(|step| {
                if let Step::AnyBit(_, bits) = step {
                    *bits = 0
                }
            });
            let mut seen = Vec::new();
            for step in offers {
                if !seen.contains(&step) {
                    seen.push(step);
                    let order = counts.len();
                    counts.entry(step).or_insert((0, order)).0 += 1;
                }
            }
        }
        // Among equals: the device's conditions, then the smallest term, which the larger may need.
        let rank = |&(step, (count, order)): &(Step, (usize, usize))| {
            let (Step::Is(term, _)
            | Step::Chained(term)
            | Step::AnyBit(term, _)
            | Step::Known(term)
            | Step::Each(term)) = step;
            (
                count,
                terms[term].reads.only_device(),
                std::cmp::Reverse((terms[term].size, matches!(step, Step::Each(_)), order)),
            )
        };
        let is_worth_it = |&(step, (count, _)): &(Step, (usize, usize))| {
            count >= if matches!(step, Step::AnyBit(..)) { 4 } else { 2 }
        };
        counts.into_iter().filter(is_worth_it).max_by_key(rank).map(|it| it.0)
    }

    /// Sorts paths into groups that each start with a step of their own, and those that share none.
    fn groups(&self, mut paths: Vec<Path<'a>>) -> Vec<(Option<Step>, Vec<Path<'a>>)> {
        let mut groups = Vec::new();
        while let Some(step) = self.shared(&paths) {
            let Step::AnyBit(mask, _) = step else {
                groups.push((Some(step), paths.extract_if(.., |path| self.offers(path).contains(&step)).collect()));
                continue;
            };
            let bits = |path: &Path<'_>| {
                path.implied.iter().find_map(|step| match *step {
                    Step::AnyBit(own, bits) if own == mask => Some(bits),
                    _ => None,
                })
            };
            let mut gated: Vec<_> = paths.extract_if(.., |path| bits(path).is_some()).collect();
            gated.sort_by_key(bits);
            let size = gated.len().div_ceil(gated.len().div_ceil(BITS_PER_GATE));
            for chunk in gated.chunks(size) {
                groups.push((
                    Some(Step::AnyBit(mask, chunk.iter().filter_map(bits).fold(0, |all, bits| all | bits))),
                    chunk.to_vec(),
                ));
            }
        }
        groups.extend(paths.into_iter().map(|path| (None, vec![path])));
        groups
    }

    fn branches(&mut self, paths: Vec<Path<'a>>) -> TokenStream {
        let groups = self.groups(paths);
        let mut code = self.look_ahead(&groups);
        for (step, paths) in groups {
            let mark = self.body.mark();
            code.extend(self.descend(step, paths));
            self.body.restore(mark);
        }
        code
    }

    /// Looks up the handles that several groups need.
    fn look_ahead(&mut self, groups: &[(Option<Step>, Vec<Path<'a>>)]) -> TokenStream {
        let terms = self.context.terms;
        let mut users: Vec<(Term, usize)> = Vec::new();
        for (_, paths) in groups {
            let roots = paths.iter().flat_map(|path| &path.steps).filter_map(|step| match *step {
                Step::Is(term, _) | Step::Known(term) | Step::Each(term) => Some(term),
                _ => None,
            });
            let mut links = Vec::new();
            let mut open: Vec<_> = roots.collect();
            while let Some(term) = open.pop() {
                let node = &terms[term];
                // The variables of a quantifier inside a condition are not those of the loops around it.
                let is_inner =
                    |it: &Term| matches!(node.op, Op::Quantified(_, depth) if terms[*it].reads.variables >> depth != 0);
                if node.op == Op::Link && !links.contains(&term) {
                    links.push(term);
                }
                open.extend(node.operands.iter().filter(|it| terms[**it].reads.objects && !is_inner(it)));
            }
            for link in links {
                match users.iter_mut().find(|it| it.0 == link) {
                    Some(known) => known.1 += 1,
                    None => users.push((link, 1)),
                }
            }
        }
        let mut code = TokenStream::new();
        for (link, _) in users.into_iter().filter(|it| it.1 > 1) {
            if self.body.can_compute(link)
                && [Form::Target, Form::Ahead].iter().all(|&form| self.body.lookup(link, form).is_none())
            {
                code.extend(self.body.look_ahead(link));
            }
        }
        code
    }

    /// A group: its first step, then all that its paths still share, then their branches.
    fn descend(&mut self, mut next: Option<Step>, mut paths: Vec<Path<'a>>) -> TokenStream {
        loop {
            next = match (next, &paths[..]) {
                (None, [only]) => self.next_of(only),
                (None, _) => {
                    self.shared(&paths).filter(|step| paths.iter().all(|path| self.offers(path).contains(step)))
                }
                (step, _) => step,
            };
            let Some(step) = next.take() else { break };
            for path in &mut paths {
                if let Some(position) = path.steps.iter().position(|own| *own == step) {
                    path.steps.remove(position);
                }
                path.implied.retain(|own| {
                    *own != step && !matches!((own, step), (Step::AnyBit(a, _), Step::AnyBit(b, _)) if *a == b)
                });
            }
            if let Step::Each(domain) = step {
                let (extent, chain) = (bare(&self.body.extent(domain)), self.body.take_chain());
                let index = self.body.open(self.depth);
                self.depth += 1;
                let inner = self.descend(None, paths);
                self.depth -= 1;
                return guarded(&chain, quote!(for #index in indices(#extent) { #inner }));
            }
            self.take(step);
        }
        let chain = self.body.take_chain();
        guarded(&chain, if let [only] = &paths[..] { self.end(only) } else { self.branches(paths) })
    }

    /// The next step of a path on its own: the device's conditions first, then in the rule's order.
    fn next_of(&self, path: &Path<'_>) -> Option<Step> {
        let is_of_device =
            |step: &&Step| matches!(step, Step::Is(term, _) if self.context.terms[*term].reads.only_device());
        path.steps.iter().find(is_of_device).or(path.steps.first()).copied()
    }

    fn take(&mut self, step: Step) {
        match step {
            Step::Is(term, wanted) => self.body.require(term, wanted),
            Step::Known(term) if self.body.refers(term) => _ = self.body.target(term),
            Step::Known(term) => _ = self.body.value(term),
            Step::Chained(head) => {
                let head = self.body.target(head);
                self.body.push(quote!(!#head.p_next.is_null()));
            }
            Step::AnyBit(mask, bits) => {
                let (mask, bits) = (self.body.value(mask).exactly(Int::U64), hex(bits));
                self.body.push(quote!(#mask & #bits != 0));
            }
            Step::Each(_) => {}
        }
    }

    fn end(&mut self, path: &Path<'_>) -> TokenStream {
        match path.end {
            End::Report(check) => words::report(&mut self.body, check, &path.opened),
            End::Note(function, value) => words::note(&mut self.body, function, value, &path.opened),
        }
    }
}
