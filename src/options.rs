//! How to verify.

use std::num::NonZeroU32;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use crate::{Cache, Diagnostic};

/// The settings of one verification. Start from [`Options::default`] and assign the fields to change.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// The time allowed for one program, reading included. Members that finish in time keep their results.
    pub timeout: Option<Duration>,
    /// Stops the verification from another thread.
    pub cancellation: Cancellation,
    /// The number of threads to verify on; 0, the default, is one for each core. Results do not depend on it.
    pub threads: usize,
    /// The number of errors to look for in each member; 0 is unlimited. The default is 1.
    pub errors_to_report: usize,
    /// Whether errors come with values that lead to them.
    pub counterexamples: bool,
    /// Whether failed proofs come with an [`Explanation`](crate::Explanation), and with a counterexample of just the
    /// values that bear on them. A member that fails is verified again for that, and once more for each fix that is
    /// tried. [`Event::Finished`](crate::Event::Finished) does not wait for it.
    pub explanations: bool,
    /// Whether a path goes on after a missing permission or a failed quantifier, where Silicon's ends, while there are
    /// errors left to report. Errors that only follow from an earlier one are left out.
    pub keep_going: bool,
    /// Whether each member is verified a second time, for [`MemberReport::instances`](crate::MemberReport::instances).
    pub count_instances: bool,
    /// What C0's arithmetic does on overflow.
    pub overflow: Overflow,
    /// Read each of C0's contracts and invariants as `? && ..`, for programs that do not say what they own.
    pub plain: bool,
    /// How permission is looked for among possible aliases.
    pub exhale_mode: ExhaleMode,
    /// Assume, rather than prove, that inhaled quantified permissions are injective.
    pub assume_injectivity_on_inhale: bool,
    /// Read the amounts in function preconditions as written, rather than as "some or none".
    pub respect_function_pre_perm_amounts: bool,
    /// The most steps that Z3 may take on one obligation, in place of [`Options::DEFAULT_STEP_BUDGET`]. Unlike time,
    /// steps are the same on every machine.
    pub step_budget: Option<NonZeroU32>,
    /// Z3's parameters to change, by their full names, such as `("smt.arith.nl", "false")`. A later one wins, and a
    /// member's `@proverConfigArgs` wins over all. One that cannot be set gets a warning.
    pub prover_settings: Vec<(String, String)>,
    /// Report the points at which `false` can be proved.
    pub smoke_detection: bool,
    /// Whether `decreases` clauses are part of the language and are checked. On by default.
    pub termination: bool,
    /// Whether `adt` declarations are part of the language. On by default.
    pub adts: bool,
    /// A folder that gets an SMT-LIB script for each member that needs the solver.
    pub smt_log: Option<PathBuf>,
    /// Verify only the members of these names, and the functions and predicates that they depend on.
    /// Names that the program lacks are passed over, but it must have one of them.
    pub select: Option<Vec<String>>,
    /// Verify only the methods whose names match this pattern as a whole. If none does, there is a warning.
    pub include_methods: Option<String>,
    /// Do not verify the methods whose names match this pattern as a whole. If none does, there is a warning.
    pub exclude_methods: Option<String>,
    /// How those two patterns are read.
    pub patterns: Patterns,
    /// Verify only this share of the members.
    pub shard: Option<Shard>,
    /// Remembers the answers for members, so that they are not verified again while they stay unchanged.
    pub cache: Option<Cache>,
}

/// One of several disjoint shares of a program's members, which together are all of them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Shard {
    index: usize,
    count: usize,
}

/// The syntax of [`Options::include_methods`] and [`Options::exclude_methods`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Patterns {
    /// Both are regular expressions.
    #[default]
    Regex,
    /// As Silicon's flags: the first has the wildcards `?` and `*`, and the second is a regular expression.
    ///
    /// One that matches no method that way, or has a `.` among its wildcards, is read with a warning as a regular
    /// expression in which `*` is any text.
    Silicon,
}

/// What C0's arithmetic does with a result that does not fit in 32 bits.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Overflow {
    /// The run stops with an error, so proofs may use mathematical integers.
    #[default]
    Stop,
    /// The result wraps around, in runs and proofs alike.
    Wrap,
}

/// How permission is looked for among heap chunks that may be aliases.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ExhaleMode {
    /// One chunk must have all of it.
    Greedy,
    /// The sum over all aliases counts.
    Complete,
    /// Greedy first, and complete before giving up.
    #[default]
    OnDemand,
}

/// A switch that stops verifications, in the middle of a solver query if need be. Its clones share it.
#[derive(Clone, Debug, Default)]
pub struct Cancellation(Arc<AtomicBool>);

impl Default for Options {
    fn default() -> Options {
        Options {
            timeout: None,
            cancellation: Cancellation::default(),
            threads: 0,
            errors_to_report: 1,
            counterexamples: false,
            explanations: false,
            keep_going: false,
            count_instances: false,
            overflow: Overflow::default(),
            plain: false,
            exhale_mode: ExhaleMode::default(),
            assume_injectivity_on_inhale: false,
            respect_function_pre_perm_amounts: false,
            step_budget: None,
            prover_settings: Vec::new(),
            smoke_detection: false,
            termination: true,
            adts: true,
            smt_log: None,
            select: None,
            include_methods: None,
            exclude_methods: None,
            patterns: Patterns::default(),
            shard: None,
            cache: None,
        }
    }
}

impl Options {
    /// What an absent [`Options::step_budget`] stands for. It may change between releases.
    pub const DEFAULT_STEP_BUDGET: u32 = germanium_verifier::Options::STEP_BUDGET;

    /// These options without the prover settings that cannot be made, each of which adds to the warnings.
    pub(crate) fn usable(&self, warnings: &mut Vec<Diagnostic>) -> Options {
        let mut options = self.clone();
        options.prover_settings.retain(|(key, value)| {
            let warn =
                |why| warnings.push(Diagnostic::doubt(&format!("The prover setting `{key}` has no effect: {why}")));
            germanium_verifier::check_prover_setting(key, value).map_err(warn).is_ok()
        });
        options
    }

    pub(crate) fn goes_on(&self) -> bool {
        self.keep_going && self.errors_to_report != 1
    }

    pub(crate) fn for_translation(&self) -> germanium_translate::Options {
        germanium_translate::Options {
            wrap_overflow: self.overflow == Overflow::Wrap,
            smoke_detection: self.smoke_detection,
            disable_termination: !self.termination,
            disable_adts: !self.adts,
            respect_function_pre_perm_amounts: self.respect_function_pre_perm_amounts,
        }
    }

    pub(crate) fn for_verifier(&self) -> germanium_verifier::Options {
        germanium_verifier::Options {
            errors_to_report: self.errors_to_report,
            exhale_mode: match self.exhale_mode {
                ExhaleMode::Greedy => germanium_verifier::ExhaleMode::Greedy,
                ExhaleMode::Complete => germanium_verifier::ExhaleMode::Complete,
                ExhaleMode::OnDemand => germanium_verifier::ExhaleMode::OnDemand,
            },
            assume_injectivity_on_inhale: self.assume_injectivity_on_inhale,
            respect_function_pre_perm_amounts: self.respect_function_pre_perm_amounts,
            step_budget: self.step_budget.map_or(Options::DEFAULT_STEP_BUDGET, NonZeroU32::get),
            prover_settings: self.prover_settings.clone(),
            counterexamples: self.counterexamples,
            smt_log: self.smt_log.clone(),
            ..germanium_verifier::Options::default()
        }
    }
}

impl Shard {
    /// Share `number` of `count`, if `1 <= number <= count`.
    pub fn new(number: usize, count: usize) -> Option<Shard> {
        (1..=count).contains(&number).then(|| Shard { index: number - 1, count })
    }

    pub(crate) fn holds(self, ticket: usize) -> bool {
        ticket % self.count == self.index
    }
}

impl Cancellation {
    /// Stops every verification, present or future, whose options hold this switch.
    pub fn cancel(&self) {
        self.0.store(true, Ordering::SeqCst);
    }

    /// Whether [`Cancellation::cancel`] has been called.
    pub fn is_cancelled(&self) -> bool {
        self.0.load(Ordering::SeqCst)
    }
}

/// A switch that is thrown by setting the flag, as a signal handler can.
impl From<Arc<AtomicBool>> for Cancellation {
    fn from(flag: Arc<AtomicBool>) -> Cancellation {
        Cancellation(flag)
    }
}
