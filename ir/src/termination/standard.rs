//! The standard orders, as expressions that a run can evaluate.

use super::obligations::{BOUNDED, DECREASING, FAILED};
use crate::analysis::Members;
use crate::{BinOp, Expr, ExprKind, Stmt, Type, UnOp};

/// Whether this is an assertion that a `decreases` clause has become.
pub fn is_obligation(stmt: &Stmt) -> bool {
    stmt.blame.as_ref().is_some_and(|blame| blame.error.0 == FAILED)
}

/// The claim with each `decreasing` and `bounded` spelt out, unless it has an order that is not one of the standard ones.
pub fn spelt_out(members: &Members, claim: &Expr) -> Option<Expr> {
    let mut is_standard = true;
    let spelt = claim.replace(&mut |part| match part.kind() {
        ExprKind::DomainApp { function, args, .. } if [DECREASING, BOUNDED].contains(&&**function) => {
            let relation = relation(members, args);
            is_standard &= relation.is_some();
            relation
        }
        _ => None,
    });
    is_standard.then_some(spelt)
}

/// `decreasing` has two arguments, and `bounded` one.
fn relation(members: &Members, args: &[Expr]) -> Option<Expr> {
    let (ty, span) = args.first().map(|it| (it.ty(), it.span()))?;
    let order = match ty {
        Type::Int => "Int",
        Type::Bool => "Bool",
        Type::Ref => "Ref",
        Type::Seq(_) => "Seq",
        Type::Set(_) => "Set",
        Type::Multiset(_) => "MultiSet",
        _ => return None,
    };
    members.domains.get(&*format!("{order}WellFoundedOrder"))?;
    let holds = |op, left: Expr, right: Expr| Expr::boolean(op, left, right, span);
    let size = |it: &Expr| Expr::new(ExprKind::Unary(UnOp::Size, it.clone()), Type::Int, span);
    let is_null = |it: &Expr| holds(BinOp::Eq, it.clone(), Expr::null(span));
    Some(match (ty, args) {
        (Type::Int, [new, old]) => holds(BinOp::Lt, new.clone(), old.clone()),
        (Type::Int, [old]) => holds(BinOp::Ge, old.clone(), Expr::int(0, span)),
        (Type::Bool, [new, old]) => holds(BinOp::And, new.negated(), old.clone()),
        (Type::Ref, [new, old]) => holds(BinOp::And, is_null(new), is_null(old).negated()),
        (_, [new, old]) => holds(BinOp::Lt, size(new), size(old)),
        _ => Expr::bool(true, span),
    })
}
