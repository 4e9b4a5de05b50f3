//! The facts that a chain of shared unknowns ties to some terms.

use indexmap::IndexSet;

use super::names::generic;
use crate::state::{FactKind, Facts, State};
use crate::term::{Builtin, Op, Role, Sort, Symbol, Term};

/// With more unknowns than this, none beyond those shown gets a value.
const LEAVES: usize = 40;

pub(super) struct Slice {
    /// Without the parts that only our encoding needs.
    pub claims: Vec<Term>,
    /// What only makes triggers fire, unlocks a function's definition, or defines one of our symbols for all arguments.
    pub encoding: Vec<Term>,
    /// The claims that are not tied to the terms.
    pub others: Vec<Term>,
    unknowns: IndexSet<Term>,
}

impl Slice {
    pub(super) fn of(state: &State, roots: &[Term]) -> Slice {
        let (mut rest, mut encoding) = (Vec::new(), Vec::new());
        for fact in state.path.facts.since(&Facts::default()) {
            let claim = without_markers(&fact.term);
            let is_definition = fact.kind == FactKind::Definition && defines_for_all(&claim);
            let is_unrolling = is_definition && !claim.contains(&|it| matches!(it.op(), Op::App(Symbol::Fresh { .. })));
            if !claim.is_true() && !is_unrolling {
                rest.push((unknowns(&claim), Some(claim.clone()).filter(|_| !is_definition)));
            }
            encoding.extend((claim.is_true() || is_definition).then_some(fact.term));
        }
        let (mut claims, mut unknowns) = (Vec::new(), IndexSet::from_iter(roots.iter().flat_map(unknowns)));
        // A goal without unknowns fails because its path can be taken.
        let takes_all = unknowns.is_empty();
        loop {
            let count = rest.len();
            rest.retain(|(own, claim)| {
                let is_tied = takes_all || !own.is_disjoint(&unknowns);
                if is_tied {
                    unknowns.extend(own.iter().cloned());
                    claims.extend(claim.clone());
                }
                !is_tied
            });
            if rest.len() == count {
                return Slice { claims, encoding, others: rest.into_iter().filter_map(|it| it.1).collect(), unknowns };
            }
        }
    }

    /// With the conditions of the path's branches among the roots.
    pub(super) fn with_branches(state: &State, roots: &[Term]) -> Slice {
        if roots.iter().all(|it| unknowns(it).is_empty()) {
            return Slice::of(state, roots);
        }
        let branches = state.path.facts.since(&Facts::default()).into_iter().filter(|it| it.kind == FactKind::Branch);
        Slice::of(state, &Vec::from_iter(roots.iter().cloned().chain(branches.map(|it| it.term))))
    }

    pub(super) fn bears_on(&self, term: &Term) -> bool {
        !unknowns(term).is_disjoint(&self.unknowns)
    }

    pub(super) fn has_sort(&self, sort: &Sort) -> bool {
        self.unknowns.iter().any(|it| it.sort() == sort)
    }

    /// Those of the program's domains that it speaks of, without type arguments.
    pub(super) fn domain_functions(&self) -> impl Iterator<Item = &str> {
        self.unknowns.iter().filter_map(|it| match it.op() {
            Op::App(Symbol::Domain(name)) => Some(generic(name)),
            _ => None,
        })
    }

    pub(super) fn leaves(&self) -> impl Iterator<Item = &Term> {
        self.unknowns.iter().filter(|it| is_leaf(it) && self.unknowns.len() <= LEAVES)
    }
}

/// A definition that is no equation with one side named, as those of summaries and inverses.
fn defines_for_all(definition: &Term) -> bool {
    match (definition.op(), definition.args()) {
        (Op::Implies, [_, body]) => defines_for_all(body),
        (Op::And, parts) => parts.iter().all(defines_for_all),
        (op, _) => matches!(op, Op::Quantified { .. }),
    }
}

/// A variable or the value of a field.
pub(super) fn is_leaf(term: &Term) -> bool {
    match (term.op(), term.args()) {
        _ if matches!(term.sort(), Sort::Snapshot | Sort::ValueMap(_)) => false,
        (Op::Var(..) | Op::App(Symbol::Fresh { .. } | Symbol::Allocation(_) | Symbol::Wildcard { .. }), []) => true,
        _ => term.is(Builtin::Unwrap),
    }
}

/// The leaves, and one term for each function and value map that is applied to a bound variable.
fn unknowns(term: &Term) -> IndexSet<Term> {
    let (mut found, mut bound) = (IndexSet::new(), Vec::new());
    term.walk(&mut |part| {
        bound.extend(part.binder().into_iter().flat_map(|it| it.0).cloned());
        match part.op() {
            _ if is_leaf(part) && part.mentions(&bound) => {}
            _ if is_leaf(part) => found.extend([part.clone()].into_iter().chain(part.args().iter().filter_map(whole))),
            // A heap-dependent function may read whatever is cut from its snapshot.
            Op::App(Symbol::Fresh { .. }) if *part.sort() == Sort::Snapshot => found.extend(whole(part)),
            _ if matches!(part.sort(), Sort::ValueMap(_)) => _ = found.insert(part.clone()),
            Op::App(symbol @ (Symbol::Domain(_) | Symbol::Function(..) | Symbol::Fresh { .. })) => {
                _ = found.insert(Term::app(symbol.clone(), [], Sort::Snapshot))
            }
            _ => {}
        }
        !is_leaf(part)
    });
    found
}

/// The snapshot that this is a part of.
fn whole(snapshot: &Term) -> Option<Term> {
    match snapshot.args() {
        [] => matches!(snapshot.op(), Op::App(Symbol::Fresh { .. })).then(|| snapshot.clone()),
        [outer] if *outer.sort() == Sort::Snapshot => whole(outer),
        _ => None,
    }
}

/// The fact without what only our encoding needs: mentions, triggers, ages and the shapes of snapshots.
fn without_markers(fact: &Term) -> Term {
    match (fact.op(), fact.args()) {
        (Op::And | Op::Or, parts) => fact.rebuild(parts.iter().map(without_markers).collect()),
        (Op::Implies, [guard, body]) => guard.implies(&without_markers(body)),
        (Op::Ite, [test, then, otherwise]) => test.ite(&without_markers(then), &without_markers(otherwise)),
        (Op::Quantified { .. }, [rest @ .., body]) => fact.rebuild([rest, &[without_markers(body)]].concat()),
        (Op::App(Symbol::PredicateTrigger(_) | Symbol::Function(_, Role::Precondition | Role::Stateless)), _) => {
            Term::bool(true)
        }
        (Op::Eq, [left, _]) if *left.sort() == Sort::Snapshot => Term::bool(true),
        (_, operands) if fact.is(Builtin::Mention) || operands.iter().any(|it| it.is(Builtin::Birth)) => {
            Term::bool(true)
        }
        _ => fact.clone(),
    }
}
