//! Which axioms a session needs: those with a trigger whose functions have all been used.
//!
//! The solver instantiates by triggers alone, so leaving the others out loses nothing.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::term::{Signature, Sort, Term};
use crate::theory::{self, Axiom};

/// Where the axioms of a program come from.
pub(crate) trait Library {
    /// Those that are always needed.
    fn unconditional(&self) -> Vec<Term>;

    /// Constants whose axioms the last attempt gets, whether or not they are used.
    fn representatives(&self) -> Vec<Term>;

    /// At least all those that await this function.
    fn about(&self, signature: &Signature) -> Vec<Axiom>;
}

#[derive(Default)]
pub(super) struct Relevance {
    used: FxHashSet<Signature>,
    collections: FxHashSet<Sort>,
    offered: FxHashSet<Term>,
    /// The axioms on offer, until they are needed.
    dormant: Vec<Option<Axiom>>,
    waiting: FxHashMap<Signature, Vec<usize>>,
    /// The axioms that have become needed since this was last drained.
    pub needed: Vec<Term>,
}

impl Relevance {
    pub(super) fn notice(&mut self, signature: Signature, library: &dyn Library) {
        self.used.insert(signature.clone());
        for index in self.waiting.remove(&signature).unwrap_or_default() {
            self.wake(index);
        }
        for sort in signature.domain.iter().chain([&signature.range]) {
            if sort.is_collection() && self.collections.insert(sort.clone()) {
                theory::of_collection(sort).iter().for_each(|axiom| self.offer(axiom.clone()));
            }
        }
        theory::of_builtin(&signature).into_iter().chain(library.about(&signature)).for_each(|axiom| self.offer(axiom));
    }

    pub(super) fn offer(&mut self, axiom: Axiom) {
        if !self.offered.insert(axiom.term.clone()) {
            return;
        }
        let index = self.dormant.len();
        for signature in axiom.awaits.iter().flatten().filter(|it| !self.used.contains(it)) {
            self.waiting.entry(signature.clone()).or_default().push(index);
        }
        self.dormant.push(Some(axiom));
        self.wake(index);
    }

    fn wake(&mut self, index: usize) {
        let can_fire = |functions: &Vec<Signature>| functions.iter().all(|it| self.used.contains(it));
        let woken = self.dormant[index].take_if(|axiom| axiom.awaits.is_empty() || axiom.awaits.iter().any(can_fire));
        self.needed.extend(woken.map(|axiom| axiom.term));
    }
}
