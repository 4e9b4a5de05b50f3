//! Which programs each property is tested on.

use super::stmt::Kind;
use crate::search::Property;

/// What a program dwells on. Most faults need several things to coincide, which independent choices would rarely give.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Theme {
    Mixed,
    /// Enough conditionals for paths to be joined.
    Branching,
    /// Calls, whose results need variables that the translation makes up.
    Calls,
    /// Quantified permissions.
    Quantified,
    /// `perm` and `forperm`, in quantified permissions too.
    Introspection,
    /// Loops, labels and `goto`, which see only a part of the heap.
    Jumps,
    /// Random predicates, folded in part and over aliases.
    Fractions,
    Wands,
    /// Members that promise too much, and call themselves from odd places.
    Recursion,
    /// A few functions whose order decides which may use which, since a call or only an axiom links them.
    Linked,
}

impl Theme {
    /// Every other seed of an invariance has a theme that is likely to strain it.
    pub(crate) fn of(property: Property, seed: u64) -> Theme {
        use Theme::*;
        let all = [Mixed, Branching, Quantified, Introspection, Jumps, Fractions, Wands, Recursion];
        let favoured: &[Theme] = match property {
            Property::Permuting => &[Recursion, Linked],
            Property::Caching => &[Linked],
            Property::Renaming => &[Calls],
            Property::Naming | Property::Instantiating => &[Introspection, Wands],
            Property::Joining => &[Branching],
            _ => return all[seed as usize % all.len()],
        };
        let themes = if seed.is_multiple_of(2) { favoured } else { &all };
        themes[seed as usize / 2 % themes.len()]
    }

    /// Every method is meant to have one of these statements.
    pub(super) fn signature(self) -> &'static [Kind] {
        match self {
            Theme::Calls => &[Kind::Call],
            Theme::Introspection => &[Kind::Exhale, Kind::Exhale, Kind::Inhale],
            Theme::Jumps => &[Kind::While, Kind::GotoLoop],
            Theme::Fractions => &[Kind::Fold],
            Theme::Wands => &[Kind::Package],
            _ => &[],
        }
    }
}
