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
    #[serde(skip_serializing_if = "Option::is_none")]
    triggers: Option<Vec<Triggers<'r>>>,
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
    #[serde(skip_serializing_if = "Vec::is_empty")]
    instances: Vec<Quantifier<'r>>,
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
    #[serde(flatten)]
    explanation: Option<Explanation<'r>>,
}

#[derive(Serialize)]
struct Explanation<'r> {
    #[serde(skip_serializing_if = "Vec::is_empty")]
    causes: Vec<Cause<'r>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    held: Option<&'r [String]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    certainty: Option<&'static str>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    instances: Vec<Quantifier<'r>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    matching_loop: Vec<Quantifier<'r>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    fixes: Vec<Fix<'r>>,
}

#[derive(Serialize)]
struct Cause<'r> {
    kind: &'static str,
    text: &'r str,
    #[serde(flatten)]
    place: Place<'r>,
    #[serde(skip_serializing_if = "Option::is_none")]
    instance: Option<&'r str>,
}

#[derive(Serialize)]
struct Quantifier<'r> {
    text: &'r str,
    #[serde(flatten)]
    place: Place<'r>,
    #[serde(skip_serializing_if = "Option::is_none")]
    count: Option<usize>,
}

#[derive(Serialize)]
struct Fix<'r> {
    title: &'r str,
    verifies: bool,
    insertions: Vec<Insertion<'r>>,
}

#[derive(Serialize)]
struct Insertion<'r> {
    #[serde(flatten)]
    place: Place<'r>,
    text: &'r str,
}

#[derive(Serialize)]
struct Triggers<'r> {
    #[serde(flatten)]
    place: Place<'r>,
    sets: &'r [String],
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
            triggers: None,
        }
    }

    pub(super) fn with_statistics(self, report: &'r Report) -> Answer<'r> {
        Answer { members: Some(report.members.iter().map(|it| Member::new(self.file, it)).collect()), ..self }
    }

    pub(super) fn with_triggers(self, all: Option<&'r [germanium::Triggers]>) -> Answer<'r> {
        let one = |it: &'r germanium::Triggers| Triggers { place: Place::new(self.file, &it.location), sets: &it.sets };
        Answer { triggers: all.map(|all| all.iter().map(one).collect()), ..self }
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
    fn new(file: &Path, report: &'r MemberReport) -> Member<'r> {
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
            instances: Quantifier::counted(file, &report.instances),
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
            explanation: diagnostic.explanation.as_ref().map(|it| Explanation::new(file, it)),
        }
    }
}

impl<'r> Explanation<'r> {
    fn new(file: &Path, it: &'r germanium::Explanation) -> Explanation<'r> {
        let cause = |it: &'r germanium::Cause| Cause {
            kind: it.kind.name(),
            text: &it.text,
            place: Place::new(file, &it.location),
            instance: it.instance.as_deref(),
        };
        let insertion =
            |it: &'r germanium::Insertion| Insertion { place: Place::at(file, &it.location), text: &it.text };
        let fix = |it: &'r germanium::Fix| Fix {
            title: &it.title,
            verifies: it.verifies,
            insertions: it.insertions.iter().map(insertion).collect(),
        };
        Explanation {
            causes: it.causes.iter().map(cause).collect(),
            held: it.held.as_deref(),
            certainty: it.certainty.map(|it| it.name()),
            instances: Quantifier::counted(file, &it.instances),
            matching_loop: it.matching_loop.iter().map(|it| Quantifier::new(file, it, None)).collect(),
            fixes: it.fixes.iter().map(fix).collect(),
        }
    }
}

impl<'r> Quantifier<'r> {
    fn new(file: &Path, it: &'r germanium::Quantifier, count: Option<usize>) -> Quantifier<'r> {
        Quantifier { text: &it.text, place: Place::new(file, &it.location), count }
    }

    fn counted(file: &Path, all: &'r [germanium::Instances]) -> Vec<Quantifier<'r>> {
        all.iter().map(|it| Quantifier::new(file, &it.quantifier, Some(it.count))).collect()
    }
}

impl<'r> Place<'r> {
    fn new(own_file: &Path, location: &'r Option<Location>) -> Place<'r> {
        location.as_ref().map_or_else(Place::default, |at| Place::at(own_file, at))
    }

    fn at(own_file: &Path, at: &'r Location) -> Place<'r> {
        Place {
            line: at.start.line,
            column: at.start.column,
            end_line: at.end.line,
            end_column: at.end.column,
            file: (at.file != own_file).then(|| at.file.to_string_lossy()),
        }
    }
}
