//! Whether a counterexample is real.
//!
//! With quantifiers about, Z3 never says that it has a model: it only fails to refute a candidate. A candidate does meet
//! the facts of the theories that Z3 decides. Each other fact that bears on the goal must be proved from the values.

use germanium_ir::ExprKind;
use indexmap::IndexSet;

use crate::rules::Executor;
use crate::solver::Effort;
use crate::state::{Facts, PathCondition, State};
use crate::term::{Builtin, Op, Role, Sort, Symbol, Term};

/// With more unknowns than this, none beyond those shown gets a value.
const LEAVES: usize = 40;

/// The facts that a chain of shared unknowns ties to some terms.
pub(super) struct Slice {
    facts: Vec<Term>,
    /// What the facts say only to make triggers fire, or to unlock a function's definition.
    markers: Vec<Term>,
    unknowns: IndexSet<Term>,
}

impl Slice {
    pub(super) fn of<'t>(state: &State, roots: impl Iterator<Item = &'t Term>) -> Slice {
        let (mut rest, mut markers) = (Vec::new(), Vec::new());
        for fact in state.path.facts.since(&Facts::default()) {
            let claim = without_markers(&fact.term);
            match claim.is_true() {
                true => markers.push(fact.term),
                false => rest.push((unknowns(&claim), claim)),
            }
        }
        let mut slice = Slice { facts: Vec::new(), markers, unknowns: roots.flat_map(unknowns).collect() };
        // A goal without unknowns fails because its path can be taken.
        let takes_all = slice.unknowns.is_empty();
        while let Some(index) = rest.iter().position(|it| takes_all || !it.0.is_disjoint(&slice.unknowns)) {
            let (unknowns, fact) = rest.remove(index);
            slice.unknowns.extend(unknowns);
            slice.facts.push(fact);
        }
        slice
    }

    pub(super) fn bears_on(&self, term: &Term) -> bool {
        !unknowns(term).is_disjoint(&self.unknowns)
    }

    pub(super) fn leaves(&self) -> impl Iterator<Item = &Term> {
        self.unknowns.iter().filter(|it| is_leaf(it) && self.unknowns.len() <= LEAVES)
    }

    /// The numbers that the program's functions give in these facts, such as the length of an array.
    pub(super) fn applications(&self) -> IndexSet<&Term> {
        let mut found = IndexSet::new();
        for fact in &self.facts {
            let mut bound = Vec::new();
            fact.walk(&mut |it| {
                bound.extend(it.binder().into_iter().flat_map(|it| it.0).cloned());
                let is_own = matches!(it.op(), Op::App(Symbol::Domain(_) | Symbol::Function(_, Role::Full)));
                found.extend((is_own && *it.sort() == Sort::Int && !it.mentions(&bound)).then_some(it));
                true
            });
        }
        found
    }
}

impl Executor<'_, '_> {
    /// Whether a value for it may be chosen, rather than having to follow from others.
    pub(super) fn is_free(&self, term: &Term) -> bool {
        let is_opaque = matches!(term.op(), Op::App(Symbol::Domain(_) | Symbol::Function(..))) && !self.is_hard(term);
        is_leaf(term) || is_opaque
    }

    pub(super) fn confirms(&mut self, state: &State, slice: &Slice, pins: Vec<Term>) -> bool {
        let has_body = |id| {
            let name = &self.context.resources.get(id).name;
            self.context.members.predicates.get(&**name).is_some_and(|it| it.body.is_some())
        };
        let mut folded = state.heap.iter().filter(|(id, _)| has_body(*id)).map(|it| it.1);
        if folded.any(|it| {
            !it.quantified.is_empty() || it.chunks.iter().flat_map(|it| &it.args).any(|it| slice.bears_on(it))
        }) {
            return false;
        }
        let (hard, easy): (Vec<&Term>, _) = slice.facts.iter().partition(|fact| fact.contains(&|it| self.is_hard(it)));
        let mut path = PathCondition::default();
        easy.into_iter().chain(&slice.markers).chain(&pins).for_each(|it| path.assume(it.clone()));
        hard.into_iter().all(|fact| path.knows(fact) || self.solver.proves(&path.facts, fact, Effort::Split))
    }

    /// Whether Z3 may overlook something that is known of this term.
    fn is_hard(&self, term: &Term) -> bool {
        match term.op() {
            Op::Quantified { .. } => true,
            Op::Mul => !term.args().iter().any(Term::is_literal),
            Op::Div | Op::Mod => !term.args()[1].is_literal(),
            Op::App(Symbol::Function(name, _)) => {
                let function = self.context.functions.get(name).function;
                function.body.is_some() || !function.posts.is_empty() || self.has_axiom(name)
            }
            Op::App(Symbol::Domain(name)) => name.split('[').next().is_some_and(|it| self.has_axiom(it)),
            _ => term.sort().is_collection(),
        }
    }

    fn has_axiom(&self, name: &str) -> bool {
        let mut axioms = self.context.program.domains.iter().flat_map(|it| &it.axioms);
        axioms.any(|axiom| {
            axiom.body.contains(&|it| {
                matches!(it.kind(), ExprKind::DomainApp { function, .. } | ExprKind::App { function, .. } if **function == *name)
            })
        })
    }
}

/// A variable or the value of a field.
fn is_leaf(term: &Term) -> bool {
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
            _ if is_leaf(part) => found.extend((!part.mentions(&bound)).then(|| part.clone())),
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
