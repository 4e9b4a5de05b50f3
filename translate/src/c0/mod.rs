//! The C0 front end, which GVL_C0 shares from the syntax tree on.
//!
//! `check` resolves names and types into the tree of `typed`, `flow` checks definite assignment and returns on that
//! tree, and `lower` turns it into the IR, with a `notation` that leads back to the source.

mod check;
mod flow;
mod library;
mod lower;
mod notation;
mod typed;
mod types;

use germanium_ir::{Diagnostic, FileId, SourceMap};
use germanium_parser::c0::Parse;
use germanium_parser::c0::ast::Dialect;
pub(crate) use types::Type;

use crate::{Options, Reader, Translation};

pub(crate) fn translate(
    sources: &mut SourceMap,
    file: FileId,
    reader: Reader,
    options: &Options,
) -> Result<Translation, Vec<Diagnostic>> {
    let parse = germanium_parser::c0::parse(sources, file, reader);
    let integers = if options.wrap_overflow { Integers::Wrapping } else { Integers::Checked };
    translate_parse(parse, sources, file, Dialect::C0, integers)
}

/// What arithmetic does with a result beyond 32 bits.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Integers {
    /// Code stops the run; specifications go on.
    Checked,
    /// Code and specifications alike compute modulo 2^32.
    Wrapping,
    /// Nothing special.
    Wide,
}

pub(crate) fn translate_parse(
    Parse { declarations, mut diagnostics }: Parse,
    sources: &SourceMap,
    file: FileId,
    dialect: Dialect,
    integers: Integers,
) -> Result<Translation, Vec<Diagnostic>> {
    if diagnostics.iter().any(Diagnostic::is_error) {
        return Err(diagnostics);
    }
    let (typed, mut errors) = check::check(&declarations, file, dialect);
    errors.extend(typed.functions.iter().flat_map(|function| flow::check(function, dialect)));
    if !errors.is_empty() {
        diagnostics.extend(errors);
        diagnostics.sort_by_key(|it| (it.span.file, it.span.start));
        diagnostics.dedup();
        return Err(diagnostics);
    }
    let (program, notation) = lower::lower(&typed, notation::SourceNotation::new(sources, dialect), integers);
    Ok(Translation { program, notation: Box::new(notation), warnings: diagnostics })
}
