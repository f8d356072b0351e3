//! Turns the rows of the tables into bounds.

use std::collections::{HashMap, HashSet};

use super::cell::{self, Value};
use super::footnote::Footnote;
use super::members::{Members, components};
use super::table::{Row, Tables};
use super::{Bound, Expr, Limits, Op, Relation, Unchecked};
use crate::Registry;
use crate::model::Member;

/// The kinds of row that require nothing.
const FREE: [&str; 3] = ["implementation-dependent", "recommendation", "duration"];
const PER_STAGE: &str = "min, _n_ × PerStage";

/// A struct and its member.
type Target<'a> = (&'a str, &'a str);

pub(super) fn limits(tables: &Tables, registry: &Registry) -> Limits {
    let members = Members::new(registry);
    let (mut gates, mut typed) = (HashMap::new(), HashMap::<_, Vec<_>>::new());
    for Row { cells: [_, name, feature], section } in &tables.types {
        let name = cell::name(name).0;
        let targets = members.limits(&name, section);
        gates.extend(targets.iter().map(|&target| (target, feature.as_str())));
        typed.entry(name).or_default().extend(targets);
    }
    let mut seen = HashSet::new();
    for name in tables.required.iter().map(|row| cell::name(&row.cells[0]).0) {
        if let Some(repeated) = seen.replace(name) {
            typed.remove(&repeated);
        }
    }
    let compiler = Compiler { members, gates, typed, footnotes: &tables.footnotes };

    let mut limits = Limits::default();
    for row in tables.required.iter().filter(|row| !FREE.contains(&row.cells[3].as_str())) {
        // The name is cut to one word so that no prose reaches the file.
        let limit = cell::name(&row.cells[0]).0.split(' ').next().unwrap_or_default().to_owned();
        for outcome in compiler.row(row).unwrap_or_else(|reason| vec![Err(reason)]) {
            match outcome.map_err(|reason| Unchecked { limit: limit.clone(), reason }) {
                Ok(bound) if !limits.bounds.contains(&bound) => limits.bounds.push(bound),
                Err(unchecked) if !limits.unchecked.contains(&unchecked) => limits.unchecked.push(unchecked),
                _ => {}
            }
        }
    }
    limits
}

struct Compiler<'a> {
    members: Members<'a>,
    /// The feature cell of each limit that has one.
    gates: HashMap<Target<'a>, &'a str>,
    /// For a name with just one row of values, every member that the table of types gives that name.
    typed: HashMap<String, Vec<Target<'a>>>,
    footnotes: &'a HashMap<u32, String>,
}

/// When each of a row's two values applies.
#[derive(Default)]
struct Conditions {
    supported: Option<Expr>,
    unsupported: Option<Expr>,
}

impl Compiler<'_> {
    /// Fails if the row cannot be read. A bound fails alone if it names something unknown.
    fn row(&self, row: &Row<4>) -> Result<Vec<Result<Bound, String>>, String> {
        let [name, unsupported, supported, kind] = &row.cells;
        let (name, row_footnotes) = cell::name(name);
        if name.contains(' ') {
            return Err("its name comes with a remark".into());
        }
        let mut targets = self.members.limits(&name, &row.section);
        targets.extend(self.typed.get(&name).into_iter().flatten());
        if targets.is_empty() {
            return Err("its name does not pick out a property".into());
        }
        let (unsupported, supported) = (cell::values(unsupported)?, cell::values(supported)?);
        let has_fallback = unsupported.iter().any(|value| !value.components.is_empty());

        let mut outcomes = Vec::new();
        for target in targets {
            let conditions = match self.gates.get(&target) {
                Some(cell) => self.conditions(cell)?,
                None => Conditions::default(),
            };
            if has_fallback && conditions.supported.is_none() {
                return Err("it has a value for devices without its feature, and names no feature".into());
            }
            let with_feature = supported.iter().map(|value| (value, conditions.supported.as_ref()));
            let without = conditions.unsupported.iter().flat_map(|it| unsupported.iter().map(move |v| (v, Some(it))));
            for (value, condition) in with_feature.chain(without) {
                let mut bounds = self.bounds(target, kind, value)?;
                for condition in value.version.iter().chain(condition) {
                    bounds = bounds.into_iter().map(|bound| bound.only_if(condition.clone())).collect();
                }
                for footnote in self.meanings(kind, row_footnotes.iter().chain(&value.footnotes))? {
                    let applied: Result<Vec<_>, _> = bounds.into_iter().map(|bound| footnote.apply(bound)).collect();
                    bounds = applied?.concat();
                }
                let bounds = bounds.into_iter().filter(|bound| !self.always_holds(target, bound));
                outcomes.extend(bounds.map(|bound| self.resolve(target, bound)));
            }
        }
        Ok(outcomes)
    }

    fn meanings<'n>(&self, kind: &str, numbers: impl Iterator<Item = &'n u32>) -> Result<Vec<Footnote>, String> {
        let meaning = |number| {
            let hash = self.footnotes.get(number).ok_or_else(|| format!("footnote {number} is missing"))?;
            Footnote::known(hash).ok_or_else(|| format!("footnote {number} (text {hash}) has no known meaning"))
        };
        let mut meanings = numbers.map(meaning).collect::<Result<Vec<_>, _>>()?;
        // The kind of row holds for all its values, though only the first cites the footnote.
        if kind == PER_STAGE && !meanings.contains(&Footnote::PerStage) {
            meanings.insert(0, Footnote::PerStage);
        }
        Ok(meanings)
    }

    fn conditions(&self, cell: &str) -> Result<Conditions, String> {
        let gate = cell::gate(cell)?;
        let joined = |op| gate.names.iter().cloned().map(Expr::Name).reduce(|all, next| all.join(op, next));
        let apis = gate.names.iter().filter(|name| name.starts_with("VK_")).count();
        Ok(if gate.is_conjunction {
            Conditions { supported: joined(Op::And), unsupported: joined(Op::And).map(Expr::negated) }
        } else if apis == gate.names.len() {
            // Without any of these a device does not have the struct.
            Conditions { supported: joined(Op::Or), unsupported: None }
        } else {
            // A list of features may mean all or any. This is right either way.
            Conditions { supported: joined(Op::And), unsupported: joined(Op::Or).map(Expr::negated) }
        })
    }

    fn member(&self, (structure, member): Target<'_>) -> Option<&Member> {
        self.members.registry.structure(structure)?.member(member)
    }

    /// One bound for each component of `value`, with no condition.
    fn bounds(&self, target: Target<'_>, kind: &str, value: &Value) -> Result<Vec<Bound>, String> {
        let registry = self.members.registry;
        let member = self.member(target).ok_or("the registry lacks it")?;
        let places = components(registry, member);
        if !value.components.is_empty() && value.components.len() != places.len() {
            return Err("its value does not have as many components as the member".into());
        }
        let (is_mask, is_bool) = (registry.flags(&member.ty.name).is_some(), member.ty.name == "VkBool32");
        let bound = |(index, (place, value)): (usize, (&String, &Expr))| {
            let relation = match kind {
                "min" | "bitfield" if is_mask => Relation::Has,
                "min" | "Boolean" if is_bool => Relation::AtLeast,
                _ if is_mask || is_bool => return Err("its kind of bound does not suit its type"),
                "min" | PER_STAGE => Relation::AtLeast,
                // Read as it stands, such a row would forbid a device to offer more.
                "max" if member.name.starts_with("max") => return Err("it puts a ceiling on a maximum"),
                "max" | "max, fixed point increment" => Relation::AtMost,
                "(max,min)" if places.len() == 2 => [Relation::AtMost, Relation::AtLeast][index],
                "exact" => Relation::Exactly,
                _ => return Err("its kind of bound is unknown"),
            };
            let value = match (value, relation) {
                (Expr::Binary(one, Op::Or, other), Relation::AtLeast) => one.clone().join(Op::Min, *other.clone()),
                (Expr::Binary(_, Op::Or, _), _) => return Err("it offers two values"),
                _ => value.clone(),
            };
            Ok(Bound { member: format!("{}::{}{place}", target.0, target.1), relation, value, when: None })
        };
        Ok(places.iter().zip(&value.components).enumerate().map(bound).collect::<Result<_, _>>()?)
    }

    fn always_holds(&self, target: Target<'_>, bound: &Bound) -> bool {
        let signed = ["float", "int32_t", "int64_t"];
        let is_unsigned = self.member(target).is_some_and(|member| !signed.contains(&member.ty.name.as_str()));
        let is_zero = bound.value == Expr::Number(0.0) || bound.value == Expr::Name("VK_FALSE".into());
        is_zero && is_unsigned && matches!(bound.relation, Relation::AtLeast | Relation::Has)
    }

    /// Gives each bare name its struct.
    fn resolve(&self, (structure, _): Target<'_>, bound: Bound) -> Result<Bound, String> {
        let registry = self.members.registry;
        let qualify = |name: &str| {
            let is_api = registry.version(name).is_some() || registry.extensions.contains_key(name);
            let is_constant = registry.enumerant(name).is_some() || registry.constant(name).is_some();
            let path = (is_api || is_constant).then(|| name.to_owned());
            let path = path.or_else(|| self.members.property(name, structure)).or_else(|| self.members.feature(name));
            path.map(Expr::Name).ok_or_else(|| format!("one of its bounds needs `{name}`, which picks out nothing"))
        };
        let when = bound.when.as_ref().map(|when| when.map_names(&qualify)).transpose()?;
        Ok(Bound { value: bound.value.map_names(&qualify)?, when, ..bound })
    }
}
