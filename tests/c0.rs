//! C0 and GVL_C0 from source to result: what the lowering has to preserve, and the examples.

mod common;

use common::{errors, germanium, repository, verify};
use serde_json::Value;

const PRELUDE: &str = "#use <conio>\n#use <string>\nint say(int n) { printint(n); return n; }\n";

/// The answer of a run, which is the same with all checks as with the residual ones.
fn run(flags: &[&str], name: &str, text: &str) -> Value {
    let [residual, all] = ["--checks=residual", "--checks=all"]
        .map(|checks| germanium(&[&["run", "--json", checks], flags].concat(), name, text).json());
    for key in ["outcome", "result", "output"] {
        assert_eq!(residual[key], all[key], "{residual}\n{all}");
    }
    residual
}

/// The output of a `main` with this body, then its result or how it stopped.
fn ending(flags: &[&str], declarations: &str, body: &str) -> String {
    let answer = run(flags, "test.c0", &format!("{PRELUDE}{declarations}\nint main() {{\n{body}\n}}\n"));
    let outcome = answer["outcome"].as_str().unwrap_or_else(|| panic!("{answer}"));
    let end = if outcome == "returned" { answer["result"].to_string() } else { outcome.to_owned() };
    format!("{} => {end}", answer["output"].as_str().unwrap())
}

fn example(name: &str) -> Value {
    run(&[], name, &std::fs::read_to_string(repository("examples").join(name)).unwrap())
}

fn checks(answer: &Value) -> Vec<String> {
    let checks = answer["checks"].as_array().unwrap().iter();
    checks.map(|it| format!("{} {}", it["line"], it["text"].as_str().unwrap())).collect()
}

#[test]
fn operands_are_evaluated_from_left_to_right() {
    let bump = "int bump(int* p) { *p += 10; return 1; }";
    assert_eq!(ending(&[], "", "return say(1) - say(2) * say(say(3) + 1);"), "1234 => -7");
    assert_eq!(ending(&[], bump, "int* p = alloc(int); return *p + bump(p) + *p;"), " => 11");
    assert_eq!(ending(&[], bump, "int* p = alloc(int); *p += bump(p); return *p;"), " => 11");
    assert_eq!(ending(&[], "", "int n = 2147483647; return (n + 1) + say(1);"), " => runtime-error");
}

#[test]
fn an_assignment_finds_its_place_first() {
    let swap = "int swap(int** q) { *q = alloc(int); return 5; }";
    let body = "int* p = alloc(int); int** q = alloc(int*); *q = p; **q = swap(q); return 10 * *p + **q;";
    assert_eq!(ending(&[], swap, body), " => 50");
    assert_eq!(ending(&[], "", "int[] a = alloc_array(int, 1); a[say(1)] = say(2); return 0;"), "1 => runtime-error");
}

#[test]
fn short_circuiting_skips_calls() {
    let body = "bool b = say(1) > 1 && say(2) > 0 || say(3) > 0 || say(4) > 0; return b ? say(5) : say(6);";
    assert_eq!(ending(&[], "", body), "135 => 5");
}

#[test]
fn a_loop_condition_is_evaluated_before_each_iteration() {
    let body = "int n = 0; for (int i = 0; say(i) < 2; i++) for (int j = 7; say(j) < 8; j++) n++; return n;";
    assert_eq!(ending(&[], "", body), "0781782 => 2");
}

#[test]
fn a_proof_knows_what_a_loop_condition_with_a_call_has_shown() {
    let text = "bool below(int i, int n) /*@ requires true; ensures \\result == (i < n); @*/ { return i < n; }
        int main() /*@ requires true; ensures \\result == 3; @*/ {
          int i = 0;
          while (below(i, 3)) /*@ loop_invariant i <= 3; @*/ i++;
          return i;
        }";
    let answer = verify("test.c0", text);
    assert_eq!((errors(&answer), checks(&answer)), (vec![], vec![]));
    assert_eq!(
        errors(&verify("test.c0", &text.replace("== 3", "== 4"))),
        [("postcondition.violated:assertion.false", 2)]
    );
}

#[test]
fn arithmetic_at_the_edges() {
    let id = "int id(int n) { return n; }";
    for (expression, stops, wraps) in [
        ("id(2147483647) + 1", "runtime-error", "-2147483648"),
        ("-id(-2147483648)", "runtime-error", "-2147483648"),
        ("id(65536) * 65536", "runtime-error", "0"),
        ("id(-2147483648) / id(-1)", "runtime-error", "runtime-error"),
        ("id(-2147483648) % id(-1)", "runtime-error", "runtime-error"),
        ("1 << id(32)", "runtime-error", "runtime-error"),
        ("1 / id(0)", "check-failed", "check-failed"),
        ("id(3) << 31", "-2147483648", "-2147483648"),
        ("~id(0x7FFFFFFF) >> 31", "-1", "-1"),
        ("id(-7) / 2 * 10 + id(-7) % 2", "-31", "-31"),
    ] {
        let body = format!("return {expression};");
        assert_eq!(ending(&[], id, &body), format!(" => {stops}"), "{expression}");
        assert_eq!(ending(&["--overflow=wrap"], id, &body), format!(" => {wraps}"), "{expression}");
    }
}

#[test]
fn proofs_follow_the_overflow_mode() {
    let verdict = |mode: &str, contract: &str| {
        let text = format!("int f(int i, int n) /*@ {contract} @*/ {{ return i + 1; }} int main() {{ return 0; }}");
        germanium(&["verify", "--json", mode], "test.c0", &text).json()["verdict"].as_str().unwrap().to_owned()
    };
    assert_eq!(verdict("--overflow=stop", "requires true; ensures \\result > i;"), "verified");
    assert_eq!(verdict("--overflow=wrap", "requires true; ensures \\result > i;"), "failed");
    assert_eq!(verdict("--overflow=wrap", "requires i < n; ensures \\result > i;"), "verified");
    assert_eq!(verdict("--overflow=wrap", "requires true; ensures \\result == i + 1;"), "verified");
}

#[test]
fn arrays_hold_structs_pointers_and_arrays() {
    let structs = "struct in { int x; string s; }; struct row { bool b; struct in e; int* p; char[] cs; };";
    let body = "struct row[] a = alloc_array(struct row, 3); struct row[] same = a;
        a[1].e.x = 4; a[2].e.x += 5; a[1].e.s = \"hi\"; a[0].p = alloc(int); *a[0].p = 6;
        a[2].cs = string_to_chararray(\"ok\"); print(a[0].e.s); print(same[1].e.s); printchar(a[2].cs[1]);
        //@assert \\length(a) == 3 && a[1].e.x == 4;
        return a[0].b || a[1].p != NULL || a != same ? -1 : a[0].e.x + a[1].e.x * a[2].e.x * *a[0].p;";
    assert_eq!(ending(&[], structs, body), "hik => 120");
    assert_eq!(ending(&[], structs, "return alloc_array(struct row, 3)[say(3)].e.x;"), "3 => runtime-error");
    let empty = format!("{structs} char first(struct row* r) {{ return r->cs[0]; }}");
    assert_eq!(ending(&[], &empty, "return first(alloc(struct row)) == 'a' ? 1 : 0;"), " => runtime-error");
}

#[test]
fn a_length_is_checked_where_it_is_not_known() {
    let declarations = "void need(int[] a) /*@ requires \\length(a) > 1; @*/ {} void relay(int[] a) { need(a); }";
    assert_eq!(ending(&[], declarations, "relay(alloc_array(int, 2)); return 0;"), " => 0");
    assert_eq!(ending(&[], declarations, "relay(alloc_array(int, 1)); return 0;"), " => check-failed");
}

#[test]
fn the_precise_append_needs_no_check() {
    let answer = example("append-precise.gvl");
    assert_eq!((checks(&answer), &answer["result"]), (vec![], &321.into()));
}

#[test]
fn the_gradual_append_leaves_checks() {
    let answer = example("append-gradual.gvl");
    insta::assert_snapshot!(checks(&answer).join("\n"));
    assert_eq!(answer["result"], 321);
}

#[test]
fn the_exclusion_frame_stops_set() {
    let answer = example("set-test.gvl");
    assert_eq!((&answer["outcome"], errors(&answer)[0].1), (&"check-failed".into(), 14));
}

#[test]
fn the_c0_examples_run() {
    assert_eq!(example("stack.c0")["output"], "16\n9\n4\n1\n");
    let search = example("search.c0");
    assert_eq!((checks(&search), &search["output"]), (vec![], &"49 is at index 7\n".into()));
}
