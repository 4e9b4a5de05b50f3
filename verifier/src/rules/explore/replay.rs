//! A joined attempt that fails has still proved the steps before its failure, for all the paths that it stood for.
//! The search for the failing path takes those steps again, and need not prove their values again.

use crate::rules::control::{Body, Cursor};
use crate::rules::{Executor, Forked};
use crate::state::State;

/// A place in the order in which a joined attempt advances: the rank of a block, and an instruction of it.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Place(usize, usize);

impl Place {
    pub(super) fn of(body: &Body, at: Cursor) -> Place {
        Place(body.cfg.graph[at.block].rank, at.index)
    }

    pub(super) fn cursor(self, body: &Body) -> Cursor {
        Cursor { block: body.cfg.order[self.0], index: self.1 }
    }
}

#[derive(Default)]
pub(crate) struct Replay {
    /// The step at hand has been proved for a state that includes this one.
    pub is_proved: bool,
    /// What the attempt proves from here on may not hold of a single path. Something has failed, though a rule may
    /// have caught that; or a `package` has chosen a footprint, where a single path may choose another.
    pub is_spoilt: bool,
}

impl<'p> Executor<'_, 'p> {
    /// One step of a path whose steps before `proved` have been proved.
    pub(super) fn step_after(&mut self, proved: Place, body: &Body<'p>, state: State, at: Cursor) -> Forked<Cursor> {
        // A gradual attempt pays with checks for what it does not prove, and those are dropped with it.
        self.replay.is_proved = Place::of(body, at) < proved && !self.is_gradual();
        let successors = self.step_on(body, state, at);
        self.replay.is_proved = false;
        successors
    }
}
