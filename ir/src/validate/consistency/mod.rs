//! Viper's consistency checks: what may stand where, beyond what types say. The messages are Silicon's.

mod exprs;
mod members;
mod stmts;

use indexmap::IndexSet;
use rustc_hash::FxHashSet;

use crate::{Diagnostic, DiagnosticKind, Name, Program, Span};

/// Viper's consistency checks, on a well-typed program. The result may have warnings.
pub fn consistency(program: &Program) -> Vec<Diagnostic> {
    let mut checker = Checker::default();
    checker.program(program);
    let mut diagnostics = Vec::from_iter(checker.diagnostics);
    // What is not supported matters only in a program that is otherwise right.
    if diagnostics.iter().any(|it| it.kind == DiagnosticKind::ConsistencyError) {
        diagnostics.retain(|it| it.kind != DiagnosticKind::Unsupported);
    }
    diagnostics
}

#[derive(Default)]
struct Checker<'p> {
    diagnostics: IndexSet<Diagnostic>,
    /// The labels of the current member.
    labels: FxHashSet<&'p Name>,
    in_function: bool,
}

impl Checker<'_> {
    fn report(&mut self, kind: DiagnosticKind, span: Span, message: impl Into<String>) {
        self.diagnostics.insert(Diagnostic::new(kind, span, message));
    }

    fn error(&mut self, span: Span, message: impl Into<String>) {
        self.report(DiagnosticKind::ConsistencyError, span, message);
    }

    fn unsupported(&mut self, span: Span, message: impl Into<String>) {
        self.report(DiagnosticKind::Unsupported, span, message);
    }

    fn label_use(&mut self, label: &Name, span: Span) {
        if !self.labels.contains(label) {
            self.error(span, format!("No matching identifier {label} found of type Label."));
        }
    }

    fn duplicate(&mut self, name: &Name, span: Span) {
        self.error(span, format!("Duplicate identifier `{name}` found."));
    }
}
