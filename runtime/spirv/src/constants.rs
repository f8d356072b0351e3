//! The values of constants.

use rspirv::spirv::{Decoration, Op};

use crate::{Instruction, Number, Specialization};

/// How many scalars of a composite constant are looked at.
const MAX_SCALARS: usize = 64;

fn truncate(bits: u64, width: u32) -> u64 {
    bits & u64::MAX >> (64 - width.clamp(1, 64))
}

fn extend(bits: u64, width: u32) -> i64 {
    let unused = 64 - width.clamp(1, 64);
    (bits << unused).cast_signed() >> unused
}

impl<'s> Instruction<'s> {
    /// The bits of a scalar constant.
    pub fn bits(self) -> Option<u64> {
        self.shader.globals.get(self.number as usize)?.value
    }

    /// The value of an integer constant, read as signed whatever its type says.
    pub fn signed(self) -> Option<i64> {
        let ty = self.ty().filter(|ty| ty.op() == Op::TypeInt)?;
        Some(extend(self.bits()?, ty.width()?))
    }

    /// The value of a constant of 32 or 64 floating-point bits.
    pub fn float(self) -> Option<f64> {
        match self.ty()?.number()? {
            (Number::Float, 32) => Some(f32::from_bits(self.bits()? as u32).into()),
            (Number::Float, 64) => Some(f64::from_bits(self.bits()?)),
            _ => None,
        }
    }

    /// The scalar constants among the parts of a value: itself, or what a vector or an array of vectors is built from.
    pub fn scalars(self) -> Vec<Self> {
        let (mut open, mut found) = (vec![self], Vec::new());
        for _ in 0..2 * MAX_SCALARS {
            let Some(next) = open.pop() else { break };
            match next.op() {
                Op::ConstantComposite | Op::SpecConstantComposite | Op::CompositeConstruct => {
                    let count = next.operands().len().min(MAX_SCALARS);
                    open.extend((0..count).rev().filter_map(|index| next.operand(index)));
                }
                _ if next.bits().is_some() => found.push(next),
                _ => {}
            }
        }
        found
    }

    /// Works out [`bits`](Self::bits) from the constants before this one.
    pub(crate) fn evaluate(self, specialization: Specialization) -> Option<u64> {
        let literal = || Some(u64::from(self.literal(0)?) | u64::from(self.literal(1).unwrap_or(0)) << 32);
        let chosen = |default: Option<u64>| match (self.decoration(Decoration::SpecId), specialization) {
            (None, _) => default,
            (Some(_), Specialization::Open) => None,
            (Some(id), Specialization::Given(all)) => all.iter().find(|it| it.0 == id).map_or(default, |it| it.1),
        };
        let bits = match self.op() {
            Op::ConstantTrue => 1,
            Op::ConstantFalse | Op::ConstantNull => 0,
            Op::Constant => literal()?,
            Op::SpecConstantTrue => u64::from(chosen(Some(1))? != 0),
            Op::SpecConstantFalse => u64::from(chosen(Some(0))? != 0),
            Op::SpecConstant => chosen(literal())?,
            Op::SpecConstantOp => self.operate()?,
            _ => return None,
        };
        let ty = self.ty()?;
        match ty.op() {
            Op::TypeBool => Some(bits & 1),
            Op::TypeInt | Op::TypeFloat => Some(truncate(bits, ty.width()?)),
            _ => None,
        }
    }

    fn operate(self) -> Option<u64> {
        let unsigned = |index| self.operand(index)?.bits();
        let signed = |index| self.operand(index)?.signed();
        let (a, b) = (unsigned(1), unsigned(2));
        let shift = || u32::try_from(b?).ok().filter(|&by| Some(by) < self.ty().and_then(|ty| ty.width()));
        Some(match Op::from_u32(self.literal(0)?)? {
            Op::UConvert => a?,
            Op::SConvert => signed(1)?.cast_unsigned(),
            Op::SNegate => a?.wrapping_neg(),
            Op::Not | Op::LogicalNot => !a?,
            Op::IAdd => a?.wrapping_add(b?),
            Op::ISub => a?.wrapping_sub(b?),
            Op::IMul => a?.wrapping_mul(b?),
            Op::UDiv => a?.checked_div(b?)?,
            Op::UMod => a?.checked_rem(b?)?,
            Op::SDiv => signed(1)?.checked_div(signed(2)?)?.cast_unsigned(),
            Op::SRem => signed(1)?.checked_rem(signed(2)?)?.cast_unsigned(),
            Op::SMod => signed(1)?.checked_rem_euclid(signed(2).filter(|&by| by > 0)?)?.cast_unsigned(),
            Op::ShiftLeftLogical => a?.checked_shl(shift()?)?,
            Op::ShiftRightLogical => a?.checked_shr(shift()?)?,
            Op::ShiftRightArithmetic => signed(1)?.checked_shr(shift()?)?.cast_unsigned(),
            Op::BitwiseOr | Op::LogicalOr => a? | b?,
            Op::BitwiseAnd | Op::LogicalAnd => a? & b?,
            Op::BitwiseXor => a? ^ b?,
            Op::IEqual | Op::LogicalEqual => (a? == b?).into(),
            Op::INotEqual | Op::LogicalNotEqual => (a? != b?).into(),
            Op::ULessThan => (a? < b?).into(),
            Op::ULessThanEqual => (a? <= b?).into(),
            Op::UGreaterThan => (a? > b?).into(),
            Op::UGreaterThanEqual => (a? >= b?).into(),
            Op::SLessThan => (signed(1)? < signed(2)?).into(),
            Op::SLessThanEqual => (signed(1)? <= signed(2)?).into(),
            Op::SGreaterThan => (signed(1)? > signed(2)?).into(),
            Op::SGreaterThanEqual => (signed(1)? >= signed(2)?).into(),
            Op::Select => unsigned(if a? != 0 { 2 } else { 3 })?,
            Op::CompositeExtract if self.operands().len() == 3 => {
                let whole = self.operand(1)?;
                matches!(whole.op(), Op::ConstantComposite | Op::SpecConstantComposite).then_some(())?;
                whole.operand(self.literal(2)? as usize)?.bits()?
            }
            _ => return None,
        })
    }
}
