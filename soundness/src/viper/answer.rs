//! Asks the library, as a front end would.

use std::time::Duration;

use germanium::{Cache, Input, Options, Report, Verdict};

use super::source::Source;
use crate::search::{Property, Violation};

/// A program that takes longer is passed over.
pub(super) const PATIENCE: Duration = Duration::from_secs(20);

/// Only an internal error is no answer.
pub(super) fn verify(source: &Source, cache: Option<&Cache>) -> Result<Report, Violation> {
    let mut options = Options::default();
    (options.threads, options.timeout, options.cache) = (1, Some(PATIENCE), cache.cloned());
    let report = germanium::verify(&Input::text(&source.path, &source.text), &options);
    match report.errors.iter().find(|it| it.id == "exceptional.error") {
        Some(error) => Err(Property::Answers.violated(format!("{error}\n{}", source.text))),
        None => Ok(report),
    }
}

pub(super) fn is_decided(report: &Report) -> bool {
    matches!(report.verdict, Verdict::Verified | Verdict::Failed)
}

/// The verdict and the errors, as Viper comments.
pub(super) fn describe(report: &Report) -> String {
    let errors = report.errors.iter().map(|error| format!("// {}\n", error.to_string().replace('\n', " ")));
    [format!("// {}\n", report.verdict.name())].into_iter().chain(errors).collect()
}
