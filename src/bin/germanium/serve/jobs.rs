//! The jobs whose results no client has received yet, and the limits on them.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::job::Job;

/// The most bytes of results that are kept for clients that have not come for them.
const MAX_UNREAD: usize = 64 << 20;

pub(super) struct Jobs {
    by_id: BTreeMap<u64, Arc<Job>>,
    next_id: u64,
    max_active: usize,
}

impl Jobs {
    pub(super) fn new(max_active: usize) -> Jobs {
        Jobs { by_id: BTreeMap::new(), next_id: 0, max_active }
    }

    /// A new job and its id, if there is a place for it. A job whose client has left gives up its place.
    pub(super) fn admit(&mut self) -> Option<(u64, Arc<Job>)> {
        let active = Vec::from_iter(self.by_id.values().filter(|job| job.is_active()));
        if active.len() >= self.max_active {
            active.iter().find(|job| job.is_abandoned())?.cancellation.cancel();
        }
        self.forget_oldest_unread();
        let (id, job) = (self.next_id, Arc::new(Job::default()));
        self.next_id += 1;
        self.by_id.insert(id, job.clone());
        Some((id, job))
    }

    pub(super) fn get(&self, id: u64) -> Option<Arc<Job>> {
        self.by_id.get(&id).cloned()
    }

    pub(super) fn remove(&mut self, id: u64) {
        self.by_id.remove(&id);
    }

    fn forget_oldest_unread(&mut self) {
        let mut unread: usize = self.by_id.values().filter(|job| !job.is_active()).map(|job| job.size()).sum();
        self.by_id.retain(|_, job| {
            let keep = unread <= MAX_UNREAD || job.is_active();
            unread = unread.saturating_sub(if keep { 0 } else { job.size() });
            keep
        });
    }
}
