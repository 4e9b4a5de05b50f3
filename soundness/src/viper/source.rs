//! The text of a Viper program, and its syntax tree.

use std::collections::BTreeSet;
use std::ops::Range;
use std::path::{Path, PathBuf};

use germanium_ir::{FileId, SourceMap, Span};
use germanium_parser::viper::ast::{Block, Expr, Member, MemberKind, StmtKind};
use germanium_parser::viper::{Dialect, load};

/// A program as if it were saved at `path`, beside the files that it imports.
#[derive(Clone, Debug)]
pub(super) struct Source {
    pub path: PathBuf,
    pub text: String,
}

impl Source {
    pub(super) fn generated(text: String) -> Source {
        Source { path: "generated.vpr".into(), text }
    }

    pub(super) fn with(&self, text: String) -> Source {
        Source { path: self.path.clone(), text }
    }

    /// With those that it imports; `None` if it does not parse.
    pub(super) fn members(&self) -> Option<Vec<Member>> {
        let mut sources = SourceMap::default();
        let file = sources.add(&self.path, self.text.clone());
        let dialect = Dialect { adts: true, unreachable: false };
        load(&mut sources, file, &read, dialect, &mut Vec::new()).map(|program| program.members)
    }

    /// The bytes of a span, unless it is in another file.
    pub(super) fn range(&self, span: Span) -> Option<Range<usize>> {
        (span.file == FileId(0)).then_some(span.start as usize..span.end as usize)
    }

    pub(super) fn line(&self, offset: usize) -> u32 {
        1 + self.text[..offset].matches('\n').count() as u32
    }

    /// The lines of a member, and of all that it mentions, directly or not.
    pub(super) fn lines_used_by(&self, root: &Member, members: &[Member]) -> BTreeSet<u32> {
        let (mut pending, mut lines) = (vec![root], BTreeSet::new());
        let mut unused: Vec<&Member> = members.iter().collect();
        while let Some(member) = pending.pop() {
            let Some(range) = self.range(member.span) else { continue };
            lines.extend(self.line(range.start)..=self.line(range.end));
            let mentioned: BTreeSet<&str> = words(&self.text[range]).collect();
            pending
                .extend(unused.extract_if(.., |it| it.global_names().iter().any(|it| mentioned.contains(&*it.name))));
        }
        lines
    }
}

pub(super) fn read(path: &Path) -> Result<String, String> {
    std::fs::read_to_string(path).map_err(|error| error.to_string())
}

pub(super) fn is_in_word(character: char) -> bool {
    character.is_ascii_alphanumeric() || "_$".contains(character)
}

pub(super) fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|it| !is_in_word(it)).filter(|word| !word.is_empty())
}

/// Generated declarations, which must parse.
pub(super) fn members(text: &str) -> Vec<Member> {
    Source::generated(text.to_owned()).members().unwrap_or_else(|| panic!("this does not parse: {text}"))
}

/// Generated statements.
pub(super) fn block(text: &str) -> Block {
    match members(&format!("method m() {{\n{text}\n}}")).remove(0).kind {
        MemberKind::Method(method) => method.body.expect("it has a body"),
        _ => unreachable!("it is a method"),
    }
}

/// A generated expression.
pub(super) fn expr(text: &str) -> Expr {
    match block(&format!("assert {text}")).stmts.remove(0).kind {
        StmtKind::Ghost(_, expr) => expr,
        _ => unreachable!("it is an assertion"),
    }
}
