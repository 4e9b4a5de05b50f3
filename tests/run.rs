//! `germanium run` on the programs in `tests/run`, and what it promises about its modes.

mod common;

use common::{Sandbox, germanium, repository};
use serde_json::Value;

const INPUT: &str = "one\r\n\ntwo";

#[test]
fn programs_end_as_recorded_whether_all_or_only_the_residual_is_checked() {
    insta::glob!("run/*", |path| {
        let name = path.file_name().unwrap().to_str().unwrap();
        let sandbox = Sandbox::with(name, std::fs::read(path).unwrap());
        let output = sandbox.pipe(&["run", name], INPUT);
        insta::assert_snapshot!("ending", format!("status {}\n{}{}", output.status, output.stdout, output.stderr));

        let [residual, all] = ["--checks=residual", "--checks=all"]
            .map(|checks| ending(&sandbox.pipe(&["run", "--json", checks, name], INPUT).json()));
        assert_eq!(residual, all, "{name}");
    });
}

fn ending(answer: &Value) -> [Value; 6] {
    let error = &answer["errors"][0];
    [&answer["verdict"], &answer["outcome"], &answer["result"], &answer["output"], &error["id"], &error["line"]]
        .map(Value::clone)
}

#[test]
fn the_partly_specified_viper_examples_run() {
    let read = |name| std::fs::read_to_string(repository("examples").join(name)).unwrap();
    let (sort, rate) = (read("sort-gradual.vpr"), read("shared-rate.vpr"));
    assert_eq!(germanium(&["run"], "a.vpr", &sort).stdout, "0\n9\n");
    assert_eq!(germanium(&["run"], "a.vpr", &sort.replace("at > 0", "at > 1")).status, 3);
    assert_eq!(germanium(&["run"], "a.vpr", &rate).stdout, "1260\n");
    assert_eq!(germanium(&["run"], "a.vpr", &rate.replace("ensures ?", "ensures true")).status, 3);
}

#[test]
fn amounts_that_functions_respect_are_not_checked_as_wildcards() {
    let program = "field f: Int predicate pair(x: Ref, y: Ref) { acc(x.f) && acc(y.f) }
        function differ(x: Ref, y: Ref): Bool requires ? ensures x != y { unfolding pair(x, y) in true }";
    let answer = germanium(&["verify", "--json", "--respectFunctionPrePermAmounts"], "a.vpr", program).json();
    assert_eq!(answer["verdict"], "unsupported");
}

#[test]
fn without_checks_a_violation_goes_unnoticed() {
    let program = std::fs::read_to_string(repository("tests/run/exclusion-frame.gvl")).unwrap();
    assert_eq!(germanium(&["run", "--checks=none"], "a.gvl", &program).stdout, "5\n");
}

#[test]
fn without_checks_null_and_zero_are_run_time_errors() {
    let id = |body: &str| {
        let program = format!("int get(int* p, int d) {{ return *p / d; }} int main() {{ return {body}; }}");
        germanium(&["run", "--json", "--checks=none"], "a.c0", &program).json()["errors"][0]["id"].clone()
    };
    assert_eq!(id("get(NULL, 1)"), "runtime.error:null.dereference");
    assert_eq!(id("get(alloc(int), 0)"), "runtime.error:division.by.zero");
}

#[test]
fn overflow_wraps_on_request() {
    let program = "int twice(int x) { return x + x; } int main() { return twice(2000000000); }";
    assert_eq!(germanium(&["run"], "a.c0", program).status, 4);
    assert_eq!(germanium(&["run", "--overflow=wrap"], "a.c0", program).stdout, "-294967296\n");
}

#[test]
fn the_precondition_of_the_entry_is_checked_in_every_mode() {
    for checks in ["--checks=residual", "--checks=all", "--checks=none"] {
        assert_eq!(germanium(&["run", checks], "a.vpr", "method main() requires 1 > 2 { }").status, 3);
    }
}

#[test]
fn what_cannot_be_executed_is_refused() {
    let programs = [
        "method other() { }",
        "method main(x: Int) { }",
        "method main() { inhale true }",
        "method hidden() method main() { hidden() }",
        "function f(): Int method main() returns (r: Int) { r := f() }",
        "domain D { function f(): Int } method main() returns (r: Int) { r := f() }",
        "field f: Int method main() { var x: Ref x := new(f) assert perm(x.f) == write }",
    ];
    for program in programs {
        let answer = germanium(&["run", "--json", "--checks=all"], "a.vpr", program).json();
        assert_eq!(answer["errors"][0]["id"], "feature.unsupported", "{program}");
    }
}

#[test]
fn what_is_proved_need_not_be_executable() {
    let program = "field f: Int
        method half(x: Ref) returns (r: Int) requires acc(x.f, 1/2) && forall i: Int :: i * 0 == 0 { r := x.f }
        method main() returns (r: Int) { var x: Ref x := new(f) x.f := 8 r := half(x) }";
    assert_eq!(germanium(&["run"], "a.vpr", program).stdout, "8\n");
}
