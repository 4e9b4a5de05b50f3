//! Which failures are errors. One is forgiven if its path went through a split, made in an imprecise state, whose other
//! side is feasible and does not fail: the missing part of the specification may well rule the failing side out.

use crate::outcome::Failed;
use crate::state::Side;

impl Failed {
    pub(crate) fn may_be_forgiven(&self) -> bool {
        self.checked && self.trail.sides().any(|side| side.excusable)
    }

    pub(crate) fn forgiven(self) -> Failed {
        Failed { excused: true, counted: false, ..self }
    }
}

/// Divides the failures, which keep their order, into errors and forgiven ones.
pub(crate) fn forgive(failures: Vec<Failed>) -> (Vec<Failed>, Vec<Failed>) {
    let paths: Vec<Vec<&Side>> = failures.iter().map(|failed| failed.trail.sides().collect()).collect();
    let errors =
        standing(&failures, &paths, (0..failures.len()).filter(|&index| !failures[index].excused).collect(), 0);
    let (errors, forgiven): (Vec<_>, Vec<_>) =
        failures.into_iter().enumerate().partition(|(index, _)| errors.contains(index));
    (errors.into_iter().map(|it| it.1).collect(), forgiven.into_iter().map(|it| it.1).collect())
}

/// Of failures that share their first `depth` turns, those that no later split excuses.
fn standing(failures: &[Failed], paths: &[Vec<&Side>], group: Vec<usize>, depth: usize) -> Vec<usize> {
    let (mut errors, mut deeper): (Vec<usize>, Vec<usize>) =
        group.into_iter().partition(|&index| paths[index].len() == depth);
    while let Some(&first) = deeper.first() {
        let split = paths[first][depth].split;
        let (here, elsewhere): (Vec<usize>, Vec<usize>) =
            deeper.into_iter().partition(|&index| paths[index][depth].split == split);
        let (taken, not_taken) = here.into_iter().partition(|&index| paths[index][depth].taken);
        let sides = [taken, not_taken].map(|side| standing(failures, paths, side, depth + 1));
        let one_side_succeeds = sides.iter().any(Vec::is_empty);
        let is_excused = |index: usize| one_side_succeeds && failures[index].checked && paths[index][depth].excusable;
        errors.extend(sides.into_iter().flatten().filter(|&index| !is_excused(index)));
        deeper = elsewhere;
    }
    errors
}
