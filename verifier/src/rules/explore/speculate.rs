//! Proving many paths at once. A failure here says only that they must be looked into one by one.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc;

use super::Path;
use super::offshoot::Offshoot;
use super::replay::Place;
use super::shape::Shape;
use crate::rules::control::Body;
use crate::rules::{Executor, Result, Stop};
use crate::state::State;

/// One speculative run over a body.
#[derive(Clone, Copy)]
pub(super) struct Attempt<'a, 'p> {
    pub body: &'a Body<'p>,
    pub shape: &'a Shape,
    /// It has failed somewhere, so its offshoots may stop.
    pub abandoned: &'a AtomicBool,
    /// How far earlier attempts have proved these paths.
    pub proved: Place,
}

impl<'c, 'p> Executor<'c, 'p> {
    /// Whether `attempt` succeeds with paths joined. If not, it leaves no trace.
    pub(crate) fn speculate(&mut self, attempt: impl FnOnce(&mut Self) -> Result<()>) -> bool {
        let saved = (
            self.recorder.checkpoint(),
            self.findings.obligations.clone(),
            self.findings.paths,
            self.findings.failures.len(),
        );
        let outer = std::mem::replace(&mut self.speculating, true);
        let succeeded = matches!(attempt(self), Ok(()) | Err(Stop::Infeasible));
        self.speculating = outer;
        if !succeeded {
            self.recorder.roll_back(saved.0);
            (self.findings.obligations, self.findings.paths) = (saved.1, saved.2);
            self.findings.failures.truncate(saved.3);
        }
        succeeded
    }

    /// Moves `proved` on to the first place that the attempt has not proved for all paths.
    pub(super) fn run_joined(
        &mut self,
        body: &Body<'p>,
        shape: &Shape,
        paths: Vec<Path>,
        proved: &mut Place,
    ) -> Result<()> {
        self.replay.is_spoilt = false;
        self.attempt(Attempt { body, shape, abandoned: &AtomicBool::new(false), proved: *proved }, paths, Some(proved))
    }

    /// Runs the paths to their ends, with the large arms that never rejoin them on other threads.
    ///
    /// An offshoot reports no `progress`. Only it stops when another fails: what the member's own executor has done must not depend on timing.
    pub(super) fn attempt(
        &mut self,
        attempt: Attempt<'_, 'p>,
        paths: Vec<Path>,
        progress: Option<&mut Place>,
    ) -> Result<()> {
        if !attempt.shape.has_arms {
            return self.advance(attempt, paths, progress, &mut |_| {});
        }
        let (sender, receiver) = mpsc::channel();
        rayon::in_place_scope(|scope| {
            let mut places = 0..;
            let outcome = self.advance(attempt, paths, progress, &mut |offshoot| {
                let (place, sender) = (places.next(), sender.clone());
                scope.spawn(move |_| drop(sender.send((place, offshoot.run(attempt)))));
            });
            outcome.inspect_err(|_| attempt.abandoned.store(true, Ordering::Relaxed))
        })?;
        let outcomes: BTreeMap<_, _> = receiver.try_iter().collect();
        outcomes.into_values().collect::<Result<Vec<_>>>()?.into_iter().for_each(|proof| self.absorb(proof));
        Ok(())
    }

    /// Always advances the paths that are furthest behind, so that all that reach a place meet there.
    fn advance(
        &mut self,
        Attempt { body, shape, abandoned, proved }: Attempt<'_, 'p>,
        mut paths: Vec<Path>,
        mut progress: Option<&mut Place>,
        spawn: &mut dyn FnMut(Offshoot<'c, 'p>),
    ) -> Result<()> {
        let (mut waiting, is_offshoot) = (BTreeMap::<Place, Vec<State>>::new(), progress.is_none());
        while !(is_offshoot && abandoned.load(Ordering::Relaxed)) {
            for path in paths.drain(..).filter(|path| !matches!(path, Err(Stop::Infeasible))) {
                let (state, at) = path?;
                waiting.entry(Place::of(body, at)).or_default().push(state);
            }
            let Some((place, states)) = waiting.pop_first() else { return Ok(()) };
            // No step leads to an earlier place, so every path has passed all those, unless an offshoot has taken it.
            if let Some(progress) = progress.as_deref_mut().filter(|_| !self.replay.is_spoilt) {
                *progress = place.max(proved);
            }
            let at = place.cursor(body);
            if at.index == 0 && shape.starts_arm(at.block) && !waiting.is_empty() {
                spawn(self.offshoot(states, at));
                progress = None;
                continue;
            }
            let mut here = states.into_iter().map(|state| Ok((state, ()))).collect();
            // At the exit only the postcondition is left, which is cheaper to prove for each path than for their join.
            if at.block != body.cfg.exit {
                here = self.join_paths(here);
            }
            paths = self.then(Ok(here), |this, state, ()| this.step_after(proved, body, state, at))?;
        }
        Err(Stop::Cancelled)
    }
}
