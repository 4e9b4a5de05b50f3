//! Paths of a method that are proved by an executor of their own, on any thread.
//!
//! Which paths those are depends on the method alone, so the answer is the same on any number of threads.

use super::speculate::Attempt;
use crate::Statistics;
use crate::program::Context;
use crate::rules::control::Cursor;
use crate::rules::{Executor, Findings, Learnt, Result, Task};
use crate::solver::Settings;
use crate::state::State;

/// The paths, with all that their executor has learnt about the symbols in them.
pub(super) struct Offshoot<'c, 'p> {
    context: &'c Context<'p>,
    task: Task<'p>,
    learnt: Learnt,
    settings: Settings,
    step_budget: u32,
    states: Vec<State>,
    at: Cursor,
}

/// What is reported of an offshoot that succeeded.
pub(super) struct Proof {
    findings: Findings,
    statistics: Statistics,
    log: Option<String>,
}

impl<'p> Offshoot<'_, 'p> {
    pub(super) fn run(self, attempt: Attempt<'_, 'p>) -> Result<Proof> {
        let mut executor = Executor { speculating: true, ..Executor::resume(self.context, self.task, self.learnt) };
        (executor.solver.settings, executor.solver.step_budget) = (self.settings, self.step_budget);
        executor.attempt(attempt, self.states.into_iter().map(|state| Ok((state, self.at))).collect(), None)?;
        let Executor { findings, solver, .. } = executor;
        Ok(Proof { findings, statistics: solver.statistics, log: solver.log() })
    }
}

impl<'c, 'p> Executor<'c, 'p> {
    pub(super) fn offshoot(&self, states: Vec<State>, at: Cursor) -> Offshoot<'c, 'p> {
        let (task, learnt, settings) = (self.task.clone(), self.learnt.clone(), self.solver.settings.clone());
        Offshoot { context: self.context, task, learnt, settings, step_budget: self.solver.step_budget, states, at }
    }

    pub(super) fn absorb(&mut self, Proof { findings, statistics, log }: Proof) {
        findings.diagnostics.into_iter().for_each(|diagnostic| self.diagnose(diagnostic));
        self.findings.obligations.extend(findings.obligations);
        self.findings.paths += findings.paths;
        self.solver.absorb(statistics, log);
    }
}
