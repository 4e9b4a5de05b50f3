//! Fields that a specification splits: how much of each a frame holds. `c/support/shares.c` is the same in C.
//!
//! Such a field has three words: its shares as a list, newest frame first; when it was last claimed; and how much the
//! assertion of that time has claimed.
//!
//! A wildcard is less than any fraction, so it can be handed down to any depth. A frame that takes one from a fraction
//! is in *debt*, and has a little less than that fraction until the matching *credit* comes back. That happens only if
//! all the frames in between give back all that they hold.

use super::heap::Heap;
use crate::code::amount::{self, TOO_FINE, WHOLE, WILDCARD};
use crate::code::{GONE, Settling};

/// Share 0 is nobody's, and ends each list.
#[derive(Clone, Copy, Default)]
pub(super) struct Share {
    pub(super) owner: i64,
    amount: i64,
    credit: i64,
    next: usize,
}

/// What an exclusion frame withholds, from when the trail had this height.
pub(super) struct Loan {
    height: usize,
    address: usize,
    share: Share,
}

impl Share {
    fn suffices(&self, wanted: i64) -> bool {
        let has_the_rest = if wanted & WILDCARD != 0 { self.amount & WILDCARD != 0 } else { self.credit >= 0 };
        let order = amount::compare(self.amount, wanted);
        order.is_gt() || (order.is_eq() && has_the_rest)
    }

    /// Returns the credit that goes with what is taken, or `None` if the rest is too fine.
    fn subtract(&mut self, taken: i64) -> Option<i64> {
        let rest = amount::sum(self.amount, amount::product(taken, -WHOLE));
        self.amount = Some(rest).filter(|&it| it != TOO_FINE)?;
        let credit = match (taken & WILDCARD, rest & WILDCARD) {
            (0, _) => 0,
            (_, 0) => 1,
            _ => self.credit,
        };
        self.credit -= credit;
        Some(credit)
    }

    /// A debt swallows a wildcard. A sum that is too fine is lost, which can only fail a later check.
    fn add(&mut self, added: i64, credit: i64) -> bool {
        let (sum, had_debt) = (amount::sum(self.amount, added), self.credit < 0 || credit < 0);
        if sum == TOO_FINE {
            return false;
        }
        self.credit += credit;
        let is_whole = amount::compare(sum, WHOLE).is_ge();
        self.credit = if is_whole { self.credit.min(0) } else { self.credit };
        self.amount = if is_whole || (had_debt && self.credit <= 0) { sum & !WILDCARD } else { sum };
        true
    }
}

impl Heap {
    pub(super) fn holds(&mut self, address: usize, wanted: i64, owner: i64) -> bool {
        let share = self.share_of(address, owner, i64::MAX, false);
        self.shares[share].suffices(wanted)
    }

    /// Adds to what the assertion of this epoch has claimed, and tells whether the owner has that much.
    pub(super) fn claim_share(&mut self, address: usize, wanted: i64, owner: i64, epoch: i64) -> i64 {
        let (stamp, claimed) = (address + self.shared.len(), address + 2 * self.shared.len());
        let total = if self.words[stamp] >= epoch { amount::sum(self.words[claimed], wanted) } else { wanted };
        (self.words[stamp], self.words[claimed]) = (self.clock, total);
        if total == TOO_FINE { TOO_FINE } else { self.holds(address, total, owner).into() }
    }

    /// A giver that is not tracked is taken to have the amount. Credit goes only to a newer frame.
    pub(super) fn move_share(&mut self, address: usize, moved: i64, giver: i64, heir: i64) -> i64 {
        self.words[address + self.shared.len()] = self.clock;
        let mut credit = 0;
        if giver != 0 {
            match self.take_share(address, moved, giver, heir) {
                Ok(taken) => credit = if heir > giver { taken } else { 0 },
                Err(refusal) => return refusal,
            }
        }
        if heir == 0 {
            return 1;
        }
        let share = self.share_of(address, heir, giver, true);
        if self.shares[share].add(moved, credit) { 1 } else { TOO_FINE }
    }

    pub(super) fn lend_share(&mut self, address: usize, lent: i64, owner: i64) -> i64 {
        self.words[address + self.shared.len()] = self.clock;
        let credit = match self.take_share(address, lent, owner, 0) {
            Ok(credit) => credit,
            Err(refusal) => return refusal,
        };
        self.loans.push(Loan {
            height: self.trail.len(),
            address,
            share: Share { owner, amount: lent, credit, next: 0 },
        });
        // So that a later exclusion frame starts higher.
        self.save(0);
        1
    }

    pub(super) fn repay(&mut self, height: usize) {
        while let Some(Loan { address, share: lent, .. }) = self.loans.pop_if(|loan| loan.height >= height) {
            let share = self.share_of(address, lent.owner, 0, true);
            self.shares[share].add(lent.amount, lent.credit);
        }
    }

    /// What an imprecise instance has only read counts as a wildcard, unless the instance has claimed some of it.
    pub(super) fn settle_share(&mut self, stamp: usize, since: i64, epoch: i64, how: Settling, owner: i64) -> bool {
        let address = stamp - self.shared.len();
        match how {
            _ if self.words[stamp] >= since => {}
            Settling::Claim | Settling::ClaimAside => {
                if how == Settling::ClaimAside {
                    self.save(stamp);
                    self.save(stamp + self.shared.len());
                }
                return self.claim_share(address, WILDCARD, owner, epoch) == 1;
            }
            Settling::Withhold => _ = self.lend_share(address, WILDCARD, owner),
            Settling::Leak => _ = self.move_share(address, WILDCARD, owner, 0),
        }
        true
    }

    fn take_share(&mut self, address: usize, taken: i64, giver: i64, heir: i64) -> Result<i64, i64> {
        let share = self.share_of(address, giver, heir, false);
        if !self.shares[share].suffices(taken) {
            return Err(0);
        }
        self.shares[share].subtract(taken).ok_or(TOO_FINE)
    }

    /// Finds the owner's share, and merges into it those that it has inherited. Frames nest, so those that are newer
    /// are over and their shares are dropped: all but the `other` party to a transfer, and none if that is the largest
    /// number.
    fn share_of(&mut self, address: usize, owner: i64, other: i64, creates: bool) -> usize {
        let (mut before, mut at, mut found) = (0, self.words[address] as usize, 0);
        while at != 0 {
            let holder = self.last_heir(self.shares[at].owner);
            self.shares[at].owner = holder;
            let Share { amount, credit, next, .. } = self.shares[at];
            if holder < owner && holder != GONE {
                break;
            } else if holder == owner && found == 0 {
                (found, before) = (at, at);
            } else if holder > owner && (holder == other || other == i64::MAX) {
                before = at;
            } else {
                if holder == owner {
                    self.shares[found].add(amount, credit);
                }
                self.link(address, before, next);
                self.shares[at].next = std::mem::replace(&mut self.shares[0].next, at);
            }
            at = next;
        }
        if found == 0 && creates {
            // The shares that are free follow share 0.
            found = self.shares[0].next;
            if found == 0 {
                found = self.shares.len();
                self.shares.push(Share::default());
            }
            self.shares[0].next = self.shares[found].next;
            self.shares[found] = Share { owner, amount: 0, credit: 0, next: at };
            self.link(address, before, found);
        }
        found
    }

    fn link(&mut self, address: usize, before: usize, next: usize) {
        match before {
            0 => self.words[address] = next as i64,
            _ => self.shares[before].next = next,
        }
    }
}
