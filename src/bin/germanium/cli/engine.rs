//! `germanium engine`: the process that a jar from `germanium jar` starts. It verifies many programs, also at once, with
//! one cache.
//!
//! Each message is a line of JSON. On standard input:
//!
//! - `{"verify": {"id", "flags", "skip"}}`, and then a line with the program as JSON IR. The flags are Silicon's, and
//!   `skip` names the methods to leave out.
//! - `{"cancel": ID}`
//!
//! On standard output, for each `verify`:
//!
//! - `{"id", "member": {"name", "verdict", "cached", "ms", "errors"}}` for each member that gets an answer;
//! - then `{"id", "end": {"warnings", "refusals"}}`. With a refusal, the program as a whole has no answer.
//!
//! An error or a warning is as in `verify --json`, and has its `text` without the position too. The process ends as soon
//! as its input does.

use std::collections::{HashMap, HashSet};
use std::ffi::OsString;
use std::io::{self, BufRead};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use clap::Args;
use germanium::{Cache, Cancellation, Diagnostic, Event, Input, MemberReport, Options, Report, Verdict};
use serde::Deserialize;
use serde_json::{Value, json};

use super::json::Message;
use crate::common::silicon::flags::Flags;
use crate::common::{Exit, Status, memory, terminal, version};

const PROGRAM: &str = "program.json";

#[derive(Args)]
pub(crate) struct Arguments {
    /// The version of the messages that the jar speaks
    #[arg(long, value_parser = ["1"])]
    protocol: String,
}

#[derive(Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
enum Request {
    Verify(Job),
    Cancel(u64),
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Job {
    id: u64,
    flags: Vec<String>,
    skip: Vec<String>,
}

struct Engine {
    cache: Cache,
    running: Mutex<HashMap<u64, Cancellation>>,
    /// What has been written to standard error. A front end gives the same flags each time.
    notices: Mutex<HashSet<String>>,
}

pub(super) fn main() -> Exit {
    let engine = Arc::new(Engine { cache: Cache::in_memory(), running: Mutex::default(), notices: Mutex::default() });
    let mut lines = io::stdin().lock().split(b'\n').map_while(Result::ok);
    while let Some(line) = lines.next() {
        match serde_json::from_slice(&line).map_err(|error| format!("cannot read a request of the jar: {error}"))? {
            Request::Cancel(id) => lock(&engine.running).get(&id).into_iter().for_each(Cancellation::cancel),
            Request::Verify(job) => {
                let Some(program) = lines.next() else { break };
                let (engine, cancellation) = (engine.clone(), Cancellation::default());
                lock(&engine.running).insert(job.id, cancellation.clone());
                std::thread::spawn(move || engine.serve(&job, &Input::text(PROGRAM, program), cancellation));
            }
        }
    }
    Ok(Status::Success)
}

impl Engine {
    fn serve(&self, job: &Job, input: &Input, cancellation: Cancellation) {
        let verify = || {
            let mut options = self.options(job).map_err(|why| format!("Command-line interface: {why}."))?;
            options.cancellation = cancellation;
            Ok(germanium::verify_with(input, &options, |event| match event {
                Event::Started(outline) => {
                    let about_options = outline.warnings.iter().filter(|it| it.id == "clioption.warning");
                    about_options.for_each(|it| self.notify(format!("Germanium: {}", it.message)));
                }
                Event::Finished(it) if it.verdict != Verdict::Timeout => send(job.id, "member", member(it)),
                _ => {}
            }))
        };
        // Without a last word, the jar would wait for ever.
        let end = match catch_unwind(AssertUnwindSafe(verify)).unwrap_or_else(|_| Err("Germanium panicked.".to_owned()))
        {
            Ok(report) => json!({"warnings": messages(&report.warnings), "refusals": messages(refusals(&report))}),
            Err(text) => json!({"warnings": [], "refusals": [{"text": text}]}),
        };
        lock(&self.running).remove(&job.id);
        send(job.id, "end", end);
        memory::release_when_idle();
    }

    fn options(&self, job: &Job) -> Result<Options, String> {
        let flags = Flags::parse(&Vec::from_iter(job.flags.iter().map(OsString::from)))?;
        self.announce(&flags);
        let mut options = flags.options_in_jar();
        // `--disableCaching` is about ViperServer's cache, which can be out of date. This one cannot.
        options.cache = Some(self.cache.clone());
        let skipped = Vec::from_iter(job.skip.iter().map(|name| regex_lite::escape(name)));
        options.exclude_methods = Some(skipped.join("|"));
        Ok(options)
    }

    /// Front ends show neither who verifies nor the reporter's warnings.
    fn announce(&self, flags: &Flags) {
        let mut sentences = vec![format!("Verifying with Germanium {}.", version())];
        sentences.extend(flags.warning());
        sentences.extend(flags.counterexample.map(|_| "It gives front ends no counterexamples.".to_owned()));
        self.notify(sentences.join(" "));
    }

    fn notify(&self, notice: String) {
        if lock(&self.notices).insert(notice.clone()) {
            terminal::complain(&(notice + "\n"));
        }
    }
}

fn member(report: &MemberReport) -> Value {
    json!({
        "name": report.member.name,
        "verdict": report.verdict.name(),
        "cached": report.cached,
        "ms": report.statistics.time.as_millis() as u64,
        "errors": messages(&report.errors),
    })
}

/// The errors that are no member's.
fn refusals(report: &Report) -> impl Iterator<Item = &Diagnostic> {
    report.errors.iter().filter(|error| !report.members.iter().any(|member| member.errors.contains(error)))
}

fn messages<'r>(diagnostics: impl IntoIterator<Item = &'r Diagnostic>) -> Value {
    let message = |it: &Diagnostic| {
        let mut message = json!(Message::new(Path::new(PROGRAM), it));
        message["text"] = it.message.as_str().into();
        message
    };
    diagnostics.into_iter().map(message).collect()
}

fn send(id: u64, kind: &str, body: Value) {
    terminal::emit(&format!("{}\n", json!({"id": id, kind: body})));
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
