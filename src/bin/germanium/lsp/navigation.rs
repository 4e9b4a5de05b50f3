//! Hover, go to definition and the outline.

use lsp_types::{
    BaseSymbolInformation, DocumentSymbol, DocumentSymbolResponse, Hover, Location, MarkupContent, MarkupKind,
    Position, Range, SymbolInformation, SymbolKind,
};

use super::client::Capabilities;
use super::document::Document;
use super::symbols::{Kind, Symbol};

/// The parts of a hover, and the text that it is about.
#[derive(Default)]
pub(super) struct Sections {
    pub(super) texts: Vec<String>,
    pub(super) range: Option<Range>,
}

impl Sections {
    pub(super) fn hover(self, editor: Capabilities) -> Option<Hover> {
        let kind = if editor.prefers_markdown { MarkupKind::Markdown } else { MarkupKind::PlainText };
        let contents = MarkupContent { kind, value: self.texts.join("\n\n---\n\n") }.into();
        (!self.texts.is_empty()).then_some(Hover { range: self.range, contents })
    }
}

/// What a hover says of the name at a position.
pub(super) fn declarations(document: &Document, position: Position, editor: Capabilities) -> Sections {
    document.symbols.resolve(&document.file.text, position).map_or_else(Sections::default, |(range, symbols)| {
        Sections {
            texts: symbols.into_iter().map(|symbol| describe(symbol, document, editor)).collect(),
            range: Some(range),
        }
    })
}

fn describe(symbol: &Symbol, document: &Document, editor: Capabilities) -> String {
    let is_member = matches!(symbol.kind, Kind::Method | Kind::Function | Kind::Predicate);
    let verdict = document.findings.summary(&symbol.name).filter(|_| is_member);
    let fenced = format!("```{}\n{}\n```", document.symbols.language, symbol.header);
    let code = if editor.prefers_markdown { &fenced } else { &symbol.header };
    let paragraphs = [code, &symbol.comment, verdict.unwrap_or_default()];
    Vec::from_iter(paragraphs.into_iter().filter(|it| !it.is_empty())).join("\n\n")
}

pub(super) fn definition(document: &Document, position: Position) -> Option<Vec<Location>> {
    let (_, symbols) = document.symbols.resolve(&document.file.text, position)?;
    let location = |symbol: &Symbol| Some(Location { uri: symbol.uri.as_deref()?.into(), range: symbol.name_range });
    Some(symbols.into_iter().filter_map(location).collect())
}

pub(super) fn outline(document: &Document, editor: Capabilities) -> DocumentSymbolResponse {
    let symbols = document.symbols.outline();
    if !editor.nests_symbols {
        return Vec::from_iter(symbols.into_iter().map(|symbol| flat_entry(symbol, document, editor))).into();
    }
    let mut entries: Vec<DocumentSymbol> = Vec::new();
    for symbol in symbols {
        let entry = nested_entry(symbol, editor);
        match entries.last_mut().and_then(|last| last.children.as_mut()) {
            Some(siblings) if symbol.parent.is_some() => siblings.push(entry),
            _ => entries.push(DocumentSymbol { children: Some(Vec::new()), ..entry }),
        }
    }
    entries.into()
}

#[expect(deprecated, reason = "the field `deprecated` has to be given")]
fn flat_entry(symbol: &Symbol, document: &Document, editor: Capabilities) -> SymbolInformation {
    SymbolInformation {
        base_symbol_information: BaseSymbolInformation {
            name: symbol.name.clone(),
            kind: symbol_kind(symbol.kind, editor),
            container_name: symbol.parent.clone(),
            tags: None,
        },
        location: Location { uri: document.file.uri.clone(), range: extent(symbol) },
        deprecated: None,
    }
}

#[expect(deprecated, reason = "the field `deprecated` has to be given")]
fn nested_entry(symbol: &Symbol, editor: Capabilities) -> DocumentSymbol {
    DocumentSymbol {
        name: symbol.name.clone(),
        kind: symbol_kind(symbol.kind, editor),
        detail: symbol.header.lines().next().map(str::to_owned),
        range: extent(symbol),
        selection_range: symbol.name_range,
        children: None,
        tags: None,
        deprecated: None,
    }
}

/// Editors insist that the name lies within the whole, and an edit may have parted them.
fn extent(Symbol { range, name_range, .. }: &Symbol) -> Range {
    Range { start: range.start.min(name_range.start), end: range.end.max(name_range.end) }
}

/// The nearest that the editor knows.
fn symbol_kind(kind: Kind, editor: Capabilities) -> SymbolKind {
    match kind {
        Kind::Struct if editor.knows_later_kinds => SymbolKind::Struct,
        Kind::Domain | Kind::Typedef | Kind::Struct => SymbolKind::Class,
        Kind::Method => SymbolKind::Method,
        Kind::Field => SymbolKind::Field,
        Kind::Constructor => SymbolKind::Constructor,
        Kind::Adt => SymbolKind::Enum,
        Kind::Predicate => SymbolKind::Interface,
        Kind::Function => SymbolKind::Function,
        Kind::Variable | Kind::Label => SymbolKind::Variable,
        Kind::Axiom | Kind::Macro => SymbolKind::Constant,
    }
}
