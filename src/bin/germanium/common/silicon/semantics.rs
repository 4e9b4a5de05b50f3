//! The flags of Silicon's that decide verdicts. Germanium's own commands take them too.

use std::num::NonZeroU32;

use clap::Args;
use germanium::{ExhaleMode, Options, Patterns};

#[derive(Args)]
#[command(rename_all = "camelCase")]
pub(crate) struct Semantics {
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
    #[arg(long, value_name = "STEPS", help = format!(
        "Give up on an obligation after this many of Z3's steps (not a flag of Silicon's) [default: {}]",
        Options::DEFAULT_STEP_BUDGET,
    ))]
    budget: Option<NonZeroU32>,
    /// Bound each obligation by the steps that Z3 takes in about this time; 0 is the default bound
    #[arg(long, value_name = "MS")]
    assert_timeout: Option<u32>,
    /// The steps that a millisecond of --assertTimeout stands for
    #[arg(long, alias = "proverResourcesPerMillisecond", value_name = "N", default_value_t = 10_000)]
    #[arg(value_parser = clap::value_parser!(u32).range(1..))]
    z3_resources_per_millisecond: u32,
    /// Z3's parameters to change
    #[arg(long, alias = "z3ConfigArgs", value_name = "'KEY=VALUE ..'")]
    prover_config_args: Vec<String>,
    /// The same; Z3's other arguments have no effect
    #[arg(long, alias = "z3Args", value_name = "'KEY=VALUE ..'", allow_hyphen_values = true)]
    prover_args: Vec<String>,
    /// Turn off Z3's non-linear arithmetic
    #[arg(long = "disableNL")]
    disable_nl: bool,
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
}

#[derive(Args)]
#[command(rename_all = "camelCase")]
pub(crate) struct Methods {
    /// Verify only the methods that match; `?` is at most one character, and `*` any text
    #[arg(long, value_name = "PATTERN")]
    include_methods: Option<String>,
    /// Do not verify the methods that match this regular expression
    #[arg(long, value_name = "REGEX")]
    exclude_methods: Option<String>,
}

impl Semantics {
    pub(crate) fn options(&self) -> Result<Options, String> {
        let mut options = self.options_without_plugins();
        self.switch_plugins(&mut options)?;
        Ok(options)
    }

    pub(super) fn options_without_plugins(&self) -> Options {
        let mut options = Options::default();
        options.exhale_mode = match (self.enable_more_complete_exhale, self.exhale_mode) {
            (true, _) | (_, 1) => ExhaleMode::Complete,
            (_, 0) => ExhaleMode::Greedy,
            _ => ExhaleMode::OnDemand,
        };
        options.assume_injectivity_on_inhale = self.assume_injectivity_on_inhale;
        options.respect_function_pre_perm_amounts = self.respect_function_pre_perm_amounts;
        let steps = |ms: u32| NonZeroU32::new(ms.saturating_mul(self.z3_resources_per_millisecond));
        options.step_budget = self.budget.or(self.assert_timeout.and_then(steps));
        options.prover_settings = self.prover_settings();
        options
    }

    /// A word without `=` is passed on as a key, so that it gets the library's warning.
    fn prover_settings(&self) -> Vec<(String, String)> {
        let lists = self.prover_args.iter().chain(&self.prover_config_args);
        // Scripts for Silicon often have a second pair of quotes, which it strips.
        let words = lists.flat_map(|list| list.trim_matches('"').split_whitespace());
        let settings = words.map(|word| word.split_once('=').unwrap_or((word, "")));
        let linear = self.disable_nl.then_some(("smt.arith.nl", "false"));
        settings.chain(linear).map(|(key, value)| (key.to_owned(), value.to_owned())).collect()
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

impl Methods {
    pub(crate) fn apply(&self, options: &mut Options) {
        options.include_methods.clone_from(&self.include_methods);
        options.exclude_methods.clone_from(&self.exclude_methods);
        options.patterns = Patterns::Silicon;
    }
}
