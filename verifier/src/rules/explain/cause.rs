//! A finding in the member's own words.

use std::rc::Rc;

use germanium_ir::analysis::Member;
use germanium_ir::explanation::{Cause, Clause, Taker};
use germanium_ir::{BinOp, Expr, ExprKind, Name, Span, StmtKind};

use super::history::{Framing, Moment};
use super::missing::Finding;
use super::probe::{Instance, Nesting, locations};
use super::{Need, Scene};
use crate::rules::Executor;
use crate::state::{Facts, State};
use crate::term::{Op, Sort, Symbol, Term};

impl<'p> Executor<'_, 'p> {
    pub(super) fn causes(&mut self, scene: &Scene, need: &Need, findings: &[Finding<'p>]) -> Vec<Cause> {
        // Then values tell more than places do: which member of a family is missing, or which alias.
        let is_vague =
            |it: &Finding| matches!(it, Finding::NeverHeld | Finding::Unframed(_) | Finding::ChangedByLoop(_));
        let is_uncovered = findings.iter().all(is_vague) && !scene.state.heap.get(need.resource).quantified.is_empty();
        is_uncovered
            .then_some(Cause::Uncovered)
            .into_iter()
            .chain(findings.iter().map(|it| self.cause(scene, need, it)))
            .collect()
    }

    fn cause(&mut self, scene: &Scene, need: &Need, finding: &Finding<'p>) -> Cause {
        let (state, span) = (scene.failing_state(), |it: &Moment| it.place.stmt().map_or(Span::NONE, |it| it.span));
        let outermost = |this: &mut Self, moment: &Moment<'p>, nesting: &Option<Nesting>| {
            let (instance, state) = nesting.as_ref()?.chain.first()?;
            let names = this.names(state, this.scope(Some(&moment.place)));
            Some(this.name_instance(&names, instance))
        };
        match finding {
            Finding::Folded(Nesting { chain, is_certain }) => {
                let named = |(instance, state): &(Instance, State)| {
                    let names = self.names_at(scene, state);
                    self.name_instance(&names, instance)
                };
                let instances = chain.iter().map(named).collect();
                Cause::Folded { instances, is_certain: *is_certain, fold: self.fold_of(scene, &chain[0].0) }
            }
            Finding::NotFolded { instance, unfold, obstacle } => {
                let names = self.names_at(scene, &state);
                let is_needed = need.family.is_none() && matches!(need.location.kind(), ExprKind::Predicate(..));
                let asked = Some(need.location.substitute(&scene.env.site.arguments));
                let asked = asked.filter(|it| is_needed && names.can_write(it) && scene.env.nesting == 0);
                let instance = asked.unwrap_or_else(|| self.name_instance(&names, instance));
                let obstacle = obstacle.clone().map(|it| it.map(|expr| expr.substitute(&self.arguments(&instance))));
                let unfold = unfold.and_then(|stmt| match &stmt.kind {
                    StmtKind::Unfold(acc) => Some((stmt.span, locations(acc).pop()?.clone())),
                    _ => None,
                });
                Cause::NotFolded { instance, unfold, obstacle }
            }
            Finding::Promised(wand) => Cause::Promised(wand.clone()),
            Finding::Taken(moment, _, nesting) => {
                let by = match moment.place.stmt().map(|it| &it.kind) {
                    Some(StmtKind::Call { method, .. }) => Taker::Call(method.clone()),
                    Some(StmtKind::Fold(_)) => Taker::Fold,
                    Some(StmtKind::Package { .. }) => Taker::Package,
                    Some(StmtKind::Apply(_)) => Taker::Apply,
                    Some(StmtKind::While { .. } | StmtKind::Label { .. }) => Taker::Loop,
                    _ => Taker::Exhale,
                };
                Cause::GivenAway { by, at: span(moment), inside: outermost(self, moment, nesting) }
            }
            Finding::Fraction(held) => {
                let names = self.names_at(scene, &state);
                let held = self.plain_amount(&state, held);
                let needed = need.amount.as_ref().and_then(|it| self.name_amount(&names, it));
                Cause::Fraction { held: self.name_amount(&names, &held), needed }
            }
            Finding::TakenTwice => Cause::TakenTwice,
            Finding::OutsideLoop(moment, nesting) => {
                Cause::OutsideLoop { at: span(moment), inside: outermost(self, moment, nesting) }
            }
            Finding::ChangedByLoop(moment) => Cause::ChangedByLoop(span(moment)),
            Finding::NotReturned(moment, _) => {
                let callee = match moment.place.stmt().map(|it| &it.kind) {
                    Some(StmtKind::Call { method, .. }) => method.clone(),
                    _ => unreachable!("only a call returns permission"),
                };
                Cause::NotReturned { callee, at: span(moment) }
            }
            Finding::NotAllocated(span) => Cause::NotAllocated(*span),
            Finding::Unframed(Framing { kind, stmt, clauses }) => {
                let at = stmt.map_or(self.witness().member.span(), |it| it.span);
                let location = need.location.substitute(&scene.env.site.arguments);
                let is_later = |it: &&Expr| **it == location && it.span().start > scene.culprit().start;
                Cause::Unframed {
                    clause: *kind,
                    at,
                    comes_later: clauses.iter().flat_map(locations).any(|it| is_later(&it)),
                }
            }
            Finding::NeverHeld => match self.witness().member {
                Member::Predicate(it) => {
                    Cause::Unframed { clause: Clause::PredicateBody, at: it.span, comes_later: false }
                }
                member => match self.unassigned(scene, need) {
                    Some(variable) => Cause::Unassigned(variable),
                    None => Cause::NeverHeld { at: member.span(), is_conditional: self.is_asked_for(need) },
                },
            },
            Finding::NullReceiver => match need.location.kind() {
                ExprKind::Field(receiver, _) => Cause::NullReceiver {
                    receiver: receiver.substitute(&scene.env.site.arguments),
                    is_certain: self.is_sure(&scene.state.for_probing(), &need.args[0].equals(&Term::null())),
                },
                _ => unreachable!("only a field has a receiver"),
            },
        }
    }

    /// The parameters of a predicate, each with its argument in this instance.
    fn arguments(&self, instance: &Expr) -> Vec<(Name, Expr)> {
        let ExprKind::Predicate(name, args) = instance.kind() else { return Vec::new() };
        let params = self.context.members.predicates[&**name].params.iter();
        params.map(|it| it.name.clone()).zip(args.iter().cloned()).collect()
    }

    /// The `fold` that made an instance, if nothing has touched it since.
    fn fold_of(&self, scene: &Scene, instance: &Instance) -> Option<Span> {
        let lacks = |it: &&Rc<Moment>| !self.instances_in(&it.state.for_probing().heap).contains(instance);
        let stmt = self.moments(&scene.state).find(lacks)?.place.stmt()?;
        matches!(stmt.kind, StmtKind::Fold(_)).then_some(stmt.span)
    }

    /// A variable among the arguments that is no parameter, and still has the arbitrary value that it began with.
    fn unassigned(&mut self, scene: &Scene, need: &Need) -> Option<Expr> {
        let Member::Method(method) = self.witness().member else { return None };
        let state = scene.failing_state();
        let (all, given) = (self.names_at(scene, &state), self.names(&state, method.params.clone()));
        need.args.iter().filter(|it| *it.sort() == Sort::Ref).find_map(|arg| {
            let Op::App(Symbol::Fresh { hint, .. }) = arg.op() else { return None };
            let is_it = |it: &&(Expr, Term)| it.1 == *arg && matches!(it.0.kind(), ExprKind::Var(name) if name == hint);
            let variable = all.seeds.iter().find(is_it)?.0.clone();
            let is_free =
                scene.state.path.facts.since(&Facts::default()).iter().all(|it| !it.term.contains(&|own| own == arg));
            (is_free && !given.can_write(&variable)).then_some(variable)
        })
    }

    /// Whether the precondition names the location, though only for other paths.
    fn is_asked_for(&self, need: &Need) -> bool {
        let pres = match self.witness().member {
            Member::Method(it) => &it.pres,
            Member::Function(it) => &it.pres,
            Member::Predicate(_) => return false,
        };
        let is_conditional =
            |it: &&Expr| matches!(it.kind(), ExprKind::Binary(BinOp::Implies, ..) | ExprKind::Cond(..));
        pres.iter().flat_map(Expr::conjuncts).filter(is_conditional).any(|it| locations(it).contains(&&need.location))
    }
}
