use std::time::Duration;

use germanium_ir::analysis::MemberKind;
use germanium_ir::explanation::{Instances, View};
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
    pub testimony: Testimony,
}

/// The answers to an [`Inquiry`](crate::Inquiry), beside the explanations of failures.
#[derive(Clone, Debug, Default)]
pub struct Testimony {
    pub views: Vec<View>,
    pub instances: Instances,
    /// Statements, and the member's own span for its end.
    pub reached: Vec<Span>,
    /// There are paths that were not followed.
    pub is_partial: bool,
}

impl MemberReport {
    pub fn verified(&self) -> bool {
        self.finished && self.failures.is_empty() && !self.diagnostics.iter().any(Diagnostic::is_error)
    }

    /// Adds the findings of a further proof about the same member.
    pub(crate) fn absorb(&mut self, other: MemberReport) {
        self.finished &= other.finished;
        for failure in other.failures {
            if !self.failures.iter().any(|it| it.span == failure.span && it.id() == failure.id()) {
                self.failures.push(failure);
            }
        }
        let new = Vec::from_iter(other.diagnostics.into_iter().filter(|it| !self.diagnostics.contains(it)));
        self.diagnostics.extend(new);
        self.forgiven.extend(other.forgiven);
        for (point, steps) in other.residual.steps {
            self.residual.steps.entry(point).or_default().extend(steps);
        }
        self.statistics.queries += other.statistics.queries;
        self.statistics.time += other.statistics.time;
        self.statistics.solver_time += other.statistics.solver_time;
    }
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
