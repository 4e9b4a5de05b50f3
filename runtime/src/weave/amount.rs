//! Values of type `Perm`, and the permission to fields that a specification splits.

use germanium_ir::{BinOp, Expr, ExprKind, Name, Span, Type};

use super::Result;
use super::builder::Builder;
use super::formula::Walk;
use super::wording::{Fault, Reason};
use crate::code::amount::{self, TOO_FINE};
use crate::code::{Operator, Part, Primitive, Term};

impl Builder<'_, '_> {
    pub(super) fn amount_operator(&mut self, expr: &Expr, op: BinOp, left: &Expr, right: &Expr) -> Result<Term> {
        let span = expr.span();
        if op == BinOp::Fraction && [left.ty(), right.ty()] == [&Type::Int; 2] {
            let (a, b) = (self.pinned(left)?, self.pinned(right)?);
            self.nonzero(b.clone(), right, span);
            return Ok(self.exactly(Primitive::Ratio, a, b, span));
        }
        if matches!(op, BinOp::Sub | BinOp::Fraction) && right.contains(&|it| *it.kind() == ExprKind::Wildcard) {
            return Err(self.cannot_run(expr, "This use of a wildcard"));
        }
        let (a, b) = (self.as_amount(left)?, self.as_amount(right)?);
        let comparison = match op {
            BinOp::Add => return Ok(self.exactly(Primitive::AmountSum, a, b, span)),
            BinOp::Mul => return Ok(self.exactly(Primitive::AmountProduct, a, b, span)),
            BinOp::Sub => {
                let negated = self.negated_amount(b, span);
                return Ok(self.exactly(Primitive::AmountSum, a, negated, span));
            }
            BinOp::Fraction | BinOp::Div => {
                self.nonzero(b.clone(), right, span);
                let numerator = Term::binary(Operator::Div, b.clone(), Term::WHOLE);
                let denominator =
                    Term::binary(Operator::Add, Term::binary(Operator::Mod, b, Term::WILDCARD), Term::Const(1));
                let inverse = self.exactly(Primitive::Ratio, denominator, numerator, span);
                return Ok(self.exactly(Primitive::AmountProduct, a, inverse, span));
            }
            BinOp::Eq => return Ok(Term::binary(Operator::Eq, a, b)),
            BinOp::Ne => return Ok(Term::binary(Operator::Ne, a, b)),
            BinOp::Lt => Operator::Lt,
            BinOp::Le => Operator::Le,
            BinOp::Gt => Operator::Gt,
            BinOp::Ge => Operator::Ge,
            _ => return Err(self.cannot_run(expr, &self.plan.source.notation.expr(expr))),
        };
        let order = if b == Term::Const(0) { a } else { self.compute(Primitive::AmountOrder, [a, b]) };
        Ok(Term::binary(comparison, order, Term::Const(0)))
    }

    pub(super) fn negated_amount(&mut self, amount: Term, span: Span) -> Term {
        self.exactly(Primitive::AmountProduct, amount, Term::Const(-amount::WHOLE), span)
    }

    /// The amount of an `acc`, times that of the instance which it is in.
    pub(super) fn scaled(&mut self, amount: Term, span: Span) -> Term {
        match (self.context.scale.clone(), amount) {
            (Term::WHOLE, other) | (other, Term::WHOLE) => other,
            (scale, amount) => self.exactly(Primitive::AmountProduct, amount, scale, span),
        }
    }

    fn as_amount(&mut self, expr: &Expr) -> Result<Term> {
        let value = self.pinned(expr)?;
        Ok(if *expr.ty() == Type::Int {
            self.exactly(Primitive::Ratio, value, Term::Const(1), expr.span())
        } else {
            value
        })
    }

    fn exactly(&mut self, primitive: Primitive, a: Term, b: Term, span: Span) -> Term {
        let result = match (primitive, &a, &b) {
            (Primitive::Ratio, &Term::Const(a), &Term::Const(b)) if b != 0 => Term::Const(amount::ratio(a, b)),
            (Primitive::AmountSum, &Term::Const(a), &Term::Const(b)) => Term::Const(amount::sum(a, b)),
            (Primitive::AmountProduct, &Term::Const(a), &Term::Const(b)) => Term::Const(amount::product(a, b)),
            _ => self.compute(primitive, [a, b]),
        };
        self.fits(&result, span);
        result
    }

    fn fits(&mut self, result: &Term, span: Span) {
        self.guard(Term::binary(Operator::Ne, result.clone(), Term::Const(TOO_FINE)), Fault::TooFine, span);
    }

    /// The address of one of the words that go with a shared field.
    pub(super) fn share_word(&mut self, object: &Term, field: &Name, part: Part) -> Term {
        // Each has all three, so that one is found from another.
        [Part::Shares, Part::Stamp, Part::Claimed].into_iter().for_each(|part| _ = self.tables.word(field, part));
        Term::Address(object.clone().into(), self.tables.word(field, part))
    }

    /// CheckAcc, for a part.
    pub(super) fn check_holds(&mut self, object: &Term, field: &Name, amount: Term, reason: Reason) {
        let address = self.share_word(object, field, Part::Shares);
        let holds = self.compute(Primitive::Holds, [address, amount, self.context.owner.clone()]);
        self.check(holds, reason);
    }

    /// AssertAcc for a part of a field, or as much of it as the walk does.
    pub(super) fn claim_share(&mut self, location: &Expr, object: &Term, field: &Name, amount: Term, walk: Walk) {
        let (address, owner) = (self.share_word(object, field, Part::Shares), self.context.owner.clone());
        if walk == Walk::AssertAside {
            for part in [Part::Stamp, Part::Claimed] {
                let word = self.share_word(object, field, part);
                self.perform(Primitive::Save, [word]);
            }
        }
        let outcome = match walk {
            Walk::Read => {
                self.frame_field(location, object, field);
                if amount != Term::WILDCARD {
                    self.check_holds(object, field, amount, Reason::TooLittle(location));
                }
                return;
            }
            Walk::Assert | Walk::AssertAside => {
                self.compute(Primitive::ClaimShare, [address, amount, owner, self.epoch()])
            }
            Walk::Take | Walk::Give => {
                self.compute(Primitive::MoveShare, [address, amount, owner, self.context.heir.clone()])
            }
            Walk::Withhold => self.compute(Primitive::LendShare, [address, amount, owner]),
        };
        self.fits(&outcome, location.span());
        if walk.checks() {
            self.check(outcome, Reason::TooLittle(location));
        }
    }

    /// Lets the shares that a frame has leaked be dropped.
    pub(super) fn end_frame(&mut self, owner: Term) {
        if self.plan.tracks_shares() {
            self.perform(Primitive::Bequeath, [owner, Term::Const(crate::code::GONE)]);
        }
    }
}
