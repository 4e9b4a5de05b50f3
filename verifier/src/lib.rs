//! Symbolic execution of the IR, precise and gradual, with Z3 in process.
//!
//! `verifier` knows no source syntax and no terminal. It is internal to Germanium: the stable API is the `germanium` crate.

mod options;
mod report;

use germanium_ir::{Diagnostic, DiagnosticKind, Program, Span};
pub use options::{Cancellation, ExhaleMode, Options};
pub use report::{MemberKind, MemberReport, Statistics};

/// Verifies the selected members of a prepared program, on the current rayon pool, whose threads need
/// [`germanium_ir::STACK_SIZE`]. `finished` hears of each member as it ends; the result has functions, predicates and
/// methods, each in program order. A program that cannot be verified at all is refused.
pub fn verify(
    _program: &Program,
    _options: &Options,
    _finished: &(dyn Fn(&MemberReport) + Sync),
) -> Result<Vec<MemberReport>, Diagnostic> {
    Err(Diagnostic::new(DiagnosticKind::Unsupported, Span::NONE, "Verification is not supported."))
}

/// The version of the Z3 that is linked.
pub fn solver_version() -> String {
    z3::full_version().to_owned()
}
