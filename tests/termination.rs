//! Termination, `assume` and smoke detection, end to end. A line that must fail ends in `// fails: ID`.

use germanium::{Input, Options};

/// Checks the errors against the marks, and returns their messages.
fn check_with(text: &str, options: &Options) -> String {
    let errors = germanium::verify(&Input::text("test.vpr", text), options).errors;
    let marks = text.lines().zip(1..).filter_map(|(line, number)| Some((number, line.split_once("// fails: ")?.1)));
    let line = |it: &germanium::Diagnostic| it.location.as_ref().map_or(0, |location| location.start.line);
    let mut found: Vec<_> = errors.iter().map(|it| (line(it), it.id.as_str())).collect();
    found.sort();
    assert_eq!(found, marks.collect::<Vec<_>>(), "{errors:#?}");
    errors.iter().map(|it| format!("{}\n", it.message)).collect()
}

fn check(text: &str) -> String {
    check_with(text, &Options::default())
}

#[test]
fn recursion_must_lower_a_bounded_measure() {
    insta::assert_snapshot!(check(
        "function down(i: Int): Int decreases i { i <= 0 ? 0 : down(i - 1) }
        function still(i: Int): Int decreases i { still(i) } // fails: termination.failed:tuple.false
        function forever(i: Int): Int decreases i { forever(i - 1) } // fails: termination.failed:tuple.false
        method count(i: Int) decreases i { if (i > 0) { count(i - 1) } }
        method spin(i: Int) decreases i { if (i > 0) { spin(i) } } // fails: termination.failed:tuple.false"
    ));
}

#[test]
fn tuples_are_lexicographic() {
    check(
        "function ack(m: Int, n: Int): Int requires m >= 0 && n >= 0 ensures result >= 0 decreases m, n
        { m == 0 ? n + 1 : n == 0 ? ack(m - 1, 1) : ack(m - 1, ack(m, n - 1)) }
        function swapped(m: Int, n: Int): Int requires m > 0 decreases n, m
        { m == 1 ? 0 : swapped(m - 1, n + 1) } // fails: termination.failed:tuple.false
        function short(i: Int): Int decreases i { long(i) }
        function long(i: Int): Int decreases i, true { i > 0 ? short(i - 1) : 0 }
        function number(i: Int): Int decreases i { flag(true) } // fails: termination.failed:tuple.false
        function flag(b: Bool): Int decreases b { number(0) } // fails: termination.failed:tuple.false",
    );
}

#[test]
fn conditions_limit_the_promise() {
    check(
        "function partial(i: Int): Int decreases i if i >= 0 { i == 0 ? 0 : partial(i - 1) }
        function leaves(i: Int): Int decreases i if i >= 0
        { i == 0 ? 0 : leaves(i - 2) } // fails: termination.failed:tuple.condition.false
        function inside(): Int decreases { partial(3) }
        function outside(): Int decreases { partial(-3) } // fails: termination.failed:termination.condition.false
        method trusted() decreases _
        method unknown()
        method a() decreases { trusted() }
        method b() decreases { unknown() } // fails: termination.failed:termination.condition.false
        method c() { unknown() }",
    );
}

#[test]
fn applications_are_checked_under_their_guards() {
    check(
        "import <decreases/declaration.vpr>
        field f: Int
        function pos(i: Int): Bool decreases _ if i > 0
        function a(i: Int): Bool decreases { (i <= 0 || pos(i)) && (forall j: Int :: j > 0 ==> pos(j)) }
        function b(i: Int): Bool decreases { i > 0 || pos(i) } // fails: termination.failed:termination.condition.false
        function c(x: Ref): Bool requires acc(x.f) && acc(x.f) && x.f > 0 && pos(x.f) decreases
        function d(x: Ref): Bool decreases
            requires acc(x.f) && acc(x.f) && pos(x.f) // fails: termination.failed:termination.condition.false
        function e(): Int ensures result > 0 && pos(result) decreases
        function g(): Int ensures [true, pos(result)] decreases // fails: termination.failed:termination.condition.false
        function h(): Bool decreases
        { (exists i: Int :: false && pos(i)) || h() } // fails: termination.failed:tuple.false",
    );
}

#[test]
fn loops_need_a_measure_too() {
    check(
        "method a(n: Int) decreases { var i: Int := 0  while (i < n) decreases n - i { i := i + 1 } }
        method b(n: Int) { var i: Int := 0
            while (i < n) decreases i { i := i + 1 } } // fails: termination.failed:tuple.false
        method c(n: Int) decreases { while (n > 0) {} } // fails: termination.failed:termination.condition.false
        method d() decreases { goto end  label end }
        method e() decreases { label top  goto top } // fails: termination.failed:termination.condition.false",
    );
}

#[test]
fn a_predicate_instance_is_above_those_in_its_body() {
    check(
        "field next: Ref
        predicate List(x: Ref) { acc(x.next) && let n == (x.next) in n != null ==> List(n) }
        function length(x: Ref): Int requires List(x) decreases List(x)
        { unfolding List(x) in x.next == null ? 1 : 1 + length(x.next) }
        function again(x: Ref): Int requires List(x) decreases List(x)
        { again(x) } // fails: termination.failed:tuple.false
        method walk(x: Ref) requires List(x) decreases List(x) { unfold List(x)  if (x.next != null) { walk(x.next) } }
        method lacking(x: Ref) { while (true)
            decreases List(x) {} } // fails: predicateinstance.no.access:insufficient.permission",
    );
}

#[test]
fn without_an_order_nothing_decreases() {
    check(
        "domain D { function before(d: D): D }
        function f(d: D): Int decreases d { f(before(d)) } // fails: termination.failed:tuple.false",
    );
}

#[test]
fn assume_learns_of_permissions_and_gains_none() {
    check(
        "field f: Int
        method same(x: Ref, y: Ref) requires acc(x.f) { assume acc(y.f, 1/2)  assert x == y }
        method sums(x: Ref, y: Ref) requires acc(x.f) { assume acc(x.f, 1/2) && acc(y.f, 2/3)  assert false }
        method fits(x: Ref, y: Ref) requires acc(x.f) { assume acc(x.f, 1/2) && acc(y.f, 1/2)
            assert false } // fails: assert.failed:assertion.false
        method many(s: Set[Ref], x: Ref) requires x in s && forall z: Ref :: z in s ==> acc(z.f) {
            assume (forall z: Ref :: z in s ==> acc(z.f, 1/2)) && acc(x.f, 1/2)
            refute false
            assume (forall z: Ref :: z in s ==> acc(z.f, 2/3)) && acc(x.f, 1/2)
            assert false
        }",
    );
}

#[test]
fn smoke_detection_finds_contradictions() {
    let mut options = Options::default();
    options.smoke_detection = true;
    check_with(
        "method fine(i: Int) { assume i > 0  if (i < 0) { unreachable } }
        method dead(i: Int) { assume i > 0
            if (i < 0) { assert true } } // fails: refute.failed:refutation.true",
        &options,
    );
}

#[test]
fn an_axiom_that_applies_a_function_does_not_help_its_induction() {
    check(
        "domain D { function c(): Int axiom { c() == down(0) } }
        function down(i: Int): Int decreases i ensures false // fails: postcondition.violated:assertion.false
        { i > 0 ? down(i - 1) : 0 }",
    );
    check(
        "domain D { function c(): Int axiom { c() == still(0) } }
        function still(i: Int): Int decreases i { still(i) + 1 } // fails: termination.failed:tuple.false",
    );
    check(
        "domain D { function c(): Int axiom { c() == lie(0) + accomplice(0) } }
        function lie(i: Int): Int decreases i ensures false { lie(i) }
        function accomplice(i: Int): Int ensures false { 0 } // fails: postcondition.violated:assertion.false",
    );
    check(
        "domain D { function c(): Int axiom { c() == hidden(0) } }
        @opaque() function hidden(i: Int): Int ensures false { 0 } // fails: postcondition.violated:assertion.false",
    );
}

#[test]
fn a_jump_back_into_a_loop_is_a_loop_without_a_measure() {
    check(
        "method inside(i: Int) decreases { while (false) decreases 0 { goto next; label next } }
        method back() decreases {
          while (false) decreases 0 { label again }
          goto again // fails: termination.failed:termination.condition.false
        }",
    );
}

#[test]
fn recursion_in_an_asserted_permission_is_checked() {
    check(
        "field v: Int
        function down(i: Int, y: Ref): Ref requires acc(y.v) ensures result == y decreases i
        { i <= 0 ? y : asserting (acc(down(i - 1, y).v)) in y }
        function still(i: Int, y: Ref): Ref requires acc(y.v) ensures result == y decreases i
        { asserting (acc(still(i, y).v)) in y } // fails: termination.failed:tuple.false",
    );
}

#[test]
fn selecting_a_function_selects_what_its_measure_uses() {
    let mut options = Options::default();
    options.select = Some(vec!["lie".to_owned()]);
    check_with(
        "function measure(i: Int): Int decreases ensures false { 0 } // fails: postcondition.violated:assertion.false
        function lie(i: Int): Int decreases measure(i) ensures false { lie(i) }",
        &options,
    );
}
