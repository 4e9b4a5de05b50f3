//! Silicon's interface, which the command line and both servers stand in for.

pub(crate) mod flags;
pub(crate) mod semantics;
pub(crate) mod wording;
