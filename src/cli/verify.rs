//! `germanium verify`

use std::path::PathBuf;

use clap::Args;

use super::settings::Settings;
use super::{Status, files, human, json, terminal};

#[derive(Args)]
pub(super) struct Arguments {
    /// Programs, folders of programs, or `-` for standard input
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Print one line of JSON for each file
    #[arg(long)]
    json: bool,
    /// Give counterexamples in the JSON too
    #[arg(long)]
    counterexamples: bool,
    #[command(flatten)]
    settings: Settings,
}

pub(super) fn main(arguments: &Arguments) -> Status {
    let inputs = match files::inputs(&arguments.files) {
        Ok(inputs) => inputs,
        Err(why) => {
            terminal::complain(&format!("error: {why}\n"));
            return Status::Usage;
        }
    };
    let mut options = arguments.settings.options();
    options.counterexamples = arguments.counterexamples || !arguments.json;
    options.cancellation = terminal::cancel_on_interrupt();

    let mut status = Status::Success;
    let verify = |input: &_| germanium::verify(input, &options);
    files::in_order(&inputs, options.threads, verify, |input, report| {
        status = status.max(Status::of(&report));
        if arguments.json {
            terminal::emit(&json::Answer::new(input.path(), &report).line());
        } else {
            terminal::show(&human::report(input.path(), &report));
        }
    });
    status
}
