//! Termination: the `decreases` clauses of methods and loops become assertions.
//!
//! Those of functions stay. Only the verifier knows where an expression applies a function, so it proves them itself.

mod clauses;
mod encoder;
mod methods;

pub(super) use clauses::check;
use encoder::Encoder;
use germanium_ir::{Decreases, Diagnostic, FreshNames, Program, StmtKind};

use crate::Options;

/// Adds the assertions that the clauses of methods and loops ask for, and removes those clauses.
pub(super) fn encode(program: &mut Program, options: &Options, names: &mut FreshNames) -> Result<(), Vec<Diagnostic>> {
    let mut has_tuple = false;
    clauses::for_each_list(program, |list| has_tuple |= list.iter().any(|it| matches!(it, Decreases::Tuple { .. })));
    if has_tuple && !options.disable_termination {
        let mut encoder = Encoder::new(program, names);
        let clauses: Vec<_> = program.functions.iter().map(|it| encoder.clauses_of(it)).collect();
        let bodies: Vec<_> = program.methods.iter().map(|it| encoder.instrument_method(it)).collect();
        let Encoder { instances, errors, .. } = encoder;
        if !errors.is_empty() {
            return Err(errors.into_iter().collect());
        }
        program.functions.iter_mut().zip(clauses).for_each(|(function, clauses)| function.decreases = clauses);
        for (method, body) in program.methods.iter_mut().zip(bodies).filter(|(_, body)| body.is_some()) {
            method.body = body;
        }
        instances.add_to(program);
    } else {
        program.functions.iter_mut().for_each(|it| it.decreases.clear());
    }
    remove_clauses(program);
    Ok(())
}

fn remove_clauses(program: &mut Program) {
    for method in &mut program.methods {
        method.decreases.clear();
        let Some(body) = &mut method.body else { continue };
        body.walk_mut(&mut |stmt| {
            if let StmtKind::While { decreases, .. } = &mut stmt.kind {
                decreases.clear();
            }
        });
    }
}
