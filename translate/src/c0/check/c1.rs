//! What C1 adds to expressions: generic pointers and pointers to functions.

use germanium_ir::Span;
use germanium_parser::c0::ast::{self, BinOp, Identifier};

use super::expr::{REPORTED, Typed};
use super::member::Member;
use super::scope::Site;
use super::{Checker, Global};
use crate::c0::Type;
use crate::c0::typed::{Expr, ExprKind, FunctionId, Origin, Stmt, StmtKind, Variable};
use crate::c0::types::Signature;

impl Checker {
    /// The expression where a value of type `ty` is needed.
    pub(super) fn convert(&mut self, expr: Expr, ty: &Type) -> Expr {
        self.demand(&expr, ty);
        self.retype(expr, ty)
    }

    /// Gives `NULL` and `&f` the type that they are used at, which decides how they are represented.
    pub(super) fn retype(&mut self, expr: Expr, ty: &Type) -> Expr {
        if expr.ty == *ty || !expr.ty.fits(ty) || !(*ty == Type::Generic || ty.signature().is_some()) {
            return expr;
        }
        let kind = match (*expr.kind, ty.signature()) {
            (ExprKind::Conditional(condition, then, otherwise), _) => {
                ExprKind::Conditional(condition, self.retype(then, ty), self.retype(otherwise, ty))
            }
            (ExprKind::Unfolding(instance, body), _) => ExprKind::Unfolding(instance, self.retype(body, ty)),
            (ExprKind::Null, Some(_)) => ExprKind::Int(0),
            (ExprKind::Int(address @ 1..), Some(&Signature { dispatcher: Some(dispatcher), .. })) => {
                self.pointees.push((dispatcher, address as usize - 1));
                ExprKind::Int(address)
            }
            (kind, _) => kind,
        };
        Expr::new(kind, ty.clone(), expr.span)
    }

    pub(super) fn cast(&mut self, written: &ast::Type, operand: &ast::Expr, span: Span) -> Typed {
        let (ty, operand) = (self.resolve(written), self.value(operand));
        match (&operand.ty, &ty) {
            (Type::Error, _) | (_, Type::Error) => REPORTED,
            (from, to) if matches!(to, Type::Pointer(_) | Type::Generic) && from.fits(to) => {
                (*self.retype(operand, &ty).kind, ty)
            }
            (Type::Generic, pointer @ Type::Pointer(_)) | (pointer @ Type::Pointer(_), Type::Generic)
                if pointer.is_reference() =>
            {
                (ExprKind::Cast(operand), ty)
            }
            (from, to) => {
                let (from, to) = (self.spell(from), self.spell(to));
                self.refuse(span, format!("Cannot cast `{from}` to `{to}`, only a pointer to data to or from `void*`."))
            }
        }
    }

    pub(super) fn has_tag(&mut self, written: &ast::Type, operand: &ast::Expr, span: Span) -> Typed {
        let (tag, operand) = (self.resolve(written), self.expect(operand, &Type::Generic));
        if self.scope.site == Site::Code {
            self.error(span, "`\\hastag` can only be used in a specification.");
        } else if !(tag == Type::Error || matches!(tag, Type::Pointer(_)) && tag.is_reference()) {
            self.error(written.span, "A tag is the type of a pointer to data, other than `void*`.");
        }
        (ExprKind::HasTag(tag, operand), Type::Bool)
    }

    /// `typedef int f(int x);` declares the type, and its dispatcher.
    pub(super) fn declare_function_type<'a>(&mut self, written: &'a ast::Function) -> Option<Member<'a>> {
        let (id, mut variables) = (self.program.functions.len(), self.signature(written));
        let ty = function_type(&written.name.text, Some(id), &variables);
        self.add_global(&written.name, Global::Typedef(ty.clone()))?;
        let pointer = Variable { name: "pointer$0".to_owned(), ty: Type::Pointer(ty.into()), span: written.name.span };
        variables.insert(0, pointer);
        self.new_function(&written.name, variables.clone(), Origin::Dispatcher, written.span);
        Some(Member::Function(id, written, variables))
    }

    pub(super) fn address(&mut self, name: &Identifier) -> Typed {
        let Some(id) = self.function_named(name) else { return REPORTED };
        let function = &self.program.functions[id];
        let ty = function_type(&function.name, None, &function.variables[..=function.arity]);
        (ExprKind::Int(id as i64 + 1), Type::Pointer(ty.into()))
    }

    pub(super) fn invoke(&mut self, pointer: &ast::Expr, args: &[ast::Expr], span: Span) -> Typed {
        let pointer = self.value(pointer);
        let (id, first) = match (pointer.ty.signature(), &*pointer.kind) {
            (Some(&Signature { dispatcher: Some(id), .. }), _) => (id, Some(pointer)),
            (Some(_), &ExprKind::Int(address @ 1..)) => (address as usize - 1, None),
            (Some(_), _) => {
                return self.refuse(pointer.span, "This pointer needs the type of a `typedef` to be called.");
            }
            (None, _) if pointer.ty == Type::Error => return REPORTED,
            (None, _) => {
                let message = format!("Expected a pointer to a function, but found `{}`.", self.spell(&pointer.ty));
                return self.refuse(pointer.span, message);
            }
        };
        let function = &self.program.functions[id];
        let (name, ty) = (function.name.clone(), function.result().ty.clone());
        let params = function.params()[usize::from(first.is_some())..].to_vec();
        (ExprKind::Call(id, first.into_iter().chain(self.arguments(&name, args, &params, span)).collect()), ty)
    }

    /// Verifying these bodies shows that each function keeps the contract of the types that it is used at.
    pub(super) fn define_dispatchers(&mut self) {
        self.pointees.sort_unstable();
        self.pointees.dedup();
        for (id, function) in self.program.functions.iter_mut().enumerate() {
            if function.origin != Origin::Dispatcher {
                continue;
            }
            let span = function.result().span;
            let (expr, stmt) = (|kind, ty: &Type| Expr::new(kind, ty.clone(), span), |kind| Stmt { kind, span });
            let param = |id: usize| expr(ExprKind::Variable(id), &function.variables[id].ty);
            let case = |&(_, callee): &(FunctionId, FunctionId)| {
                let address = expr(ExprKind::Int(callee as i64 + 1), &function.variables[0].ty);
                let call =
                    expr(ExprKind::Call(callee, (1..function.arity).map(param).collect()), &function.result().ty);
                let then = match call.ty {
                    Type::Void => vec![stmt(StmtKind::Evaluate(call)), stmt(StmtKind::Return(None))],
                    _ => vec![stmt(StmtKind::Return(Some(call)))],
                };
                let condition = expr(ExprKind::Binary(BinOp::Eq, param(0), address), &Type::Bool);
                stmt(StmtKind::If { condition, then, otherwise: Vec::new() })
            };
            let null = expr(ExprKind::String("The pointer to a function is NULL.".to_owned()), &Type::String);
            let cases = self.pointees.iter().filter(|it| it.0 == id).map(case);
            function.body = Some(cases.chain([stmt(StmtKind::Error(null))]).collect());
        }
    }
}

fn function_type(name: &str, dispatcher: Option<FunctionId>, variables: &[Variable]) -> Type {
    let types = variables.iter().map(|it| it.ty.clone()).collect();
    Type::Function(Signature { name: name.to_owned(), dispatcher, types }.into())
}
