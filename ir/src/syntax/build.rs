//! Shorthands for the expressions that passes build most.

use num_bigint::BigInt;

use crate::{BinOp, Expr, ExprKind, Local, Span, Type, UnOp};

impl Expr {
    pub fn bool(value: bool, span: Span) -> Expr {
        Expr::new(ExprKind::Bool(value), Type::Bool, span)
    }

    pub fn int(value: impl Into<BigInt>, span: Span) -> Expr {
        Expr::new(ExprKind::Int(value.into()), Type::Int, span)
    }

    pub fn null(span: Span) -> Expr {
        Expr::new(ExprKind::Null, Type::Ref, span)
    }

    pub fn var(local: &Local, span: Span) -> Expr {
        Expr::new(ExprKind::Var(local.name.clone()), local.ty.clone(), span)
    }

    /// `acc(location, write)`
    pub fn acc(location: Expr, span: Span) -> Expr {
        Expr::new(ExprKind::Acc(location, Expr::new(ExprKind::FullPerm, Type::Perm, span)), Type::Bool, span)
    }

    /// `!self`, at the same span.
    pub fn negated(&self) -> Expr {
        Expr::new(ExprKind::Unary(UnOp::Not, self.clone()), Type::Bool, self.span())
    }

    /// `let var == (value) in body`, at the body's span.
    pub fn bind(var: &Local, value: &Expr, body: Expr) -> Expr {
        let (ty, span) = (body.ty().clone(), body.span());
        Expr::new(ExprKind::Let { var: var.clone(), value: value.clone(), body }, ty, span)
    }

    /// A connective or a comparison.
    pub fn boolean(op: BinOp, left: Expr, right: Expr, span: Span) -> Expr {
        Expr::new(ExprKind::Binary(op, left, right), Type::Bool, span)
    }

    /// The conjunction, nested to the right; `true` if there is nothing to conjoin.
    pub fn all(conjuncts: impl IntoIterator<Item = Expr, IntoIter: DoubleEndedIterator>, span: Span) -> Expr {
        let nested = conjuncts.into_iter().rev().reduce(|rest, first| Expr::boolean(BinOp::And, first, rest, span));
        nested.unwrap_or_else(|| Expr::bool(true, span))
    }

    /// The disjunction, nested to the right; `false` if there is nothing to disjoin.
    pub fn any(disjuncts: impl IntoIterator<Item = Expr, IntoIter: DoubleEndedIterator>, span: Span) -> Expr {
        let nested = disjuncts.into_iter().rev().reduce(|rest, first| Expr::boolean(BinOp::Or, first, rest, span));
        nested.unwrap_or_else(|| Expr::bool(false, span))
    }
}
