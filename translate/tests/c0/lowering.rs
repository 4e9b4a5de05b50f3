//! The IR of small programs, as Viper.

use germanium_ir::{ExprKind, UnOp, print};
use germanium_translate::Language::{C0, Gvl};
use germanium_translate::Options;
use insta::assert_snapshot;

use crate::{accepted, translate_files};

fn lowered(text: &str) -> String {
    print::program(&accepted(C0, text).program)
}

#[test]
fn names_of_viper_and_of_globals_are_avoided() {
    assert_snapshot!(lowered(
        "int fold(int result, int main) { result++; { int x = 1; } { bool x = true; } return result; }
        int main() { int fold = fold(1, 2); return fold; }"
    ));
}

#[test]
fn contracts_of_all_declarations_conjoin() {
    assert_snapshot!(lowered(
        "int f(int a, int b) /*@ requires a > b; @*/;
        int f(int b, int a) /*@ requires ? && a > 0; @*/ { if (a > 1) return 1; return 2; }
        int main() /*@ ensures \\result == 0; @*/ { assert(f(2, 1) > 0); error(\"stop\"); }"
    ));
}

#[test]
fn structs_are_flattened_and_start_at_their_defaults() {
    assert_snapshot!(lowered(
        "struct point { int x; bool seen; }; struct box { struct point lo; char* tag; string name; int[] more; };
        int main() { struct box* b = alloc(struct box); b->tag = alloc(char); *b->tag = 'a'; return (*b).lo.x; }"
    ));
}

#[test]
fn reads_keep_their_order_around_calls() {
    assert_snapshot!(lowered(
        "int f(int* p, int n);
        int main() { int** q = alloc(int*); **q += f(*q, **q) - f(*q, f(NULL, 1)); return **q + f(*q, 0) + **q; }
        int f(int* p, int n) { return n; }"
    ));
}

#[test]
fn calls_happen_only_where_short_circuiting_reaches_them() {
    assert_snapshot!(lowered(
        "bool f() { return true; }
        int main() { bool b = f() && true; b = b || f(); return b && f() ? 1 : f() ? 2 : 3; }"
    ));
}

#[test]
fn a_call_in_a_loop_condition_runs_under_the_invariant() {
    assert_snapshot!(lowered(
        "bool more(int i) { return i < 3; }
        int main() { for (int i = 0; more(i); i++) /*@ loop_invariant i >= 0; @*/ {} while (false) {} return 0; }"
    ));
}

#[test]
fn arrays_and_libraries_are_intrinsics() {
    assert_snapshot!(lowered(
        "#use <conio>
        struct s { int x; bool y; };
        int main() {
            int[] a = alloc_array(int, 2); a[0] += 1; printint(a[0]);
            struct s[] b = alloc_array(struct s, 3); b[2].y = true;
            return 0;
        }"
    ));
}

#[test]
fn overflow_stops_code_or_wraps_everywhere() {
    let text = "int f(int n) /*@ ensures \\result == n + 1; @*/ { return -n * (n / 2) + n % n - -2147483648; }
        int main() { return 0; }";
    assert_snapshot!("overflow_stops", lowered(text));
    let options = Options { wrap_overflow: true, ..Options::default() };
    assert_snapshot!(
        "overflow_wraps",
        print::program(&translate_files(C0, &[("test", text)], &options).unwrap().program)
    );
}

#[test]
fn code_is_guarded_wherever_it_can_overflow() {
    let text = "int main() { int n = 1; /*@ assert n + n > 0; @*/ return -n / 2 + ~n % n * (n / -1) << 1; }";
    let translation = accepted(C0, text);
    let mut guarded = Vec::new();
    for expr in translation.program.exprs() {
        expr.walk(&mut |it| {
            if let ExprKind::Unary(UnOp::Checked32, operation) = it.kind() {
                guarded.push(translation.notation.expr(operation));
            }
        });
    }
    assert_eq!(guarded, ["-n / 2 + ~n % n * (n / -1)", "-n", "~n % n * (n / -1)", "~n % n", "n / -1"]);
}

#[test]
fn the_gradual_append_of_the_paper() {
    assert_snapshot!(print::program(&accepted(Gvl, include_str!("../../../examples/append-gradual.gvl")).program));
}
