//! Putting obligations, conditions and chunks in terms that a run can evaluate.

use std::borrow::Cow;
use std::rc::Rc;

use germanium_ir::residual::{self, Action, Check, CheckKind, Point};
use germanium_ir::{BinOp, Expr, ExprKind, Local, Name, Span, Type, termination};

use super::Recorder;
use crate::outcome::{Result, unsupported};
use crate::state::{Checking, Env, Obstacle, Runnable, State, Whole};

const UNNAMED: Obstacle = Obstacle::Construct("a value that the method has no name for at this point");

impl Recorder<'_, '_> {
    /// Moves the path to a point; what is recorded from now on runs there.
    pub(crate) fn enter(&mut self, state: &mut State, point: Point) {
        if self.is_active && state.path.depth == 0 {
            state.recording.point = Some(point);
            state.recording.steps.clear();
            state.recording.partial.clear();
            self.visit(state);
        }
    }

    /// The expression over the method's own variables, if a run can evaluate it at the current point.
    pub(super) fn in_own_terms(&self, env: &Env, expr: &Expr) -> Runnable {
        let is_foreign_old = env.old.is_some() && expr.contains(&|part| matches!(part.kind(), ExprKind::Old(..)));
        let resolved =
            env.actuals.resolve(expr).filter(|_| env.bound.is_empty() && env.moment.is_none() && !is_foreign_old);
        let scaled =
            resolved.and_then(|it| if env.scale.is_some() { scaled(&it, env.factor.as_ref()) } else { Some(it) });
        let scaled = scaled.ok_or(UNNAMED)?;
        self.can_run(&scaled).map(|()| scaled)
    }

    /// The amount of an instance in the method's own terms, which scales the instance's body.
    pub(crate) fn factor(&self, env: &Env, acc: &Expr) -> Option<Expr> {
        match self.is_active.then(|| self.in_own_terms(env, acc))?.ok()?.kind() {
            ExprKind::Acc(_, amount) => Some(amount.clone()),
            _ => None,
        }
    }

    /// Whether a check could stand for an obligation about the expression.
    pub(crate) fn can_check(&self, state: &State, env: &Env, expr: &Expr) -> bool {
        let (is_known, conditions) = match &env.whole {
            Some(whole) => (whole.subject.is_ok(), whole.conditions),
            None => (self.in_own_terms(env, expr).is_ok(), usize::MAX),
        };
        env.checking == Checking::Established
            || (is_known && state.recording.conditions.iter().take(conditions).all(Runnable::is_ok))
    }

    /// The environment inside an expression whose obligations, if any is not proved, become one check of all of it.
    pub(crate) fn as_whole<'e>(&self, state: &State, env: &'e Env, expr: &Expr) -> Cow<'e, Env> {
        if !self.is_active || env.whole.is_some() || env.checking != Checking::Now {
            return Cow::Borrowed(env);
        }
        let subject = self.in_own_terms(env, &residual::defined(expr));
        let whole = Whole { subject, site: env.site.clone(), conditions: state.recording.conditions.len() };
        Cow::Owned(Env { whole: Some(Rc::new(whole)), ..env.clone() })
    }

    /// The check that stands for a claim about a function's measures, at an application with these arguments.
    pub(crate) fn measure_check(
        &self,
        state: &State,
        env: &Env,
        claim: &Expr,
        actuals: Vec<(Name, Expr)>,
    ) -> Rc<Whole> {
        // A function has only one state.
        let present = claim.replace(&mut |part| match part.kind() {
            ExprKind::Old(None, inner) => Some(inner.clone()),
            _ => None,
        });
        let spelt = termination::spelt_out(&self.context.members, &present);
        let subject = spelt.ok_or(Obstacle::Construct("the order of this measure")).and_then(|it| {
            let subject = self.in_own_terms(env, &it.substitute(&actuals))?;
            self.can_frame_and_evaluate(&subject).map(|()| subject)
        });
        Rc::new(Whole { subject, site: env.site.clone(), conditions: state.recording.conditions.len() })
    }

    fn record_whole(&mut self, state: &mut State, env: &Env, whole: &Whole, span: Span) -> Result<()> {
        let subject = whole.subject.clone().map_err(|it| it.refusal(span))?;
        let inner = state.recording.conditions.split_off(whole.conditions);
        let recorded =
            self.record_step(state, &Env { site: whole.site.clone(), ..env.clone() }, CheckKind::Value, subject, 0);
        state.recording.conditions.extend(inner);
        recorded
    }

    pub(super) fn record_check(&mut self, state: &mut State, env: &Env, kind: CheckKind, subject: &Expr) -> Result<()> {
        let resolved = if env.whole.is_none() { self.in_own_terms(env, subject).map(bare) } else { Err(UNNAMED) };
        self.record_resolved(state, env, (kind, subject.span()), resolved, 0)
    }

    pub(super) fn record_separation(
        &mut self,
        state: &mut State,
        env: &Env,
        subject: Runnable,
        occurrence: usize,
    ) -> Result<()> {
        // All separation checks of a point are about one formula. A run takes a function's amounts for wildcards.
        let is_covered = env.whole.is_some() && !self.context.options.respect_function_pre_perm_amounts;
        if state.path.depth > 0 && !is_covered {
            return Err(unsupported(env.site.span, "A check of separation inside an expression is not supported."));
        }
        self.record_resolved(state, env, (CheckKind::Separation, env.site.span), subject, occurrence)
    }

    fn record_resolved(
        &mut self,
        state: &mut State,
        env: &Env,
        (kind, span): (CheckKind, Span),
        subject: Runnable,
        occurrence: usize,
    ) -> Result<()> {
        if let Checking::Impossible(what) = env.checking {
            return Err(Obstacle::Construct(what).refusal(span));
        }
        match (&env.whole, subject) {
            (Some(whole), _) => self.record_whole(state, env, whole, span),
            (None, Ok(subject)) => self.record_step(state, env, kind, subject, occurrence),
            (None, Err(obstacle)) => Err(obstacle.refusal(span)),
        }
    }

    fn record_step(
        &mut self,
        state: &mut State,
        env: &Env,
        kind: CheckKind,
        subject: Expr,
        occurrence: usize,
    ) -> Result<()> {
        let conditions = state.recording.conditions.iter().cloned().collect::<std::result::Result<Vec<Expr>, _>>();
        let conditions = conditions.map_err(|it| it.refusal(subject.span()))?;
        let check = Check { kind, subject, error: env.site.error.clone(), span: env.site.span };
        self.need(state, conditions, Action::Check(check), occurrence);
        Ok(())
    }

    /// Notes the guard of a scope that has just been opened; `None` if the program has no expression for it.
    pub(crate) fn note_condition(&mut self, state: &mut State, env: &Env, condition: Option<(&Expr, bool)>) {
        if self.is_active {
            let in_own_terms = |(expr, taken): (&Expr, bool)| {
                self.in_own_terms(env, expr).map(|it| if taken { it } else { it.negated() })
            };
            state.recording.conditions.push(condition.ok_or(UNNAMED).and_then(in_own_terms));
        }
    }

    /// A hidden local that holds the expression's current value from now on. It costs nothing unless a check needs it.
    pub(crate) fn capture(&mut self, state: &mut State, env: &Env, expr: &Expr) -> Option<Expr> {
        if !self.is_active || state.path.depth > 0 {
            return None;
        }
        let value = self.in_own_terms(env, expr).ok()?;
        if matches!(value.kind(), ExprKind::Int(_) | ExprKind::Null) {
            return Some(value);
        }
        let local = self.hidden_local(state.recording.point?, &value);
        let variable = Expr::var(&local, value.span());
        self.need(state, Vec::new(), Action::Capture { local, value }, 0);
        Some(variable)
    }

    /// The location of a new chunk over hidden locals, in case it comes to be in an exclusion frame.
    pub(crate) fn capture_origin(&mut self, state: &mut State, env: &Env, location: &Expr) -> Option<Expr> {
        if !self.is_active || !self.context.gradual().has_exclusion_frames {
            return None;
        }
        let mut is_captured = true;
        let origin = location.map_children(|arg| {
            let captured = self.capture(state, env, arg);
            is_captured &= captured.is_some();
            captured.unwrap_or_else(|| arg.clone())
        });
        is_captured.then_some(origin)
    }
}

pub(super) fn with_amount(location: &Expr, amount: Expr) -> Expr {
    Expr::new(ExprKind::Acc(location.clone(), amount), Type::Bool, location.span())
}

/// All of a location is written as the location.
pub(super) fn bare(subject: Expr) -> Expr {
    match subject.kind() {
        ExprKind::Acc(location, amount) if *amount.kind() == ExprKind::FullPerm => location.clone(),
        _ => subject,
    }
}

/// The expression with each of its amounts times the factor. `None` if it has an amount, and the factor is not known.
pub(super) fn scaled(expr: &Expr, factor: Option<&Expr>) -> Option<Expr> {
    fn times(expr: &Expr, factor: &Expr) -> Expr {
        expr.replace(&mut |part| {
            let ExprKind::Acc(location, amount) = part.kind() else { return None };
            let product = match amount.kind() {
                ExprKind::FullPerm => factor.clone(),
                _ => Expr::new(ExprKind::Binary(BinOp::Mul, amount.clone(), factor.clone()), Type::Perm, amount.span()),
            };
            Some(with_amount(&times(location, factor), product).at(part.span()))
        })
    }
    if !expr.contains(&|part| matches!(part.kind(), ExprKind::Acc(..))) {
        return Some(expr.clone());
    }
    // Substituting it keeps a quantifier from capturing the factor's variables.
    let placeholder = Local::new("%factor", Type::Perm, expr.span());
    Some(times(expr, &Expr::var(&placeholder, expr.span())).substitute(&[(placeholder.name, factor?.clone())]))
}
