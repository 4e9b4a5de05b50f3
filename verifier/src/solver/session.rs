//! A running Z3, kept in step with the path condition that it is asked about.

use std::time::Instant;

use germanium_ir::failure::Exhausted;

use super::budget::{Instances, Limit, PROHIBITIVE, Setup};
use super::log::Log;
use super::relevance::{Library, Relevance};
use super::settings::{GENERATIONS, MATCHES, of_setup};
use super::z3::{Refusal, Z3};
use super::{Answer, Settings};
use crate::cancellation::Registration;
use crate::state::{FactKind, Facts};
use crate::term::{Signature, Term};
use crate::theory::Axiom;
use crate::{Options, Statistics};

/// At first a session follows axioms to the functions in them only this often, so that a long chain of functions does
/// not cost each of them all the others.
const REACH: usize = 8;

pub(super) struct Session {
    /// Declared before `z3`, so that it ends before the context does.
    _registration: Registration,
    z3: Z3,
    setup: Setup,
    /// Whether an axiom that it has needed is a monotonicity.
    pub needs_monotonicity: bool,
    /// The bounds that Z3 has.
    instances: Option<Instances>,
    /// Whether the user has left those on matches and on generations to us.
    is_ours: [bool; 2],
    relevance: Relevance,
    /// The functions that are too far from any query for their axioms to have been looked up.
    distant: Vec<Signature>,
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
    pub(super) fn start(
        options: &Options,
        settings: &Settings,
        library: &dyn Library,
        setup: Setup,
    ) -> Result<Session, Refusal> {
        let own = of_setup(setup);
        let settings: Settings = own.iter().chain(settings).filter(|it| it.0.starts_with("smt.")).cloned().collect();
        let z3 = Z3::start_with(setup, &settings)?;
        let mut relevance = Relevance::default();
        relevance.needed = library.unconditional();
        let log = options.smt_log.is_some().then(|| Log::new(&settings));
        // SAFETY: the registration is dropped before the context.
        let _registration = unsafe { options.cancellation.register(z3.interrupter()) };
        let is_ours = [MATCHES, GENERATIONS].map(|key| settings.iter().all(|it| it.0 != key));
        let (needs_monotonicity, instances, distant, asserted, scopes) = Default::default();
        Ok(Session {
            _registration,
            z3,
            setup,
            needs_monotonicity,
            instances,
            is_ours,
            relevance,
            distant,
            asserted,
            scopes,
            log,
        })
    }

    pub(super) fn offer(&mut self, axiom: Axiom) {
        self.relevance.offer(axiom);
    }

    /// Whether the facts imply the goal.
    pub(super) fn query(
        &mut self,
        query: &Query,
        library: &dyn Library,
        statistics: &mut Statistics,
    ) -> Result<Answer, Refusal> {
        let (negated, missing) = (query.goal.not(), self.missing(query.facts));
        let axioms = self.declare(&missing, &negated, library, query.reach)?;
        let start = Instant::now();
        self.catch_up(query.facts, missing.len(), axioms)?;
        self.push()?;
        self.assert(&negated)?;
        let answer = self.check(query.limit, start, statistics)?;
        self.pop(1)?;
        Ok(answer)
    }

    /// The same, for a session that gets no other query. It opens no scope, where Z3 works without counting steps.
    pub(super) fn only_query(
        &mut self,
        query: &Query,
        library: &dyn Library,
        statistics: &mut Statistics,
    ) -> Result<Answer, Refusal> {
        let (negated, missing) = (query.goal.not(), self.missing(query.facts));
        library.representatives().iter().try_for_each(|constant| self.z3.declare(constant))?;
        let axioms = self.declare(&missing, &negated, library, Reach::All)?;
        let start = Instant::now();
        let facts = missing.iter().filter_map(Facts::last).map(|fact| &fact.term);
        axioms.iter().chain(facts).chain([&negated]).try_for_each(|term| self.assert(term))?;
        Ok(match self.check(query.limit, start, statistics)? {
            Answer::Open if self.z3.statistic("rlimit count") >= query.limit.steps.into() => {
                Answer::GivenUp(Exhausted::Steps)
            }
            Answer::Open if self.z3.statistic("max missed qa cost") >= PROHIBITIVE.into() => {
                Answer::GivenUp(Exhausted::Instances)
            }
            answer => answer,
        })
    }

    /// Whether the goal follows from these facts alone, with no axiom. The session keeps nothing.
    pub(super) fn ground_query(
        &mut self,
        facts: &[&Term],
        goal: &Term,
        limit: Limit,
        statistics: &mut Statistics,
    ) -> Result<Answer, Refusal> {
        let (negated, start) = (goal.not(), Instant::now());
        facts.iter().copied().chain([&negated]).try_for_each(|term| self.z3.declare(term))?;
        self.take_declared()?;
        self.push()?;
        facts.iter().copied().chain([&negated]).try_for_each(|term| self.assert(term))?;
        let answer = self.check(limit, start, statistics)?;
        self.pop(1)?;
        Ok(answer)
    }

    /// Whether there are functions whose axioms a query has not had.
    pub(super) fn has_distant(&self) -> bool {
        !self.distant.is_empty()
    }

    /// The values of these terms in the candidate counterexample of the only query.
    pub(super) fn values(&mut self, terms: &[Term]) -> Option<Vec<Option<String>>> {
        self.z3.values(terms)
    }

    fn check(&mut self, limit: Limit, start: Instant, statistics: &mut Statistics) -> Result<Answer, Refusal> {
        self.bound(limit.instances)?;
        let before = self.log.as_ref().map(|_| self.z3.statistic("rlimit count"));
        let answer = self.z3.check(limit.steps)?;
        if let Some((log, before)) = self.log.as_mut().zip(before) {
            let (time, steps) = (start.elapsed().as_millis(), self.z3.statistic("rlimit count") - before);
            let answer = if answer == Answer::Proved { "unsat" } else { "not unsat" };
            log.line(format_args!("(set-option :rlimit {})", limit.steps));
            log.line(format_args!("(check-sat) ; {answer}, {time} ms, {steps} steps"));
            log.line("(set-option :rlimit 0)");
        }
        statistics.queries += 1;
        statistics.solver_time += start.elapsed();
        Ok(answer)
    }

    /// Z3 counts matches from the start of the last query. Those beyond the bound are lost until their scope ends.
    fn bound(&mut self, instances: Instances) -> Result<(), Refusal> {
        // To set a parameter costs as much as a simple query.
        if !self.z3.has_quantifiers || self.instances.replace(instances) == Some(instances) {
            return Ok(());
        }
        let matches = self.is_ours[0].then_some((MATCHES, instances.matches));
        let generations = self.is_ours[1].then_some((GENERATIONS, instances.generations));
        for (key, value) in matches.iter().chain(&generations) {
            self.log.iter_mut().for_each(|log| log.line(format_args!("(set-option :{key} {value})")));
        }
        self.z3.set_numbers(matches, generations.map(|(key, value)| (key, value.into())))
    }

    /// Declares the functions of a query, and returns the axioms that they newly need.
    fn declare(
        &mut self,
        facts: &[Facts],
        negated: &Term,
        library: &dyn Library,
        reach: Reach,
    ) -> Result<Vec<Term>, Refusal> {
        let facts = facts.iter().filter_map(Facts::last).map(|fact| &fact.term);
        facts.chain([negated]).try_for_each(|term| self.z3.declare(term))?;
        self.needed_axioms(library, reach)
    }

    fn take_declared(&mut self) -> Result<Vec<Signature>, Refusal> {
        let declared = std::mem::take(&mut self.z3.declared);
        if let Some(log) = &mut self.log {
            declared.iter().try_for_each(|signature| log.declare(signature, &mut self.z3))?;
        }
        Ok(declared)
    }

    /// The facts that Z3 lacks, oldest first.
    fn missing(&self, facts: &Facts) -> Vec<Facts> {
        let is_asserted = |list: &Facts| self.asserted.get(list.len() - 1).is_some_and(|it| it.is(list));
        let mut missing: Vec<Facts> = facts.prefixes().take_while(|list| !is_asserted(list)).cloned().collect();
        missing.reverse();
        missing
    }

    /// Follows the functions that have been declared to the axioms that they need, and those to theirs.
    fn needed_axioms(&mut self, library: &dyn Library, reach: Reach) -> Result<Vec<Term>, Refusal> {
        if reach == Reach::All {
            self.distant.drain(..).for_each(|signature| self.relevance.notice(signature, library));
        }
        let (mut axioms, mut rounds) = (Vec::new(), 0);
        while !self.z3.declared.is_empty() || !self.relevance.needed.is_empty() {
            rounds += 1;
            for signature in self.take_declared()? {
                if reach == Reach::Near && rounds > REACH {
                    self.distant.push(signature);
                } else {
                    self.relevance.notice(signature, library);
                }
            }
            for axiom in std::mem::take(&mut self.relevance.needed) {
                let is_monotonicity = axiom.is_monotonicity();
                self.needs_monotonicity |= is_monotonicity;
                if self.setup.has_monotonicity || !is_monotonicity {
                    self.z3.declare(&axiom)?;
                    axioms.push(axiom);
                }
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
        if !axioms.is_empty() || self.asserted.len() < facts.len() {
            self.bound(Instances::USUAL)?;
        }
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
    pub limit: Limit,
    pub reach: Reach,
}

/// Which functions' axioms a query gets.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Reach {
    Near,
    All,
}
