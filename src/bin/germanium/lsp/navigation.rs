//! Hover, go to definition and the outline.

use serde_json::{Value, json};

use super::document::Document;
use super::protocol::{Position, Range};
use super::symbols::{Kind, Symbol};

pub(super) fn hover(document: &Document, position: Option<Position>) -> Option<Value> {
    let (range, symbols) = document.symbols.resolve(&document.file.text, position?)?;
    let sections = Vec::from_iter(symbols.into_iter().map(|symbol| describe(symbol, document)));
    Some(json!({"range": range, "contents": {"kind": "markdown", "value": sections.join("\n\n---\n\n")}}))
}

fn describe(symbol: &Symbol, document: &Document) -> String {
    let is_member = matches!(symbol.kind, Kind::Method | Kind::Function | Kind::Predicate);
    let verdict = document.findings.summary(&symbol.name).filter(|_| is_member);
    let code = format!("```{}\n{}\n```", document.symbols.language, symbol.header);
    let paragraphs = [&*code, &symbol.comment, verdict.unwrap_or_default()];
    Vec::from_iter(paragraphs.into_iter().filter(|it| !it.is_empty())).join("\n\n")
}

pub(super) fn definition(document: &Document, position: Option<Position>) -> Option<Value> {
    let (_, symbols) = document.symbols.resolve(&document.file.text, position?)?;
    let location = |symbol: &Symbol| Some(json!({"uri": symbol.uri.as_deref()?, "range": symbol.name_range}));
    Some(symbols.into_iter().filter_map(location).collect())
}

pub(super) fn outline(document: &Document) -> Value {
    let mut entries: Vec<Value> = Vec::new();
    for symbol in document.symbols.outline() {
        let mut entry = outline_entry(symbol);
        match entries.last_mut().and_then(|last| last["children"].as_array_mut()) {
            Some(siblings) if symbol.parent.is_some() => siblings.push(entry),
            _ => {
                entry["children"] = json!([]);
                entries.push(entry);
            }
        }
    }
    entries.into()
}

fn outline_entry(symbol: &Symbol) -> Value {
    let Symbol { name, range, name_range, .. } = symbol;
    // Editors insist that the name lies within the whole, and an edit may have parted them.
    let range = Range { start: range.start.min(name_range.start), end: range.end.max(name_range.end) };
    let (kind, detail) = (symbol_kind(symbol.kind), symbol.header.lines().next());
    json!({"name": name, "kind": kind, "detail": detail, "range": range, "selectionRange": name_range})
}

/// The nearest `SymbolKind` of the protocol.
fn symbol_kind(kind: Kind) -> u8 {
    match kind {
        Kind::Domain | Kind::Typedef => 5,
        Kind::Method => 6,
        Kind::Field => 8,
        Kind::Constructor => 9,
        Kind::Adt => 10,
        Kind::Predicate => 11,
        Kind::Function => 12,
        Kind::Variable | Kind::Label => 13,
        Kind::Axiom | Kind::Macro => 14,
        Kind::Struct => 23,
    }
}
