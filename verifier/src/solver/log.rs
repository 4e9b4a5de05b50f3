//! A session as an SMT-LIB script, which `z3` replays.

use std::fmt::Write;

use rustc_hash::FxHashSet;

use super::settings::{DEFAULTS, Settings};
use super::z3::{Refusal, Z3};
use crate::term::{Signature, Sort};

pub(super) struct Log {
    pub text: String,
    sorts: FxHashSet<Sort>,
}

impl Log {
    pub(super) fn new(settings: &Settings) -> Log {
        let mut log = Log { text: String::new(), sorts: FxHashSet::default() };
        log.line("(set-option :global-decls true)");
        for (key, value) in DEFAULTS.into_iter().chain(settings.iter().map(|(key, value)| (&**key, &**value))) {
            log.line(format_args!("(set-option :{key} {value})"));
        }
        log
    }

    pub(super) fn line(&mut self, line: impl std::fmt::Display) {
        writeln!(self.text, "{line}").expect("a string takes any text");
    }

    pub(super) fn declare(&mut self, signature: &Signature, z3: &mut Z3) -> Result<(), Refusal> {
        for sort in signature.domain.iter().chain([&signature.range]) {
            let built_in = matches!(sort, Sort::Bool | Sort::Int | Sort::Perm | Sort::Interpreted(_));
            if !built_in && self.sorts.insert(sort.clone()) {
                self.line(format_args!("(declare-sort {} 0)", z3.show_sort(sort)?));
            }
        }
        self.line(z3.show_declaration(signature));
        Ok(())
    }
}
