//! The command line: one module for each command, and the ways to print a report.

mod build;
mod compare;
pub(crate) mod drop_in;
mod engine;
mod files;
mod human;
mod jar;
mod json;
mod progress;
mod run;
mod translate;
mod verify;

use clap::Subcommand;

use crate::common::Exit;

#[derive(Subcommand)]
#[command(defer = true)]
pub(crate) enum Command {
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
    /// Copy a front end's Viper jar, with Germanium as its engine in place of Silicon
    Jar(jar::Arguments),
    /// Serve the jar that started this process
    #[command(hide = true)]
    Engine(engine::Arguments),
}

pub(crate) fn main(command: Command) -> Exit {
    match command {
        Command::Verify(arguments) => verify::main(&arguments),
        Command::Run(arguments) => run::main(&arguments),
        Command::Build(arguments) => build::main(&arguments),
        Command::Translate(arguments) => translate::main(&arguments),
        Command::Compare(arguments) => compare::main(&arguments),
        Command::Jar(arguments) => jar::main(&arguments),
        Command::Engine(_) => engine::main(),
    }
}
