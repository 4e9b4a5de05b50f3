//! The threads that programs are worked on. Their stacks fit the deepest program, and a panic on one ends only its job.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use super::load::Refusal;
use super::pool::Pool;
use crate::{Diagnostic, Options, Verdict};

/// How often the caller looks at the clock and at the cancellation.
const POLL: Duration = Duration::from_millis(10);
/// How long a job has to wind up once it is told to stop. After that it is left to end on its own.
const GRACE: Duration = Duration::from_secs(1);

/// What a job has of its caller.
pub(super) struct Job<P> {
    pub(super) cancellation: germanium_verifier::Cancellation,
    progress: Box<dyn Fn(P) + Send + Sync>,
}

pub(super) struct Ending<T> {
    pub(super) result: Result<T, Refusal>,
    /// Why the job was told to stop, if it was and still had a result.
    pub(super) stop: Option<Refusal>,
}

enum Message<P, T> {
    Progress(P),
    Done(Result<T, Refusal>),
}

impl<P> Job<P> {
    pub(super) fn tell(&self, progress: P) {
        (self.progress)(progress);
    }
}

/// Runs `work` on a worker, while this thread hears of its progress and enforces the timeout and the cancellation.
pub(super) fn run<P: Send + 'static, T: Send + 'static>(
    options: &Options,
    work: impl FnOnce(&Job<P>) -> Result<T, Refusal> + Send + 'static,
    mut hear: impl FnMut(P),
) -> Ending<T> {
    let start = Instant::now();
    if let Some(stop) = reason_to_stop(options, start) {
        return Ending { result: Err(stop), stop: None };
    }
    let cancellation = germanium_verifier::Cancellation::default();
    let messages = match spawn(options.threads, cancellation.clone(), work) {
        Ok(messages) => messages,
        Err(refusal) => return Ending { result: Err(refusal), stop: None },
    };
    let mut stopped: Option<(Refusal, Instant)> = None;
    let result = loop {
        match messages.recv_timeout(POLL) {
            Ok(Message::Progress(progress)) => hear(progress),
            Ok(Message::Done(result)) => break Some(result),
            Err(RecvTimeoutError::Disconnected) => break None,
            Err(RecvTimeoutError::Timeout) if stopped.as_ref().is_some_and(|it| it.1.elapsed() > GRACE) => break None,
            Err(RecvTimeoutError::Timeout) => {}
        }
        if stopped.is_none()
            && let Some(stop) = reason_to_stop(options, start)
        {
            cancellation.cancel();
            stopped = Some((stop, Instant::now()));
        }
    };
    match (result, stopped.map(|it| it.0)) {
        (Some(Ok(value)), stop) => Ending { result: Ok(value), stop },
        (_, Some(refusal)) | (Some(Err(refusal)), None) => Ending { result: Err(refusal), stop: None },
        (None, None) => Ending { result: Err(Refusal::internal("the worker vanished")), stop: None },
    }
}

fn spawn<P: Send + 'static, T: Send + 'static>(
    threads: usize,
    cancellation: germanium_verifier::Cancellation,
    work: impl FnOnce(&Job<P>) -> Result<T, Refusal> + Send + 'static,
) -> Result<mpsc::Receiver<Message<P, T>>, Refusal> {
    let (sender, messages) = mpsc::channel();
    let teller = sender.clone();
    let job = Job { cancellation, progress: Box::new(move |progress| drop(teller.send(Message::Progress(progress)))) };
    let pool = Pool::borrow(threads).map_err(|why| Refusal::internal(&format!("no thread could be started: {why}")))?;
    pool.threads().spawn(move || {
        let start = Instant::now();
        let result = catch_unwind(AssertUnwindSafe(|| work(&job))).unwrap_or_else(|panic| {
            let text = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
            Err(Refusal::internal(text.unwrap_or("a panic")))
        });
        pool.give_back(start.elapsed());
        sender.send(Message::Done(result)).ok();
    });
    Ok(messages)
}

fn reason_to_stop(options: &Options, start: Instant) -> Option<Refusal> {
    let message = match options.timeout {
        _ if options.cancellation.is_cancelled() => "Verification was cancelled".to_owned(),
        Some(limit) if start.elapsed() >= limit => format!("Timeout occurred after {} second(s)", limit.as_secs_f64()),
        _ => return None,
    };
    Some(Refusal::plain(Verdict::Timeout, Diagnostic::TIMEOUT, message))
}
