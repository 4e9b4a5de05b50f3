//! Collections that are equal without the program having compared them.

use indexmap::IndexSet;

use crate::state::{Facts, State};
use crate::term::{Op, Symbol, Term};

/// Each comparison makes the solver split, so only this many are asked for.
const COMPARISONS: usize = 8;

impl State {
    /// Has the solver compare the collections that a function takes in the goal with those that it takes elsewhere.
    /// Returns whether any comparison is new.
    pub(super) fn compare_arguments(&mut self, goal: &Term) -> bool {
        let wanted = applications([goal]);
        if wanted.is_empty() {
            return false;
        }
        let facts = self.path.facts.clone();
        let known = applications(facts.prefixes().filter_map(Facts::last).map(|fact| &fact.term));
        let mut comparisons = IndexSet::new();
        for (one, other) in wanted.iter().flat_map(|one| wanted.iter().chain(&known).map(move |other| (one, other))) {
            let differing = || one.args().iter().zip(other.args()).filter(|(a, b)| a != b);
            if one.signature() == other.signature() && differing().all(|(a, _)| a.sort().is_collection()) {
                comparisons.extend(differing().map(|(a, b)| a.same(b)));
            }
        }
        comparisons.iter().take(COMPARISONS).for_each(|same| self.path.conclude(same.mention()));
        self.path.facts.len() > facts.len()
    }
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
