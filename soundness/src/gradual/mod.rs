//! The soundness theorem and the gradual guarantee, on generated GVL_C0 and C0.
//!
//! A case is a correct, fully specified program or a mutant of one, together with two successive weakenings of it.

pub mod course;
mod generate;
mod model;
mod mutate;
mod print;
mod properties;
mod shrink;
mod syntax;
pub mod viper;
mod visit;
mod weaken;

use germanium_translate::Language;
pub use properties::check_weakenings;

use self::syntax::{Level, Program, Stmt};
use crate::dice::Dice;
use crate::search::{self, Tally, Violation};

#[derive(Clone, Copy, Debug, Default)]
pub struct Settings {
    /// Whether to compile a run of each program with `cc` too.
    pub native: bool,
    pub shrink: bool,
}

/// Checks all properties on the programs of a seed.
pub fn examine(seed: u64, settings: Settings, tally: &mut Tally) -> Result<(), Violation> {
    search::examine(seed, Case::generate, settings.shrink, tally, |case: &Case, tally| {
        case.count_features(tally);
        let texts = case.texts();
        properties::check(case.language(), &texts, case.is_correct(), settings.native, tally)
    })
}

/// The programs of a seed, the most precise first, and their file ending.
pub fn programs(seed: u64) -> (Vec<String>, &'static str) {
    let case = search::case_of(seed, Case::generate);
    (case.texts(), if case.program.is_c0 { "c0" } else { "gvl" })
}

/// What a case dwells on. Some faults need several things to coincide, which independent choices would rarely give.
#[derive(Clone, Copy, PartialEq)]
enum Theme {
    Mixed,
    /// Predicates hide a `?` behind precise contracts, and code writes what an exclusion frame should withhold.
    Hiding,
    /// Preconditions lose the permissions that kept two parameters apart, and callers pass one object for both.
    Aliasing,
    /// Paths differ in what they know, and so in the checks that they need.
    Branching,
}

#[derive(Clone, Debug)]
struct Case {
    program: Program,
    levels: Vec<Level>,
    is_mutant: bool,
}

impl search::Case for Case {
    fn reductions(&self) -> Vec<Case> {
        let fewer_levels = (0..self.levels.len()).filter(|_| self.levels.len() > 1).map(|index| {
            let mut case = self.clone();
            case.levels.remove(index);
            case
        });
        let smaller = shrink::reductions(&self.program).into_iter();
        fewer_levels.chain(smaller.map(|program| Case { program, levels: self.levels.clone(), ..*self })).collect()
    }
}

impl Case {
    fn generate(dice: &mut Dice) -> Case {
        let theme =
            dice.weighted(&[(4, Theme::Mixed), (2, Theme::Hiding), (2, Theme::Aliasing), (2, Theme::Branching)]);
        let (mut program, is_mutant) = (generate::program(theme, dice), dice.chance(80));
        if is_mutant {
            mutate::mutate(&mut program, theme, dice);
        }
        weaken::weaken(&mut program, theme, dice);
        // Without a `?`, a mutant is often simply refused.
        let first = Level::from(is_mutant && dice.chance(70));
        if is_mutant && dice.chance(if theme == Theme::Branching { 50 } else { 10 }) {
            mutate::spoil_arms(&mut program, dice);
        }
        Case { program, levels: (first..=weaken::WEAKEST).collect(), is_mutant }
    }

    fn texts(&self) -> Vec<String> {
        let mut texts: Vec<String> = self.levels.iter().map(|&level| print::print(&self.program, level)).collect();
        texts.dedup();
        texts
    }

    fn language(&self) -> Language {
        if self.program.is_c0 { Language::C0 } else { Language::Gvl }
    }

    /// Whether the first program must verify. Shrinking may have broken it, so the model is asked again.
    fn is_correct(&self) -> bool {
        !self.is_mutant && self.levels[0] == 0 && model::accepts(&self.program)
    }

    fn count_features(&self, tally: &mut Tally) {
        let (program, reachable) = (&self.program, self.program.reachable());
        let methods = || program.methods.iter().enumerate().filter(|&(index, _)| reachable[index]);
        let has = |test: fn(&Stmt) -> bool| methods().any(|(_, it)| visit::any_stmt(&it.body, &mut |stmt| test(stmt)));
        let conditionals = |body: &[Stmt]| body.iter().filter(|stmt| matches!(stmt, Stmt::If(..))).count();
        tally.count("cases");
        tally.count_if("cases: mutants", self.is_mutant);
        tally.count_if("cases: with a loop", has(|stmt| matches!(stmt, Stmt::While { .. })));
        tally.count_if("cases: with a fold", has(|stmt| matches!(stmt, Stmt::Fold(_))));
        tally.count_if("cases: with an early return", has(|stmt| *stmt == Stmt::Return));
        tally.count_if("cases: with recursion", methods().any(|(index, method)| method.calls(index)));
        tally.count_if("cases: with four conditionals in a row", methods().any(|(_, it)| conditionals(&it.body) >= 4));
    }
}
