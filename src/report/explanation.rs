//! Why a proof failed, what to do about it, and what holds at a statement.

use serde::{Deserialize, Serialize};

use super::{Branch, Location};

/// What [`Options::explanations`](crate::Options::explanations) adds to a failed proof. Formulas are in the program's own
/// syntax, with `_` for a value that has no name there.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Explanation {
    /// Where a missing permission or fact is, the likeliest first.
    pub causes: Vec<Cause>,
    /// For a missing permission, what is held instead.
    pub held: Option<Vec<String>>,
    /// Whether the goal is false or merely unproved, if a counterexample was looked for or the proof was given up.
    pub certainty: Option<Certainty>,
    /// For a proof that was given up, the quantifiers with the most instances early in the last attempt.
    pub instances: Vec<Instances>,
    /// Quantifiers whose instances keep triggering those of the next, and the last's those of the first.
    pub matching_loop: Vec<Quantifier>,
    /// Alternatives. The member was verified with each: this error was gone, and its place could still be reached.
    pub fixes: Vec<Fix>,
}

/// One reason for a failure.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Cause {
    /// What sort of reason it is.
    pub kind: CauseKind,
    /// The reason in words. They say "here" for the location.
    pub text: String,
    /// The statement, the loop or the member that it is about.
    pub location: Option<Location>,
    /// The predicate instance or the wand that it is about, in the words of the location if there is one.
    pub instance: Option<String>,
}

/// What sort of reason a [`Cause`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub enum CauseKind {
    /// It is inside an instance that is held.
    Folded,
    /// The instance has to be folded first.
    NotFolded,
    /// It is on the right side of a wand that is held.
    Promised,
    /// A statement, a loop or an earlier conjunct has taken it.
    GivenAway,
    /// Only a part is held.
    Fraction,
    /// A loop's invariant does not carry it.
    OutsideLoop,
    /// A callee's postcondition does not give it.
    NotReturned,
    /// In a run: a caller owns it, and has not passed it on.
    NotPassed,
    /// A contract, an invariant or a predicate reads it without having it.
    Unframed,
    /// Neither the precondition nor an allocation gives it.
    NeverHeld,
    /// The quantified permissions that are held may not have it.
    Uncovered,
    /// The receiver is null, or may be.
    Null,
    /// What is known on the path rules the claim out.
    Contradicted,
    /// The claim follows from a recursive or opaque function's definition, of which a proof gets only a part.
    Definition,
}

/// What is known of a goal that was not proved.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Certainty {
    /// The counterexample makes it false, and was shown to meet every known fact that bears on it.
    Refuted,
    /// It may be true. A counterexample, if there is one, is only the solver's guess.
    Unknown,
}

/// A quantifier that the solver has.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Quantifier {
    /// Its variables and triggers, or what it is for if the program has not written it.
    pub text: String,
    /// Where it is written, or the function that it defines.
    pub location: Option<Location>,
}

/// How often a quantifier was instantiated.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Instances {
    /// Which one.
    pub quantifier: Quantifier,
    /// How often.
    pub count: usize,
}

/// An edit that removes an error.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Fix {
    /// What it does, in words.
    pub title: String,
    /// In the order of the text. Their positions are those before any is made.
    pub insertions: Vec<Insertion>,
    /// Whether the member then has no error at all.
    pub verifies: bool,
}

/// A part of a [`Fix`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Insertion {
    /// An empty range.
    pub location: Location,
    /// What goes there. Its lines end in `\n`, whatever the file's do.
    pub text: String,
}

/// What [`inspect`](crate::inspect) finds at a position.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Inspection {
    /// The statement there.
    pub statement: Option<Location>,
    /// The state before it, on each of the first few paths that get there.
    pub states: Vec<PathState>,
    /// Whether further paths may get there.
    pub partial: bool,
    /// Those of the innermost quantifier there, if they are inferred.
    pub triggers: Option<Triggers>,
}

/// What one path holds and knows, in the program's own syntax.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct PathState {
    /// The branches that it has taken.
    pub branches: Vec<Branch>,
    /// Its permissions.
    pub held: Vec<String>,
    /// The permissions that the loops around the statement have left outside.
    pub outside: Vec<String>,
    /// Those of its facts that can be written with the variables in scope.
    pub known: Vec<String>,
    /// Whether a `?` may stand for more.
    pub imprecise: bool,
    /// Whether the path has an error earlier. What was missing there is then taken as given.
    pub after_error: bool,
}

/// The triggers that were inferred for a quantifier.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Triggers {
    /// The quantifier.
    pub location: Option<Location>,
    /// Alternatives, each such as `{f(i), g(j)}`. Empty if none was found.
    pub sets: Vec<String>,
}

impl CauseKind {
    /// The kind in lower case, as the JSON output has it.
    pub fn name(self) -> &'static str {
        match self {
            CauseKind::Folded => "folded",
            CauseKind::NotFolded => "not-folded",
            CauseKind::Promised => "promised",
            CauseKind::GivenAway => "given-away",
            CauseKind::Fraction => "fraction",
            CauseKind::OutsideLoop => "outside-loop",
            CauseKind::NotReturned => "not-returned",
            CauseKind::NotPassed => "not-passed",
            CauseKind::Unframed => "unframed",
            CauseKind::NeverHeld => "never-held",
            CauseKind::Uncovered => "uncovered",
            CauseKind::Null => "null",
            CauseKind::Contradicted => "contradicted",
            CauseKind::Definition => "definition",
        }
    }
}

impl Certainty {
    /// The certainty in lower case, as the JSON output has it.
    pub fn name(self) -> &'static str {
        match self {
            Certainty::Refuted => "refuted",
            Certainty::Unknown => "unknown",
        }
    }
}
