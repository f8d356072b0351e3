//! Functions and methods: those built in, and the facts of the catalogue.

use std::sync::Arc;

use super::quantifier::MAX_ELEMENTS;
use super::{Lowered, Lowering, Scope, Subject, fault};
use crate::model::CType;
use crate::rules::ast::{Expr, ExprKind};
use crate::rules::facts::{Fact, catalogue};
use crate::rules::term::{Math, Op, Term};
use crate::rules::types::{Range, Type, has_record};

impl<'r> Lowering<'r> {
    /// The canonical name of the struct or command that is the only argument.
    fn item(&self, function: &str, arguments: &[Expr]) -> Lowered<&'r str> {
        let [Expr { kind: ExprKind::Name(name), .. }] = arguments else {
            return fault(format!("`{function}` takes one name"));
        };
        let ty = self.registry.ty(name).map(|ty| ty.name.as_str());
        match ty.or_else(|| Some(&self.registry.command(name)?.name)) {
            Some(name) => Ok(name),
            None => fault(format!("the registry has no `{name}`")),
        }
    }

    pub(super) fn call<'e>(&mut self, scope: &mut Scope<'e, 'r>, name: &str, arguments: &'e [Expr]) -> Lowered {
        if let Some(of_device) = self.device_function(name, arguments) {
            return of_device;
        }
        match (name, scope.subject) {
            ("chain", Subject::Value(own)) if scope.root.is_some() => self.own_chain(own, self.item(name, arguments)?),
            ("chain" | "info" | "named" | "raw", Subject::Value(own)) => self.method(scope, own, name, arguments),
            ("enclosing", _) => self.enclosing(scope.root, self.item(name, arguments)?),
            ("sizeof", _) => match self.registry.layout(self.item(name, arguments)?) {
                Some(layout) => Ok(self.integer(layout.size.into(), Type::Int)),
                None => fault("the size of this type is not known"),
            },
            ("valid", _) if let [value, bits] = arguments => {
                let (value, bits) = (self.expr(scope, value)?, self.item(name, std::slice::from_ref(bits))?);
                self.valid_bits(value, bits)
            }
            ("allBits", _) => self.all_bits(self.item(name, arguments)?),
            ("last", _) => {
                let own = self.own("VkCommandBuffer");
                self.method(scope, own, name, arguments)
            }
            _ => {
                let values = self.exprs(scope, arguments)?;
                let found = self.on_values(name, &values).or_else(|| match scope.subject {
                    Subject::Value(own) if !values.is_empty() => self.find_member(own, name, &values),
                    _ => None,
                });
                found
                    .or_else(|| self.defined("", name, &values))
                    .unwrap_or_else(|| fault(format!("there is no function `{name}` of {} arguments", values.len())))
            }
        }
    }

    fn on_values(&mut self, name: &str, values: &[Term]) -> Option<Lowered> {
        Some(match (name, values) {
            ("min", _) => self.fold(Math::Min, values),
            ("max", _) => self.fold(Math::Max, values),
            ("abs", &[a]) => self.negative(a).and_then(|negative| self.math(Math::Max, a, negative)),
            ("popcount", &[a]) => self.unary(Math::Popcount, a),
            ("msb" | "log2", &[a]) => self.unary(Math::Msb, a),
            ("lsb", &[a]) => self.unary(Math::Lsb, a),
            ("floor", &[a]) => self.unary(Math::Floor, a),
            ("ceil", &[a]) => self.unary(Math::Ceil, a),
            ("float", &[a]) => self.unary(Math::Float, a),
            ("powerOfTwo", &[a]) => self.unary(Math::Popcount, a).map(|bits| self.one_of(bits, vec![1])),
            ("multipleOf", &[a, b]) => self.math(Math::Rem, a, b).map(|rest| self.one_of(rest, vec![0])),
            ("len" | "strlen", &[a]) => match (self.ty(a), name) {
                (Type::Array { .. }, "len") | (Type::Str, "strlen") => {
                    Ok(self.terms.add(Op::Len, vec![a], Type::Int, Range { min: 0, max: MAX_ELEMENTS }))
                }
                (other, _) => fault(format!("`{name}` does not take {other}")),
            },
            ("valid", &[a]) => self.valid(a),
            _ => return None,
        })
    }

    pub(super) fn method<'e>(
        &mut self,
        scope: &mut Scope<'e, 'r>,
        base: Term,
        name: &str,
        arguments: &'e [Expr],
    ) -> Lowered {
        let argument = match arguments {
            [only] => Some(&only.kind),
            _ => None,
        };
        match (name, self.ty(base).clone(), argument) {
            ("chain", ..) => self.chain(base, self.item(name, arguments)?),
            ("info", ..) => self.info(base, self.item(name, arguments)?),
            ("last", Type::Handle { name: handle, .. }, _) if &*handle == "VkCommandBuffer" => {
                let command = self.item(name, arguments)?;
                if self.members(command).first().is_none_or(|first| first.ty.name != *handle) {
                    return fault("`last` takes a command whose first parameter is a command buffer");
                }
                let ty = Type::Struct { name: command.into(), kept: true };
                let base = self.linked(base);
                Ok(self.node(Op::Last, vec![base], ty))
            }
            ("raw", Type::Struct { name: owner, .. }, Some(ExprKind::Name(member))) => {
                match self.members(&owner).iter().find(|it| it.name == *member) {
                    Some(member) => self.stored(base, member),
                    None => fault(format!("{owner} has no `{member}`")),
                }
            }
            ("named", Type::Enum(ty), Some(ExprKind::Str(part))) => {
                let values = self.registry.enumeration(&ty).into_iter().flat_map(|it| &it.values);
                let values: Vec<_> = values.filter(|it| it.name.contains(part)).map(|it| it.value.into()).collect();
                match values.is_empty() {
                    true => fault(format!("no {ty} has \"{part}\" in its name")),
                    false => Ok(self.one_of(base, values)),
                }
            }
            _ => {
                let values = self.exprs(scope, arguments)?;
                self.member(base, name, &values)
            }
        }
    }

    /// `chain(link)` of a rule's subject, which looks through the whole chain that the subject is in.
    fn own_chain(&mut self, own: Term, link: &str) -> Lowered {
        let subject = self.ty(own).name().and_then(|name| self.registry.structure(name));
        let heads = subject.into_iter().flat_map(|it| &it.extends);
        let heads: Vec<_> = heads.filter(|head| self.extends(link, head)).collect();
        let mut found = match self.chain(own, link) {
            Err(_) if !heads.is_empty() => self.node(Op::Null, vec![], Type::Null),
            found => found?,
        };
        for head in heads.into_iter().rev() {
            let head = self.enclosing(None, head)?;
            let (elsewhere, here) = (self.is_null(head)?, self.chain(head, link)?);
            found = self.choose(elsewhere, found, here)?;
        }
        Ok(found)
    }

    fn enclosing(&mut self, root: Option<&'r str>, outer: &'r str) -> Lowered {
        if self.members(outer).is_empty() {
            return fault(format!("{outer} is not a struct or a command"));
        }
        if let Some(root) = root.filter(|root| !self.reach.may_enclose(outer, root)) {
            return fault(format!("{root} is never reached through {outer}"));
        }
        Ok(self.node(Op::Enclosing, vec![], Type::Struct { name: outer.into(), kept: false }))
    }

    fn all_bits(&mut self, name: &str) -> Lowered {
        let (ty @ Type::Flags(_), range) = Type::named(self.registry, name, false) else {
            return fault(format!("{name} is not a flags type"));
        };
        Ok(self.integer(self.masks(name).fold(0, |all, mask| all | mask) & range.max, ty))
    }

    /// The values that the XML names for a flags type.
    fn masks(&self, name: &str) -> impl Iterator<Item = i128> + use<'r> {
        let bits = self.registry.flags(name).map_or(Some(name), |flags| flags.bits.as_deref());
        let values = bits.and_then(|bits| self.registry.enumeration(bits)).into_iter().flat_map(|it| &it.values);
        values.map(|it| i128::from(it.value as u64))
    }

    fn valid(&mut self, value: Term) -> Lowered {
        match self.ty(value).clone() {
            Type::Enum(name) => {
                let values = self.registry.enumeration(&name).into_iter().flat_map(|it| &it.values);
                Ok(self.one_of(value, values.map(|it| it.value.into()).collect()))
            }
            Type::Flags(name) => self.valid_bits(value, &name),
            Type::Handle { name, linked: false } if has_record(&name) => {
                Ok(self.node(Op::IsLive, vec![value], Type::Bool))
            }
            other => fault(format!("`valid` takes an enum, flags or a handle of this call, not {other}")),
        }
    }

    /// Whether a mask has only bits of the type `name`, which may be narrower than its own, that something enabled provides.
    fn valid_bits(&mut self, value: Term, name: &str) -> Lowered {
        let ty @ Type::Flags(_) = self.ty(value).clone() else {
            return fault(format!("`valid` takes flags before a type, not {}", self.ty(value)));
        };
        let bits = self.registry.flags(name).map_or(Some(name), |flags| flags.bits.as_deref());
        let values = bits.and_then(|bits| self.registry.enumeration(bits)).map_or(&[][..], |it| &it.values);
        let masks = values.iter().filter(|it| it.is_base).map(|it| i128::from(it.value as u64));
        // A name for many bits, such as `VK_SHADER_STAGE_ALL`, is valid itself and makes none of its parts so.
        let (single, many): (Vec<_>, Vec<_>) = masks.partition(|mask| mask.count_ones() < 2);
        let base = single.into_iter().fold(0, |all, bit| all | bit);
        let named = self.one_of(value, many.into_iter().filter(|mask| mask & !base != 0).collect());
        let bits = self.node(Op::Str(bits.unwrap_or_default().into()), vec![], Type::Str);
        let provides = catalogue().find(|it| it.name() == "providesBits").expect("the catalogue has it");
        let (provided, base) = (self.fact(provides, &[bits, value])?, self.integer(base, ty));
        self.within(value, base).map(|is_base| self.join(false, [named, is_base, provided]))
    }

    /// Whether a struct holds no pointer or handle besides `pNext`, like those that a driver fills in.
    fn is_plain_but_for_chain(&self, name: &str) -> bool {
        let members = self.members(name);
        !members.is_empty() && members.iter().all(|it| it.name == "pNext" || self.is_plain(&it.ty))
    }

    pub(super) fn fact(&mut self, fact: &'static Fact, values: &[Term]) -> Lowered {
        let inputs: Vec<_> = fact.inputs().collect();
        if inputs.len() != values.len() {
            return fault(format!("the arguments do not fit `{}`", fact.signature));
        }
        let mut operands = Vec::new();
        for (index, (input, &value)) in inputs.into_iter().zip(values).enumerate() {
            let (wanted, range) = Type::named(self.registry, input, false);
            let is_receiver = index == 0 && fact.receiver().is_some();
            operands.push(match (&wanted, self.ty(value)) {
                (_, Type::Handle { .. }) if is_receiver => self.object(value)?,
                (_, Type::Struct { kept: true, .. }) if self.members(input).iter().any(|it| !self.is_plain(&it.ty)) => {
                    return fault(format!("`{}` is known only while {input} is an argument", fact.name()));
                }
                (Type::Float, Type::Int) => self.floated(value),
                (Type::Handle { .. } | Type::Struct { .. }, given) if given.name() == wanted.name() => {
                    self.linked(value)
                }
                (_, given) if *given == wanted => value,
                (Type::Int | Type::Flags(_), _) => {
                    let like = self.terms.add(Op::Unknown, vec![], wanted, range);
                    self.common(like, value)
                        .ok()
                        .filter(Type::is_integer)
                        .map(|_| value)
                        .map_or_else(|| fault(format!("`{}` takes {input}, not {}", fact.name(), self.ty(value))), Ok)?
                }
                (_, given) => return fault(format!("`{}` takes {input}, not {given}", fact.name())),
            });
        }
        let (output, is_array) = fact.output();
        let element = CType { name: self.registry.canonical(output).to_owned(), ..CType::default() };
        let (ty, range) = match Type::named(self.registry, output, true) {
            (Type::Pointer, _) => return fault(format!("the registry has no {output}")),
            (Type::Handle { .. } | Type::Struct { .. }, _)
                if (is_array || self.registry.handle(output).is_none())
                    && !self.is_plain(&element)
                    && (is_array || !self.is_plain_but_for_chain(output)) =>
            {
                return fault(format!("`{}` would give pointers or handles that are not kept", fact.name()));
            }
            _ if is_array => (Type::Array { element: Arc::new(element), kept: true }, Range::ANY),
            found => found,
        };
        Ok(self.terms.add(Op::Fact(fact), operands, ty, range))
    }
}
