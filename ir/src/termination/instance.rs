//! Predicate instances as values, which `#P(args)` and termination measures both use. An instance is above those in its
//! body.

use std::sync::Arc;

use crate::analysis::Members;
use crate::{Blame, Expr, ExprKind, Function, Name, Predicate, Span, Type};

/// The domain of instances.
pub const INSTANCE: &str = "PredicateInstance";
/// `nestedPredicates(inner, outer)`
pub const NESTED: &str = "nestedPredicates";

const NO_ACCESS: &str = "predicateinstance.no.access";

pub fn is_instance(ty: &Type) -> bool {
    matches!(ty, Type::Domain(name, args) if &**name == INSTANCE && args.is_empty())
}

/// Whether the program declares [`NESTED`].
pub fn has_nesting(members: &Members) -> bool {
    members.domain_functions.get(NESTED).is_some_and(|(domain, it)| {
        let takes_instances = it.params.len() == 2 && it.params.iter().all(|param| is_instance(&param.ty));
        domain.type_params.is_empty() && takes_instances && it.ty == Type::Bool
    })
}

/// What Silver calls the function that gives a predicate's instances.
pub fn instance_function_name(predicate: &str) -> String {
    format!("PI_{predicate}")
}

/// An abstract function that needs some of the predicate.
pub fn instance_function(predicate: &Predicate, name: Name, ty: Type, span: Span) -> Function {
    let args = predicate.params.iter().map(|it| Expr::var(it, span)).collect();
    let instance = Expr::new(ExprKind::Predicate(predicate.name.clone(), args), Type::Bool, span);
    let some_part = ExprKind::Acc(instance, Expr::new(ExprKind::Wildcard, Type::Perm, span));
    let error = (NO_ACCESS.into(), "Accessing predicate instance might fail.".into());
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

/// The predicate, if this is its [`instance_function`]. In printed text only the name tells that from a user's own.
pub fn instance_of(function: &Function) -> Option<&Name> {
    let ([pre], [], None) = (&function.pres[..], &function.posts[..], &function.body) else { return None };
    let ExprKind::Acc(instance, amount) = pre.kind() else { return None };
    let (ExprKind::Predicate(predicate, args), ExprKind::Wildcard) = (instance.kind(), amount.kind()) else {
        return None;
    };
    let is_over_params = args.iter().cloned().eq(function.params.iter().map(|it| Expr::var(it, it.span)));
    let is_generated = function.blame.as_ref().is_some_and(|blame| blame.error.0 == NO_ACCESS);
    let is_marked = is_generated || *function.name == *instance_function_name(predicate);
    (is_over_params && is_marked && is_instance(&function.ty)).then_some(predicate)
}
