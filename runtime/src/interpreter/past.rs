//! Copies of the heap, for `old` expressions that cannot be evaluated ahead. `c/support/past.c` is the same in C.

use std::mem::swap;

use rustc_hash::FxHashMap;

use super::heap::Heap;
use super::shares::Share;

/// Past 0 is where the present waits while another is visited.
#[derive(Default)]
pub(super) struct Past {
    words: Vec<i64>,
    shares: Vec<Share>,
    heirs: FxHashMap<i64, i64>,
}

impl Heap {
    /// Copies the heap into the past of this number, or into a new one for 0. Returns its number.
    pub(super) fn remember(&mut self, mut past: usize) -> i64 {
        // Who inherits later must not count in the copy.
        self.sweep();
        if past == 0 {
            past = self.pasts.len();
            self.pasts.push(Past::default());
        }
        self.pasts[past].words.clone_from(&self.words);
        self.pasts[past].shares.clone_from(&self.shares);
        past as i64
    }

    /// Returns the one that was being visited. Objects that did not exist yet are nobody's.
    pub(super) fn visit(&mut self, past: usize) -> i64 {
        let (size, left) = (self.words.len(), std::mem::replace(&mut self.visited, past));
        for index in [left, past] {
            let Past { words, shares, heirs } = &mut self.pasts[index];
            swap(words, &mut self.words);
            swap(shares, &mut self.shares);
            swap(heirs, &mut self.heirs);
        }
        self.words.resize(size, 0);
        left as i64
    }

    /// Drops this past, and those that were made after it.
    pub(super) fn forget(&mut self, past: usize) {
        if past != 0 {
            self.pasts.truncate(past);
        }
    }
}
