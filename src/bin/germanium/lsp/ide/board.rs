//! The diagnostics that the editor shows, in all files.

use lsp_types::{Diagnostic, Uri};
use rustc_hash::FxHashMap;

use crate::lsp::workspace::Workspace;

#[derive(Default)]
pub(super) struct Board {
    published: FxHashMap<Uri, Vec<Diagnostic>>,
}

impl Board {
    /// Shows the findings of one program and no others, since the status bar counts the errors of all files.
    pub(super) fn show(&mut self, root: Option<&Uri>, Workspace { client, documents, .. }: &mut Workspace) {
        let findings = root.and_then(|root| documents.get(root)).map(|document| &document.findings);
        let marked = findings.map(|it| it.marked_files()).unwrap_or_default();
        let version = |uri: &Uri| documents.get(uri).and_then(|document| document.version);
        for (uri, _) in self.published.extract_if(|uri, _| !marked.contains(uri)) {
            client.publish(uri.clone(), version(&uri), Vec::new());
        }
        for uri in marked {
            let diagnostics = findings.map(|it| it.diagnostics(uri)).unwrap_or_default();
            if self.published.get(uri) != Some(&diagnostics) {
                self.published.insert(uri.clone(), diagnostics.clone());
                client.publish(uri.clone(), version(uri), diagnostics);
            }
        }
    }

    pub(super) fn clear(&mut self, uri: &Uri, workspace: &mut Workspace) {
        self.published.remove(uri);
        workspace.client.publish(uri.clone(), None, Vec::new());
    }
}
