//! Producing, or inhaling, a formula.

use std::rc::Rc;

use germanium_ir::{BinOp, Expr, ExprKind};

use super::{Executor, Forked, Stop, single};
use crate::program::ResourceKind;
use crate::state::{Checking, Chunk, Env, Polarity, Site, State};
use crate::term::Term;

/// A top-level conjunct, with the environment of its clause.
pub(super) struct Conjunct<'e> {
    pub env: Rc<Env>,
    pub expr: &'e Expr,
}

/// The conjuncts of all clauses but for `?`. Where `site` gives one, a clause has a site of its own.
pub(super) fn conjuncts<'e>(env: Env, clauses: &'e [Expr], site: &dyn Fn(&Expr) -> Option<Site>) -> Vec<Conjunct<'e>> {
    let shared = Rc::new(env);
    let of_clause = |clause: &'e Expr| {
        let env = site(clause).map_or_else(|| shared.clone(), |site| Rc::new(shared.at(site)));
        let exprs = clause.conjuncts().into_iter().filter(|expr| *expr.kind() != ExprKind::Imprecise);
        exprs.map(move |expr| Conjunct { env: env.clone(), expr })
    };
    clauses.iter().flat_map(of_clause).collect()
}

impl Executor<'_, '_> {
    /// Adds what the formula says to the state. Its values come from `snapshot`, or are arbitrary without one.
    pub(crate) fn produce(&mut self, state: State, env: &Env, formula: &[Expr], snapshot: Option<Term>) -> Forked<()> {
        self.produce_clauses(state, env, formula, snapshot, &|_| None)
    }

    /// SProduceImprecise, around the rest.
    pub(crate) fn produce_clauses(
        &mut self,
        mut state: State,
        env: &Env,
        formula: &[Expr],
        snapshot: Option<Term>,
        site: &dyn Fn(&Expr) -> Option<Site>,
    ) -> Forked<()> {
        let mut env = Env { polarity: Polarity::Inhale, ..env.clone() };
        let imprecise = self.context.precision.is_imprecise(formula);
        if imprecise {
            self.become_imprecise(&mut state, formula[0].span())?;
        }
        // A precise specification must frame itself, whatever the state.
        env.optimistic = imprecise || (env.optimistic && env.checking != Checking::Established);
        self.produce_conjuncts(state, conjuncts(env, formula, site), snapshot)
    }

    /// SProduceConjunction. The snapshot is a pair tree over the impure conjuncts.
    fn produce_conjuncts(
        &mut self,
        mut state: State,
        conjuncts: Vec<Conjunct>,
        mut snapshot: Option<Term>,
    ) -> Forked<()> {
        let mut impure = conjuncts.iter().filter(|conjunct| !conjunct.expr.is_pure()).count();
        if let Some(snapshot) = snapshot.as_ref().filter(|_| impure == 0) {
            state.path.assume(snapshot.equals(&Term::unit()));
        }
        let mut parts = Vec::new();
        for conjunct in conjuncts {
            impure -= usize::from(!conjunct.expr.is_pure());
            let part = match &snapshot {
                _ if conjunct.expr.is_pure() => None,
                Some(whole) if impure > 0 => {
                    let (first, rest, shape) = whole.split();
                    state.path.assume(shape);
                    snapshot = Some(rest);
                    Some(first)
                }
                last => last.clone(),
            };
            parts.push((conjunct, part));
        }
        self.sequence(state, (), &parts, &mut |this, state, (), (it, part)| {
            this.produce_conjunct(state, &it.env, it.expr, part.clone())
        })
    }

    fn produce_nested(&mut self, state: State, env: &Env, expr: Option<&Expr>, snapshot: Option<Term>) -> Forked<()> {
        let clauses = expr.map_or(&[][..], std::slice::from_ref);
        self.produce_conjuncts(state, conjuncts(env.clone(), clauses, &|_| None), snapshot)
    }

    fn produce_conjunct(&mut self, mut state: State, env: &Env, expr: &Expr, snapshot: Option<Term>) -> Forked<()> {
        match expr.kind() {
            ExprKind::InhaleExhale(inhaled, _) => return self.produce_nested(state, env, Some(inhaled), snapshot),
            _ if expr.is_pure() => self.produce_pure(&mut state, env, expr)?,
            ExprKind::Binary(BinOp::Implies, condition, then) => {
                return self.conditional(state, env, condition, |this, state, taken| {
                    this.produce_nested(state, env, taken.then_some(then), snapshot.clone())
                });
            }
            ExprKind::Cond(condition, then, otherwise) => {
                return self.conditional(state, env, condition, |this, state, taken| {
                    this.produce_nested(state, env, Some(if taken { then } else { otherwise }), snapshot.clone())
                });
            }
            ExprKind::Let { var, value, body } => {
                let inner = self.eval_let(&mut state, env, var, value, body)?;
                return self.produce_nested(state, &inner, Some(body), snapshot);
            }
            ExprKind::Quantified(_) => self.produce_quantified(&mut state, env, expr, snapshot)?,
            _ => self.produce_access(&mut state, env, expr, snapshot)?,
        }
        single(state, ())
    }

    /// SProduceExpr.
    fn produce_pure(&mut self, state: &mut State, env: &Env, expr: &Expr) -> super::Result<()> {
        let fact = self.eval(state, &Env { incidental: true, ..env.clone() }, expr)?;
        if state.path.refutes(&fact) {
            return Err(Stop::Infeasible);
        }
        state.path.assume(fact);
        Ok(())
    }

    /// SProduceField and SProducePredicate, extended to fractions and wands.
    fn produce_access(
        &mut self,
        state: &mut State,
        env: &Env,
        expr: &Expr,
        snapshot: Option<Term>,
    ) -> super::Result<()> {
        let access = self.eval_access(state, env, expr)?;
        if state.imprecise && !env.read_only {
            crate::gradual::refuse_fraction(&access)?;
        }
        let value = match snapshot {
            None => self.fresh(&access.resource.name, &env.bound, access.resource.value.clone()),
            Some(snapshot) => {
                let (value, shape) = snapshot.unwrap_as(&access.resource.value);
                state.path.assume(access.amount.term.is_positive().ite(&shape, &snapshot.equals(&Term::unit())));
                value
            }
        };
        let mut chunk = Chunk::new(access.args, access.amount.term, value);
        if access.resource.kind != ResourceKind::Wand {
            chunk.origin = self.capture_origin(state, env, access.location);
        }
        self.add(state, env, access.resource, chunk);
        Ok(())
    }
}
