//! A report for people: source excerpts, failing paths, counterexamples and the checks left to run time.

use std::fmt::Write;
use std::ops::Range;
use std::path::Path;
use std::time::Duration;

use annotate_snippets::{AnnotationKind, Group, Level, Origin, Patch, Renderer, Snippet};
use germanium::{DeclarationKind, Diagnostic, Fix, Location, Position, Report, Statistics, Triggers, Verdict};

use crate::common::explanation;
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
    group = excerpt(group, diagnostic.location.as_ref(), report, AnnotationKind::Primary);
    let branches = diagnostic.branches.iter().map(|branch| {
        let line = branch.location.as_ref().map(|at| format!(" (line {})", at.start.line));
        format!("{} is {}{}", branch.condition, branch.holds, line.unwrap_or_default())
    });
    let (causes, fixes) = diagnostic.explanation.as_ref().map_or((&[][..], &[][..]), |it| (&it.causes, &it.fixes));
    let mut path = Vec::from_iter(branches);
    path.dedup();
    let mut notes = vec![("tag", Vec::from_iter(diagnostic.tag.clone())), ("path", path)];
    notes.extend(causes.iter().filter(|it| it.location.is_none()).map(|it| ("cause", vec![it.text.clone()])));
    for (name, lines) in notes.into_iter().chain(explanation::notes(diagnostic)).filter(|it| !it.1.is_empty()) {
        group = group.element(Level::NOTE.with_name(name).message(lines.join("\n")));
    }
    let mut groups = vec![group];
    for cause in causes.iter().filter(|it| it.location.is_some()) {
        let group = Group::with_title(Level::NOTE.with_name("cause").secondary_title(&cause.text));
        groups.push(excerpt(group, cause.location.as_ref(), report, AnnotationKind::Context));
    }
    groups.extend(fixes.iter().map(|it| help(it, report)));
    Renderer::styled().render(&groups) + "\n\n"
}

fn excerpt<'a>(group: Group<'a>, at: Option<&'a Location>, report: &'a Report, kind: AnnotationKind) -> Group<'a> {
    let Some(at) = at else { return group };
    let path = at.file.to_string_lossy();
    match report.source(&at.file).and_then(|source| Some((source, first_line(source, at)?))) {
        Some((source, range)) => group.element(Snippet::source(source).path(path).annotation(kind.span(range))),
        None => group.element(Origin::path(path).line(at.start.line as usize).char_column(at.start.column as usize)),
    }
}

fn help<'a>(fix: &'a Fix, report: &'a Report) -> Group<'a> {
    let outcome = if fix.verifies { "" } else { " (other errors remain)" };
    let title = Group::with_title(Level::HELP.secondary_title(format!("{}{outcome}", fix.title)));
    fix.insertions
        .chunk_by(|a, b| (&a.location.file, a.location.start.line) == (&b.location.file, b.location.start.line))
        .fold(title, |group, line| {
            let file = &line[0].location.file;
            let Some(source) = report.source(file) else { return group };
            let patches = line.iter().filter_map(|it| Some(Patch::new(first_line(source, &it.location)?, &it.text)));
            group.element(Snippet::source(source).path(file.to_string_lossy()).patches(patches))
        })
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
        writeln!(text, "{}{kind}: {fact}", place(location)).ok();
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
        for instances in &it.instances {
            writeln!(
                text,
                "{:38}    {} of {}",
                "",
                count(instances.count, "instance"),
                explanation::quantifier(&instances.quantifier)
            )
            .ok();
        }
    }
    text + &format!("{:10.1} in all, by the clock\n\n", milliseconds(report.time))
}

/// A line for each quantifier whose triggers are inferred.
pub(super) fn triggers(all: &[Triggers]) -> String {
    let line = |it: &Triggers| {
        let sets = if it.sets.is_empty() { "none".to_owned() } else { it.sets.join(" ") };
        format!("{}inferred triggers: {sets}\n", place(&it.location))
    };
    all.iter().map(line).chain((!all.is_empty()).then(|| "\n".to_owned())).collect()
}

fn place(location: &Option<Location>) -> String {
    let place = location.as_ref().map(|at| format!("{}:{}:{}: ", at.file.display(), at.start.line, at.start.column));
    place.unwrap_or_default()
}

/// The line that says where a run has lost a field, if it has.
pub(super) fn loss(error: &Diagnostic) -> String {
    let causes = error.explanation.iter().flat_map(|it| &it.causes);
    causes.map(|it| format!("{}cause: {}\n", place(&it.location), it.text)).collect()
}
