//! The command line: one module for each command, and the ways to print a report.

mod files;
mod human;
mod json;
mod settings;
pub(crate) mod silicon;
mod terminal;
mod translate;
mod verify;

use std::ffi::OsString;

use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};

/// A fast, gradual program verifier for Viper, C0 and GVL_C0.
#[derive(Parser)]
#[command(name = "germanium", arg_required_else_help = true)]
#[command(override_usage = "germanium <COMMAND> ...\n       germanium [SILICON FLAGS] <FILE>")]
#[command(after_help = "Without a command, Germanium takes Silicon's flags and prints Silicon's result lines.")]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Verify programs, and explain each error and each check left to run time
    Verify(verify::Arguments),
    /// Print a program in another form
    Translate(translate::Arguments),
}

/// The exit status of the process.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Status {
    Success = 0,
    NotVerified = 1,
    Usage = 2,
}

pub(crate) fn main(words: Vec<OsString>) -> Status {
    let first = words.get(1).map(|word| word.to_string_lossy());
    let ours =
        |word: &str| Command::has_subcommand(word) || ["help", "-h", "--help", "-V", "--version"].contains(&word);
    if first.is_some_and(|word| !ours(&word)) {
        return silicon::main(&words[1..]);
    }
    let parser = Arguments::command().version(version());
    match parser.try_get_matches_from(words).and_then(|matches| Arguments::from_arg_matches(&matches)) {
        Ok(arguments) => match arguments.command {
            Command::Verify(arguments) => verify::main(&arguments),
            Command::Translate(arguments) => translate::main(&arguments),
        },
        Err(error) => {
            error.print().ok();
            if error.use_stderr() { Status::Usage } else { Status::Success }
        }
    }
}

pub(crate) fn version() -> String {
    format!("{} ({})", env!("CARGO_PKG_VERSION"), germanium::solver_version())
}

impl Status {
    fn of(report: &germanium::Report) -> Status {
        if report.verdict == germanium::Verdict::Verified { Status::Success } else { Status::NotVerified }
    }
}
