//! The same properties on generated Viper, with `old`, functions, fractions and quantifiers.
//!
//! Programs are proposed at random, and the lines at which the most precise version does not verify are mended or left out.

mod expr;
mod generate;
mod text;

use germanium_translate::Language;

use self::text::{Text, WEAKEST};
use super::{Settings, properties};
use crate::dice::Dice;
use crate::search::{self, Tally, Violation};
use crate::subject::Subject;

/// How often a proposal is mended before it is taken as it is.
const REPAIRS: usize = 5;

/// What each feature is counted as, and what shows it in the text.
const FEATURES: [(&str, &[&str]); 4] = [
    ("programs: with `old`", &["old(", "old["]),
    ("programs: with functions", &["function "]),
    ("programs: with fractions", &["1/", "3/", ".v, wildcard", ".w, wildcard"]),
    ("programs: with quantifiers", &["forall ", "exists "]),
];

/// Checks all properties on the programs of a seed.
pub fn examine(seed: u64, settings: Settings, tally: &mut Tally) -> Result<(), Violation> {
    search::examine(seed, generate, settings.shrink, tally, |text: &Text, tally| {
        let texts = versions(text);
        for (feature, signs) in FEATURES {
            texts.iter().for_each(|text| tally.count_if(feature, signs.iter().any(|sign| text.contains(sign))));
        }
        properties::check(Language::Viper, &texts, false, settings.native, tally)
    })
}

/// The programs of a seed, the most precise first.
pub fn programs(seed: u64) -> Vec<String> {
    versions(&search::case_of(seed, generate))
}

fn versions(text: &Text) -> Vec<String> {
    let mut texts = Vec::from_iter((0..=WEAKEST).map(|level| text.at(level)));
    texts.dedup();
    texts
}

fn generate(dice: &mut Dice) -> Text {
    let mut text = generate::program(dice);
    for round in 0..REPAIRS {
        // A refusal is for the properties to report.
        let Ok(subject) = Subject::verify(Language::Viper, &text.at(0)) else { break };
        let errors = subject.members.iter().filter_map(|member| subject.errors(member).into_iter().next());
        let mut lines = Vec::from_iter(errors.map(|(_, line)| line as usize - 1));
        if lines.is_empty() {
            break;
        }
        lines.sort_unstable();
        lines.dedup();
        lines.into_iter().rev().for_each(|line| text.mend(line, dice.chance(10 + 25 * round)));
    }
    text
}
