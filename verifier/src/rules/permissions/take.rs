//! Taking away permission to one location.

use std::sync::Arc;

use crate::program::{Resource, ResourceKind};
use crate::rules::quantified::Demand;
use crate::rules::{Executor, Result, Stop};
use crate::state::{Access, Amount, Chunk, Env, FactKind, Heap, State, Trust};
use crate::term::{Builtin, Term};

/// What one chunk gives: the chunk at `index` of [`State::source`] number `source`.
struct Share {
    source: usize,
    index: usize,
    amount: Term,
}

impl State {
    /// The heaps that a consume takes from, in order: what remains of this one, then the reserve.
    pub(crate) fn sources(&self) -> Vec<Heap> {
        let own = self.consumption.as_ref().map_or(&self.heap, |consumption| &consumption.remaining);
        std::iter::once(own).chain(&self.reserve).cloned().collect()
    }

    /// One of those heaps, to be changed. What is left in it may be so only under the guards of this scope.
    pub(crate) fn source(&mut self, number: usize) -> &mut Heap {
        let heap = match (number, &mut self.consumption) {
            (0, Some(consumption)) => &mut consumption.remaining,
            (0, None) => &mut self.heap,
            _ => &mut self.reserve[number - 1],
        };
        heap.floor = heap.floor.max(self.path.depth);
        heap
    }
}

impl Executor<'_, '_> {
    /// SConsumeAcc, SConsumePredicate and their failures, extended to fractions and wands. Returns the snapshot.
    pub(crate) fn take(&mut self, state: &mut State, env: &Env, access: &Access) -> Result<Term> {
        self.note_need(env, access);
        let needed = access.amount.term.is_positive();
        if state.path.refutes(&needed) {
            return Ok(Term::unit());
        }
        self.end_absurd_package_path(state)?;
        let needed = if state.path.knows(&needed) { Term::bool(true) } else { needed };
        let value = if env.read_only && access.resource.kind != ResourceKind::Wand {
            self.guarded(state, env, &needed, None, |this, state| this.take_nothing(state, env, access))?
        } else if state.imprecise && env.optimistic {
            self.take_imprecisely(state, env, access)?
        } else {
            let value = self.take_precisely(state, env, access)?;
            self.optimism().forget_overlaps(state, access.resource, Some(&access.args));
            value
        };
        Ok(value
            .filter(|_| env.wants_snapshot)
            .map_or_else(Term::unit, |value| needed.ite(&value.wrap(), &Term::unit())))
    }

    fn take_imprecisely(&mut self, state: &mut State, env: &Env, access: &Access) -> Result<Option<Term>> {
        let Access { resource, args, amount, location, .. } = access;
        let remaining = state.sources().swap_remove(0);
        let held = remaining.get(resource.id).total(resource, args);
        let enough = if amount.wildcard {
            amount.term.is_positive().implies(&held.is_positive())
        } else {
            amount.term.le(&held)
        };
        if !self.has_in_sum(state, env, resource, remaining.get(resource.id), &enough, location) {
            return self.optimism().take_optimistically(state, env, access).map(Some);
        }
        let value = self.take_precisely(state, &Env { assertions: Trust::Unchecked, ..env.clone() }, access)?;
        self.optimism().note_taken(state, env, access);
        Ok(value)
    }

    /// Where only zero versus positive matters, to consume is to read.
    fn take_nothing(&mut self, state: &mut State, env: &Env, access: &Access) -> Result<Term> {
        if env.assertions == Trust::Unchecked {
            let value = self.read_chunk(state, access.resource, &access.args);
            if value.is_none() && state.heap.get(access.resource.id).quantified.is_empty() {
                return Err(Stop::Infeasible);
            }
        }
        self.read(
            state,
            &Env { definedness: env.assertions.clone(), ..env.clone() },
            access.resource,
            &access.args,
            access.location,
        )
    }

    /// Returns the value, if it is wanted.
    fn take_precisely(&mut self, state: &mut State, env: &Env, access: &Access) -> Result<Option<Term>> {
        let Access { resource, args, amount, .. } = access;
        self.count_obligation(env, access.location, true);
        self.mention_location(state, env, resource, args);
        let owed = match self.take_greedily(state, env, access) {
            Ok(value) => return Ok(Some(value)),
            Err(owed) => Amount { term: owed, wildcard: amount.wildcard },
        };
        if self.sums_aliases(resource) {
            self.remove(state, env, &Demand::single(resource, args, &owed), access.lacking())?;
        } else {
            self.insist(state, env, &env.assertions, &owed.term.is_positive().not(), access.lacking())?;
        }
        Ok(env.wants_snapshot.then(|| self.summary(state, env, resource).apply(Builtin::Index, args)))
    }

    /// Takes from the chunks that are provably of this location. Returns its value, or else the amount still owed.
    pub(crate) fn take_greedily(
        &mut self,
        state: &mut State,
        env: &Env,
        access: &Access,
    ) -> std::result::Result<Term, Term> {
        let (resource, sources) = (access.resource, state.sources());
        let (mut shares, owed) = self.plan(state, access, &sources);
        let chunk_of = |share: &Share| &sources[share.source].get(resource.id).chunks[share.index];
        let bounded = super::add::is_bounded(&state.heap, resource);
        for pair in
            shares.windows(2).filter(|pair| pair[0].source == pair[1].source && resource.kind != ResourceKind::Wand)
        {
            super::add::relate(&mut state.path, chunk_of(&pair[0]), chunk_of(&pair[1]), bounded);
        }
        let choose = |rest: Term, share: &Share| share.amount.is_positive().ite(&chunk_of(share).value, &rest);
        let value =
            shares.split_last().map(|(last, earlier)| earlier.iter().rev().fold(chunk_of(last).value.clone(), choose));
        // Later indices first, since an emptied chunk is removed.
        shares.sort_by_key(|share| std::cmp::Reverse(share.index));
        for share in &shares {
            let left = chunk_of(share).perm.sub(&share.amount);
            let is_empty = left.is_zero() || (!access.amount.wildcard && self.check(state, &left.is_positive().not()));
            let left = if is_empty { Term::no_perm() } else { left };
            self.leave(state, env, resource, (share.source, share.index), left, share.amount.clone());
        }
        value.filter(|_| self.check(state, &owed.is_positive().not())).ok_or(owed)
    }

    /// What each chunk is to give, and what is then still owed.
    fn plan(&mut self, state: &mut State, access: &Access, sources: &[Heap]) -> (Vec<Share>, Term) {
        let (mut needed, mut shares) = (access.amount.term.clone(), Vec::new());
        for (source, heap) in sources.iter().enumerate() {
            let holding = heap.get(access.resource.id);
            let mut passed = Vec::new();
            if !holding.quantified.is_empty() {
                let is_evident = |index: &usize| state.path.knows_equal(&holding.chunks[*index].args, &access.args);
                passed.extend((0..holding.chunks.len()).filter(|index| !is_evident(index)));
            }
            while let Some(index) = self.find(state, &holding.chunks, &access.args, &passed) {
                let held = &holding.chunks[index].perm;
                if self.suffices(state, access, &needed, held) {
                    shares.push(Share { source, index, amount: needed });
                    return (shares, Term::no_perm());
                }
                passed.push(index);
                if !access.amount.wildcard && !held.is_zero() {
                    let amount = if self.check(state, &held.le(&needed)) { held.clone() } else { held.min(&needed) };
                    needed = needed.sub(&amount);
                    shares.push(Share { source, index, amount });
                }
            }
            if !holding.quantified.is_empty() {
                break;
            }
        }
        (shares, needed)
    }

    /// A wildcard is assumed to be less than any positive amount that it is taken from.
    fn suffices(&mut self, state: &mut State, access: &Access, needed: &Term, held: &Term) -> bool {
        if !access.amount.wildcard {
            return self.check(state, &needed.le(held));
        }
        let wanted = if state.path.knows(&needed.is_positive()) { Term::bool(true) } else { needed.is_positive() };
        if !self.check(state, &wanted.implies(&held.is_positive())) {
            return false;
        }
        let some_left = held.sub(needed).is_positive();
        state.path.add(held.is_positive().implies(&some_left), FactKind::Definition, 0);
        state.path.conclude(wanted.implies(&some_left));
        true
    }

    /// Leaves `left` in a chunk of a source. What the reserve gives, `taken`, can be read from now on.
    pub(crate) fn leave(
        &mut self,
        state: &mut State,
        env: &Env,
        resource: &Resource,
        (source, index): (usize, usize),
        left: Term,
        taken: Term,
    ) {
        let chunks = &mut state.source(source).get_mut(resource.id).chunks;
        // The reserve keeps emptied chunks, so that the paths of a package can be compared chunk by chunk.
        if source == 0 && left.is_zero() {
            chunks.remove(index);
            return;
        }
        let transferred = chunks[index].with_perm(taken);
        chunks[index] = Arc::new(chunks[index].with_perm(left));
        if source > 0 {
            keep_agreement(state, resource, &transferred);
            self.add(state, env, resource, transferred);
            self.note_transfer(state);
        }
    }
}

/// A footprint has the value that a left side with a part of the same location has. That still holds at `apply`.
fn keep_agreement(state: &mut State, resource: &Resource, footprint: &Chunk) {
    let heap = state.heap.clone();
    for own in heap.get(resource.id).chunks.iter().filter(|_| resource.kind != ResourceKind::Wand) {
        if state.path.knows_equal(&own.args, &footprint.args) {
            let are_held = own.perm.is_positive().and(&footprint.perm.is_positive());
            let agree =
                Term::all_same(&own.args, &footprint.args).and(&are_held).implies(&own.value.equals(&footprint.value));
            state.path.add(agree, FactKind::Definition, state.path.depth);
        }
    }
}
