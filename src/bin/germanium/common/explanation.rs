//! The words for an explanation that the terminal and the editor share.

use germanium::{Certainty, Diagnostic, Explanation, Location, Quantifier};

/// How many of the permissions that are held are listed.
const HELD: usize = 12;

/// The notes on a failed proof, but for its causes and fixes: each a name and some lines.
pub(crate) fn notes(diagnostic: &Diagnostic) -> Vec<(&'static str, Vec<String>)> {
    let none = Explanation::default();
    let Explanation { held, certainty, instances, matching_loop, .. } =
        diagnostic.explanation.as_deref().unwrap_or(&none);
    let values = Vec::from_iter(diagnostic.counterexample.iter().map(|it| format!("{} = {}", it.name, it.value)));
    let values_name = match certainty {
        Some(Certainty::Refuted) => "counterexample, confirmed",
        _ => "counterexample, only the solver's guess",
    };
    let verdict = match (certainty, diagnostic.given_up) {
        (_, Some(limit)) => Some(("given up", limit.advice())),
        (Some(Certainty::Unknown), _) if held.is_none() => Some(match values.is_empty() {
            true => (
                "unknown",
                "neither proved nor refuted. If it is true, the proof needs a lemma or an assertion on the way.",
            ),
            false => {
                ("unknown", "neither proved nor refuted. If these values cannot occur, the proof has to be told why.")
            }
        }),
        _ => None,
    };
    let mut notes = Vec::from_iter(held.as_ref().map(|held| ("held", listed(held))));
    notes.extend(verdict.map(|(name, text)| (name, vec![text.to_owned()])));
    notes.push((
        "most instances",
        instances.iter().map(|it| format!("{} of {}", it.count, quantifier(&it.quantifier))).collect(),
    ));
    notes.push(("matching loop", cycle(matching_loop)));
    notes.push((values_name, values));
    notes.retain(|it| !it.1.is_empty());
    notes
}

fn listed(held: &[String]) -> Vec<String> {
    let mut lines = Vec::from_iter(held.iter().take(HELD).cloned());
    lines.extend((held.len() > HELD).then(|| "and more".to_owned()));
    lines.extend(held.is_empty().then(|| "nothing".to_owned()));
    lines
}

fn cycle(quantifiers: &[Quantifier]) -> Vec<String> {
    let link = |(index, it)| format!("{}{}", if index == 0 { "" } else { "triggers " }, quantifier(it));
    let mut lines = Vec::from_iter(quantifiers.iter().enumerate().map(link));
    match quantifiers.len() {
        0 => {}
        1 => lines[0] += " triggers itself",
        _ => lines.push("triggers the first again".to_owned()),
    }
    lines
}

pub(crate) fn quantifier(it: &Quantifier) -> String {
    let place = |at: &Location| {
        format!(" ({}:{}:{})", at.file.file_name().unwrap_or_default().display(), at.start.line, at.start.column)
    };
    format!("{}{}", it.text, it.location.as_ref().map(place).unwrap_or_default())
}
