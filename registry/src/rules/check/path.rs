//! Names, members and elements.

use std::sync::Arc;

use super::{Lowered, Lowering, Scope, Subject, fault};
use crate::implicit;
use crate::model::{CType, Command, ConstantValue, Len, LenOp, Member, Pointer};
use crate::rules::facts::{FormatFact, Union};
use crate::rules::term::{Function, Math, Op, Term};
use crate::rules::types::{Range, Type, family, has_record, members};

/// The names of the call's own objects.
const OWN: &[(&str, &str)] = &[
    ("instance", "VkInstance"),
    ("physicalDevice", "VkPhysicalDevice"),
    ("device", "VkDevice"),
    ("queue", "VkQueue"),
    ("commandBuffer", "VkCommandBuffer"),
];

/// What holds a member: a struct, or the command that the rule is on.
#[derive(Clone, Copy)]
enum Holder<'r> {
    Struct(Term),
    Command(&'r Command),
}

impl<'r> Lowering<'r> {
    pub(super) fn name(&mut self, scope: &Scope<'_, 'r>, name: &str) -> Lowered {
        if let Some(&(_, term)) = scope.variables.iter().rev().find(|it| it.0 == name) {
            return Ok(term);
        }
        if name.starts_with("VK_") || name.starts_with("STD_VIDEO_") {
            return self.constant(name);
        }
        let on_subject = match scope.subject {
            Subject::Value(own) if name == "self" => return Ok(own),
            Subject::Value(own) => self.find_member(own, name, &[]),
            Subject::Command(command) => command.param(name).map(|_| self.parameter(command, name)),
            Subject::Nothing => None,
        };
        on_subject
            .or_else(|| self.defined("", name, &[]))
            .or_else(|| OWN.iter().find(|it| it.0 == name).map(|it| Ok(self.own(it.1))))
            .unwrap_or_else(|| fault(format!("there is no `{name}` in {}", scope.root.unwrap_or("the definition"))))
    }

    fn constant(&mut self, name: &str) -> Lowered {
        match name {
            "VK_TRUE" | "VK_FALSE" => return Ok(self.truth(name == "VK_TRUE")),
            "VK_NULL_HANDLE" => return Ok(self.node(Op::Null, vec![], Type::Null)),
            _ => {}
        }
        if let Some((ty, enumerant)) = self.registry.enumerant(name) {
            return Ok(match Type::named(self.registry, &ty.name, false) {
                (ty @ Type::Flags(_), range) => self.integer(i128::from(enumerant.value) & range.max, ty),
                (ty, _) => self.integer(enumerant.value.into(), ty),
            });
        }
        match self.registry.constant(name).map(|constant| &constant.value) {
            Some(ConstantValue::F32(value)) => Ok(self.float((*value).into())),
            Some(ConstantValue::Str(text)) => Ok(self.node(Op::Str(text.as_str().into()), vec![], Type::Str)),
            value => match value.and_then(ConstantValue::as_u64) {
                Some(value) => Ok(self.integer(value.into(), Type::Int)),
                None => fault(format!("the registry has no constant `{name}`")),
            },
        }
    }

    pub(super) fn own(&mut self, handle: &str) -> Term {
        self.node(Op::Own, vec![], Type::Handle { name: handle.into(), linked: has_record(handle) })
    }

    pub(super) fn parameter(&mut self, command: &'r Command, name: &str) -> Lowered {
        match command.param(name) {
            Some(parameter) => self.read(Holder::Command(command), parameter),
            None => fault(format!("{} has no parameter `{name}`", command.name)),
        }
    }

    /// The members of a struct, or the parameters of a command.
    pub(super) fn members(&self, name: &str) -> &'r [Member] {
        members(self.registry, name)
    }

    /// `base.name(arguments)`, or `base.name` if there are none.
    pub(super) fn member(&mut self, base: Term, name: &str, arguments: &[Term]) -> Lowered {
        self.find_member(base, name, arguments).unwrap_or_else(|| fault(format!("{} has no `{name}`", self.ty(base))))
    }

    pub(super) fn find_member(&mut self, base: Term, name: &str, arguments: &[Term]) -> Option<Lowered> {
        let ty = self.ty(base).clone();
        let owner = ty.name()?;
        if let (Type::Struct { .. }, []) = (&ty, arguments)
            && let Some(member) = self.members(owner).iter().find(|it| it.name == name)
        {
            return Some(self.effective(base, member));
        }
        let values = [&[base], arguments].concat();
        if let Some(defined) = self.defined(owner, name, &values) {
            return Some(defined);
        }
        match ty {
            Type::Handle { .. } => {
                self.defined("Object", name, &values).or_else(|| self.created_with(base, name, arguments))
            }
            Type::Flags(_) if arguments.is_empty() && self.terms[base].range.within(Range::U64) => {
                let find = || Union::find(self.registry, family(owner), name).map(Arc::new);
                let table = self.unions.entry((owner.clone(), name.into())).or_insert_with(find).clone()?;
                let (ty, range) = Type::named(self.registry, table.ty, false);
                Some(Ok(self.terms.add(Op::Union(table), vec![base], ty, range)))
            }
            Type::Enum(_) if &**owner == "VkFormat" && arguments.is_empty() => {
                let fact = *FormatFact::ALL.iter().find(|fact| fact.name == name)?;
                let (ty, range) = Type::named(self.registry, fact.ty, false);
                Some(Ok(self.terms.add(Op::Format(fact), vec![base], ty, range)))
            }
            _ => None,
        }
    }

    /// A member of whichever create info the object was made from.
    fn created_with(&mut self, object: Term, name: &str, arguments: &[Term]) -> Option<Lowered> {
        self.in_some_form(object, &mut |this, info| this.find_member(info, name, arguments))
    }

    /// What `read` gives for the create info of `object`, among the forms where it gives anything.
    pub(super) fn in_some_form(
        &mut self,
        object: Term,
        read: &mut dyn FnMut(&mut Self, Term) -> Option<Lowered>,
    ) -> Option<Lowered> {
        let forms = self.forms.get(&**self.ty(object).name()?)?.clone();
        let mut found: Option<Lowered> = None;
        for form in forms.into_iter().rev() {
            let Ok(info) = self.info(object, form) else { continue };
            let Some(value) = read(self, info) else { continue };
            found = Some(match found {
                None => value,
                Some(others) => value.and_then(|value| {
                    let absent = self.is_null(info)?;
                    self.choose(absent, others?, value)
                }),
            });
        }
        found
    }

    pub(super) fn info(&mut self, object: Term, form: &str) -> Lowered {
        let forms = self.ty(object).name().and_then(|name| self.forms.get(&**name));
        if !forms.is_some_and(|forms| forms.contains(&form)) {
            return fault(format!("{} is not described by {form}", self.ty(object)));
        }
        let object = self.object(object)?;
        Ok(self.node(Op::Info, vec![object], Type::Struct { name: form.into(), kept: true }))
    }

    /// A handle in the form that its create info and facts are read from.
    pub(super) fn object(&mut self, handle: Term) -> Lowered {
        let object = self.linked(handle);
        match &self.terms[object] {
            node if matches!(node.ty, Type::Handle { linked: true, .. }) => Ok(object),
            // A definition on a device is taken to be used on the call's own.
            node if matches!(node.op, Op::Own | Op::Argument(0)) => {
                let ty = node.ty.clone();
                Ok(self.node(Op::Own, vec![], ty))
            }
            node => fault(format!("only the call's own {} is known", node.ty)),
        }
    }

    /// Resolves a handle to its record; any other value stays as it is.
    pub(super) fn linked(&mut self, value: Term) -> Term {
        match self.ty(value) {
            Type::Handle { name, linked: false } if has_record(name) => {
                let ty = Type::Handle { name: name.clone(), linked: true };
                self.node(Op::Link, vec![value], ty)
            }
            _ => value,
        }
    }

    pub(super) fn chain(&mut self, base: Term, link: &str) -> Lowered {
        match self.ty(base) {
            &Type::Struct { ref name, kept } if self.extends(link, name) => {
                let is_output = !self.reach.is_input(name);
                let found = self.node(Op::Chain, vec![base], Type::Struct { name: link.into(), kept });
                // A program may chain any struct to a query, and the driver passes over those of extensions that are off.
                if !is_output {
                    return Ok(found);
                }
                let (provided, unknown) = (self.provided(link), self.node(Op::Unknown, vec![], Type::Unknown));
                self.choose(provided, found, unknown)
            }
            Type::Handle { .. } => self
                .in_some_form(base, &mut |this, info| this.chain(info, link).ok().map(Ok))
                .unwrap_or_else(|| fault(format!("{link} cannot describe {}", self.ty(base)))),
            other => fault(format!("{link} cannot be in the chain of {other}")),
        }
    }

    pub(super) fn extends(&self, link: &str, head: &str) -> bool {
        self.registry.structure(link).is_some_and(|link| link.extends.iter().any(|it| it == head))
    }

    /// A member, or for flags that a `...Flags2CreateInfo` in the chain replaces, those.
    fn effective(&mut self, base: Term, member: &'r Member) -> Lowered {
        let plain = self.stored(base, member)?;
        let (Type::Flags(flags), Some(owner)) = (self.ty(plain), self.ty(base).name()) else { return Ok(plain) };
        let registry = self.registry;
        let Some(owner) = registry.ty(owner) else { return Ok(plain) };
        let links = owner.as_struct().map_or(&[][..], |it| &it.extended_by);
        let wider = links.iter().filter(|link| link.contains("Flags2CreateInfo")).find_map(|link| {
            let last = registry.structure(link)?.members.last()?;
            (family(&last.ty.name) == family(flags)).then_some((link, last))
        });
        let Some((link, wider)) = wider else { return Ok(plain) };
        let own = self.argument(0, base);
        let key = (owner.name.as_str(), member.name.as_str(), vec![own]);
        let index = match self.instances.get(&key) {
            Some(known) => known.clone()?,
            None => {
                let link = self.chain(own, link)?;
                let (absent, plain, wider) =
                    (self.is_null(link)?, self.stored(own, member)?, self.stored(link, wider)?);
                let body = self.choose(absent, plain, wider)?;
                let name = member.name.as_str().into();
                let (receiver, constants, parameters) = (None, Vec::new(), vec![own]);
                self.terms.functions.push(Function { name, receiver, constants, is_method: true, parameters, body });
                self.instances.insert(key, Ok(self.terms.functions.len() - 1));
                self.terms.functions.len() - 1
            }
        };
        let body = &self.terms[self.terms.functions[index].body];
        Ok(self.terms.add(Op::Call(index), vec![base], body.ty.clone(), body.range))
    }

    /// A member as it is stored.
    pub(super) fn stored(&mut self, base: Term, member: &'r Member) -> Lowered {
        let in_union =
            self.ty(base).name().and_then(|name| self.registry.structure(name)).is_some_and(|it| it.is_union);
        if in_union { self.union_member(base, member) } else { self.read(Holder::Struct(base), member) }
    }

    /// A member of a union is known only while the union's selector picks it.
    fn union_member(&mut self, union: Term, member: &'r Member) -> Lowered {
        let value = self.read(Holder::Struct(union), member)?;
        let is_plain = self.is_plain(&member.ty);
        if !is_plain && matches!(self.ty(union), Type::Struct { kept: true, .. }) {
            return fault(format!("`{}` is in a union, so it is not kept", member.name));
        }
        let Some(selector) = self.selector(union).filter(|_| !member.selection.is_empty()) else {
            return match self.ty(value) {
                _ if is_plain => Ok(value),
                Type::Handle { .. } | Type::Pointer => Ok(value),
                _ if member.ty.is_value() => fault(format!("nothing says when `{}` is in use", member.name)),
                _ => Ok(self.node(Op::Field(member.name.as_str().into()), vec![union], Type::Pointer)),
            };
        };
        let values = member.selection.iter().filter_map(|name| self.registry.enumerant(name));
        let selected = self.one_of(selector, values.map(|(_, it)| it.value.into()).collect());
        let unknown = self.node(Op::Unknown, vec![], Type::Unknown);
        self.choose(selected, value, unknown)
    }

    fn selector(&mut self, union: Term) -> Option<Term> {
        let node = &self.terms[union];
        if node.op == Op::Subject {
            return self.selector_outside(node.ty.name()?.clone().as_ref());
        }
        let (Op::Field(name), &[holder]) = (&node.op, &node.operands[..]) else { return None };
        let members = self.members(self.ty(holder).name()?);
        let selector = members.iter().find(|it| it.name == **name)?.selector.as_ref()?;
        self.read(Holder::Struct(holder), members.iter().find(|it| it.name == *selector)?).ok()
    }

    /// The selector of a union that is a rule's subject, if only one struct selects among its members.
    fn selector_outside(&mut self, union: &str) -> Option<Term> {
        let mut holders = self.registry.structs().flat_map(|(ty, structure)| {
            let selected = structure.members.iter().filter(|member| member.ty.name == union);
            selected.filter_map(move |member| Some((ty, structure.member(member.selector.as_ref()?)?)))
        });
        let (holder, selector) = holders.next().filter(|_| holders.next().is_none())?;
        let holder = self.node(Op::Enclosing, vec![], Type::Struct { name: holder.name.as_str().into(), kept: false });
        self.read(Holder::Struct(holder), selector).ok()
    }

    /// Whether any bits make a harmless value of this type: it holds no pointer and no handle.
    pub(super) fn is_plain(&self, ty: &CType) -> bool {
        ty.pointers.is_empty()
            && self.registry.handle(&ty.name).is_none()
            && self.registry.structure(&ty.name).is_none_or(|it| it.members.iter().all(|it| self.is_plain(&it.ty)))
    }

    fn read(&mut self, holder: Holder<'r>, member: &'r Member) -> Lowered {
        let kept = matches!(holder, Holder::Struct(base) if matches!(self.ty(base), Type::Struct { kept: true, .. }));
        if kept && member.name == "pNext" {
            return fault("only the links that rules name are kept of an object's chain");
        }
        let declared = &member.ty;
        let (ty, range) = Type::of(self.registry, declared, kept);
        let is_input = declared.pointers.first() == Some(&Pointer::Const);
        let has_elements = declared.array.is_empty() && !declared.pointers.is_empty();
        let length = match member.len.first() {
            None if has_elements && is_input && ty == Type::Pointer => Some(&Len::Number(1)),
            Some(Len::NullTerminated) => None,
            length => length,
        };
        let Some(length) = length.filter(|_| has_elements) else {
            // What the driver will write is not there yet, but for the chain of an output struct.
            let is_output = has_elements && !is_input && (kept || !matches!(ty, Type::Struct { .. }));
            let ty = if is_output || member.name == "pNext" { Type::Pointer } else { ty };
            let value = self.slot(holder, member, ty, range);
            return Ok(match length {
                Some(length @ Len::Sibling(_)) if matches!(self.ty(value), Type::Array { .. }) => {
                    let (ty, length) = (self.ty(value).clone(), self.length(holder, length)?);
                    self.node(Op::Array { optional: false }, vec![value, length], ty)
                }
                _ => value,
            });
        };
        let pointer = self.slot(holder, member, Type::Pointer, Range::ANY);
        let mut element = declared.clone();
        element.pointers.remove(0);
        let is_opaque = matches!(Type::named(self.registry, &element.name, false).0, Type::Pointer);
        let is_whole =
            element.pointers.is_empty() || matches!(member.len.get(1), Some(Len::Number(1) | Len::NullTerminated));
        let is_kept_deep = kept && !element.pointers.is_empty() && element.name != "char";
        if !is_input || member.stride.is_some() || is_kept_deep || !is_whole || is_opaque && element.name != "char" {
            return Ok(pointer);
        }
        let length = self.length(holder, length)?;
        let ty = Type::Array { element: Arc::new(element), kept };
        Ok(self.node(Op::Array { optional: member.is_optional() }, vec![pointer, length], ty))
    }

    fn slot(&mut self, holder: Holder<'r>, member: &Member, ty: Type, range: Range) -> Term {
        let name = member.name.as_str().into();
        match holder {
            Holder::Struct(base) => self.terms.add(Op::Field(name), vec![base], ty, range),
            Holder::Command(command) => {
                if command.params.first() == Some(member) && OWN.iter().any(|it| it.1 == member.ty.name) {
                    return self.own(&member.ty.name);
                }
                let is_guarded = !implicit::readable(self.registry, &command.name, &member.name)
                    || !implicit::guards(self.registry, &command.name, &member.name).is_empty();
                let guarded_by = is_guarded.then(|| command.name.as_str().into());
                let declared = Arc::new(member.ty.clone());
                self.terms.add(Op::Parameter { name, declared, guarded_by }, vec![], ty, range)
            }
        }
    }

    fn length(&mut self, holder: Holder<'r>, length: &Len) -> Lowered {
        let mut sibling = |name: &str| match holder {
            Holder::Struct(base) => self.member(base, name, &[]),
            Holder::Command(command) => self.parameter(command, name),
        };
        let term = match length {
            Len::Number(number) => self.integer((*number).into(), Type::Int),
            Len::Sibling(name) => sibling(name)?,
            Len::Through(name, member) => sibling(name).and_then(|base| self.member(base, member, &[]))?,
            Len::Binary(left, op, right) => {
                let (left, right) = (self.length(holder, left)?, self.length(holder, right)?);
                let op = match op {
                    LenOp::Add => Math::Add,
                    LenOp::Sub => Math::Sub,
                    LenOp::Mul => Math::Mul,
                    LenOp::Div => Math::Div,
                };
                self.math(op, left, right)?
            }
            Len::NullTerminated => return fault("a string has no elements"),
        };
        if self.ty(term).is_integer() { Ok(term) } else { fault(format!("the length `{length}` is not known")) }
    }

    /// The type and range of the elements of an array.
    pub(super) fn element(&self, array: Term) -> Lowered<(Type, Range)> {
        match self.ty(array) {
            Type::Array { element, kept } => Ok(Type::of(self.registry, element, *kept)),
            other => fault(format!("expected an array, found {other}")),
        }
    }

    pub(super) fn index(&mut self, array: Term, index: Term) -> Lowered {
        let (ty, range) = self.element(array)?;
        if *self.ty(index) != Type::Int {
            return fault(format!("an index must be a whole number, not {}", self.ty(index)));
        }
        match self.terms[index].op {
            Op::Position(depth) if self.terms[index].operands == [array] => {
                Ok(self.terms.add(Op::Element(depth), vec![array], ty, range))
            }
            _ => Ok(self.terms.add(Op::Index, vec![array, index], ty, range)),
        }
    }
}
