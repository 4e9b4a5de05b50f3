//! How deep a program may be, and the stack that this takes. Both shrink to fit a limit on the process's memory.

use std::sync::LazyLock;

/// The most that [`max_depth`] is.
pub const MAX_DEPTH: usize = 20_000;

/// The stack that a thread needs to work on a program nested [`MAX_DEPTH`] deep. It is reserved, not committed.
pub const STACK_SIZE: usize = 1 << 30;

/// A stack gets at most one part in this many of a limited memory.
const PARTS: usize = 16;

/// The deepest nesting of expressions, types or statements that a program may have.
/// Front ends refuse more, so later passes may recurse freely on a thread with [`stack_size`].
pub fn max_depth() -> usize {
    stack_size() / (STACK_SIZE / MAX_DEPTH)
}

/// The stack for a thread that works on programs.
pub fn stack_size() -> usize {
    memory_limit().map_or(STACK_SIZE, |limit| STACK_SIZE.min(limit / PARTS))
}

/// How many such threads there should be at most. They leave three quarters of a limited memory to the proofs.
pub fn max_threads() -> usize {
    memory_limit().map_or(usize::MAX, |limit| limit / 4 / stack_size())
}

/// The bytes that this process may reserve, by `ulimit -v` and `ulimit -d`.
pub fn memory_limit() -> Option<usize> {
    static LIMIT: LazyLock<Option<usize>> = LazyLock::new(read_limit);
    *LIMIT
}

#[cfg(unix)]
fn read_limit() -> Option<usize> {
    let read = |resource| {
        let mut limit = libc::rlimit { rlim_cur: libc::RLIM_INFINITY, rlim_max: libc::RLIM_INFINITY };
        // SAFETY: it only writes to `limit`.
        unsafe { libc::getrlimit(resource, &mut limit) };
        usize::try_from(limit.rlim_cur).ok().filter(|_| limit.rlim_cur != libc::RLIM_INFINITY)
    };
    [libc::RLIMIT_AS, libc::RLIMIT_DATA].into_iter().filter_map(read).min()
}

#[cfg(not(unix))]
fn read_limit() -> Option<usize> {
    None
}
