//! Proposals of a clause for a contract or a loop, or of a conjunct that frames another.

use std::rc::Rc;

use germanium_ir::analysis::Member;
use germanium_ir::explanation::{Change, Clause, Proposal, Slot};
use germanium_ir::{BinOp, Expr, ExprKind, Local, Method, Name, Quantified, Quantifier, Span, StmtKind, Type};
use indexmap::IndexSet;

use super::history::{Framing, Moment, Place, encloses, exprs_of, invariants};
use super::names::{Names, node};
use super::probe::{Instance, Nesting, locations};
use super::rows::reads_heap;
use super::spell::negation;
use super::{Need, Scene};
use crate::rules::Executor;
use crate::state::State;

/// How many of the member's own clauses are tried.
const COPIES: usize = 3;
/// How many conditional clauses a new one is checked against, and how many instances are unfolded for that.
const RIVALS: usize = 3;

/// A formula for a new clause, and whether it is a copy of one in the source.
type Candidate = (Expr, bool);

impl<'p> Executor<'_, 'p> {
    /// What is missing, and then the clauses among `clauses` that may hold it.
    fn candidates(
        &mut self,
        names: &Names,
        need: &Need,
        inside: Option<&Nesting>,
        clauses: &[&Expr],
    ) -> Vec<Candidate> {
        let held = self.amount_in(&names.state.heap, need);
        let mut wanted = need.instance();
        if self.is_sure(&names.state, &held.is_positive().and(&held.lt(&wanted.amount))) {
            wanted.amount = wanted.amount.sub(&self.plain_amount(&names.state, &held));
        }
        let own = match (inside, &need.family) {
            (Some(nesting), _) => self.name_permission(names, &nesting.chain[0].0),
            (None, Some(formula)) => self.restate(names, formula),
            (None, None) => self.name_permission(names, &wanted),
        };
        let is_apt = |it: &&Expr| names.can_write(it) && !it.contains(&|it| matches!(it.kind(), ExprKind::Old(..)));
        let mut copies = Vec::from_iter(clauses.iter().flat_map(|it| it.conjuncts()).filter(is_apt));
        copies.retain(|it| self.resources_in(it).into_iter().any(|id| self.contents(id).contains(&need.resource)));
        copies.sort_by_key(|it| (!self.resources_in(it).contains(&need.resource), !has_location(it, &own)));
        let mut seen = Vec::new();
        copies.retain(|it| {
            !seen.contains(it) && {
                seen.push(*it);
                true
            }
        });
        copies.truncate(4 * COPIES);
        copies.sort_by_cached_key(|it| !self.supplies(&names.state, it, need));
        let mut candidates = Vec::from_iter(copies.into_iter().take(COPIES).map(|it| (it.clone(), true)));
        if names.can_write(&own) && candidates.iter().all(|it| it.0 != own) {
            // A clause about the very location knows the amount and the condition, and a quantified one the others.
            let is_better =
                |it: &Candidate| has_location(&it.0, &own) || matches!(it.0.kind(), ExprKind::Quantified(_));
            let better = candidates.iter().take_while(|it| is_better(it)).count();
            candidates.insert(better, (own.clone(), false));
            if let (ExprKind::Acc(location, _), None) = (own.kind(), &need.amount) {
                let some = ExprKind::Acc(location.clone(), node(ExprKind::Wildcard, Type::Perm));
                candidates.extend((!names.state.heap.unbounded).then(|| (node(some, Type::Bool), false)));
            }
        }
        candidates
    }

    /// For a read under a quantifier, permission to all that it reads.
    fn generalised(&mut self, scene: &Scene, need: &Need, names: &Names) -> Vec<Candidate> {
        let is_it = |it: &Expr| it.span() == scene.culprit();
        let mut binders = None;
        for expr in exprs_of(self.witness().member).into_iter().filter(|it| it.contains(&is_it)) {
            binders = binders.or(Some(binders_around(expr, &is_it)));
        }
        let Some((mut vars, mut guards)) = binders.filter(|_| need.family.is_none()) else { return Vec::new() };
        let inner = self.names_at(scene, &scene.failing_state());
        let own = self.name_permission(&inner, &need.instance());
        vars.retain(|it| own.free_vars().contains_key(&it.name));
        let is_known = |name: &Name| names.state.store.contains_key(name) || vars.iter().any(|it| it.name == *name);
        guards.retain(|it| it.free_vars().keys().all(is_known));
        let (ExprKind::Acc(location, _), false) = (own.kind(), vars.is_empty()) else { return Vec::new() };
        let quantified = |permission: Expr| {
            let body = Expr::boolean(BinOp::Implies, Expr::all(guards.clone(), Span::NONE), permission, Span::NONE);
            let (quantifier, vars) = (Quantifier::Forall, vars.clone());
            node(
                ExprKind::Quantified(Quantified { quantifier, vars, triggers: Vec::new(), body, weight: None }),
                Type::Bool,
            )
        };
        let some = node(ExprKind::Acc(location.clone(), node(ExprKind::Wildcard, Type::Perm)), Type::Bool);
        [own.clone(), some].map(|it| (quantified(it), false)).into_iter().filter(|it| names.can_write(&it.0)).collect()
    }

    /// The clauses of the member's contract and loops.
    fn clauses(&self) -> Vec<&'p Expr> {
        match self.witness().member {
            Member::Method(method) => {
                let mut clauses = Vec::from_iter(method.pres.iter().chain(&method.posts));
                method.body.iter().for_each(|body| body.walk(&mut |it| clauses.extend(invariants(it))));
                clauses
            }
            _ => Vec::new(),
        }
    }

    /// Whether assuming the formula gives some of what is needed, and leaves the failing path possible.
    fn supplies(&mut self, state: &State, formula: &Expr, need: &Need) -> bool {
        let env = state.probing_env(state.store.clone());
        let cases = self.cases(|this| this.produce(state.clone(), &env, std::slice::from_ref(formula), None));
        cases.into_iter().flatten().any(|mut case| {
            self.consolidate(&mut case);
            let has = matches!(formula.kind(), ExprKind::Quantified(_)) && formula.span().is_none()
                || self.has_more(&case, &state.heap, need)
                || self.look_inside(&case, &state.heap, need).is_some();
            has && !self.is_absurd(&case)
        })
    }

    /// Whether each case of the clauses stays possible with the formula. Otherwise anything would verify in that case.
    fn fits(&mut self, scope: &State, clauses: &[Expr], formula: &Expr) -> bool {
        let own = IndexSet::<_>::from_iter(self.resources_in(formula).into_iter().flat_map(|it| self.contents(it)));
        let (mut bearing, others): (Vec<_>, Vec<_>) =
            clauses.iter().flat_map(Expr::conjuncts).cloned().partition(Expr::is_pure);
        let overlaps = |it: &Expr| self.resources_in(it).into_iter().any(|id| !self.contents(id).is_disjoint(&own));
        let mut rivals = Vec::from_iter(others.into_iter().filter(overlaps));
        rivals.sort_by_key(|it| !has_location(it, formula));
        // Each conditional one may double the cases.
        let mut conditionals = 0..RIVALS;
        rivals.retain(|it| {
            matches!(it.kind(), ExprKind::Acc(..) | ExprKind::Quantified(_)) || conditionals.next().is_some()
        });
        bearing.retain(|it| !it.contains(&reads_heap));
        bearing.extend(rivals);
        let mut start = State { store: scope.store.clone(), ..State::default() };
        start.heap.unbounded = scope.heap.unbounded;
        let env = start.probing_env(start.store.clone()).unchecked();
        let mut possible = |state: State, formulas: &[Expr]| {
            let cases = self.cases(|this| this.produce(state, &env, formulas, None))?.into_iter();
            Some(Vec::from_iter(cases.filter(|it| {
                self.open_all(it.clone(), self.instances_in(&it.heap).len().min(RIVALS))
                    .is_some_and(|it| !self.is_absurd(&it))
            })))
        };
        let cases = possible(start, &bearing).unwrap_or_default();
        cases.into_iter().all(|case| possible(case, std::slice::from_ref(formula)).is_none_or(|it| !it.is_empty()))
    }

    pub(super) fn preconditions(&mut self, scene: &Scene, need: &Need) -> Vec<Change> {
        let (params, pres, posts, body) = match self.witness().member {
            Member::Method(it) => (&it.params, &it.pres, &it.posts, it.body.as_ref().map(|it| it.span)),
            Member::Function(it) => (&it.params, &it.pres, &it.posts, it.body.as_ref().map(Expr::span)),
            Member::Predicate(_) => return Vec::new(),
        };
        let entry = State { heap: scene.state.old.clone(), ..scene.failing_state() };
        let names = self.names_for(scene, &entry, params.clone());
        let mut clauses = self.clauses();
        clauses.retain(|it| !pres.iter().any(|own| own.address() == it.address()));
        let mut candidates = self.candidates(&names, need, None, &clauses);
        candidates.extend(self.generalised(scene, need, &names));
        candidates.retain(|it| self.supplies(&names.state, &it.0, need));
        let mut candidates = Vec::from_iter(candidates.into_iter().flat_map(|it| beside(pres, it)));
        // What one branch needs may rule out the other, as a field does for a null receiver.
        let is_own = |it: &Expr| body.is_some_and(|body| encloses(body, it.span())) && names.can_write(it);
        let sides = scene.state.trail.sides().filter(|it| is_own(&it.condition) && !it.condition.contains(&reads_heap));
        let guards =
            Vec::from_iter(sides.map(|it| if it.taken { it.condition.clone() } else { negation(&it.condition) }));
        let first = candidates.first().filter(|_| !guards.is_empty()).map(|it| it.0.clone());
        candidates.extend(
            first.map(|it| (Expr::boolean(BinOp::Implies, Expr::all(guards, Span::NONE), it, Span::NONE), false)),
        );
        candidates.retain(|it| self.fits(&names.state, pres, &it.0));
        let owner = self.witness().member.span();
        let slot = posts.first().map_or(Slot::Last { owner, body }, |it| Slot::Before(it.span()));
        clauses_of(Clause::Precondition, candidates, slot)
    }

    /// For the callee of the call at this moment.
    pub(super) fn postconditions(
        &mut self,
        need: &Need,
        call: &Moment<'p>,
        after: &State,
        inside: Option<&Nesting>,
    ) -> Vec<Proposal> {
        let Some(StmtKind::Call { targets, method, args }) = call.place.stmt().map(|it| &it.kind) else {
            return Vec::new();
        };
        let callee: &Method = self.context.members.methods[&**method];
        let mut before = after.recalling(&call.state);
        let env = before.probing_env(before.store.clone());
        let values = args.iter().map(|it| self.value_of(&mut before, &env, it)).collect::<Vec<_>>();
        let values = values.into_iter().chain(targets.iter().map(|it| after.store.get(&it.name).cloned()));
        let scope = [callee.params.as_slice(), &callee.results].concat();
        let store = scope.iter().zip(values).filter_map(|(it, value)| Some((it.name.clone(), value?))).collect();
        let names = self.names(&State { store, old: after.heap.clone(), ..after.clone() }, scope);
        let caller = std::mem::replace(&mut self.witness_mut().member, Member::Method(callee));
        let mut candidates = self.candidates(&names, need, inside, &Vec::from_iter(&callee.pres));
        self.witness_mut().member = caller;
        candidates.retain(|it| self.supplies(&names.state, &it.0, need));
        let slot = Slot::Last { owner: callee.span, body: callee.body.as_ref().map(|it| it.span) };
        let changes = clauses_of(Clause::Postcondition, candidates, slot);
        changes.into_iter().map(|change| Proposal { member: callee.name.clone(), change }).collect()
    }

    pub(super) fn invariants(
        &mut self,
        scene: &Scene,
        need: &Need,
        entry: &Moment<'p>,
        inside: Option<&Nesting>,
    ) -> Vec<Change> {
        let Some(stmt) = entry.place.stmt() else { return Vec::new() };
        let (invariants, condition, body) = match &stmt.kind {
            StmtKind::While { condition, body, .. } => (invariants(stmt), Some(condition), Some(body.span)),
            _ => (invariants(stmt), None, None),
        };
        let (now, scope) = (scene.failing_state(), self.scope(Some(&entry.place)));
        let is_head = |it: &&Rc<Moment>| matches!(it.place, Place::Stmt(own) if std::ptr::eq(own, stmt));
        let head = self.moments(&scene.state).find(is_head).map_or(now.clone(), |it| now.recalling(&it.state));
        let mut clauses = self.clauses();
        clauses.retain(|it| !invariants.iter().any(|own| own.address() == it.address()));
        let names = self.names_for(scene, &head, scope.clone());
        let mut candidates = self.candidates(&names, need, None, &clauses);
        candidates.extend(self.generalised(scene, need, &names));
        if let Some(nesting) = inside {
            let names = self.names_for(scene, &now.recalling(&entry.state), scope);
            candidates.insert(0, (self.name_permission(&names, &nesting.chain[0].0), false));
        }
        // All that the loop has left outside is worth more than the part that this statement needs.
        let outside = self.amount_in(&entry.state.heap, need);
        if let (None, None, true) = (inside, &need.family, outside.is_literal() && !outside.is_zero()) {
            let whole = self.name_permission(&names, &Instance { amount: outside, ..need.instance() });
            if names.can_write(&whole) && candidates.iter().all(|it| it.0 != whole) {
                candidates.insert(0, (whole, false));
            }
        }
        // What the body needs may not exist once the condition is false.
        let guarded = |(it, condition): (&Candidate, &Expr)| {
            (Expr::boolean(BinOp::Implies, condition.clone(), it.0.clone(), Span::NONE), false)
        };
        let is_single = |it: &&Candidate| !it.1 && matches!(it.0.kind(), ExprKind::Acc(..));
        candidates.extend(candidates.iter().find(is_single).zip(condition).map(guarded));
        clauses_of(Clause::Invariant, candidates, Slot::Last { owner: stmt.span, body })
    }

    /// Before the conjunct that reads the location.
    pub(super) fn frames(&mut self, scene: &Scene, need: &Need, framing: &Framing<'p>) -> Vec<Change> {
        let has_scene =
            |it: &&Expr| [scene.failure.span, scene.failure.reason_span].iter().any(|own| encloses(it.span(), *own));
        let Some(clause) = framing.clauses.iter().find(has_scene) else { return Vec::new() };
        let reader = conjunct_around(clause, scene.culprit());
        let mut scope = self.scope(framing.stmt.map(Place::LoopEntry).as_ref());
        if let (Clause::Precondition, Member::Method(method)) = (framing.kind, self.witness().member) {
            scope.clone_from(&method.params);
        }
        let store = if scene.env.nesting == 0 { scene.env.store.clone() } else { scene.state.store.clone() };
        let store = store.union(scene.state.store.clone());
        let names = self.names(&State { store, ..scene.failing_state() }, scope);
        let mut clauses = self.clauses();
        clauses.retain(|it| !framing.clauses.iter().any(|own| own.address() == it.address()));
        let mut candidates = self.candidates(&names, need, None, &clauses);
        candidates.extend(self.generalised(scene, need, &names));
        let is_named = |it: &Expr| framing.clauses.iter().flat_map(Expr::conjuncts).any(|own| own == it);
        let is_whole =
            |it: &Expr| matches!(it.kind(), ExprKind::Acc(_, amount) if *amount.kind() == ExprKind::FullPerm);
        if candidates.iter().any(|it| is_named(&it.0) && is_whole(&it.0)) {
            // It only comes too late, and no insertion moves it.
            return Vec::new();
        }
        candidates
            .retain(|it| self.supplies(&names.state, &it.0, need) && self.fits(&names.state, framing.clauses, &it.0));
        let inline = |it: &Candidate| Change::Conjunct { formula: it.0.clone(), before: reader.span() };
        let mut changes =
            Vec::from_iter(candidates.iter().filter(|_| reader.span().start > clause.span().start).map(inline));
        if framing.kind == Clause::PredicateBody {
            return candidates.iter().map(inline).collect();
        }
        changes.truncate(1);
        changes.extend(clauses_of(framing.kind, candidates, Slot::Before(clause.span())));
        changes
    }
}

fn clauses_of(kind: Clause, candidates: Vec<Candidate>, slot: Slot) -> Vec<Change> {
    candidates.into_iter().map(|(formula, is_copy)| Change::Clause { kind, formula, is_copy, slot }).collect()
}

/// Whether the formula asserts permission to the location of `permission`.
fn has_location(formula: &Expr, permission: &Expr) -> bool {
    let own = locations(permission);
    locations(formula).iter().any(|it| own.contains(it))
}

/// The candidate for just the cases in which the clauses lack its location. To ask for all of a field twice would make
/// the other cases impossible, and then anything would verify in them.
fn beside(clauses: &[Expr], (formula, is_copy): Candidate) -> Vec<Candidate> {
    let has = |it: &Expr| has_location(it, &formula);
    let lacking = |clause: &Expr| match clause.kind() {
        ExprKind::Binary(BinOp::Implies, guard, body) if has(body) => Some(negation(guard)),
        ExprKind::Cond(test, then, otherwise) if has(then) != has(otherwise) => {
            Some(if has(then) { negation(test) } else { test.clone() })
        }
        _ => None,
    };
    let guards = Vec::from_iter(clauses.iter().flat_map(Expr::conjuncts).filter_map(lacking));
    let (ExprKind::Acc(_, amount), false) = (formula.kind(), guards.is_empty()) else {
        return vec![(formula, is_copy)];
    };
    let guarded = Expr::boolean(BinOp::Implies, Expr::all(guards, Span::NONE), formula.clone(), Span::NONE);
    let is_part = *amount.kind() != ExprKind::FullPerm;
    [(guarded, false)].into_iter().chain(is_part.then_some((formula, is_copy))).collect()
}

/// The innermost conjunct that has this span in it, also under the guards of implications.
fn conjunct_around(expr: &Expr, span: Span) -> &Expr {
    let has_span = |it: &Expr| it.contains(&|it| it.span() == span);
    match expr.kind() {
        ExprKind::Binary(BinOp::And, left, _) if has_span(left) => conjunct_around(left, span),
        ExprKind::Binary(BinOp::And | BinOp::Implies, left, right) if !has_span(left) && has_span(right) => {
            conjunct_around(right, span)
        }
        _ => expr,
    }
}

/// The variables of the quantifiers around a part, and the conjuncts under which it is evaluated there.
fn binders_around(mut expr: &Expr, is_it: &impl Fn(&Expr) -> bool) -> (Vec<Local>, Vec<Expr>) {
    let (mut vars, mut guards) = (Vec::new(), Vec::new());
    loop {
        let mut next = None;
        expr.for_each_child(|child| next = next.or(child.contains(is_it).then_some(child)));
        match expr.kind() {
            ExprKind::Quantified(it) => {
                vars.extend_from_slice(&it.vars);
                next = Some(&it.body);
            }
            ExprKind::Binary(BinOp::And | BinOp::Implies, left, _) if !vars.is_empty() && !left.contains(is_it) => {
                guards.extend(left.conjuncts().into_iter().filter(|it| it.is_pure()).cloned());
            }
            _ => {}
        }
        match next.filter(|_| !is_it(expr)) {
            Some(child) => expr = child,
            None => return (vars, guards),
        }
    }
}
