//! Proposals of an `unfold`, a `fold`, an `apply` or an `unfolding`, and where it might go.

use germanium_ir::analysis::Member;
use germanium_ir::explanation::{Change, Ghost, Spot};
use germanium_ir::failure::Error;
use germanium_ir::{Expr, ExprKind, Local, Span, Stmt, StmtKind};

use super::history::{Moment, Place, exprs_of, has_stmt};
use super::probe::Instance;
use super::spell::negation;
use super::{Need, Scene};
use crate::rules::Executor;
use crate::state::State;

/// How many earlier branches are tried.
const ARMS: usize = 2;

/// A place for a ghost statement, with the state there.
struct Opening {
    spot: Spot,
    guard: Option<Expr>,
    state: State,
    scope: Vec<Local>,
}

impl<'p> Executor<'_, 'p> {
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
                let guard = if side.taken { condition.clone() } else { negation(condition) };
                openings.push(at(after, Spot::Before(stmt.span), Some(guard), scope));
            }
        }
        if let Some(side) =
            scene.state.trail.sides().last().filter(|_| scene.state.trail.len() > last.state.trail.len())
        {
            let guard = if side.taken { side.condition.clone() } else { negation(&side.condition) };
            openings.push(at(last, spot, Some(guard), self.scope(Some(&last.place))));
        }
        openings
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

    pub(super) fn folds(&mut self, scene: &Scene, need: &Need, instance: &Instance) -> Vec<Change> {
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
                changes.extend(names.can_write(&operands[0]).then_some(Change::Ghost {
                    operation: Ghost::Fold,
                    operands,
                    guard,
                    spot,
                }));
            }
        }
        changes
    }

    pub(super) fn applies(&self, scene: &Scene, wand: &Expr) -> Vec<Change> {
        let change = |Opening { guard, spot, .. }| Change::Ghost {
            operation: Ghost::Apply,
            operands: vec![wand.clone()],
            guard,
            spot,
        };
        self.openings(scene).into_iter().map(change).collect()
    }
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
