//! What verification has found in a program, as diagnostics and inlay hints.

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::hash::Hash;

use germanium::{Explanation, Fix, MemberReport, Outline, Report, Verdict};
use lsp_types::{
    Diagnostic, DiagnosticRelatedInformation, DiagnosticSeverity, InlayHint, Location, Position, Range, Uri,
};
use serde_json::{Value, json};

use super::files::{File, file_name};
use super::run::{Progress, Run};
use super::text::Edit;
use crate::common::explanation;

/// Each member keeps its findings until newer ones come, so that they do not flicker while it is verified again.
#[derive(Default)]
pub(super) struct Findings {
    /// Those of no member.
    general: Vec<Mark>,
    members: BTreeMap<String, Member>,
}

struct Member {
    marks: Vec<Mark>,
    hints: Vec<(Uri, InlayHint)>,
    /// The verdict in words. Any edit takes it away.
    summary: Option<String>,
}

/// A diagnostic, and the file that it is shown in.
struct Mark {
    uri: Uri,
    diagnostic: Diagnostic,
    /// Code actions. They were verified on one text, so any edit takes them away.
    actions: Vec<Value>,
}

/// Finds the places that a run names, in the texts as they are now.
pub(super) struct Places<'a> {
    pub(super) run: &'a Run,
    pub(super) style: Style,
    /// Those since the run started.
    pub(super) edits: &'a [(Uri, Edit)],
}

#[derive(Clone, Copy)]
pub(super) struct Style {
    pub(super) source: &'static str,
    /// Whether an error in an import is shown there. Otherwise it is on the document's first line, with a link.
    pub(super) marks_imports: bool,
}

impl Findings {
    pub(super) fn hear(&mut self, progress: &Progress, places: &Places<'_>) {
        match progress {
            Progress::Started(outline) => self.start(outline, places),
            Progress::Member(report) => self.add(report, places),
            Progress::Ended(report) => self.conclude(report, places),
        }
    }

    fn start(&mut self, outline: &Outline, places: &Places<'_>) {
        let declared = BTreeSet::from_iter(outline.declarations.iter().map(|it| &it.name));
        self.members.retain(|name, _| declared.contains(name));
        self.general = places.marks(&[], &outline.warnings);
    }

    fn add(&mut self, report: &MemberReport, places: &Places<'_>) {
        let marks = places.marks(&report.errors, &report.warnings);
        let member = Member { marks, hints: places.hints(report), summary: Some(summary(report)) };
        self.members.insert(report.member.name.clone(), member);
    }

    /// The report has the last word. Only hints outlast a text that is refused, or lines would jump with each key.
    fn conclude(&mut self, report: &Report, places: &Places<'_>) {
        self.general = places.marks(&report.errors, &report.warnings);
        if report.verdict == Verdict::Rejected {
            self.members.values_mut().for_each(|member| member.marks.clear());
        } else {
            self.members.clear();
            report.members.iter().for_each(|member| self.add(member, places));
        }
    }

    /// Follows an edit of the file `edited`.
    pub(super) fn shift(&mut self, edited: &Uri, edit: Edit) {
        let hints = self.members.values_mut().flat_map(|it| &mut it.hints);
        hints.filter(|(uri, _)| uri == edited).for_each(|(_, hint)| edit.shift_end(&mut hint.position));
        for Mark { uri, diagnostic, .. } in
            self.members.values_mut().flat_map(|it| &mut it.marks).chain(&mut self.general)
        {
            let related = diagnostic.related_information.iter_mut().flatten().map(|it| &mut it.location);
            let places = related.map(|at| (&at.uri, &mut at.range)).chain([(&*uri, &mut diagnostic.range)]);
            places.filter(|(uri, _)| *uri == edited).for_each(|(_, range)| edit.shift(range));
        }
    }

    pub(super) fn forget_verdicts(&mut self) {
        self.members.values_mut().for_each(|member| member.summary = None);
        let marks = self.members.values_mut().flat_map(|it| &mut it.marks).chain(&mut self.general);
        marks.for_each(|mark| mark.actions.clear());
    }

    /// Those of the diagnostics on the lines of a range.
    pub(super) fn actions(&self, uri: &Uri, range: Range) -> Vec<Value> {
        let is_met = |own: Range| own.start.line <= range.end.line && range.start.line <= own.end.line;
        let marks = self.marks().filter(|mark| mark.uri == *uri && is_met(mark.diagnostic.range));
        in_order(marks.flat_map(|mark| &mark.actions), |_| Position::new(0, 0))
    }

    pub(super) fn forget_diagnostics(&mut self, uri: &Uri) {
        let lists = self.members.values_mut().map(|it| &mut it.marks).chain([&mut self.general]);
        lists.for_each(|marks| marks.retain(|mark| mark.uri != *uri));
    }

    /// The files that have diagnostics.
    pub(super) fn marked_files(&self) -> HashSet<&Uri> {
        self.marks().map(|mark| &mark.uri).collect()
    }

    pub(super) fn diagnostics(&self, uri: &Uri) -> Vec<Diagnostic> {
        in_order(self.marks().filter(|mark| mark.uri == *uri).map(|mark| &mark.diagnostic), |it| it.range.start)
    }

    pub(super) fn hints(&self) -> Vec<InlayHint> {
        in_order(self.members.values().flat_map(|it| &it.hints).map(|(_, hint)| hint), |it| it.position)
    }

    pub(super) fn summary(&self, member: &str) -> Option<&str> {
        self.members.get(member)?.summary.as_deref()
    }

    fn marks(&self) -> impl Iterator<Item = &Mark> {
        self.members.values().flat_map(|it| &it.marks).chain(&self.general)
    }
}

/// Each item once, in the order of the text.
fn in_order<'a, T: Eq + Hash + Clone + 'a>(items: impl Iterator<Item = &'a T>, place: fn(&T) -> Position) -> Vec<T> {
    let mut seen = HashSet::new();
    let mut items = Vec::from_iter(items.filter(|&item| seen.insert(item)).cloned());
    items.sort_by_key(place);
    items
}

fn capitalised(text: &str) -> String {
    text.split_at_checked(1).map_or_else(String::new, |(first, rest)| first.to_uppercase() + rest)
}

fn summary(report: &MemberReport) -> String {
    match (report.verdict, report.statistics.proved, report.checks.len()) {
        (Verdict::Verified, proved, 0) => format!("Verified: {proved} proved."),
        (Verdict::Verified, proved, checks) => format!("Verified: {proved} proved, {checks} left to run time."),
        (verdict, ..) => format!("Not verified: {}.", verdict.name()),
    }
}

impl Places<'_> {
    fn marks(&self, errors: &[germanium::Diagnostic], warnings: &[germanium::Diagnostic]) -> Vec<Mark> {
        let errors = errors.iter().map(|it| self.mark(it, DiagnosticSeverity::Error));
        errors.chain(warnings.iter().map(|it| self.mark(it, DiagnosticSeverity::Warning))).collect()
    }

    fn mark(&self, it: &germanium::Diagnostic, severity: DiagnosticSeverity) -> Mark {
        let branches = it.branches.iter().filter_map(|branch| {
            self.related(branch.location.as_ref()?, format!("{} is {}", branch.condition, branch.holds))
        });
        let (mut message, mut related) = (it.message.clone(), Vec::from_iter(branches));
        let is_marked = |at: &&germanium::Location| self.style.marks_imports || at.file == self.run.root.path;
        let place = it.location.as_ref().filter(is_marked).and_then(|at| self.find(at));
        if let (None, Some(at)) = (&place, &it.location) {
            related.splice(..0, self.related(at, message.clone()));
            message = format!("In {}, line {}: {message}", file_name(&at.file), at.start.line);
        }
        let none = Explanation::default();
        let Explanation { causes, instances, fixes, .. } = it.explanation.as_deref().unwrap_or(&none);
        for cause in causes {
            let line = cause.location.as_ref().map(|at| format!(" (line {})", at.start.line));
            message += &format!("\nCause: {}{}", cause.text, line.unwrap_or_default());
            related.extend(cause.location.as_ref().and_then(|at| self.related(at, cause.text.clone())));
        }
        for (name, lines) in explanation::notes(it) {
            message += &format!("\n{}: {}", capitalised(name), lines.join(", "));
        }
        let busiest = instances.iter().filter_map(|it| Some((it.quantifier.location.as_ref()?, it.count)));
        related.extend(busiest.filter_map(|(at, count)| self.related(at, format!("{count} instances"))));
        message.extend(fixes.iter().map(|fix| format!("\nHelp: {}", fix.title)));
        let first_line = || (self.run.root.clone(), Range::new(Position::new(0, 0), Position::new(1, 0)));
        let Location { uri, range } = self.first_line(place.unwrap_or_else(first_line));
        let diagnostic = Diagnostic {
            range,
            severity: Some(severity),
            source: Some(self.style.source.to_owned()),
            code: Some(it.id.clone().into()),
            message: message.into(),
            related_information: Some(related),
            ..Diagnostic::default()
        };
        let actions = fixes.iter().filter_map(|fix| self.action(fix, &diagnostic)).collect();
        Mark { uri, diagnostic, actions }
    }

    fn action(&self, fix: &Fix, diagnostic: &Diagnostic) -> Option<Value> {
        let mut changes: BTreeMap<String, Vec<Value>> = BTreeMap::new();
        for insertion in &fix.insertions {
            let (file, range) = self.find(&insertion.location).filter(|_| self.edits.is_empty())?;
            changes.entry(file.uri.to_string()).or_default().push(json!({"range": range, "newText": insertion.text}));
        }
        let (title, edit) = (capitalised(&fix.title), json!({"changes": changes}));
        Some(json!({"title": title, "kind": "quickfix", "diagnostics": [diagnostic], "edit": edit}))
    }

    fn hints(&self, report: &MemberReport) -> Vec<(Uri, InlayHint)> {
        let hint = |check: &germanium::Check| {
            let at = check.location.as_ref().filter(|at| at.file == self.run.root.path)?;
            let Location { uri, range } = self.first_line(self.find(at)?);
            let hint = InlayHint {
                position: range.end,
                label: format!("check {}", check.text).into(),
                tooltip: Some(format!("Not proved, so left to a {} check at run time.", check.kind.name()).into()),
                padding_left: Some(true),
                padding_right: None,
                kind: None,
                text_edits: None,
                data: None,
            };
            Some((uri, hint))
        };
        report.checks.iter().filter_map(hint).collect()
    }

    fn related(&self, at: &germanium::Location, message: String) -> Option<DiagnosticRelatedInformation> {
        let (file, range) = self.find(at)?;
        Some(DiagnosticRelatedInformation { location: self.now(file.uri, range), message })
    }

    /// The file, and the range in the text that the run has read.
    fn find(&self, at: &germanium::Location) -> Option<(File, Range)> {
        let file = if at.file == self.run.root.path { self.run.root.clone() } else { self.run.files.get(&at.file)? };
        let range = file.text.range_of(at);
        Some((file, range))
    }

    /// A mark under a whole loop or method would bury the text.
    fn first_line(&self, (file, range): (File, Range)) -> Location {
        self.now(file.uri, file.text.first_line(range))
    }

    fn now(&self, uri: Uri, mut range: Range) -> Location {
        self.edits.iter().filter(|(edited, _)| *edited == uri).for_each(|(_, edit)| edit.shift(&mut range));
        Location { uri, range }
    }
}
