//! What each parameter of a command becomes in its wrapper, and which methods the command gets.

use tephrite_registry::Registry;
use tephrite_registry::model::{Command, Len, Level, Member, Pointer};

use super::context::Context;
use super::kept::Kept;
use super::special::{self, Special};
use crate::emit::names;

/// What a C parameter becomes. A `usize` is the index of another parameter.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// Not a Rust parameter: the handle of the `Instance` or `Device` itself.
    Owner,
    /// As in C, raw pointers included.
    Value,
    /// `bool`
    Bool,
    /// `T`, where C takes `const T*`.
    ByValue,
    /// `&T` or `&mut T`, also of a fixed array; in an `Option` if optional.
    Reference { optional: bool },
    /// `&CStr`; in an `Option` if optional.
    CStr { optional: bool },
    /// `&[T]` or `&mut [T]`, of `u8` for `void`; in an `Option` if optional.
    Slice { optional: bool },
    /// `&[&[T]]`, where each inner length is the `member` of the same element of `lengths`.
    Ragged { lengths: usize, member: &'static str },
    /// `&mut [T]` for any `T`.
    TypedSlice,
    /// Any handle.
    Object,
    /// Not a Rust parameter: the type of that handle.
    ObjectType(usize),
    /// Not a Rust parameter: the length of that slice.
    Length(usize),
    /// Not a Rust parameter: the size of that slice in bytes.
    Bytes(usize),
    /// Not a Rust parameter: the size of one element of that slice.
    Stride(usize),
    /// Not a Rust parameter: NULL.
    Null,
    /// Returned.
    Output,
    /// Returned in a `Vec` whose length follows from the inputs.
    OutputVec,
    /// The count of an enumeration.
    Count,
    /// An array that an enumeration fills.
    Items,
}

/// Which of a command's methods this is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    /// The command is no enumeration, and is called once.
    Plain,
    /// Returns every element in a `Vec`.
    Vec,
    /// Returns the number of elements.
    Len,
    /// Fills a slice, and returns how many elements it wrote and the success code.
    Into,
    /// Fills a slice that has exactly the right length.
    Fill,
}

/// One method of a command.
#[derive(Clone, Debug)]
pub struct Method {
    /// What follows the command's own snake-case name.
    pub suffix: String,
    /// What kind of method it is.
    pub form: Form,
    /// One for each C parameter.
    pub roles: Vec<Role>,
}

/// The table that holds a command, and so the type that has its wrappers.
pub fn level(registry: &Registry, command: &Command) -> Level {
    match (special::of(&command.name), registry.level(command)) {
        (Some(Special::ProcAddress), Level::Device) => Level::Instance,
        (Some(Special::ProcAddress), _) => Level::Global,
        (_, level) => level,
    }
}

/// The methods of a command. The first is the main one.
pub fn methods(cx: &Context, command: &Command) -> Vec<Method> {
    let special = special::of(&command.name);
    let roles = Planner { cx, command, special }.roles();
    let forms: &[(&str, Form)] = match special {
        _ if !roles.contains(&Role::Count) => &[("", Form::Plain)],
        Some(Special::FillFirst) => {
            &[("_vec", Form::Vec), ("", Form::Fill), ("_len", Form::Len), ("_into", Form::Into)]
        }
        _ => &[("", Form::Vec), ("_len", Form::Len), ("_into", Form::Into)],
    };
    let mut variants = vec![("", roles)];
    if let Some(Special::Omit(param, suffix)) = special
        && let Some(index) = index_of(command, param)
    {
        variants.push((suffix, variants[0].1.clone()));
        variants[0].1[index] = Role::Null;
    }
    let mut methods = Vec::new();
    for (variant, roles) in variants {
        for &(suffix, form) in forms {
            methods.push(Method { suffix: format!("{variant}{suffix}"), form, roles: roles.clone() });
        }
    }
    methods
}

/// The length of a pointer's array. One element is no array, whether or not the XML says 1.
pub fn array_len(member: &Member) -> Option<&Len> {
    member.len.first().filter(|len| **len != Len::Number(1))
}

/// The position of a parameter.
pub fn index_of(command: &Command, name: &str) -> Option<usize> {
    command.params.iter().position(|param| param.name == name)
}

/// The position of the parameter that is the length of an array.
pub fn count_of(command: &Command, array: &Member) -> Option<usize> {
    match array.len.first()? {
        Len::Sibling(name) => index_of(command, name),
        _ => None,
    }
}

struct Planner<'a> {
    cx: &'a Context<'a>,
    command: &'a Command,
    special: Option<Special>,
}

impl Planner<'_> {
    fn roles(&self) -> Vec<Role> {
        let params = &self.command.params;
        if self.special == Some(Special::ProcAddress) {
            return vec![Role::Value; params.len()];
        }
        let mut roles: Vec<_> = params.iter().map(|param| self.own_role(param)).collect();
        if params.first().is_some_and(|it| it.ty.is_value() && matches!(&*it.ty.name, "VkInstance" | "VkDevice")) {
            roles[0] = Role::Owner;
        }
        for index in 0..params.len() {
            self.derive_from(index, &mut roles);
        }
        // An enumeration may be called more than once, so its other outputs are the caller's.
        if roles.contains(&Role::Count) {
            for role in &mut roles {
                match role {
                    Role::Output => *role = Role::Reference { optional: false },
                    Role::OutputVec => *role = Role::Slice { optional: false },
                    _ => {}
                }
            }
        }
        roles
    }

    fn is_optional(&self, param: &Member) -> bool {
        let keeps_required = |entry: &Kept| match entry {
            Kept::Required { command, param: name } => {
                self.cx.means(command, &self.command.name) && *name == param.name
            }
            _ => false,
        };
        param.is_optional() && !self.cx.kept.iter().any(keeps_required)
    }

    /// The role that a parameter has by itself.
    fn own_role(&self, param: &Member) -> Role {
        let (ty, optional) = (&param.ty, self.is_optional(param));
        match self.special {
            Some(Special::ByValue(name)) if name == param.name => return Role::ByValue,
            Some(Special::InOut(name)) if name == param.name => return Role::Reference { optional },
            Some(Special::Typed { .. }) if ty.name == "void" => return Role::TypedSlice,
            Some(Special::Ragged(name, lengths, member)) if name == param.name => {
                if let Some(lengths) = index_of(self.command, lengths) {
                    return Role::Ragged { lengths, member };
                }
            }
            _ => {}
        }
        let Some(&pointer) = ty.pointers.first() else {
            return match &*ty.name {
                _ if !ty.array.is_empty() => Role::Reference { optional: false },
                "VkBool32" => Role::Bool,
                _ => Role::Value,
            };
        };
        let opaque = ty.pointers.len() == 1 && names::is_opaque(self.cx.registry, &ty.name);
        let counted_by_pointer =
            count_of(self.command, param).is_some_and(|count| self.command.params[count].ty.pointers == [Pointer::Mut]);
        // A struct with pointers is an input too: it has a chain to follow or memory to fill.
        let supplied = optional || pointer == Pointer::Const || self.cx.names.has_lifetime(&ty.name);
        match array_len(param) {
            Some(Len::NullTerminated) if pointer == Pointer::Const => Role::CStr { optional },
            Some(Len::NullTerminated) => Role::Value,
            Some(_) if opaque && ty.name != "void" => Role::Value,
            Some(_) if counted_by_pointer && pointer == Pointer::Mut => Role::Items,
            Some(_) if counted_by_pointer => Role::Value,
            Some(_) if supplied || opaque => Role::Slice { optional },
            Some(_) => Role::OutputVec,
            None if opaque => Role::Value,
            None if supplied => Role::Reference { optional },
            None => Role::Output,
        }
    }

    /// Marks the parameters whose values follow from the one at `index`.
    fn derive_from(&self, index: usize, roles: &mut [Role]) {
        let (command, param) = (self.command, &self.command.params[index]);
        let named = |name: &Option<String>| index_of(command, name.as_deref()?);
        let count = count_of(command, param);
        let own = roles[index];
        let mut derive = |other: Option<usize>, role: Role| {
            if let Some(other) = other.filter(|&other| roles[other] == Role::Value || role == Role::Count) {
                roles[other] = role;
            }
        };
        match (own, self.special) {
            (Role::Items, _) => derive(count, Role::Count),
            (Role::TypedSlice, Some(Special::Typed { count: elements, stride })) => {
                derive(count, Role::Bytes(index));
                derive(index_of(command, elements), Role::Length(index));
                derive(index_of(command, stride), Role::Stride(index));
            }
            // The count of an array that may be absent means something by itself, so it stays.
            (Role::Slice { optional }, _) => {
                derive(count.filter(|_| !optional), Role::Length(index));
                derive(named(&param.stride), Role::Stride(index));
            }
            (Role::Value, _) => {
                if let Some(tag) = named(&param.object_type).filter(|&it| command.params[it].ty.name == "VkObjectType")
                {
                    derive(Some(tag), Role::ObjectType(index));
                    roles[index] = Role::Object;
                }
            }
            _ => {}
        }
    }
}
