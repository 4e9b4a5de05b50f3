//! From the spans inside the IR to the locations that users see.

use std::path::Path;

use germanium_ir::{SourceMap, Span};

use super::{Diagnostic, Location, Position};

#[derive(Debug, Default)]
pub(crate) struct Sources {
    pub(crate) files: SourceMap,
}

impl Sources {
    pub(crate) fn text(&self, path: &Path) -> Option<&str> {
        self.files.files().iter().find(|file| file.path == path).map(|file| &*file.text)
    }

    pub(crate) fn locate(&self, span: Span) -> Option<Location> {
        let file = self.files.file(span.file)?;
        let position = |offset: u32| {
            let at = file.position(offset);
            Position { line: at.line, column: at.column }
        };
        Some(Location::new(&file.path, position(span.start), position(span.end)))
    }

    pub(crate) fn diagnostic(&self, it: &germanium_ir::Diagnostic) -> Diagnostic {
        Diagnostic::new(it.kind.id(), format!("{}{}", it.kind.prefix(), it.message), self.locate(it.span))
    }
}
