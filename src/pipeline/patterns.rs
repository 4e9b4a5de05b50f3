//! The patterns that include and exclude methods.

use regex_lite::Regex;

use crate::{Diagnostic, Patterns};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Side {
    Include,
    Exclude,
}

/// The pattern, in the first of its readings that matches one of the `methods`. An error has no full stop.
pub(super) fn read(
    text: &str,
    side: Side,
    syntax: Patterns,
    methods: &[String],
    warnings: &mut Vec<Diagnostic>,
) -> Result<Regex, String> {
    let mut warn = |what: &str| {
        let verb = if side == Side::Include { "include" } else { "exclude" };
        warnings.push(Diagnostic::doubt(&format!("The pattern `{text}` of the methods to {verb} {what}")));
    };
    let matches = |regex: &Regex| methods.iter().any(|name| regex.is_match(name));
    let has_wildcards = (syntax, side) == (Patterns::Silicon, Side::Include);
    let proper = if has_wildcards { wildcards(text) } else { whole(text) };
    // No name has a dot, so one among wildcards shows that a regular expression was meant.
    let is_meant_as_regex = has_wildcards && text.contains('.');
    if !is_meant_as_regex && proper.as_ref().is_ok_and(matches) {
        return proper;
    }
    let lenient = (syntax == Patterns::Silicon).then(|| whole(&text.replace('*', ".*")).ok()).flatten();
    if let Some(regex) = lenient.clone().filter(matches) {
        warn("is read as a regular expression in which `*` is any text, unlike in Silicon");
        return Ok(regex);
    }
    let regex = lenient.map_or(proper, Ok).map_err(|why| format!("`{text}` is no regular expression: {why}"))?;
    warn("matches none");
    Ok(regex)
}

/// Silicon lets `?` stand for no character too, and leaves the other operators of regular expressions as they are.
fn wildcards(text: &str) -> Result<Regex, String> {
    whole(&text.replace('.', r"\.").replace('$', r"\$").replace('?', ".?").replace('*', ".*"))
}

fn whole(regex: &str) -> Result<Regex, String> {
    Regex::new(&format!("^(?:{regex})$")).map_err(|error| error.to_string())
}
