//! Asks gcc about a list of declarations.

use std::env;
use std::ffi::CString;
use std::process::Command;

use tephrite_binding_tests::facts::{Bitfield, Constant, Facts, Field, Type, Value};
use tephrite_test_support::{run, scratch_dir};

use super::header::Declarations;

/// Each macro prints one line.
const PROBES: &str = r#"
#include <stdio.h>
#include <string.h>
static void is_signed(long long it) { printf("i%lld\n", it); }
static void is_unsigned(unsigned long long it) { printf("i%llu\n", it); }
static void is_float(float it) { printf("f%.9g\n", it); }
static void is_text(const char *it) { printf("t%s\n", it); }
static void bits(const unsigned char *bytes, size_t size) {
    size_t first = 0, count = 0;
    for (size_t bit = size * 8; bit--;)
        if (bytes[bit / 8] >> bit % 8 & 1) first = bit, count++;
    printf("%zu %zu\n", first, first + count);
}
#define VALUE(it) _Generic((it), float: is_float, char *: is_text, int: is_signed, default: is_unsigned)(it);
#define TYPE(T) printf("%zu %zu\n", sizeof(T), _Alignof(T));
#define MEMBER(T, m, row) printf("%zu %zu %zu\n", offsetof(T, m), sizeof(((T *)0)->m), sizeof(((T *)0)->row));
#define BITFIELD(T, m) { T it; memset(&it, 0, sizeof it); it.m = ~it.m; bits((void *)&it, sizeof it); }
"#;

/// Compiles and runs a program that measures `declared`, which `header` declares.
pub fn measure(folder: &str, header: &str, declared: &Declarations) -> Facts {
    let folder = scratch_dir(folder);
    std::fs::write(folder.join("probe.c"), program(header, declared)).unwrap();
    let flags = ["-std=c11", "-w", "-DVK_ENABLE_BETA_EXTENSIONS", "probe.c", "-o", "probe"];
    // For another target, `cargo xtask cross` names its compiler and what runs its programs.
    let compiler = env::var("TEPHRITE_TEST_CC").unwrap_or_else(|_| "gcc".into());
    run(Command::new(compiler).args(flags).args(["-idirafter", "/usr/include"]).current_dir(&folder)).success();
    let runner = env::var("TEPHRITE_TEST_RUNNER").unwrap_or_default();
    let printed = run(Command::new("env").args(runner.split_whitespace()).arg(folder.join("probe"))).success().stdout;

    let mut lines = printed.lines();
    let mut numbers = || lines.next().unwrap().split(' ').map(|it| it.parse().unwrap()).collect::<Vec<usize>>();
    let keep = |text: &String| &*text.clone().leak();
    let mut types = Vec::new();
    for (name, members) in &declared.types {
        let whole = numbers();
        let (mut fields, mut bitfields) = (Vec::new(), Vec::new());
        for member in members {
            let (name, base, pointers) = (keep(&member.name), keep(&member.base), keep(&member.pointers));
            match numbers()[..] {
                [offset, size, row] => fields.push(Field { name, offset, size, row, base, pointers }),
                [start, end] => bitfields.push(Bitfield { name, bits: start..end }),
                ref other => panic!("the probe printed {other:?}"),
            }
        }
        types.push(Type { name: keep(name), alias_of: "", size: whole[0], align: whole[1], fields, bitfields });
    }
    let constants = declared.constants.iter().map(|(owner, name)| {
        let value = match lines.next().unwrap().split_at(1) {
            ("i", digits) => Value::Integer(digits.parse().unwrap()),
            ("f", digits) => Value::Float(digits.parse().unwrap()),
            (_, text) => Value::Text(Box::leak(CString::new(text).unwrap().into_boxed_c_str())),
        };
        Constant { owner: keep(owner), name: keep(name), value }
    });
    Facts { types, constants: constants.collect() }
}

fn program(header: &str, declared: &Declarations) -> String {
    let mut program = format!("{header}{PROBES}int main(void) {{\n");
    for (ty, members) in &declared.types {
        program += &format!("TYPE({ty})\n");
        for member in members {
            let (name, row) = (&member.name, if member.is_array { "[0]" } else { "" });
            program += &if member.is_bitfield {
                format!("BITFIELD({ty}, {name})\n")
            } else {
                format!("MEMBER({ty}, {name}, {name}{row})\n")
            };
        }
    }
    program.extend(declared.constants.iter().map(|(_, name)| format!("VALUE({name})\n")));
    program + "}\n"
}
