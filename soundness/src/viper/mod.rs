//! Precise Viper: a program that a concrete execution refutes does not verify, and no verdict depends on what
//! should not matter.

mod answer;
mod generate;
mod invariance;
mod oracle;
mod refutation;
mod shrink;
mod source;

use std::io;
use std::path::Path;

use self::generate::Theme;
pub use self::invariance::INVARIANCES;
pub use self::refutation::is_refuted;
use self::source::Source;
use crate::dice::Dice;
use crate::search::{self, Property, Tally, Violation};

/// Checks `Refutation`, or one of the [`INVARIANCES`], on the program of a seed.
pub fn examine(property: Property, seed: u64, shrink: bool, tally: &mut Tally) -> Result<(), Violation> {
    let generate = |dice: &mut Dice| {
        let twins = generate::program(Theme::of(property, seed), dice);
        if property == Property::Refutation || dice.chance(65) { twins.wrong } else { twins.mended }
    };
    search::examine(seed, generate, shrink, tally, |source, tally| match property {
        Property::Refutation => refutation::check(source, tally),
        _ => invariance::check(property, source, seed, tally),
    })
}

/// Checks one of the [`INVARIANCES`] on a file. The seed chooses how it is changed.
pub fn examine_file(
    property: Property,
    path: &Path,
    seed: u64,
    shrink: bool,
    tally: &mut Tally,
) -> io::Result<Result<(), Violation>> {
    let source = Source { path: path.to_owned(), text: String::from_utf8_lossy(&std::fs::read(path)?).into_owned() };
    let test = |source: &Source, tally: &mut Tally| invariance::check(property, source, seed, tally);
    Ok(search::examine(seed, |_| source.clone(), shrink, tally, test))
}

/// The wrong program of a seed.
pub fn program(seed: u64) -> String {
    search::case_of(seed, |dice| generate::program(Theme::of(Property::Refutation, seed), dice).wrong).text
}
