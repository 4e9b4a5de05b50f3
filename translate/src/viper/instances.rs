//! Predicate instances: `#P(args)` applies an abstract function that needs some of `P(args)`.

use germanium_ir::termination::{INSTANCE, instance_function, instance_function_name};
use germanium_ir::{Domain, Name, Program, Span, Type};
use indexmap::IndexSet;

use super::globals::Globals;

/// The type of an instance.
pub(super) const DOMAIN: &str = INSTANCE;

/// The function that gives the instances of `predicate`.
pub(super) fn function(predicate: &str, globals: &Globals) -> Name {
    globals.fresh(instance_function_name(predicate))
}

/// Declares the functions for the predicates in `used`, and their type if no import has.
pub(super) fn declare(program: &mut Program, used: &IndexSet<Name>, globals: &Globals) {
    let predicates = program.predicates.iter().filter(|predicate| used.contains(&predicate.name));
    let ty = Type::Domain(DOMAIN.into(), [].into());
    let declared = predicates.map(|it| instance_function(it, function(&it.name, globals), ty.clone(), Span::NONE));
    program.functions.extend(declared);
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
