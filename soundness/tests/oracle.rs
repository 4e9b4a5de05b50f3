//! The oracle refutes a wrong program, and not its mended twin.

use germanium_soundness::{on_worker, viper};

/// `#` in the program is `wrong`, and then `right`.
#[track_caller]
fn check(program: &str, wrong: &str, right: &str) {
    let is_refuted =
        |hole| on_worker(|| viper::is_refuted(&format!("field f: Int field g: Int {}", program.replace('#', hole))));
    assert!(is_refuted(wrong), "`{wrong}` is not refuted");
    assert!(!is_refuted(right), "`{right}` is refuted");
}

#[test]
fn a_loop_is_left_with_its_frame() {
    check("method m(x: Ref) requires acc(x.f) { while (perm(x.f) # none) {} assert false }", "==", "!=");
}

#[test]
fn a_label_keeps_its_invariant() {
    let program = "method m(x: Ref, n: Int) requires acc(x.f) {
        var i: Int := 0; label l invariant #; x.f := i; i := i + 1; if (i < n) { goto l } }";
    check(program, "acc(x.f) && i == 0", "acc(x.f) && i >= 0");
    check(program, "perm(x.f) == write", "acc(x.f)");
}

#[test]
fn a_jump_past_a_declaration_leaves_it_arbitrary() {
    check("method m(b: Bool) { if (b) { goto l } var k: Int := 1; label l; assert # k == 1 }", "", "b ||");
}

#[test]
fn perm_sees_what_an_exhale_has_left() {
    check("method m(x: Ref) requires acc(x.f) { exhale acc(x.f, 1/2) && perm(x.f) == # }", "write", "1/2");
}

#[test]
fn forperm_ranges_over_what_is_held() {
    let program = "method m(x: Ref, y: Ref) requires acc(x.f) && acc(y.#) { assert forperm r: Ref [r.f] :: r == x }";
    check(program, "f", "g");
}

#[test]
fn let_is_evaluated_once() {
    let program = "method m(s: Set[Ref], x: Ref) requires x in s && forall r: Ref :: r in s ==> acc(r.f) && acc(r.g) {
        exhale forall r: Ref :: r in s ==> let p == (perm(r.f)) in acc(r.f, p) && acc(r.g, #); x.g := 1 }";
    check(program, "p", "perm(r.f)");
}

#[test]
fn a_fraction_of_a_predicate_protects_only_its_own_fields() {
    let program = "predicate P(a: Ref, b: Ref) { acc(a.f) && acc(b.f) }
        method m(o: Ref) requires acc(o.f) && acc(o.g) { fold acc(P(o, o), 1/2); o.# := 0; unfold acc(P(o, o), 1/2) }";
    check(program, "f", "g");
}

#[test]
fn old_lhs_belongs_to_the_nearest_wand() {
    let program = "method m(x: Ref) { package acc(x.f) --* acc(x.f) && (let v == (old[lhs](x.f)) in
        (acc(x.f) --* acc(x.f) && x.f == #)) { package acc(x.f) --* acc(x.f) && x.f == old[lhs](x.f) } }";
    check(program, "v", "old[lhs](x.f)");
}

#[test]
fn a_call_that_is_made_must_decrease() {
    check("function r(n: Int): Int decreases n ensures true { n > 0 ? r(#) : 0 }", "n", "n - 1");
    check("function r(n: Int): Int decreases n ensures true { let z == (# ? r(n) : 0) in 0 }", "true", "false");
    check("method r(n: Int) decreases n { if (n > 0) { r(#) } }", "n + 1", "n - 1");
}

#[test]
fn a_call_that_is_not_made_promises_nothing() {
    check("function r(n: Int): Int decreases n ensures # { false ? r(n) : 0 }", "false", "result == 0");
}
