//! Searches for a call on which a rule holds, and for one on which it is broken.
//!
//! The world is made up as it is read. The search steers each part of a condition to the value that
//! is wanted, undoing draws that do not help, and the plain evaluator has the last word. So a
//! witness is always real; a rule that is broken only by a very particular call may be missed.

use std::hash::{BuildHasher, Hash, Hasher};

use rustc_hash::{FxBuildHasher, FxHashMap, FxHasher};

use super::ast::Quantifier;
use super::eval::{Domain, Evaluator, Frame, Value, World};
use super::reach::{Knowledge, Reach, Setting};
use super::term::{Op, Term, Terms};
use super::types::{Range, Type};
use crate::Registry;

/// How often the search starts afresh.
const RESTARTS: u32 = 48;
/// How many draws a comparison gets.
const DRAWS: u32 = 24;
/// How many values one start may read, which bounds the time on any rule.
const FUEL: u32 = 4_000;
/// The length of arrays that the search prefers.
const SHORT: u64 = 3;
/// The longest array that it looks through: one element for each bit of a mask.
const LONG: u64 = 64;

/// A pointer or handle that is not null, and that the checker does not follow.
const OPAQUE: Value = Value::Ref(2);

/// One format of each kind that rules tell apart.
const FORMATS: &[&str] = &[
    "VK_FORMAT_UNDEFINED",
    "VK_FORMAT_R8_UINT",
    "VK_FORMAT_R8G8B8A8_UNORM",
    "VK_FORMAT_R8G8B8_SRGB",
    "VK_FORMAT_R16_SINT",
    "VK_FORMAT_R16G16_SNORM",
    "VK_FORMAT_R8_USCALED",
    "VK_FORMAT_R64G64B64A64_SFLOAT",
    "VK_FORMAT_R5G6B5_UNORM_PACK16",
    "VK_FORMAT_D32_SFLOAT",
    "VK_FORMAT_S8_UINT",
    "VK_FORMAT_D24_UNORM_S8_UINT",
    "VK_FORMAT_BC1_RGB_UNORM_BLOCK",
    "VK_FORMAT_ASTC_5x4_UNORM_BLOCK",
    "VK_FORMAT_ASTC_3x3x3_UNORM_BLOCK_EXT",
    "VK_FORMAT_G8B8G8R8_422_UNORM",
    "VK_FORMAT_G8_B8R8_2PLANE_420_UNORM",
    "VK_FORMAT_G8_B8_R8_3PLANE_422_UNORM",
];

/// Whether a call exists, in `setting`, on which `rule` has the value `wanted`.
pub(super) fn exists(
    registry: &Registry,
    terms: &Terms,
    reach: &Reach<'_>,
    setting: &Setting<'_>,
    rule: Term,
    wanted: bool,
) -> bool {
    find(Invented::new(registry, terms, reach, setting), rule, wanted).is_some()
}

fn find<'a, 'r>(world: Invented<'a, 'r>, rule: Term, wanted: bool) -> Option<Invented<'a, 'r>> {
    let mut search = Evaluator::new(world.registry, world.terms, world);
    let is_found = (0..RESTARTS).any(|start| {
        search.world.undo(0);
        search.world.fuel = FUEL;
        // Later starts know the constants of the whole rule, for values that several parts constrain.
        search.world.hints.clear();
        if start % 2 == 1 {
            search.world.hint(rule);
        }
        search.steer(rule, wanted) && search.truth(rule) == Some(wanted)
    });
    is_found.then_some(search.world)
}

/// One thing that a rule reads of a call, of an object or of the device.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Read {
    /// What reads it.
    pub term: Term,
    /// The values of that term's operands, as [`World::read`] gets them.
    pub operands: Vec<Value>,
    /// The value.
    pub value: Value,
}

/// Hands out the calls that the search finds, so that a test can make them.
pub struct Witnesses<'r> {
    registry: &'r Registry,
    terms: &'r Terms,
    reach: Reach<'r>,
}

impl<'r> Witnesses<'r> {
    /// For rules whose terms are `terms`.
    pub fn new(registry: &'r Registry, terms: &'r Terms) -> Self {
        Self { registry, terms, reach: Reach::new(registry) }
    }

    /// All that decides that `rule`, on `subject`, has the value `wanted`. Each seed may give another call.
    pub fn find(&self, subject: &str, rule: Term, wanted: bool, seed: u64) -> Option<Vec<Read>> {
        let setting = self.reach.setting(subject)?;
        let mut world = Invented::new(self.registry, self.terms, &self.reach, &setting);
        world.random = world.random.wrapping_mul(2 * seed + 1);
        let mut replay = Evaluator::new(self.registry, self.terms, Noted(find(world, rule, wanted)?, Vec::new()));
        replay.world.0.fuel = FUEL;
        (replay.truth(rule) == Some(wanted)).then_some(replay.world.1)
    }
}

/// A world that notes what is read of it.
struct Noted<W>(W, Vec<Read>);

impl<W: World> World for Noted<W> {
    fn read(&mut self, term: Term, operands: &[Value]) -> Option<Value> {
        let value = self.0.read(term, operands)?;
        self.1.push(Read { term, operands: operands.to_vec(), value: value.clone() });
        Some(value)
    }

    fn longest(&self) -> u64 {
        self.0.longest()
    }
}

/// A hash of what was read, and of what.
type Key = u64;

struct Invented<'a, 'r> {
    registry: &'a Registry,
    terms: &'a Terms,
    reach: &'a Reach<'r>,
    setting: &'a Setting<'a>,
    values: FxHashMap<Key, Value>,
    /// The keys of `values` in the order of drawing.
    trail: Vec<Key>,
    /// Constants that are worth drawing.
    hints: Vec<Value>,
    /// Whether pointers and handles may be drawn as null, which mostly just makes a value unknown.
    draws_null: bool,
    random: u64,
    fuel: u32,
}

impl<'a, 'r> Invented<'a, 'r> {
    fn new(registry: &'a Registry, terms: &'a Terms, reach: &'a Reach<'r>, setting: &'a Setting<'a>) -> Self {
        Self {
            registry,
            terms,
            reach,
            setting,
            values: FxHashMap::default(),
            trail: Vec::new(),
            hints: Vec::new(),
            random: 0x9E37_79B9_7F4A_7C15,
            fuel: 0,
            draws_null: false,
        }
    }

    fn below(&mut self, bound: usize) -> usize {
        self.random ^= self.random << 13;
        self.random ^= self.random >> 7;
        self.random ^= self.random << 17;
        (self.random >> 11) as usize % bound.max(1)
    }

    fn undo(&mut self, mark: usize) {
        for key in self.trail.drain(mark..) {
            self.values.remove(&key);
        }
    }

    fn hint(&mut self, term: Term) {
        let hints = &mut self.hints;
        self.terms.any(term, &mut |node| {
            match &node.op {
                Op::Int(value) => hints.push(Value::Int(*value)),
                Op::OneOf(values) => hints.extend(values.iter().take(32).copied().map(Value::Int)),
                Op::Float(bits) => hints.push(Value::Float(f64::from_bits(*bits))),
                Op::Str(text) => hints.push(Value::Str(text.clone())),
                _ => {}
            }
            hints.len() > 200
        });
    }

    /// A hint, or a value that was drawn before.
    fn familiar(&mut self) -> Option<Value> {
        if !self.hints.is_empty() && self.below(4) != 0 {
            let index = self.below(self.hints.len());
            return Some(self.hints[index].clone());
        }
        let back = self.below(6);
        self.values.get(self.trail.iter().rev().nth(back)?).cloned()
    }

    fn integer(&mut self, ty: &Type, range: Range) -> i128 {
        let familiar = if let Some(Value::Int(value)) = self.familiar() { value } else { 1 };
        let value = match (ty, self.below(10)) {
            (Type::Enum(name), 0..=4) if &**name == "VkFormat" => {
                let name = FORMATS[self.below(FORMATS.len())];
                self.registry.enumerant(name).map_or(0, |it| it.1.value.into())
            }
            (Type::Enum(name), 0..=2) => {
                let values = self.registry.enumeration(name).map_or(&[][..], |it| &it.values);
                values.get(self.below(values.len())).map_or(0, |it| it.value.into())
            }
            (Type::Enum(_), 3) => range.max,
            (Type::Enum(_), _) => familiar,
            (Type::Flags(_), 0) => 1 << self.below(8),
            (Type::Flags(_), 1) => familiar & familiar.wrapping_neg(),
            (_, 0 | 1) => 1,
            (_, 2) => 0,
            (_, 3) => self.below(9) as i128 - 2,
            (_, 4) => familiar.saturating_add(self.below(3) as i128 - 1),
            (_, 5) => [range.max, range.min, range.max - 1, 1 << 12][self.below(4)],
            _ => familiar,
        };
        value.clamp(range.min, range.max)
    }

    fn draw(&mut self, term: Term) -> Value {
        let node = &self.terms[term];
        let fresh = 16 + self.trail.len() as u64;
        let is_certain = matches!(node.op, Op::Subject | Op::Own | Op::Last | Op::Properties)
            || matches!((&node.op, &node.ty), (_, Type::Opaque(_)) | (Op::Fact(_), Type::Str))
            || self.reach.is_held_by_value(self.terms, term);
        match &node.ty {
            Type::Bool => Value::Bool(self.below(2) == 0),
            Type::Int | Type::Enum(_) | Type::Flags(_) => Value::Int(self.integer(&node.ty, node.range)),
            Type::Float => {
                let near = if let Some(Value::Float(value)) = self.familiar() { value } else { 1.0 };
                Value::Float(near + [0.0, 0.0, 0.5, -0.5, 1e6, -1e6, -near][self.below(7)])
            }
            Type::Array { .. } => Value::Array(fresh, 1 + self.below(4) as u64),
            _ if !is_certain && self.draws_null && self.below(2) == 0 => Value::Null,
            Type::Str => self
                .familiar()
                .filter(|it| matches!(it, Value::Str(_)))
                .unwrap_or_else(|| Value::Str(["", "main", &"long".repeat(80)][self.below(3)].into())),
            // Few handles, so that two can be equal.
            Type::Handle { .. } if self.below(2) == 0 => Value::Ref(1),
            _ => Value::Ref(fresh),
        }
    }
}

impl World for Invented<'_, '_> {
    fn read(&mut self, term: Term, operands: &[Value]) -> Option<Value> {
        self.fuel = self.fuel.checked_sub(1)?;
        let node = &self.terms[term];
        if operands.contains(&OPAQUE) {
            return None;
        }
        let number = |value: &Value| match value {
            Value::Bool(value) => (*value).into(),
            Value::Int(value) => *value,
            Value::Float(value) => value.to_bits().into(),
            Value::Ref(start) | Value::Array(start, _) => (*start).into(),
            Value::Str(text) => FxBuildHasher.hash_one(text).into(),
            Value::Null => 0,
        };
        let mut hasher = FxHasher::default();
        (if let Op::Element(_) = node.op { &Op::Index } else { &node.op }, node.ty.name()).hash(&mut hasher);
        operands.iter().for_each(|operand| hasher.write_i128(number(operand)));
        let key = hasher.finish();
        if let Some(value) = self.values.get(&key) {
            return Some(value.clone());
        }
        let value = match self.reach.knowledge(self.setting, self.terms, term) {
            Knowledge::Full => self.draw(term),
            Knowledge::Opaque if !node.ty.is_integer() => {
                if self.below(2) == 0 {
                    OPAQUE
                } else {
                    Value::Null
                }
            }
            Knowledge::Absent => Value::Null,
            Knowledge::Opaque | Knowledge::Nothing => return None,
        };
        self.values.insert(key, value.clone());
        self.trail.push(key);
        Some(value)
    }

    fn longest(&self) -> u64 {
        LONG
    }
}

impl Evaluator<'_, Invented<'_, '_>> {
    /// Runs `attempt` up to `times` times, and undoes the draws of those that fail.
    fn retry(&mut self, times: u32, mut attempt: impl FnMut(&mut Self) -> bool) -> bool {
        let mark = self.world.trail.len();
        for _ in 0..times {
            let drawn = self.world.random;
            if attempt(self) {
                return true;
            }
            self.world.undo(mark);
            // An attempt that made no choice would only fail again.
            if self.world.fuel == 0 || times == DRAWS && self.world.random == drawn {
                break;
            }
        }
        false
    }

    /// Steers one of several conditions, starting at a random one.
    fn steer_one(&mut self, goals: &[(Term, bool)]) -> bool {
        let first = self.world.below(goals.len());
        let mut order = goals.iter().cycle().skip(first);
        self.retry(goals.len() as u32, |this| order.next().is_some_and(|&(term, wanted)| this.steer(term, wanted)))
    }

    /// Draws what `term` reads so that it has the value `wanted`, if that works out.
    fn steer(&mut self, term: Term, wanted: bool) -> bool {
        let node = &self.terms[term];
        let operands = &node.operands[..];
        match node.op {
            Op::Not => self.steer(operands[0], !wanted),
            Op::And | Op::Or if (node.op == Op::And) == wanted => operands.iter().all(|&it| self.steer(it, wanted)),
            Op::And | Op::Or => self.steer_one(&operands.iter().map(|&it| (it, wanted)).collect::<Vec<_>>()),
            Op::If => self.either_branch(operands, |this, branch| this.steer(branch, wanted)),
            Op::Call(index) => self.hinted(
                term,
                if operands.iter().any(|&it| self.terms[it].ty.is_integer()) { 4 } else { 1 },
                |this| this.inside(index, operands, |this, body| this.steer(body, wanted)),
            ),
            Op::Quantified(quantifier @ (Quantifier::All | Quantifier::Any), depth) => {
                let needs_one = (quantifier == Quantifier::Any) == wanted;
                self.retry(3, |this| this.steer_elements(operands, depth, needs_one, wanted))
            }
            _ => {
                let mut tries = 0;
                self.hinted(term, DRAWS, |this| {
                    tries += 1;
                    // Plain draws come too, for where a value must be empty or null.
                    let is_ready = tries % 4 == 0 || operands.iter().all(|&it| this.prepare(it));
                    this.world.draws_null = tries % 4 == 0 || node.op == Op::IsNull && wanted;
                    let done = is_ready && this.truth(term) == Some(wanted);
                    this.world.draws_null = false;
                    done
                })
            }
        }
    }

    /// Runs `f` on the body of a function, as called with `operands`.
    fn inside(&mut self, function: usize, operands: &[Term], f: impl FnOnce(&mut Self, Term) -> bool) -> bool {
        let Some(arguments) = operands.iter().all(|&it| self.prepare(it)).then(|| self.values(operands)).flatten()
        else {
            return false;
        };
        let hints = self.world.hints.len();
        self.world.hints.extend(arguments.iter().filter(|it| !matches!(it, Value::Ref(_))).cloned());
        let outer = std::mem::replace(&mut self.frame, Frame { arguments, cursors: Vec::new() });
        let done = f(self, self.terms.functions[function].body);
        self.frame = outer;
        self.world.hints.truncate(hints);
        done
    }

    /// Draws what a value needs in order to be known and worth comparing: indices that are in bounds,
    /// branches that have a value, and sums with something in them.
    fn prepare(&mut self, term: Term) -> bool {
        let node = &self.terms[term];
        let operands = &node.operands[..];
        match node.op {
            Op::Unknown => false,
            Op::Element(_) | Op::Position(_) => true,
            Op::If => self.either_branch(operands, Self::prepare),
            Op::Call(index) => self.inside(index, operands, Self::prepare),
            Op::Quantified(quantifier, depth) if node.ty != Type::Bool => {
                let Some(domain) = self.short_domain(operands[0], 1) else { return true };
                let (mut has_one, (filter, body)) = (false, (operands[1], operands[2]));
                let counts = |this: &mut Self| {
                    this.steer(filter, true)
                        && if quantifier == Quantifier::Count { this.steer(body, true) } else { this.prepare(body) }
                };
                for position in 0..domain.len().min(SHORT) {
                    has_one |= self.at(depth, domain, position, |this| this.retry(1, counts));
                }
                has_one || quantifier != Quantifier::First
            }
            Op::Index => {
                self.short_domain(operands[0], 1).is_some()
                    && self.prepare(operands[1])
                    && self.retry(DRAWS, |this| this.value(term).is_some())
            }
            _ if node.ty == Type::Bool && matches!(node.op, Op::And | Op::Or | Op::Quantified(..)) => {
                let wanted = self.world.below(2) == 0;
                self.retry(1, |this| this.steer(term, wanted)) || self.steer(term, !wanted)
            }
            _ => operands.iter().all(|&it| self.prepare(it)),
        }
    }

    /// Steers the condition of an `if` to a branch for which `then` works.
    fn either_branch(&mut self, operands: &[Term], mut then: impl FnMut(&mut Self, Term) -> bool) -> bool {
        let mut branch = self.world.below(2) == 0;
        self.retry(2, |this| {
            branch = !branch;
            this.steer(operands[0], branch) && then(this, operands[if branch { 1 } else { 2 }])
        })
    }

    /// A domain of at least `least` elements, and of few if it is not fixed yet.
    fn short_domain(&mut self, term: Term, least: u64) -> Option<Domain> {
        let mut found = None;
        for most in [1, SHORT, LONG].into_iter().skip(self.world.below(2)) {
            if found.is_none() {
                self.retry(DRAWS, |this| {
                    found = this
                        .prepare(term)
                        .then(|| this.domain(term))
                        .flatten()
                        .filter(|it| (least..=most).contains(&it.len()));
                    found.is_some()
                });
            }
        }
        found
    }

    /// Retries with the constants of `term` as hints.
    fn hinted(&mut self, term: Term, times: u32, attempt: impl FnMut(&mut Self) -> bool) -> bool {
        let outer = self.world.hints.len();
        if !matches!(self.terms[term].op, Op::Call(_)) {
            self.world.hint(term);
        }
        let done = self.retry(times, attempt);
        self.world.hints.truncate(outer);
        done
    }

    fn steer_elements(&mut self, operands: &[Term], depth: u8, needs_one: bool, wanted: bool) -> bool {
        let (filter, body) = (operands[1], operands[2]);
        // An empty domain would fix a count at zero for the parts that follow, so it comes last.
        let found = self.short_domain(operands[0], 1).or_else(|| self.short_domain(operands[0], needs_one.into()));
        let Some(domain) = found else { return false };
        if needs_one {
            let mut position = self.world.below(domain.len() as usize) as u64;
            return self.retry(domain.len().min(4) as u32, |this| {
                position = (position + 1) % domain.len();
                this.at(depth, domain, position, |this| this.steer(filter, true) && this.steer(body, wanted))
            });
        }
        let goals = [(filter, false), (body, wanted)];
        (0..domain.len()).all(|position| self.at(depth, domain, position, |this| this.steer_one(&goals)))
    }
}
