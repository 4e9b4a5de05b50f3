//! Exact arithmetic on integers and permission amounts.

use std::sync::LazyLock;

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{Euclid, One, Signed, Zero};

use super::{Op, Sort, Symbol, Term};

/// Products of literals are folded only up to this size, so that repeated squaring cannot fill memory.
const FOLDED_BITS: u64 = 1 << 12;

impl Term {
    pub(crate) fn int(value: impl Into<BigInt>) -> Term {
        Term::raw(Op::Int(value.into()), [], Sort::Int)
    }

    pub(crate) fn no_perm() -> Term {
        static NONE: LazyLock<Term> = LazyLock::new(|| Term::number(BigRational::zero(), &Sort::Perm));
        NONE.clone()
    }

    pub(crate) fn full_perm() -> Term {
        static WRITE: LazyLock<Term> = LazyLock::new(|| Term::number(BigRational::one(), &Sort::Perm));
        WRITE.clone()
    }

    fn number(value: BigRational, sort: &Sort) -> Term {
        match sort {
            Sort::Int => Term::int(value.to_integer()),
            _ => Term::raw(Op::Perm(Box::new(value)), [], Sort::Perm),
        }
    }

    pub(crate) fn zero(sort: &Sort) -> Term {
        if *sort == Sort::Int { Term::int(0) } else { Term::no_perm() }
    }

    pub(crate) fn as_int(&self) -> Option<&BigInt> {
        if let Op::Int(value) = self.op() { Some(value) } else { None }
    }

    fn as_number(&self) -> Option<BigRational> {
        match self.op() {
            Op::Int(value) => Some(BigRational::from_integer(value.clone())),
            Op::Perm(value) => Some((**value).clone()),
            _ => None,
        }
    }

    pub(crate) fn is_zero(&self) -> bool {
        matches!(self.op(), Op::Int(it) if it.is_zero()) || matches!(self.op(), Op::Perm(it) if it.is_zero())
    }

    pub(crate) fn is_one(&self) -> bool {
        matches!(self.op(), Op::Int(it) if it.is_one()) || matches!(self.op(), Op::Perm(it) if it.is_one())
    }

    /// `c` and `p`, of the amount `c ? p : none`.
    pub(crate) fn as_conditional_amount(&self) -> Option<(&Term, &Term)> {
        match (self.op(), self.args()) {
            (Op::Ite, [condition, amount, zero]) if *self.sort() == Sort::Perm && zero.is_zero() => {
                Some((condition, amount))
            }
            _ => None,
        }
    }

    /// This amount where the condition holds, and none elsewhere.
    pub(crate) fn only_if(&self, condition: &Term) -> Term {
        match self.as_conditional_amount() {
            Some((inner, amount)) => condition.narrowed(inner).ite(amount, &Term::no_perm()),
            None => condition.ite(self, &Term::no_perm()),
        }
    }

    pub(crate) fn add(&self, other: &Term) -> Term {
        match (self.as_number(), other.as_number()) {
            (Some(a), Some(b)) => Term::number(a + b, self.sort()),
            _ if self.is_zero() => other.clone(),
            _ if other.is_zero() => self.clone(),
            _ if *self.op() == Op::Sub && self.args()[1] == *other => self.args()[0].clone(),
            _ if *other.op() == Op::Sub && other.args()[1] == *self => other.args()[0].clone(),
            _ => self.pointwise(other, Term::add).unwrap_or_else(|| self.binary(Op::Add, other)),
        }
    }

    pub(crate) fn sum(amounts: impl IntoIterator<Item = Term>) -> Term {
        amounts.into_iter().fold(Term::no_perm(), |sum, amount| sum.add(&amount))
    }

    pub(crate) fn sub(&self, other: &Term) -> Term {
        match (self.as_number(), other.as_number()) {
            (Some(a), Some(b)) => Term::number(a - b, self.sort()),
            _ if other.is_zero() => self.clone(),
            _ if self == other => Term::zero(self.sort()),
            _ if *self.op() == Op::Add && self.args()[1] == *other => self.args()[0].clone(),
            _ => self.pointwise(other, Term::sub).unwrap_or_else(|| self.binary(Op::Sub, other)),
        }
    }

    /// Combines two amounts that are under the same condition.
    fn pointwise(&self, other: &Term, combine: fn(&Term, &Term) -> Term) -> Option<Term> {
        let ((condition, a), (same, b)) = (self.as_conditional_amount()?, other.as_conditional_amount()?);
        (condition == same).then(|| combine(a, b).only_if(condition))
    }

    pub(crate) fn neg(&self) -> Term {
        Term::zero(self.sort()).sub(self)
    }

    pub(crate) fn mul(&self, other: &Term) -> Term {
        let size = |it: &BigRational| it.numer().bits() + it.denom().bits();
        match (self.as_number(), other.as_number(), self.as_conditional_amount()) {
            (Some(a), Some(b), _) if size(&a) + size(&b) <= FOLDED_BITS => Term::number(a * b, self.sort()),
            _ if self.is_zero() || other.is_one() => self.clone(),
            _ if other.is_zero() || self.is_one() => other.clone(),
            (.., Some((condition, amount))) => amount.mul(other).only_if(condition),
            _ => self.binary(Op::Mul, other),
        }
    }

    pub(crate) fn div(&self, other: &Term) -> Term {
        match (self.op(), other.op()) {
            _ if other.is_zero() => self.binary(Op::Div, other),
            _ if other.is_one() => self.clone(),
            (Op::Int(a), Op::Int(b)) => Term::int(a.div_euclid(b)),
            (_, Op::Perm(b)) => Term::number(b.recip(), &Sort::Perm).mul(self),
            _ => self.binary(Op::Div, other),
        }
    }

    pub(crate) fn modulo(&self, other: &Term) -> Term {
        match (self.op(), other.op()) {
            (Op::Int(a), Op::Int(b)) if !b.is_zero() => Term::int(a.rem_euclid(b)),
            _ => self.binary(Op::Mod, other),
        }
    }

    pub(crate) fn to_perm(&self) -> Term {
        match self.as_number() {
            _ if *self.sort() == Sort::Perm => self.clone(),
            Some(value) => Term::number(value, &Sort::Perm),
            None => Term::raw(Op::ToPerm, [self.clone()], Sort::Perm),
        }
    }

    pub(crate) fn lt(&self, other: &Term) -> Term {
        match (self.as_number(), other.as_number(), other.as_conditional_amount()) {
            (Some(a), Some(b), _) => Term::bool(a < b),
            _ if self == other => Term::bool(false),
            _ if self.is_zero() && other.is_wildcard() => Term::bool(true),
            (Some(a), _, Some((condition, amount))) if !a.is_negative() => condition.and(&self.lt(amount)),
            _ => Term::raw(Op::Lt, [self.clone(), other.clone()], Sort::Bool),
        }
    }

    pub(crate) fn le(&self, other: &Term) -> Term {
        match (self.as_conditional_amount(), other.as_conditional_amount()) {
            _ if self == other || (self.is_zero() && other.is_wildcard()) => Term::bool(true),
            (Some((condition, a)), Some((same, b))) if condition == same => condition.implies(&a.le(b)),
            (Some((condition, amount)), _) if other.is_literal() => {
                condition.ite(&amount.le(other), &other.is_non_negative())
            }
            (_, Some((condition, amount))) if self.is_literal() => {
                condition.ite(&self.le(amount), &self.le(&Term::no_perm()))
            }
            _ => match (self.as_number(), other.as_number()) {
                (Some(a), Some(b)) => Term::bool(a <= b),
                _ => Term::raw(Op::Le, [self.clone(), other.clone()], Sort::Bool),
            },
        }
    }

    pub(crate) fn is_positive(&self) -> Term {
        Term::zero(self.sort()).lt(self)
    }

    pub(crate) fn is_wildcard(&self) -> bool {
        matches!(self.op(), Op::App(Symbol::Wildcard { .. }))
    }

    pub(crate) fn is_non_negative(&self) -> Term {
        Term::zero(self.sort()).le(self)
    }

    pub(crate) fn min(&self, other: &Term) -> Term {
        self.pointwise(other, Term::min).unwrap_or_else(|| self.le(other).ite(self, other))
    }

    fn binary(&self, op: Op, other: &Term) -> Term {
        Term::raw(op, [self.clone(), other.clone()], self.sort().clone())
    }
}
