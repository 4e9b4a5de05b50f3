//! `germanium translate`

use std::path::PathBuf;

use clap::{Args, ValueEnum};
use germanium::Format;

use super::settings::Settings;
use super::{Status, files, human, terminal};

#[derive(Args)]
pub(super) struct Arguments {
    /// The program, or `-` for standard input
    file: PathBuf,
    /// What to print
    #[arg(long, value_enum)]
    to: Target,
    /// Print the program as the verifier receives it, with termination checks and triggers added
    #[arg(long)]
    prepared: bool,
    #[command(flatten)]
    settings: Settings,
}

#[derive(Clone, Copy, ValueEnum)]
enum Target {
    /// Viper text
    Viper,
    /// The control-flow graphs, for Graphviz
    Dot,
}

pub(super) fn main(arguments: &Arguments) -> Status {
    let input = match files::input(&arguments.file) {
        Ok(input) => input,
        Err(why) => {
            terminal::complain(&format!("error: {why}\n"));
            return Status::Usage;
        }
    };
    let format = match arguments.to {
        Target::Viper => Format::Viper,
        Target::Dot => Format::Dot,
    };
    match germanium::translate(&input, &arguments.settings.options(), format, arguments.prepared) {
        Ok(text) => {
            terminal::emit(&text);
            Status::Success
        }
        Err(report) => {
            terminal::complain(&human::report(input.path(), &report));
            Status::NotVerified
        }
    }
}
