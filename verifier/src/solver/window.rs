//! On a long path, a goal is first tried with the facts at the path's two ends. Along a chain of statements each goal
//! mostly follows from the one before, and with all facts each query would cost as much as the path is long.

use super::Ledger;
use super::budget::{Instances, Limit};
use super::session::Session;
use crate::state::Facts;
use crate::term::Term;

/// A shorter path is cheap enough as a whole.
const LONG_PATH: usize = 128;
const RECENT: usize = 12;

const MISSES: usize = 6;

#[derive(Default)]
pub(super) struct Window {
    pub session: Option<Session>,
    pub ledger: Ledger,
}

impl Window {
    pub(super) const LIMIT: Limit = Limit { steps: 5_000, instances: Instances::USUAL };

    /// The facts to try with, if that promises to pay. Any subset of the facts is sound.
    pub(super) fn facts<'f>(&self, facts: &'f Facts) -> Option<Vec<&'f Term>> {
        let lists = || facts.prefixes().take(RECENT).chain(facts.beginning().prefixes());
        let is_ground = |term: &&Term| !term.contains(&|part| part.binder().is_some());
        let pays = facts.len() >= LONG_PATH && self.ledger.pays(MISSES);
        pays.then(|| lists().filter_map(Facts::last).map(|fact| &fact.term).filter(is_ground).collect())
    }
}
