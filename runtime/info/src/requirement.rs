//! The vocabulary of the generated requirements.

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

impl Op {
    pub fn apply(&self, left: f64, right: f64) -> f64 {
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
