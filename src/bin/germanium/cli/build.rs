//! `germanium build`

use std::path::{Path, PathBuf};
use std::process::Command;

use clap::Args;
use germanium::Executable;

use super::{files, run};
use crate::common::settings::{Checks, Settings};
use crate::common::{Exit, Status, terminal};

#[derive(Args)]
#[command(after_help = "The C compiler is $CC, or else `cc`. It gets $CFLAGS after Germanium's own flags.")]
pub(crate) struct Arguments {
    /// The program
    file: PathBuf,
    /// Where to put the native program
    #[arg(short, long, value_name = "EXE")]
    output: PathBuf,
    /// What the native program checks
    #[arg(long, value_enum, default_value_t = Checks::Residual)]
    checks: Checks,
    #[command(flatten)]
    settings: Settings,
}

pub(super) fn main(arguments: &Arguments) -> Exit {
    let input = files::input(&arguments.file)?;
    if arguments.output.canonicalize().is_ok_and(|output| arguments.file.canonicalize().ok() == Some(output)) {
        return Err(format!("the output would overwrite {}", arguments.file.display()));
    }
    let Some(executable) = run::compile(&input, &arguments.settings.options()?, arguments.checks) else {
        return Ok(Status::NotVerified);
    };
    Ok(compile_c(&executable.to_c(), &arguments.output).map_or_else(
        |why| {
            terminal::complain(&format!("error: {why}\n"));
            Status::NotVerified
        },
        |()| Status::Success,
    ))
}

fn compile_c(code: &str, output: &Path) -> Result<(), String> {
    let words = |variable| shlex::split(&std::env::var(variable).unwrap_or_default()).unwrap_or_default();
    let compiler = words("CC");
    let (program, own_flags) = compiler.split_first().map_or(("cc", &[][..]), |(first, rest)| (first, rest));

    let unwritable = |error| format!("cannot write the C file: {error}");
    let folder = tempfile::tempdir().map_err(unwritable)?;
    let source = folder.path().join("program.c");
    std::fs::write(&source, code).map_err(unwritable)?;

    let mut command = Command::new(program);
    command.args(own_flags).arg(&source).arg("-o").arg(output).args(Executable::C_FLAGS).args(words("CFLAGS"));
    let status = command.status().map_err(|error| format!("cannot run the C compiler `{program}`: {error}"))?;
    if status.success() { Ok(()) } else { Err(format!("the C compiler `{program}` failed ({status})")) }
}
