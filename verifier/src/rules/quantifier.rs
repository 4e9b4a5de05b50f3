//! Pure quantifiers, and the triggers of all quantifiers.

use germanium_ir::failure::Reason;
use germanium_ir::print::{Notation, Viper};
use germanium_ir::{Expr, ExprKind, Local, Name, Quantified, Quantifier};
use rustc_hash::FxHashMap;

use super::{Executor, Result};
use crate::members::Horizon;
use crate::state::{Env, State, Trust};
use crate::term::{Builtin, Op, Role, Sort, Symbol, Term};

/// The reads and applications in a quantifier's body. Its triggers reuse their terms, which may depend on guards.
pub(super) struct Evaluated {
    nesting: u32,
    terms: FxHashMap<(Option<Option<Name>>, Expr), Term>,
    in_trigger: bool,
}

/// A quantifier without its body.
pub(super) struct Binder<'b> {
    pub quantifier: Quantifier,
    pub vars: &'b [Local],
    pub triggers: &'b [Vec<Expr>],
    pub weight: Option<u32>,
}

impl Executor<'_, '_> {
    /// Evaluates the body once, for arbitrary values of the variables.
    ///
    /// If the quantifier is the `goal` of a consume, its body is proved right there, where all that evaluating it has
    /// taught is at hand without any trigger having to fire.
    pub(crate) fn eval_quantified(
        &mut self,
        state: &mut State,
        env: &Env,
        quantified: &Quantified,
        goal: Option<&Expr>,
    ) -> Result<Term> {
        let Quantified { quantifier, vars, triggers, body, weight } = quantified;
        let binder = Binder { quantifier: *quantifier, vars, triggers, weight: *weight };
        self.quantify(state, env, binder, goal, |this, state, env| this.eval(state, env, body))
    }

    pub(super) fn quantify(
        &mut self,
        state: &mut State,
        env: &Env,
        binder: Binder,
        goal: Option<&Expr>,
        body: impl FnOnce(&mut Self, &mut State, &Env) -> Result<Term>,
    ) -> Result<Term> {
        let (inner, variables) = self.bind_variables(env, binder.vars);
        let scope = state.open();
        let (body, triggers) =
            self.with_triggers(state, &inner, &variables, binder.triggers, |this, state| body(this, state, &inner))?;
        let term = Term::quantified(binder.quantifier, &variables, &triggers, body.clone(), binder.weight.unwrap_or(1));
        self.context.note_quantifier(binder.vars, || term.clone());
        let mut goal = goal.filter(|_| !state.path.knows(&term));
        if let Some(expr) = goal {
            // The solver overlooks the terms in conjuncts that it has not yet tried to refute.
            for term in triggers.iter().flatten().filter(|term| body.contains(&|part| part == *term)) {
                state.path.conclude(term.mention());
            }
            let has_bits = self.is_gradual() && env.bound.is_empty() && expr.contains(&Expr::is_bit_operation);
            if state.imprecise || has_bits || self.consults(env, &Reason::AssertionFalse(expr.clone())) {
                // What is not proved here is for the caller to check, as a whole.
                goal = goal.filter(|_| self.prove_unless_checked(state, env, &body, expr));
            } else {
                self.discharge(state, &Env { whole: None, ..inner }, body, Reason::AssertionFalse(expr.clone()))?;
            }
        }
        let learnt = state.close(scope);
        state.keep(learnt, &variables, &triggers);
        if goal.is_some() && env.assertions != Trust::Unchecked {
            state.path.conclude(term.clone());
        }
        Ok(term)
    }

    /// Variables are told apart by name and depth, so a quantifier that is evaluated twice gives one term.
    pub(crate) fn bind_variables(&self, env: &Env, vars: &[Local]) -> (Env, Vec<Term>) {
        let mut inner = env.clone();
        for var in vars {
            let variable = Term::var(var.name.clone(), inner.bound.len(), self.context.sort(&var.ty));
            inner.store.insert(var.name.clone(), variable.clone());
            inner.bound.push(variable);
        }
        let variables = inner.bound[env.bound.len()..].to_vec();
        (inner, variables)
    }

    /// Runs `body`, then evaluates the triggers.
    pub(crate) fn with_triggers<T>(
        &mut self,
        state: &mut State,
        env: &Env,
        variables: &[Term],
        triggers: &[Vec<Expr>],
        body: impl FnOnce(&mut Self, &mut State) -> Result<T>,
    ) -> Result<(T, Vec<Vec<Term>>)> {
        self.evaluated.push(Evaluated { nesting: env.nesting, terms: FxHashMap::default(), in_trigger: false });
        let outcome = body(self, state).map(|value| (value, self.eval_triggers(state, env, variables, triggers)));
        // A term in a nested quantifier's body is in the outer one's too.
        if let (Some(inner), Some(outer)) = (self.evaluated.pop(), self.evaluated.last_mut()) {
            let is_visible = inner.nesting == outer.nesting;
            for (key, term) in inner.terms.into_iter().filter(|(_, term)| is_visible && !term.mentions(variables)) {
                outer.terms.entry(key).or_insert(term);
            }
        }
        outcome
    }

    /// Evaluates a read or an application, which a trigger may also name.
    pub(super) fn reusable(
        &mut self,
        state: &mut State,
        env: &Env,
        expr: &Expr,
        eval: fn(&mut Self, &mut State, &Env, &Expr) -> Result<Term>,
    ) -> Result<Term> {
        let Some(evaluated) = self.evaluated.last().filter(|it| it.nesting == env.nesting) else {
            return eval(self, state, env, expr);
        };
        let key = (env.moment.clone(), expr.clone());
        if evaluated.in_trigger {
            return evaluated
                .terms
                .get(&key)
                .map(|term| Ok(self.limited(term)))
                .unwrap_or_else(|| eval(self, state, env, expr));
        }
        let term = eval(self, state, env, expr)?;
        if let Some(evaluated) = self.evaluated.last_mut() {
            evaluated.terms.entry(key).or_insert_with(|| term.clone());
        }
        Ok(term)
    }

    /// The limited twin of an application, so that the trigger also fires inside function definitions.
    fn limited(&self, term: &Term) -> Term {
        match term.op() {
            Op::App(Symbol::Function(name, Role::Full)) if self.context.functions.get(name).has_limited => {
                Term::app(Symbol::Function(name.clone(), Role::Limited), term.args(), term.sort().clone())
            }
            _ => term.clone(),
        }
    }

    fn eval_triggers(
        &mut self,
        state: &mut State,
        env: &Env,
        variables: &[Term],
        triggers: &[Vec<Expr>],
    ) -> Vec<Vec<Term>> {
        self.evaluated.last_mut().into_iter().for_each(|evaluated| evaluated.in_trigger = true);
        let env = env.unchecked();
        let mut sets = Vec::new();
        for exprs in triggers {
            let mut terms = Vec::new();
            for expr in exprs {
                match self.eval_trigger(state, &env, variables, expr) {
                    Ok(term) => {
                        self.define_lookups(state, &env, expr, &term);
                        terms.push(self.matchable(state, &env, variables, &term));
                    }
                    Err(_) => {
                        let why = "since it is not evaluated while evaluating the body of the quantifier";
                        self.warn(expr, format!("Might not be able to use trigger {}, {why}", Viper.expr(expr)));
                    }
                }
            }
            let is_in_seq = |term: &Term| term.is(Builtin::Contains) && matches!(term.args()[0].sort(), Sort::Seq(_));
            if terms.iter().any(is_in_seq) {
                let twin = |term: &Term| {
                    if is_in_seq(term) { Term::builtin(Builtin::Holds, term.args()) } else { term.clone() }
                };
                sets.push(terms.iter().map(twin).collect());
            }
            sets.push(terms);
        }
        sets
    }

    /// What unchecked evaluation assumes is not justified, so it happens in a copy of the state.
    fn eval_trigger(&mut self, state: &mut State, env: &Env, variables: &[Term], expr: &Expr) -> Result<Term> {
        match expr.kind() {
            ExprKind::Old(label, inner) => {
                self.in_old(state, env, label, expr, |this, state, env| this.eval_trigger(state, env, variables, inner))
            }
            ExprKind::Acc(location, _) => self.eval_trigger(state, env, variables, location),
            ExprKind::Field(..) | ExprKind::Predicate(..) | ExprKind::Wand(..) => {
                let key = (env.moment.clone(), expr.clone());
                let read = self.evaluated.last().and_then(|evaluated| evaluated.terms.get(&key));
                if let Some(lookup) =
                    read.filter(|term| term.is(Builtin::Index) && matches!(term.args()[0].sort(), Sort::ValueMap(_)))
                {
                    return Ok(lookup.clone());
                }
                let (resource, args) = self.locate(&mut state.clone(), env, expr)?;
                Ok(self.summary(state, env, resource).apply(Builtin::Index, &args))
            }
            ExprKind::App { function, args, .. } => {
                let term = self.eval(&mut state.clone(), env, expr).ok();
                let has_choice = |term: &Term| {
                    term.contains(&|part| {
                        matches!(part.op(), Op::Ite | Op::App(Symbol::Fresh { .. })) && part.mentions(variables)
                    })
                };
                match term {
                    Some(term) if self.task.horizon == Horizon::Axioms => Ok(self.limited(&term)),
                    Some(term) if !has_choice(&term) => Ok(term),
                    _ => Ok(Term::app(
                        Symbol::Function(function.clone(), Role::Stateless),
                        self.eval_all(&mut state.clone(), env, args)?,
                        Sort::Bool,
                    )),
                }
            }
            _ => self.eval(&mut state.clone(), env, expr),
        }
    }

    /// Defines the summaries that an operand of a trigger looks a field up in.
    fn define_lookups(&mut self, state: &mut State, env: &Env, expr: &Expr, term: &Term) {
        expr.for_each_child(|operand| {
            let is_looked_up = |map: &Sort| term.contains(&|part| part.sort() == map);
            if let Some((resource, _)) = self.context.resources.locate(operand).filter(|(it, _)| is_looked_up(&it.map))
            {
                self.summary(state, env, resource);
            }
            self.define_lookups(state, env, operand, term);
        });
    }

    /// Names the parts of a trigger term that matching cannot see through, where they do not depend on the variables.
    pub(crate) fn matchable(&mut self, state: &mut State, env: &Env, variables: &[Term], term: &Term) -> Term {
        if !term.contains(&|part| !part.is_matchable()) || term.binder().is_some() {
            return term.clone();
        }
        if !term.mentions(variables) {
            return self.name(state, env, term.clone());
        }
        let args = term.args().iter().map(|arg| self.matchable(state, env, variables, arg)).collect();
        term.rebuild(args)
    }
}
