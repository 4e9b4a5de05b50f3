//! Decides at which level each specification gains a `?`, and each of its conjuncts is then left out.

use super::Theme;
use super::generate::FORGET;
use super::syntax::{Formula, Level, Program, Spec, Stmt};
use super::visit::{each_conjunction, each_stmt};
use crate::dice::Dice;

pub(super) const WEAKEST: Level = 2;

pub(super) fn weaken(program: &mut Program, theme: Theme, dice: &mut Dice) {
    // The percentages of predicates and of contracts that each level weakens.
    let (predicates, contracts) = match theme {
        Theme::Hiding => (90, 3),
        Theme::Aliasing | Theme::Branching => (10, 70),
        Theme::Mixed => dice.one_of([(80, 15), (25, 25), (10, 50), (50, 85)]),
    };
    program.predicates.iter_mut().for_each(|predicate| weaken_spec(&mut predicate.body, predicates, dice));
    for method in &mut program.methods {
        weaken_spec(&mut method.pre, contracts, dice);
        weaken_spec(&mut method.post, contracts, dice);
        each_stmt(&mut method.body, &mut |stmt| match stmt {
            Stmt::While { invariant, .. } => weaken_spec(invariant, contracts, dice),
            Stmt::Assert(spec) => weaken_spec(spec, 5, dice),
            _ => {}
        });
    }
    program.methods[FORGET].pre.imprecise_from = Some(1);
    program.methods[FORGET].post.imprecise_from = Some(1);
}

fn weaken_spec(spec: &mut Spec, percent: usize, dice: &mut Dice) {
    spec.imprecise_from = (1..=WEAKEST).find(|_| dice.chance(percent));
    let Some(first) = spec.imprecise_from else { return };
    let loss = dice.one_of([0, 50, 50, 100, 100]);
    each_conjunction(&mut spec.conjuncts, &mut |conjuncts| {
        for conjunct in conjuncts {
            if let Some(level) = (first..=WEAKEST).find(|_| dice.chance(loss)) {
                *conjunct = Formula::Until(level, Box::new(conjunct.clone()));
            }
        }
    });
}
