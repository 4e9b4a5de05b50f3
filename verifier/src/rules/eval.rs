//! Evaluation of pure expressions. It never forks: the sides of a conditional are joined at once.

use germanium_ir::failure::Reason;
use germanium_ir::{BinOp, Expr, ExprKind, Half, Local, Name};

use super::{Executor, Result, Stop, result_name, unsupported};
use crate::program::{Resource, ResourceKind};
use crate::state::{Env, Heap, Polarity, State, Trust};
use crate::term::Term;

impl<'c> Executor<'c, '_> {
    /// SEvalLiteral, SEvalVar and the rest; also their deterministic twins SEvalPCLiteral, SEvalPCVar and so on.
    pub(crate) fn eval(&mut self, state: &mut State, env: &Env, expr: &Expr) -> Result<Term> {
        match expr.kind() {
            ExprKind::Int(value) => Ok(Term::int(value.clone())),
            ExprKind::Bool(value) => Ok(Term::bool(*value)),
            ExprKind::Null => Ok(Term::null()),
            ExprKind::FullPerm => Ok(Term::full_perm()),
            ExprKind::NoPerm => Ok(Term::no_perm()),
            ExprKind::Wildcard => Ok(self.wildcard(env)),
            ExprKind::Var(name) => Ok(self.eval_var(env, name, expr)),
            ExprKind::Result => Ok(self.eval_var(env, &result_name(), expr)),
            ExprKind::Unary(op, operand) => self.eval_unary(state, env, *op, operand),
            ExprKind::Binary(BinOp::And, ..) => self.eval_conjunction(state, env, &expr.conjuncts()),
            ExprKind::Binary(op @ (BinOp::Or | BinOp::Implies), left, right) => {
                self.eval_short_circuit(state, env, *op, left, right)
            }
            ExprKind::Binary(BinOp::Ge, held, bound)
                if matches!(held.kind(), ExprKind::CurrentPerm(_)) && state.imprecise && env.is_assumed() =>
            {
                self.eval_lower_bound(state, env, held, bound)
            }
            ExprKind::Binary(op, left, right) => self.eval_binary(state, env, *op, left, right),
            ExprKind::Cond(condition, then, otherwise) => self.eval_conditional(state, env, condition, then, otherwise),
            ExprKind::Field(..) | ExprKind::App { .. } | ExprKind::Unfolding(..)
                if self.may_guess(state, env, expr) =>
            {
                self.eval_or_guess(state, env, expr)
            }
            ExprKind::Field(..) => self.reusable(state, env, expr, Self::eval_field),
            ExprKind::App { .. } => self.reusable(state, env, expr, Self::eval_application),
            ExprKind::DomainApp { function, type_args, args } => {
                if let Some(value) = self.eval_intrinsic(state, env, function, args)? {
                    return Ok(value);
                }
                let args = self.eval_all(state, env, args)?;
                Ok(self.domain_application(function, type_args, args, expr.ty()))
            }
            ExprKind::CurrentPerm(resource) => self.eval_perm(state, env, resource),
            ExprKind::ForPerm { vars, resource, body } => self.eval_forperm(state, env, vars, resource, body),
            ExprKind::Old(label, inner) => {
                self.in_old(state, env, label, expr, |this, state, env| this.eval(state, env, inner))
            }
            ExprKind::Unfolding(acc, body) => self.eval_unfolding(state, env, acc, body),
            ExprKind::Applying(wand, body) => self.eval_applying(state, env, wand, body),
            ExprKind::Asserting(assertion, body) => self.eval_asserting(state, env, assertion, body),
            ExprKind::Let { var, value, body } => {
                let inner = self.eval_let(state, env, var, value)?;
                self.eval(state, &inner, body)
            }
            ExprKind::Quantified(quantified) if expr.is_pure() => {
                let env = self.recorder.as_whole(state, env, expr);
                self.eval_quantified(state, &env, quantified, None)
            }
            ExprKind::InhaleExhale(inhaled, exhaled) => match env.half() {
                Some(Half::Inhaled) => self.eval(state, &env.inside_half(), inhaled),
                Some(Half::Exhaled) => self.eval(state, &env.inside_half(), exhaled),
                None => {
                    Err(unsupported(expr.span(), "An inhale-exhale expression is neither inhaled nor exhaled here."))
                }
            },
            ExprKind::Collection(elements) => self.eval_collection(state, env, elements, expr.ty()),
            ExprKind::Map(entries) => self.eval_map(state, env, entries, expr.ty()),
            ExprKind::Update(collection, key, value) => self.eval_update(state, env, collection, key, value),
            ExprKind::Epsilon => Err(unsupported(expr.span(), "epsilon is not supported.")),
            ExprKind::Imprecise
            | ExprKind::Predicate(..)
            | ExprKind::Acc(..)
            | ExprKind::Wand(..)
            | ExprKind::Quantified(_) => {
                Err(unsupported(expr.span(), "An assertion is not supported where a value is needed."))
            }
        }
    }

    pub(crate) fn eval_all(&mut self, state: &mut State, env: &Env, exprs: &[Expr]) -> Result<Vec<Term>> {
        exprs.iter().map(|expr| self.eval(state, env, expr)).collect()
    }

    /// The resource of a field access, a predicate instance or a wand, and the values of its arguments.
    pub(crate) fn locate(&mut self, state: &mut State, env: &Env, expr: &Expr) -> Result<(&'c Resource, Vec<Term>)> {
        let resources = &self.context.resources;
        let (resource, args) =
            resources.locate(expr).ok_or_else(|| unsupported(expr.span(), "This is not a resource."))?;
        let values = match resource.kind {
            ResourceKind::Wand => self.eval_operands(state, env, expr, args)?,
            ResourceKind::Field | ResourceKind::Predicate => self.eval_all(state, env, args)?,
        };
        Ok((resources.get(resource.id), values))
    }

    fn eval_var(&mut self, env: &Env, name: &Name, expr: &Expr) -> Term {
        let sort = self.context.sort(expr.ty());
        // A jump into a block finds the value of a namesake there, perhaps of another type.
        env.store
            .get(name)
            .filter(|value| *value.sort() == sort)
            .cloned()
            .unwrap_or_else(|| self.fresh(name, &env.bound, sort))
    }

    /// SEvalField.
    fn eval_field(&mut self, state: &mut State, env: &Env, expr: &Expr) -> Result<Term> {
        let (resource, args) = self.locate(state, env, expr)?;
        self.read(state, env, resource, &args, expr)
    }

    /// SEvalAndA and SEvalAndB: each conjunct is evaluated under those before it.
    fn eval_conjunction(&mut self, state: &mut State, env: &Env, conjuncts: &[&Expr]) -> Result<Term> {
        let mut reversed = self.eval_conjuncts(state, env, conjuncts)?;
        reversed.reverse();
        let value = Term::all(reversed.iter().cloned());
        state.keep_operands(&value, reversed.iter().map(|it| (None, it)));
        Ok(value)
    }

    fn eval_conjuncts(&mut self, state: &mut State, env: &Env, conjuncts: &[&Expr]) -> Result<Vec<Term>> {
        let Some((first, rest)) = conjuncts.split_first() else { return Ok(Vec::new()) };
        let value = self.eval(state, env, first)?;
        let mut values = match rest {
            [] => Vec::new(),
            _ => {
                let later = self.guarded(state, env, &value, Some((first, true)), |this, state| {
                    this.eval_conjuncts(state, env, rest)
                })?;
                later.unwrap_or_else(|| vec![Term::bool(false)])
            }
        };
        values.push(value);
        Ok(values)
    }

    /// SEvalOrA and SEvalOrB, and the same for `==>`.
    fn eval_short_circuit(
        &mut self,
        state: &mut State,
        env: &Env,
        op: BinOp,
        left: &Expr,
        right: &Expr,
    ) -> Result<Term> {
        let first = self.eval(state, env, left)?;
        let continues = op == BinOp::Implies;
        let guard = if continues { first.clone() } else { first.not() };
        let second =
            self.guarded(state, env, &guard, Some((left, continues)), |this, state| this.eval(state, env, right))?;
        let second = second.unwrap_or_else(|| Term::bool(true));
        let value = if continues { first.implies(&second) } else { first.or(&second) };
        state.keep_operands(&value, [(None, &first), (Some(&guard), &second)]);
        Ok(value)
    }

    fn eval_conditional(
        &mut self,
        state: &mut State,
        env: &Env,
        condition: &Expr,
        then: &Expr,
        otherwise: &Expr,
    ) -> Result<Term> {
        let test = self.eval(state, env, condition)?;
        let then =
            self.guarded(state, env, &test, Some((condition, true)), |this, state| this.eval(state, env, then))?;
        let otherwise = self.guarded(state, env, &test.not(), Some((condition, false)), |this, state| {
            this.eval(state, env, otherwise)
        })?;
        let value = match (&then, &otherwise) {
            (Some(then), Some(otherwise)) => test.ite(then, otherwise),
            _ => then.clone().or(otherwise.clone()).ok_or(Stop::Infeasible)?,
        };
        let guards = [test.clone(), test.not()];
        let arms = guards.iter().zip([&then, &otherwise]).filter_map(|(guard, arm)| Some((Some(guard), arm.as_ref()?)));
        state.keep_operands(&value, arms.chain([(None, &test)]));
        Ok(value)
    }

    /// Returns the environment of the body.
    pub(crate) fn eval_let(&mut self, state: &mut State, env: &Env, var: &Local, value: &Expr) -> Result<Env> {
        let term = self.eval(state, env, value)?;
        // Programs bind a term, even one that they never use, to make triggers fire.
        state.path.assume(term.mention_applications());
        Ok(env.bind(var, term, value))
    }

    fn eval_asserting(&mut self, state: &mut State, env: &Env, assertion: &Expr, body: &Expr) -> Result<Term> {
        let side = Env { wants_snapshot: false, incidental: true, ..env.side_condition().peeking() };
        if assertion.is_pure() {
            // What is proved in place stays known, which is what the assertion is usually there for.
            let side = Env { polarity: Polarity::Exhale, ..side };
            assertion.conjuncts().into_iter().try_for_each(|conjunct| self.consume_pure(state, &side, conjunct))?;
        } else {
            self.joined(state, |this, state| this.consume(state, &side, std::slice::from_ref(assertion)))?;
        }
        self.eval(state, env, body)
    }

    /// Runs `inside` on the heap that an `old` expression names.
    pub(crate) fn in_old<T>(
        &mut self,
        state: &mut State,
        env: &Env,
        label: &Option<Name>,
        old: &Expr,
        inside: impl FnOnce(&mut Self, &mut State, &Env) -> Result<T>,
    ) -> Result<T> {
        let heap = self.old_heap(state, env, label, old)?;
        // The earlier state may have been imprecise, and then not even a precise formula can frame what it reads there.
        let (env, optimistic) = (&*self.recorder.as_whole(state, env, old), env.optimistic || state.imprecise);
        // A callee's initial heap is only a part of the caller's.
        let handed_over = env.handed_over && label.is_none() && env.old.is_some();
        let inner = Env { moment: Some(label.clone()), optimistic, handed_over, ..env.clone() };
        let (current, consumption) = (std::mem::replace(&mut state.heap, heap), state.consumption.take());
        let outcome = inside(self, state, &inner);
        (state.heap, state.consumption) = (current, consumption);
        outcome
    }

    fn old_heap(&mut self, state: &mut State, env: &Env, label: &Option<Name>, old: &Expr) -> Result<Heap> {
        let Some(label) = label else { return Ok(env.old.as_ref().unwrap_or(&state.old).clone()) };
        if let Some(lhs) = env.lhs.as_ref().filter(|_| &**label == Expr::LHS) {
            return Ok(lhs.clone());
        }
        let labelled = state.labels.get(label).cloned();
        let reached = labelled.as_ref().map_or(Term::bool(false), |it| it.reached.clone());
        // Like Silicon, report this on an infeasible path too, but not under a guard that is false.
        let may_be_dead = state.path.depth > 0 || self.speculating;
        if !(reached.is_true() || (may_be_dead && env.definedness != Trust::Unchecked && self.prove(state, &reached))) {
            return Err(self.fail(
                state,
                env,
                &reached,
                Reason::LabelNotReached { label: label.clone(), old: old.clone() },
            ));
        }
        let mut heap = labelled.ok_or(Stop::Infeasible)?.heap;
        // The heap of a label that only some of the joined paths passed says nothing outside the guards that pick them.
        if !reached.is_true() {
            heap.floor = heap.floor.max(state.path.depth);
        }
        Ok(heap)
    }
}

impl State {
    /// Whatever is evaluated reaches the solver, under its guard, also if simplifying `value` has dropped it.
    pub(super) fn keep_operands<'t>(
        &mut self,
        value: &Term,
        operands: impl IntoIterator<Item = (Option<&'t Term>, &'t Term)>,
    ) {
        for (guard, operand) in operands.into_iter().filter(|(_, operand)| !value.retains(operand)) {
            let mentions = operand.mention_applications();
            self.path.assume(guard.map_or(mentions.clone(), |guard| guard.implies(&mentions)));
        }
    }
}
