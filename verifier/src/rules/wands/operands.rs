//! Whether a wand is well-formed, and the values of the operands that identify it.

use germanium_ir::failure::Error;
use germanium_ir::print::Viper;
use germanium_ir::{BinOp, Expr, ExprKind};

use super::sides;
use crate::members::Horizon;
use crate::rules::{Executor, Result, Stop, all_succeed};
use crate::state::{Checking, Env, Site, State, Trust};
use crate::term::{Sort, Term};

impl Executor<'_, '_> {
    /// A wand's sides should frame themselves. That is only a warning, since Viper's own tests rely on Silicon not
    /// checking it, and `apply` proves each read anyway.
    pub(crate) fn check_framing(&mut self, state: &State, env: &Env, wand: &Expr) {
        if let Err(Stop::Failed(failed)) = self.produce_sides(state, env, wand) {
            self.warn(wand, failed.failure.message(&Viper));
        }
    }

    /// Produces each side into an empty heap, aside.
    fn produce_sides(&mut self, state: &State, env: &Env, wand: &Expr) -> Result<()> {
        let (left, right) = sides(wand)?;
        let env = env.at(Site::new(Error::WandNotWellformed, env.site.span));
        let recursion = env.recursion.without_obligations();
        let env = &Env { checking: Checking::Established, recursion, scale: None, unfolded: None, ..env };
        let mut state = State { heap: state.heap.emptied(), consumption: None, reserve: Vec::new(), ..state.clone() };
        state.path.depth += 1;
        state.path.branch(Term::bool(true));
        let speculating = std::mem::replace(&mut self.speculating, true);
        let paths = self.produce(state, env, left, None);
        let paths = self.then(paths, |this, mut state, ()| {
            let inner = Env { lhs: Some(state.heap.clone()), ..env.clone() };
            state.heap = state.heap.emptied();
            this.produce(state, &inner, right, None)
        });
        self.speculating = speculating;
        all_succeed(paths)
    }

    /// An operand need be well-defined only where the wand's sides reach it.
    pub(crate) fn eval_operands(
        &mut self,
        state: &mut State,
        env: &Env,
        wand: &Expr,
        operands: &[Expr],
    ) -> Result<Vec<Term>> {
        let (mut values, mut is_well_formed) = (Vec::new(), self.trusts(&env.definedness).then_some(true));
        for operand in operands {
            let value = if !operand.contains(&is_partial) || state.imprecise || env.definedness == Trust::Unchecked {
                self.eval(state, env, operand)?
            } else if self.is_inductive(operand) {
                self.eval_unchecked(state, env, operand)?
            } else if let Some(value) = self.try_eval(state, env, operand) {
                value
            } else if *is_well_formed.get_or_insert_with(|| self.produce_sides(state, env, wand).is_ok()) {
                self.eval_unchecked(state, env, operand)?
            } else {
                self.eval(state, env, operand)?
            };
            values.push(value);
        }
        values.extend(self.eval_states(state, env, wand)?);
        Ok(values)
    }

    /// Which states a wand's `old` expressions read. The label is part of the shape, so the member's own are all 0.
    pub(crate) fn eval_states(&mut self, state: &mut State, env: &Env, wand: &Expr) -> Result<Vec<Term>> {
        let mut states = Vec::new();
        for old in self.context.resources.olds(wand) {
            let ExprKind::Old(label, _) = old.kind() else { unreachable!("only `old` names a state") };
            states.push(self.in_old(state, env, label, old, |this, state, _| {
                if label.is_some() || env.old.is_none() {
                    return Ok(Term::int(0));
                }
                // A callee's wand reads the callee's initial state, so it is none that the caller can name.
                let foreign = this.fresh("state", &[], Sort::Int);
                state.path.assume(foreign.equals(&Term::int(0)).not());
                Ok(foreign)
            })?);
        }
        Ok(states)
    }

    /// Whether evaluating this might use the hypothesis of the induction that is under way. Outside its guards, a
    /// recursive application may have no right to that.
    fn is_inductive(&self, operand: &Expr) -> bool {
        let may_recurse = |it: &Expr| self.context.functions.may_recurse(it);
        matches!(self.task.horizon, Horizon::Function(_) | Horizon::Termination) && operand.contains(&may_recurse)
    }

    /// The value, if the operand is well-defined whatever guards it. That the wand is well-formed does not say so.
    fn try_eval(&mut self, state: &mut State, env: &Env, operand: &Expr) -> Option<Term> {
        let (mut attempt, mut value) = (state.clone(), None);
        let env = Env { definedness: Trust::Prove, ..env.clone() };
        self.speculate(|this| this.eval(&mut attempt, &env, operand).map(|it| value = Some(it)));
        value.inspect(|_| *state = attempt)
    }

    /// The value where the operand is well-defined. Nothing is assumed of it, as the guard around it may be false.
    fn eval_unchecked(&mut self, state: &mut State, env: &Env, operand: &Expr) -> Result<Term> {
        let unchecked = env.unchecked();
        let guard = self.fresh("defined", &env.bound, Sort::Bool);
        let value = self.guarded(state, env, &guard, None, |this, state| this.eval(state, &unchecked, operand))?;
        Ok(value.unwrap_or_else(|| self.fresh("operand", &env.bound, self.context.sort(operand.ty()))))
    }
}

/// Whether this operation is defined for some operands or states only.
fn is_partial(expr: &Expr) -> bool {
    use ExprKind::*;
    match expr.kind() {
        Binary(BinOp::Div | BinOp::Mod | BinOp::Fraction | BinOp::Quot | BinOp::Rem, _, divisor) => {
            !matches!(divisor.kind(), Int(value) if value.bits() > 0)
        }
        kind => matches!(
            kind,
            Binary(BinOp::Index, ..)
                | Update(..)
                | Field(..)
                | App { .. }
                | Unfolding(..)
                | Applying(..)
                | Asserting(..)
        ),
    }
}
