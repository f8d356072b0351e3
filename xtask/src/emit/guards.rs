//! The conditions under which a member that may be junk is read, as Rust.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use tephrite_registry::Registry;
use tephrite_registry::implicit::{self, Context, Guard, When};

use super::names::field_ident;
use crate::code::{ident, named};

/// Whether generated code may read a member, and follow it if it is a pointer or a handle.
pub enum Access {
    /// Yes, though a pointer may still be null, or have a count of 0.
    Always,
    /// No.
    Never,
    /// If this expression is true. It sees `cx`, `at`, and a struct as `s` or a command's parameters.
    When(TokenStream),
}

impl ToTokens for Access {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        match self {
            Self::Always => true.to_tokens(tokens),
            Self::Never => false.to_tokens(tokens),
            Self::When(guard) => guard.to_tokens(tokens),
        }
    }
}

/// The condition that one of a member's guards holds; none if the member needs none.
pub fn any(registry: &Registry, owner: &str, member: &str) -> Option<TokenStream> {
    let guards = implicit::guards(registry, owner, member);
    if guards.is_empty() || guards.iter().any(|guard| matches!(guard.when, When::Always)) {
        return None;
    }
    let cases = guards.iter().map(|guard| condition(registry, guard));
    Some(quote!((#(#cases)||*)))
}

/// The condition of one guard.
pub fn condition(registry: &Registry, guard: &Guard) -> TokenStream {
    let holder = if registry.command(guard.owner).is_some() { quote!() } else { quote!(s.) };
    expression(registry, &holder, &guard.when)
}

/// The number of an enumerant, with its name beside it; none if the release lacks it.
pub fn enumerant(registry: &Registry, name: &str) -> Option<TokenStream> {
    registry.enumerant(name).map(|(_, value)| named(&value.value.to_string(), &[name]))
}

fn expression(registry: &Registry, holder: &TokenStream, when: &When) -> TokenStream {
    let sibling = |name: &str| {
        let field = field_ident(name);
        quote!(#holder #field)
    };
    match *when {
        When::Always => quote!(true),
        When::Is(member, value) => {
            let member = sibling(member);
            enumerant(registry, value).map_or(quote!(false), |value| quote!(#member.as_raw() == #value))
        }
        When::Has(member, bit) => {
            let member = sibling(member);
            enumerant(registry, bit).map_or(quote!(false), |bit| quote!(#member.as_raw() & #bit != 0))
        }
        When::Set(member) => {
            let member = sibling(member);
            quote!(#member != 0)
        }
        When::Static(states) => {
            let states = states.iter().filter_map(|state| enumerant(registry, state));
            quote!(guards::is_static(at, &[#(#states),*]))
        }
        When::Pipeline(part) => {
            let part = ident(format!("{part:?}"));
            quote!(guards::pipeline_has(cx, at, guards::Part::#part))
        }
        When::Rendering(part) => {
            let part = ident(format!("{part:?}"));
            quote!(guards::describes_rendering(cx, at, guards::Part::#part))
        }
        When::Not(inner) => {
            let inner = expression(registry, holder, inner);
            quote!(!(#inner))
        }
        When::And(left, right) => {
            let (left, right) = (expression(registry, holder, left), expression(registry, holder, right));
            quote!(#left && #right)
        }
        When::In(context) => match context {
            Context::SamplerType => quote!(guards::has_sampler(s.descriptor_type)),
            Context::ImageType => quote!(guards::has_image(s.descriptor_type)),
            Context::BufferType => quote!(guards::has_buffer(s.descriptor_type)),
            Context::TexelType => quote!(guards::has_texel_buffer(s.descriptor_type)),
            Context::WritesSampler => quote!(guards::writes_sampler(cx, at)),
            Context::WritesImage => quote!(guards::writes_image(at)),
            Context::Pushed => quote!(guards::is_pushed(cx)),
            Context::Secondary => quote!(guards::is_secondary(cx)),
            Context::ContinuesRenderPass => quote!(guards::continues_render_pass(at)),
            Context::ContinuesRendering => quote!(guards::continues_rendering(cx, at)),
            Context::Derivative => quote!(guards::derives(s.flags, s.p_next.cast())),
            Context::Builds => quote!(guards::builds(cx)),
            #[allow(unreachable_patterns, reason = "a context that needs only the call and the place has no line here")]
            other => {
                let function = field_ident(&format!("{other:?}"));
                quote!(guards::#function(cx, at))
            }
        },
    }
}
