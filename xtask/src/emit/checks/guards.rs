//! The conditions under which a member that may be junk is read, as Rust.

use tephrite_registry::Registry;
use tephrite_registry::implicit::{self, Context, Guard, WHOLE, When};

use crate::emit::names::field;

/// Whether generated code may read a member, and follow it if it is a pointer or a handle.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Access {
    /// Yes, though a pointer may still be null, or have a count of 0.
    Always,
    /// No.
    Never,
    /// If this expression is true. It sees `cx`, `at`, and a struct as `s` or a command's parameters.
    When(String),
}

/// How a member of a struct, or a parameter of a command, may be read.
pub fn access(registry: &Registry, owner: &str, member: &str) -> Access {
    if !implicit::readable(registry, owner, member) {
        return Access::Never;
    }
    let parts: Vec<_> = [WHOLE, member].into_iter().filter_map(|member| any(registry, owner, member)).collect();
    match parts.as_slice() {
        [] => Access::Always,
        [one] => Access::When(one.clone()),
        _ => Access::When(format!("({})", parts.join(" && "))),
    }
}

/// The condition that one of a member's guards holds; none if the member needs none.
pub fn any(registry: &Registry, owner: &str, member: &str) -> Option<String> {
    let guards = implicit::guards(registry, owner, member);
    if guards.iter().any(|guard| matches!(guard.when, When::Always)) {
        return None;
    }
    let cases: Vec<_> = guards.iter().map(|guard| condition(registry, guard)).collect();
    match cases.as_slice() {
        [] => None,
        [one] => Some(format!("({one})")),
        _ => Some(format!("({})", cases.join(" || "))),
    }
}

/// The condition of one guard.
pub(super) fn condition(registry: &Registry, guard: &Guard) -> String {
    let prefix = if registry.command(guard.owner).is_some() { "" } else { "s." };
    expression(registry, prefix, &guard.when)
}

fn expression(registry: &Registry, prefix: &str, when: &When) -> String {
    // Values are written as numbers, with their names beside them, since this runs without `Names`.
    let number = |name: &str| registry.enumerant(name).map(|(_, value)| format!("{} /* {name} */", value.value));
    let sibling = |name: &str| format!("{prefix}{}", field(name));
    match *when {
        When::Always => "true".into(),
        When::Is(member, value) => {
            number(value).map_or("false".into(), |value| format!("{}.as_raw() == {value}", sibling(member)))
        }
        When::Has(member, bit) => {
            number(bit).map_or("false".into(), |bit| format!("{}.as_raw() & {bit} != 0", sibling(member)))
        }
        When::Set(member) => format!("{} != 0", sibling(member)),
        When::Static(states) => {
            let states: Vec<_> = states.iter().filter_map(|state| number(state)).collect();
            format!("guards::is_static(at, &[{}])", states.join(", "))
        }
        When::Pipeline(part) => format!("guards::pipeline_has(cx, at, guards::Part::{part:?})"),
        When::Rendering(part) => format!("guards::describes_rendering(cx, at, guards::Part::{part:?})"),
        When::Not(inner) => format!("!({})", expression(registry, prefix, inner)),
        When::And(left, right) => {
            format!("{} && {}", expression(registry, prefix, left), expression(registry, prefix, right))
        }
        When::In(context) => String::from(match context {
            Context::SamplerType => "guards::has_sampler(s.descriptor_type)",
            Context::ImageType => "guards::has_image(s.descriptor_type)",
            Context::BufferType => "guards::has_buffer(s.descriptor_type)",
            Context::TexelType => "guards::has_texel_buffer(s.descriptor_type)",
            Context::WritesSampler => "guards::writes_sampler(cx, at)",
            Context::WritesImage => "guards::writes_image(at)",
            Context::Pushed => "guards::is_pushed(cx)",
            Context::Secondary => "guards::is_secondary(cx)",
            Context::ContinuesRenderPass => "guards::continues_render_pass(at)",
            Context::ContinuesRendering => "guards::continues_rendering(cx, at)",
            Context::Derivative => "guards::derives(s.flags, s.p_next.cast())",
            Context::Builds => "guards::builds(cx)",
        }),
    }
}
