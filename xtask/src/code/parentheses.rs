//! Takes out the parentheses that an emitter puts around every operation and that no reader needs.

use syn::{BinOp, Expr};

/// How tightly an operator binds, among those whose order everybody knows.
fn level(op: &BinOp) -> Option<u8> {
    Some(match op {
        BinOp::And(_) | BinOp::Or(_) => 0,
        BinOp::Eq(_) | BinOp::Ne(_) | BinOp::Lt(_) | BinOp::Le(_) | BinOp::Gt(_) | BinOp::Ge(_) => 1,
        BinOp::Add(_) | BinOp::Sub(_) => 2,
        BinOp::Mul(_) | BinOp::Div(_) | BinOp::Rem(_) => 3,
        _ => return None,
    })
}

/// Does so for the operands of `expr`. `prettyplease` puts back any that the grammar needs.
pub(super) fn tidy(expr: &mut Expr) {
    let Expr::Binary(outer) = expr else { return };
    let Some(around) = level(&outer.op) else { return };
    for operand in [&mut *outer.left, &mut *outer.right] {
        let Expr::Paren(group) = operand else { continue };
        let binds_tighter = match &*group.expr {
            Expr::Binary(inner) => level(&inner.op).is_some_and(|own| own > around),
            Expr::Cast(_) => true,
            _ => false,
        };
        if binds_tighter {
            *operand = std::mem::replace(&mut group.expr, Expr::PLACEHOLDER);
        }
    }
}
