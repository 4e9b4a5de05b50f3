//! `germanium translate`

use std::path::PathBuf;

use clap::{Args, ValueEnum};
use germanium::Format;

use super::{files, human, run};
use crate::common::settings::{Checks, Settings};
use crate::common::{Exit, Status, terminal};

#[derive(Args)]
pub(crate) struct Arguments {
    /// The program, or `-` for standard input
    file: PathBuf,
    /// What to print
    #[arg(long, value_enum)]
    to: Target,
    /// Print the program as the verifier receives it, with termination checks and triggers added
    #[arg(long)]
    prepared: bool,
    /// What the C program checks
    #[arg(long, value_enum, default_value_t = Checks::Residual)]
    checks: Checks,
    #[command(flatten)]
    earlier: files::Earlier,
    #[command(flatten)]
    settings: Settings,
}

#[derive(Clone, Copy, ValueEnum)]
enum Target {
    /// Viper text
    Viper,
    /// The IR as JSON, which `verify` reads back
    Json,
    /// The control-flow graphs, for Graphviz
    Dot,
    /// C with the run-time checks woven in, if the program verifies
    C,
}

pub(super) fn main(arguments: &Arguments) -> Exit {
    let (input, options) = (arguments.earlier.before(files::input(&arguments.file)?), arguments.settings.options()?);
    let print = |format| {
        let translated = germanium::translate(&input, &options, format, arguments.prepared);
        translated.map_err(|report| terminal::complain(&human::refusal(input.path(), &report))).ok()
    };
    let text = match arguments.to {
        Target::Viper => print(Format::Viper),
        Target::Json => print(Format::Json),
        Target::Dot => print(Format::Dot),
        Target::C => run::compile(&input, &options, arguments.checks).map(|executable| executable.to_c()),
    };
    let Some(text) = text else { return Ok(Status::NotVerified) };
    terminal::emit(&text);
    Ok(Status::Success)
}
