//! What `run` and `build` print, and how they exit.

mod common;

use std::process::Command;

use common::{Output, Sandbox, errors, germanium};
use serde_json::json;

const PRINTS: &str = "#use <conio>\nint main() { print(\"hi\"); return 7; }";
const BREAKS: &str =
    "void f(int x)\n//@requires x > 0;\n{}\nint zero() { return 0; }\nint main() {\n  f(zero());\n  return 1;\n}";
const OVERFLOWS: &str = "int next(int x) { return x + 1; }\nint main() { return next(2147483647); }";

#[test]
fn the_result_comes_last_on_a_line_of_its_own() {
    let output = germanium(&["run"], "a.c0", PRINTS);
    assert_eq!(output, Output { status: 0, stdout: "hi\n7\n".into(), stderr: String::new() });
    let answer = germanium(&["run", "--json"], "a.c0", PRINTS).json();
    assert_eq!(
        [&answer["outcome"], &answer["result"], &answer["output"]],
        [&json!("returned"), &json!(7), &json!("hi")]
    );
}

#[test]
fn each_ending_has_its_exit_status() {
    let endings = [
        ("--checks=residual", BREAKS, 3, json!("check-failed")),
        ("--checks=all", BREAKS, 3, json!("check-failed")),
        ("--checks=none", BREAKS, 0, json!("returned")),
        ("--overflow=stop", OVERFLOWS, 4, json!("runtime-error")),
        ("--overflow=wrap", OVERFLOWS, 0, json!("returned")),
        ("--checks=none", "int main()\n//@requires true;\n//@ensures false;\n{ return 0; }", 1, json!(null)),
        ("--timeout=1", "int main() { while (true) {} return 0; }", 1, json!(null)),
    ];
    for (flag, program, status, outcome) in endings {
        let output = germanium(&["run", "--json", flag], "a.c0", program);
        assert_eq!((output.status, &output.json()["outcome"]), (status, &outcome), "{flag} {program}");
        assert_eq!(errors(&output.json()).is_empty(), status == 0);
    }
}

#[test]
fn a_cache_loses_no_check() {
    let sandbox = Sandbox::with("a.c0", BREAKS);
    assert_eq!([(); 2].map(|()| sandbox.run(&["run", "--cache", "cache", "a.c0"]).status), [3, 3]);
}

#[test]
fn a_native_program_ends_as_the_run_does() {
    for program in [PRINTS, BREAKS] {
        let sandbox = Sandbox::with("a.c0", program);
        assert_eq!(sandbox.run(&["build", "a.c0", "-o", "native"]).status, 0);
        assert_eq!(Output::from(Command::new(sandbox.path("native")).output().unwrap()), sandbox.run(&["run", "a.c0"]));
    }
}

#[test]
fn build_spares_the_source_and_names_a_missing_compiler() {
    let sandbox = Sandbox::with("a.c0", PRINTS);
    assert_eq!(sandbox.run(&["build", "a.c0", "-o", "./a.c0"]).status, 2);
    let output = Output::from(sandbox.command(&["build", "a.c0", "-o", "x"]).env("CC", "./absent").output().unwrap());
    assert!(output.status == 1 && output.stderr.contains("`./absent`"), "{output:?}");
}
