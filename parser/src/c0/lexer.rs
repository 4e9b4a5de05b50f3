//! Text to tokens, for C0 and GVL_C0.

use germanium_ir::{Diagnostic, DiagnosticKind, FileId, Span};
use nom::branch::alt;
use nom::bytes::complete::{tag, take_till, take_while, take_while1};
use nom::character::complete::{anychar, char, none_of, one_of, satisfy};
use nom::combinator::{opt, recognize, value};
use nom::multi::many0_count;
use nom::sequence::preceded;
use nom::{IResult, Parser};

use super::ast::Dialect;

#[derive(Clone, Debug)]
pub(crate) struct Token<'s> {
    pub kind: Kind,
    pub text: &'s str,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Identifier,
    /// A keyword or a symbol.
    Reserved,
    Int(i64),
    Char(u8),
    String(String),
    /// A line that starts with `#`.
    Directive,
    AnnotationStart,
    AnnotationEnd,
    End,
}

const C0_KEYWORDS: &str = "int bool char string void struct typedef if else while for continue break return assert \
    error true false NULL alloc alloc_array \\result \\length \\hastag \\forall \\exists";

const GVL_KEYWORDS: &str = "int bool char void struct predicate requires ensures invariant if then else while do skip \
    assert fold unfold acc true false NULL null alloc result";

/// The tokens of a file, the last of which is `End`, or its lexical errors.
pub(crate) fn tokens(text: &str, file: FileId, dialect: Dialect) -> Result<Vec<Token<'_>>, Vec<Diagnostic>> {
    let rest = text.strip_prefix('\u{feff}').unwrap_or(text);
    let mut lexer = Lexer { text, rest, file, dialect, annotation: None, tokens: Vec::new(), errors: Vec::new() };
    while !lexer.rest.is_empty() && lexer.errors.len() < super::MAX_ERRORS {
        lexer.step();
    }
    match lexer.annotation {
        Some(Annotation::Line) => lexer.push(Kind::AnnotationEnd, ""),
        Some(Annotation::Delimited(start)) => lexer.error(start, "This annotation has no closing `@*/`."),
        None => {}
    }
    lexer.push(Kind::End, "");
    if lexer.errors.is_empty() { Ok(lexer.tokens) } else { Err(lexer.errors) }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Annotation {
    /// `//@`, to the end of the line.
    Line,
    /// `/*@ .. @*/`, with the span of its opening.
    Delimited(Span),
}

struct Lexer<'s> {
    text: &'s str,
    rest: &'s str,
    file: FileId,
    dialect: Dialect,
    annotation: Option<Annotation>,
    tokens: Vec<Token<'s>>,
    errors: Vec<Diagnostic>,
}

type Lexed<'s> = IResult<&'s str, &'s str, ()>;

impl<'s> Lexer<'s> {
    /// Consumes at least one character.
    fn step(&mut self) {
        let rest = self.rest;
        if self.annotation_boundary() {
        } else if rest.starts_with("//") {
            self.line_comment();
        } else if rest.starts_with("/*") {
            self.block_comment();
        } else if rest.starts_with([' ', '\t', '\n', '\x0b', '\x0c', '\r'])
            || (self.annotation.is_some() && rest.starts_with('@'))
        {
            self.skip(1);
        } else if let Ok((_, text)) = alt((word, quoted, symbol)).parse(rest) {
            match self.classify(text) {
                Ok(kind) => self.push(kind, text),
                Err(message) => self.refuse(text.len(), message),
            }
        } else if let (Dialect::C0, Ok((_, text))) = (self.dialect, directive(rest)) {
            self.push(Kind::Directive, text);
        } else if let Some(stray) = rest.chars().next() {
            self.refuse(stray.len_utf8(), format!("Unexpected character `{}`.", stray.escape_debug()));
        }
    }

    /// Consumes the start or the end of an annotation, if one is next.
    fn annotation_boundary(&mut self) -> bool {
        let opens = self.dialect == Dialect::C0 && (self.rest.starts_with("//@") || self.rest.starts_with("/*@"));
        match self.annotation {
            Some(_) if opens => self.refuse(3, "An annotation cannot start inside another."),
            None if opens => {
                let line = self.rest.starts_with("//");
                self.annotation = Some(if line { Annotation::Line } else { Annotation::Delimited(self.span(3)) });
                self.push(Kind::AnnotationStart, &self.rest[..3]);
            }
            Some(Annotation::Line) if self.rest.starts_with('\n') => {
                self.annotation = None;
                self.push(Kind::AnnotationEnd, "");
                self.skip(1);
            }
            Some(Annotation::Delimited(_)) if self.rest.starts_with("@*/") => {
                self.annotation = None;
                self.push(Kind::AnnotationEnd, "@*/");
            }
            _ => return false,
        }
        true
    }

    fn line_comment(&mut self) {
        match self.rest.find('\n') {
            None if self.dialect == Dialect::C0 && self.annotation.is_none() => {
                self.refuse(self.rest.len(), "In C0 a `//` comment must end with a line break.");
            }
            length => self.skip(length.unwrap_or(self.rest.len())),
        }
    }

    /// `/* these /* nest */ */`
    fn block_comment(&mut self) {
        let (start, before, mut depth) = (self.span(2), self.rest, 0);
        let mut piece = alt((value(1, tag::<_, _, ()>("/*")), value(-1, tag("*/")), value(0, anychar)));
        while let Ok((rest, change)) = piece.parse(self.rest) {
            (self.rest, depth) = (rest, depth + change);
            if depth == 0 {
                if self.annotation == Some(Annotation::Line) && before[..before.len() - rest.len()].contains('\n') {
                    self.error(start, "A comment in a `//@` annotation must end on the same line.");
                }
                return;
            }
        }
        self.error(start, "This comment has no closing `*/`.");
    }

    fn classify(&self, text: &str) -> Result<Kind, String> {
        let keywords = if self.dialect == Dialect::C0 { C0_KEYWORDS } else { GVL_KEYWORDS };
        match text.as_bytes()[0] {
            b'0'..=b'9' => number(text, self.dialect).map(Kind::Int),
            b'"' => unquote(text, '"').map(Kind::String),
            b'\'' => match unquote(text, '\'')?.as_bytes() {
                &[code] => Ok(Kind::Char(code)),
                _ => Err("A character literal holds exactly one character.".to_owned()),
            },
            first if !matches!(first, b'\\' | b'_' | b'a'..=b'z' | b'A'..=b'Z') => Ok(Kind::Reserved),
            _ if keywords.split(' ').any(|keyword| keyword == text) => Ok(Kind::Reserved),
            b'\\' => Err(format!("Unknown keyword `{text}`.")),
            _ => Ok(Kind::Identifier),
        }
    }

    fn span(&self, length: usize) -> Span {
        let start = self.text.len() - self.rest.len();
        Span::new(self.file, start, start + length)
    }

    fn skip(&mut self, length: usize) {
        self.rest = &self.rest[length..];
    }

    fn push(&mut self, kind: Kind, text: &'s str) {
        self.tokens.push(Token { kind, text, span: self.span(text.len()) });
        self.skip(text.len());
    }

    fn refuse(&mut self, length: usize, message: impl Into<String>) {
        self.error(self.span(length), message);
        self.skip(length);
    }

    fn error(&mut self, span: Span, message: impl Into<String>) {
        self.errors.push(Diagnostic::new(DiagnosticKind::ParseError, span, message));
    }
}

/// `next`, `0x1F`, `\result`
fn word(input: &str) -> Lexed<'_> {
    recognize((opt(char('\\')), take_while1(|c: char| c.is_ascii_alphanumeric() || c == '_'))).parse(input)
}

/// `"text"` or `'c'`; to the end of the line if it is not closed.
fn quoted(input: &str) -> Lexed<'_> {
    let (_, quote) = one_of("\"'")(input)?;
    let piece = alt((preceded(char('\\'), none_of("\n")), satisfy(|c| c != quote && c != '\n')));
    recognize((char(quote), many0_count(piece), opt(char(quote)))).parse(input)
}

/// `->`, `<<=`, `(`
fn symbol(input: &str) -> Lexed<'_> {
    let operator = alt((tag("<<"), tag(">>"), recognize(one_of("+-*/%&|^<>=!"))));
    let pair = alt((tag("==>"), tag("->"), tag("++"), tag("--"), tag("&&"), tag("||")));
    alt((pair, recognize((operator, opt(char('=')))), recognize(one_of("()[]{},;.?:~")))).parse(input)
}

/// `#use <conio>`, or any other line that starts with `#`, with the lines that a `\` joins to it.
fn directive(input: &str) -> Lexed<'_> {
    let library = (char('<'), take_till(|c| c == '>' || c == '\n'), char('>'));
    let usage = (tag("#use"), take_while(|c| c == ' ' || c == '\t'), alt((recognize(library), quoted)));
    let piece = alt((tag("\\\n"), tag("\\\r\n"), recognize(none_of("\n"))));
    alt((recognize(usage), recognize((char('#'), many0_count(piece))))).parse(input)
}

/// C0 reads `2147483648`, and the hexadecimal numbers from there up, as negative.
fn number(text: &str, dialect: Dialect) -> Result<i64, String> {
    let (digits, radix) = text.strip_prefix("0x").or(text.strip_prefix("0X")).map_or((text, 10), |hex| (hex, 16));
    if digits.is_empty() || !digits.chars().all(|digit| digit.is_digit(radix)) {
        return Err("This is neither a number nor a name.".to_owned());
    }
    if radix == 10 && digits.len() > 1 && digits.starts_with('0') {
        return Err("A decimal number cannot start with `0`.".to_owned());
    }
    let limit = if radix == 10 { 1 << 31 } else { u32::MAX.into() };
    match (dialect, i64::from_str_radix(digits, radix)) {
        (Dialect::C0, Ok(value)) if value <= limit => Ok((value as i32).into()),
        (Dialect::C0, _) => Err("This number does not fit in 32 bits.".to_owned()),
        (Dialect::Gvl, value) => value.map_err(|_| "This number does not fit in 64 bits.".to_owned()),
    }
}

/// The characters that a result of [`quoted`] stands for.
fn unquote(text: &str, quote: char) -> Result<String, String> {
    let (mut characters, mut value) = (text.chars().skip(1), String::new());
    while let Some(next) = characters.next() {
        value.push(match next {
            _ if next == quote => return Ok(value),
            '\\' => match characters.next() {
                Some('n') => '\n',
                Some('t') => '\t',
                Some('v') => '\x0b',
                Some('b') => '\x08',
                Some('r') => '\r',
                Some('f') => '\x0c',
                Some('a') => '\x07',
                Some('0') if quote == '\'' => '\0',
                Some(plain @ ('\\' | '\'' | '"')) => plain,
                Some(other) => return Err(format!("The escape `\\{other}` is not allowed here.")),
                None => break,
            },
            ' '..='~' => next,
            _ => return Err("A literal may hold only printable ASCII characters and escapes.".to_owned()),
        });
    }
    Err(format!("This literal has no closing `{quote}` on its line."))
}
