//! Normal forms of values. Sums end in their constant, and comparisons are `a == b + n` or `a < b + n`.

use crate::gradual::syntax::{Expr, Op};

/// An integer as a base, which is 0 for a constant, and an offset.
pub(in crate::gradual) fn split(value: Expr) -> (Expr, i64) {
    match value {
        Expr::Int(offset) => (Expr::Int(0), offset),
        Expr::Binary(Op::Add, base, offset) => match *offset {
            Expr::Int(offset) => (*base, offset),
            other => (Op::Add.of(*base, other), 0),
        },
        other => (other, 0),
    }
}

/// The value of a strict operator.
pub(super) fn combine(op: Op, left: Expr, right: Expr) -> Expr {
    match op {
        Op::Ne => return combine(Op::Eq, left, right).negated(),
        Op::Gt => return combine(Op::Lt, right, left),
        Op::Le => return combine(Op::Lt, right, left).negated(),
        Op::Ge => return combine(Op::Lt, left, right).negated(),
        _ => {}
    }
    let ((a, m), (b, n), zero) = (split(left), split(right), Expr::Int(0));
    match op {
        Op::Add if a == zero => b.plus(m + n),
        Op::Add if b == zero => a.plus(m + n),
        Op::Add => op.of(a, b).plus(m + n),
        Op::Sub if b == zero => a.plus(m - n),
        Op::Sub if a == b => Expr::Int(m - n),
        Op::Sub => op.of(a, b).plus(m - n),
        Op::Div if a == zero && b == zero => Expr::Int(m / n),
        Op::Eq if a == b => Expr::Bool(m == n),
        Op::Lt if a == b => Expr::Bool(m < n),
        Op::Eq if age(&a) < age(&b) => op.of(b, a.plus(m - n)),
        Op::Eq | Op::Lt => op.of(a, b.plus(n - m)),
        _ => op.of(a.plus(m), b.plus(n)),
    }
}

/// An equation has its newest symbol on the left.
fn age(value: &Expr) -> Option<usize> {
    if let Expr::Symbol(index) = value { Some(*index) } else { None }
}

/// What one fact says of a value's truth.
pub(super) fn implies(fact: &Expr, holds: bool, value: &Expr) -> Option<bool> {
    match (fact, value) {
        (Expr::Binary(Op::Lt, known, known_bound), Expr::Binary(Op::Lt, asked, asked_bound)) if known == asked => {
            let ((a, m), (b, n)) = (split(*known_bound.clone()), split(*asked_bound.clone()));
            (a == b && if holds { m <= n } else { m >= n }).then_some(holds)
        }
        _ => (fact == value).then_some(holds),
    }
}
