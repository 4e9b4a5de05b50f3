//! `germanium run`

use std::ffi::OsString;
use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::Args;
use germanium::{Cancellation, Executable, Input, Options, Outcome};

use super::{files, human, json};
use crate::common::settings::{Checks, Settings};
use crate::common::{Exit, Status, terminal};

#[derive(Args)]
pub(crate) struct Arguments {
    /// The program, or the files of a C0 program in order
    #[arg(required_unless_present = "own", value_name = "FILE")]
    files: Vec<PathBuf>,
    /// What the run checks
    #[arg(long, value_enum, default_value_t = Checks::Residual)]
    checks: Checks,
    /// Print one line of JSON, with the program's output in it
    #[arg(long)]
    json: bool,
    /// Give causes, counterexamples and fixes in the JSON too
    #[arg(long)]
    explain: bool,
    /// The program's own arguments, which <args> reads
    #[arg(last = true, value_name = "ARGUMENT")]
    own: Vec<OsString>,
    #[command(flatten)]
    earlier: files::Earlier,
    #[command(flatten)]
    settings: Settings,
}

pub(super) fn main(arguments: &Arguments) -> Exit {
    // In `run -- FILE`, the dashes only end the flags.
    let (named, own) = arguments.own.split_at(usize::from(arguments.files.is_empty()));
    let files = Vec::from_iter(arguments.files.iter().cloned().chain(named.iter().map(PathBuf::from)));
    let input = arguments.earlier.program(&files)?;
    let mut options = arguments.settings.options()?;
    options.explanations = arguments.explain;
    if arguments.json {
        return Ok(run_for_json(&input, &options, arguments.checks, own));
    }
    let Some(executable) = compile(&input, &options, arguments.checks) else { return Ok(Status::NotVerified) };
    Ok(run_for_people(&executable, own, &deadline(&executable, &options)))
}

/// Verifies the program and weaves in its checks. Warnings and errors go to standard error.
pub(super) fn compile(input: &Input, options: &Options, checks: Checks) -> Option<Executable> {
    let mut options = options.clone();
    (options.counterexamples, options.explanations) = (true, true);
    let compiled = germanium::compile(input, &options, checks.into());
    terminal::complain(&match &compiled {
        Ok(executable) => human::diagnostics(executable.report()),
        Err(report) => human::refusal(input.path(), report),
    });
    compiled.ok()
}

/// Prints what a native program would, byte for byte, and then where a field was lost.
fn run_for_people(executable: &Executable, own: &[OsString], cancellation: &Cancellation) -> Status {
    let mut screen =
        Screen { stream: BufWriter::new(io::stdout()), eager: io::stdout().is_terminal(), open_line: false };
    let outcome = executable.run_with_arguments(own, &mut io::stdin().lock(), &mut screen, cancellation);
    terminal::end_on_error(screen.flush());
    match &outcome {
        Outcome::Returned(results) if results.is_empty() => {}
        Outcome::Returned(results) => {
            let lines: String = results.iter().map(|result| format!("{result}\n")).collect();
            terminal::emit(&if screen.open_line { format!("\n{lines}") } else { lines });
        }
        Outcome::CheckFailed(stop) | Outcome::RuntimeError(stop) => {
            drop(write!(io::stderr(), "{stop}{}", human::loss(&stop.error)))
        }
        _ => terminal::complain(&format!("error: {}\n", json::RUN_TIMEOUT)),
    }
    status(&outcome)
}

fn run_for_json(input: &Input, options: &Options, checks: Checks, own: &[OsString]) -> Status {
    let file: &Path = input.path();
    let executable = match germanium::compile(input, options, checks.into()) {
        Ok(executable) => executable,
        Err(report) => {
            terminal::emit(&json::Answer::new(file, &report).line());
            return Status::NotVerified;
        }
    };
    let mut output = Vec::new();
    let outcome =
        executable.run_with_arguments(own, &mut io::stdin().lock(), &mut output, &deadline(&executable, options));
    terminal::emit(&json::Answer::new(file, executable.report()).with_run(&outcome, &output).line());
    status(&outcome)
}

/// Thrown when the time that verification has left over is used up.
fn deadline(executable: &Executable, options: &Options) -> Cancellation {
    let cancellation = Cancellation::default();
    if let Some(limit) = options.timeout {
        let (left, cancellation): (Duration, _) =
            (limit.saturating_sub(executable.report().time), cancellation.clone());
        std::thread::spawn(move || {
            std::thread::sleep(left);
            cancellation.cancel();
        });
    }
    cancellation
}

fn status(outcome: &Outcome) -> Status {
    match outcome {
        Outcome::Returned(_) => Status::Success,
        Outcome::CheckFailed(_) => Status::CheckFailed,
        Outcome::RuntimeError(_) => Status::RuntimeError,
        _ => Status::NotVerified,
    }
}

/// The program's standard output.
struct Screen {
    stream: BufWriter<io::Stdout>,
    /// Whether someone is watching.
    eager: bool,
    /// Whether the last line lacks its line break.
    open_line: bool,
}

impl Write for Screen {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.open_line = bytes.last().map_or(self.open_line, |&last| last != b'\n');
        terminal::end_on_error(self.stream.write_all(bytes));
        if self.eager {
            terminal::end_on_error(self.stream.flush());
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.stream.flush()
    }
}
