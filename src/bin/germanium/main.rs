//! The `germanium` program: the command line and the servers, side by side on top of the library.

mod cli;
mod common;
mod lsp;
mod serve;

use std::ffi::OsString;

use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};

use self::common::viperserver::{self, ServerMode};
use self::common::{Exit, Status, settings, silicon, terminal, version};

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
#[command(defer = true)]
enum Command {
    #[command(flatten)]
    Cli(cli::Command),
    /// Be a language server for an editor, on the standard streams
    Lsp {
        #[command(flatten)]
        settings: settings::Settings,
        /// Some editors pass this to every server
        #[arg(long, hide = true)]
        stdio: bool,
    },
    /// Stand in for ViperServer on this machine, over HTTP or for the Viper IDE
    Serve(viperserver::Arguments),
    /// Print a completion script for a shell
    Completions { shell: clap_complete::Shell },
}

fn main() {
    common::memory::fit_limit();
    let status = start(without_java(std::env::args_os().collect()));
    // Not `std::process::exit`: Z3's destructors are slow, and must not run under a query that is still winding up.
    signal_hook::low_level::exit(status as i32)
}

/// The Viper IDE takes this program for `java`: it asks for the version, and then runs ViperServer's main class.
fn without_java(mut words: Vec<OsString>) -> Vec<OsString> {
    if words.len() == 2 && words[1] == "-version" {
        words[1] = "--version".into();
    } else if let Some(class) = words.iter().skip(1).position(|word| word == viperserver::MAIN_CLASS) {
        words.splice(1..=class + 1, ["serve".into()]);
    }
    words
}

fn start(words: Vec<OsString>) -> Status {
    let mut parser = Arguments::command().version(version());
    match words.get(1).map(|word| word.to_string_lossy()).as_deref() {
        Some("--help" | "help") => parser = parser.after_long_help(silicon::flags::help()),
        None | Some("-h" | "-V" | "--version") => {}
        Some(word) if Command::has_subcommand(word) => {}
        Some(_) if words.iter().any(|word| word == "--help") => return start(vec![words[0].clone(), "--help".into()]),
        Some(_) => return cli::drop_in::main(&words[1..]),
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
        Command::Cli(command) => cli::main(command),
        Command::Lsp { settings, .. } => lsp::live::main(settings.options()?),
        Command::Serve(arguments) => match arguments.server_mode {
            ServerMode::Http => serve::main(&arguments),
            ServerMode::Lsp => lsp::ide::main(&arguments),
        },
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
