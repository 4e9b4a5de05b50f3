//! Symbolic terms: hash-consed, simplified when built, and cheap to send between threads.
//!
//! Terms hash by address, so the order of a hash map of them must never reach the solver or the output.

mod arithmetic;
mod builtin;
mod logic;
mod mention;
mod pattern;
mod sort;
mod substitute;

use std::hash::{BuildHasher, Hash, Hasher};

pub(crate) use builtin::Builtin;
use germanium_ir::{Name, Quantifier};
use internment::ArcIntern;
use num_bigint::BigInt;
use num_rational::BigRational;
pub(crate) use pattern::{Matching, infer_triggers};
use rustc_hash::FxBuildHasher;
pub(crate) use sort::Sort;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Term(ArcIntern<Node>);

#[derive(Debug, PartialEq, Eq)]
struct Node {
    /// Of the structure, so it is the same in every run.
    hash: u64,
    op: Op,
    args: Box<[Term]>,
    sort: Sort,
    /// One bit for each variable that occurs, bound or free; variables share bits.
    variables: u64,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Op {
    Bool(bool),
    Int(BigInt),
    Perm(Box<BigRational>),
    /// A variable that a quantifier may bind. While it is free, the solver takes it for a constant.
    Var(Name, u32),
    App(Symbol),
    /// An SMT-LIB operator that a program names itself.
    Interpreted(Name),
    Not,
    And,
    Or,
    Implies,
    Ite,
    Eq,
    Distinct,
    Lt,
    Le,
    Add,
    Sub,
    Mul,
    /// Euclidean on integers, exact on permissions.
    Div,
    Mod,
    ToPerm,
    /// The arguments are the variables, the triggers, then the body.
    Quantified {
        quantifier: Quantifier,
        variables: u32,
        weight: u32,
    },
    Trigger,
}

/// An uninterpreted function or constant. One symbol may be used at several sorts.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Symbol {
    Builtin(Builtin),
    /// The `index`th symbol that the verification of member `owner` made up.
    Fresh {
        hint: Name,
        owner: u32,
        index: u32,
    },
    /// A positive amount, numbered like a fresh symbol.
    Wildcard {
        owner: u32,
        index: u32,
    },
    /// The object of an allocation; all others are different.
    Allocation(u32),
    /// With its type arguments in its name.
    Domain(Name),
    Function(Name, Role),
    /// Holds of a predicate instance that was folded or unfolded.
    PredicateTrigger(Name),
    /// An instance of this predicate as a value, from its snapshot and its arguments.
    Instance(Name),
    /// Known to be true only to those who come after all the functions of this cycle.
    Settled(usize),
    /// A twin of a relation for triggers, which is applied only where the relation holds.
    True(Box<Symbol>),
}

/// The four symbols of a heap-dependent function.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Role {
    Full,
    /// Equal to the full one, but it does not trigger the definition.
    Limited,
    Precondition,
    /// A marker over the arguments alone.
    Stateless,
}

/// A symbol at particular sorts.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Signature {
    pub symbol: Symbol,
    pub domain: Vec<Sort>,
    pub range: Sort,
}

impl Term {
    /// Builds the node as it is, without simplifying.
    fn raw(op: Op, args: impl Into<Box<[Term]>>, sort: Sort) -> Term {
        let args: Box<[Term]> = args.into();
        let own = FxBuildHasher.hash_one((&op, &sort));
        let hash = args.iter().fold(own, |hash, arg| FxBuildHasher.hash_one((hash, arg.0.hash)));
        let bit = if matches!(op, Op::Var(..)) { 1 << (own % 64) } else { 0 };
        let variables = args.iter().fold(bit, |mask, arg| mask | arg.0.variables);
        Term(ArcIntern::new(Node { hash, op, args, sort, variables }))
    }

    pub(crate) fn var(name: impl Into<Name>, level: usize, sort: Sort) -> Term {
        Term::raw(Op::Var(name.into(), level as u32), [], sort)
    }

    pub(crate) fn app(symbol: Symbol, args: impl Into<Box<[Term]>>, sort: Sort) -> Term {
        Term::raw(Op::App(symbol), args, sort)
    }

    pub(crate) fn interpreted(operator: &str, args: impl Into<Box<[Term]>>, sort: Sort) -> Term {
        Term::raw(Op::Interpreted(operator.into()), args, sort)
    }

    pub(crate) fn op(&self) -> &Op {
        &self.0.op
    }

    pub(crate) fn args(&self) -> &[Term] {
        &self.0.args
    }

    pub(crate) fn sort(&self) -> &Sort {
        &self.0.sort
    }

    /// A hash of the structure.
    pub(crate) fn fingerprint(&self) -> u64 {
        self.0.hash
    }

    pub(crate) fn signature(&self) -> Option<Signature> {
        let Op::App(symbol) = self.op() else { return None };
        let domain = self.args().iter().map(|arg| arg.sort().clone()).collect();
        Some(Signature { symbol: symbol.clone(), domain, range: self.sort().clone() })
    }

    pub(crate) fn is_literal(&self) -> bool {
        matches!(self.op(), Op::Bool(_) | Op::Int(_) | Op::Perm(_)) || self.is(Builtin::Null)
    }

    /// The variables, triggers and body of a quantifier.
    pub(crate) fn binder(&self) -> Option<(&[Term], &[Term], &Term)> {
        let Op::Quantified { variables, .. } = self.op() else { return None };
        let (body, rest) = self.args().split_last()?;
        let (variables, triggers) = rest.split_at(*variables as usize);
        Some((variables, triggers, body))
    }
}

impl Hash for Node {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.hash);
    }
}
