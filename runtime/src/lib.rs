//! Runs verified programs: weaves the residual checks in, then interprets the result or emits it as C.
//!
//! `weave` makes every decision, and leaves it in `code`, a small language of words and memory. `interpreter` and `c`
//! only carry that out, which is why they agree.
//!
//! `runtime` knows no solver and no symbolic term. It is internal to Germanium: the stable API is the `germanium` crate.

mod c;
mod code;
mod interpreter;
mod outcome;
mod weave;

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::io::{BufRead, Write};

use germanium_ir::print::Notation;
use germanium_ir::residual::Residual;
use germanium_ir::{Diagnostic, Name, Program, SourceMap};
pub use outcome::{Activation, Loss, LossKind, Outcome, Place, Stop, StopKind, Value};

/// What a run checks.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Checks {
    /// What verification left.
    #[default]
    Residual,
    /// Every specification and every access: the paper's dynamic semantics.
    All,
    None,
}

/// An executable program with its checks.
pub struct Woven {
    code: code::Code,
    bytecode: interpreter::Bytecode,
}

/// Makes a prepared, verified program executable, on a thread with [`germanium_ir::stack_size`]. `residuals` are by
/// method name. Refuses a program whose entry can reach something that cannot be executed.
pub fn weave(
    program: &Program,
    residuals: &BTreeMap<Name, Residual>,
    checks: Checks,
    notation: &dyn Notation,
    sources: &SourceMap,
) -> Result<Woven, Diagnostic> {
    let code = weave::weave(program, residuals, checks, notation, sources)?;
    Ok(Woven { bytecode: interpreter::compile(&code), code })
}

/// Runs the program. `cancelled` is asked now and then. If it `explains`, a run that lacks a field is repeated, silently.
pub fn interpret(
    woven: &Woven,
    arguments: &[OsString],
    input: &mut dyn BufRead,
    output: &mut dyn Write,
    cancelled: &dyn Fn() -> bool,
    explains: bool,
) -> Outcome {
    interpreter::run(&woven.code, &woven.bytecode, arguments, input, output, cancelled, explains)
}

/// The program as one C file. Like weaving, this needs a thread with [`germanium_ir::stack_size`].
pub fn emit_c(woven: &Woven) -> String {
    c::emit(&woven.code)
}

/// What `cc` needs, beside the file and `-o`, to compile the result of [`emit_c`]. Aligned functions keep the
/// speed of a predicate's walk independent of the code before it.
pub const CC_FLAGS: &[&str] = &["-O2", "-falign-functions=64", "-pthread"];
