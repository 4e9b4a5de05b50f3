//! The verifier's axioms are true of finite collections, and false ones would be noticed.

use std::fs;
use std::path::Path;

use germanium_soundness::{Tally, axioms};

#[test]
fn the_axioms_of_the_collections_hold_in_finite_models() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../verifier/src/theory");
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let files: Vec<_> = paths.filter(|path| path.extension().is_some_and(|it| it == "axioms")).collect();
    assert!(files.len() >= 5, "{files:?}");
    for path in files {
        let (name, mut tally) = (path.file_stem().unwrap().to_string_lossy(), Tally::default());
        axioms::check(&name, &fs::read_to_string(&path).unwrap(), &mut tally).unwrap_or_else(|it| panic!("{it}"));
        assert!(tally.get("axioms") > 0, "{name} has no axioms");
    }
}

#[test]
fn false_axioms_are_refuted() {
    for (name, axiom) in [
        ("seq", "(=> (<= 0 n) (= (size (take s n)) n))"),
        ("seq", "(=> (and (<= 0 i) (<= i (size s))) (contains s (index s i)))"),
        ("seq", "(= (size (update s i x)) (size s))"),
        ("range", "(= (size (range i j)) (- j i))"),
        ("set", "(= (size (union s t)) (+ (size s) (size t)))"),
        ("set", "(or (subset s t) (exists (x) (and (contains t x) (not (contains s x)))))"),
        ("multiset", "(= (union (union s t) t) (union s t))"),
        ("multiset", "(= (count (difference s t) x) (- (count s x) (count t x)))"),
        ("map", "(= (size (values s)) (size s))"),
        ("map", "(=> (!= x y) (= (index (update s x v) y) (index s y)))"),
    ] {
        let violation = axioms::check(name, &format!("{{(size s)}} {axiom}"), &mut Tally::default()).unwrap_err();
        assert!(violation.evidence.contains("is false where"), "{violation}");
    }
}

#[test]
fn an_axiom_that_the_model_does_not_understand_is_not_passed_over() {
    for (name, text) in [("seq", "(= (reverse s) s)"), ("seq", "(= q q)"), ("seq", "(= s"), ("tree", "(= s s)")] {
        assert!(axioms::check(name, text, &mut Tally::default()).is_err(), "{text}");
    }
}
