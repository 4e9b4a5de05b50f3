//! Questions to Z3. Only `unsat` proves; anything else, a refusal or an interruption included, does not.

mod budget;
mod log;
mod relevance;
mod session;
mod settings;
mod z3;

pub(crate) use budget::Effort;
use budget::Setup;
use germanium_ir::failure::Exhausted;
pub(crate) use relevance::Library;
use session::{Query, Session};
pub(crate) use settings::Settings;
pub use settings::check_prover_setting;
pub(crate) use z3::Interrupter;
use z3::Refusal;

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
    session: Option<Session>,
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
            session: None,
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
        let Some(mut session) = self.session.take().or_else(|| self.start(Setup::INCREMENTAL)) else {
            return Answer::Open;
        };
        let query = Query { facts, goal, steps: effort.steps(self.options.step_budget) };
        let answer = self.run(|this| session.query(&query, &*this.library, &mut this.statistics));
        self.session = Some(session);
        answer
    }

    /// The last word on a goal whose answer so far is `first`. It comes from new sessions, which have nothing left over
    /// from other goals. They run whether or not a counterexample is wanted, so wanting one changes no verdict.
    pub(crate) fn insist(&mut self, facts: &Facts, goal: &Term, first: Answer) -> bool {
        let budget = self.options.step_budget;
        let query = |steps| Query { facts, goal, steps };
        if first != Answer::Open && self.afresh(Setup::SHALLOW, &query(Effort::Prove.steps(budget))).0 == Answer::Proved
        {
            return true;
        }
        let (answer, session) = self.afresh(Setup::thorough(budget), &query(budget));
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
        let steps = Effort::Prove.steps(self.options.step_budget);
        let session = match self.unproved.take().filter(|it| it.goal == *goal) {
            Some(unproved) => unproved.session,
            None => self.afresh(Setup::thorough(steps), &Query { facts, goal, steps }).1,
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
        let own = self.session.as_ref().and_then(|session| session.log.as_ref()).map(|log| &log.text);
        let scripts: Vec<&str> = own.into_iter().chain(&self.other_logs).map(String::as_str).collect();
        (!scripts.is_empty()).then(|| scripts.join("(reset)\n"))
    }

    /// Puts one query to a new session, which is returned if it has a candidate counterexample.
    fn afresh(&mut self, setup: Setup, query: &Query) -> (Answer, Option<Session>) {
        let Some(mut session) = self.start(setup) else { return (Answer::Open, None) };
        let answer = self.run(|this| session.only_query(query, &*this.library, &mut this.statistics));
        self.other_logs.extend(session.log.take().map(|log| log.text));
        (answer, (answer == Answer::Open).then_some(session))
    }

    fn start(&mut self, setup: Setup) -> Option<Session> {
        let started = Session::start(self.options, &self.settings, &*self.library, setup);
        let mut session = started.map_err(|refusal| self.refusal = Some(refusal)).ok()?;
        self.offered.iter().for_each(|axiom| session.offer(axiom.clone()));
        Some(session)
    }

    fn run(&mut self, query: impl FnOnce(&mut Self) -> Result<Answer, Refusal>) -> Answer {
        if self.refusal.is_some() || self.options.cancellation.is_cancelled() {
            return Answer::Open;
        }
        query(self).unwrap_or_else(|refusal| {
            self.refusal = Some(refusal);
            Answer::Open
        })
    }
}
