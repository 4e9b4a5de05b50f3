//! Type inference for expressions.
//!
//! Operators are overloaded and domain functions are generic, so an expression may have several *readings*: `1/2` is a
//! permission or an integer. A first walk, from the leaves, lists each node's readings in Silver's order of preference.
//! The context picks the first that fits, and a second walk, from the root, lowers that one. Only the first reading of
//! each type is kept, so both walks are linear.

mod application;
mod lower;
mod patterns;
mod readings;
mod signatures;

use germanium_ir::{self as ir, Local, Name, Span};
use germanium_parser::viper::ast::{Binding, Expr, ExprKind, Ident, Op};

pub(super) use self::lower::Role;
pub(super) use self::readings::Reading;
use self::signatures::Signature;
use super::check::{Checker, Variable};
use super::globals::Unresolved;
use super::ty::{Bindings, Ty, Var};

/// An expression with its readings, of which there is at least one.
struct Typed<'e> {
    expr: &'e Expr,
    meaning: Meaning,
    operands: Vec<Typed<'e>>,
    readings: Vec<Reading>,
}

/// What the names in a node turned out to be.
enum Meaning {
    /// What the syntax says.
    Plain,
    Predicate,
    /// An application of a domain function, a constructor or a destructor, with the type arguments.
    DomainFunction(Name, Vec<Ty>),
    /// `x.isCons`: the ADT's tag function, its type arguments, and the constructor's tag.
    Discriminator(Name, Vec<Ty>, usize),
    Binder(Vec<Local>),
}

impl Typed<'_> {
    /// The type that it has unless the context says otherwise.
    fn ty(&self) -> &Ty {
        &self.readings[0].ty
    }
}

impl Checker<'_> {
    /// Checks and lowers a top-level expression. After an error the result is a stand-in.
    pub(super) fn expr(&mut self, expr: &Expr, expected: Option<&Ty>, role: Role) -> ir::Expr {
        let Some(typed) = self.infer(expr) else { return ir::Expr::null(expr.span) };
        for (index, reading) in typed.readings.iter().enumerate() {
            let mut solution = Bindings::default();
            if expected.is_none_or(|expected| solution.accept(expected, &reading.ty)) {
                return self.lower(&typed, index, solution, role);
            }
        }
        self.incompatible(expr.span, &typed.ty().map_vars(&mut |_| Ty::Int), expected.unwrap_or(&Ty::Error));
        ir::Expr::null(expr.span)
    }

    pub(super) fn incompatible(&mut self, span: Span, found: &Ty, expected: &Ty) {
        self.error(span, format!("found incompatible type `{found}`, expected `{expected}`"));
    }

    /// Nothing, if there is an error in `expr`.
    fn infer<'e>(&mut self, expr: &'e Expr) -> Option<Typed<'e>> {
        let ty = match &expr.kind {
            ExprKind::Int(_) => Ty::Int,
            ExprKind::Bool(_) | ExprKind::Imprecise => Ty::Bool,
            ExprKind::Null => Ty::Ref,
            ExprKind::Write | ExprKind::None | ExprKind::Wildcard | ExprKind::Epsilon => Ty::Perm,
            ExprKind::Result => match &self.place.result {
                Some(ty) => ty.clone(),
                None => return self.fail(expr.span, "`result` can only be used in function postconditions"),
            },
            ExprKind::New(_) => return self.fail(expr.span, "unexpected use of `new` as an expression"),
            ExprKind::Name(ident) => return self.variable(expr, ident),
            ExprKind::Call(callee, ascription) => return self.application(expr, callee, ascription.as_deref()),
            ExprKind::Instance(predicate) => return self.instance(expr, predicate),
            ExprKind::Field(name) => return self.selection(expr, name),
            ExprKind::Let(name) => return self.let_in(expr, name),
            ExprKind::Quantified(_, vars) | ExprKind::ForPerm(vars) => {
                return self.scoped(|this| this.binder(expr, vars));
            }
            ExprKind::Op(_) | ExprKind::Old(_) | ExprKind::Literal(..) | ExprKind::Trigger | ExprKind::Annotated(_) => {
                return self.operation(expr);
            }
        };
        Some(leaf(expr, vec![Reading::of(ty)]))
    }

    /// All of the operands are checked, even after one has failed.
    fn operands<'e>(&mut self, expr: &'e Expr) -> Option<Vec<Typed<'e>>> {
        let mut operands = Vec::with_capacity(expr.operands.len());
        operands.extend(expr.operands.iter().filter_map(|operand| self.infer(operand)));
        (operands.len() == expr.operands.len()).then_some(operands)
    }

    fn variable<'e>(&mut self, expr: &'e Expr, ident: &Ident) -> Option<Typed<'e>> {
        match self.variables.named(&ident.name) {
            [Variable::Assignable(ty) | Variable::Constant(ty)] => Some(leaf(expr, vec![Reading::of(ty.clone())])),
            // A value with an error has no readings.
            [Variable::Open(readings)] => (!readings.is_empty()).then(|| leaf(expr, readings.clone())),
            [] => self.fail(ident.span, Unresolved::Undeclared.message("identifier", ident)),
            _ => self.fail(ident.span, Unresolved::Ambiguous.message("identifier", ident)),
        }
    }

    fn operation<'e>(&mut self, expr: &'e Expr) -> Option<Typed<'e>> {
        let operands = self.operands(expr)?;
        match expr.kind {
            ExprKind::Op(Op::Eq | Op::Ne) | ExprKind::Old(_) => self.require_pure(&operands)?,
            ExprKind::Op(Op::Acc) => self.access(expr)?,
            ExprKind::Op(Op::Perm) => self.introspection(expr, "perm")?,
            ExprKind::Op(Op::Unfolding) => self.require_body(&expr.operands[0], "unfolded")?,
            ExprKind::Op(Op::Applying) => self.require_wand(&expr.operands[0])?,
            _ => {}
        }
        let signatures = self.signatures(expr, &operands);
        self.apply(expr, Meaning::Plain, operands, &signatures)
    }

    fn require_pure(&mut self, operands: &[Typed]) -> Option<()> {
        let impure: Vec<_> = operands.iter().filter(|operand| operand.ty().is_impure()).collect();
        impure.iter().for_each(|operand| self.error(operand.expr.span, "argument is not pure"));
        impure.is_empty().then_some(())
    }

    fn require_resource(&mut self, expr: &Expr) -> Option<()> {
        let message = "specified location is not a field nor a predicate";
        if self.is_resource(expr) { Some(()) } else { self.fail(expr.span, message) }
    }

    fn access(&mut self, acc: &Expr) -> Option<()> {
        let is_ignored = self.place.in_function && !self.options.respect_function_pre_perm_amounts;
        if is_ignored && acc.operands.get(1).is_some_and(is_specific_amount) {
            let message = "Function contains specific permission amount that will be treated like wildcard if it is \
                           positive and none otherwise.";
            self.diagnostics.push(ir::Diagnostic::new(ir::DiagnosticKind::TypeWarning, acc.operands[1].span, message));
        }
        self.require_resource(&acc.operands[0])
    }

    /// `perm` or `forperm`
    fn introspection(&mut self, expr: &Expr, keyword: &str) -> Option<()> {
        if let Some(place) = self.place.permission_ban {
            return self.fail(expr.span, format!("{place} are not allowed to contain `{keyword}` expressions"));
        }
        self.require_resource(&expr.operands[0])
    }

    /// `forall`, `exists` or `forperm`
    fn binder<'e>(&mut self, expr: &'e Expr, vars: &[Binding]) -> Option<Typed<'e>> {
        let locals = self.declare(vars, Variable::Constant);
        let operands = if let ExprKind::ForPerm(_) = expr.kind {
            let allowed = self.introspection(expr, "forperm");
            let outer = self.place.permission_ban.replace("forperm quantifier bodies");
            let operands = self.operands(expr);
            self.place.permission_ban = outer;
            allowed.and(operands)?
        } else {
            self.operands(expr)?
        };
        let signatures = self.signatures(expr, &operands);
        self.apply(expr, Meaning::Binder(locals), operands, &signatures)
    }

    fn let_in<'e>(&mut self, expr: &'e Expr, name: &Ident) -> Option<Typed<'e>> {
        let value = self.infer(&expr.operands[0]);
        let (var, outer) = (self.fresh_var(None), self.open_lets.len());
        let variable = match value.as_ref().map_or(&[][..], |value| &value.readings) {
            [only] if only.ty.is_known() => Variable::Constant(only.ty.clone()),
            readings => {
                self.open_lets.push(var);
                Variable::Open(readings.iter().map(|reading| reading.of_use(var)).collect())
            }
        };
        let body = self.scoped(|this| {
            this.variables.declare(&name.name, variable);
            this.infer(&expr.operands[1])
        });
        self.open_lets.truncate(outer);
        let result = self.fresh();
        let signature = Signature { params: vec![Ty::Var(var), result.clone()], result };
        self.apply(expr, Meaning::Plain, vec![value?, body?], &[signature])
    }

    fn fresh(&mut self) -> Ty {
        Ty::Var(self.fresh_var(None))
    }

    fn fresh_var(&mut self, own: Option<u32>) -> Var {
        self.next_var += 1;
        Var { id: self.next_var, own }
    }
}

fn leaf(expr: &Expr, readings: Vec<Reading>) -> Typed<'_> {
    Typed { expr, meaning: Meaning::Plain, operands: Vec::new(), readings }
}

fn is_specific_amount(amount: &Expr) -> bool {
    match amount.kind {
        ExprKind::Wildcard | ExprKind::None => false,
        ExprKind::Op(Op::Cond) => amount.operands[1..].iter().any(is_specific_amount),
        _ => true,
    }
}
