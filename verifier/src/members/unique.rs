//! What a session is told of `unique` constants.
//!
//! Front ends declare dozens of them, as a hierarchy of types, and a member names a few. Quantifiers over pairs and
//! triples would be instantiated with all. Leaving facts out is sound; the rules here are for losing no proof.

use indexmap::{IndexMap, IndexSet};

use crate::term::{Op, Signature, Sort, Symbol, Term};
use crate::theory::Axiom;

/// More constants of one sort than this are distinct all at once, which Z3 does not spell out in pairs.
const PAIRWISE: usize = 256;

/// How many of the constants that have the same facts stand for all.
const REPRESENTATIVES: usize = 3;

#[derive(Default)]
pub(super) struct UniqueConstants {
    of_sort: IndexMap<Sort, IndexSet<Term>>,
    /// The facts that are needed only once the constant is.
    facts: IndexMap<Term, Vec<Term>>,
}

impl UniqueConstants {
    /// Takes out of `unconditional` the facts that can wait for a constant.
    pub(super) fn new(constants: Vec<Term>, unconditional: &mut Vec<Term>) -> UniqueConstants {
        let mut unique = UniqueConstants::default();
        for constant in constants {
            unique.of_sort.entry(constant.sort().clone()).or_default().insert(constant);
        }
        let mut at_once = Vec::new();
        unique.of_sort.retain(|_, all| {
            let can_wait =
                all.len() <= PAIRWISE && all.iter().all(|it| it.signature().is_some() && it.args().is_empty());
            at_once.extend((!can_wait).then(|| Term::distinct(all.iter().cloned().collect())));
            can_wait
        });
        unique.peel(unconditional);
        unconditional.append(&mut at_once);
        unique
    }

    /// Takes off the leaves of the graph that the facts make of the constants, again and again. A leaf gets the fact
    /// that ties it to the rest, which in turn names the next constant. So no chain between two constants is cut.
    fn peel(&mut self, facts: &mut Vec<Term>) {
        let mut rest: Vec<(Term, IndexSet<Term>)> =
            facts.drain(..).map(|it| (it.clone(), self.named_in(&it))).collect();
        loop {
            let mut links: IndexMap<Term, usize> = IndexMap::new();
            for constant in rest.iter().filter(|(_, named)| named.len() > 1).flat_map(|(_, named)| named) {
                *links.entry(constant.clone()).or_default() += 1;
            }
            let before = rest.len();
            rest.retain(|(fact, named)| {
                let is_leaf = |it: &&Term| (named.len() == 1 || links[*it] == 1) && is_only_about(fact, it, named);
                let leaves = Vec::from_iter(named.iter().filter(is_leaf));
                leaves.iter().for_each(|&leaf| self.facts.entry(leaf.clone()).or_default().push(fact.clone()));
                leaves.is_empty()
            });
            if rest.len() == before {
                return facts.extend(rest.into_iter().map(|(fact, _)| fact));
            }
        }
    }

    fn named_in(&self, fact: &Term) -> IndexSet<Term> {
        let mut named = IndexSet::new();
        fact.walk(&mut |part| {
            if self.of_sort.get(part.sort()).is_some_and(|all| all.contains(part)) {
                named.insert(part.clone());
            }
            true
        });
        named
    }

    /// The facts of this constant, and that it differs from each other one.
    pub(super) fn about(&self, signature: &Signature) -> Vec<Axiom> {
        let Some(all) = self.of_sort.get(&signature.range).filter(|_| signature.domain.is_empty()) else {
            return Vec::new();
        };
        let Some(constant) = all.get(&Term::app(signature.symbol.clone(), [], signature.range.clone())) else {
            return Vec::new();
        };
        let others = all.iter().filter(|other| *other != constant);
        let differs = |other: &Term| Axiom::triggered(&[], &[vec![other.clone()]], constant.equals(other).not());
        let facts = self.facts.get(constant).into_iter().flatten().cloned().map(Axiom::new);
        facts.chain(others.map(differs)).collect()
    }

    /// The constants for a last attempt: all, unless an axiom ranges over triples of them. Then a few of each kind, since
    /// a proof that needs some that nothing names can do with any of their kind.
    pub(super) fn representatives(&self, quantified: &[&Term]) -> Vec<Term> {
        let has_triples = |sort: &Sort| {
            let mut binders = quantified.iter().filter_map(|axiom| axiom.binder());
            binders.any(|(variables, ..)| variables.iter().filter(|it| it.sort() == sort).count() >= 3)
        };
        let costly = Vec::from_iter(self.of_sort.keys().filter(|sort| has_triples(sort)));
        let mut kinds: IndexMap<(&Sort, Vec<Term>), Vec<&Term>> = IndexMap::new();
        for constant in self.of_sort.values().flatten() {
            let any = |symbol: &Symbol| {
                matches!(constant.op(), Op::App(own) if own == symbol).then(|| Symbol::Domain("".into()))
            };
            let facts = self.facts.get(constant).into_iter().flatten();
            let kind = facts.map(|fact| fact.map_symbols(&any)).collect();
            kinds.entry((constant.sort(), kind)).or_default().push(constant);
        }
        let count = |sort: &Sort| if costly.contains(&sort) { REPRESENTATIVES } else { usize::MAX };
        kinds.into_iter().flat_map(|((sort, _), alike)| alike.into_iter().take(count(sort)).cloned()).collect()
    }
}

/// Whether the fact speaks of no term that a query could have without the constant, but for the constants `named`.
fn is_only_about(fact: &Term, constant: &Term, named: &IndexSet<Term>) -> bool {
    let is_other =
        |part: &Term| matches!(part.op(), Op::App(_)) && !named.contains(part) && !part.contains(&|it| it == constant);
    !fact.contains(&|part| part.binder().is_some() || is_other(part))
}
