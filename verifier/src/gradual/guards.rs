//! Telling, at run time, the paths that need a step from the others that reach its point.

use germanium_ir::{BinOp, Expr, ExprKind, Span};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::state::{Trail, Turn};

/// The part of the tree of trails that leads to one point.
#[derive(Default)]
pub(super) struct Visits {
    children: FxHashMap<usize, Vec<Trail>>,
    known: FxHashSet<usize>,
}

/// Fails with the span of a condition that a run cannot evaluate.
type Guard = Result<Expr, Span>;

impl Visits {
    pub(super) fn add(&mut self, trail: &Trail) {
        for prefix in trail.prefixes() {
            let Some((_, before)) = prefix.last().filter(|_| self.known.insert(prefix.id())) else { break };
            self.children.entry(before.id()).or_default().push(prefix.clone());
        }
    }

    /// A formula that holds exactly on the paths that extend one of `needing`. It reads a captured condition only where
    /// the run has just passed it.
    pub(super) fn guard(&self, needing: &FxHashSet<usize>) -> Guard {
        self.guard_below(&Trail::default(), needing, true)
    }

    /// If the subtree is `complete`, every run that took this trail and reaches the point is in it.
    fn guard_below(&self, trail: &Trail, needing: &FxHashSet<usize>, complete: bool) -> Guard {
        let children = self.children.get(&trail.id()).map_or(&[][..], Vec::as_slice);
        if needing.contains(&trail.id()) || children.is_empty() {
            return Ok(Expr::bool(needing.contains(&trail.id()), Span::NONE));
        }
        // A join takes runs out of the subtrees beside it, that of an earlier join included.
        let is_join = |child: &Trail| matches!(child.last(), Some((Turn::Joined(_), _)));
        let is_complete = |child: &Trail| complete && !children.iter().any(|it| is_join(it) && it.id() != child.id());
        let guards = children
            .iter()
            .map(|child| self.guard_below(child, needing, is_complete(child)))
            .collect::<Result<Vec<_>, _>>()?;
        if complete && guards.iter().all(|guard| *guard == guards[0]) {
            return Ok(guards[0].clone());
        }
        let needed = children.iter().zip(guards).filter(|(_, guard)| *guard.kind() != ExprKind::Bool(false));
        let cases =
            needed.map(|(child, guard)| Ok(both(took(child, trail.len())?, guard))).collect::<Result<Vec<_>, _>>()?;
        Ok(Expr::any(cases, Span::NONE))
    }
}

/// That a run took the turns of this trail after the first `skipped`.
fn took(trail: &Trail, skipped: usize) -> Guard {
    let turn = |(index, turn): (usize, &Turn)| match turn {
        Turn::Side(side) => side
            .capture
            .as_ref()
            .map(|it| if side.taken { it.clone() } else { it.negated() })
            .ok_or(side.condition.span()),
        Turn::Joined([a, b]) => Ok(Expr::any([took(a, skipped + index)?, took(b, skipped + index)?], Span::NONE)),
    };
    Ok(Expr::all(
        trail.turns_after(skipped).into_iter().enumerate().map(turn).collect::<Result<Vec<_>, _>>()?,
        Span::NONE,
    ))
}

fn both(first: Expr, second: Expr) -> Expr {
    if *second.kind() == ExprKind::Bool(true) { first } else { Expr::boolean(BinOp::And, first, second, Span::NONE) }
}
