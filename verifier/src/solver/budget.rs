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

/// What one query may use.
#[derive(Clone, Copy)]
pub(super) struct Limit {
    pub steps: u32,
    /// Matches of triggers. Z3 counts no steps while it matches, and most of a failing query's time goes there.
    pub matches: u32,
}

impl Effort {
    pub(super) fn limit(self, budget: u32) -> Limit {
        let (steps, matches) = match self {
            Effort::Check => (2_500, 200),
            Effort::Split => (100_000, 5_000),
            Effort::Prove => (2_000_000, 100_000),
        };
        Limit { steps: steps.min(budget), matches }
    }
}

impl Limit {
    /// For the facts of a path, whose instances all later queries share.
    pub(super) const SHARED_MATCHES: u32 = 400_000;

    /// All of the budget.
    pub(super) fn full(steps: u32) -> Limit {
        Limit { steps, matches: (steps / 25).max(Limit::SHARED_MATCHES) }
    }
}

/// How a session of Z3 is set up.
#[derive(Clone, Copy)]
pub(super) struct Setup {
    /// Chains of instances up to this long are made at once, longer ones only when all else is consistent.
    pub eagerness: u32,
    /// See [`Setup::instance_cost`].
    pub patience: u32,
    /// Triggers that are premises match only atoms that are true. See [`Term::awaiting_premises`].
    ///
    /// [`Term::awaiting_premises`]: crate::term::Term::awaiting_premises
    pub awaits_premises: bool,
    pub has_models: bool,
}

/// What an instance costs that Z3 is not to make.
pub(super) const PROHIBITIVE: u32 = 1_000_000;

impl Setup {
    /// Most proofs need few and short chains of instances, and Z3 drowns in the others.
    pub(super) const FRUGAL: Setup = Setup { eagerness: 5, patience: 70_000, awaits_premises: true, has_models: false };

    /// The last that an obligation gets. It instantiates as Silicon does.
    pub(super) fn thorough(steps: u32) -> Setup {
        let patience = (steps / 80).max(Setup::FRUGAL.patience);
        Setup { eagerness: 100, patience, awaits_premises: false, has_models: true }
    }

    /// Z3's cost of an instance, with a brake on instances that feed each other. In a matching loop their number and
    /// their generation grow together, while a proof needs many shallow instances of a quantifier or a few deep ones.
    pub(super) fn instance_cost(self) -> String {
        let pressure = "(* total_instances (* generation generation))";
        format!("(ite (> {pressure} {}) {PROHIBITIVE} (+ weight generation))", self.patience)
    }
}
