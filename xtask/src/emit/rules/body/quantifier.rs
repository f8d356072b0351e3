//! Loops over domains.

use tephrite_registry::rules::term::Op;
use tephrite_registry::rules::{MAX_RANGE, Quantifier, Range, Term};

use super::number::Int;
use super::{Body, Form, Value, bare, succeeds};

impl Body<'_> {
    /// How many elements a domain has, as a `usize`.
    pub fn extent(&mut self, domain: Term) -> String {
        let node = &self.terms[domain];
        match node.op {
            Op::Bits => format!("({}.count_ones() as usize)", self.value(node.operands[0]).exactly(Int::U64)),
            Op::Range => {
                let [from, end] = [0, 1].map(|index| self.value(node.operands[index]).to(Int::I128));
                self.bind(format!("span({}, {}, {MAX_RANGE})", bare(&from), bare(&end)))
            }
            _ => format!("{}.len()", self.value(domain).code),
        }
    }

    /// Opens the quantifier of this depth, and gives the name of its index.
    pub fn open(&mut self, depth: u8) -> String {
        let index = self.fresh("i");
        self.loops.push((depth, index.clone(), self.bound.len()));
        index
    }

    /// The index of the innermost open quantifier of this depth.
    pub fn position(&self, depth: u8) -> &str {
        self.loops.iter().rev().find(|it| it.0 == depth).map_or("0", |it| &it.1)
    }

    /// The current element of `range(..)` or `bits(..)`.
    pub(super) fn counted(&mut self, depth: u8, domain: Term) -> Value {
        let (node, index) = (&self.terms[domain], self.position(depth).to_owned());
        let start = self.value(node.operands[0]);
        if node.op == Op::Bits {
            return Value::int(format!("nth_bit({}, {index})", bare(&start.to(Int::U64))), Int::U64);
        }
        let int = Int::holding(&[node.range, Range::exactly(MAX_RANGE.into())]);
        let offset = format!("({index} as {})", int.name());
        Value::int(if start.code == "0" { offset } else { format!("({} + {offset})", start.to(int)) }, int)
    }

    /// `for index in 0..extent { body }`.
    fn each(&mut self, depth: u8, extent: &str, body: impl FnOnce(&mut Self, &str) -> String) -> String {
        let (_, code) = self.scoped(|this| {
            let index = this.open(depth);
            format!("for {index} in 0..{} {{ {} }}", bare(extent), body(this, &index))
        });
        code
    }

    /// Requires that `all` or `any` is `wanted`.
    pub(super) fn require_elements(&mut self, quantifier: Quantifier, depth: u8, operands: &[Term], wanted: bool) {
        let (extent, filter, body) = (self.extent(operands[0]), operands[1], operands[2]);
        let needs_one = (quantifier == Quantifier::Any) == wanted;
        let label = self.fresh("'q");
        let search = self.each(depth, &extent, |this, _| {
            let decides = if needs_one {
                let (chain, ()) = this.scoped(|this| {
                    [(filter, true), (body, wanted)].into_iter().for_each(|it| this.require(it.0, it.1))
                });
                if chain.is_empty() { succeeds(&chain) } else { chain.join(" && ") }
            } else {
                match (this.test(filter, false), this.test(body, wanted)) {
                    (skipped, holds) if skipped == "false" => format!("!{holds}"),
                    (skipped, holds) => format!("!({skipped} || {holds})"),
                }
            };
            format!("if {decides} {{ break {label} {needs_one}; }}")
        });
        self.push(format!("({label}: {{ {search} {} }})", !needs_one));
    }

    /// Code that runs `then` for an element that passes the filter, and `unknown` if that cannot be told.
    fn filtered(&mut self, filter: Term, unknown: &str, then: impl FnOnce(&mut Self) -> String) -> String {
        if self.terms[filter].op == Op::Bool(true) {
            return then(self);
        }
        let passes = self.option(|this| this.value(filter).code);
        format!(
            "match {} {{ Some(true) => {{ {} }} Some(false) => {{}} None => {unknown} }}",
            bare(&passes),
            then(self)
        )
    }

    /// The value of any quantifier.
    pub(super) fn quantified(&mut self, term: Term, quantifier: Quantifier, depth: u8, operands: &[Term]) -> Value {
        let (extent, filter, body) = (self.extent(operands[0]), operands[1], operands[2]);
        let (label, total) = (self.fresh("'q"), self.fresh("t"));
        let (ty, give_up) = (self.context.rust_type(term), format!("break {label} None"));
        let start = match quantifier {
            Quantifier::All | Quantifier::Unique => "Some(true)",
            Quantifier::Any => "Some(false)",
            Quantifier::Count | Quantifier::Sum => "Some(0)",
            _ => "None",
        };
        let pass = self.each(depth, &extent, |this, index| match quantifier {
            Quantifier::All | Quantifier::Any | Quantifier::Count => {
                // An element counts if it passes and holds or, against `all`, if it passes and fails.
                let sign = if quantifier == Quantifier::All { "!" } else { "" };
                let mut counts = this.option(|this| format!("{sign}{}", this.value(body).code));
                if this.terms[filter].op != Op::Bool(true) {
                    let passes = this.option(|this| this.value(filter).code);
                    counts = format!("decided_by!(false: {}, {})", bare(&passes), bare(&counts));
                }
                let (found, unknown) = match quantifier {
                    Quantifier::Count => (format!("{total} = {total}.map(|n| n + 1)"), give_up.clone()),
                    _ => (format!("break {label} Some({})", quantifier == Quantifier::Any), format!("{total} = None")),
                };
                format!("match {} {{ Some(true) => {found}, Some(false) => {{}} None => {unknown} }}", bare(&counts))
            }
            Quantifier::Unique => this.unique(depth, index, &label, &total, operands),
            _ => this.filtered(filter, &give_up, |this| {
                let value = this.option(|this| this.value_as(body, term));
                let step = match quantifier {
                    Quantifier::Sum => {
                        format!("{total} = if let Some(t) = {total} {{ t.checked_add(x) }} else {{ None }}")
                    }
                    Quantifier::Max => format!("{total} = Some({total}.unwrap_or(x).max(x))"),
                    Quantifier::Min => format!("{total} = Some({total}.unwrap_or(x).min(x))"),
                    _ => return format!("break {label} {value};"),
                };
                format!("let Some(x) = {value} else {{ {give_up} }}; {step};")
            }),
        });
        self.result(term, format!("({label}: {{ let mut {total}: Option<{ty}> = {start}; {pass} {total} }})"))
    }

    /// One step of `unique`, which compares an element's keys with those of each earlier one.
    fn unique(&mut self, depth: u8, index: &str, label: &str, total: &str, operands: &[Term]) -> String {
        let (filter, keys) = (operands[1], &operands[2..]);
        // The outer parentheses may be taken off, and the inner ones make the tuple.
        let tuple = |this: &mut Self| {
            format!("(({},))", keys.iter().map(|&key| this.value_or_key(key)).collect::<Vec<_>>().join(", "))
        };
        let own = self.fresh("k");
        self.filtered(filter, &format!("{total} = None"), |this| {
            let known = this.option(tuple);
            let earlier = this.each(depth, index, |this, _| {
                let (mut chain, keys) = this.scoped(|this| {
                    this.require(filter, true);
                    tuple(this)
                });
                chain.push(format!("{keys} == {own}"));
                format!("if {} {{ break {label} Some(false); }}", chain.join(" && "))
            });
            format!("if let Some({own}) = {known} {{ {earlier} }} else {{ {total} = None; }}")
        })
    }

    fn value_or_key(&mut self, key: Term) -> String {
        match self.terms[key].ty.is_integer() {
            true => self.value(key).exactly(Int::holding(&[self.terms[key].range])),
            false => self.key(key),
        }
    }

    /// Looks a handle up once, for several rules that may or may not need it.
    pub fn look_ahead(&mut self, term: Term) -> String {
        let (option, name) = (self.option(|this| this.target(term)), self.fresh("v"));
        self.define(term, Form::Ahead, name.clone());
        format!("let {name} = {};", bare(&option))
    }
}
