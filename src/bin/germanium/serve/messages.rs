//! The JSON of ViperServer's messages.

use std::time::Duration;

use germanium::{Declaration, DeclarationKind, Diagnostic, Location, MemberReport, Outline, Position, Report, Verdict};
use serde_json::{Map, Value, json};

use crate::common::silicon::flags::Flags;
use crate::common::silicon::wording::error_text;

pub(super) fn copyright() -> Value {
    message("copyright_report", json!({"text": format!("Germanium {}", crate::common::version())}))
}

pub(super) fn flags_warning(flags: &Flags) -> Option<Value> {
    flags.warning().map(|text| message("internal_warning_message", json!({"text": text})))
}

pub(super) fn front_end_warnings(warnings: &[Diagnostic], flags: &Flags) -> [Value; 2] {
    let (parsing, others): (Vec<_>, Vec<_>) =
        warnings.iter().filter(|it| it.id != "verifier.warning").partition(|it| it.id == "parser.warning");
    [
        message("warnings_during_parsing", errors(parsing, flags).into()),
        message("warnings_during_typechecking", errors(others, flags).into()),
    ]
}

pub(super) fn verifier_warnings(warnings: &[Diagnostic], flags: &Flags) -> Option<Value> {
    let warnings = errors(warnings.iter().filter(|it| it.id == "verifier.warning"), flags);
    (!warnings.is_empty()).then(|| message("warnings_during_verification", warnings.into()))
}

pub(super) fn construction(found: &[Diagnostic], flags: &Flags, time: Duration) -> Value {
    message("ast_construction_result", result(found.is_empty(), errors(found, flags), time))
}

pub(super) fn outline(outline: &Outline) -> Value {
    message("program_outline", json!({"members": Vec::from_iter(outline.declarations.iter().map(entity))}))
}

pub(super) fn statistics(outline: &Outline) -> Value {
    use DeclarationKind::*;
    let count = |kind| outline.declarations.iter().filter(|it| it.kind == kind).count();
    let counts = [Domain, Field, Function, Predicate, Method].map(|kind| (format!("{}s", kind.name()), count(kind)));
    message("statistics", Value::from_iter(counts))
}

pub(super) fn member(report: &MemberReport, flags: &Flags) -> Value {
    let mut found = errors(&report.errors, flags);
    found.iter_mut().for_each(|error| error["cached"] = report.cached.into());
    let mut body = result(report.verdict == Verdict::Verified, found, report.statistics.time);
    body["details"]["entity"] = entity(&report.member);
    body["details"]["cached"] = report.cached.into();
    verification_result("for_entity", body)
}

pub(super) fn termination() -> Value {
    message("verification_termination_message", json!({"msg": "verification_termination_message"}))
}

/// As in Silicon, a timeout displaces the other errors.
pub(super) fn overall(report: &Report, flags: &Flags) -> Value {
    let only_timeout = report.verdict == Verdict::Timeout && !flags.report_partial_results;
    let found = report.errors.iter().filter(|error| !only_timeout || error.id == "timeout.error");
    verification_result("overall", result(report.verdict == Verdict::Verified, errors(found, flags), report.time))
}

/// The complaint, and an overall failure for the clients that wait for one.
pub(super) fn invalid_arguments(why: &str) -> Vec<Value> {
    let errors = vec![json!({"tag": "clioption.error", "text": why, "position": position(None), "cached": false})];
    vec![
        message("invalid_args_report", json!({"tool": "silicon", "errors": errors})),
        verification_result("overall", result(false, errors, Duration::ZERO)),
    ]
}

pub(super) fn exception(why: &str) -> Value {
    message("exception_report", json!({"message": why, "stacktrace": []}))
}

fn message(kind: &str, body: Value) -> Value {
    json!({"msg_type": kind, "msg_body": body})
}

fn verification_result(kind: &str, mut body: Value) -> Value {
    body["verifier"] = "silicon".into();
    body["kind"] = kind.into();
    message("verification_result", body)
}

fn result(is_success: bool, errors: Vec<Value>, time: Duration) -> Value {
    let time = time.as_millis() as u64;
    if is_success {
        json!({"status": "success", "details": {"time": time}})
    } else {
        json!({"status": "failure", "details": {"time": time, "result": {"type": "error", "errors": errors}}})
    }
}

fn errors<'r>(errors: impl IntoIterator<Item = &'r Diagnostic>, flags: &Flags) -> Vec<Value> {
    errors.into_iter().map(|it| error(it, flags)).collect()
}

fn error(error: &Diagnostic, flags: &Flags) -> Value {
    let (text, position) = (error_text(error, flags), position(error.location.as_ref()));
    let mut object = json!({"tag": error.id, "text": text, "position": position, "cached": false});
    // Only the errors of verification have a reason after a colon.
    if error.id.contains(':') {
        object["counterexamples"] = Value::from_iter(counterexample(error));
    }
    object
}

fn counterexample(error: &Diagnostic) -> Option<Value> {
    let entry = |value| json!({"type": "constant_entry", "value": value});
    let model = Map::from_iter(error.counterexample.iter().map(|it| (it.name.clone(), entry(&it.value))));
    (!model.is_empty()).then(|| json!({"model": model}))
}

fn entity(declaration: &Declaration) -> Value {
    let position = position(declaration.location.as_ref());
    json!({"type": declaration.kind.name(), "name": declaration.name, "position": position})
}

fn position(location: Option<&Location>) -> Value {
    let Some(Location { file, start, end, .. }) = location else { return "<no position>".into() };
    let point = |at: &Position| format!("{}:{}", at.line, at.column);
    json!({"file": file.to_string_lossy(), "start": point(start), "end": point(end)})
}
