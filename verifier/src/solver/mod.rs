//! Questions to Z3. Only `unsat` proves; anything else, a refusal or an interruption included, does not.

mod log;
mod relevance;
mod session;
mod z3;

pub(crate) use relevance::Library;
use session::{Answer, Query, Session};
use z3::Depth;
pub(crate) use z3::Interrupter;

use crate::state::Facts;
use crate::term::Term;
use crate::theory::Axiom;
use crate::{Options, Statistics};

/// How hard to try. Limits count Z3's own steps, not time, so that answers do not depend on the machine's load.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Effort {
    /// For a question where "no" only costs precision or time.
    Check,
    /// For how a quantified permission divides among chunks.
    Split,
    /// For an obligation that will be tried again path by path.
    Speculate,
    /// For an obligation.
    Prove,
}

impl Effort {
    fn limit(self) -> u32 {
        match self {
            Effort::Check => 100_000,
            Effort::Split => 1_000_000,
            Effort::Speculate => 5_000_000,
            Effort::Prove => 200_000_000,
        }
    }
}

/// The solver of one member. Z3 starts at the first question.
pub(crate) struct Solver<'s> {
    options: &'s Options,
    library: Box<dyn Library + 's>,
    session: Option<Session>,
    offered: Vec<Axiom>,
    other_logs: Vec<String>,
    /// Why Z3 can no longer be asked.
    pub refusal: Option<String>,
    pub statistics: Statistics,
}

impl<'s> Solver<'s> {
    pub(crate) fn new(options: &'s Options, library: impl Library + 's) -> Solver<'s> {
        let library = Box::new(library);
        Solver {
            options,
            library,
            session: None,
            offered: Vec::new(),
            other_logs: Vec::new(),
            refusal: None,
            statistics: Statistics::default(),
        }
    }

    pub(crate) fn proves(&mut self, facts: &Facts, goal: &Term, effort: Effort) -> bool {
        let within = |effort: Effort| Query { facts, goal, limit: effort.limit(), observed: &[] };
        if effort == Effort::Prove {
            let first = self.ask(&within(Effort::Speculate));
            if !first.is_exhausted {
                return first.proved;
            }
            if self.proves_shallowly(&within(Effort::Speculate)) {
                return true;
            }
        }
        self.ask(&within(effort)).proved
    }

    /// Z3 often drowns in instances that the proof does not need. A solver that makes fewer may then be quick.
    fn proves_shallowly(&mut self, query: &Query) -> bool {
        let Ok(mut session) = self.start(Depth::Shallow) else { return false };
        if self.options.cancellation.is_cancelled() {
            return false;
        }
        let answer = session.query(query, &*self.library, &mut self.statistics);
        self.other_logs.extend(session.log.take().map(|log| log.text));
        answer.is_ok_and(|answer| answer.proved)
    }

    /// What `observed` might be where the goal fails, as Z3 prints values.
    pub(crate) fn counterexample(
        &mut self,
        facts: &Facts,
        goal: &Term,
        observed: &[Term],
    ) -> Option<Vec<Option<String>>> {
        self.ask(&Query { facts, goal, limit: Effort::Speculate.limit(), observed }).values
    }

    /// Adds an axiom that the library does not have.
    pub(crate) fn offer(&mut self, axiom: Axiom) {
        self.session.iter_mut().for_each(|session| session.offer(axiom.clone()));
        self.offered.push(axiom);
    }

    /// Counts in the work of another solver on the same member.
    pub(crate) fn absorb(&mut self, statistics: Statistics, log: Option<String>) {
        self.statistics.queries += statistics.queries;
        self.statistics.solver_time += statistics.solver_time;
        self.other_logs.extend(log);
    }

    /// The sessions as an SMT-LIB script, if that was asked for.
    pub(crate) fn log(&self) -> Option<String> {
        let own = self.session.as_ref().and_then(|session| session.log.as_ref()).map(|log| &log.text);
        let scripts: Vec<&str> = own.into_iter().chain(&self.other_logs).map(String::as_str).collect();
        (!scripts.is_empty()).then(|| scripts.join("(reset)\n"))
    }

    fn ask(&mut self, query: &Query) -> Answer {
        if self.refusal.is_some() {
            return Answer::default();
        }
        self.try_ask(query).unwrap_or_else(|refusal| {
            self.refusal = Some(refusal);
            Answer::default()
        })
    }

    fn start(&self, depth: Depth) -> Result<Session, String> {
        let mut session = Session::start(self.options, &*self.library, depth)?;
        self.offered.iter().for_each(|axiom| session.offer(axiom.clone()));
        Ok(session)
    }

    fn try_ask(&mut self, query: &Query) -> Result<Answer, String> {
        let session = match &mut self.session {
            Some(session) => session,
            None => self.session.insert(self.start(Depth::Full)?),
        };
        if self.options.cancellation.is_cancelled() {
            return Ok(Answer::default());
        }
        session.query(query, &*self.library, &mut self.statistics)
    }
}
