//! A running Z3, kept in step with the path condition that it is asked about.

use std::time::Instant;

use super::log::Log;
use super::relevance::{Library, Relevance};
use super::z3::{Depth, Refusal, Z3};
use crate::cancellation::Registration;
use crate::state::{FactKind, Facts};
use crate::term::Term;
use crate::theory::Axiom;
use crate::{Options, Statistics};

pub(super) struct Session {
    /// Declared before `z3`, so that it ends before the context does.
    _registration: Registration,
    z3: Z3,
    relevance: Relevance,
    /// The facts that Z3 has, each as the list that ends in it.
    asserted: Vec<Facts>,
    scopes: Vec<Scope>,
    pub log: Option<Log>,
}

struct Scope {
    /// How many facts were asserted before it.
    start: usize,
    /// The axioms that became needed in it, and must be asserted again when it ends.
    axioms: Vec<Term>,
}

impl Session {
    pub(super) fn start(options: &Options, library: &dyn Library, depth: Depth) -> Result<Session, Refusal> {
        let z3 = Z3::start(options.counterexamples, depth)?;
        let mut relevance = Relevance::default();
        relevance.needed = library.unconditional();
        let log = options.smt_log.is_some().then(Log::new);
        // SAFETY: the registration is dropped before the context.
        let _registration = unsafe { options.cancellation.register(z3.interrupter()) };
        Ok(Session { _registration, z3, relevance, asserted: Vec::new(), scopes: Vec::new(), log })
    }

    pub(super) fn offer(&mut self, axiom: Axiom) {
        self.relevance.offer(axiom);
    }

    /// Whether the facts imply the goal; if not, the values of `observed` in the candidate counterexample.
    pub(super) fn query(
        &mut self,
        query: &Query,
        library: &dyn Library,
        statistics: &mut Statistics,
    ) -> Result<Answer, Refusal> {
        let negated = query.goal.not();
        let missing = self.missing(query.facts);
        for term in
            missing.iter().filter_map(Facts::last).map(|fact| &fact.term).chain([&negated]).chain(query.observed)
        {
            self.z3.declare(term)?;
        }
        let axioms = self.needed_axioms(library)?;

        let start = Instant::now();
        self.catch_up(query.facts, missing.len(), axioms)?;
        self.push()?;
        self.assert(&negated)?;
        let proved = self.z3.refutes(query.limit);
        let is_exhausted = !proved && self.z3.is_exhausted();
        let values = if proved || query.observed.is_empty() { None } else { self.z3.values(query.observed) };
        if let Some(log) = &mut self.log {
            log.line(format_args!("(set-option :rlimit {})", query.limit));
            let answer = if proved { "unsat" } else { "not unsat" };
            log.line(format_args!("(check-sat) ; {answer}, {} ms", start.elapsed().as_millis()));
            log.line("(set-option :rlimit 0)");
        }
        self.pop(1)?;
        statistics.queries += 1;
        statistics.solver_time += start.elapsed();
        Ok(Answer { proved, is_exhausted, values })
    }

    /// The facts that Z3 lacks, oldest first.
    fn missing(&self, facts: &Facts) -> Vec<Facts> {
        let is_asserted = |list: &Facts| self.asserted.get(list.len() - 1).is_some_and(|it| it.is(list));
        let mut missing: Vec<Facts> = facts.prefixes().take_while(|list| !is_asserted(list)).cloned().collect();
        missing.reverse();
        missing
    }

    /// Follows the functions that have been declared to the axioms that they need, and those to theirs.
    fn needed_axioms(&mut self, library: &dyn Library) -> Result<Vec<Term>, Refusal> {
        let mut axioms = Vec::new();
        while !self.z3.declared.is_empty() || !self.relevance.needed.is_empty() {
            for signature in std::mem::take(&mut self.z3.declared) {
                if let Some(log) = &mut self.log {
                    log.declare(&signature, &mut self.z3)?;
                }
                self.relevance.notice(signature, library);
            }
            for axiom in std::mem::take(&mut self.relevance.needed) {
                self.z3.declare(&axiom)?;
                axioms.push(axiom);
            }
        }
        Ok(axioms)
    }

    /// Ends the scopes that hold facts of other paths, then asserts the new axioms and all that is missing.
    fn catch_up(&mut self, facts: &Facts, missing: usize, mut axioms: Vec<Term>) -> Result<(), Refusal> {
        let shared = facts.len() - missing;
        let (scopes, mut kept) = (self.scopes.len(), self.scopes.len());
        while self.asserted.len() > shared {
            kept -= 1;
            self.asserted.truncate(self.scopes[kept].start);
        }
        let ended = self.scopes.split_off(kept);
        self.pop(ended.len())?;
        axioms.splice(0..0, ended.into_iter().flat_map(|scope| scope.axioms));
        axioms.iter().try_for_each(|axiom| self.assert(axiom))?;
        if let Some(scope) = self.scopes.last_mut() {
            scope.axioms.append(&mut axioms);
        }

        let mut lacking: Vec<&Facts> = facts.prefixes().take(facts.len() - self.asserted.len()).collect();
        while let Some((list, fact)) = lacking.pop().and_then(|list| Some((list, list.last()?))) {
            // Paths part at branches, and joined ones where these two just have.
            let is_parting = self.asserted.len() == shared && kept < scopes;
            if fact.kind == FactKind::Branch || is_parting || self.scopes.is_empty() {
                self.push()?;
                self.scopes.push(Scope { start: self.asserted.len(), axioms: Vec::new() });
            }
            self.assert(&fact.term)?;
            self.asserted.push(list.clone());
        }
        Ok(())
    }

    fn push(&mut self) -> Result<(), Refusal> {
        self.log.iter_mut().for_each(|log| log.line("(push)"));
        self.z3.push()
    }

    fn pop(&mut self, scopes: usize) -> Result<(), Refusal> {
        if scopes == 0 {
            return Ok(());
        }
        self.log.iter_mut().for_each(|log| log.line(format_args!("(pop {scopes})")));
        self.z3.pop(scopes)
    }

    fn assert(&mut self, term: &Term) -> Result<(), Refusal> {
        if let Some(log) = &mut self.log {
            log.line(format_args!("(assert {})", self.z3.show(term)?));
        }
        self.z3.assert(term)
    }
}

pub(super) struct Query<'q> {
    pub facts: &'q Facts,
    pub goal: &'q Term,
    pub limit: u32,
    pub observed: &'q [Term],
}

#[derive(Default)]
pub(super) struct Answer {
    pub proved: bool,
    /// Z3 stopped at the limit.
    pub is_exhausted: bool,
    pub values: Option<Vec<Option<String>>>,
}
