//! Passes from IR to IR, which every program goes through, whatever front end it came from.

mod assume;
mod imprecision;
mod quantified;
mod smoke;
mod termination;
mod triggers;

use germanium_ir::{Diagnostic, FreshNames, Program, validate};

use crate::Options;

/// Checks a well-typed program's consistency and reduces it to what the verifier takes. Returns the warnings too.
///
/// The result has no `assume`, and `decreases` on functions only. Its quantified permissions are in normal form, and its pure
/// quantifiers have triggers where any could be found.
pub fn prepare(mut program: Program, options: &Options) -> Result<(Program, Vec<Diagnostic>), Vec<Diagnostic>> {
    let names = &mut FreshNames::of(&program);
    // Viper checks what an `assume` becomes, so there a permission may stand under `unfolding`, and a wildcard not at all.
    assume::desugar(&mut program, names);
    let mut diagnostics = validate::consistency(&program);
    if !options.disable_termination && !diagnostics.iter().any(Diagnostic::is_error) {
        diagnostics.extend(termination::check(&program));
    }
    if diagnostics.iter().any(Diagnostic::is_error) {
        return Err(diagnostics);
    }
    if options.smoke_detection {
        smoke::insert_checks(&mut program);
    }
    imprecision::extend_to_postconditions(&mut program);
    termination::encode(&mut program, options, names)?;
    quantified::normalise_all(&mut program, names);
    diagnostics.extend(triggers::infer(&mut program, names));
    Ok((program, diagnostics))
}
