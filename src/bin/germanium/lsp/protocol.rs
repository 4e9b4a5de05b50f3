//! The structures of the Language Server Protocol that this server reads, or keeps between messages.

use serde::{Deserialize, Serialize};

/// Both from 0. `character` counts UTF-16 code units.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(super) struct Position {
    pub(super) line: u32,
    pub(super) character: u32,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(super) struct Range {
    pub(super) start: Position,
    pub(super) end: Position,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub(super) struct Location {
    pub(super) uri: String,
    pub(super) range: Range,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Diagnostic {
    pub(super) range: Range,
    pub(super) severity: u8,
    pub(super) source: &'static str,
    pub(super) code: String,
    pub(super) message: String,
    pub(super) related_information: Vec<Related>,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub(super) struct Related {
    pub(super) location: Location,
    pub(super) message: String,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct InlayHint {
    pub(super) position: Position,
    pub(super) label: String,
    pub(super) tooltip: String,
    pub(super) padding_left: bool,
}

/// The parameters of every message about a document. Each message has its own few of them.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct DocumentParams {
    pub(super) text_document: TextDocument,
    pub(super) position: Option<Position>,
    pub(super) range: Option<Range>,
    #[serde(default)]
    pub(super) content_changes: Vec<Change>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct TextDocument {
    pub(super) uri: String,
    pub(super) version: Option<i32>,
    pub(super) language_id: Option<String>,
    pub(super) text: Option<String>,
}

/// Without a range, the text is the whole document.
#[derive(Deserialize)]
pub(super) struct Change {
    pub(super) range: Option<Range>,
    pub(super) text: String,
}

impl Range {
    /// The end counts, since a cursor just past a name is on it.
    pub(super) fn contains(self, position: Position) -> bool {
        self.start <= position && position <= self.end
    }
}

impl Diagnostic {
    pub(super) const ERROR: u8 = 1;
    pub(super) const WARNING: u8 = 2;
}
