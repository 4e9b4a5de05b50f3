//! The rules of symbolic execution: `eval`, `produce`, `consume` and `exec`, for Viper and GVL_C0 alike.
//!
//! Rules are in direct style. One that cannot fork changes the state in place, and `?` ends a failing path; one that can
//! returns its successors in depth-first order. Rule names are from Zimmerman, DiVincenzo and Aldrich, *Sound Gradual
//! Verification with Symbolic Execution*.

mod application;
mod branch;
mod call;
mod consume;
mod control;
mod decide;
mod eval;
mod exec;
mod explore;
mod hints;
mod join;
mod operators;
mod permissions;
mod predicates;
mod produce;
mod quantified;
mod quantifier;
mod scope;
mod symbols;
mod termination;
mod wands;

use germanium_ir::failure::Failure;
use germanium_ir::{Diagnostic, DiagnosticKind, Expr, Local, Name, Span};
use rustc_hash::{FxHashMap, FxHashSet};

pub(crate) use self::control::Body;
pub(crate) use self::permissions::Access;
pub(crate) use self::scope::{branch_conditions, guarded_facts};
use self::symbols::Symbols;
use crate::gradual::Recorder;
use crate::members::{Horizon, ProgramAxioms};
use crate::program::Context;
use crate::solver::Solver;
use crate::state::{State, Trail};
use crate::term::Term;

/// Verifies one member.
pub(crate) struct Executor<'c, 'p> {
    pub context: &'c Context<'p>,
    /// Whose results this member may rely on.
    pub horizon: Horizon,
    pub solver: Solver<'c>,
    pub exhale_mode: crate::ExhaleMode,
    /// The member uses predicate instances as values, so unfolding one says which are nested in it.
    pub tracks_nesting: bool,
    symbols: Symbols,
    pub recorder: Recorder,
    /// Paths are being joined, and a failure will be looked into path by path.
    pub speculating: bool,
    /// The variables that a counterexample speaks of.
    pub locals: Vec<&'p Local>,
    pub failures: Vec<Failed>,
    pub diagnostics: Vec<Diagnostic>,
    /// The `refute` statements whose assertion has failed on some path, by address.
    pub refuted: FxHashSet<usize>,
    /// Each obligation that was met, and whether it has always been proved.
    pub obligations: FxHashMap<(Span, usize), bool>,
    /// For each enclosing quantifier, the terms of its body that its triggers may reuse.
    evaluated: Vec<quantifier::Evaluated>,
    /// The predicate instances being unfolded by the function under verification, and those around its recursive calls.
    pub unfolded: application::Unfolded,
    wands: wands::Wands,
    chains: join::Chains,
    /// How often too many paths have been at one place.
    crowds: usize,
    next_split: u32,
    pub paths: usize,
    pub started: std::time::Instant,
}

/// Why a path ends early.
pub(crate) enum Stop {
    Failed(Box<Failed>),
    /// No run takes it.
    Infeasible,
    /// The whole member ends.
    Unsupported(Box<Diagnostic>),
    Cancelled,
}

pub(crate) struct Failed {
    pub failure: Failure,
    pub trail: Trail,
    /// A check has been recorded that stops any run that gets here.
    pub checked: bool,
    /// It uses up the member's budget of errors.
    pub counted: bool,
    /// It has been forgiven already, inside an expression.
    pub excused: bool,
}

pub(crate) type Result<T> = std::result::Result<T, Stop>;

/// The successors of a rule, in depth-first order. An outer `Err` is the only successor.
pub(crate) type Forked<T> = Result<Vec<Result<(State, T)>>>;

pub(crate) fn single<T>(state: State, value: T) -> Forked<T> {
    Ok(vec![Ok((state, value))])
}

/// The first stop among these paths, other than being infeasible.
pub(crate) fn all_succeed<T>(paths: Forked<T>) -> Result<()> {
    let stops = paths.unwrap_or_else(|stop| vec![Err(stop)]).into_iter().filter_map(Result::err);
    stops.into_iter().find(|stop| !matches!(stop, Stop::Infeasible)).map_or(Ok(()), Err)
}

pub(crate) fn unsupported(span: Span, message: impl Into<String>) -> Stop {
    Stop::Unsupported(Box::new(Diagnostic::new(DiagnosticKind::Unsupported, span, message)))
}

impl<'c, 'p> Executor<'c, 'p> {
    /// `owner` tells this member's symbols from those of the members whose axioms it uses.
    pub(crate) fn new(context: &'c Context<'p>, horizon: Horizon, owner: u32) -> Executor<'c, 'p> {
        Executor {
            context,
            horizon,
            solver: Solver::new(context.options, ProgramAxioms { context, horizon }),
            symbols: Symbols::new(owner),
            recorder: Recorder::default(),
            speculating: false,
            tracks_nesting: false,
            locals: Vec::new(),
            failures: Vec::new(),
            diagnostics: Vec::new(),
            refuted: FxHashSet::default(),
            obligations: FxHashMap::default(),
            evaluated: Vec::new(),
            unfolded: application::Unfolded::default(),
            wands: wands::Wands::default(),
            chains: join::Chains::default(),
            crowds: 0,
            next_split: 0,
            paths: 0,
            started: std::time::Instant::now(),
            exhale_mode: context.options.exhale_mode,
        }
    }

    pub(crate) fn is_gradual(&self) -> bool {
        self.context.precision.is_gradual()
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
        if !self.diagnostics.contains(&diagnostic) {
            self.diagnostics.push(diagnostic);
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
