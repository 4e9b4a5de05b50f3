//! The input and the errors of the nom parsers.

use std::borrow::Cow;
use std::cell::{Cell, RefCell};
use std::str::{CharIndices, Chars};

use germanium_ir::{Diagnostic, DiagnosticKind, FileId, Span};
use nom::error::{ErrorKind, ParseError};
use nom::{Err, IResult, Needed};

use super::{Dialect, max_nesting};

pub(super) type Parsed<'s, T> = IResult<Input<'s>, T, Error>;

/// One file, and what parsing it finds besides the tree.
pub(super) struct Source<'s> {
    pub(super) text: &'s str,
    pub(super) file: FileId,
    pub(super) dialect: Dialect,
    pub(super) warnings: RefCell<Vec<Diagnostic>>,
    pub(super) gradual: Cell<bool>,
    /// The nodes that chained comparisons have repeated.
    pub(super) repeated: Cell<usize>,
}

/// A place at the start of a token, or at the end of the file.
#[derive(Clone, Copy)]
pub(super) struct Input<'s> {
    pub(super) rest: &'s str,
    pub(super) source: &'s Source<'s>,
    /// Where the previous token ended.
    pub(super) end: u32,
    depth: u32,
}

/// `Err::Error` only says that an optional token is absent; anything else is an `Err::Failure`, so nothing backtracks.
#[derive(Debug)]
pub(super) struct Error {
    pub(super) offset: usize,
    pub(super) problem: Problem,
}

#[derive(Debug)]
pub(super) enum Problem {
    Token(&'static str),
    Expected(&'static str),
    Other(Cow<'static, str>),
}

impl<'s> Input<'s> {
    pub(super) fn new(source: &'s Source<'s>) -> Input<'s> {
        Input { rest: source.text, source, end: 0, depth: 0 }
    }

    pub(super) fn offset(self) -> usize {
        self.source.text.len() - self.rest.len()
    }

    /// From `start` to the end of the previous token.
    pub(super) fn since(self, start: usize) -> Span {
        Span::new(self.source.file, start, start.max(self.end as usize))
    }

    pub(super) fn error(self, problem: Problem) -> Error {
        Error { offset: self.offset(), problem }
    }

    pub(super) fn expected<T>(self, what: &'static str) -> Result<T, Err<Error>> {
        Err(Err::Failure(self.error(Problem::Expected(what))))
    }

    pub(super) fn refuse<T>(self, message: impl Into<Cow<'static, str>>) -> Result<T, Err<Error>> {
        Err(Err::Failure(self.error(Problem::Other(message.into()))))
    }

    pub(super) fn warn(self, kind: DiagnosticKind, span: Span, message: &str) {
        self.source.warnings.borrow_mut().push(Diagnostic::new(kind, span, message));
    }

    /// Runs `parser` one level deeper. Every cycle in the grammar passes through here.
    pub(super) fn nested<T>(self, parser: impl FnOnce(Input<'s>) -> Parsed<'s, T>) -> Parsed<'s, T> {
        self.make_room(1)?;
        let (rest, parsed) = parser(Input { depth: self.depth + 1, ..self })?;
        Ok((Input { depth: self.depth, ..rest }, parsed))
    }

    /// Fails unless a tree of this height fits here.
    pub(super) fn make_room(self, height: usize) -> Result<(), Err<Error>> {
        if self.depth as usize + height <= max_nesting() { Ok(()) } else { self.refuse(too_deep()) }
    }
}

pub(super) fn too_deep() -> String {
    format!("the program is nested more than {} levels deep", max_nesting())
}

impl<'s> ParseError<Input<'s>> for Error {
    fn from_error_kind(input: Input<'s>, _: ErrorKind) -> Error {
        input.error(Problem::Expected("something else"))
    }

    fn append(_: Input<'s>, _: ErrorKind, other: Error) -> Error {
        other
    }
}

impl<'s> nom::Input for Input<'s> {
    type Item = char;
    type Iter = Chars<'s>;
    type IterIndices = CharIndices<'s>;

    fn input_len(&self) -> usize {
        self.rest.len()
    }

    fn take(&self, index: usize) -> Self {
        Input { rest: &self.rest[..index], ..*self }
    }

    fn take_from(&self, index: usize) -> Self {
        Input { rest: &self.rest[index..], ..*self }
    }

    fn take_split(&self, index: usize) -> (Self, Self) {
        (self.take_from(index), self.take(index))
    }

    fn position<P: Fn(char) -> bool>(&self, predicate: P) -> Option<usize> {
        self.rest.find(predicate)
    }

    fn iter_elements(&self) -> Chars<'s> {
        self.rest.chars()
    }

    fn iter_indices(&self) -> CharIndices<'s> {
        self.rest.char_indices()
    }

    fn slice_index(&self, count: usize) -> Result<usize, Needed> {
        self.rest.slice_index(count)
    }
}
