//! The rules of symbolic execution: `eval`, `produce`, `consume` and `exec`, for Viper and GVL_C0 alike.
//!
//! Rules are in direct style. One that cannot fork changes the state in place, and `?` ends a failing path; one that can
//! returns its successors in depth-first order. Rule names are from Zimmerman, DiVincenzo and Aldrich, *Sound Gradual
//! Verification with Symbolic Execution*.

mod application;
mod bits;
mod branch;
mod call;
mod consume;
mod control;
mod decide;
mod eval;
mod exec;
mod explain;
mod explore;
mod hints;
mod intrinsics;
mod join;
mod operators;
mod permissions;
mod predicates;
mod produce;
mod quantified;
mod quantifier;
mod scope;
mod seams;
mod symbols;
mod termination;
mod wands;

use std::time::Instant;

use germanium_ir::{Diagnostic, DiagnosticKind, Expr, Local, Name, Span};
use rustc_hash::{FxHashMap, FxHashSet};

pub(crate) use self::control::Body;
pub(crate) use self::explain::{Origins, Reached};
pub(crate) use self::scope::{branch_conditions, guarded_facts};
use self::symbols::Symbols;
use crate::ExhaleMode;
use crate::gradual::Recorder;
use crate::members::{Horizon, ProgramAxioms};
pub(crate) use crate::outcome::{Failed, Forked, Result, Stop, all_succeed, single, unsupported};
use crate::program::Context;
use crate::solver::Solver;
use crate::state::State;
use crate::term::Term;

/// Verifies one member.
pub(crate) struct Executor<'c, 'p> {
    pub context: &'c Context<'p>,
    pub task: Task<'p>,
    pub solver: Solver<'c>,
    learnt: Learnt,
    pub findings: Findings,
    pub recorder: Recorder<'c, 'p>,
    /// Paths are being joined, and a failure will be looked into path by path.
    speculating: bool,
    replay: explore::Replay,
    experience: join::Experience,
    /// For each enclosing quantifier, the terms of its body that its triggers may reuse.
    evaluated: Vec<quantifier::Evaluated>,
    /// The predicate instances being unfolded by the function under verification, and those around its recursive calls.
    pub unfolded: application::Unfolded,
    /// Set in a run that answers an inquiry.
    witness: Option<Box<explain::Witness<'p>>>,
}

/// What is settled about the member before any rule runs. Rules only read it.
#[derive(Clone)]
pub(crate) struct Task<'p> {
    /// Whose results this member may rely on.
    pub horizon: Horizon,
    pub exhale_mode: ExhaleMode,
    /// The member uses predicate instances as values, so unfolding one says which are nested in it.
    pub tracks_nesting: bool,
    /// The variables that a counterexample speaks of.
    pub locals: Vec<&'p Local>,
}

/// What the symbols in the member's states mean. It holds on every path, and goes with a path to another executor.
#[derive(Clone)]
struct Learnt {
    symbols: Symbols,
    wands: wands::Wands,
    chains: join::Chains,
    next_split: u32,
}

/// What goes into the member's report.
pub(crate) struct Findings {
    pub failures: Vec<Failed>,
    pub diagnostics: Vec<Diagnostic>,
    /// The `refute` statements whose assertion has failed on some path, by address.
    pub refuted: FxHashSet<usize>,
    /// Each obligation that was met, and whether it has always been proved.
    pub obligations: FxHashMap<(Span, usize), bool>,
    pub paths: usize,
    pub started: Instant,
}

impl<'c, 'p> Executor<'c, 'p> {
    /// `owner` tells this member's symbols from those of the members whose axioms it uses.
    pub(crate) fn new(context: &'c Context<'p>, horizon: Horizon, owner: u32) -> Executor<'c, 'p> {
        let task =
            Task { horizon, exhale_mode: context.options.exhale_mode, tracks_nesting: false, locals: Vec::new() };
        let (wands, chains) = Default::default();
        Executor::resume(context, task, Learnt { symbols: Symbols::new(owner), wands, chains, next_split: 0 })
    }

    fn resume(context: &'c Context<'p>, task: Task<'p>, learnt: Learnt) -> Executor<'c, 'p> {
        let (failures, diagnostics, refuted, obligations) = Default::default();
        Executor {
            context,
            solver: Solver::new(context.options, ProgramAxioms { context, horizon: task.horizon }),
            recorder: Recorder::new(context, task.horizon),
            task,
            learnt,
            findings: Findings { failures, diagnostics, refuted, obligations, paths: 0, started: Instant::now() },
            speculating: false,
            replay: explore::Replay::default(),
            experience: join::Experience::default(),
            evaluated: Vec::new(),
            unfolded: application::Unfolded::default(),
            witness: None,
        }
    }

    /// Whether this member can meet a `?`. If not, the rest of the program makes no difference to it.
    pub(crate) fn is_gradual(&self) -> bool {
        self.recorder.is_active
    }

    /// Gives each local an arbitrary value.
    pub(crate) fn havoc<'l>(&mut self, state: &mut State, locals: impl IntoIterator<Item = &'l Local>) {
        for local in locals {
            let bound = state.package.as_ref().map_or(&[][..], |package| &package.bound);
            let value = self.fresh(&local.name, bound, self.context.sort(&local.ty));
            state.store.insert(local.name.clone(), value);
        }
    }

    pub(crate) fn warn(&mut self, expr: &Expr, message: String) {
        self.diagnose(Diagnostic::new(DiagnosticKind::VerifierWarning, expr.span(), message));
    }

    fn diagnose(&mut self, diagnostic: Diagnostic) {
        if !self.findings.diagnostics.contains(&diagnostic) {
            self.findings.diagnostics.push(diagnostic);
        }
    }
}

/// The store's name for a function's `result`; no variable has it.
pub(crate) fn result_name() -> Name {
    "%result".into()
}

/// What a rule yields on each path, where two paths can become one.
pub(crate) trait Yield: Sized {
    fn join(self, other: Self, join: &mut dyn FnMut(&Term, &Term) -> Term) -> Self;
}

impl Yield for () {
    fn join(self, (): (), _: &mut dyn FnMut(&Term, &Term) -> Term) {}
}

impl Yield for Term {
    fn join(self, other: Term, join: &mut dyn FnMut(&Term, &Term) -> Term) -> Term {
        join(&self, &other)
    }
}
