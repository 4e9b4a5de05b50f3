//! Carries out a job's command, and writes ViperServer's messages in ViperServer's order.

use std::ffi::OsString;
use std::path::Path;
use std::sync::{Arc, LazyLock};
use std::thread;
use std::time::{Duration, Instant};

use germanium::{Cache, Event, Input, Options, Outline, Report, Verdict};
use regex_lite::Regex;
use serde_json::Value;

use super::job::Job;
use super::messages;
use crate::common::silicon::flags::Flags;

/// `silicon FLAGS "FILE"`
pub(super) struct Command {
    backend: String,
    /// The flags, then the file's absolute path.
    words: Vec<OsString>,
}

impl Command {
    /// Nothing, unless the last word names a file. Quotes group; a backslash is no escape, for Windows' sake.
    pub(super) fn parse(line: &str) -> Option<Command> {
        static WORD: LazyLock<Regex> =
            LazyLock::new(|| Regex::new(r#""([^"]*)"|'([^']*)'|(\S+)"#).expect("the pattern is valid"));
        let mut words = Vec::from_iter(WORD.captures_iter(line).map(|word| word.extract::<1>().1[0]));
        let file = std::path::absolute(Path::new(words.pop()?)).ok().filter(|path| path.is_file())?;
        let mut words = words.into_iter();
        let backend = words.next().unwrap_or_default().to_owned();
        Some(Command { backend, words: words.map(OsString::from).chain([file.into()]).collect() })
    }

    pub(super) fn start(self, job: &Arc<Job>, cache: Cache) {
        let own = job.clone();
        if let Err(error) = thread::Builder::new().spawn(move || own.finish(&self.run(&own, cache))) {
            job.finish(&[messages::exception(&format!("No thread could be started: {error}"))]);
        }
    }

    /// Writes the messages on the way, and returns the last ones.
    fn run(&self, job: &Job, cache: Cache) -> Vec<Value> {
        job.write(&[messages::copyright()]);
        if self.backend != "silicon" {
            let why = format!("Verification backend (<: SilFrontend) `{}` could not be found.", self.backend);
            return vec![messages::exception(&why)];
        }
        match self.settings() {
            Ok((flags, mut options)) => {
                options.cancellation = job.cancellation.clone();
                options.cache = (!flags.disable_caching).then_some(cache);
                verify(job, &flags, &options)
            }
            Err(why) => messages::invalid_arguments(&format!("Command-line interface: {why}.")),
        }
    }

    fn settings(&self) -> Result<(Flags, Options), String> {
        let flags = Flags::parse(&self.words)?;
        for (name, is_given) in [("--cache", flags.cache.is_some()), ("--parseOnly", flags.parse_only)] {
            if is_given {
                return Err(format!("a job cannot have {name}"));
            }
        }
        flags.options().map(|options| (flags, options))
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
