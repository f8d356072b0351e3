//! The implicit checks of the members of one struct, or the parameters of one command.

use std::collections::HashSet;

use tephrite_registry::Registry;
use tephrite_registry::implicit::{self, Demand, Guard, Kind, Rule, When};
use tephrite_registry::model::{Len, LenOp, Member, Struct, Type, TypeKind};

use super::guards;
use crate::emit::names::field;

/// The structs that have anything to check, so that a walker must visit them.
pub(super) type Visited<'a> = HashSet<&'a str>;

/// A struct or command whose members are checked.
pub(super) struct Owner<'a> {
    registry: &'a Registry,
    name: &'a str,
    members: &'a [Member],
    /// What comes before a member's name: `s.` in a struct.
    prefix: &'a str,
    rules: Vec<Rule>,
}

/// One member, in one of the cases in which it is in use.
struct Check<'a> {
    member: &'a Member,
    /// The Rust expression for it.
    value: String,
    /// The rule that a bad value breaks, if there is one.
    vuid: Option<String>,
    /// Whether a handle, or each in an array, may be null.
    null_handles: bool,
    /// Whether a pointer may be null.
    null_pointer: bool,
}

/// Lines of Rust.
pub(super) type Lines = Vec<String>;

/// `head { body }`, or nothing if the body is empty.
pub(super) fn block(head: &str, body: Lines) -> Lines {
    if body.is_empty() {
        return body;
    }
    let inner = body.into_iter().map(|line| format!("    {line}"));
    [format!("{head} {{")].into_iter().chain(inner).chain(["}".to_owned()]).collect()
}

impl<'a> Owner<'a> {
    pub fn new(registry: &'a Registry, name: &'a str, members: &'a [Member], prefix: &'a str) -> Self {
        Self { registry, name, members, prefix, rules: implicit::rules_of(registry, name) }
    }

    /// The VUID of a kind of rule for a member, or for the owner as a whole.
    pub fn vuid(&self, member: Option<&str>, kind: Kind) -> Option<&str> {
        let rule = self.rules.iter().find(|rule| rule.kind == kind && rule.member.as_deref() == member);
        rule.map(|rule| rule.vuid.as_str())
    }

    /// The checks of all members from the one at index `first`.
    pub fn checks(&self, first: usize, visited: &Visited) -> Lines {
        let mut lines = self.lengths();
        for member in self.members.iter().skip(first) {
            let skipped = matches!(member.name.as_str(), "sType" | "pNext") || member.ty.bits.is_some();
            if !skipped && implicit::readable(self.registry, self.name, &member.name) {
                lines.extend(self.guarded(member, visited));
            }
        }
        lines
    }

    fn value(&self, name: &str) -> String {
        format!("{}{}", self.prefix, field(name))
    }

    /// The number of elements as a `usize`.
    pub fn length(&self, len: &Len) -> String {
        match len {
            Len::Number(number) => number.to_string(),
            Len::NullTerminated => "1".into(),
            Len::Sibling(name) => match self.members.iter().find(|member| member.name == *name) {
                Some(count) if !count.ty.pointers.is_empty() => {
                    format!("{}.as_ref().map_or(0, |&count| count as usize)", self.value(name))
                }
                Some(count) if self.registry.enumeration(&count.ty.name).is_some() => {
                    format!("{}.as_raw() as usize", self.value(name))
                }
                _ => format!("{} as usize", self.value(name)),
            },
            Len::Through(name, inner) => {
                format!("{}.as_ref().map_or(0, |info| info.{} as usize)", self.value(name), field(inner))
            }
            Len::Binary(left, op, right) => {
                let method = match op {
                    LenOp::Add => "saturating_add",
                    LenOp::Sub => "saturating_sub",
                    LenOp::Mul => "saturating_mul",
                    _ => "saturating_div",
                };
                format!("usize::{method}({}, {})", self.length(left), self.length(right))
            }
            _ => "0".into(),
        }
    }

    /// The checks that counts are not 0.
    fn lengths(&self) -> Lines {
        let mut lines = Vec::new();
        for rule in self.rules.iter().filter(|rule| rule.kind == Kind::ArrayLength) {
            let name = rule.member.as_deref().unwrap_or_default();
            let arrays: Vec<_> = implicit::counted_by(self.members, name).collect();
            let Some(len) = arrays.first().and_then(|array| array.len.first()) else { continue };
            let site = site(&name.replace("::", "->"), &rule.vuid, "");
            let check = vec![format!("cx.length(at, {site}, {});", self.length(len))];
            // Where only some of its arrays may be left out, the rule holds if one of those is given.
            let optional = arrays.iter().filter(|array| array.is_optional() && !array.no_auto_validity);
            let mut given: Vec<_> = optional.map(|array| format!("!{}.is_null()", self.value(&array.name))).collect();
            if given.len() == arrays.len() {
                given.clear();
            }
            if let Len::Through(outer, _) = len {
                given = vec![format!("!{}.is_null()", self.value(outer))];
            }
            lines.extend(if given.is_empty() { check } else { block(&format!("if {}", given.join(" || ")), check) });
        }
        lines
    }

    /// The checks of a member, under the conditions of its guards.
    fn guarded(&self, member: &Member, visited: &Visited) -> Lines {
        let value = self.value(&member.name);
        let guards = implicit::guards(self.registry, self.name, &member.name);
        let mut lines = Lines::new();
        if guards.is_empty() {
            lines = self.member(&self.check(member, value, None), visited);
        } else {
            for guard in guards {
                let body = self.member(&self.check(member, value.clone(), Some(guard)), visited);
                if matches!(guard.when, When::Always) {
                    return body;
                }
                if !body.is_empty() {
                    let otherwise = if lines.pop().is_some() { "} else " } else { "" };
                    lines.extend(block(&format!("{otherwise}if {}", guards::condition(self.registry, guard)), body));
                }
            }
        }
        // Flags that a struct in the chain replaces are ignored.
        match member.replaced_by.as_ref().filter(|_| self.members.iter().any(|one| one.name == "pNext")) {
            Some((wide, _)) => {
                let wide = crate::emit::names::type_name(wide);
                block(&format!("if find_next::<vk::{wide}>(s.p_next.cast()).is_none()"), lines)
            }
            None => lines,
        }
    }

    fn check<'m>(&self, member: &'m Member, value: String, guard: Option<&Guard>) -> Check<'m> {
        let implicit = self.vuid(Some(&member.name), Kind::Parameter).map(str::to_owned);
        let is_pointer = !member.ty.pointers.is_empty();
        let is_handle = self.registry.handle(&member.ty.name).is_some();
        let (null_handles, null_pointer) = match guard.map(|guard| guard.demand) {
            Some(Demand::Valid(_)) => (false, false),
            Some(Demand::ValidOrNull(_)) => (true, member.is_optional() || !is_handle),
            _ => (member.optional.get(usize::from(is_pointer)) == Some(&true), member.is_optional()),
        };
        Check { member, value, vuid: guard.and_then(Guard::vuid).or(implicit), null_handles, null_pointer }
    }

    fn member(&self, check: &Check, visited: &Visited) -> Lines {
        let Check { member, value, .. } = check;
        if !member.ty.pointers.is_empty() {
            return self.pointer(check, visited);
        }
        if let Some(dimension) = member.ty.array.first() {
            // A parameter that is an array is passed as a pointer to it.
            let first = if self.prefix.is_empty() {
                format!("{value}.cast::<vk::{}>()", type_of(member))
            } else {
                format!("{value}.as_ptr()")
            };
            let count = match member.len.first() {
                Some(len @ Len::Sibling(_)) => format!("usize::min({}, {})", self.length(len), dimension.size),
                _ => dimension.size.to_string(),
            };
            return match &check.vuid {
                Some(vuid) if member.ty.name == "char" && !self.prefix.is_empty() => {
                    vec![format!("cx.fixed_string(at, {}, &{value});", site(&member.name, vuid, ""))]
                }
                _ if member.ty.array.len() > 1 => Vec::new(),
                _ => self.elements(check, &first, &count, visited),
            };
        }
        match self.registry.structure(&member.ty.name) {
            Some(union) if union.is_union => self.union(check, union, visited),
            Some(_) if visited.contains(member.ty.name.as_str()) => {
                let (site, info) = (self.site(check), &member.ty.name);
                vec![format!("cx.inner(at, {site}, &structs::{info}, (&raw const {value}).cast());")]
            }
            Some(_) => Vec::new(),
            None => self.scalar(check, "ALONE", value),
        }
    }

    fn site(&self, check: &Check) -> String {
        let name = Some(check.member.name.as_str());
        let second = match self.registry.ty(&check.member.ty.name).map(|ty| &ty.kind) {
            Some(TypeKind::Handle(_)) => self.vuid(name, Kind::Parent).or(self.vuid(None, Kind::CommonParent)),
            _ => self.vuid(name, Kind::RequiredBitmask),
        };
        site(&check.member.name, check.vuid.as_deref().unwrap_or_default(), second.unwrap_or_default())
    }

    /// A handle, enum, mask or function, alone or as an element.
    fn scalar(&self, check: &Check, index: &str, value: &str) -> Lines {
        let member = check.member;
        if let Some(vuid) = self.vuid(Some(&member.name), Kind::ZeroBitmask) {
            return vec![format!("cx.reserved(at, {}, {value}.as_raw().into());", site(&member.name, vuid, ""))];
        }
        // A handle with no rule of its own must still come from the same device as those beside it.
        let has_rule = |ty: &&Type| {
            check.vuid.is_some() || ty.as_handle().is_some() && self.vuid(None, Kind::CommonParent).is_some()
        };
        let Some(ty) = self.registry.ty(&member.ty.name).filter(has_rule) else { return Vec::new() };
        let site = self.site(check);
        let line = match &ty.kind {
            TypeKind::Handle(_) => {
                let method = if check.null_handles { "handle_or_null" } else { "handle" };
                format!("cx.{method}(at, {site}, {index}, {value});")
            }
            TypeKind::Enum(_) if ty.name.starts_with("Vk") => {
                let line = format!("cx.value(at, {site}, {index}, &values::{}, {value}.as_raw() as i64);", ty.name);
                if check.null_handles {
                    return block(&format!("if {value}.as_raw() != 0"), vec![line]);
                }
                line
            }
            TypeKind::Flags(flags) => match &flags.bits {
                Some(bits) => format!("cx.flags(at, {site}, {index}, &values::{bits}, {value}.as_raw().into());"),
                None => return Vec::new(),
            },
            TypeKind::Function(_) if !member.is_optional() => format!("cx.pointer(at, {site}, {value}.is_none());"),
            _ => return Vec::new(),
        };
        vec![line]
    }

    /// The member of a union that its selector names.
    fn union(&self, check: &Check, union: &Struct, visited: &Visited) -> Lines {
        let Some(selector) = &check.member.selector else { return Vec::new() };
        let mut lines = Vec::new();
        for choice in &union.members {
            if !implicit::readable(self.registry, &check.member.ty.name, &choice.name) {
                continue;
            }
            let values = choice.selection.iter().filter_map(|name| self.registry.enumerant(name));
            let values: Vec<_> = values.map(|(_, value)| format!("{} /* {} */", value.value, value.name)).collect();
            if !values.is_empty() {
                let inner = self.check(choice, format!("{}.{}", check.value, field(&choice.name)), None);
                let head = format!("if matches!({}.as_raw(), {})", self.value(selector), values.join(" | "));
                lines.extend(block(&head, self.member(&inner, visited)));
            }
        }
        lines
    }

    fn pointer(&self, check: &Check, visited: &Visited) -> Lines {
        let Check { member, value, .. } = check;
        let site = self.site(check);
        // What a program passes to its own callback may be any value, null too.
        let required = check.vuid.is_some() && !check.null_pointer && member.name != "pUserData";
        let null_check = required.then(|| format!("cx.pointer(at, {site}, {value}.is_null());"));
        let len = member.len.first().filter(|len| **len != Len::NullTerminated);
        let count = len.map(|len| self.length(len));
        let name = member.ty.name.as_str();
        let is_single = member.ty.pointers.len() == 1;
        let has_header = self.registry.structure(name).is_some_and(|structure| structure.s_type.is_some());

        let contents = if implicit::is_output(member) {
            match &count {
                _ if !has_header || !is_single || !self.prefix.is_empty() => Vec::new(),
                None => vec![format!("cx.output(at, {site}, &structs::{name}, {value}.cast());")],
                // The count of an enumeration is junk while its array is null.
                Some(count) => block(
                    &format!("if !{value}.is_null()"),
                    vec![format!("cx.outputs(at, {site}, &structs::{name}, ({value}.cast(), {count}));")],
                ),
            }
        } else {
            match (name, &count) {
                ("char", _) if check.vuid.is_none() || !member.len.contains(&Len::NullTerminated) => Vec::new(),
                ("char", None) if is_single => vec![format!("cx.string(at, {site}, ALONE, {value});")],
                ("char", Some(count)) if !is_single => vec![format!("cx.strings(at, {site}, {value}, {count});")],
                (_, None) if is_single && visited.contains(name) => {
                    vec![format!("cx.input(at, {site}, &structs::{name}, {value}.cast());")]
                }
                (_, count) if is_single => self.elements(check, value, count.as_deref().unwrap_or("1"), visited),
                // Only an array of pointers to one struct each; other inner lengths are given in prose.
                (_, Some(count)) if visited.contains(name) && member.len.get(1) == Some(&Len::Number(1)) => {
                    vec![format!("cx.indirect(at, {site}, &structs::{name}, ({value}.cast(), {count}));")]
                }
                _ => Vec::new(),
            }
        };
        let null_check = Vec::from_iter(null_check);
        let null_check = match count {
            Some(count) if count.parse::<u64>().is_err() => block(&format!("if {count} != 0"), null_check),
            _ => null_check,
        };
        [null_check, contents].concat()
    }

    fn elements(&self, check: &Check, first: &str, count: &str, visited: &Visited) -> Lines {
        let name = check.member.ty.name.as_str();
        if visited.contains(name) {
            return vec![format!("cx.inputs(at, {}, &structs::{name}, ({first}.cast(), {count}));", self.site(check))];
        }
        let head = format!("for (i, &element) in slice({first}, {count}).iter().enumerate()");
        block(&head, self.scalar(check, "i", "element"))
    }
}

fn type_of(member: &Member) -> String {
    crate::emit::names::type_name(&member.ty.name)
}

fn site(member: &str, first: &str, second: &str) -> String {
    format!("&Site({member:?}, {first:?}, {second:?})")
}
