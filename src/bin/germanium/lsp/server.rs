//! One session: the protocol's life cycle, and which message goes where.

use std::io::{BufReader, Read, Write};
use std::sync::mpsc;
use std::thread;

use germanium::{Cancellation, Options};
use lsp_server::{ErrorCode, Message, Notification, Request, RequestId};
use lsp_types::{
    DefinitionParams, DidChangeTextDocumentParams, DidCloseTextDocumentParams, DidOpenTextDocumentParams,
    DocumentSymbolParams, HoverParams, InitializeResult, InlayHintParams, MessageType, Position, Range,
    ServerCapabilities, ServerInfo, TextDocumentSyncKind, TextDocumentSyncOptions, Uri,
};
use serde::Serialize;
use serde_json::{Value, json};

use super::client::{Answer, Capabilities, Client, Failure, parse};
use super::document::Document;
use super::files::File;
use super::run::Progress;
use super::text::Edit;
use super::transport::{self, Garbage};
use super::workspace::Workspace;
use super::{Event, hover, navigation};
use crate::common::{Exit, Status};

/// What sets the two servers apart: when they verify, how they show the findings, and their own messages.
pub(super) trait Mode {
    /// Whether to read on after a bad header.
    const FORGIVES_HEADERS: bool;

    /// Starts the work that is due, and publishes the news. No event waits, so a burst of edits costs one run.
    fn catch_up(&mut self, workspace: &mut Workspace);

    fn hear(&mut self, number: u64, progress: Progress, workspace: &mut Workspace);

    /// How documents are verified at present.
    fn options(&self) -> &Options;

    fn edited(&mut self, uri: &Uri, edits: &[Edit], workspace: &mut Workspace);

    fn closed(&mut self, uri: &Uri, workspace: &mut Workspace);

    /// Takes over a request for inlay hints that is to be answered later, or gives it back.
    fn defer_hints(&mut self, id: RequestId, _: &Uri, _: Range, _: &Workspace) -> Option<RequestId> {
        Some(id)
    }

    /// Answers a request that only this mode has.
    fn request(&mut self, _method: &str, _params: Value, _: &mut Workspace) -> Option<Answer> {
        None
    }

    fn notification(&mut self, method: &str, params: Value, workspace: &mut Workspace) -> Result<(), Failure>;
}

struct Server<M> {
    phase: Phase,
    workspace: Workspace,
    mode: M,
    /// Ends the work on the last hover.
    hovering: Cancellation,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    Uninitialized,
    Serving,
    ShutDown,
}

/// Serves an editor until it leaves.
pub(super) fn serve<M: Mode + Send + 'static>(
    mode: M,
    input: impl Read + Send + 'static,
    output: impl Write + Send + 'static,
) -> Exit {
    let (sender, events) = mpsc::channel();
    let workspace = Workspace::new(Client::new(output), sender.clone());
    let server = Server { phase: Phase::Uninitialized, workspace, mode, hovering: Cancellation::default() };
    let no_thread = |error| format!("no thread could be started: {error}");
    thread::Builder::new().spawn(move || listen(input, M::FORGIVES_HEADERS, &sender)).map_err(no_thread)?;
    let serving = thread::Builder::new().spawn(move || server.run(&events));
    Ok(serving.map_err(no_thread)?.join().unwrap_or(Status::NotVerified))
}

fn listen(input: impl Read, forgives_headers: bool, events: &mpsc::Sender<Event>) {
    let mut input = BufReader::new(input);
    while let Ok(read) = transport::read(&mut input) {
        let is_fatal = !forgives_headers && matches!(read, Err(Garbage::Head(_)));
        if events.send(read.map_or_else(Event::Garbage, Event::Message)).is_err() || is_fatal {
            break;
        }
    }
    events.send(Event::Closed).ok();
}

/// Fills in what the protocol demands but a small client may leave out, since it can be done without.
fn completed(mut params: Value) -> Value {
    let fill = |object: Option<&mut Value>, key: &str, default: Value| {
        object.filter(|it| it.is_object() && it[key].is_null()).map(|it| it[key] = default)
    };
    for (key, default) in [("languageId", json!("")), ("version", json!(0)), ("text", json!(""))] {
        fill(params.get_mut("textDocument"), key, default);
    }
    fill(Some(&mut params), "range", json!(Range::new(Position::new(0, 0), Position::new(u32::MAX, 0))));
    params
}

impl<M: Mode> Server<M> {
    fn run(mut self, events: &mpsc::Receiver<Event>) -> Status {
        loop {
            let event = events.try_recv().or_else(|_| {
                self.mode.catch_up(&mut self.workspace);
                events.recv()
            });
            match event.unwrap_or(Event::Closed) {
                Event::Message(Message::Request(request)) => self.request(request),
                Event::Message(Message::Response(response)) => self.workspace.client.hear(&response),
                Event::Message(Message::Notification(it)) if it.method == "exit" => break,
                Event::Message(Message::Notification(it)) if self.phase == Phase::Serving => self.notification(it),
                Event::Message(Message::Notification(_)) => {}
                Event::Garbage(garbage) => self.workspace.client.refuse(&garbage),
                Event::Progress(number, progress) => self.mode.hear(number, progress, &mut self.workspace),
                Event::Answer(id, result) => self.workspace.client.respond(id, Ok(result)),
                Event::Closed => break,
            }
        }
        // The protocol asks for 1 where the end comes without `shutdown`.
        if self.phase == Phase::ShutDown { Status::Success } else { Status::NotVerified }
    }

    fn request(&mut self, Request { id, method, params }: Request) {
        let refuse = |code, why: &str| Err((code, why.to_owned()));
        let answer = match (self.phase, &*method) {
            (Phase::Uninitialized, "initialize") => Ok(json!(self.initialize(&params))),
            (Phase::Uninitialized, _) => refuse(ErrorCode::ServerNotInitialized, "`initialize` must come first."),
            (Phase::ShutDown, _) => refuse(ErrorCode::InvalidRequest, "The server has shut down."),
            (_, "initialize") => refuse(ErrorCode::InvalidRequest, "The server is initialized already."),
            (_, "shutdown") => Ok(self.shut_down()),
            (_, "textDocument/hover") => match parse(params) {
                Ok(params) => return self.hover(id, params),
                Err(failure) => Err(failure),
            },
            (_, "textDocument/codeAction") => self.code_actions(completed(params)),
            (_, "textDocument/definition") => parse(params).map(|it| self.definition(it)),
            (_, "textDocument/documentSymbol") => parse(params).map(|it| self.outline(it)),
            (_, "textDocument/inlayHint") => match parse(completed(params)) {
                Ok(params) => return self.inlay_hints(id, params),
                Err(failure) => Err(failure),
            },
            _ => (self.mode.request(&method, params, &mut self.workspace))
                .unwrap_or_else(|| refuse(ErrorCode::MethodNotFound, &format!("There is no method `{method}`."))),
        };
        self.workspace.client.respond(id, answer);
    }

    fn initialize(&mut self, params: &Value) -> InitializeResult {
        self.phase = Phase::Serving;
        self.workspace.client.capabilities = Capabilities::of(&params["capabilities"]);
        let sync = TextDocumentSyncOptions {
            open_close: Some(true),
            change: Some(TextDocumentSyncKind::Incremental),
            save: Some(true.into()),
            ..TextDocumentSyncOptions::default()
        };
        InitializeResult {
            server_info: Some(ServerInfo { name: "germanium".into(), version: Some(env!("CARGO_PKG_VERSION").into()) }),
            capabilities: ServerCapabilities {
                text_document_sync: Some(sync.into()),
                hover_provider: Some(true.into()),
                code_action_provider: Some(true.into()),
                definition_provider: Some(true.into()),
                document_symbol_provider: Some(true.into()),
                inlay_hint_provider: Some(true.into()),
                ..ServerCapabilities::default()
            },
        }
    }

    fn shut_down(&mut self) -> Value {
        self.phase = Phase::ShutDown;
        Vec::from_iter(self.workspace.documents.keys().cloned()).iter().for_each(|uri| self.close(uri));
        Value::Null
    }

    fn hover(&mut self, id: RequestId, HoverParams { text_document_position_params: at, .. }: HoverParams) {
        let (files, events) = (self.workspace.files(), self.workspace.events.clone());
        let (editor, options) = (self.workspace.client.capabilities, self.mode.options().clone());
        let Some(document) = self.workspace.with_symbols(&at.text_document.uri) else {
            return self.workspace.client.respond(id, Ok(Value::Null));
        };
        let question = hover::Question { id, position: at.position, editor, options };
        std::mem::replace(&mut self.hovering, hover::answer(question, document, &files, events)).cancel();
    }

    fn code_actions(&self, params: Value) -> Answer {
        // Of the request, only what that for inlay hints has too matters.
        let InlayHintParams { text_document: it, range, .. } = parse(params)?;
        Ok(self.workspace.documents.values().flat_map(|document| document.findings.actions(&it.uri, range)).collect())
    }

    fn definition(&mut self, DefinitionParams { text_document_position_params: at, .. }: DefinitionParams) -> Value {
        self.navigate(&at.text_document.uri, |document, _| navigation::definition(document, at.position))
    }

    fn outline(&mut self, params: DocumentSymbolParams) -> Value {
        self.navigate(&params.text_document.uri, navigation::outline)
    }

    fn navigate<T: Serialize>(&mut self, uri: &Uri, answer: impl FnOnce(&Document, Capabilities) -> T) -> Value {
        let capabilities = self.workspace.client.capabilities;
        json!(self.workspace.with_symbols(uri).map(|document| answer(document, capabilities)))
    }

    fn inlay_hints(&mut self, id: RequestId, InlayHintParams { text_document, range, .. }: InlayHintParams) {
        if let Some(id) = self.mode.defer_hints(id, &text_document.uri, range, &self.workspace) {
            let hints = self.workspace.documents.get_mut(&text_document.uri).map(|document| document.hints(range));
            self.workspace.client.respond(id, Ok(json!(hints)));
        }
    }

    fn notification(&mut self, Notification { method, params }: Notification) {
        let handled = match &*method {
            "textDocument/didOpen" => parse(completed(params)).map(|it| self.open(it)),
            "textDocument/didChange" => parse(completed(params)).map(|it| self.change(it)),
            "textDocument/didClose" => {
                parse(params).map(|it: DidCloseTextDocumentParams| self.close(&it.text_document.uri))
            }
            _ => self.mode.notification(&method, params, &mut self.workspace),
        };
        if let Err((_, why)) = handled {
            self.workspace.client.log(MessageType::Error, format!("`{method}` was passed over: {why}"));
        }
    }

    fn open(&mut self, DidOpenTextDocumentParams { text_document: it }: DidOpenTextDocumentParams) {
        self.close(&it.uri);
        self.workspace.open(Document::new(File::new(it.uri, &it.text), Some(it.version), it.language_id.as_str()));
    }

    fn change(&mut self, DidChangeTextDocumentParams { text_document, content_changes }: DidChangeTextDocumentParams) {
        let uri = &text_document.text_document_identifier.uri;
        if let Some(edits) = self.workspace.change(uri, text_document.version, &content_changes) {
            self.mode.edited(uri, &edits, &mut self.workspace);
        }
    }

    fn close(&mut self, uri: &Uri) {
        if self.workspace.close(uri) {
            self.mode.closed(uri, &mut self.workspace);
        }
    }
}
