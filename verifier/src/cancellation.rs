use std::collections::BTreeMap;
use std::fmt;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use crate::solver::Interrupter;

/// Stops a verification from another thread, in the middle of a query if need be.
#[derive(Clone, Default)]
pub struct Cancellation(Arc<Shared>);

#[derive(Default)]
struct Shared {
    cancelled: AtomicBool,
    next: AtomicU64,
    solvers: Mutex<BTreeMap<u64, Interrupter>>,
}

/// While this lives, cancelling interrupts one solver.
pub(crate) struct Registration(Cancellation, u64);

impl Cancellation {
    pub fn cancel(&self) {
        if self.0.cancelled.swap(true, Ordering::SeqCst) || !self.interrupt_all() {
            return;
        }
        // An interruption is lost if it comes just before a query starts, so repeat it until the solvers are gone.
        let this = self.clone();
        std::thread::spawn(move || {
            while this.interrupt_all() {
                std::thread::sleep(Duration::from_millis(10));
            }
        });
    }

    pub fn is_cancelled(&self) -> bool {
        self.0.cancelled.load(Ordering::SeqCst)
    }

    /// # Safety
    /// The registration must be dropped before the interrupter's context is.
    pub(crate) unsafe fn register(&self, interrupter: Interrupter) -> Registration {
        let key = self.0.next.fetch_add(1, Ordering::Relaxed);
        self.solvers().insert(key, interrupter);
        Registration(self.clone(), key)
    }

    /// Returns whether there was a solver to interrupt.
    fn interrupt_all(&self) -> bool {
        let solvers = self.solvers();
        // SAFETY: a context outlives its entry, and the lock keeps the entry.
        solvers.values().for_each(|solver| unsafe { solver.interrupt() });
        !solvers.is_empty()
    }

    fn solvers(&self) -> MutexGuard<'_, BTreeMap<u64, Interrupter>> {
        self.0.solvers.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Drop for Registration {
    fn drop(&mut self) {
        self.0.solvers().remove(&self.1);
    }
}

impl fmt::Debug for Cancellation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Cancellation").field(&self.is_cancelled()).finish()
    }
}
