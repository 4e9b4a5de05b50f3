//! The binary operators: their spelling, their precedence and how a row of them is grouped.

use super::ast::BinOp::{self, *};

impl BinOp {
    pub(super) fn spelled(text: &str) -> Option<BinOp> {
        let all = [Or, And, BitOr, BitXor, BitAnd, Eq, Ne, Lt, Le, Gt, Ge, Shl, Shr, Add, Sub, Mul, Div, Rem];
        all.into_iter().find(|op| op.symbol() == text)
    }

    pub fn symbol(self) -> &'static str {
        match self {
            Or => "||",
            And => "&&",
            BitOr => "|",
            BitXor => "^",
            BitAnd => "&",
            Eq => "==",
            Ne => "!=",
            Lt => "<",
            Le => "<=",
            Gt => ">",
            Ge => ">=",
            Shl => "<<",
            Shr => ">>",
            Add => "+",
            Sub => "-",
            Mul | Separate => "*",
            Div => "/",
            Rem => "%",
        }
    }

    /// A higher one binds tighter. All operators associate to the left.
    pub fn precedence(self) -> u8 {
        match self {
            Separate => 1,
            Or => 2,
            And => 3,
            BitOr => 4,
            BitXor => 5,
            BitAnd => 6,
            Eq | Ne => 7,
            Lt | Le | Gt | Ge => 8,
            Shl | Shr => 9,
            Add | Sub => 10,
            Mul | Div | Rem => 11,
        }
    }

    /// Whether it takes two integers to an integer, and so has a compound assignment.
    pub fn is_arithmetic(self) -> bool {
        !matches!(self, Separate | Or | And | Eq | Ne | Lt | Le | Gt | Ge)
    }
}

/// Groups `first op operand op operand ..` by precedence, without recursion.
pub fn group<T>(first: T, rest: Vec<(BinOp, T)>, mut combine: impl FnMut(BinOp, T, T) -> T) -> T {
    let mut waiting: Vec<(T, BinOp)> = Vec::new();
    let mut right = first;
    for (op, next) in rest {
        while let Some((left, earlier)) = waiting.pop_if(|(_, earlier)| earlier.precedence() >= op.precedence()) {
            right = combine(earlier, left, right);
        }
        waiting.push((right, op));
        right = next;
    }
    waiting.into_iter().rfold(right, |right, (left, op)| combine(op, left, right))
}
