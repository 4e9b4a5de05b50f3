//! The program under `ulimit -v`.
#![cfg(target_os = "linux")]

mod common;

use std::process::Command;

use common::{Output, Sandbox, errors};

const MIXED: &str = "method good(n: Int) { assert n * n >= 0 }\nmethod bad(n: Int) { assert n > 0 }\n";

#[test]
fn many_threads_and_many_files_fit() {
    let sandbox = Sandbox::empty();
    (0..40).for_each(|n| sandbox.write(&format!("all/{n}.vpr"), MIXED));
    for (files, count) in [("all/0.vpr", 1), ("all", 40)] {
        let answers = limited(&sandbox, &format!("$0 verify --json --threads 64 {files}")).json_lines();
        assert_eq!(Vec::from_iter(answers.iter().map(errors)), vec![[("assert.failed:assertion.false", 2)]; count]);
    }
}

#[test]
fn a_program_is_run_and_built() {
    let sandbox = Sandbox::with("a.c0", "int main() { return 6 * 7; }");
    let run = limited(&sandbox, "$0 run a.c0");
    assert_eq!((run.status, &run), (0, &sandbox.run(&["run", "a.c0"])));
    assert_eq!(limited(&sandbox, "$0 build a.c0 -o a").status, 0);
    assert_eq!(Output::from(Command::new(sandbox.path("a")).output().unwrap()), run);
}

#[test]
fn a_deep_program_verifies_or_is_refused() {
    let nest = |open: &str, core: &str, close: &str, depth| open.repeat(depth) + core + &close.repeat(depth);
    for (depth, verdict) in [(250, "verified"), (5_000, "rejected")] {
        let sandbox = Sandbox::empty();
        sandbox.write("a.vpr", format!("method m(n: Int) {{ assert {} == n }}", nest("(0 + ", "n", ")", depth)));
        sandbox.write("a.c0", format!("int main() {{ {} return 0; }}", nest("{", "", "}", depth)));
        let statement = format!(r#"{{"assert":{}}}"#, nest(r#"{"old":"#, r#"{"bool":true}"#, "}", depth));
        let json = format!(r#"{{"version":1,"methods":[{{"name":"m","body":{{"statements":[{statement}]}}}}]}}"#);
        sandbox.write("a.json", json);
        for name in ["a.vpr", "a.c0", "a.json"] {
            let answer = limited(&sandbox, &format!("$0 verify --json {name}")).json();
            assert_eq!(answer["verdict"], verdict, "{answer}");
            assert_eq!(answer["errors"].to_string().contains("nested"), verdict == "rejected", "{answer}");
        }
    }
}

/// Runs a shell command in 800 MB of address space. `$0` is the program.
fn limited(sandbox: &Sandbox, command: &str) -> Output {
    let mut shell = Command::new("sh");
    shell.args(["-c", &format!("ulimit -v 781250 && {}", command.replace("$0", "\"$0\""))]);
    shell.arg(env!("CARGO_BIN_EXE_germanium")).current_dir(sandbox.path("")).output().unwrap().into()
}
