//! Lays out the bodies of macros and tables, which need not be Rust and so are known only as tokens.

use proc_macro2::{Delimiter, Spacing, TokenStream, TokenTree};
use quote::ToTokens;
use syn::{Macro, MacroDelimiter};

use super::WIDTH;
use super::tokens::{ROW_END, TABLE};

const INDENT: usize = 4;
/// After these an operand starts, so `&`, `*` and `-` are prefixes and a bracket is no call.
const KEYWORDS: [&str; 12] = ["as", "const", "dyn", "else", "for", "if", "impl", "in", "let", "match", "mut", "return"];

/// A macro with its body.
pub(super) struct Invocation {
    pub name: String,
    body: Group,
}

impl Invocation {
    pub(super) fn new(mac: &Macro) -> Self {
        let path = flat(mac.path.to_token_stream());
        let (name, delimiter) = match mac.delimiter {
            _ if mac.path.is_ident(TABLE) => (String::new(), Delimiter::Bracket),
            MacroDelimiter::Paren(_) => (path + "!", Delimiter::Parenthesis),
            MacroDelimiter::Bracket(_) => (path + "!", Delimiter::Bracket),
            MacroDelimiter::Brace(_) => (path + "! ", Delimiter::Brace),
        };
        Self { name, body: Group::new(delimiter, mac.tokens.clone()) }
    }

    /// The text, as the continuation of the line `before`, which it includes.
    pub(super) fn lay_out(&self, before: &str) -> String {
        let mut page = Page(format!("{before}{}", self.name));
        page.group(&self.body, before.len() - before.trim_start().len(), 1);
        page.0
    }
}

/// Tokens on one line.
pub(super) fn flat(tokens: TokenStream) -> String {
    let mut page = Page(String::new());
    page.flat(&nodes(tokens));
    page.0
}

/// A token or group, and whether a space comes before it.
struct Node {
    spaced: bool,
    kind: Kind,
}

enum Kind {
    Word(String),
    Group(Group),
    /// An attribute or a comment, which has a line to itself.
    Line(String),
    RowEnd,
}

struct Group {
    delimiter: Delimiter,
    nodes: Vec<Node>,
    /// On one line; more than a line holds if it may not be on one.
    width: usize,
}

impl Group {
    fn new(delimiter: Delimiter, tokens: TokenStream) -> Self {
        let nodes = nodes(tokens);
        Self { delimiter, width: width(&nodes) + if delimiter == Delimiter::Brace { 4 } else { 2 }, nodes }
    }

    fn ends(&self) -> (&'static str, &'static str) {
        match self.delimiter {
            Delimiter::Parenthesis => ("(", ")"),
            Delimiter::Bracket => ("[", "]"),
            Delimiter::Brace => ("{", "}"),
            Delimiter::None => ("", ""),
        }
    }
}

impl Node {
    fn is(&self, word: &str) -> bool {
        matches!(&self.kind, Kind::Word(it) if it == word)
    }
}

fn width(nodes: &[Node]) -> usize {
    let of = |node: &Node| match &node.kind {
        Kind::Word(word) => word.len(),
        Kind::Group(group) => group.width,
        Kind::Line(_) | Kind::RowEnd => WIDTH + 1,
    };
    nodes.iter().map(|node| usize::from(node.spaced) + of(node)).sum()
}

/// What came last, as far as it decides on a space.
#[derive(Clone, Copy, PartialEq)]
enum Last {
    /// The start of a group or row, or a prefix such as `&` or `<`: no space follows.
    Prefix,
    /// `::`: no space follows, and `<` opens arguments.
    Path,
    /// An infix operator, a separator or a keyword.
    Infix,
    /// A name that starts with a capital, after which `<` opens arguments.
    Type,
    Operand,
    Literal,
}

fn nodes(tokens: TokenStream) -> Vec<Node> {
    let mut nodes: Vec<Node> = Vec::new();
    let mut tokens = tokens.into_iter().peekable();
    let (mut last, mut angles, mut in_closure_head) = (Last::Prefix, 0, false);
    while let Some(token) = tokens.next() {
        let spaced = !matches!(last, Last::Prefix | Last::Path);
        let after_operand = matches!(last, Last::Type | Last::Operand | Last::Literal);
        let node;
        (node, last) = match token {
            TokenTree::Ident(name) if name == ROW_END => ((false, Kind::RowEnd), Last::Prefix),
            TokenTree::Ident(name) if name == TABLE => {
                tokens.next();
                let Some(TokenTree::Group(rows)) = tokens.next() else { continue };
                ((spaced, Kind::Group(Group::new(Delimiter::Bracket, rows.stream()))), Last::Operand)
            }
            TokenTree::Ident(name) => {
                let name = name.to_string();
                let is_lifetime = nodes.last().is_some_and(|node| node.is("'"));
                let class = match name.starts_with(char::is_uppercase) {
                    _ if is_lifetime || KEYWORDS.contains(&name.as_str()) => Last::Infix,
                    true => Last::Type,
                    false => Last::Operand,
                };
                ((spaced, Kind::Word(name)), class)
            }
            TokenTree::Literal(literal) => ((spaced, Kind::Word(literal.to_string())), Last::Literal),
            TokenTree::Group(group) => {
                let spaced = match group.delimiter() {
                    Delimiter::Brace => last != Last::Path && !nodes.is_empty(),
                    _ => matches!(last, Last::Infix | Last::Literal),
                };
                ((spaced, Kind::Group(Group::new(group.delimiter(), group.stream()))), Last::Operand)
            }
            TokenTree::Punct(hash)
                if hash.as_char() == '#'
                    && let Some(TokenTree::Group(group)) = tokens.next_if(|it| matches!(it, TokenTree::Group(_))) =>
            {
                ((false, Kind::Line(attribute(group.stream()))), Last::Prefix)
            }
            TokenTree::Punct(mut punct) => {
                let mut sign = punct.as_char().to_string();
                while punct.spacing() == Spacing::Joint
                    && let Some(TokenTree::Punct(next)) = tokens.peek()
                    && is_operator(&format!("{sign}{}", next.as_char()), angles)
                {
                    punct = next.clone();
                    sign.push(punct.as_char());
                    tokens.next();
                }
                let (spaced, class) = match sign.as_str() {
                    // As in `$name:ident` and `$(..),*`.
                    ":" if matches!(&nodes[..], [.., dollar, _] if dollar.is("$")) && is_fragment(tokens.peek()) => {
                        (false, Last::Prefix)
                    }
                    "*" | "+" if is_repetition(&nodes) => (false, Last::Literal),
                    "," | ";" | ":" => (false, Last::Infix),
                    "::" => (last == Last::Infix, Last::Path),
                    "." | ".." | "..=" => (last == Last::Infix, Last::Prefix),
                    "?" => (false, Last::Operand),
                    "<" if matches!(last, Last::Type | Last::Path) => {
                        angles += 1;
                        (false, Last::Prefix)
                    }
                    ">" if angles > 0 => {
                        angles -= 1;
                        (false, Last::Operand)
                    }
                    "|" if in_closure_head || !after_operand => {
                        in_closure_head = !in_closure_head;
                        if in_closure_head { (spaced, Last::Prefix) } else { (false, Last::Infix) }
                    }
                    "!" if after_operand => (false, Last::Prefix),
                    "'" | "$" => (spaced, Last::Prefix),
                    "&" | "&&" | "*" | "-" | "!" if !after_operand => (spaced, Last::Prefix),
                    _ => (spaced, Last::Infix),
                };
                ((spaced, Kind::Word(sign)), class)
            }
        };
        nodes.push(Node { spaced: node.0, kind: node.1 });
    }
    nodes
}

fn is_fragment(token: Option<&TokenTree>) -> bool {
    matches!(token, Some(TokenTree::Ident(name)) if ["expr", "ident", "literal", "tt", "ty"].iter().any(|it| name == it))
}

fn is_repetition(before: &[Node]) -> bool {
    let before = if before.last().is_some_and(|last| last.is(",")) { &before[..before.len() - 1] } else { before };
    matches!(before, [.., dollar, Node { kind: Kind::Group(_), .. }] if dollar.is("$"))
}

fn is_operator(sign: &str, open_angles: usize) -> bool {
    const OPERATORS: &str = ":: -> => == != <= >= && || << >> .. ..= += -= *= /= %= |= &= ^= <<= >>=";
    (open_angles == 0 || !sign.starts_with('>')) && OPERATORS.split(' ').any(|operator| operator == sign)
}

fn attribute(inside: TokenStream) -> String {
    if let Ok(syn::MetaNameValue { path, value: syn::Expr::Lit(value), .. }) = syn::parse2(inside.clone())
        && let (true, syn::Lit::Str(text)) = (path.is_ident("doc"), value.lit)
    {
        return format!("///{}", text.value());
    }
    format!("#[{}]", flat(inside))
}

/// Text under construction.
struct Page(String);

impl Page {
    fn fits(&self, width: usize) -> bool {
        self.0.len() - self.0.rfind('\n').map_or(0, |at| at + 1) + width <= WIDTH
    }

    fn new_line(&mut self, indent: usize) {
        self.0.push('\n');
        self.0.extend(std::iter::repeat_n(' ', indent));
    }

    fn space(&mut self, node: &Node) {
        if node.spaced && !self.0.ends_with(' ') {
            self.0.push(' ');
        }
    }

    fn flat(&mut self, nodes: &[Node]) {
        for node in nodes {
            self.space(node);
            match &node.kind {
                Kind::Word(word) => self.0.push_str(word),
                Kind::Group(group) => self.flat_group(group),
                Kind::Line(line) => self.0.extend([line, " "]),
                Kind::RowEnd => self.0.push(' '),
            }
        }
    }

    fn flat_group(&mut self, group: &Group) {
        let (open, close) = group.ends();
        let pad = if group.delimiter == Delimiter::Brace && !group.nodes.is_empty() { " " } else { "" };
        self.0.extend([open, pad]);
        self.flat(&group.nodes);
        self.0.extend([pad, close]);
    }

    /// A group on this line if it fits with `after` more characters, or else with its rows on lines of their own.
    fn group(&mut self, group: &Group, indent: usize, after: usize) {
        if group.nodes.is_empty() || self.fits(group.width + after) {
            return self.flat_group(group);
        }
        let (open, close) = group.ends();
        self.0.push_str(open);
        // In `Some(&[` and the like, only the inner group is opened.
        if let [prefix @ .., Node { kind: Kind::Group(inner), .. }] = group.nodes.as_slice()
            && prefix.iter().all(|node| node.is("&"))
            && group.delimiter == Delimiter::Parenthesis
        {
            self.flat(prefix);
            self.group(inner, indent, after + 1);
            return self.0.push_str(close);
        }
        let has_rows = group.nodes.iter().any(|node| matches!(node.kind, Kind::RowEnd));
        let ends_row = |node: &Node| matches!(node.kind, Kind::RowEnd | Kind::Line(_)) || node.is(";");
        let inner = indent + INDENT;
        for row in group.nodes.split_inclusive(ends_row) {
            let (row, line) = match row {
                [row @ .., Node { kind: Kind::RowEnd, .. }] => (row, None),
                [row @ .., Node { kind: Kind::Line(line), .. }] => (row, Some(line)),
                _ => (row, None),
            };
            if !row.is_empty() {
                self.new_line(inner);
                self.row(row, inner, if has_rows { inner + INDENT } else { inner });
            }
            if let Some(line) = line {
                self.new_line(inner);
                self.0.push_str(line);
            }
        }
        self.new_line(indent);
        self.0.push_str(close);
    }

    /// Fills lines with what stands between the commas of a row. Those after the first are indented by `further`.
    fn row(&mut self, row: &[Node], mut indent: usize, further: usize) {
        for (index, part) in row.split_inclusive(|node| node.is(",")).enumerate() {
            if index > 0 && !self.fits(width(part)) {
                indent = further;
                self.new_line(indent);
            }
            for (index, node) in part.iter().enumerate() {
                match &node.kind {
                    Kind::Group(group) => {
                        self.space(node);
                        let rest = &part[index + 1..];
                        let words = rest.iter().take_while(|node| matches!(node.kind, Kind::Word(_))).count();
                        self.group(group, indent, width(&rest[..words]));
                    }
                    _ => self.flat(std::slice::from_ref(node)),
                }
            }
        }
    }
}
