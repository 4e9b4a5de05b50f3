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
    pub(crate) fn optimism(&mut self) -> Optimism<'_, 'c, 'p> {
        Optimism::new(self.context, self)
    }

    /// Tries to prove what a check of `subject` could stand for. In earnest only if no run could make that check.
    pub(super) fn prove_unless_checked(&mut self, state: &mut State, env: &Env, goal: &Term, subject: &Expr) -> bool {
        self.prove(state, goal)
            || (state.imprecise && !self.recorder.can_check(state, env, subject) && self.prove_in_earnest(state, goal))
    }

    /// As in a precise state, where the alternative is an error.
    pub(super) fn prove_in_earnest(&mut self, state: &mut State, goal: &Term) -> bool {
        let imprecise = std::mem::take(&mut state.imprecise);
        let is_proved = self.prove(state, goal);
        state.imprecise = imprecise;
        is_proved
    }

    /// An imprecise function, or the `unfolding` of a `?`, might have told anything if it were precise. So whatever is to
    /// be proved from here on may have to be checked.
    pub(super) fn meet_functions<'e>(
        &mut self,
        state: &mut State,
        exprs: impl IntoIterator<Item = &'e Expr>,
    ) -> Result<(), Stop> {
        let precision = &self.context.precision;
        match exprs.into_iter().take_while(|_| self.is_gradual()).find(|it| precision.looks_behind_question_mark(it)) {
            Some(expr) => self.optimism().become_imprecise(state, expr.span()),
            None => Ok(()),
        }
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

    fn fresh_wildcard(&mut self, args: &[Term]) -> Term {
        self.fresh_wildcard(args)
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
