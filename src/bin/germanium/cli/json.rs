//! A report as one line of JSON. Keys may be added, but none changes its meaning.

use std::borrow::Cow;
use std::path::Path;

use germanium::{Diagnostic, Location, MemberReport, Outcome, Report, Value};
use serde::Serialize;

pub(super) const RUN_TIMEOUT: &str = "Timeout occurred while the program ran";

#[derive(Serialize)]
pub(super) struct Answer<'r> {
    #[serde(serialize_with = "lossy")]
    file: &'r Path,
    verdict: &'static str,
    errors: Vec<Message<'r>>,
    warnings: Vec<Message<'r>>,
    checks: Vec<Check<'r>>,
    exclusions: Vec<Exclusion<'r>>,
    #[serde(flatten)]
    run: Option<Run<'r>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    members: Option<Vec<Member<'r>>>,
}

#[derive(Serialize)]
struct Run<'r> {
    #[serde(skip_serializing_if = "Option::is_none")]
    outcome: Option<&'static str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    result: Option<serde_json::Value>,
    output: Cow<'r, str>,
}

#[derive(Serialize)]
struct Member<'r> {
    name: &'r str,
    kind: &'static str,
    verdict: &'static str,
    cached: bool,
    proved: usize,
    checks: usize,
    paths: usize,
    queries: usize,
    ms: f64,
    solver_ms: f64,
}

#[derive(Default, Serialize)]
pub(super) struct Message<'r> {
    id: &'r str,
    #[serde(flatten)]
    place: Place<'r>,
    message: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    tag: Option<&'r str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    reason: Option<Part<'r>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    given_up: Option<GivenUp>,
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
    part: Part<'r>,
}

#[derive(Serialize)]
struct GivenUp {
    limit: &'static str,
    advice: &'static str,
}

#[derive(Serialize)]
struct Part<'r> {
    #[serde(flatten)]
    place: Place<'r>,
    #[serde(skip_serializing_if = "Option::is_none")]
    tag: Option<&'r str>,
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
    #[serde(skip_serializing_if = "Option::is_none")]
    tag: Option<&'r str>,
}

#[derive(Serialize)]
struct Exclusion<'r> {
    #[serde(flatten)]
    place: Place<'r>,
    text: &'r str,
    #[serde(skip_serializing_if = "Option::is_none")]
    tag: Option<&'r str>,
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
        let check = |it: &'r germanium::Check| Check {
            kind: it.kind.name(),
            place: place(&it.location),
            text: &it.text,
            tag: it.tag.as_deref(),
        };
        let exclusion = |it: &'r germanium::Exclusion| Exclusion {
            place: place(&it.location),
            text: &it.text,
            tag: it.tag.as_deref(),
        };
        Answer {
            file,
            verdict: report.verdict.name(),
            errors: messages(&report.errors),
            warnings: messages(&report.warnings),
            checks: report.checks().into_iter().map(check).collect(),
            exclusions: report.exclusions().into_iter().map(exclusion).collect(),
            run: None,
            members: None,
        }
    }

    pub(super) fn with_statistics(self, report: &'r Report) -> Answer<'r> {
        Answer { members: Some(report.members.iter().map(Member::new).collect()), ..self }
    }

    pub(super) fn with_run(mut self, outcome: &'r Outcome, output: &'r [u8]) -> Answer<'r> {
        let (name, error, result) = match outcome {
            Outcome::Returned(results) => (Some("returned"), None, result(results)),
            Outcome::CheckFailed(stop) => (Some("check-failed"), Some(Message::new(self.file, &stop.error)), None),
            Outcome::RuntimeError(stop) => (Some("runtime-error"), Some(Message::new(self.file, &stop.error)), None),
            _ => {
                self.verdict = germanium::Verdict::Timeout.name();
                (None, Some(Message { id: "timeout.error", message: RUN_TIMEOUT.into(), ..Message::default() }), None)
            }
        };
        self.errors.extend(error);
        Answer { run: Some(Run { outcome: name, result, output: String::from_utf8_lossy(output) }), ..self }
    }

    pub(super) fn line(&self) -> String {
        serde_json::to_string(self).expect("an answer has only string keys") + "\n"
    }
}

/// One result stands alone; several make an array.
fn result(results: &[Value]) -> Option<serde_json::Value> {
    let value = |result: &Value| match *result {
        Value::Int(it) => it.into(),
        Value::Bool(it) => it.into(),
        _ => serde_json::Value::from(result.to_string()),
    };
    if results.len() > 1 { Some(results.iter().map(value).collect()) } else { results.first().map(value) }
}

fn lossy<S: serde::Serializer>(path: &Path, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_str(&path.display())
}

impl<'r> Member<'r> {
    fn new(report: &'r MemberReport) -> Member<'r> {
        let statistics = report.statistics;
        Member {
            name: &report.member.name,
            kind: report.member.kind.name(),
            verdict: report.verdict.name(),
            cached: report.cached,
            proved: statistics.proved,
            checks: report.checks.len(),
            paths: statistics.paths,
            queries: statistics.queries,
            ms: statistics.time.as_micros() as f64 / 1000.0,
            solver_ms: statistics.solver_time.as_micros() as f64 / 1000.0,
        }
    }
}

impl<'r> Message<'r> {
    pub(super) fn new(file: &Path, diagnostic: &'r Diagnostic) -> Message<'r> {
        let part = |location, tag: &'r Option<String>| Part { place: Place::new(file, location), tag: tag.as_deref() };
        let branch = |it: &'r germanium::Branch| Branch {
            condition: &it.condition,
            holds: it.holds,
            part: part(&it.location, &it.tag),
        };
        let binding = |it: &'r germanium::Binding| Binding { name: &it.name, value: &it.value };
        Message {
            id: &diagnostic.id,
            place: Place::new(file, &diagnostic.location),
            message: diagnostic.to_string(),
            tag: diagnostic.tag.as_deref(),
            reason: diagnostic.reason.as_ref().map(|it| part(&it.location, &it.tag)),
            given_up: diagnostic.given_up.map(|it| GivenUp { limit: it.name(), advice: it.advice() }),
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
