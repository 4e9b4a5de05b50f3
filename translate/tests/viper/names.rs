//! Scopes, calls and assignments.

use insta::assert_snapshot;

use crate::check;

const GIVEN: &str = "field f: Ref field h: Int function g(): Int method two() returns (a: Ref, b: Int)";

#[test]
fn no_shadowing() {
    let cases = "
        + method m() { { var x: Int } { var x: Bool; label l } assert forall l: Int :: let x == (l) in true }
        - method m(x: Int) { var x: Int; assert x > 0 }
        - method m() { { var x: Int } var x: Int }
        - method m(late: Int) field late: Int
        - method m() { assert forall g: Int :: true }
        - method m(x: Int) { label x }
        - domain D { function g(): Int }
        + domain D[T] { function k(f: Int, T: T): Int }
        - domain D { function k(x: Int, x: Int): Int }
        - domain D[g] {}
        + domain D[T] { axiom { forall T: T :: T == T } } domain E[T] {}
        - domain D[T, T] {}
    ";
    assert_snapshot!(check(GIVEN, cases));
}

#[test]
fn undeclared() {
    let cases = "
        + method m(d: Later) { var x: Int := x } domain Later {}
        - method m() { assert x > 0; var x: Int }
        - method m() { { var x: Int } x := 1 }
        - method m() { assert let x == (x) in true }
        - method m(r: Ref) { assert r.k == h; r.k := 1; var s: Ref := new(k) }
        - method m() { assert k(); assert two(); k(); g(); fold k(); unfold g() }
        - method m(a: Unknown, b: Unknown[Int])
        - domain D[T] {} method m(a: D, b: D[Int, Int])
        - method m() ensures result
    ";
    assert_snapshot!(check(GIVEN, cases));
}

#[test]
fn assignments() {
    let cases = "
        + method m() returns (r: Ref) { var a: Ref, b: Int := two(); r, b := two() }
        + method m(r: Ref) { r.f, r.f.h := two() }
        + method m() returns (r: Ref) { r, r.h := two() }
        + method m(r: Ref, _target0: Int) { r.f := new(h) }
        - method m(x: Int) { x := 1 }
        - method m() { var a: Int, b: Int := 1 }
        - method m() { var a: Int, b: Int := two() }
        - method m() { two(); var a: Ref, b: Int := two(1) }
        - method m(x: Int) { x }
        - method m() { var x: Int := new(); assert new() == null }
        - method n() returns (a: Int, b: Int) method m(r: Ref) { r.h, r.h := n() }
    ";
    assert_snapshot!(check(GIVEN, cases));
}
