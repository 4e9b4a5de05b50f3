//! Postconditions that may need a `?` in the precondition to frame themselves.
//!
//! `acc(x.f, p) && x.f > 0` is well-formed only if `p` is positive, which the missing part of the precondition may say.
//! Such a postcondition gets a `?` of its own, so that its reads are checked. Nothing else changes: after an imprecise
//! precondition, a method gives back all that it owns in any case.

use germanium_ir::{Expr, ExprKind, Program, Type};

pub(super) fn extend_to_postconditions(program: &mut Program) {
    let is_imprecise = |formula: &[Expr]| {
        formula.iter().flat_map(Expr::conjuncts).any(|conjunct| *conjunct.kind() == ExprKind::Imprecise)
    };
    for method in program.methods.iter_mut().filter(|it| is_imprecise(&it.pres) && !is_imprecise(&it.posts)) {
        if let Some(clause) = method.posts.iter().find(|it| it.contains(&has_varying_extent)) {
            method.posts.insert(0, Expr::new(ExprKind::Imprecise, Type::Bool, clause.span()));
        }
    }
}

/// Whether it takes facts about values to tell what this permission covers.
fn has_varying_extent(expr: &Expr) -> bool {
    match expr.kind() {
        ExprKind::Acc(_, amount) => {
            !amount.free_vars().is_empty() || amount.contains(&|it| matches!(it.kind(), ExprKind::App { .. }))
        }
        ExprKind::Quantified(_) => !expr.is_pure(),
        _ => false,
    }
}
