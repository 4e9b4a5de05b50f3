//! Values under which a goal is false: those of its parts, and of the variables and fields that bear on it.

use germanium_ir::explanation::{Cause, Explanation};
use germanium_ir::failure::Reason;
use germanium_ir::{BinOp, Expr, ExprKind};
use indexmap::IndexSet;

use super::Scene;
use super::confirm::Slice;
use super::missing::age;
use super::names::type_of;
use super::probe::Instance;
use super::shape::{Model, Shape};
use crate::Detail;
use crate::rules::Executor;
use crate::state::{Env, State};
use crate::term::{Sort, Term};

/// Bounds on the parts and on the other values that are shown.
const PARTS: usize = 16;
const OTHERS: usize = 10;
/// How many instances are unfolded for what they imply.
const OPENINGS: usize = 8;
/// How many models are tried, where the solver can refute its own.
const ATTEMPTS: usize = 3;

/// Something to show, if the guards that it stands under are true.
struct Row {
    expr: Expr,
    term: Term,
    guard: Term,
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
            self.add_counterexample(scene, explanation);
        }
    }

    pub(super) fn add_counterexample(&mut self, scene: &Scene, explanation: &mut Explanation) {
        explanation.is_confirmed = Some(false);
        let mut state = scene.failing_state();
        let mut rows = self.parts(scene, &mut state);
        let names = self.names_at(scene, &state);
        let Some(mut state) = self.open_all(state) else { return };
        let slice = Slice::of(&state, [&scene.goal].into_iter().chain(rows.iter().map(|it| &it.term)));
        let parts = std::mem::take(&mut rows);
        let is_other = |(expr, term): &&(Expr, Term)| {
            let is_repeated =
                matches!(expr.kind(), ExprKind::Old(_, now) if names.seeds.contains(&(now.clone(), term.clone())));
            slice.bears_on(term) && !is_repeated && parts.iter().all(|it| it.expr != *expr && it.term != *term)
        };
        let other =
            |(expr, term): &(Expr, Term)| Row { expr: expr.clone(), term: term.clone(), guard: Term::bool(true) };
        rows.extend(names.seeds.iter().filter(is_other).take(OTHERS).map(other));
        for term in slice.applications().into_iter().filter(|it| parts.iter().all(|row| row.term != **it)).take(OTHERS)
        {
            let name = self.name_term(&names, term).filter(|it| rows.len() < OTHERS && names.can_write(it));
            rows.extend(name.map(|expr| other(&(expr, term.clone()))));
        }
        rows.extend(parts);
        rows.sort_by_key(|it| !matches!(it.expr.kind(), ExprKind::Var(_)));

        // What others are computed from gets its shape first.
        let mut wanted = Vec::from_iter(rows.iter().map(|it| (it.term.clone(), it.expr.ty().clone())));
        wanted.extend(
            slice
                .leaves()
                .filter(|it| rows.iter().all(|row| row.term != **it))
                .map(|it| (it.clone(), type_of(it.sort()))),
        );
        let mut order = Vec::from_iter(0..wanted.len());
        order.sort_by_key(|&index| (!wanted[index].0.args().is_empty(), age(&wanted[index].0, &[], 0)));
        let mut shapes = vec![Shape::Unknown; wanted.len()];
        let (mut pins, mut free) = (Vec::new(), IndexSet::new());
        for index in order {
            let ((term, ty), before) = (&wanted[index], state.path.facts.clone());
            shapes[index] = self.shape(&mut state, term, ty, 0);
            if self.is_free(term) {
                pins.extend(state.path.facts.since(&before).into_iter().map(|it| it.term));
                shapes[index].add_atoms(&mut free);
            }
        }
        let mut atoms = IndexSet::from([Term::null()]);
        shapes.iter().for_each(|it| it.add_atoms(&mut atoms));
        atoms.extend(rows.iter().map(|it| it.guard.clone()));
        let Some(model) = self.model(&mut state, atoms) else { return };

        pins.extend(model.pins(|it| free.contains(it)));
        explanation.is_confirmed = Some(self.confirms(&state, &slice, pins));
        let mut objects = Vec::new();
        for (row, shape) in rows.iter().zip(&shapes).filter(|(row, _)| model.holds(&row.guard)) {
            let Some(name) = self.as_written(&row.expr) else { continue };
            explanation.values.extend(model.literal(shape, &mut objects).map(|value| (name, value)));
        }
    }

    /// A model with small numbers, which the solver does not refute once it is spelt out.
    fn model(&mut self, state: &mut State, atoms: IndexSet<Term>) -> Option<Model> {
        let numbers = Vec::from_iter(atoms.iter().filter(|it| *it.sort() == Sort::Int));
        let within = |terms: &[&Term], low: i32, high: i32| {
            Term::all(terms.iter().map(|it| Term::int(low).le(it).and(&it.le(&Term::int(high)))))
        };
        if ![(0, 3), (-9, 9)].into_iter().any(|(low, high)| self.try_assuming(state, within(&numbers, low, high))) {
            numbers.chunks(1).for_each(|one| _ = self.try_assuming(state, within(one, -99, 99)));
        }
        let atoms = Vec::from_iter(atoms);
        atoms.iter().filter(|it| *it.sort() != Sort::Bool).for_each(|it| state.path.assume(it.mention()));
        for _ in 0..ATTEMPTS {
            let values = self.solver.model(&state.path.facts, &atoms)?;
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
    fn open_all(&mut self, mut state: State) -> Option<State> {
        let mut tried = Vec::new();
        for _ in 0..OPENINGS {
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

    /// The parts of what failed that are well-defined, innermost first.
    fn parts(&mut self, scene: &Scene, state: &mut State) -> Vec<Row> {
        let mut env = state.probing_env(scene.env.store.clone());
        (env.old, env.lhs, env.polarity) = (scene.env.old.clone(), scene.env.lhs.clone(), scene.env.polarity);
        env.bound.clone_from(&scene.env.bound);
        let family = scene.need.as_ref().and_then(|it| it.family.as_ref());
        for variable in family.iter().flat_map(|it| it.expr.bound_vars()) {
            let term = Term::var(variable.name.clone(), env.bound.len(), self.context.sort(&variable.ty));
            env.store.insert(variable.name.clone(), term.clone());
            env.bound.push(term);
        }
        let mut walk = Walk { env, rows: Vec::new() };
        let roots = match &scene.failure.reason {
            Reason::SeqIndexNegative { seq, index } | Reason::SeqIndexLength { seq, index } => vec![seq, index],
            Reason::MapKeyContains { map, key } => vec![map, key],
            reason => reason.subject().into_iter().collect(),
        };
        for root in roots {
            let is_shown = !matches!(scene.failure.reason, Reason::AssertionFalse(_)) && scene.need.is_none();
            let is_opened = |it: &Expr| {
                it.bound_vars().iter().all(|var| {
                    scene.env.bound.contains(&walk.env.store.get(&var.name).cloned().unwrap_or_else(Term::null))
                })
            };
            let root = match root.kind() {
                ExprKind::Quantified(it) if is_opened(root) => &it.body,
                _ => root,
            };
            self.visit(&mut walk, state, (root, is_shown), &Term::bool(true), &Expr::clone);
        }
        let shown = |row: Row| Row { expr: row.expr.substitute(&scene.env.site.arguments), ..row };
        let mut rows = Vec::from_iter(walk.rows.into_iter().map(shown));
        let mut seen = IndexSet::new();
        rows.retain(|it| !it.expr.free_vars().is_empty() || it.expr.contains(&is_applied));
        rows.retain(|it| seen.insert(it.expr.clone()));
        rows
    }

    /// `wrap` puts a part under the `old`s and `unfolding`s that it stands in.
    fn visit(
        &mut self,
        walk: &mut Walk,
        state: &mut State,
        (expr, is_shown): (&Expr, bool),
        guard: &Term,
        wrap: &dyn Fn(&Expr) -> Expr,
    ) {
        let mut under = |this: &mut Self, walk: &mut Walk, condition: &Expr, arms: &[(&Expr, bool)]| {
            this.visit(walk, state, (condition, true), guard, wrap);
            let Some(test) = this.value_of(state, &walk.env, &wrap(condition)) else { return };
            for &(arm, holds) in arms {
                this.visit(walk, state, (arm, true), &guard.and(&if holds { test.clone() } else { test.not() }), wrap);
            }
        };
        match expr.kind() {
            _ if walk.rows.len() >= PARTS => return,
            ExprKind::Binary(BinOp::And | BinOp::Implies, left, right) => under(self, walk, left, &[(right, true)]),
            ExprKind::Binary(BinOp::Or, left, right) => under(self, walk, left, &[(right, false)]),
            ExprKind::Cond(test, then, otherwise) => under(self, walk, test, &[(then, true), (otherwise, false)]),
            ExprKind::Old(_, body) | ExprKind::Unfolding(_, body) => {
                let inside = |part: &Expr| match part.contains(&is_applied) {
                    true => {
                        wrap(&expr.map_children(|it| if it.address() == body.address() { part } else { it }.clone()))
                    }
                    false => part.clone(),
                };
                return self.visit(walk, state, (body, is_shown), guard, &inside);
            }
            ExprKind::Quantified(_) | ExprKind::Let { .. } | ExprKind::ForPerm { .. } => {
                for (name, ty) in expr.free_vars() {
                    self.visit(walk, state, (&Expr::new(ExprKind::Var(name), ty, expr.span()), true), guard, wrap);
                }
            }
            ExprKind::CurrentPerm(_) | ExprKind::Wand(..) | ExprKind::Applying(..) | ExprKind::Asserting(..) => {}
            _ => expr.for_each_child(|child| self.visit(walk, state, (child, true), guard, wrap)),
        }
        // A truth value that is computed can be read off its operands.
        let is_computed = matches!(expr.kind(), ExprKind::Binary(op, ..) if *op != BinOp::In && *op != BinOp::Index)
            || matches!(expr.kind(), ExprKind::Unary(..) | ExprKind::Quantified(_));
        if is_shown && !(is_computed && *expr.ty() == germanium_ir::Type::Bool) {
            let (expr, env) = (wrap(expr), &walk.env);
            let value =
                self.probe(|this| this.guarded(state, env, guard, None, |this, state| this.eval(state, env, &expr)));
            walk.rows.extend(value.ok().flatten().map(|term| Row { expr, term, guard: guard.clone() }));
        }
    }
}

struct Walk {
    env: Env,
    rows: Vec<Row>,
}

fn is_applied(expr: &Expr) -> bool {
    matches!(expr.kind(), ExprKind::Field(..) | ExprKind::App { .. } | ExprKind::CurrentPerm(_) | ExprKind::Result)
        || matches!(expr.kind(), ExprKind::DomainApp { args, .. } if !args.is_empty())
}
