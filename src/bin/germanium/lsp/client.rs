//! What the server says to the editor.

use std::io;

use lsp_server::{ErrorCode, Message, Notification, Request, RequestId, Response};
use serde_json::{Value, json};

pub(super) type Answer = Result<Value, (ErrorCode, String)>;

#[derive(Default)]
pub(super) struct Client {
    shows_progress: bool,
    /// Whether it can be told to ask for inlay hints again.
    pub(super) refreshes_hints: bool,
    requests_sent: i32,
}

impl Client {
    pub(super) fn new(capabilities: &Value) -> Client {
        Client {
            shows_progress: capabilities["window"]["workDoneProgress"] == true,
            refreshes_hints: capabilities["workspace"]["inlayHint"]["refreshSupport"] == true,
            requests_sent: 0,
        }
    }

    pub(super) fn respond(&self, id: RequestId, answer: Answer) {
        send(match answer {
            Ok(result) => Response::new_ok(id, result),
            Err((code, message)) => Response::new_err(id, code as i32, message),
        });
    }

    pub(super) fn notify(&self, method: &str, params: Value) {
        send(Notification { method: method.to_owned(), params });
    }

    pub(super) fn log(&self, message: &str) {
        self.notify("window/logMessage", json!({"type": 4, "message": message}));
    }

    pub(super) fn complain(&self, message: &str) {
        self.notify("window/logMessage", json!({"type": 1, "message": message}));
    }

    pub(super) fn begin_progress(&mut self, token: u64, title: &str) {
        if self.shows_progress {
            self.request("window/workDoneProgress/create", json!({"token": token}));
            self.notify("$/progress", json!({"token": token, "value": {"kind": "begin", "title": title}}));
        }
    }

    pub(super) fn end_progress(&self, token: u64, message: &str) {
        if self.shows_progress {
            self.notify("$/progress", json!({"token": token, "value": {"kind": "end", "message": message}}));
        }
    }

    pub(super) fn refresh_hints(&mut self) {
        if self.refreshes_hints {
            self.request("workspace/inlayHint/refresh", Value::Null);
        }
    }

    /// No answer to one of these matters.
    fn request(&mut self, method: &str, params: Value) {
        self.requests_sent += 1;
        send(Request { id: self.requests_sent.into(), method: method.to_owned(), params });
    }
}

/// An editor that has gone also closes the input, and that ends the server.
fn send(message: impl Into<Message>) {
    message.into().write(&mut io::stdout().lock()).ok();
}
