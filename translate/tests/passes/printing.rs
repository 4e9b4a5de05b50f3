//! Messages, programs and graphs.

use germanium_ir::print::{self, Notation, Viper};
use germanium_translate::{Language, Options};
use insta::assert_snapshot;

use crate::{prepared, read, viper};

const EXPRESSIONS: &[&str] = &[
    "a && b && a",
    "(a && b) && a || !(a ==> b) ==> a ==> !!b",
    "(a <==> b) == (i < j)",
    "i - (j - 1) - 2 * (i + j) == -(-i) \\ 2 % (j / 3)",
    "-(1/2) + p * 2 < p / 2",
    "!(i in s) && !(s[0] > -s[1]) && (i in Multiset(j)) > 0",
    "(s ++ s)[i := 1][1..] == s[i..j] ++ (s ++ [0..j))[..2] && (s ++ s)[0] == |Seq[Int]()|",
    "Set(i) union (Set(j) setminus Set[Int]()) subset domain(Map(1 := x))",
    "Map[Int, Ref]()[i := x][j] in range(Map(1 := x))",
    "(a ? x : null).f > old(x.f) + (let k == (i + 1) in k * k)",
    "unfolding acc(P(x), 1/2) in asserting (acc(x.f)) in perm(P(x)) == none",
    "(forall k: Int :: k > 0) && (exists k: Int :: k > 0) && forall k: Int :: { s[k] } { g(k), id(k) } true",
    "@weight(\"2\") forall k: Int :: { g(k) } @reveal() g(k) > 0",
    "(acc(x.f) --* (a ==> P(x))) && applying (true --* true --* b) in a",
    "[forperm y: Ref [y.f] :: y == x, acc(x.f, wildcard)]",
];

fn inhaling(expressions: &[&str]) -> String {
    format!(
        "field f: Int  predicate P(x: Ref) {{ true }}  function g(i: Int): Int  domain D[T] {{ function id(t: T): T }}
        method m(a: Bool, b: Bool, i: Int, j: Int, p: Perm, s: Seq[Int], x: Ref) {{ inhale {} }}",
        expressions.join("\ninhale ")
    )
}

#[test]
fn messages_use_the_notation_of_silicon() {
    let program = viper(&inhaling(EXPRESSIONS));
    assert_snapshot!(program.methods[0].exprs().into_iter().map(|it| Viper.expr(it) + "\n").collect::<String>());
}

#[test]
fn printed_expressions_read_back_as_they_were() {
    // The grouping of `&&` is kept only inside wands.
    let mut expressions = EXPRESSIONS.to_vec();
    expressions[1] = "((a && b) && a || !(a ==> b) ==> a ==> !!b) --* true";
    let program = viper(&inhaling(&expressions));
    assert_eq!(viper(&print::program(&program)).methods[0].exprs(), program.methods[0].exprs());
}

#[test]
fn every_member_and_statement() {
    let text = print::program(&viper(
        r#"field f: Int  field next: Ref
        domain Pair[A, B] { function first(p: Pair[A, B]): A  unique function origin(): Int  axiom named { true } }
        domain Byte interpretation (SMTLIB: "(_ BitVec 8)") { function flip(b: Byte): Byte interpretation "bvnot" }
        @opaque() function get(x: Ref): Int requires acc(x.f) ensures result == x.f decreases _ if x != null { x.f }
        predicate P(x: Ref) { acc(x.f) }  predicate Q()
        method callee() returns (a: Int, b: Ref) decreases *
        @exhaleMode("mce") method m(x: Ref) returns (i: Int) requires P(x) ensures i > 0 {
            var y: Ref := new(f, next)
            i, y := callee()
            unfold P(x)  x.f := 1  fold acc(P(x), 1/2)
            if (i > 0) { inhale Q() } elseif (i < 0) { exhale Q() } else { assume false }
            while (i > 0) invariant i >= 0 { var j: Int  { assert j > 0 } }
            label again invariant true
            package true --* true { refute false }
            apply true --* true
            quasihavoc (i > 0 ==> i > 1) ==> x.f
            quasihavocall z: Ref :: P(z)
            goto again
        }"#,
    ));
    assert_eq!(print::program(&viper(&text)), text);
    assert_snapshot!(text);
}

#[test]
fn the_operations_of_c0_become_viper() {
    let source = "int f(int a, int b) {
            if (a < 0) return (a + 1) / (b - 1) % 7;
            assert(b > 0);
            return a & b << 2;
        }
        int main()
        //@requires 1 < 2;
        { return 0; }";
    let text = print::program(&read(Language::C0, source, &Options { wrap_overflow: true, ..Options::default() }).0);
    assert_eq!(viper(&text).methods.len(), 3);
    assert_snapshot!(text);
}

#[test]
fn a_recursive_postcondition_stays_legal_without_its_measure() {
    let mut program = prepared("function f(i: Int): Int ensures i > 0 ==> result > f(i - 1) decreases i");
    program.functions[0].decreases.clear();
    let text = print::program(&program);
    assert!(text.contains("decreases *"));
    assert_eq!(prepared(&text).functions.len(), 1);
}

#[test]
fn control_flow_graph() {
    assert_snapshot!(print::dot(&viper(
        "method m(n: Int) returns (i: Int) {
            while (i < n) invariant i \\ 2 <= n { if (i == 3) { goto done }  i := i + 1 }
            label done
        }"
    )));
}
