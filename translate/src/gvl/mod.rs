//! The gvl front end.

use germanium_ir::{Diagnostic, DiagnosticKind, FileId, SourceMap, Span};

use crate::{Options, Reader, Translation};

pub(crate) fn translate(
    _: &mut SourceMap,
    file: FileId,
    _: Reader,
    _: &Options,
) -> Result<Translation, Vec<Diagnostic>> {
    Err(vec![Diagnostic::new(DiagnosticKind::Unsupported, Span::new(file, 0, 0), "This language is not supported.")])
}
