//! The library's work on a document, on a thread of its own.

use std::sync::mpsc;
use std::thread;

use germanium::{Cancellation, Input, MemberReport, Options, Outline, Report};

use super::Event;
use super::document::Document;
use super::files::{File, Files};
use crate::common::memory;

/// For each member, unless the settings ask for several themselves.
const ERRORS: usize = 5;

/// Dropping it cancels the work.
pub(super) struct Run {
    pub(super) number: u64,
    /// The document and the other open files, with the texts that the run reads.
    pub(super) root: File,
    pub(super) files: Files,
    cancellation: Cancellation,
}

#[derive(Clone, Copy)]
pub(super) enum Depth {
    /// Only see whether the program is well-formed.
    Check,
    Verify,
}

pub(super) enum Progress {
    /// The program is well-formed. This ends a check.
    Started(Outline),
    Member(Box<MemberReport>),
    Ended(Box<Report>),
}

impl Run {
    pub(super) fn start(
        number: u64,
        document: &Document,
        files: Files,
        depth: Depth,
        mut options: Options,
        events: mpsc::Sender<Event>,
    ) -> Run {
        let (input, cancellation) = (input(document, &files), Cancellation::default());
        (options.cancellation, options.counterexamples) = (cancellation.clone(), false);
        (options.explanations, options.keep_going) = (true, true);
        if options.errors_to_report == 1 {
            options.errors_to_report = ERRORS;
        }
        thread::spawn(move || work(&input, &options, depth, |it| drop(events.send(Event::Progress(number, it)))));
        Run { number, root: document.file.clone(), files, cancellation }
    }

    /// The run still tells of its end.
    pub(super) fn cancel(&self) {
        self.cancellation.cancel();
    }
}

impl Drop for Run {
    fn drop(&mut self) {
        self.cancel();
    }
}

/// The document and the other open files, as the editor has them.
pub(super) fn input(document: &Document, files: &Files) -> Input {
    let input = Input::file(&document.file.path).with_language(document.language);
    // Two URIs may name one file, and then the document's own text counts.
    let open = files.0.iter().chain([&document.file]);
    open.fold(input, |input, file| input.with_overlay(&file.path, file.text.as_str()))
}

fn work(input: &Input, options: &Options, depth: Depth, tell: impl Fn(Progress)) {
    let last = match depth {
        Depth::Check => germanium::outline(input, options).map_or_else(Progress::Ended, Progress::Started),
        Depth::Verify => Progress::Ended(Box::new(germanium::verify_with(input, options, |event| match event {
            germanium::Event::Started(outline) => tell(Progress::Started(outline.clone())),
            germanium::Event::Finished(member) => tell(Progress::Member(Box::new(member.clone()))),
            _ => {}
        }))),
    };
    tell(last);
    memory::release_when_idle();
}

/// Such as `failed; 1 of 2 reused`.
pub(super) fn summary(report: &Report) -> String {
    let reused = report.members.iter().filter(|member| member.cached).count();
    format!("{}; {reused} of {} reused", report.verdict.name(), report.members.len())
}
