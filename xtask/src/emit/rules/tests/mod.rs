//! The generated code agrees with the plain evaluator, and is called.
//!
//! Random rules and their negations are emitted, built with overflow checks, and run on values at the
//! limits of every integer type. `TEPHRITE_FUZZ_SECONDS` goes on with further rules for that long.

mod called;
mod probe;
mod random;

use std::ffi::CStr;
use std::process::Command;
use std::time::Instant;

use quote::{format_ident, quote};
use tephrite_registry::model::CType;
use tephrite_registry::rules::eval::{Evaluator, Value, World};
use tephrite_registry::rules::term::{Flag, Op};
use tephrite_registry::rules::wording::Wordings;
use tephrite_registry::rules::{Checker, Library, Term, Terms, Type};
use tephrite_registry::{Registry, Source};
use tephrite_test_support::run;

use super::context::Context;
use super::words::Check;
use super::{definitions, tables, tree};
use crate::code::Rust;

const RULES: usize = 400;
const SAMPLES: u64 = 300;

/// Reads a sample from memory, by the registry's own idea of the layout.
struct Memory<'a> {
    registry: &'a Registry,
    terms: &'a Terms,
    sample: (&'a probe::Probe<'a>, [Option<bool>; 2]),
}

impl Memory<'_> {
    /// # Safety
    /// A value of type `ty` must be at `address`.
    unsafe fn load(&self, address: u64, ty: &CType) -> Value {
        let at = std::ptr::with_exposed_provenance::<u8>(address as usize);
        // SAFETY: the caller's promise.
        unsafe {
            match (ty.pointers.len(), ty.array.first(), ty.name.as_str()) {
                (1.., ..) if *at.cast::<u64>() == 0 => Value::Null,
                (1.., _, "char") => Value::Str(CStr::from_ptr(*at.cast()).to_str().unwrap().into()),
                (1.., ..) => Value::Ref(*at.cast()),
                (_, Some(dimension), _) => Value::Array(address, dimension.size),
                (.., "VkItem") => Value::Ref(address),
                (.., "VkBool32") => Value::Bool(*at.cast::<u32>() != 0),
                (.., "float") => Value::Float((*at.cast::<f32>()).into()),
                (.., "uint8_t") => Value::Int((*at).into()),
                (.., "int32_t" | "VkMode") => Value::Int((*at.cast::<i32>()).into()),
                (.., "int64_t") => Value::Int((*at.cast::<i64>()).into()),
                (.., "uint64_t" | "size_t") => Value::Int((*at.cast::<u64>()).into()),
                _ => Value::Int((*at.cast::<u32>()).into()),
            }
        }
    }
}

impl World for Memory<'_> {
    fn read(&mut self, term: Term, operands: &[Value]) -> Option<Value> {
        let (node, (probe, extensions)) = (&self.terms[term], self.sample);
        let holder = node.operands.first().map(|&holder| &self.terms[holder].ty);
        let (address, ty) = match (&node.op, operands, holder) {
            (Op::Subject, ..) => return Some(Value::Ref(std::ptr::from_ref(probe).expose_provenance() as u64)),
            (Op::Flag(Flag::Enabled(name)), ..) => {
                return extensions[usize::from(name.ends_with('b'))].map(Value::Bool);
            }
            (Op::Chain, ..) if probe.p_next.is_null() => return Some(Value::Null),
            (Op::Chain, ..) => return Some(Value::Ref(probe.p_next.expose_provenance() as u64)),
            (_, &[Value::Ref(start), ..], _) if start == probe::JUNK as u64 => return None,
            (Op::Field(name), &[Value::Ref(start)], Some(Type::Struct { name: owner, .. })) => {
                let members = &self.registry.structure(owner).unwrap().members;
                let index = members.iter().position(|member| member.name == **name).unwrap();
                (start + self.registry.layout(owner).unwrap().bit_offsets[index] / 8, &members[index].ty)
            }
            (_, &[Value::Ref(start), Value::Int(index)], Some(Type::Array { element, .. })) => {
                (start + self.registry.layout_of(element).unwrap().size * index as u64, &**element)
            }
            _ => panic!("the toy API has nothing for {node:?}"),
        };
        // SAFETY: the samples are laid out as the registry says, and the evaluator keeps indices in bounds.
        Some(unsafe { self.load(address, ty) })
    }
}

/// The source of a program that prints, for each sample, the indices of the `checks` that it breaks.
fn program(registry: &Registry, terms: &Terms, checks: &[Check]) -> String {
    let wordings = Wordings::default();
    let context = &Context::new(registry, terms, &wordings, checks.iter().map(|check| check.term));
    let mut file = Rust::of(definitions::macros());
    // A rule and its negation would share every step, so they go into different functions.
    let names: Vec<_> = (0..checks.len().div_ceil(RULES / 8)).map(|index| format_ident!("check{index}")).collect();
    let bodies = checks.chunks(RULES / 8).map(|chunk| tree::checks(context, chunk));
    file.add(quote! {
        const SAMPLES: u64 = #SAMPLES;
        #(unsafe fn #names(cx: &Cx, at: &At, s: &vk::Probe) { #bodies })*
        unsafe fn check_all(cx: &Cx, at: &At, s: &vk::Probe) { #(#names(cx, at, s);)* }
    });
    definitions::write(context, &mut file);
    definitions::why(context, &mut file);
    file.add(tables::conditions(context));
    include_str!("program.rs.in").to_owned() + &String::from(file)
}

fn output_of(source: &str) -> String {
    let folder = tempfile::tempdir().unwrap();
    let support = crate::project::root().join("runtime/tracker/src");
    for (within, name) in [("facts", "exact.rs"), ("facts", "read.rs"), ("", "plain.rs")] {
        std::fs::copy(support.join(within).join(name), folder.path().join(name)).unwrap();
    }
    std::fs::write(folder.path().join("vk.rs"), include_str!("probe.rs")).unwrap();
    std::fs::write(folder.path().join("main.rs"), source).unwrap();
    run(Command::new("rustc").args(["--edition=2024", "-Coverflow-checks", "main.rs"]).current_dir(folder.path()))
        .success();
    run(&mut Command::new(folder.path().join("main"))).success().stdout
}

fn compare(registry: &Registry, library: &Library, seed: u64) {
    let checker = Checker::new(registry, library);
    let mut writer = random::Writer { random: fastrand::Rng::with_seed(seed), bound: Vec::new() };
    let texts: Vec<_> = (0..RULES).map(|index| writer.condition(index as u32 % 4)).collect();
    let negations = texts.iter().map(|text| format!("not {text}"));
    let mut checks = Vec::new();
    for needs in texts.iter().cloned().chain(negations).chain(["both".to_owned()]) {
        // A few mix types that the language keeps apart.
        if let Ok(term) = checker.check("VkProbe", &needs.parse().unwrap()) {
            checks.push(Check { term, name: checks.len().to_string(), needs, constants: Vec::new(), warning: None });
        }
    }
    assert!(checks.len() > RULES * 2 * 9 / 10, "only {} rules are well typed", checks.len());
    let terms = checker.into_terms();

    let output = output_of(&program(registry, &terms, &checks));
    let mut outcomes = [0; 3];
    for (sample, line) in (0..).zip(output.lines()) {
        let reported: Vec<usize> = serde_json::from_str(line).unwrap();
        let mut plain =
            Evaluator::new(registry, &terms, Memory { registry, terms: &terms, sample: probe::sample(sample) });
        for (index, check) in checks.iter().enumerate() {
            let truth = plain.truth(check.term);
            assert_eq!(
                reported.contains(&index),
                truth == Some(false),
                "seed {seed}, sample {sample}: {} is {truth:?}",
                check.needs
            );
            outcomes[truth.map_or(2, usize::from)] += 1;
        }
    }
    let each = checks.len() as u64 * SAMPLES / 10;
    assert!(outcomes.iter().all(|&count| count > each), "false, true and unknown were seen {outcomes:?} times");
}

#[test]
fn generated_rules_agree_with_the_plain_evaluator() {
    let registry = Registry::parse(&Source::new("probe.xml", include_str!("probe.xml")), None).unwrap();
    let mut library = Library::prelude().unwrap();
    library.add(&Source::new("probe.rules", random::DEFINITIONS)).unwrap();
    let seconds = std::env::var("TEPHRITE_FUZZ_SECONDS").map_or(0, |it| it.parse().expect("a number of seconds"));
    let start = Instant::now();
    for seed in (0..).take_while(|&seed| seed == 0 || start.elapsed().as_secs() < seconds) {
        compare(&registry, &library, seed);
    }
}
