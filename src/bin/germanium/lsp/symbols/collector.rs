//! Makes symbols from the spans of declarations.

use std::sync::Arc;

use germanium_ir::{FileId, SourceMap, Span};
use lsp_types::Range;

use super::{Kind, Symbol};
use crate::lsp::files::{File, Files};
use crate::lsp::text::Text;

/// The document is the first file that is read.
pub(super) const ROOT: FileId = FileId(0);
const MAX_HEADER_LINES: usize = 30;
const MAX_LINE_WIDTH: usize = 200;

pub(super) struct Collector {
    /// The URI and the text of each file, by its id.
    files: Vec<(Option<Arc<str>>, Arc<Text>)>,
    pub(super) symbols: Vec<Symbol>,
}

/// The sources before the imports are read.
pub(super) fn sources(document: &File) -> SourceMap {
    let mut sources = SourceMap::default();
    sources.add(&document.path, document.text.as_str().to_owned());
    sources
}

impl Collector {
    pub(super) fn new(sources: &SourceMap, document: &File, files: &Files) -> Collector {
        let imports = sources.files()[1..]
            .iter()
            .map(|source| (files.get(&source.path).map(|file| file.uri.0.into()), Arc::new(Text::new(&source.text))));
        let root = (Some(document.uri.0.as_str().into()), document.text.clone());
        Collector { files: [root].into_iter().chain(imports).collect(), symbols: Vec::new() }
    }

    /// Declares the name that is written at `name`. What a hover shows of it ends before `body`.
    pub(super) fn global(&mut self, kind: Kind, name: Span, whole: Span, body: Option<Span>) {
        let header = Span { end: body.map_or(whole.end, |body| body.start), ..whole };
        let symbol = self.symbol(kind, name, whole, header);
        self.symbols.extend(symbol.map(|symbol| Symbol { comment: self.comment(whole), ..symbol }));
    }

    pub(super) fn child(&mut self, kind: Kind, name: Span, whole: Span, parent: &str) {
        let (symbol, parent) = (self.symbol(kind, name, whole, whole), Some(parent.to_owned()));
        self.symbols.extend(symbol.map(|symbol| Symbol { comment: self.comment(whole), parent, ..symbol }));
    }

    /// The locals of imports cannot be named in the document.
    pub(super) fn local(&mut self, kind: Kind, name: Span, whole: Span, scope: Span) {
        if name.file == ROOT && scope.file == ROOT {
            let (symbol, scope) = (self.symbol(kind, name, whole, whole), self.range(scope));
            self.symbols.extend(symbol.map(|symbol| Symbol { scope, ..symbol }));
        }
    }

    fn symbol(&self, kind: Kind, name: Span, whole: Span, header: Span) -> Option<Symbol> {
        Some(Symbol {
            name: self.text(name).filter(|it| !it.is_empty())?.to_owned(),
            kind,
            parent: None,
            uri: self.files.get(name.file.0 as usize)?.0.clone(),
            is_own: name.file == ROOT,
            range: self.range(whole)?,
            name_range: self.range(name)?,
            scope: None,
            header: excerpt(self.text(header).or(self.text(whole))?),
            comment: String::new(),
        })
    }

    pub(super) fn text(&self, span: Span) -> Option<&str> {
        self.file_text(span.file).get(span.start as usize..span.end as usize)
    }

    pub(super) fn file_text(&self, file: FileId) -> &str {
        self.files.get(file.0 as usize).map_or("", |(_, text)| text.as_str())
    }

    pub(super) fn range(&self, span: Span) -> Option<Range> {
        Some(self.files.get(span.file.0 as usize)?.1.range(span.start as usize, span.end as usize))
    }

    /// The comment above a declaration that starts its line, give or take a keyword.
    fn comment(&self, whole: Span) -> String {
        let before = self.text(Span { start: 0, end: whole.start, ..whole }).unwrap_or_default();
        let before = before.trim_end_matches(|it: char| it == ' ' || it == '\t' || it.is_ascii_alphabetic());
        let lines = before.strip_suffix('\n').unwrap_or_default().rsplit('\n');
        let comments = lines.map_while(|line| line.trim().strip_prefix("//").filter(|it| !it.starts_with(['@', ':'])));
        let mut lines = Vec::from_iter(comments.map(|line| line.trim_start_matches('/').trim()));
        lines.reverse();
        lines.join("\n")
    }
}

fn excerpt(text: &str) -> String {
    let shorten = |line: &str| match line.char_indices().nth(MAX_LINE_WIDTH) {
        Some((end, _)) => format!("{}…", &line[..end]),
        None => line.to_owned(),
    };
    let mut lines = text.trim_end().lines();
    let mut shown = Vec::from_iter(lines.by_ref().take(MAX_HEADER_LINES).map(shorten));
    shown.extend(lines.next().map(|_| "…".to_owned()));
    shown.join("\n")
}
