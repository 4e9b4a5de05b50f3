//! Gives a server's free memory back to the system. The allocator would keep as much as the largest proof took.

use std::sync::LazyLock;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::thread;
use std::time::Duration;

/// A user who is typing is spared, since the next proof would only fetch the pages again.
const FIRST_PAUSE: Duration = Duration::from_secs(1);
/// The trims go on, ever more rarely, since a stopped job may wind up long after its answer.
const LONGEST_PAUSE: Duration = Duration::from_secs(60);

/// To be called when a job has ended.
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
