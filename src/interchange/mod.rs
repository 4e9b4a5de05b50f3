//! The IR that other front ends target, as JSON or through the builder.
//!
//! It is a tree of its own, so that the inner IR stays free to change. `lower` goes from it to the inner IR, and
//! `raise` comes back.

mod lower;
mod nesting;
mod raise;
pub(crate) mod tree;

use germanium_ir::{Diagnostic, DiagnosticKind, FileId, SourceMap, Span};
use serde::Deserialize;

pub(crate) use self::lower::lower;
pub(crate) use self::nesting::{Node, Shared};
pub(crate) use self::raise::raise;

/// The version of the JSON that is written, and the only one that is read.
pub(crate) const VERSION: u32 = 1;

/// Reads the JSON in `file`. It must run on a worker's stack.
pub(crate) fn parse(sources: &SourceMap, file: FileId) -> Result<tree::Program, Diagnostic> {
    #[derive(Deserialize)]
    struct Header {
        version: u32,
    }

    let text = sources.file(file).map_or("", |file| &file.text);
    // The version is read first, since another version's tree would fail in a more puzzling way.
    let Header { version } = read(text, file)?;
    if version != VERSION {
        let message = format!("This is version {version} of the JSON IR, but Germanium reads version {VERSION}.");
        return Err(Diagnostic::new(DiagnosticKind::ParseError, Span::new(file, 0, 0), message));
    }
    read(text, file)
}

fn read<'t, T: Deserialize<'t>>(text: &'t str, file: FileId) -> Result<T, Diagnostic> {
    let mut reader = serde_json::Deserializer::from_str(text);
    // `Shared` enforces our own limit.
    reader.disable_recursion_limit();
    T::deserialize(&mut reader).and_then(|value| reader.end().map(|()| value)).map_err(|error| {
        let line_start: usize = text.split_inclusive('\n').take(error.line().saturating_sub(1)).map(str::len).sum();
        let offset = (line_start + error.column().saturating_sub(1)).min(text.len());
        let full = error.to_string();
        let message = full.rsplit_once(" at line ").map_or(&*full, |it| it.0);
        Diagnostic::new(DiagnosticKind::ParseError, Span::new(file, offset, offset), message)
    })
}

pub(crate) fn print(program: &tree::Program) -> String {
    serde_json::to_string(program).expect("the tree has only string keys") + "\n"
}

#[cfg(test)]
mod tests {
    /// `UPDATE_SCHEMA=1 cargo test --lib` writes it anew.
    #[test]
    fn the_published_schema_is_the_generated_one() {
        let path = concat!(env!("CARGO_MANIFEST_DIR"), "/docs/ir-v1.schema.json");
        let generated = serde_json::to_string_pretty(&schemars::schema_for!(super::tree::Program)).unwrap() + "\n";
        if std::env::var_os("UPDATE_SCHEMA").is_some() {
            std::fs::write(path, &generated).unwrap();
        }
        assert!(std::fs::read_to_string(path).unwrap() == generated, "the schema is out of date");
    }
}
