//! Checks members and statements and lowers them. Expressions are left to [`super::infer`].
//!
//! After an error the walk goes on with stand-ins, and its result is thrown away.

mod assign;
mod contract;
mod member;
mod restrictions;
mod scope;
mod stmt;

use germanium_ir::{Diagnostic, Name, Program, Span};
use germanium_parser::viper::ast;
use indexmap::IndexSet;

pub(super) use self::scope::{Variable, Variables};
use super::globals::{Globals, Owner};
use super::ty::{Ty, Var};
use super::{instances, type_error};
use crate::Options;

/// The program without the encoding of its ADTs, unless `diagnostics` has or gets an error.
pub(super) fn program(
    syntax: &ast::Program,
    globals: &Globals,
    options: &Options,
    diagnostics: &mut Vec<Diagnostic>,
) -> Option<Program> {
    let mut checker = Checker {
        globals,
        options,
        gradual: syntax.gradual,
        place: Place::default(),
        variables: Variables::default(),
        open_lets: Vec::new(),
        next_var: 0,
        instances: IndexSet::new(),
        diagnostics,
        late_errors: Vec::new(),
    };
    let mut program = Program::default();
    syntax.members.iter().for_each(|member| checker.member(member, &mut program));
    if checker.diagnostics.iter().any(Diagnostic::is_error) {
        return None;
    }
    if !checker.late_errors.is_empty() {
        checker.diagnostics.append(&mut checker.late_errors);
        return None;
    }
    instances::declare(&mut program, &checker.instances, globals);
    Some(program)
}

pub(super) struct Checker<'p> {
    pub(super) globals: &'p Globals<'p>,
    pub(super) options: &'p Options,
    /// Whether the program uses `?`.
    pub(super) gradual: bool,
    pub(super) place: Place<'p>,
    pub(super) variables: Variables,
    /// The types of the enclosing `let` variables whose values have not settled them.
    pub(super) open_lets: Vec<Var>,
    pub(super) next_var: u32,
    /// The predicates that occur as `#P(..)`.
    pub(super) instances: IndexSet<Name>,
    pub(super) diagnostics: &'p mut Vec<Diagnostic>,
    /// What Silver finds after type checking, and so reports only in a well-typed program.
    pub(super) late_errors: Vec<Diagnostic>,
}

/// What surrounds the expression that is being checked.
#[derive(Default)]
pub(super) struct Place<'p> {
    /// The domain or ADT.
    pub(super) owner: Option<Owner<'p>>,
    pub(super) in_function: bool,
    /// The type of `result`, where it may occur.
    pub(super) result: Option<Ty>,
    /// The kind of place that this is, if it forbids `perm` and `forperm`.
    pub(super) permission_ban: Option<&'static str>,
}

impl Checker<'_> {
    pub(super) fn error(&mut self, span: Span, message: impl Into<String>) {
        self.diagnostics.push(type_error(span, message));
    }

    /// Reports an error, and gives up on the expression.
    pub(super) fn fail<T>(&mut self, span: Span, message: impl Into<String>) -> Option<T> {
        self.error(span, message);
        None
    }
}
