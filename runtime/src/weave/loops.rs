//! Control flow. The code keeps the shape of the source, while the control-flow graph says which loops an edge leaves,
//! enters or repeats, so that `while`, `goto` and `return` are treated alike.

use germanium_ir::cfg::{BlockId, Edge};
use germanium_ir::failure::Error;
use germanium_ir::residual::Point;
use germanium_ir::{self as ir, Block, Expr, Name, StmtId};

use super::Result;
use super::consume::{Specification, Transfer};
use super::method::MethodWeaver;
use super::wording::Obligation;
use crate::code::{Label, Primitive, Slot, Stmt, Term};

#[derive(Clone, Copy)]
pub(super) enum LoopFrame {
    /// The invariant is completely precise: each iteration has a frame of its own, in this slot if it is tracked.
    Exact(Option<Slot>),
    /// The loop runs in the frame around it. If it has an exclusion frame, that starts at this height of the trail.
    Shared(Option<Slot>),
}

impl<'p> MethodWeaver<'_, 'p> {
    pub(super) fn plan_loops(&mut self) {
        let body = self.body;
        for (index, it) in body.cfg.loops.iter().enumerate() {
            let observes = body.observing_loops[index];
            let frame = if body.exact_loops[index] {
                // Only the invariant says what an untracked loop owns, and a side exit does not establish it.
                let repays = self.owner_in(self.around(index)).is_some() && body.has_side_exit(index);
                LoopFrame::Exact((observes || repays).then(|| self.b.slot("iteration")))
            } else {
                let excludes = observes && self.excludes(Point::LoopEntry(body.numbering.id(it.stmt)));
                LoopFrame::Shared(excludes.then(|| self.b.slot("excluded")))
            };
            self.loops.insert(index, frame);
        }
    }

    pub(super) fn while_loop(&mut self, stmt: &ir::Stmt, id: StmtId, condition: &Expr, body: &'p Block) -> Result<()> {
        let head = self.body.blocks[&id];
        self.go_to(head)?;
        let iteration = self.collect(|weaver| {
            weaver.steps(Point::LoopHead(id))?;
            weaver.operands(stmt, id, Error::While, &[condition])?;
            let condition = weaver.b.eval(condition)?;
            weaver.b.branch(condition.negated(), vec![Stmt::Break], Vec::new());
            weaver.follow(head, Edge::Then)?;
            weaver.block(body)?;
            weaver.go_to(head)
        })?;
        self.b.emit(Stmt::Loop(iteration));
        self.follow(head, Edge::Else)?;
        self.steps(Point::Produce(id))
    }

    pub(super) fn label(&mut self, name: &'p Name, id: StmtId) -> Result<()> {
        let Some(&(label, block)) = self.labels.get(name) else { return Ok(()) };
        self.go_to(block)?;
        self.b.emit(Stmt::Label(label));
        self.arrive(Some(block));
        self.steps(Point::LoopHead(id))?;
        self.b.remember(Some(name))?;
        self.steps(Point::Operands(id))?;
        self.steps(Point::Produce(id))
    }

    pub(super) fn jump(&mut self, label: Label, target: BlockId) -> Result<()> {
        self.go_to(target)?;
        self.b.emit(Stmt::Goto(label));
        self.current = None;
        Ok(())
    }

    /// Takes the only edge out of the current block, unless that is dead.
    pub(super) fn fall_through(&mut self) -> Result<()> {
        self.current.map_or(Ok(()), |from| self.follow(from, Edge::Always))
    }

    pub(super) fn go_to(&mut self, target: BlockId) -> Result<()> {
        self.current.map_or(Ok(()), |from| self.cross(from, Edge::Always, target))
    }

    pub(super) fn follow(&mut self, from: BlockId, edge: Edge) -> Result<()> {
        self.cross(from, edge, self.body.cfg.successor(from, edge).expect("the graph has the shape of the source"))
    }

    pub(super) fn arrive(&mut self, block: Option<BlockId>) {
        self.current = block;
        if let Some(block) = block {
            self.settle_in(&self.body.cfg.graph[block].loops);
        }
    }

    /// Makes the frame inside the loops the current one.
    pub(super) fn settle_in(&mut self, loops: &[usize]) {
        self.b.context.owner = self.owner_in(loops).unwrap_or(Term::NOBODY);
    }

    pub(super) fn is_tracked(&self) -> bool {
        self.b.context.owner != Term::NOBODY
    }

    fn cross(&mut self, from: BlockId, edge: Edge, to: BlockId) -> Result<()> {
        let body = self.body;
        let (before, after) = (&body.cfg.graph[from].loops, &body.cfg.graph[to].loops);
        for &index in before.iter().rev().filter(|index| !after.contains(index)) {
            self.leave_loop(index, body.ends_while(index, from, edge))?;
        }
        match after.last().filter(|&&index| body.cfg.loops[index].head == to) {
            Some(index) if before.contains(index) => self.repeat_loop(*index)?,
            Some(index) => self.enter_loop(*index)?,
            None => {}
        }
        self.arrive(Some(to));
        Ok(())
    }

    /// ExecWhileEnter
    fn enter_loop(&mut self, index: usize) -> Result<()> {
        self.settle_in(self.around(index));
        let transfer = match self.loops[&index] {
            LoopFrame::Exact(Some(owner)) => Transfer::To(self.b.compute_into(owner, Primitive::Tick, [])),
            LoopFrame::Exact(None) if self.is_tracked() => Transfer::To(Term::NOBODY),
            LoopFrame::Shared(Some(height)) => Transfer::AllBut(height),
            LoopFrame::Exact(None) | LoopFrame::Shared(None) => Transfer::None,
        };
        self.consume_invariant(index, Point::LoopEntry, Error::InvariantNotEstablished, transfer)
    }

    /// ExecWhileFinish. What an exact invariant does not mention stays with the iteration that is over.
    fn repeat_loop(&mut self, index: usize) -> Result<()> {
        self.settle_in(&self.body.cfg.graph[self.body.cfg.loops[index].head].loops);
        let LoopFrame::Exact(Some(owner)) = self.loops[&index] else {
            return self.consume_invariant(index, Point::LoopBack, Error::InvariantNotPreserved, Transfer::None);
        };
        let next = self.b.compute(Primitive::Tick, []);
        self.consume_invariant(index, Point::LoopBack, Error::InvariantNotPreserved, Transfer::To(next.clone()))?;
        self.b.end_frame(Term::Slot(owner));
        self.b.emit(Stmt::Assign(owner, next));
        Ok(())
    }

    /// The frame outside gets all that the loop owns, which is the invariant's footprint if the condition ended it.
    fn leave_loop(&mut self, index: usize, by_condition: bool) -> Result<()> {
        match (self.loops[&index], self.owner_in(self.around(index))) {
            (LoopFrame::Shared(Some(height)), _) => self.b.readmit(height),
            (LoopFrame::Exact(owner), Some(outside)) if by_condition => {
                self.b.context.owner = owner.map_or(Term::NOBODY, Term::Slot);
                let (clauses, blame) = (self.body.cfg.loops[index].invariants, blame(Error::InvariantNotPreserved));
                self.b.give(&Specification { clauses, blame: &blame, arguments: None }, outside)?;
            }
            (LoopFrame::Exact(Some(owner)), Some(outside)) => {
                self.b.perform(Primitive::Bequeath, [Term::Slot(owner), outside]);
            }
            _ => {}
        }
        Ok(())
    }

    fn consume_invariant(
        &mut self,
        index: usize,
        point: fn(StmtId) -> Point,
        error: fn(Expr) -> Error,
        transfer: Transfer,
    ) -> Result<()> {
        let it = &self.body.cfg.loops[index];
        let invariant = Specification { clauses: it.invariants, blame: &blame(error), arguments: None };
        self.consume(point(self.body.numbering.id(it.stmt)), &invariant, transfer)
    }

    /// The frame inside the loops, if it is tracked.
    fn owner_in(&self, loops: &[usize]) -> Option<Term> {
        let exact = |index| if let LoopFrame::Exact(owner) = self.loops[index] { Some(owner) } else { None };
        loops.iter().rev().find_map(exact).unwrap_or(self.owner).map(Term::Slot)
    }
}

impl<'b> MethodWeaver<'b, '_> {
    /// The loops around a loop.
    fn around(&self, index: usize) -> &'b [usize] {
        let loops = &self.body.cfg.graph[self.body.cfg.loops[index].head].loops;
        &loops[..loops.len() - 1]
    }
}

fn blame(error: fn(Expr) -> Error) -> impl Fn(&Expr) -> Obligation {
    move |clause| Obligation { error: error(clause.clone()), span: clause.span(), blame: None }
}
