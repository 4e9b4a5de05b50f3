//! Each rule has a program that keeps it and a twin that breaks it.

use germanium_ir::{Diagnostic, DiagnosticKind, Program, Span, Stmt, StmtKind, validate};
use germanium_translate::{Language, Options, prepare};
use insta::assert_snapshot;

use crate::{read, viper};

const DECLARATIONS: &str = "field f: Int  predicate P(x: Ref) { acc(x.f) }  function g(i: Int): Int\n";

/// What `prepare` says, each with the text that it points at.
fn diagnostics(members: &str) -> Vec<String> {
    let (program, sources) = read(Language::Viper, &format!("{DECLARATIONS}{members}"), &Options::default());
    let (Ok((_, diagnostics)) | Err(diagnostics)) = prepare(program, &Options::default());
    let describe = |it: &Diagnostic| {
        format!("{} at `{}`: {}", it.kind.id(), sources.text(it.span).unwrap_or_default(), it.message)
    };
    diagnostics.iter().map(describe).collect()
}

/// A template has `‹good|bad›` where the twins differ.
fn twins(templates: &[&str]) -> String {
    let mut report = String::new();
    for template in templates {
        let (before, rest) = template.split_once('‹').unwrap();
        let (choice, after) = rest.split_once('›').unwrap();
        let (good, bad) = choice.split_once('|').unwrap();
        assert_eq!(diagnostics(&format!("{before}{good}{after}")), [""; 0], "in {template}");
        let errors = diagnostics(&format!("{before}{bad}{after}"));
        assert!(!errors.is_empty(), "nothing is said of {template}");
        report += &format!("{before}{bad}{after}\n    {}\n", errors.join("\n    "));
    }
    report
}

#[test]
fn contracts() {
    assert_snapshot!(twins(&[
        "method m(i: Int) ‹ensures|requires› old(i) > 0",
        "method m(i: Int) requires ‹i|old[l](i)› > 0 { label l }",
        "method m(i: Int) ensures old‹|[l]›(i) > 0 { label l }",
        "method m() returns (r: Int) ‹ensures|requires› r > 0",
        "method m(i: Int) returns (r: Int) decreases ‹i|r›",
        "function h(i: Int): Int ensures ‹i|old(i)› > 0",
        "function h(): Int requires ‹g(0)|h()› > 0",
        "function h(): Int requires k() > 0  function k(): Int ‹|{ h() }›",
    ]));
}

#[test]
fn bodies() {
    assert_snapshot!(twins(&[
        "function h(i: Int): Int { ‹i|old(i)› }",
        "function h(i: Int): Int { ‹i|result› }",
        "function h(x: Ref): Perm { ‹write|perm(x.f)› }",
        "function h(): Bool { ‹true|forperm x: Ref [x.f] :: true› }",
        "predicate Q(i: Int) { ‹i|old(i)› > 0 }",
        "predicate Q(x: Ref) { ‹write|perm(x.f)› > none }",
    ]));
}

#[test]
fn domains() {
    assert_snapshot!(twins(&[
        "domain D { axiom { ‹true|old(true)› } }",
        "domain D { function r(): Ref  axiom { ‹g(0)|r().f› > 0 } }",
        "domain D { axiom { ‹|asserting (true) in ›true } }",
        "domain D { unique function c(‹|i: Int›): D }",
        "domain D‹|[T]› interpretation (SMTLIB: \"Int\") {}",
        "domain D { axiom a { true }  axiom ‹b|a› { true } }",
        "domain D { axiom ‹a|g› { true } }",
    ]));
}

#[test]
fn statements() {
    assert_snapshot!(twins(&[
        "method m() { label a  label ‹b|a› }",
        "method m() { goto ‹a|b›  label a }",
        "method m() { label a  assert old[‹a|b›](true) }",
        "method m(b: Bool) { label a invariant true  if (b) { ‹goto a|› } }",
        "method m(b: Bool) { if (b) { goto ‹head|middle› }  label head  label middle  if (b) { goto head } }",
        "method m() returns (a: Int, b: Int) { a, ‹b|a› := m() }",
    ]));
}

#[test]
fn expressions() {
    assert_snapshot!(twins(&[
        "method m() { assert forall i: Int, j: Int :: { g(i)‹, g(j)|› } true }",
        "method m() { assert forall i: Int :: { g(i), g(‹i|0›) } true }",
        "method m(x: Ref) { inhale let b == (‹true|acc(x.f)›) in b }",
        "method m(x: Ref) { ‹assume|inhale› unfolding P(x) in acc(x.f) }",
        "method m(x: Ref) { inhale ‹acc(x.f, wildcard)|perm(x.f) == wildcard› }",
        "‹function h(x: Ref): Int|method h(x: Ref)› requires acc(x.f, wildcard / 2)",
        "method m(x: Ref) { ‹inhale|assume› acc(x.f, wildcard) }",
    ]));
}

#[test]
fn wands() {
    assert_snapshot!(twins(&[
        "method m() { inhale ‹true --* |›old[lhs](true) }",
        "method m() { inhale ‹true --* old[lhs](true)|old[lhs](true) --* true› }",
        "method m(x: Ref) { inhale true --* unfolding P(x) in ‹true|acc(x.f)› }",
        "method m(x: Ref) { package true --* true { ‹assert old[lhs](true)|x.f := 1› } }",
        "method m() { package true --* true { var y: Ref  y := ‹null|new()› } }",
        "method m() { package true --* true { ‹if|while› (true) {} } }",
        "method m() { var i: Int  package true --* true { var j: Int  ‹j|i› := 1 } }",
    ]));
}

#[test]
fn termination_clauses() {
    assert_snapshot!(twins(&[
        "method m(i: Int) decreases i if i > 0 decreases ‹_|-i›",
        "‹import <decreases/declaration.vpr>|› method m() { while (true) decreases {} }",
        "method m() { while (true) decreases _ decreases ‹*|_› {} }",
        "method m(i: Int) decreases i > 0 ? ‹true|[true, false]› : false",
        "function h(i: Int): Int ensures h(i) > 0 ‹decreases _|›",
        "function h(i: Int): Int ensures k(i) > 0 ‹|{ k(i) }›  function k(i: Int): Int { h(i) }",
    ]));
}

#[test]
fn a_function_may_be_imprecise() {
    let program = "predicate Q() { ? }  predicate R() { Q() }  function h(): Int requires R() ensures ? && result > 0";
    assert_eq!(diagnostics(program), [""; 0]);
}

/// The Viper front end refuses it itself, but other IR may have it.
#[test]
fn a_misplaced_question_mark() {
    let mut program = viper("method m() requires ? {}");
    let unknown = program.methods[0].pres[0].clone();
    let kinds = |program: &Program| validate::consistency(program).iter().map(|it| it.kind).collect::<Vec<_>>();
    assert_eq!(kinds(&program), []);
    program.methods[0].body.as_mut().unwrap().stmts.push(Stmt::new(StmtKind::Inhale(unknown), Span::NONE));
    assert_eq!(kinds(&program), [DiagnosticKind::ConsistencyError]);
}

#[test]
fn unsupported() {
    assert_snapshot!(twins(&[
        "method m(x: Ref) { inhale acc(x.f, ‹write|epsilon›) }",
        "predicate Q(x: Ref) { [‹false|acc(x.f)›, true] }",
        "function h(x: Ref): Int requires [true, ‹false|acc(x.f)›]",
    ]));
}
