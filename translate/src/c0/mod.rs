//! The C0 front end, which GVL_C0 shares from the syntax tree on.
//!
//! `check` resolves names and types into the tree of `typed`, `flow` checks definite assignment and returns on that
//! tree, `effects` finds what each function reads and writes, and `lower` turns it into the IR, with a `notation` that
//! leads back to the source.

mod check;
mod effects;
mod flow;
mod library;
mod lower;
mod notation;
mod typed;
mod types;

use std::path::PathBuf;

use germanium_ir::{Diagnostic, FileId, SourceMap};
use germanium_parser::c0::Parse;
use germanium_parser::c0::ast::Dialect;
pub(crate) use types::Type;

use crate::{Options, Reader, Translation};

/// What only a C0 program can ask for.
#[derive(Clone, Copy, Debug, Default)]
pub struct C0Options<'o> {
    earlier: &'o [PathBuf],
    plain: bool,
}

impl<'o> C0Options<'o> {
    /// The `earlier` files stand in front of the program's own. If `plain`, each contract and invariant is `? && ..`.
    pub fn new(earlier: &'o [PathBuf], plain: bool) -> C0Options<'o> {
        C0Options { earlier, plain }
    }
}

/// [`translate`](crate::translate) for C0 and C1.
pub fn translate_c0(
    sources: &mut SourceMap,
    file: FileId,
    reader: Reader,
    options: &Options,
    C0Options { earlier, plain }: C0Options,
) -> Result<Translation, Vec<Diagnostic>> {
    let parse = germanium_parser::c0::parse_files(sources, earlier, file, reader, library::header);
    let integers = if options.wrap_overflow { Integers::Wrapping } else { Integers::Checked };
    translate_parse(parse, sources, Reading { dialect: Dialect::C0, integers, plain })
}

/// How a syntax tree is understood.
#[derive(Clone, Copy)]
pub(crate) struct Reading {
    pub dialect: Dialect,
    pub integers: Integers,
    pub plain: bool,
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
    Parse { declarations, diagnostics }: Parse,
    sources: &SourceMap,
    reading: Reading,
) -> Result<Translation, Vec<Diagnostic>> {
    if diagnostics.iter().any(Diagnostic::is_error) {
        return Err(diagnostics);
    }
    let (mut typed, mut errors) = check::check(&declarations, sources, reading);
    errors.extend(typed.functions.iter().flat_map(|function| flow::check(function, reading.dialect)));
    if errors.is_empty() {
        effects::lift(&mut typed);
    }
    let effects = if errors.is_empty() { effects::Effects::of(&typed, sources, reading.plain) } else { Err(errors) };
    let effects = effects.map_err(|errors| {
        let mut all = [&diagnostics[..], &errors].concat();
        all.sort_by_key(|it| (it.span.file, it.span.start));
        all.dedup();
        all
    })?;
    let notation = notation::SourceNotation::new(sources, reading.dialect);
    let (program, notation) = lower::lower(&typed, &effects, notation, reading);
    Ok(Translation { program, notation: Box::new(notation), warnings: diagnostics })
}
