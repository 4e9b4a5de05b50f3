//! `--smt-log` writes SMT-LIB that Z3 replays, with the same proofs.

mod common;

use std::ffi::{CStr, CString};

use common::Sandbox;

const PROGRAM: &str = "
domain Two[A, B] {
  function two(a: A, b: B): Two[A, B]
  function left(t: Two[A, B]): A
  axiom { forall a: A, b: B :: {two(a, b)} left(two(a, b)) == a }
}
field f: Map[Int, Two[Int, Bool]]
field g: Int
method generic(x: Ref, s: Seq[Two[Two[Int, Bool], Perm]]) requires acc(x.f, wildcard) && 1 in x.f && |s| > 1 {
  assume x.f[1] == two(3, true) && s[1] == two(x.f[1], 1/2)
  assert left(left(s[1])) == 3
}
method unheld(x: Ref, n: Int) requires n > 1 {
  assert n < 0 ==> x.g > 0 && 1 in x.f
}
";

fn replay(script: &str) -> String {
    let script = CString::new(script).unwrap();
    // SAFETY: the answer is copied while its context lives.
    unsafe {
        let context = z3_sys::Z3_mk_context(z3_sys::Z3_mk_config().unwrap()).unwrap();
        z3_sys::Z3_set_error_handler(context, None);
        CStr::from_ptr(z3_sys::Z3_eval_smtlib2_string(context, script.as_ptr())).to_string_lossy().into_owned()
    }
}

#[test]
fn logs_replay_without_errors_and_prove_the_same() {
    let sandbox = Sandbox::with("a.vpr", PROGRAM);
    assert_eq!(sandbox.run(&["verify", "--smt-log", "log", "a.vpr"]).status, 0);
    for member in ["generic", "unheld"] {
        let script = std::fs::read_to_string(sandbox.path(&format!("log/{member}.smt2"))).unwrap();
        let logged = script.lines().filter_map(|line| line.strip_prefix("(check-sat) ; "));
        let logged = Vec::from_iter(logged.map(|comment| comment.starts_with("unsat")));
        let output = replay(&script);
        assert!(!output.contains("error") && logged.contains(&true), "{output}");
        assert_eq!(Vec::from_iter(output.lines().map(|answer| answer == "unsat")), logged, "{output}");
    }
}
