//! What an installed program does when the system gives it another Z3 than its own.
#![cfg(target_os = "linux")]

mod common;

use std::process::Command;

use common::{Output, Sandbox};

#[test]
fn another_solver_is_named_in_a_warning() {
    let sandbox = Sandbox::with("a.vpr", "method m(x: Int) { assert x * x >= 0 }");
    assert_eq!(sandbox.run(&["verify", "--json", "a.vpr"]).json()["warnings"], serde_json::json!([]));

    sandbox.write("other.c", "const char *Z3_get_full_version(void) { return \"Z3 1.2.3.4\"; }");
    let (source, library) = (sandbox.path("other.c"), sandbox.path("other.so"));
    assert!(Command::new("cc").args(["-shared", "-fPIC", "-o"]).args([&library, &source]).status().unwrap().success());

    for words in [&["verify", "--json", "a.vpr"][..], &["verify", "a.vpr"], &["run", "a.vpr"], &["a.vpr"]] {
        let output = Output::from(sandbox.command(words).env("LD_PRELOAD", &library).output().unwrap());
        let said = output.stdout + &output.stderr;
        assert!(said.contains(&format!("built for {}", germanium::solver_version())), "{words:?}: {said}");
        assert!(said.contains("has given it Z3 1.2.3.4"), "{words:?}: {said}");
    }
}
