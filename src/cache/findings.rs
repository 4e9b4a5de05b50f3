//! Remembers the reports of members that have something to say: errors, warnings or run-time checks.
//!
//! Such a report has positions and quotes the source. So its key also covers the text of the member and of the members
//! that it uses, its *anchors*, and each position in it moves with the anchor that holds it.

use germanium_ir::Span;

use super::Key;
use crate::report::Sources;
use crate::{Location, MemberReport, Options, Statistics, Verdict};

/// Where a member and the members that it uses are in today's text.
pub(crate) struct Anchors {
    pub(super) key: Key,
    places: Vec<Location>,
}

#[derive(Clone)]
pub(super) struct Findings {
    report: MemberReport,
    /// Where the anchors were when the report was made.
    places: Vec<Location>,
}

/// A member's place, and a hash of its text and of the column at which that starts.
pub(crate) struct Anchor(Location, Key);

impl Anchor {
    /// Nothing for a member that no text stands for.
    pub(crate) fn of(span: Span, sources: &Sources) -> Option<Anchor> {
        let (text, place) = (sources.files.text(span)?, sources.locate(span)?);
        let key = Key::of(&(text, place.start.column));
        Some(Anchor(place, key))
    }
}

impl Anchors {
    /// `content` is the key of the member's proof. Its own anchor comes first.
    pub(crate) fn new<'a>(content: Key, anchors: impl Iterator<Item = &'a Anchor>, options: &Options) -> Anchors {
        let (places, texts): (Vec<_>, Vec<_>) = anchors.map(|Anchor(place, text)| (place.clone(), *text)).unzip();
        Anchors { key: Key::of(&(content, texts, options.counterexamples)), places }
    }
}

impl Findings {
    /// Nothing, unless the member got a definite answer.
    pub(super) fn new(report: &MemberReport, anchors: &Anchors) -> Option<Findings> {
        let is_definite = matches!(report.verdict, Verdict::Verified | Verdict::Failed);
        is_definite.then(|| Findings { report: report.clone(), places: anchors.places.clone() })
    }

    /// The report with today's positions. Nothing if one of them lies outside every anchor.
    pub(super) fn moved_to(self, anchors: &Anchors) -> Option<MemberReport> {
        let Findings { mut report, places } = self;
        for location in locations(&mut report) {
            let (old, new) = places.iter().zip(&anchors.places).find(|(old, _)| old.contains(location))?;
            location.file.clone_from(&new.file);
            for position in [&mut location.start, &mut location.end] {
                position.line = position.line - old.start.line + new.start.line;
            }
        }
        let statistics = Statistics { proved: report.statistics.proved, ..Statistics::default() };
        Some(MemberReport { cached: true, statistics, ..report })
    }
}

/// The report is taken apart without `..`, so that a field with a position cannot be left out unnoticed.
fn locations(report: &mut MemberReport) -> impl Iterator<Item = &mut Location> {
    let MemberReport { member, errors, warnings, checks, exclusions, verdict: _, cached: _, statistics: _ } = report;
    let diagnostics = errors.iter_mut().chain(warnings);
    let of_diagnostics =
        diagnostics.flat_map(|it| it.branches.iter_mut().map(|it| &mut it.location).chain([&mut it.location]));
    (of_diagnostics.chain([&mut member.location]))
        .chain(checks.iter_mut().map(|it| &mut it.location))
        .chain(exclusions.iter_mut().map(|it| &mut it.location))
        .flatten()
}
