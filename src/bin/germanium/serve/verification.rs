//! Carries out a job's command, and writes ViperServer's messages in ViperServer's order.

use std::path::PathBuf;
use std::sync::Arc;
use std::thread;
use std::time::{Duration, Instant};

use germanium::{Event, Input, Options, Outline, Report, Verdict};
use serde_json::Value;

use super::job::Job;
use super::messages;
use crate::common::memory;
use crate::common::silicon::flags::Flags;
use crate::common::viperserver::{self, Backend};

/// `silicon FLAGS "FILE"`
pub(super) struct Command {
    tool: String,
    flags: Vec<String>,
    /// An absolute path.
    file: PathBuf,
}

impl Command {
    /// Nothing, unless the last word names a file.
    pub(super) fn parse(line: &str) -> Option<Command> {
        let mut words = viperserver::words(line).into_iter();
        let file = std::path::absolute(words.next_back()?).ok().filter(|path| path.is_file())?;
        Some(Command { tool: words.next().unwrap_or_default(), flags: words.collect(), file })
    }

    pub(super) fn start(self, job: &Arc<Job>, backend: Arc<Backend>) {
        let own = job.clone();
        if let Err(error) = thread::Builder::new().spawn(move || own.finish(&self.run(&own, &backend))) {
            job.finish(&[messages::exception(&format!("No thread could be started: {error}"))]);
        }
    }

    /// Writes the messages on the way, and returns the last ones.
    fn run(&self, job: &Job, backend: &Backend) -> Vec<Value> {
        job.write(&[messages::copyright()]);
        if self.tool != "silicon" {
            let why = format!("Verification backend (<: SilFrontend) `{}` could not be found.", self.tool);
            return vec![messages::exception(&why)];
        }
        match backend.settings(&self.flags, &self.file) {
            Ok((flags, mut options)) => {
                job.write(messages::flags_warning(&flags).as_slice());
                options.cancellation = job.cancellation.clone();
                verify(job, &flags, &options)
            }
            Err(why) => messages::invalid_arguments(&why),
        }
    }
}

fn verify(job: &Job, flags: &Flags, options: &Options) -> Vec<Value> {
    let (start, mut is_well_formed) = (Instant::now(), false);
    let report = germanium::verify_with(&Input::file(&flags.file), options, |event| match event {
        Event::Started(outline) => {
            is_well_formed = true;
            announce(job, outline, flags, start.elapsed());
        }
        Event::Finished(member) if member.verdict != Verdict::Timeout => job.write(&[messages::member(member, flags)]),
        _ => {}
    });
    memory::release_when_idle();
    match report.errors.first() {
        Some(error) if error.id == "clioption.error" => messages::invalid_arguments(&error.message),
        _ if is_well_formed || report.verdict == Verdict::Timeout => conclusion(&report, flags),
        _ => refusal(&report, flags),
    }
}

fn announce(job: &Job, outline: &Outline, flags: &Flags, time: Duration) {
    job.write(&messages::front_end_warnings(&outline.warnings, flags));
    job.write(&[messages::construction(&[], flags, time), messages::outline(outline)]);
    job.end_front_end();
    job.write(&[messages::statistics(outline)]);
}

/// No overall result follows a program that is not well-formed.
fn refusal(report: &Report, flags: &Flags) -> Vec<Value> {
    let warnings = messages::front_end_warnings(&report.warnings, flags);
    [&warnings[..], &[messages::construction(&report.errors, flags, report.time)]].concat()
}

fn conclusion(report: &Report, flags: &Flags) -> Vec<Value> {
    let warnings = messages::verifier_warnings(&report.warnings, flags);
    warnings.into_iter().chain([messages::termination(), messages::overall(report, flags)]).collect()
}
