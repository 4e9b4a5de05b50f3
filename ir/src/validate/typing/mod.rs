//! Names, scopes, shapes and types, for programs that no type checker of ours has seen.

mod declarations;
mod exprs;
mod intrinsics;
mod limits;
mod names;
mod operators;
mod stmts;

use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use crate::analysis::Members;
use crate::{Diagnostic, DiagnosticKind, Name, Program, Span, Type};

/// Checks names, scopes and types. A front end that has its own type checker need not call this.
///
/// It takes any value of [`Program`], on a thread with [`crate::stack_size`].
pub fn typing(program: &Program) -> Vec<Diagnostic> {
    if let Err(error) = limits::check(program) {
        return vec![error];
    }
    let mut checker = Checker {
        members: Members::of(program),
        scope: FxHashMap::default(),
        type_params: &[],
        errors: IndexSet::new(),
    };
    checker.program(program);
    let mut errors = Vec::from_iter(checker.errors);
    errors.extend(intrinsics::check(program));
    errors
}

struct Checker<'p> {
    members: Members<'p>,
    /// Viper has one namespace and no shadowing, so a name means one thing at a time.
    scope: FxHashMap<&'p Name, Meaning<'p>>,
    /// Those of the domain that is being checked.
    type_params: &'p [Name],
    errors: IndexSet<Diagnostic>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Meaning<'p> {
    Member,
    TypeParameter,
    Label,
    /// A parameter or a bound variable.
    Constant(&'p Type),
    /// A local or a result.
    Assignable(&'p Type),
}

impl Checker<'_> {
    fn error(&mut self, span: Span, message: impl Into<String>) {
        self.errors.insert(error(span, message));
    }

    fn same_type(&mut self, found: &Type, expected: &Type, span: Span) {
        if found != expected {
            self.error(span, format!("found incompatible type `{found}`, expected `{expected}`"));
        }
    }
}

fn error(span: Span, message: impl Into<String>) -> Diagnostic {
    Diagnostic::new(DiagnosticKind::TypeError, span, message)
}
