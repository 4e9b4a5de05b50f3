//! Objects and their ownership. `c/support/heap.c` is the same in C.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::past::Past;
use super::shares::{Loan, Share};
use crate::code::{Layout, Settling};

/// The fewest bequests that are worth a sweep.
const MIN_BEQUESTS: usize = 1024;

pub(super) struct Heap {
    pub(super) words: Vec<i64>,
    pub(super) clock: i64,
    object_size: usize,
    max_objects: usize,
    owner_tags: Range<usize>,
    /// Who has inherited from a frame that is gone. Its tags are corrected when they are next looked at.
    pub(super) heirs: FxHashMap<i64, i64>,
    /// Addresses, with the words that were there.
    pub(super) trail: Vec<(usize, i64)>,
    /// Addresses of marks, with the stamps of the instances that read their fields.
    pub(super) reads: Vec<(usize, i64)>,
    /// The offsets of the stamps of shared fields.
    pub(super) shared: Range<usize>,
    pub(super) shares: Vec<Share>,
    pub(super) loans: Vec<Loan>,
    pub(super) pasts: Vec<Past>,
    pub(super) visited: usize,
}

impl Heap {
    pub(super) fn new(layout: &Layout) -> Heap {
        Heap {
            words: vec![0; layout.size()],
            clock: 0,
            object_size: layout.size(),
            max_objects: layout.max_objects(),
            owner_tags: layout.owners(),
            heirs: FxHashMap::default(),
            trail: Vec::new(),
            reads: Vec::new(),
            shared: layout.stamps(),
            shares: vec![Share::default()],
            loans: Vec::new(),
            pasts: vec![Past::default()],
            visited: 0,
        }
    }

    pub(super) fn new_object(&mut self) -> i64 {
        let address = self.words.len();
        if address > self.max_objects * self.object_size {
            return -1;
        }
        self.words.resize(address + self.object_size, 0);
        address as i64
    }

    #[inline(always)]
    pub(super) fn owns(&mut self, tag: usize, owner: i64) -> bool {
        self.words[tag] == owner || self.correct(tag) == owner
    }

    pub(super) fn bequeath(&mut self, owner: i64, heir: i64) {
        self.heirs.insert(owner, heir);
        if self.heirs.len() > MIN_BEQUESTS.max((self.words.len() + self.trail.len()) / 8) {
            self.sweep();
        }
    }

    pub(super) fn save(&mut self, address: usize) {
        self.trail.push((address, self.words[address]));
    }

    pub(super) fn restore(&mut self, height: usize, stamp: i64) {
        for (address, word) in self.trail.drain(height..).rev() {
            self.words[address] = word;
            if stamp != 0 && address % self.object_size < self.shared.end {
                self.reads.push((address, stamp));
            }
        }
        self.repay(height);
    }

    pub(super) fn settle_reads(&mut self, count: usize, epoch: i64, how: Settling, owner: i64) -> bool {
        while self.reads.len() > count
            && let Some((mark, stamp)) = self.reads.pop()
        {
            if !self.shared.is_empty() && self.shared.contains(&(mark % self.object_size)) {
                if !self.settle_share(mark, stamp, epoch, how, owner) {
                    return false;
                }
            } else if self.words[mark] < epoch {
                if how == Settling::ClaimAside {
                    self.trail.push((mark, self.words[mark]));
                }
                self.words[mark] = stamp;
            } else if self.words[mark] < stamp {
                return false;
            }
        }
        true
    }

    pub(super) fn correct(&mut self, tag: usize) -> i64 {
        self.words[tag] = self.last_heir(self.words[tag]);
        self.words[tag]
    }

    /// Shortens the chain of heirs on the way.
    pub(super) fn last_heir(&mut self, mut owner: i64) -> i64 {
        while let Some(&heir) = self.heirs.get(&owner) {
            let Some(&next) = self.heirs.get(&heir) else { return heir };
            self.heirs.insert(owner, next);
            owner = next;
        }
        owner
    }

    /// Corrects every tag, so that the bequests can be forgotten. No mark on the trail is mistaken for an owner, as no
    /// number of the clock serves as both.
    pub(super) fn sweep(&mut self) {
        if self.heirs.is_empty() {
            return;
        }
        for object in (0..self.words.len()).step_by(self.object_size) {
            self.owner_tags.clone().for_each(|offset| _ = self.correct(object + offset));
        }
        for index in 0..self.trail.len() {
            self.trail[index].1 = self.last_heir(self.trail[index].1);
        }
        for index in 0..self.shares.len() {
            self.shares[index].owner = self.last_heir(self.shares[index].owner);
        }
        self.heirs.clear();
    }
}
