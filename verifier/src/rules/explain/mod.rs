//! Answering an [`Inquiry`]: why a member failed, what else is wrong with it, and what holds at a statement.
//!
//! All this happens in a further run over a member whose verdict is settled, so nothing here bears on soundness. The
//! rules tell a [`Witness`] what they do, if there is one. The questions are then put to copies of the states it saw.
//!
//! | Question | Modules |
//! |---|---|
//! | Where is the permission? | [`missing`] searches the [`history`], and [`cause`] words it |
//! | What might supply it? | [`propose`], with [`ghost`] statements and [`clauses`]; [`reach`] tells if it only cuts paths off |
//! | For which values is the claim false? | [`counterexample`]: [`slice`](mod@slice), [`ground`], [`rows`], [`shape`], [`confirm`] |
//! | What else is wrong? | [`recover`] |
//! | What holds here? | [`view`] |
//! | Which quantifiers are busy? | [`quantifiers`] |
//!
//! All of them [`probe`] states, and turn terms back into expressions with [`names`] and [`spell`].

mod cause;
mod clauses;
mod confirm;
mod counterexample;
mod ghost;
mod ground;
mod history;
mod missing;
mod names;
mod probe;
mod propose;
mod quantifiers;
mod reach;
mod recover;
mod rows;
mod shape;
mod slice;
mod spell;
mod view;

use std::rc::Rc;
use std::sync::Arc;

use germanium_ir::analysis::Member;
use germanium_ir::explanation::{Cause, Explanation, View};
use germanium_ir::failure::{Error, Failure, Reason};
use germanium_ir::{Expr, ExprKind, Part, Quantified, Quantifier, Span};

use self::history::Moment;
use self::missing::Finding;
pub(crate) use self::quantifiers::Origins;
pub(crate) use self::reach::Reached;
use super::quantified::Family;
use super::{Executor, Failed};
use crate::program::ResourceId;
use crate::solver::Trace;
use crate::state::{Access, Env, State, Store};
use crate::term::Term;
use crate::{Detail, Testimony};

/// No more of a member's failures are explained.
const EXPLAINED: usize = 12;

pub(crate) struct Witness<'p> {
    member: Member<'p>,
    /// The rules are being run for a question of our own, which is no part of the member's history.
    is_probing: bool,
    /// Those of all paths. [`State::moment`] counts from 1.
    moments: Vec<Rc<Moment<'p>>>,
    scenes: Vec<Rc<Scene>>,
    /// The repairs that stand outside any step, and the address of the expression that may be next.
    guesses: Vec<Rc<Moment<'p>>>,
    guessing: Option<usize>,
    /// The permission that was last asked for.
    need: Option<Need>,
    /// The formula behind each quantified chunk, by the chunk's values, and the amounts that it began with.
    families: Vec<(Term, Term, Rc<Formula>)>,
    views: Vec<View>,
    /// How many failures were dropped, as known or as following from others.
    repeats: usize,
    is_partial: bool,
    trace: Option<Trace>,
}

/// A failure, with all that was at hand.
struct Scene {
    state: State,
    env: Env,
    goal: Term,
    /// Its reason is over the variables of `env`.
    failure: Failure,
    need: Option<Need>,
    /// How many had been made.
    guesses: usize,
}

/// Permission that is asked for. For a quantified one, `args` are those of an arbitrary member.
#[derive(Clone)]
struct Need {
    location: Expr,
    resource: ResourceId,
    args: Vec<Term>,
    /// `None` if any will do.
    amount: Option<Term>,
    family: Option<Rc<Formula>>,
}

/// A formula, with the values of its free variables.
struct Formula {
    expr: Expr,
    store: Store,
}

impl<'p> Executor<'_, 'p> {
    /// Calls a witness, if the options inquire about this member.
    pub(crate) fn summon(&mut self, member: Member<'p>) {
        let options = self.context.options;
        let Some(inquiry) = &options.inquiry else { return };
        if options.selection.as_ref().is_none_or(|it| it.contains(member.name())) {
            let trace = inquiry.counts_instances.then(Trace::new).flatten();
            self.solver.settings.extend(trace.as_ref().map(Trace::setting));
            let witness = Witness {
                member,
                is_probing: false,
                moments: Vec::new(),
                scenes: Vec::new(),
                guesses: Vec::new(),
                guessing: None,
                need: None,
                families: Vec::new(),
                views: Vec::new(),
                repeats: 0,
                is_partial: false,
                trace,
            };
            self.witness = Some(Box::new(witness));
        }
    }

    pub(super) fn note_need(&mut self, env: &Env, access: &Access) {
        if let Some(witness) = &mut self.witness {
            witness.need = Some(Need {
                location: access.location.clone(),
                resource: access.resource.id,
                args: access.args.clone(),
                amount: (!env.read_only && !access.amount.wildcard).then(|| access.amount.term.clone()),
                family: None,
            });
        }
    }

    pub(super) fn note_family(&mut self, env: &Env, part: &Part, family: &Family) {
        let Some(witness) = &mut self.witness else { return };
        for triggers in [family.triggers.clone(), family.receiver_triggers()] {
            self.context
                .note_quantifier(&part.vars(), || Term::forall(&family.variables, &triggers, family.active.clone()));
        }
        let span = part.leaf.span();
        let body = part.around(part.leaf.clone(), span);
        let (quantifier, vars, triggers) = (Quantifier::Forall, part.vars(), part.triggers());
        let kind = ExprKind::Quantified(Quantified { quantifier, vars, triggers, body, weight: None });
        let formula = Formula { expr: Expr::new(kind, part.leaf.ty().clone(), span), store: env.store.clone() };
        witness.need = Some(Need {
            location: super::permissions::parts(part.leaf).0.clone(),
            resource: family.resource.id,
            args: family.args.clone(),
            amount: (!env.read_only && !family.amount.wildcard).then(|| family.amount.term.clone()),
            family: Some(Rc::new(formula)),
        });
    }

    /// The family that was last noted has become a chunk.
    pub(super) fn note_chunk(&mut self, map: &Term, perm: &Term) {
        if let Some(witness) = &mut self.witness
            && let Some(formula) = witness.need.as_ref().and_then(|need| need.family.clone())
        {
            witness.families.push((map.clone(), perm.clone(), formula));
        }
    }

    pub(super) fn note_failure(&mut self, state: &State, env: &Env, goal: &Term, failure: &Failure) {
        if !self.is_watched() {
            return;
        }
        let need = match &failure.reason {
            Reason::InsufficientPermission(it) | Reason::WandNotFound(it) => self.need_of(state, env, it),
            _ => None,
        };
        let guesses = self.witness().guesses.len();
        let scene = Scene {
            state: state.clone(),
            env: env.clone(),
            goal: goal.clone(),
            failure: failure.clone(),
            need,
            guesses,
        };
        self.witness_mut().scenes.push(Rc::new(scene));
    }

    /// A read is not noted, so its location is evaluated again.
    fn need_of(&mut self, state: &State, env: &Env, location: &Expr) -> Option<Need> {
        let is_it = |need: &&Need| need.location.span() == location.span() && need.location == *location;
        self.witness().need.as_ref().filter(is_it).cloned().or_else(|| {
            let (resource, args) =
                self.probe(|this| this.locate(&mut state.clone(), &env.unchecked(), location)).ok()?;
            Some(Need { location: location.clone(), resource: resource.id, args, amount: None, family: None })
        })
    }

    /// Explains the failures that have been found, and ends the inquiry.
    pub(crate) fn testify(&mut self) -> Testimony {
        let Some(inquiry) = self.context.options.inquiry.as_ref().filter(|_| self.witness.is_some()) else {
            return Testimony::default();
        };
        let mut failures = std::mem::take(&mut self.findings.failures);
        let mut explained: Vec<Failure> = Vec::new();
        for failed in failures.iter_mut().filter(|it| !it.failure.is_expected()) {
            if explained.len() < EXPLAINED
                && !explained.iter().any(|it| it.is_same(&failed.failure))
                && let Some((detail, scene)) = inquiry.explains.zip(self.scene_of(failed))
            {
                failed.failure.explanation = self.explain(&scene, detail).map(Arc::new);
                explained.push(failed.failure.clone());
            }
        }
        self.findings.failures = failures;
        let Some(witness) = self.witness.take() else { return Testimony::default() };
        let instances = witness.trace.map(|trace| self.context.sources(&self.solver.close(trace)));
        let reached = self.context.reached.in_member(witness.member.span());
        Testimony {
            views: witness.views,
            instances: instances.unwrap_or_default(),
            reached,
            is_partial: witness.is_partial,
        }
    }

    /// The causes come first, and stand if the rest is cancelled. Without the solver they would be wrong.
    fn explain(&mut self, scene: &Scene, detail: Detail) -> Option<Explanation> {
        let cancellation = &self.context.options.cancellation;
        (!cancellation.is_cancelled()).then_some(())?;
        let mut explanation = Explanation::default();
        let state = scene.failing_state();
        let mut may_be_owned = true;
        if let Some(need) = &scene.need {
            let findings = self.look_for(scene, need);
            may_be_owned = !findings.iter().any(Finding::is_final);
            if detail == Detail::Full {
                explanation.causes = self.causes(scene, need, &findings);
                let names = self.names_at(scene, &state);
                explanation.held = Some(self.held(&names, &self.without_made_up(&state), Some(need.resource)));
            }
            (!cancellation.is_cancelled()).then_some(())?;
            explanation.proposals = self.proposals(scene, need, &findings);
        }
        if detail == Detail::Full && scene.failure.exhausted.is_some() {
            let profile = self.solver.profile(&scene.state.path.facts, &scene.goal);
            explanation.instances = self.context.sources(&profile);
        } else if scene.need.is_none() {
            self.explain_claim(scene, detail, &mut explanation);
        } else if detail == Detail::Full && matches!(explanation.causes.first(), Some(Cause::Uncovered)) {
            self.add_counterexample(scene, &mut explanation);
        }
        explanation.proposals.extend(self.imprecision(scene).filter(|_| may_be_owned));
        if cancellation.is_cancelled() {
            (explanation.values, explanation.earlier_values, explanation.is_confirmed) = Default::default();
            scene.need.as_ref()?;
        }
        Some(explanation)
    }

    fn scene_of(&self, failed: &Failed) -> Option<Rc<Scene>> {
        let key = |it: &Failure| (it.span, it.reason_span, it.reason.id());
        let is_it =
            |it: &&Rc<Scene>| key(&it.failure) == key(&failed.failure) && it.state.trail.id() == failed.trail.id();
        self.witness().scenes.iter().rfind(is_it).cloned()
    }

    /// Whether the rules are on one path of the member, with a witness.
    fn is_watched(&self) -> bool {
        self.witness.as_ref().is_some_and(|it| !it.is_probing && !self.speculating)
    }

    fn witness(&self) -> &Witness<'p> {
        self.witness.as_ref().expect("questions are asked only with a witness")
    }

    fn witness_mut(&mut self) -> &mut Witness<'p> {
        self.witness.as_mut().expect("questions are asked only with a witness")
    }
}

impl Scene {
    /// The application whose precondition has failed, or else the reason's subject.
    fn culprit(&self) -> Span {
        let is_application = matches!(self.failure.error, Error::ApplicationPrecondition(_));
        if is_application { self.failure.span } else { self.failure.reason_span }
    }

    /// A state to put questions to, in which the goal is false.
    fn failing_state(&self) -> State {
        let mut state = self.state.for_probing();
        state.path.branch(self.goal.not());
        state
    }
}
