//! Specifications whose evaluation can fail, as it indexes, casts or calls.
//!
//! Such a conjunct `e` becomes [`Intrinsic::Proviso`] of `e` and of the condition under which evaluating `e` ends well. So it
//! is proved only where a run could not tell, and whoever knows it also knows that its indices are in bounds and that its
//! calls have returned, which is what lets their postconditions be used.

use germanium_ir::{BinOp, Expr, ExprKind, Intrinsic, Name, Quantified, Quantifier, Span, Type, UnOp, residual};

use super::intrinsics::{apply, equal};
use super::memory::fits_int;
use super::{Lowerer, Mode, has_call, question_mark};
use crate::c0::notation::Form;
use crate::c0::typed;

/// What the names of the [`Intrinsic::Equated`] functions start with.
pub(super) const EQUATED: &str = "$equated$";

/// When a domain function can be applied.
#[derive(Clone)]
pub(super) enum Partial {
    /// The index is in bounds.
    Element,
    /// The object is not null.
    Field,
    /// This function is true of the same arguments.
    Where(Name),
    Never,
}

impl<'p> Lowerer<'p> {
    pub(super) fn clause(&mut self, clause: &'p typed::Expr) -> Expr {
        let lowered = self.in_mode(Mode::Specification, |me| me.expr(clause));
        if clause.needs_statements { self.guarded(&lowered) } else { lowered }
    }

    /// A formula that stands alone, and is imprecise if it has a call.
    pub(super) fn whole_formula(&mut self, formula: &'p typed::Expr) -> Expr {
        let question_mark = has_call(formula).then(|| question_mark(formula.span));
        Expr::all(Vec::from_iter(question_mark.into_iter().chain([self.clause(formula)])), formula.span)
    }

    /// The formula, such that it holds only if evaluating it ends well.
    fn guarded(&mut self, formula: &Expr) -> Expr {
        let rebuilt = |kind| Expr::new(kind, Type::Bool, formula.span());
        match formula.kind() {
            ExprKind::Binary(BinOp::And, ..) => formula.map_children(|conjunct| self.guarded(conjunct)),
            ExprKind::Binary(BinOp::Implies, premise, conclusion) => {
                let rest = ExprKind::Binary(BinOp::Implies, premise.clone(), self.guarded(conclusion));
                self.provided(rebuilt(rest), &[premise])
            }
            ExprKind::Quantified(it) if it.quantifier == Quantifier::Forall => {
                let (range, [low, high], claim) = parts(it);
                let body = Expr::boolean(BinOp::Implies, range.clone(), self.guarded(claim), it.body.span());
                self.provided(rebuilt(ExprKind::Quantified(Quantified { body, ..it.clone() })), &[low, high])
            }
            ExprKind::Cond(condition, then, otherwise) if !formula.is_pure() => {
                let rest = rebuilt(ExprKind::Cond(condition.clone(), self.guarded(then), self.guarded(otherwise)));
                Expr::all(Vec::from_iter(self.evaluated(condition).into_iter().chain([rest])), formula.span())
            }
            ExprKind::Acc(location, _) => {
                let mut conjuncts = Vec::new();
                location.for_each_child(|operand| conjuncts.extend(self.evaluated(operand)));
                Expr::all(conjuncts.into_iter().chain([formula.clone()]), formula.span())
            }
            ExprKind::Imprecise => formula.clone(),
            _ => self.provided(formula.clone(), &[formula]),
        }
    }

    /// A conjunct that says only that evaluating the operand ends well, unless it always does.
    fn evaluated(&mut self, operand: &Expr) -> Option<Expr> {
        self.defined(&ghost(operand), None)?;
        Some(self.provided(residual::defined(operand), &[operand]))
    }

    fn provided(&mut self, value: Expr, evaluated: &[&Expr]) -> Expr {
        let conditions = Vec::from_iter(evaluated.iter().filter_map(|it| self.defined(&ghost(it), None)));
        if conditions.is_empty() {
            return value;
        }
        let (home, span) = (self.memory_type(), value.span());
        let types = [Type::Bool, Type::Bool];
        let (name, _) = self.intrinsics.declare(&home, "$provided", &types, &Type::Bool, Some(Intrinsic::Proviso));
        self.notation.forms.insert(name.clone(), Form::First);
        apply(&name, vec![value, Expr::all(conditions, span)], &Type::Bool, span)
    }

    /// A value whose evaluation does not end well.
    pub(super) fn undefined(&mut self, ty: &crate::c0::Type, span: Span) -> Expr {
        let (home, ty) = (self.memory_type(), self.ty(ty));
        let (name, _) = self.intrinsics.declare(&home, &format!("$undefined${ty}"), &[], &ty, None);
        self.partial.insert(name.clone(), Partial::Never);
        apply(&name, Vec::new(), &ty, span)
    }

    /// When evaluating a [`ghost`] ends well; `None` is always. In an axiom, `mode` says what the expression was lowered as.
    /// Elsewhere divisors and fields are left out, since the verifier makes obligations of them itself.
    pub(super) fn defined(&mut self, expr: &Expr, mode: Option<Mode>) -> Option<Expr> {
        let span = expr.span();
        let under = |guard: Expr, rest: Option<Expr>| rest.map(|it| Expr::boolean(BinOp::Implies, guard, it, span));
        let mut all = Vec::new();
        match expr.kind() {
            ExprKind::Binary(op @ (BinOp::And | BinOp::Implies | BinOp::Or), left, right) => {
                let continues = if *op == BinOp::Or { left.negated() } else { left.clone() };
                all.extend([self.defined(left, mode), under(continues, self.defined(right, mode))]);
            }
            ExprKind::Cond(test, then, otherwise) => {
                all.extend([self.defined(test, mode), under(test.clone(), self.defined(then, mode))]);
                all.push(under(test.negated(), self.defined(otherwise, mode)));
            }
            // A run goes over the whole range, even once it has the answer.
            ExprKind::Quantified(it) => {
                let (range, bounds, claim) = parts(it);
                all.extend(bounds.map(|bound| self.defined(bound, mode)));
                all.push(self.defined(claim, mode).map(|claim| throughout(it, range, claim, span)));
            }
            _ => {
                expr.for_each_child(|child| all.push(self.defined(child, mode)));
                all.push(self.own_condition(expr, mode));
            }
        }
        let all = Vec::from_iter(all.into_iter().flatten());
        (!all.is_empty()).then(|| Expr::all(all, span))
    }

    fn own_condition(&mut self, expr: &Expr, mode: Option<Mode>) -> Option<Expr> {
        let span = expr.span();
        let compare = |op, value: &Expr, limit: i32| Expr::boolean(op, value.clone(), Expr::int(limit, span), span);
        match expr.kind() {
            ExprKind::DomainApp { function, args, .. } => match self.partial.get(function)?.clone() {
                Partial::Element => Some(self.intrinsics.in_bounds(&args[0], &args[1])),
                Partial::Never => Some(Expr::bool(false, span)),
                Partial::Field => mode.map(|_| equal(args[0].clone(), Expr::null(span)).negated()),
                Partial::Where(condition) => Some(apply(&condition, args.clone(), &Type::Bool, span)),
            },
            ExprKind::Binary(BinOp::Quot | BinOp::Rem, _, divisor) => mode.map(|_| compare(BinOp::Ne, divisor, 0)),
            ExprKind::Binary(BinOp::Shl | BinOp::Shr, _, distance) if mode == Some(Mode::Definition) => {
                Some(Expr::all([compare(BinOp::Ge, distance, 0), compare(BinOp::Lt, distance, 32)], span))
            }
            ExprKind::Unary(UnOp::Checked32, value) => Some(match value.kind() {
                ExprKind::Binary(BinOp::Rem, dividend, divisor) => {
                    Expr::any([compare(BinOp::Ne, dividend, i32::MIN), compare(BinOp::Ne, divisor, -1)], span)
                }
                _ => fits_int(value),
            }),
            _ => None,
        }
    }
}

/// The same value in terms of regions, so that it needs no permission.
pub(super) fn ghost(expr: &Expr) -> Expr {
    expr.replace(&mut |it| match it.kind() {
        ExprKind::DomainApp { function, args, .. } if function.starts_with(EQUATED) => Some(args[1].clone()),
        ExprKind::Imprecise => Some(Expr::bool(true, it.span())),
        _ => None,
    })
}

/// The range of a quantifier that was lowered from C0, its two bounds, and what is said within it.
fn parts(quantified: &Quantified) -> (&Expr, [&Expr; 2], &Expr) {
    fn sides(expr: &Expr) -> (&Expr, &Expr) {
        let ExprKind::Binary(_, left, right) = expr.kind() else { unreachable!("a quantifier has a range") };
        (left, right)
    }
    let (range, claim) = sides(&quantified.body);
    let (above, below) = sides(range);
    (range, [sides(above).0, sides(below).1], claim)
}

/// That the claim holds in all of the quantifier's range.
fn throughout(quantified: &Quantified, range: &Expr, claim: Expr, span: Span) -> Expr {
    let body = Expr::boolean(BinOp::Implies, range.clone(), claim, span);
    let all = Quantified { quantifier: Quantifier::Forall, body, ..quantified.clone() };
    Expr::new(ExprKind::Quantified(all), Type::Bool, span)
}
