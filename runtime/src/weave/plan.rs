//! Which frames and which fields have their ownership tracked: only those that a check can observe.
//!
//! A method or a loop whose specification is completely precise starts a frame of its own, and tags its footprint
//! whatever the tags said before. So what happens outside matters to it only if it shares its caller's frame.

use std::collections::BTreeMap;

use germanium_ir::cfg::{BlockId, Cfg, Edge, Instruction};
use germanium_ir::residual::{Action, CheckKind, Point, Residual, Step};
use germanium_ir::{Block, Expr, ExprKind, Method, Name, Numbering, Stmt, StmtId, StmtKind};
use indexmap::IndexMap;
use petgraph::visit::EdgeRef;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Result, Source};
use crate::Checks;

pub(super) struct Plan<'p> {
    pub(super) source: &'p Source<'p>,
    /// The reachable methods that have a body.
    pub(super) bodies: IndexMap<&'p str, Body<'p>>,
    observed: FxHashSet<Name>,
    residuals: &'p BTreeMap<Name, Residual>,
    /// Whether the run leaves out checks that the proof relies on, so that code may come upon a null receiver.
    pub(super) omits_checks: bool,
}

pub(super) struct Body<'p> {
    pub(super) method: &'p Method,
    pub(super) block: &'p Block,
    pub(super) cfg: Cfg<'p>,
    pub(super) numbering: Numbering<'p>,
    pub(super) residual: Option<&'p Residual>,
    /// The basic block of each reachable statement, where that evaluates its own expressions.
    pub(super) blocks: FxHashMap<StmtId, BlockId>,
    /// Whether some check looks at the permissions of the method's frame.
    observes: bool,
    /// The same for each loop.
    pub(super) observing_loops: Vec<bool>,
    /// For each loop, whether the invariant is completely precise.
    pub(super) exact_loops: Vec<bool>,
}

impl<'p> Plan<'p> {
    pub(super) fn of(
        source: &'p Source<'p>,
        entry: &'p Method,
        residuals: &'p BTreeMap<Name, Residual>,
    ) -> Result<Plan<'p>> {
        let mut plan = Plan {
            source,
            bodies: IndexMap::new(),
            observed: source.fields(&entry.pres),
            residuals,
            omits_checks: false,
        };
        let mut pending = vec![entry];
        pending.extend(source.consulted(source.members.predicates.values().flat_map(|it| &it.body)));
        while let Some(method) = pending.pop() {
            if let (Some(block), false) = (&method.body, plan.bodies.contains_key(&*method.name)) {
                let mut residual = residuals.get(&method.name);
                let omitted = residual.take_if(|_| source.checks == Checks::None);
                plan.omits_checks |= omitted.is_some_and(|it| it.checks().next().is_some());
                let body = Body::of(source, method, block, residual)?;
                pending.extend(body.calls().map(|(_, callee)| source.members.methods[callee]));
                let consulted = source.consulted(method.exprs());
                // Their preconditions are checked whole.
                plan.observed.extend(consulted.iter().flat_map(|it| source.fields(&it.pres)));
                pending.extend(consulted);
                plan.bodies.insert(&method.name, body);
            }
        }
        plan.note_checks();
        while plan.note_calls() {}
        Ok(plan)
    }

    /// Whether the method's callers must give it the tags of its permissions.
    pub(super) fn observes(&self, method: &Method) -> bool {
        self.bodies.get(&*method.name).is_some_and(|body| body.observes)
    }

    /// Whether the method's body keeps its tags exact.
    pub(super) fn tracks(&self, method: &Method, repays: bool) -> bool {
        self.observes(method) || (repays && self.returns_all(method))
    }

    /// Whether the method gets all that its caller owns, rather than an exact footprint.
    pub(super) fn shares_frame(&self, method: &Method) -> bool {
        !self.source.precision.is_completely_precise(&method.pres)
    }

    /// Whether the method gives back all that it owns, rather than an exact footprint.
    pub(super) fn returns_all(&self, method: &Method) -> bool {
        self.shares_frame(method) || !self.source.precision.is_completely_precise(&method.posts)
    }

    pub(super) fn is_observed(&self, field: &Name) -> bool {
        self.source.checks == Checks::All || self.observed.contains(field)
    }

    pub(super) fn is_shared(&self, field_or_predicate: &Name) -> bool {
        self.source.sharing.is_shared(field_or_predicate)
    }

    /// Whether some frame may have a share of a field.
    pub(super) fn tracks_shares(&self) -> bool {
        self.source.members.fields.values().any(|it| self.is_shared(&it.name) && self.is_observed(&it.name))
    }

    pub(super) fn residual(&self, function: &Name) -> Option<&'p Residual> {
        self.residuals.get(function)
    }

    /// Whether the application may come upon a check that verification left in a function.
    pub(super) fn may_fail(&self, application: &Expr) -> bool {
        let mut has_checks = false;
        self.source.unrolled(std::slice::from_ref(application), |it| {
            if let ExprKind::App { function, .. } = it.kind() {
                has_checks |= self.residual(function).is_some_and(|it| !it.steps.is_empty());
            }
        });
        has_checks
    }

    /// Whether moving the formula's footprint could make a difference to a check.
    pub(super) fn matters(&self, formula: &[Expr]) -> bool {
        formula.iter().any(|clause| !clause.is_pure()) && self.reaches_observed(formula)
    }

    pub(super) fn reaches_observed(&self, formula: &[Expr]) -> bool {
        self.source.fields(formula).iter().any(|field| self.is_observed(field))
    }

    fn note_checks(&mut self) {
        for body in self.bodies.values_mut() {
            if self.source.checks == Checks::All {
                body.observes = true;
                body.observing_loops.fill(true);
                continue;
            }
            for (&point, steps) in body.residual.into_iter().flat_map(|it| &it.steps) {
                // A method that a specification calls runs in the frame at hand.
                if self.source.consulted(steps.iter().flat_map(evaluated_by)).iter().any(|it| it.body.is_some()) {
                    body.observe(body.loops_at(point));
                }
            }
            for (point, _, check) in body.residual.into_iter().flat_map(Residual::checks) {
                let fields = self.source.fields(std::slice::from_ref(&check.subject));
                if check.kind != CheckKind::Value || (check.defines().is_some() && !fields.is_empty()) {
                    self.observed.extend(fields);
                    body.observe(body.loops_at(point));
                    // It looks at the frame of an earlier state too.
                    if check.subject.contains(&|it| matches!(it.kind(), ExprKind::Old(..))) {
                        body.observes = true;
                        body.observing_loops.fill(true);
                    }
                }
            }
        }
    }

    /// A call observes what its callee does, if they share a frame. Returns whether anything changed.
    fn note_calls(&mut self) -> bool {
        let mut changed = false;
        for index in (0..self.bodies.len()).rev() {
            let observing = |&(_, callee): &(StmtId, &str)| {
                let callee = self.source.members.methods[callee];
                self.observes(callee) && self.shares_frame(callee)
            };
            let calls: Vec<_> = self.bodies[index].calls().filter(observing).collect();
            let body = &mut self.bodies[index];
            for (id, _) in calls {
                changed |= body.observe(body.loops_at(Point::Consume(id)));
            }
        }
        changed
    }
}

impl<'p> Body<'p> {
    fn of(source: &Source, method: &'p Method, block: &'p Block, residual: Option<&'p Residual>) -> Result<Body<'p>> {
        let (cfg, numbering) = (Cfg::of(block)?, Numbering::of(block));
        let mut blocks = FxHashMap::default();
        for &id in &cfg.order {
            let basic = &cfg.graph[id];
            let simple = basic.instructions.iter().filter_map(|instruction| match instruction {
                Instruction::Stmt(stmt) => Some(*stmt),
                Instruction::Declare(_) => None,
            });
            blocks.extend(simple.chain(basic.branch.map(|it| it.0)).map(|stmt| (numbering.id(stmt), id)));
        }
        let exact_loops = cfg.loops.iter().map(|it| source.precision.is_completely_precise(it.invariants)).collect();
        let observing_loops = vec![false; cfg.loops.len()];
        Ok(Body { method, block, cfg, numbering, residual, blocks, observes: false, observing_loops, exact_loops })
    }

    pub(super) fn steps(&self, point: Point) -> &'p [Step] {
        self.residual.and_then(|residual| residual.steps.get(&point)).map_or(&[], Vec::as_slice)
    }

    /// Whether the loop can be left other than by its condition's being false.
    pub(super) fn has_side_exit(&self, index: usize) -> bool {
        let inside = |block: BlockId| self.cfg.graph[block].loops.contains(&index);
        let edges = self.cfg.order.iter().filter(|&&block| inside(block)).flat_map(|&it| self.cfg.graph.edges(it));
        edges.filter(|edge| !inside(edge.target())).any(|edge| !self.ends_while(index, edge.source(), *edge.weight()))
    }

    pub(super) fn ends_while(&self, index: usize, from: BlockId, edge: Edge) -> bool {
        let it = &self.cfg.loops[index];
        from == it.head && edge == Edge::Else && matches!(it.stmt.kind, StmtKind::While { .. })
    }

    fn calls(&self) -> impl Iterator<Item = (StmtId, &'p str)> {
        self.blocks.keys().filter_map(|&id| match self.numbering.stmt(id) {
            Stmt { kind: StmtKind::Call { method, .. }, .. } => Some((id, &**method)),
            _ => None,
        })
    }

    /// The loops that are running at the point, outermost first.
    fn loops_at(&self, point: Point) -> Vec<usize> {
        use Point::*;
        let (Operands(id) | Consume(id) | Produce(id) | LoopEntry(id) | LoopHead(id) | LoopBack(id)) = point else {
            return Vec::new();
        };
        let mut loops = self.blocks.get(&id).map_or(Vec::new(), |&block| self.cfg.graph[block].loops.clone());
        if let LoopEntry(_) = point {
            loops.pop();
        }
        loops
    }

    /// Notes that a check looks at the frame inside the loops. Returns whether the method's own frame is newly observed.
    fn observe(&mut self, loops: Vec<usize>) -> bool {
        for index in loops.into_iter().rev() {
            self.observing_loops[index] = true;
            if self.exact_loops[index] {
                return false;
            }
        }
        !std::mem::replace(&mut self.observes, true)
    }
}

fn evaluated_by(step: &Step) -> impl Iterator<Item = &Expr> {
    let subject = match &step.action {
        Action::Capture { value: it, .. } | Action::Exclude(it) => it,
        Action::Check(check) => &check.subject,
    };
    step.conditions.iter().chain([subject])
}
