//! Expressions. What only a statement can do is emitted first, in C0's order of evaluation: left to right, and only
//! where short-circuiting reaches it.

use germanium_ir::{self as ir, Local, Quantified, Quantifier, Span, StmtKind};
use germanium_parser::c0::ast::{BinOp, UnOp};

use super::heap::Place;
use super::intrinsics::equal;
use super::memory::fits_int;
use super::{Lowerer, Mode};
use crate::c0::notation::{ATOM, OPERATORS, level_of};
use crate::c0::typed::{Expr, ExprKind, Function};
use crate::c0::{Integers, Type};

impl<'p> Lowerer<'p> {
    /// The result has to be used before any further statement is emitted; see [`Self::operand`].
    pub(super) fn expr(&mut self, expr: &'p Expr) -> ir::Expr {
        let span = expr.span;
        let kind = match &*expr.kind {
            _ if self.mode.emits_statements() && is_statement(expr) => return self.operand(expr, true),
            ExprKind::Int(value) => {
                self.notation.literals.insert(span, *value);
                return ir::Expr::int(*value, span);
            }
            ExprKind::Bool(value) => ir::ExprKind::Bool(*value),
            ExprKind::Null if expr.ty == Type::Generic => return self.generic_null(span),
            ExprKind::Null => ir::ExprKind::Null,
            ExprKind::Imprecise => ir::ExprKind::Imprecise,
            ExprKind::String(text) => {
                let constant = self.string(text, span);
                if let ir::ExprKind::DomainApp { function, .. } = constant.kind() {
                    self.notation.stand_ins.insert(function.clone(), (span, ATOM));
                }
                return constant;
            }
            ExprKind::Variable(_) | ExprKind::Deref(_) | ExprKind::Member(..) | ExprKind::Index(..) => {
                let place = self.place(expr, false);
                return self.read(&place, expr);
            }
            ExprKind::Unary(op, operand) => return self.unary(*op, operand, span),
            ExprKind::Binary(op, left, right) => {
                let (left, right) = (self.operand(left, right.needs_statements), self.expr(right));
                return self.binary(*op, left, right, span);
            }
            ExprKind::Conditional(condition, then, otherwise) => {
                ir::ExprKind::Cond(self.expr(condition), self.expr(then), self.expr(otherwise))
            }
            ExprKind::Asserting(test, value) => {
                let test = self.in_mode(Mode::Specification, |me| me.expr(test));
                ir::ExprKind::Cond(test, self.expr(value), self.undefined(&expr.ty, span))
            }
            ExprKind::Stop => return self.undefined(&expr.ty, span),
            ExprKind::Length(array) => {
                let array = self.expr(array);
                return self.intrinsics.length(array, span);
            }
            ExprKind::Acc(location) => {
                let Place::Field(location, _) = self.place(location, false) else {
                    unreachable!("`acc` takes a field")
                };
                return ir::Expr::acc(location, span);
            }
            ExprKind::Instance(id, args) => {
                let name = self.names.member(&self.source.predicates[*id].name);
                let mut args = self.arguments(args, false);
                args.extend(self.effects.predicates[*id].iter().map(|region| self.memory(region)));
                let instance = ir::ExprKind::Predicate(name, args);
                return ir::Expr::acc(ir::Expr::new(instance, ir::Type::Bool, span), span);
            }
            ExprKind::Unfolding(instance, body) => ir::ExprKind::Unfolding(self.expr(instance), self.expr(body)),
            ExprKind::Implies(premise, conclusion) => {
                self.notation.implications.insert(span);
                ir::ExprKind::Binary(ir::BinOp::Implies, self.expr(premise), self.expr(conclusion))
            }
            ExprKind::Bound(name) => return ir::Expr::var(&bound_variable(name, span), span),
            ExprKind::Quantified { quantifier, variable, range, body } => {
                // This domain tells trigger inference to leave the variable as it is, for a run to count through.
                self.memory_type();
                let range = ir::Expr::all([self.expr(&range[0]), self.expr(&range[1])], range[0].span);
                let op = if *quantifier == Quantifier::Forall { ir::BinOp::Implies } else { ir::BinOp::And };
                let (vars, body) =
                    (vec![bound_variable(variable, span)], ir::Expr::boolean(op, range, self.expr(body), body.span));
                ir::ExprKind::Quantified(Quantified {
                    quantifier: *quantifier,
                    vars,
                    triggers: Vec::new(),
                    body,
                    weight: None,
                })
            }
            ExprKind::Cast(operand) => return self.cast(operand, &expr.ty, span),
            ExprKind::HasTag(ty, operand) => return self.has_tag(ty, operand, span),
            ExprKind::Call(id, args) => {
                let args = self.arguments(args, false);
                return self.application(*id, args, span).0;
            }
            ExprKind::Alloc(_) | ExprKind::AllocArray(..) | ExprKind::Format(_) | ExprKind::Error => {
                unreachable!("a checked expression that is no statement")
            }
        };
        ir::Expr::new(kind, self.ty(&expr.ty), span)
    }

    /// With `pinned`, it is evaluated now, so that later statements neither change its value nor precede its failure.
    pub(super) fn operand(&mut self, expr: &'p Expr, pinned: bool) -> ir::Expr {
        if !pinned || !self.mode.emits_statements() || is_stable(expr) {
            return self.expr(expr);
        }
        let target = self.temporary(expr);
        self.assign(&target, expr, expr.span);
        ir::Expr::var(&target, expr.span)
    }

    /// `target = value`
    pub(super) fn assign(&mut self, target: &Local, value: &'p Expr, span: Span) {
        match &*value.kind {
            ExprKind::Call(id, args) => self.call(Some(target), *id, args, value.span),
            ExprKind::Format(pieces) => self.format(target, pieces, value.span),
            ExprKind::Alloc(ty) => self.alloc(target, ty, value.span),
            ExprKind::AllocArray(element, length) => self.alloc_array(target, element, length, value.span),
            ExprKind::Conditional(condition, then, otherwise) if is_statement(value) => {
                let condition = self.expr(condition);
                let [then, otherwise] =
                    [then, otherwise].map(|it| self.nested(span, |me| me.assign(target, it, it.span)));
                self.emit(StmtKind::If { condition, then, otherwise }, value.span);
            }
            ExprKind::Binary(op, left, right) if is_statement(value) => {
                let (condition, is_or) = (self.expr(left), *op == BinOp::Or);
                let decided = StmtKind::Assign { target: target.clone(), value: ir::Expr::bool(is_or, value.span) };
                let decided = self.nested(span, |me| me.emit(decided, span));
                let open = self.nested(span, |me| me.assign(target, right, right.span));
                let (then, otherwise) = if is_or { (decided, open) } else { (open, decided) };
                self.emit(StmtKind::If { condition, then, otherwise }, value.span);
            }
            _ => {
                let value = self.expr(value);
                self.emit(StmtKind::Assign { target: target.clone(), value }, span);
            }
        }
    }

    pub(super) fn binary(&mut self, op: BinOp, left: ir::Expr, right: ir::Expr, span: Span) -> ir::Expr {
        let (_, lowered) = OPERATORS.into_iter().find(|it| it.0 == op).expect("every operator is listed");
        // Only INT_MIN / -1 overflows, which is an error for `%` too, and even where arithmetic wraps.
        let may_be_minus_one = !matches!(right.kind(), ir::ExprKind::Int(value) if *value != (-1).into());
        let ty = if op.is_arithmetic() { ir::Type::Int } else { ir::Type::Bool };
        let exact = ir::Expr::new(ir::ExprKind::Binary(lowered, left, right), ty, span);
        match op {
            BinOp::Add | BinOp::Sub | BinOp::Mul => self.narrow(exact),
            BinOp::Div | BinOp::Rem
                if may_be_minus_one && self.integers != Integers::Wide && self.mode.has_arithmetic_of_code() =>
            {
                guard(ir::UnOp::Checked32, exact)
            }
            // A function that the specification calls relies on its arguments having 32 bits.
            BinOp::Div if may_be_minus_one => self.narrow(exact),
            _ => exact,
        }
    }

    fn unary(&mut self, op: UnOp, operand: &'p Expr, span: Span) -> ir::Expr {
        if let (UnOp::Neg, &ExprKind::Int(value)) = (op, &*operand.kind) {
            // C0 has read the digits of `-2147483648` as that number already.
            return ir::Expr::int(if value == i32::MIN.into() { value } else { -value }, span);
        }
        let operand = self.expr(operand);
        match op {
            UnOp::Not => operand.negated().at(span),
            UnOp::Neg => self.narrow(ir::Expr::new(ir::ExprKind::Unary(ir::UnOp::Neg, operand), ir::Type::Int, span)),
            UnOp::Complement => {
                self.notation.complements.insert(span);
                ir::Expr::new(
                    ir::ExprKind::Binary(ir::BinOp::Sub, ir::Expr::int(-1, span), operand),
                    ir::Type::Int,
                    span,
                )
            }
        }
    }

    /// The exact result of an operation, as an `int`.
    fn narrow(&self, exact: ir::Expr) -> ir::Expr {
        match self.integers {
            Integers::Wrapping => guard(ir::UnOp::Wrap32, exact),
            Integers::Checked if self.mode.has_arithmetic_of_code() => guard(ir::UnOp::Checked32, exact),
            Integers::Checked | Integers::Wide => exact,
        }
    }

    /// Tells proofs that an `int` from elsewhere has 32 bits, without which `i < n` would not keep `i + 1` from wrapping,
    /// nor `x >= 0` say anything of the bits of `x`.
    pub(super) fn note_range(&mut self, variable: &Local) {
        if self.integers == Integers::Wrapping || self.member.knows_ranges {
            self.know(fits_int(&ir::Expr::var(variable, variable.span)), variable.span);
        }
    }

    pub(super) fn string(&mut self, text: &str, span: Span) -> ir::Expr {
        let (constant, is_new) = self.intrinsics.string(text, span);
        let is_length = |it: &Function| it.in_library && it.name == "string_length";
        let length = is_new.then(|| self.source.functions.iter().position(is_length)).flatten();
        if let Some(id) = length.filter(|&id| self.effects.functions[id].is_valued) {
            let (length, home) = (self.application(id, vec![constant.clone()], Span::NONE).0, self.memory_type());
            self.intrinsics.add_axiom(&home, equal(length, ir::Expr::int(text.len(), Span::NONE)));
        }
        constant
    }

    /// A variable for the value of `source`, which messages show as that text.
    pub(super) fn temporary(&mut self, source: &Expr) -> Local {
        let local = self.fresh_local(&source.ty, source.span);
        self.notation.stand_ins.insert(local.name.clone(), (source.span, level_of(source)));
        local
    }

    pub(super) fn fresh_local(&mut self, ty: &Type, span: Span) -> Local {
        let local = Local { name: self.names.generate("t"), ty: self.ty(ty), span };
        self.notation.stand_ins.insert(local.name.clone(), (span, ATOM));
        self.declare(local.clone());
        local
    }
}

/// Whether its outermost operation becomes a statement that assigns its value.
fn is_statement(expr: &Expr) -> bool {
    match &*expr.kind {
        ExprKind::Call(..) | ExprKind::Alloc(_) | ExprKind::AllocArray(..) | ExprKind::Format(_) => true,
        ExprKind::Binary(BinOp::And | BinOp::Or, _, right) => right.needs_statements,
        ExprKind::Conditional(_, then, otherwise) => then.needs_statements || otherwise.needs_statements,
        _ => false,
    }
}

/// Whether it lowers to a constant or a variable, which no other expression can assign.
fn is_stable(expr: &Expr) -> bool {
    use ExprKind::*;
    matches!(*expr.kind, Int(_) | Bool(_) | String(_) | Null | Variable(_) | Index(..))
}

fn bound_variable(name: &str, span: Span) -> Local {
    Local::new(format!("{name}$bound"), ir::Type::Int, span)
}

fn guard(op: ir::UnOp, exact: ir::Expr) -> ir::Expr {
    let span = exact.span();
    ir::Expr::new(ir::ExprKind::Unary(op, exact), ir::Type::Int, span)
}
