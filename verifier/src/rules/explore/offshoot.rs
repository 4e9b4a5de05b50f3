//! Paths of a method that are proved by an executor of their own, on any thread.
//!
//! Which paths those are depends on the method alone, so the answer is the same on any number of threads.

use germanium_ir::{Diagnostic, Span};
use rustc_hash::FxHashMap;

use super::speculate::Attempt;
use crate::members::Horizon;
use crate::program::Context;
use crate::rules::control::Cursor;
use crate::rules::join::Chains;
use crate::rules::symbols::Symbols;
use crate::rules::wands::Wands;
use crate::rules::{Executor, Result};
use crate::solver::Settings;
use crate::state::State;
use crate::{ExhaleMode, Statistics};

/// The paths, with all that their executor has learnt about the symbols in them.
pub(super) struct Offshoot<'c, 'p> {
    context: &'c Context<'p>,
    horizon: Horizon,
    exhale_mode: ExhaleMode,
    tracks_nesting: bool,
    settings: Settings,
    symbols: Symbols,
    wands: Wands,
    chains: Chains,
    next_split: u32,
    states: Vec<State>,
    at: Cursor,
}

/// What is reported of an offshoot that succeeded.
pub(super) struct Proof {
    diagnostics: Vec<Diagnostic>,
    obligations: FxHashMap<(Span, usize), bool>,
    paths: usize,
    statistics: Statistics,
    log: Option<String>,
}

impl<'p> Offshoot<'_, 'p> {
    pub(super) fn run(self, attempt: Attempt<'_, 'p>) -> Result<Proof> {
        let Offshoot {
            context,
            horizon,
            exhale_mode,
            tracks_nesting,
            settings,
            symbols,
            wands,
            chains,
            next_split,
            states,
            at,
        } = self;
        let blank = Executor::new(context, horizon, 0);
        let mut executor =
            Executor { exhale_mode, tracks_nesting, symbols, wands, chains, next_split, speculating: true, ..blank };
        executor.solver.settings = settings;
        executor.attempt(attempt, states.into_iter().map(|state| Ok((state, at))).collect(), true)?;
        let Executor { diagnostics, obligations, paths, solver, .. } = executor;
        Ok(Proof { diagnostics, obligations, paths, statistics: solver.statistics, log: solver.log() })
    }
}

impl<'c, 'p> Executor<'c, 'p> {
    pub(super) fn offshoot(&self, states: Vec<State>, at: Cursor) -> Offshoot<'c, 'p> {
        let Executor { context, horizon, exhale_mode, tracks_nesting, next_split, .. } = *self;
        let (symbols, wands, chains) = (self.symbols.clone(), self.wands.clone(), self.chains.clone());
        let settings = self.solver.settings.clone();
        Offshoot {
            context,
            horizon,
            exhale_mode,
            tracks_nesting,
            settings,
            symbols,
            wands,
            chains,
            next_split,
            states,
            at,
        }
    }

    pub(super) fn absorb(&mut self, proof: Proof) {
        proof.diagnostics.into_iter().for_each(|diagnostic| self.diagnose(diagnostic));
        self.obligations.extend(proof.obligations);
        self.paths += proof.paths;
        self.solver.absorb(proof.statistics, proof.log);
    }
}
