//! Questions to Z3. Only `unsat` proves; anything else, a refusal or an interruption included, does not.

mod budget;
mod ledger;
mod log;
mod profile;
mod relevance;
mod session;
mod settings;
mod window;
mod z3;

pub(crate) use budget::Effort;
use budget::{Limit, Setup};
use germanium_ir::failure::Exhausted;
pub(crate) use ledger::Ledger;
use log::Log;
pub(crate) use profile::{Label, Profile, Subject, Trace};
pub(crate) use relevance::Library;
use session::{Query, Reach, Session};
pub(crate) use settings::Settings;
pub use settings::check_prover_setting;
use window::Window;
pub(crate) use z3::Interrupter;
use z3::{OUT_OF_MEMORY, Refusal};

use crate::state::Facts;
use crate::term::Term;
use crate::theory::Axiom;
use crate::{Options, Statistics};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Answer {
    Proved,
    /// Z3 has tried all that it can think of.
    Open,
    GivenUp(Exhausted),
}

/// The solver of one member. Z3 starts at the first question.
pub(crate) struct Solver<'s> {
    options: &'s Options,
    library: Box<dyn Library + 's>,
    pub settings: Settings,
    /// That of the options, unless the member has a lower one.
    pub step_budget: u32,
    session: Option<Session>,
    window: Window,
    /// The goal that [`Solver::insist`] last failed on, and how.
    unproved: Option<Unproved>,
    offered: Vec<Axiom>,
    other_logs: Vec<String>,
    /// Why Z3 can no longer be asked.
    pub refusal: Option<Refusal>,
    pub statistics: Statistics,
}

struct Unproved {
    goal: Term,
    answer: Answer,
    /// It has the candidate counterexample.
    session: Option<Session>,
}

impl<'s> Solver<'s> {
    pub(crate) fn new(options: &'s Options, library: impl Library + 's) -> Solver<'s> {
        Solver {
            options,
            library: Box::new(library),
            settings: options.prover_settings.clone(),
            step_budget: options.step_budget,
            session: None,
            window: Window::default(),
            unproved: None,
            offered: Vec::new(),
            other_logs: Vec::new(),
            refusal: None,
            statistics: Statistics::default(),
        }
    }

    pub(crate) fn proves(&mut self, facts: &Facts, goal: &Term, effort: Effort) -> bool {
        self.ask(facts, goal, effort) == Answer::Proved
    }

    /// Asks the session that follows the member's paths.
    pub(crate) fn ask(&mut self, facts: &Facts, goal: &Term, effort: Effort) -> Answer {
        self.unproved = None;
        let is_obligation = matches!(effort, Effort::Prove | Effort::Retry);
        if is_obligation && self.follows_from_window(facts, goal) {
            return Answer::Proved;
        }
        let mut query = Query { facts, goal, limit: effort.limit(self.step_budget), reach: Reach::Near };
        let answer = self.follow(&query);
        if answer == Answer::Proved || !is_obligation || !self.session.as_ref().is_some_and(Session::has_distant) {
            return answer;
        }
        query.reach = Reach::All;
        self.follow(&query)
    }

    fn follow(&mut self, query: &Query) -> Answer {
        let session = self.session.take();
        let answer;
        (answer, self.session) = self
            .run(session, Setup::FRUGAL, |this, session| session.query(query, &*this.library, &mut this.statistics));
        answer
    }

    fn follows_from_window(&mut self, facts: &Facts, goal: &Term) -> bool {
        let Some(facts) = self.window.facts(facts) else { return false };
        let session = self.window.session.take();
        let answer;
        (answer, self.window.session) = self.run(session, Setup::FRUGAL, |this, session| {
            session.ground_query(&facts, goal, Window::LIMIT, &mut this.statistics)
        });
        self.window.ledger.note(answer == Answer::Proved)
    }

    /// The last word on a goal whose answer so far is `first`. It comes from new sessions, which have nothing left over
    /// from other goals. They run whether or not a counterexample is wanted, so wanting one changes no verdict.
    pub(crate) fn insist(&mut self, facts: &Facts, goal: &Term, first: Answer) -> bool {
        let budget = self.step_budget;
        let needs_monotonicity = self.session.as_ref().is_some_and(|session| session.needs_monotonicity);
        let equational = needs_monotonicity.then(|| (Setup::EQUATIONAL, Limit::full(budget / 2)));
        let mut attempts = [(Setup::FRUGAL, Effort::Prove.limit(budget))].into_iter().chain(equational);
        if first != Answer::Open
            && attempts.any(|(setup, limit)| self.afresh(setup, facts, goal, limit).0 == Answer::Proved)
        {
            return true;
        }
        let (answer, session) = self.afresh(Setup::thorough(budget), facts, goal, Limit::full(budget));
        self.unproved = (answer != Answer::Proved).then(|| Unproved { goal: goal.clone(), answer, session });
        answer == Answer::Proved
    }

    /// What ran out, if this goal has just been given up.
    pub(crate) fn exhausted(&self, goal: &Term) -> Option<Exhausted> {
        match self.unproved.as_ref().filter(|it| it.goal == *goal)?.answer {
            Answer::GivenUp(exhausted) => Some(exhausted),
            _ => None,
        }
    }

    /// What `observed` might be where the goal fails, as Z3 prints values.
    pub(crate) fn counterexample(
        &mut self,
        facts: &Facts,
        goal: &Term,
        observed: &[Term],
    ) -> Option<Vec<Option<String>>> {
        let limit = Effort::Prove.limit(self.step_budget);
        let session = match self.unproved.take().filter(|it| it.goal == *goal) {
            Some(unproved) => unproved.session,
            None => self.afresh(Setup::thorough(limit.steps), facts, goal, limit).1,
        };
        session?.values(observed)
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
        let sessions = self.session.iter().chain(&self.window.session);
        let own = sessions.filter_map(|session| session.log.as_ref()).map(Log::text);
        let scripts = Vec::from_iter(own.chain(self.other_logs.iter().cloned()));
        (!scripts.is_empty()).then(|| scripts.join("(reset)\n"))
    }

    /// Puts one query to a new session, which is returned if it has a candidate counterexample.
    fn afresh(&mut self, setup: Setup, facts: &Facts, goal: &Term, limit: Limit) -> (Answer, Option<Session>) {
        let query = Query { facts, goal, limit, reach: Reach::All };
        let (answer, mut session) =
            self.run(None, setup, |this, session| session.only_query(&query, &*this.library, &mut this.statistics));
        self.other_logs.extend(session.as_mut().and_then(|it| it.log.take()).map(|log| log.text()));
        (answer, session.filter(|_| answer == Answer::Open))
    }

    /// Puts a query to the session, or else to a new one. Returns the session too, if it can still be used.
    fn run(
        &mut self,
        session: Option<Session>,
        setup: Setup,
        query: impl FnOnce(&mut Self, &mut Session) -> Result<Answer, Refusal>,
    ) -> (Answer, Option<Session>) {
        if self.refusal.is_some() || self.options.cancellation.is_cancelled() {
            return (Answer::Open, session);
        }
        let session = session.map_or_else(|| self.start(setup), Ok);
        match session.and_then(|mut session| Ok((query(self, &mut session)?, Some(session)))) {
            Ok(outcome) => outcome,
            Err(refusal) if refusal == OUT_OF_MEMORY => (Answer::GivenUp(Exhausted::Memory), None),
            Err(refusal) => {
                self.refusal = Some(refusal);
                (Answer::Open, None)
            }
        }
    }

    fn start(&self, setup: Setup) -> Result<Session, Refusal> {
        let mut session = Session::start(self.options, &self.settings, &*self.library, setup)?;
        self.offered.iter().for_each(|axiom| session.offer(axiom.clone()));
        Ok(session)
    }
}
