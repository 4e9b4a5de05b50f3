//! A file's declarations, with those of the files that it names in `#use`.

use std::path::{Path, PathBuf};

use germanium_ir::{DiagnosticKind, FileId, SourceMap, Span};
use rustc_hash::FxHashSet;

use super::ast::{Declaration, Dialect, Identifier};
use super::input::{Context, Input, Parsed};
use super::lexer::{self, Kind, Token};
use super::{MAX_ERRORS, Parse};
use crate::{Reader, normalise};

/// Links can give one file endlessly many paths, so remembering the paths does not bound a cycle.
const MAX_FILES: usize = 256;

/// The production that a file repeats.
pub(crate) type Production = for<'t> fn(Input<'t>) -> Parsed<'t, Vec<Declaration>>;

pub(crate) fn load(
    sources: &mut SourceMap,
    file: FileId,
    reader: Reader,
    dialect: Dialect,
    production: Production,
) -> Parse {
    let context = Context::new(dialect);
    let seen = sources.file(file).map(|it| normalise(&it.path)).into_iter().collect();
    let mut loader = Loader { sources, reader, production, context: &context, seen, declarations: Vec::new() };
    loader.file(file);
    Parse { declarations: loader.declarations, diagnostics: context.diagnostics.into_inner() }
}

struct Loader<'l> {
    sources: &'l mut SourceMap,
    reader: Reader<'l>,
    production: Production,
    context: &'l Context,
    seen: FxHashSet<PathBuf>,
    declarations: Vec<Declaration>,
}

impl Loader<'_> {
    fn file(&mut self, file: FileId) {
        let Some((path, text)) = self.sources.file(file).map(|it| (it.path.clone(), it.text.clone())) else { return };
        let tokens = match lexer::tokens(&text, file, self.context.dialect) {
            Ok(tokens) => tokens,
            Err(errors) => return self.context.diagnostics.borrow_mut().extend(errors),
        };
        let mut input = Input::new(&tokens, self.context);
        while input.peek().kind != Kind::End {
            if input.peek().kind == Kind::Directive {
                self.directive(input.peek(), &path);
                input = input.advance();
                continue;
            }
            let parsed = (self.production)(input).map(|(rest, declarations)| {
                self.declarations.extend(declarations);
                rest
            });
            match parsed.or_else(|error| input.recover(error)) {
                Ok(rest) => input = rest,
                Err(error) => return input.give_up(error),
            }
        }
    }

    /// `#use <library>` or `#use "file"`. C0 ignores every other directive.
    fn directive(&mut self, &Token { text, span, .. }: &Token, from: &Path) {
        let operand = text.strip_prefix("#use").filter(|rest| !rest.starts_with(char::is_alphanumeric));
        let Some(operand) = operand.map(str::trim) else {
            if self.context.diagnostics.borrow().len() < MAX_ERRORS {
                self.context.report(DiagnosticKind::ParseWarning, span, "C0 ignores every directive but `#use`.");
            }
            return;
        };
        let between = |open, close| operand.strip_prefix(open)?.strip_suffix(close);
        if let Some(library) = between('<', '>') {
            self.declarations.push(Declaration::Library(Identifier { text: library.to_owned(), span }));
        } else if let Some(name) = between('"', '"') {
            self.include(from.with_file_name(name), name, span);
        } else {
            self.context.report(DiagnosticKind::ParseError, span, "Expected `#use <library>` or `#use \"file\"`.");
        }
    }

    /// A file is read once, however often it is named.
    fn include(&mut self, path: PathBuf, name: &str, span: Span) {
        if !self.seen.insert(normalise(&path)) {
            return;
        }
        let text = match self.seen.len() > MAX_FILES {
            true => Err(format!("a program may have at most {MAX_FILES} files")),
            false => (self.reader)(&path),
        };
        match text {
            Ok(text) => {
                let file = self.sources.add(path, text);
                self.file(file);
            }
            Err(why) => {
                let message = format!("Cannot use \"{name}\": {}.", why.trim_end_matches('.'));
                self.context.report(DiagnosticKind::ParseError, span, message);
            }
        }
    }
}
