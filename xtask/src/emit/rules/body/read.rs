//! Reading arguments, records and facts. No read follows a pointer that is null or that a guard forbids.

use tephrite_registry::implicit::WHOLE;
use tephrite_registry::model::{CType, Member};
use tephrite_registry::rules::facts::Fact;
use tephrite_registry::rules::term::Op;
use tephrite_registry::rules::{Range, Term, Type, has_record};

use super::number::Int;
use super::{Body, Form, Value, bare, reference};
use crate::emit::checks::guards::Access;
use crate::emit::names::{self, Field};

/// Where a member, a parameter or an element is stored.
struct Place<'a> {
    code: String,
    ty: &'a CType,
    /// Whether it is a parameter, where a fixed array is a pointer.
    is_parameter: bool,
}

impl<'a> Body<'a> {
    pub(super) fn read(&mut self, term: Term, form: Form) -> Value {
        let (node, context) = (&self.terms[term], self.context);
        let operands = &node.operands[..];
        let name = node.ty.name().map_or("", |name| &**name);
        let target = match &node.op {
            Op::Subject => "s".to_owned(),
            Op::Own => return self.own(term, name, form),
            Op::Properties => self.bind(format!("d.property::<{}>(property::{name})", context.struct_type(name))),
            Op::Last => {
                let commands = self.target(operands[0]);
                self.bind(format!("{commands}.facts.last::<{}>(last::{name})", context.struct_type(name)))
            }
            Op::Enclosing if context.registry.command(name).is_some() => {
                let arguments = format!("cx.arguments.get().cast::<{}>().as_ref()", context.struct_type(name));
                let found = format!("(if cx.command.canonical() == Command::{name} {{ {arguments} }} else {{ None }})");
                return self.formed(term, form, found.into());
            }
            Op::Enclosing => {
                return self.formed(term, form, format!("at.enclosing::<{}>()", context.struct_type(name)).into());
            }
            Op::Chain => return self.chain(term, name, form),
            Op::Info => {
                let facts = match self.terms[operands[0]].ty {
                    Type::Handle { linked: true, .. } => format!("{}.facts", self.target(operands[0])),
                    _ => format!("{}.facts.created", self.bind("cx.device()".to_owned())),
                };
                let method = if form == Form::Target { "info" } else { "form" };
                return self.bind(format!("{facts}.{method}::<{}>()", context.struct_type(name))).into();
            }
            Op::Link if form == Form::Target => {
                let handle = self.value(operands[0]).code;
                self.bind(format!("cx.record({handle})"))
            }
            Op::Link => {
                let (handle, record) = (self.value(operands[0]).code, self.option(|this| this.target(term)));
                return format!("(Object {{ raw: {handle}.as_raw(), record: {record} }})").into();
            }
            Op::Fact(fact) => return self.fact(term, fact, form),
            _ => return self.stored(term, form),
        };
        self.formed_target(term, form, target)
    }

    /// Reads what is not a whole struct or object of its own.
    fn stored(&mut self, term: Term, form: Form) -> Value {
        let node = &self.terms[term];
        let operands = &node.operands[..];
        match &node.op {
            Op::Flag(flag) => self.bind(format!("d.holds[when::{}]", self.context.flag_name(flag))).into(),
            Op::IsLive => {
                let handle = self.value(operands[0]).code;
                self.bind(format!("cx.is_live({handle})")).into()
            }
            Op::Format(fact) => {
                let format = self.value(operands[0]).to(Int::I32);
                let value = self.bind(format!("format_fact({}, column::{})", bare(&format), fact.name));
                if node.ty == Type::Bool { format!("({value} != 0)").into() } else { Value::int(value, Int::U32) }
            }
            Op::Union(table) => {
                let mask = self.value(operands[0]).to(Int::U64);
                Value::int(self.bind(format!("unions::{}.of({})", table.name, bare(&mask))), Int::U64)
            }
            Op::Array { optional } => self.array(operands[0], operands[1], *optional).into(),
            Op::Len => {
                let whole =
                    if self.refers(operands[0]) { self.target(operands[0]) } else { self.value(operands[0]).code };
                Value::int(format!("({whole}.len() as u32)"), Int::U32)
            }
            Op::Position(depth) => Value::int(format!("({} as u32)", self.position(*depth)), Int::U32),
            Op::Element(depth) if matches!(self.terms[operands[0]].op, Op::Range | Op::Bits) => {
                self.counted(*depth, operands[0])
            }
            _ => {
                let in_use = self.in_use(term);
                self.push(in_use);
                match self.place(term) {
                    Some(place) => self.load(term, form, &place),
                    None => self.bitfield(term),
                }
            }
        }
    }

    fn own(&mut self, term: Term, handle: &str, form: Form) -> Value {
        let found = self.bind(format!("cx.{}()", self.context.field(&handle[2..])));
        if has_record(handle) { self.formed_target(term, form, found) } else { format!("{found}.handle").into() }
    }

    fn chain(&mut self, term: Term, link: &str, form: Form) -> Value {
        let found = self.find_link(term, link);
        let kept = matches!(self.terms[term].ty, Type::Struct { kept: true, .. });
        let Some(guard) = self.context.guard(link, WHOLE).filter(|_| !kept) else {
            return self.formed(term, form, found.into());
        };
        let (guard, found) = (self.placed(self.terms[term].operands[0], &guard), self.formed(term, form, found.into()));
        self.push(if form == Form::Target { guard } else { format!("({}.is_none() || {guard})", found.code) });
        found
    }

    fn find_link(&mut self, term: Term, link: &str) -> String {
        let head = self.target(self.terms[term].operands[0]);
        format!("find_next::<{}>({head}.p_next.cast())", self.context.struct_type(link))
    }

    /// The owner and the declaration of a member or parameter.
    fn declaration(&self, term: Term) -> Option<(&'a str, &'a Member)> {
        let node = &self.terms[term];
        let (owner, name) = match &node.op {
            Op::Field(name) => (self.terms[node.operands[0]].ty.name()?, name),
            Op::Parameter { name, guarded_by, .. } => (guarded_by.as_ref()?, name),
            _ => return None,
        };
        Some((owner, self.context.members(owner).iter().find(|it| it.name == **name)?))
    }

    fn is_kept(&self, term: Term) -> bool {
        let holder = self.terms[term].operands.first().map(|&holder| &self.terms[holder].ty);
        matches!(holder, Some(Type::Struct { kept: true, .. } | Type::Array { kept: true, .. }))
    }

    /// Whether the call uses a member or parameter, so that it may be read.
    fn in_use(&mut self, term: Term) -> String {
        let Some((owner, member)) = self.declaration(term) else { return "true".to_owned() };
        let guard = match self.context.access(owner, member) {
            Access::Always => return "true".to_owned(),
            Access::Never => return "false".to_owned(),
            Access::When(guard) => guard,
        };
        let Some(&holder) = self.terms[term].operands.first() else { return guard };
        let target = self.target(holder);
        if self.is_kept(term) {
            // Pointers and handles that were not in use are marked in their own values.
            let is_marked = self.context.is_spoilable(member);
            return if is_marked {
                format!("!is_spoiled(&{target}.{})", self.context.field(&member.name))
            } else {
                "true".to_owned()
            };
        }
        match self.context.registry.command(owner) {
            Some(command) => {
                let fields: Vec<_> = command.params.iter().map(|it| names::field(&it.name)).collect();
                format!("({{ let arguments::{owner} {{ {}, .. }} = *{target}; {guard} }})", fields.join(", "))
            }
            None if guard.contains("s.") && target != "s" => {
                self.placed(holder, &format!("({{ let s = {}; {guard} }})", reference(&target)))
            }
            None => self.placed(holder, &guard),
        }
    }

    /// A guard that sees, in `at`, the structs on the way from the rule's subject to `holder`.
    fn placed(&mut self, holder: Term, guard: &str) -> String {
        let mut frames = String::new();
        let mut next = Some(holder).filter(|_| guard.contains("at,") || guard.contains("at)"));
        while let Some(term) = next {
            let node = &self.terms[term];
            if let Type::Struct { name, .. } = &node.ty
                && !matches!(node.op, Op::Subject | Op::Enclosing)
                && self.context.is_reached(name)
            {
                frames.insert_str(0, &format!("let at = &at.child({}); ", reference(&self.target(term))));
            }
            let is_step = matches!(node.op, Op::Field(_) | Op::Chain | Op::Array { .. } | Op::Element(_) | Op::Index);
            next = node.operands.first().copied().filter(|_| is_step);
        }
        if frames.is_empty() { guard.to_owned() } else { format!("({{ {frames}{guard} }})") }
    }

    /// Where a member, parameter or element is; none for a bitfield.
    fn place(&mut self, term: Term) -> Option<Place<'a>> {
        let node = &self.terms[term];
        let operands = &node.operands[..];
        let element =
            |array: Term| if let Type::Array { element, .. } = &self.terms[array].ty { Some(&**element) } else { None };
        let (code, ty, is_parameter) = match &node.op {
            Op::Parameter { name, declared, .. } => (self.context.field(name).to_string(), &**declared, true),
            Op::Element(depth) => {
                let ty = element(operands[0])?;
                (format!("{}[{}]", self.value(operands[0]).code, self.position(*depth)), ty, false)
            }
            Op::Index => {
                let ty = element(operands[0])?;
                let (array, index) = (self.value(operands[0]).code, self.value(operands[1]));
                let index = match self.terms[operands[1]].range.within(Range::unsigned(32)) {
                    true if index.int == Some(Int::Literal) => index.code,
                    true => format!("({} as usize)", index.code),
                    false => self.bind(format!("usize::try_from({}).ok()", bare(&index.exactly(Int::I128)))),
                };
                self.push(format!("{index} < {array}.len()"));
                (format!("{array}[{}]", bare(&index)), ty, false)
            }
            _ => {
                let (owner, member) = self.declaration(term).filter(|it| it.1.ty.bits.is_none())?;
                let code = format!("{}.{}", self.target(operands[0]), self.context.field(&member.name));
                (code, &member.ty, self.context.registry.command(owner).is_some())
            }
        };
        Some(Place { code, ty, is_parameter })
    }

    fn bitfield(&mut self, term: Term) -> Value {
        let holder = self.target(self.terms[term].operands[0]);
        let found = self.declaration(term).and_then(|(owner, member)| {
            names::fields(self.context.registry.structure(owner)?).into_iter().find_map(|field| {
                let Field::Bits(unit) = field else { return None };
                let &(_, low, width) = unit.members.iter().find(|it| it.0.name == member.name)?;
                Some(format!("(address(&{holder}.{}) >> {low} & {:#x})", unit.name, Range::unsigned(width.min(64)).max))
            })
        });
        let bits = found.unwrap_or_else(|| self.bind("None::<u64>".to_owned()));
        if self.terms[term].ty == Type::Bool { format!("({bits} != 0)").into() } else { Value::int(bits, Int::U64) }
    }

    fn load(&mut self, term: Term, form: Form, place: &Place<'_>) -> Value {
        let (node, code) = (&self.terms[term], &place.code);
        let is_pointer = !place.ty.pointers.is_empty() || place.is_parameter && !place.ty.array.is_empty();
        let target = match &node.ty {
            Type::Bool => return format!("({code} != 0)").into(),
            Type::Float => return format!("({code} as f64)").into(),
            Type::Pointer => return format!("address(&{code})").into(),
            Type::Int | Type::Enum(_) | Type::Flags(_) => return self.integer(code, &place.ty.name, term),
            Type::Handle { linked: true, .. } => {
                let function = if form == Form::Target { "linked" } else { "Object::kept" };
                return self.bind(format!("{function}({code})")).into();
            }
            Type::Array { .. } if is_pointer => {
                return format!("{}.as_slice()", self.bind(format!("deref({code})"))).into();
            }
            Type::Array { .. } => return format!("{code}.as_slice()").into(),
            Type::Str if is_pointer => {
                let text = self.bind(format!("string({code}.cast())"));
                return self.formed(term, form, text.into());
            }
            Type::Str => format!("fixed_string(&{code})"),
            Type::Struct { .. } if is_pointer && form == Form::Target => self.bind(format!("deref({code})")),
            Type::Struct { .. } if is_pointer => return self.bind(format!("nullable({code})")).into(),
            Type::Struct { .. } if matches!(node.op, Op::Parameter { .. }) => format!("(&{code})"),
            Type::Struct { .. } => code.clone(),
            Type::Handle { .. } | Type::Null | Type::Unknown => return code.clone().into(),
        };
        self.formed_target(term, form, target)
    }

    /// A value of a C type that is an integer, an enum or flags.
    fn integer(&self, code: &str, c_type: &str, term: Term) -> Value {
        let (ty, range) = Type::named(self.context.registry, c_type, false);
        let int = if matches!(ty, Type::Enum(_)) { Int::I32 } else { Int::holding(&[range]) };
        let code = match self.terms[term].ty {
            Type::Int if range == int.range() && c_type != "size_t" => code.to_owned(),
            Type::Int => format!("({code} as {})", int.name()),
            _ => format!("{code}.as_raw()"),
        };
        Value::int(code, int)
    }

    fn array(&mut self, pointer: Term, length: Term, optional: bool) -> String {
        let len = match self.value(length) {
            len if self.terms[length].range.within(Range::unsigned(32)) => len.to(Int::U32),
            len => self.bind(format!("u32::try_from({}).ok()", bare(&len.exactly(Int::I128)))),
        };
        if self.terms[pointer].ty != Type::Pointer {
            let whole = self.value(pointer).code;
            return self.bind(format!("{whole}.get(..{len} as usize)"));
        }
        let in_use = self.in_use(pointer);
        let place = self.place(pointer).map(|place| place.code).unwrap_or_default();
        self.bind(format!("array({place}, {}, {optional}, {})", bare(&len), bare(&in_use)))
    }

    /// Whether a pointer or handle is null. It is not followed, so it needs no guard.
    pub fn is_null(&mut self, term: Term) -> String {
        let node = &self.terms[term];
        match (&node.op, &node.ty) {
            _ if self.lookup(term, Form::Target).is_some() => "false".to_owned(),
            (Op::Chain, Type::Struct { name, .. }) => format!("{}.is_none()", self.find_link(term, name)),
            (Op::Field(_) | Op::Parameter { .. } | Op::Element(_) | Op::Index, _)
                if let Some(place) = self.place(term) =>
            {
                match node.ty {
                    Type::Handle { .. } => format!("({}.as_raw() == 0)", place.code),
                    Type::Struct { .. } | Type::Str if place.ty.pointers.is_empty() => "false".to_owned(),
                    _ => format!("(address(&{}) == 0)", place.code),
                }
            }
            (_, Type::Handle { .. } | Type::Pointer) => format!("({} == 0)", self.key(term)),
            _ => format!("{}.is_none()", self.value(term).code),
        }
    }

    /// A call of the engine's function for a fact, or with the prefix `why_` of the one that explains it.
    pub fn fact_call(&mut self, term: Term, fact: &Fact, prefix: &str) -> String {
        // The function of a fact of the call's own device or instance takes no receiver, and is named for it instead.
        let own = fact.receiver().filter(|&name| self.context.registry.handle(name).is_some() && !has_record(name));
        let name = names::field(&format!("{}_{}", own.map_or("", |own| &own[2..]), fact.name()));
        let mut call = format!("topics::{}::{prefix}{}(cx", fact.topic(), name.trim_start_matches('_'));
        for (index, (input, &operand)) in fact.inputs().zip(&self.terms[term].operands).enumerate() {
            let argument = match self.terms[operand].ty {
                Type::Handle { linked: false, .. } if index == 0 && fact.receiver().is_some() => continue,
                Type::Struct { .. } | Type::Str | Type::Handle { linked: true, .. } => reference(&self.target(operand)),
                Type::Float => format!("({} as _)", self.value(operand).code),
                Type::Int | Type::Enum(_) | Type::Flags(_) => self.argument(operand, input),
                _ => self.value(operand).code,
            };
            call += ", ";
            call += bare(&argument);
        }
        call + ")"
    }

    fn fact(&mut self, term: Term, fact: &Fact, form: Form) -> Value {
        let call = self.fact_call(term, fact, "");
        let result = self.bind(call);
        match self.terms[term].ty {
            Type::Int | Type::Enum(_) | Type::Flags(_) => self.integer(&result, fact.output().0, term),
            Type::Float => format!("({result} as f64)").into(),
            Type::Struct { .. } => self.formed_target(term, form, result),
            Type::Handle { linked: true, .. } if form == Form::Target => self.bind(result).into(),
            Type::Handle { linked: true, .. } => format!("Object::of({result})").into(),
            _ => result.into(),
        }
    }

    /// An integer as a value of a C type. The chain fails if it does not fit.
    fn argument(&mut self, operand: Term, c_type: &str) -> String {
        let (ty, range) = Type::named(self.context.registry, c_type, false);
        let int = if matches!(ty, Type::Enum(_)) { Int::I32 } else { Int::holding(&[range]) };
        let raw = match self.value(operand) {
            value if self.terms[operand].range.within(range) => value.to(int),
            value => self.bind(format!("{}::try_from({}).ok()", int.name(), bare(&value.exactly(Int::I128)))),
        };
        if ty == Type::Int { raw } else { format!("vk::{}::from_raw({})", names::type_name(c_type), bare(&raw)) }
    }
}
