//! Prints items through `syn` and `prettyplease`.

use std::mem::{Discriminant, discriminant, take};

use proc_macro2::TokenStream;
use quote::ToTokens;
use syn::parse::Parser;
use syn::punctuated::Punctuated;
use syn::visit_mut::{self, VisitMut};
use syn::{Attribute, Expr, ImplItem, Item, Macro, MacroDelimiter, Stmt, Token};

use super::layout::{self, Invocation};
use super::tokens::{TABLE, blank, ident};
use super::{MARK, marker, parentheses, strings};

/// Macros that `prettyplease` lays out itself, and whose bodies are no list of expressions.
const STANDARD: [&str; 3] = ["cfg", "matches", "vec"];

/// A machine-written Rust file. Items are printed as they are added, so it holds no tokens and may change threads.
pub struct Rust {
    text: String,
    /// The kind of the last item, if another of its kind may follow with no blank line.
    run: Option<Discriminant<Item>>,
}

impl Default for Rust {
    fn default() -> Self {
        Self { text: marker("//"), run: None }
    }
}

impl Rust {
    /// A file of `items`, which may start with inner attributes.
    pub fn of(items: impl ToTokens) -> Self {
        let mut file = Self::default();
        file.add(items);
        file
    }

    /// Adds any number of items.
    ///
    /// # Panics
    /// If they are not Rust, which is a fault of the emitter.
    pub fn add(&mut self, items: impl ToTokens) {
        let tokens = items.into_token_stream();
        let file: syn::File = syn::parse2(tokens.clone())
            .unwrap_or_else(|error| panic!("an emitter wrote what is not Rust: {error}\n{tokens}"));
        drop(tokens);
        let (docs, others) = file.attrs.into_iter().partition::<Vec<_>, _>(is_doc);
        for attrs in [docs, others].into_iter().filter(|attrs| !attrs.is_empty()) {
            self.push(&print(attrs, Vec::new()), None);
        }
        for item in file.items {
            let (kind, is_use) = (discriminant(&item), matches!(item, Item::Use(_)));
            let text = print(Vec::new(), vec![item]);
            let is_short = text.lines().filter(|line| !line.starts_with("#[")).count() == 1;
            self.push(&text, (is_short || is_use).then_some(kind));
        }
    }

    /// Adds the items of another file.
    pub fn append(&mut self, other: Rust) {
        let items = other.text.split_once("\n\n").map_or("", |(_marker, items)| items);
        self.push(items, other.run.filter(|_| items.lines().count() == 1));
    }

    fn push(&mut self, text: &str, run: Option<Discriminant<Item>>) {
        if (run.is_none() || run != self.run) && !text.starts_with('\n') {
            self.text.push('\n');
        }
        self.text.push_str(text);
        self.run = run;
    }
}

impl From<Rust> for String {
    fn from(file: Rust) -> Self {
        file.text
    }
}

/// Tokens on one line, spaced as a person would: for a type or a signature in a message.
pub fn inline(tokens: impl ToTokens) -> String {
    layout::flat(tokens.into_token_stream())
}

fn is_doc(attribute: &Attribute) -> bool {
    matches!(&attribute.meta, syn::Meta::NameValue(it) if it.path.is_ident("doc"))
}

fn print(attrs: Vec<Attribute>, items: Vec<Item>) -> String {
    let mut file = syn::File { shebang: None, attrs, items };
    let mut prepare = Prepare::default();
    prepare.visit_file_mut(&mut file);
    let printed = prettyplease::unparse(&file);
    let mut text = String::with_capacity(printed.len());
    printed.lines().for_each(|line| finish(line, &prepare.set_aside, &mut text));
    text
}

/// Adds a line from `prettyplease` to `text`, with what each mark in it stands for.
fn finish(line: &str, set_aside: &[Invocation], text: &mut String) {
    let Some((before, after)) = line.split_once(MARK) else { return strings::push_line(line, text) };
    if let Some(indent) = before.strip_suffix("///") {
        if !after.starts_with(MARK) {
            text.extend([indent, "//", after]);
        }
        return text.push('\n');
    }
    if let Some(rest) = after.strip_prefix('n') {
        let (word, after) = rest.split_at(rest.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(rest.len()));
        let (digits, names) = word.split_once(MARK).unwrap_or((word, ""));
        return finish(&format!("{before}{digits} /* {} */{after}", names.replace(MARK, " | ")), set_aside, text);
    }
    let whole = match after.split_once("!()").or_else(|| after.split_once("! {}")) {
        Some((digits, after)) if let Ok(index) = digits.parse::<usize>() => set_aside[index].lay_out(before) + after,
        _ => format!("{before}!{after}"),
    };
    whole.lines().for_each(|line| finish(line, set_aside, text));
}

/// Marks the places of blank lines, and takes out the macros that `prettyplease` would print as a stream of words.
#[derive(Default)]
struct Prepare {
    set_aside: Vec<Invocation>,
}

impl Prepare {
    /// Leaves an empty macro with a number for a name.
    fn set_aside(&mut self, mac: &mut Macro) {
        let invocation = Invocation::new(mac);
        mac.path = ident(format!("{MARK}{}", self.set_aside.len())).into();
        mac.tokens = TokenStream::new();
        if let MacroDelimiter::Bracket(_) = mac.delimiter {
            mac.delimiter = MacroDelimiter::Paren(Default::default());
        }
        self.set_aside.push(invocation);
    }
}

/// `name!(a, b)` as a call of a function whose name ends in the mark.
fn as_call(mac: &Macro, attrs: &[Attribute]) -> Option<Expr> {
    if !matches!(mac.delimiter, MacroDelimiter::Paren(_)) || is_standard(mac) {
        return None;
    }
    let args = Punctuated::<Expr, Token![,]>::parse_terminated.parse2(mac.tokens.clone()).ok()?;
    let mut path = mac.path.clone();
    let name = &mut path.segments.last_mut()?.ident;
    *name = ident(format!("{name}{MARK}"));
    let func = Box::new(Expr::Path(syn::ExprPath { attrs: Vec::new(), qself: None, path }));
    Some(Expr::Call(syn::ExprCall { attrs: attrs.to_vec(), func, paren_token: Default::default(), args }))
}

fn is_standard(mac: &Macro) -> bool {
    mac.path.segments.last().is_some_and(|last| STANDARD.iter().any(|name| last.ident == name))
}

/// Puts a blank line before and after each of `items` that `stands_apart`.
fn space_out<T>(items: &mut [T], stands_apart: impl Fn(&T) -> bool, attrs: impl Fn(&mut T) -> Attrs<'_>) {
    for index in 1..items.len() {
        if (stands_apart(&items[index - 1]) || stands_apart(&items[index]))
            && let Some(attrs) = attrs(&mut items[index])
        {
            let mut first = Attribute::parse_outer.parse2(blank()).expect("it is an attribute");
            first.extend(take(attrs));
            *attrs = first;
        }
    }
}

type Attrs<'a> = Option<&'a mut Vec<Attribute>>;

impl VisitMut for Prepare {
    fn visit_item_macro_mut(&mut self, item: &mut syn::ItemMacro) {
        self.set_aside(&mut item.mac);
        // The name of a `macro_rules!`.
        if let (Some(name), Some(invocation)) = (item.ident.take(), self.set_aside.last_mut()) {
            invocation.name += &format!("{name} ");
        }
    }

    fn visit_macro_mut(&mut self, mac: &mut Macro) {
        if !is_standard(mac) {
            self.set_aside(mac);
        }
    }

    fn visit_stmt_mut(&mut self, stmt: &mut Stmt) {
        if let Stmt::Macro(it) = stmt
            && let Some(call) = as_call(&it.mac, &it.attrs)
        {
            *stmt = Stmt::Expr(call, it.semi_token);
        }
        visit_mut::visit_stmt_mut(self, stmt);
    }

    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        if let Expr::Macro(it) = expr
            && !it.mac.path.is_ident(TABLE)
            && let Some(call) = as_call(&it.mac, &it.attrs)
        {
            *expr = call;
        }
        parentheses::tidy(expr);
        visit_mut::visit_expr_mut(self, expr);
    }

    fn visit_item_impl_mut(&mut self, item: &mut syn::ItemImpl) {
        let is_function = |item: &ImplItem| matches!(item, ImplItem::Fn(_));
        space_out(&mut item.items, is_function, |item| match item {
            ImplItem::Const(it) => Some(&mut it.attrs),
            ImplItem::Fn(it) => Some(&mut it.attrs),
            ImplItem::Type(it) => Some(&mut it.attrs),
            ImplItem::Macro(it) => Some(&mut it.attrs),
            _ => None,
        });
        visit_mut::visit_item_impl_mut(self, item);
    }

    fn visit_item_mod_mut(&mut self, item: &mut syn::ItemMod) {
        let has_body = |item: &Item| match item {
            Item::Mod(it) => it.content.is_some(),
            _ => matches!(item, Item::Enum(_) | Item::Fn(_) | Item::Impl(_) | Item::Struct(_) | Item::Trait(_)),
        };
        if let Some((_, items)) = &mut item.content {
            space_out(items, has_body, |item| match item {
                Item::Const(it) => Some(&mut it.attrs),
                Item::Enum(it) => Some(&mut it.attrs),
                Item::Fn(it) => Some(&mut it.attrs),
                Item::Impl(it) => Some(&mut it.attrs),
                Item::Macro(it) => Some(&mut it.attrs),
                Item::Mod(it) => Some(&mut it.attrs),
                Item::Static(it) => Some(&mut it.attrs),
                Item::Struct(it) => Some(&mut it.attrs),
                Item::Trait(it) => Some(&mut it.attrs),
                Item::Type(it) => Some(&mut it.attrs),
                Item::Use(it) => Some(&mut it.attrs),
                _ => None,
            });
        }
        visit_mut::visit_item_mod_mut(self, item);
    }
}
