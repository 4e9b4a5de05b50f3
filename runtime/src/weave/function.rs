//! Functions. The procedure that gives a value checks nothing. An imprecise function has a second one, which whoever frames
//! an application calls first: it runs with its caller's permissions, and checks its body and its postconditions.

use germanium_ir::failure::Error;
use germanium_ir::residual::Point;
use germanium_ir::termination::{self, Subject};
use germanium_ir::{Expr, ExprKind, Function, Name};

use super::builder::{Builder, Mode};
use super::formula::Walk;
use super::plan::Plan;
use super::steps::check_of;
use super::wording::{Fault, Obligation};
use super::{Result, Tables, Variant, unsupported};
use crate::Checks;
use crate::code::{Procedure, Stmt, Term};

/// What `result` is bound as.
pub(super) const RESULT: &str = "%result";

pub(super) fn plain(plan: &Plan, tables: &mut Tables, name: &str, tentative: bool) -> Result<Procedure> {
    let (mut b, body) = begin(plan, tables, plan.source.members.functions[name])?;
    b.end_params();
    let result = b.slot("result");
    if !tentative {
        let value = b.eval(body)?;
        b.emit(Stmt::Assign(result, value));
        return Ok(b.finish("function", vec![result]));
    }
    let defined = b.slot("defined");
    b.tentatively(|b| {
        let value = b.eval(body)?;
        b.emit_all(vec![Stmt::Assign(result, value), Stmt::Assign(defined, Term::TRUE)]);
        Ok(())
    })?;
    Ok(b.finish("try", vec![result, defined]))
}

/// With a `reader`, what it reads belongs to the footprint of the instance that applies it.
pub(super) fn checked(plan: &Plan, tables: &mut Tables, name: &Name, reader: Option<Walk>) -> Result<Procedure> {
    let function = plan.source.members.functions[&**name];
    let (mut b, body) = begin(plan, tables, function)?;
    b.context.owner = Term::Slot(b.slot("owner"));
    b.context.reader = reader.map(|walk| (walk, Term::Slot(b.slot("stamp"))));
    b.end_params();
    // It may be applied in the middle of an assertion, whose marks must survive.
    (b.context.mode, b.context.epoch) = (Mode::Framing, Some(Term::Const(0)));
    let steps_at = |point| plan.residual(name).and_then(|it| it.steps.get(&point)).map_or(&[][..], Vec::as_slice);
    // What is not proved of its `decreases` clause. Nothing has vouched for the guards and the arguments yet.
    for step in steps_at(Point::Entry).iter().filter(|it| check_of(it).is_some_and(|it| it.defines().is_none())) {
        let blame = Some(termination::measure_blame(Subject::Function));
        b.context.obligation = Some(Obligation { error: Error::Assert, span: body.span(), blame });
        b.residual_steps(&[step], true)?;
    }
    b.context.obligation = Some(Obligation { error: Error::FunctionNotWellformed, span: body.span(), blame: None });
    let (result, value) = (b.slot("result"), b.eval(body)?);
    b.emit(Stmt::Assign(result, value));
    b.context.bound.push((RESULT.into(), Term::Slot(result)));

    for clause in &function.posts {
        let error = Error::Postcondition(name.clone());
        b.context.obligation = Some(Obligation { error, span: clause.span(), blame: None });
        for conjunct in clause.conjuncts() {
            // The proof of one that applies an imprecise function may rest on that application's checks.
            let is_needed = plan.source.checks == Checks::All
                || plan.source.precision.applies_imprecise_function(conjunct)
                || steps_at(Point::Exit).iter().filter_map(check_of).any(|check| check.subject == *conjunct);
            if is_needed {
                b.walk(&with_result(function, conjunct), Walk::Read)?;
            }
        }
    }
    Ok(b.finish("checked", vec![result]))
}

fn begin<'b, 'p>(
    plan: &'b Plan<'p>,
    tables: &'b mut Tables,
    function: &'p Function,
) -> Result<(Builder<'b, 'p>, &'p Expr)> {
    let Some(body) = &function.body else {
        return Err(unsupported(
            function.span,
            format!("Function {} has no body, so it cannot be run.", function.name),
        ));
    };
    let mut b = Builder::new(plan, tables, &function.name, function.span);
    function.params.iter().for_each(|param| _ = b.local(param));
    b.context.read_only = true;
    Ok((b, body))
}

/// A postcondition may spell `result` as the application itself.
fn with_result(function: &Function, postcondition: &Expr) -> Expr {
    let params = Vec::from_iter(function.params.iter().map(|it| Expr::var(it, it.span)));
    postcondition.replace(&mut |part| match part.kind() {
        ExprKind::App { function: name, args, .. } if *name == function.name && *args == params => {
            Some(Expr::new(ExprKind::Result, part.ty().clone(), part.span()))
        }
        _ => None,
    })
}

impl Builder<'_, '_> {
    pub(super) fn apply(&mut self, expr: &Expr, name: &Name, args: &[Expr]) -> Result<Term> {
        let mut values = self.pinned_all(args)?;
        self.frame_application(expr, name, args, &values)?;
        let tentative = self.context.bail.is_some();
        let variant = if self.runs_checked(expr, name) {
            let reader = self.context.reader.clone();
            self.noted_reads |= reader.is_some();
            values.push(self.context.owner.clone());
            values.extend(reader.as_ref().map(|it| it.1.clone()));
            Variant::CheckedFunction { name: name.clone(), reader: reader.map(|it| it.0) }
        } else {
            Variant::Function { name: name.clone(), tentative }
        };
        let targets: Vec<_> = (0..=usize::from(tentative)).map(|_| self.temporary()).collect();
        self.within(|b| {
            b.context.span = expr.span();
            b.call(targets.clone(), variant, values, None);
            Ok(())
        })?;
        if let Some(&defined) = targets.get(1) {
            self.guard(Term::Slot(defined), Fault::TooDeep, expr.span());
        }
        Ok(Term::Slot(targets[0]))
    }

    /// Whether framing the application takes running it.
    pub(super) fn runs_checked(&self, application: &Expr, name: &Name) -> bool {
        let source = self.plan.source;
        self.context.mode == Mode::Framing
            && source.precision.is_imprecise_function(name)
            && (source.checks == Checks::All || self.context.reader.is_some() || self.plan.may_fail(application))
    }
}
