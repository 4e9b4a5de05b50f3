//! The primitives behind `<parse>`, `<file>` and `<args>`. `c/support/text.c` is the same in C.

use std::fs::File;
use std::io::Read;

use super::primitive::World;
use crate::code::{NO_NUMBER, limits};

impl World<'_> {
    pub(super) fn words(&mut self, row: i64) -> i64 {
        let text = self.bytes(row);
        self.row_of_strings(text.split(|byte| matches!(byte, b' ' | b'\t'..=b'\r')).filter(|it| !it.is_empty()))
    }

    pub(super) fn number(&self, row: i64, base: i64) -> i64 {
        let text = String::from_utf8(self.bytes(row)).unwrap_or_default();
        i32::from_str_radix(&text, base as u32).map_or(NO_NUMBER, i64::from)
    }

    pub(super) fn lines(&mut self, path: i64) -> i64 {
        let (path, mut text) = (String::from_utf8(self.bytes(path)).unwrap_or_default(), Vec::new());
        match File::open(path).and_then(|file| file.take(limits::ROW_WORDS as u64).read_to_end(&mut text)) {
            Ok(_) => self.row_of_strings(text.split_inclusive(|&byte| byte == b'\n').map(without_ending)),
            Err(_) => 0,
        }
    }

    /// A name that starts with `-` needs no other.
    pub(super) fn find_option(&self, row: i64, kind: i64) -> i64 {
        let Some((&dash, bare)) = self.row(row).split_first() else { return 0 };
        let is_named = |name| self.row(name) == bare || self.row(name) == self.row(row);
        let found = self.options.iter().rfind(|it| dash == i64::from(b'-') && it[1] == kind && is_named(it[0]));
        found.map_or(0, |it| it[2])
    }

    fn row_of_strings<'t>(&mut self, texts: impl Iterator<Item = &'t [u8]>) -> i64 {
        let rows = texts.map(|text| Some(self.new_string(text)).filter(|&row| row >= 0));
        rows.collect::<Option<Vec<i64>>>().map_or(-1, |rows| self.row_of(rows))
    }
}

pub(super) fn without_ending(line: &[u8]) -> &[u8] {
    let line = line.strip_suffix(b"\n").unwrap_or(line);
    line.strip_suffix(b"\r").unwrap_or(line)
}
