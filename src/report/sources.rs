//! From the spans inside the IR to the locations and tags that users see.

use std::path::Path;

use germanium_ir::{FileId, SourceMap, Span};

use super::{Diagnostic, Location, Position};

/// The file of spans that are indices of marks, rather than ranges of text.
const MARKS: FileId = FileId(u32::MAX - 1);

#[derive(Debug, Default)]
pub(crate) struct Sources {
    pub(crate) files: SourceMap,
    /// The locations and tags that another front end gave.
    marks: Vec<(Option<Location>, Option<String>)>,
}

impl Sources {
    /// A span that stands for this location and tag.
    pub(crate) fn mark(&mut self, location: Option<Location>, tag: Option<String>) -> Span {
        self.marks.push((location, tag));
        Span::new(MARKS, self.marks.len() - 1, self.marks.len())
    }

    pub(crate) fn text(&self, path: &Path) -> Option<&str> {
        self.files.files().iter().find(|file| file.path == path).map(|file| &*file.text)
    }

    pub(crate) fn locate(&self, span: Span) -> Option<Location> {
        if span.file == MARKS {
            return self.marks.get(span.start as usize)?.0.clone();
        }
        let file = self.files.file(span.file)?;
        let position = |offset: u32| {
            let at = file.position(offset);
            Position { line: at.line, column: at.column }
        };
        Some(Location::new(&file.path, position(span.start), position(span.end)))
    }

    pub(crate) fn tag(&self, span: Span) -> Option<String> {
        self.marks.get(span.start as usize).filter(|_| span.file == MARKS)?.1.clone()
    }

    pub(crate) fn place(&self, diagnostic: Diagnostic, span: Span) -> Diagnostic {
        Diagnostic { location: self.locate(span), tag: self.tag(span), ..diagnostic }
    }

    pub(crate) fn diagnostic(&self, it: &germanium_ir::Diagnostic) -> Diagnostic {
        self.place(Diagnostic::new(it.kind.id(), format!("{}{}", it.kind.prefix(), it.message)), it.span)
    }
}
