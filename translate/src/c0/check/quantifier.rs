//! `\forall`, `\exists` and `==>`. Each variable gets a range, so that a run can check the quantifier with a loop.

use std::rc::Rc;

use germanium_ir::{Quantifier, Span};
use germanium_parser::c0::ast::{self, BinOp, Binding};

use super::Checker;
use super::expr::Typed;
use crate::c0::Type;
use crate::c0::typed::{Expr, ExprKind};

impl Checker {
    /// With permissions on its right, it is a conditional formula.
    pub(super) fn implication(&mut self, premise: &ast::Expr, conclusion: &ast::Expr) -> Typed {
        let (premise, conclusion) = (self.expect(premise, &Type::Bool), self.branch(conclusion));
        if conclusion.ty == Type::Formula {
            let nothing = Expr::new(ExprKind::Bool(true), Type::Bool, conclusion.span);
            return (ExprKind::Conditional(premise, conclusion, nothing), Type::Formula);
        }
        (ExprKind::Implies(premise, self.convert(conclusion, &Type::Bool)), Type::Bool)
    }

    /// Whether this is the last operator of `a <= b < c` in a quantifier.
    pub(super) fn is_chain(&self, op: BinOp, left: &ast::Expr) -> bool {
        let continues = matches!(*left.kind, ast::ExprKind::Binary(before, ..) if is_order(before));
        !self.scope.bound.is_empty() && is_order(op) && continues
    }

    pub(super) fn comparisons(&mut self, op: BinOp, left: &ast::Expr, right: &ast::Expr, span: Span) -> Typed {
        let ast::ExprKind::Binary(_, _, middle) = &*left.kind else { unreachable!("a chain starts with a comparison") };
        let (first, shared, last) = (self.expr(left), self.expr(middle), self.expr(right));
        let (kind, ty) = self.binary(op, shared, last, span);
        (ExprKind::Binary(BinOp::And, first, Expr::new(kind, ty, middle.span.to(right.span))), Type::Bool)
    }

    pub(super) fn quantified(
        &mut self,
        quantifier: Quantifier,
        written: &[Binding],
        body: &ast::Expr,
        span: Span,
    ) -> Expr {
        let (outer, reported) = (self.scope.bound.len(), self.errors.len());
        for Binding { ty, name } in written {
            if !self.small_type(ty).fits(&Type::Int) {
                self.unsupported(ty.span, "A quantifier can range over `int` only.");
            } else if self.scope.lookup(&name.text).is_some() || self.scope.bound.contains(&name.text) {
                self.error(name.span, format!("The variable `{}` is already declared.", name.text));
            }
            self.scope.bound.push(name.text.clone());
        }
        let body = self.expect(body, &Type::Bool);
        let names = self.scope.bound.split_off(outer);
        nest(quantifier, &names, body, span).unwrap_or_else(|unbounded| {
            if self.errors.len() == reported {
                let (i, then) = (&names[unbounded], if quantifier == Quantifier::Forall { "==>" } else { "&&" });
                let message = format!("`{i}` needs both bounds, as in `0 <= {i} && {i} < n {then} ..`.");
                self.unsupported(written[unbounded].name.span, message);
            }
            Expr::new(ExprKind::Error, Type::Error, span)
        })
    }
}

/// One quantifier for each variable, or the index of a variable that the guard does not bound.
fn nest(quantifier: Quantifier, names: &[String], body: Expr, span: Span) -> Result<Expr, usize> {
    let (guard, claim) = match (quantifier, &*body.kind) {
        (Quantifier::Forall, ExprKind::Implies(guard, claim)) => (guard.conjuncts(), Some(claim.clone())),
        (Quantifier::Forall, _) => return Err(0),
        (Quantifier::Exists, _) => (body.conjuncts(), None),
    };
    let boolean = |kind| Expr::new(kind, Type::Bool, body.span);
    let guarded = |conditions: Vec<&Expr>, claim: Option<Expr>| {
        let all =
            conditions.into_iter().cloned().reduce(|left, right| boolean(ExprKind::Binary(BinOp::And, left, right)));
        match (all, claim, quantifier) {
            (Some(all), Some(claim), Quantifier::Forall) => boolean(ExprKind::Implies(all, claim)),
            (Some(all), Some(claim), Quantifier::Exists) => boolean(ExprKind::Binary(BinOp::And, all, claim)),
            (all, claim, _) => all.or(claim).unwrap_or_else(|| boolean(ExprKind::Bool(true))),
        }
    };
    let (mut levels, mut left) = (Vec::new(), Vec::from_iter(guard.iter().copied().map(Some)));
    for index in 0..names.len() {
        let side = |is_upper| bound(&guard, &names[index..], is_upper).ok_or(index);
        let bounds = [side(false)?, side(true)?];
        bounds.iter().filter(|it| it.is_stated).for_each(|it| left[it.source] = None);
        // What is written before a bound may be what makes it safe to evaluate, as in `p != NULL && i < p->size`.
        let earlier = left[..bounds[0].source.max(bounds[1].source)].iter_mut();
        let outside = Vec::from_iter(earlier.filter_map(|it| it.take_if(|it| !mentions(it, &names[index..]))));
        levels.push((outside, bounds.map(|it| it.comparison)));
    }
    let innermost = guarded(left.into_iter().flatten().collect(), claim);
    Ok(names.iter().zip(levels).rfold(innermost, |body, (name, (outside, range))| {
        let kind = ExprKind::Quantified { quantifier, variable: name.as_str().into(), range, body };
        guarded(outside, Some(Expr::new(kind, Type::Bool, span)))
    }))
}

fn mentions(expr: &Expr, names: &[String]) -> bool {
    expr.find(|kind| matches!(kind, ExprKind::Bound(it) if names.iter().any(|name| **name == **it))).is_some()
}

struct Bound {
    comparison: Expr,
    /// The index of the conjunct that has the limit.
    source: usize,
    /// Whether that conjunct says just this. In `i < j && j < n`, the bound `i < n` comes by way of `j`.
    is_stated: bool,
}

/// A comparison that the guard implies, between the first of the variables and something without any of them.
fn bound(guard: &[&Expr], names: &[String], is_upper: bool) -> Option<Bound> {
    let mut reached: Vec<Rc<str>> = vec![names[0].as_str().into()];
    let mut next = 0;
    while let Some(name) = reached.get(next).cloned() {
        for (index, conjunct) in guard.iter().enumerate() {
            let Some((op, low, high)) = ascending(conjunct) else { continue };
            let (near, far) = if is_upper { (low, high) } else { (high, low) };
            match (&*near.kind, &*far.kind) {
                (ExprKind::Bound(it), _) if *it == name && !mentions(far, names) => {
                    let variable = Expr::new(ExprKind::Bound(reached[0].clone()), Type::Int, near.span);
                    let (low, high) = if is_upper { (variable, far.clone()) } else { (far.clone(), variable) };
                    let comparison = Expr::new(ExprKind::Binary(op, low, high), Type::Bool, conjunct.span);
                    return Some(Bound { comparison, source: index, is_stated: next == 0 });
                }
                (ExprKind::Bound(it), ExprKind::Bound(other)) if *it == name && !reached.contains(other) => {
                    reached.push(other.clone());
                }
                _ => {}
            }
        }
        next += 1;
    }
    None
}

/// A comparison as `low < high` or `low <= high`.
fn ascending(expr: &Expr) -> Option<(BinOp, &Expr, &Expr)> {
    match &*expr.kind {
        ExprKind::Binary(op @ (BinOp::Lt | BinOp::Le), low, high) => Some((*op, low, high)),
        ExprKind::Binary(BinOp::Gt, high, low) => Some((BinOp::Lt, low, high)),
        ExprKind::Binary(BinOp::Ge, high, low) => Some((BinOp::Le, low, high)),
        _ => None,
    }
}

fn is_order(op: BinOp) -> bool {
    matches!(op, BinOp::Lt | BinOp::Le | BinOp::Gt | BinOp::Ge)
}
