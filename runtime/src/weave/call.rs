//! Calls, and the first of them: that of the entry.

use germanium_ir::failure::Error;
use germanium_ir::residual::{Action, Point};
use germanium_ir::{self as ir, Expr, Local, Method, Name, StmtId};

use super::builder::Builder;
use super::consume::{Arguments, Specification, Transfer};
use super::formula::Walk;
use super::method::MethodWeaver;
use super::plan::Plan;
use super::wording::Obligation;
use super::{Result, Tables, Variant, unsupported};
use crate::Checks;
use crate::code::{Primitive, Procedure, Slot, Stmt, Term};

/// Checks the entry's precondition in a frame that owns nothing, and calls it.
pub(super) fn start(plan: &Plan, tables: &mut Tables, entry: &Method) -> Result<Procedure> {
    let mut b = Builder::new(plan, tables, &entry.name, entry.span);
    b.context.owner = b.compute(Primitive::Tick, []);
    let error = Error::CallPrecondition(entry.name.clone());
    let blame = |clause: &Expr| Obligation { error: error.clone(), span: clause.span(), blame: None };
    b.walk_all(&Specification { clauses: &entry.pres, blame: &blame, arguments: None }, Walk::Assert, Term::NOBODY)?;
    let results: Vec<Slot> = entry.results.iter().map(|result| b.local(result)).collect();
    let frame = plan.tracks(entry, false).then(|| b.context.owner.clone());
    let targets = real(&entry.results).map(|result| b.local(result)).collect();
    b.invoke(targets, entry, false, Vec::from_iter(frame))?;
    Ok(b.finish("start", results))
}

impl MethodWeaver<'_, '_> {
    /// ExecCallEnter
    pub(super) fn call(
        &mut self,
        stmt: &ir::Stmt,
        id: StmtId,
        targets: &[Local],
        name: &Name,
        args: &[Expr],
    ) -> Result<()> {
        let plan = self.b.plan;
        let callee = plan.source.members.methods[&**name];
        self.operands(stmt, id, Error::Call, &Vec::from_iter(args))?;
        let values = self.b.pinned_all(args)?;

        let caller = self.b.context.owner.clone();
        let repays =
            self.is_tracked() && callee.body.is_some() && (plan.returns_all(callee) || plan.matters(&callee.posts));
        let tracks = plan.tracks(callee, repays);
        let (transfer, frame) = if !plan.shares_frame(callee) {
            let frame = if tracks { self.b.compute(Primitive::Tick, []) } else { Term::NOBODY };
            (if tracks || self.is_tracked() { Transfer::To(frame.clone()) } else { Transfer::None }, frame)
        } else if plan.observes(callee) && self.excludes(Point::Consume(id)) {
            (Transfer::AllBut(self.b.temporary()), caller.clone())
        } else {
            (Transfer::None, caller.clone())
        };
        let error = Error::CallPrecondition(name.clone());
        let blame = |_: &Expr| Obligation { error: error.clone(), span: stmt.span, blame: stmt.blame.clone() };
        let arguments = Some(Arguments { formals: &callee.params, values: &values, actuals: args });
        let pre = Specification { clauses: &callee.pres, blame: &blame, arguments };
        match callee.is_guarded() {
            true => self.captures(Point::Consume(id))?,
            false => self.consume(Point::Consume(id), &pre, transfer.clone())?,
        }

        let mut values =
            Vec::from_iter(values.into_iter().zip(args).filter(|it| !it.1.ty().is_memory()).map(|it| it.0));
        values.extend(tracks.then_some(frame));
        values.extend((repays && !plan.shares_frame(callee)).then_some(caller));
        let targets = real(targets).map(|target| self.b.local(target)).collect();
        let is_checked = self.body.steps(Point::Consume(id)).iter().any(|it| matches!(it.action, Action::Check(_)));
        let is_proved = callee.is_guarded() && !is_checked && !plan.omits_checks && plan.source.checks != Checks::All;
        match callee.intrinsic.as_ref().filter(|_| is_proved).and_then(|it| self.b.unguarded(it, &values)) {
            Some(result) => self.b.give_result(targets, result),
            None => self.b.invoke(targets, callee, repays, values)?,
        }
        if let Transfer::AllBut(height) = transfer {
            self.b.readmit(height);
        }
        Ok(())
    }
}

impl Builder<'_, '_> {
    pub(super) fn invoke(&mut self, targets: Vec<Slot>, callee: &Method, repays: bool, args: Vec<Term>) -> Result<()> {
        if callee.body.is_some() {
            self.call(targets, Variant::Method { name: callee.name.clone(), repays }, args, None);
            return Ok(());
        }
        let Some(result) = callee.intrinsic.as_ref().and_then(|intrinsic| self.intrinsic(intrinsic, &args)) else {
            let name = self.plan.source.notation.member(&callee.name);
            return Err(unsupported(self.context.span, format!("{name} has no body, so it cannot be run.")));
        };
        self.give_result(targets, result);
        Ok(())
    }

    fn give_result(&mut self, targets: Vec<Slot>, result: Term) {
        if let Some(&target) = targets.first() {
            self.emit(Stmt::Assign(target, result));
        }
    }
}

/// The variables that a run has.
pub(super) fn real(locals: &[Local]) -> impl Iterator<Item = &Local> {
    locals.iter().filter(|it| !it.ty.is_memory())
}
