//! Viper's grammar: a function for each production, chosen by the next token.

mod atom;
mod contract;
mod domain;
mod expr;
mod member;
mod stmt;
mod types;

use germanium_ir::{Diagnostic, DiagnosticKind, FileId, Span};
use nom::Err;

use super::Dialect;
use super::ast::{Macro, Member};
use super::input::{Error, Input, Problem, Source};

/// A file with more syntax errors than this is hardly Viper, so the rest of it is not read.
const MAX_ERRORS: usize = 100;

#[derive(Default)]
pub(super) struct File {
    pub(super) imports: Vec<Import>,
    pub(super) macros: Vec<Macro>,
    pub(super) members: Vec<Member>,
    pub(super) gradual: bool,
}

pub(super) struct Import {
    pub(super) path: String,
    /// `<path>` rather than `"path"`.
    pub(super) standard: bool,
    pub(super) span: Span,
}

/// The members that parse, and an error for each that does not.
pub(super) fn file(text: &str, file: FileId, dialect: Dialect, diagnostics: &mut Vec<Diagnostic>) -> File {
    let source = Source { text, file, dialect, warnings: Vec::new().into(), gradual: false.into(), repeated: 0.into() };
    let mut i = Input::new(&source).advance(if text.starts_with('\u{feff}') { 3 } else { 0 });
    let (mut parsed, mut errors) = (File::default(), Vec::new());
    while !i.rest.is_empty() && errors.len() < MAX_ERRORS {
        i = match member::top_level(i, &mut parsed) {
            Ok((rest, ())) => rest,
            Err(Err::Error(error) | Err::Failure(error)) => {
                errors.push(explain(&error, &source));
                resume(i, error.offset)
            }
            Err(Err::Incomplete(_)) => unreachable!("the whole file is at hand"),
        };
    }
    diagnostics.extend(source.warnings.take().into_iter().chain(errors));
    File { gradual: source.gradual.get(), ..parsed }
}

/// Skips the member at `i`, which failed at `failure`, as far as a word that can only start another.
fn resume(mut i: Input<'_>, failure: usize) -> Input<'_> {
    let (start, mut braces) = (i.offset(), 0);
    while !i.rest.is_empty() {
        let starts_member = match i.word() {
            "method" | "predicate" | "field" | "import" | "adt" => true,
            "function" | "define" => braces <= 0,
            "domain" => !i.advance("domain".len()).at("("),
            _ => false,
        };
        if starts_member && i.offset() >= failure && i.offset() > start && starts_line_or_follows_member(i) {
            break;
        }
        braces += i64::from(i.at("{")) - i64::from(i.at("}"));
        i = i.advance(if i.at("/*") { i.rest.len() } else { next_token(i).len() });
    }
    i
}

/// Tells a member from a keyword that is misused as a name.
fn starts_line_or_follows_member(i: Input<'_>) -> bool {
    let (before, gap) = i.source.text[..i.offset()].split_at(i.end as usize);
    gap.contains('\n') || before.ends_with(['}', ')'])
}

fn next_token(i: Input<'_>) -> &str {
    match i.word() {
        "" => &i.rest[..i.rest.chars().next().map_or(0, char::len_utf8)],
        word => word,
    }
}

fn explain(error: &Error, source: &Source) -> Diagnostic {
    let mut i = Input::new(source);
    i.rest = &source.text[error.offset..];
    let next = next_token(i);
    let found = match next {
        "" => "the end of the file".to_owned(),
        _ if i.at("/*") => "a comment that is never closed".to_owned(),
        _ if i.is_reserved(next) => format!("the keyword `{next}`"),
        _ if next.starts_with(|it: char| it.is_control() || it.is_whitespace()) => {
            format!("`{}`", next.escape_default())
        }
        _ => format!("`{next}`"),
    };
    let message = match &error.problem {
        Problem::Token(text) => format!("expected `{text}`, found {found}"),
        Problem::Expected(what) => format!("expected {what}, found {found}"),
        Problem::Other(message) => message.to_string(),
    };
    let span = Span::new(source.file, error.offset, error.offset + next.len());
    Diagnostic::new(DiagnosticKind::ParseError, span, message)
}
