//! The grammar, imports and positions.

use germanium_translate::Options;
use insta::assert_snapshot;

use crate::{check, run, spans};

const HEAP: &str = "field f: Int predicate P(x: Ref) { acc(x.f) }";

#[test]
fn tokens() {
    let cases = r#"
        + /* a /* b */ method m($a: Int, in1: Int) { assert 123456789012345678901234567890 > $a } // end
        + method m() { m () }
        - method m() { m⏎() }
        + method m() returns (perm: Int) { perm := 1 }
        - method m(range: Int)
        - method m(a': Int)
        - method m() { assert é }
        - method m() { assert true /* open
        - method m() { assert true;; }
        - method m(a: Int,)
        + @a.b("x", "y") method m() { @c() assert @d() true }
        - @a("") method m()
        - @a method m()
    "#;
    assert_snapshot!(check("", cases));
}

#[test]
fn members() {
    let cases = r#"
        + field a: Int, b: Map[Ref, Seq[Bool]];
        - field a: Seq[Int, Int]
        + function g(n: Int): Int requires n > 0; ensures result > 0 { n }
        - function g(): Int ensures true requires true
        - function g(): Int;
        + domain D[T] { unique function c(): D[T]; function g(T, d: D[T]): Bool axiom a { true } axiom { true } }
        - domain D { method m() }
        + domain B interpretation (Boogie: "bv8", SMTLIB: "(_ BitVec 8)") { function n(b: B): B interpretation "bvnot" }
        - domain B interpretation (Boogie: "bv8") {}
        - method a() { assert }⏎method b() {}⏎function c(): { 1 }⏎domain D { function ( function d(): Int }⏎field
    "#;
    assert_snapshot!(check("", cases));
}

#[test]
fn statements() {
    let cases = "
        + method m(b: Bool) { if (b) { var x: Int := 1 } elseif (!b) { { goto l } } else { label l invariant b } }
        - method m(b: Bool) { if (b) {} else if (b) {} }
        + method m(x: Ref) { while (true) invariant P(x) { unfold P(x); x.f := 1; fold acc(P(x), 1/2) } }
        - method m(x: Ref) { fold x.f }
        + method m() { inhale true exhale true assume true refute true package true --* true apply true --* true }
        + method m(x: Ref) { quasihavoc x != null ==> P(x); quasihavocall y: Ref :: y.f }
        + method m() { var x: Ref := new(*); x := new(); x := new(f) }
        - method m(s: Seq[Int]) { s[0] := 1 }
        - method m() { 1 }
    ";
    assert_snapshot!(check(HEAP, cases));
}

#[test]
fn operators() {
    let cases = "
        + function g(a: Bool, b: Bool): Bool { a && b && a || b ==> a ==> b <==> a ? a : b ? a : b }
        + function g(a: Int): Bool { true == a - a - -a * a % 2 == a \\ 2 }
        + function g(a: Int, s: Set[Int]): Bool { 0 < a <= 9 in s }
        - function g(a: Int): Bool { (0 < a) <= 9 }
        + method m(x: Ref) requires true ==> P(x) --* true ==> acc(x.f)
        + function g(s: Seq[Int]): Int { |s[1..2][..3][4..][0 := 1] ++ [0..|s|)| + s[0] }
        - function g(s: Seq[Int]): Seq[Int] { s[..] }
        + function g(): Bool { domain(Map(1 := 2)) union Set(1) subset range(Map[Int, Int]()) }
        - function g(): Seq[Int] { Seq[Int](1) }
        + method m(x: Ref) ensures [forperm y: Ref [y.f] :: y != x, perm(P(x)) > none && old(unfolding P(x) in x.f) > 0]
        + method m() { assert let a == (1) in asserting (a > 0) in applying (true --* true) in exists b: Int :: {} a < b }
        - method m(x: Ref) requires acc(x)
    ";
    assert_snapshot!(check(HEAP, cases));
}

#[test]
fn imports() {
    let cases = r#"
        + import "lib/a.vpr" field own: Int function g(): Int { TWO }
        + import <predicateinstance/pi.vpr> import <predicateinstance/./pi.vpr>
        - import "lib/missing.vpr" import <missing.vpr>
        - import "lib/broken.vpr"
        - import "lib/untyped.vpr"
        - import "endless.vpr"
    "#;
    assert_snapshot!(check("", cases));
}

#[test]
fn standard_imports_are_well_typed() {
    let text = "import <decreases/all.vpr> import <decreases/rational.vpr> import <adt/derives.vpr>";
    let outcome = run(text, &Options::default());
    assert_eq!(outcome.diagnostics, []);
    assert_eq!(outcome.program.unwrap().domains.len(), 13);
}

#[test]
fn parentheses_and_annotations_in_spans() {
    assert_snapshot!(spans(
        "function g(a: Int, b: Bool): Bool requires (a + 1) * (2) > 0 requires ((b) && (b)) requires 0 < a < 9
         { @reveal() g(a, b) }"
    ));
}

#[test]
fn spans_of_declarations_and_statements() {
    let text = "@a() method m(x: Int) { var y: Int := x; @b() assert y > 0; while (true) decreases x if true {} }";
    let outcome = run(text, &Options::default());
    let method = &outcome.program.as_ref().unwrap().methods[0];
    let body = method.body.as_ref().unwrap();
    let written = |span| outcome.sources.text(span).unwrap();
    assert_eq!(written(method.span), text);
    assert_eq!([written(method.params[0].span), written(body.locals[0].span)], ["x", "y"]);
    assert_eq!([written(body.stmts[0].span), written(body.stmts[1].span)], ["var y: Int := x", "@b() assert y > 0"]);
    let germanium_ir::StmtKind::While { decreases, .. } = &body.stmts[2].kind else { panic!("not a loop") };
    assert!(matches!(decreases[..], [germanium_ir::Decreases::Tuple { span, .. }] if written(span) == "x if true"));
}
