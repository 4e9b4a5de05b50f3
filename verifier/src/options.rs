use std::collections::HashSet;
use std::path::PathBuf;

use germanium_ir::{Name, Span};

use crate::Cancellation;

#[derive(Clone, Debug)]
pub struct Options {
    /// The members to report on; all if absent. The functions that they use are verified too, but not reported.
    pub selection: Option<HashSet<Name>>,
    /// For each member; 0 is unlimited.
    pub errors_to_report: usize,
    pub exhale_mode: ExhaleMode,
    pub joining: Joining,
    pub assume_injectivity_on_inhale: bool,
    pub respect_function_pre_perm_amounts: bool,
    /// The most steps that the solver may take on one obligation. The bound on instances grows with it.
    pub step_budget: u32,
    /// Z3 parameters by their full names, such as `smt.arith.nl`. A member's `@proverConfigArgs` come after these.
    pub prover_settings: Vec<(String, String)>,
    pub counterexamples: bool,
    /// For a further run over members whose verdicts are known. No verdict may be taken from it.
    pub inquiry: Option<Inquiry>,
    /// A folder that gets one SMT-LIB script for each member that needed the solver.
    pub smt_log: Option<PathBuf>,
    pub cancellation: Cancellation,
}

/// What to find out about the selected members.
#[derive(Clone, Debug, Default)]
pub struct Inquiry {
    pub explains: Option<Detail>,
    /// A path goes on after a missing permission and after a failed quantifier, while there are errors left to report.
    pub goes_on: bool,
    pub counts_instances: bool,
    /// Finds the statements that some path can reach.
    pub finds_reached: bool,
    /// In place of verifying a method, shows the state before the first statement in this span.
    pub statement: Option<Span>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Detail {
    /// Only what might mend a failure.
    Proposals,
    Full,
}

/// How permission is looked for among chunks that may be aliases.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum ExhaleMode {
    /// One chunk must have all of it.
    Greedy,
    /// The sum over all aliases counts.
    Complete,
    /// Greedy first, complete before giving up.
    OnDemand,
}

/// When the paths of a method are first tried joined. The verdict does not depend on it, which tests check.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Joining {
    Never,
    WhereItPays,
    Always,
}

impl Options {
    pub const STEP_BUDGET: u32 = 20_000_000;
}

impl Default for Options {
    fn default() -> Options {
        Options {
            selection: None,
            errors_to_report: 1,
            exhale_mode: ExhaleMode::OnDemand,
            joining: Joining::WhereItPays,
            assume_injectivity_on_inhale: false,
            respect_function_pre_perm_amounts: false,
            step_budget: Options::STEP_BUDGET,
            prover_settings: Vec::new(),
            counterexamples: false,
            inquiry: None,
            smt_log: None,
            cancellation: Cancellation::default(),
        }
    }
}
