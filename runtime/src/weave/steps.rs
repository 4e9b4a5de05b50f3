//! The residual steps of a point: captures, checks and exclusions, each under its guard.

use germanium_ir::failure::Error;
use germanium_ir::residual::{Action, Check, CheckKind, Step};
use germanium_ir::{BinOp, Expr, ExprKind, Name, Program, Span};
use rustc_hash::FxHashSet;

use super::Result;
use super::builder::{Builder, Mode};
use super::formula::Walk;
use super::wording::{Obligation, Reason};
use crate::code::Stmt;

impl Builder<'_, '_> {
    /// Unless `checked`, the checks that make a capture well-defined are yet to come, so it must not fail before them.
    pub(super) fn residual_steps(&mut self, steps: &[&Step], checked: bool) -> Result<()> {
        if steps.iter().copied().filter_map(check_of).any(|check| check.kind == CheckKind::Separation) {
            self.begin_assertion();
        }
        for (index, step) in steps.iter().enumerate() {
            let guard = match repeated_by(step, &steps[index + 1..]) {
                Some(later) if later.guard == step.guard => continue,
                Some(later) => Expr::all([step.guard.clone(), later.guard.negated()], step.guard.span()),
                None => step.guard.clone(),
            };
            self.releasing(|b| match &step.action {
                Action::Capture { .. } if !checked => b.tentatively(|b| b.step(step, &guard)),
                _ => b.within(|b| b.step(step, &guard)),
            })?;
        }
        Ok(())
    }

    fn step(&mut self, step: &Step, guard: &Expr) -> Result<()> {
        if let Some(check) = check_of(step) {
            let blame = match &check.error {
                Error::ApplicationPrecondition(name) => self.plan.source.members.functions[&**name].blame.clone(),
                _ => self.context.obligation.take().and_then(|it| it.blame),
            };
            self.context.obligation = Some(Obligation { error: check.error.clone(), span: check.span, blame });
        }
        let conditions: Vec<&Expr> = [guard].into_iter().chain(&step.conditions).collect();
        self.under(&conditions, &|b| match &step.action {
            Action::Capture { local, value } => {
                let (value, slot) = (b.eval(value)?, b.local(local));
                b.emit(Stmt::Assign(slot, value));
                Ok(())
            }
            Action::Check(check) => b.residual_check(check),
            Action::Exclude(location) => b.walk(&as_assertion(location), Walk::Withhold),
        })
    }

    fn under(&mut self, conditions: &[&Expr], action: &dyn Fn(&mut Self) -> Result<()>) -> Result<()> {
        let Some((first, rest)) = conditions.split_first() else { return action(self) };
        let condition = self.eval(first)?;
        self.when(condition, |b| b.under(rest, action))
    }

    fn residual_check(&mut self, check: &Check) -> Result<()> {
        let subject = &check.subject;
        if let Some(expr) = check.defines() {
            self.context.mode = Mode::Framing;
            return self.frame(expr);
        }
        match check.kind {
            CheckKind::Value => match self.plan.source.side_conditions.reason(subject) {
                Some(reason) => self.eval(subject).map(|holds| self.check(holds, reason)),
                None => self.walk(subject, Walk::Read),
            },
            // Its members must be separate from each other.
            CheckKind::Permission | CheckKind::Predicate if matches!(subject.kind(), ExprKind::Quantified(_)) => {
                self.aside(|b, walk| b.walk(subject, walk))
            }
            CheckKind::Permission | CheckKind::Predicate => self.walk(&as_assertion(subject), Walk::Read),
            CheckKind::Separation => self.walk(&as_assertion(subject), Walk::Assert),
        }
    }
}

/// A location stands for all of it.
fn as_assertion(subject: &Expr) -> Expr {
    if subject.is_resource() { Expr::acc(subject.clone(), subject.span()) } else { subject.clone() }
}

/// A formula over what is captured before the point, which holds at least on the paths that need one of the checks.
pub(super) fn paths_that_may_need(steps: &[Step], selects: impl Fn(&Check) -> bool) -> Expr {
    let unknown: Vec<&Name> = steps.iter().filter_map(captured_by).collect();
    let guards = steps.iter().filter(|step| check_of(step).is_some_and(&selects));
    let guards: indexmap::IndexSet<Expr> = guards.map(|step| weakened(&step.guard, &unknown)).collect();
    if guards.iter().any(is_true) { Expr::bool(true, Span::NONE) } else { Expr::any(guards, Span::NONE) }
}

/// The guard with `true` for whatever in it reads an unknown local.
fn weakened(guard: &Expr, unknown: &[&Name]) -> Expr {
    match guard.kind() {
        ExprKind::Binary(op @ (BinOp::And | BinOp::Or), left, right) => {
            let (left, right) = (weakened(left, unknown), weakened(right, unknown));
            match (is_true(&left), is_true(&right), op) {
                (true, _, BinOp::Or) | (_, true, BinOp::And) => left,
                (true, ..) | (_, true, _) => right,
                _ => Expr::boolean(*op, left, right, guard.span()),
            }
        }
        _ if guard.free_vars().keys().any(|name| unknown.contains(&name)) => Expr::bool(true, guard.span()),
        _ => guard.clone(),
    }
}

fn is_true(expr: &Expr) -> bool {
    *expr.kind() == ExprKind::Bool(true)
}

fn captured_by(step: &Step) -> Option<&Name> {
    if let Action::Capture { local, .. } = &step.action { Some(&local.name) } else { None }
}

pub(super) fn check_of(step: &Step) -> Option<&Check> {
    if let Action::Check(check) = &step.action { Some(check) } else { None }
}

/// A check of separation does all that the check of its conjunct does. Finds the one that follows such a check, if its
/// guard is known already.
fn repeated_by<'s>(step: &Step, later: &[&'s Step]) -> Option<&'s Step> {
    let check = check_of(step).filter(|it| matches!(it.kind, CheckKind::Permission | CheckKind::Predicate))?;
    let repeats = |other: &Check| {
        other.kind == CheckKind::Separation
            && other.subject == check.subject
            && other.subject.span() == check.subject.span()
    };
    let index = later.iter().position(|it| it.conditions == step.conditions && check_of(it).is_some_and(repeats))?;
    let read = later[index].guard.free_vars();
    let is_known = later[..index].iter().filter_map(|it| captured_by(it)).all(|name| !read.contains_key(name));
    is_known.then_some(later[index])
}

/// Where the program has divisors and indices. The verifier's conditions on them have no text of their own, and stand there.
#[derive(Default)]
pub(super) struct SideConditions {
    divisors: FxHashSet<Span>,
    indices: FxHashSet<Span>,
}

impl SideConditions {
    pub(super) fn of(program: &Program) -> SideConditions {
        let mut found = SideConditions::default();
        let mut note = |expr: &Expr| match expr.kind() {
            ExprKind::Binary(op, _, divisor) if op.divides() => _ = found.divisors.insert(divisor.span()),
            ExprKind::Binary(BinOp::Index, _, it) | ExprKind::Update(_, it, _) => _ = found.indices.insert(it.span()),
            _ => {}
        };
        program.exprs().into_iter().for_each(|expr| expr.walk(&mut note));
        found
    }

    /// Why the subject of a value check fails, if it is such a condition.
    fn reason<'e>(&self, subject: &'e Expr) -> Option<Reason<'e>> {
        match subject.kind() {
            ExprKind::Binary(BinOp::Ne, it, _) if self.divisors.contains(&subject.span()) => {
                Some(Reason::ZeroDivisor(it))
            }
            ExprKind::Binary(BinOp::Ge | BinOp::Lt, it, _) if self.indices.contains(&subject.span()) => {
                Some(Reason::OutOfBounds(it))
            }
            ExprKind::Binary(BinOp::In, it, _) if self.indices.contains(&subject.span()) => Some(Reason::NoKey(it)),
            _ => None,
        }
    }
}
