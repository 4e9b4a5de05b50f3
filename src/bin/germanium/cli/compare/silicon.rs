//! Running Silicon, and reading what it prints. It prints no ids, so they are told from the texts.

use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Duration;

use super::difference::{Entry, Expectation};

/// How the text of each error starts, and a part of it where that is not enough.
const ERRORS: &[(&str, &str, &str)] = &[
    ("Assert might fail.", "", "assert.failed"),
    ("Exhale might fail.", "", "exhale.failed"),
    ("Inhale might fail.", "", "inhale.failed"),
    ("Assignment might fail.", "", "assignment.failed"),
    ("Conditional statement might fail.", "", "if.failed"),
    ("While statement might fail.", "", "while.failed"),
    ("Method call might fail.", "", "call.failed"),
    ("The precondition of method ", "", "call.precondition"),
    ("Precondition of function ", "", "application.precondition"),
    ("Postcondition of ", "", "postcondition.violated"),
    ("Loop invariant ", " might not hold on entry.", "invariant.not.established"),
    ("Loop invariant ", " might not be preserved.", "invariant.not.preserved"),
    ("Contract might not be well-formed.", "", "not.wellformed"),
    ("Function might not be well-formed.", "", "function.not.wellformed"),
    ("Predicate might not be well-formed.", "", "predicate.not.wellformed"),
    ("Folding ", "", "fold.failed"),
    ("Unfolding ", "", "unfold.failed"),
    ("Packaging wand might fail.", "", "package.failed"),
    ("Applying wand might fail.", "", "apply.failed"),
    ("Quasihavoc might fail.", "", "quasihavoc.failed"),
    ("Quasihavocall might fail.", "", "quasihavocall.failed"),
    ("", " might not terminate.", "termination.failed"),
    ("Accessing predicate instance might fail.", "", "predicateinstance.no.access"),
    ("Refute holds in all cases", "", "refute.failed"),
    ("Smoke detection: ", "", "refute.failed"),
    ("An internal error occurred.", "", "internal"),
    ("Parse error: ", "", "parser.error"),
    ("Consistency error: ", "", "consistency.error"),
    ("Timeout occurred", "", "timeout.error"),
];

/// A part of the text of each reason. The first that fits counts.
const REASONS: &[(&str, &str)] = &[
    ("There might be insufficient permission to access ", "insufficient.permission"),
    (" might be zero.", "division.by.zero"),
    (" might exceed sequence length.", "seq.index.length"),
    (". Index ", "seq.index.negative"),
    (" might be negative.", "negative.permission"),
    (" might not be positive.", "permission.not.positive"),
    (" might not contain an entry at key ", "map.key.contains"),
    ("Magic wand instance not found.", "wand.not.found"),
    ("Quasihavocall statement ", "quasihavocall.not.injective"),
    (" might not be injective.", "qp.not.injective"),
    ("Did not reach labelled state ", "labelled.state.not.reached"),
    (" definitely holds.", "refutation.true"),
    ("Required termination condition ", "termination.condition.false"),
    ("Required tuple condition ", "tuple.condition.false"),
    ("Termination measure ", "tuple.false"),
    (". Assertion ", "assertion.false"),
];

/// A command that runs Silicon on the file that is appended to it.
pub(super) struct Silicon(Vec<String>);

impl Silicon {
    pub(super) fn new(spec: &str, timeout: Option<Duration>) -> Result<Silicon, String> {
        let mut words = if Path::new(spec).is_file() {
            vec![std::path::absolute(spec).map_or(spec.to_owned(), |path| path.display().to_string())]
        } else {
            shlex::split(spec).filter(|words| !words.is_empty()).ok_or("--silicon is not a command")?
        };
        if words[0].to_lowercase().ends_with(".jar") {
            let jar = words.remove(0);
            words.splice(..0, ["java", "-Xss128m", "-cp", &jar, "viper.silicon.SiliconRunner"].map(String::from));
        }
        if let Some(limit) = timeout {
            words.extend(["--timeout".to_owned(), limit.as_secs_f64().ceil().to_string()]);
        }
        Ok(Silicon(words))
    }

    pub(super) fn run(&self, file: &Path) -> Result<String, String> {
        let output = Command::new(&self.0[0]).args(&self.0[1..]).arg(file).stdin(Stdio::null()).output();
        let output = output.map_err(|error| format!("cannot run `{}`: {error}", self.0[0]))?;
        Ok(String::from_utf8_lossy(&[output.stderr, output.stdout].concat()).into_owned())
    }
}

/// Silicon's result lines. Output without them, or with fewer errors than it announces, is no answer.
pub(super) fn read(output: &str) -> Result<Expectation, String> {
    let is_result =
        |line: &&str| line.starts_with("Silicon found ") || line.starts_with("Silicon finished verification");
    let mut lines = output.lines().skip_while(|line| !is_result(line));
    let Some(result) = lines.next() else {
        let hint = output.lines().find(|line| !line.trim().is_empty() && !line.starts_with("Silicon "));
        return Err(format!("Silicon gave no result: {}", hint.unwrap_or("it printed nothing").trim()));
    };
    let mut texts: Vec<String> = Vec::new();
    for line in lines {
        let numbered = line.strip_prefix("  [").and_then(|rest| rest.split_once("] "));
        match (numbered.filter(|(index, _)| index.trim().parse() == Ok(texts.len())), texts.last_mut()) {
            (Some((_, text)), _) => texts.push(text.to_owned()),
            (None, Some(text)) if position(text).is_none() => {
                *text = format!("{text} {}", line.trim()).trim().to_owned()
            }
            (None, _) => {}
        }
    }
    let announced = result.strip_prefix("Silicon found ").map_or(Some(0), |rest| rest.split(' ').next()?.parse().ok());
    if announced != Some(texts.len()) {
        return Err("Silicon's output is cut short".to_owned());
    }
    let time = result.trim_end_matches([':', '.']).rsplit(' ').next().and_then(duration);
    Ok(Expectation { errors: texts.iter().map(|text| entry(text)).collect(), time, ..Expectation::default() })
}

fn entry(text: &str) -> Entry {
    let (message, line) = position(text).unwrap_or((text, 0));
    let error = ERRORS.iter().find(|(start, part, _)| message.starts_with(start) && message.contains(part));
    let error = error.map_or("typechecker.error", |it| it.2);
    let reason = REASONS.iter().find(|(part, _)| message.contains(part)).filter(|_| !error.ends_with(".error"));
    let id = reason.map_or(error.to_owned(), |reason| format!("{error}:{}", reason.1));
    Entry { id, line, message: message.to_owned() }
}

/// Splits `text (a.vpr@3.10--3.15)` into the text and the line.
fn position(text: &str) -> Option<(&str, u32)> {
    if let Some(message) = text.strip_suffix(" (<no position>)") {
        return Some((message, 0));
    }
    let (before, range) = text.strip_suffix(')')?.rsplit_once('@')?;
    Some((before.rsplit_once(" (")?.0, range.split('.').next()?.parse().ok()?))
}

/// `1.23s`, `01m:05s` or `01h:00m:05s`.
fn duration(text: &str) -> Option<Duration> {
    let part = |sum: f64, part: &str| {
        Some(sum * 60.0 + part.trim_end_matches(['h', 'm', 's']).replace(',', ".").parse::<f64>().ok()?)
    };
    Duration::try_from_secs_f64(text.split(':').try_fold(0.0, part)?).ok()
}
