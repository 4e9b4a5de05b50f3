//! How hard to try. Limits count Z3's own steps and instances, not time, so no answer depends on the machine's load.

use crate::term::Matching;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Effort {
    /// For a question where "no" only costs precision or time.
    Check,
    /// For how a quantified permission divides among chunks.
    Split,
    /// For an obligation, at first.
    Prove,
    /// For an obligation of joined paths, once such a one has been given up.
    Retry,
}

/// What one query may use.
#[derive(Clone, Copy)]
pub(super) struct Limit {
    pub steps: u32,
    pub instances: Instances,
}

/// Z3 counts no steps while it matches triggers, and most of a failing query's time goes there.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Instances {
    pub matches: u32,
    /// The longest chain of them that is made once all else is consistent.
    pub generations: u32,
}

impl Instances {
    /// For obligations, and for the facts of a path, whose instances all later queries share.
    pub(super) const USUAL: Instances = Instances { matches: 200_000, generations: 100 };
}

impl Effort {
    pub(super) fn limit(self, budget: u32) -> Limit {
        let (steps, instances) = match self {
            Effort::Check => (10_000, Instances { matches: 200, generations: Setup::FRUGAL.eagerness }),
            Effort::Split => (100_000, Instances { matches: 5_000, ..Instances::USUAL }),
            Effort::Retry => (400_000, Instances::USUAL),
            Effort::Prove => (2_000_000, Instances::USUAL),
        };
        Limit { steps: steps.min(budget), instances }
    }
}

impl Limit {
    /// All of the budget.
    pub(super) fn full(steps: u32) -> Limit {
        Limit {
            steps,
            instances: Instances { matches: (steps / 25).max(Instances::USUAL.matches), ..Instances::USUAL },
        }
    }
}

/// How a session of Z3 is set up.
#[derive(Clone, Copy)]
pub(super) struct Setup {
    /// Chains of instances up to this long are made at once, longer ones only when all else is consistent.
    pub eagerness: u32,
    /// See [`Setup::instance_cost`].
    pub patience: u32,
    pub matching: Matching,
    /// Whether it takes the axioms that are [monotonicity](crate::term::Term::is_monotonicity).
    pub has_monotonicity: bool,
    pub has_models: bool,
}

/// What an instance costs that Z3 is not to make.
pub(super) const PROHIBITIVE: u32 = 1_000_000;

impl Setup {
    /// Most proofs need few and short chains of instances, and Z3 drowns in the others.
    pub(super) const FRUGAL: Setup = Setup {
        eagerness: 5,
        patience: 70_000,
        matching: Matching::Forwards,
        has_monotonicity: true,
        has_models: false,
    };

    /// For a goal that has drowned: programs that axiomatise multiplication mostly prove equations about it.
    pub(super) const EQUATIONAL: Setup = Setup { has_monotonicity: false, ..Setup::FRUGAL };

    /// The last that an obligation gets. It instantiates as Silicon does.
    pub(super) fn thorough(steps: u32) -> Setup {
        let patience = (steps / 140).max(Setup::FRUGAL.patience);
        Setup { eagerness: 100, patience, matching: Matching::AnyWay, has_monotonicity: true, has_models: true }
    }

    /// Z3's cost of an instance, with a brake on instances that feed each other. In a matching loop their number and
    /// their generation grow together, while a proof needs many shallow instances of a quantifier or a few deep ones.
    pub(super) fn instance_cost(self) -> String {
        let pressure = "(* total_instances (* generation generation))";
        format!("(ite (> {pressure} {}) {PROHIBITIVE} (+ weight generation))", self.patience)
    }
}
