//! The main loop: the protocol's life cycle, and which message goes where.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::mpsc;

use germanium::Options;
use lsp_server::{ErrorCode, Message, Notification, Request, RequestId};
use serde::Deserialize;
use serde_json::{Value, json};

use super::client::{Answer, Client};
use super::document::{Document, Progress};
use super::files::{File, Files};
use super::findings::file_name;
use super::protocol::{DocumentParams, Position};
use super::{Event, navigation};
use crate::common::Status;

pub(super) struct Server {
    phase: Phase,
    client: Client,
    /// By their URIs.
    documents: BTreeMap<String, Document>,
    options: Options,
    verifications_started: u64,
    events: mpsc::Sender<Event>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    Uninitialized,
    Serving,
    ShutDown,
}

impl Server {
    pub(super) fn new(options: Options, events: mpsc::Sender<Event>) -> Server {
        let (phase, client, documents) = (Phase::Uninitialized, Client::default(), BTreeMap::new());
        Server { phase, client, documents, options, verifications_started: 0, events }
    }

    /// Work starts only when no event waits, so a burst of edits costs one verification.
    pub(super) fn run(mut self, events: &mpsc::Receiver<Event>) -> Status {
        loop {
            let event = events.try_recv().or_else(|_| {
                self.catch_up();
                events.recv()
            });
            match event.unwrap_or(Event::Closed) {
                Event::Message(Message::Request(request)) => self.request(request),
                Event::Message(Message::Notification(it)) if it.method == "exit" => break,
                Event::Message(Message::Notification(it)) if self.phase == Phase::Serving => self.notification(it),
                Event::Message(_) => {}
                Event::Garbage(error) => self.client.complain(&format!("A message was passed over: {error}")),
                Event::Progress(number, progress) => self.progress(number, progress),
                Event::Closed => break,
            }
        }
        // The protocol asks for 1 where the end comes without `shutdown`.
        if self.phase == Phase::ShutDown { Status::Success } else { Status::NotVerified }
    }

    fn catch_up(&mut self) {
        let files = self.files();
        for document in self.documents.values_mut() {
            document.publish_news(&self.client);
            if document.is_due() {
                self.verifications_started += 1;
                let (number, title) = (self.verifications_started, file_name(&document.file.path).to_string());
                self.client.begin_progress(number, &title);
                document.verify(number, self.options.clone(), &files, self.events.clone());
                document.update_symbols(&files);
            }
        }
    }

    fn progress(&mut self, number: u64, progress: Progress) {
        let files = self.files();
        if let Some(document) = self.documents.values_mut().find(|it| it.is_verified_by(number)) {
            document.hear(number, progress, &files, &mut self.client);
        }
    }

    fn request(&mut self, Request { id, method, params }: Request) {
        let refuse = |code, why: &str| Err((code, why.to_owned()));
        let answer = match (self.phase, &*method) {
            (Phase::Uninitialized, "initialize") => Ok(self.initialize(&params)),
            (Phase::Uninitialized, _) => refuse(ErrorCode::ServerNotInitialized, "`initialize` must come first."),
            (Phase::ShutDown, _) => refuse(ErrorCode::InvalidRequest, "The server has shut down."),
            (_, "initialize") => refuse(ErrorCode::InvalidRequest, "The server is initialized already."),
            (_, "shutdown") => Ok(self.shut_down()),
            (_, "textDocument/hover") => self.navigate(params, navigation::hover),
            (_, "textDocument/definition") => self.navigate(params, navigation::definition),
            (_, "textDocument/documentSymbol") => self.navigate(params, |it, _| Some(navigation::outline(it))),
            (_, "textDocument/inlayHint") => return self.inlay_hints(id, params),
            _ => refuse(ErrorCode::MethodNotFound, &format!("There is no method `{method}`.")),
        };
        self.client.respond(id, answer);
    }

    fn initialize(&mut self, params: &Value) -> Value {
        (self.phase, self.client) = (Phase::Serving, Client::new(&params["capabilities"]));
        const INCREMENTAL: u8 = 2;
        json!({
            "serverInfo": {"name": "germanium", "version": env!("CARGO_PKG_VERSION")},
            "capabilities": {
                "textDocumentSync": {"openClose": true, "change": INCREMENTAL, "save": true},
                "hoverProvider": true,
                "definitionProvider": true,
                "documentSymbolProvider": true,
                "inlayHintProvider": true,
            },
        })
    }

    fn shut_down(&mut self) -> Value {
        self.phase = Phase::ShutDown;
        std::mem::take(&mut self.documents).into_values().for_each(|document| document.close(&self.client));
        Value::Null
    }

    fn navigate(&mut self, params: Value, answer: fn(&Document, Option<Position>) -> Option<Value>) -> Answer {
        let (params, files) = (parse(params)?, self.files());
        let Some(document) = self.documents.get_mut(&params.text_document.uri) else { return Ok(Value::Null) };
        document.update_symbols(&files);
        Ok(answer(document, params.position).unwrap_or_default())
    }

    fn inlay_hints(&mut self, id: RequestId, params: Value) {
        match parse(params).map(|params| (self.documents.get_mut(&params.text_document.uri), params.range)) {
            Ok((Some(document), range)) => document.request_hints(id, range, &self.client),
            other => self.client.respond(id, other.map(|_| Value::Null)),
        }
    }

    fn notification(&mut self, Notification { method, params }: Notification) {
        let handle = match &*method {
            "textDocument/didOpen" => Server::open,
            "textDocument/didChange" => Server::change,
            "textDocument/didSave" => Server::save,
            "textDocument/didClose" => Server::close,
            "$/cancelRequest" => return self.cancel_request(&params),
            _ => return,
        };
        match parse(params) {
            Ok(params) => handle(self, params),
            Err((_, why)) => self.client.complain(&format!("`{method}` was passed over: {why}")),
        }
    }

    fn open(&mut self, DocumentParams { text_document: it, .. }: DocumentParams) {
        let file = File::new(it.uri.clone(), &it.text.unwrap_or_default());
        self.invalidate_importers(&file.path);
        if let Some(earlier) = self.documents.insert(it.uri, Document::new(file, it.version, it.language_id.as_deref()))
        {
            earlier.close(&self.client);
        }
    }

    fn change(&mut self, params: DocumentParams) {
        let Some(document) = self.documents.get_mut(&params.text_document.uri) else { return };
        document.change(&params.content_changes, params.text_document.version, &self.client);
        let path = document.file.path.clone();
        self.invalidate_importers(&path);
    }

    /// Saving is the user's way to have imports read again that changed on the disk.
    fn save(&mut self, params: DocumentParams) {
        if let Some(document) = self.documents.get_mut(&params.text_document.uri).filter(|it| it.has_imports()) {
            document.invalidate();
        }
    }

    fn close(&mut self, params: DocumentParams) {
        let Some(document) = self.documents.remove(&params.text_document.uri) else { return };
        self.invalidate_importers(&document.file.path);
        document.close(&self.client);
    }

    fn cancel_request(&mut self, params: &Value) {
        let Ok(id) = RequestId::deserialize(&params["id"]) else { return };
        self.documents.values_mut().for_each(|document| document.cancel_request(&id, &self.client));
    }

    fn invalidate_importers(&mut self, path: &Path) {
        self.documents.values_mut().filter(|document| document.imports(path)).for_each(Document::invalidate);
    }

    fn files(&self) -> Files {
        Files(self.documents.values().map(|document| document.file.clone()).collect())
    }
}

fn parse(params: Value) -> Result<DocumentParams, (ErrorCode, String)> {
    serde_json::from_value(params).map_err(|error| (ErrorCode::InvalidParams, error.to_string()))
}
