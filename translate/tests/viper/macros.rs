//! Macros: substitution, hygiene and positions.

use insta::assert_snapshot;

use crate::{check, spans};

const GIVEN: &str = "field f: Int function g(i: Int): Int predicate P() { true }";

#[test]
fn substitution() {
    let cases = "
        + define twice(e) 2 * e method m() { assert twice(twice(1 + 1)) > 0 }
        + define get(x, name) x.name method m(r: Ref) { get(r, f) := get(r, f) }
        + define inc(e) e + 1 define on(h) h(0) method m() { assert on(g) == on(inc) }
        + define stop { assert false } define run(s) { s } method m() { run(stop) }
        + define jump(l) { goto l } method m() { jump(end); label end }
        + domain D {} define empty(T) Seq[T]() method m() { assert |empty(D)| == 0 }
        + define A 1 method m() { assert A == 2; define A 2 } method n() { assert A == 1 }
        + define first(a, b) a method m() { assert first(true, undeclared) }
        - define get(x, name) x.name method m(r: Ref) { assert get(r, 1) > 0 }
    ";
    assert_snapshot!(check(GIVEN, cases));
}

#[test]
fn hygiene() {
    let cases = "
        + define above(e) forall i: Int :: i > e method m(i: Int) { assert above(i) }
        + define any forall f: Int :: f > 0 method m() { assert any }
        + define both i > 0 && forall i: Int :: i > 1 method m(i: Int) { assert both }
        + define spin { var t: Int; label l; t := 1; goto l } method m() { spin; spin }
        + define declare { var t: Int } method m() { { declare; t := 1 } { declare; t := 2 } }
        - define use t > 0 method m() { assert use }
    ";
    assert_snapshot!(check(GIVEN, cases));
}

#[test]
fn misuse() {
    let cases = "
        - define A 1 define A 2
        - define g 1
        - define A B define B A method m() { assert A }
        + define A B define B A
        - define A(x) x method m() { assert A(1, 2) }
        - define A(x) x method m() { assert A }
        - define A true method m() { assert A() }
        - define A true method m() { A }
        - define A {} method m() { assert A }
        - define f 1 method m(r: Ref) { assert r.f > 0 }
        - define A() true method m() { inhale acc(A()) }
        - define A() 1 method m() { A() := 1 }
        - method m() { g(1) := 1 }
        - define A { define B 1 }
        - method m() { package true --* true { define A 1 } }
    ";
    assert_snapshot!(check(GIVEN, cases));
}

#[test]
fn positions() {
    assert_snapshot!(spans(
        "function g(i: Int): Int
         define moved(e) -e > g(1 + e)
         define sliced(s) |s[..2 + 3]| > 0
         define stays(e) { assert e && true }
         method m(a: Int, s: Seq[Int]) { assert moved(a); assert sliced(s); stays(false) }"
    ));
}
