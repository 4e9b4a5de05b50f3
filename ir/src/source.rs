//! Source texts and positions in them.

use std::path::{Path, PathBuf};

/// A file in a [`SourceMap`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct FileId(pub u32);

/// A range of bytes in one file; the end is exclusive.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Span {
    pub file: FileId,
    pub start: u32,
    pub end: u32,
}

impl Span {
    /// The span of something that no source text stands for.
    pub const NONE: Span = Span { file: FileId(u32::MAX), start: 0, end: 0 };

    pub fn new(file: FileId, start: usize, end: usize) -> Span {
        Span { file, start: start as u32, end: end as u32 }
    }

    pub fn is_none(self) -> bool {
        self.file == Span::NONE.file
    }

    /// From the start of this span to the end of `last`.
    pub fn to(self, last: Span) -> Span {
        if self.file == last.file && self.start <= last.end { Span { end: last.end, ..self } } else { self }
    }
}

/// A line and a column, both from 1. A column counts characters, so a tab is one column.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Position {
    pub line: u32,
    pub column: u32,
}

#[derive(Clone, Debug)]
pub struct SourceFile {
    pub path: PathBuf,
    pub text: String,
    line_starts: Vec<u32>,
}

impl SourceFile {
    pub fn position(&self, offset: u32) -> Position {
        let line = self.line_starts.partition_point(|&start| start <= offset);
        let start = self.line_starts[line - 1] as usize;
        let width = offset as usize - start;
        let column = self.text[start..].char_indices().take_while(|&(index, _)| index < width).count();
        Position { line: line as u32, column: column as u32 + 1 }
    }
}

/// All the files that one program was read from.
#[derive(Clone, Debug, Default)]
pub struct SourceMap {
    files: Vec<SourceFile>,
}

impl SourceMap {
    pub fn add(&mut self, path: impl AsRef<Path>, text: String) -> FileId {
        let breaks = text.match_indices('\n').map(|(index, _)| index as u32 + 1);
        let line_starts = std::iter::once(0).chain(breaks).collect();
        self.files.push(SourceFile { path: path.as_ref().to_owned(), text, line_starts });
        FileId(self.files.len() as u32 - 1)
    }

    pub fn file(&self, id: FileId) -> Option<&SourceFile> {
        self.files.get(id.0 as usize)
    }

    pub fn files(&self) -> &[SourceFile] {
        &self.files
    }

    pub fn text(&self, span: Span) -> Option<&str> {
        self.file(span.file)?.text.get(span.start as usize..span.end as usize)
    }

    /// Where the span starts and ends.
    pub fn range(&self, span: Span) -> Option<(Position, Position)> {
        self.file(span.file).map(|file| (file.position(span.start), file.position(span.end)))
    }

    /// The span as Silicon writes it: `a.vpr@3.10--3.15`.
    pub fn describe(&self, span: Span) -> String {
        let (Some(file), Some((start, end))) = (self.file(span.file), self.range(span)) else {
            return "<no position>".to_owned();
        };
        let name = file.path.file_name().unwrap_or_default().to_string_lossy();
        format!("{name}@{}.{}--{}.{}", start.line, start.column, end.line, end.column)
    }
}
