//! Lemmas about joined integers.
//!
//! Each join defines a value by cases, and the solver would try all 2^n combinations of n joins in a row. A fact that
//! relates the value to the one before, whatever the case, lets it reason along the chain instead.

use num_bigint::BigInt;
use num_traits::Zero;
use rustc_hash::FxHashMap;

use crate::rules::Executor;
use crate::state::State;
use crate::term::{Op, Sort, Term};

/// A chain of fewer joins is cheaper to split on than to find lemmas for.
const LONG_CHAIN: usize = 4;

/// How many terms are searched for the join before.
const SEARCHED: usize = 64;

/// The integers that joins have made.
#[derive(Clone, Default)]
pub(crate) struct Chains(FxHashMap<Term, Link>);

#[derive(Clone)]
struct Link {
    cases: Cases,
    /// The number of joins in the chain that ends here.
    length: usize,
}

/// A joined value, by what it is on the first and on the second path.
#[derive(Clone)]
pub(super) struct Cases {
    pub name: Term,
    pub values: [Term; 2],
    pub definition: Term,
}

impl Executor<'_, '_> {
    /// Adds lemmas about the values of one join to the state that has their definitions.
    pub(super) fn bound_joined(&mut self, state: &mut State, selector: &Term, joined: Vec<Cases>) {
        let mut indicator = None;
        for cases in joined.into_iter().filter(|cases| *cases.name.sort() == Sort::Int) {
            let earlier = self.join_before(state, &cases);
            let length = 1 + earlier.as_ref().map_or(0, |it| self.learnt.chains.0[it].length);
            let [(base, first), (other, second)] = cases.values.each_ref().map(|value| self.offset(value));
            if length >= LONG_CHAIN && base == other {
                let indicator = indicator.get_or_insert_with(|| self.indicator(state, selector));
                let step = Term::int(first - &second).mul(indicator).add(&Term::int(second));
                state.path.conclude(cases.name.equals(&base.add(&step)));
            } else if let Some(earlier) = earlier.filter(|_| length >= LONG_CHAIN) {
                for lemma in [earlier.le(&cases.name), cases.name.le(&earlier), cases.name.is_non_negative()] {
                    if self.check(state, &lemma) {
                        state.path.conclude(lemma);
                    }
                }
            }
            self.learnt.chains.0.insert(cases.name.clone(), Link { cases, length });
        }
    }

    /// One on the first path and zero on the second. Values that step by constants share it, which keeps the linear
    /// relations between them.
    fn indicator(&mut self, state: &mut State, selector: &Term) -> Term {
        let (indicator, zero, one) = (self.fresh("side", &[], Sort::Int), Term::int(0), Term::int(1));
        state.path.assume(selector.ite(&one.le(&indicator), &indicator.le(&zero)));
        state.path.assume(zero.le(&indicator).and(&indicator.le(&one)));
        indicator
    }

    /// The value as a term plus a constant.
    fn offset(&self, value: &Term) -> (Term, BigInt) {
        let (mut base, mut offset) = (value, BigInt::zero());
        loop {
            base = self.learnt.symbols.named(base).unwrap_or(base);
            match (base.op(), base.args()) {
                (Op::Int(constant), _) => return (Term::int(0), offset + constant),
                (Op::Add | Op::Sub, [rest, step]) | (Op::Add, [step, rest]) if step.as_int().is_some() => {
                    let step = step.as_int().cloned().unwrap_or_default();
                    offset += if *base.op() == Op::Sub { -step } else { step };
                    base = rest;
                }
                _ => return (base.clone(), offset),
            }
        }
    }

    /// Of the joined values from before the split that these cases are computed from, the one with the longest chain.
    fn join_before(&self, state: &State, cases: &Cases) -> Option<Term> {
        let (mut pending, mut found): (Vec<&Term>, Vec<&Link>) = (cases.values.iter().collect(), Vec::new());
        for _ in 0..SEARCHED {
            let Some(term) = pending.pop() else { break };
            match self.learnt.chains.0.get(term) {
                Some(link) if state.path.has(&link.cases.definition) => found.push(link),
                Some(link) => pending.extend(&link.cases.values),
                None => pending.extend(self.learnt.symbols.named(term).map_or(term.args(), std::slice::from_ref)),
            }
        }
        found.into_iter().max_by_key(|link| link.length).map(|link| link.cases.name.clone())
    }
}
