//! `germanium [FLAGS] FILE`, where Silicon was.

mod common;

use common::{Output, germanium, slow_methods};
use insta::assert_snapshot;

const THREE_WRONG: &str = "\
function f(x: Int): Int ensures result > 0 { x }
method alpha(x: Int) { assert f(x) == 0 }
method beta() { assert false }
";

/// The output after the banner, with the time left out.
fn lines(output: &Output) -> String {
    let timeless = |line: &str| match line.split_once(" in ").filter(|_| line.starts_with("Silicon ")) {
        Some((before, time)) => format!("{before} in TIME{}\n", &time[time.len() - 1..]),
        None => format!("{line}\n"),
    };
    assert!(output.stdout.starts_with("Germanium "));
    output.stdout.lines().skip(1).map(timeless).collect()
}

/// The lines of the program on which errors are reported.
fn failing(flags: &[&str], program: &str) -> Vec<u32> {
    let output = germanium(flags, "a.vpr", program);
    let errors = output.stdout.lines().filter(|line| line.starts_with("  ["));
    let failing: Vec<u32> =
        errors.map(|it| it.rsplit('@').next().unwrap().split('.').next().unwrap().parse().unwrap()).collect();
    assert_eq!(output.status, i32::from(!failing.is_empty()), "{output:?}");
    failing
}

#[test]
fn the_result_lines_are_silicons() {
    let output = germanium(&[], "a.vpr", "method m() {}");
    assert_eq!((output.status, &*lines(&output)), (0, "Silicon finished verification successfully in TIME.\n"));
    assert_snapshot!(lines(&germanium(&[], "a.vpr", &format!("{THREE_WRONG}method gamma() {{ refute true }}"))));
}

#[test]
fn branches_and_counterexamples_follow_the_error() {
    let program = "method m(b: Bool, n: Int) {\n  if (b) { if (n > 2) {} else { assert n < 2 } }\n}";
    let flags = ["--enableBranchconditionReporting", "--counterexample", "variables", "--exhaleMode=1"];
    assert_snapshot!(lines(&germanium(&flags, "a.vpr", program)));
}

#[test]
fn flags_choose_the_members() {
    assert_eq!(failing(&["--includeMethods", "al*"], THREE_WRONG), [1, 2]);
    assert_eq!(failing(&["--excludeMethods", "alpha|beta"], THREE_WRONG), [1]);
    assert_eq!(failing(&["--excludeMethods", "alp"], THREE_WRONG), [1, 2, 3]);
    assert_eq!(failing(&["--select", "alpha"], THREE_WRONG), [1, 2]);
    assert_eq!(failing(&["--select", "beta"], THREE_WRONG), [3]);
    assert_eq!(germanium(&["--select", "delta"], "a.vpr", "method m() {}").status, 1);
}

#[test]
fn selecting_a_function_keeps_its_termination_proof() {
    let program =
        "import <decreases/int.vpr>\nfunction f(x: Int): Int decreases x { f(x) }\nmethod m() { assert false }";
    assert_eq!(failing(&["--select", "f"], program), [2]);
}

#[test]
fn flags_change_verdicts() {
    let two = "method m(a: Int, b: Int) {\nassert a > 0\nassert b > 0\n}";
    assert_eq!((failing(&[], two), failing(&["--numberOfErrorsToReport", "0"], two)), (vec![2], vec![2, 3]));

    let smoke = "method m() {\ninhale false\n}";
    assert!(failing(&[], smoke).is_empty() && !failing(&["--enableSmokeDetection"], smoke).is_empty());

    let aliases = "field f: Int\nmethod m(a: Ref, b: Ref, c: Ref) requires acc(a.f) && acc(b.f) && (c == a || c == b) { c.f := 1 }";
    assert_eq!((failing(&["--exhaleMode", "0"], aliases), failing(&["--exhaleMode", "1"], aliases)), (vec![2], vec![]));

    let adt = "adt Unit { unit() }";
    let again = ["--disableDefaultPlugins", "--plugin=viper.silver.plugin.standard.adt.AdtPlugin"];
    assert_eq!((failing(&["--disableAdtPlugin"], adt), failing(&again, adt)), (vec![1], vec![]));
}

#[test]
fn tuning_flags_are_accepted_and_others_refused_by_name() {
    let tuning =
        ["--logLevel", "ERROR", "--z3Exe", "/no/z3", "--proverArgs", "-v:1", "--disableCaches", "--moreJoins=2"];
    assert_eq!(failing(&tuning, THREE_WRONG), [1, 2, 3]);
    for flags in [
        &["--disableSubsumption"][..],
        &["--prover", "cvc5"],
        &["--plugin", "my.Plugin"],
        &["--setAxiomatizationFile", "s"],
        &["--nonsense"],
    ] {
        let output = germanium(flags, "a.vpr", "method m() {}");
        let text = lines(&output);
        assert!(
            output.status == 2 && text.starts_with("  Command-line interface: ") && text.contains(flags[0]),
            "{text}"
        );
    }
}

#[test]
fn a_timeout_is_the_only_error() {
    let output = germanium(&["--timeout", "1"], "a.vpr", &format!("{THREE_WRONG}{}", slow_methods()));
    assert_eq!(lines(&output), "Silicon found 1 error in TIME:\n  [0] Timeout occurred after 1 second(s)\n");
}
