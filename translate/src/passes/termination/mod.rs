//! Termination: `decreases` clauses become assertions, in methods and in a proof method for each function.

mod clauses;
mod functions;
mod instances;
mod methods;
mod obligations;

use germanium_ir::analysis::Recursion;
use germanium_ir::{Decreases, Diagnostic, FreshNames, Program, StmtKind};

pub(super) use clauses::check;
use instances::Instances;
use obligations::Encoder;

use crate::Options;

/// Adds the proofs that the program's `decreases` clauses ask for, and removes the clauses.
pub(super) fn encode(program: &mut Program, options: &Options, names: &mut FreshNames) -> Result<(), Vec<Diagnostic>> {
    let mut has_tuple = false;
    clauses::for_each_list(program, |list| has_tuple |= list.iter().any(|it| matches!(it, Decreases::Tuple { .. })));
    if has_tuple && !options.disable_termination {
        let mut encoder = Encoder::new(program, Recursion::of(program), Instances::of(program, names), names);
        let exact_amounts = options.respect_function_pre_perm_amounts;
        let proofs: Vec<_> =
            program.functions.iter().flat_map(|it| encoder.prove_function(it, exact_amounts)).collect();
        let bodies: Vec<_> = program.methods.iter().map(|it| encoder.instrument_method(it)).collect();
        let Encoder { instances, errors, .. } = encoder;
        if !errors.is_empty() {
            return Err(errors.into_iter().collect());
        }
        for (method, body) in program.methods.iter_mut().zip(bodies).filter(|(_, body)| body.is_some()) {
            method.body = body;
        }
        program.methods.extend(proofs);
        instances.add_to(program);
    }
    remove_clauses(program);
    Ok(())
}

fn remove_clauses(program: &mut Program) {
    program.functions.iter_mut().for_each(|it| it.decreases.clear());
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
