//! Reads the `.calls` scripts: Vulkan calls written as data, so that the registry can drive their mutation.
//!
//! `docs/differential.md` describes the notation.

use crate::Result;

/// A value in a script.
#[derive(Clone, Debug, PartialEq)]
pub enum Expr {
    Int(i64),
    Float(f32),
    Text(String),
    /// A variable, an enumerant without its prefix, or an API constant.
    Name(String),
    /// `A | B`.
    Or(Vec<Expr>),
    /// `[a, b]`.
    List(Vec<Expr>),
    /// `(a, b)`: a struct, its members in order.
    Tuple(Vec<Expr>),
    /// `base { member: value }`, where the optional base is a variable or a type.
    Struct(Option<String>, Vec<(String, Expr)>),
    /// A live object. Only running a script makes these.
    Handle(u64),
}

/// One step of a script.
#[derive(Clone, Debug, PartialEq)]
pub enum Statement {
    Let(String, Expr),
    Macro(String, Vec<String>, Vec<Statement>),
    Call(Call),
}

/// A call of a command or a macro.
#[derive(Clone, Debug, PartialEq)]
pub struct Call {
    pub name: String,
    pub arguments: Vec<Expr>,
    /// Names for the handles that it makes.
    pub outputs: Vec<String>,
    pub role: Role,
}

/// What a call is in a script for.
#[derive(Clone, Debug, PartialEq)]
pub enum Role {
    /// A valid call that prepares others.
    Setup,
    /// `try`: a valid call that is mutated first.
    Mutated,
    /// `breaks NUMBER`: an invalid call, for which our layer must name the rule with that number.
    Breaks(String),
    /// `disputed`: a call that the specification allows and the Khronos layer does not. Our layer must be silent.
    Disputed,
}

/// A valid sequence of calls.
#[derive(Clone, Debug, PartialEq)]
pub struct Case {
    pub name: String,
    /// The device profiles that it runs on.
    pub profiles: Vec<String>,
    pub body: Vec<Statement>,
}

/// The statements outside any case, which all cases share, and the cases.
#[derive(Debug, Default)]
pub struct Script {
    pub world: Vec<Statement>,
    pub cases: Vec<Case>,
}

impl Script {
    /// Adds the contents of one file.
    pub fn read(&mut self, file: &str, text: &str) -> Result<()> {
        let mut parser = Parser { file, tokens: tokens(text), at: 0 };
        while !parser.peek().is_empty() {
            if parser.eat("case") {
                let name = parser.word()?;
                parser.expect("on")?;
                let mut profiles = Vec::new();
                while parser.peek() != "{" {
                    profiles.push(parser.word()?);
                }
                self.cases.push(Case { name, profiles, body: parser.block()? });
            } else {
                self.world.push(parser.statement()?);
            }
        }
        Ok(())
    }
}

fn is_word(c: char) -> bool {
    c.is_ascii_alphanumeric() || matches!(c, '_' | '.' | '-' | '>' | '"')
}

/// Splits into words and single marks, each with its line number.
fn tokens(text: &str) -> Vec<(usize, &str)> {
    let mut tokens = Vec::new();
    for (index, line) in text.lines().enumerate() {
        let mut rest = line.split('#').next().unwrap_or_default().trim();
        while let Some(first) = rest.chars().next() {
            let word = rest.find(|c| !is_word(c)).unwrap_or(rest.len());
            let (token, tail) = rest.split_at(word.max(first.len_utf8()));
            tokens.push((index + 1, token));
            rest = tail.trim_start();
        }
    }
    tokens
}

struct Parser<'a> {
    file: &'a str,
    tokens: Vec<(usize, &'a str)>,
    at: usize,
}

impl<'a> Parser<'a> {
    fn peek(&self) -> &'a str {
        self.tokens.get(self.at).map_or("", |token| token.1)
    }

    fn eat(&mut self, token: &str) -> bool {
        let found = self.peek() == token;
        self.at += usize::from(found);
        found
    }

    fn fail<T>(&self, wanted: &str) -> Result<T> {
        let line = self.tokens.get(self.at).or(self.tokens.last()).map_or(1, |token| token.0);
        Err(format!("{}:{line}: expected {wanted}, found `{}`", self.file, self.peek()).into())
    }

    fn expect(&mut self, token: &str) -> Result<()> {
        if self.eat(token) { Ok(()) } else { self.fail(&format!("`{token}`")) }
    }

    fn word(&mut self) -> Result<String> {
        let word = self.peek();
        if !word.starts_with(is_word) {
            return self.fail("a name or a value");
        }
        self.at += 1;
        Ok(word.to_owned())
    }

    /// Items with commas between them, up to `close`.
    fn items<T>(&mut self, close: &str, item: fn(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        let mut items = Vec::new();
        while !self.eat(close) {
            items.push(item(self)?);
            if self.peek() != close {
                self.expect(",")?;
            }
        }
        Ok(items)
    }

    fn block(&mut self) -> Result<Vec<Statement>> {
        self.expect("{")?;
        let mut body = Vec::new();
        while !self.eat("}") {
            body.push(self.statement()?);
        }
        Ok(body)
    }

    fn statement(&mut self) -> Result<Statement> {
        if self.eat("let") {
            let name = self.word()?;
            self.expect("=")?;
            return Ok(Statement::Let(name, self.expr()?));
        }
        if self.eat("macro") {
            let name = self.word()?;
            self.expect("(")?;
            return Ok(Statement::Macro(name, self.items(")", Self::word)?, self.block()?));
        }
        let role = if self.eat("breaks") {
            Role::Breaks(self.word()?)
        } else if self.eat("disputed") {
            Role::Disputed
        } else if self.eat("try") {
            Role::Mutated
        } else {
            Role::Setup
        };
        let name = self.word()?;
        self.expect("(")?;
        let arguments = self.items(")", Self::expr)?;
        let mut outputs = Vec::new();
        while self.eat(if outputs.is_empty() { "->" } else { "," }) {
            outputs.push(self.word()?);
        }
        Ok(Statement::Call(Call { name, arguments, outputs, role }))
    }

    fn expr(&mut self) -> Result<Expr> {
        let mut parts = vec![self.atom()?];
        while self.eat("|") {
            parts.push(self.atom()?);
        }
        Ok(if parts.len() == 1 { parts.remove(0) } else { Expr::Or(parts) })
    }

    fn member(&mut self) -> Result<(String, Expr)> {
        let name = self.word()?;
        self.expect(":")?;
        Ok((name, self.expr()?))
    }

    fn atom(&mut self) -> Result<Expr> {
        if self.eat("[") {
            return Ok(Expr::List(self.items("]", Self::expr)?));
        }
        if self.eat("(") {
            return Ok(Expr::Tuple(self.items(")", Self::expr)?));
        }
        if self.eat("{") {
            return Ok(Expr::Struct(None, self.items("}", Self::member)?));
        }
        let word = self.word()?;
        Ok(if self.eat("{") {
            Expr::Struct(Some(word), self.items("}", Self::member)?)
        } else if word.starts_with('"') {
            Expr::Text(word.trim_matches('"').to_owned())
        } else if let Ok(number) = word.parse() {
            Expr::Int(number)
        } else if let (true, Ok(number)) = (word.contains('.'), word.parse()) {
            Expr::Float(number)
        } else {
            Expr::Name(word)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_case_keeps_its_profiles_and_marks() {
        let mut script = Script::default();
        script.read("a.calls", "let x = A | 2D\ncase c on full bare { try f(x { y: -1 }) -> a, b }").unwrap();
        let [Statement::Call(call)] = &script.cases[0].body[..] else { panic!("one call") };
        assert_eq!(script.cases[0].profiles, ["full", "bare"]);
        assert_eq!(call.role, Role::Mutated);
        assert_eq!(call.outputs, ["a", "b"]);
        assert_eq!(call.arguments, [Expr::Struct(Some("x".into()), vec![("y".into(), Expr::Int(-1))])]);
    }

    #[test]
    fn an_error_names_file_and_line() {
        let error = Script::default().read("a.calls", "# note\nf({ a 1 })").unwrap_err();
        assert_eq!(error.to_string(), "a.calls:2: expected `:`, found `1`");
    }
}
