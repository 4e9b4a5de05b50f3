//! How a run ends.

use std::fmt;

use germanium_ir::Span;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Outcome {
    /// The entry's results. A native program prints each on a line of its own, after the program's output.
    Returned(Vec<Value>),
    Stopped(Box<Stop>),
    Cancelled,
}

/// A result of the entry.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Value {
    Int(i64),
    Bool(bool),
    /// Any other value, as messages show it.
    Other(String),
}

/// A failed check or a run-time error. It displays as a native program reports it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Stop {
    pub kind: StopKind,
    /// For a check, `error:reason` as for a failed proof; else `runtime.error:` and a cause.
    pub id: String,
    pub place: Place,
    /// The specification and the conjunct that failed, or the error.
    pub message: String,
    /// Where the failing conjunct stands, if that is elsewhere.
    pub conjunct: Option<Place>,
    /// The variables and fields that the failing conjunct read, each with its value.
    pub values: Vec<(String, String)>,
    /// The innermost activations, innermost first.
    pub stack: Vec<Activation>,
    /// How many more activations there were.
    pub omitted: usize,
    /// For a field that is not owned, if that was asked for. A native program does not know it.
    pub loss: Option<Loss>,
}

/// Who has a field that is not owned, or had it last.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Loss {
    pub kind: LossKind,
    pub text: String,
    /// The call at which it was lost.
    pub call: Option<Place>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LossKind {
    NotReturned,
    NotPassed,
    OutsideLoop,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum StopKind {
    CheckFailed,
    RuntimeError,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Place {
    pub span: Span,
    /// `file:line:column`
    pub text: String,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Activation {
    /// A method, function or predicate, as the source names it.
    pub member: String,
    /// How far it had come.
    pub place: Place,
}

impl StopKind {
    pub fn exit_status(self) -> u8 {
        match self {
            StopKind::CheckFailed => 3,
            StopKind::RuntimeError => 4,
        }
    }

    pub(crate) fn heading(self) -> &'static str {
        match self {
            StopKind::CheckFailed => "check failed",
            StopKind::RuntimeError => "run-time error",
        }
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
        writeln!(f, "{}: {}: {}", self.place.text, self.kind.heading(), self.message)?;
        if let Some(conjunct) = &self.conjunct {
            writeln!(f, "  stated at {}", conjunct.text)?;
        }
        for (name, value) in &self.values {
            writeln!(f, "  where {name} is {value}")?;
        }
        for activation in &self.stack {
            writeln!(f, "  in {} at {}", activation.member, activation.place.text)?;
        }
        if self.omitted > 0 {
            writeln!(f, "  and {} more", self.omitted)?;
        }
        Ok(())
    }
}
