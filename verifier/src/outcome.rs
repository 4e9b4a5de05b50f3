//! How a rule ends: with its successors, or with the reason why its path stops.

use germanium_ir::failure::Failure;
use germanium_ir::{Diagnostic, DiagnosticKind, Span};

use crate::state::{State, Trail};

/// Why a path ends early.
pub(crate) enum Stop {
    Failed(Box<Failed>),
    /// No run takes it.
    Infeasible,
    /// The whole member ends.
    Unsupported(Box<Diagnostic>),
    Cancelled,
}

pub(crate) struct Failed {
    pub failure: Failure,
    pub trail: Trail,
    /// A check has been recorded that stops any run that gets here.
    pub checked: bool,
    /// It uses up the member's budget of errors.
    pub counted: bool,
    /// It has been forgiven already, inside an expression.
    pub excused: bool,
}

pub(crate) type Result<T> = std::result::Result<T, Stop>;

/// The successors of a rule, in depth-first order. An outer `Err` is the only successor.
pub(crate) type Forked<T> = Result<Vec<Result<(State, T)>>>;

pub(crate) fn single<T>(state: State, value: T) -> Forked<T> {
    Ok(vec![Ok((state, value))])
}

/// The first stop among these paths, other than being infeasible.
pub(crate) fn all_succeed<T>(paths: Forked<T>) -> Result<()> {
    let stops = paths.unwrap_or_else(|stop| vec![Err(stop)]).into_iter().filter_map(Result::err);
    stops.into_iter().find(|stop| !matches!(stop, Stop::Infeasible)).map_or(Ok(()), Err)
}

pub(crate) fn unsupported(span: Span, message: impl Into<String>) -> Stop {
    Stop::Unsupported(Box::new(Diagnostic::new(DiagnosticKind::Unsupported, span, message)))
}
