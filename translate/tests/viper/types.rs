//! Type inference, and what each place allows.

use germanium_ir::ExprKind;
use germanium_translate::Options;
use insta::assert_snapshot;

use crate::{check, run};

const HEAP: &str = "field f: Int predicate P(x: Ref) { acc(x.f) } predicate Abstract() function g(i: Int): Int";

#[test]
fn division_takes_the_first_reading_that_fits() {
    let cases = "
        + method m() requires 1/2 == 0 requires 1/2 == 2/4 requires 1/2 < 3/4 requires 1/2/3 == none
        + method m(p: Perm) requires p * 2 == p / 2 + p / p requires 2 * (1/2) == 1
        + method m() requires let h == (1/2) in h == 0
        + method m() requires let h == (1/2) in let k == (h) in k == h && forall i: Int :: i < k
        + method m() requires let h == (1/2) in h == h
        - method m() requires let h == (1/2) in h == 0 && h == write
        - method m(p: Perm) requires 1 / p == p requires p % 2 == 0 requires p + 1 == p
        + method m(p: Rational)
    ";
    assert_snapshot!(check("", cases));
}

#[test]
fn collections() {
    let cases = "
        + method m() requires (1 in Multiset(1)) == 1 && 1 in Map(1 := true) && Map(1 := true)[1 := false][1]
        + method m() requires Seq() ++ Seq(true) == Seq() && Seq(1/2) == Seq(0)
        - method m() requires 1 in Multiset(1)
        - method m() requires Seq(1, true) == Seq(1)
        - method m() requires Set(1)[0] == |1|
        - method m() requires Set(1) union Multiset(1) == Set(1)
    ";
    assert_snapshot!(check("", cases));
}

#[test]
fn generic_domains() {
    let list = "domain L[T] { function nil(): L[T] function cons(h: T, t: L[T]): L[T] function head(l: L[T]): T }";
    let cases = "
        + function k(): L[Bool] { nil() }
        + function k(): Bool { head(nil()) }
        + function k(): Bool { nil() == nil() }
        + function k(): Bool { (nil(): L[Ref]) == nil() }
        + function k(): L[Ref] { let e == (nil()) in cons(head(e), e) }
        + domain D[T] { function any(): T function p(t: T): Bool axiom { forall i: Int :: p(any()) } }
        - function k(): L[Bool] { cons(1, nil()) }
        - function k(): L[Int] { cons(1, cons(true, nil())) }
        - function k(): Int { (nil(): Int) }
        - function k(): Bool { let e == (nil()) in e == cons(e, nil()) }
        - domain D[T] { axiom { forall t: T :: t == 1 } }
    ";
    assert_snapshot!(check(list, cases));
}

#[test]
fn assertions_are_not_values() {
    let cases = "
        + method m(x: Ref, b: Bool) requires b ==> (b ? P(x) : b) && let y == (x) in forall z: Ref :: [acc(z.f), b]
        - method m(x: Ref) requires P(x) || true requires !acc(x.f) requires (true --* true) ==> true
        - method m(x: Ref) ensures P(x) == true ensures old(acc(x.f)) ensures exists y: Ref :: P(y)
        - method m(x: Ref) { var b: Bool := P(x); if (acc(x.f)) {} refute P(x) }
        - function k(x: Ref): Bool ensures P(x) { acc(x.f) }
        - method m(x: Ref) requires 1 requires acc(x.f) && 1 requires acc(x.f, 1)
    ";
    assert_snapshot!(check(HEAP, cases));
}

#[test]
fn resources() {
    let cases = "
        + method m() { inhale Abstract(); assert perm(Abstract()) > perm(true --* true) }
        - method m() { fold Abstract(); assert unfolding Abstract() in true }
        - method m(x: Ref) { unfold acc(x.f); fold P(x, x) }
        - method m() { inhale acc(g(1)); assert perm(g(1)) > none; assert (Abstract(): Bool) }
        - method m() { package true; apply true; assert applying (true) in true }
        - method m(x: Ref) { quasihavoc g(1); quasihavoc true ==> true ==> x.f }
        + function k(x: Ref): Int requires acc(x.f, 1/2) && acc(P(x), wildcard)
    ";
    assert_snapshot!(check(HEAP, cases));
}

#[test]
fn places() {
    let cases = "
        + method m(x: Ref) requires [perm(x.f) > none, true] { label l invariant perm(x.f) > none }
        - method m(x: Ref) requires perm(x.f) > none { while (true) invariant forperm y: Ref [y.f] :: true {} }
        - method m(x: Ref) decreases perm(x.f)
        - function k(x: Ref): Int ensures [perm(x.f) > none, true]
        - method m() { assert forperm y: Ref [y.f] :: perm(y.f) > none }
        - function k(): Int requires true --* true predicate Q() { true --* true }
        + domain D { axiom { g(0) == 0 } }
        - function k(): Int requires true domain D { axiom { k() == 0 } }
    ";
    assert_snapshot!(check(HEAP, cases));
}

#[test]
fn patterns() {
    let cases = r#"
        + method m() ensures forall x: Ref :: {P(x)} {old(x.f), |Seq(x)|} {acc(x.f) --* x.f > 0} true
        - method m() requires forall i: Int :: {i} {g(i + 1)} {g(i), g(-1)} {let j == (i) in g(j)} true
        - method m() requires forall x: Ref :: {acc(x.f)} {acc(x.f, 1/2) --* true} true
        - domain D { function n(i: Int): Int interpretation "-" } method m() requires forall i: Int :: {n(i)} true
        + method m() { assert forperm x: Ref, i: Int [P(x) --* x.f > i] :: true }
        - method m() { assert forperm x: Ref, y: Ref [x.f] :: true }
        - method m(s: Seq[Ref]) { assert forperm i: Int [s[i].f] :: true }
        + method m() requires @weight("heavy") forall i: Int :: true
    "#;
    assert_snapshot!(check(HEAP, cases));
}

#[test]
fn annotations_reach_the_ir() {
    let text = r#"@opaque() function g(): Bool requires @weight("3") forall i: Int :: true { @a() @reveal() g() }"#;
    let function = &run(text, &Options::default()).program.unwrap().functions[0];
    assert_eq!(function.annotations[0].key, "opaque");
    assert!(matches!(function.pres[0].kind(), ExprKind::Quantified(it) if it.weight == Some(3)));
    assert!(matches!(function.body.as_ref().unwrap().kind(), ExprKind::App { reveal: true, .. }));
}

#[test]
fn imprecision() {
    let cases = "
        + method m(x: Ref) requires ? ensures ? && x == null ==> acc(x.f, 1) { while (true) invariant true && ? { assert ? } }
        + predicate Q(x: Ref) { ? && acc(x.f, 0) && acc(P(x), 1/2) }
        - method m(b: Bool) requires b ==> ? { var c: Bool := ? }
        - method m() requires ? true : true
        - function k(): Int requires ? method m() { inhale ? && true; exhale ? }
    ";
    assert_snapshot!(check(HEAP, cases));
}
