//! What `verify`, `run` and the editor say about a failure: causes, counterexamples, quantifiers, fixes and states.

mod common;
#[path = "lsp/editor.rs"]
mod editor;

use common::{Sandbox, errors, germanium, repository};
use editor::Editor;
use germanium::{Cache, Fix, Input, Options, Report, Verdict};
use insta::assert_snapshot;
use serde_json::json;

fn program(name: &str) -> String {
    std::fs::read_to_string(repository("tests/explain").join(name)).unwrap()
}

fn explaining() -> Options {
    let mut options = Options::default();
    options.explanations = true;
    options
}

#[test]
fn a_missing_permission_has_a_cause_and_a_fix() {
    for name in ["permissions.vpr", "permissions.c0", "permissions.gvl"] {
        assert_snapshot!(name, germanium(&["verify"], name, &program(name)).stdout);
    }
}

#[test]
fn a_fix_does_no_harm() {
    assert_snapshot!(germanium(&["verify"], "harmless.vpr", &program("harmless.vpr")).stdout);
}

#[test]
fn a_fix_leaves_a_comment_on_its_line() {
    let text = "field f: Int\nmethod take(x: Ref)\n  requires acc(x.f) // all\n\
        method m(x: Ref) requires acc(x.f) { take(x); take(x) }\n";
    let report = germanium::verify(&Input::text("a.vpr", text), &explaining());
    let fix = &report.errors[0].explanation.as_ref().unwrap().fixes[0];
    assert_eq!(applied(text, fix), text.replace("// all", "// all\n  ensures acc(x.f)"));
}

#[test]
fn an_error_before_many_branches_is_mended_without_taking_each_path() {
    let branches = String::from_iter((0..20).map(|it| format!("  if (n == {it} + r) {{ r := r + 1 }}\n")));
    let text = format!(
        "field f: Int\npredicate P(x: Ref) {{ acc(x.f) }}\n\
        method m(x: Ref, n: Int) returns (r: Int) requires P(x) ensures P(x) {{\n  x.f := 1\n{branches}}}\n"
    );
    let answer = germanium(&["verify", "--json", "--explain", "--errors", "0"], "a.vpr", &text).json();
    assert_eq!((errors(&answer).len(), &answer["errors"][0]["fixes"][0]["verifies"]), (1, &json!(true)), "{answer}");
}

#[test]
fn a_false_claim_has_the_values_that_bear_on_it() {
    for name in ["values.vpr", "values.c0"] {
        assert_snapshot!(name, germanium(&["verify"], name, &program(name)).stdout);
    }
}

#[test]
fn an_unknown_goal_says_so_and_names_a_matching_loop() {
    assert_snapshot!(germanium(&["verify"], "unknown.vpr", &program("unknown.vpr")).stdout);
}

#[test]
fn statistics_count_instances_and_inferred_triggers_are_listed() {
    let text = "domain D {\n  function f(i: Int): Int\n  axiom { forall i: Int :: f(i) > i }\n}\n\
        method m(a: Int, b: Int) { assert f(a) + f(b) > a + b }\n";
    let answer = germanium(&["verify", "--json", "--stats", "--triggers"], "a.vpr", text).json();
    let place = json!({"line": 3, "column": 11, "end_line": 3, "end_column": 36});
    let (mut instances, mut triggers) = (place.clone(), place);
    (instances["text"], instances["count"]) = (json!("forall i :: {f(i)}"), json!(2));
    triggers["sets"] = json!(["{f(i)}"]);
    assert_eq!((&answer["members"][0]["instances"], &answer["triggers"]), (&json!([instances]), &json!([triggers])));

    let shown = germanium(&["verify", "--stats", "--triggers"], "a.vpr", text).stdout;
    let lines = shown.lines().filter(|it| it.contains("f(i)")).map(str::trim);
    assert_snapshot!(Vec::from_iter(lines).join("\n"), @r"
    a.vpr:3:11: inferred triggers: {f(i)}
    2 instances of forall i :: {f(i)} (a.vpr:3:11)
    ");
}

#[test]
fn a_member_goes_on_without_the_errors_that_only_follow() {
    for name in ["several.vpr", "several.c0"] {
        assert_snapshot!(name, germanium(&["verify", "--brief", "--errors", "0"], name, &program(name)).stdout);
    }
    let text = program("several-more.vpr");
    let answer = germanium(&["verify", "--json", "--errors", "0"], "a.vpr", &text).json();
    let found = Vec::from_iter(answer["errors"].as_array().unwrap().iter().map(|it| it["line"].as_u64().unwrap()));
    assert_eq!(found, Vec::from_iter((1..).zip(text.lines()).filter(|it| it.1.ends_with("// !")).map(|it| it.0)));
}

#[test]
fn silicons_lines_and_plain_json_stay_as_they_are() {
    let text = program("several.vpr");
    let lines = germanium(&["--numberOfErrorsToReport", "0"], "a.vpr", &text).stdout;
    assert_eq!(lines.matches("might fail").count(), 3, "{lines}");
    let answer = common::verify("a.vpr", &text);
    assert_eq!(errors(&answer).len(), 3);
    assert!(["causes", "held", "fixes"].iter().all(|key| answer["errors"][0].get(key).is_none()), "{answer}");
}

#[test]
fn the_json_has_causes_and_insertions() {
    let text = "field f: Int\npredicate P(x: Ref) { acc(x.f) }\nmethod m(x: Ref)\n  requires P(x)\n{\n  x.f := 1\n}\n";
    let answer = germanium(&["verify", "--json", "--explain"], "a.vpr", text).json();
    assert_snapshot!(serde_json::to_string_pretty(&answer["errors"]).unwrap());
}

fn applied(text: &str, fix: &Fix) -> String {
    let mut lines = Vec::from_iter(text.split_inclusive('\n').map(str::to_owned));
    for it in fix.insertions.iter().rev() {
        lines[it.location.start.line as usize - 1].insert_str(it.location.start.column as usize - 1, &it.text);
    }
    lines.concat()
}

#[test]
fn a_fix_that_says_so_makes_its_member_verify() {
    let mut count = 0;
    for name in ["permissions.vpr", "permissions.c0", "permissions.gvl"] {
        let text = program(name);
        for member in germanium::verify(&Input::text(name, &text), &explaining()).members {
            let fixes = member.errors.iter().flat_map(|it| &it.explanation).flat_map(|it| &it.fixes);
            for fix in fixes.filter(|it| it.verifies) {
                let mut options = Options::default();
                options.select = Some(vec![member.member.name.clone()]);
                let report = germanium::verify(&Input::text(name, applied(&text, fix)), &options);
                assert_eq!(report.verdict, Verdict::Verified, "{name}: {}", fix.title);
                count += 1;
            }
        }
    }
    assert!(count >= 20, "{count}");
}

#[test]
fn the_cache_keeps_explanations_and_moves_them_with_the_text() {
    let (text, mut options) = (program("permissions.c0"), explaining());
    let moved = Input::text("a.c0", format!("\n\n{text}"));
    let expected = germanium::verify(&moved, &options);

    options.cache = Some(Cache::in_memory());
    let is_cached =
        |report: &Report| Vec::from_iter(report.members.iter().filter(|it| !it.errors.is_empty()).map(|it| it.cached));
    options.explanations = false;
    germanium::verify(&Input::text("a.c0", &text), &options);
    options.explanations = true;
    assert_eq!(is_cached(&germanium::verify(&Input::text("a.c0", &text), &options)), [false; 6]);
    let again = germanium::verify(&moved, &options);
    assert_eq!((is_cached(&again), again.errors), (vec![true; 6], expected.errors));
}

#[test]
fn a_run_says_where_a_field_was_lost() {
    for name in ["leaked.c0", "handed-over.c0", "kept.c0", "untracked.c0", "loop.vpr", "unused-old.vpr"] {
        let output = Sandbox::with(name, program(&format!("runs/{name}"))).pipe(&["run", name], "one\ntwo\n");
        assert_snapshot!(name, format!("status {}\n{}{}", output.status, output.stdout, output.stderr));
    }
}

#[test]
fn the_editor_shows_several_errors_and_applies_a_fix() {
    let mut editor = Editor::start();
    editor.open("a.vpr", &program("several.vpr"));
    let diagnostics = editor.outcome("a.vpr").diagnostics;
    let messages =
        diagnostics.iter().map(|it| format!("{}: {}\n", it["range"]["start"]["line"], it["message"].as_str().unwrap()));
    assert_snapshot!(String::from_iter(messages));

    editor.open("b.c0", &program("permissions.c0"));
    let before = editor.outcome("b.c0").diagnostics.len();
    let mut params = editor.whole("b.c0");
    params["range"] = json!({"start": {"line": 8, "character": 4}, "end": {"line": 8, "character": 4}});
    let actions = editor.request("textDocument/codeAction", params.clone())["result"].take();
    let titles = Vec::from_iter(actions.as_array().unwrap().iter().map(|it| it["title"].as_str().unwrap()));
    assert_eq!(titles, ["Unfold list(x), then fold list(x)", "Add `? &&`, which leaves this to a check at run time"]);
    let mut lines = Vec::from_iter(program("permissions.c0").split_inclusive('\n').map(str::to_owned));
    for edit in actions[0]["edit"]["changes"][editor.uri("b.c0")].as_array().unwrap() {
        let [line, character, ..] = editor::corners(&edit["range"]);
        lines[line as usize].insert_str(character as usize, edit["newText"].as_str().unwrap());
    }
    editor.replace("b.c0", &lines.concat());
    assert_eq!(editor.outcome("b.c0").diagnostics.len(), before - 1);
    assert_eq!(editor.request("textDocument/codeAction", params)["result"], json!([]));
}

#[test]
fn a_hover_shows_the_state_before_a_statement_and_inferred_triggers() {
    let mut editor = Editor::start();
    for name in ["states.vpr", "states.c0"] {
        let text = program(name);
        editor.open(name, &text);
        let mut shown = String::new();
        for (line, own) in (0..).zip(text.lines()).filter(|it| it.1.ends_with("// ?")) {
            let column = own.find("forall").unwrap_or(own.len() - own.trim_start().len());
            let hover = editor.ask("hover", name, [line, column as u32]);
            shown += &format!("======== {}\n{}\n", own.trim(), hover["contents"]["value"].as_str().unwrap());
        }
        assert_snapshot!(name, shown);
    }
}
