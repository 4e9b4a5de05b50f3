//! The Rust API, as a front end or a server uses it.

mod common;

use germanium::builder::{BinaryOp, Block, Expr, Method, Origin, Predicate, Program, Stmt, Type, UnaryOp, Var};
use germanium::{Cache, CheckKind, DeclarationKind, Event, Input, Location, Options, Position, Report, Verdict};

fn verify(program: Program) -> Report {
    germanium::verify(&program.into(), &Options::default())
}

fn asserting(claim: Expr) -> Program {
    Program::new().method(Method::new("m", [], []).body(Block::new([], [Stmt::assert(claim)])))
}

#[test]
fn errors_and_checks_carry_the_front_ends_locations_and_tags() {
    let cell = Var::new("cell", Type::reference());
    let value = || Expr::field(cell.expr(), "value");
    let location = Location::new("cells.lang", Position { line: 4, column: 2 }, Position { line: 4, column: 9 });
    let write = |name| {
        Method::new(name, [cell.clone()], [])
            .body(Block::new([], [Stmt::assign(value(), Expr::int(1)).at(location.clone()).tagged(name)]))
    };
    let owned = Expr::acc(Expr::predicate("Owned", [cell.expr()]), Expr::write());
    let program = Program::new()
        .field(Var::new("value", Type::int()))
        .predicate(Predicate::new("Owned", [cell.clone()]).body(Expr::acc(value(), Expr::write())))
        .method(write("folded").requires(owned))
        .method(write("gradual").requires(Expr::imprecise()));

    let report = verify(program);
    let ([error], [check]) = (&report.errors[..], &report.checks()[..]) else { panic!("{report:?}") };
    assert_eq!(error.id, "assignment.failed:insufficient.permission");
    assert_eq!((error.location.as_ref(), error.tag.as_deref()), (Some(&location), Some("folded")));
    assert_eq!(
        (check.kind, &*check.text, check.tag.as_deref()),
        (CheckKind::Permission, "acc(cell.value)", Some("gradual"))
    );
}

#[test]
fn a_malformed_program_is_rejected_at_its_tag() {
    let report = verify(asserting(Expr::binary(BinaryOp::Eq, Expr::var("x").tagged("here"), Expr::int(1))));
    assert_eq!((report.verdict, report.errors[0].tag.as_deref()), (Verdict::Rejected, Some("here")));
}

#[test]
fn a_program_of_any_depth_is_built_refused_and_dropped_on_a_small_stack() {
    let deep = (0..200_000).fold(Expr::bool(true), |inner, _| Expr::unary(UnaryOp::Not, inner));
    assert_eq!(verify(asserting(deep)).verdict, Verdict::Rejected);
}

#[test]
fn a_server_gets_an_outline_then_each_member_from_unsaved_text() {
    let input = Input::text("unsaved/a.vpr", "import \"../lib/b.vpr\"\nmethod m() { assert one() == 2 }")
        .with_overlay("lib/b.vpr", "function one(): Int { 1 }");
    let (mut declared, mut finished) = (Vec::new(), Vec::new());
    germanium::verify_with(&input, &Options::default(), |event| match event {
        Event::Started(outline) => declared = outline.declarations.clone(),
        Event::Finished(it) => finished.push((it.member.name.clone(), it.verdict, declared.len())),
        _ => {}
    });
    finished.sort_by(|a, b| a.0.cmp(&b.0));
    assert_eq!(finished, [("m".into(), Verdict::Failed, 2), ("one".into(), Verdict::Verified, 2)]);
    assert_eq!(declared[0].kind, DeclarationKind::Function);
    assert_eq!(germanium::outline(&input, &Options::default()).unwrap().declarations, declared);
}

#[test]
fn a_cache_in_memory_spares_unchanged_members() {
    let mut options = Options::default();
    options.cache = Some(Cache::in_memory());
    let cached = |claim: &str| {
        let input = Input::text("a.vpr", format!("method a() {{}}\nmethod b() {{ assert {claim} }}"));
        Vec::from_iter(germanium::verify(&input, &options).members.iter().map(|it| it.cached))
    };
    assert_eq!(
        ["true", "true", "false", "false"].map(cached),
        [[false, false], [true, true], [true, false], [true, true]]
    );
}

#[test]
fn cancelling_never_gives_verified() {
    let options = Options::default();
    let input = Input::text("a.vpr", common::slow_methods());
    let report = germanium::verify_with(&input, &options, |_| options.cancellation.cancel());
    assert_eq!((report.verdict, &*report.errors[0].id), (Verdict::Timeout, "timeout.error"));
    assert_eq!(germanium::verify(&Input::text("a.vpr", ""), &options).verdict, Verdict::Timeout);
}
