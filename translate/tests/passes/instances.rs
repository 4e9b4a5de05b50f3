//! Which instances of generic domains get their axioms.

use germanium_ir::analysis::ground_domains;
use germanium_ir::print::{Notation, Viper};

use crate::viper;

/// The type of the bound variable in each ground axiom.
fn instances(text: &str) -> Vec<String> {
    let axioms = ground_domains(&viper(text)).axioms;
    axioms.iter().map(|it| it.bound_vars()[0].ty.to_string()).collect()
}

const BOX: &str = "domain Box[T] { function ok(t: T): Bool  axiom { forall t: T :: ok(t) } }";

#[test]
fn types_and_applications_are_seeds() {
    assert_eq!(instances(BOX), [""; 0]);
    assert_eq!(instances(&format!("{BOX} field f: Seq[Box[Ref]]")), ["Ref"]);
    assert_eq!(instances(&format!("{BOX} method m() {{ assert ok(true) && ok(Set(1)) }}")), ["Bool", "Set[Int]"]);
}

#[test]
fn a_domain_joins_when_its_axioms_speak_of_an_applied_function() {
    let order = "domain Order[T] { function small(t: T): Bool }
        domain OfSeqs[E] { axiom { forall s: Seq[E] :: small(s) } }";
    assert_eq!(instances(&format!("{order} method m() {{ assert small(Seq(true)) }}")), ["Seq[Bool]"]);
    assert_eq!(instances(&format!("{order} method m() {{ assert small(Set(true)) }}")), [""; 0]);
}

#[test]
fn type_arguments_grow_by_one_level_at_most() {
    let nest = "domain Nest[T] {
            function ok(t: T): Bool
            axiom { forall t: T :: ok(t) }
            axiom { forall s: Seq[T] :: ok(s) }
        }
        field f: Nest[Int]";
    // `Nest[Seq[Int]]` loses its second axiom, which speaks of `Nest[Seq[Seq[Int]]]`.
    assert_eq!(instances(nest), ["Int", "Seq[Int]", "Seq[Int]"]);
}

#[test]
fn permuting_parameters_comes_to_an_end() {
    let text = "domain D[A, B, C, E, F, G, H, I, J, K] {
            function swap(d: D[A, B, C, E, F, G, H, I, J, K]): D[B, A, C, E, F, G, H, I, J, K]
            function turn(d: D[A, B, C, E, F, G, H, I, J, K]): D[B, C, E, F, G, H, I, J, K, A]
            axiom { forall a: A :: true }
        }
        field f: D[Int, Bool, Ref, Perm, Seq[Int], Seq[Bool], Seq[Ref], Set[Int], Set[Bool], Set[Ref]]";
    assert_eq!(instances(text).len(), 10_001);
}

#[test]
fn unique_constants_exist_for_each_instance() {
    let text = "domain A { unique function a(): Int  function b(): Int }
        domain B[T] { unique function c(): B[T] }
        field f: B[Ref]";
    let unique = ground_domains(&viper(text)).unique;
    assert_eq!(unique.iter().map(|it| Viper.expr(it)).collect::<Vec<_>>(), ["a()", "(c(): B[Ref])"]);
}
