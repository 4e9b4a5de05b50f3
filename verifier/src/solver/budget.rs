//! How hard to try. Limits count Z3's own steps and instances, not time, so no answer depends on the machine's load.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Effort {
    /// For a question where "no" only costs precision or time.
    Check,
    /// For how a quantified permission divides among chunks.
    Split,
    /// For an obligation, at first.
    Prove,
}

impl Effort {
    pub(super) fn steps(self, budget: u32) -> u32 {
        budget.min(match self {
            Effort::Check => 100_000,
            Effort::Split => 1_000_000,
            Effort::Prove => 5_000_000,
        })
    }
}

/// How a session of Z3 is set up.
#[derive(Clone, Copy)]
pub(super) struct Setup {
    /// A factor on each quantifier's weight. A chain of instances ends when its weights add up to a hundred.
    pub weight: u32,
    /// The most instances in one query. Z3 counts no steps while it matches, so only this ends a matching loop.
    pub instances: u32,
    pub has_models: bool,
}

impl Setup {
    /// That of the session which follows a member's paths.
    pub(super) const INCREMENTAL: Setup = Setup { weight: 1, instances: 20_000, has_models: false };

    /// Z3 often drowns in instances that the proof does not need, and is quick with chains of seven.
    pub(super) const SHALLOW: Setup = Setup { weight: 14, ..Setup::INCREMENTAL };

    /// The last that an obligation gets.
    pub(super) fn thorough(steps: u32) -> Setup {
        Setup { weight: 1, instances: (steps / 500).max(Setup::INCREMENTAL.instances), has_models: true }
    }
}
