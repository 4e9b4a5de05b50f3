//! What the command line and the servers share. It knows none of them.

pub(crate) mod explanation;
pub(crate) mod memory;
pub(crate) mod settings;
pub(crate) mod silicon;
pub(crate) mod terminal;
pub(crate) mod viperserver;

/// The exit status of the process.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Status {
    Success = 0,
    NotVerified = 1,
    Usage = 2,
    CheckFailed = 3,
    RuntimeError = 4,
}

/// A command's exit status, or what was wrong with its arguments.
pub(crate) type Exit = Result<Status, String>;

pub(crate) fn version() -> String {
    format!("{} ({})", env!("CARGO_PKG_VERSION"), germanium::solver_version())
}

impl Status {
    pub(crate) fn of(report: &germanium::Report) -> Status {
        if report.verdict == germanium::Verdict::Verified { Status::Success } else { Status::NotVerified }
    }
}
