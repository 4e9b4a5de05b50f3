//! Splitting an impure `forall` into a quantifier for each of its parts, so that the pure ones get triggers of their own.
//!
//! That copies the guards and `let`s that parts share. Nothing else moves.

use germanium_ir::{
    BinOp, Expr, ExprKind, FreshNames, Half, Local, Part, Program, Quantified, Quantifier, Span, Step, Type,
};

/// A copy of an expression that inspects permissions would see what the parts before it have added or taken. A
/// quantifier that shares one stays whole, and the verifier evaluates that expression in one state for all parts.
pub(super) fn normalise_all(program: &mut Program, names: &mut FreshNames) {
    let functions_inspect = program.functions.iter().flat_map(|it| &it.pres).any(Expr::inspects_permissions);
    let is_application = |it: &Expr| matches!(it.kind(), ExprKind::App { .. });
    let is_stable = |it: &Expr| !(it.inspects_permissions() || (functions_inspect && it.contains(&is_application)));
    program.for_each_expr_mut(|expr| *expr = Splitter { names, is_stable: &is_stable }.normalise(expr));
}

/// For an assertion that will neither add nor take permissions.
pub(super) fn split_all(assertion: &Expr, names: &mut FreshNames) -> Expr {
    Splitter { names, is_stable: &|_| true }.normalise(assertion)
}

struct Splitter<'s> {
    names: &'s mut FreshNames,
    /// Whether an expression has the same value for all parts.
    is_stable: &'s dyn Fn(&Expr) -> bool,
}

impl Splitter<'_> {
    fn normalise(&mut self, expr: &Expr) -> Expr {
        let is_impure_forall = |it: &Expr| matches!(it.kind(), ExprKind::Quantified(_)) && !it.is_pure();
        if !expr.contains(&is_impure_forall) {
            return expr.clone();
        }
        expr.replace(&mut |it| match it.kind() {
            ExprKind::Quantified(forall) if !it.is_pure() => self.split(forall, it.span()),
            _ => None,
        })
    }

    fn split(&mut self, forall: &Quantified, span: Span) -> Option<Expr> {
        let parts = forall.parts();
        let evaluated = |part: &Part| Vec::from_iter(part.steps.iter().filter_map(|it| it.expr()).cloned());
        let shares_unstable = |pair: &[Part]| {
            let mut both = evaluated(&pair[0]).into_iter().zip(evaluated(&pair[1]));
            both.any(|(a, b)| a.address() == b.address() && !(self.is_stable)(&a))
        };
        if parts.windows(2).any(shares_unstable) {
            return None;
        }
        let conjuncts = parts.iter().map(|part| self.assemble(part, forall.weight, span));
        conjuncts.reduce(|all, next| Expr::boolean(BinOp::And, all, next, span))
    }

    fn assemble(&mut self, part: &Part, weight: Option<u32>, span: Span) -> Expr {
        let vars = part.vars();
        let moved = Vec::from_iter(part.steps.iter().map(|step| Some(self.unshadowed(step.expr()?, &vars))));
        let steps = part.steps.iter().zip(&moved).map(|(step, moved)| match (*step, moved) {
            (Step::Guard(_, holds), Some(it)) => Step::Guard(it, holds),
            (Step::Let(var, _), Some(it)) => Step::Let(var, it),
            _ => *step,
        });
        let part = Part { steps: steps.collect(), ..*part };
        // Wands and `asserting` may hold quantified permissions of their own.
        let body = self.normalise(&part.around(part.leaf.clone(), span));
        let triggers = part.triggers().iter().map(|set| set.iter().map(|it| self.normalise(it)).collect()).collect();
        let forall = Quantified { quantifier: Quantifier::Forall, vars, triggers, body, weight };
        let (forall, nothing) = (Expr::new(ExprKind::Quantified(forall), Type::Bool, span), Expr::bool(true, span));
        match part.half {
            None => forall,
            Some(Half::Inhaled) => Expr::new(ExprKind::InhaleExhale(forall, nothing), Type::Bool, span),
            Some(Half::Exhaled) => Expr::new(ExprKind::InhaleExhale(nothing, forall), Type::Bool, span),
        }
    }

    /// `expr`, ready to stand in the scope of `vars`.
    fn unshadowed(&mut self, expr: &Expr, vars: &[Local]) -> Expr {
        let clashes = |it: &Expr| it.bound_vars().iter().any(|bound| vars.iter().any(|var| var.name == bound.name));
        if expr.contains(&clashes) { self.names.rename_bound(expr) } else { expr.clone() }
    }
}
