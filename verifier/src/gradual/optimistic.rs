//! The rules that assume what they cannot prove, and leave a check for it.

use std::sync::Arc;

use germanium_ir::failure::Reason;
use germanium_ir::residual::CheckKind;
use germanium_ir::{BinOp, Expr, ExprKind, Span, Type, UnOp};

use super::Optimism;
use crate::outcome::{Result, Stop, unsupported};
use crate::program::{Resource, ResourceKind};
use crate::solver::Effort;
use crate::state::{Access, Checking, Chunk, Claim, Env, Heap, Site, State};
use crate::term::Term;

impl Optimism<'_, '_, '_> {
    /// Sets the imprecise flag, if the gradual rules have a meaning for all that the state holds.
    pub(crate) fn become_imprecise(&mut self, state: &mut State, span: Span) -> Result<()> {
        let is_whole = |heap: &Heap| {
            heap.iter().all(|(id, holding)| {
                let is_wand = self.context.resources.get(id).kind == ResourceKind::Wand;
                // Without fractions in the program, an odd amount is all or nothing, depending on an alias.
                let is_odd =
                    self.context.gradual().has_fractions && holding.chunks.iter().any(|chunk| !chunk.perm.is_one());
                holding.is_empty() || (holding.quantified.is_empty() && !is_wand && !is_odd)
            })
        };
        let mut heaps = std::iter::once(&state.heap).chain(state.frames.iter().map(|frame| &frame.heap));
        if !state.imprecise && (!state.reserve.is_empty() || state.recording.must_stay_precise || !heaps.all(is_whole))
        {
            return Err(unsupported(
                span,
                "Fractions, quantified permissions and wands are not supported in an imprecise state.",
            ));
        }
        state.imprecise = true;
        Ok(())
    }

    /// SConsumeValueImprecise.
    pub(crate) fn assume_optimistically(
        &mut self,
        state: &mut State,
        env: &Env,
        goal: Term,
        reason: Reason,
    ) -> Result<()> {
        if env.checking != Checking::Established {
            let condition = condition_of(&reason)
                .ok_or_else(|| unsupported(env.site.span, "This obligation cannot be checked at run time."))?;
            self.recorder().record_check(state, env, CheckKind::Value, &condition)?;
            self.refuse_contradiction(state, env, &goal, reason)?;
        }
        state.path.assume(goal);
        Ok(())
    }

    /// SEvalFieldOptimistic and SEvalFieldImprecise, and the same for a predicate that a function requires.
    pub(crate) fn read_optimistically(
        &mut self,
        state: &mut State,
        env: &Env,
        resource: &Resource,
        args: &[Term],
        location: &Expr,
    ) -> Result<Term> {
        let heap = state.heap.clone();
        let optimistic = &heap.get(resource.id).optimistic;
        if let Some(index) = self.prover.find(state, optimistic, args) {
            self.prover.count_obligation(env, location, true);
            return Ok(optimistic[index].value.clone());
        }
        self.assume_permission(state, env, resource, args, location)?;
        Ok(self.add_optimistic(state, env, resource, args, location))
    }

    /// SConsumeAccOptimistic, SConsumeAccImprecise and SConsumePredicateImprecise, after the precise rules. Returns
    /// the value.
    pub(crate) fn take_optimistically(&mut self, state: &mut State, env: &Env, access: &Access) -> Result<Term> {
        let Access { resource, args, location, .. } = access;
        refuse_fraction(access)?;
        let remaining = state.source(0).clone();
        let optimistic = &remaining.get(resource.id).optimistic;
        let evident = optimistic.iter().position(|chunk| state.path.knows_equal(&chunk.args, args));
        let is_precise =
            remaining.get(resource.id).chunks.iter().any(|chunk| state.path.knows_equal(&chunk.args, args));
        let precise =
            if is_precise || evident.is_none() { self.prover.take_greedily(state, env, access).ok() } else { None };
        let value = if let Some(value) = precise {
            self.prover.count_obligation(env, location, true);
            value
        } else if let Some(index) = evident.or_else(|| self.prover.find(state, optimistic, args)) {
            self.prover.count_obligation(env, location, true);
            self.forget_precise_overlaps(state, access);
            optimistic[index].value.clone()
        } else {
            self.assume_permission(state, env, resource, args, location)?;
            self.assume_separate(state, env, access)?;
            self.forget_precise_overlaps(state, access);
            self.prover
                .read_chunk(state, resource, args)
                .unwrap_or_else(|| self.add_optimistic(state, env, resource, args, location))
        };
        self.forget_overlaps(state, access);
        let subject = self.recorder().in_own_terms(env, location);
        let claim = Claim { resource: resource.id, args: args.clone(), subject, site: Site::clone(&env.site) };
        state.consumption.iter_mut().for_each(|consumption| consumption.claims.push(claim.clone()));
        Ok(value)
    }

    fn assume_permission(
        &mut self,
        state: &mut State,
        env: &Env,
        resource: &Resource,
        args: &[Term],
        location: &Expr,
    ) -> Result<()> {
        let is_field = resource.kind == ResourceKind::Field;
        let non_null = if is_field { args[0].equals(&Term::null()).not() } else { Term::bool(true) };
        if env.checking != Checking::Established {
            if self.prover.is_infeasible(state) {
                return Err(Stop::Infeasible);
            }
            self.prover.count_obligation(env, location, false);
            self.recorder().record_check(
                state,
                env,
                if is_field { CheckKind::Permission } else { CheckKind::Predicate },
                location,
            )?;
            self.refuse_contradiction(state, env, &non_null, Reason::InsufficientPermission(location.clone()))?;
        }
        state.path.assume(non_null);
        Ok(())
    }

    /// SConsumeConjunctionImprecise. A permission that was found is separate from the earlier ones, since whatever might
    /// overlap them has been forgotten; so only one that is assumed needs the check.
    fn assume_separate(&mut self, state: &mut State, env: &Env, access: &Access) -> Result<()> {
        let claims = state.consumption.as_ref().map(|consumption| consumption.claims.clone()).unwrap_or_default();
        let (mut apart, mut rivals) = (Vec::new(), Vec::new());
        for (index, claim) in claims.iter().enumerate() {
            let both_fields = [self.context.resources.get(claim.resource), access.resource].map(|it| it.kind)
                == [ResourceKind::Field; 2];
            if both_fields {
                let differs = Term::all_same(&claim.args, &access.args).not();
                if claim.resource != access.resource.id || self.check(state, &differs) {
                    continue;
                }
                apart.push(differs);
            }
            rivals.push((index, claim.subject.clone()));
        }
        if !rivals.is_empty() && env.checking != Checking::Established {
            rivals.push((claims.len(), self.recorder().in_own_terms(env, access.location)));
            for (index, subject) in rivals {
                // `acc(x.f) && acc(x.f)` claims one subject twice, and must check it twice.
                let occurrence = claims[..index].iter().filter(|claim| claim.subject == subject).count();
                let env = claims.get(index).map_or_else(|| env.clone(), |claim| env.at(claim.site.clone()));
                self.recorder().record_separation(state, &env, subject, occurrence)?;
            }
            self.refuse_contradiction(state, env, &Term::all(apart.clone()), access.lacking())?;
        }
        state.path.assume(Term::all(apart));
        Ok(())
    }

    /// Returns the new chunk's value. Only fields have optimistic chunks.
    fn add_optimistic(
        &mut self,
        state: &mut State,
        env: &Env,
        resource: &Resource,
        args: &[Term],
        location: &Expr,
    ) -> Term {
        let value = self.prover.fresh(&resource.name, &env.bound, resource.value.clone());
        if resource.kind == ResourceKind::Field {
            let origin = self.recorder().capture_origin(state, env, location);
            let chunk = Chunk { origin, ..Chunk::new(args.to_vec(), Term::full_perm(), value.clone()) };
            state.heap.get_mut(resource.id).optimistic.push(Arc::new(chunk));
        }
        value
    }

    /// `rem_f` on the optimistic heap: forgets the chunks that may overlap a permission that has been given up.
    pub(crate) fn forget_overlaps(&mut self, state: &mut State, access: &Access) {
        if !self.context.precision.is_gradual() {
            return;
        }
        if access.resource.kind != ResourceKind::Field {
            return state
                .source(0)
                .edit(|_, holding| !holding.optimistic.is_empty(), |holding| holding.optimistic.clear());
        }
        let mut chunks = state.source(0).get(access.resource.id).optimistic.clone();
        if !chunks.is_empty() {
            chunks.retain(|chunk| self.is_apart(state, chunk, access));
            state.source(0).get_mut(access.resource.id).optimistic = chunks;
        }
    }

    /// `rem_f` on the precise heap, for a permission that was not found in it. Any predicate may overlap anything.
    fn forget_precise_overlaps(&mut self, state: &mut State, access: &Access) {
        let (resources, is_field) = (&self.context.resources, access.resource.kind == ResourceKind::Field);
        state
            .source(0)
            .edit(|id, _| !is_field || resources.get(id).kind != ResourceKind::Field, |holding| holding.chunks.clear());
        let mut chunks = state.source(0).get(access.resource.id).chunks.clone();
        chunks.retain(|chunk| self.is_apart(state, chunk, access));
        state.source(0).get_mut(access.resource.id).chunks = chunks;
    }

    /// The negation of the paper's `alias`.
    fn is_apart(&mut self, state: &State, chunk: &Chunk, access: &Access) -> bool {
        self.check(state, &Term::all_same(&chunk.args, &access.args).not())
    }

    /// An assumption that the path condition contradicts fails, although its check has been recorded.
    fn refuse_contradiction(&mut self, state: &State, env: &Env, assumption: &Term, reason: Reason) -> Result<()> {
        let contradicts = |this: &mut Self, side: &Term| {
            this.prover.check_with(state, &side.implies(&assumption.not()), Effort::Split)
        };
        let mut sides = state.recording.strict_joins.iter().flat_map(|selector| [selector.clone(), selector.not()]);
        let fails_on_a_side = |this: &mut Self, side: Term| contradicts(this, &side) && !this.check(state, &side.not());
        if assumption.is_true()
            || !(contradicts(self, &Term::bool(true)) || sides.any(|side| fails_on_a_side(self, side)))
        {
            return Ok(());
        }
        let mut stop = self.prover.fail(state, env, assumption, reason);
        if let Stop::Failed(failed) = &mut stop {
            failed.checked = true;
            // Inside an expression, the other cases are yet to be heard.
            failed.counted = !failed.may_be_forgiven() && state.path.depth == 0;
        }
        Err(stop)
    }
}

pub(crate) fn refuse_fraction(access: &Access) -> Result<()> {
    if access.amount.term.is_one() && access.resource.kind != ResourceKind::Wand {
        return Ok(());
    }
    Err(unsupported(access.location.span(), "Fractions and wands are not supported in an imprecise state."))
}

/// The condition that a run can test in place of the proof.
fn condition_of(reason: &Reason) -> Option<Expr> {
    let compare = |op, left: &Expr, right: Expr| Expr::boolean(op, left.clone(), right, left.span());
    let zero = |like: &Expr| Expr::int(0, like.span());
    Some(match reason {
        Reason::AssertionFalse(condition) => condition.clone(),
        Reason::DivisionByZero(divisor) if *divisor.ty() == Type::Int => compare(BinOp::Ne, divisor, zero(divisor)),
        Reason::SeqIndexNegative { index, .. } => compare(BinOp::Ge, index, zero(index)),
        Reason::SeqIndexLength { seq, index } => {
            compare(BinOp::Lt, index, Expr::new(ExprKind::Unary(UnOp::Size, seq.clone()), Type::Int, seq.span()))
        }
        Reason::MapKeyContains { map, key } => compare(BinOp::In, key, map.clone()),
        _ => return None,
    })
}
