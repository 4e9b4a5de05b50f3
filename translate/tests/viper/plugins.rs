//! ADTs, termination clauses, predicate instances and `unreachable`.

use germanium_translate::Options;
use insta::assert_snapshot;

use crate::{check, check_with, run};

fn domains(text: &str, options: &Options) -> Vec<String> {
    run(text, options).program.unwrap().domains.iter().map(|domain| domain.name.to_string()).collect()
}

#[test]
fn adt_declarations() {
    let cases = "
        + adt Option[T] { Some(it: T); None() }
        + adt A { C(x: Int) } function A_tag(): Int
        - adt A {}
        - adt A { C(x: Int) E(x: Int) }
        - adt A { C(x: Unknown) } field x: Int
        - adt A { C() } field isC: Bool
    ";
    assert_snapshot!(check("", cases));
}

#[test]
fn adt_operations() {
    let cases = "
        + function k(l: L[Bool], b: Box): Bool { l.isCons && l.tail.head && Cons(b.head, Nil()) != Nil() }
        - function k(l: L[Int]): L[Int] { Cons(true, l) }
        - function k(b: Box): Bool { b.isNil }
        - function k(b: Box): Int { b.tail }
        - function k(r: Ref): Int { r.head }
        - method m(b: Box, l: L) requires acc(b.head)
    ";
    assert_snapshot!(check("adt L[T] { Nil() Cons(head: T, tail: L[T]) } adt Box { Full(head: Int) }", cases));
}

#[test]
fn adt_order_reaches_through_other_adts() {
    let cases = "+ adt Tree { Leaf() Node(left: Tree, more: Box[Tree]) } adt Box[T] { Full(it: T) }";
    let report = check("import <decreases/declaration.vpr>", cases);
    assert_snapshot!(report.lines().find(|line| line.contains("TreeWellFoundedOrder")).unwrap());
}

#[test]
fn an_adt_with_its_own_order_gets_none() {
    let text = "import <decreases/declaration.vpr> adt A { C() } domain AWellFoundedOrder {}";
    assert_eq!(domains(text, &Options::default()), ["AWellFoundedOrder", "WellFoundedOrder", "A"]);
}

#[test]
fn derived_containment() {
    let cases = "
        + adt A { C(x: Int, y: Bool) } derives { contains without y } function k(a: A): Bool { contains(1, a) && contains(a, null) }
        - adt A { C(x: Int) } derives { contains without z contains }
    ";
    assert_snapshot!(check("import <adt/derives.vpr>", cases));
}

#[test]
fn measures() {
    let cases = "
        + function k(n: Int): Int decreases n, -n if n > 0 requires true decreases _ if n < 0 ensures true decreases *
        + method m() decreases { while (true) decreases if true invariant true {} }
        + method m(x: Ref) decreases P(x), acc(P(x)), #P(x)
        + method m(x: Ref, b: Bool) decreases b ? P(x) : unfolding P(x) in P(null)
        + method m(x: Ref) { assert #P(x) == #P(null) }
        - method m(x: Ref) { assert #P(1) == #Q(x) }
        - method m() decreases 1 if 2
    ";
    let options = Options { disable_termination: true, ..Options::default() };
    assert_snapshot!(check_with(&options, "predicate P(x: Ref) { true }", cases));
}

#[test]
fn orders_are_imported_for_the_types_of_measures() {
    let imported = |text| domains(text, &Options::default());
    assert_eq!(imported("method m() decreases 1, 2"), ["IntWellFoundedOrder", "WellFoundedOrder"]);
    assert_eq!(
        imported("method m() { while (true) decreases Set(1) {} }"),
        ["SetWellFoundedOrder", "WellFoundedOrder"]
    );
    assert_eq!(imported("domain D {} function k(d: D): Int decreases d"), ["D", "WellFoundedOrder"]);
    assert_eq!(imported("domain IntWellFoundedOrder {} method m() decreases 1"), ["IntWellFoundedOrder"]);
    assert!(
        imported("predicate P() method m() decreases P()").contains(&"PredicateInstancesNestedRelation".to_owned())
    );
    assert!(imported("method m() decreases _").is_empty());
}

#[test]
fn keywords_of_plugins_that_are_off_are_names() {
    let usual = check("", "- method m() { unreachable }\n+ method m(unreachable: Int)\n- method m(adt: Int)");
    let options = Options { smoke_detection: true, disable_adts: true, ..Options::default() };
    let other = check_with(&options, "", "+ method m(adt: Int) { unreachable }\n- adt A { C() }");
    assert_snapshot!(usual + &other);
}
