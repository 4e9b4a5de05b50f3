//! Assignments, method calls and `new`.

use germanium_ir::{Block, Expr, ExprKind, Local, Name, Span, Stmt, StmtKind, generated_name};
use germanium_parser::viper::ast::{self, Ident};

use super::{Checker, Variable};
use crate::viper::globals::Unresolved;
use crate::viper::ty::Ty;
use crate::viper::type_error;

/// A variable or a field access that is assigned.
struct Target {
    expr: Expr,
    ty: Ty,
}

impl Checker<'_> {
    pub(super) fn assign(&mut self, targets: &[ast::Expr], value: &ast::Expr, span: Span) -> Option<StmtKind> {
        let targets: Vec<Target> = targets.iter().map(|target| self.target(target)).collect();
        match (&value.kind, &targets[..]) {
            (ast::ExprKind::Call(callee, _), _) if self.calls_method(callee, &targets) => {
                self.call(&targets, callee, value, span)
            }
            (ast::ExprKind::New(fields), [target]) => self.allocate(target, fields.as_deref(), span),
            (_, [target]) => {
                let value = self.value(value, &target.ty);
                Some(match variable(&target.expr) {
                    Some(target) => StmtKind::Assign { target, value },
                    None => StmtKind::FieldAssign { location: target.expr.clone(), value },
                })
            }
            (_, []) => self.fail(
                span,
                "invalid expression in statement position, only method calls with no returns are allowed in a \
                 statement position",
            ),
            _ => self.fail(span, "expected a method call when assigning to multiple targets"),
        }
    }

    fn calls_method(&self, callee: &Ident, targets: &[Target]) -> bool {
        let is_function = self.globals.applicable(&callee.name).err() != Some(Unresolved::Undeclared);
        targets.is_empty() || !is_function || self.globals.method(&callee.name).is_ok()
    }

    fn target(&mut self, target: &ast::Expr) -> Target {
        let checked = match &target.kind {
            ast::ExprKind::Name(ident) => self.assignable(ident).map(|ty| {
                let expr = Expr::new(ExprKind::Var(ident.name.clone()), ty.lower(), target.span);
                Target { expr, ty }
            }),
            ast::ExprKind::Field(field) => match self.globals.field(&field.name) {
                Ok(ty) => Some(Target { expr: self.resource(target), ty: Ty::of(ty, &[], &[]) }),
                Err(why) => self.fail(field.span, why.message("field", field)),
            },
            _ => unreachable!("macro expansion admits only variables and fields as targets"),
        };
        checked.unwrap_or_else(|| Target { expr: Expr::null(target.span), ty: Ty::Error })
    }

    fn assignable(&mut self, ident: &Ident) -> Option<Ty> {
        let visible = self.variables.named(&ident.name);
        let mut assignable =
            visible.iter().filter_map(|it| if let Variable::Assignable(ty) = it { Some(ty) } else { None });
        let message = match (assignable.next(), assignable.next()) {
            (Some(ty), None) => return Some(ty.clone()),
            (Some(_), Some(_)) => Unresolved::Ambiguous.message("identifier", ident),
            _ if visible.is_empty() => {
                format!("undeclared identifier `{}`, expected parameter or local variable", ident.name)
            }
            _ => format!("expected an assignable identifier `{}` as lhs", ident.name),
        };
        self.fail(ident.span, message)
    }

    fn call(&mut self, targets: &[Target], callee: &Ident, call: &ast::Expr, span: Span) -> Option<StmtKind> {
        let method = match self.globals.method(&callee.name) {
            Ok(method) => method,
            Err(why) => return self.fail(callee.span, why.message("call", callee) + ", expected function or method"),
        };
        if method.params.len() != call.operands.len() {
            return self.fail(call.span, "wrong number of arguments");
        } else if method.results.len() != targets.len() {
            return self.fail(span, "wrong number of targets");
        }
        let args = method.params.iter().zip(&call.operands);
        let args = args.map(|(param, arg)| self.value(arg, &Ty::of(&param.ty, &[], &[]))).collect();
        for (result, target) in method.results.iter().zip(targets) {
            self.expect_target(target, &Ty::of(&result.ty, &[], &[]));
        }
        Some(self.through_variables(targets, span, |targets| StmtKind::Call {
            targets,
            method: callee.name.clone(),
            args,
        }))
    }

    fn allocate(&mut self, target: &Target, listed: Option<&[Ident]>, span: Span) -> Option<StmtKind> {
        self.expect_target(target, &Ty::Ref);
        let mut check = |field: &Ident| {
            if let Err(why) = self.globals.field(&field.name) {
                self.error(field.span, why.message("field", field));
            }
            field.name.clone()
        };
        let fields = listed.map(|fields| fields.iter().map(&mut check).collect());
        let fields = fields.unwrap_or_else(|| self.globals.fields.clone());
        let new = |mut targets: Vec<Local>| StmtKind::New { target: targets.remove(0), fields };
        Some(self.through_variables(std::slice::from_ref(target), span, new))
    }

    fn expect_target(&mut self, target: &Target, expected: &Ty) {
        if target.ty != *expected && target.ty != Ty::Error {
            self.incompatible(target.expr.span(), &target.ty, expected);
        }
    }

    /// Runs `assign` on variables only. For a field, the receiver is saved first and the field is written afterwards.
    fn through_variables(
        &mut self,
        targets: &[Target],
        span: Span,
        assign: impl FnOnce(Vec<Local>) -> StmtKind,
    ) -> StmtKind {
        let (mut block, mut writes, mut variables) = (Block::new(Vec::new(), span), Vec::new(), Vec::new());
        let assigned: Vec<Local> = targets.iter().filter_map(|target| variable(&target.expr)).collect();
        let mut fields: Vec<&Name> = Vec::new();
        for (index, Target { expr: location, .. }) in targets.iter().enumerate() {
            let ExprKind::Field(receiver, field) = location.kind() else {
                variables.push(variable(location).unwrap_or_else(|| temporary("_target", index, location)));
                continue;
            };
            if fields.contains(&field) {
                self.late_errors.push(type_error(span, "multiple targets which access the same field are not allowed"));
            }
            fields.push(field);
            // A variable that keeps its value needs no copy, so messages can name it.
            let receiver = match variable(receiver) {
                Some(variable) if !assigned.contains(&variable) => receiver.clone(),
                _ => save(receiver, temporary("_receiver", index, receiver), &mut block),
            };
            let target = temporary("_target", index, location);
            let location = Expr::new(ExprKind::Field(receiver, field.clone()), target.ty.clone(), target.span);
            writes.push(Stmt::new(
                StmtKind::FieldAssign { location, value: Expr::var(&target, target.span) },
                target.span,
            ));
            block.locals.push(target.clone());
            variables.push(target);
        }
        if writes.is_empty() {
            return assign(variables);
        }
        block.stmts.push(Stmt::new(assign(variables), span));
        block.stmts.extend(writes);
        StmtKind::Block(block)
    }
}

/// A variable that can hold `value`.
fn temporary(prefix: &str, index: usize, value: &Expr) -> Local {
    Local::new(generated_name(&format!("{prefix}{index}")), value.ty().clone(), value.span())
}

fn save(value: &Expr, copy: Local, block: &mut Block) -> Expr {
    block.stmts.push(Stmt::new(StmtKind::Assign { target: copy.clone(), value: value.clone() }, value.span()));
    block.locals.push(copy.clone());
    Expr::var(&copy, value.span())
}

fn variable(expr: &Expr) -> Option<Local> {
    let ExprKind::Var(name) = expr.kind() else { return None };
    Some(Local::new(name.clone(), expr.ty().clone(), expr.span()))
}
