//! Runs verified programs: weaves the residual checks in, then interprets the result or emits it as C.
//!
//! `runtime` knows no solver and no symbolic term. It is internal to Germanium: the stable API is the `germanium` crate.

mod outcome;

use std::collections::BTreeMap;
use std::io::{BufRead, Write};

use germanium_ir::print::Notation;
use germanium_ir::residual::Residual;
use germanium_ir::{Diagnostic, DiagnosticKind, Name, Program, SourceMap, Span};
pub use outcome::{Activation, Outcome, Place, Stop, StopKind, Value};

/// What a run checks.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Checks {
    /// What verification left.
    #[default]
    Residual,
    /// Every specification and every access: the paper's dynamic semantics.
    All,
    None,
}

/// An executable program with its checks.
pub struct Woven(std::convert::Infallible);

/// Makes a prepared, verified program executable. `residuals` are by method name.
pub fn weave(
    _program: &Program,
    _residuals: &BTreeMap<Name, Residual>,
    _checks: Checks,
    _notation: &dyn Notation,
    _sources: &SourceMap,
) -> Result<Woven, Diagnostic> {
    Err(Diagnostic::new(DiagnosticKind::Unsupported, Span::NONE, "Running programs is not supported."))
}

/// Runs the program. `cancelled` is asked now and then.
pub fn interpret(
    woven: &Woven,
    _input: &mut dyn BufRead,
    _output: &mut dyn Write,
    _cancelled: &dyn Fn() -> bool,
) -> Outcome {
    match woven.0 {}
}

/// The program as one C file.
pub fn emit_c(woven: &Woven) -> String {
    match woven.0 {}
}

/// What `cc` needs, beside the file and `-o`, to compile the result of [`emit_c`].
pub const CC_FLAGS: &[&str] = &["-O2", "-pthread"];
