//! What a session knows: its editor, and the documents that are open there.

use std::path::Path;
use std::sync::mpsc;

use germanium::Options;
use lsp_types::{TextDocumentContentChangeEvent, Uri};
use rustc_hash::FxHashMap;

use super::Event;
use super::client::Client;
use super::document::Document;
use super::files::Files;
use super::run::{Depth, Run};
use super::text::Edit;

pub(super) struct Workspace {
    pub(super) client: Client,
    pub(super) documents: FxHashMap<Uri, Document>,
    pub(super) events: mpsc::Sender<Event>,
    runs_started: u64,
}

impl Workspace {
    pub(super) fn new(client: Client, events: mpsc::Sender<Event>) -> Workspace {
        Workspace { client, documents: FxHashMap::default(), events, runs_started: 0 }
    }

    pub(super) fn open(&mut self, document: Document) {
        self.invalidate_importers(&document.file.path);
        self.documents.insert(document.file.uri.clone(), document);
    }

    /// Nothing, if the document is not open.
    pub(super) fn change(
        &mut self,
        uri: &Uri,
        version: i32,
        changes: &[TextDocumentContentChangeEvent],
    ) -> Option<Vec<Edit>> {
        let document = self.documents.get_mut(uri)?;
        let (edits, path) = (document.change(changes, version), document.file.path.clone());
        for document in self.documents.values_mut() {
            edits.iter().for_each(|&edit| document.findings.shift(uri, edit));
        }
        self.invalidate_importers(&path);
        Some(edits)
    }

    /// Whether it was open.
    pub(super) fn close(&mut self, uri: &Uri) -> bool {
        self.documents.remove(uri).inspect(|document| self.invalidate_importers(&document.file.path)).is_some()
    }

    /// The document, with its symbols and its list of imports up to date.
    pub(super) fn with_symbols(&mut self, uri: &Uri) -> Option<&Document> {
        let files = self.files();
        let document = self.documents.get_mut(uri)?;
        document.update_symbols(&files);
        Some(document)
    }

    /// Starts a run on the document as it is now.
    pub(super) fn start(&mut self, uri: &Uri, depth: Depth, options: Options) -> Option<Run> {
        let files = self.files();
        let document = self.documents.get_mut(uri)?;
        self.runs_started += 1;
        let run = Run::start(self.runs_started, document, files.clone(), depth, options, self.events.clone());
        document.is_stale = false;
        document.update_symbols(&files);
        Some(run)
    }

    pub(super) fn files(&self) -> Files {
        Files(self.documents.values().map(|document| document.file.clone()).collect())
    }

    fn invalidate_importers(&mut self, path: &Path) {
        self.documents.values_mut().filter(|document| document.reads(path)).for_each(Document::invalidate);
    }
}
