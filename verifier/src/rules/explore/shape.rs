//! What the graph of a method says, before it runs, about where joining and further threads pay.

use std::collections::BTreeSet;

use germanium_ir::cfg::{BlockId, Cfg, Edge, Instruction};
use germanium_ir::{BinOp, Expr, ExprKind, Stmt, StmtKind};
use petgraph::Incoming;
use rustc_hash::FxHashSet;

use crate::Joining;
use crate::program::Context;
use crate::rules::control::Body;
use crate::rules::permissions::parts;

/// Joining is tried where some path has at least this many forks ahead.
const WORTH_JOINING: usize = 4;

/// An arm of this many statements is worth a solver of its own.
const WORTH_A_THREAD: usize = 48;

#[derive(Default)]
pub(super) struct Shape {
    /// For each block, the most forks that a path from it may meet.
    forks: Vec<usize>,
    /// The first blocks of large loop bodies, and of large arms that run on to the method's end alone.
    arms: FxHashSet<BlockId>,
    pub has_arms: bool,
    pub is_worth_speculating: bool,
}

impl Shape {
    pub(super) fn of(context: &Context, body: &Body, is_gradual: bool) -> Shape {
        let cfg = &body.cfg;
        // Whether a `refute` fails on some path must not depend on what a join makes provable.
        let is_refute = |it: &Instruction| matches!(it, Instruction::Stmt(it) if contains_refute(it));
        let joining = context.options.joining;
        if joining == Joining::Never || cfg.graph.node_weights().any(|block| block.instructions.iter().any(is_refute)) {
            return Shape::default();
        }
        let forks = forks_ahead(context, body);
        // The run-time checks of a method are recorded in one place.
        let starts = cfg.order.iter().filter(|_| !is_gradual);
        let starts = starts.filter_map(|&block| cfg.successor(block, Edge::Then));
        let arms: FxHashSet<BlockId> =
            starts.filter(|&start| closed_size(cfg, start).is_some_and(|size| size >= WORTH_A_THREAD)).collect();
        let has_arms = !arms.is_empty();
        let is_worth_speculating = joining == Joining::Always
            || has_arms
            || forks[cfg.entry.index()] + count_forks(&body.method.pres) >= WORTH_JOINING;
        Shape { forks, arms, has_arms, is_worth_speculating }
    }

    pub(super) fn is_worth_joining(&self, from: BlockId) -> bool {
        self.forks.get(from.index()).is_some_and(|&forks| forks >= WORTH_JOINING)
    }

    pub(super) fn starts_arm(&self, block: BlockId) -> bool {
        self.arms.contains(&block)
    }
}

fn contains_refute(stmt: &Stmt) -> bool {
    matches!(stmt.kind, StmtKind::Refute(_))
        || stmt.blame.as_ref().is_some_and(|blame| blame.is_expected)
        || stmt.blocks().iter().any(|block| block.stmts.iter().any(contains_refute))
}

/// The number of instructions from this block on, if no other path reaches any of them.
fn closed_size(cfg: &Cfg, start: BlockId) -> Option<usize> {
    let rank = |block: BlockId| cfg.graph[block].rank;
    let (mut pending, mut inside, mut size) = (BTreeSet::from([rank(start)]), FxHashSet::default(), 0);
    while let Some(block) = pending.pop_first().map(|rank| cfg.order[rank]) {
        let is_reachable = |from: &BlockId| cfg.order.get(rank(*from)) == Some(from);
        let mut earlier = cfg.graph.neighbors_directed(block, Incoming).filter(is_reachable);
        if block != start && earlier.any(|from| rank(from) < rank(block) && !inside.contains(&from)) {
            return None;
        }
        inside.insert(block);
        size += cfg.graph[block].instructions.len();
        pending.extend(
            cfg.graph.neighbors(block).filter(|&next| next != cfg.exit).map(rank).filter(|&next| next > rank(block)),
        );
    }
    Some(size)
}

fn forks_ahead(context: &Context, body: &Body) -> Vec<usize> {
    let (cfg, mut ahead) = (&body.cfg, vec![0; body.cfg.graph.node_count()]);
    for &id in cfg.order.iter().rev() {
        let block = &cfg.graph[id];
        let statements = block.instructions.iter().map(|instruction| match instruction {
            Instruction::Stmt(stmt) => forks_in(context, stmt),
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

fn forks_in(context: &Context, stmt: &Stmt) -> usize {
    let members = &context.members;
    match &stmt.kind {
        StmtKind::Call { method, .. } => {
            count_forks(&members.methods[&**method].pres) + count_forks(&members.methods[&**method].posts)
        }
        StmtKind::Inhale(formula) | StmtKind::Exhale(formula) | StmtKind::Assert(formula) => {
            count_forks(std::slice::from_ref(formula))
        }
        StmtKind::Fold(acc) | StmtKind::Unfold(acc) => match parts(acc).0.kind() {
            ExprKind::Predicate(name, _) => count_forks(members.predicates[&**name].body.as_slice()),
            _ => 0,
        },
        _ => 0,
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
