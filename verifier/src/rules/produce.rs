//! Producing, or inhaling, a formula.

use std::rc::Rc;

use germanium_ir::{BinOp, Expr, ExprKind, Half};

use super::{Executor, Forked, Stop, single};
use crate::members::Horizon;
use crate::program::ResourceKind;
use crate::state::{Checking, Chunk, Env, Polarity, Site, State};
use crate::term::{Op, Symbol, Term};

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
        let polarity = if env.polarity == Polarity::Mirrored { Polarity::Mirrored } else { Polarity::Inhale };
        let mut env = Env { polarity, ..env.clone() };
        let imprecise = self.context.precision.is_imprecise(formula);
        if imprecise {
            self.optimism().become_imprecise(&mut state, formula[0].span())?;
        }
        // A precise specification must frame itself, whatever the state.
        env.optimistic = imprecise || (env.optimistic && env.checking != Checking::Established);
        self.produce_conjuncts(state, conjuncts(env, formula, site), snapshot)
    }

    /// SProduceConjunction. The snapshot is a pair tree over the impure conjuncts.
    fn produce_conjuncts(&mut self, mut state: State, conjuncts: Vec<Conjunct>, snapshot: Option<Term>) -> Forked<()> {
        let snapshots = state.divide_snapshot(snapshot, conjuncts.iter().map(|conjunct| conjunct.expr));
        let parts = Vec::from_iter(conjuncts.into_iter().zip(snapshots));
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
            ExprKind::InhaleExhale(inhaled, exhaled) => {
                let half = if env.half() == Some(Half::Exhaled) { exhaled } else { inhaled };
                return self.produce_nested(state, &env.inside_half(), Some(half), snapshot);
            }
            _ if expr.is_pure() => self.produce_pure(&mut state, env, expr)?,
            ExprKind::Binary(BinOp::Implies, condition, _) | ExprKind::Cond(condition, ..)
                if self.cannot_follow(&mut state, env, condition)? => {}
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
                let inner = self.eval_let(&mut state, env, var, value)?;
                return self.produce_nested(state, &inner, Some(body), snapshot);
            }
            ExprKind::Quantified(_) => self.produce_quantified(&mut state, env, expr, snapshot)?,
            _ => self.produce_access(&mut state, env, expr, snapshot)?,
        }
        single(state, ())
    }

    /// A run cannot tell which side of a callee's condition on its `old` state it is on. An imprecise state need not
    /// split there: it may do without the conjunct, and check what it then lacks.
    fn cannot_follow(&mut self, state: &mut State, env: &Env, condition: &Expr) -> super::Result<bool> {
        let is_foreign = || condition.contains(&|it| matches!(it.kind(), ExprKind::Old(..)));
        if !(state.imprecise && state.path.depth == 0 && env.old.is_some() && is_foreign()) {
            return Ok(false);
        }
        let holds = self.eval(state, env, condition)?;
        Ok(!self.check(state, &holds) && !self.check(state, &holds.not()))
    }

    /// SProduceExpr.
    fn produce_pure(&mut self, state: &mut State, env: &Env, expr: &Expr) -> super::Result<()> {
        let fact = self.eval(state, &Env { incidental: true, ..env.clone() }, expr)?;
        if state.path.refutes(&fact) {
            return Err(Stop::Infeasible);
        }
        // A function's definition carries the plain facts of what it unfolds, so that a getter's callers have them too.
        let is_exposed = matches!(self.task.horizon, Horizon::Function(_)) && env.nesting > 0 && is_plain(&fact);
        if is_exposed {
            self.define(state, env, fact, state.path.depth)
        } else {
            state.path.assume(fact)
        }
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
        if state.imprecise {
            self.optimism().refuse_wand(&access)?;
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
        match access.resource.kind {
            ResourceKind::Field => state.recall_birth(&chunk),
            ResourceKind::Predicate => self.assume_nested(state, env, access.resource, &chunk),
            ResourceKind::Wand if env.nesting == 0 && !self.trusts(&env.definedness) => {
                self.check_framing(state, env, expr)
            }
            ResourceKind::Wand => {}
        }
        if access.resource.kind != ResourceKind::Wand {
            chunk.origin = self.recorder.capture_origin(state, env, access.location);
        }
        self.add(state, env, access.resource, chunk);
        Ok(())
    }
}

impl State {
    /// The snapshot of each of these conjuncts. That of the whole is a pair tree over the impure ones.
    pub(super) fn divide_snapshot<'e>(
        &mut self,
        mut snapshot: Option<Term>,
        conjuncts: impl Iterator<Item = &'e Expr> + Clone,
    ) -> Vec<Option<Term>> {
        let mut impure = conjuncts.clone().filter(|conjunct| !conjunct.is_pure()).count();
        if let Some(snapshot) = snapshot.as_ref().filter(|_| impure == 0) {
            self.path.assume(snapshot.equals(&Term::unit()));
        }
        let part = |conjunct: &Expr| {
            impure -= usize::from(!conjunct.is_pure());
            match &snapshot {
                _ if conjunct.is_pure() => None,
                Some(whole) if impure > 0 => {
                    let (first, rest, shape) = whole.split();
                    self.path.assume(shape);
                    snapshot = Some(rest);
                    Some(first)
                }
                last => last.clone(),
            }
        };
        conjuncts.map(part).collect()
    }
}

/// Whether a fact is linear, and sets off no quantifier of the program's.
fn is_plain(fact: &Term) -> bool {
    !fact.contains(&|part| match part.op() {
        Op::Mul | Op::Div | Op::Mod => !part.args().iter().any(Term::is_literal),
        Op::App(symbol) => !matches!(symbol, Symbol::Builtin(_)),
        op => matches!(op, Op::Quantified { .. } | Op::Interpreted(_)),
    })
}
