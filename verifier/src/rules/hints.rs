//! Case distinctions that the solver does not think of, offered once a goal has failed without them.

use indexmap::IndexSet;

use super::Executor;
use crate::state::{Facts, State};
use crate::term::{Op, Sort, Symbol, Term};

/// Each makes the solver split, so only this many of a kind are offered.
const DISTINCTIONS: usize = 8;

impl Executor<'_, '_> {
    /// A hint is only mentioned, so it assumes nothing.
    pub(super) fn add_hints(&self, state: &mut State, goal: &Term) {
        for hints in [equal_arguments(&state.path.facts, goal), self.boundaries(goal)] {
            hints.iter().take(DISTINCTIONS).for_each(|hint| state.path.conclude(hint.mention()));
        }
    }

    /// That a quantified variable is at an end of its range. Arithmetic alone does not tell triggers so.
    fn boundaries(&self, goal: &Term) -> IndexSet<Term> {
        let (mut found, one) = (IndexSet::new(), Term::int(1));
        let (Op::Implies, [range, _]) = (goal.op(), goal.args()) else { return found };
        let is_variable = |it: &Term| matches!(it.op(), Op::Var(..)) && *it.sort() == Sort::Int;
        let plain = |it: &Term| self.learnt.symbols.named(it).unwrap_or(it).clone();
        for part in range.conjuncts() {
            match (part.op(), part.args()) {
                (Op::Lt, [low, high]) if is_variable(low) => _ = found.insert(low.equals(&plain(high).sub(&one))),
                (Op::Lt, [low, high]) if is_variable(high) => _ = found.insert(high.equals(&plain(low).add(&one))),
                (Op::Le, [low, high]) if is_variable(low) || is_variable(high) => _ = found.insert(low.equals(high)),
                _ => {}
            }
        }
        found
    }
}

/// That the collections which a function takes in the goal are those that it takes elsewhere, by extensionality.
fn equal_arguments(facts: &Facts, goal: &Term) -> IndexSet<Term> {
    let (wanted, mut comparisons) = (applications([goal]), IndexSet::new());
    if wanted.is_empty() {
        return comparisons;
    }
    let known = applications(facts.prefixes().filter_map(Facts::last).map(|fact| &fact.term));
    for (one, other) in wanted.iter().flat_map(|one| wanted.iter().chain(&known).map(move |other| (one, other))) {
        let differing = || one.args().iter().zip(other.args()).filter(|(a, b)| a != b);
        if one.signature() == other.signature() && differing().all(|(a, _)| a.sort().is_collection()) {
            comparisons.extend(differing().map(|(a, b)| a.same(b)));
        }
    }
    comparisons
}

/// The applications of the program's functions to a collection, outside any quantifier.
fn applications<'t>(terms: impl IntoIterator<Item = &'t Term>) -> IndexSet<&'t Term> {
    let mut found = IndexSet::new();
    for term in terms {
        term.walk(&mut |part| {
            let is_own = matches!(part.op(), Op::App(Symbol::Function(..) | Symbol::Domain(_)));
            if is_own && part.args().iter().any(|arg| arg.sort().is_collection()) {
                found.insert(part);
            }
            part.binder().is_none()
        });
    }
    found
}
