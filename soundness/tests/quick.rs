//! The seeded quick run. The floors keep a change to a generator from making its programs trivial or refused.

use germanium_soundness::{Property, Tally, Violation, gradual, on_worker, viper};

const GRADUAL_SEEDS: u64 = 200;
const GRADUAL_VIPER_SEEDS: u64 = 60;
const COURSE_SEEDS: u64 = 40;
const REFUTATION_SEEDS: u64 = 160;
const PERMUTING_SEEDS: u64 = 24;
const RENAMING_SEEDS: u64 = 32;
const NAMING_SEEDS: u64 = 16;
const INSTANTIATING_SEEDS: u64 = 32;
const CACHING_SEEDS: u64 = 32;
const JOINING_SEEDS: u64 = 16;

#[test]
fn generated_gradual_programs_are_sound_and_keep_the_guarantee() {
    let settings = |seed| gradual::Settings { native: seed % 100 == 0, shrink: true };
    let tally = search(GRADUAL_SEEDS, |seed, tally| gradual::examine(seed, settings(seed), tally));
    assert_shares(
        &tally,
        "programs",
        &[
            ("programs: verified", 70),
            ("programs: verified without `?`", 10),
            ("programs: verified with checks", 45),
            ("programs: verified with exclusion frames", 5),
            ("programs: verified, and failed a check", 10),
        ],
    );
    assert!(tally.get("runs: compared with a native one") > 0, "{tally}");
}

#[test]
fn generated_gradual_viper_is_sound_and_keeps_the_guarantee() {
    let settings = |seed| gradual::Settings { native: seed % 30 == 0, shrink: true };
    let tally = search(GRADUAL_VIPER_SEEDS, |seed, tally| gradual::viper::examine(seed, settings(seed), tally));
    assert_shares(
        &tally,
        "programs",
        &[
            ("programs: verified", 80),
            ("programs: verified, and failed a check", 20),
            ("programs: with `old`", 25),
            ("programs: with functions", 25),
            ("programs: with fractions", 25),
            ("programs: with quantifiers", 25),
        ],
    );
    assert!(2 * tally.get("runs: failed a check") < tally.get("runs"), "{tally}");
    assert!(tally.get("runs: compared with a native one") > 0, "{tally}");
}

#[test]
fn generated_course_programs_are_sound_and_keep_the_guarantee() {
    let settings = |seed| gradual::Settings { native: seed % 30 == 0, shrink: true };
    let tally = search(COURSE_SEEDS, |seed, tally| gradual::course::examine(seed, settings(seed), tally));
    assert_shares(&tally, "programs", &[("programs: verified", 70), ("programs: verified, and failed a check", 20)]);
    assert!(2 * tally.get("runs: failed a check") < tally.get("runs"), "{tally}");
    assert!(tally.get("runs: compared with a native one") > 0, "{tally}");
}

#[test]
fn generated_viper_that_an_execution_refutes_does_not_verify() {
    let tally = search_viper(Property::Refutation, REFUTATION_SEEDS);
    assert_shares(&tally, "programs", &[("programs: with a verdict", 95)]);
    assert_shares(&tally, "methods", &[("methods: proved up to the last statement", 70)]);
    assert_shares(
        &tally,
        "members",
        &[
            ("members: with `apply`", 3),
            ("members: with `applying`", 4),
            ("members: with `asserting`", 1),
            ("members: with `decreases`", 20),
            ("members: with `forall`", 15),
            ("members: with `forperm`", 2),
            ("members: with `goto`", 8),
            ("members: with `let`", 15),
            ("members: with `old[lhs]`", 2),
            ("members: with `package`", 5),
            ("members: with `unfold`", 4),
            ("members: with `unfolding`", 5),
            ("members: with `while`", 4),
            ("members: with `wildcard`", 10),
        ],
    );
}

#[test]
fn verdicts_survive_permuting_declarations() {
    assert_invariance(Property::Permuting, PERMUTING_SEEDS);
}

#[test]
fn verdicts_survive_renaming_locals() {
    assert_invariance(Property::Renaming, RENAMING_SEEDS);
}

#[test]
fn verdicts_survive_naming_subexpressions() {
    assert_invariance(Property::Naming, NAMING_SEEDS);
}

#[test]
fn a_quantifier_with_one_element_has_the_verdict_of_its_instance() {
    assert_invariance(Property::Instantiating, INSTANTIATING_SEEDS);
}

#[test]
fn cached_equals_cold() {
    let tally = assert_invariance(Property::Caching, CACHING_SEEDS);
    assert_shares(&tally, "edits", &[("edits: some members were cached, and some not", 30)]);
}

#[test]
fn joined_equals_path_by_path() {
    let tally = assert_invariance(Property::Joining, JOINING_SEEDS);
    assert_shares(&tally, "programs", &[("programs: with fewer paths joined", 20)]);
}

/// The counterexample of `docs/testing.md`, which the rules themselves allow.
#[test]
fn weakening_a_postcondition_of_false_can_bring_an_error() {
    let with = |ensures: &str| {
        format!(
            "void die() /*@ requires true; ensures {ensures}; @*/ {{ error(\"null\"); }}
            int get(int* p) /*@ requires p == NULL ? true : acc(*p); @*/ {{ if (p == NULL) die(); return *p; }}
            int main() {{ return get(alloc(int)); }}"
        )
    };
    let mut tally = Tally::default();
    on_worker(|| gradual::check_weakenings(true, &[with("false"), with("?")], &mut tally)).unwrap();
    assert_eq!(tally.get("runs: lost to the limit of the static guarantee"), 1);
}

#[test]
fn any_other_error_after_weakening_is_a_violation() {
    let with = |requires: &str| {
        format!(
            "int get(int* p) /*@ requires {requires}; @*/ {{ return *p; }} int main() {{ return get(alloc(int)); }}"
        )
    };
    let result = on_worker(|| gradual::check_weakenings(true, &[with("acc(*p)"), with("true")], &mut Tally::default()));
    assert_eq!(result.unwrap_err().property, Property::StaticGuarantee);
}

fn assert_invariance(property: Property, seeds: u64) -> Tally {
    let tally = search_viper(property, seeds);
    assert_shares(&tally, "programs", &[("programs: compared", 60), ("programs: compared, and verified", 10)]);
    tally
}

fn search_viper(property: Property, seeds: u64) -> Tally {
    search(seeds, |seed, tally| viper::examine(property, seed, true, tally))
}

fn search(seeds: u64, examine: impl Fn(u64, &mut Tally) -> Result<(), Violation> + Sync) -> Tally {
    on_worker(|| {
        let mut tally = Tally::default();
        for seed in 0..seeds {
            examine(seed, &mut tally).unwrap_or_else(|violation| panic!("seed {seed}: {violation}"));
        }
        tally
    })
}

fn assert_shares(tally: &Tally, whole: &str, floors: &[(&str, usize)]) {
    assert!(tally.get(whole) > 0, "there are no {whole}\n{tally}");
    for (what, percent) in floors {
        assert!(100 * tally.get(what) >= percent * tally.get(whole), "under {percent}% are {what}\n{tally}");
    }
}
