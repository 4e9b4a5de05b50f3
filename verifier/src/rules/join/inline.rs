//! Joining the two sides of a conditional assertion inside an expression or a function, where there may be bound
//! variables. No symbol is made up, and each fact keeps its kind, so the result can be quantified like any other.

use super::{Join, Unpaired};
use crate::members::Horizon;
use crate::rules::{Executor, Result, Yield, guarded_facts};
use crate::state::{Consumption, FactKind, State};
use crate::term::Term;

/// A few paths apart make for simpler heaps and terms than their join.
const SPLITS: u32 = 3;

impl Executor<'_, '_> {
    /// Whether the sides of the next conditional assertion are to be joined in this way.
    pub(crate) fn joins_inline(&self, state: &State) -> bool {
        let is_expression =
            state.path.depth > 0 || matches!(self.task.horizon, Horizon::Function(_) | Horizon::Termination);
        is_expression && state.splits >= SPLITS && state.reserve.is_empty() && !self.is_gradual()
    }

    /// `sides` are what became of `before` where `selector` holds and where it does not. Neither may have split again.
    pub(crate) fn join_inline<T: Yield + Clone>(
        &mut self,
        before: &State,
        selector: &Term,
        sides: &[Result<(State, T)>],
    ) -> Option<(State, T)> {
        let [Ok((a, first)), Ok((b, second))] = sides else { return None };
        if [a, b].iter().any(|side| side.splits != before.splits + 1) {
            return None;
        }
        let mut joined = before.clone();
        let (values, definitions, doubtful) = Default::default();
        let (selector, unpaired) = (selector.clone(), Unpaired::Conditional);
        let mut join = Join { executor: self, selector, unpaired, names_values: false, values, definitions, doubtful };
        joined.heap = join.heap(&a.heap, &b.heap)?;
        if let (Some(one), Some(two)) = (&a.consumption, &b.consumption) {
            joined.consumption =
                Some(Consumption { remaining: join.heap(&one.remaining, &two.remaining)?, claims: Vec::new() });
        }
        for side in [a, b] {
            let (shallow, own): (Vec<_>, Vec<_>) = (side.path.facts.since(&before.path.facts).into_iter())
                .partition(|fact| fact.kind > FactKind::Branch && fact.floor < before.path.depth);
            shallow.into_iter().for_each(|fact| joined.path.add(fact.term, fact.kind, fact.floor));
            for kind in [FactKind::Definition, FactKind::Assumption] {
                joined.path.add(guarded_facts(&own, |fact| fact.kind == kind), kind, before.path.depth);
            }
        }
        Some((joined, first.clone().join(second.clone(), &mut |a, b| join.value(a, b))))
    }
}
