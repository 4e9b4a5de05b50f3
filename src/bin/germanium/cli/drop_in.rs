//! `germanium [FLAGS] FILE`: the stand-in for Silicon's command line.

use std::ffi::OsString;
use std::fmt::Write;
use std::time::Duration;

use germanium::{Diagnostic, Event, Format, Report, Verdict};

use super::{files, json};
use crate::common::silicon::flags::Flags;
use crate::common::silicon::wording::error_text;
use crate::common::terminal::{self, count};
use crate::common::{Exit, Status, settings, version};

pub(crate) fn main(words: &[OsString]) -> Status {
    let wants_json = words.iter().any(|word| word == "--json");
    if !wants_json {
        terminal::emit(&format!("Germanium {}\n", version()));
    }
    Flags::parse(words).and_then(|flags| verify(&flags)).unwrap_or_else(|why| {
        let write = if wants_json { terminal::complain } else { terminal::emit };
        write(&format!("  Command-line interface: {why}.\nRun with just --help for usage and options\n"));
        Status::Usage
    })
}

fn verify(flags: &Flags) -> Exit {
    let (input, mut options) = (files::input(&flags.file)?, flags.options()?);
    if let Some(warning) = flags.warning() {
        terminal::complain(&format!("warning: {warning}\n"));
    }
    options.cache = flags.cache.as_deref().filter(|_| !flags.disable_caching).map(settings::cache).transpose()?;
    options.cancellation = terminal::cancel_on_interrupt();
    if flags.print_translated_program {
        terminal::emit(&germanium::translate(&input, &options, Format::Viper, true).unwrap_or_default());
    }
    let report = if flags.parse_only {
        let Err(report) = germanium::outline(&input, &options) else { return Ok(Status::Success) };
        *report
    } else {
        germanium::verify_with(&input, &options, |event| match event {
            Event::Finished(it) if flags.report_partial_results => {
                terminal::emit(&format!("{} {}: {}\n", it.member.kind.name(), it.member.name, it.verdict.name()));
            }
            _ => {}
        })
    };
    terminal::emit(&if flags.json {
        json::Answer::new(input.path(), &report).line()
    } else {
        result_lines(&report, flags)
    });
    if !flags.json {
        terminal::complain(&given_up(&report));
    }
    Ok(Status::of(&report))
}

/// Silicon's result lines have no place for this.
fn given_up(report: &Report) -> String {
    let note = |error: &Diagnostic| {
        let place = error.location.as_ref().map(|it| format!(" at {it}")).unwrap_or_default();
        Some(format!("note: The proof{place} was given up. {}\n", error.given_up?.advice()))
    };
    report.errors.iter().filter_map(note).collect()
}

fn result_lines(report: &Report, flags: &Flags) -> String {
    let mut text: String = report.warnings.iter().map(|warning| format!("{warning}\n")).collect();
    let time = duration(report.time);
    if report.verdict == Verdict::Verified {
        return text + &format!("Silicon finished verification successfully in {time}.\n");
    }
    let only_timeout = report.verdict == Verdict::Timeout && !flags.report_partial_results;
    let errors = Vec::from_iter(report.errors.iter().filter(|error| !only_timeout || error.id == "timeout.error"));
    writeln!(text, "Silicon found {} in {time}:", count(errors.len(), "error")).ok();
    let width = errors.len().to_string().len();
    for (index, error) in errors.iter().enumerate() {
        writeln!(text, "  [{index:width$}] {}", error_text(error, flags)).ok();
    }
    text
}

fn duration(time: Duration) -> String {
    match time.as_secs() {
        0..60 => format!("{:.2}s", time.as_secs_f64()),
        seconds @ 60..3600 => format!("{:02}m:{:02}s", seconds / 60, seconds % 60),
        seconds => format!("{:02}h:{:02}m:{:02}s", seconds / 3600, seconds / 60 % 60, seconds % 60),
    }
}
