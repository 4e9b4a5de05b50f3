//! What GVL_C0 does differently from C0.

use germanium_ir::{BinOp, ExprKind};
use germanium_translate::Language::Gvl;
use insta::assert_snapshot;

use crate::{accepted, refused, twins};

const IN_BODY: &str = "void test(int n, bool b, Cell c) { _ } predicate own(Cell c) = acc(c.value) \
    struct Cell { int value; Other other } struct Other {} int one() { result = 1 }";

/// The conjuncts of a formula over the integers `a` to `f` and the Booleans `p` and `q`.
fn reading(formula: &str) -> Vec<String> {
    let text = format!("predicate t(int a, int b, int c, int d, int e, int f, bool p, bool q) = {formula}");
    let translation = accepted(Gvl, &text);
    let body = translation.program.predicates[0].body.as_ref().unwrap();
    body.conjuncts().into_iter().map(|it| translation.notation.expr(it)).collect()
}

#[test]
fn a_star_separates_formulas_and_multiplies_numbers() {
    assert_eq!(reading("a > 0 * b > 0"), ["a > 0", "b > 0"]);
    assert_eq!(reading("a == b * c"), ["a == b * c"]);
    assert_eq!(reading("a == b * p"), ["a == b", "p"]);
    assert_eq!(reading("p * q * ?"), ["p", "q", "?"]);
    assert_eq!(reading("a * b > c * d > e * f"), ["a * b > c", "d > e * f"]);
    assert_eq!(reading("p == a * b < c"), ["p == a * b < c"]);
    assert_eq!(reading("a > (b * c) * d > e"), ["a > b * c", "d > e"]);
    assert_eq!(reading("p || q * !p || a < -b"), ["p || q", "!p || a < -b"]);
    assert_eq!(reading("p * if q then p * q else a > 0 * p"), ["p", "if q then p && q else a > 0 && p"]);
}

#[test]
fn a_formula_with_two_readings_is_refused() {
    for formula in ["a > b * c * d > e", "a < b * c == d * e < f"] {
        let errors = refused(Gvl, &format!("predicate t(int a, int b, int c, int d, int e, int f) = {formula}"));
        assert!(errors[0].contains("two readings"), "{errors:?}");
    }
}

#[test]
fn rules() {
    let rules = [
        ("if (b) x = 1; else x = 2; n = x;", "if (b) x = 1; n = x;"),
        ("if b then x = 1 else x = 2", "x = 1; x = true;"),
        ("while n > 0 invariant n >= 0 do n = n - 1", "while (n > 0) n--;"),
        ("x = null; while (b) { n = x.value; x = c; }", "x = NULL; x = c; x = c.other;"),
        ("Cell d = alloc(Cell); skip;", "d = alloc(int);"),
        ("n = one() + 9223372036854775807;", "n = 9223372036854775808;"),
        ("one();", "n + 1;"),
        ("n = 1;", "result = 1;"),
        ("skip", "return n;"),
        ("assert own(c) * n > 0;", "assert own(c) * n;"),
        ("b = b && b;", "b = b * b;"),
        ("fold own(c); unfold own(c);", "fold one();"),
        ("n = c.value;", "n = n.value;"),
    ];
    assert_snapshot!(twins(Gvl, IN_BODY, &rules));
}

#[test]
fn every_path_assigns_the_result() {
    let rules = [
        ("if (b) result = 1; else result = 2;", "if (b) result = 1;"),
        ("result = 1; result = result + 1;", "result = result + 1;"),
    ];
    assert_snapshot!(twins(Gvl, "int f(bool b) { _ }", &rules));
}

#[test]
fn main_is_the_entry_if_there_is_one() {
    assert_eq!(accepted(Gvl, "int main() { result = 0; }").program.entry.as_deref(), Some("main"));
    assert_eq!(accepted(Gvl, "int f() { result = 0; }").program.entry, None);
}

#[test]
fn integers_are_wide_and_division_truncates() {
    let program = accepted(Gvl, "int f(int n) { result = n / n + 1; }").program;
    let ExprKind::Binary(BinOp::Add, quotient, _) =
        program.methods[0].body.as_ref().unwrap().stmts[0].exprs()[0].kind()
    else {
        panic!("the sum is guarded")
    };
    assert!(matches!(quotient.kind(), ExprKind::Binary(BinOp::Quot, ..)));
}
