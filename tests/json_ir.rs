//! The JSON IR: what version 1 means, printing and reading back, and malformed input.

mod common;

use std::process::Command;

use common::{Output, Sandbox, errors, germanium, repository, verify};
use serde_json::json;

/// Never edited: what verified yesterday must verify tomorrow.
const VERSION_1: &str = include_str!("fixtures/version-1.json");

fn asserting(expr: &str) -> String {
    format!(r#"{{"version": 1, "methods": [{{"name": "m", "body": {{"statements": [{{"assert": {expr}}}]}}}}]}}"#)
}

#[test]
fn version_1_keeps_its_meaning() {
    let mut answer = Sandbox::empty().pipe(&["verify", "--json", "-"], VERSION_1).json();
    answer["errors"][0].as_object_mut().unwrap().retain(|key, _| key != "branches" && key != "reason");
    let error = json!({
        "id": "assert.failed:assertion.false", "file": "counter.lang", "line": 7, "column": 3, "end_line": 7, "end_column": 12,
        "message": "Assert might fail. Assertion n > 0 might not hold. (counter.lang@7.3--7.12)", "tag": "positive"
    });
    assert_eq!(answer["errors"], json!([error]));
    let check = &answer["checks"][0];
    assert_eq!([&check["line"], &check["text"], &check["tag"]], [&json!(9), &json!("n != 3"), &json!("not three")]);
}

#[test]
fn printing_and_reading_back_keeps_the_program_and_its_positions() {
    let program = "field f: Int\npredicate P(r: Ref) { acc(r.f, 1/2) }\n\
        method m(r: Ref, s: Seq[Int], t: Map[Int, Set[Ref]]) returns (n: Int)\n\
          requires P(r) && forall i: Int :: { s[i] } 0 <= i && i < |s| ==> s[i] > 123456789012345678901234567890\n\
        { label l; unfold P(r); n := let k == (|domain(t)|) in k + old[l](unfolding P(r) in r.f)\n\
          if (n > 0) { r.f := 1 } }";
    let printed = germanium(&["translate", "--to", "json"], "a.vpr", program).stdout;
    let to = |format, name, text| germanium(&["translate", "--to", format], name, text).stdout;
    assert_eq!(to("viper", "a.json", &printed), to("viper", "a.vpr", program));
    let (before, after) = (verify("a.vpr", program), verify("a.json", &printed));
    assert_eq!(errors(&before), [("assignment.failed:insufficient.permission", 6)]);
    assert_eq!(after["errors"][0]["message"], before["errors"][0]["message"]);
}

#[test]
fn a_c0_program_runs_from_its_json() {
    let printed =
        germanium(&["translate", "--to", "json"], "a.c0", "#use <conio>\nint main() { print(\"hi\"); return -7 / 2; }");
    assert_eq!(germanium(&["run"], "a.json", &printed.stdout).stdout, "hi\n-3\n");
}

#[test]
fn malformed_programs_are_rejected() {
    let malformed = [
        (String::new(), "parser.error"),
        (r#"{"version": 2, "modules": []}"#.to_owned(), "parser.error"),
        (r#"{"version": 1, "method": []}"#.to_owned(), "parser.error"),
        (asserting(r#"{"bool": true, "int": 1}"#), "parser.error"),
        (asserting(r#"{"at": {"line": 1}}"#), "parser.error"),
        (asserting(r#"{"truth": true}"#), "parser.error"),
        (asserting(r#"{"int": 1}"#), "typechecker.error"),
        (asserting(r#"{"big_int": "many"}"#), "typechecker.error"),
        (asserting(r#"{"binary": ["eq", {"var": "x"}, {"var": "x"}]}"#), "typechecker.error"),
        (asserting(r#"{"binary": ["index", {"bool": true}, {"int": 0}]}"#), "typechecker.error"),
        (asserting(r#"{"apply": {"function": "absent"}}"#), "typechecker.error"),
        (asserting(r#"{"acc": [{"int": 1}, {"constant": "write"}]}"#), "typechecker.error"),
        (asserting(r#"{"bool": true}"#).replace(r#""m""#, r#""m) (""#), "typechecker.error"),
    ];
    for (text, id) in malformed {
        let answer = verify("a.json", &text);
        assert_eq!((&answer["verdict"], errors(&answer)[0].0), (&json!("rejected"), id), "{text}");
    }
}

#[test]
fn a_syntax_error_has_its_position() {
    let error = &verify("a.json", "{\"version\": 1,\n \"fields\": [}")["errors"][0];
    assert_eq!([&error["line"], &error["column"]], [2, 13]);
}

#[test]
fn deep_nesting_verifies_or_is_refused() {
    let nested = |depth| asserting(&(r#"{"old":"#.repeat(depth) + r#"{"bool":true}"# + &"}".repeat(depth)));
    assert_eq!(verify("a.json", &nested(5_000))["verdict"], "verified");
    let refused = verify("a.json", &nested(100_000));
    assert!(refused["errors"][0]["message"].as_str().unwrap().contains("nested deeper than the limit"));
}

#[test]
fn the_python_example_finds_its_wrong_assertion() {
    let written = Output::from(Command::new("python3").arg(repository("examples/front_end.py")).output().unwrap());
    let answer = verify("a.json", &written.stdout);
    assert_eq!(
        (errors(&answer), &answer["errors"][0]["tag"]),
        (vec![("assert.failed:assertion.false", 7)], &json!("d > 0"))
    );
}

#[test]
fn reasons_and_branches_come_back_with_their_tags() {
    let tagged = |name: &str, tag: &str| json!({"var": name, "at": {"tag": tag, "file": "a.lang", "line": tag.len()}});
    let flag = |name: &str| json!([{"name": name, "type": "bool"}]);
    let call = json!({"call": {"method": "callee", "arguments": [tagged("b", "argument")]}, "at": {"tag": "call"}});
    let branch = json!({"if": {"condition": tagged("b", "test"), "then": {}, "else": {"statements": [call]}}});
    let program = json!({"version": 1, "methods": [
        {"name": "callee", "parameters": flag("a"), "requires": [tagged("a", "precondition")]},
        {"name": "caller", "parameters": flag("b"), "body": {"statements": [branch]}},
    ]});
    let error = &verify("a.json", &program.to_string())["errors"][0];
    let (reason, branch) = (&error["reason"], &error["branches"][0]);
    assert_eq!([&error["tag"], &reason["tag"], &branch["tag"]], ["call", "precondition", "test"]);
    assert_eq!([&reason["line"], &branch["line"]], [12, 4]);
}

#[test]
fn a_probe_does_not_use_up_the_errors_of_its_member() {
    let wrong = |kind: &str, tag: &str| json!({kind: {"bool": false}, "at": {"tag": tag}});
    let tags = |first: &str, in_script: bool| {
        let then = json!({"statements": [wrong(first, "first")]});
        let mut branch = json!({"if": {"condition": {"var": "b"}, "then": then}});
        if in_script {
            branch = json!({"package": [{"wand": [{"bool": true}, {"bool": true}]}, {"statements": [branch]}]});
        }
        let body = json!({"statements": [branch, wrong("assert", "second")]});
        let method = json!({"name": "m", "parameters": [{"name": "b", "type": "bool"}], "body": body});
        let written = json!({"version": 1, "methods": [method]}).to_string();
        let answer = verify("a.json", &germanium(&["translate", "--to", "json"], "a.json", &written).stdout);
        Vec::from_iter(answer["errors"].as_array().unwrap().iter().map(|it| it["tag"].as_str().unwrap().to_owned()))
    };
    assert_eq!(tags("assert", false), ["first"]);
    assert_eq!(tags("probe", false), ["first", "second"]);
    assert_eq!(tags("probe", true), ["first", "second"]);
}
