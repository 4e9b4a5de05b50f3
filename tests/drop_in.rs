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
fn patterns_are_read_as_in_silicon_and_doubtful_ones_get_a_warning() {
    let program = "method test() { assert false }\nmethod test1() { assert false }\nmethod test12() { assert false }";
    let select = |flag, pattern| {
        let warning = germanium(&[flag, pattern], "a.vpr", program).stdout;
        let warning = ["matches none", "unlike in Silicon"].into_iter().find(|it| warning.contains(it));
        (failing(&[flag, pattern], program), warning)
    };
    assert_eq!(select("--includeMethods", "test?"), (vec![1, 2], None));
    assert_eq!(select("--includeMethods", "test|.*2"), (vec![1, 3], Some("unlike in Silicon")));
    assert_eq!(failing(&["--includeMethods", "a$?"], "method a$b() { assert false }"), [1]);
    assert_eq!(select("--includeMethods", "test|*2"), (vec![1, 3], None));
    assert_eq!(select("--excludeMethods", "test.*"), (vec![], None));
    assert_eq!(select("--excludeMethods", "test1?"), (vec![3], None));
    assert_eq!(select("--excludeMethods", ""), (vec![1, 2, 3], None));
    assert_eq!(select("--includeMethods", "test.+"), (vec![2, 3], Some("unlike in Silicon")));
    assert_eq!(select("--excludeMethods", "*2"), (vec![1, 2], Some("unlike in Silicon")));
    assert_eq!(select("--includeMethods", "toast?"), (vec![], Some("matches none")));
    assert_eq!(select("--excludeMethods", "toast"), (vec![1, 2, 3], Some("matches none")));
    assert!(germanium(&["--excludeMethods", "("], "a.vpr", program).stdout.contains("is no regular expression"));
}

#[test]
fn the_solver_can_be_bounded_and_set_up() {
    let product = "method m(a: Int, b: Int) requires a > 1 && b > a { assert a * b > a * a }";
    assert_eq!(failing(&["--assertTimeout", "0"], product), [0; 0]);
    assert_eq!(failing(&["--disableNL"], product), [1]);
    assert_eq!(failing(&["--proverConfigArgs", "\"model.partial=false smt.arith.nl=false\""], product), [1]);
    let annotated = format!("@proverConfigArgs(\"smt.arith.nl=true\") {product}");
    assert_eq!(failing(&["--disableNL"], &annotated), [0; 0]);

    let starved = germanium(&["--assertTimeout", "1", "--z3ResourcesPerMillisecond", "1"], "a.vpr", product);
    assert!(starved.status == 1 && starved.stderr.contains("was given up. Z3 ran out of steps"), "{starved:?}");
    assert_eq!(lines(&starved), lines(&germanium(&["--disableNL"], "a.vpr", product)));
    let unknown = germanium(&["--proverConfigArgs", "smt.nonsense=1"], "a.vpr", product);
    assert!(unknown.status == 0 && unknown.stdout.contains("`smt.nonsense` has no effect"), "{unknown:?}");
    let fatal = germanium(&["--proverConfigArgs", "smt.arith.solver=6"], "a.vpr", "method m() {}").stdout;
    assert_eq!(fatal.contains("`smt.arith.solver` has no effect"), fatal.contains("Z3 4.8.7."), "{fatal}");
}

#[test]
fn flags_that_change_verdicts_combine_with_json() {
    let product = "method m(a: Int, b: Int) requires a > 1 && b > a { assert a * b > a * a }";
    for form in [&["--json"][..], &["verify", "--json"]] {
        let answer = |flags: &[&str]| germanium(&[form, flags].concat(), "a.vpr", product).json();
        assert_eq!(answer(&[])["verdict"], "verified");
        assert_eq!(answer(&["--disableNL"])["verdict"], "failed");
        assert_eq!(answer(&["--disableNL", "--excludeMethods", "m"])["verdict"], "verified");
        assert_eq!(answer(&["--budget", "1"])["errors"][0]["given_up"]["limit"], "steps");
    }
}

#[test]
fn the_default_flags_of_the_front_ends_are_accepted() {
    let nagini = "--assumeInjectivityOnInhale --z3Exe z3 --disableCatchingExceptions --exhaleMode=2 \
        --alternativeFunctionVerificationOrder --z3ResourcesPerMillisecond=9000 --disableDefaultPlugins \
        --enableBranchconditionReporting --plugin=viper.silver.plugin.standard.refute.RefutePlugin \
        --counterexample=native --proverArgs=model.partial=true";
    let gobra = "--assumeInjectivityOnInhale --logLevel ERROR --disableCatchingExceptions --moreJoins=0 --exhaleMode=1 \
        --useOldAxiomatization";
    let prusti = "--z3Exe z3 --enableMoreCompleteExhale --assertTimeout 10000 --logLevel ERROR --ignoreFile \
        --proverConfigArgs 'smt.qi.eager_threshold=1000 model.partial=false'";
    let vercors = "--assertTimeout 30000 --timeout 0 --z3Exe z3 --z3ConfigArgs '' --ideModeAdvanced";
    for (flags, without_effect) in [
        (nagini, "--z3Exe"),
        (gobra, "--useOldAxiomatization, --moreJoins"),
        (prusti, "--z3Exe"),
        (vercors, "--z3Exe"),
        ("-Lviper=WARN --z3Exe z3 -L viper.silicon=OFF viper.silver=OFF", "--z3Exe"),
    ] {
        let words = shlex::split(flags).unwrap();
        let output = germanium(&Vec::from_iter(words.iter().map(String::as_str)), "a.vpr", THREE_WRONG);
        assert!(lines(&output).starts_with("Silicon found 3 errors"), "{output:?}");
        assert_eq!(output.stderr, format!("warning: Without effect on Germanium: {without_effect}.\n"));
    }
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
