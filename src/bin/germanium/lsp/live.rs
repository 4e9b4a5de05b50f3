//! `germanium lsp`: every open document is verified as it is typed.

use std::io;

use germanium::{Cache, Options, Report};
use lsp_server::{ErrorCode, RequestId};
use lsp_types::{Diagnostic, DidSaveTextDocumentParams, MessageType, Range, Uri};
use rustc_hash::FxHashMap;
use serde_json::{Value, json};

use super::client::{Client, Failure, parse};
use super::document::Document;
use super::findings::{Places, Style};
use super::run::{self, Depth, Progress, Run};
use super::server::{self, Mode};
use super::text::Edit;
use super::workspace::Workspace;
use crate::common::Exit;

const STYLE: Style = Style { source: "germanium", marks_imports: false };

struct Live {
    options: Options,
    followers: FxHashMap<Uri, Follower>,
}

/// The verification that keeps up with one document.
#[derive(Default)]
struct Follower {
    /// At most one goes on, so quick typing does not pile them up. A stale one is cancelled and waited for.
    run: Option<Run>,
    /// What the editor was last given.
    published: Vec<Diagnostic>,
    has_news: bool,
    /// The requests for inlay hints that wait for the run to end.
    waiting: Vec<(RequestId, Range)>,
}

pub(crate) fn main(mut options: Options) -> Exit {
    options.cache.get_or_insert_with(Cache::in_memory);
    server::serve(Live { options, followers: FxHashMap::default() }, io::stdin(), io::stdout())
}

impl Mode for Live {
    const FORGIVES_HEADERS: bool = true;

    fn catch_up(&mut self, workspace: &mut Workspace) {
        let mut due = Vec::new();
        for (uri, document) in &workspace.documents {
            let follower = self.followers.entry(uri.clone()).or_default();
            match &follower.run {
                Some(run) if document.is_stale => run.cancel(),
                Some(_) => follower.publish_news(document, &mut workspace.client),
                None => due.extend(document.is_stale.then(|| uri.clone())),
            }
        }
        for uri in due {
            let Some(run) = workspace.start(&uri, Depth::Verify, self.options.clone()) else { continue };
            workspace.client.begin_progress(run.number, run.root.name());
            self.followers.entry(uri).or_default().run = Some(run);
        }
    }

    fn hear(&mut self, number: u64, progress: Progress, workspace: &mut Workspace) {
        for (uri, follower) in &mut self.followers {
            if let Some(document) = workspace.documents.get_mut(uri) {
                follower.hear(number, &progress, document, &mut workspace.client);
            }
        }
    }

    fn options(&self) -> &Options {
        &self.options
    }

    fn edited(&mut self, uri: &Uri, _: &[Edit], workspace: &mut Workspace) {
        self.followers.entry(uri.clone()).or_default().turn_away(&mut workspace.client);
    }

    fn closed(&mut self, uri: &Uri, Workspace { client, .. }: &mut Workspace) {
        let mut follower = self.followers.remove(uri).unwrap_or_default();
        follower.turn_away(client);
        follower.run.inspect(|run| client.end_progress(run.number, "cancelled"));
        client.publish(uri.clone(), None, Vec::new());
    }

    /// An editor that cannot be told to ask again gets its answer when the verification has ended.
    fn defer_hints(&mut self, id: RequestId, uri: &Uri, range: Range, workspace: &Workspace) -> Option<RequestId> {
        let Some(document) = workspace.documents.get(uri) else { return Some(id) };
        let follower = self.followers.entry(uri.clone()).or_default();
        if workspace.client.capabilities.refreshes_hints || (follower.run.is_none() && !document.is_stale) {
            return Some(id);
        }
        follower.waiting.push((id, range));
        None
    }

    fn notification(&mut self, method: &str, mut params: Value, workspace: &mut Workspace) -> Result<(), Failure> {
        match method {
            // Saving is the user's way to have imports read again that changed on the disk.
            "textDocument/didSave" => {
                let saved = parse::<DidSaveTextDocumentParams>(params)?.text_document.uri;
                workspace.documents.get_mut(&saved).filter(|it| !it.imports.is_empty()).map(Document::invalidate);
            }
            "$/cancelRequest" => {
                let id = parse(params.get_mut("id").map(Value::take).unwrap_or_default())?;
                self.followers.values_mut().for_each(|it| it.cancel_request(&id, &mut workspace.client));
            }
            _ => {}
        }
        Ok(())
    }
}

impl Follower {
    fn hear(&mut self, number: u64, progress: &Progress, document: &mut Document, client: &mut Client) {
        let Some(run) = self.run.as_ref().filter(|run| run.number == number) else { return };
        self.has_news = !document.is_stale;
        if self.has_news {
            document.findings.hear(progress, &Places { run, style: STYLE, edits: &[] });
        }
        if let Progress::Ended(report) = progress {
            (self.run, self.has_news) = (None, false);
            if document.is_stale {
                client.end_progress(number, "cancelled");
            } else {
                self.conclude(number, report, document, client);
            }
        }
    }

    fn conclude(&mut self, number: u64, report: &Report, document: &mut Document, client: &mut Client) {
        self.publish(document.findings.diagnostics(&document.file.uri), document, client);
        for (id, range) in self.waiting.drain(..) {
            client.respond(id, Ok(json!(document.hints(range))));
        }
        document.refresh_hints(client);
        client.end_progress(number, report.verdict.name());
        let (name, version) = (document.file.name(), document.version.unwrap_or_default());
        client.log(MessageType::Log, format!("{name}, version {version}: {}", run::summary(report)));
    }

    /// Publishes what the members that have finished so far have changed.
    fn publish_news(&mut self, document: &Document, client: &mut Client) {
        let diagnostics = std::mem::take(&mut self.has_news).then(|| document.findings.diagnostics(&document.file.uri));
        if let Some(diagnostics) = diagnostics.filter(|it| *it != self.published) {
            self.publish(diagnostics, document, client);
        }
    }

    fn publish(&mut self, diagnostics: Vec<Diagnostic>, document: &Document, client: &mut Client) {
        self.published.clone_from(&diagnostics);
        client.publish(document.file.uri.clone(), document.version, diagnostics);
    }

    fn cancel_request(&mut self, id: &RequestId, client: &mut Client) {
        for (id, _) in self.waiting.extract_if(.., |(waiting, _)| waiting == id) {
            client.respond(id, Err((ErrorCode::RequestCanceled, "The request was cancelled.".to_owned())));
        }
    }

    fn turn_away(&mut self, client: &mut Client) {
        for (id, _) in self.waiting.drain(..) {
            client.respond(id, Err((ErrorCode::ContentModified, "The document has changed.".to_owned())));
        }
    }
}
