//! Definite assignment and definite return. As in C0, no condition is ever evaluated for this.

use germanium_ir::{Diagnostic, DiagnosticKind, Span};
use germanium_parser::c0::ast::Dialect;

use super::Type;
use super::typed::{Expr, ExprKind, Function, Stmt, StmtKind, VariableId};

pub(super) fn check(function: &Function, dialect: Dialect) -> Vec<Diagnostic> {
    let Some(body) = &function.body else { return Vec::new() };
    let mut flow = Flow {
        function,
        assigned: (0..function.variables.len()).map(|id| id < function.arity).collect(),
        in_postcondition: vec![false; function.variables.len()],
        continuing: Vec::new(),
        errors: Vec::new(),
    };
    for clause in &function.ensures {
        for_each_variable(clause, |id, _| flow.in_postcondition[id] = true);
    }
    flow.block(body);
    // C0's `return` counts as an assignment to the result.
    if !flow.assigned[function.arity] && !matches!(function.result().ty, Type::Void | Type::Error) {
        let missing = if dialect == Dialect::C0 { "returning a value" } else { "assigning `result`" };
        flow.error(function.result().span, format!("`{}` can reach its end without {missing}.", function.name));
    }
    flow.errors
}

struct Flow<'f> {
    function: &'f Function,
    /// By variable: whether every path to here assigns it.
    assigned: Vec<bool>,
    in_postcondition: Vec<bool>,
    /// The same as `assigned`, for the `continue`s of the innermost loop so far.
    continuing: Vec<bool>,
    errors: Vec<Diagnostic>,
}

impl Flow<'_> {
    fn block(&mut self, stmts: &[Stmt]) {
        stmts.iter().for_each(|stmt| self.stmt(stmt));
    }

    fn stmt(&mut self, stmt: &Stmt) {
        use StmtKind::*;
        match &stmt.kind {
            Declare(id) => self.assigned[*id] = false,
            Assign { target, op, value } => {
                if op.is_some() || !matches!(*target.kind, ExprKind::Variable(_)) {
                    self.read(target);
                }
                self.read(value);
                if let ExprKind::Variable(id) = *target.kind {
                    self.write(id, target.span);
                }
            }
            Evaluate(expr) | Require(expr) | Assert(expr) | Fold(expr) | Unfold(expr) => self.read(expr),
            If { condition, then, otherwise } => {
                self.read(condition);
                let after_then = self.aside(then);
                self.block(otherwise);
                self.assigned.iter_mut().zip(after_then).for_each(|(this, other)| *this &= other);
            }
            Loop { condition, invariants, body, step } => {
                [condition].into_iter().chain(invariants).for_each(|it| self.read(it));
                let outer = std::mem::replace(&mut self.continuing, vec![true; self.assigned.len()]);
                let at_end = self.aside(body);
                let continuing = std::mem::replace(&mut self.continuing, outer);
                let at_step = at_end.into_iter().zip(continuing).map(|(one, other)| one && other).collect();
                let before = std::mem::replace(&mut self.assigned, at_step);
                self.block(step);
                self.assigned = before;
            }
            Continue => {
                self.continuing.iter_mut().zip(&self.assigned).for_each(|(all, this)| *all &= this);
                self.assigned.fill(true);
            }
            Return(None) | Break => self.assigned.fill(true),
            Return(Some(expr)) | Error(expr) => {
                self.read(expr);
                self.assigned.fill(true);
            }
        }
    }

    /// Checks a block that may not run, and tells what is assigned if it does.
    fn aside(&mut self, stmts: &[Stmt]) -> Vec<bool> {
        let before = self.assigned.clone();
        self.block(stmts);
        std::mem::replace(&mut self.assigned, before)
    }

    fn read(&mut self, expr: &Expr) {
        for_each_variable(expr, |id, span| {
            // Marked, so that a path reports each variable once.
            if !std::mem::replace(&mut self.assigned[id], true) {
                self.error(span, format!("`{}` may be used before it is assigned.", self.function.variables[id].name));
            }
        });
    }

    fn write(&mut self, id: VariableId, span: Span) {
        self.assigned[id] = true;
        if id < self.function.arity && self.in_postcondition[id] {
            let name = &self.function.variables[id].name;
            self.error(span, format!("The parameter `{name}` cannot be assigned, as the postcondition mentions it."));
        }
    }

    fn error(&mut self, span: Span, message: String) {
        self.errors.push(Diagnostic::new(DiagnosticKind::TypeError, span, message));
    }
}

fn for_each_variable(expr: &Expr, mut f: impl FnMut(VariableId, Span)) {
    expr.walk(&mut |it| {
        if let ExprKind::Variable(id) = *it.kind {
            f(id, it.span);
        }
    });
}
