//! What a verification found, as plain data.

mod describe;
mod explanation;
mod outline;
mod sources;
mod wording;

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

pub(crate) use describe::Describer;
pub use explanation::{
    Cause, CauseKind, Certainty, Explanation, Fix, Insertion, Inspection, Instances, PathState, Quantifier, Triggers,
};
pub use outline::{Declaration, DeclarationKind, Outline};
pub(crate) use sources::Sources;

/// The answer for one program.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Report {
    /// The answer in one word.
    pub verdict: Verdict,
    /// In Silicon's order: by line and column, failed `refute`s last. Empty exactly if the program verified.
    pub errors: Vec<Diagnostic>,
    /// By line and column.
    pub warnings: Vec<Diagnostic>,
    /// The members that were selected: functions, then predicates, then methods.
    pub members: Vec<MemberReport>,
    /// Whether the program may leave checks to run time: it has a `?`, or is written in C0 or GVL_C0.
    pub gradual: bool,
    /// How long the answer took.
    pub time: Duration,
    pub(crate) sources: Arc<Sources>,
}

/// The answer for a program or a member, in one word.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Verdict {
    /// Every obligation was proved or, where a `?` allows it, left to a run-time check.
    Verified,
    /// Some obligation could not be proved.
    Failed,
    /// The program cannot be read, or is not well-formed.
    Rejected,
    /// Germanium has no answer: the program uses a feature that it lacks, or it met an internal error.
    Unsupported,
    /// The time ran out, or the verification was cancelled.
    Timeout,
}

/// The answer for one function, predicate or method.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct MemberReport {
    /// Which member this is about.
    pub member: Declaration,
    /// The answer in one word.
    pub verdict: Verdict,
    /// The member's share of [`Report::errors`].
    pub errors: Vec<Diagnostic>,
    /// The member's share of [`Report::warnings`].
    pub warnings: Vec<Diagnostic>,
    /// The obligations that are left to run time, by line and column.
    pub checks: Vec<Check>,
    /// The exclusion frames of its calls and loops, by line and column.
    pub exclusions: Vec<Exclusion>,
    /// Whether the answer came from the [`Cache`](crate::Cache).
    pub cached: bool,
    /// What the proof took.
    pub statistics: Statistics,
    /// The most first, if [`Options::count_instances`](crate::Options::count_instances) is set.
    pub instances: Vec<Instances>,
}

/// An error or a warning. It displays as Silicon prints it: the message, then the position.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Diagnostic {
    /// Silicon's id, such as `assert.failed:assertion.false` or `parser.error`.
    pub id: String,
    /// Silicon's text, without the position.
    pub message: String,
    /// The offending part of the program.
    pub location: Option<Location>,
    /// The tag that a front end attached to that part.
    pub tag: Option<String>,
    /// For a failed proof, the innermost part that failed.
    pub reason: Option<Reason>,
    /// The limit that the solver met, if the proof was given up. The obligation may then well be true.
    pub given_up: Option<Limit>,
    /// The branches of the failing path, in order.
    pub branches: Vec<Branch>,
    /// Values that lead to the failure, if [`Options::counterexamples`](crate::Options::counterexamples) is set and
    /// the solver has any.
    pub counterexample: Vec<Binding>,
    /// If [`Options::explanations`](crate::Options::explanations) is set.
    pub explanation: Option<Box<Explanation>>,
}

/// The part that the second half of an error is about: a conjunct, a location, a divisor, an index and so on.
///
/// It may lie in another member than the error does, as the conjunct of a callee's precondition does.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Reason {
    /// Where the part is.
    pub location: Option<Location>,
    /// The tag that a front end attached to it.
    pub tag: Option<String>,
}

/// What the solver can run out of.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Limit {
    /// Its own steps: see [`Options::step_budget`](crate::Options::step_budget).
    Steps,
    /// Instances of quantifiers. Their bound grows with that on steps.
    Instances,
    /// Memory.
    Memory,
}

/// A condition on a failing path.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Branch {
    /// In the program's own syntax.
    pub condition: String,
    /// The condition's value on the path.
    pub holds: bool,
    /// Where the condition is.
    pub location: Option<Location>,
    /// The tag that a front end attached to the condition.
    pub tag: Option<String>,
}

/// One value in a counterexample.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Binding {
    /// A variable, a field access or a part of what failed, in the program's own syntax.
    pub name: String,
    /// Its value.
    pub value: String,
}

/// An obligation that is left to run time.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub struct Check {
    /// Where a failure of the check is reported.
    pub location: Option<Location>,
    /// What sort of fact is checked.
    pub kind: CheckKind,
    /// The fact, in the program's own syntax, such as `acc(l->next)`.
    pub text: String,
    /// The tag that a front end attached to the checked part.
    pub tag: Option<String>,
}

/// What sort of fact a run-time check establishes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum CheckKind {
    /// A Boolean expression is true.
    Value,
    /// A field is owned.
    Permission,
    /// A predicate instance holds.
    Predicate,
    /// Footprints are disjoint.
    Separation,
}

/// The permissions that a call or a loop withholds from code that would otherwise receive all that is owned.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub struct Exclusion {
    /// The call or the loop.
    pub location: Option<Location>,
    /// The permissions, in the program's own syntax.
    pub text: String,
    /// The tag that a front end attached to the call or the loop.
    pub tag: Option<String>,
}

/// What the proof of one member took.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Statistics {
    /// The obligations that were proved on every path.
    pub proved: usize,
    /// The paths that were explored.
    pub paths: usize,
    /// The questions put to the solver.
    pub queries: usize,
    /// The time in all.
    pub time: Duration,
    /// The part of the time that the solver took.
    pub solver_time: Duration,
}

/// A range of text in a file. It displays as Silicon prints it: `a.vpr@3.10--3.15`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub struct Location {
    /// The file, as the input or an import named it.
    pub file: PathBuf,
    /// The first character.
    pub start: Position,
    /// Just past the last character.
    pub end: Position,
}

/// A place in a text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Position {
    /// From 1.
    pub line: u32,
    /// From 1, counting Unicode scalar values. A tab is one column.
    pub column: u32,
}

impl Report {
    /// The run-time checks of all members, by line and column.
    pub fn checks(&self) -> Vec<&Check> {
        sorted(self.members.iter().flat_map(|member| &member.checks))
    }

    /// The exclusion frames of all members, by line and column.
    pub fn exclusions(&self) -> Vec<&Exclusion> {
        sorted(self.members.iter().flat_map(|member| &member.exclusions))
    }

    /// The text that was read for a [`Location::file`], with `\n` for every line break.
    pub fn source(&self, file: &Path) -> Option<&str> {
        self.sources.text(file)
    }
}

fn sorted<T: Ord>(items: impl Iterator<Item = T>) -> Vec<T> {
    let mut items = Vec::from_iter(items);
    items.sort();
    items
}

impl MemberReport {
    /// With each list in the order of its positions.
    pub(crate) fn arranged(mut self) -> MemberReport {
        Diagnostic::arrange(&mut self.errors);
        Diagnostic::arrange(&mut self.warnings);
        self.checks.sort();
        self.checks.dedup();
        self.exclusions.sort();
        self
    }
}

impl Verdict {
    /// The verdict in lower case, as the JSON output has it.
    pub fn name(self) -> &'static str {
        match self {
            Verdict::Verified => "verified",
            Verdict::Failed => "failed",
            Verdict::Rejected => "rejected",
            Verdict::Unsupported => "unsupported",
            Verdict::Timeout => "timeout",
        }
    }
}

impl Limit {
    /// The limit in lower case, as the JSON output has it.
    pub fn name(self) -> &'static str {
        match self {
            Limit::Steps => "steps",
            Limit::Instances => "instances",
            Limit::Memory => "memory",
        }
    }

    /// What to tell the user. `--budget` is the flag for [`Options::step_budget`](crate::Options::step_budget).
    pub fn advice(self) -> &'static str {
        match self {
            Limit::Steps => "Z3 ran out of steps, so this may yet be true. --budget raises the limit.",
            Limit::Instances => {
                "Z3 ran out of quantifier instances, perhaps in a matching loop. --budget raises the limit."
            }
            Limit::Memory => "Z3 ran out of memory, so this may yet be true. Allow it more, or fewer --threads.",
        }
    }
}

impl CheckKind {
    /// The kind in lower case, as the JSON output has it.
    pub fn name(self) -> &'static str {
        match self {
            CheckKind::Value => "value",
            CheckKind::Permission => "permission",
            CheckKind::Predicate => "predicate",
            CheckKind::Separation => "separation",
        }
    }
}

impl Diagnostic {
    pub(crate) const TIMEOUT: &str = "timeout.error";
    pub(crate) const BAD_OPTION: &str = "clioption.error";
    const DOUBTFUL_OPTION: &str = "clioption.warning";
    pub(crate) const INTERNAL: &str = "exceptional.error";

    pub(crate) fn new(id: impl Into<String>, message: impl Into<String>) -> Diagnostic {
        let (id, message) = (id.into(), message.into());
        Diagnostic {
            id,
            message,
            location: None,
            tag: None,
            reason: None,
            given_up: None,
            branches: Vec::new(),
            counterexample: Vec::new(),
            explanation: None,
        }
    }

    /// A warning about an option, from a sentence without its full stop.
    pub(crate) fn doubt(sentence: &str) -> Diagnostic {
        Diagnostic::new(Self::DOUBTFUL_OPTION, format!("Warning: {sentence}."))
    }

    /// Puts diagnostics in Silicon's order, and merges those that read the same.
    pub(crate) fn arrange(all: &mut Vec<Diagnostic>) {
        all.sort_by_key(|it| (it.id.starts_with("refute.failed"), it.location.as_ref().map(|at| at.start)));
        let mut seen = std::collections::HashSet::new();
        all.retain(|it| {
            let tags = (it.tag.clone(), it.reason.as_ref().and_then(|reason| reason.tag.clone()));
            seen.insert((it.id.clone(), it.message.clone(), it.location.clone(), tags))
        });
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.location {
            Some(location) => write!(f, "{} ({location})", self.message),
            None if [Self::TIMEOUT, Self::BAD_OPTION, Self::DOUBTFUL_OPTION, Self::INTERNAL].contains(&&*self.id) => {
                f.write_str(&self.message)
            }
            None => write!(f, "{} (<no position>)", self.message),
        }
    }
}

impl Location {
    /// The range from `start` to `end` in `file`.
    pub fn new(file: impl Into<PathBuf>, start: Position, end: Position) -> Location {
        Location { file: file.into(), start, end }
    }

    pub(crate) fn contains(&self, inner: &Location) -> bool {
        self.file == inner.file && self.start <= inner.start && inner.end <= self.end
    }
}

impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (name, start, end) = (self.file.file_name().unwrap_or_default().display(), self.start, self.end);
        write!(f, "{name}@{}.{}--{}.{}", start.line, start.column, end.line, end.column)
    }
}
