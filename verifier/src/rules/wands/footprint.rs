//! What a package takes from the heaps around it.
//!
//! The footprint must serve for every left side, so it is the most that any path of the package takes. (Silicon instead
//! goes on with each path's own footprint, which is unsound.) What the path of the actual left side did not need comes
//! back when the wand is applied.

use std::sync::Arc;

use crate::program::Resources;
use crate::rules::branch_conditions;
use crate::state::{Fact, Facts, Heap, State};
use crate::term::{Op, Symbol, Term};

/// The reserve as a path has left it. A path that turns out infeasible counts too: it may be so only because of what it
/// has taken.
#[derive(Clone)]
pub(crate) struct Transfer {
    facts: Facts,
    reserve: Vec<Heap>,
}

impl Transfer {
    pub(crate) fn of(state: &State) -> Transfer {
        Transfer { facts: state.path.facts.clone(), reserve: state.reserve.clone() }
    }
}

/// The part of a footprint that is left over for the left side `given`.
#[derive(Clone)]
pub(crate) struct Spare {
    pub given: Term,
    pub heap: Heap,
}

pub(super) struct Footprint<'f> {
    /// The reserve before the package.
    before: &'f [Heap],
    /// The facts before its first branch.
    start: &'f Facts,
    given: &'f Term,
    transfers: &'f [Transfer],
    /// Some wildcard is as small as the left side makes it, and so may all be that the package has chosen.
    wildcards_vary: bool,
}

impl<'f> Footprint<'f> {
    pub(super) fn new(before: &'f [Heap], start: &'f Facts, given: &'f Term, transfers: &'f [Transfer]) -> Self {
        let is_bound = |fact: Fact| fact.term.mentions(std::slice::from_ref(given)) && has_wildcard(&fact.term, given);
        let wildcards_vary = transfers.iter().flat_map(|it| it.facts.since(start)).any(is_bound);
        Footprint { before, start, given, transfers, wildcards_vary }
    }

    /// The reserve without the footprint, chunk for chunk. `holds` tries to prove a fact outside the package.
    ///
    /// An amount may be in range only because the left side says so. Where it is not, any footprint serves.
    pub(super) fn remainder(&self, resources: &Resources, mut holds: impl FnMut(&Term) -> bool) -> Vec<Heap> {
        let mut clamp = |[left, before]: [&Term; 2]| {
            if left == before || holds(&left.is_non_negative().and(&left.le(before))) {
                return left.clone();
            }
            left.min(before).only_if(&left.is_non_negative())
        };
        let mut least = self.least_left();
        // A program could read a wildcard off what remains, and then choose a left side that is smaller.
        let bounded = self.bounded_wildcards();
        let hide = |amount: &mut Term| {
            *amount = amount.only_if(&Term::bool(!amount.contains(&|it| bounded.contains(it.op()))))
        };
        for heap in least.iter_mut().filter(|_| !bounded.is_empty()) {
            heap.edit(
                |id, _| resources.get(id).is_measured,
                |holding| {
                    holding.chunks.iter_mut().for_each(|chunk| hide(&mut Arc::make_mut(chunk).perm));
                    holding.quantified.iter_mut().for_each(|chunk| hide(&mut chunk.perm));
                },
            );
        }
        least.iter().zip(self.before).map(|(left, before)| combine([left, before], &mut clamp)).collect()
    }

    /// The symbols of the package's wildcards that some chain of facts ties to the left side.
    fn bounded_wildcards(&self) -> Vec<Op> {
        let facts = self.transfers.iter().filter(|_| self.wildcards_vary).flat_map(|it| it.facts.since(self.start));
        let (mut facts, mut bounded) = (Vec::from_iter(facts.map(|fact| fact.term)), Vec::new());
        while let Some(index) =
            facts.iter().position(|it| it.contains(&|it| it == self.given || bounded.contains(it.op())))
        {
            facts.swap_remove(index).walk(&mut |part| {
                bounded.extend(is_wildcard(part, self.given).then(|| part.op().clone()));
                true
            });
        }
        bounded
    }

    fn least_left(&self) -> Vec<Heap> {
        let (given, transfers) = (std::slice::from_ref(self.given), self.transfers);
        let condition = |transfer: &Transfer| {
            let certain: Vec<Fact> =
                transfer.facts.since(self.start).into_iter().filter(|it| !it.term.mentions(given)).collect();
            branch_conditions(&certain)
        };
        let mut remainder = self.before.to_vec();
        for (index, transfer) in transfers.iter().enumerate() {
            let taken_if = condition(transfer);
            let continues = |next: &Transfer| {
                next.facts.common_prefix(&transfer.facts).is(&transfer.facts) && condition(next) == taken_if
            };
            if transfers.get(index + 1).is_some_and(continues) {
                continue;
            }
            for ((now, before), after) in remainder.iter_mut().zip(self.before).zip(&transfer.reserve) {
                *now = combine([now, before, after], |[now, before, after]| match () {
                    _ if after == before || after == now => now.clone(),
                    _ if self.varies(after) => {
                        taken_if.ite(&self.extreme(after, false).map_or_else(Term::no_perm, |it| it.min(now)), now)
                    }
                    _ if now == before => taken_if.ite(after, now),
                    _ => taken_if.ite(&after.min(now), now),
                });
            }
        }
        remainder
    }

    /// What each completed path left in the reserve beyond the remainder, under that path's conditions.
    pub(super) fn spare(&self, remainder: &[Heap], ends: &[Transfer]) -> Spare {
        let mut heap = Heap::default();
        for end in ends {
            let condition = branch_conditions(&end.facts.since(self.start));
            for (remainder, after) in remainder.iter().zip(&end.reserve) {
                let extra = combine([remainder, after], |[remainder, after]| {
                    // Nothing ties the package's wildcards to those that `apply` gives up.
                    let is_unknown = self.wildcards_vary && has_wildcard(after, self.given);
                    if is_unknown { Term::no_perm() } else { after.sub(remainder).only_if(&condition) }
                });
                for (id, holding) in without_empty(extra).iter().filter(|(_, holding)| !holding.is_empty()) {
                    heap.get_mut(id).chunks.extend(holding.chunks.iter().cloned());
                    heap.get_mut(id).quantified.extend(holding.quantified.iter().cloned());
                }
            }
        }
        Spare { given: self.given.clone(), heap }
    }

    /// Whether the term may differ from one left side to another.
    fn varies(&self, term: &Term) -> bool {
        term.mentions(std::slice::from_ref(self.given)) || (self.wildcards_vary && has_wildcard(term, self.given))
    }

    /// The greatest or the least that an amount can be, whatever the left side is.
    fn extreme(&self, amount: &Term, greatest: bool) -> Option<Term> {
        let of = |part, greatest| self.extreme(part, greatest);
        let is_factor = |term: &Term| term.is_non_negative().is_true() && term.is_literal();
        match (amount.op(), amount.args()) {
            _ if !self.varies(amount) => Some(amount.clone()),
            _ if is_wildcard(amount, self.given) && !greatest => Some(Term::no_perm()),
            _ if is_wildcard(amount, self.given) => {
                Some(amount.clone()).filter(|it| !it.mentions(std::slice::from_ref(self.given)))
            }
            (Op::Add, [a, b]) => Some(of(a, greatest)?.add(&of(b, greatest)?)),
            (Op::Sub, [a, b]) => Some(of(a, greatest)?.sub(&of(b, !greatest)?)),
            (Op::Mul, [factor, part] | [part, factor]) if is_factor(factor) => Some(of(part, greatest)?.mul(factor)),
            (Op::Ite, [condition, a, b]) => {
                let (a, b) = (of(a, greatest)?, of(b, greatest)?);
                Some(match (self.varies(condition), greatest) {
                    (false, _) => condition.ite(&a, &b),
                    (true, true) => a.le(&b).ite(&b, &a),
                    (true, false) => a.min(&b),
                })
            }
            _ => None,
        }
    }
}

/// Whether this is a wildcard of the package whose left side is `given`. Symbols are numbered as they are made.
fn is_wildcard(term: &Term, given: &Term) -> bool {
    matches!((term.op(), given.op()), (Op::App(Symbol::Wildcard { index, .. }), Op::Var(_, first)) if index > first)
}

fn has_wildcard(term: &Term, given: &Term) -> bool {
    term.contains(&|part| is_wildcard(part, given))
}

impl Spare {
    pub(super) fn at(&self, left_side: &Term) -> Heap {
        combine([&self.heap], |[perm]| {
            perm.substitute(std::slice::from_ref(&self.given), std::slice::from_ref(left_side))
        })
    }
}

/// The first of some heaps that differ only in their amounts, with amounts computed from those of all.
pub(super) fn combine<const N: usize>(heaps: [&Heap; N], mut perm: impl FnMut([&Term; N]) -> Term) -> Heap {
    let mut combined = heaps[0].clone();
    for (id, _) in heaps[0].iter() {
        let holding = combined.get_mut(id);
        for (index, chunk) in holding.chunks.iter_mut().enumerate() {
            Arc::make_mut(chunk).perm = perm(heaps.map(|it| &it.get(id).chunks[index].perm));
        }
        for (index, chunk) in holding.quantified.iter_mut().enumerate() {
            chunk.perm = perm(heaps.map(|it| &it.get(id).quantified[index].perm));
        }
        holding.optimistic.clear();
    }
    combined
}

pub(super) fn without_empty(mut heap: Heap) -> Heap {
    heap.edit(
        |_, _| true,
        |holding| {
            holding.chunks.retain(|chunk| !chunk.perm.is_zero());
            holding.quantified.retain(|chunk| !chunk.perm.is_zero());
        },
    );
    heap
}
