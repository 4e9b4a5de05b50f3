//! Where the precise rules and those of imprecise states meet.

use std::sync::Arc;

use germanium_ir::Expr;
use germanium_ir::failure::Reason;

use super::{Executor, Stop};
use crate::gradual::{Optimism, Prover, Recorder};
use crate::program::Resource;
use crate::solver::Effort;
use crate::state::{Access, Chunk, Env, State};
use crate::term::{Sort, Term};

impl<'c, 'p> Executor<'c, 'p> {
    /// The only way to assume what is not proved.
    pub(super) fn optimism(&mut self) -> Optimism<'_, 'c, 'p> {
        Optimism::new(self.context, self)
    }
}

impl<'c, 'p> Prover<'c, 'p> for Executor<'c, 'p> {
    fn recorder(&mut self) -> &mut Recorder<'c, 'p> {
        &mut self.recorder
    }

    fn check_with(&mut self, state: &State, goal: &Term, effort: Effort) -> bool {
        self.check_with(state, goal, effort)
    }

    fn is_infeasible(&mut self, state: &State) -> bool {
        self.is_infeasible(state)
    }

    fn fail(&mut self, state: &State, env: &Env, goal: &Term, reason: Reason) -> Stop {
        self.fail(state, env, goal, reason)
    }

    fn count_obligation(&mut self, env: &Env, subject: &Expr, proved: bool) {
        self.count_obligation(env, subject, proved);
    }

    fn fresh(&mut self, hint: &str, args: &[Term], sort: Sort) -> Term {
        self.fresh(hint, args, sort)
    }

    fn find(&mut self, state: &mut State, chunks: &[Arc<Chunk>], args: &[Term]) -> Option<usize> {
        self.find(state, chunks, args, &[])
    }

    fn read_chunk(&mut self, state: &mut State, resource: &Resource, args: &[Term]) -> Option<Term> {
        self.read_chunk(state, resource, args)
    }

    fn take_greedily(&mut self, state: &mut State, env: &Env, access: &Access) -> Result<Term, Term> {
        self.take_greedily(state, env, access)
    }
}
