//! The function behind a predicate instance as a value, which `#P(args)` and termination measures both apply.

use std::sync::Arc;

use germanium_ir::{Blame, Expr, ExprKind, Function, Name, Predicate, Span, Type};

/// An abstract function that needs some of the predicate.
pub(crate) fn function(predicate: &Predicate, name: Name, ty: Type, span: Span) -> Function {
    let args = predicate.params.iter().map(|it| Expr::var(it, span)).collect();
    let instance = Expr::new(ExprKind::Predicate(predicate.name.clone(), args), Type::Bool, span);
    let some_part = ExprKind::Acc(instance, Expr::new(ExprKind::Wildcard, Type::Perm, span));
    let error = ("predicateinstance.no.access".into(), "Accessing predicate instance might fail.".into());
    Function {
        name,
        params: predicate.params.clone(),
        ty,
        pres: vec![Expr::new(some_part, Type::Bool, span)],
        posts: Vec::new(),
        decreases: Vec::new(),
        body: None,
        annotations: Vec::new(),
        blame: Some(Arc::new(Blame::new(error, None))),
        span,
    }
}
