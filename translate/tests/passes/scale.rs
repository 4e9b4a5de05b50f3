//! Programs on which a careless pass would take exponential or cubic time, and so never finish.

use germanium_ir::{ExprKind, STACK_SIZE, print};

use crate::prepared;

fn on_large_stack(test: impl FnOnce() + Send + 'static) {
    std::thread::Builder::new().stack_size(STACK_SIZE).spawn(test).unwrap().join().unwrap();
}

fn joined(count: usize, separator: &str, item: impl Fn(usize) -> String) -> String {
    (0..count).map(item).collect::<Vec<_>>().join(separator)
}

fn trigger_count(quantifier: &str) -> usize {
    let program = prepared(&format!("function g(i: Int, j: Int): Int  method m() {{ assert {quantifier} }}"));
    let ExprKind::Quantified(it) = program.methods[0].exprs()[0].kind() else { panic!("no quantifier") };
    it.triggers.len()
}

#[test]
fn thousands_of_conjuncts() {
    on_large_stack(|| {
        assert_eq!(
            trigger_count(&format!("forall i: Int :: {}", joined(5000, " && ", |n| format!("g(i, {n}) > 0")))),
            5000
        );
        let claims = joined(5000, " && ", |n| format!("Q(i, {n})"));
        let program =
            prepared(&format!("predicate Q(i: Int, j: Int)  method m() {{ inhale forall i: Int :: {claims} }}"));
        assert_eq!(print::program(&program).matches("forall").count(), 5000);
    });
}

#[test]
fn many_ways_to_cover_many_variables() {
    on_large_stack(|| {
        let vars = joined(20, ", ", |n| format!("i{n}: Int"));
        let body = joined(200, " && ", |n| format!("g(i{}, {n}) > 0", n % 20));
        assert!(trigger_count(&format!("forall {vars} :: {body}")) > 0);
    });
}

#[test]
fn lets_that_double() {
    on_large_stack(|| {
        let lets = joined(80, " ", |n| format!("let v{} == (g(v{n}, v{n})) in", n + 1));
        assert_eq!(trigger_count(&format!("forall v0: Int :: {lets} v80 > 0")), 1);
    });
}
