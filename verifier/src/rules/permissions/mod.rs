//! Permission to single locations: adding it, reading through it, and taking it away.
//!
//! Each rule first tries one chunk that is evidently the right one, then one that the solver shows to be, and only then
//! sums over all possible aliases, as it must where there are quantified chunks.

mod add;
mod allocate;
mod frames;
mod havoc;
mod introspect;
mod lookup;
mod take;

use germanium_ir::failure::Reason;
use germanium_ir::{Expr, ExprKind};

use super::{Executor, Result};
use crate::ExhaleMode;
use crate::program::Resource;
use crate::state::{Access, Amount, Env, Holding, Polarity, State, Trust};
use crate::term::Term;

/// The location and the amount of an `Acc`; a wand is its own location.
pub(crate) fn parts(expr: &Expr) -> (&Expr, Option<&Expr>) {
    match expr.kind() {
        ExprKind::Acc(location, amount) => (location, Some(amount)),
        _ => (expr, None),
    }
}

impl<'c> Executor<'c, '_> {
    pub(crate) fn eval_access<'a>(&mut self, state: &mut State, env: &Env, expr: &'a Expr) -> Result<Access<'a>>
    where
        'c: 'a,
    {
        let (location, amount) = parts(expr);
        let (resource, args) = self.locate(state, &env.for_resource(), location)?;
        let value = self.eval_amount(state, env, amount)?;
        if let Some(amount) = amount {
            self.discharge(state, env, value.term.is_non_negative(), Reason::NegativePermission(amount.clone()))?;
        }
        Ok(Access { resource, args, amount: self.scaled(state, env, value), location, written: amount })
    }

    pub(crate) fn eval_amount(&mut self, state: &mut State, env: &Env, amount: Option<&Expr>) -> Result<Amount> {
        let Some(expr) = amount else { return Ok(Amount { term: Term::full_perm(), wildcard: false }) };
        Ok(Amount { term: self.eval(state, env, expr)?, wildcard: !env.read_only && is_wildcard(expr) })
    }

    /// The amount times the fraction of the enclosing predicate.
    pub(crate) fn scaled(&mut self, state: &mut State, env: &Env, amount: Amount) -> Amount {
        let positive =
            if state.path.knows(&amount.term.is_positive()) { Term::bool(true) } else { amount.term.is_positive() };
        match &env.scale {
            _ if env.read_only => Amount { term: Term::full_perm().only_if(&positive), wildcard: false },
            None => amount,
            Some(scale) => {
                let wildcard = amount.wildcard || scale.wildcard;
                let is_linear = amount.term.is_literal() || scale.term.is_literal();
                // A product with a wildcard is as arbitrary as a new wildcard, which keeps the arithmetic linear.
                let term = if wildcard && !is_linear {
                    self.wildcard(env).only_if(&positive)
                } else {
                    amount.term.mul(&scale.term)
                };
                Amount { term, wildcard }
            }
        }
    }

    pub(crate) fn wildcard(&mut self, env: &Env) -> Term {
        match env.polarity {
            _ if env.read_only => Term::full_perm(),
            // What a package is given may differ from one left side to the next; what it takes may not.
            Polarity::Inhale | Polarity::Mirrored => self.fresh_wildcard(&env.bound),
            Polarity::Exhale | Polarity::Neither => self.fresh_wildcard(&quantified_variables(env)),
        }
    }

    /// Proves a goal about permissions, which can be neither checked at run time nor assumed after a failure.
    pub(crate) fn insist(
        &mut self,
        state: &mut State,
        env: &Env,
        trust: &Trust,
        goal: &Term,
        reason: Reason,
    ) -> Result<()> {
        let is_trusted = |this: &Self| *trust == Trust::Unchecked || (!goal.is_false() && this.trusts(trust));
        if state.path.knows(goal) || is_trusted(self) || self.prove_in_earnest(state, goal) {
            return if goal.is_false() && *trust != Trust::Unchecked { Err(super::Stop::Infeasible) } else { Ok(()) };
        }
        Err(self.fail(state, env, goal, reason))
    }

    /// In an imprecise state, whether the chunks together provably hold enough, so that no check is needed. The rules for
    /// single chunks come later, and are all that it takes where a resource is neither split nor quantified.
    fn has_in_sum(
        &mut self,
        state: &mut State,
        env: &Env,
        resource: &Resource,
        holding: &Holding,
        enough: &Term,
        location: &Expr,
    ) -> bool {
        let may_add_up =
            !holding.quantified.is_empty() || (holding.chunks.len() > 1 && self.context.is_shared(resource));
        let has = may_add_up && self.sums_aliases(resource) && self.prove_unless_checked(state, env, enough, location);
        if has {
            state.path.conclude(enough.clone());
        }
        has
    }

    /// Whether amounts in chunks that may be aliases add up.
    fn sums_aliases(&self, resource: &Resource) -> bool {
        self.task.exhale_mode != ExhaleMode::Greedy || resource.is_quantified || resource.is_trigger || self.speculating
    }
}

/// The bound variables but for the left sides of wands, on which a footprint must not depend.
pub(crate) fn quantified_variables(env: &Env) -> Vec<Term> {
    env.bound.iter().filter(|variable| !super::wands::is_left_side(variable)).cloned().collect()
}

fn is_wildcard(amount: &Expr) -> bool {
    let is_arm = |arm: &Expr| is_wildcard(arm) || *arm.kind() == ExprKind::NoPerm;
    match amount.kind() {
        ExprKind::Wildcard => true,
        ExprKind::Cond(_, then, otherwise) => is_arm(then) && is_arm(otherwise),
        _ => false,
    }
}
