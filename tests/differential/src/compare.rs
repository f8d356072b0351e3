//! Sets the two layers' reports side by side and judges them.

use std::collections::{BTreeMap, BTreeSet};

use crate::Result;
use crate::log::{BREAKS, DISPUTED, Outcome};
use crate::peer::Peer;

const LEAST_CALLS: usize = 20_000;
const LEAST_COMMANDS: usize = 60;
/// How many lines of a frequency table are printed.
const TABLE_LINES: usize = 25;

/// One call under both layers.
struct Pair<'a> {
    khronos: &'a Outcome,
    ours: &'a Outcome,
}

impl Pair<'_> {
    fn khronos_reports(&self) -> bool {
        !self.khronos.reports.is_empty()
    }

    fn we_report(&self) -> bool {
        !self.ours.reports.is_empty()
    }

    /// A warning of the very rule that Khronos reports counts too.
    fn we_notice(&self) -> bool {
        self.we_report() || self.share_a_vuid()
    }

    fn share_a_vuid(&self) -> bool {
        let mut ours = self.ours.vuids().chain(self.ours.warnings.iter().map(String::as_str));
        ours.any(|ours| self.khronos.vuids().any(|theirs| theirs == ours))
    }

    fn print(&self) {
        let Outcome { case, command, mutation, .. } = self.ours;
        println!("{case}: {command} with {mutation}");
        for (who, outcome) in [("Khronos", self.khronos), ("Tephrite", self.ours)] {
            outcome.reports.iter().for_each(|(vuid, message)| println!("  {who}: {vuid}: {message}"));
            outcome.ended.iter().for_each(|cause| println!("  {who}: did not return ({cause})"));
        }
    }
}

/// All calls under both layers.
pub struct Comparison<'a>(Vec<Pair<'a>>);

impl<'a> Comparison<'a> {
    pub fn new(khronos: &'a [Outcome], ours: &'a [Outcome]) -> Result<Self> {
        let call = |it: &'a Outcome| (&it.case, &it.command, &it.mutation);
        if !khronos.iter().map(call).eq(ours.iter().map(call)) {
            return Err("the two layers were not given the same calls".into());
        }
        Ok(Self(khronos.iter().zip(ours).map(|(khronos, ours)| Pair { khronos, ours }).collect()))
    }

    fn mutated(&self) -> impl Iterator<Item = &Pair<'a>> {
        self.0.iter().filter(|pair| pair.ours.is_mutated())
    }

    /// Prints the calls on which the layers differ and that `text` selects.
    pub fn show(&self, text: &str) {
        for pair in self.0.iter().filter(|pair| (pair.khronos_reports() || pair.we_report()) && !pair.share_a_vuid()) {
            let mut words =
                pair.khronos.vuids().chain(pair.ours.vuids()).chain([&*pair.ours.case, &*pair.ours.command]);
            if words.any(|word| word.contains(text)) {
                pair.print();
            }
        }
    }

    /// Prints the figures, and gives what is wrong. `explained` are the VUIDs that only we may report.
    pub fn judge(&self, peer: &Peer, explained: &BTreeSet<&str>, is_full_run: bool) -> Vec<String> {
        let mut faults = Vec::new();
        let calls = self.mutated().count();
        let commands = self.mutated().map(|pair| &pair.ours.command).collect::<BTreeSet<_>>().len();
        let valid = self.0.iter().filter(|pair| pair.ours.mutation.is_empty()).count();
        println!("{calls} mutated calls to {commands} commands, among {valid} valid calls");
        if is_full_run && (calls < LEAST_CALLS || commands < LEAST_COMMANDS) {
            faults.push(format!("a full run needs {LEAST_CALLS} calls to {LEAST_COMMANDS} commands"));
        }

        let theirs: Vec<_> = self.mutated().filter(|pair| pair.khronos_reports()).collect();
        let (reported, named) = print_shares("Khronos reports on", &theirs);
        let explicit: Vec<_> = theirs.iter().copied().filter(|pair| pair.khronos.vuids().all(is_explicit)).collect();
        print_shares("  with explicit rules alone, on", &explicit);
        let Peer { least_reported_percent, least_named_percent, name, .. } = *peer;
        if !(reported >= least_reported_percent && named >= least_named_percent) {
            faults
                .push(format!("we must report on {least_reported_percent}% and name a VUID in {least_named_percent}%"));
        }
        let fired: BTreeSet<_> = self.0.iter().flat_map(|pair| pair.ours.vuids()).collect();
        let numbers: BTreeSet<_> = fired.iter().filter(|vuid| is_explicit(vuid)).map(|vuid| kind(vuid)).collect();
        println!("we named {} VUIDs, among them {} distinct explicit rules", fired.len(), numbers.len());

        let missed = theirs.iter().filter(|pair| !pair.we_notice());
        print_table("missed", missed.map(|pair| pair.khronos), TABLE_LINES);
        let renamed = theirs.iter().filter(|pair| pair.we_report() && !pair.share_a_vuid());
        print_table("reported under another VUID", renamed.map(|pair| pair.khronos), TABLE_LINES);

        let ours_alone: Vec<_> = self.mutated().filter(|pair| pair.we_report() && !pair.khronos_reports()).collect();
        let kinds: BTreeSet<_> = ours_alone.iter().flat_map(|pair| pair.ours.vuids()).map(kind).collect();
        println!("only we report on {} calls, with {} kinds of report", ours_alone.len(), kinds.len());
        let mut seen = explained.clone();
        for pair in ours_alone {
            for vuid in pair.ours.vuids().filter(|vuid| seen.insert(kind(vuid))) {
                pair.print();
                faults
                    .push(format!("only we report {vuid}: mend the rule, or give the reason in only-ours/{name}.txt"));
            }
        }
        for pair in &self.0 {
            let Outcome { case, command, mutation, ended, .. } = pair.ours;
            let is_valid = mutation.is_empty() || mutation == DISPUTED;
            if is_valid && pair.we_report() || mutation.is_empty() && pair.khronos_reports() {
                pair.print();
                faults.push(format!("a valid call to {command} in {case} got a report"));
            }
            if mutation.strip_prefix(BREAKS).is_some_and(|number| pair.ours.vuids().all(|vuid| kind(vuid) != number)) {
                pair.print();
                faults.push(format!("{command} in {case} {mutation}, and we do not say so"));
            }
            if ended.as_ref().is_some_and(|library| library.contains("tephrite")) {
                faults.push(format!("our layer crashed in {case}: {command} with {mutation}"));
            }
        }
        faults
    }
}

/// Whether a VUID ends in a rule's number.
fn is_explicit(vuid: &str) -> bool {
    vuid.rsplit('-').next().is_some_and(|last| last.len() == 5 && last.bytes().all(|byte| byte.is_ascii_digit()))
}

/// An explicit rule's number, which the commands that share it have in common; any other VUID as it is.
fn kind(vuid: &str) -> &str {
    if is_explicit(vuid) { &vuid[vuid.len() - 5..] } else { vuid }
}

/// The first word of each entry of a list in `only-ours/`, as a kind of report.
pub fn explained_kinds(list: &str) -> BTreeSet<&str> {
    list.lines()
        .filter(|line| line.starts_with("VUID-"))
        .filter_map(|line| line.split_whitespace().next())
        .map(kind)
        .collect()
}

fn print_shares(title: &str, pairs: &[&Pair]) -> (f64, f64) {
    let percent = |count: usize| 100.0 * count as f64 / pairs.len() as f64;
    let reported = percent(pairs.iter().filter(|pair| pair.we_notice()).count());
    let named = percent(pairs.iter().filter(|pair| pair.share_a_vuid()).count());
    println!("{title} {}: we report on {reported:.2}%, and name one of its VUIDs in {named:.2}%", pairs.len());
    (reported, named)
}

/// Prints in how many of `calls` each kind of report was made, the most frequent first.
pub fn print_table<'a>(title: &str, calls: impl Iterator<Item = &'a Outcome>, lines: usize) {
    let mut counts = BTreeMap::new();
    for call in calls {
        for (kind, vuid) in call.vuids().map(|vuid| (kind(vuid), vuid)).collect::<BTreeMap<_, _>>() {
            counts.entry(kind).or_insert((0, vuid)).0 += 1;
        }
    }
    let mut rows: Vec<_> = counts.into_values().collect();
    rows.sort_by_key(|row| std::cmp::Reverse(row.0));
    println!("{title}:");
    rows.iter().take(lines).for_each(|(count, vuid)| println!("{count:7} {vuid}"));
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::log::parse;

    const AGREED: &str = "call\tc\tvkF\ta = 0\nreport\tVUID-vkF-a-00001\tm\n";

    fn faults(khronos: &str, ours: &str, list: &str) -> Vec<String> {
        let (khronos, ours) = (parse(&format!("{AGREED}{khronos}")), parse(&format!("{AGREED}{ours}")));
        Comparison::new(&khronos, &ours).unwrap().judge(&crate::peer::OLD, &explained_kinds(list), false)
    }

    #[test]
    fn a_report_of_ours_alone_needs_a_reason() {
        let (silent, reported) = ("call\tc\tvkF\tb = 0\n", "call\tc\tvkF\tb = 0\nreport\tVUID-vkF-b-00002\tm\n");
        assert!(faults(silent, reported, "")[0].contains("only we report VUID-vkF-b-00002"));
        assert!(faults(silent, reported, "VUID-vkG-b-00002 a reason").is_empty());
        assert!(faults(reported, silent, "")[0].contains("must report on 90%"));
    }

    #[test]
    fn a_reported_valid_call_and_a_crash_are_faults() {
        let valid = "call\tc\tvkF\t\n";
        assert!(faults(valid, &format!("{valid}report\tVUID-x\tm\n"), "")[0].contains("a valid call"));
        assert!(faults("", "ended\tlibtephrite_layer.so\n", "")[0].contains("crashed"));
    }
}
