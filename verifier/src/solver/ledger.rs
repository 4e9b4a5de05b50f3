//! Whether a kind of question that only saves time has been worth asking in this member.

#[derive(Clone, Copy, Default)]
pub(crate) struct Ledger {
    hits: usize,
    misses: usize,
}

impl Ledger {
    /// Whether it has failed less often than `allowance` beyond its successes.
    pub(crate) fn pays(self, allowance: usize) -> bool {
        self.misses < self.hits + allowance
    }

    pub(crate) fn note(&mut self, is_hit: bool) -> bool {
        *(if is_hit { &mut self.hits } else { &mut self.misses }) += 1;
        is_hit
    }
}
