//! Insertions into the source, and how they move positions.

use germanium_ir::{FileId, SourceMap, Span};

use crate::report::Sources;
use crate::{Input, Insertion};

/// In the order of the text. Offsets are those of the original.
#[derive(Clone, Default, PartialEq)]
pub(super) struct Patch(Vec<(FileId, usize, String)>);

impl Patch {
    /// `at` is an offset in the patched text.
    pub(super) fn insert(&mut self, file: FileId, at: usize, text: &str) {
        match self.locate(file, at, true) {
            (_, Some((index, within))) => self.0[index].2.insert_str(within, text),
            (offset, None) => {
                self.0.push((file, offset, text.to_owned()));
                self.0.sort_by_key(|it| (it.0, it.1));
            }
        }
    }

    /// Where a span of the patched text starts in the original, and whether that start is inserted.
    pub(super) fn origin(&self, span: Span) -> ((FileId, usize), bool) {
        let (offset, inside) = self.locate(span.file, span.start as usize, false);
        ((span.file, offset), inside.is_some())
    }

    /// The original offset, and the place in an insertion if it is in one.
    fn locate(&self, file: FileId, mut at: usize, with_end: bool) -> (usize, Option<(usize, usize)>) {
        for (index, (_, offset, text)) in self.0.iter().enumerate().filter(|(_, it)| it.0 == file) {
            if at < *offset {
                break;
            } else if at < offset + text.len() + usize::from(with_end) {
                return (*offset, Some((index, at - offset)));
            }
            at -= text.len();
        }
        (at, None)
    }

    pub(super) fn apply(&self, input: &Input, sources: &SourceMap) -> Input {
        self.0.chunk_by(|a, b| a.0 == b.0).fold(input.clone(), |input, own| {
            let file = sources.file(own[0].0).expect("only a text gets insertions");
            let mut text = file.text.clone();
            own.iter().rev().for_each(|(_, offset, inserted)| text.insert_str(*offset, inserted));
            input.with_overlay(&file.path, text)
        })
    }

    pub(super) fn insertions(&self, sources: &Sources) -> Vec<Insertion> {
        let insertion = |(file, offset, text): &(FileId, usize, String)| {
            Some(Insertion { location: sources.locate(Span::new(*file, *offset, *offset))?, text: text.clone() })
        };
        self.0.iter().filter_map(insertion).collect()
    }
}
