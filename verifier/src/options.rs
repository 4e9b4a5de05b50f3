use std::collections::HashSet;
use std::path::PathBuf;

use germanium_ir::Name;

use crate::Cancellation;

#[derive(Clone, Debug)]
pub struct Options {
    /// The members to report on; all if absent. The functions that they use are verified too, but not reported.
    pub selection: Option<HashSet<Name>>,
    /// For each member; 0 is unlimited.
    pub errors_to_report: usize,
    pub exhale_mode: ExhaleMode,
    pub assume_injectivity_on_inhale: bool,
    pub respect_function_pre_perm_amounts: bool,
    pub counterexamples: bool,
    /// A folder that gets one SMT-LIB script for each member that needed the solver.
    pub smt_log: Option<PathBuf>,
    pub cancellation: Cancellation,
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

impl Default for Options {
    fn default() -> Options {
        Options {
            selection: None,
            errors_to_report: 1,
            exhale_mode: ExhaleMode::OnDemand,
            assume_injectivity_on_inhale: false,
            respect_function_pre_perm_amounts: false,
            counterexamples: false,
            smt_log: None,
            cancellation: Cancellation::default(),
        }
    }
}
