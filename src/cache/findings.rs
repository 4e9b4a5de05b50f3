//! Remembers the reports of members that have something to say: errors, warnings or run-time checks.
//!
//! Such a report has positions and quotes the source. So its key also covers the text of the member and of the members
//! that it uses, its *anchors*, and each position is kept relative to the anchor that holds it.

use germanium_ir::Span;
use serde::{Deserialize, Serialize};

use super::Key;
use crate::report::Sources;
use crate::{
    Binding, Branch, Cause, CauseKind, Certainty, Check, CheckKind, Diagnostic, Exclusion, Explanation, Fix, Insertion,
    Location, MemberReport, Position, Reason, Verdict,
};

/// A member's place, and a hash of its text and of the column at which that starts.
pub(crate) struct Anchor(Location, Key);

/// Where a member and the members that it uses are in today's text.
pub(crate) struct Anchors<'a> {
    pub(super) key: Key,
    places: Vec<&'a Location>,
}

/// A report without its member. It has no tags, since a member that has text has none.
#[derive(Serialize, Deserialize)]
pub(crate) struct Findings {
    pub(crate) proved: usize,
    errors: Vec<Remark>,
    warnings: Vec<Remark>,
    checks: Vec<(Option<Place>, Kind, String)>,
    exclusions: Vec<(Option<Place>, String)>,
}

#[derive(Serialize, Deserialize)]
struct Remark {
    id: String,
    message: String,
    place: Option<Place>,
    /// The reason's place: one, or none if there is no reason.
    #[serde(default)]
    reason: Vec<Option<Place>>,
    branches: Vec<(Option<Place>, String, bool)>,
    counterexample: Vec<(String, String)>,
    #[serde(default)]
    explanation: Option<Reasons>,
}

/// An explanation. Only that of a proof that was given up has instances, and such a one is not kept.
#[derive(Serialize, Deserialize)]
struct Reasons {
    causes: Vec<(CauseKind, String, Option<Place>, Option<String>)>,
    held: Option<Vec<String>>,
    certainty: Option<Certainty>,
    fixes: Vec<Remedy>,
}

#[derive(Serialize, Deserialize)]
struct Remedy {
    title: String,
    insertions: Vec<(Place, String)>,
    verifies: bool,
}

#[derive(Serialize, Deserialize)]
struct Kind(#[serde(with = "Kinds")] CheckKind);

#[derive(Serialize, Deserialize)]
#[serde(remote = "CheckKind")]
enum Kinds {
    Value,
    Permission,
    Predicate,
    Separation,
}

/// An anchor's number, then the start and the end, each as the lines below the anchor's first and a column.
#[derive(Serialize, Deserialize)]
struct Place(usize, [(u32, u32); 2]);

impl Anchor {
    /// Nothing for a member that no text stands for.
    pub(crate) fn of(span: Span, sources: &Sources) -> Option<Anchor> {
        let (text, place) = (sources.files.text(span)?, sources.locate(span)?);
        let key = Key::of(&(text, place.start.column));
        Some(Anchor(place, key))
    }
}

impl<'a> Anchors<'a> {
    /// `content` is the key of the member's proof. Its own anchor comes first.
    pub(crate) fn new(content: Key, anchors: impl Iterator<Item = &'a Anchor>, extras: [bool; 3]) -> Anchors<'a> {
        let (places, texts): (Vec<_>, Vec<_>) = anchors.map(|Anchor(place, text)| (place, *text)).unzip();
        Anchors { key: Key::of(&(content, texts, extras)), places }
    }

    /// Nothing, unless the member got a definite answer and each position lies in an anchor.
    ///
    /// The report is taken apart without `..`, so that a field cannot be left out unnoticed.
    pub(super) fn pack(&self, report: &MemberReport) -> Option<Findings> {
        let MemberReport {
            verdict,
            errors,
            warnings,
            checks,
            exclusions,
            statistics,
            member: _,
            cached: _,
            instances: _,
        } = report;
        matches!(verdict, Verdict::Verified | Verdict::Failed).then_some(())?;
        Some(Findings {
            proved: statistics.proved,
            errors: all(errors, |it| self.remark(it))?,
            warnings: all(warnings, |it| self.remark(it))?,
            checks: all(checks, |Check { location, kind, text, tag: _ }| {
                Some((self.place(location)?, Kind(*kind), text.clone()))
            })?,
            exclusions: all(exclusions, |Exclusion { location, text, tag: _ }| {
                Some((self.place(location)?, text.clone()))
            })?,
        })
    }

    /// Adds the findings, with today's positions, to the report of a member that has none.
    pub(crate) fn unpack(&self, findings: Findings, silent: MemberReport) -> MemberReport {
        let check = |(place, Kind(kind), text)| Check { location: self.location(place), kind, text, tag: None };
        let exclusion = |(place, text)| Exclusion { location: self.location(place), text, tag: None };
        MemberReport {
            verdict: if findings.errors.is_empty() { Verdict::Verified } else { Verdict::Failed },
            errors: findings.errors.into_iter().map(|it| self.diagnostic(it)).collect(),
            warnings: findings.warnings.into_iter().map(|it| self.diagnostic(it)).collect(),
            checks: findings.checks.into_iter().map(check).collect(),
            exclusions: findings.exclusions.into_iter().map(exclusion).collect(),
            ..silent
        }
        .arranged()
    }

    fn remark(&self, diagnostic: &Diagnostic) -> Option<Remark> {
        let Diagnostic { id, message, location, reason, given_up, branches, counterexample, explanation, tag: _ } =
            diagnostic;
        // Whether memory runs out may depend on what else is running.
        given_up.is_none().then_some(())?;
        Some(Remark {
            id: id.clone(),
            message: message.clone(),
            place: self.place(location)?,
            reason: all(reason.as_slice(), |it| self.place(&it.location))?,
            branches: all(branches, |it| Some((self.place(&it.location)?, it.condition.clone(), it.holds)))?,
            counterexample: counterexample.iter().map(|it| (it.name.clone(), it.value.clone())).collect(),
            explanation: all(explanation.as_slice(), |it| self.reasons(it))?.pop(),
        })
    }

    fn diagnostic(&self, remark: Remark) -> Diagnostic {
        let branch = |(place, condition, holds)| Branch { condition, holds, location: self.location(place), tag: None };
        let reason = |place| Reason { location: self.location(place), tag: None };
        Diagnostic {
            reason: remark.reason.into_iter().next().map(reason),
            location: self.location(remark.place),
            branches: remark.branches.into_iter().map(branch).collect(),
            counterexample: remark.counterexample.into_iter().map(|(name, value)| Binding { name, value }).collect(),
            explanation: remark.explanation.map(|it| Box::new(self.explanation(it))),
            ..Diagnostic::new(remark.id, remark.message)
        }
    }

    fn reasons(&self, explanation: &Explanation) -> Option<Reasons> {
        let Explanation { causes, held, certainty, fixes, instances: _, matching_loop: _ } = explanation;
        let remedy = |Fix { title, insertions, verifies }: &Fix| {
            let insertions = all(insertions, |it| Some((self.place(&Some(it.location.clone()))??, it.text.clone())))?;
            Some(Remedy { title: title.clone(), insertions, verifies: *verifies })
        };
        Some(Reasons {
            causes: all(causes, |it| Some((it.kind, it.text.clone(), self.place(&it.location)?, it.instance.clone())))?,
            held: held.clone(),
            certainty: *certainty,
            fixes: all(fixes, remedy)?,
        })
    }

    fn explanation(&self, Reasons { causes, held, certainty, fixes }: Reasons) -> Explanation {
        let cause = |(kind, text, place, instance)| Cause { kind, text, location: self.location(place), instance };
        let insertion = |(place, text)| Some(Insertion { location: self.location(Some(place))?, text });
        let fix = |Remedy { title, insertions, verifies }| {
            Some(Fix { title, insertions: insertions.into_iter().map(insertion).collect::<Option<_>>()?, verifies })
        };
        let (causes, fixes) = (causes.into_iter().map(cause).collect(), fixes.into_iter().filter_map(fix).collect());
        Explanation { causes, held, certainty, fixes, ..Explanation::default() }
    }

    /// Nothing for a location outside every anchor.
    fn place(&self, location: &Option<Location>) -> Option<Option<Place>> {
        let Some(location) = location else { return Some(None) };
        let anchor = self.places.iter().position(|it| it.contains(location))?;
        let relative = |it: Position| (it.line - self.places[anchor].start.line, it.column);
        Some(Some(Place(anchor, [location.start, location.end].map(relative))))
    }

    fn location(&self, place: Option<Place>) -> Option<Location> {
        let Place(anchor, ends) = place?;
        let anchor = self.places.get(anchor)?;
        let [start, end] = ends.map(|(lines, column)| Position { line: anchor.start.line + lines, column });
        Some(Location::new(&anchor.file, start, end))
    }
}

fn all<T, U>(items: &[T], convert: impl Fn(&T) -> Option<U>) -> Option<Vec<U>> {
    items.iter().map(convert).collect()
}
