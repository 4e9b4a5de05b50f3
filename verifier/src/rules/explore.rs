//! The order in which a method's paths are explored.
//!
//! Silicon explores depth first without joining, and reports the first failure. That takes exponential time, so where
//! there are many paths we first try to prove them all at once, joined. If that fails, depth-first order finds the
//! failure, and each subtree that it has not reached is again tried joined.

use std::collections::BTreeMap;

use germanium_ir::cfg::Instruction;
use germanium_ir::{BinOp, Expr, ExprKind, StmtKind};

use super::control::{Body, Cursor};
use super::{Executor, Forked, Result, Stop};
use crate::state::State;

/// Joining is tried where some path has at least this many forks ahead.
const WORTH_JOINING: usize = 4;

impl<'p> Executor<'_, 'p> {
    /// Explores all paths from those that `start` gives, and records their failures.
    pub(crate) fn explore(&mut self, body: &Body<'p>, start: impl Fn(&mut Self) -> Forked<Cursor>) {
        let forks = self.forks_ahead(body);
        let at_entry = forks[body.cfg.entry.index()] + count_forks(&body.method.pres);
        // Whether a `refute` fails on some path must not depend on what a join makes provable.
        let mut has_refute = false;
        body.method
            .body
            .iter()
            .for_each(|block| block.walk(&mut |stmt| has_refute |= matches!(stmt.kind, StmtKind::Refute(_))));
        let is_worth_joining = |forks: usize| forks >= WORTH_JOINING && !has_refute;
        if is_worth_joining(at_entry)
            && self.speculate(|this| start(this).and_then(|paths| this.run_joined(body, paths)))
        {
            return;
        }

        let mut pending: Vec<(Result<(State, Cursor)>, bool)> = Vec::new();
        let mut successors = start(self);
        loop {
            let paths = successors.unwrap_or_else(|stop| vec![Err(stop)]);
            pending.extend(paths.into_iter().enumerate().rev().map(|(index, path)| (path, index > 0)));
            successors = match pending.pop() {
                None => return,
                Some((Err(stop), _)) if self.is_final(&stop) => return self.record(stop),
                Some((Err(stop), _)) => {
                    self.record(stop);
                    Ok(Vec::new())
                }
                Some((Ok((state, at)), is_new_subtree)) => {
                    let try_joined = is_new_subtree && is_worth_joining(forks[at.block.index()]);
                    if try_joined && self.speculate(|this| this.run_joined(body, vec![Ok((state.clone(), at))])) {
                        Ok(Vec::new())
                    } else {
                        self.step(body, state, at)
                    }
                }
            };
        }
    }

    pub(crate) fn record(&mut self, stop: Stop) {
        match stop {
            Stop::Failed(failed) => self.failures.push(*failed),
            Stop::Unsupported(diagnostic) => self.diagnostics.push(*diagnostic),
            Stop::Infeasible | Stop::Cancelled => {}
        }
    }

    /// Whether `attempt` succeeds with paths joined. If not, it leaves no trace.
    pub(crate) fn speculate(&mut self, attempt: impl FnOnce(&mut Self) -> Result<()>) -> bool {
        let saved = (self.recorder.checkpoint(), self.obligations.clone(), self.paths, self.failures.len());
        self.speculating = true;
        let succeeded = matches!(attempt(self), Ok(()) | Err(Stop::Infeasible));
        self.speculating = false;
        if !succeeded {
            self.recorder.roll_back(saved.0);
            (self.obligations, self.paths) = (saved.1, saved.2);
            self.failures.truncate(saved.3);
        }
        succeeded
    }

    /// Always advances the paths that are furthest behind, so that all that reach a place meet there.
    fn run_joined(&mut self, body: &Body<'p>, mut paths: Vec<Result<(State, Cursor)>>) -> Result<()> {
        let mut waiting: BTreeMap<(usize, usize), Vec<Result<(State, ())>>> = BTreeMap::new();
        loop {
            for path in paths.drain(..).filter(|path| !matches!(path, Err(Stop::Infeasible))) {
                let (state, at) = path?;
                waiting.entry((body.cfg.graph[at.block].rank, at.index)).or_default().push(Ok((state, ())));
            }
            let Some(((rank, index), states)) = waiting.pop_first() else { return Ok(()) };
            let joined = self.join_paths(states);
            paths = self.then(Ok(joined), |this, state, ()| {
                this.step(body, state, Cursor { block: body.cfg.order[rank], index })
            })?;
        }
    }

    /// For each block, the most forks that a path from it may meet.
    fn forks_ahead(&self, body: &Body<'p>) -> Vec<usize> {
        let (cfg, mut ahead) = (&body.cfg, vec![0; body.cfg.graph.node_count()]);
        for &id in cfg.order.iter().rev() {
            let block = &cfg.graph[id];
            let statements = block.instructions.iter().map(|instruction| match instruction {
                Instruction::Stmt(stmt) => self.forks_in(stmt),
                Instruction::Declare(_) => 0,
            });
            let invariants = cfg.loop_at(id).map_or(0, |it| 2 * count_forks(it.invariants));
            let posts = if id == cfg.exit { count_forks(&body.method.posts) } else { 0 };
            let later = cfg.graph.neighbors(id).map(|next| ahead[next.index()]).max().unwrap_or(0);
            ahead[id.index()] =
                statements.sum::<usize>() + invariants + posts + usize::from(block.branch.is_some()) + later;
        }
        ahead
    }

    fn forks_in(&self, stmt: &germanium_ir::Stmt) -> usize {
        let members = &self.context.members;
        match &stmt.kind {
            StmtKind::Call { method, .. } => {
                count_forks(&members.methods[&**method].pres) + count_forks(&members.methods[&**method].posts)
            }
            StmtKind::Inhale(formula) | StmtKind::Exhale(formula) | StmtKind::Assert(formula) => {
                count_forks(std::slice::from_ref(formula))
            }
            StmtKind::Fold(acc) | StmtKind::Unfold(acc) => match super::permissions::parts(acc).0.kind() {
                ExprKind::Predicate(name, _) => count_forks(members.predicates[&**name].body.as_slice()),
                _ => 0,
            },
            _ => 0,
        }
    }
}

/// The impure conditionals of a formula.
fn count_forks(formula: &[Expr]) -> usize {
    let count = |expr: &Expr| {
        let mut forks = usize::from(matches!(expr.kind(), ExprKind::Binary(BinOp::Implies, ..) | ExprKind::Cond(..)));
        expr.for_each_child(|child| forks += count_forks(std::slice::from_ref(child)));
        forks
    };
    let may_fork =
        |expr: &&Expr| !expr.is_pure() && !matches!(expr.kind(), ExprKind::Quantified(_) | ExprKind::Wand(..));
    formula.iter().filter(may_fork).map(count).sum()
}
