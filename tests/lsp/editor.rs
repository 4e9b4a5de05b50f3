//! An editor that talks to `germanium lsp`.

use std::io::{BufReader, Write};
use std::process::{Child, ChildStdout};

use lsp_server::Message;
use serde_json::{Value, json};

use crate::common::Sandbox;

pub(crate) struct Editor {
    pub(crate) sandbox: Sandbox,
    /// Every notification and request that the server has sent.
    pub(crate) heard: Vec<Value>,
    server: Child,
    output: BufReader<ChildStdout>,
    next_id: i32,
    version: i32,
}

/// How a verification ended.
pub(crate) struct Outcome {
    /// Such as `failed; 1 of 2 reused`.
    pub(crate) summary: String,
    pub(crate) diagnostics: Vec<Value>,
}

impl Editor {
    pub(crate) fn start() -> Editor {
        Editor::start_with(&[], json!({}))
    }

    pub(crate) fn start_with(flags: &[&str], capabilities: Value) -> Editor {
        let mut editor = Editor::uninitialized(flags);
        assert!(editor.request("initialize", json!({"capabilities": capabilities}))["result"].is_object());
        editor.notify("initialized", json!({}));
        editor
    }

    pub(crate) fn uninitialized(flags: &[&str]) -> Editor {
        let sandbox = Sandbox::empty();
        let mut server = sandbox.command(&[&["lsp"], flags].concat()).spawn().unwrap();
        let output = BufReader::new(server.stdout.take().unwrap());
        Editor { sandbox, heard: Vec::new(), server, output, next_id: 0, version: 0 }
    }

    pub(crate) fn uri(&self, name: &str) -> String {
        format!("file://{}", self.sandbox.path(name).display()).replace(' ', "%20").replace('é', "%C3%A9")
    }

    pub(crate) fn open(&mut self, name: &str, text: &str) {
        self.version += 1;
        let document = json!({"uri": self.uri(name), "version": self.version, "languageId": "", "text": text});
        self.notify("textDocument/didOpen", json!({"textDocument": document}));
    }

    pub(crate) fn replace(&mut self, name: &str, text: &str) {
        self.change(name, json!({"text": text}));
    }

    /// Puts `text` in place of `[line, character, end line, end character]`.
    pub(crate) fn edit(&mut self, name: &str, [a, b, c, d]: [u32; 4], text: &str) {
        let range = json!({"start": {"line": a, "character": b}, "end": {"line": c, "character": d}});
        self.change(name, json!({"range": range, "text": text}));
    }

    fn change(&mut self, name: &str, change: Value) {
        self.version += 1;
        let document = json!({"uri": self.uri(name), "version": self.version});
        self.notify("textDocument/didChange", json!({"textDocument": document, "contentChanges": [change]}));
    }

    /// Waits for the next verification of the document to end.
    pub(crate) fn outcome(&mut self, name: &str) -> Outcome {
        let log = self.wait_for(|it| it["params"]["message"].as_str().is_some_and(|it| it.starts_with(name)));
        let summary = log["params"]["message"].as_str().unwrap().split_once(": ").unwrap().1.to_owned();
        let published = self.heard.iter().rfind(|it| it["params"]["uri"] == self.uri(name)).unwrap();
        Outcome { summary, diagnostics: published["params"]["diagnostics"].as_array().unwrap().clone() }
    }

    /// The result of `textDocument/METHOD` at a position.
    pub(crate) fn ask(&mut self, method: &str, name: &str, [line, character]: [u32; 2]) -> Value {
        let position = json!({"line": line, "character": character});
        let params = json!({"textDocument": {"uri": self.uri(name)}, "position": position});
        self.request(&format!("textDocument/{method}"), params)["result"].take()
    }

    pub(crate) fn request(&mut self, method: &str, params: Value) -> Value {
        let id = self.send_request(method, params);
        self.response(id)
    }

    pub(crate) fn send_request(&mut self, method: &str, params: Value) -> i32 {
        self.next_id += 1;
        self.send(&json!({"jsonrpc": "2.0", "id": self.next_id, "method": method, "params": params}).to_string());
        self.next_id
    }

    pub(crate) fn response(&mut self, id: i32) -> Value {
        self.wait_for(|it| it["id"] == id && it["method"].is_null())
    }

    pub(crate) fn notify(&mut self, method: &str, params: Value) {
        self.send(&json!({"jsonrpc": "2.0", "method": method, "params": params}).to_string());
    }

    pub(crate) fn send(&mut self, body: &str) {
        let message = format!("Content-Length: {}\r\n\r\n{body}", body.len());
        self.server.stdin.as_mut().unwrap().write_all(message.as_bytes()).unwrap();
    }

    pub(crate) fn wait_for(&mut self, is_wanted: impl Fn(&Value) -> bool) -> Value {
        loop {
            let message = json!(Message::read(&mut self.output).unwrap().expect("the server has ended"));
            self.heard.extend(message["method"].is_string().then(|| message.clone()));
            if is_wanted(&message) {
                return message;
            }
        }
    }

    /// Closes the server's input, and returns its exit status.
    pub(crate) fn leave(&mut self) -> Option<i32> {
        self.server.wait().unwrap().code()
    }
}

impl Drop for Editor {
    fn drop(&mut self) {
        self.server.kill().ok();
        self.server.wait().ok();
    }
}

/// A range as `[line, character, end line, end character]`.
pub(crate) fn corners(range: &Value) -> [u32; 4] {
    let (start, end) = (&range["start"], &range["end"]);
    [&start["line"], &start["character"], &end["line"], &end["character"]].map(|it| it.as_u64().unwrap() as u32)
}

/// The id and the range of each diagnostic.
pub(crate) fn marks(diagnostics: &[Value]) -> Vec<(&str, [u32; 4])> {
    diagnostics.iter().map(|it| (it["code"].as_str().unwrap(), corners(&it["range"]))).collect()
}
