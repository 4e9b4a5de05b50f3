//! A well-typed program, damaged in one way at a time.

use germanium_ir::{
    Annotation, BinOp, Block, Expr, ExprKind, Intrinsic, Local, MAX_DEPTH, Program, Quantified, Quantifier, STACK_SIZE,
    Span, Stmt, StmtKind, Type, UnOp, validate,
};
use germanium_translate::{Language, Options};
use insta::assert_snapshot;

use crate::{read, viper};

const AT: Span = Span::NONE;

type Damage = (&'static str, fn(&mut Program));

fn sound() -> Program {
    viper(
        "field f: Int
        domain D[T] { function id(t: T): T  axiom { true } }
        function g(i: Int): Int requires i > 0
        predicate P(x: Ref) { acc(x.f) }
        predicate Abstract(x: Ref)
        @assert() method m(x: Ref) returns (r: Int) { var b: Bool  label l }",
    )
}

fn report(original: &Program, damages: &[Damage]) -> String {
    assert_eq!(validate::typing(original), []);
    let describe = |(what, damage): &Damage| {
        let mut program = original.clone();
        damage(&mut program);
        let errors: Vec<String> = validate::typing(&program).into_iter().map(|it| it.message).collect();
        assert!(!errors.is_empty(), "{what} is accepted");
        format!("{what}: {}\n", errors.join("; "))
    };
    damages.iter().map(describe).collect()
}

fn node(kind: ExprKind, ty: Type) -> Expr {
    Expr::new(kind, ty, AT)
}

fn local(name: &str, ty: Type) -> Local {
    Local::new(name, ty, AT)
}

fn x() -> Expr {
    Expr::var(&local("x", Type::Ref), AT)
}

fn field() -> Expr {
    node(ExprKind::Field(x(), "f".into()), Type::Int)
}

fn instance(predicate: &str) -> Expr {
    node(ExprKind::Predicate(predicate.into(), vec![x()]), Type::Bool)
}

fn g(args: Vec<Expr>) -> Expr {
    node(ExprKind::App { function: "g".into(), args, reveal: false }, Type::Int)
}

fn has_permission() -> Expr {
    let held = node(ExprKind::CurrentPerm(field()), Type::Perm);
    Expr::boolean(BinOp::Gt, held, node(ExprKind::NoPerm, Type::Perm), AT)
}

fn quantified(quantifier: Quantifier, vars: Vec<Local>, triggers: Vec<Vec<Expr>>, body: Expr) -> Expr {
    node(ExprKind::Quantified(Quantified { quantifier, vars, triggers, body, weight: None }), Type::Bool)
}

fn run(program: &mut Program, kind: StmtKind) {
    program.methods[0].body.as_mut().unwrap().stmts.push(Stmt::new(kind, AT));
}

fn inhale(program: &mut Program, assertion: Expr) {
    run(program, StmtKind::Inhale(assertion));
}

fn evaluate(program: &mut Program, value: Expr) {
    inhale(program, Expr::boolean(BinOp::Eq, value.clone(), value, AT));
}

#[test]
fn declarations() {
    assert_snapshot!(report(
        &sound(),
        &[
            ("a name with a space", |it| it.methods[0].name = "a b".into()),
            ("a keyword as a name", |it| it.methods[0].name = "fold".into()),
            ("two members of one name", |it| it.methods[0].name = "f".into()),
            ("a parameter named like a member", |it| it.methods[0].params[0].name = "g".into()),
            ("a local named like a label", |it| it.methods[0].body.as_mut().unwrap().locals[0].name = "l".into()),
            ("an unknown type", |it| it.methods[0].params[0].ty = Type::Domain("E".into(), [].into())),
            ("a missing type argument", |it| it.methods[0].params[0].ty = Type::Domain("D".into(), [].into())),
            ("a type parameter out of scope", |it| it.methods[0].params[0].ty = Type::Var("T".into())),
            ("an unknown entry", |it| it.entry = Some("g".into())),
            ("a quote in an annotation", |it| {
                it.methods[0].annotations.push(Annotation { key: "k".into(), values: vec!["\"".into()] });
            }),
            ("a body of another type", |it| it.functions[0].body = Some(Expr::null(AT))),
            ("result in a method", |it| it.methods[0].posts.push(node(ExprKind::Result, Type::Bool))),
            ("perm in a precondition", |it| it.methods[0].pres.push(has_permission())),
            ("a wand in a predicate", |it| {
                it.predicates[0].body =
                    Some(node(ExprKind::Wand(Expr::bool(true, AT), Expr::bool(true, AT)), Type::Bool));
            }),
            ("a partial function in an axiom", |it| {
                it.domains[0].axioms[0].body =
                    Expr::boolean(BinOp::Gt, g(vec![Expr::int(1, AT)]), Expr::int(0, AT), AT);
            }),
        ]
    ));
}

#[test]
fn expressions() {
    assert_snapshot!(report(
        &sound(),
        &[
            ("an unknown variable", |it| inhale(it, Expr::var(&local("c", Type::Bool), AT))),
            ("a variable at another type", |it| inhale(it, Expr::var(&local("r", Type::Bool), AT))),
            ("a literal at another type", |it| inhale(it, node(ExprKind::Null, Type::Bool))),
            ("a number as an assertion", |it| inhale(it, field())),
            ("operands that differ", |it| inhale(it, Expr::boolean(BinOp::Eq, x(), field(), AT))),
            ("an element of another type", |it| evaluate(
                it,
                node(ExprKind::Collection(vec![x()]), Type::Set(Type::Int.into()))
            )),
            ("an unknown field", |it| evaluate(it, node(ExprKind::Field(x(), "h".into()), Type::Int))),
            ("a missing argument", |it| evaluate(it, g(Vec::new()))),
            ("a missing type argument", |it| {
                let kind = ExprKind::DomainApp { function: "id".into(), type_args: Vec::new(), args: vec![x()] };
                evaluate(it, node(kind, Type::Ref));
            }),
            ("a bare predicate", |it| inhale(it, instance("P"))),
            ("permission to a variable", |it| inhale(it, Expr::acc(x(), AT))),
            ("a negated permission", |it| inhale(it, Expr::acc(field(), AT).negated())),
            ("an impure exists", |it| {
                inhale(
                    it,
                    quantified(Quantifier::Exists, vec![local("i", Type::Int)], Vec::new(), Expr::acc(field(), AT)),
                );
            }),
            ("a shadowing binder", |it| {
                inhale(
                    it,
                    quantified(Quantifier::Forall, vec![local("x", Type::Ref)], Vec::new(), Expr::bool(true, AT)),
                );
            }),
            ("no bound variable", |it| inhale(
                it,
                quantified(Quantifier::Forall, Vec::new(), Vec::new(), Expr::bool(true, AT))
            )),
            ("arithmetic in a trigger", |it| {
                let i = local("i", Type::Int);
                let term = g(vec![node(ExprKind::Unary(UnOp::Neg, Expr::var(&i, AT)), Type::Int)]);
                inhale(it, quantified(Quantifier::Forall, vec![i], vec![vec![term]], Expr::bool(true, AT)));
            }),
            ("an unused forperm variable", |it| {
                let kind = ExprKind::ForPerm {
                    vars: vec![local("y", Type::Ref)],
                    resource: field(),
                    body: Expr::bool(true, AT),
                };
                inhale(it, node(kind, Type::Bool));
            }),
        ]
    ));
}

#[test]
fn statements() {
    assert_snapshot!(report(
        &sound(),
        &[
            ("an assignment to a parameter", |it| run(
                it,
                StmtKind::Assign { target: local("x", Type::Ref), value: x() }
            )),
            ("a value of another type", |it| run(it, StmtKind::Assign { target: local("r", Type::Int), value: x() })),
            ("a field write to a variable", |it| run(it, StmtKind::FieldAssign { location: x(), value: x() })),
            ("a field allocated twice", |it| {
                it.methods[0].results[0].ty = Type::Ref;
                run(it, StmtKind::New { target: local("r", Type::Ref), fields: vec!["f".into(), "f".into()] });
            }),
            ("a call without targets", |it| run(
                it,
                StmtKind::Call { targets: Vec::new(), method: "m".into(), args: vec![x()] }
            )),
            ("a call of a function", |it| run(
                it,
                StmtKind::Call { targets: Vec::new(), method: "g".into(), args: Vec::new() }
            )),
            ("folding a field", |it| run(it, StmtKind::Fold(Expr::acc(field(), AT)))),
            ("unfolding what has no body", |it| run(it, StmtKind::Unfold(Expr::acc(instance("Abstract"), AT)))),
            ("applying a literal", |it| run(it, StmtKind::Apply(Expr::bool(true, AT)))),
            ("refuting a permission", |it| run(it, StmtKind::Refute(Expr::acc(field(), AT)))),
            ("a local after its block", |it| {
                run(it, StmtKind::Block(Block { locals: vec![local("c", Type::Bool)], stmts: Vec::new(), span: AT }));
                inhale(it, Expr::var(&local("c", Type::Bool), AT));
            }),
        ]
    ));
}

#[test]
fn intrinsics() {
    let source = "#use <conio>\nint main() { int[] a = alloc_array(int, 1); print(\"hi\"); return a[0]; }";
    fn method(program: &mut Program, intrinsic: Intrinsic) -> &mut germanium_ir::Method {
        program.methods.iter_mut().find(|it| it.intrinsic.as_ref() == Some(&intrinsic)).unwrap()
    }
    assert_snapshot!(report(
        &read(Language::C0, source, &Options::default()).0,
        &[
            ("an unknown library function", |it| {
                method(it, Intrinsic::Library("print".into())).intrinsic = Some(Intrinsic::Library("exec".into()));
            }),
            ("a string printed as a number", |it| {
                method(it, Intrinsic::Library("print".into())).intrinsic = Some(Intrinsic::Library("printint".into()));
            }),
            ("a string indexed as an array", |it| {
                method(it, Intrinsic::ArrayRead).intrinsic = Some(Intrinsic::Library("string_charat".into()));
            }),
            ("an intrinsic with a body", |it| method(it, Intrinsic::AllocArray).body =
                Some(Block::new(Vec::new(), AT))),
        ]
    ));
}

#[test]
fn nesting_is_bounded() {
    let errors_at = |depth: usize| {
        let mut program = sound();
        inhale(&mut program, (0..depth).fold(Expr::bool(true, AT), |it, _| it.negated()));
        validate::typing(&program).len()
    };
    let test = move || assert_eq!((errors_at(MAX_DEPTH), errors_at(MAX_DEPTH + 1)), (0, 1));
    std::thread::Builder::new().stack_size(STACK_SIZE).spawn(test).unwrap().join().unwrap();
}

#[test]
fn a_bound_variable_may_have_the_name_of_a_type_parameter() {
    assert_eq!(validate::typing(&crate::viper("domain D[T] { axiom { forall T: T :: T == T } }")), []);
}
