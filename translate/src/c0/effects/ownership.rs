//! Whether a call can cost its caller a permission. One that a specification makes must not, or a run that makes it would
//! differ from one that has proved it.

use germanium_ir::SourceMap;

use crate::c0::typed::{Expr, ExprKind, Function, Program, StmtKind, is_imprecise};

pub(super) fn has_permissions(function: &Function) -> bool {
    !function.in_library && function.specifications().any(is_owning)
}

/// Whether a pure function leaves its caller all that it owned, provided that its callees do.
pub(super) fn gives_back(function: &Function, program: &Program, sources: &SourceMap) -> bool {
    let loses = |kind: &StmtKind| matches!(kind, StmtKind::Loop { invariants, .. } if !is_imprecise(invariants) && invariants.iter().any(is_owning));
    let has_losing_loop = function.stmts().iter().any(|it| loses(&it.kind));
    if is_imprecise(&function.requires) {
        return !has_losing_loop;
    }
    let variables = |expr: &Expr| {
        let id = |it: &Expr| if let ExprKind::Variable(id) = *it.kind { Some(id) } else { None };
        Vec::from_iter(expr.parts().into_iter().filter_map(id))
    };
    let owned = |clauses: &[Expr]| {
        let conjuncts = clauses.iter().flat_map(Expr::conjuncts).filter(|it| is_owning(it));
        Vec::from_iter(conjuncts.map(|it| (sources.text(it.span).map(str::to_owned), variables(it))))
    };
    // Behind a predicate with `?`, the function may get more than its postcondition names.
    let may_hide = program.predicates.iter().any(|it| it.body.is_some() && is_imprecise(it.body.as_slice()));
    let returned = owned(&function.ensures);
    owned(&function.requires).iter().all(|it| returned.contains(it)) && !(has_losing_loop && may_hide)
}

fn is_owning(formula: &Expr) -> bool {
    formula.find(|kind| matches!(kind, ExprKind::Acc(_) | ExprKind::Instance(..))).is_some()
}
