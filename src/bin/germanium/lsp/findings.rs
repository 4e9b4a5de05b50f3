//! What verification has found in a document, as diagnostics and inlay hints.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use germanium::{MemberReport, Outline, Report, Verdict};

use super::files::{File, Files};
use super::protocol::{Diagnostic, InlayHint, Location, Range, Related};
use super::text::Edit;

/// Each member keeps its findings until newer ones come, so that they do not flicker while it is verified again.
#[derive(Default)]
pub(super) struct Findings {
    /// Those of no member.
    general: Vec<Diagnostic>,
    members: BTreeMap<String, Member>,
}

struct Member {
    diagnostics: Vec<Diagnostic>,
    hints: Vec<InlayHint>,
    /// The verdict in words. Any edit takes it away.
    summary: Option<String>,
}

/// Finds the places that the verifier names.
pub(super) struct Places<'a> {
    pub(super) document: &'a File,
    pub(super) files: &'a Files,
}

impl Findings {
    pub(super) fn start(&mut self, outline: &Outline, places: &Places<'_>) {
        let declared = BTreeSet::from_iter(outline.declarations.iter().map(|it| &it.name));
        self.members.retain(|name, _| declared.contains(name));
        self.general = places.diagnostics(&[], &outline.warnings);
    }

    pub(super) fn add(&mut self, report: &MemberReport, places: &Places<'_>) {
        let diagnostics = places.diagnostics(&report.errors, &report.warnings);
        let member = Member { diagnostics, hints: places.hints(report), summary: Some(summary(report)) };
        self.members.insert(report.member.name.clone(), member);
    }

    /// The report has the last word. Only hints outlast a text that is refused, or lines would jump with each key.
    pub(super) fn conclude(&mut self, report: &Report, places: &Places<'_>) {
        self.general = places.diagnostics(&report.errors, &report.warnings);
        if report.verdict == Verdict::Rejected {
            self.members.values_mut().for_each(|member| member.diagnostics.clear());
        } else {
            self.members.clear();
            report.members.iter().for_each(|member| self.add(member, places));
        }
    }

    pub(super) fn shift(&mut self, edit: Edit, uri: &str) {
        self.members.values_mut().flat_map(|it| &mut it.hints).for_each(|hint| edit.shift_end(&mut hint.position));
        for diagnostic in self.members.values_mut().flat_map(|it| &mut it.diagnostics).chain(&mut self.general) {
            edit.shift(&mut diagnostic.range);
            let related = diagnostic.related_information.iter_mut().map(|it| &mut it.location);
            related.filter(|at| at.uri == uri).for_each(|at| edit.shift(&mut at.range));
        }
    }

    pub(super) fn forget_verdicts(&mut self) {
        self.members.values_mut().for_each(|member| member.summary = None);
    }

    pub(super) fn diagnostics(&self) -> Vec<Diagnostic> {
        in_order(self.members.values().flat_map(|it| &it.diagnostics).chain(&self.general))
    }

    pub(super) fn hints(&self) -> Vec<InlayHint> {
        in_order(self.members.values().flat_map(|it| &it.hints))
    }

    pub(super) fn summary(&self, member: &str) -> Option<&str> {
        self.members.get(member)?.summary.as_deref()
    }
}

fn in_order<'a, T: Ord + Clone + 'a>(items: impl Iterator<Item = &'a T>) -> Vec<T> {
    BTreeSet::from_iter(items).into_iter().cloned().collect()
}

fn summary(report: &MemberReport) -> String {
    match (report.verdict, report.statistics.proved, report.checks.len()) {
        (Verdict::Verified, proved, 0) => format!("Verified: {proved} proved."),
        (Verdict::Verified, proved, checks) => format!("Verified: {proved} proved, {checks} left to run time."),
        (verdict, ..) => format!("Not verified: {}.", verdict.name()),
    }
}

impl Places<'_> {
    fn diagnostics(&self, errors: &[germanium::Diagnostic], warnings: &[germanium::Diagnostic]) -> Vec<Diagnostic> {
        let errors = errors.iter().map(|it| self.diagnostic(it, Diagnostic::ERROR));
        errors.chain(warnings.iter().map(|it| self.diagnostic(it, Diagnostic::WARNING))).collect()
    }

    /// What is not in the document is shown on its first line, with a link.
    fn diagnostic(&self, it: &germanium::Diagnostic, severity: u8) -> Diagnostic {
        let branches = it.branches.iter().filter_map(|branch| {
            self.related(branch.location.as_ref()?, format!("{} is {}", branch.condition, branch.holds))
        });
        let (mut message, mut related_information) = (it.message.clone(), Vec::from_iter(branches));
        let own = self.own(it.location.as_ref());
        if let (None, Some(at)) = (own, &it.location) {
            related_information.splice(..0, self.related(at, message.clone()));
            message = format!("In {}, line {}: {message}", file_name(&at.file), at.start.line);
        }
        if !it.counterexample.is_empty() {
            let values = Vec::from_iter(it.counterexample.iter().map(|it| format!("{} = {}", it.name, it.value)));
            message += &format!("\nCounterexample: {}", values.join(", "));
        }
        let mut first_line = Range::default();
        first_line.end.line = 1;
        // A mark under a whole loop or method would bury the text.
        let range = self.document.text.first_line(own.unwrap_or(first_line));
        Diagnostic { range, severity, source: "germanium", code: it.id.clone(), message, related_information }
    }

    fn hints(&self, report: &MemberReport) -> Vec<InlayHint> {
        let hint = |check: &germanium::Check| {
            Some(InlayHint {
                position: self.document.text.first_line(self.own(check.location.as_ref())?).end,
                label: format!("check {}", check.text),
                tooltip: format!("Not proved, so left to a {} check at run time.", check.kind.name()),
                padding_left: true,
            })
        };
        report.checks.iter().filter_map(hint).collect()
    }

    fn own(&self, location: Option<&germanium::Location>) -> Option<Range> {
        location.filter(|at| at.file == self.document.path).map(|at| self.document.text.range_of(at))
    }

    fn related(&self, at: &germanium::Location, message: String) -> Option<Related> {
        let file = if at.file == self.document.path { self.document.clone() } else { self.files.get(&at.file)? };
        Some(Related { location: Location { range: file.text.range_of(at), uri: file.uri }, message })
    }
}

pub(super) fn file_name(path: &Path) -> impl std::fmt::Display {
    path.file_name().unwrap_or_default().display()
}
