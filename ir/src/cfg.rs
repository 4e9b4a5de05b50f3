//! The control-flow graph of a body, with its loops.

use std::cmp::Reverse;

use indexmap::IndexSet;
use petgraph::algo::dominators::{self, Dominators};
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::{DfsPostOrder, EdgeRef};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::{Block, Diagnostic, DiagnosticKind, Expr, ExprKind, Local, Name, Span, Stmt, StmtKind};

pub type BlockId = NodeIndex;

pub struct Cfg<'p> {
    pub graph: DiGraph<BasicBlock<'p>, Edge>,
    pub entry: BlockId,
    pub exit: BlockId,
    pub loops: Vec<Loop<'p>>,
    /// The reachable blocks, each before its successors except along back edges.
    pub order: Vec<BlockId>,
}

#[derive(Default)]
pub struct BasicBlock<'p> {
    /// The `While` or `Label` that starts this block.
    pub head: Option<&'p Stmt>,
    pub instructions: Vec<Instruction<'p>>,
    /// The `If` or `While` that ends this block, and its condition.
    pub branch: Option<(&'p Stmt, &'p Expr)>,
    /// The loops that this block is in, outermost first, as indices into [`Cfg::loops`].
    pub loops: Vec<usize>,
    /// This block's index in [`Cfg::order`].
    pub rank: usize,
}

impl<'p> BasicBlock<'p> {
    /// The variables that are declared or assigned here.
    pub fn written(&self) -> impl Iterator<Item = &'p Local> {
        self.instructions.iter().flat_map(|instruction| match *instruction {
            Instruction::Declare(locals) => locals,
            Instruction::Stmt(stmt) => stmt.targets(),
        })
    }
}

#[derive(Clone, Copy)]
pub enum Instruction<'p> {
    Declare(&'p [Local]),
    /// Any statement that does not transfer control; a `Label` names the state here.
    Stmt(&'p Stmt),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Edge {
    Always,
    Then,
    Else,
}

/// A natural loop. That of a `while` also has the parts of its body that only lead out of it.
pub struct Loop<'p> {
    pub head: BlockId,
    pub stmt: &'p Stmt,
    pub invariants: &'p [Expr],
    /// The variables that are assigned in the loop.
    pub written: Vec<&'p Local>,
    /// The branch that decides whether there is another iteration, with the edge that stays. It is the first that every
    /// iteration passes and that leads straight out, so it makes no difference how the loop is written.
    pub test: Option<(BlockId, Edge)>,
}

impl<'p> Cfg<'p> {
    /// Fails on a jump to an unknown label or into the middle of a loop.
    pub fn of(body: &'p Block) -> Result<Cfg<'p>, Diagnostic> {
        let mut builder = Builder::default();
        let (entry, exit) = (builder.block(), builder.block());
        let last = builder.lower(body, entry, exit);
        builder.graph.add_edge(last, exit, Edge::Always);
        for Jump { from, scopes, label, span } in std::mem::take(&mut builder.jumps) {
            let unknown = || refusal(span, format!("No matching identifier {label} found of type Label."));
            let (to, inside) = builder.labels.get(label).ok_or_else(unknown)?;
            // A jump into a block declares its locals, as entering it from the top does.
            let shared = scopes.iter().zip(inside).take_while(|(a, b)| std::ptr::eq(**a, **b)).count();
            builder.graph[from].instructions.extend(inside[shared..].iter().map(|locals| Instruction::Declare(locals)));
            builder.graph.add_edge(from, *to, Edge::Always);
        }
        let mut cfg = Cfg { graph: builder.graph, entry, exit, loops: Vec::new(), order: Vec::new() };
        cfg.rank_blocks();
        cfg.find_loops(&builder.while_bodies)?;
        Ok(cfg)
    }

    pub fn successor(&self, block: BlockId, edge: Edge) -> Option<BlockId> {
        self.graph.edges(block).find(|it| *it.weight() == edge).map(|it| it.target())
    }

    /// The loop that starts at this block.
    pub fn loop_at(&self, block: BlockId) -> Option<&Loop<'p>> {
        self.graph[block].loops.last().map(|&index| &self.loops[index]).filter(|it| it.head == block)
    }

    /// How many loops this edge of a branch leaves before anything else is done.
    pub fn loops_left(&self, branch: BlockId, edge: Edge) -> usize {
        let inside = &self.graph[branch].loops;
        let next = |&block: &BlockId| {
            let it = &self.graph[block];
            let is_idle = it.instructions.is_empty() && it.loops.starts_with(inside);
            self.successor(block, Edge::Always).filter(|&next| is_idle && self.graph[next].rank > it.rank)
        };
        let end = std::iter::successors(self.successor(branch, edge), next).last().unwrap_or(branch);
        inside.len() - inside.iter().zip(&self.graph[end].loops).take_while(|(a, b)| a == b).count()
    }

    fn rank_blocks(&mut self) {
        let mut search = DfsPostOrder::new(&self.graph, self.entry);
        while let Some(block) = search.next(&self.graph) {
            self.order.push(block);
        }
        self.order.reverse();
        for (rank, &block) in self.order.iter().enumerate() {
            self.graph[block].rank = rank;
        }
    }

    fn find_loops(&mut self, while_bodies: &FxHashMap<BlockId, std::ops::Range<usize>>) -> Result<(), Diagnostic> {
        let reachable: FxHashSet<BlockId> = self.order.iter().copied().collect();
        let tree = dominators::simple_fast(&self.graph, self.entry);
        let dominates = |head, block| tree.dominators(block).is_some_and(|mut all| all.any(|it| it == head));
        let predecessors =
            |block| self.graph.neighbors_directed(block, petgraph::Incoming).filter(|it| reachable.contains(it));

        let mut found = Vec::new();
        for &head in &self.order {
            let mut pending: Vec<BlockId> =
                predecessors(head).filter(|&it| self.graph[it].rank >= self.graph[head].rank).collect();
            if pending.is_empty() && !while_bodies.contains_key(&head) {
                continue;
            }
            let written_inside = while_bodies.get(&head).cloned().unwrap_or_default().map(BlockId::new);
            pending.extend(written_inside.filter(|it| reachable.contains(it)));
            let (Some(stmt), true) = (self.graph[head].head, pending.iter().all(|&it| dominates(head, it))) else {
                let span = self.graph[head].head.map_or(Span::NONE, |stmt| stmt.span);
                return Err(refusal(span, "This loop can be entered other than through its head."));
            };
            let mut members = FxHashSet::from_iter([head]);
            while let Some(block) = pending.pop() {
                if members.insert(block) {
                    pending.extend(predecessors(block));
                }
            }
            found.push((head, stmt, members));
        }
        // A loop that meets a `while` body's way out surrounds all of it, so that loops nest.
        for outer in (0..found.len()).rev() {
            let (before, after) = found.split_at_mut(outer + 1);
            let members = &mut before[outer].2;
            for (head, _, inner) in after {
                if members.contains(head) {
                    members.extend(inner.iter());
                }
            }
        }
        found.sort_by_key(|(_, _, members)| Reverse(members.len()));
        for (head, stmt, members) in found {
            self.add_loop(head, stmt, members);
        }
        for index in 0..self.loops.len() {
            self.loops[index].test = self.test_of(index, &tree);
        }
        Ok(())
    }

    fn test_of(&self, index: usize, tree: &Dominators<BlockId>) -> Option<(BlockId, Edge)> {
        let head = self.loops[index].head;
        if self.graph[head].head.zip(self.graph[head].branch).is_some_and(|(stmt, (branch, condition))| {
            std::ptr::eq(stmt, branch) && *condition.kind() != ExprKind::Bool(true)
        }) {
            return Some((head, Edge::Then));
        }
        let is_inside = |block: &BlockId| self.graph[*block].loops.contains(&index);
        let passed_before = |latch| tree.dominators(latch).into_iter().flatten().take_while(is_inside).collect();
        let latches = self.graph.neighbors_directed(head, petgraph::Incoming).filter(is_inside);
        let always = latches.map(passed_before).reduce(|all: IndexSet<BlockId>, own| &all & &own)?;
        let is_candidate = |&block: &BlockId| {
            let it = &self.graph[block];
            it.loops.last() == Some(&index) && it.branch.is_some_and(|it| matches!(it.0.kind, StmtKind::If { .. }))
        };
        always.into_iter().rev().filter(is_candidate).find_map(|block| {
            let edges = [(Edge::Else, Edge::Then), (Edge::Then, Edge::Else)];
            edges.into_iter().find(|it| self.loops_left(block, it.0) > 0).map(|(_, stays)| (block, stays))
        })
    }

    fn add_loop(&mut self, head: BlockId, stmt: &'p Stmt, members: FxHashSet<BlockId>) {
        let mut members = Vec::from_iter(members);
        members.sort();
        let mut written = IndexSet::new();
        for block in members {
            self.graph[block].loops.push(self.loops.len());
            written.extend(self.graph[block].written());
        }
        let invariants = match &stmt.kind {
            StmtKind::While { invariants, .. } | StmtKind::Label { invariants, .. } => invariants.as_slice(),
            _ => &[],
        };
        self.loops.push(Loop { head, stmt, invariants, written: written.into_iter().collect(), test: None });
    }
}

fn refusal(span: Span, message: impl Into<String>) -> Diagnostic {
    Diagnostic::new(DiagnosticKind::ConsistencyError, span, message)
}

#[derive(Default)]
struct Builder<'p> {
    graph: DiGraph<BasicBlock<'p>, Edge>,
    /// The locals of the blocks around the statement at hand, outermost first.
    scopes: Vec<&'p [Local]>,
    /// Each with its scopes.
    labels: FxHashMap<&'p Name, (BlockId, Vec<&'p [Local]>)>,
    jumps: Vec<Jump<'p>>,
    while_bodies: FxHashMap<BlockId, std::ops::Range<usize>>,
}

struct Jump<'p> {
    from: BlockId,
    scopes: Vec<&'p [Local]>,
    label: &'p Name,
    span: Span,
}

impl<'p> Builder<'p> {
    fn block(&mut self) -> BlockId {
        self.graph.add_node(BasicBlock::default())
    }

    fn follow(&mut self, from: BlockId, edge: Edge) -> BlockId {
        let next = self.block();
        self.graph.add_edge(from, next, edge);
        next
    }

    /// Appends `block` to `current` and returns the basic block that it ends in.
    fn lower(&mut self, block: &'p Block, mut current: BlockId, exit: BlockId) -> BlockId {
        let outer = self.scopes.len();
        if !block.locals.is_empty() {
            self.scopes.push(&block.locals);
            self.graph[current].instructions.push(Instruction::Declare(&block.locals));
        }
        for stmt in &block.stmts {
            current = self.lower_stmt(stmt, current, exit);
        }
        self.scopes.truncate(outer);
        current
    }

    fn lower_stmt(&mut self, stmt: &'p Stmt, current: BlockId, exit: BlockId) -> BlockId {
        match &stmt.kind {
            StmtKind::Block(inner) => self.lower(inner, current, exit),
            StmtKind::If { condition, then, otherwise } => {
                self.graph[current].branch = Some((stmt, condition));
                let ends = [(Edge::Then, then), (Edge::Else, otherwise)].map(|(edge, arm)| {
                    let start = self.follow(current, edge);
                    self.lower(arm, start, exit)
                });
                let join = self.follow(ends[0], Edge::Always);
                self.graph.add_edge(ends[1], join, Edge::Always);
                join
            }
            StmtKind::While { condition, body, .. } => {
                let head = self.follow(current, Edge::Always);
                self.graph[head].head = Some(stmt);
                self.graph[head].branch = Some((stmt, condition));
                let start = self.follow(head, Edge::Then);
                let end = self.lower(body, start, exit);
                self.graph.add_edge(end, head, Edge::Always);
                self.while_bodies.insert(head, start.index()..self.graph.node_count());
                self.follow(head, Edge::Else)
            }
            StmtKind::Label { name, .. } => {
                let target = self.follow(current, Edge::Always);
                self.graph[target].head = Some(stmt);
                self.graph[target].instructions.push(Instruction::Stmt(stmt));
                self.labels.insert(name, (target, self.scopes.clone()));
                target
            }
            StmtKind::Goto(label) => {
                self.jumps.push(Jump { from: current, scopes: self.scopes.clone(), label, span: stmt.span });
                self.block()
            }
            StmtKind::Return => {
                self.graph.add_edge(current, exit, Edge::Always);
                self.block()
            }
            _ => {
                self.graph[current].instructions.push(Instruction::Stmt(stmt));
                current
            }
        }
    }
}
