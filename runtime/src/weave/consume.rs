//! What happens at a point of a method: its residual steps or its whole specification, and the transfer of permissions.

use germanium_ir::failure::Error;
use germanium_ir::residual::{Action, Check, CheckKind, Point, Step};
use germanium_ir::{Expr, ExprKind, Local, Stmt, StmtKind};

use super::Result;
use super::builder::{Builder, Mode};
use super::formula::Walk;
use super::method::MethodWeaver;
use super::steps::paths_that_may_need;
use super::stmt::location;
use super::wording::Obligation;
use crate::Checks;
use crate::code::{Primitive, Slot, Term};

pub(super) struct Specification<'s> {
    pub(super) clauses: &'s [Expr],
    /// What the failure of a clause is reported as.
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

/// Which checks of a point to weave, if any are to be.
type Selection<'s> = Option<&'s dyn Fn(&Check) -> bool>;

impl MethodWeaver<'_, '_> {
    /// Weaves a point where no specification is consumed.
    pub(super) fn steps(&mut self, point: Point) -> Result<()> {
        let checks: Selection = Some(&|_| true);
        self.selected_steps(point, checks.filter(|_| self.b.plan.source.checks != Checks::All), false)
    }

    /// Weaves a point whose checks are made elsewhere.
    pub(super) fn captures(&mut self, point: Point) -> Result<()> {
        self.selected_steps(point, None, false)
    }

    /// A check of separation, or a check before a transfer, means going over most of the footprint twice. On the paths
    /// that need one, asserting the whole specification in one walk is cheaper, and never dearer than checking all.
    pub(super) fn consume(&mut self, point: Point, specification: &Specification, transfer: Transfer) -> Result<()> {
        let (plan, excluding) = (self.b.plan, matches!(transfer, Transfer::AllBut(_)));
        let heir = match transfer {
            Transfer::To(heir) if plan.matters(specification.clauses) => Some(heir),
            Transfer::AllBut(height) => {
                self.b.compute_into(height, Primitive::TrailHeight, []);
                None
            }
            _ => None,
        };
        let whole = |weaver: &mut Self| {
            weaver.selected_steps(point, None, excluding)?;
            let walk = if heir.is_some() { Walk::Take } else { Walk::Assert };
            weaver.b.walk_all(specification, walk, heir.clone().unwrap_or(Term::NOBODY))
        };
        let stepwise = |weaver: &mut Self, checks: &dyn Fn(&Check) -> bool| {
            weaver.selected_steps(point, Some(checks), excluding)?;
            heir.clone().map_or(Ok(()), |heir| weaver.b.give(specification, heir))
        };
        let steps = self.body.steps(point);
        // A method that the specification calls needs its frame tracked, which only a check of permission ensures.
        let calls = plan.source.consulted(specification.clauses).iter().any(|it| it.intrinsic.is_none());
        let is_forestalled =
            |it: &Check| (it.kind != CheckKind::Value || !calls) && plan.source.may_be_forestalled(it, steps);
        let is_plain = plan.source.is_plain(specification.clauses);
        let repeats = |it: &Check| it.kind == CheckKind::Separation || (heir.is_some() && it.kind != CheckKind::Value);
        let walks = |it: &Check| (is_plain && repeats(it)) || is_forestalled(it);
        let walking = paths_that_may_need(self.body.steps(point), walks);
        match walking.kind() {
            _ if plan.source.checks == Checks::All => whole(self),
            ExprKind::Bool(false) => stepwise(self, &|_| true),
            ExprKind::Bool(true) => whole(self),
            _ => {
                let condition = self.b.eval(&walking)?;
                let (then, otherwise) = (self.collect(whole)?, self.collect(|it| stepwise(it, &|it| !walks(it)))?);
                self.b.branch(condition, then, otherwise);
                Ok(())
            }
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

    fn selected_steps(&mut self, point: Point, checks: Selection, excluding: bool) -> Result<()> {
        let selected = |step: &&Step| match &step.action {
            Action::Capture { local, .. } => self.captured.contains(&local.name),
            Action::Check(check) => checks.is_some_and(|selects| selects(check)),
            Action::Exclude(_) => excluding && self.is_worth_excluding(step),
        };
        let mut steps: Vec<Step> = self.body.steps(point).iter().filter(selected).cloned().collect();
        if steps.is_empty() {
            return Ok(());
        }
        if let Point::Consume(id) = point {
            blame_fold(self.body.numbering.stmt(id), &mut steps);
        }
        let steps = Vec::from_iter(&steps);
        let blame = match point {
            Point::Operands(id) | Point::Consume(id) => self.body.numbering.stmt(id).blame.clone(),
            _ => None,
        };
        let obligation = Obligation { error: Error::Assignment, span: self.b.context.span, blame };
        self.b.obliged(obligation, Mode::Specification, |b| b.residual_steps(&steps, checks.is_some()))
    }
}

/// What fails in the body of a predicate is the fault of the statement that folds it, also if it is the precondition of
/// a function there. A walk over the whole instance says the same.
fn blame_fold(stmt: &Stmt, steps: &mut [Step]) {
    let StmtKind::Fold(acc) = &stmt.kind else { return };
    for step in steps {
        if let Action::Check(check) = &mut step.action {
            (check.error, check.span) = (Error::Fold(location(acc)), stmt.span);
        }
    }
}

impl Builder<'_, '_> {
    /// Walks each clause on behalf of its own obligation.
    pub(super) fn walk_all(&mut self, specification: &Specification, walk: Walk, heir: Term) -> Result<()> {
        self.within(|b| {
            b.context.heir = heir;
            b.context.mode = if walk.checks() { b.mode_of(specification.clauses) } else { Mode::Specification };
            if let Some(Arguments { formals, values, actuals }) = specification.arguments {
                b.bind_formals(formals, values, actuals);
            }
            let claims = |it: &Expr| !it.is_pure() && *it.kind() != ExprKind::Imprecise;
            b.releasing(|b| {
                if walk == Walk::Assert && specification.clauses.iter().flat_map(Expr::conjuncts).any(claims) {
                    b.begin_assertion();
                }
                specification.clauses.iter().try_for_each(|clause| {
                    b.context.obligation = Some((specification.blame)(clause));
                    b.walk(clause, walk)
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
