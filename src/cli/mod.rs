//! The command line: one module for each command, and the ways to print a report.

mod build;
mod compare;
mod files;
mod human;
mod json;
mod progress;
mod run;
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
#[command(after_help = "Without a command, Germanium takes Silicon's flags and prints Silicon's result lines. \
                        `--help` lists the flags.")]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Verify programs, and explain each error and each check left to run time
    Verify(verify::Arguments),
    /// Verify a program, then run its `main` with the checks that are left
    Run(run::Arguments),
    /// Verify a program, then compile it and its checks to a native program
    Build(build::Arguments),
    /// Print a program in another form
    Translate(translate::Arguments),
    /// Set our errors beside Silicon's, or beside the `//::` annotations of test files
    Compare(compare::Arguments),
    /// Be a language server for an editor, on the standard streams
    Lsp {
        #[command(flatten)]
        settings: settings::Settings,
        /// Some editors pass this to every server
        #[arg(long, hide = true)]
        stdio: bool,
    },
    /// Serve ViperServer's HTTP protocol to this machine
    Serve(crate::serve::Arguments),
    /// Print a completion script for a shell
    Completions { shell: clap_complete::Shell },
}

/// The exit status of the process.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Status {
    Success = 0,
    NotVerified = 1,
    Usage = 2,
    CheckFailed = 3,
    RuntimeError = 4,
}

/// A command's exit status, or what was wrong with its arguments.
pub(crate) type Exit = Result<Status, String>;

pub(crate) fn main(words: Vec<OsString>) -> Status {
    let mut parser = Arguments::command().version(version());
    match words.get(1).map(|word| word.to_string_lossy()).as_deref() {
        Some("--help" | "help") => parser = parser.after_long_help(silicon::flags::help()),
        None | Some("-h" | "-V" | "--version") => {}
        Some(word) if Command::has_subcommand(word) => {}
        Some(_) if words.iter().any(|word| word == "--help") => return main(vec![words[0].clone(), "--help".into()]),
        Some(_) => return silicon::main(&words[1..]),
    }
    match parser.try_get_matches_from(words).and_then(|matches| Arguments::from_arg_matches(&matches)) {
        Ok(arguments) => dispatch(arguments.command).unwrap_or_else(|why| {
            terminal::complain(&format!("error: {why}\n"));
            Status::Usage
        }),
        Err(error) => {
            error.print().ok();
            if error.use_stderr() { Status::Usage } else { Status::Success }
        }
    }
}

fn dispatch(command: Command) -> Exit {
    match command {
        Command::Verify(arguments) => verify::main(&arguments),
        Command::Run(arguments) => run::main(&arguments),
        Command::Build(arguments) => build::main(&arguments),
        Command::Translate(arguments) => translate::main(&arguments),
        Command::Compare(arguments) => compare::main(&arguments),
        Command::Lsp { settings, .. } => crate::lsp::main(settings.options()?),
        Command::Serve(arguments) => crate::serve::main(&arguments),
        Command::Completions { shell } => {
            let drop_in = silicon::flags::honoured();
            let mut command = Arguments::command().version(version()).args(drop_in.get_arguments());
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut command, "germanium", &mut script);
            terminal::emit(&String::from_utf8_lossy(&script));
            Ok(Status::Success)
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
