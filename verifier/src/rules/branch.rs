//! Splitting paths, and carrying on with each.

use germanium_ir::Expr;

use super::{Executor, Forked, Result, Stop, Yield, single};
use crate::state::{Env, Side, State, Turn};
use crate::term::Term;

/// Sides that will be joined are no longer asked about once this many more splits had two live sides than one.
const LIVE_SPLITS: usize = 2;

/// A condition to split on.
pub(crate) struct Split<'s> {
    pub expr: &'s Expr,
    pub term: Term,
    /// For the true side and the false side, whether the other may excuse its failure.
    pub excusable: [bool; 2],
    /// Whether the solver is asked if a side is impossible.
    pub prunes: bool,
}

impl<'s> Split<'s> {
    pub(crate) fn new(state: &State, expr: &'s Expr, term: Term) -> Split<'s> {
        Split { expr, term, excusable: [state.imprecise; 2], prunes: true }
    }
}

impl Executor<'_, '_> {
    /// The sides that may be reachable, the true one first. Only a refuted condition prunes.
    pub(crate) fn split(&mut self, mut state: State, env: &Env, split: Split) -> Vec<(State, bool)> {
        let condition = &split.term;
        let capture = self.recorder.capture(&mut state, env, split.expr);
        let settled = if state.path.knows(condition) {
            Some(true)
        } else if state.path.refutes(condition) {
            Some(false)
        } else {
            split.prunes.then(|| self.only_side(&state, condition)).flatten()
        };
        let side_of = |taken: bool| if taken { condition.clone() } else { condition.not() };
        if let Some(taken) = settled {
            state.path.conclude(side_of(taken));
            return vec![(state, taken)];
        }
        self.learnt.next_split += 1;
        let mut sides = vec![(state.clone(), true), (state, false)];
        for ((state, taken), excusable) in sides.iter_mut().zip(split.excusable) {
            state.path.branch(side_of(*taken));
            if state.path.depth > 0 {
                self.recorder.note_condition(state, env, Some((split.expr, *taken)));
            } else {
                let (condition, capture) = (split.expr.substitute(&env.site.arguments), capture.clone());
                state.trail = state.trail.then(Turn::Side(Side {
                    split: self.learnt.next_split,
                    condition,
                    taken: *taken,
                    capture,
                    excusable,
                }));
                self.recorder.visit(state);
            }
        }
        sides
    }

    /// The side that alone can be reached, if the solver shows that.
    fn only_side(&mut self, state: &State, condition: &Term) -> Option<bool> {
        // Where paths are joined a dead side costs little, and the search for a state that reaches a live one much.
        let is_optional = self.speculating && !self.is_gradual();
        if is_optional && !self.experience.pruning.pays(LIVE_SPLITS) {
            return None;
        }
        let side = if self.check(state, &condition.not()) {
            Some(false)
        } else {
            self.check(state, condition).then_some(true)
        };
        if is_optional {
            self.experience.pruning.note(side.is_some());
        }
        side
    }

    /// A conditional assertion: SProduceIfA and SProduceIfB, SConsumeConditionalA and SConsumeConditionalB.
    pub(crate) fn conditional<T: Yield + Clone>(
        &mut self,
        mut state: State,
        env: &Env,
        condition: &Expr,
        mut arm: impl FnMut(&mut Self, State, bool) -> Forked<T>,
    ) -> Forked<T> {
        let term = self.eval(&mut state, env, condition)?;
        let before = self.joins_inline(&state).then(|| state.clone());
        // A side that is joined at once costs less than asking whether it can be reached.
        let split = Split { prunes: before.is_none(), ..Split::new(&state, condition, term.clone()) };
        let mut sides = self.split(state, env, split);
        let is_split = sides.len() == 2;
        sides.iter_mut().for_each(|(state, _)| state.splits += u32::from(is_split));
        let mut counts = [0, 0];
        let paths = self.then(Ok(sides.into_iter().map(Ok).collect()), |this, state, taken| {
            arm(this, state, taken).inspect(|paths| counts[usize::from(taken)] = paths.len())
        })?;
        if let Some((state, value)) =
            before.filter(|_| counts == [1, 1]).and_then(|before| self.join_inline(&before, &term, &paths))
        {
            return single(state, value);
        }
        Ok(if self.speculating { self.join_paths(paths) } else { paths })
    }

    /// Continues each path, until one ends the member.
    pub(crate) fn then<T, U>(
        &mut self,
        paths: Forked<T>,
        mut next: impl FnMut(&mut Self, State, T) -> Forked<U>,
    ) -> Forked<U> {
        let mut successors = Vec::new();
        for path in paths? {
            match path.and_then(|(state, value)| next(self, state, value)) {
                Ok(more) => successors.extend(more),
                Err(Stop::Infeasible) => {}
                Err(stop) => successors.push(Err(stop)),
            }
            if successors.last().is_some_and(|last| last.as_ref().is_err_and(|stop| self.is_final(stop))) {
                break;
            }
        }
        Ok(successors)
    }

    /// Changes each path in a way that cannot fork.
    pub(crate) fn each<T, U>(
        &mut self,
        paths: Forked<T>,
        mut next: impl FnMut(&mut Self, &mut State, T) -> Result<U>,
    ) -> Forked<U> {
        self.then(paths, |this, mut state, value| {
            let value = next(this, &mut state, value)?;
            single(state, value)
        })
    }

    /// Runs `step` for each of `items` in turn, depth first.
    pub(crate) fn sequence<I, T>(
        &mut self,
        mut state: State,
        mut value: T,
        items: &[I],
        step: &mut impl FnMut(&mut Self, State, T, &I) -> Forked<T>,
    ) -> Forked<T> {
        for (index, item) in items.iter().enumerate() {
            let mut paths = step(self, state, value, item)?;
            match paths.pop() {
                Some(only) if paths.is_empty() => (state, value) = only?,
                last => {
                    paths.extend(last);
                    return self
                        .then(Ok(paths), |this, state, value| this.sequence(state, value, &items[index + 1..], step));
                }
            }
        }
        single(state, value)
    }

    /// Whether nothing after this stop can change what is reported.
    pub(crate) fn is_final(&self, stop: &Stop) -> bool {
        match stop {
            Stop::Infeasible => false,
            Stop::Failed(failed) => self.speculating || (failed.counted && self.errors_left() <= 1),
            Stop::Unsupported(_) | Stop::Cancelled => true,
        }
    }
}
