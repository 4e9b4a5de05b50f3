//! Silicon's flags: those that Germanium honours, those that it accepts without effect, and those that it refuses.

use std::ffi::OsString;
use std::path::PathBuf;
use std::time::Duration;

use clap::parser::ValueSource;
use clap::{Arg, ArgAction, ArgMatches, Args, Command, FromArgMatches, ValueEnum};
use germanium::Options;

use super::semantics::{Methods, Semantics};

/// Flags about logs and files, or that ask for what Germanium does anyway. They cannot change a verdict.
const HARMLESS: Group = Group {
    switches: "alternativeFunctionVerificationOrder disableCatchingExceptions disableTempDirectory enableTempDirectory \
        ideModeAdvanced ignoreFile no-timing proverEnableResourceBounds z3EnableResourceBounds",
    values: "cvc5Exe cvc5ResourcesPerMillisecond logLevel logger proverLogFile tempDirectory z3LogFile",
};

/// Flags that steer Silicon's search or its solver, and so can tip a proof there. They get a warning.
const WITHOUT_EFFECT: Group = Group {
    switches: "conditionalizePermissions disableCaches disableChunkOrderHeuristics disableFunctionUnfoldTrigger \
        disableISCTriggers disableMostStateConsolidations disableValueMapCaching enablePredicateTriggersOnInhale \
        enableSimplifiedUnfolds generateBlockMessages handlePureConjunctsIndividually parallelizeBranches \
        proverEnableTimeBounds proverRandomizeSeeds unsafeWildcardOptimization useOldAxiomatization z3RandomizeSeeds",
    values: "assertionMode checkTimeout exhaleModeQP maxHeuristicsDepth moreJoins proverSaturationTimeout \
        proverSaturationTimeoutWeights pushTimeout qpSplitTimeout stateConsolidationMode z3Exe z3SaturationTimeout \
        z3SaturationTimeoutWeights",
};

/// Flags that ask for semantics or for output that Germanium does not have.
const REFUSED: Group = Group {
    switches: "disableHavocHack407 disableShortCircuitingEvaluations disableSubsumption enableDebugging ideMode \
        printMethodCFGs reportReasonUnknown submitForEvaluation writeSymbexLogFile writeTraceFile",
    values: "logConfig mapAxiomatizationFile multisetAxiomatizationFile sequenceAxiomatizationFile \
        setAxiomatizationFile",
};

/// The names of some flags: those that stand alone, and those that take a value.
struct Group {
    switches: &'static str,
    values: &'static str,
}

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
    #[command(flatten)]
    methods: Methods,
    /// Verify only these members, and the functions and predicates that they use
    #[arg(long, value_name = "NAME,..", value_delimiter = ',')]
    select: Option<Vec<String>>,
    /// Verify on this many threads
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    number_of_parallel_verifiers: Option<u16>,
    #[command(flatten)]
    semantics: Semantics,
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
    /// Print the answer as one line of JSON, as `verify --json` does (not a flag of Silicon's)
    #[arg(long, conflicts_with_all = ["report_partial_results", "print_translated_program", "parse_only"])]
    pub(crate) json: bool,
    /// Use no cache
    #[arg(long)]
    pub(crate) disable_caching: bool,
    /// Only Z3 is there
    #[arg(long, value_name = "NAME", value_parser = ["Z3", "Z3-API"])]
    prover: Option<String>,
    /// Only 1 is there
    #[arg(long, value_name = "N", value_parser = ["1"])]
    recursive_predicate_unfoldings: Option<String>,
    #[arg(skip)]
    without_effect: Vec<&'static str>,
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
        let command = honoured().args([HARMLESS, WITHOUT_EFFECT, REFUSED].iter().flat_map(Group::arguments));
        let parsed = command.try_get_matches_from(without_log_levels(words)).and_then(|matches| {
            let flags = Flags { without_effect: WITHOUT_EFFECT.given(&matches), ..Flags::from_arg_matches(&matches)? };
            Ok(REFUSED
                .given(&matches)
                .first()
                .map_or(Ok(flags), |name| Err(format!("Germanium cannot honour --{name}"))))
        });
        parsed.unwrap_or_else(|error| {
            let text = error.to_string();
            let summary = text.trim_start_matches("error: ").split("\n\n").next().unwrap_or_default();
            Err(Vec::from_iter(summary.split_whitespace()).join(" "))
        })
    }

    /// The options that the flags ask for, the cache aside.
    pub(crate) fn options(&self) -> Result<Options, String> {
        let mut options = self.with_proof_options(self.semantics.options()?);
        options.timeout = self.timeout.filter(|limit| !limit.is_zero());
        options.select.clone_from(&self.select);
        options.counterexamples = self.counterexample.is_some();
        self.methods.apply(&mut options);
        Ok(options)
    }

    /// The options inside a jar, where Silver and Silicon see to the plugins, the selection and the timeout.
    pub(crate) fn options_in_jar(&self) -> Options {
        let mut options = self.with_proof_options(self.semantics.options_without_plugins());
        // The plugin has checked and removed every `decreases`, so none is left to justify a recursive postcondition.
        options.termination = false;
        options
    }

    fn with_proof_options(&self, mut options: Options) -> Options {
        options.errors_to_report = self.number_of_errors_to_report;
        options.threads = self.number_of_parallel_verifiers.map_or(0, usize::from);
        options
    }

    /// A sentence that names the flags that could change Silicon's verdict, and that do nothing here.
    pub(crate) fn warning(&self) -> Option<String> {
        let flags = Vec::from_iter(self.without_effect.iter().map(|name| format!("--{name}")));
        (!flags.is_empty()).then(|| format!("Without effect on Germanium: {}.", flags.join(", ")))
    }
}

/// The flags that have an effect.
pub(crate) fn honoured() -> Command {
    let command = Command::new("germanium").no_binary_name(true).disable_help_flag(true).args_override_self(true);
    Flags::augment_args(command)
}

/// Drops each `-L LOGGER=LEVEL ..`, which only the `=` tells from the file after it.
fn without_log_levels(words: &[OsString]) -> impl Iterator<Item = &OsString> {
    let mut in_levels = false;
    words.iter().filter(move |word| {
        let word = word.to_string_lossy();
        in_levels = word.starts_with("-L") || (in_levels && word.contains('=') && !word.starts_with('-'));
        !in_levels
    })
}

impl Group {
    fn names(&self) -> impl Iterator<Item = &'static str> + use<> {
        self.switches.split_whitespace().chain(self.values.split_whitespace())
    }

    fn arguments(&self) -> impl Iterator<Item = Arg> + use<> {
        let named = |list: &'static str| list.split_whitespace().map(|it| Arg::new(it).long(it));
        let switches = named(self.switches).map(|flag| flag.action(ArgAction::SetTrue));
        switches.chain(named(self.values).map(|flag| flag.allow_hyphen_values(true)))
    }

    fn given(&self, matches: &ArgMatches) -> Vec<&'static str> {
        self.names().filter(|name| matches.value_source(name) == Some(ValueSource::CommandLine)).collect()
    }
}

/// The part of `--help` that is about these flags.
pub(crate) fn help() -> String {
    let list = |group: Group| {
        let mut names = Vec::from_iter(group.names().map(|it| format!("--{it}")));
        names.sort();
        names.chunks(4).map(|row| format!("      {}\n", row.join(" "))).collect::<String>()
    };
    format!(
        "Silicon's flags, for `germanium [SILICON FLAGS] <FILE>`:\n{}\nAccepted, as is -L:\n{}\n\
         Accepted with a warning, and without effect:\n{}\nRefused:\n{}",
        honoured().help_template("{options}").render_help(),
        list(HARMLESS),
        list(WITHOUT_EFFECT),
        list(REFUSED),
    )
}
