//! A map of bounded size that threads share. It forgets what was least recently used.

use std::collections::HashMap;
use std::sync::{Mutex, PoisonError};

use super::Key;

pub(super) struct Recent<V> {
    /// The recent entries, then the older ones.
    generations: Mutex<[HashMap<Key, V>; 2]>,
    /// How many entries it keeps at least; it keeps twice as many at most.
    capacity: usize,
}

impl<V: Clone> Recent<V> {
    pub(super) fn new(capacity: usize) -> Recent<V> {
        Recent { generations: Mutex::default(), capacity }
    }

    pub(super) fn get(&self, key: Key) -> Option<V> {
        let generations = self.generations.lock().unwrap_or_else(PoisonError::into_inner);
        let value = generations.iter().find_map(|entries| entries.get(&key).cloned())?;
        drop(generations);
        self.insert(key, value.clone());
        Some(value)
    }

    pub(super) fn insert(&self, key: Key, value: V) {
        let [recent, older] = &mut *self.generations.lock().unwrap_or_else(PoisonError::into_inner);
        if recent.len() >= self.capacity {
            *older = std::mem::take(recent);
        }
        recent.insert(key, value);
    }
}
