//! An open document, and the verification that keeps up with its text.

use std::path::{Path, PathBuf};
use std::sync::{Arc, mpsc};
use std::thread;

use germanium::{Cancellation, Input, Language, MemberReport, Options, Outline, Report};
use lsp_server::{ErrorCode, RequestId};
use serde_json::{Value, json};

use super::Event;
use super::client::Client;
use super::files::{File, Files, is_same};
use super::findings::{Findings, Places, file_name};
use super::protocol::{Change, Diagnostic, InlayHint, Range};
use super::symbols::Symbols;

pub(super) struct Document {
    pub(super) file: File,
    version: Option<i32>,
    language: Language,
    pub(super) findings: Findings,
    /// Those of the last text that parsed.
    pub(super) symbols: Symbols,
    /// The other files that the program reads, or tries to.
    imports: Vec<PathBuf>,
    needs_symbols: bool,
    needs_verification: bool,
    /// At most one runs, so quick typing does not pile them up. A stale one is cancelled and waited for.
    verification: Option<(u64, Cancellation)>,
    /// What the editor was last given.
    published: Vec<Diagnostic>,
    has_news: bool,
    shown_hints: Vec<InlayHint>,
    /// The requests for inlay hints that wait for the verification to end.
    waiting: Vec<(RequestId, Option<Range>)>,
}

pub(super) enum Progress {
    Started(Outline),
    Member(Box<MemberReport>),
    Ended(Box<Report>),
}

impl Document {
    pub(super) fn new(file: File, version: Option<i32>, language_id: Option<&str>) -> Document {
        let named = match language_id {
            Some("c0") => Language::C0,
            Some("gvl") => Language::Gvl,
            _ => Language::Viper,
        };
        Document {
            language: Language::of(&file.path).filter(|&it| it != Language::Json).unwrap_or(named),
            file,
            version,
            findings: Findings::default(),
            symbols: Symbols::default(),
            imports: Vec::new(),
            needs_symbols: true,
            needs_verification: true,
            verification: None,
            published: Vec::new(),
            has_news: false,
            shown_hints: Vec::new(),
            waiting: Vec::new(),
        }
    }

    pub(super) fn change(&mut self, changes: &[Change], version: Option<i32>, client: &Client) {
        for change in changes {
            let edit = Arc::make_mut(&mut self.file.text).change(change);
            self.findings.shift(edit, &self.file.uri);
            self.symbols.shift(edit);
        }
        self.version = version;
        self.invalidate();
        self.turn_away(client);
    }

    pub(super) fn close(mut self, client: &Client) {
        self.invalidate();
        self.turn_away(client);
        if let Some((number, _)) = self.verification {
            client.end_progress(number, "cancelled");
        }
        client.notify("textDocument/publishDiagnostics", json!({"uri": self.file.uri, "diagnostics": []}));
    }

    /// The program has changed, so all that was derived from it is out of date.
    pub(super) fn invalidate(&mut self) {
        (self.needs_symbols, self.needs_verification, self.has_news) = (true, true, false);
        self.findings.forget_verdicts();
        if let Some((_, cancellation)) = &self.verification {
            cancellation.cancel();
        }
    }

    pub(super) fn imports(&self, path: &Path) -> bool {
        self.imports.iter().any(|import| is_same(import, path))
    }

    pub(super) fn has_imports(&self) -> bool {
        !self.imports.is_empty()
    }

    pub(super) fn update_symbols(&mut self, files: &Files) {
        if std::mem::take(&mut self.needs_symbols) {
            let (symbols, imports) = Symbols::read(&self.file, self.language, files);
            self.imports = imports;
            if let Some(symbols) = symbols {
                self.symbols = symbols;
            }
        }
    }

    pub(super) fn is_due(&self) -> bool {
        self.needs_verification && self.verification.is_none()
    }

    pub(super) fn is_verified_by(&self, number: u64) -> bool {
        self.verification.as_ref().is_some_and(|it| it.0 == number)
    }

    pub(super) fn verify(&mut self, number: u64, mut options: Options, files: &Files, events: mpsc::Sender<Event>) {
        let input = Input::file(&self.file.path).with_language(self.language);
        let open = files.0.iter().chain([&self.file]);
        let input = open.fold(input, |input, file| input.with_overlay(&file.path, file.text.as_str()));
        options.cancellation = Cancellation::default();
        (self.verification, self.needs_verification) = (Some((number, options.cancellation.clone())), false);
        thread::spawn(move || {
            let tell = |progress| drop(events.send(Event::Progress(number, progress)));
            let report = germanium::verify_with(&input, &options, |event| match event {
                germanium::Event::Started(outline) => tell(Progress::Started(outline.clone())),
                germanium::Event::Finished(member) => tell(Progress::Member(Box::new(member.clone()))),
                _ => {}
            });
            tell(Progress::Ended(Box::new(report)));
        });
    }

    pub(super) fn hear(&mut self, number: u64, progress: Progress, files: &Files, client: &mut Client) {
        if self.needs_verification {
            if let Progress::Ended(_) = progress {
                self.verification = None;
                client.end_progress(number, "cancelled");
            }
            return;
        }
        let places = Places { document: &self.file, files };
        match progress {
            Progress::Started(outline) => self.findings.start(&outline, &places),
            Progress::Member(report) => self.findings.add(&report, &places),
            Progress::Ended(report) => {
                self.findings.conclude(&report, &places);
                return self.conclude(number, &report, client);
            }
        }
        self.has_news = true;
    }

    fn conclude(&mut self, number: u64, report: &Report, client: &mut Client) {
        self.verification = None;
        self.publish(self.findings.diagnostics(), client);
        for (id, range) in std::mem::take(&mut self.waiting) {
            client.respond(id, Ok(self.hints(range)));
        }
        if self.findings.hints() != self.shown_hints {
            self.shown_hints = self.findings.hints();
            client.refresh_hints();
        }
        let (verdict, reused) = (report.verdict.name(), report.members.iter().filter(|it| it.cached).count());
        client.end_progress(number, verdict);
        let (name, version) = (file_name(&self.file.path), self.version.unwrap_or_default());
        client.log(&format!("{name}, version {version}: {verdict}; {reused} of {} reused", report.members.len()));
    }

    /// Publishes what the members that have finished so far have changed.
    pub(super) fn publish_news(&mut self, client: &Client) {
        let diagnostics = std::mem::take(&mut self.has_news).then(|| self.findings.diagnostics());
        if let Some(diagnostics) = diagnostics.filter(|it| *it != self.published) {
            self.publish(diagnostics, client);
        }
    }

    fn publish(&mut self, diagnostics: Vec<Diagnostic>, client: &Client) {
        let params = json!({"uri": self.file.uri, "version": self.version, "diagnostics": diagnostics});
        client.notify("textDocument/publishDiagnostics", params);
        self.published = diagnostics;
    }

    /// An editor that cannot be told to ask again gets its answer when the verification has ended.
    pub(super) fn request_hints(&mut self, id: RequestId, range: Option<Range>, client: &Client) {
        if client.refreshes_hints || (self.verification.is_none() && !self.needs_verification) {
            client.respond(id, Ok(self.hints(range)));
        } else {
            self.waiting.push((id, range));
        }
    }

    pub(super) fn cancel_request(&mut self, id: &RequestId, client: &Client) {
        for (id, _) in self.waiting.extract_if(.., |(waiting, _)| waiting == id) {
            client.respond(id, Err((ErrorCode::RequestCanceled, "The request was cancelled.".to_owned())));
        }
    }

    fn turn_away(&mut self, client: &Client) {
        for (id, _) in self.waiting.drain(..) {
            client.respond(id, Err((ErrorCode::ContentModified, "The document has changed.".to_owned())));
        }
    }

    fn hints(&mut self, range: Option<Range>) -> Value {
        self.shown_hints = self.findings.hints();
        let asked_for = |hint: &&InlayHint| range.is_none_or(|range| range.contains(hint.position));
        json!(Vec::from_iter(self.shown_hints.iter().filter(asked_for)))
    }
}
