//! The last statement of a method, which fails in some world.

use super::expr::{REFS, equation};
use super::{Generator, Theme, value, values};
use crate::viper::oracle::{End, ONE, Value, World};
use crate::viper::source;

impl Generator<'_> {
    pub(super) fn falsehood(&mut self, worlds: &[World]) -> String {
        let misses = if matches!(self.theme, Theme::Jumps | Theme::Wands) { 50 } else { 15 };
        let near_miss = if self.dice.chance(misses) { (0..8).find_map(|_| self.near_miss(worlds)) } else { None };
        near_miss.unwrap_or_else(|| format!("assert !({})", self.portrait(worlds).join(" && ")))
    }

    /// An ordinary statement, which happens to fail.
    fn near_miss(&mut self, worlds: &[World]) -> Option<String> {
        let kind =
            self.dice.pick(self.theme.signature()).filter(|_| self.dice.chance(60)).unwrap_or_else(|| self.kind());
        let stmt = self.within(|_| {}, |this| this.propose(kind, worlds))?;
        let block = source::block(&stmt);
        worlds.iter().any(|world| world.clone().exec(&block) == Err(End::Fails)).then_some(stmt)
    }

    /// All that can be said of one world. A verifier that has got any of it wrong thinks that world impossible.
    fn portrait(&mut self, worlds: &[World]) -> Vec<String> {
        let mut subjects = ["a == b", "a == c", "b == c", "d == a", "flag", "n"].map(str::to_owned).to_vec();
        if self.quantified > 0 {
            subjects.extend(REFS.iter().flat_map(|var| ["s", "t"].map(|set| format!("{var} in {set}"))));
        }
        subjects.extend(self.scope.locals.iter().cloned());
        let witness = self.any(worlds);
        let mut reads: Vec<String> = (0..5).filter_map(|_| self.observable(witness)).collect();
        reads.extend(self.claims.iter().filter(|it| self.is_in_scope(it)).cloned());
        reads.sort();
        reads.dedup();
        // What cannot even be evaluated would say nothing about values.
        subjects.extend(reads.into_iter().filter(|it| values(worlds, it).is_some()));
        let mut facts: Vec<_> = subjects.iter().filter_map(|it| equation(it, &value(witness, it)?)).collect();

        let mut resources: Vec<String> =
            REFS[..3].iter().flat_map(|var| [format!("{var}.f"), format!("{var}.g")]).collect();
        resources.extend(
            (0..4).map(|_| self.resource(witness, 60)).filter(|it| !it.args[0].contains('.')).map(|it| it.to_string()),
        );
        resources.extend(self.known_wand().map(|it| it.text()));
        resources.sort();
        resources.dedup();
        facts.extend(resources.iter().filter_map(|it| amount_of(&format!("perm({it})"), witness)));
        facts
    }
}

/// Exactly, or between two neighbouring fractions if there is a wildcard in it.
fn amount_of(amount: &str, world: &World) -> Option<String> {
    const PARTS: i128 = 128;
    let Value::Number(held) = value(world, amount)? else { return None };
    Some(match (held / (ONE / PARTS), held % (ONE / PARTS)) {
        (0, 0) => format!("{amount} == none"),
        (parts, 0) => format!("{amount} == {parts}/{PARTS}"),
        (parts, _) => format!("{parts}/{PARTS} < {amount} && {amount} < {}/{PARTS}", parts + 1),
    })
}
