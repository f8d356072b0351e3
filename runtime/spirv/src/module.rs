//! One pass over the code, which finds where everything is.

use std::collections::HashMap;
use std::fmt;
use std::ops::Range;
use std::sync::OnceLock;

use rspirv::spirv::{Capability, Decoration, ExecutionModel, MAGIC_NUMBER, Op};

use crate::grammar::{Form, GRAMMAR};
use crate::usage::Usage;

const HEADER_WORDS: usize = 5;
/// How much of a name is read.
const MAX_NAME_WORDS: usize = 16;
const NONE: u32 = u32::MAX;
/// Stands for the member of a decoration that is on no member.
pub(crate) const WHOLE: u32 = u32::MAX;

/// Why code cannot be read at all.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// It does not start with SPIR-V's magic number.
    NotSpirv,
    /// It starts with the magic number in the other byte order.
    OtherByteOrder,
    /// It ends within its header, or within the instruction at this word.
    Truncated(usize),
    /// The instruction at this word is too short for its opcode.
    ShortInstruction(usize),
    /// The instruction at this word has a result that is 0, beyond the bound, or defined already.
    BadResult(usize),
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NotSpirv => write!(f, "the code does not start with SPIR-V's magic number"),
            Self::OtherByteOrder => write!(f, "the words of the code are in the other byte order"),
            Self::Truncated(at) => write!(f, "the code ends within what starts at word {at}"),
            Self::ShortInstruction(at) => write!(f, "the instruction at word {at} is too short"),
            Self::BadResult(at) => write!(f, "the result id at word {at} is 0, beyond the bound, or defined twice"),
        }
    }
}

impl std::error::Error for Error {}

/// An `OpEntryPoint`.
pub struct EntryPoint {
    /// Its execution model, unless that is newer than the grammar.
    pub model: Option<ExecutionModel>,
    /// Its name.
    pub name: Vec<u8>,
    pub(crate) function: u32,
    /// Sorted, and each once.
    pub(crate) interface: Vec<u32>,
    pub(crate) usage: OnceLock<Usage>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Decorated {
    pub target: u32,
    pub member: u32,
    pub decoration: u32,
    /// Its first literal, or 0.
    pub value: u32,
}

/// An instruction, cut into its parts.
#[derive(Clone, Copy)]
pub(crate) struct Parts<'m> {
    pub form: &'static Form,
    pub ty: u32,
    pub result: u32,
    pub operands: &'m [u32],
}

/// The code of a module, with an index. Instructions are known by their number, and those of unknown opcodes have none.
pub struct Module {
    words: Box<[u32]>,
    /// The first word of each instruction.
    starts: Vec<u32>,
    /// The instruction that defines each id. Ids that are large for the length of the code are in `far`.
    near: Vec<u32>,
    far: HashMap<u32, u32>,
    /// The instructions of each opcode that occurs.
    pub(crate) by_form: Vec<(&'static Form, Vec<u32>)>,
    pub(crate) functions: Vec<Range<u32>>,
    /// Sorted.
    pub(crate) decorations: Vec<Decorated>,
    capabilities: Vec<u32>,
    entry_points: Vec<EntryPoint>,
    /// Each id that has an `OpName`, with that instruction. Sorted.
    names: OnceLock<Vec<(u32, u32)>>,
    is_understood: bool,
}

/// A literal string, and the words after it.
pub(crate) fn string(words: &[u32]) -> (Vec<u8>, &[u32]) {
    let bytes: Vec<_> = words.iter().flat_map(|word| word.to_le_bytes()).take_while(|&byte| byte != 0).collect();
    let rest = words.get(bytes.len() / 4 + 1..).unwrap_or_default();
    (bytes, rest)
}

impl Module {
    /// Reads code in the host's byte order.
    pub fn read(code: &[u32]) -> Result<Self, Error> {
        match code.first() {
            Some(&MAGIC_NUMBER) if code.len() >= HEADER_WORDS && code.len() < NONE as usize => {}
            Some(&MAGIC_NUMBER) => return Err(Error::Truncated(0)),
            Some(first) if first.swap_bytes() == MAGIC_NUMBER => return Err(Error::OtherByteOrder),
            _ => return Err(Error::NotSpirv),
        }
        let mut module = Self {
            words: code.into(),
            starts: Vec::with_capacity(code.len() / 4),
            near: vec![NONE; code.len().min(code[3] as usize)],
            far: HashMap::new(),
            by_form: Vec::new(),
            functions: Vec::new(),
            decorations: Vec::new(),
            capabilities: Vec::new(),
            entry_points: Vec::new(),
            names: OnceLock::new(),
            is_understood: true,
        };
        module.index(code)?;
        module.read_declarations();
        Ok(module)
    }

    fn index(&mut self, code: &[u32]) -> Result<(), Error> {
        let grammar = &*GRAMMAR;
        let mut lists = vec![u16::MAX; grammar.forms.len()];
        let mut next = HEADER_WORDS;
        while let Some(&first) = code.get(next) {
            let (at, length) = (next, (first >> 16) as usize);
            let words = code.get(at..at + length).ok_or(Error::Truncated(at))?;
            next += length;
            let index = grammar.index(first & 0xFFFF);
            if length < index.map_or(1, |index| grammar.forms[index].head()) {
                return Err(Error::ShortInstruction(at));
            }
            let Some(index) = index else {
                self.is_understood = false;
                continue;
            };
            let (form, number) = (&grammar.forms[index], self.starts.len() as u32);
            self.starts.push(at as u32);
            if lists[index] == u16::MAX {
                lists[index] = self.by_form.len() as u16;
                self.by_form.push((form, Vec::new()));
            }
            self.by_form[usize::from(lists[index])].1.push(number);
            if form.has_result {
                let id = words[form.head() - 1];
                let before = match self.near.get_mut(id as usize) {
                    Some(place) => std::mem::replace(place, number),
                    None => self.far.insert(id, number).unwrap_or(NONE),
                };
                if before != NONE || id == 0 || id >= code[3] {
                    return Err(Error::BadResult(at));
                }
            }
        }
        let starts = self.all(Op::Function);
        let ends = starts.iter().skip(1).copied().chain([self.starts.len() as u32]);
        self.functions = starts.iter().zip(ends).map(|(&start, end)| start..end).collect();
        Ok(())
    }

    fn read_declarations(&mut self) {
        let operands = |op| self.all(op).iter().map(|&number| self.parts(number).operands);
        let mut capabilities: Vec<_> = operands(Op::Capability).filter_map(|it| it.first().copied()).collect();
        capabilities.sort_unstable();
        let entry_point = |operands: &[u32]| {
            let [model, function, rest @ ..] = operands else { return None };
            let (name, interface) = string(rest);
            let mut interface = interface.to_vec();
            interface.sort_unstable();
            interface.dedup();
            let model = ExecutionModel::from_u32(*model);
            Some(EntryPoint { model, name, function: *function, interface, usage: OnceLock::new() })
        };
        let entry_points = operands(Op::EntryPoint).filter_map(entry_point).collect();
        let decorated = |target: u32, member: u32, rest: &[u32]| {
            Some(Decorated { target, member, decoration: *rest.first()?, value: rest.get(1).copied().unwrap_or(0) })
        };
        let mut decorations: Vec<_> = (operands(Op::Decorate)
            .filter_map(|it| decorated(*it.first()?, WHOLE, &it[1..])))
        .chain(operands(Op::MemberDecorate).filter_map(|it| decorated(*it.first()?, *it.get(1)?, &it[2..])))
        .collect();
        decorations.sort_unstable();
        (self.capabilities, self.entry_points, self.decorations) = (capabilities, entry_points, decorations);
        self.spread_groups();
    }

    /// Gives the decorations of each group to its targets, unless they would outgrow the code.
    fn spread_groups(&mut self) {
        let mut spread = Vec::new();
        for (op, step) in [(Op::GroupDecorate, 1), (Op::GroupMemberDecorate, 2)] {
            for &number in self.all(op) {
                let Some((&group, targets)) = self.parts(number).operands.split_first() else { continue };
                for target in targets.chunks_exact(step) {
                    let (target, member) = (target[0], target.get(1).copied().unwrap_or(WHOLE));
                    spread.extend(self.decorations_of(group, WHOLE).iter().map(|&it| Decorated {
                        target,
                        member,
                        ..it
                    }));
                    if spread.len() > 4 * self.words.len() {
                        self.is_understood = false;
                        return;
                    }
                }
            }
        }
        if !spread.is_empty() {
            self.decorations.append(&mut spread);
            self.decorations.sort_unstable();
        }
    }

    /// The code.
    pub fn words(&self) -> &[u32] {
        &self.words
    }

    /// The major and minor version of SPIR-V.
    pub fn version(&self) -> (u8, u8) {
        ((self.words[1] >> 16) as u8, (self.words[1] >> 8) as u8)
    }

    /// Whether the grammar has every opcode of the code. If not, only capabilities, extensions and the names of entry
    /// points can be relied on.
    pub fn is_understood(&self) -> bool {
        self.is_understood
    }

    /// Whether it has an `OpCapability` for this one.
    pub fn declares(&self, capability: Capability) -> bool {
        self.capabilities.binary_search(&(capability as u32)).is_ok()
    }

    /// Whether it declares this capability, or one that implies it. `None` if it declares one that the grammar lacks.
    pub fn has(&self, capability: Capability) -> Option<bool> {
        let mut open: Vec<_> = self.capabilities.iter().map_while(|&it| Capability::from_u32(it)).collect();
        let knows_all = open.len() == self.capabilities.len();
        open.dedup();
        while let Some(next) = open.pop() {
            if next == capability {
                return Some(true);
            }
            open.extend(rspirv::dr::Operand::Capability(next).required_capabilities());
        }
        knows_all.then_some(false)
    }

    /// Whether it has an `OpExtension` of this name.
    pub fn declares_extension(&self, name: &str) -> bool {
        self.all(Op::Extension).iter().any(|&number| {
            let bytes = self.parts(number).operands.iter().flat_map(|word| word.to_le_bytes());
            bytes.take_while(|&byte| byte != 0).eq(name.bytes())
        })
    }

    /// Its entry points, in order.
    pub fn entry_points(&self) -> &[EntryPoint] {
        &self.entry_points
    }

    /// The numbers of the instructions of an opcode.
    pub(crate) fn all(&self, op: Op) -> &[u32] {
        self.by_form.iter().find(|list| list.0.op == op).map_or(&[], |list| &list.1)
    }

    /// How many instructions come before the first function.
    pub(crate) fn global_count(&self) -> u32 {
        self.functions.first().map_or(self.starts.len() as u32, |function| function.start)
    }

    /// The index of the function that holds an instruction.
    pub(crate) fn function_of(&self, number: u32) -> Option<usize> {
        self.functions.partition_point(|function| function.start <= number).checked_sub(1)
    }

    pub(crate) fn start(&self, number: u32) -> u32 {
        self.starts[number as usize]
    }

    #[inline]
    pub(crate) fn parts(&self, number: u32) -> Parts<'_> {
        let words = &self.words[self.starts[number as usize] as usize..];
        let grammar = &*GRAMMAR;
        let form = &grammar.forms[grammar.index(words[0] & 0xFFFF).expect("only known opcodes are numbered")];
        Parts {
            form,
            ty: if form.has_type { words[1] } else { 0 },
            result: if form.has_result { words[form.head() - 1] } else { 0 },
            operands: &words[form.head()..(words[0] >> 16) as usize],
        }
    }

    /// The number of the instruction that defines an id.
    #[inline]
    pub(crate) fn definition(&self, id: u32) -> Option<u32> {
        self.near.get(id as usize).or_else(|| self.far.get(&id)).copied().filter(|&number| number != NONE)
    }

    pub(crate) fn decorations_of(&self, target: u32, member: u32) -> &[Decorated] {
        let start = self.decorations.partition_point(|it| (it.target, it.member) < (target, member));
        let rest = &self.decorations[start..];
        &rest[..rest.partition_point(|it| (it.target, it.member) == (target, member))]
    }

    /// The first literal of a decoration, or 0 for one that has none.
    pub(crate) fn decoration(&self, target: u32, member: u32, decoration: Decoration) -> Option<u32> {
        let key = (target, member, decoration as u32);
        let found = self.decorations.binary_search_by_key(&key, |it| (it.target, it.member, it.decoration));
        found.ok().map(|index| self.decorations[index].value)
    }

    /// The name that `OpName` gives to an id.
    pub(crate) fn name(&self, id: u32) -> Option<String> {
        let names = self.names.get_or_init(|| {
            let named = |&number: &u32| Some((*self.parts(number).operands.first()?, number));
            let mut names: Vec<_> = self.all(Op::Name).iter().filter_map(named).collect();
            names.sort_unstable();
            names
        });
        let operands = self.parts(names[names.binary_search_by_key(&id, |it| it.0).ok()?].1).operands;
        let name = string(&operands[1..operands.len().min(1 + MAX_NAME_WORDS)]).0;
        (!name.is_empty()).then(|| String::from_utf8_lossy(&name).into_owned())
    }
}
