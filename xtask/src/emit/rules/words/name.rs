//! What a report calls a value: a path as in C, or the words of a fact or definition.

use heck::ToSnakeCase;
use quote::quote;
use tephrite_registry::rules::term::{Math, Op};
use tephrite_registry::rules::wording::{Piece, Wording};
use tephrite_registry::rules::{Quantifier, Term, Type};

use super::speaker::Speaker;

/// The letters for the indices of quantifiers that have no current element, by depth.
const INDICES: [&str; 4] = ["i", "j", "k", "l"];

pub fn index_letter(depth: u8) -> &'static str {
    INDICES[usize::from(depth) % INDICES.len()]
}

/// A member follows a path with a dot, and words with an apostrophe.
fn member(holder: &str, name: &str) -> String {
    match holder.rsplit("'s ").next() {
        Some("") | None => name.to_owned(),
        Some(last) if last.contains(' ') || last.ends_with(":text}") => format!("{holder}'s {name}"),
        Some(_) => format!("{holder}.{name}"),
    }
}

/// `hasIndexBuffer` as "has index buffer".
pub fn in_words(name: &str) -> String {
    name.to_snake_case().replace('_', " ")
}

/// `a`, `a or b`, `a, b or c`.
pub fn listed(items: &[impl AsRef<str>], conjunction: &str) -> String {
    match items.iter().map(AsRef::as_ref).collect::<Vec<_>>().as_slice() {
        [first @ .., last] if !first.is_empty() => format!("{} {conjunction} {last}", first.join(", ")),
        items => items.concat(),
    }
}

impl Speaker<'_, '_> {
    /// The name of a value.
    pub fn name(&mut self, term: Term) -> String {
        match (self.path(term), self.terms[term].ty.name()) {
            (path, _) if !path.is_empty() => path,
            (_, Some(name)) if &**name == "VkPhysicalDevice" => "the physical device".to_owned(),
            (_, name) => format!("this {}", name.map_or("call", |name| name)),
        }
    }

    /// The same, but empty for what goes without saying: the rule's subject, and the physical device.
    pub fn path(&mut self, term: Term) -> String {
        let terms = self.terms;
        let (node, operands) = (&terms[term], &terms[term].operands[..]);
        let own = node.ty.name().map_or("", |name| &**name);
        match &node.op {
            Op::Subject | Op::Element(_) if matches!(node.ty, Type::Opaque(_)) && self.can_compute(term) => {
                self.shown(term)
            }
            Op::Subject => String::new(),
            Op::Own if own == "VkPhysicalDevice" => String::new(),
            Op::Own => format!("the {}", in_words(&own[2..])),
            Op::Properties => "the device".to_owned(),
            Op::Argument(index) => format!("${index}"),
            Op::Parameter { name, .. } => name.to_string(),
            Op::Field(name)
                if terms[operands[0]].op == Op::Properties && matches!(&**name, "limits" | "sparseProperties") =>
            {
                self.path(operands[0])
            }
            Op::Field(name) => member(&self.path(operands[0]), name),
            Op::Chain => member(&self.path(operands[0]), &format!("pNext<{own}>")),
            Op::Last => format!("the last {own}"),
            Op::Enclosing => own.to_owned(),
            Op::Link | Op::Info | Op::Array { .. } => self.path(operands[0]),
            Op::Len => format!("the length of {}", self.name(operands[0])),
            Op::Fact(_) | Op::Call(_) | Op::Format(_) | Op::Union(_) => self.applied(term),
            Op::Int(value) => self.constant(*value, &node.ty),
            Op::Float(bits) => format!("{:?}", f64::from_bits(*bits)),
            Op::Str(text) => format!("\"{}\"", text.replace(['{', '}', '|', '$'], "")),
            Op::Null => "null".to_owned(),
            Op::If => self.choice(term),
            Op::Math(op) => self.math(*op, operands),
            Op::Quantified(quantifier, depth) if node.ty != Type::Bool => self.aggregate(*quantifier, *depth, operands),
            Op::Element(_) | Op::Position(_) => self.element(term),
            Op::Index => format!("{}[{}]", self.name(operands[0]), self.index(operands[1])),
            Op::Range => format!("the numbers below {}", self.name(operands[1])),
            Op::Bits => format!("the bits of {}", self.name(operands[0])),
            Op::Unknown => "an unknown value".to_owned(),
            _ => format!("whether {}", self.clause(term, true)),
        }
    }

    /// Whether a term is the element of a range of numbers or of the bits of a mask, which has no name but its value.
    pub fn counts(&self, element: Term) -> bool {
        matches!(self.terms[self.terms[element].operands[0]].op, Op::Range | Op::Bits)
    }

    fn index(&mut self, index: Term) -> String {
        if self.can_compute(index) && self.terms.constant(index).is_none() {
            self.shown(index)
        } else {
            self.name(index)
        }
    }

    fn element(&mut self, term: Term) -> String {
        let node = &self.terms[term];
        let (Op::Element(depth) | Op::Position(depth)) = node.op else { return String::new() };
        let is_number = matches!(node.op, Op::Position(_)) || self.counts(term);
        match (is_number, self.can_compute(term)) {
            (true, true) => self.shown(term),
            (true, false) => index_letter(depth).to_owned(),
            _ if self.terms[node.operands[0]].ty.is_temporary() && self.can_compute(term) => self.shown(term),
            _ if self.terms[node.operands[0]].ty.is_temporary() => "it".to_owned(),
            (false, true) => {
                let (array, position) = (self.name(node.operands[0]), self.body.position(depth));
                format!("{array}[{{{}}}]", self.value(|_| quote!(#position as u64)))
            }
            (false, false) => format!("{}[{}]", self.name(node.operands[0]), index_letter(depth)),
        }
    }

    /// A number under the name that the rule has for it, or else under that of its type.
    pub fn constant(&self, value: i128, ty: &Type) -> String {
        let (context, registry) = (self.body.context, self.body.context.registry);
        if let Some(names) = self.names_of(value, ty).filter(|names| !names.is_empty()) {
            return listed(&names, "and");
        }
        let is_it =
            |name: &str| registry.constant(name).and_then(|it| it.value.as_u64()).map(i128::from) == Some(value);
        match self.constants.iter().find(|name| is_it(name)) {
            Some(name) if *ty == Type::Int => name.to_string(),
            _ if matches!(ty, Type::Flags(_)) && value > 9 && context.names_of(value, ty).is_none() => {
                format!("{value:#x}")
            }
            _ => value.to_string(),
        }
    }

    /// The name of an enum's value, or those of the bits of a mask.
    pub fn names_of(&self, value: i128, ty: &Type) -> Option<Vec<String>> {
        let (context, registry) = (self.body.context, self.body.context.registry);
        // The rule may name a mask of many bits, or a bit in the other width of the flags.
        let own = |value: i128| {
            let is_it = |name: &&tephrite_registry::rules::Name| {
                registry.enumerant(name).is_some_and(|(of, it)| {
                    let family = |name: &str| name.rfind("Flag").map(|end| name[..end].to_owned());
                    i128::from(it.value as u64) == value
                        && family(&of.name).is_some()
                        && family(&of.name) == ty.name().and_then(|it| family(it))
                })
            };
            self.constants.iter().find(is_it).map(|name| name.to_string())
        };
        let known = |value| Some(context.names_of(value, ty)?.concat());
        match ty {
            Type::Flags(_) if let Some(name) = own(value) => Some(vec![name]),
            Type::Flags(_) => {
                let bits = (0..64).map(|position| 1 << position).filter(|bit| value & bit != 0);
                bits.map(|bit| own(bit).or_else(|| known(bit))).collect()
            }
            _ => known(value).map(|name| vec![name]),
        }
    }

    /// The name of the value of a fact or definition.
    fn applied(&mut self, term: Term) -> String {
        let (node, (receiver, name)) = (&self.terms[term], self.callee(term).unwrap_or_default());
        match self.wording(term).filter(|it| !it.is_empty()) {
            _ if node.ty == Type::Bool => format!("whether {}", self.clause(term, true)),
            Some(wording) if !wording.is_statement() => self.worded(term, wording, true),
            _ => {
                let is_method =
                    receiver.is_some() || matches!(node.op, Op::Call(index) if self.terms.functions[index].is_method);
                let (holder, arguments) = node.operands.split_at(usize::from(is_method));
                let holder = holder.first().map(|&it| self.path(it)).unwrap_or_default();
                let arguments: Vec<_> = arguments.iter().map(|&it| self.name(it)).collect();
                let name = member(&holder, name);
                if arguments.is_empty() { name } else { format!("{name}({})", arguments.join(", ")) }
            }
        }
    }

    /// A wording with the operands of a term in its places.
    pub fn worded(&mut self, term: Term, wording: &Wording, truth: bool) -> String {
        let (operands, own_name) = (&self.terms[term].operands, self.callee(term).unwrap_or_default().1);
        let (mut text, mut pieces) = (String::new(), wording.pieces(truth).into_iter().peekable());
        while let Some(piece) = pieces.next() {
            text += &match piece {
                Piece::Text(words) => words.to_owned(),
                Piece::Name => own_name.to_owned(),
                Piece::Value | Piece::Bits if !self.can_compute(term) => "some".to_owned(),
                Piece::Value => self.shown(term),
                Piece::Bits => self.shown_as(term, "bits"),
                Piece::Operand(index) | Piece::Command(index) if index >= operands.len() => String::new(),
                Piece::Command(index) => self.command(operands[index]),
                Piece::Operand(index) => {
                    match pieces.next_if(|it| matches!(it, Piece::Text(next) if next.starts_with('.'))) {
                        Some(Piece::Text(rest)) => member(&self.path(operands[index]), &rest[1..]),
                        _ => self.name(operands[index]),
                    }
                }
            };
        }
        text
    }

    /// The command that sets a dynamic state.
    fn command(&mut self, state: Term) -> String {
        let (name, registry) = (self.name(state), self.body.context.registry);
        let letters = name.strip_prefix("VK_DYNAMIC_STATE_").map(|name| format!("vkCmdSet{}", name.replace('_', "")));
        let mut names = registry.commands.values().flat_map(|command| command.names().map(move |name| (name, command)));
        match letters.and_then(|letters| names.find(|it| it.0.eq_ignore_ascii_case(&letters))) {
            Some((_, command)) => command.name.clone(),
            None => format!("the command for {name}"),
        }
    }

    fn choice(&mut self, term: Term) -> String {
        let (terms, mut names) = (self.terms, Vec::new());
        let mut open = vec![term];
        while let Some(term) = open.pop() {
            match terms[term].op {
                Op::If => open.extend([terms[term].operands[2], terms[term].operands[1]]),
                Op::Unknown | Op::Null => {}
                // A struct of a chain is found from the subject or from the head of the chain, and is one either way.
                Op::Chain if let Some(own) = terms[term].ty.name() => return format!("pNext<{own}>"),
                _ => names.extend(Some(self.name(term)).filter(|name| !names.contains(name))),
            }
        }
        if names.len() > 1 { format!("({})", listed(&names, "or")) } else { names.concat() }
    }

    fn math(&mut self, op: Math, operands: &[Term]) -> String {
        let (first, second) = (operands[0], operands[operands.len() - 1]);
        let (sign, is_tight) = match op {
            Math::Add => ("+", false),
            Math::Sub => ("-", false),
            Math::Mul => ("*", true),
            Math::Div => ("/", true),
            Math::Rem => ("%", true),
            Math::And => ("&", true),
            Math::Or => ("with", true),
            Math::Shl => ("<<", true),
            Math::Shr => (">>", true),
            Math::Min => return format!("the lesser of {} and {}", self.name(first), self.name(second)),
            Math::Max => return format!("the greater of {} and {}", self.name(first), self.name(second)),
            Math::Popcount => return format!("the number of bits in {}", self.name(first)),
            Math::Msb => return format!("the index of the highest bit of {}", self.name(first)),
            Math::Lsb => return format!("the index of the lowest bit of {}", self.name(first)),
            Math::Floor => return format!("floor({})", self.name(first)),
            Math::Ceil => return format!("ceil({})", self.name(first)),
            Math::Float => return self.name(first),
        };
        let mut side = |term: Term, is_tight: bool| match (self.name(term), &self.terms[term].op) {
            (name, Op::Math(inner)) if is_tight && *inner != Math::Float && (*inner != op || op == Math::Sub) => {
                format!("({name})")
            }
            (name, _) => name,
        };
        format!("{} {sign} {}", side(first, is_tight), side(second, is_tight || op == Math::Sub))
    }

    fn aggregate(&mut self, quantifier: Quantifier, depth: u8, operands: &[Term]) -> String {
        self.in_closed(depth, |this| {
            let filter = match this.terms[operands[1]].op {
                Op::Bool(true) => String::new(),
                _ => format!(" where {}", this.clause(operands[1], true)),
            };
            match quantifier {
                Quantifier::Count => {
                    let counted = if this.terms[operands[0]].ty.is_temporary() {
                        this.name(operands[0])
                    } else {
                        index_letter(depth).to_owned()
                    };
                    format!("the number of {counted} for which {}{filter}", this.clause(operands[2], true))
                }
                Quantifier::Sum => format!("the sum of all {}{filter}", this.name(operands[2])),
                Quantifier::Max => format!("the greatest {}{filter}", this.name(operands[2])),
                Quantifier::Min => format!("the least {}{filter}", this.name(operands[2])),
                _ => format!("the first {}{filter}", this.name(operands[2])),
            }
        })
    }
}
