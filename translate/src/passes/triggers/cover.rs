//! From candidates to sets of terms that mention every variable.

use germanium_ir::{Expr, ExprKind, Span, Type};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Triggers;
use super::candidates::Candidate;

/// n candidates can cover k variables in n^k ways. The search keeps what it has found after so many steps.
const MAX_STEPS: usize = 200_000;
const MAX_SETS: usize = 10_000;

/// The sets that need no extra variables, or else a set that needs the fewest.
pub(super) fn choose(var_count: usize, candidates: &[Candidate]) -> Option<Triggers> {
    let terms = Terms::of(candidates);
    let mut search = Search { candidates, terms: &terms, chosen: Vec::new(), sets: Vec::new(), steps: 0 };
    search.extend(0, &vec![false; var_count]);
    let sets = search.sets;

    let extra = |set: &Vec<usize>| set.iter().flat_map(|&it| &candidates[it].extra).cloned().collect::<Vec<_>>();
    let exprs = |set: &Vec<usize>| set.iter().map(|&it| candidates[it].term.clone()).collect::<Vec<_>>();
    let plain: Vec<&Vec<usize>> = sets.iter().filter(|set| extra(set).is_empty()).collect();
    // Each candidate has extra variables of its own, so sets can share them only by sharing those candidates.
    let group = if plain.is_empty() {
        let fewest = extra(sets.iter().rev().min_by_key(|set| extra(set).len())?);
        sets.iter().filter(|set| extra(set) == fewest).collect()
    } else {
        plain
    };
    Some(Triggers { extra: extra(group[0]), sets: terms.strongest(&group).into_iter().map(exprs).collect() })
}

struct Search<'a> {
    candidates: &'a [Candidate],
    terms: &'a Terms,
    chosen: Vec<usize>,
    sets: Vec<Vec<usize>>,
    steps: usize,
}

impl Search<'_> {
    /// Finds the sets that go on with candidates from `first` on, each adding a variable and none inside another.
    fn extend(&mut self, first: usize, covered: &[bool]) {
        if covered.iter().all(|&it| it) {
            return self.sets.push(self.chosen.clone());
        }
        let mut tried = FxHashSet::default();
        for (index, candidate) in self.candidates.iter().enumerate().skip(first) {
            self.steps += 1;
            if self.steps > MAX_STEPS || self.sets.len() >= MAX_SETS {
                return;
            }
            let nested = |&other: &usize| self.terms.contains(index, other) || self.terms.contains(other, index);
            let adds_variable = candidate.covers.iter().any(|&var| !covered[var]);
            if adds_variable && tried.insert(self.terms.ids[index]) && !self.chosen.iter().any(nested) {
                let mut covered = covered.to_vec();
                candidate.covers.iter().for_each(|&var| covered[var] = true);
                self.chosen.push(index);
                self.extend(index + 1, &covered);
                self.chosen.pop();
            }
        }
    }
}

/// The candidates' terms by number, so that equality and containment are quick.
struct Terms {
    ids: Vec<usize>,
    /// For each candidate, the numbers of its proper subterms.
    subterms: Vec<FxHashSet<usize>>,
}

impl Terms {
    fn of(candidates: &[Candidate]) -> Terms {
        fn number(expr: &Expr, table: &mut FxHashMap<(ExprKind, Type), usize>, inside: &mut FxHashSet<usize>) -> usize {
            let shape = expr.kind().map_children(|child| {
                let id = number(child, table, inside);
                inside.insert(id);
                Expr::int(id, Span::NONE)
            });
            let next = table.len();
            *table.entry((shape, expr.ty().clone())).or_insert(next)
        }
        let mut table = FxHashMap::default();
        let mut subterms = vec![FxHashSet::default(); candidates.len()];
        let ids =
            candidates.iter().zip(&mut subterms).map(|(it, inside)| number(&it.term, &mut table, inside)).collect();
        Terms { ids, subterms }
    }

    fn contains(&self, outer: usize, inner: usize) -> bool {
        self.subterms[outer].contains(&self.ids[inner])
    }

    /// Leaves out each set whose terms all lie inside the terms of another.
    fn strongest<'s>(&self, sets: &[&'s Vec<usize>]) -> Vec<&'s Vec<usize>> {
        let heads: FxHashSet<usize> = sets.iter().map(|set| self.ids[set[0]]).collect();
        let mut around: FxHashMap<usize, Vec<&Vec<usize>>> = FxHashMap::default();
        for &set in sets {
            for inner in set.iter().flat_map(|&term| &self.subterms[term]).filter(|it| heads.contains(it)) {
                around.entry(*inner).or_default().push(set);
            }
        }
        let is_weaker = |set: &Vec<usize>| {
            let mut others = around.get(&self.ids[set[0]]).into_iter().flatten();
            others.any(|other| set.iter().all(|&inner| other.iter().any(|&outer| self.contains(outer, inner))))
        };
        sets.iter().copied().filter(|set| !is_weaker(set)).collect()
    }
}
