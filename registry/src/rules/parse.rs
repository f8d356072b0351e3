//! Text to syntax tree.

use std::fmt;
use std::str::FromStr;

use super::ast::{BinaryOp, Expr, ExprKind, Quantified, Quantifier, Span, level};

/// How deep an expression may be. Every pass recurses over the tree, so this bounds the stack.
pub const MAX_DEPTH: usize = 128;

/// Words that cannot be names. Quantifiers and `let` can, since members are called `count` or `max`.
pub(super) const KEYWORDS: &[&str] = &[
    "true",
    "false",
    "null",
    "unknown",
    "not",
    "and",
    "or",
    "in",
    "has",
    "intersects",
    "within",
    "if",
    "then",
    "else",
    "where",
];

/// Longer symbols stand before their prefixes.
const SYMBOLS: &[&str] = &[
    "=>", "==", "!=", "<=", ">=", "<<", ">>", "<", ">", "=", "|", "&", "+", "-", "*", "/", "%", "(", ")", "[", "]",
    "{", "}", ",", ".", ":",
];

/// Why an expression cannot be parsed or typed, and where.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ExprError {
    /// The text at fault.
    pub span: Span,
    /// What is wrong.
    pub message: String,
}

impl ExprError {
    pub(super) fn new(span: Span, message: impl Into<String>) -> Self {
        Self { span, message: message.into() }
    }
}

impl fmt::Display for ExprError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for ExprError {}

impl FromStr for Expr {
    type Err = ExprError;

    fn from_str(text: &str) -> Result<Self, ExprError> {
        parse(text, 0)
    }
}

/// Parses `text`, which starts at byte `offset` of its file.
pub(super) fn parse(text: &str, offset: usize) -> Result<Expr, ExprError> {
    let mut parser = Parser { tokens: tokens(text, offset)?, next: 0, nesting: 0, deepest: 0 };
    let expr = parser.expr(level::OPEN)?;
    match parser.peek(0) {
        Token::End => Ok(expr),
        _ => Err(parser.expected("an operator or the end of the expression")),
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Token<'a> {
    /// A keyword or a symbol.
    Fixed(&'a str),
    Name(&'a str),
    Int(u64),
    Float(f64),
    Str(&'a str),
    End,
}

fn is_word(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '_'
}

fn tokens(text: &str, offset: usize) -> Result<Vec<(Token<'_>, Span)>, ExprError> {
    let span = |start: usize, len: usize| Span { start: (offset + start) as u32, end: (offset + start + len) as u32 };
    let mut tokens = Vec::new();
    let mut at = 0;
    let mut end = 0;
    while let Some(c) = text[at..].chars().next() {
        let rest = &text[at..];
        let word = |from: usize| rest[from..].find(|c| !is_word(c)).map_or(rest.len(), |n| from + n);
        let (token, len) = match c {
            ' ' | '\t' | '\n' | '\r' => {
                at += 1;
                continue;
            }
            '#' => {
                at += rest.find('\n').unwrap_or(rest.len());
                continue;
            }
            '"' => match rest[1..].find(|c: char| c == '"' || c.is_control()) {
                Some(n) if rest[1 + n..].starts_with('"') => (Token::Str(&rest[1..=n]), n + 2),
                _ => return Err(ExprError::new(span(at, 1), "this string does not end on its line")),
            },
            '0'..='9' => {
                let mut len = word(0);
                if matches!(rest.as_bytes()[len..], [b'.', b'0'..=b'9', ..]) {
                    len = word(len + 1);
                }
                let token = number(&rest[..len]);
                let bad = || ExprError::new(span(at, len), "this is not a number of at most 64 bits");
                (token.ok_or_else(bad)?, len)
            }
            c if is_word(c) => match &rest[..word(0)] {
                word if KEYWORDS.contains(&word) => (Token::Fixed(word), word.len()),
                word => (Token::Name(word), word.len()),
            },
            _ => match SYMBOLS.iter().find(|symbol| rest.starts_with(**symbol)) {
                Some(symbol) => (Token::Fixed(symbol), symbol.len()),
                None => {
                    let message = format!("unexpected character {c:?}");
                    return Err(ExprError::new(span(at, c.len_utf8()), message));
                }
            },
        };
        tokens.push((token, span(at, len)));
        at += len;
        end = at;
    }
    tokens.push((Token::End, span(end, 0)));
    Ok(tokens)
}

fn number(text: &str) -> Option<Token<'_>> {
    if let Some(digits) = text.strip_prefix("0x") {
        u64::from_str_radix(digits, 16).ok().map(Token::Int)
    } else if text.contains('.') {
        text.parse().ok().filter(|value: &f64| value.is_finite()).map(Token::Float)
    } else {
        text.parse().ok().map(Token::Int)
    }
}

struct Parser<'a> {
    /// Ends in [`Token::End`].
    tokens: Vec<(Token<'a>, Span)>,
    next: usize,
    /// How many calls of [`Parser::expr`] are under way.
    nesting: usize,
    /// The greatest depth among the finished operands of the node being parsed.
    deepest: usize,
}

type Parsed<T = Expr> = Result<T, ExprError>;

impl<'a> Parser<'a> {
    fn token(&self, ahead: usize) -> (Token<'a>, Span) {
        self.tokens[(self.next + ahead).min(self.tokens.len() - 1)]
    }

    fn peek(&self, ahead: usize) -> Token<'a> {
        self.token(ahead).0
    }

    fn expected(&self, what: &str) -> ExprError {
        let (token, span) = self.token(0);
        let found = match token {
            Token::Fixed(text) | Token::Name(text) => format!("`{text}`"),
            Token::Int(_) | Token::Float(_) => "a number".into(),
            Token::Str(_) => "a string".into(),
            Token::End => "the end".into(),
        };
        ExprError::new(span, format!("expected {what}, found {found}"))
    }

    fn eat(&mut self, text: &str) -> bool {
        let found = self.peek(0) == Token::Fixed(text);
        self.next += usize::from(found);
        found
    }

    fn expect(&mut self, text: &str) -> Parsed<()> {
        if self.eat(text) { Ok(()) } else { Err(self.expected(&format!("`{text}`"))) }
    }

    fn name(&mut self) -> Parsed<String> {
        let Token::Name(name) = self.peek(0) else { return Err(self.expected("a name")) };
        self.next += 1;
        Ok(name.to_owned())
    }

    fn too_deep(&self) -> ExprError {
        let message = format!("the expression is nested more than {MAX_DEPTH} deep");
        ExprError::new(self.token(0).1, message)
    }

    /// Finishes a node over the operands parsed so far.
    fn node(&mut self, start: u32, kind: ExprKind) -> Parsed {
        self.deepest += 1;
        if self.deepest > MAX_DEPTH {
            return Err(self.too_deep());
        }
        Ok(Expr { kind, span: Span { start, end: self.tokens[self.next - 1].1.end } })
    }

    /// An expression whose operators bind at least as tightly as `least`.
    fn expr(&mut self, least: u8) -> Parsed {
        // The printer puts at most one pair of parentheses around each node.
        if self.nesting > 2 * MAX_DEPTH {
            return Err(self.too_deep());
        }
        self.nesting += 1;
        let outer = std::mem::take(&mut self.deepest);
        let start = self.token(0).1.start;
        let mut left = self.operand(start)?;
        let mut compared = false;
        while let Some(op) = self.operator().filter(|op| op.level() >= least) {
            if compared && op.level() == level::COMPARE {
                return Err(self.expected("`and` between two comparisons"));
            }
            compared = op.level() == level::COMPARE;
            self.next += 1;
            let right = self.expr(op.level() + u8::from(op != BinaryOp::Implies))?;
            left = self.node(start, ExprKind::Binary(op, Box::new(left), Box::new(right)))?;
        }
        self.deepest = self.deepest.max(outer);
        self.nesting -= 1;
        Ok(left)
    }

    fn boxed(&mut self, least: u8) -> Parsed<Box<Expr>> {
        self.expr(least).map(Box::new)
    }

    fn operator(&self) -> Option<BinaryOp> {
        let Token::Fixed(text) = self.peek(0) else { return None };
        BinaryOp::ALL.iter().copied().find(|op| op.symbol() == text)
    }

    fn operand(&mut self, start: u32) -> Parsed {
        let kind = match (self.peek(0), self.peek(1)) {
            _ if self.eat("not") => ExprKind::Not(self.boxed(level::NOT)?),
            _ if self.eat("-") => ExprKind::Neg(self.boxed(level::NEG)?),
            _ if self.eat("if") => self.conditional()?,
            (Token::Name(word), Token::Name(_)) => self.binding(word)?,
            _ => return self.path(start),
        };
        self.node(start, kind)
    }

    fn conditional(&mut self) -> Parsed<ExprKind> {
        let condition = self.boxed(level::OPEN)?;
        self.expect("then")?;
        let then = self.boxed(level::OPEN)?;
        self.expect("else")?;
        Ok(ExprKind::If(condition, then, self.boxed(level::OPEN)?))
    }

    /// `let` or a quantifier: the only forms that start with two names.
    fn binding(&mut self, word: &str) -> Parsed<ExprKind> {
        self.next += 1;
        if word == "let" {
            let name = self.name()?;
            self.expect("=")?;
            let value = self.boxed(level::OPEN)?;
            self.expect(":")?;
            return Ok(ExprKind::Let(name, value, self.boxed(level::OPEN)?));
        }
        let Some(&quantifier) = Quantifier::ALL.iter().find(|it| it.word() == word) else {
            return Err(self.expected("an operator"));
        };
        let element = self.name()?;
        let index = if self.eat(",") { Some(self.name()?) } else { None };
        self.expect("in")?;
        let domain = self.expr(level::OPEN)?;
        let filter = if self.eat("where") { Some(self.expr(level::OPEN)?) } else { None };
        self.expect(":")?;
        let body = self.expr(level::OPEN)?;
        let all = Quantified { quantifier, element, index, domain, filter, body };
        Ok(ExprKind::Quantified(Box::new(all)))
    }

    fn path(&mut self, start: u32) -> Parsed {
        let mut base = self.atom(start)?;
        loop {
            let kind = if self.eat(".") {
                let name = self.name()?;
                match self.eat("(") {
                    true => ExprKind::Method(Box::new(base), name, self.list(")")?),
                    false => ExprKind::Member(Box::new(base), name),
                }
            } else if self.eat("[") {
                let index = self.boxed(level::OPEN)?;
                self.expect("]")?;
                ExprKind::Index(Box::new(base), index)
            } else {
                return Ok(base);
            };
            base = self.node(start, kind)?;
        }
    }

    fn atom(&mut self, start: u32) -> Parsed {
        let token = self.peek(0);
        self.next += 1;
        let kind = match token {
            Token::Int(value) => ExprKind::Int(value),
            Token::Float(value) => ExprKind::Float(value),
            Token::Str(text) => ExprKind::Str(text.to_owned()),
            Token::Fixed("true") => ExprKind::Bool(true),
            Token::Fixed("false") => ExprKind::Bool(false),
            Token::Fixed("null") => ExprKind::Null,
            Token::Fixed("unknown") => ExprKind::Unknown,
            Token::Fixed("{") => ExprKind::Set(self.list("}")?),
            Token::Fixed("(") => {
                let inner = self.expr(level::OPEN)?;
                self.expect(")")?;
                return Ok(inner);
            }
            Token::Name(name) if self.eat("(") => ExprKind::Call(name.to_owned(), self.list(")")?),
            Token::Name(name) => ExprKind::Name(name.to_owned()),
            Token::Fixed(_) | Token::End => {
                self.next -= 1;
                return Err(self.expected("a value"));
            }
        };
        self.node(start, kind)
    }

    fn list(&mut self, close: &str) -> Parsed<Vec<Expr>> {
        let mut items = Vec::new();
        while !self.eat(close) {
            items.push(self.expr(level::OPEN)?);
            if !self.eat(",") {
                self.expect(close)?;
                break;
            }
        }
        Ok(items)
    }
}
