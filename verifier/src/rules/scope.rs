//! Scopes: parts of an expression that are evaluated under a guard or a binder, after which the path is one again.

use germanium_ir::Expr;

use super::{Executor, Failed, Forked, Result, Stop};
use crate::state::{Env, Fact, FactKind, Facts, Heap, State};
use crate::term::Term;

/// What to go back to when a scope closes.
pub(crate) struct Scope {
    facts: Facts,
    depth: u32,
    heap: Heap,
    conditions: usize,
}

impl State {
    pub(crate) fn open(&mut self) -> Scope {
        let (facts, heap, conditions) = (self.path.facts.clone(), self.heap.clone(), self.recording.conditions.len());
        self.path.depth += 1;
        Scope { facts, depth: self.path.depth - 1, heap, conditions }
    }

    /// Leaves the scope, and returns what was learnt in it.
    pub(crate) fn close(&mut self, scope: Scope) -> Vec<Fact> {
        self.heap = scope.heap;
        self.path.depth = scope.depth;
        self.recording.conditions.truncate(scope.conditions);
        self.path.rewind(&scope.facts)
    }

    /// Keeps the facts of a closed scope, under its guards and for all values of its variables.
    pub(crate) fn keep(&mut self, learnt: Vec<Fact>, variables: &[Term], triggers: &[Vec<Term>]) {
        let inner = self.lift(learnt, variables);
        for kind in [FactKind::Definition, FactKind::Assumption] {
            let fact = guarded_facts(&inner, |fact| fact.kind == kind);
            self.path.add(Term::forall(variables, triggers, fact), kind, self.path.depth);
        }
    }

    /// Keeps the facts of a closed scope that hold outside it as they are, and returns the others.
    pub(crate) fn lift(&mut self, mut learnt: Vec<Fact>, variables: &[Term]) -> Vec<Fact> {
        let mut is_guarded = false;
        learnt.retain(|fact| {
            is_guarded |= fact.kind == FactKind::Branch;
            let lifts = fact.kind > FactKind::Branch
                && (fact.floor <= self.path.depth || !is_guarded)
                && !fact.term.mentions(variables);
            if lifts {
                self.path.add(fact.term.clone(), fact.kind, fact.floor.min(self.path.depth));
            }
            !lifts
        });
        learnt
    }
}

/// The picked facts, each under the branch conditions before it.
pub(crate) fn guarded_facts(facts: &[Fact], pick: impl Fn(&Fact) -> bool) -> Term {
    let mut later: Vec<Term> = Vec::new();
    for fact in facts.iter().rev() {
        if fact.kind == FactKind::Branch {
            later = vec![fact.term.implies(&Term::all(later.into_iter().rev()))];
        } else if pick(fact) {
            later.push(fact.term.clone());
        }
    }
    Term::all(later.into_iter().rev())
}

pub(crate) fn branch_conditions(facts: &[Fact]) -> Term {
    Term::all(facts.iter().filter(|fact| fact.kind == FactKind::Branch).map(|fact| fact.term.clone()))
}

impl Executor<'_, '_> {
    /// Runs `inside` where `guard` holds; `None` if that is nowhere. `source` is the guard as the program has it, and
    /// whether that is true.
    ///
    /// The guard is not checked first: what fails under an impossible guard finds that out for itself.
    pub(crate) fn guarded<T>(
        &mut self,
        state: &mut State,
        env: &Env,
        guard: &Term,
        source: Option<(&Expr, bool)>,
        inside: impl FnOnce(&mut Self, &mut State) -> Result<T>,
    ) -> Result<Option<T>> {
        if guard.is_true() {
            return inside(self, state).map(Some);
        }
        if state.path.refutes(guard) {
            return Ok(None);
        }
        let scope = state.open();
        state.path.branch(guard.clone());
        self.recorder.note_condition(state, env, source);
        let outcome = inside(self, state);
        let learnt = state.close(scope);
        match outcome {
            Ok(value) => {
                state.keep(learnt, &[], &[]);
                return Ok(Some(value));
            }
            Err(Stop::Infeasible) => {}
            Err(Stop::Failed(failed)) => self.excuse(state, guard, failed)?,
            Err(stop) => return Err(stop),
        }
        state.path.assume(guard.not());
        Ok(None)
    }

    /// A short-circuit operator is a split too. Its failing side is forgiven at once if the other is feasible.
    fn excuse(&mut self, state: &State, guard: &Term, mut failed: Box<Failed>) -> Result<()> {
        if !failed.checked || self.speculating || self.check(state, guard) {
            return Err(Stop::Failed(failed));
        }
        if !state.imprecise {
            // The check does not stop the runs that skip this operand, so no earlier split may forgive the path.
            (failed.checked, failed.counted) = (false, true);
            return Err(Stop::Failed(failed));
        }
        self.findings.failures.push(failed.forgiven());
        Ok(())
    }

    /// Runs a rule that may fork on a copy of the state, and keeps only its value and what it learnt.
    pub(crate) fn joined(
        &mut self,
        state: &mut State,
        inside: impl FnOnce(&mut Self, State) -> Forked<Term>,
    ) -> Result<Term> {
        let start = state.path.facts.clone();
        let mut copy = state.clone();
        copy.reserve.clear();
        if state.path.depth == 0 {
            copy.splits = 0;
        }
        copy.path.depth += 1;
        let (mut cases, mut stopped): (Vec<(Term, Term)>, _) = (Vec::new(), Vec::new());
        let checkpoint = self.recorder.checkpoint();
        let paths = inside(self, copy);
        // Whatever became of a case, its checks come before the steps that follow.
        state.recording.adopt(self.recorder.needed_since(checkpoint));
        for path in paths? {
            let (end, value) = match path {
                Err(Stop::Failed(failed)) if failed.checked && !self.speculating => {
                    stopped.push(*failed);
                    continue;
                }
                path => path?,
            };
            let learnt = end.path.facts.since(&start);
            cases.push((branch_conditions(&learnt), value));
            state.keep(learnt, &[], &[]);
        }
        // A check stops only the runs of its own case, so the path must go on for the others.
        if cases.is_empty() && !stopped.is_empty() {
            return Err(Stop::Failed(Box::new(stopped.remove(0))));
        }
        self.findings.failures.extend(stopped.into_iter().map(Failed::forgiven));
        state.path.assume(Term::any(cases.iter().map(|(condition, _)| condition.clone())));
        let last = cases.pop().ok_or(Stop::Infeasible)?.1;
        Ok(cases.iter().rev().fold(last, |rest, (condition, value)| condition.ite(value, &rest)))
    }
}
