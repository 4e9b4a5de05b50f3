//! Large programs pass, and absurd ones are refused before they exhaust the stack or the memory.

use germanium_translate::Options;

use crate::{on_big_stack, run};

/// The messages of the errors.
fn errors(text: &str) -> Vec<String> {
    on_big_stack(|| run(text, &Options::default()).diagnostics.into_iter().map(|it| it.message).collect())
}

fn asserting(expr: &str) -> String {
    format!("field f: Ref function g(i: Int): Int method m(x: Ref, i: Int) {{ assert {expr} }}")
}

fn wrapped(open: &str, core: &str, close: &str, times: usize) -> String {
    open.repeat(times) + core + &close.repeat(times)
}

#[test]
fn long_and_deep_programs_pass() {
    let programs = [
        asserting(&wrapped("i > 0 && ", "true", "", 5000)),
        asserting(&wrapped("(i > 0 && ", "true", ")", 5000)),
        asserting(&wrapped("", "1/2", " + 1/2", 5000).replacen("1/2", "write > 1/2", 1)),
        asserting(&(wrapped("g(", "i", ")", 11_000) + " > 0")),
        asserting(&format!("|Seq({})| > 0", wrapped("1/2, ", "1", "", 5000))),
        format!("define yes true method m() {{ {} }}", wrapped("if (yes) {", "", "}", 11_000)),
    ];
    for program in programs {
        assert_eq!(errors(&program), [""; 0], "{}", &program[..100]);
    }
}

#[test]
fn nesting_is_limited() {
    let programs = [
        asserting(&wrapped("(", "true", ")", 1_000_000)),
        asserting(&wrapped("!", "true", "", 13_000)),
        asserting(&wrapped("", "i", " + i", 13_000)),
        asserting(&wrapped("", "i", " < i", 13_000)),
        asserting(&wrapped("", "x", ".f", 13_000)),
        format!("field f: {}", wrapped("Seq[", "Int", "]", 13_000)),
        format!("method m() {}", wrapped("{", "", "}", 13_000)),
        format!("method m() {{ if (true) {{}} {} }}", "elseif (true) {}".repeat(13_000)),
        format!("define deep(e) {} {}", wrapped("!", "e", "", 7000), asserting("deep(deep(true))")),
    ];
    for program in programs {
        assert_eq!(errors(&program), ["the program is nested more than 12000 levels deep"], "{}", &program[..100]);
    }
}

#[test]
fn growth_is_limited() {
    let doubling = format!("define twice(e) e && e {}", asserting(&wrapped("twice(", "true", ")", 60)));
    assert_eq!(errors(&doubling), ["macros expand to more than 1000000 nodes"]);
    let chains = asserting(&wrapped("0 < (", "1", ") < 2", 60));
    assert_eq!(errors(&chains), ["chained comparisons repeat more than 1000000 nodes"]);
    let relay: String = (0..600).map(|n| format!("define M{n} M{} ", n + 1)).collect();
    assert_eq!(errors(&(relay + &asserting("M0"))), ["macros are nested more than 500 deep"]);
}

#[test]
fn inference_is_limited() {
    let doubling = asserting(&format!("|{}| > 0", wrapped("both(", "1", ")", 60)));
    let doubling = format!("domain D[T] {{ function both(t: T): Map[T, T] }} {doubling}");
    assert_eq!(errors(&doubling), ["the type of this expression has more than 1000 parts"]);
    let lets: String = (0..30).map(|n| format!("let h{n} == (1/2) in ")).collect();
    let uses: String = (0..30).map(|n| format!("h{n} == h{n} && ")).collect();
    assert_eq!(
        errors(&asserting(&format!("{lets}{uses}true"))),
        ["this expression can be typed in more than 1024 ways"]
    );
}

#[test]
fn no_prefix_of_a_program_panics() {
    let text = r#"import <adt/derives.vpr> @a("é") field f: Int adt A[T] { C(x: T) } derives { contains without x }
        define M(a) { a.f := |Seq(1)[0..1]| } /* é */ domain D { function g(Int): Int axiom { forall i: Int :: {g(i)} true } }
        method m(r: Ref) requires ? && acc(r.f, 1/2) decreases _ { M(r); while (0 < r.f <= (g(1): Int)) {} }"#;
    let accepted = text.char_indices().filter(|&(end, _)| run(&text[..end], &Options::default()).program.is_some());
    assert!((1..text.len() / 4).contains(&accepted.count()));
    assert!(run(text, &Options::default()).program.is_some());
}
