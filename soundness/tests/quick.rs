//! The seeded quick run. The floors keep a change to a generator from making its programs trivial or refused.

use germanium_soundness::{Property, Tally, Violation, gradual, on_worker, viper};

const GRADUAL_SEEDS: u64 = 200;
const VIPER_SEEDS: u64 = 250;

#[test]
fn generated_gradual_programs_are_sound_and_keep_the_guarantee() {
    let settings = |seed| gradual::Settings { native: seed % 100 == 0, shrink: true };
    let tally = search(GRADUAL_SEEDS, |seed, tally| gradual::examine(seed, settings(seed), tally));
    assert_shares(
        &tally,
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
fn false_claims_about_generated_viper_do_not_verify() {
    let tally = search(VIPER_SEEDS, |seed, tally| viper::examine(seed, true, tally));
    assert_shares(
        &tally,
        &[
            ("programs: proved up to the false claim", 60),
            ("programs: with a function", 30),
            ("programs: with a quantified permission", 30),
            ("programs: with a wand applied", 4),
        ],
    );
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
    let result = on_worker(|| gradual::check_weakenings(true, &[with("false"), with("?")], &mut Tally::default()));
    assert_eq!(result.unwrap_err().property, Property::StaticGuarantee);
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

fn assert_shares(tally: &Tally, floors: &[(&str, usize)]) {
    for (what, percent) in floors {
        assert!(100 * tally.get(what) >= percent * tally.get("programs"), "under {percent}% are {what}\n{tally}");
    }
}
