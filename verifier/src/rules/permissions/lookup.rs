//! Finding the chunk of a location, and reading it.

use std::sync::Arc;

use germanium_ir::Expr;
use germanium_ir::failure::Reason;

use crate::members::Horizon;
use crate::program::Resource;
use crate::rules::{Executor, Result};
use crate::state::{Chunk, Env, State, Trust};
use crate::term::{Builtin, Term};

impl Executor<'_, '_> {
    /// The value of a location that some permission is held to: SEvalField and SEvalFieldFailure.
    pub(crate) fn read(
        &mut self,
        state: &mut State,
        env: &Env,
        resource: &Resource,
        args: &[Term],
        location: &Expr,
    ) -> Result<Term> {
        let is_readable = |this: &mut Self, state: &mut State| {
            let heap = state.heap.clone();
            let some = heap.get(resource.id).total(resource, args).is_positive();
            this.has_in_sum(state, env, resource, heap.get(resource.id), &some, location)
        };
        let value = match self.read_chunk(state, resource, args) {
            Some(value) => value,
            None if env.optimistic && env.definedness != Trust::Unchecked && !is_readable(self, state) => {
                return self.optimism().read_optimistically(state, env, resource, args, location);
            }
            None => self.read_summary(state, env, resource, args, location)?,
        };
        self.count_obligation(env, location, true);
        if self.is_gradual() && matches!(self.task.horizon, Horizon::Function(_)) {
            self.optimism().define_read(state, resource, args, &value);
        }
        Ok(value)
    }

    /// The value of one chunk that has the location.
    pub(crate) fn read_chunk(&mut self, state: &mut State, resource: &Resource, args: &[Term]) -> Option<Term> {
        let heap = state.heap.clone();
        let holding = heap.get(resource.id);
        let is_evident = |chunk: &&Arc<Chunk>| {
            state.path.knows_equal(&chunk.args, args) && state.path.knows(&chunk.perm.is_positive())
        };
        if let Some(chunk) = holding.chunks.iter().chain(&holding.optimistic).find(is_evident) {
            return Some(chunk.value.clone());
        }
        if !holding.quantified.is_empty() {
            return None;
        }
        let chunk = &holding.chunks[self.find(state, &holding.chunks, args, &[])?];
        let positive = chunk.perm.is_positive();
        self.check(state, &positive).then(|| {
            state.path.conclude(positive);
            chunk.value.clone()
        })
    }

    fn read_summary(
        &mut self,
        state: &mut State,
        env: &Env,
        resource: &Resource,
        args: &[Term],
        location: &Expr,
    ) -> Result<Term> {
        let value = self.summary(state, env, resource).apply(Builtin::Index, args);
        let mut goal = Term::bool(false);
        if self.sums_aliases(resource) || self.trusts(&env.definedness) {
            goal = state.heap.get(resource.id).total(resource, args).is_positive();
        }
        if resource.is_trigger && env.definedness != Trust::Unchecked {
            state.path.assume(value.mention());
        }
        self.insist(state, env, &env.definedness, &goal, Reason::InsufficientPermission(location.clone()))?;
        if env.definedness != Trust::Unchecked {
            state.path.conclude(goal);
        }
        Ok(value)
    }

    /// A chunk, other than those `passed` over, whose arguments are provably these.
    pub(crate) fn find(
        &mut self,
        state: &mut State,
        chunks: &[Arc<Chunk>],
        args: &[Term],
        passed: &[usize],
    ) -> Option<usize> {
        let others = || (0..chunks.len()).rev().filter(|index| !passed.contains(index));
        if let Some(index) = others().find(|&index| state.path.knows_equal(&chunks[index].args, args)) {
            return Some(index);
        }
        let candidates = others().map(|index| (index, Term::all_same(&chunks[index].args, args)));
        let candidates: Vec<(usize, Term)> = candidates.filter(|(_, same)| !state.path.refutes(same)).collect();
        let (index, same) = self.search(state, &candidates)?;
        state.path.conclude(same.clone());
        Some(*index)
    }

    /// Halves the candidates, so that a miss costs one query and a hit a few.
    fn search<'s>(&mut self, state: &State, candidates: &'s [(usize, Term)]) -> Option<&'s (usize, Term)> {
        if candidates.is_empty() || !self.check(state, &Term::any(candidates.iter().map(|(_, same)| same.clone()))) {
            return None;
        }
        if let [only] = candidates {
            return Some(only);
        }
        let (newer, older) = candidates.split_at(candidates.len() / 2);
        self.search(state, newer).or_else(|| self.search(state, older))
    }
}
