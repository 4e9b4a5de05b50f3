//! Keeps glibc's allocator from holding more than the proofs need.

use std::sync::LazyLock;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::thread;
use std::time::Duration;

/// A user who is typing is spared, since the next proof would only fetch the pages again.
const FIRST_PAUSE: Duration = Duration::from_secs(1);
/// The trims go on, ever more rarely, since a stopped job may wind up long after its answer.
const LONGEST_PAUSE: Duration = Duration::from_secs(60);

/// Each thread would get an arena that reserves 64 MiB, so a limited memory gets one arena for each GiB.
pub(crate) fn fit_limit() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    if let Some(limit) = germanium_ir::memory_limit() {
        // SAFETY: it only sets a number, and `main` calls it before there is another thread.
        unsafe { libc::mallopt(libc::M_ARENA_MAX, (limit >> 30).clamp(1, 1024) as i32) };
    }
}

/// For a server whose job has ended. It would keep as much as the largest proof took.
pub(crate) fn release_when_idle() {
    static ENDINGS: LazyLock<Sender<()>> = LazyLock::new(|| {
        let (sender, endings) = mpsc::channel();
        thread::Builder::new().spawn(move || trim_after(&endings)).ok();
        sender
    });
    ENDINGS.send(()).ok();
}

fn trim_after(endings: &Receiver<()>) {
    let mut pause = FIRST_PAUSE;
    loop {
        pause = match endings.recv_timeout(pause) {
            Ok(()) => FIRST_PAUSE,
            Err(RecvTimeoutError::Timeout) => {
                trim();
                LONGEST_PAUSE.min(2 * pause)
            }
            Err(RecvTimeoutError::Disconnected) => return,
        };
    }
}

/// Only glibc has to be asked.
fn trim() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: it takes the allocator's own locks, and touches only free blocks.
    unsafe {
        libc::malloc_trim(0);
    }
}
