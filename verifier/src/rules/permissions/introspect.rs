//! `perm` and `forperm`. During a consume, they see what is left so far.

use germanium_ir::{Expr, ExprKind, Local};

use super::add::is_bounded;
use crate::program::Resource;
use crate::rules::{Executor, Result, unsupported};
use crate::state::{Env, Heap, State};
use crate::term::{Builtin, Sort, Term, infer_triggers};

/// The locations that a `forperm` ranges over.
struct Pattern<'a> {
    vars: &'a [Local],
    args: &'a [Expr],
    states: Vec<Term>,
}

impl Executor<'_, '_> {
    /// An imprecise state knows only a part of what it holds. So to assume that it holds some amount, as an `assume` of a
    /// permission does, tells it nothing. Assuming less is sound, and what then stays unproved is checked.
    pub(crate) fn eval_lower_bound(&mut self, state: &mut State, env: &Env, held: &Expr, bound: &Expr) -> Result<Term> {
        let ExprKind::CurrentPerm(location) = held.kind() else { unreachable!("only `perm` comes here") };
        self.locate(state, env, location)?;
        self.eval(state, env, bound)?;
        Ok(self.fresh("held", &env.bound, Sort::Bool))
    }

    pub(crate) fn eval_perm(&mut self, state: &mut State, env: &Env, location: &Expr) -> Result<Term> {
        let (resource, args) = self.locate(state, env, location)?;
        let heap = inspected(state, location)?;
        if env.handed_over {
            let amount = self.fresh("perm", &env.bound, Sort::Perm);
            state.path.assume(amount.is_non_negative());
            return Ok(amount);
        }
        let total = heap.get(resource.id).total(resource, &args);
        if is_bounded(&heap, resource) {
            state.path.assume(total.le(&Term::full_perm()));
        }
        self.mention_location(state, env, resource, &args);
        Ok(total)
    }

    /// A conjunction over the chunks, each guarded by a positive amount and by the fixed arguments matching.
    pub(crate) fn eval_forperm(
        &mut self,
        state: &mut State,
        env: &Env,
        vars: &[Local],
        location: &Expr,
        body: &Expr,
    ) -> Result<Term> {
        let located = self.context.resources.locate(location);
        let (resource, args) = located.ok_or_else(|| unsupported(location.span(), "This is not a resource."))?;
        let heap = inspected(state, location)?;
        if env.handed_over {
            return Ok(self.fresh("forperm", &env.bound, Sort::Bool));
        }
        // The body, too, reads what is left so far.
        let pattern = Pattern { vars, args, states: self.eval_states(state, env, location)? };
        let before = std::mem::replace(&mut state.heap, heap);
        let holds = self.forperm(state, env, resource, &pattern, body);
        state.heap = before;
        holds
    }

    fn forperm(
        &mut self,
        state: &mut State,
        env: &Env,
        resource: &Resource,
        pattern: &Pattern,
        body: &Expr,
    ) -> Result<Term> {
        let (heap, mut conjuncts) = (state.heap.clone(), Vec::new());
        for chunk in &heap.get(resource.id).chunks {
            conjuncts.push(self.forperm_instance(state, env, pattern, (&chunk.args, &chunk.perm), body)?);
        }
        for chunk in &heap.get(resource.id).quantified {
            let variable =
                |(index, formal): (usize, &Term)| Term::var("%held", env.bound.len() + index, formal.sort().clone());
            let variables: Vec<Term> = resource.formals.iter().enumerate().map(variable).collect();
            let inner = Env { bound: [env.bound.clone(), variables.clone()].concat(), ..env.clone() };
            let held = chunk.perm_at(resource, &variables);
            let scope = state.open();
            self.mention_location(state, &inner, resource, &variables);
            let instance = self.forperm_instance(state, &inner, pattern, (&variables, &held), body)?;
            let mut triggers = infer_triggers(&variables, &[held]);
            triggers.push(vec![chunk.map.apply(Builtin::Index, &variables)]);
            let learnt = state.close(scope);
            state.keep(learnt, &variables, &triggers);
            conjuncts.push(Term::forall(&variables, &triggers, instance));
        }
        Ok(Term::all(conjuncts))
    }

    fn forperm_instance(
        &mut self,
        state: &mut State,
        env: &Env,
        Pattern { vars, args, states }: &Pattern,
        (values, held): (&[Term], &Term),
        body: &Expr,
    ) -> Result<Term> {
        let mut inner = env.clone();
        for var in *vars {
            let index = args.iter().position(|arg| matches!(arg.kind(), ExprKind::Var(name) if *name == var.name));
            let index = index
                .ok_or_else(|| unsupported(var.span, "A variable of forperm must be an argument of its resource."))?;
            inner.store.insert(var.name.clone(), values[index].clone());
        }
        let wanted = [self.eval_all(state, &inner, args)?, states.clone()].concat();
        let guard = held.is_positive().and(&Term::all_same(&wanted, values));
        let holds = self.guarded(state, env, &guard, None, |this, state| this.eval(state, &inner, body))?;
        Ok(holds.map_or(Term::bool(true), |holds| guard.implies(&holds)))
    }
}

impl State {
    /// Leaves the consume that is under way, for the ghost operation around `body`.
    pub(crate) fn step_aside(&mut self, body: &Expr) {
        if let Some(consumption) = self.consumption.take().filter(|_| body.inspects_permissions()) {
            self.heap = consumption.remaining;
        }
    }
}

fn inspected(state: &State, location: &Expr) -> Result<Heap> {
    if state.imprecise {
        return Err(unsupported(location.span(), "perm and forperm are not supported in an imprecise state."));
    }
    Ok(state.sources().swap_remove(0))
}
