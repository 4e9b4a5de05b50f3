use std::time::Duration;

use germanium_ir::failure::Failure;
use germanium_ir::residual::Residual;
use germanium_ir::{Diagnostic, Name, Span};

/// What became of one member. It verified if it finished with no failure and no error among its diagnostics.
#[derive(Clone, Debug)]
pub struct MemberReport {
    pub name: Name,
    pub kind: MemberKind,
    pub span: Span,
    /// False if it was cancelled; then nothing else here is complete.
    pub finished: bool,
    pub failures: Vec<Failure>,
    /// Failures on paths that imprecision lets a run avoid. Each stays as a check, and deserves a warning.
    pub forgiven: Vec<Failure>,
    /// Warnings, and features that are not supported.
    pub diagnostics: Vec<Diagnostic>,
    pub residual: Residual,
    pub statistics: Statistics,
}

impl MemberReport {
    pub fn verified(&self) -> bool {
        self.finished && self.failures.is_empty() && !self.diagnostics.iter().any(Diagnostic::is_error)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum MemberKind {
    Function,
    Predicate,
    Method,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Statistics {
    /// The obligations that were proved on every path; the others are the residual checks.
    pub proved: usize,
    pub paths: usize,
    pub queries: usize,
    pub time: Duration,
    pub solver_time: Duration,
}
