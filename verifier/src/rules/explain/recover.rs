//! Going on after a missing permission, without the errors that only follow from it.
//!
//! The step is taken again from a repaired state: the instance is unfolded or folded, or else the permission is made up.
//! Contracts and functions have no steps, so there a value that cannot be read is guessed.
//! A later failure is dropped if it has the same cause, or depends on a value that was made up.

use std::rc::Rc;

use germanium_ir::failure::{Error, Reason};
use germanium_ir::{Expr, Span};
use rustc_hash::FxHashSet;

use super::history::{Moment, Place};
use super::missing::Finding;
use super::probe::Instance;
use super::{Need, Scene};
use crate::program::{ResourceId, ResourceKind};
use crate::rules::control::{Body, Cursor};
use crate::rules::{Executor, Failed, Forked, Result, Stop};
use crate::state::{Chunk, Env, FactKind, Heap, QuantifiedChunk, State};
use crate::term::{Op, Sort, Symbol, Term};

/// How often one step is taken at most.
const RETRIES: usize = 24;
/// After this many failures that are no news, the remaining paths are left. An error at the end of a method may be on
/// all of exponentially many.
const REPEATS: usize = 64;

pub(super) struct Repair {
    /// Where the permission was missing.
    span: Span,
    /// What was missing, and the instances that were unfolded for it.
    instances: Vec<Instance>,
    /// The statement or the loop that had taken it.
    culprit: Option<Span>,
    made_up: Option<Term>,
}

impl Repair {
    /// After it, the step may have taken any location of the resource, also one that the program holds.
    fn is_for_all(&self, resource: ResourceId) -> bool {
        self.instances[0].resource == resource
            && self.made_up.as_ref().is_some_and(|it| matches!(it.sort(), Sort::ValueMap(_)))
    }
}

impl<'p> Executor<'_, 'p> {
    /// Whether a failed claim under a quantifier is assumed, so that its path goes on.
    pub(in crate::rules) fn goes_on(&self) -> bool {
        self.is_watched() && self.context.options.inquiry.as_ref().is_some_and(|it| it.goes_on)
    }

    /// Reports an invariant or a postcondition that the path refutes. Assuming it would end the path, and nothing that
    /// comes after it rests on it.
    pub(in crate::rules) fn goes_past(&mut self, state: &mut State, env: &Env, goal: &Term, claim: &Expr) -> bool {
        use Error::{InvariantNotEstablished, InvariantNotPreserved, Postcondition};
        let is_refuted = self.goes_on()
            && matches!(env.site.error, InvariantNotEstablished(_) | InvariantNotPreserved(_) | Postcondition(_))
            && !state.imprecise
            && self.errors_left() > 1
            && self.check(state, &goal.not())
            && !self.prove(state, goal);
        if is_refuted {
            let stop = self.fail(state, env, goal, Reason::AssertionFalse(claim.clone()));
            self.record(stop);
        }
        is_refuted
    }

    /// Whether the expression is the member's own, and in no step that could be taken again.
    pub(in crate::rules) fn may_guess(&self, state: &State, env: &Env, expr: &Expr) -> bool {
        let is_produced = |it: &Rc<Moment>| matches!(it.place, Place::LoopEntry(_)) && env.handed_over;
        self.goes_on()
            && env.nesting == 0
            && self.witness().guessing != Some(expr.address())
            && self.moments(state).next().is_none_or(is_produced)
    }

    /// The value, or an arbitrary one if permission is missing, which is then reported.
    pub(in crate::rules) fn eval_or_guess(&mut self, state: &mut State, env: &Env, expr: &Expr) -> Result<Term> {
        let (before, outer) = (state.clone(), self.witness_mut().guessing.replace(expr.address()));
        let outcome = self.eval(state, env, expr);
        self.witness_mut().guessing = outer;
        let Err(Stop::Failed(failed)) = outcome else { return outcome };
        let need = self.scene_of(&failed).and_then(|it| it.need.clone());
        let Some(need) = need.filter(|_| self.errors_left() > 1) else { return Err(Stop::Failed(failed)) };
        let (span, symbols) = (failed.failure.reason_span, self.learnt.symbols.count());
        self.report_if_new(*failed);
        let value = self.fresh("missing", &env.bound, self.context.sort(expr.ty()));
        let repair = Repair { span, instances: vec![need.instance()], culprit: None, made_up: Some(value.clone()) };
        *state = before;
        self.witness_mut().guesses.push(Rc::new(Moment {
            place: Place::Repair(repair),
            state: state.clone(),
            symbols,
        }));
        Ok(value)
    }

    /// [`Executor::step`], with repairs if the inquiry wants them.
    pub(in crate::rules) fn step_on(&mut self, body: &Body<'p>, state: State, at: Cursor) -> Forked<Cursor> {
        if !self.goes_on() {
            return self.step(body, state, at);
        }
        if self.witness().repeats > REPEATS {
            self.witness_mut().is_partial = true;
            return Err(Stop::Cancelled);
        }
        let (mut starts, mut successors) = (vec![state], Vec::new());
        for _ in 0..RETRIES {
            let Some(start) = starts.pop() else { break };
            let reported = self.findings.failures.len();
            let paths = self.step(body, start.clone(), at).unwrap_or_else(|stop| vec![Err(stop)]);
            for failed in self.findings.failures.split_off(reported) {
                self.report_if_new(failed);
            }
            let (mut others, mut repaired) = (Vec::new(), None);
            for path in paths {
                let Err(Stop::Failed(failed)) = path else {
                    others.push(path);
                    continue;
                };
                let scene = self.scene_of(&failed).filter(|_| !failed.checked && repaired.is_none());
                self.report_if_new(*failed);
                if self.errors_left() == 0 {
                    return Err(Stop::Cancelled);
                }
                repaired = repaired.or_else(|| self.repair(&start, &*scene?));
            }
            match repaired.or_else(|| self.withdraw(&start, &others)) {
                Some(states) => starts.extend(states.into_iter().rev()),
                None => successors.extend(others),
            }
        }
        Ok(successors)
    }

    /// The start without what was made up, if the step has given that too and so made all its paths impossible.
    fn withdraw(&mut self, start: &State, paths: &[Result<(State, Cursor)>]) -> Option<Vec<State>> {
        let heap = self.without_made_up(start);
        let count = |heap: &Heap| heap.iter().map(|it| it.1.chunks.len()).sum::<usize>();
        let is_dead = |path: &Result<(State, Cursor)>| match path {
            Ok((state, _)) => !state.heap.is(&start.heap) && self.is_absurd(state),
            Err(stop) => matches!(stop, Stop::Infeasible),
        };
        (count(&heap) < count(&start.heap) && !paths.is_empty() && paths.iter().all(is_dead))
            .then(|| vec![State { heap, ..start.clone() }])
    }

    fn report_if_new(&mut self, failed: Failed) {
        let is_known = !failed.checked && self.findings.failures.iter().any(|it| it.failure.is_same(&failed.failure));
        if !is_known && !self.scene_of(&failed).is_some_and(|scene| self.follows_from_repair(&scene)) {
            self.findings.failures.push(failed);
        } else {
            self.witness_mut().repeats += 1;
        }
    }

    /// Whether the path has gone on after a failure.
    pub(super) fn is_after_error(&self, state: &State) -> bool {
        let own = FxHashSet::from_iter(self.moments(state).map(|it| it.state.moment).chain([state.moment]));
        !self.repairs(state).is_empty() || self.witness().scenes.iter().any(|it| own.contains(&it.state.moment))
    }

    fn repairs(&self, state: &State) -> Vec<Rc<Moment<'p>>> {
        self.moments(state).filter(|it| matches!(it.place, Place::Repair(_))).cloned().collect()
    }

    /// The heap that the program itself has.
    pub(super) fn without_made_up(&self, state: &State) -> Heap {
        let mut heap = state.heap.clone();
        for moment in self.repairs(state) {
            if let Place::Repair(Repair { instances, made_up: Some(_), .. }) = &moment.place {
                heap.get_mut(instances[0].resource).chunks.retain(|it| it.args != instances[0].args);
            }
        }
        heap
    }

    fn follows_from_repair(&mut self, scene: &Scene) -> bool {
        let moments = [&self.repairs(&scene.state), &self.witness().guesses[..scene.guesses]].concat();
        let findings = scene.need.as_ref().filter(|_| !moments.is_empty()).map(|need| self.look_for(scene, need));
        let (mut wanted, mut culprits) = (Vec::from_iter(scene.need.as_ref().map(Need::instance)), Vec::new());
        for finding in findings.iter().flatten() {
            culprits.extend(culprit(finding));
            if let Finding::Folded(nesting) = finding {
                wanted.extend(nesting.chain.iter().map(|it| it.0.clone()));
            }
        }
        let is_wanted = |it: &Instance| {
            wanted.iter().any(|own| own.resource == it.resource && scene.state.path.knows_equal(&own.args, &it.args))
        };
        moments.iter().any(|moment| {
            let Place::Repair(repair) = &moment.place else { return false };
            repair.span == scene.failure.reason_span
                || repair.instances.iter().any(is_wanted)
                || scene.need.as_ref().is_some_and(|it| repair.is_for_all(it.resource))
                || repair.culprit.is_some_and(|it| culprits.contains(&it))
                || repair.made_up.as_ref().is_some_and(|value| depends_on(scene, value, moment))
        })
    }

    /// The states to take the step from again. Each further failure at one place gets a blunter repair.
    fn repair(&mut self, start: &State, scene: &Scene) -> Option<Vec<State>> {
        let need = scene.need.as_ref().filter(|_| scene.env.moment.is_none() && self.framing(scene).is_none())?;
        let span = scene.failure.reason_span;
        let is_here = |it: &&Rc<Moment>| matches!(&it.place, Place::Repair(repair) if repair.span == span);
        let attempt = self.moments(start).take_while(|it| matches!(it.place, Place::Repair(_))).filter(is_here).count();
        let findings = self.look_for(scene, need);
        let mut repair = Repair {
            span,
            instances: vec![need.instance()],
            culprit: findings.iter().find_map(culprit),
            made_up: None,
        };
        let exact = findings.iter().filter(|_| attempt == 0).find_map(|finding| match finding {
            Finding::Folded(nesting) if nesting.is_certain => {
                repair.instances.extend(nesting.chain.iter().map(|it| it.0.clone()));
                nesting.chain.iter().try_fold(vec![start.clone()], |states, (instance, _)| {
                    let cases = states.iter().map(|state| self.try_unfold(state, instance));
                    Some(cases.collect::<Option<Vec<_>>>()?.concat())
                })
            }
            Finding::NotFolded { instance, obstacle: None, .. } => self.try_fold(start, instance).ok(),
            _ => None,
        });
        let mut states = match exact {
            Some(states) => states,
            None if attempt > 2 || matches!(findings[..], [Finding::TakenTwice | Finding::NullReceiver]) => {
                return None;
            }
            None => {
                let is_bound = need.args.iter().any(|arg| arg.contains(&|it| matches!(it.op(), Op::Var(..))));
                let mut state = start.clone();
                repair.made_up = Some(self.make_up(&mut state, need, is_bound || attempt == 2));
                vec![state]
            }
        };
        let mut marked = start.clone();
        self.note_moment(&mut marked, Place::Repair(repair));
        states.iter_mut().for_each(|state| state.moment = marked.moment);
        Some(states)
    }

    /// Fills up the permission to one location, or to all of its kind. Returns the value that it comes with.
    fn make_up(&mut self, state: &mut State, need: &Need, is_for_all: bool) -> Term {
        let resource = self.context.resources.get(need.resource);
        let args = if is_for_all { &resource.formals } else { &need.args };
        let held = state.heap.get(resource.id).total(resource, args);
        let perm = match resource.kind {
            // As if the precondition had asked for it: a write must not change an alias that is held.
            ResourceKind::Field if !is_for_all && self.try_assuming(state, held.is_positive().not()) => {
                Term::full_perm()
            }
            ResourceKind::Field => Term::full_perm().sub(&held),
            _ => need.amount.clone().filter(Term::is_literal).unwrap_or_else(Term::full_perm),
        };
        let value = self.fresh("missing", &[], if is_for_all { resource.map.clone() } else { resource.value.clone() });
        if is_for_all {
            self.add_quantified(state, resource, QuantifiedChunk { perm, map: value.clone(), anchors: [].into() });
        } else {
            let env = state.probing_env(state.store.clone());
            self.add(state, &env, resource, Chunk::new(args.clone(), perm, value.clone()));
        }
        value
    }
}

fn culprit(finding: &Finding) -> Option<Span> {
    match finding {
        Finding::Taken(it, ..)
        | Finding::OutsideLoop(it, _)
        | Finding::ChangedByLoop(it)
        | Finding::NotReturned(it, _) => it.place.stmt().map(|it| it.span),
        _ => None,
    }
}

/// Whether the goal or a branch on the way speaks of the value, or of a later symbol that some fact ties to it.
fn depends_on(scene: &Scene, value: &Term, since: &Moment) -> bool {
    let mut tainted = FxHashSet::from_iter([value.op().clone()]);
    let is_tainted = |tainted: &FxHashSet<Op>, term: &Term| term.contains(&|it| tainted.contains(it.op()));
    let facts = &scene.state.path.facts;
    for fact in facts.since(&facts.common_prefix(&since.state.path.facts)) {
        if !is_tainted(&tainted, &fact.term) {
            continue;
        } else if fact.kind == FactKind::Branch && scene.need.is_none() {
            return true;
        }
        fact.term.walk(&mut |it| {
            if matches!(it.op(), Op::App(Symbol::Fresh { index, .. }) if *index > since.symbols) {
                tainted.insert(it.op().clone());
            }
            true
        });
    }
    match &scene.need {
        Some(need) => need.args.iter().any(|it| is_tainted(&tainted, it)),
        None => is_tainted(&tainted, &scene.goal),
    }
}
