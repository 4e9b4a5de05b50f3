//! Quantifiers, as loops.

use germanium_ir::analysis::{Enumeration, Stage};
use germanium_ir::{Expr, Local, Quantified, Quantifier};

use super::Result;
use super::builder::{Builder, Mode};
use super::collection::length;
use super::framing::needs_frame;
use crate::code::{Operator, Stmt, Term};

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
