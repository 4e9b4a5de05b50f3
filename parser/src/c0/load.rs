//! A file's declarations, with those of the files that it names in `#use`.

use std::path::{Path, PathBuf};

use germanium_ir::{DiagnosticKind, FileId, SourceMap, Span};
use rustc_hash::FxHashSet;

use super::ast::{Declaration, Dialect, Identifier};
use super::input::{Context, Input, Parsed};
use super::lexer::{self, Kind, Token};
use super::{Headers, MAX_ERRORS, Parse};
use crate::{Reader, normalise};

/// Links can give one file endlessly many paths, so remembering the paths does not bound a cycle.
const MAX_FILES: usize = 256;

/// The production that a file repeats.
pub(crate) type Production = for<'t> fn(Input<'t>) -> Parsed<'t, Vec<Declaration>>;

/// How the files of a language are read.
pub(crate) struct Syntax {
    pub dialect: Dialect,
    pub production: Production,
    pub headers: Headers,
}

pub(crate) fn load(
    sources: &mut SourceMap,
    earlier: &[PathBuf],
    file: FileId,
    reader: Reader,
    syntax: Syntax,
) -> Parse {
    let context = Context::new(syntax.dialect);
    let path = sources.file(file).map(|it| normalise(&it.path));
    context.is_c1.set(syntax.dialect == Dialect::C0 && path.as_deref().is_some_and(is_c1));
    let seen = path.into_iter().collect();
    let mut loader = Loader { sources, reader, syntax, context: &context, seen, declarations: Vec::new() };
    for path in earlier {
        loader.include(path.clone(), &path.to_string_lossy(), Span::new(file, 0, 0));
    }
    loader.file(file);
    Parse { declarations: loader.declarations, diagnostics: context.diagnostics.into_inner() }
}

fn is_c1(path: &Path) -> bool {
    path.extension().is_some_and(|it| it.eq_ignore_ascii_case("c1") || it.eq_ignore_ascii_case("h1"))
}

struct Loader<'l> {
    sources: &'l mut SourceMap,
    reader: Reader<'l>,
    syntax: Syntax,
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
            let parsed = (self.syntax.production)(input).map(|(rest, declarations)| {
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
            let path = PathBuf::from(operand);
            if let Some(header) = (self.syntax.headers)(library).filter(|_| self.seen.insert(path.clone())) {
                let file = self.sources.add(path, header.to_owned());
                self.file(file);
            }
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
                let outer = self.context.is_c1.replace(self.context.is_c1.get() || is_c1(&path));
                let file = self.sources.add(path, text);
                self.file(file);
                self.context.is_c1.set(outer);
            }
            Err(why) => {
                let message = format!("Cannot use \"{name}\": {}.", why.trim_end_matches('.'));
                self.context.report(DiagnosticKind::ParseError, span, message);
            }
        }
    }
}
