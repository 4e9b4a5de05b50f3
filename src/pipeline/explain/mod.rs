//! Further runs over members whose verdicts are settled: for explanations, more errors, fixes and counts of instances.

mod deadline;
mod edit;
mod fix;
mod page;
mod patch;

use std::time::Duration;

use germanium_ir::Name;
use germanium_verifier::{self as verifier, Detail, Inquiry};
use rayon::prelude::*;

use self::deadline::within;
use self::fix::Mender;
use super::load::Loaded;
use crate::report::Describer;
use crate::{Input, MemberReport, Options};

pub(super) struct Inquirer<'a> {
    pub(super) input: &'a Input,
    pub(super) options: &'a Options,
    pub(super) loaded: &'a Loaded,
    pub(super) cancellation: &'a verifier::Cancellation,
}

/// Whether the options ask for more of this member than its verification has found.
pub(super) fn is_pending(report: &verifier::MemberReport, options: &Options) -> bool {
    let has_error = report.failures.iter().any(|it| !it.is_expected());
    report.finished && has_error && (options.explanations || options.goes_on())
}

impl Inquirer<'_> {
    /// The full reports of the members that are pending, each with whether it was not cut short. Verifying took `time`.
    pub(super) fn explain(
        &self,
        reports: &[verifier::MemberReport],
        time: Duration,
        describer: &Describer<'_>,
    ) -> Vec<(Name, MemberReport, bool)> {
        let pending = Vec::from_iter(reports.iter().filter(|it| is_pending(it, self.options)));
        let explains = self.options.explanations.then_some(Detail::Full);
        let ask = |cancellation: &verifier::Cancellation| {
            let inquirer = Inquirer { cancellation, ..*self };
            let inquiry = Inquiry { explains, goes_on: self.options.goes_on(), ..Inquiry::default() };
            inquirer.ask(self.loaded, pending.iter().map(|it| &it.name), inquirer.settings(inquiry))
        };
        // Which errors are reported must not depend on the clock.
        let answers =
            if self.options.goes_on() { ask(self.cancellation) } else { within(3 * time, self.cancellation, ask) };
        let merged =
            Vec::from_iter(pending.iter().zip(answers).map(|(first, it)| (it.finished, self.merged(first, it))));
        within(time, self.cancellation, |cancellation| {
            let inquirer = Inquirer { cancellation, ..*self };
            let mended = |(is_whole, it): &(bool, verifier::MemberReport)| {
                (it.name.clone(), inquirer.mended(it, describer), *is_whole && !cancellation.is_cancelled())
            };
            merged.par_iter().map(mended).collect()
        })
    }

    fn mended(&self, report: &verifier::MemberReport, describer: &Describer<'_>) -> MemberReport {
        let mut member = describer.member(report);
        for (failure, fixes) in Mender::new(self).fixes(report) {
            let own = describer.failure(failure);
            let error =
                member.errors.iter_mut().find(|it| (&it.location, &it.message) == (&own.location, &own.message));
            if let Some(explanation) = error.and_then(|it| it.explanation.as_mut()) {
                explanation.fixes = fixes;
            }
        }
        member
    }

    /// The first run's failures stay, whatever the second has found.
    fn merged(&self, first: &verifier::MemberReport, second: verifier::MemberReport) -> verifier::MemberReport {
        let mut report = first.clone();
        for failure in second.failures {
            let count = report.failures.iter().filter(|it| !it.is_expected()).count();
            let has_room = self.options.errors_to_report == 0 || count < self.options.errors_to_report;
            match report.failures.iter_mut().find(|it| it.is_same(&failure)) {
                Some(own) if own.explanation.is_none() && failure.explanation.is_some() => *own = failure,
                None if has_room && second.finished && self.options.goes_on() => report.failures.push(failure),
                _ => {}
            }
        }
        report
    }

    pub(super) fn count_instances(&self, reports: &[verifier::MemberReport]) -> Vec<verifier::MemberReport> {
        let asking = reports.iter().filter(|it| self.options.count_instances && it.statistics.queries > 0);
        let inquiry = Inquiry { counts_instances: true, ..Inquiry::default() };
        self.ask(self.loaded, asking.map(|it| &it.name), self.settings(inquiry))
    }

    pub(super) fn settings(&self, inquiry: Inquiry) -> verifier::Options {
        let (inquiry, cancellation) = (Some(inquiry), self.cancellation.clone());
        verifier::Options {
            inquiry,
            cancellation,
            counterexamples: false,
            smt_log: None,
            ..self.options.for_verifier()
        }
    }

    /// In the order of the program.
    pub(super) fn ask<'n>(
        &self,
        loaded: &Loaded,
        members: impl Iterator<Item = &'n Name>,
        settings: verifier::Options,
    ) -> Vec<verifier::MemberReport> {
        let selection = std::collections::HashSet::from_iter(members.cloned());
        if selection.is_empty() || self.cancellation.is_cancelled() {
            return Vec::new();
        }
        let settings = verifier::Options { selection: Some(selection), ..settings };
        verifier::verify(&loaded.program, &settings, &|_| {}).unwrap_or_default()
    }
}
