//! The order in which a method's paths are explored.
//!
//! Silicon explores depth first without joining, and reports the first failure. That takes exponential time, so where
//! there are many paths we first try to prove them all at once, joined. If that fails, depth-first order finds the
//! failure, and each subtree that it has not reached is again tried joined.

mod offshoot;
mod replay;
mod shape;
mod speculate;

use self::replay::Place;
pub(super) use self::replay::Replay;
use self::shape::Shape;
use super::control::{Body, Cursor};
use super::{Executor, Forked, Result, Stop};
use crate::state::State;

/// How a pending path is gone about, once the paths from the start have failed together.
#[derive(Clone, Copy, PartialEq)]
enum Search {
    /// It is the very first path, which is often the one that fails.
    Dive,
    /// It starts a subtree that is first tried joined.
    Subtree,
    /// The same, unless the other side of its split has just been proved, which leaves the failure to this one.
    Sibling,
    /// It is in a subtree that failed joined.
    Narrow,
}

impl Search {
    /// For one of the `count` successors of a path.
    fn of(self, index: usize, count: usize) -> Search {
        match (self, index, count) {
            (_, _, 1) | (Search::Dive, 0, _) => self,
            (Search::Narrow, 1, 2) => Search::Sibling,
            _ => Search::Subtree,
        }
    }
}

type Path = Result<(State, Cursor)>;

impl<'p> Executor<'_, 'p> {
    /// Explores all paths from those that `start` gives, and records their failures.
    pub(crate) fn explore(&mut self, body: &Body<'p>, start: impl Fn(&mut Self) -> Forked<Cursor>) {
        if self.walks_to_statement(body, &start) {
            return;
        }
        let shape = Shape::of(self.context, body, self.is_gradual());
        let mut proved = Place::default();
        let all_at_once =
            |this: &mut Self| start(this).and_then(|paths| this.run_joined(body, &shape, paths, &mut proved));
        if !(shape.is_worth_speculating && self.speculate(all_at_once)) {
            let paths = start(self);
            self.depth_first(body, &shape, paths, proved);
        }
    }

    fn depth_first(&mut self, body: &Body<'p>, shape: &Shape, mut successors: Forked<Cursor>, mut proved: Place) {
        let (mut pending, mut search): (Vec<(Path, Search, Place)>, _) = (Vec::new(), Search::Dive);
        // How many paths were pending below the last one that joining proved.
        let mut proved_above = None;
        loop {
            let paths = successors.unwrap_or_else(|stop| vec![Err(stop)]);
            let count = paths.len();
            let paths = paths.into_iter().enumerate().rev();
            pending.extend(paths.map(|(index, path)| (path, search.of(index, count), proved)));
            let Some((path, next, inherited)) = pending.pop() else { return };
            proved = inherited;
            let is_culprit = next == Search::Sibling && proved_above.take() == Some(pending.len() + 1);
            search = if next == Search::Dive { Search::Dive } else { Search::Narrow };
            successors = match path {
                Err(stop) if self.is_final(&stop) => return self.record(stop),
                Err(stop) => {
                    self.record(stop);
                    Ok(Vec::new())
                }
                Ok((state, at)) => {
                    let is_subtree = matches!(next, Search::Subtree | Search::Sibling) && !is_culprit;
                    let joined =
                        |this: &mut Self| this.run_joined(body, shape, vec![Ok((state.clone(), at))], &mut proved);
                    if is_subtree && shape.is_worth_joining(at.block) && self.speculate(joined) {
                        proved_above = Some(pending.len());
                        Ok(Vec::new())
                    } else {
                        self.step_after(proved, body, state, at)
                    }
                }
            };
        }
    }

    pub(crate) fn record(&mut self, stop: Stop) {
        match stop {
            Stop::Failed(failed) => self.findings.failures.push(*failed),
            Stop::Unsupported(diagnostic) => self.findings.diagnostics.push(*diagnostic),
            Stop::Infeasible | Stop::Cancelled => {}
        }
    }
}
