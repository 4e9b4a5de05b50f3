//! Viper text to a syntax tree: [`load`] parses a file and its imports, then expands the macros.

pub mod ast;
mod grammar;
mod imports;
mod input;
mod macros;
mod standard;
mod token;

use germanium_ir::{Diagnostic, FileId, MAX_DEPTH, SourceMap, Span, max_depth};
pub use standard::standard_import;

use crate::Reader;

/// The deepest nesting of statements, expressions and types together, with macros expanded.
/// Lowering makes a tree at most half again as deep.
pub const MAX_NESTING: usize = MAX_DEPTH * 3 / 5;

/// [`MAX_NESTING`], scaled to this process's stacks.
fn max_nesting() -> usize {
    MAX_NESTING * max_depth() / MAX_DEPTH
}

/// The most nodes that macros may add to a program, and that chained comparisons may repeat in a file.
pub const MAX_EXPANSION: usize = 1_000_000;

/// The longest chain of macros that use one another.
pub const MAX_MACRO_DEPTH: usize = 500;

/// The longest chain of files that import one another.
pub const MAX_IMPORT_DEPTH: usize = 256;

/// The most files that one program may import.
pub const MAX_IMPORTS: usize = 10_000;

/// The optional parts of the grammar.
#[derive(Clone, Copy, Debug)]
pub struct Dialect {
    /// `adt`, `derives` and `without`.
    pub adts: bool,
    /// The statement `unreachable`.
    pub unreachable: bool,
}

/// The program in `file`, with its imports merged and its macros expanded, unless an error was added to `diagnostics`.
pub fn load(
    sources: &mut SourceMap,
    file: FileId,
    reader: Reader,
    dialect: Dialect,
    diagnostics: &mut Vec<Diagnostic>,
) -> Option<ast::Program> {
    let mut program = imports::gather(sources, file, reader, dialect, diagnostics);
    if !diagnostics.iter().any(Diagnostic::is_error) {
        macros::expand(&mut program, sources, diagnostics);
    }
    (!diagnostics.iter().any(Diagnostic::is_error)).then_some(program)
}

/// Where a span starts, as Silver's messages write it: `a.vpr@3.10`.
pub fn describe_start(sources: &SourceMap, span: Span) -> String {
    let whole = sources.describe(span);
    whole.rsplit_once("--").map_or(whole.as_str(), |(start, _)| start).to_owned()
}
