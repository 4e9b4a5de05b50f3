//! One job: the log of its messages, which its verification writes and any number of clients read.

use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use germanium::Cancellation;
use serde_json::Value;

/// How long a reader waits before it looks whether its client is still there.
const WAIT: Duration = Duration::from_millis(100);

#[derive(Default)]
pub(super) struct Job {
    pub(super) cancellation: Cancellation,
    state: Mutex<State>,
    grown: Condvar,
}

#[derive(Default)]
struct State {
    /// The messages so far, with a line break between them.
    log: String,
    /// The length of the front end's part of the log, once that is complete.
    front_end: Option<usize>,
    finished: bool,
    /// The clients that are reading the results now, once there has been one.
    readers: Option<usize>,
}

/// How much of the log a client asks for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Extent {
    FrontEnd,
    Whole,
}

impl Job {
    pub(super) fn write(&self, messages: &[Value]) {
        self.update(|state| state.append(messages));
    }

    pub(super) fn end_front_end(&self) {
        self.update(|state| state.front_end = Some(state.log.len()));
    }

    /// Writes the last messages. A client that has read them finds the job's place free.
    pub(super) fn finish(&self, messages: &[Value]) {
        self.update(|state| {
            state.append(messages);
            state.finished = true;
        });
    }

    /// What follows the first `offset` bytes of the log, if anything will. It is empty if a short wait brought nothing.
    pub(super) fn read(&self, offset: usize, extent: Extent) -> Option<String> {
        let limit = |state: &State| {
            state.front_end.filter(|_| extent == Extent::FrontEnd).or(state.finished.then_some(state.log.len()))
        };
        let has_no_news = |state: &mut State| state.log.len() == offset && limit(state).is_none();
        let waited = self.grown.wait_timeout_while(self.state(), WAIT, has_no_news);
        let (state, _) = waited.unwrap_or_else(PoisonError::into_inner);
        match limit(&state) {
            Some(end) => (offset < end).then(|| state.log[offset..end].to_owned()),
            None => Some(state.log[offset..].to_owned()),
        }
    }

    /// Counts a client as a reader of the results for the length of `read`.
    pub(super) fn with_reader<T>(&self, read: impl FnOnce() -> T) -> T {
        *self.state().readers.get_or_insert(0) += 1;
        let result = read();
        *self.state().readers.get_or_insert(1) -= 1;
        result
    }

    /// Whether clients came for the results, and all have left.
    pub(super) fn is_abandoned(&self) -> bool {
        self.state().readers == Some(0)
    }

    pub(super) fn is_active(&self) -> bool {
        !self.state().finished && !self.cancellation.is_cancelled()
    }

    /// The bytes that the log takes.
    pub(super) fn size(&self) -> usize {
        self.state().log.capacity()
    }

    fn update(&self, change: impl FnOnce(&mut State)) {
        change(&mut self.state());
        self.grown.notify_all();
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl State {
    fn append(&mut self, messages: &[Value]) {
        for message in messages {
            self.log += if self.log.is_empty() { "" } else { "\n" };
            self.log += &message.to_string();
        }
    }
}
