//! The guards and `let`s between a quantifier and one of its parts.

use germanium_ir::{Expr, Step};
use rustc_hash::FxHashMap;

use crate::rules::{Executor, Result};
use crate::state::{Consumption, Env, Heap, State};
use crate::term::Term;

/// For each step of one quantifier, by its address, the heaps in which the first part under it was reached.
///
/// A step that parts share is written once, so it must not see what the parts before have added or taken.
#[derive(Default)]
pub(crate) struct Moments(FxHashMap<usize, (Heap, Option<Consumption>)>);

impl Moments {
    fn at<T>(&mut self, state: &mut State, step: &Expr, inside: impl FnOnce(&mut State) -> T) -> T {
        let now = (state.heap.clone(), state.consumption.clone());
        (state.heap, state.consumption) = self.0.entry(step.address()).or_insert_with(|| now.clone()).clone();
        let outcome = inside(state);
        (state.heap, state.consumption) = now;
        outcome
    }
}

impl Executor<'_, '_> {
    /// Runs `inside` under these steps, whose variables are bound already. Returns the conjunction of the guards too,
    /// or `None` if they never hold.
    pub(super) fn under_steps<T>(
        &mut self,
        state: &mut State,
        env: &Env,
        steps: &[Step],
        moments: &mut Moments,
        inside: &mut dyn FnMut(&mut Self, &mut State, &Env) -> Result<T>,
    ) -> Result<Option<(Term, T)>> {
        let Some((step, rest)) = steps.split_first() else {
            return Ok(Some((Term::bool(true), inside(self, state, env)?)));
        };
        match *step {
            Step::Forall(_) => self.under_steps(state, env, rest, moments, inside),
            Step::Let(var, value) => {
                let inner = moments.at(state, value, |state| self.eval_let(state, env, var, value))?;
                self.under_steps(state, &inner, rest, moments, inside)
            }
            Step::Guard(test, holds) => {
                let test = moments.at(state, test, |state| self.eval(state, env, test))?;
                let guard = if holds { test } else { test.not() };
                let found = self.guarded(state, env, &guard, None, |this, state| {
                    this.under_steps(state, env, rest, moments, inside)
                })?;
                Ok(found.flatten().map(|(later, value)| (guard.and(&later), value)))
            }
        }
    }
}
