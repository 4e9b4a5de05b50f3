//! Verifying a predicate. It is well-formed if its body can be produced into an empty heap.

use germanium_ir::Predicate;
use germanium_ir::failure::Error;

use super::{Horizon, Member, is_context_free};
use crate::program::Context;
use crate::rules::{Executor, Forked, all_succeed};
use crate::state::{Checking, Env, Site, State};
use crate::{MemberKind, MemberReport};

pub(super) fn verify(context: &Context, index: usize) -> MemberReport {
    let predicate = &context.program.predicates[index];
    let mut executor = context.executor(Horizon::Predicate, Member(MemberKind::Predicate, index));
    executor.task.locals.extend(&predicate.params);
    if !executor.speculate(|this| all_succeed(this.produce_body(predicate, State::default()))) {
        let paths = executor.produce_body(predicate, State::default());
        executor.survivors(paths);
    }
    executor.report(&predicate.name, MemberKind::Predicate, predicate.span)
}

/// The whole body may frame itself only because its fields cannot alias. Those of a fraction can.
pub(super) fn frames_every_fraction(context: &Context, index: usize, horizon: Horizon) -> bool {
    let (predicate, mut state) = (&context.program.predicates[index], State::default());
    state.heap.unbounded = true;
    let mut executor = context.executor(horizon, Member(MemberKind::Predicate, index));
    // The recorder would ask this very question.
    executor.recorder.is_active &= horizon == Horizon::Predicate;
    is_context_free(predicate.body.as_slice())
        && executor.speculate(|this| all_succeed(this.produce_body(predicate, state)))
}

impl Executor<'_, '_> {
    fn produce_body(&mut self, predicate: &Predicate, mut state: State) -> Forked<()> {
        self.havoc(&mut state, &predicate.params);
        let env = state.env(Site::new(Error::PredicateNotWellformed, predicate.span));
        self.produce(state, &Env { checking: Checking::Established, ..env }, predicate.body.as_slice(), None)
    }
}
