//! Further runs over members whose verdicts are settled: for explanations, more errors, fixes and counts of instances.

mod edit;
mod fix;
mod patch;

use germanium_ir::Name;
use germanium_verifier::{self as verifier, Detail, Inquiry};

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
    /// The full reports of the members that are pending, each with whether it was not cut short.
    pub(super) fn explain(
        &self,
        reports: &[verifier::MemberReport],
        describer: &Describer<'_>,
    ) -> Vec<(Name, MemberReport, bool)> {
        let pending = Vec::from_iter(reports.iter().filter(|it| is_pending(it, self.options)));
        let explains = self.options.explanations.then_some(Detail::Full);
        let inquiry = Inquiry { explains, goes_on: self.options.goes_on(), ..Inquiry::default() };
        let answers = self.ask(self.loaded, pending.iter().map(|it| &it.name), self.settings(inquiry));
        let mut mender = Mender::new(self);
        let explained = |(first, answer): (&&verifier::MemberReport, verifier::MemberReport)| {
            let report = self.merged(first, answer.finished.then_some(answer)?);
            let mut member = describer.member(&report);
            for (failure, fixes) in mender.fixes(&report) {
                let own = describer.failure(failure);
                let error =
                    member.errors.iter_mut().find(|it| (&it.location, &it.message) == (&own.location, &own.message));
                error.and_then(|it| it.explanation.as_mut()).into_iter().for_each(|it| it.fixes.clone_from(&fixes));
            }
            Some((report.name, member, !mender.is_out_of_time()))
        };
        pending.iter().zip(answers).filter_map(explained).collect()
    }

    /// The first run's failures stay, whatever the second has found.
    fn merged(&self, first: &verifier::MemberReport, second: verifier::MemberReport) -> verifier::MemberReport {
        let mut report = first.clone();
        for failure in second.failures {
            let count = report.failures.iter().filter(|it| !it.is_expected()).count();
            let has_room = self.options.errors_to_report == 0 || count < self.options.errors_to_report;
            match report.failures.iter_mut().find(|it| it.is_same(&failure)) {
                Some(own) if own.explanation.is_none() && failure.explanation.is_some() => *own = failure,
                None if has_room && self.options.goes_on() => report.failures.push(failure),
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
