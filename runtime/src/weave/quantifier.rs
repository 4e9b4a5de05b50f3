//! Quantifiers, as loops.

use germanium_ir::analysis::{Enumeration, Stage};
use germanium_ir::{BinOp, Expr, ExprKind, Local, Quantified, Quantifier};

use super::Result;
use super::builder::{Builder, Mode};
use super::collection::length;
use super::framing::needs_frame;
use super::wording::Reason;
use crate::code::{Operator, Primitive, Stmt, Term};

/// What is done for each choice of the variables, with the quantifier's leaf.
type Body<'f, 'b, 'p> = &'f dyn Fn(&mut Builder<'b, 'p>, &Expr) -> Result<()>;

impl<'b, 'p> Builder<'b, 'p> {
    pub(super) fn quantifier(&mut self, expr: &Expr, quantified: &Quantified) -> Result<Term> {
        let (result, is_forall) = (self.temporary(), quantified.quantifier == Quantifier::Forall);
        self.emit(Stmt::Assign(result, Term::Const(is_forall.into())));
        let decides = |value: Term| if is_forall { value.negated() } else { value };
        // A specification must be well-defined for all values, also for those after the one that decides it.
        let stops_early = self.context.mode == Mode::Code || !needs_frame(expr);
        let done = if stops_early { decides(Term::Slot(result)) } else { Term::FALSE };
        self.enumerate(expr, quantified, &done, &|b, leaf| {
            let value = b.eval(leaf)?;
            b.branch(decides(value), vec![Stmt::Assign(result, Term::Const((!is_forall).into()))], Vec::new());
            Ok(())
        })?;
        Ok(Term::Slot(result))
    }

    /// No two choices of a quantified permission's variables may give the same location.
    pub(super) fn check_injective(&mut self, expr: &Expr, quantified: &Quantified) -> Result<()> {
        if expr.is_pure() || !self.plan.source.precision.is_gradual() {
            return Ok(());
        }
        for part in quantified.parts() {
            let ExprKind::Acc(location, amount) = part.leaf.kind() else { continue };
            let (vars, mut args) = (part.vars(), Vec::new());
            location.for_each_child(|arg| args.push(arg));
            if vars.iter().all(|var| args.contains(&&Expr::var(var, var.span))) {
                continue;
            }
            let each = Quantified { vars, body: part.around(part.leaf.clone(), expr.span()), ..quantified.clone() };
            let epoch = self.compute(Primitive::Tick, []);
            self.within(|b| {
                b.context.mode = Mode::Specification;
                b.enumerate(expr, &each, &Term::FALSE, &|b, leaf| {
                    b.under_guards(leaf, &|b| {
                        let is_positive = Term::binary(Operator::Gt, b.eval(amount)?, Term::Const(0));
                        b.when(is_positive, |b| {
                            let words = args.iter().map(|arg| b.member(arg)).collect::<Result<Vec<_>>>()?;
                            let key = b.tuple(words.len().max(1), words.into_iter().enumerate().collect());
                            let is_new = b.compute(Primitive::FirstSight, [key, epoch.clone()]);
                            b.check(is_new, Reason::NotInjective(location));
                            Ok(())
                        })
                    })
                })
            })?;
        }
        Ok(())
    }

    fn under_guards(&mut self, assertion: &Expr, body: &dyn Fn(&mut Self) -> Result<()>) -> Result<()> {
        match assertion.kind() {
            ExprKind::Binary(BinOp::Implies, guard, rest) => {
                self.eval(guard).and_then(|guard| self.when(guard, |b| b.under_guards(rest, body)))
            }
            ExprKind::Let { var, value, body: rest } => {
                self.bind_let(var, value).and_then(|()| self.under_guards(rest, body))
            }
            _ => body(self),
        }
    }

    /// Does the body for each choice of the variables that the guard admits, until `done` holds.
    pub(super) fn enumerate(
        &mut self,
        expr: &Expr,
        quantified: &Quantified,
        done: &Term,
        body: Body<'_, 'b, 'p>,
    ) -> Result<()> {
        let Some(Enumeration { stages, leaf }) = Enumeration::of(quantified) else {
            return Err(self.cannot_run(expr, "A quantifier whose guard does not bound its variables"));
        };
        self.releasing(|b| b.within(|b| b.stages(&stages, done, &|b| body(b, &leaf))))
    }

    fn stages(&mut self, stages: &[Stage], done: &Term, body: &dyn Fn(&mut Self) -> Result<()>) -> Result<()> {
        let Some((first, rest)) = stages.split_first() else { return body(self) };
        let rest = |b: &mut Self| b.stages(rest, done, body);
        let with = |b: &mut Self, var: &Local, value: Term| {
            b.bind(var, value);
            rest(b)
        };
        match first {
            Stage::Test(condition) => self.eval(condition).and_then(|condition| self.when(condition, rest)),
            Stage::Let(var, value) => self.pinned(value).and_then(|value| with(self, var, value)),
            Stage::Range(var, low, high) => {
                let (low, high) = (self.pinned(low)?, self.pinned(high)?);
                self.count(low, high, done, |b, index| with(b, var, index))
            }
            Stage::Elements(var, collection) => {
                let row = self.members_of(collection)?;
                self.count(Term::Const(0), length(&row), done, |b, index| {
                    let element = b.pin(Term::Element(row.clone().into(), index.into()));
                    with(b, var, element)
                })
            }
        }
    }

    fn count(
        &mut self,
        low: Term,
        high: Term,
        done: &Term,
        body: impl FnOnce(&mut Self, Term) -> Result<()>,
    ) -> Result<()> {
        let index = self.temporary();
        self.emit(Stmt::Assign(index, low));
        let (stmts, ()) = self.collect(|b| {
            let ended = Term::binary(Operator::Ge, Term::Slot(index), high);
            b.branch(Term::binary(Operator::Or, done.clone(), ended), vec![Stmt::Break], Vec::new());
            body(b, Term::Slot(index))?;
            b.emit(Stmt::Assign(index, Term::binary(Operator::Add, Term::Slot(index), Term::Const(1))));
            Ok(())
        })?;
        self.emit(Stmt::Loop(stmts));
        Ok(())
    }
}
