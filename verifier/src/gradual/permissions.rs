//! The rules that assume a permission which the precise heap lacks, and what must then be forgotten.
//!
//! The precise heap is a lower bound on what is owned, and its chunks are separate. An optimistic chunk is owned too, but
//! may overlap any other.

use std::sync::Arc;

use germanium_ir::failure::Reason;
use germanium_ir::residual::CheckKind;
use germanium_ir::{Expr, ExprKind, Type};

use super::Optimism;
use super::capture::{bare, scaled, with_amount};
use crate::outcome::{Result, Stop, unsupported};
use crate::program::{Resource, ResourceKind};
use crate::solver::Effort;
use crate::state::{Access, Checking, Chunk, Claim, Env, Holding, Site, State};
use crate::term::{Builtin, Term};

impl Optimism<'_, '_, '_> {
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
        // Whoever can read a field that nobody splits has all of it.
        let (subject, amount) = match self.context.is_shared(resource) {
            true => (with_amount(location, wildcard(location)), self.prover.fresh_wildcard(&env.bound)),
            false => (location.clone(), Term::full_perm()),
        };
        let fits = if resource.kind == ResourceKind::Field { non_null(args) } else { Term::bool(true) };
        self.assume_permission(state, env, resource, (location, &subject), fits)?;
        Ok(self.add_optimistic(state, env, resource, Chunk::new(args.to_vec(), amount, Term::unit()), location))
    }

    /// SConsumeAccOptimistic, SConsumeAccImprecise and SConsumePredicateImprecise, after the precise rules. Returns
    /// the value.
    pub(crate) fn take_optimistically(&mut self, state: &mut State, env: &Env, access: &Access) -> Result<Term> {
        let Access { resource, args, location, amount, .. } = access;
        self.refuse_wand(access)?;
        let remaining = state.source(0).clone();
        let suffices = |chunk: &&Arc<Chunk>| amount.wildcard || state.path.knows(&amount.term.le(&chunk.perm));
        let optimistic = Vec::from_iter(remaining.get(resource.id).optimistic.iter().filter(suffices).cloned());
        let evident = optimistic.iter().position(|chunk| state.path.knows_equal(&chunk.args, args));
        let is_precise =
            remaining.get(resource.id).chunks.iter().any(|chunk| state.path.knows_equal(&chunk.args, args));
        let precise =
            if is_precise || evident.is_none() { self.prover.take_greedily(state, env, access).ok() } else { None };
        let value = if let Some(value) = precise {
            self.prover.count_obligation(env, location, true);
            value
        } else if let Some(index) = evident.or_else(|| self.prover.find(state, &optimistic, args)) {
            self.prover.count_obligation(env, location, true);
            self.forget_precise_overlaps(state, resource, Some(args));
            optimistic[index].value.clone()
        } else {
            self.assume_taken(state, env, access)?
        };
        self.note_taken(state, env, access);
        Ok(value)
    }

    fn assume_taken(&mut self, state: &mut State, env: &Env, access: &Access) -> Result<Term> {
        let Access { resource, args, location, amount, .. } = access;
        let is_positive = amount.term.is_positive();
        let fits = match resource.kind {
            ResourceKind::Field if amount.wildcard => is_positive.implies(&non_null(args)),
            ResourceKind::Field => is_positive.implies(&non_null(args)).and(&amount.term.le(&Term::full_perm())),
            _ => Term::bool(true),
        };
        self.assume_permission(state, env, resource, (location, &subject_of(access)), fits)?;
        let claim = self.claim(env, access);
        self.assume_separate(state, env, &claim, access.lacking())?;
        self.forget_precise_overlaps(state, resource, Some(args));
        if let Some(value) = self.prover.read_chunk(state, resource, args) {
            return Ok(value);
        }
        let chunk = Chunk::new(args.clone(), amount.term.clone(), Term::unit());
        Ok(self.add_optimistic(state, env, resource, chunk, location))
    }

    /// Follows each permission that is taken in an imprecise state, however it was found.
    pub(crate) fn note_taken(&mut self, state: &mut State, env: &Env, access: &Access) {
        self.forget_overlaps(state, access.resource, Some(&access.args));
        let claim = self.claim(env, access);
        state.consumption.iter_mut().for_each(|consumption| consumption.claims.push(claim.clone()));
    }

    /// Assumes a quantified permission. Returns a map with its values.
    pub(crate) fn assume_family(
        &mut self,
        state: &mut State,
        env: &Env,
        resource: &Resource,
        expr: &Expr,
    ) -> Result<Term> {
        if resource.kind == ResourceKind::Wand {
            return Err(no_wands(expr));
        }
        let subject = if env.read_only { scaled(expr, Some(&wildcard(expr))) } else { None };
        self.assume_permission(state, env, resource, (expr, subject.as_ref().unwrap_or(expr)), Term::bool(true))?;
        let values = self.known_values(state, resource);
        if !env.read_only {
            let claim = self.family_claim(env, resource, expr);
            self.assume_separate(state, env, &claim, Reason::InsufficientPermission(expr.clone()))?;
            self.forget_precise_overlaps(state, resource, None);
        }
        Ok(values.unwrap_or_else(|| self.prover.fresh("values", &env.bound, resource.map.clone())))
    }

    /// [`Optimism::note_taken`], for a quantified permission.
    pub(crate) fn note_family_taken(&mut self, state: &mut State, env: &Env, resource: &Resource, expr: &Expr) {
        if self.recorder().is_active && !env.read_only {
            self.forget_overlaps(state, resource, None);
            let claim = state.imprecise.then(|| self.family_claim(env, resource, expr));
            state.consumption.iter_mut().for_each(|consumption| consumption.claims.extend(claim.clone()));
        }
    }

    pub(crate) fn refuse_wand(&self, access: &Access) -> Result<()> {
        if access.resource.kind == ResourceKind::Wand { Err(no_wands(access.location)) } else { Ok(()) }
    }

    fn claim(&mut self, env: &Env, access: &Access) -> Claim {
        let subject = self.recorder().in_own_terms(env, &subject_of(access)).map(bare);
        let (args, amount) = (Some(access.args.clone()), access.amount.term.clone());
        Claim { resource: access.resource.id, args, amount, subject, site: Site::clone(&env.site) }
    }

    fn family_claim(&mut self, env: &Env, resource: &Resource, expr: &Expr) -> Claim {
        let subject = self.recorder().in_own_terms(env, expr);
        Claim { resource: resource.id, args: None, amount: Term::no_perm(), subject, site: Site::clone(&env.site) }
    }

    /// Checks the subject, from which `fits` follows.
    fn assume_permission(
        &mut self,
        state: &mut State,
        env: &Env,
        resource: &Resource,
        (location, subject): (&Expr, &Expr),
        fits: Term,
    ) -> Result<()> {
        if env.checking != Checking::Established {
            if self.prover.is_infeasible(state) {
                return Err(Stop::Infeasible);
            }
            let is_whole_field = resource.kind == ResourceKind::Field && matches!(location.kind(), ExprKind::Field(..));
            if self.recorder().owns_all && is_whole_field && self.prover.check_with(state, &fits, Effort::Split) {
                self.prover.count_obligation(env, location, true);
                state.path.assume(fits);
                return Ok(());
            }
            self.prover.count_obligation(env, location, false);
            let kind = if resource.kind == ResourceKind::Field { CheckKind::Permission } else { CheckKind::Predicate };
            self.recorder().record_check(state, env, kind, subject)?;
            self.refuse_contradiction(state, env, &fits, Reason::InsufficientPermission(location.clone()))?;
        }
        state.path.assume(fits);
        Ok(())
    }

    /// SConsumeConjunctionImprecise. A permission that was found is separate from the earlier ones, since whatever might
    /// overlap them has been forgotten; so only one that is assumed needs the check, which adds up the amounts.
    fn assume_separate(&mut self, state: &mut State, env: &Env, own: &Claim, reason: Reason) -> Result<()> {
        let claims = state.consumption.as_ref().map(|consumption| consumption.claims.clone()).unwrap_or_default();
        let (mut apart, mut rivals) = (Vec::new(), Vec::new());
        for (index, claim) in claims.iter().enumerate() {
            if [claim, own].iter().all(|it| self.context.resources.get(it.resource).kind == ResourceKind::Field) {
                let differs = claim.args.as_ref().zip(own.args.as_ref()).map(|(a, b)| Term::all_same(a, b).not());
                if claim.resource != own.resource || differs.as_ref().is_some_and(|it| self.check(state, it)) {
                    continue;
                }
                // A run's wildcard is as small as need be, so only known amounts are too much together.
                let sum = claim.amount.add(&own.amount);
                apart.extend(differs.filter(|_| sum.is_literal() && Term::full_perm().lt(&sum).is_true()));
            }
            rivals.push((index, claim));
        }
        if !rivals.is_empty() && env.checking != Checking::Established {
            rivals.push((claims.len(), own));
            for (index, Claim { subject, site, .. }) in rivals {
                // `acc(x.f) && acc(x.f)` claims one subject twice, and must check it twice.
                let occurrence = claims[..index].iter().filter(|claim| claim.subject == *subject).count();
                self.recorder().record_separation(state, &env.at(site.clone()), subject.clone(), occurrence)?;
            }
            self.refuse_contradiction(state, env, &Term::all(apart.clone()), reason)?;
        }
        state.path.assume(Term::all(apart));
        Ok(())
    }

    /// Gives the chunk its value, and returns that. Only fields have optimistic chunks, and only positive ones.
    fn add_optimistic(
        &mut self,
        state: &mut State,
        env: &Env,
        resource: &Resource,
        chunk: Chunk,
        location: &Expr,
    ) -> Term {
        let value = match self.known_values(state, resource) {
            Some(values) => values.apply(Builtin::Index, &chunk.args),
            None => self.prover.fresh(&resource.name, &env.bound, resource.value.clone()),
        };
        if resource.kind == ResourceKind::Field && state.path.knows(&chunk.perm.is_positive()) {
            let origin = self.recorder().capture_origin(state, env, location);
            state.heap.get_mut(resource.id).optimistic.push(Arc::new(Chunk { origin, value: value.clone(), ..chunk }));
        }
        value
    }

    /// `rem_f` on the optimistic heap: forgets the chunks that may overlap a permission that has been given up. Without
    /// `args`, that may be to any location of the resource.
    pub(crate) fn forget_overlaps(&mut self, state: &mut State, resource: &Resource, args: Option<&[Term]>) {
        if !self.recorder().is_active {
            return;
        }
        if resource.kind != ResourceKind::Field {
            return state
                .source(0)
                .edit(|_, holding| !holding.optimistic.is_empty(), |holding| holding.optimistic.clear());
        }
        let mut chunks = state.source(0).get(resource.id).optimistic.clone();
        if !chunks.is_empty() {
            chunks.retain(|chunk| self.is_apart(state, chunk, args));
            state.source(0).get_mut(resource.id).optimistic = chunks;
        }
    }

    /// `rem_f` on the precise heap, for a permission that was not found in it. Any predicate may overlap anything.
    fn forget_precise_overlaps(&mut self, state: &mut State, resource: &Resource, args: Option<&[Term]>) {
        let (resources, is_field) = (&self.context.resources, resource.kind == ResourceKind::Field);
        state.source(0).edit(
            |id, _| !is_field || resources.get(id).kind != ResourceKind::Field,
            |holding| (holding.chunks, holding.quantified) = Default::default(),
        );
        let Holding { mut chunks, mut quantified, optimistic } = state.source(0).get(resource.id).clone();
        chunks.retain(|chunk| self.is_apart(state, chunk, args));
        match args.map(|args| Term::all_same(&resource.formals, args).not()) {
            Some(elsewhere) => quantified.iter_mut().for_each(|chunk| chunk.perm = chunk.perm.only_if(&elsewhere)),
            None => quantified.clear(),
        }
        *state.source(0).get_mut(resource.id) = Holding { chunks, quantified, optimistic };
    }

    /// The negation of the paper's `alias`.
    fn is_apart(&mut self, state: &State, chunk: &Chunk, args: Option<&[Term]>) -> bool {
        args.is_some_and(|args| self.check(state, &Term::all_same(&chunk.args, args).not()))
    }
}

fn subject_of(access: &Access) -> Expr {
    let location = access.location;
    access.written.map_or_else(|| location.clone(), |amount| with_amount(location, amount.clone()))
}

fn wildcard(at: &Expr) -> Expr {
    Expr::new(ExprKind::Wildcard, Type::Perm, at.span())
}

fn non_null(args: &[Term]) -> Term {
    args[0].equals(&Term::null()).not()
}

fn no_wands(expr: &Expr) -> Stop {
    unsupported(expr.span(), "Magic wands are not supported in an imprecise state.")
}
