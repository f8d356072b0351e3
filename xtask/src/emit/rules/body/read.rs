//! Reading arguments and records. No read follows a pointer that is null or that a guard forbids.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use tephrite_registry::implicit::WHOLE;
use tephrite_registry::model::{CType, Member};
use tephrite_registry::rules::term::Op;
use tephrite_registry::rules::{Range, Term, Type, has_record};

use super::{Body, Form};
use crate::code::{hex, ident, number};
use crate::emit::guards::Access;
use crate::emit::names::{self, Field};
use crate::emit::rules::syntax::{bare, is_name, mentions, reference};
use crate::emit::rules::value::{Int, Value};

/// Where a member, a parameter or an element is stored.
struct Place<'a> {
    code: TokenStream,
    ty: &'a CType,
    /// Whether it is a parameter, where a fixed array is a pointer.
    is_parameter: bool,
}

impl<'a> Body<'a> {
    pub(super) fn read(&mut self, term: Term, form: Form) -> Value {
        let (node, context) = (&self.terms[term], self.context);
        let operands = &node.operands[..];
        let name = node.ty.name().map_or("", |name| &**name);
        let named = || (ident(name), context.struct_type(name));
        let target = match &node.op {
            Op::Subject if matches!(node.ty, Type::Opaque(_)) => return quote!(s).into(),
            Op::Subject => quote!(s),
            Op::Own => return self.own(term, name, form),
            Op::Properties => {
                let (name, ty) = named();
                self.reads_device = true;
                self.bind(quote!(d.property::<#ty>(property::#name)))
            }
            Op::Last => {
                let (commands, (name, ty)) = (self.target(operands[0]), named());
                self.bind(quote!(#commands.facts.last::<#ty>(last::#name)))
            }
            Op::Enclosing if context.registry.command(name).is_some() => {
                let (name, ty) = named();
                let arguments = quote!(cx.arguments.get().cast::<#ty>().as_ref());
                let found = quote!((if cx.command.canonical() == Command::#name { #arguments } else { None }));
                return self.formed(term, form, found);
            }
            Op::Enclosing => {
                let ty = context.struct_type(name);
                return self.formed(term, form, quote!(at.enclosing::<#ty>()));
            }
            Op::Chain => return self.chain(term, name, form),
            Op::Info => return self.info(operands[0], name, form).into(),
            Op::Link if form == Form::Target => {
                let handle = self.value(operands[0]);
                self.bind(quote!(cx.record(#handle)))
            }
            Op::Link => {
                let (handle, record) = (self.value(operands[0]), self.option(|this| this.target(term)));
                return quote!((Object { raw: #handle.as_raw(), record: #record })).into();
            }
            _ => return self.stored(term, form),
        };
        self.formed_target(term, form, target)
    }

    /// Reads what is not a whole struct or object of its own.
    fn stored(&mut self, term: Term, form: Form) -> Value {
        let node = &self.terms[term];
        let operands = &node.operands[..];
        match &node.op {
            Op::IsLive => {
                let handle = self.value(operands[0]);
                self.bind(quote!(cx.is_live(#handle))).into()
            }
            Op::Format(fact) => {
                let (format, column) = (bare(&self.value(operands[0]).to(Int::I32)), ident(fact.name));
                let value = self.bind(quote!(format_fact(#format, column::#column)));
                if node.ty == Type::Bool { quote!((#value != 0)).into() } else { Value::int(value, Int::U32) }
            }
            Op::Union(table) => {
                let (mask, table) = (bare(&self.value(operands[0]).to(Int::U64)), ident(table.name));
                Value::int(self.bind(quote!(unions::#table.of(#mask))), Int::U64)
            }
            Op::Array { optional } => self.array(operands[0], operands[1], *optional).into(),
            Op::Len => {
                let whole =
                    if self.refers(operands[0]) { self.target(operands[0]) } else { self.value(operands[0]).code };
                Value::int(quote!((#whole.len() as u32)), Int::U32)
            }
            Op::Position(depth) => {
                let position = self.position(*depth);
                Value::int(quote!((#position as u32)), Int::U32)
            }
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
        let method = self.context.field(&handle[2..]);
        let found = self.bind(quote!(cx.#method()));
        if has_record(handle) { self.formed_target(term, form, found) } else { quote!(#found.handle).into() }
    }

    fn info(&mut self, object: Term, info: &str, form: Form) -> TokenStream {
        let facts = if let Type::Handle { linked: true, .. } = self.terms[object].ty {
            let record = self.target(object);
            quote!(#record.facts)
        } else {
            let device = self.bind(quote!(cx.device()));
            quote!(#device.facts.created)
        };
        let ty = self.context.struct_type(info);
        self.bind(if form == Form::Target { quote!(#facts.info::<#ty>()) } else { quote!(#facts.form::<#ty>()) })
    }

    fn chain(&mut self, term: Term, link: &str, form: Form) -> Value {
        let found = self.find_link(term, link);
        let kept = matches!(self.terms[term].ty, Type::Struct { kept: true, .. });
        let Some(guard) = self.context.guard(link, WHOLE).filter(|_| !kept) else {
            return self.formed(term, form, found);
        };
        let (guard, found) = (self.placed(self.terms[term].operands[0], guard), self.formed(term, form, found));
        self.push(if form == Form::Target { guard } else { quote!((#found.is_none() || #guard)) });
        found
    }

    fn find_link(&mut self, term: Term, link: &str) -> TokenStream {
        let (head, ty) = (self.target(self.terms[term].operands[0]), self.context.struct_type(link));
        quote!(find_next::<#ty>(#head.p_next.cast()))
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
    fn in_use(&mut self, term: Term) -> TokenStream {
        let Some((owner, member)) = self.declaration(term) else { return quote!(true) };
        let guard = match self.context.access(owner, member) {
            Access::When(guard) => guard,
            always_or_never => return always_or_never.into_token_stream(),
        };
        let Some(&holder) = self.terms[term].operands.first() else { return guard };
        let target = self.target(holder);
        if self.is_kept(term) {
            // Pointers and handles that were not in use are marked in their own values.
            let field = self.context.field(&member.name);
            return if self.context.is_spoilable(member) { quote!(!is_spoiled(&#target.#field)) } else { quote!(true) };
        }
        match self.context.registry.command(owner) {
            Some(command) => {
                let (owner, fields) = (ident(owner), command.params.iter().map(|it| self.context.field(&it.name)));
                quote!(({ let arguments::#owner { #(#fields,)* .. } = *#target; #guard }))
            }
            None if mentions(&guard, "s") && !is_name(&target, "s") => {
                let target = reference(&target);
                self.placed(holder, quote!(({ let s = #target; #guard })))
            }
            None => self.placed(holder, guard),
        }
    }

    /// A guard that sees, in `at`, the structs on the way from the rule's subject to `holder`.
    fn placed(&mut self, holder: Term, guard: TokenStream) -> TokenStream {
        let mut frames = Vec::new();
        let mut next = Some(holder).filter(|_| mentions(&guard, "at"));
        while let Some(term) = next {
            let node = &self.terms[term];
            if let Type::Struct { name, .. } = &node.ty
                && !matches!(node.op, Op::Subject | Op::Enclosing | Op::If)
                && self.context.is_reached(name)
            {
                frames.insert(0, reference(&self.target(term)));
            }
            let is_step = matches!(node.op, Op::Field(_) | Op::Chain | Op::Array { .. } | Op::Element(_) | Op::Index);
            // A member of a union is a choice between it and nothing.
            let is_selected = node.op == Op::If && self.terms[node.operands[2]].op == Op::Unknown;
            next =
                if is_selected { Some(node.operands[1]) } else { node.operands.first().copied().filter(|_| is_step) };
        }
        if frames.is_empty() { guard } else { quote!(({ #(let at = &at.child(#frames);)* #guard })) }
    }

    /// Where a member, parameter or element is; none for a bitfield.
    fn place(&mut self, term: Term) -> Option<Place<'a>> {
        let node = &self.terms[term];
        let operands = &node.operands[..];
        let element =
            |array: Term| if let Type::Array { element, .. } = &self.terms[array].ty { Some(&**element) } else { None };
        let (code, ty, is_parameter) = match &node.op {
            Op::Parameter { name, declared, .. } => (self.context.field(name).into_token_stream(), &**declared, true),
            Op::Element(depth) => {
                let ty = element(operands[0])?;
                let (array, position) = (self.value(operands[0]), self.position(*depth));
                (quote!(#array[#position]), ty, false)
            }
            Op::Index => {
                let ty = element(operands[0])?;
                let (array, index) = (self.value(operands[0]), self.value(operands[1]));
                let index = match self.terms[operands[1]].range.within(Range::unsigned(32)) {
                    true if index.is_literal() => index.code,
                    true => quote!((#index as usize)),
                    false => self.narrowed(index, quote!(usize)),
                };
                self.push(quote!(#index < #array.len()));
                let index = bare(&index);
                (quote!(#array[#index]), ty, false)
            }
            _ => {
                let (owner, member) = self.declaration(term).filter(|it| it.1.ty.bits.is_none())?;
                let (holder, field) = (self.target(operands[0]), self.context.field(&member.name));
                (quote!(#holder.#field), &member.ty, self.context.registry.command(owner).is_some())
            }
        };
        Some(Place { code, ty, is_parameter })
    }

    /// An integer in a type that may not hold it. The chain fails if it does not.
    pub(super) fn narrowed(&mut self, value: Value, ty: impl ToTokens) -> TokenStream {
        let wide = bare(&value.exactly(Int::I128));
        self.bind(quote!(#ty::try_from(#wide).ok()))
    }

    fn bitfield(&mut self, term: Term) -> Value {
        let holder = self.target(self.terms[term].operands[0]);
        let found = self.declaration(term).and_then(|(owner, member)| {
            names::fields(self.context.registry.structure(owner)?).into_iter().find_map(|field| {
                let Field::Bits(unit) = field else { return None };
                let &(_, low, width) = unit.members.iter().find(|it| it.0.name == member.name)?;
                let (unit, low, mask) = (ident(&unit.name), number(low), hex(Range::unsigned(width.min(64)).max));
                Some(quote!((address(&#holder.#unit) >> #low & #mask)))
            })
        });
        let bits = found.unwrap_or_else(|| self.bind(quote!(None::<u64>)));
        if self.terms[term].ty == Type::Bool { quote!((#bits != 0)).into() } else { Value::int(bits, Int::U64) }
    }

    fn load(&mut self, term: Term, form: Form, place: &Place<'_>) -> Value {
        let (node, code) = (&self.terms[term], &place.code);
        let is_pointer = !place.ty.pointers.is_empty() || place.is_parameter && !place.ty.array.is_empty();
        let target = match &node.ty {
            Type::Bool => return quote!((#code != 0)).into(),
            Type::Float => return quote!((#code as f64)).into(),
            Type::Pointer => return quote!(address(&#code)).into(),
            Type::Int | Type::Enum(_) | Type::Flags(_) => return self.integer(code, &place.ty.name, term),
            Type::Handle { linked: true, .. } if form == Form::Target => {
                return self.bind(quote!(linked(#code))).into();
            }
            Type::Handle { linked: true, .. } => return self.bind(quote!(Object::kept(#code))).into(),
            Type::Array { .. } => {
                let array = if is_pointer { self.bind(quote!(deref(#code))) } else { code.clone() };
                return quote!(#array.as_slice()).into();
            }
            Type::Str if place.ty.name == "str" => quote!(#code.as_bytes()),
            Type::Str if is_pointer => {
                let text = self.bind(quote!(string(#code.cast())));
                return self.formed(term, form, text);
            }
            Type::Str => quote!(fixed_string(&#code)),
            Type::Struct { .. } if is_pointer && form == Form::Target => self.bind(quote!(deref(#code))),
            Type::Struct { .. } if is_pointer => return self.bind(quote!(nullable(#code))).into(),
            Type::Struct { .. } if matches!(node.op, Op::Parameter { .. }) => quote!((&#code)),
            Type::Struct { .. } => code.clone(),
            Type::Handle { .. } | Type::Opaque(_) | Type::Null | Type::Unknown => return code.clone().into(),
        };
        self.formed_target(term, form, target)
    }

    /// A value of a C type that is an integer, an enum or flags.
    pub(super) fn integer(&self, code: &TokenStream, c_type: &str, term: Term) -> Value {
        let (ty, range) = Type::named(self.context.registry, c_type, false);
        let int = if matches!(ty, Type::Enum(_)) { Int::I32 } else { Int::holding(&[range]) };
        let code = match self.terms[term].ty {
            Type::Int if range == int.range() && c_type != "size_t" => code.clone(),
            Type::Int => quote!((#code as #int)),
            _ => quote!(#code.as_raw()),
        };
        Value::int(code, int)
    }

    fn array(&mut self, pointer: Term, length: Term, optional: bool) -> TokenStream {
        let len = match self.value(length) {
            len if self.terms[length].range.within(Range::unsigned(32)) => len.to(Int::U32),
            len => self.narrowed(len, Int::U32),
        };
        if self.terms[pointer].ty != Type::Pointer {
            let whole = self.value(pointer);
            return self.bind(quote!(#whole.get(..#len as usize)));
        }
        let (len, in_use) = (bare(&len), bare(&self.in_use(pointer)));
        let place = self.place(pointer).map(|place| place.code);
        self.bind(quote!(array(#place, #len, #optional, #in_use)))
    }

    /// Whether a pointer or handle is null. It is not followed, so it needs no guard.
    pub fn is_null(&mut self, term: Term) -> TokenStream {
        let node = &self.terms[term];
        match (&node.op, &node.ty) {
            _ if self.lookup(term, Form::Target).is_some() => quote!(false),
            (Op::Chain, Type::Struct { name, .. }) => {
                let link = self.find_link(term, name);
                quote!(#link.is_none())
            }
            (Op::Field(_) | Op::Parameter { .. } | Op::Element(_) | Op::Index, _)
                if let Some(Place { code, ty, .. }) = self.place(term) =>
            {
                match node.ty {
                    Type::Handle { .. } => quote!((#code.as_raw() == 0)),
                    Type::Struct { .. } | Type::Str if ty.pointers.is_empty() => quote!(false),
                    _ => quote!((address(&#code) == 0)),
                }
            }
            (_, Type::Handle { .. } | Type::Pointer) => {
                let key = self.key(term);
                quote!((#key == 0))
            }
            _ => {
                let option = self.value(term);
                quote!(#option.is_none())
            }
        }
    }
}
