//! The thread pools. Each job has one to itself: in a shared one, a slow program would use up the time of those queued
//! behind it.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread;
use std::time::Duration;

use germanium_ir::{max_threads, memory_limit, stack_size};
use rayon::{ThreadPool, ThreadPoolBuildError, ThreadPoolBuilder};

const MAX_IDLE: usize = 16;
/// After a longer job the threads end, which gives back what it touched of their stacks. New ones cost far less.
const QUICK: Duration = Duration::from_millis(50);

/// The pools that no job is using.
static IDLE: Mutex<Vec<Pool>> = Mutex::new(Vec::new());
/// The threads of all pools.
static THREADS: AtomicUsize = AtomicUsize::new(0);

pub(super) struct Pool {
    /// The size that was asked for, where 0 is one thread for each core.
    asked: usize,
    threads: Arc<ThreadPool>,
}

impl Pool {
    /// In a limited memory it may have fewer threads than were asked for, which changes no answer.
    pub(super) fn borrow(asked: usize) -> Result<Pool, ThreadPoolBuildError> {
        let mut idle = IDLE.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(index) = idle.iter().rposition(|pool| pool.asked == asked) {
            return Ok(idle.remove(index));
        }
        let mut size = asked;
        if memory_limit().is_some() {
            idle.clear();
            let wanted = if asked == 0 { thread::available_parallelism().map_or(1, usize::from) } else { asked };
            size = wanted.min(max_threads().saturating_sub(THREADS.load(Ordering::Relaxed))).max(1);
        }
        let threads = Arc::new(ThreadPoolBuilder::new().num_threads(size).stack_size(stack_size()).build()?);
        THREADS.fetch_add(threads.current_num_threads(), Ordering::Relaxed);
        Ok(Pool { asked, threads })
    }

    pub(super) fn threads(&self) -> Arc<ThreadPool> {
        self.threads.clone()
    }

    pub(super) fn give_back(self, used_for: Duration) {
        if used_for < QUICK {
            let mut idle = IDLE.lock().unwrap_or_else(PoisonError::into_inner);
            if idle.len() == MAX_IDLE {
                idle.remove(0);
            }
            idle.push(self);
        }
    }
}

impl Drop for Pool {
    fn drop(&mut self) {
        THREADS.fetch_sub(self.threads.current_num_threads(), Ordering::Relaxed);
    }
}
