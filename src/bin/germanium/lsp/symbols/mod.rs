//! What a program declares, and which declaration a name in the text means.
//!
//! Symbols come from the syntax trees, so a type error does not disturb them. A name is looked up by its spelling and
//! its place, so it may have been typed after the last text that parsed.

mod c0;
mod collector;
mod viper;

use std::cell::RefCell;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use germanium::Language;
use lsp_types::{Position, Range};

use super::files::{File, Files};
use super::text::{Edit, Text, contains};

#[derive(Default)]
pub(super) struct Symbols {
    /// As Markdown names it.
    pub(super) language: &'static str,
    /// Each is followed by its children.
    all: Vec<Symbol>,
    /// Where accesses to fields end, each with the struct that it reads. Empty if no two fields share a name.
    accesses: Vec<(Position, String)>,
}

pub(super) struct Symbol {
    pub(super) name: String,
    pub(super) kind: Kind,
    /// The name of the struct, domain or ADT that declares it.
    pub(super) parent: Option<String>,
    /// A standard import has none.
    pub(super) uri: Option<Arc<str>>,
    /// Whether it is in the document, and not in an import.
    is_own: bool,
    pub(super) range: Range,
    pub(super) name_range: Range,
    /// Where it can be named, if not everywhere.
    scope: Option<Range>,
    /// The declaration as it is written, without the body of a method.
    pub(super) header: String,
    /// The `//` comment right above it.
    pub(super) comment: String,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Adt,
    Axiom,
    Constructor,
    Domain,
    Field,
    Function,
    Label,
    Macro,
    Method,
    Predicate,
    Struct,
    Typedef,
    Variable,
}

impl Symbols {
    /// The symbols, if the program parses, and the files that it tried to import.
    pub(super) fn read(document: &File, language: Language, files: &Files) -> (Option<Symbols>, Vec<PathBuf>) {
        let imports = RefCell::new(Vec::new());
        let reader = |path: &Path| {
            imports.borrow_mut().push(path.to_owned());
            files.get(path).map(|file| file.text.as_str().to_owned()).ok_or_else(String::new)
        };
        let symbols = match language {
            Language::C0 | Language::Gvl => c0::symbols(language, document, files, &reader),
            _ => viper::symbols(document, files, &reader),
        };
        (symbols, imports.into_inner())
    }

    pub(super) fn shift(&mut self, edit: Edit) {
        for symbol in self.all.iter_mut().filter(|it| it.is_own) {
            let ranges = [&mut symbol.range, &mut symbol.name_range].into_iter().chain(&mut symbol.scope);
            ranges.for_each(|range| edit.shift(range));
        }
        self.accesses.iter_mut().for_each(|(end, _)| edit.shift_end(end));
    }

    /// The document's own declarations in the order of its text, locals aside.
    pub(super) fn outline(&self) -> Vec<&Symbol> {
        let mut listed = Vec::from_iter(self.all.iter().filter(|it| it.is_own && it.scope.is_none()));
        listed.sort_by_key(|it| it.range.start);
        listed
    }

    /// The name at a position, and what it may mean: one symbol, unless several fields fit.
    pub(super) fn resolve(&self, text: &Text, position: Position) -> Option<(Range, Vec<&Symbol>)> {
        let (start, end) = self.word_at(text.as_str(), text.offset(position));
        let (before, name) = (text.as_str()[..start].trim_end(), &text.as_str()[start..end]);
        let range = text.range(start, end);
        let named = || self.all.iter().filter(|it| it.name == name);
        let symbols = if let Some(declared) = named().find(|it| it.is_own && it.name_range == range) {
            vec![declared]
        } else if (before.ends_with('.') && !before.ends_with("..")) || before.ends_with("->") {
            self.fields(name, range.end)
        } else {
            let visible = named().filter(|it| it.scope.is_none_or(|scope| contains(scope, position)));
            let is_tag = before.ends_with("struct");
            // The innermost scope wins. Of a prototype and its definition, the definition is the later one.
            let rank = |it: &&Symbol| (it.kind != Kind::Field, (it.kind == Kind::Struct) == is_tag, it.scope);
            Vec::from_iter(visible.max_by_key(rank))
        };
        (!symbols.is_empty()).then_some((range, symbols))
    }

    /// What `.name` means: a field, or in `.isCons` a constructor.
    fn fields(&self, name: &str, end: Position) -> Vec<&Symbol> {
        let fits = |it: &&Symbol| match it.kind {
            Kind::Field | Kind::Macro => it.name == name,
            Kind::Constructor => name.strip_prefix("is") == Some(&it.name),
            _ => false,
        };
        let fields = Vec::from_iter(self.all.iter().filter(fits));
        let owner = self.accesses.iter().find(|(at, _)| *at == end).map(|(_, owner)| owner);
        let exact = fields.iter().find(|field| owner.is_some() && field.parent.as_ref() == owner);
        exact.map_or(fields.clone(), |&field| vec![field])
    }

    fn word_at(&self, text: &str, offset: usize) -> (usize, usize) {
        let marks = if self.language == viper::LANGUAGE { "_$" } else { "_" };
        let is_letter = |it: char| it.is_ascii_alphanumeric() || marks.contains(it);
        let after = text[offset..].trim_start_matches(is_letter);
        (text[..offset].trim_end_matches(is_letter).len(), text.len() - after.len())
    }
}
