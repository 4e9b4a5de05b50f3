//! Methods with too many paths to take one by one, and with arms large enough for threads of their own.

mod common;

use common::{errors, germanium, verify};

fn repeat(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(line).collect()
}

/// The claim is on line 63.
fn conditionals(contract: &str, step: impl Fn(usize) -> String, claim: &str) -> String {
    let params = repeat(60, |i| format!(", b{i}: Bool, k{i}: Int, x{i}: Ref"));
    let steps = repeat(60, |i| step(i) + "\n");
    let declarations = "field f: Int predicate P(x: Ref) { acc(x.f) } method other() requires ?";
    let start = "var s: Int := 0; var t: Int := 0";
    format!("{declarations}\nmethod m(x: Ref{params}) {contract} {{ {start}\n{steps}assert {claim} }}")
}

fn precise(program: String) -> String {
    program.replace("requires ?\n", "\n")
}

#[test]
fn sums_over_sixty_conditionals_are_proved() {
    let constant = |i| format!("if (b{i}) {{ s := s + 1 }} else {{ t := t + 1 }}");
    let growing = |i| format!("if (k{i} > 0) {{ s := s + k{i} }}");
    let maximum = |i| format!("if (k{i} > s) {{ s := k{i} }}");
    for program in [
        conditionals("", constant, "s + t == 60 && s >= 0 && s <= 60"),
        conditionals("", growing, "s >= 0"),
        conditionals("", maximum, "s >= k0 && s >= k59"),
    ] {
        assert_eq!(verify("a.vpr", &precise(program))["verdict"], "verified");
    }
}

#[test]
fn the_one_failing_path_of_sixty_conditionals_is_found() {
    let step = |i| format!("if (b{i}) {{ s := s + 1 }} else {{ t := t + 1 }}");
    for claim in ["s < 60", "t < 60"] {
        let answer = verify("a.vpr", &precise(conditionals("", step, claim)));
        assert_eq!(errors(&answer), [("assert.failed:assertion.false", 63)]);
    }
}

#[test]
fn sixty_gradual_conditionals_leave_a_check_each() {
    let step = |i| format!("if (b{i}) {{ s := x{i}.f }}");
    let answer = verify("a.vpr", &conditionals("requires ?", step, "true"));
    assert_eq!((answer["verdict"].as_str(), answer["checks"].as_array().unwrap().len()), (Some("verified"), 60));
}

#[test]
fn a_precise_method_of_a_gradual_program_is_joined_too() {
    let step = |i| format!("if (b{i}) {{ var y{i}: Ref; y{i} := new(f) }} else {{ unfold P(x); fold P(x) }}");
    let answer = verify("a.vpr", &conditionals("requires P(x)", step, "P(x)"));
    assert_eq!((answer["verdict"].as_str(), answer["checks"].as_array().unwrap().len()), (Some("verified"), 0));
}

/// Three loops, whose bodies end on lines 64, 126 and 188.
fn loops(claims: [&str; 3]) -> String {
    let body = repeat(60, |i| format!("x.f := x.f + {i}\n"));
    let each =
        |i: usize| format!("while (x.f < {i}9) invariant acc(x.f) && x.f > 0 {{\n{body}assert {} }}\n", claims[i]);
    format!("field f: Int\nmethod m(x: Ref) requires acc(x.f) && x.f > 0 {{\n{}}}", repeat(3, each))
}

#[test]
fn large_arms_give_one_answer_on_any_number_of_threads() {
    let (holds, fails) = ("x.f > 1770", "x.f > 9000");
    for (claims, line) in [([holds; 3], None), ([holds, holds, fails], Some(188)), ([holds, fails, fails], Some(126))] {
        let answers =
            ["1", "2", "8"].map(|n| germanium(&["verify", "--json", "--threads", n], "a.vpr", &loops(claims)));
        assert_eq!(errors(&answers[0].json()).first().map(|it| it.1), line);
        assert!(answers.iter().all(|it| it.stdout == answers[0].stdout));
    }
}

#[test]
fn forty_optional_parts_are_joined_inside_a_function() {
    let parts = repeat(40, |i| format!(" && acc(o.p{i}) && (o.p{i} != null ==> acc(o.p{i}.v) && o.p{i}.v > {i})"));
    let program = |last: &str| {
        let fields = repeat(40, |i| format!("field p{i}: Ref "));
        format!(
            "field v: Int {fields} predicate Record(o: Ref) {{ true{parts} }}
            function last(o: Ref): Int requires Record(o) ensures result > 39 {{ unfolding Record(o) in {last} }}
            function each(o: Ref): Int requires true{parts} {{ o.p39 == null ? 0 : o.p39.v }}
            method m(o: Ref) requires true{parts} && o.p39 != null {{ assert each(o) == o.p39.v }}"
        )
    };
    assert_eq!(verify("a.vpr", &program("o.p39 == null ? 40 : o.p39.v"))["verdict"], "verified");
    assert_eq!(errors(&verify("a.vpr", &program("o.p39.v"))), [("function.not.wellformed:insufficient.permission", 2)]);
    let too_small = verify("a.vpr", &program("o.p38 == null ? 40 : o.p38.v"));
    assert_eq!(errors(&too_small), [("postcondition.violated:assertion.false", 2)]);
}

#[test]
fn the_far_end_of_a_chain_of_functions_is_reached() {
    let chain = repeat(30, |i| format!("function f{}(x: Int): Int {{ f{i}(x) + 1 }}\n", i + 1));
    let program = |sum| format!("function f0(x: Int): Int {{ x }}\n{chain}method m() {{ assert f30(0) == {sum} }}");
    assert_eq!([30, 31].map(|sum| errors(&verify("a.vpr", &program(sum))).len()), [0, 1]);
}

#[test]
fn the_search_for_a_failure_trusts_only_what_the_joined_attempt_proved() {
    let forks = repeat(5, |i| format!("if (b{i}) {{ s := s + 1 }} "));
    let method = |rest: &str| {
        let params = repeat(5, |i| format!(", b{i}: Bool"));
        format!("method m(c: Bool{params}) returns (s: Int)\nensures s >= 0 {{ s := 0 {forks}\n{rest} }}")
    };
    let (assertion, postcondition) = ("assert.failed:assertion.false", "postcondition.violated:assertion.false");
    let long = repeat(60, |_| "s := s + 0; ".to_owned());
    for (rest, expected) in [
        // The attempt fails on line 4, but the first path in Silicon's order fails later.
        ("assert s <= 5\nassert s > 0\nassert s < 5".to_owned(), (assertion, 5)),
        // The arm goes to another thread, so that the attempt passes its place without proving it.
        (format!("if (c) {{ {long}\nassert s > 0; goto end }}\nassert s <= 5; label end"), (assertion, 4)),
        (format!("while (c) invariant s >= 0 {{ {long}\nassert s > 0 }}\nassert s >= 0"), (assertion, 4)),
        (format!("if (c) {{ {long} s := s - 1 }} else {{ inhale s > 0 }}"), (postcondition, 2)),
    ] {
        assert_eq!(errors(&verify("a.vpr", &method(&rest))), [expected], "{rest}");
    }
}
