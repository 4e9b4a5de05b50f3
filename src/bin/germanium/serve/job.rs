//! One job: the log of its messages, which its verification writes and any number of clients read.

use std::sync::Arc;
use std::time::Duration;

use germanium::Cancellation;
use serde_json::Value;
use tokio::sync::watch;

/// How long a reader waits before it looks whether its client is still there.
const WAIT: Duration = Duration::from_millis(100);

#[derive(Default)]
pub(super) struct Job {
    pub(super) cancellation: Cancellation,
    state: watch::Sender<State>,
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

/// A client's way through a job's log.
pub(super) struct Reader {
    job: Arc<Job>,
    extent: Extent,
    offset: usize,
}

/// How much of the log a client asks for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Extent {
    FrontEnd,
    Whole,
}

impl Job {
    pub(super) fn write(&self, messages: &[Value]) {
        self.state.send_modify(|state| state.append(messages));
    }

    pub(super) fn end_front_end(&self) {
        self.state.send_modify(|state| state.front_end = Some(state.log.len()));
    }

    /// Writes the last messages. A client that has read them finds the job's place free.
    pub(super) fn finish(&self, messages: &[Value]) {
        self.state.send_modify(|state| {
            state.append(messages);
            state.finished = true;
        });
    }

    /// Whether clients came for the results, and all have left.
    pub(super) fn is_abandoned(&self) -> bool {
        self.state.borrow().readers == Some(0)
    }

    pub(super) fn is_active(&self) -> bool {
        !self.state.borrow().finished && !self.cancellation.is_cancelled()
    }

    /// The bytes that the log takes.
    pub(super) fn size(&self) -> usize {
        self.state.borrow().log.capacity()
    }
}

impl Reader {
    pub(super) fn new(job: Arc<Job>, extent: Extent) -> Reader {
        let reader = Reader { job, extent, offset: 0 };
        reader.count(|readers| readers + 1);
        reader
    }

    /// The next part of the log, if there will be one. It is empty if a short wait brought nothing.
    pub(super) async fn read(&mut self) -> Option<String> {
        let (offset, extent) = (self.offset, self.extent);
        let has_news = |state: &State| state.log.len() > offset || state.end(extent).is_some();
        tokio::time::timeout(WAIT, self.job.state.subscribe().wait_for(has_news)).await.ok();
        let state = self.job.state.borrow();
        let end = state.end(extent);
        self.offset = end.unwrap_or(state.log.len());
        (end != Some(offset)).then(|| state.log[offset..self.offset].to_owned())
    }

    fn count(&self, change: fn(usize) -> usize) {
        if self.extent == Extent::Whole {
            self.job.state.send_modify(|state| state.readers = Some(change(state.readers.unwrap_or(0))));
        }
    }
}

impl Drop for Reader {
    fn drop(&mut self) {
        self.count(|readers| readers - 1);
    }
}

impl State {
    /// Where that much of the log ends, once this is known.
    fn end(&self, extent: Extent) -> Option<usize> {
        self.front_end.filter(|_| extent == Extent::FrontEnd).or(self.finished.then_some(self.log.len()))
    }

    fn append(&mut self, messages: &[Value]) {
        for message in messages {
            self.log += if self.log.is_empty() { "" } else { "\n" };
            self.log += &message.to_string();
        }
    }
}
