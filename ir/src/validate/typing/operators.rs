//! The signatures of the built-in operations.

use crate::{BinOp, Expr, ExprKind, Type, UnOp};

/// The type that an operation has over the types of its operands, if it takes them.
pub(super) fn result_type(expr: &Expr) -> Option<Type> {
    let fits = match (expr.kind(), expr.ty()) {
        (ExprKind::Unary(op, operand), _) => return unary(*op, operand.ty()),
        (ExprKind::Binary(op, left, right), _) => return binary(*op, left.ty(), right.ty()),
        (ExprKind::Old(_, inner), _) => return Some(inner.ty().clone()),
        (ExprKind::Cond(test, then, otherwise), _) => {
            return (*test.ty() == Type::Bool && then.ty() == otherwise.ty()).then(|| then.ty().clone());
        }
        (ExprKind::Update(base, key, value), _) => {
            return (element(base.ty(), key.ty())? == value.ty()).then(|| base.ty().clone());
        }
        (ExprKind::Collection(elements), Type::Seq(ty) | Type::Set(ty) | Type::Multiset(ty)) => {
            elements.iter().all(|it| it.ty() == &**ty)
        }
        (ExprKind::Map(entries), Type::Map(keys, values)) => {
            entries.iter().all(|(key, value)| key.ty() == &**keys && value.ty() == &**values)
        }
        _ => false,
    };
    fits.then(|| expr.ty().clone())
}

pub(super) fn mismatch(expr: &Expr) -> String {
    let operation = match expr.kind() {
        ExprKind::Unary(op, _) => format!("`{op:?}`"),
        ExprKind::Binary(op, ..) => format!("`{op:?}`"),
        ExprKind::Cond(..) => "a conditional".to_owned(),
        ExprKind::Update(..) => "an update".to_owned(),
        _ => format!("a literal of type `{}`", expr.ty()),
    };
    let mut types = Vec::new();
    expr.for_each_child(|it| types.push(it.ty().to_string()));
    format!("{operation} does not take operands of the types ({})", types.join(", "))
}

fn unary(op: UnOp, operand: &Type) -> Option<Type> {
    use Type::*;
    match (op, operand) {
        (UnOp::Not, Bool) | (UnOp::Neg, Int | Perm) | (UnOp::Checked32 | UnOp::Wrap32, Int) => Some(operand.clone()),
        (UnOp::Size, Seq(_) | Set(_) | Multiset(_) | Map(..)) => Some(Int),
        (UnOp::MapDomain, Map(element, _)) | (UnOp::MapRange, Map(_, element)) => Some(Set(element.clone())),
        _ => None,
    }
}

fn binary(op: BinOp, left: &Type, right: &Type) -> Option<Type> {
    use BinOp::*;
    use Type::*;
    let same = left == right;
    match (op, left, right) {
        (And | Or | Implies, Bool, Bool) => Some(Bool),
        (Eq | Ne, ..) | (Lt | Le | Gt | Ge, Int | Perm, _) | (Subset, Set(_) | Multiset(_), _) if same => Some(Bool),
        (Add | Sub | Mul, Int | Perm, _) | (Append, Seq(_), _) if same => Some(left.clone()),
        (Union | Intersection | SetMinus, Set(_) | Multiset(_), _) if same => Some(left.clone()),
        (Mul, Int, Perm) | (Fraction, Int | Perm, Int) | (Fraction, Perm, Perm) => Some(Perm),
        (Div | Mod | Quot | Rem | BitAnd | BitOr | BitXor | Shl | Shr, Int, Int) => Some(Int),
        (In, _, Seq(element) | Set(element) | Map(element, _)) if left == &**element => Some(Bool),
        (In, _, Multiset(element)) if left == &**element => Some(Int),
        (Index, ..) => element(left, right).cloned(),
        (Take | Drop, Seq(_), Int) => Some(left.clone()),
        (Range, Int, Int) => Some(Seq(Int.into())),
        _ => None,
    }
}

fn element<'t>(collection: &'t Type, key: &Type) -> Option<&'t Type> {
    match collection {
        Type::Seq(element) if *key == Type::Int => Some(element),
        Type::Map(keys, values) if key == &**keys => Some(values),
        _ => None,
    }
}
