//! A session as an SMT-LIB script, which `z3` replays.

use std::fmt::Write;

use rustc_hash::FxHashSet;

use super::settings::{DEFAULTS, Settings};
use super::z3::{Refusal, Z3};
use crate::term::{Signature, Sort};

pub(super) struct Log {
    /// Options and declarations. They come first, since a symbol outlives the scope in which it is first used.
    head: String,
    commands: String,
    sorts: FxHashSet<Sort>,
}

impl Log {
    pub(super) fn new(settings: &Settings) -> Log {
        let mut log = Log { head: String::new(), commands: String::new(), sorts: FxHashSet::default() };
        for (key, value) in DEFAULTS.into_iter().chain(settings.iter().map(|(key, value)| (&**key, &**value))) {
            let quote = if value.contains(' ') { "\"" } else { "" };
            log.head += &format!("(set-option :{key} {quote}{value}{quote})\n");
        }
        log
    }

    pub(super) fn line(&mut self, line: impl std::fmt::Display) {
        writeln!(self.commands, "{line}").expect("a string takes any text");
    }

    pub(super) fn declare(&mut self, signature: &Signature, z3: &mut Z3) -> Result<(), Refusal> {
        for sort in signature.domain.iter().chain([&signature.range]) {
            let built_in = matches!(sort, Sort::Bool | Sort::Int | Sort::Perm | Sort::Interpreted(_));
            if !built_in && self.sorts.insert(sort.clone()) {
                self.head += &format!("(declare-sort {} 0)\n", z3.show_sort(sort)?);
            }
        }
        self.head += &(z3.show_declaration(signature) + "\n");
        Ok(())
    }

    pub(super) fn text(&self) -> String {
        [&*self.head, &self.commands].concat()
    }
}
