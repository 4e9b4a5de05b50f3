//! A cache gives the answers that verifying afresh gives, for members with errors and run-time checks too.

use germanium::{Cache, Checks, Input, Options, Outcome, Report};

const GRADUAL: &str = "\
struct cell { int value; };
int positive(int n)
//@requires n > 0;
{ return n; }
int read(struct cell* c) {
  return positive(c->value);
}
int main() { return read(alloc(struct cell)); }
";

const FAILING: &str = "\
define claim(n) n > 1
predicate P(b: Bool) { b ==> false }
method folds(b: Bool) { fold P(b) }
method claims(n: Int) { if (n > 0) { assert claim(n) } }
";

fn with_cache() -> Options {
    let mut options = Options::default();
    options.cache = Some(Cache::in_memory());
    options.counterexamples = true;
    options
}

/// The members of each text that were reused from the texts before it.
fn reused<const N: usize>(file: &str, texts: [String; N]) -> [String; N] {
    let findings = |report: &Report| {
        let members = report.members.iter().map(|it| (&it.member, it.verdict, &it.checks, &it.exclusions));
        format!("{:#?}", (&report.errors, &report.warnings, Vec::from_iter(members)))
    };
    let (options, mut afresh) = (with_cache(), with_cache());
    afresh.cache = None;
    texts.map(|text| {
        let input = Input::text(file, &text);
        let report = germanium::verify(&input, &options);
        assert_eq!(findings(&report), findings(&germanium::verify(&input, &afresh)), "{text}");
        Vec::from_iter(report.members.iter().filter(|it| it.cached).map(|it| &*it.member.name)).join(" ")
    })
}

#[test]
fn run_time_checks_move_with_their_members() {
    let texts = [
        GRADUAL.to_owned(),
        GRADUAL.replace("int read", "\n// Moved down.\nint read"),
        GRADUAL.replace("int main", "  int main"),
        GRADUAL.replace("n > 0", "n > 0x0"),
    ];
    let [first, moved, indented, reworded] = reused("a.c0", texts);
    assert_eq!((&*first, &*moved), ("", "positive read main"));
    assert!(indented.starts_with("positive read") && !reworded.contains("read"));
}

#[test]
fn errors_move_with_their_members_and_with_those_that_they_point_into() {
    let texts = [
        FAILING.to_owned(),
        FAILING.replace("method folds", "\n\nmethod folds").replace("predicate", "\npredicate"),
        FAILING.replace("{ b ==>", "{   b ==>"),
        FAILING.replace("n > 1", "n > 0"),
    ];
    assert_eq!(reused("a.vpr", texts), ["", "P folds claims", "P claims", "P folds"]);
}

#[test]
fn a_program_keeps_its_checks_when_it_is_compiled_after_a_verification() {
    let (input, options) = (Input::text("a.c0", GRADUAL), with_cache());
    germanium::verify(&input, &options);
    let executable = germanium::compile(&input, &options, Checks::Residual).unwrap();
    let outcome = executable.run(&mut std::io::empty(), &mut std::io::sink(), &options.cancellation);
    assert!(matches!(outcome, Outcome::CheckFailed(_)), "{outcome:?}");
}
