//! Collects the steps that each path needs, and merges those of all paths into one method's residual.

use std::collections::BTreeMap;

use germanium_ir::residual::{Action, CheckKind, Point, Residual, Step};
use germanium_ir::{Diagnostic, DiagnosticKind, Expr, Local, Name, Span};
use petgraph::algo::has_path_connecting;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::{FxHashMap, FxHashSet};

use super::guards::Visits;
use crate::members::Horizon;
use crate::program::Context;
use crate::state::{State, Trail};

pub(crate) struct Recorder<'c, 'p> {
    pub(super) context: &'c Context<'p>,
    pub(super) horizon: Horizon,
    /// The member can meet a `?`. If not, nothing is recorded.
    pub is_active: bool,
    /// See [`germanium_ir::Annotation::OWNS_ALL`].
    pub owns_all: bool,
    /// The steps, with an edge from each to those that some path runs after it.
    steps: DiGraph<Recorded, ()>,
    /// One step may need several copies, if paths run it in conflicting orders or on both sides of a join.
    copies: FxHashMap<Identity, Vec<NodeIndex>>,
    events: Vec<Event>,
    hidden: FxHashMap<(Point, Expr), Local>,
    /// What the names of hidden locals start with.
    pub prefix: String,
}

struct Recorded {
    point: Point,
    conditions: Vec<Expr>,
    action: Action,
    /// The earlier copies that some run may have made. A second claim of the same conjunct would fail.
    repeats: Vec<NodeIndex>,
}

#[derive(PartialEq, Eq, Hash)]
struct Identity {
    point: Point,
    conditions: Vec<Expr>,
    subject: Expr,
    role: Role,
    occurrence: usize,
}

#[derive(PartialEq, Eq, Hash)]
enum Role {
    Capture,
    Exclude,
    Check(CheckKind, Span),
}

enum Event {
    Visit(Point, Trail),
    Need(NodeIndex, Trail),
}

impl<'c, 'p> Recorder<'c, 'p> {
    pub(crate) fn new(context: &'c Context<'p>, horizon: Horizon) -> Self {
        let (steps, copies, events, hidden, prefix) = Default::default();
        Recorder { context, horizon, is_active: false, owns_all: false, steps, copies, events, hidden, prefix }
    }

    /// Notes that this path is at its point, whether or not it needs anything there.
    pub(crate) fn visit(&mut self, state: &State) {
        self.events.extend(state.recording.point.map(|point| Event::Visit(point, state.trail.clone())));
    }

    /// Notes that this path needs a step at its point, after those that it has needed there so far.
    pub(super) fn need(&mut self, state: &mut State, conditions: Vec<Expr>, action: Action, occurrence: usize) {
        let Some(point) = state.recording.point else { return };
        let (subject, role) = match &action {
            Action::Capture { value, .. } => (value, Role::Capture),
            Action::Exclude(location) => (location, Role::Exclude),
            Action::Check(check) => (&check.subject, Role::Check(check.kind, check.span)),
        };
        let copies = self
            .copies
            .entry(Identity { point, conditions: conditions.clone(), subject: subject.clone(), role, occurrence })
            .or_default();
        let earlier: Vec<NodeIndex> = state.recording.steps.iter().map(|&index| NodeIndex::new(index)).collect();
        let repeats: Vec<NodeIndex> = copies.iter().copied().filter(|copy| earlier.contains(copy)).collect();
        if repeats.iter().any(|copy| !state.recording.partial.contains(&copy.index())) {
            return;
        }
        // The guard reads the conditions that the path has captured, so the step must come after all those so far.
        let fits =
            |copy: &NodeIndex| earlier.iter().all(|&before| !has_path_connecting(&self.steps, *copy, before, None));
        let step = copies.iter().copied().find(fits).unwrap_or_else(|| {
            copies.push(self.steps.add_node(Recorded { point, conditions, action, repeats: Vec::new() }));
            copies[copies.len() - 1]
        });
        for &before in &earlier {
            self.steps.update_edge(before, step, ());
        }
        if matches!(&self.steps[step].action, Action::Check(check) if check.kind == CheckKind::Separation) {
            let known = &mut self.steps[step].repeats;
            known.extend(Vec::from_iter(repeats.into_iter().filter(|copy| !known.contains(copy))));
        }
        state.recording.steps.push(step.index());
        self.events.push(Event::Need(step, state.trail.clone()));
    }

    pub(super) fn hidden_local(&mut self, point: Point, value: &Expr) -> Local {
        let name = format!("{}{}", self.prefix, self.hidden.len());
        self.hidden
            .entry((point, value.clone()))
            .or_insert_with(|| Local::new(name, value.ty().clone(), value.span()))
            .clone()
    }

    pub(crate) fn checkpoint(&self) -> usize {
        self.events.len()
    }

    pub(crate) fn needed_since(&self, checkpoint: usize) -> impl Iterator<Item = usize> {
        self.events[checkpoint..].iter().filter_map(|event| match event {
            Event::Need(step, _) => Some(step.index()),
            Event::Visit(..) => None,
        })
    }

    pub(crate) fn roll_back(&mut self, checkpoint: usize) {
        self.events.truncate(checkpoint);
    }

    /// The checks and exclusions with their guards, and just the captures that they depend on.
    pub(crate) fn finish(self) -> Result<Residual, Diagnostic> {
        let mut visits: BTreeMap<Point, Visits> = BTreeMap::new();
        let mut needs: BTreeMap<NodeIndex, FxHashSet<usize>> = BTreeMap::new();
        for event in &self.events {
            match event {
                Event::Visit(point, trail) => visits.entry(*point).or_default().add(trail),
                Event::Need(step, trail) => {
                    visits.entry(self.steps[*step].point).or_default().add(trail);
                    needs.entry(*step).or_default().insert(trail.id());
                }
            }
        }
        let (mut pending, mut captures) = (Vec::new(), FxHashMap::<Name, Vec<NodeIndex>>::default());
        for &index in needs.keys() {
            match &self.steps[index].action {
                Action::Capture { local, .. } => captures.entry(local.name.clone()).or_default().push(index),
                _ => pending.push(index),
            }
        }
        let mut kept: BTreeMap<NodeIndex, Step> = BTreeMap::new();
        while let Some(index) = pending.pop() {
            let Recorded { point, conditions, action, repeats } = &self.steps[index];
            let guard_of = |needing| visits[point].guard(needing).map_err(unknown_at_run_time);
            let mut guard = guard_of(&needs[&index])?;
            for needing in repeats.iter().filter_map(|copy| needs.get(copy)) {
                guard = Expr::all([guard, guard_of(needing)?.negated()], Span::NONE);
            }
            let subject = match action {
                Action::Capture { value: it, .. } | Action::Exclude(it) => it,
                Action::Check(check) => &check.subject,
            };
            let read = conditions.iter().chain([&guard, subject]).flat_map(|expr| expr.free_vars().into_keys());
            pending.extend(read.filter_map(|name| captures.remove(&name)).flatten());
            kept.insert(index, Step { guard, conditions: conditions.clone(), action: action.clone() });
        }
        Ok(self.in_order(kept))
    }

    fn in_order(&self, mut kept: BTreeMap<NodeIndex, Step>) -> Residual {
        let mut residual = Residual::default();
        let (mut excluding, others): (Vec<NodeIndex>, Vec<_>) =
            kept.keys().partition(|index| matches!(kept[index].action, Action::Exclude(_)));
        let (mut pending, mut seen) = (Vec::new(), FxHashSet::default());
        pending.extend(excluding.drain(..).rev().chain(others.into_iter().rev()).map(|index| (index, false)));
        // Each step comes after all that lead to it, and otherwise in the order in which they were first needed.
        while let Some((index, is_ready)) = pending.pop() {
            if !is_ready && seen.insert(index) {
                pending.push((index, true));
                pending.extend(self.steps.neighbors_directed(index, petgraph::Incoming).map(|before| (before, false)));
            } else if let Some(step) = is_ready.then(|| kept.remove(&index)).flatten() {
                if let Action::Capture { local, .. } = &step.action
                    && !residual.hidden.contains(local)
                {
                    residual.hidden.push(local.clone());
                }
                residual.steps.entry(self.steps[index].point).or_default().push(step);
            }
        }
        residual
    }
}

fn unknown_at_run_time(span: Span) -> Diagnostic {
    Diagnostic::new(
        DiagnosticKind::Unsupported,
        span,
        "A run-time check depends on this condition, which a run cannot evaluate.",
    )
}
