//! Tokens as nom's input, and the parsers that every production is made of.
//!
//! One token of lookahead chooses each production, so nothing backtracks. A `nom::Err::Error` is recovered from at the
//! next statement or declaration; a `nom::Err::Failure` ends the file.

use std::cell::{Cell, RefCell};

use germanium_ir::{Diagnostic, DiagnosticKind, Span};
use nom::error::{ErrorKind, ParseError};
use nom::{IResult, Parser};
use rustc_hash::FxHashSet;

use super::ast::{Dialect, Identifier};
use super::lexer::{Kind, Token};
use super::{MAX_ERRORS, max_nesting};

/// What the files of one program share.
pub(crate) struct Context {
    pub dialect: Dialect,
    /// Whether the current file may use what C1 adds.
    pub is_c1: Cell<bool>,
    /// The typedefs so far, which tell the declaration `a * b;` from the product.
    pub typedefs: RefCell<FxHashSet<String>>,
    pub diagnostics: RefCell<Vec<Diagnostic>>,
}

/// A position in a list of tokens that ends with `End`.
#[derive(Clone, Copy)]
pub(crate) struct Input<'t> {
    tokens: &'t [Token<'t>],
    position: usize,
    depth: usize,
    pub context: &'t Context,
}

pub(crate) struct SyntaxError {
    position: usize,
    span: Span,
    message: String,
}

pub(crate) type Parsed<'t, T> = IResult<Input<'t>, T, SyntaxError>;

impl Context {
    pub(crate) fn new(dialect: Dialect) -> Context {
        Context { dialect, is_c1: Cell::new(false), typedefs: RefCell::default(), diagnostics: RefCell::default() }
    }

    pub(crate) fn report(&self, kind: DiagnosticKind, span: Span, message: impl Into<String>) {
        self.diagnostics.borrow_mut().push(Diagnostic::new(kind, span, message));
    }
}

impl<'t> Input<'t> {
    pub(crate) fn new(tokens: &'t [Token<'t>], context: &'t Context) -> Input<'t> {
        Input { tokens, position: 0, depth: 0, context }
    }

    pub(crate) fn peek(self) -> &'t Token<'t> {
        &self.tokens[self.position]
    }

    pub(crate) fn at(self, text: &str) -> bool {
        self.peek().text == text
    }

    /// Past one token, but never past the end.
    pub(crate) fn advance(self) -> Input<'t> {
        Input { position: (self.position + 1).min(self.tokens.len() - 1), ..self }
    }

    pub(crate) fn is_gvl(self) -> bool {
        self.context.dialect == Dialect::Gvl
    }

    pub(crate) fn is_c1(self) -> bool {
        self.context.is_c1.get()
    }

    /// Refuses the next token, which starts `what`, outside C1.
    pub(crate) fn only_in_c1(self, what: &str) -> Result<(), nom::Err<SyntaxError>> {
        let message = format!("C0 has no {what}; C1 does, in a file that ends in `.c1`.");
        if self.is_c1() { Ok(()) } else { Err(self.error(self.peek().span, message)) }
    }

    /// The span of the tokens from here to just before `rest`.
    pub(crate) fn until(self, rest: Input) -> Span {
        self.peek().span.to(self.tokens[rest.position.saturating_sub(1)].span)
    }

    pub(crate) fn error(self, span: Span, message: impl Into<String>) -> nom::Err<SyntaxError> {
        nom::Err::Error(SyntaxError { position: self.position, span, message: message.into() })
    }

    pub(crate) fn expected(self, what: &str) -> nom::Err<SyntaxError> {
        let found = match self.peek().kind {
            Kind::End => "the end of the file".to_owned(),
            Kind::AnnotationStart => "an annotation".to_owned(),
            Kind::AnnotationEnd => "the end of the annotation".to_owned(),
            Kind::Directive => "a directive".to_owned(),
            _ => format!("`{}`", self.peek().text),
        };
        self.error(self.peek().span, format!("Expected {what}, but found {found}."))
    }

    pub(crate) fn too_deep(self) -> nom::Err<SyntaxError> {
        let message = format!("The program is nested more than {} levels deep.", max_nesting());
        nom::Err::Failure(SyntaxError { position: self.position, span: self.peek().span, message })
    }

    /// Runs a production that may contain itself.
    pub(crate) fn nested<T>(self, production: impl FnOnce(Input<'t>) -> Parsed<'t, T>) -> Parsed<'t, T> {
        if self.depth >= max_nesting() {
            return Err(self.too_deep());
        }
        let (rest, value) = production(Input { depth: self.depth + 1, ..self })?;
        Ok((Input { depth: self.depth, ..rest }, value))
    }

    /// Reports the error of the statement or declaration that starts here, and skips what is left of it.
    /// An error that nothing can follow is handed back unreported.
    pub(crate) fn recover(self, error: nom::Err<SyntaxError>) -> Result<Input<'t>, nom::Err<SyntaxError>> {
        let nom::Err::Error(error) = error else { return Err(error) };
        let rest = self.skip_past(error.position);
        if rest.peek().kind == Kind::End || self.context.diagnostics.borrow().len() >= MAX_ERRORS {
            return Err(nom::Err::Failure(error));
        }
        self.give_up(nom::Err::Error(error));
        Ok(rest)
    }

    pub(crate) fn give_up(self, error: nom::Err<SyntaxError>) {
        if let nom::Err::Error(error) | nom::Err::Failure(error) = error {
            self.context.report(DiagnosticKind::ParseError, error.span, error.message);
        }
    }

    /// To the first end of a statement or declaration that lies at or beyond `position`.
    fn skip_past(self, position: usize) -> Input<'t> {
        let (mut rest, mut braces, mut in_annotation) = (self, 0, false);
        let is_compound = ["if", "while", "for"].contains(&self.peek().text);
        while rest.peek().kind != Kind::End {
            let (token, reached) = (rest.peek(), rest.position >= position);
            match (&token.kind, token.text) {
                (Kind::AnnotationStart, _) => in_annotation = true,
                (Kind::AnnotationEnd, _) => in_annotation = false,
                (_, "{") => braces += 1,
                (_, "}") if braces == 0 && rest.position > self.position => break,
                (_, "}") => braces -= 1,
                _ => {}
            }
            rest = rest.advance();
            let ends = match token.kind {
                Kind::AnnotationEnd => self.peek().kind == Kind::AnnotationStart,
                _ => (token.text == "}" && !rest.at(";")) || (token.text == ";" && !is_compound),
            };
            if reached && ends && braces <= 0 && !in_annotation && !rest.at("else") {
                break;
            }
        }
        rest
    }
}

impl<'t> ParseError<Input<'t>> for SyntaxError {
    fn from_error_kind(input: Input<'t>, _: ErrorKind) -> SyntaxError {
        SyntaxError { position: input.position, span: input.peek().span, message: "Unexpected text.".to_owned() }
    }

    fn append(_: Input<'t>, _: ErrorKind, other: SyntaxError) -> SyntaxError {
        other
    }
}

/// This keyword or symbol.
pub(crate) fn token<'t>(text: &'static str) -> impl Fn(Input<'t>) -> Parsed<'t, ()> {
    move |input| if input.at(text) { Ok((input.advance(), ())) } else { Err(input.expected(&format!("`{text}`"))) }
}

/// `production`, if the token `text` announces it.
pub(crate) fn after<'t, T>(
    text: &'static str,
    mut production: impl Parser<Input<'t>, Output = T, Error = SyntaxError>,
) -> impl FnMut(Input<'t>) -> Parsed<'t, Option<T>> {
    move |input| match input.at(text) {
        true => production.parse(input.advance()).map(|(rest, value)| (rest, Some(value))),
        false => Ok((input, None)),
    }
}

/// `(item, item)`
pub(crate) fn list<'t, T>(
    mut item: impl Parser<Input<'t>, Output = T, Error = SyntaxError>,
) -> impl FnMut(Input<'t>) -> Parsed<'t, Vec<T>> {
    move |input| {
        let (mut rest, ()) = token("(")(input)?;
        let mut items = Vec::new();
        while !rest.at(")") {
            if !items.is_empty() {
                (rest, ()) = token(",")(rest).map_err(|_| rest.expected("`,` or `)`"))?;
            }
            let (next, value) = item.parse(rest)?;
            items.push(value);
            rest = next;
        }
        Ok((rest.advance(), items))
    }
}

pub(crate) fn identifier(input: Input) -> Parsed<Identifier> {
    match input.peek() {
        Token { kind: Kind::Identifier, text, span } => {
            Ok((input.advance(), Identifier { text: (*text).to_owned(), span: *span }))
        }
        _ => Err(input.expected("a name")),
    }
}
