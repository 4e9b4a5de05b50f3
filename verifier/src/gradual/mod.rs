//! What gradual verification adds to the rules: optimism, the run-time checks that pay for it, and forgiveness.
//!
//! The rules see two types. [`Optimism`] alone assumes what is not proved, at two seams: `discharge`, when an obligation
//! is not proved in an imprecise state, and the heap, when a chunk is not found in one. The [`Recorder`] only takes notes
//! for the run. In turn, nothing here knows of the rules but the [`Prover`].

mod capture;
mod exclusion;
mod forgive;
mod guards;
mod optimistic;
mod permissions;
mod recorder;
mod runnable;
mod versions;

pub(crate) use forgive::forgive;
use germanium_ir::Expr;
use germanium_ir::failure::Reason;
pub(crate) use recorder::Recorder;

use std::sync::Arc;

use crate::outcome::Stop;
use crate::program::{Context, Resource};
use crate::solver::Effort;
use crate::state::{Access, Chunk, Env, State};
use crate::term::{Sort, Term};

/// The rules of imprecise states.
pub(crate) struct Optimism<'e, 'c, 'p> {
    context: &'c Context<'p>,
    prover: &'e mut dyn Prover<'c, 'p>,
}

/// What the rules of imprecise states may ask of the precise ones. None of it assumes anything unproved.
pub(crate) trait Prover<'c, 'p> {
    fn recorder(&mut self) -> &mut Recorder<'c, 'p>;
    fn check_with(&mut self, state: &State, goal: &Term, effort: Effort) -> bool;
    fn is_infeasible(&mut self, state: &State) -> bool;
    fn fail(&mut self, state: &State, env: &Env, goal: &Term, reason: Reason) -> Stop;
    fn count_obligation(&mut self, env: &Env, subject: &Expr, proved: bool);
    fn fresh(&mut self, hint: &str, args: &[Term], sort: Sort) -> Term;
    fn fresh_wildcard(&mut self, args: &[Term]) -> Term;
    fn find(&mut self, state: &mut State, chunks: &[Arc<Chunk>], args: &[Term]) -> Option<usize>;
    fn read_chunk(&mut self, state: &mut State, resource: &Resource, args: &[Term]) -> Option<Term>;
    fn take_greedily(&mut self, state: &mut State, env: &Env, access: &Access) -> Result<Term, Term>;
}

impl<'e, 'c, 'p> Optimism<'e, 'c, 'p> {
    pub(crate) fn new(context: &'c Context<'p>, prover: &'e mut dyn Prover<'c, 'p>) -> Self {
        Optimism { context, prover }
    }

    fn check(&mut self, state: &State, goal: &Term) -> bool {
        self.prover.check_with(state, goal, Effort::Check)
    }

    fn recorder(&mut self) -> &mut Recorder<'c, 'p> {
        self.prover.recorder()
    }
}
