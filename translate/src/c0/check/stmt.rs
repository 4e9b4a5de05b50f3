//! Statements.

use germanium_ir::Span;
use germanium_parser::c0::ast::{self, BinOp, Binding};

use super::Checker;
use super::scope::Site;
use crate::c0::Type;
use crate::c0::typed::{Expr, ExprKind, Stmt, StmtKind, Variable};

impl Checker {
    /// A statement as a scope of its own.
    pub(super) fn block(&mut self, written: &ast::Stmt) -> Vec<Stmt> {
        let mut stmts = Vec::new();
        self.in_block(|checker| checker.stmt(written, &mut stmts));
        stmts
    }

    fn stmt(&mut self, written: &ast::Stmt, out: &mut Vec<Stmt>) {
        use ast::StmtKind as Written;
        let kind = match &written.kind {
            Written::Block(stmts) => return self.in_block(|it| stmts.iter().for_each(|stmt| it.stmt(stmt, out))),
            Written::Declare(binding, value) => return self.local(binding, value.as_ref(), written.span, out),
            Written::Assign { target, op, value } => self.assignment(target, *op, value),
            Written::Evaluate(expr) => self.evaluation(expr),
            Written::If { condition, then, otherwise } => StmtKind::If {
                condition: self.expect(condition, &Type::Bool),
                then: self.block(then),
                otherwise: otherwise.as_ref().map(|it| self.block(it)).unwrap_or_default(),
            },
            Written::Loop { condition, invariants, body, step } => StmtKind::Loop {
                condition: self.expect(condition, &Type::Bool),
                invariants: self.clauses(invariants, Site::OtherSpecification),
                body: self.loop_body(body),
                step: step.as_ref().map(|it| self.block(it)).unwrap_or_default(),
            },
            Written::Break => self.jump(StmtKind::Break, written.span),
            Written::Continue => self.jump(StmtKind::Continue, written.span),
            Written::Return(value) => StmtKind::Return(self.returned(value.as_ref(), written.span)),
            Written::Require(condition) => StmtKind::Require(self.expect(condition, &Type::Bool)),
            Written::Error(message) => StmtKind::Error(self.expect(message, &Type::String)),
            Written::Assert(formula) => StmtKind::Assert(self.specification(formula, Site::OtherSpecification)),
            Written::Fold(instance) => StmtKind::Fold(self.ghost_instance(instance)),
            Written::Unfold(instance) => StmtKind::Unfold(self.ghost_instance(instance)),
        };
        out.push(Stmt { kind, span: written.span });
    }

    fn loop_body(&mut self, written: &ast::Stmt) -> Vec<Stmt> {
        self.scope.loops += 1;
        let body = self.block(written);
        self.scope.loops -= 1;
        body
    }

    /// The initializer is outside the variable's scope: `int f = f(1);` calls the function.
    fn local(&mut self, binding: &Binding, value: Option<&ast::Expr>, span: Span, out: &mut Vec<Stmt>) {
        let (name, ty) = (&binding.name, self.small_type(&binding.ty));
        let value = value.map(|value| self.expect(value, &ty));
        let id = self.declare_variable(Variable { name: name.text.clone(), ty: ty.clone(), span: name.span });
        out.push(Stmt { kind: StmtKind::Declare(id), span });
        let target = Expr::new(ExprKind::Variable(id), ty, name.span);
        out.extend(value.map(|value| Stmt { kind: StmtKind::Assign { target, op: None, value }, span }));
    }

    fn assignment(&mut self, written: &ast::Expr, op: Option<BinOp>, value: &ast::Expr) -> StmtKind {
        let value = self.value(value);
        if let (ast::ExprKind::Var(name), true) = (&*written.kind, self.is_gvl()) {
            self.infer_local(name, &value.ty, written.span);
        }
        let target = self.value(written);
        if !self.is_assignable(written) {
            let message = "Only a variable, or a field, cell or element reached from one, can be assigned.";
            self.error(written.span, message);
        } else if matches!(*target.kind, ExprKind::Call(..)) {
            self.unsupported(written.span, "A field of a library's struct can only be read.");
        } else if op.is_some() {
            self.demand(&target, &Type::Int);
            self.demand(&value, &Type::Int);
        } else {
            self.demand(&value, &target.ty);
        }
        StmtKind::Assign { value: self.retype(value, &target.ty), target, op }
    }

    /// GVL_C0 types a local at its first assignment, or if that is of `NULL`, at the first of a reference.
    fn infer_local(&mut self, name: &str, assigned: &Type, span: Span) {
        let scope = &mut self.scope;
        match (scope.lookup(name), assigned) {
            (None, _) => {
                let ty = scope.pointer_types.get(name).filter(|_| *assigned == Type::Null).unwrap_or(assigned).clone();
                scope.declare_implicitly(Variable { name: name.to_owned(), ty, span });
            }
            (Some(id), Type::Pointer(_)) if scope.variables[id].ty == Type::Null => {
                scope.variables[id].ty = assigned.clone();
                scope.pointer_types.insert(name.to_owned(), assigned.clone());
            }
            _ => {}
        }
    }

    fn is_assignable(&self, target: &ast::Expr) -> bool {
        use ast::ExprKind::*;
        match &*target.kind {
            Var(_) => true,
            Result => self.is_gvl(),
            Deref(pointer) | Arrow(pointer, _) if is_cast(pointer) => true,
            Parenthesized(base) | Deref(base) | Member(base, _) | Arrow(base, _) | Index(base, _) => {
                self.is_assignable(base)
            }
            _ => false,
        }
    }

    fn evaluation(&mut self, written: &ast::Expr) -> StmtKind {
        let expr = self.expr(written);
        self.small(expr.ty.clone(), expr.span);
        if self.is_gvl() && !matches!(*written.kind, ast::ExprKind::Call(_)) {
            self.error(written.span, "Of all expressions, only a call can be a statement.");
        }
        StmtKind::Evaluate(expr)
    }

    fn returned(&mut self, value: Option<&ast::Expr>, span: Span) -> Option<Expr> {
        let ty = self.scope.result.map_or(Type::Void, |id| self.scope.variables[id].ty.clone());
        match (value, &ty) {
            (None, Type::Void | Type::Error) => {}
            (None, _) => self.error(span, format!("This function must return a value of type `{}`.", self.spell(&ty))),
            (Some(value), Type::Void) => self.error(value.span, "A `void` function cannot return a value."),
            (Some(value), _) => return Some(self.expect(value, &ty)),
        }
        None
    }

    fn ghost_instance(&mut self, written: &ast::Call) -> Expr {
        self.at_site(Site::OtherSpecification, |checker| checker.instance(written))
    }

    fn jump(&mut self, kind: StmtKind, span: Span) -> StmtKind {
        if self.scope.loops == 0 {
            self.error(span, "`break` and `continue` can only be used in a loop.");
        }
        kind
    }
}

fn is_cast(expr: &ast::Expr) -> bool {
    match &*expr.kind {
        ast::ExprKind::Parenthesized(inner) => is_cast(inner),
        kind => matches!(kind, ast::ExprKind::Cast(..)),
    }
}
