//! Facts that say nothing, but put terms where triggers can match them.

use rustc_hash::FxHashMap;

use super::{Builtin, Op, Term};

impl Term {
    pub(crate) fn mention(&self) -> Term {
        if self.args().is_empty() { Term::bool(true) } else { self.apply(Builtin::Mention, &[]) }
    }

    /// A mention of each outermost application in this term, those in a conditional under its test.
    ///
    /// One of the whole would not do: the solver looks only at the operands that decide a connective.
    pub(crate) fn mention_applications(&self) -> Term {
        fn of(term: &Term, done: &mut FxHashMap<Term, Term>) -> Term {
            if let Some(known) = done.get(term) {
                return known.clone();
            }
            let mentions = match (term.op(), term.args()) {
                (Op::Quantified { .. }, _) => Term::bool(true),
                (Op::App(_), _) if term.is(Builtin::Unwrap) => Term::bool(true),
                (Op::App(_), _) => term.mention(),
                (Op::Ite, [test, then, otherwise]) => {
                    of(test, done).and(&test.ite(&of(then, done), &of(otherwise, done)))
                }
                (_, operands) => Term::all(operands.iter().map(|operand| of(operand, done))),
            };
            done.insert(term.clone(), mentions.clone());
            mentions
        }
        of(self, &mut FxHashMap::default())
    }

    /// Whether an operand that this was built from is still plainly in it.
    pub(crate) fn retains(&self, operand: &Term) -> bool {
        let is_in = |term: &Term| term == operand || term.args().contains(operand);
        operand.args().is_empty() || self == operand || self.args().iter().any(is_in)
    }
}
