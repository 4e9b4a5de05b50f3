//! Verifying a function, which also yields its axioms.
//!
//! The function's snapshot and parameters are bound variables throughout, so the terms and definitions that evaluating
//! it leaves behind can be quantified as they are.

use std::rc::Rc;

use germanium_ir::failure::{Error, Failure};
use germanium_ir::residual::{self, Point};
use germanium_ir::termination::Tuple;
use germanium_ir::{Expr, ExprKind};

use super::exhaled::Contract;
use super::{Horizon, Member, is_context_free};
use crate::program::{Context, FunctionInfo};
use crate::rules::{Executor, Result, guarded_facts, result_name};
use crate::state::{Checking, Env, FactKind, Facts, Polarity, Recursion, Site, State, Trail, Trust, Whole};
use crate::term::{Op, Role, Sort, Symbol, Term};
use crate::theory::Axiom;
use crate::{MemberKind, MemberReport};

pub(super) struct VerifiedFunction {
    pub report: MemberReport,
    /// None if the contract is ill-formed; without the definition if the body fails.
    pub axioms: Vec<Axiom>,
    /// Applications may skip proving that the precondition is well-defined.
    pub has_sound_precondition: bool,
}

struct Verification<'v, 'c, 'p> {
    executor: Executor<'c, 'p>,
    info: &'v FunctionInfo<'p>,
    env: Env,
    /// Stands for the function's value in the facts that become axioms.
    result: Term,
}

pub(super) fn verify<'p>(context: &Context<'p>, info: &FunctionInfo<'p>) -> VerifiedFunction {
    let function = info.function;
    let mut verification = Verification::new(context, info, info.rank);
    // Each call in such a cycle lowers a measure, so one induction covers the postconditions of all its functions.
    let cycle = context.functions.terminating_cycle(info).unwrap_or_default();
    for later in cycle.iter().filter(|it| it.rank > info.rank) {
        let promise = context.results.promises[later.rank].get_or_init(|| promise(context, later, cycle[0].rank));
        promise.iter().for_each(|axiom| verification.executor.solver.offer(axiom.clone()));
    }
    let (mut axioms, starts) = (verification.linking_axioms(), verification.produce_precondition());
    let has_sound_precondition = !verification.executor.has_failed() && is_context_free(&function.pres);
    let postcondition = verification.on_each_path(&starts, Verification::postcondition);
    if let Some(facts) = postcondition {
        axioms.extend((!function.posts.is_empty()).then(|| verification.axiom(Role::Limited, Vec::new(), facts)));
        // Recursive applications may assume the postcondition, but not the definition.
        axioms
            .iter()
            .filter(|_| info.may_recurse && info.has_limited)
            .for_each(|axiom| verification.executor.solver.offer(axiom.clone()));
        let definition = function
            .body
            .as_ref()
            .and_then(|body| verification.on_each_path(&starts, |it, state| it.definition(state, body)));
        if let Some(facts) = definition {
            let triggers = verification.predicate_triggers();
            axioms.extend((!triggers.is_empty()).then(|| verification.marker_axiom()));
            axioms.push(verification.axiom(Role::Full, triggers, facts));
        }
    }
    let ill_formed = verification.check_exhaled_contract();
    let mut report = verification.executor.report(&function.name, MemberKind::Function, function.span);
    report.failures.extend(ill_formed);
    VerifiedFunction { report, axioms, has_sound_precondition }
}

/// The axioms of a function's contract alone, which rely on no function from the rank `first` on.
fn promise<'p>(context: &Context<'p>, info: &FunctionInfo<'p>, first: usize) -> Vec<Axiom> {
    let mut verification = Verification::new(context, info, first);
    let (mut axioms, starts) = (verification.linking_axioms(), verification.produce_precondition());
    let facts = verification.on_each_path(&starts, Verification::postcondition);
    axioms.extend(facts.map(|facts| verification.axiom(Role::Limited, Vec::new(), facts)));
    axioms
}

impl<'v, 'c, 'p> Verification<'v, 'c, 'p> {
    fn new(context: &'c Context<'p>, info: &'v FunctionInfo<'p>, horizon: usize) -> Self {
        let function = info.function;
        let mut executor = context.executor(Horizon::Function(horizon), Member(MemberKind::Function, info.rank));
        executor.task.locals.extend(&function.params);
        let mut env = Env::new(Default::default(), Site::new(Error::FunctionNotWellformed, function.span));
        env.read_only = !context.options.respect_function_pre_perm_amounts;
        env.bound.extend(info.has_snapshot.then(|| Term::var("%snapshot", 0, Sort::Snapshot)));
        let (env, _) = executor.bind_variables(&env, &function.params);
        Verification { executor, info, env, result: Term::var("%result", 0, context.sort(&function.ty)) }
    }

    fn produce_precondition(&mut self) -> Vec<State> {
        let mut state = State { store: self.env.store.clone(), ..State::default() };
        state.heap.unbounded = self.env.read_only;
        let mut snapshot = self.info.has_snapshot.then(|| self.env.bound[0].clone());
        let mut env = self.env.clone();
        if let Some(versions) = snapshot.take_if(|_| self.info.is_imprecise) {
            let contents = self.executor.context.contents_read(self.info);
            self.executor.optimism().open_snapshot(&mut state, contents, &versions);
            (state.imprecise, env.checking) = (true, Checking::Established);
        }
        let paths = self
            .executor
            .produce_clauses(state, &env, &self.info.function.pres, snapshot, &|clause| Some(ill_formed(clause)));
        self.executor
            .survivors(paths)
            .into_iter()
            // A function's checks run on all of its paths, so none excuses another.
            .map(|(state, ())| State {
                old: state.heap.clone(),
                trail: if state.imprecise { Trail::default() } else { state.trail },
                ..state
            })
            .collect()
    }

    /// Where there is a body, checking it against the postcondition has shown that to be well-defined.
    fn check_exhaled_contract(&mut self) -> Option<Failure> {
        // An imprecise one is checked wherever it is consumed.
        if self.executor.has_failed() || self.info.is_imprecise {
            return None;
        }
        let (function, mut env) = (self.info.function, self.env.clone());
        env.store.insert(result_name(), self.result.clone());
        env.bound.push(self.result.clone());
        let mut state = State::default();
        state.heap.unbounded = env.read_only;
        let posts = if function.body.is_none() { function.posts.as_slice() } else { &[] };
        self.executor.check_exhaled(&state, &env, Contract { pres: &function.pres, posts, is_function: true })
    }

    /// The conjunction of what `rule` yields on each path, unless one fails.
    fn on_each_path(
        &mut self,
        starts: &[State],
        mut rule: impl FnMut(&mut Self, State) -> Result<Term>,
    ) -> Option<Term> {
        let mut facts = Vec::new();
        for start in starts {
            if self.executor.has_failed() {
                return None;
            }
            let mut state = start.clone();
            state.path.branch(Term::bool(true));
            facts.extend(rule(self, state).map_err(|stop| self.executor.record(stop)));
        }
        (!self.executor.has_failed()).then(|| Term::all(facts))
    }

    /// That a body terminates says nothing of the recursive applications in a postcondition, which could justify
    /// themselves. They are relied on only where they must lower a measure, or once the cycle is settled.
    fn postcondition_env(&mut self, state: &State) -> Env {
        let FunctionInfo { function, cycle, .. } = *self.info;
        let unchecked = self.env.unchecked();
        let covered = match Tuple::among(&function.decreases).map(|tuple| tuple.condition) {
            None => Term::bool(false),
            Some(None) => Term::bool(true),
            Some(Some(it)) => self.executor.eval(&mut state.clone(), &unchecked, &it).unwrap_or(Term::bool(false)),
        };
        let settled = Term::app(Symbol::Settled(cycle), [], Sort::Bool);
        Env { recursion: Recursion::Founded(cycle, covered.or(&settled)), ..self.env.clone() }
    }

    /// Checks that the postcondition is well-defined, and returns it.
    fn postcondition(&mut self, mut state: State) -> Result<Term> {
        let mut env = Env { polarity: Polarity::Inhale, ..self.postcondition_env(&state) };
        if self.info.is_imprecise {
            (env.checking, env.optimistic) = (Checking::Established, true);
        }
        env.store.insert(result_name(), self.result.clone());
        env.bound.push(self.result.clone());
        for clause in &self.info.function.posts {
            for conjunct in values_in(clause) {
                let fact = self.executor.eval(&mut state, &env.at(ill_formed(clause)), conjunct)?;
                state.path.add(fact, FactKind::Definition, 0);
            }
        }
        Ok(definitions(&state))
    }

    /// Checks the body against the postcondition, and returns what the result is.
    fn definition(&mut self, mut state: State, body: &Expr) -> Result<Term> {
        let function = self.info.function;
        let env = self.checking(&mut state, &self.env.clone(), Point::Entry, residual::defined(body));
        let value = self.executor.eval(&mut state, &env, body)?;
        let mut defined = state.clone();
        defined.path.add(self.result.equals(&value), FactKind::Definition, 0);

        // A postcondition may spell `result` as the application itself.
        let is_own = |it: &Expr| matches!(it.kind(), ExprKind::App { function: name, .. } if *name == function.name);
        if function.posts.iter().any(|post| post.contains(&is_own)) {
            state.path.assume(self.symbol(Role::Full).equals(&value));
        }
        let mut env = self.postcondition_env(&state);
        env.store.insert(result_name(), self.executor.name(&mut state, &self.env, value));
        env.definedness = if is_context_free(&function.posts) { Trust::Proved } else { Trust::Prove };
        let site = |clause: &Expr| Some(Site::new(Error::Postcondition(function.name.clone()), clause.span()));
        if self.info.is_imprecise {
            for (clause, conjunct) in function.posts.iter().flat_map(|it| values_in(it).map(move |part| (it, part))) {
                let env = Env { polarity: Polarity::Exhale, ..site(clause).map_or(env.clone(), |site| env.at(site)) };
                let env = self.checking(&mut state, &env, Point::Exit, conjunct.clone());
                self.executor.consume_pure(&mut state, &env, conjunct)?;
            }
            self.executor.findings.paths += 1;
            return Ok(definitions(&defined));
        }
        let paths = self.executor.consume_clauses(state, &env, &function.posts, &site);
        self.executor.findings.paths += self.executor.survivors(paths).len();
        Ok(definitions(&defined))
    }

    /// In an imprecise function, the environment in which whatever is not proved becomes a check of the subject.
    fn checking(&mut self, state: &mut State, env: &Env, point: Point, subject: Expr) -> Env {
        if !self.info.is_imprecise {
            return env.clone();
        }
        self.executor.recorder.enter(state, point);
        // A run goes over the function's parts with all their checks.
        let subject = self
            .executor
            .recorder
            .can_frame_and_evaluate(residual::defines(&subject).unwrap_or(&subject))
            .map(|()| subject.clone());
        let whole = Whole { subject, site: env.site.clone(), conditions: 0 };
        Env { optimistic: true, whole: Some(Rc::new(whole)), ..env.clone() }
    }

    /// Under the precondition predicate, `facts` hold of the function's value.
    fn axiom(&self, role: Role, mut triggers: Vec<Vec<Term>>, facts: Term) -> Axiom {
        let value = self.symbol(role);
        let facts = self
            .with_limited_recursion(&facts)
            .substitute(std::slice::from_ref(&self.result), std::slice::from_ref(&value));
        let guard = if self.info.is_total { Term::bool(true) } else { self.symbol(Role::Precondition) };
        triggers.insert(0, vec![value]);
        Axiom::triggered(&self.env.bound, &triggers, guard.implies(&facts))
    }

    /// Limits the calls that could lead back here, so that a definition unrolls once for each application in the program.
    fn with_limited_recursion(&self, facts: &Term) -> Term {
        let functions = &self.executor.context.functions;
        facts.map_symbols(&|symbol| match symbol {
            Symbol::Function(name, Role::Full) => {
                let callee = functions.get(name);
                let leads_back = callee.cycle == self.info.cycle || callee.rank > self.info.rank;
                (callee.has_limited && leads_back).then(|| Symbol::Function(name.clone(), Role::Limited))
            }
            _ => None,
        })
    }

    fn linking_axioms(&self) -> Vec<Axiom> {
        let (full, limited) = (self.symbol(Role::Full), self.symbol(Role::Limited));
        let mut marker = self.marker_axiom();
        self.symbol(Role::Stateless).signature().into_iter().for_each(|stateless| marker.await_also(stateless));
        let mut axioms = vec![marker];
        axioms.extend(
            self.info
                .has_limited
                .then(|| Axiom::triggered(&self.env.bound, &[vec![full.clone()]], limited.equals(&full))),
        );
        axioms
    }

    fn marker_axiom(&self) -> Axiom {
        Axiom::triggered(&self.env.bound, &[vec![self.symbol(Role::Limited)]], self.symbol(Role::Stateless))
    }

    /// The definition also fires where an instance that the function recurses over is folded or unfolded.
    fn predicate_triggers(&self) -> Vec<Vec<Term>> {
        let is_over_formals = |trigger: &&Term| {
            trigger.args()[1..]
                .iter()
                .all(|arg| !arg.contains(&|part| matches!(part.op(), Op::Var(..)) && !self.env.bound.contains(part)))
        };
        let instances =
            self.executor.unfolded.around_recursion.iter().filter(|_| !self.info.opaque).filter(is_over_formals);
        instances.map(|instance| vec![self.symbol(Role::Stateless), instance.clone()]).collect()
    }

    /// One of the function's symbols, over its formals.
    fn symbol(&self, role: Role) -> Term {
        let (name, formals) = (self.info.function.name.clone(), self.env.bound.as_slice());
        match role {
            Role::Precondition => Term::app(Symbol::Function(name, role), formals, Sort::Bool),
            Role::Stateless => {
                Term::app(Symbol::Function(name, role), &formals[usize::from(self.info.has_snapshot)..], Sort::Bool)
            }
            Role::Limited if self.info.has_limited => {
                Term::app(Symbol::Function(name, role), formals, self.result.sort().clone())
            }
            Role::Limited | Role::Full => {
                Term::app(Symbol::Function(name, Role::Full), formals, self.result.sort().clone())
            }
        }
    }
}

fn values_in(postcondition: &Expr) -> impl Iterator<Item = &Expr> {
    postcondition.conjuncts().into_iter().filter(|it| *it.kind() != ExprKind::Imprecise)
}

fn ill_formed(clause: &Expr) -> Site {
    Site::new(Error::ContractNotWellformed, clause.span())
}

/// The definitions of a path, under its branch conditions. The other facts follow from the precondition, which each
/// application has proved for itself.
fn definitions(state: &State) -> Term {
    guarded_facts(&state.path.facts.since(&Facts::default()), |fact| fact.kind == FactKind::Definition)
}
