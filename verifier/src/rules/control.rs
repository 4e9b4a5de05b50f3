//! One step over the control-flow graph: instructions, branches, loops and the end of the method.

use std::sync::Arc;

use germanium_ir::cfg::{BlockId, Cfg, Edge, Instruction, Loop};
use germanium_ir::failure::Error;
use germanium_ir::residual::Point;
use germanium_ir::{Block, Expr, ExprKind, Method, Numbering, Stmt, StmtKind, Type};

use super::branch::Split;
use super::{Executor, Forked, Result, Stop, single, unsupported};
use crate::members::is_context_free;
use crate::program::HAVOC_ALL;
use crate::state::{Checking, Env, LoopFrame, Site, State, Trust};
use crate::term::Sort;

/// The body of a method, or a proof script in it.
pub(crate) struct Body<'p> {
    pub method: &'p Method,
    pub cfg: Cfg<'p>,
    pub numbering: Arc<Numbering<'p>>,
}

/// Before an instruction of a block, or after the last.
#[derive(Clone, Copy)]
pub(crate) struct Cursor {
    pub block: BlockId,
    pub index: usize,
}

impl<'p> Body<'p> {
    pub(crate) fn new(method: &'p Method, block: &'p Block) -> Result<Body<'p>> {
        Ok(Body { method, cfg: graph(block)?, numbering: Arc::new(Numbering::of(block)) })
    }

    pub(super) fn script(&self, script: &'p Block) -> Result<Body<'p>> {
        let cfg = graph(script)?;
        // Every iteration could take from the reserve, and the footprint would count only one.
        if let Some(it) = cfg.loops.first() {
            return Err(unsupported(it.stmt.span, "A loop in a proof script is not supported."));
        }
        Ok(Body { method: self.method, cfg, numbering: self.numbering.clone() })
    }

    pub(crate) fn start(&self) -> Cursor {
        Cursor { block: self.cfg.entry, index: 0 }
    }
}

/// Silicon's graph bypasses an arm that starts with no statement, and lists the new edge last. The order of the arms
/// decides which failure is reported.
fn is_else_first(cfg: &Cfg, branch: BlockId) -> bool {
    let bypass = |edge| {
        let arm = cfg.successor(branch, edge).filter(|&arm| cfg.graph[arm].instructions.is_empty())?;
        let stays_in_loop = |next: &BlockId| cfg.graph[*next].loops.starts_with(&cfg.graph[arm].loops);
        cfg.successor(arm, Edge::Always)
            .filter(stays_in_loop)
            .filter(|&next| cfg.graph[next].rank > cfg.graph[arm].rank)
    };
    bypass(Edge::Then).is_some_and(|next| bypass(Edge::Else).is_none_or(|other| other == next))
}

fn statements<'c>(cfg: &'c Cfg, it: &'c Loop) -> impl Iterator<Item = &'c Stmt> {
    let inside = cfg.graph.node_weights().filter(|block| block.loops.starts_with(&cfg.graph[it.head].loops));
    inside.flat_map(|block| &block.instructions).filter_map(|instruction| match instruction {
        Instruction::Stmt(stmt) => Some(*stmt),
        Instruction::Declare(_) => None,
    })
}

fn has_havoc(cfg: &Cfg, it: &Loop) -> bool {
    statements(cfg, it).any(|stmt| match &stmt.kind {
        StmtKind::Call { method, .. } => method.starts_with(HAVOC_ALL),
        kind => matches!(kind, StmtKind::Quasihavoc { .. }),
    })
}

/// Whether the statement does no more than assign numbers and truth values that are quickly evaluated.
fn only_computes(stmt: &Stmt) -> bool {
    let is_slow =
        |it: &Expr| matches!(it.kind(), ExprKind::App { .. } | ExprKind::Unfolding(..) | ExprKind::Quantified(_));
    match &stmt.kind {
        StmtKind::Assign { value, .. } | StmtKind::FieldAssign { value, .. } => {
            matches!(value.ty(), Type::Int | Type::Bool) && !value.contains(&is_slow)
        }
        StmtKind::If { .. } | StmtKind::Block(_) => {
            stmt.blocks().into_iter().flat_map(|block| &block.stmts).all(only_computes)
        }
        _ => false,
    }
}

fn graph(block: &Block) -> Result<Cfg<'_>> {
    Cfg::of(block).map_err(|refusal| Stop::Unsupported(Box::new(refusal)))
}

impl<'p> Executor<'_, 'p> {
    /// SVerifyStep. A path that ends well has no successor.
    pub(super) fn step(&mut self, body: &Body<'p>, mut state: State, at: Cursor) -> Forked<Cursor> {
        if self.context.options.cancellation.is_cancelled() {
            return Err(Stop::Cancelled);
        }
        self.note_step(body, &mut state, at);
        let (block, next) = (&body.cfg.graph[at.block], Cursor { index: at.index + 1, ..at });
        match (block.instructions.get(at.index), block.branch, body.cfg.successor(at.block, Edge::Always)) {
            (Some(Instruction::Declare(locals)), ..) => {
                self.havoc(&mut state, *locals);
                single(state, next)
            }
            (Some(Instruction::Stmt(stmt)), ..) => {
                let paths = self.exec(state, body, stmt)?;
                Ok(paths.into_iter().map(|path| path.map(|(state, ())| (state, next))).collect())
            }
            (None, Some((stmt, condition)), _) => self.exec_branch(body, state, at.block, stmt, condition),
            (None, None, Some(to)) => self.follow(body, state, at.block, to),
            (None, None, None) => self.finish(body.method, state),
        }
    }

    /// Runs a proof script to its end.
    pub(super) fn run_script(&mut self, script: &Body<'p>, state: State) -> Forked<()> {
        self.run_from(script, state, script.start())
    }

    fn run_from(&mut self, script: &Body<'p>, state: State, at: Cursor) -> Forked<()> {
        if at.block == script.cfg.exit {
            return single(state, ());
        }
        let paths = self.step(script, state, at);
        self.then(paths, |this, state, at| this.run_from(script, state, at))
    }

    /// SExecIfA, SExecIfB and SGuardIf; also the condition of a loop.
    fn exec_branch(
        &mut self,
        body: &Body<'p>,
        mut state: State,
        from: BlockId,
        stmt: &'p Stmt,
        condition: &Expr,
    ) -> Forked<Cursor> {
        let is_loop = matches!(stmt.kind, StmtKind::While { .. });
        if !is_loop {
            self.recorder.enter(&mut state, Point::Operands(body.numbering.id(stmt)));
        }
        self.meet_functions(&mut state, [condition])?;
        let site = Site::new(if is_loop { Error::While } else { Error::If }, condition.span());
        let env = state.env(Site { blame: stmt.blame.clone(), ..site });
        let mut term = self.eval(&mut state, &env, condition)?;
        let most_left = || body.cfg.loops_left(from, Edge::Then).max(body.cfg.loops_left(from, Edge::Else));
        let left = if condition.inspects_permissions() { most_left() } else { 0 };
        if left > 0 {
            // Whether a loop ends may be decided in its own heap or in the one after it, so either may be the case.
            let after = self.joined(&mut state, |this, mut state| {
                (0..left).for_each(|_| this.leave_loop(&mut state, stmt));
                let value = this.eval(&mut state, &env, condition)?;
                single(state, value)
            })?;
            term = self.fresh("framed", &[], Sort::Bool).ite(&after, &term);
        }
        let mut split = Split::new(&state, condition, term);
        let test = body.cfg.graph[from].loops.last().and_then(|&index| body.cfg.loops[index].test);
        if let Some((_, stays)) = test.filter(|test| test.0 == from) {
            // The body is one side of a split made before the loop, and never excuses what comes after.
            let was_imprecise = state.frames.last().is_some_and(|frame| frame.imprecise);
            split.excusable = [Edge::Then, Edge::Else].map(|edge| edge == stays && was_imprecise);
        }
        // Where paths are joined, to run such arms costs less than to ask whether they can be reached.
        split.prunes = !self.speculating || state.imprecise || !only_computes(stmt);
        let mut sides: Vec<_> = self.split(state, &env, split).into_iter().map(Ok).collect();
        if !is_loop && is_else_first(&body.cfg, from) {
            sides.reverse();
        }
        self.then(Ok(sides), |this, state, taken| {
            let to = body.cfg.successor(from, if taken { Edge::Then } else { Edge::Else });
            this.follow(body, state, from, to.expect("a branch has both edges"))
        })
    }

    fn follow(&mut self, body: &Body<'p>, mut state: State, from: BlockId, to: BlockId) -> Forked<Cursor> {
        let (inside, target) = (&body.cfg.graph[from].loops, &body.cfg.graph[to].loops);
        let staying = inside.iter().zip(target).take_while(|(a, b)| a == b).count();
        for &left in inside[staying..].iter().rev() {
            self.leave_loop(&mut state, body.cfg.loops[left].stmt);
        }
        let at = Cursor { block: to, index: 0 };
        match body.cfg.loop_at(to) {
            None => single(state, at),
            Some(it) if staying == target.len() => self.repeat_loop(body, state, it),
            Some(it) => {
                let paths = self.enter_loop(body, state, it);
                self.each(paths, |_, _, ()| Ok(at))
            }
        }
    }

    /// SVerifyLoop, SVerifyLoopBody and SGuardWhile: the invariant is handed over, and the rest is the loop's frame.
    fn enter_loop(&mut self, body: &Body<'p>, mut state: State, it: &Loop<'p>) -> Forked<()> {
        let (id, imprecise) = (body.numbering.id(it.stmt), state.imprecise);
        self.recorder.enter(&mut state, Point::LoopEntry(id));
        let (before, env) = (state.clone(), state.env(Site::new(Error::While, it.stmt.span)));
        let site = |clause: &Expr| Some(Site::new(Error::InvariantNotEstablished(clause.clone()), clause.span()));
        let mut paths = self.consume_clauses(state, &env, it.invariants, &site).unwrap_or_else(|stop| vec![Err(stop)]);
        // An invariant that is not even well-formed is reported as that.
        if !self.speculating && paths.iter().any(|path| matches!(path, Err(Stop::Failed(_)))) {
            let mut aside = before;
            aside.recording.point = None;
            let ill_formed = self.produce_invariant(aside, &body.cfg, it).unwrap_or_else(|stop| vec![Err(stop)]);
            paths.splice(0..0, ill_formed.into_iter().filter_map(Result::err).map(Err));
        }
        self.then(Ok(paths), |this, mut state, _| {
            this.optimism().exclude_frame(&mut state, it.invariants, it.stmt.span)?;
            let is_havocked = has_havoc(&body.cfg, it);
            state.frames.push(Arc::new(LoopFrame { heap: state.heap.clone(), imprecise, is_havocked }));
            this.recorder.enter(&mut state, Point::LoopHead(id));
            let paths = this.produce_invariant(state, &body.cfg, it);
            this.each(paths, |this, state, ()| {
                this.relate_to_frames(state);
                Ok(())
            })
        })
    }

    /// The state at the start of an arbitrary iteration. It inherits the path condition and imprecision.
    fn produce_invariant(&mut self, mut state: State, cfg: &Cfg, it: &Loop<'p>) -> Forked<()> {
        state.heap = state.heap.forgotten();
        if state.heap.versions.is_some() {
            statements(cfg, it).for_each(|stmt| self.optimism().outdate(&mut state, stmt));
        }
        self.havoc(&mut state, it.written.iter().copied());
        let env = state.env(Site::new(Error::While, it.stmt.span));
        let env = Env { checking: Checking::Established, handed_over: true, ..env };
        self.produce_clauses(state, &env, it.invariants, None, &|clause| {
            Some(Site::new(Error::ContractNotWellformed, clause.span()))
        })
    }

    /// The end of an iteration.
    fn repeat_loop(&mut self, body: &Body<'p>, mut state: State, it: &Loop<'p>) -> Forked<Cursor> {
        self.recorder.enter(&mut state, Point::LoopBack(body.numbering.id(it.stmt)));
        let site = |clause: &Expr| Some(Site::new(Error::InvariantNotPreserved(clause.clone()), clause.span()));
        self.end_with(state, it.invariants, &site)
    }

    /// SExecWhileSkip. Every way out of a loop regains the frame, and checks no invariant.
    fn leave_loop(&mut self, state: &mut State, stmt: &Stmt) {
        let Some(frame) = state.frames.pop() else { return };
        let inner = std::mem::replace(&mut state.heap, frame.heap.clone());
        state.heap.versions = inner.versions.clone();
        self.add_heap(state, &state.env(Site::new(Error::While, stmt.span)), &inner);
    }

    /// SVerifyFinal and SGuardFinish.
    fn finish(&mut self, method: &Method, mut state: State) -> Forked<Cursor> {
        self.recorder.enter(&mut state, Point::Exit);
        self.end_with(state, &method.posts, &|clause| {
            Some(Site::new(Error::Postcondition(method.name.clone()), clause.span()))
        })
    }

    /// Ends a path by consuming a formula that has been shown well-formed for an arbitrary state.
    fn end_with(&mut self, state: State, formula: &[Expr], site: &dyn Fn(&Expr) -> Option<Site>) -> Forked<Cursor> {
        let mut env = state.env(Site::new(Error::Exhale, germanium_ir::Span::NONE));
        env.definedness = if is_context_free(formula) { Trust::Proved } else { Trust::Prove };
        let paths = self.consume_clauses(state, &env, formula, site);
        self.then(paths, |this, _, _| {
            this.findings.paths += 1;
            Ok(Vec::new())
        })
    }
}
