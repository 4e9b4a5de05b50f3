//! Predicate instances: `#P(args)` applies an abstract function that needs some of `P(args)`.

use std::sync::Arc;

use germanium_ir::{Blame, Domain, Expr, ExprKind, Function, Name, Predicate, Program, Span, Type};
use indexmap::IndexSet;

use super::globals::Globals;

/// The type of an instance.
pub(super) const DOMAIN: &str = "PredicateInstance";

/// The function that gives the instances of `predicate`.
pub(super) fn function(predicate: &str, globals: &Globals) -> Name {
    globals.fresh(format!("PI_{predicate}"))
}

/// Declares the functions for the predicates in `used`, and their type if no import has.
pub(super) fn declare(program: &mut Program, used: &IndexSet<Name>, globals: &Globals) {
    let predicates = program.predicates.iter().filter(|predicate| used.contains(&predicate.name));
    program.functions.extend(predicates.map(|predicate| declaration(predicate, globals)));
    if !used.is_empty() && globals.span(DOMAIN).is_none() {
        program.domains.push(Domain {
            name: DOMAIN.into(),
            type_params: Vec::new(),
            functions: Vec::new(),
            axioms: Vec::new(),
            interpretation: None,
            span: Span::NONE,
        });
    }
}

fn declaration(predicate: &Predicate, globals: &Globals) -> Function {
    let span = Span::NONE;
    let args = predicate.params.iter().map(|param| Expr::var(param, span)).collect();
    let instance = Expr::new(ExprKind::Predicate(predicate.name.clone(), args), Type::Bool, span);
    let some = ExprKind::Acc(instance, Expr::new(ExprKind::Wildcard, Type::Perm, span));
    let error = ("predicateinstance.no.access".to_owned(), "Accessing predicate instance might fail.".to_owned());
    Function {
        name: function(&predicate.name, globals),
        params: predicate.params.clone(),
        ty: Type::Domain(DOMAIN.into(), [].into()),
        pres: vec![Expr::new(some, Type::Bool, span)],
        posts: Vec::new(),
        decreases: Vec::new(),
        body: None,
        annotations: Vec::new(),
        blame: Some(Arc::new(Blame { error, reason: None })),
        span,
    }
}
