//! Statements. Each makes its checks first, and only then does what can be a run-time error.

use germanium_ir::cfg::Edge;
use germanium_ir::failure::Error;
use germanium_ir::residual::Point;
use germanium_ir::{self as ir, Block, Expr, ExprKind, Local, Name, Span, StmtId, StmtKind, termination};
use indexmap::IndexSet;

use super::builder::Mode;
use super::consume::{Specification, Transfer};
use super::formula::Walk;
use super::method::MethodWeaver;
use super::wording::{Fault, Obligation};
use super::{Result, unsupported};
use crate::Checks;
use crate::code::{Part, Primitive, Stmt, Term};

impl<'p> MethodWeaver<'_, 'p> {
    pub(super) fn block(&mut self, block: &'p Block) -> Result<()> {
        for local in super::call::real(&block.locals) {
            // Any value would do; this one is the same whatever is checked.
            if self.current.is_some_and(|it| !self.body.cfg.graph[it].loops.is_empty()) {
                let slot = self.b.local(local);
                self.b.emit(Stmt::Assign(slot, Term::Const(0)));
            }
        }
        self.stmts(&block.stmts)
    }

    pub(super) fn stmts(&mut self, stmts: &'p [ir::Stmt]) -> Result<()> {
        for stmt in stmts {
            let in_use = self.b.temporaries_in_use;
            if !stmt.span.is_none() {
                self.b.context.span = stmt.span;
            }
            self.stmt(stmt, self.body.numbering.id(stmt))?;
            self.b.temporaries_in_use = in_use;
        }
        Ok(())
    }

    /// Runs `f`, and returns the statements that it emits.
    pub(super) fn collect(&mut self, f: impl FnOnce(&mut Self) -> Result<()>) -> Result<Vec<Stmt>> {
        let outer = std::mem::take(&mut self.b.procedure.body);
        f(self)?;
        Ok(std::mem::replace(&mut self.b.procedure.body, outer))
    }

    fn stmt(&mut self, stmt: &'p ir::Stmt, id: StmtId) -> Result<()> {
        match &stmt.kind {
            StmtKind::Block(block) => self.block(block),
            StmtKind::Label { name, .. } => self.label(name, id),
            // A label may bring dead code back to life.
            _ if self.current.is_none() && !self.body.blocks.contains_key(&id) => {
                stmt.blocks().into_iter().try_for_each(|block| self.revive(block))
            }
            StmtKind::If { condition, then, otherwise } => self.conditional(stmt, id, condition, [then, otherwise]),
            StmtKind::While { condition, body, .. } => self.while_loop(stmt, id, condition, body),
            StmtKind::Goto(name) => self.jump(self.labels[name].0, self.labels[name].1),
            StmtKind::Return => self.jump(self.exit, self.body.cfg.exit),
            _ => {
                self.simple(stmt, id)?;
                self.steps(Point::Produce(id))
            }
        }
    }

    fn simple(&mut self, stmt: &'p ir::Stmt, id: StmtId) -> Result<()> {
        match &stmt.kind {
            // It is a termination measure, which only a proof compares.
            StmtKind::Assign { target, value } if termination::is_instance(&target.ty) => {
                self.operands(stmt, id, Error::Assignment, &[value])
            }
            StmtKind::Assign { target, .. } if target.ty.is_memory() => self.steps(Point::Operands(id)),
            StmtKind::Assign { target, value } => {
                self.operands(stmt, id, Error::Assignment, &[value])?;
                let (value, target) = (self.b.eval(value)?, self.b.local(target));
                self.b.emit(Stmt::Assign(target, value));
                Ok(())
            }
            StmtKind::FieldAssign { location, value } => self.assign_field(stmt, id, location, value),
            StmtKind::New { target, fields } => {
                self.steps(Point::Operands(id))?;
                self.new_object(target, fields);
                Ok(())
            }
            StmtKind::Call { targets, method, args } => self.call(stmt, id, targets, method, args),
            StmtKind::Trap { unless, message } => {
                self.operands(stmt, id, Error::Assignment, &[unless])?;
                let holds = self.b.eval(unless)?;
                self.b.guard(holds, Fault::Trap(message), stmt.span);
                Ok(())
            }
            // With any order but a standard one, it has been proved.
            StmtKind::Assert(claim) if termination::is_obligation(stmt) => {
                let spelt = termination::spelt_out(&self.b.plan.source.members, claim);
                self.ghost(stmt, id, Error::Assert, &spelt.unwrap_or_else(|| Expr::bool(true, stmt.span)))
            }
            StmtKind::Assert(formula) => self.ghost(stmt, id, Error::Assert, formula),
            StmtKind::Exhale(formula) => self.ghost(stmt, id, Error::Exhale, formula),
            StmtKind::Fold(acc) => self.ghost(stmt, id, Error::Fold(location(acc)), acc),
            StmtKind::Unfold(acc) => self.ghost(stmt, id, Error::Unfold(location(acc)), acc),
            StmtKind::Refute(_) | StmtKind::Unreachable => Ok(()),
            StmtKind::Inhale(_) | StmtKind::Assume(_) => Err(self.cannot_run("An assumption")),
            StmtKind::Quasihavoc { .. } => Err(self.cannot_run("A quasihavoc statement")),
            _ => Err(self.cannot_run("A statement on magic wands")),
        }
    }

    fn cannot_run(&self, what: &str) -> ir::Diagnostic {
        unsupported(self.b.context.span, format!("{what} cannot be executed."))
    }

    /// The checks that a statement's own expressions need.
    pub(super) fn operands(&mut self, stmt: &ir::Stmt, id: StmtId, error: Error, exprs: &[&Expr]) -> Result<()> {
        self.steps(Point::Operands(id))?;
        if self.b.plan.source.checks != Checks::All {
            return Ok(());
        }
        let span =
            if let (Error::If | Error::While, [condition]) = (&error, exprs) { condition.span() } else { stmt.span };
        let obligation = Obligation { error, span, blame: stmt.blame.clone() };
        self.b.obliged(obligation, Mode::Framing, |b| exprs.iter().try_for_each(|expr| b.frame(expr)))
    }

    /// ExecAssignField
    fn assign_field(&mut self, stmt: &ir::Stmt, id: StmtId, location: &Expr, value: &Expr) -> Result<()> {
        let ExprKind::Field(receiver, field) = location.kind() else { return Err(self.cannot_run("This assignment")) };
        self.operands(stmt, id, Error::Assignment, &[receiver, value, location])?;
        if self.b.plan.source.checks == Checks::All && self.b.plan.is_shared(field) {
            let obligation = Obligation { error: Error::Assignment, span: stmt.span, blame: stmt.blame.clone() };
            self.b.obliged(obligation, Mode::Specification, |b| b.claim(location, Term::WHOLE, Walk::Read, None))?;
        }
        let (object, value) = (self.b.pinned(receiver)?, self.b.eval(value)?);
        self.b.dereference(location, &object);
        let word = self.b.tables.word(field, Part::Value);
        self.b.emit(Stmt::Store { object, word, value });
        Ok(())
    }

    /// ExecAlloc
    fn new_object(&mut self, target: &Local, fields: &[Name]) {
        let (object, plan) = (self.b.allocate(Primitive::NewObject, []), self.b.plan);
        if self.is_tracked() {
            for field in IndexSet::<&Name>::from_iter(fields.iter().filter(|field| plan.is_observed(field))) {
                if plan.is_shared(field) {
                    let shares = self.b.share_word(&object, field, Part::Shares);
                    self.b.perform(
                        Primitive::MoveShare,
                        [shares, Term::WHOLE, Term::NOBODY, self.b.context.owner.clone()],
                    );
                    continue;
                }
                let word = self.b.tables.word(field, Part::Owner);
                self.b.emit(Stmt::Store { object: object.clone(), word, value: self.b.context.owner.clone() });
            }
        }
        let target = self.b.local(target);
        self.b.emit(Stmt::Assign(target, object));
    }

    /// ExecAssert. Folding or unfolding an instance asserts it, and moves nothing.
    fn ghost(&mut self, stmt: &ir::Stmt, id: StmtId, error: Error, formula: &Expr) -> Result<()> {
        let leaks = error == Error::Exhale && self.is_tracked();
        let span = if let Error::Assert | Error::Exhale = error { formula.span() } else { stmt.span };
        let blame = |_: &Expr| Obligation { error: error.clone(), span, blame: stmt.blame.clone() };
        // Nothing says that the formula frames itself.
        let clauses = [Expr::new(ExprKind::Imprecise, ir::Type::Bool, Span::NONE), formula.clone()];
        let specification = Specification { clauses: &clauses, blame: &blame, arguments: None };
        self.steps(Point::Operands(id))?;
        if self.b.plan.source.checks == Checks::All && matches!(error, Error::Fold(_) | Error::Unfold(_)) {
            self.b.obliged(blame(formula), Mode::Framing, |b| b.check_positive(formula))?;
        }
        self.consume(Point::Consume(id), &specification, Transfer::None)?;
        if leaks {
            self.b.give(&specification, Term::NOBODY)?;
        }
        Ok(())
    }

    /// ExecIfA and ExecIfB
    fn conditional(&mut self, stmt: &ir::Stmt, id: StmtId, condition: &Expr, arms: [&'p Block; 2]) -> Result<()> {
        self.operands(stmt, id, Error::If, &[condition])?;
        let condition = self.b.eval(condition)?;
        let (fork, mut join) = (self.body.blocks[&id], None);
        let mut arm = |edge, block| {
            self.collect(|weaver| {
                weaver.follow(fork, edge)?;
                weaver.block(block)?;
                weaver.fall_through()?;
                join = join.or(weaver.current);
                Ok(())
            })
        };
        let (then, otherwise) = (arm(Edge::Then, arms[0])?, arm(Edge::Else, arms[1])?);
        self.b.branch(condition, then, otherwise);
        self.arrive(join);
        self.steps(Point::Produce(id))
    }

    /// Weaves an arm of a conditional that only a jump can enter.
    fn revive(&mut self, block: &'p Block) -> Result<()> {
        let join = self.current.take();
        let stmts = self.collect(|weaver| {
            weaver.block(block)?;
            weaver.fall_through()
        })?;
        self.b.branch(Term::FALSE, stmts, Vec::new());
        self.arrive(self.current.or(join));
        Ok(())
    }
}

pub(super) fn location(acc: &Expr) -> Expr {
    if let ExprKind::Acc(location, _) = acc.kind() { location.clone() } else { acc.clone() }
}
