//! Which statements can be reached. An edit that makes an assumption false removes errors by cutting their paths off.

use std::collections::BTreeSet;
use std::sync::{Mutex, MutexGuard, PoisonError};

use germanium_ir::Span;
use germanium_ir::cfg::{Edge, Instruction};

use crate::rules::Executor;
use crate::rules::control::{Body, Cursor};
use crate::solver::Effort;
use crate::state::State;
use crate::term::Term;

/// Methods, each with a statement. Joined paths count too, and they may be on other threads.
#[derive(Default)]
pub(crate) struct Reached(Mutex<BTreeSet<(Span, Span)>>);

impl Reached {
    pub(super) fn in_member(&self, member: Span) -> Vec<Span> {
        self.all().iter().filter(|it| it.0 == member).map(|it| it.1).collect()
    }

    fn all(&self) -> MutexGuard<'_, BTreeSet<(Span, Span)>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Executor<'_, '_> {
    pub(super) fn note_reach(&mut self, body: &Body<'_>, state: &State, at: Cursor) {
        let (block, method) = (&body.cfg.graph[at.block], body.method.span);
        let span = match (block.instructions.get(at.index), block.branch) {
            (Some(&Instruction::Stmt(stmt)), _) | (None, Some((stmt, _))) => stmt.span,
            (None, None) if body.cfg.successor(at.block, Edge::Always).is_none() => method,
            _ => return,
        };
        let is_new = !self.context.reached.all().contains(&(method, span));
        if is_new && !state.path.is_false() && !self.solver.proves(&state.path.facts, &Term::bool(false), Effort::Check)
        {
            self.context.reached.all().insert((method, span));
        }
    }
}
