//! Writes calls from nothing but their signatures: a sample for each argument, and notes of what
//! comes back.

use syn::{Signature, Type};

use crate::source::{Source, name_of, params, returns, type_arguments};
use crate::table;

/// The table of every unsafe method of the bindings' `Entry`, `Instance` and `Device`.
pub fn wrappers(source: &Source) -> String {
    let mut rows = Vec::new();
    for method in &source.functions {
        if matches!(method.owner.as_str(), "Globals" | "Instance" | "Device") && method.item.unsafety.is_some() {
            let body = call(&method.owner.replace("Globals", "Entry"), &method.item);
            rows.push(format!("Wrapper {{ name: {:?}, call: |on, s, notes| unsafe {{ {body} }} }}", method.name));
        }
    }
    table("WRAPPERS", "Wrapper", &rows)
}

/// Calls a method of `on.entry`, `on.instance` or `on.device`.
pub fn call(owner: &str, signature: &Signature) -> String {
    call_on(&format!("on.{}", owner.to_lowercase()), signature)
}

/// Calls a method of the value that `receiver` gives.
pub fn call_on(receiver: &str, signature: &Signature) -> String {
    let invocation = format!("{receiver}.{}({})", signature.ident, samples(signature));
    match returns(signature) {
        Some(ty) => format!("let it = &{invocation}; {}", note(ty)),
        None => invocation,
    }
}

/// The arguments of a call, from the `Samples` called `s`.
pub fn samples(signature: &Signature) -> String {
    let samples = params(signature).into_iter().map(|(name, ty)| sample(&name, ty));
    samples.collect::<Vec<_>>().join(", ")
}

fn sample(name: &str, ty: &Type) -> String {
    // A generic parameter is a handle by value, and an element of results in a slice.
    let generic = |ty: &Type, stand_in: &'static str| if name_of(ty) == "T" { stand_in } else { "" };
    match ty {
        Type::Reference(reference) => match &*reference.elem {
            Type::Slice(slice) if matches!(*slice.elem, Type::Reference(_)) => format!("s.references({name:?})"),
            Type::Slice(slice) => format!("s.slice{}({name:?})", generic(&slice.elem, "::<[u64; 3]>")),
            target if name_of(target) == "CStr" => format!("s.string({name:?})"),
            target if name_of(target) == "Vec" => "&mut Vec::new()".to_owned(),
            _ => format!("s.reference({name:?})"),
        },
        Type::Ptr(_) => format!("s.reference::<[u64; 8]>({name:?}).as_mut_ptr().cast()"),
        _ => match name_of(ty).as_str() {
            "Option" => {
                format!("if s.present({name:?}) {{ Some({}) }} else {{ None }}", sample(name, type_arguments(ty)[0]))
            }
            "bool" => format!("s.boolean({name:?})"),
            other => format!("s.value{}({name:?}, {other:?})", generic(ty, "::<vk::Sampler>")),
        },
    }
}

/// Statements that add `it`, a reference to a value of this type, to the `Notes` called `notes`.
pub fn note(ty: &Type) -> String {
    let arguments = type_arguments(ty);
    match ty {
        Type::Tuple(tuple) => {
            let parts = tuple.elems.iter().enumerate();
            parts.map(|(index, ty)| format!("{{ let it = &it.{index}; {} }}", note(ty))).collect()
        }
        Type::Reference(reference) => format!("let it = *it; {}", note(&reference.elem)),
        Type::Slice(slice) => format!("for it in it {{ {} }}", note(&slice.elem)),
        Type::Path(path) => match (name_of(ty).as_str(), &arguments[..]) {
            ("VkResult" | "Result", [ok, error @ ..]) => {
                let error = error.first().map_or("notes.value(\"Result\", it);".to_owned(), |ty| note(ty));
                format!(
                    "match it {{ Ok(it) => {{ notes.word(\"Ok\"); {} }} Err(it) => {{ notes.word(\"Err\"); {error} }} }}",
                    note(ok)
                )
            }
            ("Vec", [item]) => format!("for it in it {{ {} }}", note(item)),
            ("Option", [item]) => format!("if let Some(it) = it {{ {} }}", note(item)),
            ("Instance" | "Device", _) if path.path.segments.iter().all(|it| it.ident != "vk") => {
                // A wrapper with its table; no command returns a bare one.
                "notes.value(\"handle\", &it.handle());".to_owned()
            }
            ("CStr", _) => "notes.word(&format!(\"{it:?}\"));".to_owned(),
            ("FromBytesUntilNulError" | "CStrTooLargeForStaticArray", _) => String::new(),
            (name, _) => format!("notes.value({name:?}, it);"),
        },
        _ => "notes.value(\"\", it);".to_owned(),
    }
}
