//! The places where a run can stop or make a call, with all the words that a report needs.

use crate::{Place, StopKind};

/// A report takes its place and construct from the innermost site that has a construct, and its reason from the site
/// that stopped. They differ when a conjunct in a predicate's body fails.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Site {
    pub(crate) member: String,
    pub(crate) place: Place,
    pub(crate) kind: StopKind,
    pub(crate) construct: Option<Wording>,
    pub(crate) reason: Wording,
    /// Whether the message is the first value, a string, instead.
    pub(crate) quotes: bool,
    pub(crate) conjunct: Option<Place>,
    pub(crate) shown: Vec<Shown>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Wording {
    pub(crate) id: String,
    pub(crate) text: String,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Shown {
    pub(crate) name: String,
    pub(crate) format: Format,
    /// The earlier value that this is a field of. If that is null, this one is left out.
    pub(crate) receiver: Option<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Format {
    Int,
    Bool,
    Ref,
    /// Shown by its length.
    Row,
    Amount,
    /// A map or a value of an ADT.
    Opaque,
}

impl Wording {
    pub(crate) fn new(id: impl Into<String>, text: impl Into<String>) -> Wording {
        Wording { id: id.into(), text: text.into() }
    }
}
