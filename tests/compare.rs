//! `germanium compare`, against annotations, saved output and a stand-in for Silicon.

mod common;

use common::{Output, Sandbox};
use insta::assert_snapshot;

const WRONG: &str = "method m(x: Int) {\n  assert x > 0\n}\n";
const SAME: &str = "Silicon 1.1\nSilicon found 1 error in 01m:05s:\n  [0] Assert might fail. Assertion x > 0 might not hold. (a.vpr@2.10--2.15)\n\n";
const SUCCESS: &str = "Silicon finished verification successfully in 2.50s.\n";

/// The output without our own times.
fn timeless(output: &Output) -> String {
    let mut parts = output.stdout.split("(Germanium ");
    let first = parts.next().unwrap().to_owned();
    parts.fold(first, |text, part| format!("{text}(Germanium TIME{}", part.split_once('s').unwrap().1))
}

#[test]
fn annotations_are_the_default_reference() {
    let sandbox = Sandbox::empty();
    let annotated = |annotation: &str, claim: &str| {
        format!("method m() {{\n  //:: {annotation}\n  // a comment\n  assert {claim}\n}}\n")
    };
    sandbox.write("t/agrees.vpr", annotated("ExpectedOutput(assert.failed)", "false"));
    sandbox.write("t/carbon.vpr", annotated("UnexpectedOutput(assert.failed, /Carbon/issue/1/)", "false"));
    sandbox.write("t/fault.vpr", annotated("UnexpectedOutput(assert.failed, /Silicon/issue/1/)", "true"));
    let missed = "ExpectedOutput(assert.failed)\n  //:: MissingOutput(assert.failed, /Silicon/issue/3/)";
    sandbox.write("t/missed.vpr", annotated(missed, "true"));
    sandbox.write("t/ignored.vpr", annotated("IgnoreFile(/silicon/issue/2/)", "false"));
    sandbox.write("t/reason.vpr", annotated("ExpectedOutput(assert.failed:division.by.zero)", "false"));
    let output = sandbox.run(&["compare", "t"]);
    assert_eq!(output.status, 1);
    assert_snapshot!(timeless(&output));
    assert_eq!(sandbox.run(&["compare", "t/agrees.vpr", "t/fault.vpr"]).status, 0);
}

#[test]
fn saved_output_is_read_with_its_time() {
    let sandbox = Sandbox::with("a.vpr", WRONG);
    let against = |saved: &str| {
        sandbox.write("saved.txt", saved);
        sandbox.run(&["compare", "a.vpr", "--saved", "saved.txt"])
    };
    let same = against(SAME);
    assert!(same.status == 0 && same.stdout.contains("Silicon 65.000s"), "{same:?}");
    assert!(against(SUCCESS).stdout.contains("line 2, only Germanium: [assert.failed:assertion.false]"));
    for no_answer in ["", "Exception in thread main", "Silicon found 2 errors in 1s:\n"] {
        assert_eq!(against(no_answer).status, 1);
    }
}

#[test]
fn a_command_is_run_and_its_output_can_be_saved() {
    let sandbox = Sandbox::with("t/a.vpr", WRONG);
    sandbox.write("answer", SAME);
    assert_eq!(sandbox.run(&["compare", "t", "--silicon", "sh -c 'cat answer'", "--save", "out"]).status, 0);
    assert_eq!(std::fs::read_to_string(sandbox.path("out/a.vpr.out")).unwrap(), SAME);
    assert_eq!(sandbox.run(&["compare", "t", "--saved", "out"]).status, 0);
    assert_eq!(sandbox.run(&["compare", "t", "--silicon", "./absent"]).status, 1);
}

#[test]
fn c0_goes_to_silicon_as_viper_unless_it_is_gradual() {
    let sandbox = Sandbox::with("answer", SUCCESS);
    sandbox.write("precise.c0", "int main()\n//@requires true;\n//@ensures \\result == 1;\n{ return 1; }");
    sandbox.write("gradual.c0", "int main()\n//@ensures ?;\n{ return 1; }");
    let output = sandbox.run(&["compare", "precise.c0", "gradual.c0", "--silicon", "sh -c 'cp $0 seen; cat answer'"]);
    assert!(output.status == 0 && output.stdout.contains("1 agree, 0 differ, 1 skipped"), "{output:?}");
    assert!(std::fs::read_to_string(sandbox.path("seen")).unwrap().contains("method main"));
}
