//! Sequences and sets, as rows that are never changed once made. A set's row is sorted and has no duplicates.

use germanium_ir::{BinOp, Expr, Type};

use super::Result;
use super::builder::Builder;
use super::expr::below;
use super::wording::{Fault, Reason};
use crate::code::{Operator, Primitive, Term};

impl Builder<'_, '_> {
    pub(super) fn collection(&mut self, expr: &Expr, elements: &[Expr]) -> Result<Term> {
        if elements.is_empty() {
            return Ok(Term::Const(0));
        }
        let row = self.allocate(Primitive::NewRow, [Term::Const(elements.len() as i64), Term::Const(0)]);
        for (element, index) in elements.iter().zip(0..) {
            self.releasing(|b| {
                let value = b.eval(element)?;
                b.perform(Primitive::SetElement, [row.clone(), Term::Const(index), value]);
                Ok(())
            })?;
        }
        Ok(if let Type::Set(_) = expr.ty() { self.allocate(Primitive::Distinct, [row]) } else { row })
    }

    pub(super) fn update(&mut self, expr: &Expr, sequence: &Expr, index: &Expr, element: &Expr) -> Result<Term> {
        let (row, position, value) = (self.pinned(sequence)?, self.pinned(index)?, self.eval(element)?);
        self.in_bounds(expr, &row, &position, index);
        let copy = self.allocate(Primitive::Concat, [row, Term::Const(0)]);
        self.perform(Primitive::SetElement, [copy.clone(), position, value]);
        Ok(copy)
    }

    pub(super) fn collection_operator(&mut self, expr: &Expr, op: BinOp, left: &Expr, right: &Expr) -> Result<Term> {
        let (a, b, zero) = (self.pinned(left)?, self.pinned(right)?, Term::Const(0));
        Ok(match op {
            BinOp::Eq => Term::binary(Operator::Eq, self.compute(Primitive::Compare, [a, b]), zero),
            BinOp::Ne => Term::binary(Operator::Ne, self.compute(Primitive::Compare, [a, b]), zero),
            BinOp::In => Term::binary(Operator::Lt, self.compute(Primitive::Find, [b.clone(), a]), length(&b)),
            BinOp::Index => {
                self.in_bounds(expr, &a, &b, right);
                Term::Element(a.into(), b.into())
            }
            BinOp::Append => self.allocate(Primitive::Concat, [a, b]),
            BinOp::Take => self.allocate(Primitive::Slice, [a.clone(), zero, clamp(b, length(&a))]),
            BinOp::Drop => self.allocate(Primitive::Slice, [a.clone(), clamp(b, length(&a)), length(&a)]),
            BinOp::Range => self.allocate(Primitive::Range, [a, b]),
            BinOp::Union => {
                let both = self.allocate(Primitive::Concat, [a, b]);
                self.allocate(Primitive::Distinct, [both])
            }
            BinOp::Intersection => self.allocate(Primitive::Filter, [a, b, Term::TRUE]),
            BinOp::SetMinus => self.allocate(Primitive::Filter, [a, b, Term::FALSE]),
            BinOp::Subset => {
                let outside = self.allocate(Primitive::Filter, [a, b, Term::FALSE]);
                Term::binary(Operator::Eq, length(&outside), zero)
            }
            _ => return Err(self.cannot_run(expr, &self.plan.source.notation.expr(expr))),
        })
    }

    /// A row with each element of the collection once.
    pub(super) fn members_of(&mut self, collection: &Expr) -> Result<Term> {
        let row = self.pinned(collection)?;
        Ok(if let Type::Set(_) = collection.ty() { row } else { self.allocate(Primitive::Distinct, [row]) })
    }

    fn in_bounds(&mut self, expr: &Expr, row: &Term, position: &Term, index: &Expr) {
        self.demand(below(position.clone(), length(row)), Reason::OutOfBounds(index), Fault::OutOfBounds, expr.span());
    }
}

pub(super) fn length(row: &Term) -> Term {
    Term::Length(row.clone().into())
}

pub(super) fn pick(comparison: Operator, a: Term, b: Term) -> Term {
    Term::Cond(Term::binary(comparison, a.clone(), b.clone()).into(), a.into(), b.into())
}

fn clamp(value: Term, bound: Term) -> Term {
    pick(Operator::Lt, pick(Operator::Gt, value, Term::Const(0)), bound)
}
