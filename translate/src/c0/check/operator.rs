//! Operators, which also decide where a formula without a value may stand.

use germanium_ir::Span;
use germanium_parser::c0::ast::{self, BinOp, UnOp};
use germanium_parser::c0::group;

use super::Checker;
use super::expr::Typed;
use crate::c0::Type;
use crate::c0::typed::{Expr, ExprKind};
use crate::gvl::separation;

impl Checker {
    pub(super) fn unary(&mut self, op: UnOp, operand: &ast::Expr) -> Typed {
        let ty = if op == UnOp::Not { Type::Bool } else { Type::Int };
        (ExprKind::Unary(op, self.expect(operand, &ty)), ty)
    }

    pub(super) fn binary(&mut self, op: BinOp, left: Expr, right: Expr, span: Span) -> Typed {
        let has_formula = left.ty == Type::Formula || right.ty == Type::Formula;
        let ty = match op {
            BinOp::And | BinOp::Separate if has_formula => Type::Formula,
            BinOp::And | BinOp::Separate | BinOp::Or => Type::Bool,
            _ if op.is_arithmetic() => Type::Int,
            _ => return self.comparison(op, left, right, span),
        };
        self.demand(&left, &ty);
        self.demand(&right, &ty);
        (ExprKind::Binary(op, left, right), ty)
    }

    fn comparison(&mut self, op: BinOp, left: Expr, right: Expr, span: Span) -> Typed {
        let (left, right) = (self.as_value(left), self.as_value(right));
        let common = left.ty.join(&right.ty);
        let [left, right] = [left, right].map(|it| self.retype(it, common.as_ref().unwrap_or(&Type::Error)));
        match common {
            Some(Type::Int | Type::Char | Type::Error) => {}
            Some(Type::String) => self.error(span, "Strings are compared by `string_equal` and `string_compare`."),
            Some(_) if matches!(op, BinOp::Eq | BinOp::Ne) => {}
            Some(ty) => {
                let message = format!("`{}` compares integers or characters, not `{}`.", op.symbol(), self.spell(&ty));
                self.error(span, message);
            }
            None => {
                let message = format!("Cannot compare `{}` with `{}`.", self.spell(&left.ty), self.spell(&right.ty));
                self.error(span, message);
            }
        }
        (ExprKind::Binary(op, left, right), Type::Bool)
    }

    pub(super) fn conditional(
        &mut self,
        condition: &ast::Expr,
        then: &ast::Expr,
        otherwise: &ast::Expr,
        span: Span,
    ) -> Typed {
        let condition = self.expect(condition, &Type::Bool);
        let (then, otherwise) = (self.branch(then), self.branch(otherwise));
        let ty = then.ty.join(&otherwise.ty).unwrap_or_else(|| {
            let (then, otherwise) = (self.spell(&then.ty), self.spell(&otherwise.ty));
            self.bad_type(span, format!("The branches have different types, `{then}` and `{otherwise}`."))
        });
        (ExprKind::Conditional(condition, self.retype(then, &ty), self.retype(otherwise, &ty)), ty)
    }

    pub(super) fn branch(&mut self, written: &ast::Expr) -> Expr {
        let branch = self.expr(written);
        if let Some(span) = question_mark(&branch) {
            self.error(span, "`?` makes a whole specification imprecise, so it cannot be under a condition.");
        }
        if branch.ty == Type::Formula { branch } else { self.as_value(branch) }
    }

    /// A formula of GVL_C0 with a `*` in it.
    pub(super) fn chain(&mut self, first: &ast::Expr, rest: &[(BinOp, ast::Expr)], span: Span) -> Expr {
        // The second span includes the operand's parentheses.
        let first = (self.expr(first), first.span);
        let others: Vec<_> = rest.iter().map(|(_, it)| (self.expr(it), it.span)).collect();
        let types: Vec<_> = [&first].into_iter().chain(&others).map(|(operand, _)| &operand.ty).collect();
        let operators: Vec<_> = rest.iter().map(|&(op, _)| op).collect();
        if types.contains(&&Type::Error) {
            return Expr::new(ExprKind::Error, Type::Error, span);
        }
        let Ok(operators) = separation::read(&types, &operators) else {
            let message = "This formula has two readings, as a `*` may separate or multiply; add parentheses.";
            let (kind, ty) = self.refuse(span, message);
            return Expr::new(kind, ty, span);
        };
        let (grouped, _) = group(first, operators.into_iter().zip(others).collect(), |op, left, right| {
            let span = left.1.to(right.1);
            let (kind, ty) = self.binary(op, left.0, right.0, span);
            (Expr::new(kind, ty, span), span)
        });
        grouped
    }
}

/// A `?` among the conjuncts.
fn question_mark(formula: &Expr) -> Option<Span> {
    match &*formula.kind {
        ExprKind::Imprecise => Some(formula.span),
        ExprKind::Binary(BinOp::And | BinOp::Separate, left, right) => question_mark(left).or(question_mark(right)),
        _ => None,
    }
}
