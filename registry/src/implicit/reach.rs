//! Which structs the checks can get to from a command.

use std::collections::HashSet;

use super::junk::readable;
use crate::Registry;
use crate::model::Member;

/// Whether a member or parameter points to something that the implementation writes.
pub fn is_output(member: &Member) -> bool {
    !member.ty.pointers.is_empty() && !member.ty.is_const
}

/// The structs and unions that some command takes as input, through members that may be read and
/// through chains. A union's members count only where a selector says which is in use.
pub fn reached(registry: &Registry) -> HashSet<&str> {
    let mut reached = HashSet::new();
    let mut members: Vec<(&str, &Member)> = Vec::new();
    for command in registry.commands.values() {
        members.extend(command.params.iter().map(|param| (command.name.as_str(), param)));
    }
    let mut structs: Vec<&str> = Vec::new();
    loop {
        while let Some((owner, member)) = members.pop() {
            let Some(inner) = registry.structure(&member.ty.name) else { continue };
            if is_output(member) || member.name == "pNext" || !readable(registry, owner, &member.name) {
                continue;
            }
            if member.selector.is_some() {
                members.extend(inner.members.iter().map(|choice| (member.ty.name.as_str(), choice)));
            }
            structs.push(&member.ty.name);
        }
        let Some(name) = structs.pop() else { return reached };
        if let Some(structure) = registry.structure(name).filter(|_| reached.insert(name)) {
            structs.extend(structure.extended_by.iter().map(String::as_str));
            if !structure.is_union {
                members.extend(structure.members.iter().map(|member| (name, member)));
            }
        }
    }
}
