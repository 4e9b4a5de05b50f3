//! Source text to IR: name resolution, type checking and lowering, then the passes that ready a program for the verifier.
//!
//! `translate` has no solver in it. It is internal to Germanium: the stable API is the `germanium` crate.

mod c0;
mod gvl;
mod passes;
mod viper;

pub use c0::{C0Options, translate_c0};
use germanium_ir::print::Notation;
use germanium_ir::{Diagnostic, FileId, Program, SourceMap};
pub use germanium_parser::Reader;
pub use passes::prepare;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Language {
    Viper,
    C0,
    Gvl,
}

#[derive(Clone, Debug, Default)]
pub struct Options {
    /// C0's arithmetic wraps, rather than stopping the run on overflow.
    pub wrap_overflow: bool,
    pub smoke_detection: bool,
    pub disable_termination: bool,
    pub disable_adts: bool,
    pub respect_function_pre_perm_amounts: bool,
}

/// A well-typed program as its author wrote it; [`prepare`] comes next.
pub struct Translation {
    pub program: Program,
    pub notation: Box<dyn Notation>,
    pub warnings: Vec<Diagnostic>,
}

/// Translates `file`, adding what it imports to `sources`. A refusal has at least one error, and may have warnings.
pub fn translate(
    language: Language,
    sources: &mut SourceMap,
    file: FileId,
    reader: Reader,
    options: &Options,
) -> Result<Translation, Vec<Diagnostic>> {
    match language {
        Language::Viper => viper::translate(sources, file, reader, options),
        Language::C0 => translate_c0(sources, file, reader, options, C0Options::default()),
        Language::Gvl => gvl::translate(sources, file, reader, options),
    }
}
