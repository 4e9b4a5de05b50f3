//! Z3's parameters: Silicon's defaults, and those that a user changes.

/// Silicon's settings: quantifiers are instantiated by their triggers alone.
pub(super) const DEFAULTS: [(&str, &str); 7] = [
    ("auto_config", "false"),
    ("smt.mbqi", "false"),
    ("smt.case_split", "3"),
    ("smt.delay_units", "true"),
    (EAGER_THRESHOLD, "100"),
    ("smt.qi.max_multi_patterns", "1000"),
    ("smt.arith.solver", "2"),
];

/// Z3 takes this one from its global parameters alone.
pub(super) const EAGER_THRESHOLD: &str = "smt.qi.eager_threshold";

/// Changes to the defaults, by their full names. A later one wins.
pub(crate) type Settings = Vec<(String, String)>;

/// Whether Z3 can be given this parameter, and if not, why.
///
/// Those of its `smt` module steer a proof. Those of `model` steer only how it prints, and change nothing here.
pub fn check_prover_setting(key: &str, value: &str) -> Result<(), String> {
    match key.split_once('.') {
        Some(("model", _)) => Ok(()),
        Some(("smt", _)) => super::z3::Z3::start(false).and_then(|mut z3| z3.set(key, value)),
        _ => Err(format!("`{key}` is not one of Z3's `smt` parameters")),
    }
}
