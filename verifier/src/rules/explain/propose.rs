//! Insertions that might supply a missing permission. They are guesses: whoever offers one must verify it first.

use std::rc::Rc;

use germanium_ir::analysis::Member;
use germanium_ir::explanation::{Change, NAMELESS, Proposal};
use germanium_ir::{ExprKind, Local, Type};

use super::history::{Moment, Place, invariants};
use super::missing::Finding;
use super::names::{Names, node};
use super::{Need, Scene};
use crate::rules::Executor;
use crate::state::State;

impl<'p> Executor<'_, 'p> {
    pub(super) fn proposals(&mut self, scene: &Scene, need: &Need, findings: &[Finding<'p>]) -> Vec<Proposal> {
        let (mut own, mut others) = (Vec::new(), Vec::new());
        for finding in findings {
            match finding {
                Finding::Folded(nesting) => own.extend(self.unfolds(scene, &nesting.chain)),
                Finding::NotFolded { instance, .. } => own.extend(self.folds(scene, need, instance)),
                Finding::Promised(wand) => own.extend(self.applies(scene, wand)),
                Finding::Taken(moment, _, nesting) if matches!(moment.place, Place::LoopEntry(_)) => {
                    own.extend(self.invariants(scene, need, moment, nesting.as_ref()))
                }
                Finding::Taken(moment, after, nesting) => {
                    others.extend(self.postconditions(need, moment, after, nesting.as_ref()))
                }
                Finding::NotReturned(moment, after) => others.extend(self.postconditions(need, moment, after, None)),
                Finding::OutsideLoop(moment, nesting) => {
                    own.extend(self.invariants(scene, need, moment, nesting.as_ref()))
                }
                Finding::ChangedByLoop(moment) => own.extend(self.invariants(scene, need, moment, None)),
                Finding::Unframed(framing) => own.extend(self.frames(scene, need, framing)),
                Finding::NeverHeld | Finding::Fraction(_) | Finding::TakenTwice => {}
                Finding::NotAllocated(_) | Finding::NullReceiver => return Vec::new(),
            }
        }
        // Asking for what is held already, in whatever form, could make the precondition false unnoticed.
        let is_elsewhere = |it: &Finding| {
            matches!(it, Finding::Folded(_) | Finding::OutsideLoop(..) | Finding::Unframed(_) | Finding::Promised(_))
                || matches!(it, Finding::Taken(_, _, Some(_)) | Finding::NotFolded { unfold: Some(_), .. })
        };
        let required = if findings.iter().any(is_elsewhere) { Vec::new() } else { self.preconditions(scene, need) };
        others.retain(|it| is_written(&it.change));
        [self.in_own_member(own), others, self.in_own_member(required)].concat()
    }

    pub(super) fn in_own_member(&self, changes: Vec<Change>) -> Vec<Proposal> {
        let proposal = |change| Proposal { member: self.witness().member.name().clone(), change };
        changes.into_iter().filter(is_written).map(proposal).collect()
    }

    /// `? &&` in the specification that governs the failure, in a gradual program.
    pub(super) fn imprecision(&self, scene: &Scene) -> Option<Proposal> {
        let Member::Method(method) = self.witness().member else { return None };
        let depth = scene.state.frames.len().checked_sub(1);
        let is_entry =
            |it: &&Rc<Moment>| matches!(it.place, Place::LoopEntry(_)) && Some(it.state.frames.len()) == depth;
        let clauses = match (self.framing(scene), self.moments(&scene.state).find(is_entry)) {
            (Some(framing), _) => framing.clauses,
            (None, Some(entry)) => invariants(entry.place.stmt()?),
            (None, None) => &method.pres,
        };
        let first =
            clauses.first().filter(|_| !scene.state.imprecise && !self.context.precision.is_imprecise(clauses))?;
        let change = Change::Conjunct { formula: node(ExprKind::Imprecise, Type::Bool), before: first.span() };
        Some(Proposal { member: method.name.clone(), change })
    }

    pub(super) fn names_for(&self, scene: &Scene, state: &State, scope: Vec<Local>) -> Names {
        let mut names = self.names(state, scope.into_iter().filter(|it| !it.name.starts_with("$result")).collect());
        scene.failure.reason.subject().inspect(|it| names.prefer(&it.substitute(&scene.env.site.arguments)));
        names
    }
}

/// Whether every value in it has a name.
fn is_written(change: &Change) -> bool {
    let exprs = match change {
        Change::Ghost { operands: all, .. } | Change::Unfolding { instances: all, .. } => all.as_slice(),
        Change::Clause { formula, .. } | Change::Conjunct { formula, .. } => std::slice::from_ref(formula),
    };
    exprs.iter().all(|it| !it.free_vars().contains_key(NAMELESS))
}
