use quote::{ToTokens, quote};

use super::*;

fn printed(items: impl ToTokens) -> String {
    let text = String::from(Rust::of(items));
    text.strip_prefix(&marker("//")).expect("a file starts with the marker").trim_start().to_owned()
}

#[test]
fn items_are_set_apart_and_comments_kept() {
    let (head, why, gap) = (inner_doc("A file."), comment("Why."), blank());
    let text = printed(quote! {
        #head
        use a::b;
        use c::d;
        const A: u32 = 1;
        const B: u32 = 2;
        impl T {
            const C: u32 = 3;
            /// Does it.
            fn f() { #why let x = offset_of!(T, a); #gap g(x); }
            fn g() {}
        }
    });
    let expected = "\
//! A file.

use a::b;
use c::d;

const A: u32 = 1;
const B: u32 = 2;

impl T {
    const C: u32 = 3;

    /// Does it.
    fn f() {
        // Why.
        let x = offset_of!(T, a);

        g(x);
    }

    fn g() {}
}
";
    assert_eq!(text, expected);
}

#[test]
fn macros_and_tables_have_a_row_a_line() {
    let body = rows([quote!(0 first: Option<&'a [u8]> = -1,), quote!(1 second: *const T<'_> = f::<A<B>>(|x| x * 2),)]);
    let (array, none) = (table([quote!(row("a", &[1, 2])), quote!(S { b: !c })]), table([""; 0]));
    let text = printed(quote! {
        #[cfg(feature = "x")]
        listed! {
            /// A list.
            Name, a::B;
            #body
        }
        short!(A = B, [C]);
        static ALL: &[Row] = &#array;
        static NONE: &[Row] = &#none;
    });
    let expected = r#"#[cfg(feature = "x")]
listed! {
    /// A list.
    Name, a::B;
    0 first: Option<&'a [u8]> = -1,
    1 second: *const T<'_> = f::<A<B>>(|x| x * 2),
}

short!(A = B, [C]);

static ALL: &[Row] = &[
    row("a", &[1, 2]),
    S { b: !c },
];

static NONE: &[Row] = &[];
"#;
    assert_eq!(text, expected);
}

#[test]
fn long_strings_are_broken_and_keep_their_value() {
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..200 {
        let pieces = ["word", " ", "  ", "\"", "\\", ",", "'", "r\"", "\n", "é", "// "];
        let value: String = (0..300).map(|_| pieces[random.usize(..pieces.len())]).collect();
        let array = table([quote!(('"', #value))]);
        let text = printed(quote!(const A: &str = #value; const B: T = #array;));
        assert!(text.lines().all(|line| line.len() <= WIDTH), "{text}");
        struct Strings(Vec<String>);
        impl syn::visit::Visit<'_> for Strings {
            fn visit_lit_str(&mut self, literal: &syn::LitStr) {
                self.0.push(literal.value());
            }
        }
        let mut found = Strings(Vec::new());
        syn::visit::visit_file(&mut found, &syn::parse_file(&text).unwrap());
        assert_eq!(found.0, [value.clone(), value]);
    }
}

#[test]
fn numbers_keep_their_names_and_operators_their_order() {
    let (one, both) = (named("-1", &["ONE"]), named("0x3", &["A", "B"]));
    let text =
        printed(quote!(const X: bool = (a == #one) && ((b & #both) != 0) && ((c as u8) < (d + (e * f))) && (g || h);));
    let expected =
        "const X: bool = a == -1 /* ONE */ && (b & 0x3 /* A | B */) != 0 && (c as u8) < d + e * f && (g || h);";
    assert_eq!(text.split_whitespace().collect::<Vec<_>>().join(" "), expected);
}

#[test]
fn long_docs_and_rows_are_wrapped() {
    let (doc, numbers) = (doc("some words - 1. ".repeat(30)), (0..200).map(number));
    let text = printed(quote!(#doc list!(First, [#(#numbers),*], last);));
    assert!(text.lines().all(|line| line.len() <= WIDTH), "{text}");
    assert!(!text.contains("/// -") && !text.contains("/// 1."), "{text}");
    assert!(text.lines().count() < 25, "{text}");
}

#[test]
fn work_in_parallel_keeps_its_order() {
    let items: Vec<u32> = (0..100).collect();
    assert_eq!(in_parallel(&items, |item| item * 2), items.iter().map(|item| item * 2).collect::<Vec<_>>());
}
