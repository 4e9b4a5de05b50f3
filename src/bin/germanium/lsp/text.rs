//! The text of a file, the three ways to count places in it, and how edits move them.

use lsp_types::{Position, Range, TextDocumentContentChangeEvent as Change};

#[derive(Clone)]
pub(super) struct Text {
    /// With `\n` for every line break, which moves no position.
    string: String,
    line_starts: Vec<usize>,
}

/// The text in `replaced` gave way to text that ends at `end`.
#[derive(Clone, Copy)]
pub(super) struct Edit {
    replaced: Range,
    end: Position,
}

impl Text {
    pub(super) fn new(text: &str) -> Text {
        let mut string = with_plain_line_breaks(text);
        // The editor counts a byte-order mark as a column, and the verifier would not.
        if string.starts_with('\u{FEFF}') {
            string.replace_range(..'\u{FEFF}'.len_utf8(), " ");
        }
        let line_starts = [0].into_iter().chain(string.match_indices('\n').map(|(at, _)| at + 1)).collect();
        Text { string, line_starts }
    }

    pub(super) fn as_str(&self) -> &str {
        &self.string
    }

    pub(super) fn change(&mut self, change: &Change) -> Edit {
        let (range, inserted) = match change {
            Change::TextDocumentContentChangePartial(it) => (Some(it.range), with_plain_line_breaks(&it.text)),
            Change::TextDocumentContentChangeWholeDocument(it) => (None, with_plain_line_breaks(&it.text)),
        };
        let (new, start, old_end) = match range {
            Some(range) => {
                let (start, end) = (self.offset(range.start), self.offset(range.end.max(range.start)));
                ([&self.string[..start], &inserted, &self.string[end..]].concat(), start, end)
            }
            None => {
                let start = common_length(self.string.chars(), inserted.chars());
                let kept = common_length(self.string[start..].chars().rev(), inserted[start..].chars().rev());
                (inserted, start, self.string.len() - kept)
            }
        };
        let (replaced, kept) = (self.range(start, old_end), self.string.len() - old_end);
        *self = Text::new(&new);
        Edit { replaced, end: self.position(self.string.len().saturating_sub(kept)) }
    }

    /// The byte at a position. Past the end of a line is at its end.
    pub(super) fn offset(&self, position: Position) -> usize {
        let (start, line) = self.line(position.line as usize);
        let mut units = 0;
        let is_past = |&(_, it): &(usize, char)| {
            units += it.len_utf16();
            units > position.character as usize
        };
        start + line.char_indices().find(is_past).map_or(line.len(), |(at, _)| at)
    }

    pub(super) fn range(&self, start: usize, end: usize) -> Range {
        Range { start: self.position(start), end: self.position(end) }
    }

    fn position(&self, offset: usize) -> Position {
        let number = self.line_starts.partition_point(|&start| start <= offset) - 1;
        let (start, line) = self.line(number);
        let before = line.char_indices().take_while(|&(at, _)| start + at < offset);
        Position { line: number as u32, character: before.map(|(_, it)| it.len_utf16() as u32).sum() }
    }

    /// The range of a location of the verifier's, whose columns count characters.
    pub(super) fn range_of(&self, location: &germanium::Location) -> Range {
        let convert = |at: germanium::Position| {
            let line = at.line.saturating_sub(1);
            let before = self.line(line as usize).1.chars().take(at.column.saturating_sub(1) as usize);
            Position { line, character: before.map(|it| it.len_utf16() as u32).sum() }
        };
        Range { start: convert(location.start), end: convert(location.end) }
    }

    /// The position as the verifier counts.
    pub(super) fn position_of(&self, position: Position) -> germanium::Position {
        let before = &self.string[self.line(position.line as usize).0..self.offset(position)];
        germanium::Position { line: position.line.saturating_add(1), column: before.chars().count() as u32 + 1 }
    }

    /// The part of the range that is on its first line.
    pub(super) fn first_line(&self, range: Range) -> Range {
        let (start, line) = self.line(range.start.line as usize);
        Range { end: range.end.min(self.position(start + line.len())), ..range }
    }

    /// Where a line starts, and its text without the break.
    fn line(&self, number: usize) -> (usize, &str) {
        let start = self.line_starts.get(number).copied().unwrap_or(self.string.len());
        (start, &self.string[start..self.line_starts.get(number + 1).map_or(self.string.len(), |next| next - 1)])
    }
}

impl Edit {
    /// Keeps a range on its text. What is typed at either end of it stays outside.
    pub(super) fn shift(self, range: &mut Range) {
        range.start = self.moved(range.start);
        self.shift_end(&mut range.end);
        range.end = range.end.max(range.start);
    }

    /// Keeps a position just after its text.
    pub(super) fn shift_end(self, end: &mut Position) {
        if *end > self.replaced.start {
            *end = self.moved((*end).max(self.replaced.end));
        }
    }

    fn moved(self, at: Position) -> Position {
        let Range { start, end: old_end } = self.replaced;
        if at < old_end {
            at.min(start)
        } else if at.line == old_end.line {
            Position { character: at.character - old_end.character + self.end.character, ..self.end }
        } else {
            Position { line: at.line - old_end.line + self.end.line, ..at }
        }
    }
}

/// The end counts, since a cursor just past a name is on it.
pub(super) fn contains(range: Range, position: Position) -> bool {
    range.start <= position && position <= range.end
}

fn with_plain_line_breaks(text: &str) -> String {
    if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text.to_owned() }
}

fn common_length(left: impl Iterator<Item = char>, right: impl Iterator<Item = char>) -> usize {
    left.zip(right).take_while(|(left, right)| left == right).map(|(it, _)| it.len_utf8()).sum()
}
