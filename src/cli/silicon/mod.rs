//! `germanium [FLAGS] FILE`: the stand-in for Silicon's command line.

use std::ffi::OsString;
use std::fmt::Write;
use std::path::PathBuf;
use std::time::Duration;

use clap::Parser;
use germanium::{Diagnostic, Input, Report, Verdict};

use super::Status;
use super::settings::Settings;
use super::terminal::{self, count};

#[derive(Parser)]
#[command(name = "germanium", no_binary_name = true)]
struct Flags {
    file: PathBuf,
    #[command(flatten)]
    settings: Settings,
}

pub(super) fn main(words: &[OsString]) -> Status {
    terminal::emit(&format!("Germanium {}\n", super::version()));
    let flags = match Flags::try_parse_from(words) {
        Ok(flags) => flags,
        Err(error) => {
            error.print().ok();
            return Status::Usage;
        }
    };
    let mut options = flags.settings.options();
    options.cancellation = terminal::cancel_on_interrupt();
    let report = germanium::verify(&Input::file(&flags.file), &options);
    terminal::emit(&result_lines(&report));
    Status::of(&report)
}

fn result_lines(report: &Report) -> String {
    let mut text: String = report.warnings.iter().map(|warning| format!("{warning}\n")).collect();
    let time = duration(report.time);
    if report.verdict == Verdict::Verified {
        return text + &format!("Silicon finished verification successfully in {time}.\n");
    }
    let errors = &report.errors;
    writeln!(text, "Silicon found {} in {time}:", count(errors.len(), "error")).ok();
    let width = errors.len().to_string().len();
    for (index, error) in errors.iter().enumerate() {
        writeln!(text, "  [{index:width$}] {error}{}", if is_from_execution(error) { "\n" } else { "" }).ok();
    }
    text
}

/// Silicon leaves a blank line after these.
fn is_from_execution(error: &Diagnostic) -> bool {
    error.id.contains(':') && !error.id.starts_with("refute.failed")
}

fn duration(time: Duration) -> String {
    match time.as_secs() {
        0..60 => format!("{:.2}s", time.as_secs_f64()),
        seconds @ 60..3600 => format!("{:02}m:{:02}s", seconds / 60, seconds % 60),
        seconds => format!("{:02}h:{:02}m:{:02}s", seconds / 3600, seconds / 60 % 60, seconds % 60),
    }
}
