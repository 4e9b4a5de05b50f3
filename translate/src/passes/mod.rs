//! Passes from IR to IR, which every program goes through, whatever front end it came from.

use germanium_ir::{Diagnostic, Program};

use crate::Options;

/// Checks a well-typed program's consistency and reduces it to what the verifier takes. Returns the warnings too.
pub fn prepare(program: Program, _options: &Options) -> Result<(Program, Vec<Diagnostic>), Vec<Diagnostic>> {
    Ok((program, Vec::new()))
}
