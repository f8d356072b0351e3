//! A condition and its value, as a plain statement.

use quote::quote;
use tephrite_registry::rules::term::{Comparison, Flag, Math, Op};
use tephrite_registry::rules::{Quantifier, Term, Type};

use super::name::{in_words, index_letter, listed};
use super::speaker::Speaker;
use crate::emit::rules::value::Int;

/// A statement lists no more constants than this.
const MAX_LISTED: usize = 4;

fn is(truth: bool) -> &'static str {
    if truth { "is" } else { "is not" }
}

/// `VK_VERSION_1_2` as "Vulkan 1.2".
fn version(name: &str) -> Option<String> {
    name.strip_prefix("VK_VERSION_").map(|number| format!("Vulkan {}", number.replace('_', ".")))
}

fn flag(flag: &Flag, truth: bool) -> String {
    let (is, supports) = (is(truth), if truth { "supports" } else { "does not support" });
    let feature =
        |places: &[(_, tephrite_registry::rules::Name)]| places.first().map(|it| it.1.to_string()).unwrap_or_default();
    match flag {
        Flag::Feature(places) => format!("the feature {} {is} enabled", feature(places)),
        Flag::FeatureSupported(places) => format!("the device {supports} the feature {}", feature(places)),
        Flag::Enabled(name) if let Some(version) = version(name) => format!("{version} {is} in use"),
        Flag::Enabled(name) => format!("the extension {name} {is} enabled"),
        Flag::Supported(name) => format!("the device {supports} {}", version(name).as_deref().unwrap_or(name)),
    }
}

impl Speaker<'_, '_> {
    /// The statement that a condition has a value.
    pub fn clause(&mut self, term: Term, truth: bool) -> String {
        let terms = self.terms;
        let (node, operands) = (&terms[term], &terms[term].operands[..]);
        match &node.op {
            Op::Bool(value) => if *value == truth { "always" } else { "never" }.to_owned(),
            Op::Not => self.clause(operands[0], !truth),
            Op::And | Op::Or => {
                let is_all = (node.op == Op::And) == truth;
                let parts: Vec<_> = operands.iter().map(|&it| self.inner_clause(it, truth)).collect();
                parts.join(if is_all { " and " } else { " or " })
            }
            Op::If => {
                let known = operands[1..].iter().filter(|&&it| !matches!(terms[it].op, Op::Unknown | Op::Bool(_)));
                let mut parts: Vec<_> = known.map(|&it| self.inner_clause(it, truth)).collect();
                parts.dedup();
                if let Some(branch) = operands[1..].iter().position(|&it| terms[it].op == Op::Bool(truth)) {
                    parts.push(self.inner_clause(operands[0], branch == 0));
                }
                if parts.is_empty() { "never".to_owned() } else { parts.join(" or ") }
            }
            Op::Flag(own) => flag(own, truth),
            Op::IsNull => self.nullness(operands[0], truth),
            Op::IsLive => format!("{} {} a live object", self.name(operands[0]), is(truth)),
            Op::OneOf(values) => self.one_of(operands[0], values, truth),
            Op::Compare(comparison) => self.comparison(*comparison, operands[0], operands[1], truth),
            Op::Quantified(quantifier, depth) if *quantifier != Quantifier::First => {
                self.in_closed(*depth, |this| this.quantified(*quantifier, *depth, operands, truth))
            }
            Op::Fact(_) | Op::Call(_) | Op::Format(_) => self.predicate(term, truth),
            Op::Quantified(quantifier, depth) => {
                let body = self.in_closed(*depth, |this| this.clause(operands[2], truth));
                format!("for the {} {} that counts, {body}", quantifier.word(), index_letter(*depth))
            }
            Op::Unknown => "it is not known".to_owned(),
            _ => format!("{} is {}", self.name(term), if truth { "VK_TRUE" } else { "VK_FALSE" }),
        }
    }

    /// A clause among others.
    fn inner_clause(&mut self, term: Term, truth: bool) -> String {
        match &self.terms[term].op {
            Op::Not => self.inner_clause(self.terms[term].operands[0], !truth),
            Op::And | Op::Or | Op::Quantified(..) => format!("({})", self.clause(term, truth)),
            _ => self.clause(term, truth),
        }
    }

    /// A fact or definition that is a condition. Without a wording, its name must do.
    fn predicate(&mut self, term: Term, truth: bool) -> String {
        if let Some(inner) = self.passed_through(term) {
            return self.clause(inner, truth);
        }
        if let Some(wording) = self.wording(term).filter(|it| it.is_statement()) {
            return self.worded(term, wording, truth);
        }
        let name = in_words(self.callee(term).unwrap_or_default().1);
        let operands: Vec<_> = self.terms[term].operands.iter().map(|&it| self.name(it)).collect();
        let of = if operands.is_empty() { String::new() } else { format!(" for {}", listed(&operands, "and")) };
        format!("\"{name}\" {}{of}", if truth { "holds" } else { "does not hold" })
    }

    fn nullness(&mut self, term: Term, is_null: bool) -> String {
        let (node, path) = (&self.terms[term], self.name(term));
        let own = node.ty.name().map_or("", |name| &**name);
        let has = if is_null { "has no" } else { "has a" };
        match (&node.op, &node.ty) {
            _ if path == format!("pNext<{own}>") => format!("the pNext chain {has} {own}"),
            (Op::Chain, _) => format!("the pNext chain of {} {has} {own}", self.name(node.operands[0])),
            (Op::Enclosing, _) => format!("this {} part of a {own}", is(!is_null)),
            (Op::Info, _) => format!("{path} {} made from a {own}", if is_null { "was not" } else { "was" }),
            (Op::Fact(_) | Op::Call(_), _)
                if let Some(thing) = path.strip_prefix("the ").filter(|it| !it.contains("'s ")) =>
            {
                let article = if thing.starts_with(['a', 'e', 'i', 'o']) { "an" } else { "a" };
                format!("there is {} {thing}", if is_null { "no" } else { article })
            }
            (_, Type::Handle { .. }) => format!("{path} {} VK_NULL_HANDLE", is(is_null)),
            _ => format!("{path} {} NULL", is(is_null)),
        }
    }

    /// The statement of a number that is worded as one, for whether it is not 0.
    fn numeric_statement(&mut self, term: Term, is_set: bool) -> Option<String> {
        let wording = self.wording(term).filter(|it| it.is_statement())?;
        Some(self.worded(term, wording, is_set))
    }

    fn one_of(&mut self, term: Term, values: &[i128], truth: bool) -> String {
        let (node, operands) = (&self.terms[term], &self.terms[term].operands[..]);
        match (&node.op, values) {
            (_, [0]) if let Some(statement) = self.numeric_statement(term, !truth) => return statement,
            (Op::Math(Math::And), [0]) => return self.common_bits(term, !truth),
            (Op::Math(Math::And), &[all])
                if let Some(side) = operands.iter().position(|&it| self.terms.constant(it) == Some(all)) =>
            {
                return self.has_all(operands[1 - side], operands[side], truth);
            }
            (Op::Math(Math::Rem), [0]) => {
                return format!("{} {} a multiple of {}", self.name(operands[0]), is(truth), self.name(operands[1]));
            }
            (Op::Math(Math::Popcount), [1]) => {
                let what = if self.terms[operands[0]].ty == Type::Int { "a power of two" } else { "a single bit" };
                return format!("{} {} {what}", self.name(operands[0]), is(truth));
            }
            _ => {}
        }
        let (name, can_show) = (self.name(term), self.can_compute(term));
        let names: Vec<_> = values.iter().take(MAX_LISTED + 1).map(|&it| self.constant(it, &node.ty)).collect();
        match (truth, names.as_slice()) {
            (true, [only]) => {
                self.tell(term);
                format!("{name} is {only}")
            }
            (true, _) if can_show => format!("{name} is {}", self.shown(term)),
            _ if names.len() <= MAX_LISTED => format!("{name} {} {}", is(truth), listed(&names, "or")),
            (false, _) if can_show => format!("{name} is {}, which is not allowed here", self.shown(term)),
            _ => format!("{name} {} one of {}, and others", is(truth), names[..MAX_LISTED].join(", ")),
        }
    }

    /// Whether the two operands of `&` have some bit in common.
    fn common_bits(&mut self, both: Term, truth: bool) -> String {
        let (node, terms) = (&self.terms[both], self.terms);
        let [mask, other] = [node.operands[0], node.operands[1]];
        let (mask, other) = if terms.constant(mask).is_some() { (other, mask) } else { (mask, other) };
        let name = self.name(mask);
        let Some(bits) = terms.constant(other) else {
            return format!("{name} and {} have {} in common", self.name(other), if truth { "bits" } else { "no bit" });
        };
        let ty = if terms[other].ty == Type::Int { &node.ty } else { &terms[other].ty };
        // `within` is a test for the other bits.
        let allowed = (bits.count_ones() > 32).then(|| self.names_of(!bits & i128::from(u64::MAX), ty)).flatten();
        match (truth, self.names_of(bits, ty).as_deref()) {
            (true, Some([only])) if bits.count_ones() == 1 => format!("{name} has {only}"),
            (false, Some([only])) if bits.count_ones() == 1 => format!("{name} lacks {only}"),
            (true, _) if self.can_compute(both) => format!("{name} has {}", self.shown(both)),
            (_, Some(names)) => format!("{name} has {} of {}", if truth { "some" } else { "none" }, names.join(", ")),
            _ if let Some(names) = allowed.filter(|names| !names.is_empty()) => {
                format!("{name} has {} than {}", if truth { "more" } else { "no more" }, listed(&names, "and"))
            }
            _ => format!("{name} has {} of the bits {bits:#x}", if truth { "some" } else { "none" }),
        }
    }

    /// Whether a mask has all the bits of another.
    fn has_all(&mut self, whole: Term, part: Term, truth: bool) -> String {
        let (name, of) = (self.name(whole), self.name(part));
        let is_constant = self.terms.constant(part).is_some();
        if truth || !self.can_compute(whole) || !self.can_compute(part) {
            return format!(
                "{name} {} {}{of}",
                if truth { "has" } else { "lacks" },
                if truth { "" } else { "some of " }
            );
        }
        let kind = self.kind(if self.terms[part].ty == Type::Int { whole } else { part });
        let missing = self.value(|body| {
            let (whole, part) = (body.value(whole).exactly(Int::U64), body.value(part).exactly(Int::U64));
            quote!(#part & !#whole)
        });
        let missing = format!("{{{missing}:{}}}", if kind.is_empty() { "handle" } else { &kind });
        let is_value = matches!(self.terms[part].op, Op::Element(_)) && self.counts(part);
        if is_constant || is_value {
            format!("{name} lacks {missing}")
        } else {
            format!("{of} has {missing}, which is not among {name}")
        }
    }

    fn comparison(&mut self, comparison: Comparison, a: Term, b: Term, truth: bool) -> String {
        let terms = self.terms;
        if comparison == Comparison::Equal {
            if let (Op::Math(Math::And), &[whole, part]) = (&terms[a].op, &terms[a].operands[..])
                && part == b
            {
                return self.has_all(whole, part, truth);
            }
            let is_literal = matches!(terms[b].op, Op::Str(_) | Op::Float(_));
            return format!(
                "{} {}{} {}",
                self.name(a),
                is(truth),
                if is_literal { "" } else { " the same as" },
                self.name(b)
            );
        }
        if comparison == Comparison::Less && terms.constant(a) == Some(0) && terms[b].range.min == 0 {
            return self.one_of(b, &[0], !truth);
        }
        // What the program gave comes first, and a constant or a limit last.
        let weight = |term: Term| (terms[term].reads.arguments, !terms[term].reads.only_device(), terms[term].size > 1);
        let (first, second, relation) = match (weight(b) > weight(a), comparison == Comparison::Less, truth) {
            (false, true, true) => (a, b, "less than"),
            (false, true, false) => (a, b, "not less than"),
            (false, false, true) => (a, b, "at most"),
            (false, false, false) => (a, b, "greater than"),
            (true, true, true) => (b, a, "greater than"),
            (true, true, false) => (b, a, "not greater than"),
            (true, false, true) => (b, a, "at least"),
            (true, false, false) => (b, a, "less than"),
        };
        format!("{} is {relation} {}", self.name(first), self.name(second))
    }

    /// `any` of a comparison of the element, or of one of its members, with one value.
    fn membership(&mut self, domain: Term, depth: u8, body: Term, truth: bool) -> Option<String> {
        let terms = self.terms;
        let is_element =
            |term: Term| terms[term].op == Op::Element(depth) && !matches!(terms[domain].op, Op::Range | Op::Bits);
        let own = *terms[body].operands.first()?;
        let member = match &terms[own].op {
            Op::Field(name) if is_element(terms[own].operands[0]) => Some(name),
            _ if is_element(own) => None,
            _ => return None,
        };
        let value = match (&terms[body].op, &terms[body].operands[..]) {
            (Op::OneOf(values), _) if values.len() == 1 => self.constant(values[0], &terms[own].ty),
            (Op::Compare(Comparison::Equal), &[_, other]) if terms[other].reads.variables >> depth == 0 => {
                let is_derived =
                    self.callee(other).is_some() && self.can_compute(other) && terms[other].ty.is_integer();
                if is_derived { self.shown(other) } else { self.name(other) }
            }
            _ => return None,
        };
        let array = self.name(domain);
        Some(match member {
            Some(member) => format!("{} element of {array} has the {member} {value}", if truth { "an" } else { "no" }),
            None => format!("{array} {} {value}", if truth { "has" } else { "lacks" }),
        })
    }

    fn quantified(&mut self, quantifier: Quantifier, depth: u8, operands: &[Term], truth: bool) -> String {
        let (domain, filter, body) = (operands[0], operands[1], operands[2]);
        let filter =
            Some(filter).filter(|&it| self.terms[it].op != Op::Bool(true)).map(|it| self.inner_clause(it, true));
        if quantifier == Quantifier::Unique {
            let keys: Vec<_> = operands[2..].iter().map(|&it| self.name(it)).collect();
            let among = filter.map(|filter| format!(" among those where {filter}")).unwrap_or_default();
            let (verb, with) = (if truth { "never repeats" } else { "repeats" }, keys.join(" together with "));
            return format!("{with} {verb}{among}");
        }
        if (quantifier, &filter) == (Quantifier::Any, &None)
            && let Some(statement) = self.membership(domain, depth, body, truth)
        {
            return statement;
        }
        // Each is said as whether there is an element that passes the filter and decides the quantifier.
        let is_any = quantifier == Quantifier::Any;
        let body = if filter.is_some() { self.inner_clause(body, is_any) } else { self.clause(body, is_any) };
        let (body, exists) = (filter.into_iter().chain([body]).collect::<Vec<_>>().join(" and "), is_any == truth);
        match self.terms[domain].ty.is_temporary() {
            true => format!("for {} of {}, {body}", if exists { "one" } else { "none" }, self.name(domain)),
            false => {
                format!("there is {} {} for which {body}", if exists { "some" } else { "no" }, index_letter(depth))
            }
        }
    }
}
