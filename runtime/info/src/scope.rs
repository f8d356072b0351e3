//! The evaluation of requirements for a device or an instance.

use crate::catalog;
use crate::device::{Device, Extensions};
use crate::generated::gathered::PAIRS;
use crate::layout::Layout;
use crate::requirement::{Expr, Version};
use crate::value::Value;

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
        let is_absent = |name| catalog::named(name).is_some_and(|layout| self.holds(&layout.provided) == Some(false));
        places.iter().all(|(structure, _)| is_absent(structure)).then_some(false)
    }
}
