//! Running a verified program, or turning it into C.

use std::ffi::OsString;
use std::fmt;
use std::io::{BufRead, Write};

use germanium_runtime::{self as runtime, LossKind, StopKind, Woven};

use crate::{Binding, Cancellation, Cause, CauseKind, Diagnostic, Explanation, Report};

/// A verified program with its run-time checks woven in, as [`compile`](crate::compile) makes it.
pub struct Executable {
    woven: Woven,
    report: Report,
    explains: bool,
}

/// What a run checks.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Checks {
    /// What verification left to run time.
    #[default]
    Residual,
    /// Every specification and every heap access, whatever was proved.
    All,
    /// Nothing. A gradual program may then violate its specifications unnoticed.
    None,
}

/// How a run ended.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Outcome {
    /// `main` returned these results.
    Returned(Vec<Value>),
    /// A run-time check failed.
    CheckFailed(Box<Stop>),
    /// Something else went wrong, such as an overflow or a call of `error`.
    RuntimeError(Box<Stop>),
    /// The run was cancelled.
    Cancelled,
}

/// A result of `main`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Value {
    /// An integer.
    Int(i64),
    /// A Boolean.
    Bool(bool),
    /// Any other value, as messages show it.
    Other(String),
}

/// Why a run stopped. It displays as a native program reports it, with the call stack.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stop {
    /// What failed and where. Its counterexample is the values that the failing conjunct read. With
    /// [`Options::explanations`](crate::Options::explanations), a field that is not owned has a cause.
    pub error: Diagnostic,
    text: String,
}

impl Executable {
    /// What a C compiler needs to compile [`Executable::to_c`], beside the file and `-o`.
    pub const C_FLAGS: &[&str] = runtime::CC_FLAGS;

    pub(crate) fn new(woven: Woven, report: Report, explains: bool) -> Executable {
        Executable { woven, report, explains }
    }

    /// The report of the program's verification.
    pub fn report(&self) -> &Report {
        &self.report
    }

    /// Runs `main` on this thread, with `input` and `output` as its standard streams.
    pub fn run(&self, input: &mut dyn BufRead, output: &mut dyn Write, cancellation: &Cancellation) -> Outcome {
        self.run_with_arguments(&[], input, output, cancellation)
    }

    /// The same, with the arguments that C0's `<args>` reads.
    pub fn run_with_arguments(
        &self,
        arguments: &[OsString],
        input: &mut dyn BufRead,
        output: &mut dyn Write,
        cancellation: &Cancellation,
    ) -> Outcome {
        match runtime::interpret(&self.woven, arguments, input, output, &|| cancellation.is_cancelled(), self.explains)
        {
            runtime::Outcome::Returned(results) => Outcome::Returned(results.into_iter().map(Value::new).collect()),
            runtime::Outcome::Stopped(stop) => match stop.kind {
                StopKind::CheckFailed => Outcome::CheckFailed(self.stop(&stop)),
                StopKind::RuntimeError => Outcome::RuntimeError(self.stop(&stop)),
            },
            runtime::Outcome::Cancelled => Outcome::Cancelled,
        }
    }

    /// The program as one self-contained C file.
    pub fn to_c(&self) -> String {
        stacker::grow(germanium_ir::stack_size(), || runtime::emit_c(&self.woven))
    }

    fn stop(&self, stop: &runtime::Stop) -> Box<Stop> {
        let mut error = self.report.sources.place(Diagnostic::new(&stop.id, &stop.message), stop.place.span);
        error.counterexample = stop.values.iter().cloned().map(|(name, value)| Binding { name, value }).collect();
        let cause = |loss: &runtime::Loss| Cause {
            kind: match loss.kind {
                LossKind::NotReturned => CauseKind::NotReturned,
                LossKind::NotPassed => CauseKind::NotPassed,
                LossKind::OutsideLoop => CauseKind::OutsideLoop,
            },
            text: loss.text.clone(),
            location: loss.call.as_ref().and_then(|it| self.report.sources.locate(it.span)),
            instance: None,
        };
        error.explanation =
            stop.loss.as_ref().map(|it| Box::new(Explanation { causes: vec![cause(it)], ..Explanation::default() }));
        Box::new(Stop { error, text: stop.to_string() })
    }
}

impl Checks {
    pub(crate) fn into_runtime(self) -> runtime::Checks {
        match self {
            Checks::Residual => runtime::Checks::Residual,
            Checks::All => runtime::Checks::All,
            Checks::None => runtime::Checks::None,
        }
    }
}

impl Value {
    fn new(value: runtime::Value) -> Value {
        match value {
            runtime::Value::Int(it) => Value::Int(it),
            runtime::Value::Bool(it) => Value::Bool(it),
            runtime::Value::Other(it) => Value::Other(it),
        }
    }
}

impl fmt::Debug for Executable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Executable").field("report", &self.report).finish_non_exhaustive()
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Value::Int(it) => it.fmt(f),
            Value::Bool(it) => it.fmt(f),
            Value::Other(it) => it.fmt(f),
        }
    }
}

impl fmt::Display for Stop {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}
