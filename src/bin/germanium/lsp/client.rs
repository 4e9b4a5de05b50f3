//! What the server says to the editor, within what the editor can take.

use std::collections::BTreeMap;
use std::io::Write;

use lsp_server::{ErrorCode, Notification, Request, RequestId, Response};
use lsp_types::{
    Diagnostic, InlayHintRefreshRequest, LogMessageNotification, LogMessageParams, MessageType, ProgressNotification,
    ProgressParams, ProgressToken, PublishDiagnosticsNotification, PublishDiagnosticsParams, Uri,
    WorkDoneProgressBegin, WorkDoneProgressCreateParams, WorkDoneProgressCreateRequest, WorkDoneProgressEnd,
};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use super::transport::{self, Garbage};

pub(super) type Failure = (ErrorCode, String);
pub(super) type Answer = Result<Value, Failure>;

pub(super) struct Client {
    pub(super) capabilities: Capabilities,
    output: Box<dyn Write + Send>,
    requests_sent: i32,
    /// The work in progress, by the number of its run.
    work: BTreeMap<u64, Work>,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Capabilities {
    shows_progress: bool,
    /// Whether it can be told to ask for inlay hints again.
    pub(super) refreshes_hints: bool,
    pub(super) nests_symbols: bool,
    /// Whether it knows more kinds of symbol than the protocol's first version has.
    pub(super) knows_later_kinds: bool,
    pub(super) prefers_markdown: bool,
}

/// A token may be used only once the editor has agreed to it.
enum Work {
    Proposed { request: RequestId, title: String, ending: Option<String> },
    Shown,
}

impl Capabilities {
    /// Reads each by itself, so that one that an editor has misspelt costs no other.
    pub(super) fn of(stated: &Value) -> Capabilities {
        let symbols = &stated["textDocument"]["documentSymbol"];
        let mut formats = stated["textDocument"]["hover"]["contentFormat"].as_array().into_iter().flatten();
        Capabilities {
            shows_progress: stated["window"]["workDoneProgress"] == true,
            refreshes_hints: stated["workspace"]["inlayHint"]["refreshSupport"] == true,
            nests_symbols: symbols["hierarchicalDocumentSymbolSupport"] == true,
            knows_later_kinds: symbols["symbolKind"]["valueSet"].is_array(),
            prefers_markdown: formats
                .find(|&it| it == "markdown" || it == "plaintext")
                .is_some_and(|it| it == "markdown"),
        }
    }
}

impl Client {
    pub(super) fn new(output: impl Write + Send + 'static) -> Client {
        let (capabilities, output) = (Capabilities::default(), Box::new(output));
        Client { capabilities, output, requests_sent: 0, work: BTreeMap::new() }
    }

    pub(super) fn respond(&mut self, id: RequestId, answer: Answer) {
        self.send(match answer {
            Ok(result) => Response::new_ok(id, result),
            Err((code, message)) => Response::new_err(id, code as i32, message),
        });
    }

    pub(super) fn refuse(&mut self, garbage: &Garbage) {
        let (code, message) = garbage.error();
        self.send(json!({"id": null, "error": {"code": code as i32, "message": message}}));
    }

    pub(super) fn notify<N: lsp_types::Notification>(&mut self, params: N::Params) {
        self.send(Notification::new(N::METHOD.into(), params));
    }

    pub(super) fn request<R: lsp_types::Request>(&mut self, params: R::Params) -> RequestId {
        self.requests_sent += 1;
        self.send(Request::new(self.requests_sent.into(), R::METHOD.into(), params));
        self.requests_sent.into()
    }

    pub(super) fn publish(&mut self, uri: Uri, version: Option<i32>, diagnostics: Vec<Diagnostic>) {
        self.notify::<PublishDiagnosticsNotification>(PublishDiagnosticsParams { uri, version, diagnostics });
    }

    pub(super) fn log(&mut self, kind: MessageType, message: String) {
        self.notify::<LogMessageNotification>(LogMessageParams { kind, message });
    }

    pub(super) fn refresh_hints(&mut self) {
        if self.capabilities.refreshes_hints {
            self.request::<InlayHintRefreshRequest>(());
        }
    }

    pub(super) fn begin_progress(&mut self, number: u64, title: String) {
        if self.capabilities.shows_progress {
            let params = WorkDoneProgressCreateParams { token: token(number) };
            let request = self.request::<WorkDoneProgressCreateRequest>(params);
            self.work.insert(number, Work::Proposed { request, title, ending: None });
        }
    }

    pub(super) fn end_progress(&mut self, number: u64, message: &str) {
        if let Some(Work::Proposed { ending, .. }) = self.work.get_mut(&number) {
            *ending = Some(message.to_owned());
        } else if self.work.remove(&number).is_some() {
            self.progress(number, WorkDoneProgressEnd { message: Some(message.to_owned()) });
        }
    }

    /// Only the answers about progress matter.
    pub(super) fn hear(&mut self, response: &Response) {
        let is_answered = |work: &Work| matches!(work, Work::Proposed { request, .. } if *request == response.id);
        let Some((&number, _)) = self.work.iter().find(|(_, work)| is_answered(work)) else { return };
        if let Some(Work::Proposed { title, ending, .. }) = self.work.remove(&number)
            && response.response_result.is_ok()
        {
            self.work.insert(number, Work::Shown);
            self.progress(number, WorkDoneProgressBegin { title, ..WorkDoneProgressBegin::default() });
            ending.inspect(|message| self.end_progress(number, message));
        }
    }

    fn progress(&mut self, number: u64, value: impl Serialize) {
        self.notify::<ProgressNotification>(ProgressParams { token: token(number), value: json!(value) });
    }

    /// An editor that has gone also closes the input, and that ends the session.
    fn send(&mut self, message: impl Serialize) {
        transport::write(&mut self.output, json!(message)).ok();
    }
}

fn token(number: u64) -> ProgressToken {
    ProgressToken::Int(number as i32)
}

pub(super) fn parse<P: DeserializeOwned>(params: Value) -> Result<P, Failure> {
    serde_json::from_value(params).map_err(|error| (ErrorCode::InvalidParams, error.to_string()))
}
