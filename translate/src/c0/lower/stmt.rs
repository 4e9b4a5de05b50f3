//! Statements.

use std::collections::BTreeMap;

use germanium_ir::{self as ir, Block, Local, Name, Span};
use germanium_parser::c0::ast::BinOp;
use indexmap::IndexSet;

use super::heap::Place;
use super::{Lowerer, Mode};
use crate::c0::Type;
use crate::c0::effects::Region;
use crate::c0::typed::{Expr, ExprKind, Function, Stmt, StmtKind, VariableId, is_imprecise};

/// The labels of a loop, once something jumps to them.
#[derive(Default)]
pub(super) struct Jumps {
    exit: Option<Name>,
    step: Option<Name>,
}

impl<'p> Lowerer<'p> {
    /// The regions `before` are among the method's parameters.
    pub(super) fn body(&mut self, function: &'p Function, before: &BTreeMap<Region, Local>) -> Block {
        let declared = self.member.memory.clone();
        let mut body = self.nested(function.span, |me| {
            me.receive_params(function);
            for (region, given) in before {
                let working = me.working_variable(region);
                if working != *given {
                    me.write(Place::Variable(working), ir::Expr::var(given, Span::NONE), Span::NONE);
                }
            }
            me.stmts(function.body.as_deref().unwrap_or_default());
        });
        body.stmts.pop_if(|last| matches!(last.kind, ir::StmtKind::Return));
        body.locals.extend(self.member.memory.iter().filter(|it| !declared.contains_key(it.0)).map(|it| it.1.clone()));
        body
    }

    /// The IR's parameters are constant, so the body works on a copy of each one that it assigns.
    fn receive_params(&mut self, function: &'p Function) {
        let assigned = assigned(function.body.as_deref().unwrap_or_default());
        for (id, param) in function.params().iter().enumerate() {
            let given = self.member.variables[id].clone();
            if param.ty == Type::Int {
                self.note_range(&given);
            }
            if assigned.contains(&id) {
                let copy = self.variable(param);
                self.member.variables[id] = copy.clone();
                self.declare(copy.clone());
                self.write(Place::Variable(copy), ir::Expr::var(&given, param.span), param.span);
            }
        }
    }

    pub(super) fn emit(&mut self, kind: ir::StmtKind, span: Span) {
        self.block.stmts.push(ir::Stmt::new(kind, span));
    }

    pub(super) fn declare(&mut self, local: Local) {
        self.member.visible.push(local.clone());
        self.block.locals.push(local);
    }

    /// The block of what `fill` emits and declares.
    pub(super) fn nested(&mut self, span: Span, fill: impl FnOnce(&mut Self)) -> Block {
        let (outer, visible) =
            (std::mem::replace(&mut self.block, Block::new(Vec::new(), span)), self.member.visible.len());
        fill(self);
        self.member.visible.truncate(visible);
        std::mem::replace(&mut self.block, outer)
    }

    fn stmts(&mut self, stmts: &'p [Stmt]) {
        stmts.iter().for_each(|stmt| self.stmt(stmt));
    }

    fn stmt(&mut self, stmt: &'p Stmt) {
        let span = stmt.span;
        let kind = match &stmt.kind {
            StmtKind::Declare(id) => return self.declare(self.member.variables[*id].clone()),
            StmtKind::Assign { target, op, value } => return self.assignment(target, *op, value, span),
            StmtKind::Evaluate(expr) => return self.evaluation(expr),
            StmtKind::Loop { condition, invariants, body, step } => {
                return self.while_loop(condition, invariants, [body, step], span);
            }
            StmtKind::Break => self.jump(|it| &mut it.exit),
            StmtKind::Continue => self.jump(|it| &mut it.step),
            StmtKind::If { condition, then, otherwise } => ir::StmtKind::If {
                condition: self.expr(condition),
                then: self.nested(span, |me| me.stmts(then)),
                otherwise: self.nested(span, |me| me.stmts(otherwise)),
            },
            StmtKind::Return(value) => {
                if let (Some(result), Some(value)) = (self.member.result.clone(), value) {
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
            StmtKind::Assert(formula) => ir::StmtKind::Assert(self.assertion(formula)),
            StmtKind::Fold(instance) => ir::StmtKind::Fold(self.instance(instance)),
            StmtKind::Unfold(instance) => ir::StmtKind::Unfold(self.instance(instance)),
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
            ExprKind::Format(pieces) if expr.ty == Type::Void => self.print(pieces, expr.span),
            _ => _ = self.operand(expr, true),
        }
    }

    fn assertion(&mut self, formula: &'p Expr) -> ir::Expr {
        use ExprKind::{Call, Cast, Implies, Quantified, Unfolding};
        let is_beyond_code =
            |kind: &ExprKind| matches!(kind, Call(..) | Cast(_) | Implies(..) | Quantified { .. } | Unfolding(..));
        match formula.ty == Type::Formula || formula.find(is_beyond_code).is_some() {
            true => self.whole_formula(formula),
            false => self.in_mode(Mode::Assertion, |me| me.expr(formula)),
        }
    }

    /// What has to hold for its arguments to have values is asserted first.
    fn instance(&mut self, instance: &'p Expr) -> ir::Expr {
        let formula = self.whole_formula(instance);
        let mut conjuncts = Vec::from_iter(formula.conjuncts().into_iter().cloned());
        let last = conjuncts.pop().unwrap_or(formula);
        if !conjuncts.is_empty() {
            self.emit(ir::StmtKind::Assert(ir::Expr::all(conjuncts, instance.span)), instance.span);
        }
        last
    }

    /// A jump to one of the labels of the innermost loop.
    fn jump(&mut self, label: fn(&mut Jumps) -> &mut Option<Name>) -> ir::StmtKind {
        let jumps = self.member.loops.last_mut().expect("a jump is in a loop");
        ir::StmtKind::Goto(label(jumps).get_or_insert_with(|| self.names.generate("exit")).clone())
    }

    fn label(&mut self, name: Option<Name>, span: Span) {
        name.into_iter().for_each(|name| self.emit(ir::StmtKind::Label { name, invariants: Vec::new() }, span));
    }

    /// A condition that needs statements moves into the body, with a jump out of the loop. The invariant then still
    /// holds before each evaluation of the condition, and what the evaluation shows is known on both sides.
    fn while_loop(&mut self, condition: &'p Expr, clauses: &'p [Expr], [body, step]: [&'p [Stmt]; 2], span: Span) {
        let invariants = self.specification(clauses, condition.span);
        let head = if condition.needs_statements { ir::Expr::bool(true, condition.span) } else { self.expr(condition) };
        let changing = assigned(body).into_iter().chain(assigned(step)).map(|id| self.member.variables[id].clone());
        let numbers = IndexSet::<Local>::from_iter(
            changing.filter(|it| it.ty == ir::Type::Int && self.member.visible.contains(it)),
        );
        // The loop may own less than what is around it.
        let divides = !is_imprecise(clauses) && self.effects.follows_ownership();
        self.member.loops.push(Jumps::default());
        let lowered = self.nested(span, |me| {
            numbers.iter().for_each(|it| me.note_range(it));
            if divides {
                me.forget(&Region::Ownership, span);
            }
            if condition.needs_statements {
                let (exit, (condition, span)) = (me.jump(|it| &mut it.exit), (me.expr(condition), condition.span));
                let otherwise = me.nested(span, |me| me.emit(exit, span));
                me.emit(ir::StmtKind::If { condition, then: Block::new(Vec::new(), span), otherwise }, span);
            }
            me.stmts(body);
            let continued = me.member.loops.last_mut().and_then(|it| it.step.take());
            me.label(continued, span);
            me.stmts(step);
        });
        self.emit(ir::StmtKind::While { condition: head, invariants, decreases: Vec::new(), body: lowered }, span);
        let exit = self.member.loops.pop().and_then(|it| it.exit);
        self.label(exit, span);
        numbers.iter().for_each(|it| self.note_range(it));
    }
}

fn assigned(stmts: &[Stmt]) -> IndexSet<VariableId> {
    let target = |stmt: &Stmt| match &stmt.kind {
        StmtKind::Assign { target, .. } => {
            if let ExprKind::Variable(id) = *target.kind {
                Some(id)
            } else {
                None
            }
        }
        _ => None,
    };
    Stmt::flatten(stmts).into_iter().filter_map(target).collect()
}
