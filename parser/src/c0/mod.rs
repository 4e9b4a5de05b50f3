//! C0 with Gradual C0's annotations. GVL_C0 shares its tree, its lexer and its expressions.

mod annotation;
pub mod ast;
pub(crate) mod declaration;
pub(crate) mod expr;
pub(crate) mod input;
mod lexer;
pub(crate) mod load;
mod operator;
pub(crate) mod stmt;

use std::path::PathBuf;

use germanium_ir::{Diagnostic, FileId, SourceMap, max_depth};
pub use operator::group;

use crate::Reader;

/// Lowering puts an overflow test around an operator and an `if` around a call under `&&`, so the source gets a
/// fraction of the IR's depth.
fn max_nesting() -> usize {
    max_depth() * 3 / 10
}

/// Past this many syntax errors the rest of a file is not read.
const MAX_ERRORS: usize = 50;

/// A program's declarations in order, those of a used file in place of its `#use`.
#[derive(Debug)]
pub struct Parse {
    /// Incomplete if one of the diagnostics is an error.
    pub declarations: Vec<ast::Declaration>,
    pub diagnostics: Vec<Diagnostic>,
}

/// Parses `file`, adding the files that it uses to `sources`.
pub fn parse(sources: &mut SourceMap, file: FileId, reader: Reader) -> Parse {
    parse_files(sources, &[], file, reader, |_| None)
}

/// Gives the declarations of a library, by its name, as C0.
pub type Headers = fn(&str) -> Option<&'static str>;

/// Parses the `earlier` files and then `file`, as one program. A library's header follows its first `#use`, and is added
/// to `sources` as `<name>`.
pub fn parse_files(
    sources: &mut SourceMap,
    earlier: &[PathBuf],
    file: FileId,
    reader: Reader,
    headers: Headers,
) -> Parse {
    let syntax = load::Syntax { dialect: ast::Dialect::C0, production: declaration::declarations, headers };
    load::load(sources, earlier, file, reader, syntax)
}
