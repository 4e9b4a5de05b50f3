//! An open document, and what is known of it.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use germanium::Language;
use lsp_types::{InlayHint, Range, TextDocumentContentChangeEvent};

use super::client::Client;
use super::files::{File, Files, is_same};
use super::findings::Findings;
use super::symbols::Symbols;
use super::text::{Edit, contains};

pub(super) struct Document {
    pub(super) file: File,
    /// A text that the editor has sent without opening it has none.
    pub(super) version: Option<i32>,
    pub(super) language: Language,
    pub(super) findings: Findings,
    /// Those of the last text that parsed.
    pub(super) symbols: Symbols,
    /// The other files that the program reads, or tries to.
    pub(super) imports: Vec<PathBuf>,
    /// Whether the program has changed since the last run on it started.
    pub(super) is_stale: bool,
    needs_symbols: bool,
    shown_hints: Vec<InlayHint>,
}

impl Document {
    pub(super) fn new(file: File, version: Option<i32>, language_id: &str) -> Document {
        let named = match language_id {
            "c0" | "c1" => Language::C0,
            "gvl" => Language::Gvl,
            _ => Language::Viper,
        };
        Document {
            language: Language::of(&file.path).filter(|&it| it != Language::Json).unwrap_or(named),
            file,
            version,
            findings: Findings::default(),
            symbols: Symbols::default(),
            imports: Vec::new(),
            is_stale: true,
            needs_symbols: true,
            shown_hints: Vec::new(),
        }
    }

    pub(super) fn change(&mut self, changes: &[TextDocumentContentChangeEvent], version: i32) -> Vec<Edit> {
        let edits = Vec::from_iter(changes.iter().map(|change| Arc::make_mut(&mut self.file.text).change(change)));
        edits.iter().for_each(|&edit| self.symbols.shift(edit));
        self.version = Some(version);
        self.invalidate();
        edits
    }

    /// The program has changed, so all that was derived from it is out of date.
    pub(super) fn invalidate(&mut self) {
        (self.needs_symbols, self.is_stale) = (true, true);
        self.findings.forget_verdicts();
    }

    pub(super) fn reads(&self, path: &Path) -> bool {
        self.imports.iter().any(|import| is_same(import, path))
    }

    pub(super) fn update_symbols(&mut self, files: &Files) {
        if std::mem::take(&mut self.needs_symbols) {
            // A stack of its own, so that what a deep program touches of it is given back.
            let read = || Symbols::read(&self.file, self.language, files);
            let (symbols, imports) = stacker::grow(germanium_ir::stack_size(), read);
            self.imports = imports;
            if let Some(symbols) = symbols {
                self.symbols = symbols;
            }
        }
    }

    /// The hints within a range, for the editor to show.
    pub(super) fn hints(&mut self, range: Range) -> Vec<InlayHint> {
        self.shown_hints = self.findings.hints();
        self.shown_hints.iter().filter(|hint| contains(range, hint.position)).cloned().collect()
    }

    /// Has the editor ask again, if the hints are not those that it shows.
    pub(super) fn refresh_hints(&mut self, client: &mut Client) {
        let hints = self.findings.hints();
        if hints != self.shown_hints {
            self.shown_hints = hints;
            client.refresh_hints();
        }
    }
}
