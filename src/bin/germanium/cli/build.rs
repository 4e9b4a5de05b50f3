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
    /// The program, or the files of a C0 program in order
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Where to put the native program
    #[arg(short, long, value_name = "EXE")]
    output: PathBuf,
    /// What the native program checks
    #[arg(long, value_enum, default_value_t = Checks::Residual)]
    checks: Checks,
    #[command(flatten)]
    earlier: files::Earlier,
    #[command(flatten)]
    settings: Settings,
}

pub(super) fn main(arguments: &Arguments) -> Exit {
    let input = arguments.earlier.program(&arguments.files)?;
    let output = arguments.output.canonicalize().ok();
    let mut sources = arguments.files.iter().chain(arguments.earlier.paths());
    if let Some(file) = sources.find(|file| output.is_some() && file.canonicalize().ok() == output) {
        return Err(format!("the output would overwrite {}", file.display()));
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
