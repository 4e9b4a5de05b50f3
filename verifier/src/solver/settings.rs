//! Z3's parameters: Silicon's defaults, and those that a user changes.

use super::budget::Setup;
use super::z3::Z3;

/// As in Silicon, quantifiers are instantiated by their triggers alone.
pub(super) const DEFAULTS: [(&str, &str); 7] = [
    ("auto_config", "false"),
    ("smt.mbqi", "false"),
    ("smt.case_split", "3"),
    ("smt.delay_units", "true"),
    ("smt.qi.lazy_threshold", "100"),
    ("smt.qi.max_multi_patterns", "1000"),
    ("smt.arith.solver", "2"),
];

/// The parameters of a set-up. Z3 takes these two from its global parameters alone.
pub(super) fn of_setup(setup: Setup) -> [(String, String); 2] {
    [("smt.qi.eager_threshold", setup.eagerness.to_string()), ("smt.qi.cost", setup.instance_cost())]
        .map(|(key, value)| (key.to_owned(), value))
}

pub(super) const MATCHES: &str = "smt.qi.max_instances";
pub(super) const GENERATIONS: &str = "smt.qi.lazy_threshold";

/// Changes to the defaults, by their full names. A later one wins.
pub(crate) type Settings = Vec<(String, String)>;

/// Whether Z3 can be given this parameter, and if not, why.
///
/// Those of its `smt` module steer a proof. Those of `model` steer only how it prints, and change nothing here.
pub fn check_prover_setting(key: &str, value: &str) -> Result<(), String> {
    match key.split_once('.') {
        Some(("model", _)) => Ok(()),
        // It recurses without end on some terms, and would take the process with it.
        Some(("smt", "arith.solver")) if value == "6" && z3::full_version().contains(" 4.8.7.") => {
            Err("this version of Z3 crashes with that solver".to_owned())
        }
        Some(("smt", _)) => Z3::start(false, None).and_then(|mut z3| z3.set(key, value)),
        _ => Err(format!("`{key}` is not one of Z3's `smt` parameters")),
    }
}
