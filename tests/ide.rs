//! Germanium as the Viper IDE sees it: started in place of `java`, and spoken to on a loopback socket.

mod common;
#[path = "lsp/editor.rs"]
mod editor;

use std::io::{BufRead, BufReader};
use std::net::TcpStream;
use std::process::Child;

use common::{Sandbox, slow_methods};
use editor::{Editor, corners, marks};
use serde_json::{Value, json};

/// What the extension runs by default.
const JAVA: &str = "-Xmx2048m -Xss128m -cp :/tools/viperserver.jar -server viper.server.ViperServerRunner \
    --serverMode LSP --singleClient --backendSpecificCache --beginnerMode --logLevel DEBUG --logFile viperserver.log";
const Z3: &str = "--z3Exe \"/Viper Tools/z3\" ";

const FALSE: &str = "assert.failed:assertion.false";
const MIXED: &str = "method good() {}\nmethod bad(n: Int) { assert n > 0 }\n";

const RUNNING: u64 = 2;
const READY: u64 = 6;

#[test]
fn it_starts_as_java_and_ends_with_the_extension() {
    assert_eq!(Sandbox::empty().run(&["-version"]).status, 0);
    let (mut server, mut editor) = start();
    let version = editor.request("GetVersion", json!({"clientVersion": "5.3.2"}));
    assert_eq!(version["result"], json!({"serverVersion": "3.1.0"}));
    let url = editor.request("GetLanguageServerUrl", Value::Null);
    assert_eq!(url["result"]["url"], format!("localhost:{}", server.port));
    editor.request("shutdown", Value::Null);
    editor.notify("exit", Value::Null);
    assert!(server.process.wait().unwrap().success());
}

#[test]
fn it_ends_with_its_connection_in_the_middle_of_a_proof() {
    let (mut server, mut editor) = start();
    editor.open("a.vpr", &slow_methods());
    editor.ask_to_verify("a.vpr", Z3);
    editor.state(RUNNING);
    drop(editor);
    assert!(server.process.wait().unwrap().success());
}

#[test]
fn a_verification_shows_its_progress_then_its_errors_then_its_end() {
    let (_server, mut editor) = start();
    editor.open("a b.vpr", MIXED);
    editor.ask("hover", "a b.vpr", [0, 0]);
    let mut end = editor.verify("a b.vpr", Z3);
    assert!(end["time"].take().is_f64());
    assert_eq!(
        end,
        json!({
            "newState": READY, "verificationCompleted": 1, "success": 4, "manuallyTriggered": 1, "progress": 100.0,
            "uri": editor.uri("a b.vpr"), "filename": "a b.vpr", "time": null,
        })
    );
    let states = editor.heard.iter().filter(|it| it["method"] == "StateChange").map(|it| &it["params"]);
    let states = Value::from_iter(states.map(|it| json!([it["newState"], it["progress"]])));
    assert_eq!(states, json!([[9, 0.0], [RUNNING, 0.0], [RUNNING, 50.0], [RUNNING, 100.0], [READY, 100.0]]));
    let diagnostics = editor.diagnostics("a b.vpr");
    assert_eq!((marks(&diagnostics), &diagnostics[0]["source"]), (vec![(FALSE, [1, 28, 1, 33])], &json!("viper")));
}

#[test]
fn each_ending_has_its_number() {
    let (_server, mut editor) = start();
    for (text, flags, success) in [
        ("method m() {}", "", 1),
        ("method m( {", "", 2),
        ("method m() { assert 1 }", "", 3),
        (MIXED, "", 4),
        (MIXED, "--select good", 1),
        (&slow_methods(), "--timeout 0.05", 7),
    ] {
        editor.open("a.vpr", text);
        assert_eq!(editor.verify("a.vpr", flags)["success"], success, "{text:.40}");
        assert_eq!(editor.diagnostics("a.vpr").is_empty(), success == 1, "{text:.40}");
    }
}

#[test]
fn what_cannot_be_verified_ends_with_the_reason() {
    let (_server, mut editor) = start();
    editor.open("a.vpr", MIXED);
    for (backend, flags, reason) in
        [("carbon", "", "carbon"), ("silicon", "--nonsense", "--nonsense"), ("silicon", "--select none", "none")]
    {
        editor.notify("Verify", json!({"uri": editor.uri("a.vpr"), "backend": backend, "customArgs": flags}));
        let hint = editor.wait_for(|it| it["method"] == "Hint");
        let end = editor.state(READY);
        assert_eq!((&end["success"], &end["error"]), (&json!(6), &hint["params"]["message"]));
        assert!(end["error"].as_str().unwrap().contains(reason), "{end}");
    }
    for params in [json!({"uri": "file:///unopened.vpr", "backend": "silicon"}), json!({"uri": editor.uri("a.vpr")})] {
        editor.notify("Verify", params.clone());
        assert_eq!(editor.wait_for(|it| it["method"] == "VerificationNotStarted")["params"]["uri"], params["uri"]);
    }
}

#[test]
fn flags_without_effect_and_proofs_that_are_given_up_are_told_of() {
    let (_server, mut editor) = start();
    editor.open("a.vpr", slow_methods().lines().next().unwrap());
    assert_eq!(editor.verify("a.vpr", "--moreJoins 1 --assertTimeout 1")["success"], 4);
    let log = editor.heard.iter().find(|it| it["method"] == "Log").unwrap();
    assert!(log["params"]["data"].as_str().unwrap().contains("--moreJoins"), "{log}");
    let message = &editor.diagnostics("a.vpr")[0]["message"];
    assert!(message.as_str().unwrap().contains("Given up: Z3 ran out"), "{message}");
}

#[test]
fn the_requests_text_counts_only_for_a_file_that_is_not_open() {
    let (_server, mut editor) = start();
    editor.open("open.vpr", MIXED);
    for (name, content, success) in [("a.vpr", "", 1), ("a.vpr", MIXED, 4), ("open.vpr", "", 4)] {
        editor.notify("Verify", json!({"uri": editor.uri(name), "backend": "silicon", "content": content}));
        assert_eq!(editor.state(READY)["success"], success);
    }
    assert_eq!(marks(&editor.diagnostics("a.vpr")), []);
}

#[test]
fn a_verification_ends_when_it_is_stopped_closed_or_displaced() {
    let (_server, mut editor) = start();
    editor.open("a.vpr", "method m() {}");
    let slow = json!({"uri": editor.uri("slow.vpr")});
    let interruptions: [&dyn Fn(&mut Editor); 3] = [
        &|editor| _ = editor.send_request("StopVerification", slow.clone()),
        &|editor| editor.notify("textDocument/didClose", json!({"textDocument": slow})),
        &|editor| editor.ask_to_verify("a.vpr", Z3),
    ];
    for interrupt in interruptions {
        editor.open("slow.vpr", &slow_methods());
        editor.ask_to_verify("slow.vpr", Z3);
        editor.state(RUNNING);
        interrupt(&mut editor);
        let end = editor.state(READY);
        assert_eq!([&end["uri"], &end["verificationCompleted"], &end["success"]], [&slow["uri"], &json!(0), &json!(0)]);
    }
    assert_eq!(editor.state(READY)["success"], 1);
    assert_eq!(editor.request("StopVerification", slow)["result"], json!({"success": true}));
}

#[test]
fn typing_is_checked_but_not_verified() {
    let (_server, mut editor) = start();
    editor.open("a.vpr", "method m() { assert 1 }");
    editor.edit("a.vpr", [0, 20, 0, 21], "2");
    assert_eq!(marks(&editor.next_diagnostics()), [("typechecker.error", [0, 20, 0, 21])]);
    editor.edit("a.vpr", [0, 20, 0, 21], "false");
    while !editor.next_diagnostics().is_empty() {}
    assert!(editor.heard.iter().all(|it| it["method"] != "StateChange"));

    editor.verify("a.vpr", Z3);
    editor.edit("a.vpr", [0, 0, 0, 0], "\n");
    assert_eq!(marks(&editor.next_diagnostics()), [(FALSE, [1, 20, 1, 25])]);
    assert_eq!(corners(&editor.ask("definition", "a.vpr", [1, 7])[0]["range"]), [1, 7, 1, 8]);
}

#[test]
fn a_verification_outlasts_an_edit_and_its_errors_follow_it() {
    let (_server, mut editor) = start();
    editor.open("a.vpr", &format!("function f(n: Int): Int {{ 1 \\ n }}\n{}", slow_methods()));
    editor.ask_to_verify("a.vpr", Z3);
    editor.edit("a.vpr", [0, 0, 0, 0], "\n\n");
    editor.wait_for(|it| it["params"]["diagnostics"][0]["range"]["start"]["line"] == 2);
    assert!(editor.heard.iter().all(|it| it["params"]["newState"] != READY));
    // The verdict is about an older text.
    let hover = editor.ask("hover", "a.vpr", [2, 9]);
    assert_eq!(hover["contents"]["value"], "function f(n: Int): Int { 1 \\ n }");
}

#[test]
fn an_import_is_part_of_its_project() {
    let (_server, mut editor) = start();
    let library = "method helper() { assert one() == 2 }";
    editor.sandbox.write("lib.vpr", library);
    editor.open("src/a.vpr", "import <decreases/int.vpr>\nimport \"../lib.vpr\"\nfunction one(): Int { 1 }");
    editor.sandbox.write("src/a.vpr", "");
    assert_eq!(editor.verify("src/a.vpr", Z3)["success"], 4);
    let project = editor.heard.iter().find(|it| it["method"] == "SetupProject").unwrap();
    assert_eq!(project["params"], json!({"projectUri": editor.uri("src/a.vpr"), "otherUris": [editor.uri("lib.vpr")]}));
    assert_eq!(marks(&editor.diagnostics("lib.vpr")), [(FALSE, [0, 25, 0, 35])]);
    assert_eq!(marks(&editor.diagnostics("src/a.vpr")), []);

    // By itself it would lack `one` too.
    editor.open("lib.vpr", library);
    editor.edit("lib.vpr", [0, 34, 0, 35], "two");
    let checked = editor.wait_for(|it| it["params"]["diagnostics"][0]["code"] == "typechecker.error");
    assert_eq!(marks(checked["params"]["diagnostics"].as_array().unwrap()), [("typechecker.error", [0, 34, 0, 37])]);

    editor.open("other.vpr", "");
    assert_eq!(editor.verify("other.vpr", Z3)["success"], 1);
    assert_eq!(marks(&editor.diagnostics("lib.vpr")), []);
}

#[test]
fn diagnostics_are_removed_on_request() {
    let (_server, mut editor) = start();
    editor.open("a.vpr", MIXED);
    editor.verify("a.vpr", Z3);
    assert_eq!(editor.request("RemoveDiagnostics", json!({"uri": editor.uri("a.vpr")}))["result"]["success"], true);
    assert_eq!(marks(&editor.diagnostics("a.vpr")), []);
    editor.verify("a.vpr", Z3);
    assert_eq!(editor.diagnostics("a.vpr").len(), 1);
}

#[test]
fn clients_share_the_cache_until_one_flushes_it() {
    let server = Server::start("serve --serverMode LSP");
    let reused = |editor: &mut Editor, flags| {
        editor.open("a.vpr", "method m() {}");
        editor.verify("a.vpr", flags);
        let log = editor.heard.iter().rfind(|it| it["method"] == "Log").unwrap();
        log["params"]["data"].as_str().unwrap().ends_with("verified; 1 of 1 reused")
    };
    assert!(!reused(&mut server.attach(), Z3));
    let mut editor = server.attach();
    assert_eq!([reused(&mut editor, Z3), reused(&mut editor, "--disableCaching")], [true, false]);
    assert_eq!(editor.request("FlushCache", json!({"uri": null, "backend": "SE"})).get("result"), Some(&Value::Null));
    assert!(!reused(&mut editor, Z3));
}

#[test]
fn bad_json_is_answered_but_http_ends_the_connection() {
    let server = Server::start("serve --serverMode LSP");
    let mut editor = server.attach();
    editor.send("{");
    assert_eq!(editor.wait_for(|_| true)["error"]["code"], -32700);

    editor.write(
        "POST / HTTP/1.1\r\nHost: localhost\r\n\r\nContent-Length: 30\r\n\r\n{\"id\":9,\"method\":\"GetVersion\"}",
    );
    let answers = Vec::from_iter(std::iter::from_fn(|| editor.receive()));
    assert!(answers.iter().all(|it| it["error"]["code"] == -32700), "{answers:?}");
    assert!(server.attach().request("GetVersion", json!({}))["result"].is_object());
}

struct Server {
    process: Child,
    port: u16,
    _home: Sandbox,
}

fn start() -> (Server, Editor) {
    let server = Server::start(JAVA);
    let editor = server.attach();
    (server, editor)
}

impl Server {
    fn start(command: &str) -> Server {
        let home = Sandbox::empty();
        let mut process = home.command(&Vec::from_iter(command.split_whitespace())).spawn().unwrap();
        let mut lines = BufReader::new(process.stdout.take().unwrap()).lines().map(Result::unwrap);
        let port = lines.find_map(|line| line.strip_prefix("<ViperServerPort:")?.strip_suffix('>')?.parse().ok());
        Server { process, port: port.unwrap(), _home: home }
    }

    fn attach(&self) -> Editor {
        Editor::on_socket(TcpStream::connect(("localhost", self.port)).unwrap()).initialize(json!({}))
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.process.kill().ok();
        self.process.wait().ok();
    }
}

impl Editor {
    /// The parameters of the state that ends the verification.
    fn verify(&mut self, name: &str, flags: &str) -> Value {
        self.ask_to_verify(name, flags);
        self.state(READY)
    }

    fn ask_to_verify(&mut self, name: &str, flags: &str) {
        let params = json!({
            "uri": self.uri(name), "content": "", "manuallyTriggered": true, "workspace": self.sandbox.path(""),
            "backend": "silicon", "customArgs": flags,
        });
        self.notify("Verify", params);
    }

    fn state(&mut self, number: u64) -> Value {
        self.wait_for(|it| it["method"] == "StateChange" && it["params"]["newState"] == number)["params"].take()
    }

    fn next_diagnostics(&mut self) -> Vec<Value> {
        let published = self.wait_for(|it| it["method"] == "textDocument/publishDiagnostics");
        published["params"]["diagnostics"].as_array().unwrap().clone()
    }
}
