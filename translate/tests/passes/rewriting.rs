//! Quantified permissions, `assume`, smoke detection and termination, as the code that they become.

use germanium_translate::Options;
use insta::assert_snapshot;

use crate::{methods, prepared, prepared_with};

fn statements(body: &str) -> String {
    methods(prepared(&format!(
        "field f: Int  field next: Ref  predicate P(x: Ref) {{ acc(x.next) }}
        predicate Q(x: Ref, i: Int)  function g(i: Int): Bool
        method m(b: Bool, x: Ref, y: Ref, s: Set[Ref]) {{ {body} }}"
    )))
}

#[test]
fn quantified_permissions_are_normalised() {
    assert_snapshot!(statements(
        "inhale forall z: Ref :: acc(z.f)
        inhale forall z: Ref :: { z.f } z in s ==> acc(z.f) && z.f > 0
        inhale forall z: Ref :: z in s ==> b ==> (z == x ? acc(z.f) : acc(z.next))
        inhale forall z: Ref :: { z in s } z in s ==> forall i: Int :: { g(i) } g(i) ==> Q(z, i)
        inhale forall z: Ref :: { z in s } (forall i: Int :: g(i)) ==> forall i: Int :: Q(z, i)
        inhale forall z: Ref :: z in s ==> let n == (z.next) in acc(n.f) && g(n.f)
        inhale forall z: Ref :: z in s ==> [acc(z.f), acc(z.next)]
        inhale forall z: Ref :: z in s ==> acc(z.f) --* forall i: Int :: Q(z, i)"
    ));
}

#[test]
fn assume_gains_no_permission() {
    assert_snapshot!(statements(
        "assume b && x == y
        assume acc(x.f, 1/2) && (b ==> acc(y.f, 1/4)) && (let z == (y) in acc(z.next)) && acc(x.next)
        assume (unfolding P(x) in acc(x.next.f)) && acc(y.f)
        assume [Q(x, 1), acc(x.f)]
        assume acc(x.f) --* acc(y.f)
        assume (forall z: Ref :: z in s ==> acc(z.f, 1/2)) && acc(x.f, 1/2)"
    ));
}

#[test]
fn smoke_is_looked_for_where_control_can_reach() {
    let text = "method m(b: Bool) {
            assume b
            if (b) { unreachable  inhale true } else { goto end }
            while (b) {}
            label end
        }
        method n(b: Bool) { while (b) { if (b) { assert true } } }";
    assert_snapshot!(methods(prepared_with(text, &Options { smoke_detection: true, ..Options::default() })));
}

#[test]
fn methods_check_their_calls_and_loops() {
    assert_snapshot!(methods(prepared(
        "method helper(i: Int) decreases _ if i > 0
        method m(n: Int) decreases n if n > 0 {
            helper(n)
            m(n - 1)
            var i: Int
            while (i > 0) decreases i, n if i < 9 { i := i - 1 }
        }"
    )));
}
