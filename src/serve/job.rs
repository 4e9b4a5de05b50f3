//! One job: the log of its messages, which its verification writes and any number of clients read.

use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

use germanium::Cancellation;
use serde_json::Value;

use super::http::Client;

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
    /// The client that last asked for the results, while there are more to come.
    reader: Option<Client>,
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
            (state.finished, state.reader) = (true, None);
        });
    }

    /// Waits for what follows the first `offset` bytes of the log, if anything will.
    pub(super) fn read(&self, offset: usize, extent: Extent) -> Option<String> {
        let limit = |state: &State| {
            state.front_end.filter(|_| extent == Extent::FrontEnd).or(state.finished.then_some(state.log.len()))
        };
        let state = self.grown.wait_while(self.state(), |state| state.log.len() == offset && limit(state).is_none());
        let state = state.unwrap_or_else(PoisonError::into_inner);
        let part = &state.log[offset..limit(&state).unwrap_or(state.log.len())];
        (!part.is_empty()).then(|| part.to_owned())
    }

    pub(super) fn set_reader(&self, client: Client) {
        self.update(|state| state.reader = (!state.finished).then_some(client));
    }

    /// Whether a client was waiting for the results, and has left.
    pub(super) fn is_abandoned(&self) -> bool {
        self.state().reader.as_ref().is_some_and(Client::has_left)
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
