//! Evaluating a family of locations: one for each choice of some variables that meets a condition.

use germanium_ir::failure::Reason;
use germanium_ir::{Expr, Local, Step};

use super::steps::Moments;
use crate::program::Resource;
use crate::rules::permissions::parts;
use crate::rules::{Executor, Result, guarded_facts};
use crate::state::{Amount, Env, FactKind, State};
use crate::term::{Builtin, Op, Sort, Term, infer_triggers};

pub(crate) struct Family<'c> {
    pub resource: &'c Resource,
    pub variables: Vec<Term>,
    /// Those that the program gives.
    pub triggers: Vec<Vec<Term>>,
    /// The condition holds and the amount is positive.
    pub active: Term,
    pub args: Vec<Term>,
    pub amount: Amount,
    /// What evaluating all this taught about the variables.
    pub learnt: Term,
}

/// A family as the program has it.
pub(crate) struct Written<'w> {
    pub vars: &'w [Local],
    pub triggers: &'w [Vec<Expr>],
    pub steps: &'w [Step<'w>],
    /// An `Acc` or a resource.
    pub access: &'w Expr,
}

struct Member<'c> {
    resource: &'c Resource,
    /// That its amount is positive.
    positive: Term,
    args: Vec<Term>,
    amount: Amount,
}

impl<'c> Executor<'c, '_> {
    /// `None` if the condition never holds.
    pub(crate) fn eval_family(
        &mut self,
        state: &mut State,
        env: &Env,
        Written { vars, triggers, steps, access }: Written,
        moments: &mut Moments,
    ) -> Result<Option<Family<'c>>> {
        let (inner, variables) = self.bind_variables(env, vars);
        let scope = state.open();
        let (member, triggers) = self.with_triggers(state, &inner, &variables, triggers, |this, state| {
            this.under_steps(state, &inner, steps, moments, &mut |this, state, env| {
                this.eval_member(state, env, access)
            })
        })?;
        let Some((condition, Member { resource, positive, args, amount })) = member else {
            let learnt = state.close(scope);
            state.keep(learnt, &variables, &triggers);
            return Ok(None);
        };
        let args =
            args.iter()
                .map(|arg| {
                    if arg.mentions(&variables) { self.matchable(state, &inner, &variables, arg) } else { arg.clone() }
                })
                .collect();
        let learnt = state.close(scope);
        let learnt = state.lift(learnt, &variables);
        let known = guarded_facts(&learnt, |fact| fact.kind > FactKind::Branch);
        let active = condition.and(&positive);
        let family = Family { resource, variables, triggers, active, args, amount, learnt: known };
        state.keep(learnt, &family.variables, &[family.triggers.clone(), family.receiver_triggers()].concat());
        let Some(shifted) = family.shifted() else { return Ok(Some(family)) };
        state.path.assume(Term::forall(&shifted.variables, &shifted.receiver_triggers(), shifted.learnt.clone()));
        Ok(Some(shifted))
    }

    fn eval_member(&mut self, state: &mut State, env: &Env, access: &Expr) -> Result<Member<'c>> {
        let (location, expr) = parts(access);
        let amount = self.eval_amount(state, env, expr)?;
        let (resource, args) = self.locate(state, &env.for_resource(), location)?;
        if let Some(expr) = expr {
            self.discharge(state, env, amount.term.is_non_negative(), Reason::NegativePermission(expr.clone()))?;
        }
        // The scale is positive, so it has no bearing on which members are active.
        let positive = amount.term.is_positive();
        let amount = match &env.scale {
            _ if env.read_only => Amount { term: Term::full_perm(), wildcard: false },
            // Folding may have taken less and less from one location to the next, so no one amount comes back for all.
            Some(scale) if scale.wildcard => Amount { term: self.wildcard(env), wildcard: true },
            _ => self.scaled(state, env, amount),
        };
        Ok(Member { resource, positive, args, amount })
    }
}

impl<'c> Family<'c> {
    /// The same family over `j = i + c`, where an argument has that sum and so is no trigger as it stands.
    fn shifted(&self) -> Option<Family<'c>> {
        if !self.triggers.is_empty() || !infer_triggers(&self.variables, &self.args).is_empty() {
            return None;
        }
        let mut shifts = self.variables.clone();
        for arg in &self.args {
            arg.walk(&mut |part| {
                let is_offset = |term: &Term| !term.mentions(&self.variables);
                let shift = match (part.op(), part.args()) {
                    (Op::Add, [variable, offset] | [offset, variable]) if is_offset(offset) => {
                        Some((variable, variable.sub(offset)))
                    }
                    (Op::Sub, [variable, offset]) if is_offset(offset) => Some((variable, variable.add(offset))),
                    _ => None,
                };
                if let Some((variable, shift)) = shift {
                    shifts.iter_mut().filter(|it| *it == variable).for_each(|it| *it = shift.clone());
                }
                true
            });
        }
        let shift = |term: &Term| term.substitute(&self.variables, &shifts);
        let args: Vec<Term> = self.args.iter().map(shift).collect();
        let is_matchable =
            args.iter().all(|arg| !arg.contains(&|part| !part.is_matchable() && part.mentions(&self.variables)));
        (is_matchable && shifts != self.variables).then(|| Family {
            resource: self.resource,
            variables: self.variables.clone(),
            triggers: Vec::new(),
            active: shift(&self.active),
            args,
            amount: Amount { term: shift(&self.amount.term), ..self.amount },
            learnt: shift(&self.learnt),
        })
    }

    /// Triggers made of the arguments, or failing that of the condition too.
    pub(crate) fn receiver_triggers(&self) -> Vec<Vec<Term>> {
        let inferred = infer_triggers(&self.variables, &self.args);
        if !inferred.is_empty() {
            return inferred;
        }
        infer_triggers(&self.variables, &[self.args.as_slice(), std::slice::from_ref(&self.active)].concat())
    }

    /// The triggers for a new chunk with these values. A trigger on the resource itself also means the new chunk.
    pub(super) fn triggers_over(&self, map: &Term) -> Vec<Vec<Term>> {
        if self.triggers.is_empty() {
            return self.receiver_triggers();
        }
        let retarget = |term: &Term| match term.args() {
            [old, args @ ..] if term.is(Builtin::Index) && old.sort() == map.sort() => map.apply(Builtin::Index, args),
            _ => term.clone(),
        };
        self.triggers.iter().flat_map(|terms| [terms.iter().map(retarget).collect(), terms.clone()]).collect()
    }

    /// Whether each variable is plainly confined to a collection or to a range.
    pub(super) fn is_finite(&self) -> bool {
        let (conjuncts, is_fixed) = (self.active.conjuncts(), |term: &Term| !term.mentions(&self.variables));
        self.variables.iter().all(|variable| {
            let has = |test: fn(&Term) -> bool, at: usize| {
                conjuncts.iter().any(|it| test(it) && it.args()[at] == *variable && is_fixed(&it.args()[1 - at]))
            };
            let is_order = |it: &Term| matches!(it.op(), Op::Lt | Op::Le) && *it.args()[0].sort() == Sort::Int;
            has(|it| it.is(Builtin::Contains), 1) || (has(is_order, 0) && has(is_order, 1))
        })
    }

    /// The arrays, sets and so on that the locations are drawn from. Chunks with the same anchors likely overlap.
    pub(super) fn anchors(&self) -> Vec<Term> {
        let direct = self.args.iter().all(|arg| self.variables.contains(arg));
        let mut anchors = Vec::new();
        for term in self.args.iter().chain(direct.then_some(&self.active)) {
            term.walk(&mut |part| {
                let varies = part.mentions(&self.variables);
                anchors.extend((!varies && !part.is_literal()).then(|| part.clone()));
                varies
            });
        }
        anchors
    }
}
