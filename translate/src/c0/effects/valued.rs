//! The functions whose values proofs speak of: those that specifications call, and those that their definitions do.

use germanium_ir::{Diagnostic, DiagnosticKind, SourceMap, Span};

use super::{Effect, Effects, Region, callees, has_permissions, purity, reachable};
use crate::c0::Type;
use crate::c0::library::{self, Conduct};
use crate::c0::typed::{Expr, ExprKind, Function, FunctionId, Origin, Program, Stmt, StmtKind};

/// What follows an `if` is copied into both arms, so a body with more ways through it than this has no definition.
const MAX_RETURNS: usize = 64;

/// Why a function has no value to speak of.
#[derive(Clone, Copy)]
enum Obstacle {
    Writes(Span),
    Allocates,
    Permissions,
}

pub(super) fn find(program: &Program, sources: &SourceMap, effects: &mut [Effect]) -> Result<(), Vec<Diagnostic>> {
    let mut known = vec![None; effects.len()];
    let mut obstacle_of = |id: FunctionId| *known[id].get_or_insert_with(|| obstacle(program, id));
    let used = program.functions.iter().zip(&*effects).filter(|it| it.1.is_used).map(|it| it.0);
    let specifications =
        used.flat_map(Function::specifications).chain(program.predicates.iter().flat_map(|it| &it.body));
    let (mut pending, mut errors) = (Vec::new(), Vec::new());
    for call in specifications.flat_map(Expr::parts) {
        if let ExprKind::Call(id, _) = *call.kind {
            errors.extend(obstacle_of(id).map(|it| it.report(&program.functions[id].name, call.span, sources)));
            pending.push(id);
        }
    }
    if !errors.is_empty() {
        return Err(errors);
    }
    while let Some(id) = pending.pop() {
        if !std::mem::replace(&mut effects[id].is_valued, true) {
            let body = program.functions[id].body.as_deref().unwrap_or_default();
            let definition = returned(&Vec::from_iter(body), &mut { MAX_RETURNS }).filter(|it| {
                let allocates = |kind: &ExprKind| {
                    matches!(kind, ExprKind::Alloc(_) | ExprKind::AllocArray(..) | ExprKind::Format(_))
                };
                it.find(allocates).is_none() && callees(it).all(|callee| obstacle_of(callee).is_none())
            });
            pending.extend(definition.iter().flat_map(callees));
            effects[id].definition = definition;
        }
    }
    Ok(())
}

/// Refuses a call that depends on a state which its place has no name for.
pub(super) fn check_closed(program: &Program, effects: &Effects) -> Vec<Diagnostic> {
    let mut errors = Vec::new();
    let mut refuse = |formula: &Expr, is_unnamed: fn(&Region) -> bool, message: &str| {
        let reads = |kind: &ExprKind| matches!(kind, ExprKind::Call(id, _) if effects.functions[*id].reads.iter().any(is_unnamed));
        errors.extend(formula.find(reads).map(|it| Diagnostic::new(DiagnosticKind::Unsupported, it.span, message)));
    };
    for body in program.predicates.iter().flat_map(|it| &it.body) {
        let message = "A predicate cannot call a function that reads fields or input.";
        refuse(body, |it| !matches!(it, Region::Element(_)), message);
    }
    for clause in program.entry.iter().flat_map(|&id| program.functions[id].contract()) {
        refuse(clause, |it| *it == Region::World, "The contract of `main` cannot depend on input.");
    }
    errors
}

fn obstacle(program: &Program, id: FunctionId) -> Option<Obstacle> {
    if let Some(span) = purity::violation(program, id) {
        return Some(Obstacle::Writes(span));
    }
    let (result, reached) = (&program.functions[id].result().ty, reachable(program, [id]));
    let parts = reached.iter().flat_map(|&it| program.functions[it].exprs()).flat_map(Expr::parts);
    let cast =
        Vec::from_iter(parts.filter_map(|it| if let ExprKind::Cast(from) = &*it.kind { Some(&from.ty) } else { None }));
    let may_be_result = |ty: &Type| ty == result || (*result == Type::Generic && cast.contains(&ty));
    let allocates = |function: &Function| {
        let is_new =
            |it: &Expr| matches!(*it.kind, ExprKind::Alloc(_) | ExprKind::AllocArray(..)) && may_be_result(&it.ty);
        match function.origin {
            Origin::Library => library::conduct(function) == Conduct::Allocates && may_be_result(&function.result().ty),
            _ => function.exprs().flat_map(Expr::parts).any(is_new),
        }
    };
    reached.iter().map(|&it| &program.functions[it]).find_map(|function| {
        // Such a call could lose a permission, so a run that makes it would differ from one that has proved it.
        has_permissions(function)
            .then_some(Obstacle::Permissions)
            .or(allocates(function).then_some(Obstacle::Allocates))
    })
}

impl Obstacle {
    fn report(self, name: &str, call: Span, sources: &SourceMap) -> Diagnostic {
        let (kind, why) = match self {
            Obstacle::Writes(span) => {
                let place = sources.describe(span);
                (
                    DiagnosticKind::TypeError,
                    format!("is not pure: it may change what existed before the call, at {place}"),
                )
            }
            Obstacle::Allocates => (DiagnosticKind::Unsupported, "may return something new each time".to_owned()),
            Obstacle::Permissions => {
                (DiagnosticKind::Unsupported, "has `acc` or a predicate in its specifications or a callee's".to_owned())
            }
        };
        Diagnostic::new(kind, call, format!("A specification cannot call `{name}`, which {why}."))
    }
}

/// The value that the statements return, if they only test and return.
fn returned(stmts: &[&Stmt], budget: &mut usize) -> Option<Expr> {
    let (first, rest) = stmts.split_first()?;
    match &first.kind {
        StmtKind::Return(value) => value.clone(),
        StmtKind::If { condition, then, otherwise } => {
            *budget = budget.checked_sub(1)?;
            let mut arm = |arm: &[Stmt]| returned(&Vec::from_iter(arm.iter().chain(rest.iter().copied())), budget);
            let (then, otherwise) = (arm(then)?, arm(otherwise)?);
            let ty = then.ty.join(&otherwise.ty)?;
            Some(Expr::new(ExprKind::Conditional(condition.clone(), then, otherwise), ty, first.span))
        }
        _ => None,
    }
}
