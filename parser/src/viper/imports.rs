//! Reading a file and all that it imports.

use std::collections::VecDeque;
use std::path::{Path, PathBuf};

use germanium_ir::{Diagnostic, DiagnosticKind, FileId, SourceMap};
use rustc_hash::FxHashSet;

use super::ast::Program;
use super::grammar::{self, Import};
use super::{Dialect, MAX_IMPORT_DEPTH, MAX_IMPORTS, standard_import};
use crate::{Reader, normalise};

/// The members and the global macros of `root` and of every file that it reaches.
pub(super) fn gather(
    sources: &mut SourceMap,
    root: FileId,
    reader: Reader,
    dialect: Dialect,
    diagnostics: &mut Vec<Diagnostic>,
) -> Program {
    let mut program = Program::default();
    let mut seen: FxHashSet<_> = sources.file(root).map(|file| Origin::local(&file.path)).into_iter().collect();
    let mut pending = VecDeque::from([(root, 0)]);
    while let Some((id, depth)) = pending.pop_front() {
        let Some(source) = sources.file(id) else { continue };
        let folder = source.path.parent().unwrap_or(Path::new("")).to_owned();
        let file = grammar::file(&source.text, id, dialect, diagnostics);
        program.members.extend(file.members);
        program.gradual |= file.gradual;
        program.macros.extend(file.macros);
        for import in file.imports {
            let path =
                normalise(&if import.standard { PathBuf::from(&import.path) } else { folder.join(&import.path) });
            if !seen.insert(if import.standard { Origin::Standard(path.clone()) } else { Origin::local(&path) }) {
                continue;
            }
            match within_limits(depth, seen.len()).and_then(|()| read(&import, &path, reader)) {
                Ok(text) => pending.push_back((sources.add(path, text), depth + 1)),
                Err(why) => {
                    let message = format!("could not import file ({why})");
                    diagnostics.push(Diagnostic::new(DiagnosticKind::ParseError, import.span, message));
                }
            }
        }
    }
    program.derives = seen.contains(&Origin::Standard("adt/derives.vpr".into()));
    program
}

/// What tells files apart, so that each is read once.
#[derive(PartialEq, Eq, Hash)]
enum Origin {
    Local(PathBuf),
    Standard(PathBuf),
}

impl Origin {
    fn local(path: &Path) -> Origin {
        Origin::Local(normalise(std::path::absolute(path).as_deref().unwrap_or(path)))
    }
}

fn within_limits(depth: usize, files: usize) -> Result<(), String> {
    if depth >= MAX_IMPORT_DEPTH {
        Err(format!("imports are nested more than {MAX_IMPORT_DEPTH} deep"))
    } else if files > MAX_IMPORTS {
        Err(format!("the program has more than {MAX_IMPORTS} files"))
    } else {
        Ok(())
    }
}

fn read(import: &Import, path: &Path, reader: Reader) -> Result<String, String> {
    if import.standard {
        standard_import(path).map(str::to_owned).ok_or_else(|| format!("<{}> is not a standard import", import.path))
    } else {
        reader(path)
    }
}
