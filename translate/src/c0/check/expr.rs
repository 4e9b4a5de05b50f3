//! Expressions and formulas, other than operators.

use germanium_ir::Span;
use germanium_parser::c0::ast::{self, Identifier};

use super::scope::Site;
use super::{Checker, Global};
use crate::c0::typed::{Expr, ExprKind};
use crate::c0::{Type, library};

/// An expression before it has its span.
pub(super) type Typed = (ExprKind, Type);

pub(super) const REPORTED: Typed = (ExprKind::Error, Type::Error);

impl Checker {
    pub(super) fn expect(&mut self, written: &ast::Expr, ty: &Type) -> Expr {
        let expr = self.expr(written);
        self.convert(expr, ty)
    }

    /// An expression of any type that a variable can have.
    pub(super) fn value(&mut self, written: &ast::Expr) -> Expr {
        let expr = self.expr(written);
        self.as_value(expr)
    }

    pub(super) fn as_value(&mut self, expr: Expr) -> Expr {
        let ty = match expr.ty {
            Type::Void => self.bad_type(expr.span, "This call has no value, as the function is `void`."),
            Type::Formula => self.misplaced_formula(&expr),
            _ => self.small(expr.ty.clone(), expr.span),
        };
        Expr { ty, ..expr }
    }

    pub(super) fn demand(&mut self, expr: &Expr, ty: &Type) {
        if expr.ty == Type::Formula && !expr.ty.fits(ty) {
            self.misplaced_formula(expr);
        } else if !expr.ty.fits(ty) {
            let message = format!("Expected type `{}`, but found `{}`.", self.spell(ty), self.spell(&expr.ty));
            self.error(expr.span, message);
        }
    }

    fn misplaced_formula(&mut self, formula: &Expr) -> Type {
        let message = "`acc`, predicate instances and `?` have no value: they can only be conjoined, \
            or be a branch of a conditional.";
        self.bad_type(formula.span, message)
    }

    pub(super) fn expr(&mut self, written: &ast::Expr) -> Expr {
        use ast::ExprKind as Written;
        let span = written.span;
        let (kind, ty) = match &*written.kind {
            Written::Parenthesized(inner) => return self.expr(inner),
            Written::Chain(first, rest) => return self.chain(first, rest, span),
            Written::Int(value) => (ExprKind::Int(*value), Type::Int),
            Written::Bool(value) => (ExprKind::Bool(*value), Type::Bool),
            Written::Char(code) => (ExprKind::Int((*code).into()), Type::Char),
            Written::String(text) => (ExprKind::String(text.clone()), Type::String),
            Written::Null => (ExprKind::Null, Type::Null),
            Written::Imprecise => (ExprKind::Imprecise, Type::Formula),
            Written::Var(name) => self.variable(name, span),
            Written::Result => self.result(span),
            Written::Unary(op, operand) => self.unary(*op, operand),
            Written::Binary(op, left, right) if self.is_chain(*op, left) => self.comparisons(*op, left, right, span),
            Written::Binary(op, left, right) => {
                let (left, right) = (self.expr(left), self.expr(right));
                self.binary(*op, left, right, span)
            }
            Written::Conditional(condition, then, otherwise) => self.conditional(condition, then, otherwise, span),
            Written::Call(call) if self.is_instance(call) => return self.instance(call),
            Written::Call(call) => self.call(call),
            Written::Invoke(pointer, args) => self.invoke(pointer, args, span),
            Written::Address(function) => self.address(function),
            Written::Cast(ty, operand) => self.cast(ty, operand, span),
            Written::HasTag(ty, operand) => self.has_tag(ty, operand, span),
            Written::Implies(premise, conclusion) => self.implication(premise, conclusion),
            Written::Quantified(quantifier, variables, body) => {
                return self.quantified(*quantifier, variables, body, span);
            }
            Written::Deref(pointer) => self.deref(pointer),
            Written::Member(base, field) => {
                let base = self.expr(base);
                self.field(base, field)
            }
            Written::Arrow(pointer, field) => {
                let (kind, ty) = self.deref(pointer);
                self.field(Expr::new(kind, ty, pointer.span), field)
            }
            Written::Index(array, index) => {
                let (array, element) = self.array(array);
                (ExprKind::Index(array, self.expect(index, &Type::Int)), element)
            }
            Written::Alloc(ty) => self.alloc(ty, None, span),
            Written::AllocArray(ty, length) => self.alloc(ty, Some(length), span),
            Written::Length(array) => self.length(array, span),
            Written::Acc(location) => self.acc(location),
            Written::Unfolding(instance, body) => {
                let (instance, body) = (self.instance(instance), self.value(body));
                if instance.needs_statements {
                    self.unsupported(
                        instance.span,
                        "The arguments of an `unfolding` cannot have calls, casts or elements.",
                    );
                }
                let ty = body.ty.clone();
                (ExprKind::Unfolding(instance, body), ty)
            }
        };
        Expr::new(kind, ty, span)
    }

    pub(super) fn refuse(&mut self, span: Span, message: impl Into<String>) -> Typed {
        self.error(span, message);
        REPORTED
    }

    fn variable(&mut self, name: &str, span: Span) -> Typed {
        match (self.scope.lookup(name), self.global(name)) {
            _ if self.scope.bound.iter().any(|it| it == name) => (ExprKind::Bound(name.into()), Type::Int),
            (Some(id), _) => (ExprKind::Variable(id), self.scope.variables[id].ty.clone()),
            (None, Some(global)) => self.refuse(span, format!("`{name}` is a {}, not a variable.", global.noun())),
            (None, None) => self.refuse(span, format!("There is no variable `{name}` here.")),
        }
    }

    fn result(&mut self, span: Span) -> Typed {
        let (name, places, is_allowed) = match self.is_gvl() {
            true => ("result", "a method's body or postcondition", self.scope.site != Site::Precondition),
            false => ("\\result", "a postcondition", self.scope.site == Site::Postcondition),
        };
        match self.scope.result.filter(|_| is_allowed).map(|id| (id, self.scope.variables[id].ty.clone())) {
            None => self.refuse(span, format!("`{name}` can only be used in {places}.")),
            Some((_, Type::Void)) => self.refuse(span, format!("A `void` function has no `{name}`.")),
            Some((id, ty)) => (ExprKind::Variable(id), ty),
        }
    }

    fn deref(&mut self, pointer: &ast::Expr) -> Typed {
        let pointer = self.expr(pointer);
        let target = match &pointer.ty {
            Type::Pointer(target) => Type::clone(target),
            Type::Error => Type::Error,
            Type::Generic => self.bad_type(pointer.span, "A `void*` must be cast before it is dereferenced."),
            Type::Null => self.bad_type(pointer.span, "`NULL` cannot be dereferenced."),
            other => {
                let noun = if self.is_gvl() { "struct" } else { "pointer" };
                self.bad_type(pointer.span, format!("Expected a {noun}, but found `{}`.", self.spell(other)))
            }
        };
        (ExprKind::Deref(pointer), target)
    }

    fn field(&mut self, base: Expr, field: &Identifier) -> Typed {
        let (spelling, name) = (self.spell(&base.ty), field.text.as_str());
        let ty = match &base.ty {
            Type::Error => Type::Error,
            Type::Struct(tag) => match self.definition(tag, base.span).map(|it| it.fields.get(name).cloned()) {
                Some(Some(ty)) => ty,
                Some(None) => self.bad_type(field.span, format!("`{spelling}` has no field `{name}`.")),
                None => Type::Error,
            },
            Type::Pointer(_) => self.bad_type(base.span, format!("`{spelling}` is a pointer; its fields take `->`.")),
            _ => self.bad_type(base.span, format!("Expected a struct, but found `{spelling}`.")),
        };
        if let (Type::Struct(tag), ExprKind::Deref(pointer)) = (&base.ty, &*base.kind)
            && let Some(&Global::Function(id)) = self.global(&library::getter(tag, name))
            && self.program.functions[id].in_library
        {
            return (ExprKind::Call(id, vec![pointer.clone()]), ty);
        }
        (ExprKind::Member(base, name.into()), ty)
    }

    /// The array, and the type of its elements.
    fn array(&mut self, written: &ast::Expr) -> (Expr, Type) {
        let array = self.expr(written);
        let element = match &array.ty {
            Type::Array(element) => Type::clone(element),
            Type::Error => Type::Error,
            other => self.bad_type(array.span, format!("Expected an array, but found `{}`.", self.spell(other))),
        };
        (array, element)
    }

    /// `alloc(T)`, or with a length `alloc_array(T, n)`.
    fn alloc(&mut self, written: &ast::Type, length: Option<&ast::Expr>, span: Span) -> Typed {
        if self.scope.site != Site::Code {
            return self.refuse(span, "A specification cannot allocate.");
        }
        match (self.sized_type(written), length.map(|it| self.expect(it, &Type::Int))) {
            (Type::Error, _) => REPORTED,
            (Type::Pointer(target), _) if self.is_gvl() => {
                (ExprKind::Alloc(Type::clone(&target)), Type::Pointer(target))
            }
            _ if self.is_gvl() => self.refuse(written.span, "Only a struct can be allocated."),
            (ty, None) => (ExprKind::Alloc(ty.clone()), Type::Pointer(ty.into())),
            (ty, Some(length)) => (ExprKind::AllocArray(ty.clone(), length), Type::Array(ty.into())),
        }
    }

    fn length(&mut self, array: &ast::Expr, span: Span) -> Typed {
        if self.scope.site == Site::Code {
            self.error(span, "`\\length` can only be used in a specification.");
        }
        (ExprKind::Length(self.array(array).0), Type::Int)
    }

    fn acc(&mut self, written: &ast::Expr) -> Typed {
        let location = self.expr(written);
        match (&*location.kind, &location.ty) {
            (_, Type::Struct(_)) => self.error(location.span, "`acc` takes one field, not a whole struct."),
            _ if matches!(*location.root().0.kind, ExprKind::Index(..)) => {
                self.error(location.span, "An array element has no owner, so it needs no `acc`.");
            }
            (ExprKind::Deref(_) | ExprKind::Member(..) | ExprKind::Error, _) => {}
            _ if self.is_gvl() => self.error(location.span, "`acc` takes a field, as in `acc(x.f)`."),
            _ => self.error(location.span, "`acc` takes a field or a cell, as in `acc(p->f)` or `acc(*p)`."),
        }
        (ExprKind::Acc(location), Type::Formula)
    }
}
