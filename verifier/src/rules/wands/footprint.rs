//! What a package takes from the heaps around it.
//!
//! The footprint must serve for every left side, so it is the most that any path of the package takes. (Silicon instead
//! goes on with each path's own footprint, which is unsound.) What the path of the actual left side did not need comes
//! back when the wand is applied.

use std::sync::Arc;

use crate::program::ResourceId;
use crate::rules::branch_conditions;
use crate::state::{Chunk, Fact, Facts, Heap, Holding, QuantifiedChunk, State};
use crate::term::{Op, Term};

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
    pub before: &'f [Heap],
    /// The facts before its first branch.
    pub start: &'f Facts,
    pub given: &'f Term,
}

impl Footprint<'_> {
    /// The reserve without the footprint, chunk for chunk.
    pub(super) fn remainder(&self, transfers: &[Transfer]) -> Vec<Heap> {
        let given = std::slice::from_ref(self.given);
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
                    _ if after.mentions(given) => {
                        let least = extreme(after, given, false).filter(|it| it.is_non_negative().is_true());
                        taken_if.ite(&least.map_or_else(Term::no_perm, |it| it.min(now)), now)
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
                let extra = combine([remainder, after], |[remainder, after]| after.sub(remainder).only_if(&condition));
                for (id, holding) in without_empty(extra).iter().filter(|(_, holding)| !holding.is_empty()) {
                    heap.get_mut(id).chunks.extend(holding.chunks.iter().cloned());
                    heap.get_mut(id).quantified.extend(holding.quantified.iter().cloned());
                }
            }
        }
        Spare { given: self.given.clone(), heap }
    }
}

/// The greatest or the least that an amount can be, whatever these variables are.
fn extreme(amount: &Term, variables: &[Term], greatest: bool) -> Option<Term> {
    let of = |part, greatest| extreme(part, variables, greatest);
    match (amount.op(), amount.args()) {
        _ if !amount.mentions(variables) => Some(amount.clone()),
        (Op::Add, [a, b]) => Some(of(a, greatest)?.add(&of(b, greatest)?)),
        (Op::Sub, [a, b]) => Some(of(a, greatest)?.sub(&of(b, !greatest)?)),
        (Op::Ite, [_, a, b]) => {
            let (a, b) = (of(a, greatest)?, of(b, greatest)?);
            Some(if greatest { a.le(&b).ite(&b, &a) } else { a.min(&b) })
        }
        _ => None,
    }
}

impl Spare {
    pub(super) fn at(&self, left_side: &Term) -> Heap {
        combine([&self.heap], |[perm]| {
            perm.substitute(std::slice::from_ref(&self.given), std::slice::from_ref(left_side))
        })
    }
}

/// The first of some heaps that differ only in their amounts, with amounts computed from those of all.
pub(super) fn combine<const N: usize>(heaps: [&Heap; N], perm: impl Fn([&Term; N]) -> Term) -> Heap {
    let mut combined = heaps[0].clone();
    let holding = |id: ResourceId, first: &Holding| {
        let single = |(index, chunk): (usize, &Arc<Chunk>)| {
            Arc::new(chunk.with_perm(perm(heaps.map(|it| &it.get(id).chunks[index].perm))))
        };
        let quantified = |(index, chunk): (usize, &QuantifiedChunk)| QuantifiedChunk {
            perm: perm(heaps.map(|it| &it.get(id).quantified[index].perm)),
            ..chunk.clone()
        };
        Holding {
            chunks: first.chunks.iter().enumerate().map(single).collect(),
            quantified: first.quantified.iter().enumerate().map(quantified).collect(),
            optimistic: Vec::new(),
        }
    };
    heaps[0].iter().for_each(|(id, first)| *combined.get_mut(id) = holding(id, first));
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
