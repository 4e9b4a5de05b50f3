//! The cache, shards, threads, statistics and the solver's log.

mod common;

use common::{Sandbox, errors};
use serde_json::Value;

const PROGRAM: &str = "\
field f: Int
domain D { function k(): Int  axiom { k() == 1 } }
predicate P(r: Ref) { acc(r.f) && r.f > 0 }
function inner(x: Int): Int { x + 1 }
function outer(x: Int): Int { inner(x) }
method callee() returns (y: Int) ensures y > 0 { y := 1 }
method calls() { var y: Int; y := callee(); assert y > 0 }
method applies() { assert outer(1) == 2 }
method unfolds(r: Ref) requires P(r) { unfold P(r); assert r.f > 0 }
method assumes() { assert k() == 1 }
";

fn answer(sandbox: &Sandbox, flags: &[&str]) -> Value {
    sandbox.run(&[&["verify", "--json", "--stats", "a.vpr"], flags].concat()).json()
}

/// The members that were really verified.
fn fresh(answer: &Value) -> Vec<&str> {
    let members = answer["members"].as_array().unwrap().iter();
    members.filter(|it| it["cached"] == false).map(|it| it["name"].as_str().unwrap()).collect()
}

/// The answer with a cache, which must have the errors of the answer without.
fn cached(sandbox: &Sandbox, program: &str) -> Value {
    sandbox.write("a.vpr", program);
    let (with, without) = (answer(sandbox, &["--cache", "cache"]), answer(sandbox, &[]));
    assert_eq!(
        (&with["verdict"], &with["errors"], &with["checks"]),
        (&without["verdict"], &without["errors"], &without["checks"])
    );
    with
}

#[test]
fn an_edit_verifies_again_exactly_what_depends_on_it() {
    let sandbox = Sandbox::empty();
    assert_eq!(fresh(&cached(&sandbox, PROGRAM)).len(), 8);
    assert!(fresh(&cached(&sandbox, &format!("// moved\n\n{PROGRAM}"))).is_empty());
    let edits: [(&str, &str, &[&str], u64); 4] = [
        ("y := 1", "y := 0", &["callee"], 6),
        ("ensures y > 0", "ensures y >= 0", &["callee", "calls"], 7),
        ("x + 1", "x + 2", &["inner", "outer", "applies"], 8),
        ("&& r.f > 0", "&& r.f >= 0", &["P", "unfolds"], 9),
    ];
    for (before, after, again, line) in edits {
        let answer = cached(&sandbox, &PROGRAM.replace(before, after));
        assert_eq!((&fresh(&answer)[..], errors(&answer)[0].1), (again, line));
    }
    assert_eq!(errors(&cached(&sandbox, &PROGRAM.replace("axiom { k() == 1 }", "axiom { k() == 2 }")))[0].1, 10);
}

#[test]
fn quantifying_over_a_field_changes_its_encoding_for_every_member() {
    let sandbox = Sandbox::empty();
    cached(&sandbox, PROGRAM);
    let quantified = format!("{PROGRAM}method all(s: Set[Ref]) requires forall r: Ref :: r in s ==> acc(r.f)");
    assert_eq!(fresh(&cached(&sandbox, &quantified)).len(), 9);
}

#[test]
fn a_recursive_function_changes_the_encoding_of_predicates_for_every_member() {
    let sandbox = Sandbox::empty();
    cached(&sandbox, PROGRAM);
    assert_eq!(fresh(&cached(&sandbox, &format!("{PROGRAM}function g(): Int {{ outer(1) }}"))), ["g"]);
    assert_eq!(fresh(&cached(&sandbox, &format!("{PROGRAM}function g(): Int {{ g() }}"))).len(), 9);
}

#[test]
fn an_unrelated_function_can_decide_which_of_two_relies_on_the_other() {
    let cycle = "\
predicate P(n: Int) { g(n) > 0 }
predicate Q(n: Int) { f(n) > 0 }
function f(n: Int): Int { n > 0 ? 1 : n > 0 ? (unfolding P(n) in 1) : 1 }
function g(n: Int): Int { n > 0 ? 1 : n > 0 ? (unfolding Q(n) in 1) : 1 }
";
    let sandbox = Sandbox::empty();
    cached(&sandbox, cycle);
    let reordered = cached(&sandbox, &format!("function h(): Int {{ g(1) }}\n{cycle}"));
    assert_eq!(fresh(&reordered), ["h", "f", "g", "P", "Q"]);
}

#[test]
fn a_trigger_counts_only_if_it_is_itself_a_location() {
    let with = |trigger| format!("{PROGRAM}method m() requires forall r: Ref :: {{ {trigger} }} r == r");
    let sandbox = Sandbox::empty();
    cached(&sandbox, &with("inner(r.f)"));
    assert_eq!(fresh(&cached(&sandbox, &with("r.f"))).len(), 9);
}

#[test]
fn errors_and_checks_follow_edits_above_them() {
    let sandbox = Sandbox::empty();
    let program = "method wrong() { assert false }\nmethod gradual(x: Int) requires ? { assert x > 0 }";
    cached(&sandbox, program);
    let moved = cached(&sandbox, &format!("\n\n{program}"));
    assert_eq!((errors(&moved)[0].1, moved["checks"][0]["line"].as_u64()), (3, Some(4)));
    assert!(fresh(&moved).is_empty());
}

#[test]
fn other_options_do_not_share_entries() {
    let aliases = "field f: Int\nmethod m(a: Ref, b: Ref, c: Ref) requires acc(a.f) && acc(b.f) && (c == a || c == b) { c.f := 1 }";
    let sandbox = Sandbox::with("a.vpr", aliases);
    assert_eq!(["1", "0"].map(|mode| sandbox.run(&["--cache", "c", "--exhaleMode", mode, "a.vpr"]).status), [0, 1]);
}

#[test]
fn a_damaged_entry_is_a_miss() {
    let sandbox = Sandbox::empty();
    cached(&sandbox, PROGRAM);
    let entries = Vec::from_iter(sandbox.path("cache/v1").read_dir().unwrap().map(|entry| entry.unwrap().path()));
    let another = std::fs::read(&entries[3]).unwrap();
    for (entry, damage) in entries.iter().zip([&b""[..], b"\xFF\x00", &another]) {
        std::fs::write(entry, damage).unwrap();
    }
    assert_eq!(fresh(&cached(&sandbox, PROGRAM)).len(), 3);
    assert!(fresh(&cached(&sandbox, PROGRAM)).is_empty());
}

#[test]
fn shards_partition_the_members() {
    let sandbox = Sandbox::with("a.vpr", PROGRAM);
    let (whole, shares) = (answer(&sandbox, &[]), ["1/3", "2/3", "3/3"].map(|it| answer(&sandbox, &["--shard", it])));
    assert!(shares.iter().all(|share| (2..=3).contains(&fresh(share).len())));
    let (mut all, mut joined) = (fresh(&whole), shares.each_ref().map(fresh).concat());
    all.sort();
    joined.sort();
    assert_eq!(joined, all);
}

#[test]
fn output_does_not_depend_on_the_number_of_threads() {
    let sandbox = Sandbox::empty();
    for file in 0..3 {
        let method = |n| format!("method m{n}(x: Int) {{ if (x > {n}) {{ assert x > {} }} }}\n", n + (n + file) % 2);
        sandbox.write(&format!("t/{file}.vpr"), (0..6).map(method).collect::<String>());
    }
    let [one, two, eight] = ["1", "2", "8"].map(|threads| sandbox.run(&["verify", "--threads", threads, "t"]));
    assert!(one.stdout.matches("error[").count() == 9 && one == two && one == eight);
}

#[test]
fn statistics_and_the_log_show_the_solvers_work() {
    let sandbox = Sandbox::with("a.vpr", "method square(x: Int) { assert x * x >= 0 }");
    let answer = answer(&sandbox, &["--smt-log", "log"]);
    assert!(answer["members"][0]["queries"].as_u64() > Some(0));
    let script = sandbox.path("log").read_dir().unwrap().next().unwrap().unwrap().path();
    assert!(std::fs::read_to_string(script).unwrap().contains("(check-sat"));
    assert!(sandbox.run(&["verify", "--stats", "a.vpr"]).stdout.contains("  method square\n"));
}
