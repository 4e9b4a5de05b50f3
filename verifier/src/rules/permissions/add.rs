//! Adding chunks, and what holding them together implies.

use std::sync::Arc;

use crate::program::{Resource, ResourceKind};
use crate::rules::Executor;
use crate::state::{Chunk, Env, Heap, Holding, PathCondition, QuantifiedChunk, State};
use crate::term::{Builtin, Term, infer_triggers};

/// A new chunk is related at once to at most this many others; relating more waits until a proof fails.
pub(super) const EAGER_RELATIONS: usize = 16;

/// Consolidation relates each pair of at most this many partial chunks.
const PAIRWISE_RELATIONS: usize = 200;

impl Executor<'_, '_> {
    /// Merges the chunk with an evident alias, or else relates it to the possible ones. Never asks the solver.
    pub(crate) fn add(&mut self, state: &mut State, env: &Env, resource: &Resource, mut chunk: Chunk) {
        if state.path.refutes(&chunk.perm.is_positive()) {
            return;
        }
        state.heap.floor = state.heap.floor.max(state.path.depth);
        state.heap.unbounded |= env.read_only;
        let is_alias = |other: &Arc<Chunk>| {
            resource.kind != ResourceKind::Wand && state.path.knows_equal(&other.args, &chunk.args)
        };
        if let Some(index) = state.heap.get(resource.id).chunks.iter().position(is_alias) {
            let alias = state.heap.get_mut(resource.id).chunks.remove(index);
            chunk = self.merged(state, env, &alias, chunk);
        }
        let (holding, bounded) = (state.heap.get(resource.id), is_bounded(&state.heap, resource));
        if resource.kind == ResourceKind::Field {
            state.path.assume(chunk.perm.is_positive().implies(&chunk.args[0].equals(&Term::null()).not()));
        }
        if bounded {
            state.path.assume(chunk.perm.le(&Term::full_perm()));
        }
        // Full instances of a predicate hardly ever alias, and there are many of them.
        let is_worthwhile = |other: &&Arc<Chunk>| {
            resource.kind == ResourceKind::Field
                || state.heap.unbounded
                || !(chunk.perm.is_one() || other.perm.is_one())
        };
        if holding.chunks.len() <= EAGER_RELATIONS && resource.kind != ResourceKind::Wand {
            holding
                .chunks
                .iter()
                .filter(is_worthwhile)
                .for_each(|other| relate(&mut state.path, &chunk, other, bounded));
        }
        for other in &holding.quantified {
            relate_to_quantified(&mut state.path, resource, &chunk, other, bounded);
        }
        state.heap.get_mut(resource.id).chunks.push(Arc::new(chunk));
    }

    pub(crate) fn add_quantified(&mut self, state: &mut State, resource: &Resource, chunk: QuantifiedChunk) {
        state.heap.floor = state.heap.floor.max(state.path.depth);
        for other in state.heap.get(resource.id).chunks.iter().rev().take(EAGER_RELATIONS) {
            relate_to_quantified(&mut state.path, resource, other, &chunk, is_bounded(&state.heap, resource));
        }
        state.heap.get_mut(resource.id).quantified.push(chunk);
    }

    fn merged(&mut self, state: &mut State, env: &Env, old: &Chunk, new: Chunk) -> Chunk {
        let (has_old, has_new) = (old.perm.is_positive(), new.perm.is_positive());
        state.path.assume(has_old.and(&has_new).implies(&old.value.equals(&new.value)));
        let value = match (state.path.knows(&has_old), state.path.knows(&has_new)) {
            // A snapshot that shows its parts is worth more than one that does not.
            (true, true) if new.value.is(Builtin::Combine) => new.value,
            (true, _) => old.value.clone(),
            (_, true) => new.value,
            _ => self.name(state, env, has_old.ite(&old.value, &new.value)),
        };
        Chunk { perm: old.perm.add(&new.perm), value, ..new }
    }

    /// Adds all that another heap holds.
    pub(crate) fn add_heap(&mut self, state: &mut State, env: &Env, other: &Heap) {
        state.heap.floor = state.heap.floor.max(state.path.depth);
        for (id, holding) in other.iter() {
            let own = state.heap.get_mut(id);
            own.quantified.extend(holding.quantified.iter().cloned());
            own.optimistic.extend(holding.optimistic.iter().cloned());
            holding
                .chunks
                .iter()
                .for_each(|chunk| self.add(state, env, self.context.resources.get(id), Chunk::clone(chunk)));
        }
    }

    /// Assumes all that the heap implies about aliasing and amounts. Returns whether any of it is new.
    pub(crate) fn consolidate(&mut self, state: &mut State) -> bool {
        let known = state.path.facts.len();
        for heap in std::iter::once(&state.heap).chain(&state.reserve) {
            for (id, holding) in heap.iter() {
                let resource = self.context.resources.get(id);
                if resource.kind != ResourceKind::Wand {
                    consolidate(&mut state.path, resource, holding, is_bounded(heap, resource));
                }
            }
        }
        state.path.facts.len() > known
    }
}

/// Only the permission to a field is at most `write`.
pub(crate) fn is_bounded(heap: &Heap, resource: &Resource) -> bool {
    resource.kind == ResourceKind::Field && !heap.unbounded
}

/// Two chunks of one location agree on its value, and have no more than all of it.
pub(super) fn relate(path: &mut PathCondition, a: &Chunk, b: &Chunk, bounded: bool) {
    let alias = Term::all_same(&a.args, &b.args);
    let fits = if bounded { a.perm.add(&b.perm).le(&Term::full_perm()) } else { Term::bool(true) };
    let agree = a.perm.is_positive().and(&b.perm.is_positive()).implies(&a.value.equals(&b.value));
    let fact = alias.implies(&fits.and(&agree));
    if !path.knows(&fact) {
        path.assume(fact);
    }
}

pub(super) fn relate_to_quantified(
    path: &mut PathCondition,
    resource: &Resource,
    single: &Chunk,
    many: &QuantifiedChunk,
    bounded: bool,
) {
    let theirs = many.perm_at(resource, &single.args);
    if bounded {
        path.assume(theirs.le(&Term::full_perm().sub(&single.perm)));
    }
    if !(bounded && single.perm.is_one()) && resource.kind != ResourceKind::Wand {
        let agree = many.map.apply(Builtin::Index, &single.args).equals(&single.value);
        path.assume(single.perm.is_positive().and(&theirs.is_positive()).implies(&agree));
    }
}

fn consolidate(path: &mut PathCondition, resource: &Resource, holding: &Holding, bounded: bool) {
    let (full, partial): (Vec<&Arc<Chunk>>, Vec<_>) =
        holding.chunks.iter().partition(|chunk| bounded && chunk.perm.is_one());
    let are_related =
        |index: usize| full[..index].iter().all(|other| path.refutes(&Term::all_same(&other.args, &full[index].args)));
    if full.len() > EAGER_RELATIONS || !(0..full.len()).all(are_related) {
        path.assume(Term::distinct(full.iter().map(|chunk| chunk.args[0].clone()).collect()));
    }
    for (index, chunk) in partial.iter().enumerate().take(PAIRWISE_RELATIONS) {
        partial[..index].iter().chain(&full).for_each(|other| relate(path, chunk, other, bounded));
    }
    if !bounded {
        return;
    }
    let at_most_all = |args: &[Term]| holding.total(resource, args).le(&Term::full_perm());
    if partial.len() > 2 || !holding.quantified.is_empty() {
        let chunks = holding.chunks.iter().filter(|chunk| !holding.quantified.is_empty() || !chunk.perm.is_one());
        chunks.take(PAIRWISE_RELATIONS).for_each(|chunk| path.assume(at_most_all(&chunk.args)));
    }
    if holding.quantified.len() > 1 {
        let mut triggers = Vec::new();
        for chunk in &holding.quantified {
            triggers.push(vec![chunk.map.apply(Builtin::Index, &resource.formals)]);
            triggers.extend(infer_triggers(&resource.formals, std::slice::from_ref(&chunk.perm)));
        }
        path.assume(Term::forall(&resource.formals, &triggers, at_most_all(&resource.formals)));
    }
}
