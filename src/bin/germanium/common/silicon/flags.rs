//! Silicon's flags: those that Germanium honours, those that it accepts without effect, and those that it refuses.

use std::ffi::OsString;
use std::path::PathBuf;
use std::time::Duration;

use clap::{Arg, ArgAction, ArgMatches, Args, Command, FromArgMatches, ValueEnum};
use germanium::{ExhaleMode, Options};

/// Flags that tune Silicon's search, solver or logging, and never change what a program means.
const IGNORED_SWITCHES: &str = "alternativeFunctionVerificationOrder conditionalizePermissions disableCaches \
    disableCatchingExceptions disableChunkOrderHeuristics disableFunctionUnfoldTrigger disableISCTriggers \
    disableMostStateConsolidations disableNL disableTempDirectory disableValueMapCaching \
    enablePredicateTriggersOnInhale enableSimplifiedUnfolds enableTempDirectory handlePureConjunctsIndividually \
    ignoreFile no-timing parallelizeBranches proverEnableResourceBounds proverEnableTimeBounds proverRandomizeSeeds \
    unsafeWildcardOptimization useOldAxiomatization z3EnableResourceBounds z3RandomizeSeeds";
const IGNORED_VALUES: &str = "assertTimeout assertionMode checkTimeout cvc5Exe exhaleModeQP logLevel logger \
    maxHeuristicsDepth moreJoins proverArgs proverConfigArgs proverLogFile proverResourcesPerMillisecond \
    proverSaturationTimeout proverSaturationTimeoutWeights pushTimeout qpSplitTimeout stateConsolidationMode \
    tempDirectory z3Args z3ConfigArgs z3Exe z3LogFile z3ResourcesPerMillisecond z3SaturationTimeout \
    z3SaturationTimeoutWeights";

/// Flags that ask for semantics or for output that Germanium does not have.
const REFUSED_SWITCHES: &str = "disableHavocHack407 disableShortCircuitingEvaluations disableSubsumption \
    enableDebugging ideMode ideModeAdvanced printMethodCFGs reportReasonUnknown submitForEvaluation \
    writeSymbexLogFile writeTraceFile";
const REFUSED_VALUES: &str =
    "logConfig mapAxiomatizationFile multisetAxiomatizationFile sequenceAxiomatizationFile setAxiomatizationFile";

/// A command line of Silicon's.
#[derive(Args)]
#[command(rename_all = "camelCase")]
pub(crate) struct Flags {
    pub(crate) file: PathBuf,
    /// Errors to look for in each member; 0 is no limit
    #[arg(long, value_name = "N", default_value_t = 1)]
    number_of_errors_to_report: usize,
    /// Give up after this long; 0 is no limit
    #[arg(long, value_name = "SECONDS", value_parser = crate::common::settings::seconds)]
    timeout: Option<Duration>,
    /// Verify only the methods that match this regular expression, in which `*` is any text
    #[arg(long, value_name = "PATTERN")]
    include_methods: Option<String>,
    /// Do not verify the methods that match
    #[arg(long, value_name = "PATTERN")]
    exclude_methods: Option<String>,
    /// Verify only these members, and the functions and predicates that they use
    #[arg(long, value_name = "NAME,..", value_delimiter = ',')]
    select: Option<Vec<String>>,
    /// Verify on this many threads
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    number_of_parallel_verifiers: Option<u16>,
    /// 0 is greedy, 1 complete, 2 complete on demand
    #[arg(long, value_name = "MODE", default_value_t = 2, value_parser = clap::value_parser!(u8).range(0..=2))]
    exhale_mode: u8,
    /// The same as --exhaleMode 1
    #[arg(long)]
    enable_more_complete_exhale: bool,
    /// Assume that inhaled quantified permissions are injective
    #[arg(long)]
    assume_injectivity_on_inhale: bool,
    /// Read the amounts in function preconditions as written
    #[arg(long)]
    respect_function_pre_perm_amounts: bool,
    /// Report the points at which `false` can be proved
    #[arg(long)]
    enable_smoke_detection: bool,
    /// Turn off `decreases` and `adt`, unless --plugin names them
    #[arg(long)]
    disable_default_plugins: bool,
    /// Turn off `decreases`
    #[arg(long)]
    disable_termination_plugin: bool,
    /// Turn off `adt`
    #[arg(long)]
    disable_adt_plugin: bool,
    /// Turn on standard plugins, by their class names
    #[arg(long, value_name = "CLASS:..", value_delimiter = ':')]
    plugin: Vec<String>,
    /// Print the branches taken under each error
    #[arg(long)]
    pub(crate) enable_branchcondition_reporting: bool,
    /// Print a counterexample under each error
    #[arg(long, value_name = "FORM", value_enum)]
    pub(crate) counterexample: Option<Counterexample>,
    /// Print each member's result as it comes, and keep those results on a timeout
    #[arg(long)]
    pub(crate) report_partial_results: bool,
    /// Print the program as the verifier receives it
    #[arg(long)]
    pub(crate) print_translated_program: bool,
    /// Check that the program is well-formed, and verify nothing
    #[arg(long)]
    pub(crate) parse_only: bool,
    /// Remember here which members verified (not a flag of Silicon's)
    #[arg(long, value_name = "DIR")]
    pub(crate) cache: Option<PathBuf>,
    /// Use no cache
    #[arg(long)]
    pub(crate) disable_caching: bool,
    /// Only Z3 is there
    #[arg(long, value_name = "NAME", value_parser = ["Z3", "Z3-API"])]
    prover: Option<String>,
    /// Only 1 is there
    #[arg(long, value_name = "N", value_parser = ["1"])]
    recursive_predicate_unfoldings: Option<String>,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(crate) enum Counterexample {
    #[value(alias = "native", alias = "raw", alias = "intermediate")]
    Variables,
    #[value(alias = "resolved", alias = "extended")]
    Mapped,
}

impl Flags {
    /// An error is a sentence without its full stop.
    pub(crate) fn parse(words: &[OsString]) -> Result<Flags, String> {
        let parsed = honoured().args(others()).try_get_matches_from(words).and_then(|matches| {
            let flags = Flags::from_arg_matches(&matches)?;
            Ok(refused(&matches).map_or(Ok(flags), |name| Err(format!("Germanium cannot honour --{name}"))))
        });
        parsed.unwrap_or_else(|error| {
            let text = error.to_string();
            let summary = text.trim_start_matches("error: ").split("\n\n").next().unwrap_or_default();
            Err(Vec::from_iter(summary.split_whitespace()).join(" "))
        })
    }

    /// The options that the flags ask for, the cache aside.
    pub(crate) fn options(&self) -> Result<Options, String> {
        let mut options = Options::default();
        options.errors_to_report = self.number_of_errors_to_report;
        options.timeout = self.timeout.filter(|limit| !limit.is_zero());
        options.include_methods = self.include_methods.as_ref().map(|pattern| pattern.replace('*', ".*"));
        options.exclude_methods = self.exclude_methods.as_ref().map(|pattern| pattern.replace('*', ".*"));
        options.select.clone_from(&self.select);
        options.threads = self.number_of_parallel_verifiers.map_or(0, usize::from);
        options.exhale_mode = match (self.enable_more_complete_exhale, self.exhale_mode) {
            (true, _) | (_, 1) => ExhaleMode::Complete,
            (_, 0) => ExhaleMode::Greedy,
            _ => ExhaleMode::OnDemand,
        };
        options.assume_injectivity_on_inhale = self.assume_injectivity_on_inhale;
        options.respect_function_pre_perm_amounts = self.respect_function_pre_perm_amounts;
        options.counterexamples = self.counterexample.is_some();
        self.switch_plugins(&mut options)?;
        Ok(options)
    }

    fn switch_plugins(&self, options: &mut Options) -> Result<(), String> {
        options.smoke_detection = self.enable_smoke_detection;
        options.termination = !self.disable_default_plugins;
        options.adts = !self.disable_default_plugins;
        for class in &self.plugin {
            match class.strip_prefix("viper.silver.plugin.standard.") {
                Some("termination.TerminationPlugin") => options.termination = true,
                Some("adt.AdtPlugin") => options.adts = true,
                Some("smoke.SmokeDetectionPlugin") => options.smoke_detection = true,
                Some("refute.RefutePlugin" | "predicateinstance.PredicateInstancePlugin") => {}
                _ => return Err(format!("Germanium cannot honour --plugin {class}")),
            }
        }
        options.termination &= !self.disable_termination_plugin;
        options.adts &= !self.disable_adt_plugin;
        Ok(())
    }
}

/// The flags that have an effect.
pub(crate) fn honoured() -> Command {
    let command = Command::new("germanium").no_binary_name(true).disable_help_flag(true).args_override_self(true);
    Flags::augment_args(command)
}

fn others() -> impl Iterator<Item = Arg> {
    let named =
        |lists: [&'static str; 2]| lists.into_iter().flat_map(str::split_whitespace).map(|it| Arg::new(it).long(it));
    let switches = named([IGNORED_SWITCHES, REFUSED_SWITCHES]).map(|flag| flag.action(ArgAction::SetTrue));
    switches.chain(named([IGNORED_VALUES, REFUSED_VALUES]).map(|flag| flag.allow_hyphen_values(true)))
}

fn refused(matches: &ArgMatches) -> Option<&'static str> {
    let switch = REFUSED_SWITCHES.split_whitespace().find(|name| matches.get_flag(name));
    switch.or_else(|| REFUSED_VALUES.split_whitespace().find(|name| matches.contains_id(name)))
}

/// The part of `--help` that is about these flags.
pub(crate) fn help() -> String {
    let list = |lists: [&str; 2]| {
        let mut names = Vec::from_iter(lists.into_iter().flat_map(str::split_whitespace).map(|it| format!("--{it}")));
        names.sort();
        names.chunks(4).map(|row| format!("      {}\n", row.join(" "))).collect::<String>()
    };
    format!(
        "Silicon's flags, for `germanium [SILICON FLAGS] <FILE>`:\n{}\nAccepted, without effect:\n{}\nRefused:\n{}",
        honoured().help_template("{options}").render_help(),
        list([IGNORED_SWITCHES, IGNORED_VALUES]),
        list([REFUSED_SWITCHES, REFUSED_VALUES]),
    )
}
