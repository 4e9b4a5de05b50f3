//! What a counterexample shows: the parts of what failed, and the variables, fields and elements that bear on it.

use std::rc::Rc;

use germanium_ir::failure::Reason;
use germanium_ir::{BinOp, Expr, ExprKind, Type};
use indexmap::IndexSet;

use super::Scene;
use super::history::{Moment, Place};
use super::names::{Names, node};
use super::slice::Slice;
use crate::program::ResourceKind;
use crate::rules::Executor;
use crate::state::{Env, State, Store};
use crate::term::{Sort, Term};

/// Bounds on the parts, and on each other kind of row.
const PARTS: usize = 16;
const OTHERS: usize = 10;
/// The variable that stands for a row's object.
pub(super) const OBJECT: &str = "%object";

/// Something to show, if the guards that it stands under are true.
pub(super) struct Row {
    pub expr: Expr,
    pub term: Term,
    pub guard: Term,
    /// For the field of an element, which has no name but its value.
    pub object: Option<Term>,
    /// The value is that at the loop's head.
    pub is_earlier: bool,
}

impl Row {
    pub(super) fn new(expr: Expr, term: Term) -> Row {
        Row { expr, term, guard: Term::bool(true), object: None, is_earlier: false }
    }
}

impl Executor<'_, '_> {
    /// The parts with what bears on them, the variables first. `applications` come with their guards.
    pub(super) fn rows(
        &mut self,
        names: &Names,
        slice: &Slice,
        parts: Vec<Row>,
        applications: &[(Term, Term)],
    ) -> Vec<Row> {
        let is_other = |(expr, term): &&(Expr, Term)| {
            let is_repeated =
                matches!(expr.kind(), ExprKind::Old(_, now) if names.seeds.contains(&(now.clone(), term.clone())));
            slice.bears_on(term) && !is_repeated && parts.iter().all(|it| it.expr != *expr)
        };
        let others = names.seeds.iter().filter(is_other).take(OTHERS);
        let mut rows = Vec::from_iter(others.map(|(expr, term)| Row::new(expr.clone(), term.clone())));
        rows.extend(
            names.results.iter().filter(is_other).take(OTHERS).map(|(expr, term)| Row::new(expr.clone(), term.clone())),
        );
        let is_new = |(term, _): &&(Term, Term)| {
            *term.sort() == Sort::Int && slice.bears_on(term) && parts.iter().all(|row| row.term != *term)
        };
        let named = |(term, guard): &(Term, Term)| {
            let expr = self.name_term(names, term).filter(|it| names.can_write(it) && is_applied(it))?;
            Some(Row { guard: guard.clone(), ..Row::new(expr, term.clone()) })
        };
        rows.extend(applications.iter().filter(is_new).take(2 * OTHERS).filter_map(named).take(OTHERS));
        rows.extend(parts);
        rows.sort_by_key(|it| !matches!(it.expr.kind(), ExprKind::Var(_)));
        rows
    }

    /// At the end of a loop's body, the variables and fields as they were before the body changed them.
    pub(super) fn earlier_rows(&self, scene: &Scene, now: &Names, slice: &Slice) -> Vec<Row> {
        let Some(&Place::LoopBack(stmt)) = self.moments(&scene.state).next().map(|it| &it.place) else {
            return Vec::new();
        };
        let is_head = |it: &&Rc<Moment>| matches!(it.place, Place::Stmt(own) if std::ptr::eq(own, stmt));
        let Some(head) = self.moments(&scene.state).find(is_head) else { return Vec::new() };
        let mut seeds = self.names(&head.state.for_probing(), self.scope(Some(&head.place))).seeds;
        seeds
            .retain(|it| !matches!(it.0.kind(), ExprKind::Old(..)) && !now.seeds.contains(it) && slice.bears_on(&it.1));
        seeds.into_iter().take(OTHERS).map(|(expr, term)| Row { is_earlier: true, ..Row::new(expr, term) }).collect()
    }

    /// The fields of these objects that are held under a quantifier, and that the slice speaks of.
    pub(super) fn fields_of(&mut self, state: &mut State, slice: &Slice, objects: &[Term]) -> Vec<Row> {
        let quantified = state.heap.iter().filter(|it| !it.1.quantified.is_empty());
        let fields = quantified.map(|(id, _)| self.context.resources.get(id));
        let fields = Vec::from_iter(fields.filter(|it| it.kind == ResourceKind::Field && slice.has_sort(&it.map)));
        let mut rows = Vec::new();
        for (object, field) in objects.iter().flat_map(|it| fields.iter().map(move |own| (it, own))).take(OTHERS) {
            let expr = self.field(node(ExprKind::Var(OBJECT.into()), Type::Ref), &field.name);
            let env = state.probing_env(Store::default().update(OBJECT.into(), object.clone()));
            let value = self.value_of(state, &env, &expr);
            rows.extend(value.map(|term| Row { object: Some(object.clone()), ..Row::new(expr, term) }));
        }
        rows
    }

    /// The parts of what failed that are well-defined, innermost first.
    pub(super) fn parts(&mut self, scene: &Scene, state: &mut State) -> Vec<Row> {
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
        rows.retain(|it| !it.expr.ty().is_memory() && seen.insert(it.expr.clone()));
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
                let inside = |part: &Expr| match part.contains(&reads_heap) {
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
        if is_shown && !(is_computed && *expr.ty() == Type::Bool) {
            let (expr, env) = (wrap(expr), &walk.env);
            let value =
                self.probe(|this| this.guarded(state, env, guard, None, |this, state| this.eval(state, env, &expr)));
            walk.rows.extend(value.ok().flatten().map(|term| Row { guard: guard.clone(), ..Row::new(expr, term) }));
        }
    }
}

struct Walk {
    env: Env,
    rows: Vec<Row>,
}

pub(super) fn reads_heap(expr: &Expr) -> bool {
    matches!(expr.kind(), ExprKind::Field(..) | ExprKind::App { .. } | ExprKind::CurrentPerm(_))
}

fn is_applied(expr: &Expr) -> bool {
    reads_heap(expr)
        || *expr.kind() == ExprKind::Result
        || matches!(expr.kind(), ExprKind::DomainApp { args, .. } if !args.is_empty())
}
