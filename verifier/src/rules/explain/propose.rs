//! Insertions that might supply a missing permission. They are guesses: whoever offers one must verify it first.

use std::rc::Rc;

use germanium_ir::analysis::Member;
use germanium_ir::explanation::{Change, Clause, Ghost, NAMELESS, Proposal, Slot, Spot};
use germanium_ir::failure::Error;
use germanium_ir::{BinOp, Expr, ExprKind, Local, Method, Name, Quantified, Quantifier, Span, Stmt, StmtKind, Type};

use super::history::{Framing, Moment, Place, encloses, exprs_of, has_stmt, invariants};
use super::missing::Finding;
use super::names::{Names, node};
use super::probe::{Instance, Nesting};
use super::{Need, Scene};
use crate::rules::Executor;
use crate::state::State;

/// How many earlier branches, and how many of the member's own clauses, are tried.
const ARMS: usize = 2;
const COPIES: usize = 3;

/// A place for a ghost statement, with the state there.
struct Opening {
    spot: Spot,
    guard: Option<Expr>,
    state: State,
    scope: Vec<Local>,
}

/// A formula for a new clause, and whether it is a copy of one in the source.
type Candidate = (Expr, bool);

impl<'p> Executor<'_, 'p> {
    pub(super) fn proposals(&mut self, scene: &Scene, need: &Need, findings: &[Finding<'p>]) -> Vec<Proposal> {
        let (mut own, mut others) = (Vec::new(), Vec::new());
        for finding in findings {
            match finding {
                Finding::Folded(nesting) => own.extend(self.unfolds(scene, &nesting.chain)),
                Finding::NotFolded { instance, .. } => own.extend(self.folds(scene, need, instance)),
                Finding::Promised(wand) => own.extend(self.openings(scene).into_iter().map(|it| Change::Ghost {
                    operation: Ghost::Apply,
                    operands: vec![wand.clone()],
                    guard: it.guard,
                    spot: it.spot,
                })),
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

    /// Just before the failure, and at the ends of the arms that the path has been through.
    fn openings(&self, scene: &Scene) -> Vec<Opening> {
        let (history, now) = (self.history(&scene.state), scene.failing_state());
        let (Some(last), Member::Method(method)) = (history.last(), self.witness().member) else { return Vec::new() };
        let spot = match last.place {
            _ if self.framing(scene).is_some() || scene.env.moment.is_some() => None,
            Place::Stmt(Stmt { kind: StmtKind::While { .. }, .. }) => None,
            Place::Stmt(stmt) | Place::LoopEntry(stmt) => Some(Spot::Before(stmt.span)),
            Place::LoopBack(stmt) | Place::ScriptEnd(stmt) => Some(Spot::End(stmt.span)),
            _ => Some(Spot::End(method.span)),
        };
        let Some(spot) = spot else { return Vec::new() };
        let at = |moment: &Moment<'p>, spot, guard, scope| Opening {
            spot,
            guard,
            state: now.recalling(&moment.state),
            scope,
        };
        let mut openings = vec![at(last, spot, None, self.scope(Some(&last.place)))];
        for (index, moment) in history.iter().enumerate().rev() {
            let Place::Stmt(stmt @ Stmt { kind: StmtKind::If { condition, .. }, .. }) = moment.place else { continue };
            let is_inside = |it: &Moment| match it.place {
                Place::Declaration => true,
                _ => it.place.stmt().is_some_and(|own| has_stmt(stmt, own)),
            };
            let later = &history[index + 1..];
            let Some(after) = later.iter().find(|it| !is_inside(it)).filter(|_| openings.len() <= ARMS) else {
                continue;
            };
            let first = later.iter().find_map(|it| it.place.stmt());
            let arm = stmt
                .blocks()
                .into_iter()
                .find(|arm| arm.stmts.iter().any(|it| first.is_some_and(|own| has_stmt(it, own))));
            let mut scope = self.scope(Some(&moment.place));
            if let Some((arm, end)) = arm.and_then(|arm| Some((arm, arm.stmts.last()?))) {
                scope.extend_from_slice(&arm.locals);
                let leaves = matches!(end.kind, StmtKind::Return | StmtKind::Goto(_));
                openings.push(at(
                    after,
                    if leaves { Spot::Before(end.span) } else { Spot::After(end.span) },
                    None,
                    scope,
                ));
            } else if let Some(side) =
                after.state.trail.sides().filter(|it| it.condition.span() == condition.span()).last()
            {
                let guard = if side.taken { condition.clone() } else { condition.negated() };
                openings.push(at(after, Spot::Before(stmt.span), Some(guard), scope));
            }
        }
        if let Some(side) =
            scene.state.trail.sides().last().filter(|_| scene.state.trail.len() > last.state.trail.len())
        {
            let guard = if side.taken { side.condition.clone() } else { side.condition.negated() };
            openings.push(at(last, spot, Some(guard), self.scope(Some(&last.place))));
        }
        openings
    }

    fn names_for(&self, scene: &Scene, state: &State, scope: Vec<Local>) -> Names {
        let mut names = self.names(state, scope.into_iter().filter(|it| !it.name.starts_with("$result")).collect());
        scene.failure.reason.subject().inspect(|it| names.prefer(&it.substitute(&scene.env.site.arguments)));
        names
    }

    pub(super) fn unfolds(&mut self, scene: &Scene, chain: &[(Instance, State)]) -> Vec<Change> {
        let mut changes = Vec::new();
        for Opening { spot, guard, state, scope } in self.openings(scene) {
            let named = |(index, (instance, inner)): (usize, &(Instance, State))| {
                let heap = if index == 0 { state.heap.clone() } else { inner.heap.clone() };
                let names =
                    self.names_for(scene, &State { heap, store: state.store.clone(), ..inner.clone() }, scope.clone());
                Some(self.name_permission(&names, instance)).filter(|it| names.can_write(it))
            };
            let operands: Option<_> = chain.iter().enumerate().map(named).collect();
            changes.extend(operands.map(|operands| Change::Ghost { operation: Ghost::Unfold, operands, guard, spot }));
        }
        let named = |(instance, state): &(Instance, State)| {
            let names = self.names_at(scene, state);
            self.name_permission(&names, instance)
        };
        let instances = Vec::from_iter(chain.iter().map(named));
        let is_application = matches!(scene.failure.error, Error::ApplicationPrecondition(_));
        let culprit = scene.culprit();
        let is_value = is_application || scene.need.as_ref().is_none_or(|it| it.amount.is_none());
        let whole = exprs_of(self.witness().member).into_iter().find_map(|it| value_around(it, culprit));
        let mut spans = Vec::from_iter(whole.into_iter().flat_map(|it| [it, culprit]).filter(|_| is_value));
        spans.dedup();
        changes.extend(spans.into_iter().map(|around| Change::Unfolding { instances: instances.clone(), around }));
        changes
    }

    fn folds(&mut self, scene: &Scene, need: &Need, instance: &Instance) -> Vec<Change> {
        let mut changes = Vec::new();
        for Opening { spot, guard, state, scope } in self.openings(scene) {
            let names = self.names_for(scene, &state, scope);
            let mut amounts = vec![instance.amount.clone()];
            if need.amount.is_none() {
                let parts = self.contents(need.resource).into_iter().flat_map(|id| &state.heap.get(id).chunks);
                amounts.extend(parts.map(|it| it.perm.clone()).find(|it| !it.is_one()));
            }
            for amount in amounts {
                let operand = self.name_permission(&names, &Instance { amount, ..instance.clone() });
                let (operands, guard) = (vec![operand], guard.clone());
                changes.extend(names.can_write(&operands[0]).then(|| Change::Ghost {
                    operation: Ghost::Fold,
                    operands,
                    guard,
                    spot,
                }));
            }
        }
        changes
    }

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

    fn preconditions(&mut self, scene: &Scene, need: &Need) -> Vec<Change> {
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
        let owner = self.witness().member.span();
        let slot = posts.first().map_or(Slot::Last { owner, body }, |it| Slot::Before(it.span()));
        clauses_of(Clause::Precondition, candidates, slot)
    }

    /// For the callee of the call at this moment.
    fn postconditions(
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

    fn invariants(&mut self, scene: &Scene, need: &Need, entry: &Moment<'p>, inside: Option<&Nesting>) -> Vec<Change> {
        let Some(stmt @ Stmt { kind: StmtKind::While { condition, invariants, body, .. }, .. }) = entry.place.stmt()
        else {
            return Vec::new();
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
        let guarded =
            |it: &Candidate| (Expr::boolean(BinOp::Implies, condition.clone(), it.0.clone(), Span::NONE), false);
        let is_single = |it: &&Candidate| !it.1 && matches!(it.0.kind(), ExprKind::Acc(..));
        candidates.extend(candidates.iter().find(is_single).map(guarded));
        clauses_of(Clause::Invariant, candidates, Slot::Last { owner: stmt.span, body: Some(body.span) })
    }

    /// Before the conjunct that reads the location.
    fn frames(&mut self, scene: &Scene, need: &Need, framing: &Framing<'p>) -> Vec<Change> {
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
        candidates.retain(|it| self.supplies(&names.state, &it.0, need));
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
    let own = super::probe::locations(permission);
    super::probe::locations(formula).iter().any(|it| own.contains(it))
}

/// The largest value in the expression that has this span in it.
fn value_around(expr: &Expr, span: Span) -> Option<Span> {
    let mut found = None;
    if !expr.contains(&|it| it.span() == span) {
        return None;
    } else if expr.is_pure() && !matches!(expr.kind(), ExprKind::Predicate(..)) {
        return Some(expr.span());
    }
    expr.for_each_child(|child| found = found.or_else(|| value_around(child, span)));
    found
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

/// Whether every value in it has a name.
fn is_written(change: &Change) -> bool {
    let exprs = match change {
        Change::Ghost { operands: all, .. } | Change::Unfolding { instances: all, .. } => all.as_slice(),
        Change::Clause { formula, .. } | Change::Conjunct { formula, .. } => std::slice::from_ref(formula),
    };
    exprs.iter().all(|it| !it.free_vars().contains_key(NAMELESS))
}
