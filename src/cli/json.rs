//! A report as one line of JSON. Keys may be added, but none changes its meaning.

use std::borrow::Cow;
use std::path::Path;

use germanium::{Diagnostic, Location, Report};
use serde::Serialize;

#[derive(Serialize)]
pub(super) struct Answer<'r> {
    file: Cow<'r, str>,
    verdict: &'static str,
    errors: Vec<Message<'r>>,
    warnings: Vec<Message<'r>>,
    checks: Vec<Check<'r>>,
    exclusions: Vec<Exclusion<'r>>,
}

#[derive(Serialize)]
struct Message<'r> {
    id: &'r str,
    #[serde(flatten)]
    place: Place<'r>,
    message: String,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    branches: Vec<Branch<'r>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    counterexample: Vec<Binding<'r>>,
}

#[derive(Serialize)]
struct Branch<'r> {
    condition: &'r str,
    holds: bool,
    #[serde(flatten)]
    place: Place<'r>,
}

#[derive(Serialize)]
struct Binding<'r> {
    name: &'r str,
    value: &'r str,
}

#[derive(Serialize)]
struct Check<'r> {
    kind: &'static str,
    #[serde(flatten)]
    place: Place<'r>,
    text: &'r str,
}

#[derive(Serialize)]
struct Exclusion<'r> {
    #[serde(flatten)]
    place: Place<'r>,
    text: &'r str,
}

/// All zero if there is no position. `file` is there if it is not the answer's own.
#[derive(Default, Serialize)]
struct Place<'r> {
    line: u32,
    column: u32,
    end_line: u32,
    end_column: u32,
    #[serde(skip_serializing_if = "Option::is_none")]
    file: Option<Cow<'r, str>>,
}

impl<'r> Answer<'r> {
    pub(super) fn new(file: &'r Path, report: &'r Report) -> Answer<'r> {
        let place = |location| Place::new(file, location);
        let messages = |all: &'r [Diagnostic]| all.iter().map(|it| Message::new(file, it)).collect();
        let check =
            |it: &'r germanium::Check| Check { kind: it.kind.name(), place: place(&it.location), text: &it.text };
        let exclusion = |it: &'r germanium::Exclusion| Exclusion { place: place(&it.location), text: &it.text };
        Answer {
            file: file.to_string_lossy(),
            verdict: report.verdict.name(),
            errors: messages(&report.errors),
            warnings: messages(&report.warnings),
            checks: report.checks().into_iter().map(check).collect(),
            exclusions: report.exclusions().into_iter().map(exclusion).collect(),
        }
    }

    pub(super) fn line(&self) -> String {
        serde_json::to_string(self).expect("an answer has only string keys") + "\n"
    }
}

impl<'r> Message<'r> {
    fn new(file: &Path, diagnostic: &'r Diagnostic) -> Message<'r> {
        let branch = |it: &'r germanium::Branch| Branch {
            condition: &it.condition,
            holds: it.holds,
            place: Place::new(file, &it.location),
        };
        let binding = |it: &'r germanium::Binding| Binding { name: &it.name, value: &it.value };
        Message {
            id: &diagnostic.id,
            place: Place::new(file, &diagnostic.location),
            message: diagnostic.to_string(),
            branches: diagnostic.branches.iter().map(branch).collect(),
            counterexample: diagnostic.counterexample.iter().map(binding).collect(),
        }
    }
}

impl<'r> Place<'r> {
    fn new(own_file: &Path, location: &'r Option<Location>) -> Place<'r> {
        location.as_ref().map_or_else(Place::default, |at| Place {
            line: at.start.line,
            column: at.start.column,
            end_line: at.end.line,
            end_column: at.end.column,
            file: (at.file != own_file).then(|| at.file.to_string_lossy()),
        })
    }
}
