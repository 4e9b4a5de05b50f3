//! The properties, on source text.
//!
//! Each method whose name starts with `main` is a driver. Verification is modular, so one text stands for as many
//! programs as it has drivers, and a driver that does not verify costs the others nothing.

use std::collections::BTreeMap;
use std::mem::{Discriminant, discriminant};

use germanium_ir::failure::Error;
use germanium_ir::residual::Action;
use germanium_ir::{Expr, Name};
use germanium_runtime::{Checks, Outcome, StopKind};
use germanium_translate::Language;
use germanium_verifier::MemberReport;

use crate::search::{Property, Tally, Violation};
use crate::subject::{Behaviour, Subject, interpret};

/// A refusal that is right. A random predicate earns it by being contradictory, which a part of it is not.
const WHOLE_ONLY: &str = "a shared predicate that is well-defined only as a whole";

/// Checks all properties on GVL_C0 or C0 programs, each of which is a weakening of the one before.
pub fn check_weakenings(is_c0: bool, texts: &[String], tally: &mut Tally) -> Result<(), Violation> {
    check(if is_c0 { Language::C0 } else { Language::Gvl }, texts, false, false, tally)
}

pub(super) fn check(
    language: Language,
    texts: &[String],
    is_correct: bool,
    native: bool,
    tally: &mut Tally,
) -> Result<(), Violation> {
    let mut stronger: Option<Trial> = None;
    for text in texts {
        let trial = match Trial::of(language, text, native, tally) {
            Err(violation) if violation.property == Property::Answers && violation.evidence.contains(WHOLE_ONLY) => {
                tally.count("cases: refused for a predicate that frames itself only as a whole");
                return Ok(());
            }
            trial => trial?,
        };
        match (&stronger, trial.errors.values().next()) {
            (Some(stronger), _) => gradual_guarantee(stronger, &trial, tally)?,
            (None, Some(error)) if is_correct => {
                return Err(Property::Completeness.violated(format!("{error}\n{text}")));
            }
            (None, _) => {}
        }
        stronger = Some(trial);
    }
    Ok(())
}

/// What became of one text.
struct Trial<'t> {
    text: &'t str,
    /// The first static error of each member that has one.
    errors: BTreeMap<Name, String>,
    /// How the run of each verified driver ended.
    runs: BTreeMap<Name, Outcome>,
    /// What each member leaves to run time, and for each such check whether its path refutes it.
    checks: BTreeMap<Name, Vec<(Obligation, bool)>>,
}

/// What is checked, and for which kind of construct. Weakening moves its position.
type Obligation = (Expr, Discriminant<Error>);

impl<'t> Trial<'t> {
    fn of(language: Language, text: &'t str, native: bool, tally: &mut Tally) -> Result<Trial<'t>, Violation> {
        let with_text = |violation: Violation| violation.property.violated(format!("{}\n{text}", violation.evidence));
        let mut subject = Subject::verify(language, text).map_err(|why| with_text(Property::Answers.violated(why)))?;
        let error = |member: &MemberReport| {
            let (id, line) = subject.errors(member).into_iter().next()?;
            Some((member.name.clone(), format!("{id} in line {line}")))
        };
        let errors: BTreeMap<Name, String> = subject.members.iter().filter_map(error).collect();
        let can_run = |name: &Name| is_driver(name) && errors.keys().all(|failed| is_driver(failed) && failed != name);
        let drivers: Vec<Name> = subject.members.iter().map(|member| member.name.clone()).filter(can_run).collect();

        let mut runs = BTreeMap::new();
        for driver in drivers {
            let outcome = soundness(&mut subject, &driver, is_precise(text)).map_err(with_text)?;
            runs.insert(driver, outcome);
        }
        if let Some(driver) = runs.keys().next().filter(|_| native) {
            native_agreement(&mut subject, driver, tally).map_err(with_text)?;
        }
        let checks_of = |member: &MemberReport| {
            let is_refuted = |span| member.failures.first().is_some_and(|failure| failure.span == span);
            let checks = member
                .residual
                .checks()
                .map(|(.., check)| ((check.subject.clone(), discriminant(&check.error)), is_refuted(check.span)));
            (member.name.clone(), checks.collect())
        };
        let trial = Trial { text, errors, runs, checks: subject.members.iter().map(checks_of).collect() };
        trial.count(&subject, tally);
        Ok(trial)
    }

    fn count(&self, subject: &Subject, tally: &mut Tally) {
        let verified = || subject.members.iter().filter(|member| member.verified() && !self.runs.is_empty());
        let steps = || verified().flat_map(|member| member.residual.steps.values().flatten());
        let fails = |outcome: &&Outcome| failed_check(outcome);
        tally.count("programs");
        tally.count_if("programs: verified", !self.runs.is_empty());
        tally.count_if("programs: verified without `?`", !self.runs.is_empty() && is_precise(self.text));
        tally.count_if("programs: verified with checks", steps().any(|step| matches!(step.action, Action::Check(_))));
        tally.count_if(
            "programs: verified with exclusion frames",
            steps().any(|step| matches!(step.action, Action::Exclude(_))),
        );
        tally.count_if("programs: verified with forgiven failures", verified().any(|it| !it.forgiven.is_empty()));
        tally.count_if("programs: verified, and failed a check", self.runs.values().any(failed_check));
        self.runs.values().for_each(|_| tally.count("runs"));
        self.runs.values().filter(fails).for_each(|_| tally.count("runs: failed a check"));
    }
}

/// Runs a driver with the residual checks and with all checks.
fn soundness(subject: &mut Subject, driver: &Name, is_precise: bool) -> Result<Outcome, Violation> {
    let mut run = |checks| subject.weave(driver, checks).map(|woven| interpret(&woven));
    let residual = run(Checks::Residual).map_err(|why| Property::Answers.violated(why))?;
    let all = run(Checks::All).map_err(|why| Property::Answers.violated(why))?;
    let has_checks = subject.members.iter().any(|member| member.residual.checks().next().is_some());
    let property = if residual == Outcome::Cancelled {
        Property::Answers
    } else if is_precise && (has_checks || failed_check(&all)) {
        Property::StaticSoundness
    } else if !end_alike(subject, &residual, &all) {
        Property::Soundness
    } else {
        return Ok(all);
    };
    Err(property.violated(format!("`{driver}`\nresidual: {}\nall: {}", describe(&residual), describe(&all))))
}

/// The same result, or the same kind of stop in the same statement, reached through the same calls.
fn end_alike(subject: &Subject, first: &Outcome, second: &Outcome) -> bool {
    let (Outcome::Stopped(first), Outcome::Stopped(second)) = (first, second) else { return first == second };
    let [first, second] = [first, second].map(|stop| {
        let calls = stop.stack.iter().filter(|activation| is_method(&activation.member)).skip(1);
        let lines: Vec<u32> =
            [&stop.place].into_iter().chain(calls.map(|it| &it.place)).map(|it| subject.line(it.span)).collect();
        (stop.kind, lines)
    });
    first == second
}

fn gradual_guarantee(stronger: &Trial, weaker: &Trial, tally: &mut Tally) -> Result<(), Violation> {
    let violated = |property: Property, what: String| {
        Err(property.violated(format!("{what}\n{}\n// The weaker program:\n{}", stronger.text, weaker.text)))
    };
    for (driver, before) in &stronger.runs {
        tally.count("runs: compared with a weakening's");
        let Some(after) = weaker.runs.get(driver) else {
            let error = weaker.errors.iter().find(|(member, _)| !is_driver(member) || *member == driver);
            if error.is_some_and(|(member, _)| is_on_a_new_path(stronger, weaker, member)) {
                tally.count("runs: lost to the limit of the static guarantee");
                continue;
            }
            // The stronger program was seen to be wrong as well, only later.
            if failed_check(before) && error.is_some_and(|(member, _)| weaker.checks[member].iter().any(|it| it.1)) {
                tally.count("runs: failed a check, and their weakening is refuted");
                continue;
            }
            return violated(Property::StaticGuarantee, error.map_or(String::new(), |(_, error)| error.clone()));
        };
        if matches!(before, Outcome::Returned(_)) && before != after {
            return violated(
                Property::DynamicGuarantee,
                format!("`{driver}` {}, then {}", describe(before), describe(after)),
            );
        }
    }
    Ok(())
}

/// The limit of the static guarantee: the member fails where its path refutes an obligation that the stronger program
/// proved. That one knows no less, so it has proved the path unreachable.
fn is_on_a_new_path(stronger: &Trial, weaker: &Trial, member: &Name) -> bool {
    let was_proved = |subject: &Obligation| stronger.checks[member].iter().all(|(checked, _)| checked != subject);
    weaker.checks[member].iter().any(|(subject, is_refuted)| *is_refuted && was_proved(subject))
}

fn native_agreement(subject: &mut Subject, driver: &Name, tally: &mut Tally) -> Result<(), Violation> {
    for checks in [Checks::Residual, Checks::All] {
        let woven = subject.weave(driver, checks).map_err(|why| Property::Answers.violated(why))?;
        let (interpreted, native) = (Behaviour::of(&interpret(&woven)), Behaviour::native(&woven));
        tally.count("runs: compared with a native one");
        if native.as_ref().ok() != Some(&interpreted) {
            return Err(
                Property::Native.violated(format!("`{driver}` with {checks:?}: {interpreted:?}, but {native:?}"))
            );
        }
    }
    Ok(())
}

fn is_driver(name: &str) -> bool {
    name.starts_with("main")
}

/// Generated methods are `m1`, `main` and the like; `maybe` is a predicate.
fn is_method(name: &str) -> bool {
    is_driver(name) || name.strip_prefix('m').is_some_and(|index| index.parse::<usize>().is_ok())
}

/// A conditional's `?` follows an expression; an imprecise formula's follows a keyword or `=`.
fn is_precise(text: &str) -> bool {
    !["requires ?", "ensures ?", "invariant ?", "assert ?", "= ?", "{ ?"].iter().any(|start| text.contains(start))
}

fn failed_check(outcome: &Outcome) -> bool {
    matches!(outcome, Outcome::Stopped(stop) if stop.kind == StopKind::CheckFailed)
}

fn describe(outcome: &Outcome) -> String {
    match outcome {
        Outcome::Returned(results) => format!("returned {results:?}"),
        Outcome::Stopped(stop) => format!("stopped at {}", stop.to_string().trim_end()),
        Outcome::Cancelled => "did not end".to_owned(),
    }
}
