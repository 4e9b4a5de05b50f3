//! Putting obligations, conditions and chunks in terms that a run can evaluate.

use std::borrow::Cow;
use std::rc::Rc;

use germanium_ir::analysis::Enumeration;
use germanium_ir::residual::{self, Action, Check, CheckKind, Point};
use germanium_ir::{Expr, ExprKind, Name, Span};

use super::Recorder;
use crate::outcome::{Result, Stop, unsupported};
use crate::state::{Checking, Env, State, Whole};

impl Recorder<'_, '_> {
    /// Moves the path to a point; what is recorded from now on runs there.
    pub(crate) fn enter(&mut self, state: &mut State, point: Point) {
        if self.context.precision.is_gradual() && state.path.depth == 0 {
            state.recording.point = Some(point);
            state.recording.steps.clear();
            state.recording.partial.clear();
            self.visit(state);
        }
    }

    /// The expression over the method's own variables, if a run can evaluate it at the current point.
    pub(super) fn in_own_terms(&self, env: &Env, expr: &Expr) -> Option<Expr> {
        let is_foreign_old = env.old.is_some() && expr.contains(&|part| matches!(part.kind(), ExprKind::Old(..)));
        let resolved =
            env.actuals.resolve(expr).filter(|_| env.bound.is_empty() && env.moment.is_none() && !is_foreign_old)?;
        self.is_runnable(&resolved, &mut Vec::new()).then_some(resolved)
    }

    /// Whether a run can evaluate the expression, and the bodies of the functions and predicates in it.
    pub(super) fn is_runnable(&self, expr: &Expr, entered: &mut Vec<Name>) -> bool {
        let members = &self.context.members;
        let (name, body) = match expr.kind() {
            ExprKind::Quantified(it) => {
                return expr.is_pure() && Enumeration::of(it).is_some() && self.is_runnable(&it.body, entered);
            }
            ExprKind::ForPerm { .. } | ExprKind::CurrentPerm(_) | ExprKind::Wand(..) | ExprKind::InhaleExhale(..) => {
                return false;
            }
            ExprKind::Acc(_, amount) if *amount.kind() != ExprKind::FullPerm => return false,
            ExprKind::DomainApp { function, .. } if members.domain_functions[&**function].1.intrinsic.is_none() => {
                return false;
            }
            ExprKind::Unfolding(_, body) | ExprKind::Asserting(_, body) => return self.is_runnable(body, entered),
            ExprKind::App { function, .. } => (Some(function), members.functions[&**function].body.as_ref()),
            ExprKind::Predicate(predicate, _) => (Some(predicate), members.predicates[&**predicate].body.as_ref()),
            _ => (None, None),
        };
        let mut runnable = true;
        if let Some(name) = name.filter(|name| !entered.contains(name)) {
            entered.push(name.clone());
            runnable = body.is_some_and(|body| self.is_runnable(body, entered));
        }
        expr.for_each_child(|child| runnable = runnable && self.is_runnable(child, entered));
        runnable
    }

    /// The environment inside an expression whose obligations, if any is not proved, become one check of all of it.
    pub(crate) fn as_whole<'e>(&self, state: &State, env: &'e Env, expr: &Expr) -> Cow<'e, Env> {
        if !self.context.precision.is_gradual() || env.whole.is_some() || env.checking != Checking::Now {
            return Cow::Borrowed(env);
        }
        let subject = self.in_own_terms(env, expr).map(|it| residual::defined(&it));
        let whole = Whole { subject, site: env.site.clone(), conditions: state.recording.conditions.len() };
        Cow::Owned(Env { whole: Some(Rc::new(whole)), ..env.clone() })
    }

    fn record_whole(&mut self, state: &mut State, env: &Env, whole: &Whole, span: Span) -> Result<()> {
        let subject = whole.subject.clone().ok_or_else(|| not_runnable(span))?;
        let inner = state.recording.conditions.split_off(whole.conditions);
        let recorded =
            self.record_step(state, &Env { site: whole.site.clone(), ..env.clone() }, CheckKind::Value, subject, 0);
        state.recording.conditions.extend(inner);
        recorded
    }

    pub(super) fn record_check(&mut self, state: &mut State, env: &Env, kind: CheckKind, subject: &Expr) -> Result<()> {
        if env.checking == Checking::Past {
            return Err(unsupported(
                subject.span(),
                "A run-time check of an earlier state is not supported; specify it in the precondition.",
            ));
        }
        if let Some(whole) = &env.whole {
            return self.record_whole(state, env, whole, subject.span());
        }
        let resolved = self.in_own_terms(env, subject).ok_or_else(|| not_runnable(subject.span()))?;
        self.record_step(state, env, kind, resolved, 0)
    }

    pub(super) fn record_separation(
        &mut self,
        state: &mut State,
        env: &Env,
        subject: Option<Expr>,
        occurrence: usize,
    ) -> Result<()> {
        // All separation checks of a point are about one formula.
        if state.path.depth > 0 {
            return Err(unsupported(env.site.span, "A check of separation inside an expression is not supported."));
        }
        self.record_step(
            state,
            env,
            CheckKind::Separation,
            subject.ok_or_else(|| not_runnable(env.site.span))?,
            occurrence,
        )
    }

    fn record_step(
        &mut self,
        state: &mut State,
        env: &Env,
        kind: CheckKind,
        subject: Expr,
        occurrence: usize,
    ) -> Result<()> {
        let conditions = state.recording.conditions.iter().cloned().collect::<Option<Vec<Expr>>>();
        let conditions = conditions.ok_or_else(|| not_runnable(subject.span()))?;
        let check = Check { kind, subject, error: env.site.error.clone(), span: env.site.span };
        self.need(state, conditions, Action::Check(check), occurrence);
        Ok(())
    }

    /// Notes the guard of a scope that has just been opened; `None` if the program has no expression for it.
    pub(crate) fn note_condition(&mut self, state: &mut State, env: &Env, condition: Option<(&Expr, bool)>) {
        if self.context.precision.is_gradual() {
            let in_own_terms = |(expr, taken): (&Expr, bool)| {
                self.in_own_terms(env, expr).map(|it| if taken { it } else { it.negated() })
            };
            state.recording.conditions.push(condition.and_then(in_own_terms));
        }
    }

    /// A hidden local that holds the expression's current value from now on. It costs nothing unless a check needs it.
    pub(crate) fn capture(&mut self, state: &mut State, env: &Env, expr: &Expr) -> Option<Expr> {
        if !self.context.precision.is_gradual() || state.path.depth > 0 {
            return None;
        }
        let value = self.in_own_terms(env, expr)?;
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
        if !self.context.precision.is_gradual() || !self.context.gradual().has_exclusion_frames {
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

fn not_runnable(span: Span) -> Stop {
    unsupported(
        span,
        "A run-time check over an unbounded quantifier, a fraction, a domain function or an abstract member is not supported.",
    )
}
