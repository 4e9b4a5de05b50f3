//! Collections and values of ADTs, as rows that are never changed once made.
//!
//! A set's row is sorted and has no duplicates; a multiset's is sorted; a map's has its sorted keys, then their values.
//! What is put into a row is interned first, so that elements are equal exactly when their words are.

use germanium_ir::analysis::Adt;
use germanium_ir::{BinOp, DomainFunction, Expr, Intrinsic, Type, UnOp};

use super::Result;
use super::builder::Builder;
use super::expr::below;
use super::wording::{Fault, Reason};
use crate::code::{Operator, Primitive, Term};

const ZERO: Term = Term::Const(0);

impl Builder<'_, '_> {
    pub(super) fn collection(&mut self, expr: &Expr, elements: &[Expr]) -> Result<Term> {
        if elements.is_empty() {
            return Ok(ZERO);
        }
        let row = self.allocate(Primitive::NewRow, [Term::Const(elements.len() as i64), ZERO]);
        for (element, index) in elements.iter().zip(0..) {
            self.releasing(|b| {
                let value = b.member(element)?;
                b.perform(Primitive::SetElement, [row.clone(), Term::Const(index), value]);
                Ok(())
            })?;
        }
        Ok(match expr.ty() {
            Type::Set(_) => self.allocate(Primitive::Distinct, [row]),
            Type::Multiset(_) => self.allocate(Primitive::Sorted, [row]),
            _ => row,
        })
    }

    pub(super) fn map(&mut self, entries: &[(Expr, Expr)]) -> Result<Term> {
        entries.iter().try_fold(ZERO, |map, (key, value)| self.with_entry(map, key, value))
    }

    pub(super) fn update(&mut self, expr: &Expr, collection: &Expr, key: &Expr, element: &Expr) -> Result<Term> {
        let row = self.pinned(collection)?;
        if let Type::Map(..) = collection.ty() {
            return self.with_entry(row, key, element);
        }
        let (position, value) = (self.pinned(key)?, self.member(element)?);
        self.in_bounds(expr, &row, &position, key);
        let copy = self.allocate(Primitive::Concat, [row, ZERO]);
        self.perform(Primitive::SetElement, [copy.clone(), position, value]);
        Ok(copy)
    }

    fn with_entry(&mut self, map: Term, key: &Expr, value: &Expr) -> Result<Term> {
        let (key, value) = (self.member(key)?, self.member(value)?);
        Ok(self.allocate(Primitive::WithEntry, [map, key, value]))
    }

    /// `|e|`, `domain(e)` and `range(e)`.
    pub(super) fn collection_property(&mut self, op: UnOp, collection: &Expr) -> Result<Term> {
        if !matches!(collection.ty(), Type::Map(..)) {
            return Ok(length(&self.eval(collection)?));
        }
        let map = self.pinned(collection)?;
        Ok(match op {
            UnOp::MapDomain => self.allocate(Primitive::Slice, [map.clone(), ZERO, entries(&map)]),
            UnOp::MapRange => {
                let values = self.allocate(Primitive::Slice, [map.clone(), entries(&map), length(&map)]);
                self.allocate(Primitive::Distinct, [values])
            }
            _ => entries(&map),
        })
    }

    pub(super) fn collection_operator(&mut self, expr: &Expr, op: BinOp, left: &Expr, right: &Expr) -> Result<Term> {
        match (op, left.ty(), right.ty()) {
            (BinOp::In, ..) => return self.contains(left, right),
            (BinOp::Index, Type::Map(..), _) => {
                let (map, key) = (self.pinned(left)?, self.member(right)?);
                let position = self.compute(Primitive::Find, [map.clone(), key]);
                let is_there = Term::binary(Operator::Lt, position.clone(), entries(&map));
                self.demand(is_there, Reason::NoKey(right), Fault::OutOfBounds, expr.span());
                return Ok(Term::Element(
                    map.clone().into(),
                    Term::binary(Operator::Add, entries(&map), position).into(),
                ));
            }
            _ => {}
        }
        let (a, b) = (self.pinned(left)?, self.pinned(right)?);
        Ok(match op {
            BinOp::Eq => Term::binary(Operator::Eq, self.compute(Primitive::Compare, [a, b]), ZERO),
            BinOp::Ne => Term::binary(Operator::Ne, self.compute(Primitive::Compare, [a, b]), ZERO),
            BinOp::Index => {
                self.in_bounds(expr, &a, &b, right);
                Term::Element(a.into(), b.into())
            }
            BinOp::Append => self.allocate(Primitive::Concat, [a, b]),
            BinOp::Take => self.allocate(Primitive::Slice, [a.clone(), ZERO, clamp(b, length(&a))]),
            BinOp::Drop => self.allocate(Primitive::Slice, [a.clone(), clamp(b, length(&a)), length(&a)]),
            BinOp::Range => self.allocate(Primitive::Range, [a, b]),
            BinOp::Union => {
                let both = self.allocate(Primitive::Concat, [a, b]);
                self.allocate(
                    if let Type::Set(_) = expr.ty() { Primitive::Distinct } else { Primitive::Sorted },
                    [both],
                )
            }
            BinOp::Intersection => self.allocate(Primitive::Filter, [a, b, Term::TRUE]),
            BinOp::SetMinus => self.allocate(Primitive::Filter, [a, b, Term::FALSE]),
            BinOp::Subset => {
                let outside = self.allocate(Primitive::Filter, [a, b, Term::FALSE]);
                Term::binary(Operator::Eq, length(&outside), ZERO)
            }
            _ => return Err(self.cannot_run(expr, &self.plan.source.notation.expr(expr))),
        })
    }

    fn contains(&mut self, element: &Expr, collection: &Expr) -> Result<Term> {
        let (element, row) = (self.member(element)?, self.pinned(collection)?);
        let size = match collection.ty() {
            Type::Multiset(_) => return Ok(self.compute(Primitive::Occurrences, [row, element])),
            Type::Map(..) => entries(&row),
            _ => length(&row),
        };
        Ok(Term::binary(Operator::Lt, self.compute(Primitive::Find, [row, element]), size))
    }

    /// A row with each element of the collection, or each key of the map, once.
    pub(super) fn members_of(&mut self, collection: &Expr) -> Result<Term> {
        if let Type::Map(..) = collection.ty() {
            return self.collection_property(UnOp::MapDomain, collection);
        }
        let row = self.pinned(collection)?;
        Ok(if let Type::Set(_) = collection.ty() { row } else { self.allocate(Primitive::Distinct, [row]) })
    }

    /// The value, as a part of a row.
    pub(super) fn member(&mut self, expr: &Expr) -> Result<Term> {
        let value = self.pinned(expr)?;
        Ok(if is_collection(expr.ty()) { self.compute(Primitive::Intern, [value, Term::FALSE]) } else { value })
    }

    /// A row of these words, which is the only one.
    pub(super) fn tuple(&mut self, size: usize, words: Vec<(usize, Term)>) -> Term {
        let row = self.allocate(Primitive::NewRow, [Term::Const(size as i64), ZERO]);
        for (place, word) in words {
            self.perform(Primitive::SetElement, [row.clone(), Term::Const(place as i64), word]);
        }
        self.compute(Primitive::Intern, [row, Term::TRUE])
    }

    /// A constructor, a destructor or the tag. A variable that was never assigned is 0, so that is a value too: the one
    /// whose places are all 0. Tags are stored so as to make it that of the simplest constructor.
    pub(super) fn adt_function(&mut self, adt: &Adt, function: &DomainFunction, args: &[Expr]) -> Result<Term> {
        let weight = |it: &DomainFunction| (it.params.iter().any(|param| param.ty == it.ty), it.params.len());
        let simplest =
            (0..adt.constructors.len()).min_by_key(|&tag| weight(adt.constructors[tag].0)).unwrap_or(0) as i64;
        if let (Some(Intrinsic::Component(place)), [value]) = (&function.intrinsic, args) {
            let value = self.pinned(value)?;
            let part = Term::Element(value.clone().into(), Term::Const((*place).into()).into());
            let part = Term::Cond(Term::binary(Operator::Eq, value, ZERO).into(), ZERO.into(), part.into());
            return Ok(if *place == 0 { Term::binary(Operator::BitXor, part, Term::Const(simplest)) } else { part });
        }
        let tag = adt.constructors.iter().position(|it| it.0.name == function.name).expect("the others select");
        let mut words = vec![(0, Term::Const(tag as i64 ^ simplest))];
        for (arg, place) in args.iter().zip(adt.constructors[tag].1..) {
            words.push((place, self.member(arg)?));
        }
        let is_set = words.iter().map(|(_, word)| Term::binary(Operator::Ne, word.clone(), ZERO));
        let is_any_set = is_set.fold(Term::FALSE, |any, it| Term::binary(Operator::Or, any, it));
        Ok(Term::Cond(is_any_set.into(), self.tuple(adt.places, words).into(), ZERO.into()))
    }

    fn in_bounds(&mut self, expr: &Expr, row: &Term, position: &Term, index: &Expr) {
        self.demand(below(position.clone(), length(row)), Reason::OutOfBounds(index), Fault::OutOfBounds, expr.span());
    }
}

pub(super) fn is_collection(ty: &Type) -> bool {
    matches!(ty, Type::Seq(_) | Type::Set(_) | Type::Multiset(_) | Type::Map(..))
}

pub(super) fn length(row: &Term) -> Term {
    Term::Length(row.clone().into())
}

fn entries(map: &Term) -> Term {
    Term::binary(Operator::Quot, length(map), Term::Const(2))
}

pub(super) fn pick(comparison: Operator, a: Term, b: Term) -> Term {
    Term::Cond(Term::binary(comparison, a.clone(), b.clone()).into(), a.into(), b.into())
}

fn clamp(value: Term, bound: Term) -> Term {
    pick(Operator::Lt, pick(Operator::Gt, value, ZERO), bound)
}
