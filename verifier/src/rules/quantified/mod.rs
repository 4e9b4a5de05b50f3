//! Quantified permissions: `forall xs :: c ==> acc(R(args), p)`.

mod family;
mod inverse;
mod remove;
mod steps;
mod values;

use germanium_ir::failure::Reason;
use germanium_ir::{Expr, ExprKind, Part, Quantifier};
pub(crate) use remove::Demand;

pub(crate) use self::family::{Family, Written};
pub(crate) use self::steps::Moments;
use super::permissions::parts;
use super::quantifier::Binder;
use super::{Executor, Result, unsupported};
use crate::program::ResourceKind;
use crate::state::{Env, Holding, QuantifiedChunk, State, Trust};
use crate::term::{Builtin, Op, Term};

impl<'c> Executor<'c, '_> {
    pub(crate) fn produce_quantified(
        &mut self,
        state: &mut State,
        env: &Env,
        expr: &Expr,
        snapshot: Option<Term>,
    ) -> Result<()> {
        let (parts, moments) = (parts_of(expr), &mut Moments::default());
        let env = &*self.recorder.as_whole(state, env, expr);
        let snapshots = state.divide_snapshot(snapshot, parts.iter().map(|part| part.leaf));
        for (part, snapshot) in parts.iter().zip(snapshots) {
            let Some(env) = &env_of(env, part) else { continue };
            if part.leaf.is_pure() {
                let fact = self.eval_pure_part(state, env, part, moments, None)?;
                state.path.assume(fact);
            } else if let Some(family) = self.eval_part(state, env, part, moments)? {
                self.produce_family(state, env, &family, part.leaf, snapshot)?;
            }
        }
        Ok(())
    }

    /// Returns the snapshot.
    pub(crate) fn consume_quantified(&mut self, state: &mut State, env: &Env, expr: &Expr) -> Result<Term> {
        let (mut snapshots, moments) = (Vec::new(), &mut Moments::default());
        let (parts, whole) = (parts_of(expr), self.recorder.as_whole(state, env, expr));
        if state.imprecise && parts.len() > 1 {
            return Err(unsupported(expr.span(), "This quantified permission is not supported in an imprecise state."));
        }
        for part in &parts {
            let mut snapshot = Term::unit();
            if let (Some(outer), Some(env)) = (&env_of(env, part), &env_of(&whole, part)) {
                if part.leaf.is_pure() {
                    self.eval_pure_part(state, env, part, moments, Some(expr))?;
                } else if let Some(family) = self.eval_part(state, env, part, moments)? {
                    snapshot = self.consume_family(state, env, &family, part.leaf, (outer, expr))?;
                }
            }
            snapshots.extend((!part.leaf.is_pure()).then_some(snapshot));
        }
        Ok(Term::combine(snapshots))
    }

    /// `None` if the condition never holds.
    fn eval_part(
        &mut self,
        state: &mut State,
        env: &Env,
        part: &Part,
        moments: &mut Moments,
    ) -> Result<Option<Family<'c>>> {
        if !matches!(part.leaf.kind(), ExprKind::Acc(..) | ExprKind::Wand(..)) {
            return Err(unsupported(part.leaf.span(), "This shape of quantified permission is not supported."));
        }
        let written = Written { vars: &part.vars(), triggers: &part.triggers(), steps: &part.steps, access: part.leaf };
        let family = self.eval_family(state, env, written, moments)?;
        Ok(family.inspect(|family| self.note_family(env, part, family)))
    }

    /// Proves the part too, if it belongs to a `goal`.
    fn eval_pure_part(
        &mut self,
        state: &mut State,
        env: &Env,
        part: &Part,
        moments: &mut Moments,
        goal: Option<&Expr>,
    ) -> Result<Term> {
        let binder =
            Binder { quantifier: Quantifier::Forall, vars: &part.vars(), triggers: &part.triggers(), weight: None };
        self.quantify(state, &Env { incidental: true, ..env.clone() }, binder, goal, |this, state, env| {
            let leaf = &mut |this: &mut Self, state: &mut State, env: &Env| this.eval(state, env, part.leaf);
            let found = this.under_steps(state, env, &part.steps, moments, leaf)?;
            Ok(found.map_or(Term::bool(true), |(condition, holds)| condition.implies(&holds)))
        })
    }

    fn produce_family(
        &mut self,
        state: &mut State,
        env: &Env,
        family: &Family,
        expr: &Expr,
        snapshot: Option<Term>,
    ) -> Result<()> {
        let location = parts(expr).0;
        let resource = family.resource;
        if state.imprecise && resource.kind == ResourceKind::Wand {
            return Err(unsupported(expr.span(), "Magic wands are not supported in an imprecise state."));
        }
        let map = match &snapshot {
            None => self.fresh("values", &env.bound, resource.map.clone()),
            Some(snapshot) => {
                let (map, shape) = snapshot.unwrap_as(&resource.map);
                state.path.assume(shape);
                map
            }
        };
        let triggers = family.triggers_over(&map);
        let trust =
            if self.context.options.assume_injectivity_on_inhale { &Trust::Unchecked } else { &env.definedness };
        let image = self.invert(state, env, family, &triggers, trust, &|| Reason::NotInjective(location.clone()))?;
        if snapshot.is_some() {
            state.path.assume(self.snapshot_facts(resource, expr, &map, &image.covers));
        }
        state.heap.unbounded |= env.read_only;
        if resource.kind == ResourceKind::Field {
            let bounded =
                if state.heap.unbounded { Term::bool(true) } else { family.amount.term.le(&Term::full_perm()) };
            let facts = family.args[0].equals(&Term::null()).not().and(&bounded);
            state.path.assume(Term::forall(&family.variables, &triggers, family.active.implies(&facts)));
        }
        if resource.is_trigger {
            state.path.assume(Term::forall(
                &family.variables,
                &triggers,
                map.apply(Builtin::Index, &family.args).mention(),
            ));
        }
        self.note_chunk(&map, &image.perm);
        let chunk = QuantifiedChunk { perm: image.perm, map, anchors: family.anchors().into() };
        self.add_quantified(state, resource, chunk);
        Ok(())
    }

    /// `whole` is the quantifier that `expr` is in, with its environment.
    fn consume_family(
        &mut self,
        state: &mut State,
        env: &Env,
        family: &Family,
        expr: &Expr,
        (outer, whole): (&Env, &Expr),
    ) -> Result<Term> {
        self.end_absurd_package_path(state)?;
        let location = parts(expr).0;
        let resource = family.resource;
        let triggers = [family.triggers.clone(), family.receiver_triggers()].concat();
        let trust = if self.context.options.assume_injectivity_on_inhale { &env.assertions } else { &env.definedness };
        let image = self.invert(state, env, family, &triggers, trust, &|| Reason::NotInjective(location.clone()))?;
        let mut demand = Demand::quantified(family, image.perm.clone());
        if resource.is_trigger {
            let lookup = self.summary(state, env, resource).apply(Builtin::Index, &family.args);
            state.path.assume(Term::forall(&family.variables, &triggers, lookup.mention()));
            demand.hypothesis = demand.hypothesis.and(&lookup.mention());
        }
        let lacking = match location.kind() {
            ExprKind::Wand(..) => Reason::WandNotFound(location.clone()),
            _ => Reason::InsufficientPermission(location.clone()),
        };
        if self.may_lack_least_amount(state, env, family) {
            let nothing = family.learnt.implies(&family.active.not());
            self.insist(state, env, &env.assertions, &nothing, lacking.clone())?;
        }
        let mut assumed = None;
        let enough = if state.imprecise { demand.is_met_by(&state.sources(), env) } else { Term::bool(false) };
        if !(state.imprecise && env.optimistic) || env.assertions == Trust::Unchecked {
            self.remove(state, env, &demand, lacking)?;
        } else if self.prove_unless_checked(state, outer, &enough, whole) {
            self.remove(state, &Env { assertions: Trust::Unchecked, ..env.clone() }, &demand, lacking)?;
        } else {
            let map = self.optimism().assume_family(state, outer, resource, whole)?;
            assumed = Some(QuantifiedChunk { perm: image.perm, map, anchors: family.anchors().into() });
        }
        self.optimism().note_family_taken(state, outer, resource, whole);
        if !env.wants_snapshot {
            return Ok(Term::unit());
        }
        let heap = state.heap.clone();
        if let Some(chunk) = assumed {
            *state.heap.get_mut(resource.id) = Holding { quantified: vec![chunk], ..Holding::default() };
        }
        let snapshot = self.snapshot_map(state, env, resource, expr, &image.covers).wrap();
        state.heap = heap;
        Ok(snapshot)
    }

    /// A wildcard of a predicate stands for one amount of each location in its body. Infinitely many amounts may have no
    /// positive one below them all, and a program that can measure the instance would then gain permission.
    fn may_lack_least_amount(&self, state: &State, env: &Env, family: &Family) -> bool {
        let resource = family.resource;
        let varies = |amount: &Term| {
            let mut varies = false;
            amount.walk(&mut |part| {
                let is_amount = part.sort() == amount.sort();
                let is_composed = matches!(part.op(), Op::Ite | Op::Add | Op::Sub | Op::Mul);
                varies |= is_amount && !is_composed && part.mentions(&resource.formals);
                is_amount && is_composed
            });
            varies
        };
        self.context.resources.measures_predicates
            && env.scale.as_ref().is_some_and(|scale| scale.wildcard)
            && !family.is_finite()
            && state.sources().iter().flat_map(|heap| &heap.get(resource.id).quantified).any(|it| varies(&it.perm))
    }
}

fn parts_of(expr: &Expr) -> Vec<Part<'_>> {
    let ExprKind::Quantified(quantified) = expr.kind() else { unreachable!("only quantifiers come here") };
    quantified.parts()
}

/// `None` if the part is in the half of `[A, B]` that does not count here.
fn env_of(env: &Env, part: &Part) -> Option<Env> {
    match part.half {
        None => Some(env.clone()),
        half => (half == env.half()).then(|| env.inside_half()),
    }
}
