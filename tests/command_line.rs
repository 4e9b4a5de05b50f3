//! `verify` and `translate` as a user meets them: outputs, exit statuses, folders, pipes and time limits.

mod common;

use std::io::{BufRead, BufReader, Read};
use std::process::Command;

use common::{Sandbox, errors, germanium, slow_methods, verify};
use insta::assert_snapshot;
use serde_json::json;

/// So that no machine is fast enough to give a slow method up before the timeout.
const ENDLESS: &str = "--budget=4000000000";
const RIGHT: &str = "method m(x: Int) { assert x + 1 > x }\n";
const WRONG: &str = "method m(x: Int) {\n  assert x > 0\n}\n";

/// Functions are verified before methods.
fn wrong_then_slow() -> String {
    format!("function f(): Int ensures result > 0 {{ 0 }}\n{}", slow_methods())
}

#[test]
fn json_has_silicons_id_position_and_message() {
    let output = germanium(&["verify", "--json"], "a.vpr", WRONG);
    let message = "Assert might fail. Assertion x > 0 might not hold. (a.vpr@2.10--2.15)";
    let reason = json!({"line": 2, "column": 10, "end_line": 2, "end_column": 15});
    let error = json!({
        "id": "assert.failed:assertion.false", "line": 2, "column": 10, "end_line": 2, "end_column": 15, "message": message,
        "reason": reason
    });
    let expected = json!({"file": "a.vpr", "verdict": "failed", "errors": [error], "warnings": [], "checks": [], "exclusions": []});
    assert_eq!((output.status, output.json(), &*output.stderr), (1, expected, ""));
}

#[test]
fn errors_are_in_source_order_with_refutations_last() {
    let program = "method a() { refute true }\nmethod b() { assert false }\nfunction f(): Int ensures result > 0 { 0 }";
    let expected = [
        ("assert.failed:assertion.false", 2),
        ("postcondition.violated:assertion.false", 3),
        ("refute.failed:refutation.true", 1),
    ];
    assert_eq!(errors(&verify("a.vpr", program)), expected);
}

#[test]
fn people_get_the_excerpt_the_path_and_a_counterexample() {
    let program = "field f: Int\nmethod m(c: Ref, n: Int)\n  requires acc(c.f) && n == 7\n{\n  if (c.f >= n) {\n    assert c.f > n\n  }\n}\n";
    assert_snapshot!(germanium(&["verify"], "a.vpr", program).stdout);
}

#[test]
fn a_gradual_program_lists_its_checks_and_counts_them_for_each_function() {
    let program = "struct Cell { int value; };\nint get(struct Cell* c)\n  //@requires ?;\n  //@ensures \\result >= 0;\n{\n  return c->value;\n}\n\
                   int main() {\n  return get(alloc(struct Cell));\n}\n";
    let output = germanium(&["verify"], "a.c0", program);
    assert_eq!(output.status, 0);
    assert_snapshot!(output.stdout);
}

#[test]
fn each_file_of_a_folder_keeps_its_own_result() {
    let sandbox = Sandbox::with("my files/a.vpr", RIGHT);
    sandbox.write("my files/deeper/B.VPR", WRONG);
    sandbox.write("my files/c.sil", "method {");
    sandbox.write("my files/notes.txt", "not a program");
    let output = sandbox.run(&["verify", "--json", "my files", "absent.vpr"]);
    let verdicts = Vec::from_iter(output.json_lines().iter().map(|it| json!([it["file"], it["verdict"]])));
    let expected = json!([
        ["my files/a.vpr", "verified"],
        ["my files/c.sil", "rejected"],
        ["my files/deeper/B.VPR", "failed"],
        ["absent.vpr", "rejected"]
    ]);
    assert_eq!((output.status, json!(verdicts)), (1, expected));
    assert!(sandbox.run(&["verify", "my files"]).stdout.ends_with("3 files: 1 verified, 1 failed, 1 rejected\n"));
}

#[test]
fn files_give_the_same_answer_however_they_were_saved() {
    let programs = [
        ("a.vpr", "// caf\u{e9}\nmethod m(x: Int) {\n\t/* \u{e9} */ assert x > 0\n}\n"),
        ("a.c0", "// caf\u{e9}\nint main()\n\t/* \u{e9} */ //@ensures \\result > 0;\n{ return 0; }\n"),
        ("a.gvl", "// caf\u{e9}\nint main() {\n\t/* \u{e9} */ result = true;\n}\n"),
    ];
    for (name, text) in programs {
        let clean = verify(name, text);
        assert!(!errors(&clean).is_empty());
        let marked = format!("\u{feff}{text}");
        let forms: [Vec<u8>; 7] = [
            marked.clone().into(),
            marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            text.chars().map(|it| it as u8).collect(),
            text.replace('\n', "\r\n").into(),
            text.replace('\n', "\r").into(),
        ];
        for (index, bytes) in forms.iter().enumerate() {
            assert_eq!(
                Sandbox::with(name, bytes).run(&["verify", "--json", name]).json(),
                clean,
                "{name}, form {index}"
            );
        }
    }
}

#[test]
fn an_error_in_an_import_names_that_file() {
    let sandbox = Sandbox::with("a.vpr", "import \"lib/b.vpr\"");
    sandbox.write("lib/b.vpr", WRONG);
    assert_eq!(sandbox.run(&["verify", "--json", "a.vpr"]).json()["errors"][0]["file"], "lib/b.vpr");
}

#[test]
fn wrong_usage_exits_with_2() {
    let sandbox = Sandbox::with("empty/notes.txt", "");
    for words in [
        &[][..],
        &["verify"],
        &["verify", "empty"],
        &["verify", "--shard", "3/2", "a.vpr"],
        &["verify", "--timeout", "soon", "a.vpr"],
        &["translate", "a.vpr"],
    ] {
        let output = sandbox.run(words);
        assert_eq!((output.status, &*output.stdout, output.stderr.is_empty()), (2, "", false), "{words:?}");
    }
}

#[test]
fn translate_prints_viper_that_gets_the_same_errors() {
    let printed = germanium(&["translate", "--to", "viper"], "a.vpr", WRONG).stdout;
    assert_eq!(
        Sandbox::empty().pipe(&["verify", "--json", "-"], &printed).json()["errors"][0]["id"],
        "assert.failed:assertion.false"
    );
    assert!(germanium(&["translate", "--to", "dot"], "a.vpr", WRONG).stdout.starts_with("digraph"));
    let refused = germanium(&["translate", "--to", "viper"], "a.vpr", "method {");
    assert_eq!((refused.status, &*refused.stdout, refused.stderr.contains("parser.error")), (1, "", true));
}

#[test]
fn printed_c0_keeps_what_its_proof_knows_of_integers() {
    let source = "int f(int a) /*@ requires true; ensures \\result <= 2147483647; @*/ { int b = a >> 1; return a; }";
    let printed = germanium(&["translate", "--to", "viper"], "a.c0", source).stdout;
    assert_eq!(Sandbox::empty().pipe(&["verify", "--json", "-"], &printed).json()["verdict"], "verified");
}

#[test]
fn a_timeout_keeps_the_results_of_finished_members() {
    let output = germanium(&["verify", "--json", "--timeout", "2", ENDLESS], "a.vpr", &wrong_then_slow());
    let answer = output.json();
    assert_eq!((output.status, &answer["verdict"]), (1, &json!("timeout")));
    assert_eq!(errors(&answer), [("timeout.error", 0), ("postcondition.violated:assertion.false", 1)]);
}

#[test]
fn a_slow_file_does_not_use_up_the_time_of_others() {
    let sandbox = Sandbox::with("t/a.vpr", slow_methods());
    ["t/b.vpr", "t/c.vpr"].into_iter().for_each(|name| sandbox.write(name, RIGHT));
    let answers = sandbox.run(&["verify", "--json", "--timeout", "2", ENDLESS, "t"]).json_lines();
    assert_eq!(Vec::from_iter(answers.iter().map(|it| &it["verdict"])), ["timeout", "verified", "verified"]);
}

#[test]
fn ctrl_c_keeps_the_results_of_finished_members() {
    let sandbox = Sandbox::with("a.vpr", wrong_then_slow());
    let mut child = sandbox.command(&["--reportPartialResults", "--timeout", "60", "a.vpr"]).spawn().unwrap();
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines().map(Result::unwrap);
    assert!(lines.any(|line| line == "function f: failed"));
    Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap();
    let rest = Vec::from_iter(lines).join("\n");
    assert!(rest.contains("Verification was cancelled") && rest.contains("Postcondition of f"), "{rest}");
    assert_eq!(child.wait().unwrap().code(), Some(1));
}

#[test]
fn a_proof_that_is_given_up_says_so_and_is_not_cached() {
    let hard = slow_methods().lines().next().unwrap().to_owned();
    let sandbox = Sandbox::with("a.vpr", format!("{hard}\nmethod wrong() {{ assert false }}"));
    let run = |flags: &[&str]| sandbox.run(&[&["verify", "--cache", "cache", "a.vpr"], flags].concat());
    let text = run(&["--budget", "100000"]).stdout;
    assert!(text.contains("given up: Z3 ran out of steps") && text.contains("--budget"), "{text}");

    let answer = run(&["--budget", "100000", "--json", "--stats", "--counterexamples"]).json();
    let [hard, wrong] = [0, 1].map(|it| (&answer["errors"][it]["given_up"], &answer["members"][it]["cached"]));
    assert_eq!((&hard.0["limit"], hard.1), (&json!("steps"), &json!(false)));
    assert!(hard.0["advice"].as_str().unwrap().contains("--budget"));
    assert_eq!(wrong, (&json!(null), &json!(true)));
}

#[test]
fn an_equation_that_drowns_is_tried_without_monotonicity_axioms() {
    let sandbox = Sandbox::with("a.vpr", include_str!("rules/monotonicity.vpr"));
    let answer = sandbox.run(&["verify", "--budget", "300000", "--json", "a.vpr"]).json();
    assert_eq!(answer["verdict"], "verified");
}

#[test]
fn a_closed_pipe_is_no_panic_and_no_success() {
    let sandbox = Sandbox::empty();
    let mut child = sandbox.command(&["verify", "-"]).spawn().unwrap();
    drop(child.stdout.take());
    drop(child.stdin.take());
    let mut complaints = String::new();
    child.stderr.take().unwrap().read_to_string(&mut complaints).unwrap();
    assert_eq!((child.wait().unwrap().code(), &*complaints), (Some(1), ""));
}

#[test]
fn colour_follows_the_environment() {
    let sandbox = Sandbox::with("a.vpr", "method {");
    let coloured = |variables: &[&str]| {
        let output = sandbox.command(&["verify", "a.vpr"]).envs(variables.iter().map(|it| (it, "1"))).output();
        output.unwrap().stdout.contains(&0x1B)
    };
    assert_eq!([&[][..], &["CLICOLOR_FORCE"], &["CLICOLOR_FORCE", "NO_COLOR"]].map(coloured), [false, true, false]);
}

#[test]
fn the_version_names_z3_and_completions_name_the_flags() {
    let sandbox = Sandbox::empty();
    assert!(sandbox.run(&["--version"]).stdout.contains(" (Z3 4."));
    for shell in ["bash", "fish", "zsh"] {
        let script = sandbox.run(&["completions", shell]).stdout;
        assert!(script.contains("smt-log") && script.contains("exhaleMode"), "{shell}");
    }
}
