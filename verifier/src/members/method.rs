//! Verifying a method.

use germanium_ir::failure::{Error, Failure, Reason};
use germanium_ir::residual::Point;
use germanium_ir::{Annotation, Expr, Local, Method, StmtKind};

use super::exhaled::Contract;
use super::{Horizon, Member, is_context_free};
use crate::program::Context;
use crate::rules::{Body, Executor, Forked, Result, all_succeed};
use crate::state::{Checking, Env, Site, State};
use crate::{MemberKind, MemberReport};

/// SVerifyMethod.
pub(super) fn verify(context: &Context, index: usize) -> MemberReport {
    let method = &context.program.methods[index];
    let proves_termination = method.annotations.iter().any(|it| it.key == Annotation::TERMINATION_PROOF);
    let horizon = if proves_termination { Horizon::Termination } else { Horizon::Method };
    let mut executor = context.executor(horizon, Member(MemberKind::Method, index));
    executor.task.locals = locals(method);
    executor.task.tracks_nesting = context.measures_instances(method.exprs());
    executor.recorder.prefix = hidden_prefix(&executor.task.locals);
    if context.program.entry.as_ref() == Some(&method.name) {
        let paths = executor.call_entry(method);
        executor.survivors(paths);
    }
    match method.body.as_ref().map(|block| Body::new(method, block)) {
        Some(Ok(body)) => executor.explore(&body, |this| {
            let paths = this.start(method);
            this.each(paths, |_, _, ()| Ok(body.start()))
        }),
        Some(Err(stop)) => executor.record(stop),
        None if executor.speculate(|this| this.check_contract(method)) => {}
        None => {
            let paths = executor.start(method);
            executor.survivors(paths);
        }
    }
    let unrefuted = executor.unrefuted(method);
    let ill_formed = executor.check_exhaled_contract(method);
    let mut report = executor.report(&method.name, MemberKind::Method, method.span);
    report.failures.extend(ill_formed.into_iter().chain(unrefuted));
    report
}

/// Whether callers may skip proving that the contract is well-defined.
pub(super) fn has_sound_contract(context: &Context, index: usize) -> bool {
    let method = &context.program.methods[index];
    let mut executor = context.executor(Horizon::Contract, Member(MemberKind::Method, index));
    executor.task.locals = method.params.iter().chain(&method.results).collect();
    is_context_free(&method.pres)
        && is_context_free(&method.posts)
        && executor.speculate(|this| this.check_contract(method))
}

/// All of them, so that a jump into a block finds its locals declared.
fn locals(method: &Method) -> Vec<&Local> {
    let mut locals: Vec<&Local> = method.params.iter().chain(&method.results).collect();
    if let Some(body) = &method.body {
        locals.extend(&body.locals);
        body.walk(&mut |stmt| locals.extend(stmt.blocks().into_iter().flat_map(|block| &block.locals)));
    }
    let mut names = rustc_hash::FxHashSet::default();
    locals.retain(|local| names.insert(&local.name));
    locals
}

fn hidden_prefix(locals: &[&Local]) -> String {
    let mut prefix = "$h".to_owned();
    while locals.iter().any(|local| local.name.starts_with(&prefix)) {
        prefix.push('0');
    }
    prefix
}

impl<'p> Executor<'_, 'p> {
    /// Produces the precondition, and on each path checks that the postcondition is well-formed.
    fn start(&mut self, method: &'p Method) -> Forked<()> {
        let mut state = State::default();
        self.havoc(&mut state, self.task.locals.clone());
        self.recorder.enter(&mut state, Point::Entry);
        if self.is_gradual() && self.context.needs_versions(self.context.exprs_used(method)) {
            self.optimism().start_versions(&mut state);
        }
        let env = state.env(Site::new(Error::ContractNotWellformed, method.span));
        let env = Env { checking: Checking::Established, handed_over: true, ..env };
        let site = |clause: &Expr| Some(Site::new(Error::ContractNotWellformed, clause.span()));
        let paths = self.produce_clauses(state, &env, &method.pres, None, &site);
        self.each(paths, |this, state, ()| {
            state.old = state.heap.clone();
            let mut aside = State { heap: state.heap.emptied(), ..state.clone() };
            aside.recording.point = None;
            // A branch keeps what this assumes apart from the facts that the body shares with it.
            aside.path.branch(crate::term::Term::bool(true));
            all_succeed(this.produce_clauses(aside, &env, &method.posts, None, &site))
        })
    }

    fn check_exhaled_contract(&mut self, method: &Method) -> Option<Failure> {
        if self.has_failed() {
            return None;
        }
        let mut state = State::default();
        self.havoc(&mut state, method.params.iter().chain(&method.results));
        let env =
            Env { checking: Checking::Established, ..state.env(Site::new(Error::ContractNotWellformed, method.span)) };
        self.check_exhaled(&state, &env, Contract { pres: &method.pres, posts: &method.posts, is_function: false })
    }

    fn check_contract(&mut self, method: &'p Method) -> Result<()> {
        all_succeed(self.start(method))
    }

    /// SVerifyInit: a run starts with no permissions.
    fn call_entry(&mut self, method: &Method) -> Forked<crate::term::Term> {
        let mut state = State::default();
        self.havoc(&mut state, &method.params);
        let env = state.env(Site::new(Error::Call, method.span));
        self.consume_clauses(state, &env, &method.pres, &|clause| {
            Some(Site::new(Error::CallPrecondition(method.name.clone()), clause.span()))
        })
    }

    /// The `refute` statements whose assertion failed on no path.
    fn unrefuted(&self, method: &Method) -> Vec<Failure> {
        let mut failures = Vec::new();
        let Some(body) = method.body.as_ref().filter(|_| !self.findings.diagnostics.iter().any(|it| it.is_error()))
        else {
            return failures;
        };
        body.walk(&mut |stmt| {
            if let StmtKind::Refute(formula) = &stmt.kind
                && !self.findings.refuted.contains(&(std::ptr::from_ref(stmt) as usize))
            {
                let failure = Failure::new(Error::Refute, Reason::RefutationTrue(formula.clone()), formula.span());
                failures.push(Failure { blame: stmt.blame.clone(), ..failure });
            }
        });
        failures
    }
}
