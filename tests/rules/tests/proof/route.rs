//! Finds a command that takes a struct, and the members and chains that lead from the one to the other.

use std::collections::{HashMap, VecDeque};

use tephrite_registry::rules::eval::Value;
use tephrite_registry::{Registry, implicit};

use crate::witness::Witness;

/// No struct lies deeper in a call.
const DEPTH: usize = 7;
/// How many ways are looked at, and among how many of the shortest a seed chooses.
const WAYS: (usize, usize) = (4_000, 3);

/// A struct or command on the way, and its member that leads on; none for its chain, and at the end.
pub type Step<'r> = (&'r str, Option<&'r str>);

/// The ways into each struct.
pub struct Routes<'r> {
    registry: &'r Registry,
    holders: HashMap<&'r str, Vec<Step<'r>>>,
}

impl<'r> Routes<'r> {
    pub fn new(registry: &'r Registry) -> Self {
        let mut holders: HashMap<_, Vec<_>> = HashMap::new();
        let structs = registry.structs().map(|(ty, structure)| (&ty.name, &structure.members));
        for (owner, members) in registry.commands.values().map(|it| (&it.name, &it.params)).chain(structs) {
            let is_input = |it: &&_| !implicit::is_output(it) && implicit::readable(registry, owner, &it.name);
            for member in members.iter().filter(is_input).filter(|it| it.name != "pNext") {
                holders.entry(member.ty.name.as_str()).or_default().push((owner.as_str(), Some(member.name.as_str())));
            }
        }
        for (ty, structure) in registry.structs() {
            holders.entry(&ty.name).or_default().extend(structure.extends.iter().map(|head| (head.as_str(), None)));
        }
        Self { registry, holders }
    }

    /// From a command to the subject, through all that the witness has around it and nothing that it must lack.
    pub fn to(&self, subject: &'r str, witness: &Witness, seed: u64) -> Option<Vec<Step<'r>>> {
        let suits = |way: &[Step]| {
            let encloses = |name: &str| way[1..].iter().any(|step| step.0 == name);
            let first = self.registry.command(way[way.len() - 1].0).map(|it| it.params[0].ty.name.as_str());
            witness.enclosing.iter().all(|(name, value)| encloses(name) == (*value != Value::Null))
                && (first == Some("VkCommandBuffer") || !witness.own.contains_key("VkCommandBuffer"))
        };
        let (mut open, mut found) = (VecDeque::from([vec![(subject, None)]]), Vec::new());
        for _ in 0..WAYS.0 {
            let Some(way) = open.pop_front().filter(|_| found.len() < WAYS.1) else { break };
            let outermost = way[way.len() - 1].0;
            if self.registry.command(outermost).is_some() {
                found.extend((way.len() == 1 || suits(&way)).then_some(way));
            } else if way.len() < DEPTH {
                open.extend(
                    self.holders.get(outermost).into_iter().flatten().map(|&step| [&way[..], &[step]].concat()),
                );
            }
        }
        let chosen = seed as usize % found.len().max(1);
        Some(found.into_iter().nth(chosen)?.into_iter().rev().collect())
    }
}
