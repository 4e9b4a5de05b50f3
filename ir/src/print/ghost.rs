//! The intrinsics that carry knowledge to proofs, in the nearest terms that Viper has. Viper would take them for
//! functions of which nothing is known.

use super::Printer;
use crate::{BinOp, Expr, ExprKind, Intrinsic};

impl Printer {
    /// What to print instead. Of an [`Intrinsic::Equated`] value, the equation is lost.
    pub(super) fn without_ghost(&self, expr: &Expr) -> Option<Expr> {
        Some(match self.ghost(expr)? {
            (Intrinsic::Equated, [_, memory]) if memory.ty().is_memory() => memory.clone(),
            (Intrinsic::Equated, [value, _]) => value.clone(),
            (_, [value, proviso]) => Expr::boolean(BinOp::And, proviso.clone(), value.clone(), expr.span()),
        })
    }

    /// What is learnt by assuming this.
    pub(super) fn assumed<'e>(&self, expr: &'e Expr) -> &'e Expr {
        match self.ghost(expr) {
            Some((Intrinsic::Equated, [value, fact])) if *value.kind() == ExprKind::Bool(true) => fact,
            _ => expr,
        }
    }

    fn ghost<'e>(&self, expr: &'e Expr) -> Option<(&Intrinsic, &'e [Expr; 2])> {
        let ExprKind::DomainApp { function, args, .. } = expr.kind() else { return None };
        let meaning = self.intrinsics.get(function).filter(|it| matches!(it, Intrinsic::Equated | Intrinsic::Proviso));
        meaning.zip(args[..].try_into().ok())
    }
}
