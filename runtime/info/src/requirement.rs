//! The vocabulary of the generated requirements, and their evaluation.

use crate::generated::gathered::PAIRS;
use crate::layout::Layout;
use crate::report::{Device, Extensions};
use crate::value::Value;

/// A major and a minor version.
pub type Version = (u32, u32);

/// A formula or a condition. A condition is 1 if it holds, else 0.
#[allow(dead_code, reason = "which variants occur depends on the release")]
pub enum Expr {
    Number(f64),
    /// The device has this version or a later one.
    Version(u32, u32),
    InstanceVersion(u32, u32),
    /// The device lists this extension.
    Extension(&'static str),
    InstanceExtension(&'static str),
    /// An instance extension that an old loader would keep from us.
    NewInstanceExtension(&'static str),
    /// A struct and its member.
    Feature(&'static str, &'static str),
    /// A struct and a path in it.
    Property(&'static str, &'static str),
    Not(&'static Expr),
    All(&'static [Expr]),
    Any(&'static [Expr]),
    Binary(&'static Expr, Op, &'static Expr),
}

#[allow(dead_code, reason = "which variants occur depends on the release")]
pub enum Op {
    Union,
    Add,
    Sub,
    Mul,
    Div,
    Pow,
    Min,
    Max,
}

/// An expression after the way it reads.
pub type Written = (&'static str, Expr);

#[derive(Clone, Copy, PartialEq)]
#[allow(dead_code, reason = "which variants occur depends on the release")]
pub enum Relation {
    AtLeast,
    AtMost,
    Exactly,
    Has,
}

/// A line of the "Required Limits" table.
pub struct Bound {
    pub structure: &'static str,
    pub path: &'static str,
    pub relation: Relation,
    pub value: Written,
    pub when: Written,
}

pub const fn bound(
    structure: &'static str,
    path: &'static str,
    relation: Relation,
    value: Written,
    when: Written,
) -> Bound {
    Bound { structure, path, relation, value, when }
}

/// Features of which a device must have one.
pub struct RequiredFeature {
    pub structure: &'static str,
    pub any_of: &'static [&'static str],
    pub when: Written,
}

pub const fn feature(structure: &'static str, any_of: &'static [&'static str], when: Written) -> RequiredFeature {
    RequiredFeature { structure, any_of, when }
}

pub struct KnownExtension {
    pub name: &'static str,
    pub needs: Written,
}

pub const fn extension(name: &'static str, needs: Written) -> KnownExtension {
    KnownExtension { name, needs }
}

/// What expressions are about.
#[derive(Clone, Copy)]
pub struct Scope<'a> {
    pub version: Version,
    pub instance_version: Version,
    /// None if they could not be listed.
    pub instance_extensions: Option<&'a Extensions>,
    /// Whether the loader is older than our registry, and so drops extensions that we know.
    pub has_old_loader: bool,
    pub device: Option<&'a Device>,
}

impl Scope<'_> {
    /// None if the answer depends on something that could not be asked.
    pub fn holds(&self, condition: &Expr) -> Option<bool> {
        self.eval(condition).map(|value| value != 0.0)
    }

    pub fn knows(&self, layout: &Layout) -> bool {
        self.holds(&layout.provided) == Some(true)
    }

    /// None if the value depends on something that could not be asked.
    pub fn eval(&self, expr: &Expr) -> Option<f64> {
        let truth = match *expr {
            Expr::Number(number) => return Some(number),
            Expr::Property(structure, path) => return self.device?.properties.get(structure, path)?.number(),
            Expr::Binary(left, ref op, right) => return Some(op.apply(self.eval(left)?, self.eval(right)?)),
            Expr::Version(major, minor) => self.version >= (major, minor),
            Expr::InstanceVersion(major, minor) => self.instance_version >= (major, minor),
            Expr::Extension(name) => self.device?.extensions.as_ref()?.has(name),
            Expr::InstanceExtension(name) => self.instance_extensions?.has(name),
            Expr::NewInstanceExtension(name) => {
                Some(self.instance_extensions?.has(name)).filter(|&listed| listed || !self.has_old_loader)?
            }
            Expr::Feature(structure, member) => self.feature(structure, member)?,
            Expr::Not(inner) => !self.holds(inner)?,
            Expr::All(parts) => !self.any_is(parts, false)?,
            Expr::Any(parts) => self.any_is(parts, true)?,
        };
        Some(truth.into())
    }

    /// One part that is `wanted` settles it, even if others are unknown.
    fn any_is(&self, parts: &[Expr], wanted: bool) -> Option<bool> {
        let mut found = Some(false);
        for part in parts {
            match self.holds(part) {
                Some(truth) if truth == wanted => return Some(true),
                Some(_) => {}
                None => found = None,
            }
        }
        found
    }

    /// A feature in a struct that the device does not know is unsupported.
    pub fn feature(&self, structure: &str, member: &str) -> Option<bool> {
        let features = &self.device?.features;
        let mut places = vec![(structure, member)];
        for pair in PAIRS.iter().filter(|pair| pair.contains(&(structure, member))) {
            places.extend(*pair);
        }
        if let Some(value) = places.iter().find_map(|(structure, member)| features.get(structure, member)) {
            return Some(*value != Value::Bool(0));
        }
        let is_absent = |name| Layout::named(name).is_some_and(|layout| self.holds(&layout.provided) == Some(false));
        places.iter().all(|(structure, _)| is_absent(structure)).then_some(false)
    }
}

impl Op {
    fn apply(&self, left: f64, right: f64) -> f64 {
        match self {
            Self::Union => (left as u64 | right as u64) as f64,
            Self::Add => left + right,
            Self::Sub => left - right,
            Self::Mul => left * right,
            Self::Div => left / right,
            Self::Pow => left.powf(right),
            Self::Min => left.min(right),
            Self::Max => left.max(right),
        }
    }
}
