//! The operand grammar, by opcode.

use std::sync::LazyLock;

use rspirv::grammar::{INSTRUCTION_TABLE, LogicalOperand, OperandKind, OperandQuantifier};
use rspirv::spirv::Op;

/// The form of the instructions of one opcode.
pub(crate) struct Form {
    pub op: Op,
    /// Without the leading `Op`.
    pub name: &'static str,
    pub has_type: bool,
    pub has_result: bool,
    /// What follows the result.
    pub operands: &'static [LogicalOperand],
}

/// It takes nothing from the heap, which would be lost each time that a layer is unloaded.
pub(crate) struct Grammar {
    /// Those past the last opcode's are of `OpNop`.
    pub forms: [Form; FORMS],
    /// The index into `forms` of each opcode.
    by_opcode: [u16; OPCODES],
}

/// An opcode past these bounds counts as unknown.
const FORMS: usize = 1024;
const OPCODES: usize = 8192;

pub(crate) static GRAMMAR: LazyLock<Grammar> = LazyLock::new(|| {
    const NONE: Form = Form { op: Op::Nop, name: "Nop", has_type: false, has_result: false, operands: &[] };
    let mut grammar = Grammar { forms: [NONE; FORMS], by_opcode: [u16::MAX; OPCODES] };
    let mut free = (0..).zip(&mut grammar.forms);
    for row in INSTRUCTION_TABLE.iter() {
        let Some(place @ &mut u16::MAX) = grammar.by_opcode.get_mut(row.opcode as usize) else { continue };
        let Some((index, form)) = free.next() else { break };
        let has = |kind| row.operands.iter().take(2).any(|operand| operand.kind == kind);
        let (has_type, has_result) = (has(OperandKind::IdResultType), has(OperandKind::IdResult));
        let operands = &row.operands[usize::from(has_type) + usize::from(has_result)..];
        (*place, *form) = (index, Form { op: row.opcode, name: row.opname, has_type, has_result, operands });
    }
    grammar
});

impl Grammar {
    /// The index of an opcode's form, unless it is newer than the grammar.
    #[inline]
    pub fn index(&self, opcode: u32) -> Option<usize> {
        self.by_opcode.get(opcode as usize).filter(|&&index| index != u16::MAX).map(|&index| index.into())
    }
}

impl Form {
    /// How many words come before the operands.
    #[inline]
    pub fn head(&self) -> usize {
        1 + usize::from(self.has_type) + usize::from(self.has_result)
    }

    /// The place and value of each id among the operands, up to the first operand whose length varies.
    #[inline]
    pub fn ids<'w>(&'static self, operands: &'w [u32]) -> impl Iterator<Item = (usize, u32)> + 'w {
        let repeated = self.operands.last().filter(|last| last.quantifier == OperandQuantifier::ZeroOrMore);
        let kinds = move |index: usize| self.operands.get(index).or(repeated).map(|operand| operand.kind);
        let is_one_word = |kind| {
            use OperandKind::*;
            matches!(kind, IdRef | IdScope | IdMemorySemantics | PairIdRefIdRef)
                || matches!(kind, LiteralInteger | LiteralExtInstInteger | GroupOperation | StorageClass)
        };
        let plain = operands.iter().enumerate().take_while(move |&(index, _)| kinds(index).is_some_and(is_one_word));
        let is_id = move |index| matches!(kinds(index), Some(OperandKind::IdRef | OperandKind::PairIdRefIdRef));
        plain.filter(move |&(index, _)| is_id(index)).map(|(index, &id)| (index, id))
    }

    /// The places of the operands of a kind.
    pub fn places(&self, kind: OperandKind) -> impl Iterator<Item = usize> + use<> {
        self.operands.iter().enumerate().filter(move |(_, operand)| operand.kind == kind).map(|(index, _)| index)
    }

    /// Whether one of the patterns, which `|` separates, gives its name. In a pattern, `*` stands for any letters.
    pub fn matches(&self, patterns: &str) -> bool {
        let mut each = patterns.as_bytes().split(|&byte| byte == b'|');
        each.any(|pattern| glob(pattern.strip_prefix(b"Op").unwrap_or(pattern), self.name.as_bytes()))
    }
}

fn glob(pattern: &[u8], name: &[u8]) -> bool {
    let same = pattern.iter().zip(name).take_while(|(a, b)| a == b).count();
    match &pattern[same..] {
        [] => same == name.len(),
        [b'*', rest @ ..] => (same..=name.len()).any(|skipped| glob(rest, &name[skipped..])),
        _ => false,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_opcode_has_room() {
        for row in INSTRUCTION_TABLE.iter() {
            assert_eq!(GRAMMAR.index(row.opcode as u32).map(|index| GRAMMAR.forms[index].op), Some(row.opcode));
        }
    }
}
