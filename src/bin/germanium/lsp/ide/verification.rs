//! One `Verify`, as the extension's status bar follows it.
//!
//! Each must end in the state `Ready`, or the extension holds back all later ones.

use std::time::Instant;

use germanium::Report;
use lsp_types::Uri;

use super::messages::{Hint, Log, Outcome, State, StateChange};
use crate::lsp::client::Client;
use crate::lsp::files::File;
use crate::lsp::run;

pub(super) struct Verification {
    uri: Uri,
    filename: String,
    is_manual: bool,
    start: Instant,
    members: usize,
    finished: usize,
}

impl Verification {
    pub(super) fn new(file: &File, is_manual: bool) -> Verification {
        let (uri, filename) = (file.uri.clone(), file.name());
        Verification { uri, filename, is_manual, start: Instant::now(), members: 0, finished: 0 }
    }

    pub(super) fn begin(&self, client: &mut Client) {
        client.notify::<StateChange>(self.state(State::ConstructingAst));
        // This shows the Stop button, which a large program needs while it is being read too.
        self.advance(client);
    }

    pub(super) fn expect(&mut self, members: usize) {
        self.members = members;
    }

    pub(super) fn count_member(&mut self, client: &mut Client) {
        self.finished += 1;
        self.advance(client);
    }

    pub(super) fn conclude(self, report: &Report, client: &mut Client) {
        if let Some(error) = report.errors.iter().find(|error| error.id == "clioption.error") {
            return self.refuse(error.message.clone(), client);
        }
        client.notify::<Log>(Log::info(format!("Germanium: {}: {}", self.filename, run::summary(report))));
        client.notify::<StateChange>(self.ending(Outcome::of(report)));
    }

    /// The settings are at fault. The status bar would only say "Internal error", so the reason pops up too.
    pub(super) fn refuse(self, why: String, client: &mut Client) {
        client.notify::<Hint>(Hint { message: why.clone(), show_settings_button: true });
        client.notify::<StateChange>(StateChange { error: Some(why), ..self.ending(Outcome::Error) });
    }

    /// Ends without a verdict.
    pub(super) fn stop(self, client: &mut Client) {
        client.notify::<StateChange>(self.state(State::Ready));
    }

    fn advance(&self, client: &mut Client) {
        client.notify::<StateChange>(self.state(State::VerificationRunning));
    }

    fn ending(&self, outcome: Outcome) -> StateChange {
        StateChange { success: outcome as u8, verification_completed: 1, ..self.state(State::Ready) }
    }

    fn state(&self, state: State) -> StateChange {
        StateChange {
            new_state: state as u8,
            uri: self.uri.clone(),
            filename: self.filename.clone(),
            progress: 100.0 * self.finished as f64 / self.members.max(1) as f64,
            success: 0,
            verification_completed: 0,
            manually_triggered: self.is_manual.into(),
            time: self.start.elapsed().as_secs_f64(),
            error: None,
        }
    }
}
