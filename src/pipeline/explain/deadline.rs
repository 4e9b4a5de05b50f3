//! A limit by the clock on work whose loss costs only advice. Counts bound each step of it, but not their sum.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use germanium_verifier::Cancellation;

/// What even the quickest verification leaves for it. Unoptimised code is about ten times slower.
const ALLOWANCE: Duration = Duration::from_secs(if cfg!(debug_assertions) { 30 } else { 3 });
const POLL: Duration = Duration::from_millis(10);

/// Does the work under a cancellation that comes with `outer`, or after `time` and the allowance.
pub(super) fn within<T>(time: Duration, outer: &Cancellation, work: impl FnOnce(&Cancellation) -> T) -> T {
    let (inner, start) = (&Cancellation::default(), Instant::now());
    let (working, done) = mpsc::channel::<()>();
    let watch = move || {
        while done.recv_timeout(POLL) == Err(RecvTimeoutError::Timeout) {
            if outer.is_cancelled() || start.elapsed() > time + ALLOWANCE {
                return inner.cancel();
            }
        }
    };
    thread::scope(move |scope| {
        let (_working, watcher) = (working, thread::Builder::new().spawn_scoped(scope, watch));
        work(if watcher.is_ok() { inner } else { outer })
    })
}
