//! What happens at a point of a method: its residual steps or its whole specification, and the transfer of permissions.

use germanium_ir::residual::{Action, Check, CheckKind, Point, Step};
use germanium_ir::{BinOp, Expr, ExprKind, Local};

use super::Result;
use super::builder::{Builder, Mode};
use super::formula::Walk;
use super::method::MethodWeaver;
use super::wording::Obligation;
use crate::Checks;
use crate::code::{Primitive, Slot, Stmt, Term};

pub(super) struct Specification<'s> {
    pub(super) clauses: &'s [Expr],
    /// What the failure of a top-level conjunct is reported as.
    pub(super) blame: &'s dyn Fn(&Expr) -> Obligation,
    /// For a callee's precondition.
    pub(super) arguments: Option<Arguments<'s>>,
}

pub(super) struct Arguments<'s> {
    pub(super) formals: &'s [Local],
    pub(super) values: &'s [Term],
    pub(super) actuals: &'s [Expr],
}

#[derive(Clone)]
pub(super) enum Transfer {
    /// No tag changes: the frame is shared, or nothing could tell.
    None,
    /// The exact footprint goes to this frame.
    To(Term),
    /// The frame is shared, but for an exclusion frame. The slot gets the height of the trail before it.
    AllBut(Slot),
}

/// Which steps of a point to weave.
#[derive(Clone, Copy)]
struct Selection {
    checks: bool,
    exclusions: bool,
}

impl MethodWeaver<'_, '_> {
    /// Weaves a point where no specification is consumed.
    pub(super) fn steps(&mut self, point: Point) -> Result<()> {
        self.selected_steps(point, Selection { checks: self.b.plan.source.checks != Checks::All, exclusions: false })
    }

    pub(super) fn consume(&mut self, point: Point, specification: &Specification, transfer: Transfer) -> Result<()> {
        let plan = self.b.plan;
        let exclusions = matches!(transfer, Transfer::AllBut(_));
        let heir = match transfer {
            Transfer::To(heir) if plan.matters(specification.clauses) => Some(heir),
            Transfer::AllBut(height) => {
                self.b.compute_into(height, Primitive::TrailHeight, []);
                None
            }
            _ => None,
        };
        // Where a check and the transfer would each walk a predicate, asserting everything on the way is cheaper.
        let fused = heir.is_some() && self.walks(point) && plan.source.is_plain(specification.clauses);
        let whole = fused || plan.source.checks == Checks::All;
        self.selected_steps(point, Selection { checks: !whole, exclusions })?;
        match heir {
            Some(heir) if whole => self.b.walk_all(specification, Walk::Take, heir),
            Some(heir) => self.b.give(specification, heir),
            None if whole => self.b.walk_all(specification, Walk::Assert, Term::NOBODY),
            None => Ok(()),
        }
    }

    pub(super) fn excludes(&self, point: Point) -> bool {
        self.body.steps(point).iter().any(|step| self.is_worth_excluding(step))
    }

    fn is_worth_excluding(&self, step: &Step) -> bool {
        match &step.action {
            Action::Exclude(location) => match location.kind() {
                ExprKind::Field(_, field) => self.b.plan.is_observed(field),
                _ => self.b.plan.reaches_observed(std::slice::from_ref(location)),
            },
            _ => false,
        }
    }

    fn walks(&self, point: Point) -> bool {
        self.body.steps(point).iter().filter_map(check_of).any(|check| check.kind != CheckKind::Value)
    }

    fn selected_steps(&mut self, point: Point, selection: Selection) -> Result<()> {
        let selected = |step: &&Step| match &step.action {
            Action::Capture { local, .. } => self.captured.contains(&local.name),
            Action::Check(_) => selection.checks,
            Action::Exclude(_) => selection.exclusions && self.is_worth_excluding(step),
        };
        let steps: Vec<&Step> = self.body.steps(point).iter().filter(selected).collect();
        if steps.is_empty() {
            return Ok(());
        }
        let error = germanium_ir::failure::Error::Assert;
        let obligation = Obligation { error, span: self.b.context.span, blame: None };
        self.b.obliged(obligation, Mode::Specification, |b| b.residual_steps(&steps, selection.checks))
    }
}

impl Builder<'_, '_> {
    /// Unless `checked`, the checks that make a capture well-defined are yet to come, so it must not fail before them.
    fn residual_steps(&mut self, steps: &[&Step], checked: bool) -> Result<()> {
        if steps.iter().copied().filter_map(check_of).any(|check| check.kind == CheckKind::Separation) {
            self.begin_assertion();
        }
        let claimed = self.pair_claims(steps);
        for (step, claimed) in steps.iter().zip(claimed) {
            self.releasing(|b| match &step.action {
                Action::Capture { .. } if !checked => b.tentatively(|b| b.step(step, None)),
                _ => b.within(|b| b.step(step, claimed)),
            })?;
        }
        Ok(())
    }

    /// Pairs a check of a predicate instance with the check of its separation. They share a flag, which says that the
    /// first has done the work of both.
    fn pair_claims(&mut self, steps: &[&Step]) -> Vec<Option<Slot>> {
        let mut flags = vec![None; steps.len()];
        let of_kind = |index: usize, kind| check_of(steps[index]).filter(|check| check.kind == kind);
        for first in 0..steps.len() {
            let Some(Check { subject, .. }) = of_kind(first, CheckKind::Predicate) else { continue };
            let is_same = |it: &Check| it.subject == *subject && it.subject.span() == subject.span();
            let is_partner =
                |&it: &usize| flags[it].is_none() && of_kind(it, CheckKind::Separation).is_some_and(is_same);
            if let Some(second) = (first..steps.len()).find(is_partner) {
                let flag = self.temporary();
                self.emit(Stmt::Assign(flag, Term::FALSE));
                (flags[first], flags[second]) = (Some(flag), Some(flag));
            }
        }
        flags
    }

    fn step(&mut self, step: &Step, claimed: Option<Slot>) -> Result<()> {
        if let Some(check) = check_of(step) {
            self.context.obligation = Some(Obligation { error: check.error.clone(), span: check.span, blame: None });
        }
        let conditions: Vec<&Expr> = [&step.guard].into_iter().chain(&step.conditions).collect();
        self.under(&conditions, &|b| match &step.action {
            Action::Capture { local, value } => {
                let (value, slot) = (b.eval(value)?, b.local(local));
                b.emit(Stmt::Assign(slot, value));
                Ok(())
            }
            Action::Check(check) => b.residual_check(check, claimed),
            Action::Exclude(location) => b.claim(location, Walk::Withhold, None),
        })
    }

    fn under(&mut self, conditions: &[&Expr], action: &dyn Fn(&mut Self) -> Result<()>) -> Result<()> {
        let Some((first, rest)) = conditions.split_first() else { return action(self) };
        let condition = self.eval(first)?;
        self.when(condition, |b| b.under(rest, action))
    }

    fn residual_check(&mut self, check: &Check, claimed: Option<Slot>) -> Result<()> {
        let subject = &check.subject;
        match (check.kind, claimed) {
            (CheckKind::Value, _) => match divisor_of(subject) {
                Some(divisor) => self.eval(divisor).map(|value| self.nonzero(value, divisor, subject.span())),
                None => self.walk(subject, Walk::Read),
            },
            (CheckKind::Predicate, Some(flag)) => {
                self.emit(Stmt::Assign(flag, Term::TRUE));
                self.claim(subject, Walk::Assert, None)
            }
            (CheckKind::Permission | CheckKind::Predicate, _) => self.claim(subject, Walk::Read, None),
            (CheckKind::Separation, _) => {
                let pending = claimed.map_or(Term::TRUE, |flag| Term::Slot(flag).negated());
                self.when(pending, |b| b.claim(subject, Walk::Assert, None))
            }
        }
    }

    /// Walks each top-level conjunct on behalf of its own obligation.
    pub(super) fn walk_all(&mut self, specification: &Specification, walk: Walk, heir: Term) -> Result<()> {
        self.within(|b| {
            b.context.heir = heir;
            b.context.mode = if walk.checks() { b.mode_of(specification.clauses) } else { Mode::Specification };
            if let Some(Arguments { formals, values, actuals }) = specification.arguments {
                b.bind_formals(formals, values, actuals);
            }
            let conjuncts: Vec<&Expr> = specification.clauses.iter().flat_map(Expr::conjuncts).collect();
            b.releasing(|b| {
                if walk == Walk::Assert && conjuncts.iter().any(|it| !it.is_pure() && *it.kind() != ExprKind::Imprecise)
                {
                    b.begin_assertion();
                }
                conjuncts.into_iter().try_for_each(|conjunct| {
                    b.context.obligation = Some((specification.blame)(conjunct));
                    b.walk(conjunct, walk)
                })
            })
        })
    }

    pub(super) fn give(&mut self, specification: &Specification, heir: Term) -> Result<()> {
        self.walk_all(specification, Walk::Give, heir)
    }

    /// Ends the exclusion frame that began at the height.
    pub(super) fn readmit(&mut self, height: Slot) {
        self.perform(Primitive::Restore, [Term::Slot(height), Term::Const(0)]);
    }
}

fn check_of(step: &Step) -> Option<&Check> {
    if let Action::Check(check) = &step.action { Some(check) } else { None }
}

/// The verifier's `divisor != 0` has no text of its own, so it is where the divisor is.
fn divisor_of(subject: &Expr) -> Option<&Expr> {
    match subject.kind() {
        ExprKind::Binary(BinOp::Ne, divisor, zero) if *zero == Expr::int(0, zero.span()) => {
            Some(divisor).filter(|_| zero.span() == subject.span() || zero.span().is_none())
        }
        _ => None,
    }
}
