//! A report for people: source excerpts, failing paths, counterexamples and the checks left to run time.

use std::fmt::Write;
use std::ops::Range;
use std::path::Path;
use std::time::Duration;

use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};
use germanium::{DeclarationKind, Diagnostic, Location, Position, Report, Statistics, Verdict};

use crate::common::terminal::count;

/// A longer line was generated, and is not shown.
const LONGEST_EXCERPT: usize = 10_000;

/// The whole report, in colour.
pub(super) fn report(file: &Path, report: &Report) -> String {
    let mut text = diagnostics(report);
    text += &checks(report);
    if report.gradual {
        text += &obligations(report);
    }
    text + &conclusion(file, report)
}

/// Why a program was not run or translated.
pub(super) fn refusal(file: &Path, report: &Report) -> String {
    diagnostics(report) + &conclusion(file, report)
}

/// The warnings, then the errors.
pub(super) fn diagnostics(report: &Report) -> String {
    let warnings = report.warnings.iter().map(|it| diagnostic(Level::WARNING, it, report));
    warnings.chain(report.errors.iter().map(|it| diagnostic(Level::ERROR, it, report))).collect()
}

fn diagnostic(level: Level<'_>, diagnostic: &Diagnostic, report: &Report) -> String {
    // The level and the id already say what Silicon's prefix does.
    let title = diagnostic.message.split_once(" warning: ").filter(|_| diagnostic.id.ends_with(".warning"));
    let mut group =
        Group::with_title(level.primary_title(title.map_or(&*diagnostic.message, |it| it.1)).id(&diagnostic.id));
    if let Some(at) = &diagnostic.location {
        let path = at.file.to_string_lossy();
        group = match report.source(&at.file).and_then(|source| Some((source, first_line(source, at)?))) {
            Some((source, range)) => {
                let excerpt = Snippet::source(source).path(path);
                group.element(excerpt.annotation(AnnotationKind::Primary.span(range)))
            }
            None => {
                group.element(Origin::path(path).line(at.start.line as usize).char_column(at.start.column as usize))
            }
        };
    }
    let branches = diagnostic.branches.iter().map(|branch| {
        let line = branch.location.as_ref().map(|at| format!(" (line {})", at.start.line));
        format!("{} is {}{}", branch.condition, branch.holds, line.unwrap_or_default())
    });
    let values = diagnostic.counterexample.iter().map(|binding| format!("{} = {}", binding.name, binding.value));
    for (name, lines) in [
        ("tag", Vec::from_iter(diagnostic.tag.clone())),
        ("given up", Vec::from_iter(diagnostic.given_up.map(|it| it.advice().to_owned()))),
        ("path", Vec::from_iter(branches)),
        ("counterexample", Vec::from_iter(values)),
    ] {
        if !lines.is_empty() {
            group = group.element(Level::NOTE.with_name(name).message(lines.join("\n")));
        }
    }
    Renderer::styled().render(&[group]) + "\n\n"
}

/// The bytes of the location, up to the end of its first line: a whole loop or method would bury the message.
fn first_line(source: &str, at: &Location) -> Option<Range<usize>> {
    let line_start: usize = source.split_inclusive('\n').take(at.start.line as usize - 1).map(str::len).sum();
    let line = source[line_start..].split('\n').next().filter(|line| line.len() <= LONGEST_EXCERPT)?;
    let offset = |position: Position| {
        let column = line.char_indices().nth(position.column as usize - 1).filter(|_| position.line == at.start.line);
        line_start + column.map_or(line.len(), |(offset, _)| offset)
    };
    Some(offset(at.start)..offset(at.end).max(offset(at.start)))
}

fn checks(report: &Report) -> String {
    let checks = report.checks().into_iter().map(|it| (&it.location, format!("{} check", it.kind.name()), &it.text));
    let frames = report.exclusions().into_iter().map(|it| (&it.location, "exclusion frame".to_owned(), &it.text));
    let mut rows = Vec::from_iter(checks.chain(frames));
    rows.sort_by_key(|row| row.0);
    let mut text = String::new();
    for (location, kind, fact) in rows {
        let place =
            location.as_ref().map(|at| format!("{}:{}:{}: ", at.file.display(), at.start.line, at.start.column));
        writeln!(text, "{}{kind}: {fact}", place.unwrap_or_default()).ok();
    }
    if text.is_empty() { text } else { text + "\n" }
}

/// A line for each function or method: how much is proved, and how much is left to run time.
fn obligations(report: &Report) -> String {
    let listed = report.members.iter().filter(|it| it.member.has_body && it.member.kind != DeclarationKind::Predicate);
    let width = listed.clone().map(|it| it.member.name.chars().count() + 1).max().unwrap_or_default();
    let mut text = String::new();
    for it in listed {
        let state = match it.verdict {
            Verdict::Verified => format!("{} proved, {} left to run time", it.statistics.proved, it.checks.len()),
            other => other.name().to_owned(),
        };
        writeln!(text, "{:width$} {state}", format!("{}:", it.member.name)).ok();
    }
    text
}

fn conclusion(file: &Path, report: &Report) -> String {
    let finished = report.members.iter().filter(|it| it.verdict != Verdict::Timeout).count();
    let detail = match (report.verdict, report.checks().len()) {
        (Verdict::Verified, 0) => String::new(),
        (Verdict::Verified, checks) => format!(", with {}", count(checks, "run-time check")),
        (Verdict::Timeout, _) => format!(", with {} finished", count(finished, "member")),
        _ => format!(", with {}", count(report.errors.len(), "error")),
    };
    format!("{}: {}{detail}\n", file.display(), report.verdict.name())
}

/// How many files had each verdict.
pub(super) fn totals(verdicts: &[Verdict]) -> String {
    let all = [Verdict::Verified, Verdict::Failed, Verdict::Rejected, Verdict::Unsupported, Verdict::Timeout];
    let counts = all.map(|verdict| (verdicts.iter().filter(|&&it| it == verdict).count(), verdict.name()));
    let parts = Vec::from_iter(counts.iter().filter(|it| it.0 > 0).map(|(number, name)| format!("{number} {name}")));
    format!("\n{}: {}\n", count(verdicts.len(), "file"), parts.join(", "))
}

/// A table of what each member's proof took.
pub(super) fn statistics(report: &Report) -> String {
    let milliseconds = |time: Duration| time.as_secs_f64() * 1000.0;
    let mut text = format!("{:>10} {:>10} {:>7} {:>8}  member\n", "ms", "solver ms", "paths", "queries");
    for it in &report.members {
        let Statistics { time, solver_time, paths, queries, .. } = it.statistics;
        let (time, solver_time) = (milliseconds(time), milliseconds(solver_time));
        let (kind, name) = (it.member.kind.name(), &it.member.name);
        let note = if it.cached { " (cached)" } else { "" };
        writeln!(text, "{time:10.1} {solver_time:10.1} {paths:7} {queries:8}  {kind} {name}{note}").ok();
    }
    text + &format!("{:10.1} in all, by the clock\n\n", milliseconds(report.time))
}
