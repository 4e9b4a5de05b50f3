//! Values under which a goal is false.
//!
//! The solver's first model is of little use: it knows nothing of folded bodies, of definitions beyond one step, or of
//! elements that no trigger has met. So the state is first filled in with all that, and each value narrowed down.

use germanium_ir::explanation::{Cause, Explanation};
use germanium_ir::{ExprKind, Type, UnOp};
use indexmap::IndexSet;

use super::Scene;
use super::confirm::Theory;
use super::missing::age;
use super::names::{node, type_of};
use super::probe::Instance;
use super::rows::{OBJECT, Row};
use super::shape::{Model, Shape};
use super::slice::Slice;
use crate::Detail;
use crate::rules::Executor;
use crate::state::{FactKind, Facts, PathCondition, State};
use crate::term::{Builtin, Sort, Term};

/// How many instances are unfolded for what they imply.
const OPENINGS: usize = 8;
/// How many models are tried, where the solver can refute its own.
const ATTEMPTS: usize = 3;
/// The ranges that numbers are tried in, and how many numbers are tried one by one.
const RANGES: [(i32, i32); 3] = [(0, 3), (-9, 9), (-99, 99)];
const NUMBERS: usize = 16;

/// The unknowns that a model is asked for.
#[derive(Default)]
struct Unknowns {
    atoms: IndexSet<Term>,
    /// The atoms whose values may be chosen, and the facts that give the wholes of which they are parts.
    free: IndexSet<Term>,
    pins: Vec<Term>,
    /// Some value that may be chosen was not: it is too large, or nothing fits.
    has_gap: bool,
}

impl Executor<'_, '_> {
    /// For a failure that is not about permissions.
    pub(super) fn explain_claim(&mut self, scene: &Scene, detail: Detail, explanation: &mut Explanation) {
        let state = scene.failing_state();
        let instances = self.instances_in(&state.heap).into_iter().take(OPENINGS);
        let settles = |this: &mut Self, it: &Instance| {
            this.try_unfold(&state, it).is_some_and(|cases| cases.iter().all(|case| this.is_absurd(case)))
        };
        if let Some(instance) = instances.into_iter().find(|it| settles(self, it)).filter(|_| !self.is_absurd(&state)) {
            let names = self.names_at(scene, &state);
            explanation.causes.push(Cause::FoldedFact(self.name_instance(&names, &instance)));
            let changes = self.unfolds(scene, &[(instance, state)]);
            explanation.proposals = self.in_own_member(changes);
        } else if detail == Detail::Full {
            match self.settling_definition(&state, &scene.goal) {
                Some(cause) => explanation.causes.push(cause),
                None => self.add_counterexample(scene, explanation),
            }
            // Whether a plain `false` holds is only the question whether the path can be taken.
            let is_open = explanation.is_confirmed == Some(false) && (scene.state.imprecise || !scene.goal.is_false());
            if is_open && self.is_sure(&scene.state.for_probing(), &scene.goal.not()) {
                explanation.causes.push(Cause::Contradicted);
                explanation.is_confirmed = None;
            }
        }
    }

    pub(super) fn add_counterexample(&mut self, scene: &Scene, explanation: &mut Explanation) {
        explanation.is_confirmed = Some(false);
        let mut state = scene.failing_state();
        let parts = self.parts(scene, &mut state);
        let roots = Vec::from_iter([&scene.goal].into_iter().chain(parts.iter().map(|it| &it.term)).cloned());
        let unrollings = Vec::from_iter(self.unrollings(&state, &roots).into_iter().map(|it| it.1));
        unrollings.iter().for_each(|it| state.path.add(it.clone(), FactKind::Definition, 0));
        let Some(mut state) = self.open_all(state, OPENINGS) else { return };
        let names = self.names_at(scene, &state);
        // Values must also lead down the path, though those that only do that are not shown.
        let (shown, slice) = (Slice::of(&state, &roots), Slice::with_branches(&state, &roots));
        let theory = Theory::of(self.context, &slice);
        let applications = self.ground(&mut state, &slice, &theory);
        let mut rows = self.rows(&names, &shown, parts, &applications);
        rows.extend(self.earlier_rows(scene, &names, &shown));

        let mut wanted = Vec::from_iter(rows.iter().map(|it| (it.term.clone(), it.expr.ty().clone())));
        let hidden = slice.leaves().chain(applications.iter().map(|it| &it.0).filter(|it| theory.is_free(it)));
        let hidden = hidden.filter(|it| rows.iter().all(|row| row.term != **it));
        wanted.extend(hidden.map(|it| (it.clone(), type_of(it.sort()))));
        let mut unknowns = Unknowns::default();
        let mut shapes = self.shapes(&mut state, &theory, &wanted, &mut unknowns);
        shapes.truncate(rows.len());
        let more = self.further_rows(&mut state, &shown, &rows, &shapes);
        let wanted = Vec::from_iter(more.iter().map(|it| (it.term.clone(), it.expr.ty().clone())));
        shapes.extend(self.shapes(&mut state, &theory, &wanted, &mut unknowns));
        rows.extend(more);

        let Unknowns { mut atoms, free, mut pins, has_gap } = unknowns;
        atoms.extend(rows.iter().map(|it| it.guard.clone()).chain([Term::null()]));
        let Some(model) = self.model(&mut state, atoms, &unrollings) else { return };
        if rows.iter().zip(&shapes).any(|it| matches!(it.1, Shape::Impossible) && model.holds(&it.0.guard)) {
            return;
        }
        pins.extend(model.pins(|it| free.contains(it)));
        let is_whole = !has_gap && !free.iter().any(|it| theory.is_closed(it.sort()));
        explanation.is_confirmed =
            Some(is_whole && !crate::rules::bits::has_opaque(&state) && self.confirms(&state, &slice, &theory, pins));
        self.add_values(&model, &rows, &shapes, explanation);
    }

    fn shapes(
        &mut self,
        state: &mut State,
        theory: &Theory,
        wanted: &[(Term, Type)],
        unknowns: &mut Unknowns,
    ) -> Vec<Shape> {
        // What others are computed from gets its shape first.
        let mut order = Vec::from_iter(0..wanted.len());
        order.sort_by_key(|&index| (!wanted[index].0.args().is_empty(), age(&wanted[index].0, &[], 0)));
        let mut shapes = vec![Shape::Unknown; wanted.len()];
        for index in order {
            let ((term, ty), before) = (&wanted[index], state.path.facts.clone());
            shapes[index] = self.shape(state, term, ty, 0);
            shapes[index].add_atoms(&mut unknowns.atoms);
            if theory.is_free(term) {
                unknowns.pins.extend(state.path.facts.since(&before).into_iter().map(|it| it.term));
                shapes[index].add_atoms(&mut unknowns.free);
                unknowns.has_gap |= !shapes[index].is_whole();
            }
        }
        shapes
    }

    /// The size of each collection that is too large to spell out, and the fields of the elements of the others.
    fn further_rows(&mut self, state: &mut State, slice: &Slice, rows: &[Row], shapes: &[Shape]) -> Vec<Row> {
        let (mut further, mut elements) = (Vec::new(), IndexSet::new());
        for (row, shape) in rows.iter().zip(shapes).filter(|it| it.0.term.sort().is_collection()) {
            shape.add_atoms(&mut elements);
            if matches!(shape, Shape::Unknown) {
                let size = node(ExprKind::Unary(UnOp::Size, row.expr.clone()), Type::Int);
                further.push(Row { guard: row.guard.clone(), ..Row::new(size, row.term.apply(Builtin::Size, &[])) });
            }
        }
        let objects = Vec::from_iter(elements.into_iter().filter(|it| *it.sort() == Sort::Ref));
        further.extend(self.fields_of(state, slice, &objects));
        further
    }

    fn add_values(&self, model: &Model, rows: &[Row], shapes: &[Shape], explanation: &mut Explanation) {
        let mut things = Vec::new();
        let mut value = |row: &Row, shape: &Shape| {
            let mut name = self.as_written(&row.expr)?;
            if let Some(object) = &row.object {
                name = name.substitute(&[(OBJECT.into(), model.literal(&Shape::Atom(object.clone()), &mut things)?)]);
            }
            Some((name, model.literal(shape, &mut things)?))
        };
        for (row, shape) in rows.iter().zip(shapes).filter(|it| model.holds(&it.0.guard)) {
            let values = if row.is_earlier { &mut explanation.earlier_values } else { &mut explanation.values };
            values.extend(value(row, shape));
        }
    }

    /// A model with small numbers, which the solver does not refute once it is spelt out.
    fn model(&mut self, state: &mut State, atoms: IndexSet<Term>, unrollings: &[Term]) -> Option<Model> {
        let numbers = Vec::from_iter(atoms.iter().filter(|it| *it.sort() == Sort::Int));
        let within = |terms: &[&Term], (low, high): (i32, i32)| {
            Term::all(terms.iter().map(|it| Term::int(low).le(it).and(&it.le(&Term::int(high)))))
        };
        if !self.try_assuming(state, within(&numbers, RANGES[0])) {
            for one in numbers.chunks(1).take(NUMBERS) {
                RANGES.into_iter().any(|range| self.try_assuming(state, within(one, range)));
            }
        }
        let atoms = Vec::from_iter(atoms);
        atoms.iter().filter(|it| *it.sort() != Sort::Bool).for_each(|it| state.path.assume(it.mention()));
        for _ in 0..ATTEMPTS {
            let values = self.solver.model(&state.path.facts, &atoms).or_else(|| {
                // A definition may unroll without end on what has no value yet.
                let mut path = PathCondition::default();
                let facts = state.path.facts.since(&Facts::default()).into_iter().map(|it| it.term);
                facts.filter(|it| !unrollings.contains(it)).for_each(|it| path.assume(it));
                self.solver.model(&path.facts, unrollings.first().map(|_| &atoms)?)
            })?;
            let model = Model::new(atoms.iter().cloned().zip(values));
            let pins = Term::all(model.pins(|_| true));
            if self.try_assuming(state, pins.clone()) {
                return Some(model);
            }
            state.path.assume(pins.not());
        }
        None
    }

    /// Assumes the fact, unless the solver soon refutes it.
    pub(super) fn try_assuming(&mut self, state: &mut State, fact: Term) -> bool {
        let mut copy = state.clone();
        copy.path.branch(fact);
        let is_possible = !self.is_absurd(&copy);
        if is_possible {
            *state = copy;
        }
        is_possible
    }

    /// Unfolds what is held, in the cases that leave the fewest instances. Nothing, if no case is possible.
    pub(super) fn open_all(&mut self, mut state: State, most: usize) -> Option<State> {
        let mut tried = Vec::new();
        for _ in 0..most {
            let untried = self.instances_in(&state.heap).into_iter().rfind(|it| !tried.contains(it));
            let Some(instance) = untried else { break };
            if let Some(mut cases) = self.try_unfold(&state, &instance) {
                cases.sort_by_key(|it| self.instances_in(&it.heap).len());
                state = cases.into_iter().find(|it| !self.is_absurd(it))?;
            }
            tried.push(instance);
        }
        self.consolidate(&mut state);
        Some(state)
    }
}
