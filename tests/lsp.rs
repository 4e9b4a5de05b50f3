//! `germanium lsp`, as an editor sees it.

mod common;
#[path = "lsp/editor.rs"]
mod editor;

use common::slow_methods;
use editor::{Editor, corners, marks};
use serde_json::{Value, json};

const FALSE: &str = "assert.failed:assertion.false";

/// The capabilities of an editor that takes Markdown and nested symbols.
fn rich() -> Value {
    let symbols = json!({"hierarchicalDocumentSymbolSupport": true});
    json!({"textDocument": {"hover": {"contentFormat": ["markdown", "plaintext"]}, "documentSymbol": symbols}})
}

const CELL: &str = "\
struct cell { int value; };
int read(struct cell* c) {
  return /* é😀 */ c->value;
}
int main() { return 0; }
";

#[test]
fn unsaved_text_is_verified_on_open_and_on_change() {
    let mut editor = Editor::start();
    editor.sandbox.write("a.vpr", "method saved() {}");
    editor.open("a.vpr", "method m(n: Int) {\n  assert n > 0\n}\n");
    let outcome = editor.outcome("a.vpr");
    assert_eq!(marks(&outcome.diagnostics), [(FALSE, [1, 9, 1, 14])]);
    assert_eq!(outcome.diagnostics[0]["severity"], 1);
    let message = outcome.diagnostics[0]["message"].as_str().unwrap();
    assert!(message.starts_with("Assert might fail. Assertion n > 0 might not hold.\nCounterexample, confirmed: n = "));

    editor.edit("a.vpr", [0, 16, 0, 16], " requires n > 1");
    assert_eq!(marks(&editor.outcome("a.vpr").diagnostics), []);
    editor.replace("a.vpr", "method m() { assert 1 }");
    assert_eq!(marks(&editor.outcome("a.vpr").diagnostics), [("typechecker.error", [0, 20, 0, 21])]);

    editor.notify("textDocument/didClose", json!({"textDocument": {"uri": editor.uri("a.vpr")}}));
    assert_eq!(editor.wait_for(|_| true)["params"]["diagnostics"], json!([]));
}

#[test]
fn c0_and_gvl_are_verified_too() {
    let mut editor = Editor::start();
    editor.open("a.c0", "int main()\n//@requires true;\n{\n  //@assert 1 > 2;\n  return 0;\n}\n");
    assert_eq!(marks(&editor.outcome("a.c0").diagnostics), [(FALSE, [3, 12, 3, 17])]);
    editor.open("a.gvl", "int f(int n) requires true ensures true {\n  assert n > 0;\n  result = n;\n}\n");
    assert_eq!(marks(&editor.outcome("a.gvl").diagnostics), [(FALSE, [1, 9, 1, 14])]);
}

#[test]
fn positions_count_utf16_units_whatever_the_line_ends() {
    let mut editor = Editor::start();
    editor
        .open("café 1.vpr", "\u{FEFF}method m(n: Int) { /* é😀 */ assert n > 0\r\n}\rmethod k() { assert false }\r\n");
    let diagnostics = editor.outcome("café 1.vpr").diagnostics;
    assert_eq!(marks(&diagnostics), [(FALSE, [0, 37, 0, 42]), (FALSE, [2, 20, 2, 25])]);
    assert_eq!(corners(&editor.ask("hover", "café 1.vpr", [0, 37])["range"]), [0, 37, 0, 38]);

    editor.edit("café 1.vpr", [0, 39, 0, 42], "/*😀*/ == n");
    assert_eq!(marks(&editor.outcome("café 1.vpr").diagnostics), [(FALSE, [2, 20, 2, 25])]);
}

#[test]
fn the_failing_path_is_linked() {
    let mut editor = Editor::start();
    editor.open("a.vpr", "method m(b: Bool) {\n  if (b) { assert false }\n}");
    let related = &editor.outcome("a.vpr").diagnostics[0]["relatedInformation"][0];
    assert_eq!((&related["message"], corners(&related["location"]["range"])), (&json!("b is true"), [1, 6, 1, 7]));
}

#[test]
fn members_report_as_they_finish_and_stale_work_is_cancelled() {
    let mut editor = Editor::start_with(&[], json!({"window": {"workDoneProgress": true}}));
    // Functions are verified before methods, and these methods never end.
    editor.open("a.vpr", &format!("function f(n: Int): Int {{ 1 \\ n }}\n{}", slow_methods()));
    let early = editor.wait_for(|it| it["method"] == "textDocument/publishDiagnostics");
    assert_eq!(early["params"]["diagnostics"][0]["code"], "function.not.wellformed:division.by.zero");

    editor.replace("a.vpr", "method m() {}");
    let outcome = editor.outcome("a.vpr");
    assert_eq!((&*outcome.summary, outcome.diagnostics), ("verified; 0 of 1 reused", vec![]));
    editor.ask("hover", "a.vpr", [0, 0]);
    let endings = editor.heard.iter().filter(|it| it["params"]["value"]["kind"] == "end");
    assert_eq!(Vec::from_iter(endings.map(|it| &it["params"]["value"]["message"])), ["cancelled", "verified"]);
}

#[test]
fn progress_waits_for_the_editors_consent() {
    let mut editor = Editor::start_with(&[], json!({"window": {"workDoneProgress": true}}));
    editor.answers = false;
    let [refused, granted] = ["a.vpr", "b.vpr"].map(|name| {
        editor.open(name, "method m() {}");
        editor.outcome(name);
        editor.heard.iter().rfind(|it| it["method"] == "window/workDoneProgress/create").unwrap().clone()
    });
    assert!(editor.heard.iter().all(|it| it["method"] != "$/progress"));

    editor.send(&json!({"id": refused["id"], "error": {"code": -32603, "message": "no"}}).to_string());
    editor.send(&json!({"id": granted["id"], "result": null}).to_string());
    for kind in ["begin", "end"] {
        let progress = &editor.wait_for(|_| true)["params"];
        assert_eq!((&progress["token"], &progress["value"]["kind"]), (&granted["params"]["token"], &json!(kind)));
    }
}

#[test]
fn a_timeout_is_shown() {
    let mut editor = Editor::start_with(&["--timeout", "0.05"], json!({}));
    editor.open("a.vpr", &slow_methods());
    assert_eq!(editor.outcome("a.vpr").diagnostics[0]["code"], "timeout.error");
}

#[test]
fn unchanged_members_are_reused_until_what_they_rely_on_changes() {
    let mut editor = Editor::start();
    let text = "method one() returns (r: Int) ensures r == 1 { r := 1 }
method user() { var x: Int := one(); assert x == 1 }
method other() {}";
    editor.open("a.vpr", text);
    assert_eq!(editor.outcome("a.vpr").summary, "verified; 0 of 3 reused");
    editor.replace("a.vpr", &text.replace("r := 1", "\nr := 2 - 1"));
    assert_eq!(editor.outcome("a.vpr").summary, "verified; 2 of 3 reused");
    editor.replace("a.vpr", &text.replace("r == 1", "r >= 1"));
    assert_eq!(editor.outcome("a.vpr").summary, "failed; 1 of 3 reused");
    editor.edit("a.vpr", [0, 0, 0, 0], "\n");
    let outcome = editor.outcome("a.vpr");
    assert_eq!(
        (&*outcome.summary, marks(&outcome.diagnostics)),
        ("failed; 3 of 3 reused", vec![(FALSE, [2, 44, 2, 50])])
    );
}

#[test]
fn imports_are_read_from_open_documents() {
    let mut editor = Editor::start();
    editor.sandbox.write("lib.vpr", "\nfunction one(): Int { 1 \\ 0 }");
    editor.open("a.vpr", "import \"lib.vpr\"\nmethod m() { assert one() == one() }");
    let diagnostics = editor.outcome("a.vpr").diagnostics;
    assert_eq!(corners(&diagnostics[0]["range"]), [0, 0, 0, 16]);
    assert!(diagnostics[0]["message"].as_str().unwrap().starts_with("In lib.vpr, line 2: "));
    assert_eq!(diagnostics[0]["relatedInformation"][0]["location"]["uri"], editor.uri("lib.vpr"));

    editor.open("lib.vpr", "function one(): Int { 1 }");
    assert_eq!(marks(&editor.outcome("a.vpr").diagnostics), []);
    let target = &editor.ask("definition", "a.vpr", [1, 21])[0];
    assert_eq!((&target["uri"], corners(&target["range"])), (&json!(editor.uri("lib.vpr")), [0, 9, 0, 12]));
    editor.edit("lib.vpr", [0, 9, 0, 12], "two");
    assert_eq!(editor.outcome("a.vpr").diagnostics[0]["code"], "typechecker.error");
}

fn hints(editor: &mut Editor, name: &str) -> Vec<(String, Value)> {
    let hints = editor.ask("inlayHint", name, [0, 0]);
    let hint = |it: &Value| (it["label"].as_str().unwrap().to_owned(), it["position"].clone());
    hints.as_array().unwrap().iter().map(hint).collect()
}

#[test]
fn run_time_checks_are_inlay_hints() {
    let mut editor = Editor::start();
    let at = |line: u32| [("check acc(c->value)".to_owned(), json!({"line": line, "character": 27}))];
    editor.open("a.c0", CELL);
    assert_eq!(hints(&mut editor, "a.c0"), at(2));
    editor.edit("a.c0", [0, 0, 0, 0], "int unfinished(\n");
    assert_eq!(hints(&mut editor, "a.c0"), at(3));
    editor.replace("a.c0", &CELL.replace("c) {", "c) /*@requires acc(c->value); @*/ {"));
    assert_eq!(hints(&mut editor, "a.c0"), []);
}

#[test]
fn an_editor_is_told_when_hints_change() {
    let mut editor = Editor::start_with(&[], json!({"workspace": {"inlayHint": {"refreshSupport": true}}}));
    editor.open("a.vpr", "method m(n: Int) requires ? { assert n > 0 }");
    editor.wait_for(|it| it["method"] == "workspace/inlayHint/refresh");
    assert_eq!(hints(&mut editor, "a.vpr"), [("check n > 0".to_owned(), json!({"line": 0, "character": 42}))]);
}

#[test]
fn a_waiting_request_ends_with_its_cancellation_or_an_edit() {
    let mut editor = Editor::start();
    editor.open("a.vpr", &slow_methods());
    let params = editor.whole("a.vpr");
    let [first, second] = [(); 2].map(|()| editor.send_request("textDocument/inlayHint", params.clone()));
    editor.notify("$/cancelRequest", json!({"id": first}));
    assert_eq!(editor.response(first)["error"]["code"], -32800);
    editor.replace("a.vpr", "");
    assert_eq!(editor.response(second)["error"]["code"], -32801);
}

/// Opens the text without its marks, and checks that the name after each `»N` is defined at `«N`.
fn check_definitions(name: &str, marked: &str) {
    let (mut text, mut places) = (String::new(), Vec::new());
    let mut characters = marked.chars();
    while let Some(next) = characters.next() {
        if next == '«' || next == '»' {
            let column = text.rsplit('\n').next().unwrap().encode_utf16().count();
            places.push((next, characters.next().unwrap(), [text.matches('\n').count() as u32, column as u32]));
        } else {
            text.push(next);
        }
    }
    let mut editor = Editor::start();
    editor.open(name, &text);
    for &(_, label, position) in places.iter().filter(|it| it.0 == '»') {
        let expected = places.iter().filter(|it| (it.0, it.1) == ('«', label)).map(|it| it.2.to_vec());
        let found = editor.ask("definition", name, position);
        let found = found.as_array().into_iter().flatten().map(|it| corners(&it["range"])[..2].to_vec());
        assert_eq!(Vec::from_iter(found), Vec::from_iter(expected), "»{label} at {position:?}");
    }
}

#[test]
fn definitions_in_viper() {
    check_definitions(
        "a.vpr",
        "field «afirst: Int
        domain «bPair[«cT] { function «dleft(p: »bPair[»cT]): T }
        adt «eList { «fNil() «gCons(«hhead: Int, tail: »eList) }
        define «iowns(«jr) acc(»jr.»afirst)
        predicate «kP(«lx: Ref) { »iowns(»lx) }
        method «mm(«nx: Ref, «ol: List, p: Pair[Int]) requires »kP(»nx) {
          label «pstart
          if (»ol.»gisCons) { var «qy$: Int := l.»hhead; »qy$ := »dleft(p) } else { var «ry$: Int; »ry$ := 0 }
          assert /* 😀 */ forall «si: Int :: (let «tj == (»si) in »tj) == old[»pstart](i) || l == »fNil()
          »mm(x, l, p) // »zunknown
        }",
    );
}

#[test]
fn definitions_in_c0() {
    check_definitions(
        "a.c0",
        "typedef struct »anode* «blink;
        struct «anode { int «csize; »blink «dnext; };
        struct stack { int «esize; link top; };
        //@predicate «fstack(struct stack* «gs) = acc(»gs->»esize);
        int count(struct stack* s);
        int «hcount(struct stack* «is)
        //@requires »fstack(»is);
        {
          int «jsize = s->»esize + s->top->»dnext->»csize;
          for (int «ki = 0; »ki < 2; i++) { »jsize++; }
          for (int «li = 0; »li < 2; i++) { size += »hcount(s); }
          return size;
        }
        int main() { return 0; }",
    );
}

#[test]
fn definitions_in_gvl() {
    check_definitions(
        "a.gvl",
        "struct «aBox { int «bvalue }
        »aBox «cmake(int «dn) requires true ensures acc(result.»bvalue) {
          «ebox = alloc(»aBox);
          box = alloc(Box);
          »ebox.value = »dn;
          result = »cmake(n);
        }",
    );
}

#[test]
fn a_hover_shows_the_contract_the_comment_and_the_verdict() {
    let mut editor = Editor::start_with(&[], rich());
    editor.open("a.vpr", "// Needs a positive number.\nmethod m(n: Int)\n  requires n > 0\n{ m(n - 1) }");
    editor.outcome("a.vpr");
    assert_eq!(
        editor.ask("hover", "a.vpr", [3, 2])["contents"]["value"],
        "```viper\nmethod m(n: Int)\n  requires n > 0\n```\n\nNeeds a positive number.\n\nNot verified: failed.\
        \n\n---\n\nBefore this statement:\n\nNothing is held.\n\nKnown:\n```viper\nn > 0\n```"
    );
    editor.open("a.c0", CELL);
    let state = "Before this statement:\n\nHeld:\n```c0\n?\n```";
    let both = format!("```c0\nstruct cell* c\n```\n\n---\n\n{state}");
    assert_eq!(editor.ask("hover", "a.c0", [2, 19])["contents"]["value"], both);
    assert_eq!(editor.ask("hover", "a.c0", [2, 3])["contents"]["value"], state);
    assert_eq!(editor.ask("hover", "a.c0", [0, 0]), Value::Null);
}

fn outline(editor: &mut Editor, name: &str) -> Vec<String> {
    let entry = |it: &Value| {
        let children = it["children"].as_array().unwrap().iter().map(|it| it["name"].as_str().unwrap());
        format!("{} {:?} {:?}", it["name"].as_str().unwrap(), corners(&it["range"]), Vec::from_iter(children))
    };
    editor.ask("documentSymbol", name, [0, 0]).as_array().unwrap().iter().map(entry).collect()
}

#[test]
fn the_outline_has_the_documents_own_declarations() {
    let mut editor = Editor::start_with(&[], rich());
    editor.open("a.vpr", "import <decreases/int.vpr>\nmethod m() {}\ndomain D { function f(): D axiom a { true } }");
    assert_eq!(outline(&mut editor, "a.vpr"), ["m [1, 0, 1, 13] []", r#"D [2, 0, 2, 45] ["f", "a"]"#]);
    editor.open("a.c0", CELL);
    assert_eq!(
        outline(&mut editor, "a.c0"),
        [r#"cell [0, 0, 0, 26] ["value"]"#, "read [1, 0, 3, 1] []", "main [4, 0, 4, 24] []"]
    );
}

#[test]
fn an_editor_without_the_capabilities_gets_flat_symbols_and_plain_hovers() {
    let mut editor = Editor::start();
    editor.open("a.c0", CELL);
    let symbols = editor.ask("documentSymbol", "a.c0", [0, 0]);
    let entry = |it: &Value| json!([it["name"], it["kind"], it["containerName"], corners(&it["location"]["range"])]);
    assert_eq!(entry(&symbols[0]), json!(["cell", 5, null, [0, 0, 0, 26]]));
    assert_eq!(entry(&symbols[1]), json!(["value", 8, "cell", [0, 14, 0, 23]]));
    let hover = editor.ask("hover", "a.c0", [2, 19]);
    let value = "struct cell* c\n\n---\n\nBefore this statement:\n\nHeld:\n  ?";
    assert_eq!(hover["contents"], json!({"kind": "plaintext", "value": value}));
}

#[test]
fn navigation_follows_edits_while_the_text_does_not_parse() {
    let mut editor = Editor::start_with(&[], rich());
    editor.open("a.vpr", "method first(n: Int) {\n}\nmethod second() {}\n");
    editor.outcome("a.vpr");
    editor.edit("a.vpr", [1, 0, 1, 0], "  second(n +\n");
    editor.edit("a.vpr", [0, 0, 0, 0], "// é\n/* 😀 */ ");
    assert_eq!(editor.outcome("a.vpr").diagnostics[0]["code"], "parser.error");
    assert_eq!(corners(&editor.ask("definition", "a.vpr", [2, 4])[0]["range"]), [4, 7, 4, 13]);
    assert_eq!(corners(&editor.ask("definition", "a.vpr", [2, 9])[0]["range"]), [1, 22, 1, 23]);
    assert_eq!(outline(&mut editor, "a.vpr"), ["first [1, 9, 3, 1] []", "second [4, 0, 4, 18] []"]);
}

#[test]
fn bad_messages_leave_the_server_serving() {
    let mut editor = Editor::start();
    for (bytes, code) in [
        ("Content-Length: 10\r\n\r\n{ not JSON", -32700),
        ("\r\nContent-Length: 2\r\n\r\n[]", -32600),
        ("Content-Length: 18446744073709551615\r\n\r\n", -32700),
        ("nonsense\r\n\r\n", -32700),
    ] {
        editor.write(bytes);
        let answer = editor.wait_for(|_| true);
        assert_eq!((answer.get("id"), &answer["error"]["code"]), (Some(&Value::Null), &json!(code)), "{bytes}");
    }
    editor.notify("textDocument/didOpen", json!({"textDocument": 1}));
    assert_eq!(editor.request("textDocument/hover", json!([]))["error"]["code"], -32602);
    assert_eq!(editor.request("textDocument/rename", json!({}))["error"]["code"], -32601);
    assert_eq!(editor.ask("hover", "unopened.vpr", [0, 0]), Value::Null);
    editor.open("a.vpr", "method m() {");
    editor.edit("a.vpr", [u32::MAX, 7, 3, 0], " assert false }");
    assert_eq!(editor.ask("hover", "a.vpr", [9, u32::MAX]), Value::Null);
    editor.wait_for(|it| it["params"]["diagnostics"][0]["code"] == FALSE);
}

#[test]
fn a_client_may_leave_out_the_language_the_version_and_the_range() {
    let mut editor = Editor::start();
    let (uri, text) = (editor.uri("a.vpr"), "method m(n: Int) requires ? { assert n > 0 }");
    editor.notify("textDocument/didOpen", json!({"textDocument": {"uri": uri, "text": text}}));
    let hints = editor.request("textDocument/inlayHint", json!({"textDocument": {"uri": uri}}));
    assert_eq!(hints["result"][0]["label"], "check n > 0");
    let changes = json!([{"text": "method m() { assert false }"}]);
    editor.notify("textDocument/didChange", json!({"textDocument": {"uri": uri}, "contentChanges": changes}));
    editor.wait_for(|it| it["params"]["diagnostics"][0]["code"] == FALSE);
}

#[test]
fn the_life_cycle_is_the_protocols() {
    let mut editor = Editor::uninitialized(&["--stdio"]);
    assert_eq!(editor.request("shutdown", Value::Null)["error"]["code"], -32002);
    let capabilities = &editor.request("initialize", json!({"capabilities": {}}))["result"]["capabilities"];
    assert_eq!(capabilities["inlayHintProvider"], true);
    assert_eq!(editor.request("shutdown", Value::Null).get("result"), Some(&Value::Null));
    assert_eq!(editor.request("textDocument/hover", json!({}))["error"]["code"], -32600);
    editor.notify("exit", Value::Null);
    assert_eq!(editor.leave(), Some(0));
}

#[test]
fn the_server_ends_with_its_editor_in_the_middle_of_a_proof() {
    let mut editor = Editor::start();
    editor.open("a.vpr", &slow_methods());
    assert_eq!(editor.ask("documentSymbol", "a.vpr", [0, 0]).as_array().unwrap().len(), 40);
    assert_eq!(editor.leave(), Some(1));
}
