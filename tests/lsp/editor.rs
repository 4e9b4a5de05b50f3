//! An editor that talks to `germanium lsp`, or to a server on a socket.

// Each test binary uses its own part of this.
#![allow(dead_code)]

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::Child;

use serde_json::{Value, json};

use crate::common::Sandbox;

pub(crate) struct Editor {
    pub(crate) sandbox: Sandbox,
    /// Every notification and request that the server has sent.
    pub(crate) heard: Vec<Value>,
    /// Whether the server's requests are answered as they come.
    pub(crate) answers: bool,
    /// That of a server on the standard streams.
    server: Option<Child>,
    input: Box<dyn Write>,
    output: BufReader<Box<dyn Read>>,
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
        Editor::uninitialized(flags).initialize(capabilities)
    }

    pub(crate) fn initialize(mut self, capabilities: Value) -> Editor {
        assert!(self.request("initialize", json!({"capabilities": capabilities}))["result"].is_object());
        self.notify("initialized", json!({}));
        self
    }

    pub(crate) fn uninitialized(flags: &[&str]) -> Editor {
        let sandbox = Sandbox::empty();
        let mut server = sandbox.command(&[&["lsp"], flags].concat()).spawn().unwrap();
        let (input, output) = (server.stdin.take().unwrap(), server.stdout.take().unwrap());
        Editor::new(sandbox, Some(server), Box::new(input), Box::new(output))
    }

    pub(crate) fn on_socket(socket: TcpStream) -> Editor {
        socket.set_nodelay(true).unwrap();
        Editor::new(Sandbox::empty(), None, Box::new(socket.try_clone().unwrap()), Box::new(socket))
    }

    fn new(sandbox: Sandbox, server: Option<Child>, input: Box<dyn Write>, output: Box<dyn Read>) -> Editor {
        let output = BufReader::new(output);
        Editor { sandbox, heard: Vec::new(), answers: true, server, input, output, next_id: 0, version: 0 }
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
        Outcome { summary, diagnostics: self.diagnostics(name) }
    }

    /// Those that were last published for the file.
    pub(crate) fn diagnostics(&self, name: &str) -> Vec<Value> {
        let about_it = self.heard.iter().map(|it| &it["params"]).filter(|it| it["uri"] == self.uri(name));
        about_it.rev().find_map(|it| it["diagnostics"].as_array().cloned()).unwrap()
    }

    /// The result of `textDocument/METHOD` at a position.
    pub(crate) fn ask(&mut self, method: &str, name: &str, [line, character]: [u32; 2]) -> Value {
        let position = json!({"line": line, "character": character});
        let mut params = self.whole(name);
        params["position"] = position;
        self.request(&format!("textDocument/{method}"), params)["result"].take()
    }

    /// The parameters of a request about all of a document.
    pub(crate) fn whole(&self, name: &str) -> Value {
        let range = json!({"start": {"line": 0, "character": 0}, "end": {"line": 9999, "character": 0}});
        json!({"textDocument": {"uri": self.uri(name)}, "range": range})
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
        self.write(&format!("Content-Length: {}\r\n\r\n{body}", body.len()));
    }

    pub(crate) fn write(&mut self, bytes: &str) {
        self.input.write_all(bytes.as_bytes()).unwrap();
    }

    pub(crate) fn wait_for(&mut self, is_wanted: impl Fn(&Value) -> bool) -> Value {
        loop {
            let message = self.receive().expect("the server has ended");
            if message["method"].is_string() {
                self.heard.push(message.clone());
                if self.answers && !message["id"].is_null() {
                    self.send(&json!({"jsonrpc": "2.0", "id": message["id"], "result": null}).to_string());
                }
            }
            if is_wanted(&message) {
                return message;
            }
        }
    }

    /// The next message, unless the server has closed its end.
    pub(crate) fn receive(&mut self) -> Option<Value> {
        let head = Vec::from_iter((&mut self.output).lines().map_while(Result::ok).take_while(|it| !it.is_empty()));
        let length = head.first()?.strip_prefix("Content-Length: ").unwrap().parse().unwrap();
        let message: Value = serde_json::from_reader((&mut self.output).take(length)).unwrap();
        assert_eq!(message["jsonrpc"], "2.0");
        Some(message)
    }

    /// Closes the server's input, and returns its exit status.
    pub(crate) fn leave(&mut self) -> Option<i32> {
        self.input = Box::new(std::io::sink());
        self.server.as_mut()?.wait().unwrap().code()
    }
}

impl Drop for Editor {
    fn drop(&mut self) {
        if let Some(server) = &mut self.server {
            server.kill().ok();
            server.wait().ok();
        }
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
