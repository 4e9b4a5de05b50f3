//! When the Viper IDE's programs are verified: on request. While one is typed, it is only checked.

use std::sync::Arc;

use germanium::Options;
use lsp_server::ErrorCode;
use lsp_types::Uri;
use serde_json::{Value, json};

use super::board::Board;
use super::messages::{AboutFile, Log, SERVER_VERSION, SetupProject, VerificationNotStarted, Verify};
use super::verification::Verification;
use crate::common::silicon::flags::Flags;
use crate::common::viperserver::{self, Backend};
use crate::lsp::client::{Answer, Failure, parse};
use crate::lsp::document::Document;
use crate::lsp::files::File;
use crate::lsp::findings::{Findings, Places, Style};
use crate::lsp::run::{Depth, Progress, Run};
use crate::lsp::server::Mode;
use crate::lsp::text::Edit;
use crate::lsp::workspace::Workspace;

/// The status bar counts only the diagnostics of this source.
const STYLE: Style = Style { source: "viper", marks_imports: true };

pub(super) struct Session {
    backend: Arc<Backend>,
    port: u16,
    /// The program that was last verified or edited, whose findings are shown.
    root: Option<Uri>,
    /// The program that becomes the root when the work at hand is done.
    edited: Option<Uri>,
    /// Those of the last `Verify`, since flags can change what is well-formed.
    options: Options,
    /// It is about the root.
    work: Option<Work>,
    board: Board,
}

struct Work {
    run: Run,
    /// A check has none.
    verification: Option<Verification>,
    /// A verification goes on while the user types, and its findings are moved through these.
    edits: Vec<(Uri, Edit)>,
}

impl Mode for Session {
    /// A web page can have a browser send HTTP to this port, with any message as the body.
    const FORGIVES_HEADERS: bool = false;

    fn catch_up(&mut self, workspace: &mut Workspace) {
        if self.work.is_none() {
            self.edited.take().inspect(|uri| self.turn_to(uri, workspace));
            let stale = self.root.clone().filter(|root| workspace.documents.get(root).is_some_and(|it| it.is_stale));
            let run = stale.and_then(|root| workspace.start(&root, Depth::Check, self.options.clone()));
            self.work = run.map(|run| Work { run, verification: None, edits: Vec::new() });
        }
        self.board.show(self.root.as_ref(), workspace);
    }

    fn hear(&mut self, number: u64, progress: Progress, workspace: &mut Workspace) {
        let Some(mut work) = self.work.take_if(|work| work.run.number == number) else { return };
        let Some(document) = workspace.documents.get_mut(&work.run.root.uri) else { return };
        if work.verification.is_some() || !document.is_stale {
            document.findings.hear(&progress, &Places { run: &work.run, style: STYLE, edits: &work.edits });
        }
        if document.is_stale {
            document.findings.forget_verdicts();
        }
        let Some(mut verification) = work.verification.take() else { return };
        match progress {
            Progress::Started(outline) => verification.expect(outline.selected),
            Progress::Member(_) => verification.count_member(&mut workspace.client),
            Progress::Ended(report) => {
                document.refresh_hints(&mut workspace.client);
                // The status bar counts the errors when it hears of the end.
                self.board.show(self.root.as_ref(), workspace);
                return verification.conclude(&report, &mut workspace.client);
            }
        }
        self.work = Some(Work { verification: Some(verification), ..work });
    }

    fn options(&self) -> &Options {
        &self.options
    }

    fn edited(&mut self, uri: &Uri, edits: &[Edit], workspace: &mut Workspace) {
        if let Some(work) = &mut self.work {
            work.edits.extend(edits.iter().map(|&edit| (uri.clone(), edit)));
        }
        // An import need not be well-formed by itself.
        let root = self.root.as_ref().and_then(|root| workspace.documents.get(root));
        let is_import = root.zip(workspace.documents.get(uri)).is_some_and(|(root, it)| root.reads(&it.file.path));
        self.edited = (!is_import).then(|| uri.clone());
    }

    fn closed(&mut self, uri: &Uri, workspace: &mut Workspace) {
        self.edited.take_if(|edited| edited == uri);
        if self.root.take_if(|root| root == uri).is_some() {
            self.stop(workspace);
            self.board.show(None, workspace);
        }
    }

    fn request(&mut self, method: &str, params: Value, workspace: &mut Workspace) -> Option<Answer> {
        let done = |()| json!({"success": true});
        Some(match method {
            "GetVersion" => Ok(json!({"serverVersion": SERVER_VERSION})),
            "GetLanguageServerUrl" => Ok(json!({"url": format!("localhost:{}", self.port)})),
            "StopVerification" => parse(params).map(|it| self.stop_verification(it, workspace)).map(done),
            "RemoveDiagnostics" => parse(params).map(|it| self.remove_diagnostics(it, workspace)).map(done),
            "FlushCache" => self.backend.flush_cache().map(Value::from).map_err(|why| (ErrorCode::RequestFailed, why)),
            _ => return None,
        })
    }

    fn notification(&mut self, method: &str, params: Value, workspace: &mut Workspace) -> Result<(), Failure> {
        if method != "Verify" {
            return Ok(());
        }
        let about = parse(json!({"uri": params.get("uri")}))?;
        let started = parse(params).and_then(|request| self.verify(request, workspace));
        started.inspect_err(|_| workspace.client.notify::<VerificationNotStarted>(about))
    }
}

impl Session {
    pub(super) fn new(backend: Arc<Backend>, port: u16) -> Session {
        let options = backend.restrict(Options::default());
        Session { backend, port, root: None, edited: None, options, work: None, board: Board::default() }
    }

    fn verify(&mut self, request: Verify, workspace: &mut Workspace) -> Result<(), Failure> {
        let file = take_text(&request, workspace)?;
        self.stop(workspace);
        self.turn_to(&file.uri, workspace);
        self.edited = None;
        // Old findings must not pass for this verification's, if it is refused or stopped.
        workspace.documents.entry(file.uri.clone()).and_modify(|document| document.findings = Findings::default());
        self.board.clear(&file.uri, workspace);
        self.board.show(self.root.as_ref(), workspace);

        let verification = Verification::new(&file, request.manually_triggered);
        match self.settings(&request, &file) {
            Ok((flags, options)) => {
                if let Some(warning) = flags.warning() {
                    workspace.client.notify::<Log>(Log::info(warning));
                }
                self.start(&file, options, verification, workspace);
            }
            Err(why) => verification.refuse(why, &mut workspace.client),
        }
        Ok(())
    }

    fn settings(&self, Verify { backend, custom_args, .. }: &Verify, file: &File) -> Result<(Flags, Options), String> {
        if backend != "silicon" {
            return Err(format!("Germanium stands in for Silicon, and has no back end `{backend}`."));
        }
        self.backend.settings(&viperserver::words(custom_args), &file.path)
    }

    fn start(&mut self, file: &File, options: Options, verification: Verification, workspace: &mut Workspace) {
        verification.begin(&mut workspace.client);
        self.options = options.clone();
        // A check is of the whole program, and has no time limit to run into.
        (self.options.select, self.options.timeout) = (None, None);
        let run = workspace.start(&file.uri, Depth::Verify, options);
        self.work = run.map(|run| Work { run, verification: Some(verification), edits: Vec::new() });

        let files = workspace.files();
        let imports = workspace.documents.get(&file.uri).into_iter().flat_map(|document| &document.imports);
        let other_uris = imports.filter_map(|path| Some(files.get(path)?.uri)).filter(|uri| *uri != file.uri).collect();
        workspace.client.request::<SetupProject>(SetupProject { project_uri: file.uri.clone(), other_uris });
    }

    /// Makes the document the root.
    fn turn_to(&mut self, uri: &Uri, workspace: &mut Workspace) {
        let earlier = self.root.replace(uri.clone()).filter(|earlier| earlier != uri);
        if let Some(earlier) = earlier.filter(|it| workspace.documents.get(it).is_some_and(|it| it.version.is_none())) {
            workspace.close(&earlier);
        }
    }

    /// The run winds up unheard.
    fn stop(&mut self, workspace: &mut Workspace) {
        if let Some(verification) = self.work.take().and_then(|work| work.verification) {
            verification.stop(&mut workspace.client);
        }
    }

    fn stop_verification(&mut self, AboutFile { uri }: AboutFile, workspace: &mut Workspace) {
        match &self.work {
            Some(Work { run, verification: Some(_), .. }) if run.root.uri == uri => self.stop(workspace),
            Some(Work { verification: Some(_), .. }) => {}
            // It has ended by itself, but the status bar may say "aborting" until it hears again.
            _ => Verification::new(&File::new(uri, ""), false).stop(&mut workspace.client),
        }
    }

    fn remove_diagnostics(&mut self, AboutFile { uri }: AboutFile, workspace: &mut Workspace) {
        workspace.documents.values_mut().for_each(|document| document.findings.forget_diagnostics(&uri));
        self.board.clear(&uri, workspace);
    }
}

/// The file to verify: the open document, or else the text that came with the request.
fn take_text(Verify { uri, content, .. }: &Verify, workspace: &mut Workspace) -> Result<File, Failure> {
    if let Some(document) = workspace.documents.get_mut(uri).filter(|document| document.version.is_some()) {
        // Its imports may have changed on the disk.
        document.invalidate();
        return Ok(document.file.clone());
    }
    let content = content.as_ref().ok_or_else(|| (ErrorCode::InvalidParams, format!("{uri} is not open.")))?;
    let file = File::new(uri.clone(), content);
    workspace.open(Document::new(file.clone(), None, "viper"));
    Ok(file)
}
