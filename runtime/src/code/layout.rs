//! Where the words of an object lie. All objects are alike, and have only the words that the code mentions.

use std::collections::BTreeSet;
use std::ops::Range;

use super::limits::HEAP_FIELDS;

/// One of the words that go with a field, which is an index into [`Layout::fields`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Word {
    pub(crate) part: Part,
    pub(crate) field: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Part {
    Value,
    /// The frame that owns the field.
    Owner,
    /// When an assertion last claimed the field.
    Mark,
    /// In place of those two, for a field that a specification splits: who holds how much,
    Shares,
    /// when it was last claimed,
    Stamp,
    /// and how much of it.
    Claimed,
}

pub(crate) struct Layout {
    pub(crate) fields: Vec<String>,
    /// In order of their offsets.
    pub(crate) words: Vec<Word>,
}

impl Layout {
    pub(crate) fn new(fields: Vec<String>, words: BTreeSet<Word>) -> Layout {
        Layout { fields, words: words.into_iter().collect() }
    }

    pub(crate) fn offset(&self, word: Word) -> usize {
        self.words.partition_point(|&it| it < word)
    }

    pub(crate) fn size(&self) -> usize {
        self.words.len().max(1)
    }

    /// The offsets of the owner tags.
    pub(crate) fn owners(&self) -> Range<usize> {
        self.offset(Word { part: Part::Owner, field: 0 })..self.offset(Word { part: Part::Mark, field: 0 })
    }

    /// The offsets of the stamps of shared fields. Their shares come just before, and their claims just after.
    pub(crate) fn stamps(&self) -> Range<usize> {
        self.offset(Word { part: Part::Stamp, field: 0 })..self.offset(Word { part: Part::Claimed, field: 0 })
    }

    /// How many objects a run may make. It does not depend on what is checked.
    pub(crate) fn max_objects(&self) -> usize {
        HEAP_FIELDS / self.fields.len().max(1)
    }
}
