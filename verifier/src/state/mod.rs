//! What varies from path to path, and what varies with the place in an expression.

mod access;
mod env;
mod heap;
mod path;
mod trail;

use std::sync::Arc;

pub(crate) use access::Access;
pub(crate) use env::{
    Actuals, Amount, Checking, Descent, Env, Obstacle, Polarity, Recursion, Runnable, Site, Specification, Trust, Whole,
};
use germanium_ir::Name;
use germanium_ir::residual::Point;
pub(crate) use heap::{Chunk, Heap, Holding, QuantifiedChunk};
use imbl::OrdMap;
pub(crate) use path::{Fact, FactKind, Facts, PathCondition};
pub(crate) use trail::{Side, Trail, Turn};

use crate::term::Term;

pub(crate) type Store = OrdMap<Name, Term>;

/// The paper's symbolic state. A clone shares nearly everything.
#[derive(Clone, Default)]
pub(crate) struct State {
    pub store: Store,
    /// What expressions read. During a consume it stays as it was before.
    pub heap: Heap,
    pub path: PathCondition,
    pub imprecise: bool,
    /// The consume that is under way.
    pub consumption: Option<Consumption>,
    /// The heap that the last consume read: the one before it, with what it took from the reserve.
    pub before: Heap,
    /// The heap at the start of the method.
    pub old: Heap,
    pub labels: OrdMap<Name, Labelled>,
    /// One for each enclosing loop, outermost first.
    pub frames: Vec<Arc<LoopFrame>>,
    /// Inside `package`, the heaps that may give to the footprint, innermost first.
    pub reserve: Vec<Heap>,
    pub package: Option<Arc<Package>>,
    /// The references and snapshots that are known to be older than an allocation, with its number.
    pub born: imbl::GenericHashMap<Term, u32, rustc_hash::FxBuildHasher, imbl::shared_ptr::DefaultSharedPtr>,
    /// How many conditional assertions this path has split at, since the outermost expression began.
    pub splits: u32,
    pub trail: Trail,
    /// In a run that answers an inquiry, the number of the path's last step.
    pub moment: usize,
    pub recording: Recording,
}

#[derive(Clone)]
pub(crate) struct Consumption {
    pub remaining: Heap,
    /// In a gradual program, the permissions consumed so far: the paper's Θ.
    pub claims: Vec<Claim>,
}

#[derive(Clone)]
pub(crate) struct Claim {
    pub resource: crate::program::ResourceId,
    /// `None` for a quantified permission.
    pub args: Option<Vec<Term>>,
    pub amount: Term,
    pub subject: Runnable,
    /// The clause that made the claim. Its separation is one check, whichever later clause needs it.
    pub site: Site,
}

#[derive(Clone)]
pub(crate) struct Labelled {
    pub heap: Heap,
    /// Which of the joined paths passed the label.
    pub reached: Term,
}

impl PartialEq for Labelled {
    fn eq(&self, other: &Labelled) -> bool {
        self.heap.is(&other.heap) && self.reached == other.reached
    }
}

/// The innermost `package` whose proof script is running.
pub(crate) struct Package {
    /// The snapshots of its left side and of those around it.
    pub bound: Vec<Term>,
    pub lhs: Heap,
}

/// What a loop's invariant left outside.
pub(crate) struct LoopFrame {
    pub heap: Heap,
    pub imprecise: bool,
    /// The loop gives new values to locations of which it may hold only a part.
    pub is_havocked: bool,
}

/// Where this path's run-time checks go.
#[derive(Clone, Default)]
pub(crate) struct Recording {
    pub point: Option<Point>,
    /// This path's steps at that point, in order.
    pub steps: Vec<usize>,
    /// Those of them that only some of the joined paths have needed.
    pub partial: Vec<usize>,
    /// The guards of the open scopes, in the method's own terms where a run can evaluate them.
    pub conditions: Vec<Runnable>,
    /// The conditions that tell joined paths apart, where imprecision does not excuse the split.
    pub strict_joins: Vec<Term>,
    /// A join may have left chunks that only some of its paths hold, which no run-time check can speak of.
    pub must_stay_precise: bool,
}

impl Recording {
    /// Takes over the steps that a copy of this path has recorded, so that later steps run after them.
    pub(crate) fn adopt(&mut self, steps: impl IntoIterator<Item = usize>) {
        for step in steps {
            if !self.steps.contains(&step) {
                self.steps.push(step);
            }
        }
    }

    /// The recording of this path or the other.
    pub(crate) fn join(&mut self, other: &Recording) {
        let is_run = |by: &Recording, step: &usize| by.steps.contains(step) && !by.partial.contains(step);
        let steps = self.steps.iter().chain(other.steps.iter().filter(|step| !self.steps.contains(step)));
        self.partial = steps.filter(|step| !(is_run(self, step) && is_run(other, step))).copied().collect();
        self.adopt(other.steps.iter().copied());
        self.must_stay_precise |= other.must_stay_precise;
    }
}
