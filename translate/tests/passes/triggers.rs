//! Trigger inference.

use germanium_ir::print::{Notation, Viper};
use insta::assert_snapshot;

use crate::prepared;

fn inferred(quantifiers: &[&str]) -> String {
    let program = prepared(&format!(
        "field f: Int  function g(i: Int): Int  function h(i: Int, j: Int): Int
        domain Bits {{ function abs(i: Int): Int interpretation \"abs\" }}
        method m(k: Int, s: Seq[Int], x: Ref) {{ assert {} }}",
        quantifiers.join("\nassert ")
    ));
    program.methods[0].exprs().into_iter().map(|it| Viper.expr(it) + "\n").collect()
}

#[test]
fn candidates() {
    assert_snapshot!(inferred(&[
        "forall i: Int :: { g(i) } h(i, i) > 0",
        "exists i: Int :: i in s && s[i] > g(k)",
        "forall y: Ref :: y.f > 0",
        "forall y: Ref :: g(y.f) > 0",
        "forall i: Int :: abs(i) > 0",
        "forall i: Int :: let j == (s[i]) in g(j) > old(h(i, 2))",
        "forall i: Int :: forall j: Int :: h(i, j) > g(i)",
    ]));
}

#[test]
fn covering_sets() {
    assert_snapshot!(inferred(&[
        "forall i: Int :: g(i) > 0 && g(i) < h(g(i), 1)",
        "forall i: Int, j: Int :: g(i) < g(j) ==> h(i, j) > 0",
        "forall i: Int :: h(i, i * 2) > g(i)",
        "forall i: Int :: h(i, i * 2) > 0",
        "forall i: Int :: g(i * 2) > 0",
    ]));
}

#[test]
fn offsets() {
    assert_snapshot!(inferred(&[
        "forall i: Int :: i > 0 ==> g(k - (i + 1)) > 0",
        "forall i: Int :: s[i + 1] > s[i - 1]",
        "exists i: Int :: s[i + 1] > s[i - 1]",
        "forall i: Int :: g(i + i) > 0",
        "forall i: Int :: g(i + x.f) > old(g(i + x.f))",
    ]));
}
