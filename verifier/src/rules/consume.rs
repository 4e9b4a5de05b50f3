//! Consuming, or exhaling, a formula.

use germanium_ir::failure::Reason;
use germanium_ir::{BinOp, Expr, ExprKind, Quantifier};

use super::produce::{Conjunct, conjuncts};
use super::{Executor, Forked, Result, Stop, single};
use crate::state::{Consumption, Env, Polarity, Site, State, Trust};
use crate::term::Term;

impl Executor<'_, '_> {
    /// SConsume: proves the formula and removes its permissions. Yields its snapshot, if the environment wants one.
    pub(crate) fn consume(&mut self, state: State, env: &Env, formula: &[Expr]) -> Forked<Term> {
        self.consume_clauses(state, env, formula, &|_| None)
    }

    /// SConsumeImprecision, around the rest.
    pub(crate) fn consume_clauses(
        &mut self,
        mut state: State,
        env: &Env,
        formula: &[Expr],
        site: &dyn Fn(&Expr) -> Option<Site>,
    ) -> Forked<Term> {
        self.meet_functions(&mut state, formula)?;
        let imprecise = self.is_gradual() && self.context.precision.is_imprecise(formula);
        let optimistic =
            imprecise || env.optimistic || (state.imprecise && env.checking == crate::state::Checking::Now);
        let env = Env { polarity: Polarity::Exhale, optimistic, ..env.clone() };
        let paths = self.consuming(state, |this, state| this.consume_conjuncts(state, &conjuncts(env, formula, site)));
        if !imprecise {
            return paths;
        }
        self.each(paths, |this, state, snapshot| {
            this.optimism().become_imprecise(state, formula[0].span())?;
            state.heap = state.heap.forgotten();
            Ok(snapshot)
        })
    }

    /// Runs `inside` as one consume: expressions read the heap as it is now, and what remains replaces it at the end.
    pub(crate) fn consuming<T>(
        &mut self,
        mut state: State,
        inside: impl FnOnce(&mut Self, State) -> Forked<T>,
    ) -> Forked<T> {
        let outer = state.consumption.replace(Consumption { remaining: state.heap.clone(), claims: Vec::new() });
        let mut paths = inside(self, state)?;
        for (state, _) in paths.iter_mut().flatten() {
            if let Some(done) = std::mem::replace(&mut state.consumption, outer.clone()) {
                state.before = std::mem::replace(&mut state.heap, done.remaining);
            }
        }
        Ok(paths)
    }

    /// SConsumeConjunction. The separation checks of SConsumeConjunctionImprecise come with each checked permission.
    fn consume_conjuncts(&mut self, state: State, conjuncts: &[Conjunct]) -> Forked<Term> {
        let paths =
            self.sequence(state, Vec::new(), conjuncts, &mut |this, state, mut parts: Vec<Term>, it: &Conjunct| {
                let paths = this.consume_conjunct(state, &it.env, it.expr)?;
                let (count, keeps) = (paths.len(), it.env.wants_snapshot && !it.expr.is_pure());
                let extend = |(index, path): (usize, Result<(State, Term)>)| {
                    let mut parts = if index + 1 == count { std::mem::take(&mut parts) } else { parts.clone() };
                    let (state, part) = path?;
                    parts.extend(keeps.then_some(part));
                    Ok((state, parts))
                };
                Ok(paths.into_iter().enumerate().map(extend).collect())
            })?;
        Ok(paths.into_iter().map(|path| path.map(|(state, parts)| (state, Term::combine(parts)))).collect())
    }

    fn consume_nested(&mut self, state: State, env: &Env, expr: Option<&Expr>) -> Forked<Term> {
        self.consume_conjuncts(state, &conjuncts(env.clone(), expr.map_or(&[][..], std::slice::from_ref), &|_| None))
    }

    fn consume_conjunct(&mut self, mut state: State, env: &Env, expr: &Expr) -> Forked<Term> {
        let snapshot = match expr.kind() {
            ExprKind::InhaleExhale(_, exhaled) => return self.consume_nested(state, &env.inside_half(), Some(exhaled)),
            _ if expr.is_pure() => self.consume_pure(&mut state, env, expr).map(|()| Term::unit())?,
            ExprKind::Binary(BinOp::Implies, condition, then) => {
                return self.conditional(state, env, condition, |this, state, taken| {
                    this.consume_nested(state, env, taken.then_some(then))
                });
            }
            ExprKind::Cond(condition, then, otherwise) => {
                return self.conditional(state, env, condition, |this, state, taken| {
                    this.consume_nested(state, env, Some(if taken { then } else { otherwise }))
                });
            }
            ExprKind::Let { var, value, body } => {
                let inner = self.eval_let(&mut state, env, var, value)?;
                return self.consume_nested(state, &inner, Some(body));
            }
            ExprKind::Quantified(_) => self.consume_quantified(&mut state, env, expr)?,
            _ => {
                let access = self.eval_access(&mut state, env, expr)?;
                self.take(&mut state, env, &access)?
            }
        };
        single(state, snapshot)
    }

    /// SConsumeValue, through `discharge`.
    pub(crate) fn consume_pure(&mut self, state: &mut State, env: &Env, expr: &Expr) -> Result<()> {
        // Under a quantifier, nothing is gained by evaluating another member's clause that needs no proof.
        let is_idle = || env.nesting > 0 && !env.bound.is_empty() && self.trusts(&env.assertions);
        if env.assertions == Trust::Unchecked || is_idle() {
            return Ok(());
        }
        let env = &Env { incidental: true, ..env.clone() };
        let goal = match expr.kind() {
            ExprKind::Quantified(it) if it.quantifier == Quantifier::Forall => {
                let env = self.recorder.as_whole(state, env, expr);
                self.eval_quantified(state, &env, it, Some(expr))?
            }
            _ => self.eval(state, env, expr)?,
        };
        if self.goes_past(state, env, &goal, expr) {
            return Ok(());
        }
        self.discharge(state, env, goal.clone(), Reason::AssertionFalse(expr.clone()))?;
        // It stays known after the scope that it was proved in, which may be all that the program wants of it.
        state.path.assume(goal);
        if state.path.is_false() { Err(Stop::Infeasible) } else { Ok(()) }
    }
}
