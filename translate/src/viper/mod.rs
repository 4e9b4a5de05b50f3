//! The Viper front end: a syntax tree is resolved, typed and lowered in one walk, then the plugins add their parts.

mod adt;
mod check;
mod duplicates;
mod globals;
mod infer;
mod instances;
mod orders;
mod ty;

use germanium_ir::{Diagnostic, DiagnosticKind, FileId, Program, SourceMap, Span, print};
use germanium_parser::viper::{self as parser, Dialect};
use rustc_hash::FxHashSet;

use self::globals::Globals;
use crate::{Options, Reader, Translation};

pub(crate) fn translate(
    sources: &mut SourceMap,
    file: FileId,
    reader: Reader,
    options: &Options,
) -> Result<Translation, Vec<Diagnostic>> {
    let mut diagnostics = Vec::new();
    let program = elaborate(sources, file, reader, options, &mut diagnostics);
    let mut seen = FxHashSet::default();
    diagnostics.retain(|diagnostic| seen.insert(diagnostic.clone()));
    diagnostics.sort_by_key(|diagnostic| (diagnostic.span.file, diagnostic.span.start));
    match program {
        Some(program) => Ok(Translation { program, notation: Box::new(print::Viper), warnings: diagnostics }),
        None => Err(diagnostics),
    }
}

/// The program in `file`, unless an error was added to `diagnostics`. The first phase with an error is the last.
fn elaborate(
    sources: &mut SourceMap,
    file: FileId,
    reader: Reader,
    options: &Options,
    diagnostics: &mut Vec<Diagnostic>,
) -> Option<Program> {
    let dialect = Dialect { adts: !options.disable_adts, unreachable: options.smoke_detection };
    let syntax = parser::load(sources, file, reader, dialect, diagnostics)?;
    let globals = Globals::of(&syntax);
    duplicates::find(&syntax, sources, diagnostics);
    adt::check(&syntax, &globals, sources, diagnostics);
    let mut program = check::program(&syntax, &globals, options, diagnostics)?;
    if !options.disable_termination {
        orders::import(&mut program, |path, text| {
            let file = sources.add(path, text.to_owned());
            elaborate(sources, file, reader, options, diagnostics)
        })?;
    }
    adt::encode(&mut program, &globals, syntax.derives);
    program.spell_generated_names();
    Some(program)
}

fn type_error(span: Span, message: impl Into<String>) -> Diagnostic {
    Diagnostic::new(DiagnosticKind::TypeError, span, message)
}
