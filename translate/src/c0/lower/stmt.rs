//! Statements.

use germanium_ir::{self as ir, Block, Span};
use germanium_parser::c0::ast::BinOp;

use super::Lowerer;
use super::heap::Place;
use crate::c0::Type;
use crate::c0::typed::{Expr, ExprKind, Function, Stmt, StmtKind};

impl<'p> Lowerer<'p> {
    pub(super) fn body(&mut self, function: &'p Function) -> Block {
        let stmts = function.body.as_deref().unwrap_or_default();
        let mut body = self.nested(function.span, |me| {
            me.receive_params(function, stmts);
            me.stmts(stmts);
        });
        body.stmts.pop_if(|last| matches!(last.kind, ir::StmtKind::Return));
        body
    }

    /// The IR's parameters are constant, so the body works on a copy of each one that it assigns.
    fn receive_params(&mut self, function: &'p Function, body: &[Stmt]) {
        let mut assigned = vec![false; function.variables.len()];
        mark_assigned(body, &mut assigned);
        for (id, param) in function.params().iter().enumerate() {
            let given = self.variables[id].clone();
            if param.ty == Type::Int {
                self.note_range(&given);
            }
            if assigned[id] {
                let copy = self.variable(param);
                self.variables[id] = copy.clone();
                self.block.locals.push(copy.clone());
                self.write(Place::Variable(copy), ir::Expr::var(&given, param.span), param.span);
            }
        }
    }

    pub(super) fn emit(&mut self, kind: ir::StmtKind, span: Span) {
        self.block.stmts.push(ir::Stmt::new(kind, span));
    }

    /// The block of what `fill` emits and declares.
    pub(super) fn nested(&mut self, span: Span, fill: impl FnOnce(&mut Self)) -> Block {
        let outer = std::mem::replace(&mut self.block, Block::new(Vec::new(), span));
        fill(self);
        std::mem::replace(&mut self.block, outer)
    }

    fn stmts(&mut self, stmts: &'p [Stmt]) {
        stmts.iter().for_each(|stmt| self.stmt(stmt));
    }

    fn stmt(&mut self, stmt: &'p Stmt) {
        let span = stmt.span;
        let kind = match &stmt.kind {
            StmtKind::Declare(id) => return self.block.locals.push(self.variables[*id].clone()),
            StmtKind::Assign { target, op, value } => return self.assignment(target, *op, value, span),
            StmtKind::Evaluate(expr) => return self.evaluation(expr),
            StmtKind::Loop { condition, invariants, body } => {
                return self.while_loop(condition, invariants, body, span);
            }
            StmtKind::If { condition, then, otherwise } => ir::StmtKind::If {
                condition: self.expr(condition),
                then: self.nested(span, |me| me.stmts(then)),
                otherwise: self.nested(span, |me| me.stmts(otherwise)),
            },
            StmtKind::Return(value) => {
                if let (Some(result), Some(value)) = (self.result.clone(), value) {
                    self.assign(&ir::Local { span, ..result }, value, span);
                }
                ir::StmtKind::Return
            }
            StmtKind::Require(condition) => ir::StmtKind::Trap {
                unless: self.expr(condition),
                message: format!("The assertion {} is false.", self.notation.text(condition.span)),
            },
            StmtKind::Error(message) => ir::StmtKind::Call {
                targets: Vec::new(),
                args: vec![self.expr(message)],
                method: self.intrinsics.error(),
            },
            StmtKind::Assert(formula) => ir::StmtKind::Assert(self.formula(formula)),
            StmtKind::Fold(instance) => ir::StmtKind::Fold(self.formula(instance)),
            StmtKind::Unfold(instance) => ir::StmtKind::Unfold(self.formula(instance)),
        };
        self.emit(kind, span);
    }

    /// C0 finds the place, then evaluates the right side, and only then reads the old value for `+=`.
    fn assignment(&mut self, target: &'p Expr, op: Option<BinOp>, value: &'p Expr, span: Span) {
        let place = self.place(target, value.needs_statements);
        match (&place, op) {
            (Place::Variable(variable), None) => return self.assign(variable, value, span),
            // An index out of bounds stops the run before the right side has any effect.
            (Place::Element { .. }, _) if value.needs_statements => _ = self.read(&place, target),
            _ => {}
        }
        let mut value = self.expr(value);
        if let Some(op) = op {
            let old = self.read(&place, target);
            value = self.binary(op, old, value, span);
        }
        self.write(place, value, span);
    }

    fn evaluation(&mut self, expr: &'p Expr) {
        match &*expr.kind {
            ExprKind::Call(id, args) if expr.ty == Type::Void => self.call(None, *id, args, expr.span),
            _ => _ = self.operand(expr, true),
        }
    }

    /// A condition that needs statements moves into the body, with a jump out of the loop. The invariant then still
    /// holds before each evaluation of the condition, and what the evaluation shows is known on both sides.
    fn while_loop(&mut self, condition: &'p Expr, invariants: &'p [Expr], body: &'p [Stmt], span: Span) {
        let invariants = self.specification(invariants, condition.span);
        let exit = condition.needs_statements.then(|| self.names.generate("exit"));
        let head = if exit.is_some() { ir::Expr::bool(true, condition.span) } else { self.expr(condition) };
        let body = self.nested(span, |me| {
            if let Some(exit) = &exit {
                let (condition, span) = (me.expr(condition), condition.span);
                let otherwise = me.nested(span, |me| me.emit(ir::StmtKind::Goto(exit.clone()), span));
                me.emit(ir::StmtKind::If { condition, then: Block::new(Vec::new(), span), otherwise }, span);
            }
            me.stmts(body);
        });
        self.emit(ir::StmtKind::While { condition: head, invariants, decreases: Vec::new(), body }, span);
        if let Some(name) = exit {
            self.emit(ir::StmtKind::Label { name, invariants: Vec::new() }, span);
        }
    }
}

fn mark_assigned(stmts: &[Stmt], assigned: &mut [bool]) {
    for stmt in stmts {
        match &stmt.kind {
            StmtKind::Assign { target, .. } => {
                if let ExprKind::Variable(id) = *target.kind {
                    assigned[id] = true;
                }
            }
            StmtKind::If { then, otherwise, .. } => {
                [then, otherwise].into_iter().for_each(|it| mark_assigned(it, assigned))
            }
            StmtKind::Loop { body, .. } => mark_assigned(body, assigned),
            _ => {}
        }
    }
}
