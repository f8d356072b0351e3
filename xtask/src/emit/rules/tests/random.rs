//! Random, well-typed rules on `VkProbe`.

use fastrand::Rng;

/// Definitions that the rules call.
pub const DEFINITIONS: &str = "format 1
def twice(x) = x + x
def either(p, q) = p or q
def VkItem.area = x * y
def VkProbe.linked = if chain(VkLink) != null then chain(VkLink).n else a
def VkProbe.chosen = if on then pOne else null
def VkProbe.numbers = pNumbers
def VkProbe.hasItem(wanted) = any item in pItems: item.x == wanted
def VkProbe.allSmall = (all n in pNumbers where n != pOne.x: n < 40) and (any item in pItems: item.y < chain(VkLink).n)
def both = extension(VK_TOY_a) and extension(VK_TOY_b)";

const NUMBERS: &str = "a b signed small big size wide itemCount inner.y fixed[1] chain(VkLink).n pJunk.x linked flags \
    len(pItems) len(numbers) strlen(pName) 0 1 2 3 32 64 127 4294967295 4294967296 9223372036854775807 18446744073709551615";

const CONDITIONS: &[&str] = &[
    "on",
    "flags has VK_A_BIT",
    "flags has VK_A_BIT | VK_C_BIT",
    "flags intersects VK_B_BIT | VK_C_BIT",
    "flags within VK_A_BIT | VK_B_BIT",
    "mode == VK_MODE_A",
    "mode in {VK_MODE_B, VK_MODE_C}",
    "valid(mode)",
    "pOne == null",
    "pJunk != null",
    "pNumbers != null",
    "chosen == null",
    "chain(VkLink) != null",
    "pName == \"main\"",
    "pName == null",
    "inner == pOne",
    "extension(VK_TOY_a)",
    "(extension(VK_TOY_a) or not extension(VK_TOY_b))",
    "both",
    "allSmall",
    "unknown",
];

pub struct Writer {
    pub random: Rng,
    /// Numbers that the open quantifiers bind.
    pub bound: Vec<String>,
}

impl Writer {
    fn pick<'a>(&mut self, words: &'a str) -> &'a str {
        self.random.choice(words.split_whitespace().collect::<Vec<_>>()).unwrap()
    }

    fn item(&mut self, depth: u32) -> String {
        match self.random.u8(..5) {
            0 => format!("pItems[{} + 0]", self.number(depth)),
            1 => format!("(first e in pItems where e.x > {}: e)", self.number(depth)),
            _ => self.pick("pOne inner chosen pItems[0] pItems[2]").to_owned(),
        }
    }

    fn quantified(&mut self, word: &str, depth: u32, body: fn(&mut Self, u32) -> String) -> String {
        let (name, outer) = (format!("e{}", self.bound.len()), self.bound.len());
        let (domain, reads) = match self.random.u8(..9) {
            0..=2 => ("pItems".to_owned(), &[".x", ".y", ".z"][..]),
            3 => (format!("range({}, {} % 4)", self.pick("0 1 -2"), self.number(depth)), &[""][..]),
            4 if !matches!(word, "max" | "min") => {
                (format!("{{{} + 0, {} + 0}}", self.number(depth), self.number(depth)), &[""][..])
            }
            _ => (self.pick("pNumbers numbers fixed range(itemCount) bits(small)").to_owned(), &[""][..]),
        };
        self.bound.extend(reads.iter().map(|read| format!("{name}{read}")).chain([format!("{name}i")]));
        let filter = if self.random.bool() { format!(" where {}", self.condition(depth)) } else { String::new() };
        let body = body(self, depth);
        self.bound.truncate(outer);
        format!("({word} {name}, {name}i in {domain}{filter}: {body})")
    }

    fn number(&mut self, depth: u32) -> String {
        let Some(depth) = depth.checked_sub(1).filter(|_| self.random.u8(..4) != 0) else {
            let bound = self.random.choice(&self.bound).filter(|_| self.random.u8(..3) != 0).cloned();
            return bound.unwrap_or_else(|| self.pick(NUMBERS).to_owned());
        };
        match self.random.u8(..14) {
            0..=5 => format!("({} {} {})", self.number(depth), self.pick("+ - * * / % & | << >>"), self.number(depth)),
            6 => format!("{}({}, {})", self.pick("min max ceilDiv"), self.number(depth), self.number(depth)),
            7 | 8 => format!("{}({})", self.pick("- abs popcount msb lsb twice"), self.number(depth)),
            9 => format!("(if {} then {} else {})", self.condition(depth), self.number(depth), self.number(depth)),
            10 => format!("{}.{}", self.item(depth), self.pick("x y z area")),
            11 => self.quantified("count", depth, Self::condition),
            _ => {
                let word = self.pick("sum max min first");
                self.quantified(word, depth, Self::number)
            }
        }
    }

    fn real(&mut self, depth: u32) -> String {
        match self.random.u8(..if depth == 0 { 1 } else { 4 }) {
            0 => self.pick("real real 0.0 1.5 -0.5").to_owned(),
            1 => format!("({} {} float({}))", self.real(depth - 1), self.pick("+ - * /"), self.number(depth - 1)),
            2 => format!("{}({})", self.pick("floor ceil abs"), self.real(depth - 1)),
            _ => format!("min({}, {})", self.real(depth - 1), self.real(depth - 1)),
        }
    }

    pub fn condition(&mut self, depth: u32) -> String {
        let Some(depth) = depth.checked_sub(1) else {
            return match self.random.bool() {
                true => format!("({})", self.random.choice(CONDITIONS).unwrap()),
                false => format!("({} {} {})", self.number(0), self.pick("< <= == !="), self.number(0)),
            };
        };
        match self.random.u8(..20) {
            0..=4 => format!("({} {} {})", self.condition(depth), self.pick("and or => => =="), self.condition(depth)),
            5..=9 => {
                format!("({} {} {})", self.number(depth + 1), self.pick("< <= > >= == != has"), self.number(depth))
            }
            10 => format!("({} {} {})", self.real(depth), self.pick("< >= == !="), self.real(depth)),
            11 => format!("(not {})", self.condition(depth)),
            12 => {
                format!("(if {} then {} else {})", self.condition(depth), self.condition(depth), self.condition(depth))
            }
            13 => format!("either({} and true, {} and true)", self.condition(depth), self.condition(depth)),
            14 => format!("{}({})", self.pick("hasItem powerOfTwo"), self.number(depth)),
            15 => format!("({} in {})", self.number(depth), self.pick("pNumbers {0,1,2,4294967295,-1} {a,big}")),
            16 => self.quantified("unique", depth, |this, depth| {
                format!("{{{}, {}}}", this.number(depth), this.condition(0))
            }),
            _ => {
                let word = self.pick("all any");
                self.quantified(word, depth, Self::condition)
            }
        }
    }
}
