//! The rules that `decreases` clauses must keep.

use germanium_ir::analysis::Recursion;
use germanium_ir::termination::Tuple;
use germanium_ir::{Decreases, Diagnostic, DiagnosticKind, Expr, ExprKind, Function, Program, Span, StmtKind};

/// Calls `f` on the clauses of each function, method and loop.
pub(super) fn for_each_list(program: &Program, mut f: impl FnMut(&[Decreases])) {
    program.functions.iter().for_each(|it| f(&it.decreases));
    for method in &program.methods {
        f(&method.decreases);
        let Some(body) = &method.body else { continue };
        body.walk(&mut |stmt| {
            if let StmtKind::While { decreases, .. } = &stmt.kind {
                f(decreases);
            }
        });
    }
}

pub(in crate::passes) fn check(program: &Program) -> Vec<Diagnostic> {
    let mut errors = Vec::new();
    for_each_list(program, |clauses| {
        repeated_kinds(clauses, &mut errors);
        Tuple::among(clauses).iter().flat_map(|it| &it.measures).for_each(|it| check_measure(it, &mut errors));
    });
    let mut unmeasured =
        program.functions.iter().filter(|it| it.decreases.is_empty() && !it.posts.is_empty()).peekable();
    if unmeasured.peek().is_some() {
        let recursion = Recursion::of_bodies(program);
        unmeasured.for_each(|it| recursive_postconditions(it, &recursion, &mut errors));
    }
    errors
}

pub(super) fn error(span: Span, message: impl Into<String>) -> Diagnostic {
    Diagnostic::new(DiagnosticKind::ConsistencyError, span, message)
}

fn repeated_kinds(clauses: &[Decreases], errors: &mut Vec<Diagnostic>) {
    let describe = |clause: &Decreases| match clause {
        Decreases::Tuple { span, .. } => ("tuple", *span),
        Decreases::Wildcard { span, .. } => ("wildcard", *span),
        Decreases::Star { span } => ("star", *span),
    };
    for kind in ["tuple", "wildcard", "star"] {
        let mut of_kind = clauses.iter().map(describe).filter(|it| it.0 == kind);
        if let (Some((_, first)), Some(_)) = (of_kind.next(), of_kind.next()) {
            errors.push(error(first, format!("Multiple decreases {kind}.")));
        }
    }
}

fn check_measure(measure: &Expr, errors: &mut Vec<Diagnostic>) {
    match measure.kind() {
        ExprKind::InhaleExhale(..) => {
            errors.push(error(measure.span(), "Inhale Exhale expressions are not allowed as termination measure."));
        }
        ExprKind::Cond(_, then, otherwise) => [then, otherwise].into_iter().for_each(|it| check_measure(it, errors)),
        _ => {}
    }
}

/// A postcondition is assumed of the applications in it, so without a measure it could justify itself.
fn recursive_postconditions(function: &Function, recursion: &Recursion, errors: &mut Vec<Diagnostic>) {
    let name = &function.name;
    for application in recursion.in_postconditions(function) {
        let ExprKind::App { function: callee, args, .. } = application.kind() else { continue };
        let is_result = callee == name
            && args.iter().zip(&function.params).all(|(arg, param)| *arg == Expr::var(param, param.span));
        let fault = if callee == name {
            "a self-reference".to_owned()
        } else {
            format!("a call to mutually-recursive function {callee}")
        };
        let advice = if is_result {
            "Use \"result\" instead to refer to the result of the function."
        } else {
            "Add a \"decreases\" clause to prove well-foundedness."
        };
        errors.push(error(
            application.span(),
            format!("Function {name} has {fault} in its postcondition and must be proven to be well-founded. {advice}"),
        ));
    }
}
