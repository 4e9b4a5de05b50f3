//! A progress bar on a terminal, for runs that last long enough to need one.

use std::io::{self, IsTerminal};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread::JoinHandle;
use std::time::Duration;

use germanium::{Event, Input, Options, Report};
use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

/// A run that ends sooner shows nothing.
const DELAY: Duration = Duration::from_millis(700);

/// Counts the members of one file, or else the files. The bar goes when this is dropped.
pub(super) struct Progress {
    bar: ProgressBar,
    by_member: bool,
    timer: Option<(mpsc::Sender<()>, JoinHandle<()>)>,
}

impl Progress {
    pub(super) fn new(files: usize) -> Progress {
        let (bar, by_member) = (ProgressBar::hidden(), files == 1);
        bar.set_length(if by_member { 0 } else { files as u64 });
        bar.set_prefix(if by_member { "members" } else { "files" });
        let timer = io::stderr().is_terminal().then(|| {
            let ((stop, stopped), bar) = (mpsc::channel(), bar.clone());
            (stop, std::thread::spawn(move || show_late(&bar, &stopped)))
        });
        Progress { bar, by_member, timer }
    }

    pub(super) fn verify(&self, input: &Input, options: &Options) -> Report {
        let report = germanium::verify_with(input, options, |event| match event {
            Event::Started(outline) if self.by_member => self.bar.set_length(outline.selected as u64),
            Event::Finished(_) if self.by_member => self.bar.inc(1),
            _ => {}
        });
        self.bar.inc(u64::from(!self.by_member));
        report
    }

    /// Prints with the bar out of the way.
    pub(super) fn suspend(&self, print: impl FnOnce()) {
        self.bar.suspend(print);
    }
}

fn show_late(bar: &ProgressBar, stopped: &mpsc::Receiver<()>) {
    if stopped.recv_timeout(DELAY) != Err(RecvTimeoutError::Timeout) {
        return;
    }
    let style = ProgressStyle::with_template("[{bar:30}] {pos}/{len} {prefix}, {elapsed}");
    bar.set_style(style.expect("the template is well-formed").progress_chars("=> "));
    bar.set_draw_target(ProgressDrawTarget::stderr());
    while stopped.recv_timeout(Duration::from_millis(100)) == Err(RecvTimeoutError::Timeout) {
        bar.tick();
    }
    bar.finish_and_clear();
}

impl Drop for Progress {
    fn drop(&mut self) {
        if let Some((stop, thread)) = self.timer.take() {
            drop(stop);
            thread.join().ok();
        }
    }
}
