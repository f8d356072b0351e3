//! The values that a report shows: which parts of a rule, under what names, in what format.

use tephrite_registry::rules::term::{Flag, Op};
use tephrite_registry::rules::{Term, Type};

use super::body::{Body, Form, Int, bare};
use super::context::Context;

/// A report shows no more values than this.
const MAX_ENTRIES: usize = 10;

/// Text that differs for different terms, and does not depend on how they are numbered.
pub fn outline(context: &Context<'_>, term: Term) -> String {
    let node = &context.terms[term];
    let operands: Vec<_> = node.operands.iter().map(|&it| outline(context, it)).collect();
    format!("{:?}({})", node.op, operands.join(", "))
}

/// The template and the values for the `got` line of a report, and the handles to name in it.
#[derive(Default)]
pub struct Got {
    pub entries: Vec<String>,
    pub values: Vec<String>,
    pub handles: Vec<String>,
    seen: Vec<Term>,
}

impl Got {
    /// What there is to show of `rule` at the place where `body` has found it broken.
    pub fn of(body: &mut Body<'_>, rule: Term, domains: &[Term]) -> Self {
        let mut got = Self::default();
        got.visit(body, rule, domains);
        got
    }

    fn visit(&mut self, body: &mut Body<'_>, term: Term, domains: &[Term]) {
        if self.seen.contains(&term) || self.entries.len() >= MAX_ENTRIES {
            return;
        }
        self.seen.push(term);
        let terms = body.context.terms;
        let node = &terms[term];
        let mut operands = &node.operands[..];
        match &node.op {
            // Only the loops that the report is made in have a current element.
            Op::Quantified(_, depth)
                if domains.get(usize::from(*depth)) != Some(&operands[0]) || node.ty != Type::Bool =>
            {
                if node.ty != Type::Bool {
                    self.show(body, term, false);
                }
                for &operand in operands {
                    self.visit_outside(body, operand, *depth, domains);
                }
                return;
            }
            Op::IsNull => return self.show(body, operands[0], true),
            Op::Array { .. } => operands = &operands[1..],
            Op::Link => {
                let (chain, handle) = body.scoped(|body| body.value(operands[0]).code);
                self.handles.extend((chain.is_empty() && body.can_compute(term)).then_some(handle));
                return;
            }
            Op::Field(_)
            | Op::Index
            | Op::Element(_)
            | Op::Parameter { .. }
            | Op::Len
            | Op::Flag(_)
            | Op::Fact(_)
            | Op::Call(_)
            | Op::Format(_)
            | Op::Union(_) => self.show(body, term, false),
            _ => {}
        }
        for &operand in operands {
            self.visit(body, operand, domains);
        }
    }

    /// Visits the parts of a term that do not depend on quantifiers of this depth or deeper.
    fn visit_outside(&mut self, body: &mut Body<'_>, term: Term, depth: u8, domains: &[Term]) {
        let node = &body.context.terms[term];
        if node.reads.variables >> depth == 0 {
            return self.visit(body, term, &domains[..domains.len().min(depth.into())]);
        }
        for &operand in &node.operands {
            self.visit_outside(body, operand, depth, domains);
        }
    }

    /// Adds `name = value`. A struct is shown only if `nullness` is what the rule asks about.
    fn show(&mut self, body: &mut Body<'_>, term: Term, nullness: bool) {
        let node = &body.context.terms[term];
        let kind = match &node.ty {
            _ if !body.can_compute(term) => return,
            Type::Bool => "bool",
            Type::Int if node.range.min < 0 && node.range.max != i128::MAX => "signed",
            Type::Int => "",
            Type::Float => "float",
            Type::Enum(name) => name,
            Type::Flags(name) => body.context.registry.flags(name).and_then(|it| it.bits.as_deref()).unwrap_or(name),
            Type::Handle { .. } => "pointer",
            _ if nullness => "present",
            _ => return,
        };
        let mut values = Vec::new();
        let Some(name) = name(body, term, &mut values) else { return };
        let entry = match body.lookup(term, Form::Plain) {
            Some(known) if known.code == "true" || known.code == "false" => format!("{name} = {}", known.code),
            _ => {
                values.push(bits(body, term));
                format!("{name} = {{{kind}}}")
            }
        };
        if !self.entries.contains(&entry) {
            self.entries.push(entry);
            self.values.append(&mut values);
        }
    }
}

/// Code for the bits of a value as a `u64`, or for `UNKNOWN`.
fn bits(body: &mut Body<'_>, term: Term) -> String {
    let ty = &body.context.terms[term].ty;
    let (chain, code) = body.scoped(|body| match ty {
        Type::Bool => format!("({} as u64)", body.value(term).code),
        Type::Int | Type::Enum(_) | Type::Flags(_) => body.value(term).to(Int::U64),
        Type::Float => format!("{}.to_bits()", body.value(term).code),
        Type::Handle { .. } => body.key(term),
        _ => format!("(!{} as u64)", body.is_null(term)),
    });
    match chain.is_empty() {
        true => bare(&code).to_owned(),
        false => format!("if {} {{ {} }} else {{ UNKNOWN }}", chain.join(" && "), bare(&code)),
    }
}

/// How a rule would write a term, with `{}` for each index, whose code goes to `values`.
fn name(body: &mut Body<'_>, term: Term, values: &mut Vec<String>) -> Option<String> {
    let (terms, registry) = (body.context.terms, body.context.registry);
    let node = &terms[term];
    let operands = &node.operands[..];
    let own = node.ty.name().map_or("", |name| &**name);
    let mut applied = |function: &str, is_method: bool| {
        let names = operands.iter().map(|&it| name(body, it, values)).collect::<Option<Vec<_>>>()?;
        let (receiver, arguments) = names.split_at(usize::from(is_method));
        let receiver = receiver.first().filter(|it| !it.is_empty()).map_or(String::new(), |it| format!("{it}."));
        Some(format!(
            "{receiver}{function}{}",
            if arguments.is_empty() { String::new() } else { format!("({})", arguments.join(", ")) }
        ))
    };
    Some(match &node.op {
        Op::Subject | Op::Properties => String::new(),
        Op::Own if own == "VkPhysicalDevice" => String::new(),
        Op::Own => own[2..3].to_ascii_lowercase() + &own[3..],
        Op::Parameter { name, .. } => name.to_string(),
        Op::Field(field)
            if terms[operands[0]].op == Op::Properties
                && matches!(node.ty, Type::Struct { .. })
                && matches!(&**field, "limits" | "sparseProperties") =>
        {
            String::new()
        }
        Op::Field(field) => applied(field, true)?,
        Op::Format(fact) => applied(fact.name, true)?,
        Op::Union(table) => applied(table.name, true)?,
        Op::Fact(fact) => applied(fact.name(), fact.receiver().is_some())?,
        Op::Call(index) => applied(&terms.functions[*index].name, terms.functions[*index].is_method)?,
        Op::Len => applied("len", false)?,
        Op::Chain => applied(&format!("chain({own})"), true)?,
        Op::Last => format!("last({own})"),
        Op::Enclosing => format!("enclosing({own})"),
        Op::If if matches!(node.ty, Type::Struct { .. }) => own.to_owned(),
        Op::Link | Op::Info | Op::Array { .. } => name(body, operands[0], values)?,
        Op::Flag(Flag::Feature(places)) => format!("feature({})", places.first()?.1),
        Op::Flag(Flag::FeatureSupported(places)) => format!("supported({})", places.first()?.1),
        Op::Flag(Flag::Enabled(name)) => name.to_string(),
        Op::Flag(Flag::Supported(name)) => format!("supported({name})"),
        Op::Quantified(quantifier, _) => quantifier.word().to_owned(),
        Op::Int(value) => {
            let values = registry.enumeration(own).map_or(&[][..], |it| &it.values);
            values
                .iter()
                .find(|it| i128::from(it.value) == *value)
                .map_or_else(|| value.to_string(), |it| it.name.clone())
        }
        Op::Element(_) if terms[operands[0]].op == Op::Range => "index".to_owned(),
        Op::Element(_) if terms[operands[0]].op == Op::Bits => "bit".to_owned(),
        Op::Element(depth) => {
            let array = name(body, operands[0], values)?;
            values.push(format!("{} as u64", body.position(*depth)));
            format!("{array}[{{}}]")
        }
        Op::Index => {
            let array = name(body, operands[0], values)?;
            terms.constant(operands[1]).map(|index| format!("{array}[{index}]")).unwrap_or_else(|| {
                values.push(bits(body, operands[1]));
                format!("{array}[{{}}]")
            })
        }
        _ => return None,
    })
}
