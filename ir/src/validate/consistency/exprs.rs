//! The rules that hold for an expression wherever it stands.

use super::Checker;
use crate::print::{Notation, Viper};
use crate::{Expr, ExprKind, Name, Quantified};

/// Where an expression stands, as far as `old[lhs]` and `wildcard` care.
#[derive(Clone, Copy, Default)]
pub(super) struct Place {
    pub(super) wand: WandSide,
    in_amount: bool,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum WandSide {
    #[default]
    Outside,
    Left,
    /// The right side, or the proof script.
    Right,
}

impl Place {
    pub(super) fn on(wand: WandSide) -> Place {
        Place { wand, in_amount: false }
    }
}

impl Checker<'_> {
    /// An assertion that may have `?` among its top-level conjuncts.
    pub(super) fn gradual_formula(&mut self, formula: &Expr, place: Place) {
        for conjunct in formula.conjuncts() {
            if *conjunct.kind() != ExprKind::Imprecise {
                self.expr(conjunct, place);
            }
        }
    }

    pub(super) fn expr(&mut self, expr: &Expr, place: Place) {
        expr.for_each_value_operand(|operand| match expr.kind() {
            ExprKind::Let { .. } if !operand.is_pure() => {
                self.error(operand.span(), format!("Let expression '{}' is not pure", Viper.expr(operand)));
            }
            _ => self.pure(operand),
        });
        match expr.kind() {
            ExprKind::Acc(location, amount) => return self.acc(location, amount, place),
            ExprKind::Wand(left, right) => return self.wand(expr, left, right),
            ExprKind::Wildcard if !place.in_amount => {
                self.error(expr.span(), "\"wildcard\" can only be used in accessibility predicates");
            }
            ExprKind::Epsilon => self.unsupported(expr.span(), "epsilon is not supported. Use a fraction or wildcard."),
            ExprKind::Imprecise => self.error(
                expr.span(),
                "? can only be a top-level conjunct of a contract, a loop invariant, a predicate body or an \
                 assert.",
            ),
            ExprKind::Old(Some(label), _) => self.labelled_old(expr, label, place),
            ExprKind::Quantified(it) => self.triggers(it),
            _ => {}
        }
        expr.for_each_child(|child| self.expr(child, place));
    }

    pub(super) fn pure(&mut self, expr: &Expr) {
        if !expr.is_pure() {
            let text = Viper.expr(expr);
            self.error(expr.span(), format!("{text} is non pure and appears where only pure expressions are allowed."));
        }
    }

    fn acc(&mut self, location: &Expr, amount: &Expr, place: Place) {
        let is_wildcard = |it: &Expr| *it.kind() == ExprKind::Wildcard;
        if !self.in_function && !is_wildcard(amount) && amount.contains(&is_wildcard) {
            self.error(
                amount.span(),
                "Wildcard occurs inside compound expression (should only occur directly in an accessibility predicate).",
            );
        }
        self.expr(location, Place { in_amount: false, ..place });
        self.expr(amount, Place { in_amount: true, ..place });
    }

    fn wand(&mut self, wand: &Expr, left: &Expr, right: &Expr) {
        let is_ghost_operation = |it: &Expr| match it.kind() {
            ExprKind::Unfolding(_, body) | ExprKind::Applying(_, body) => !body.is_pure(),
            _ => false,
        };
        let errors_before = self.diagnostics.len();
        self.expr(left, Place::on(WandSide::Left));
        self.expr(right, Place::on(WandSide::Right));
        if self.diagnostics.len() > errors_before && wand.contains(&is_ghost_operation) {
            self.error(wand.span(), "Ghost operations may not occur inside of wands.");
        }
    }

    fn labelled_old(&mut self, old: &Expr, label: &Name, place: Place) {
        match place.wand {
            _ if &**label != Expr::LHS => self.label_use(label, old.span()),
            WandSide::Outside => self.error(
                old.span(),
                "Labelled old expressions with \"lhs\" label may only occur inside wands and their proof scripts.",
            ),
            WandSide::Left => {
                self.error(
                    old.span(),
                    "Wands may use the old[lhs]-expression on the rhs and in their proof script only.",
                );
            }
            WandSide::Right => {}
        }
    }

    fn triggers(&mut self, quantified: &Quantified) {
        for trigger in &quantified.triggers {
            let mentioned: Vec<_> = trigger.iter().map(Expr::free_vars).collect();
            for var in quantified.vars.iter().filter(|var| !mentioned.iter().any(|it| it.contains_key(&var.name))) {
                self.error(var.span, format!("Variable {} is not mentioned in one or more triggers.", var.name));
            }
            for (term, mentioned) in trigger.iter().zip(&mentioned) {
                if !quantified.vars.iter().any(|var| mentioned.contains_key(&var.name)) {
                    let text = Viper.expr(term);
                    self.error(
                        term.span(),
                        format!("Trigger expression {text} does not contain any quantified variable."),
                    );
                }
            }
        }
    }
}
