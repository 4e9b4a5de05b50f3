//! The standard streams and the keyboard.

use std::io::{self, Write};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use germanium::Cancellation;
use signal_hook::consts::SIGINT;

use super::Status;

/// Writes to standard output, without the colours unless it is a terminal that wants them.
pub(crate) fn show(text: &str) {
    end_on_error(write(anstream::stdout().lock(), text));
}

/// Writes to standard output as it is.
pub(crate) fn emit(text: &str) {
    end_on_error(write(io::stdout().lock(), text));
}

/// Writes to standard error, without the colours unless it is a terminal that wants them.
pub(crate) fn complain(text: &str) {
    write(anstream::stderr().lock(), text).ok();
}

fn write(mut stream: impl Write, text: &str) -> io::Result<()> {
    stream.write_all(text.as_bytes())?;
    stream.flush()
}

/// An answer that nobody received is no success. A reader that left, as `head` does, needs no message.
pub(crate) fn end_on_error(written: io::Result<()>) {
    if let Err(error) = written {
        if error.kind() != io::ErrorKind::BrokenPipe {
            complain(&format!("error: cannot write the output: {error}\n"));
        }
        signal_hook::low_level::exit(Status::NotVerified as i32);
    }
}

/// A cancellation that Ctrl-C throws. A second Ctrl-C ends the process at once.
pub(crate) fn cancel_on_interrupt() -> Cancellation {
    let flag = Arc::new(AtomicBool::new(false));
    signal_hook::flag::register_conditional_default(SIGINT, flag.clone()).ok();
    signal_hook::flag::register(SIGINT, flag.clone()).ok();
    flag.into()
}

/// `1 error`, `2 errors`.
pub(crate) fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}
