//! The binary operators on words. All are total: the weaver tests first for what must not happen.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operator {
    And,
    Or,
    Eq,
    Ne,
    Lt,
    Le,
    Gt,
    Ge,
    /// Arithmetic wraps.
    Add,
    Sub,
    Mul,
    /// Whether the exact result fits in a word.
    AddFits,
    SubFits,
    MulFits,
    /// Division by zero gives 0.
    Quot,
    Rem,
    Div,
    Mod,
    /// The bit operations work on the low 32 bits, and shifts on the low 5 of their distance.
    BitAnd,
    BitOr,
    BitXor,
    Shl,
    Shr,
}

impl Operator {
    #[inline(always)]
    pub(crate) fn apply(self, a: i64, b: i64) -> i64 {
        match self {
            Operator::And => a & b,
            Operator::Or => a | b,
            Operator::Eq => (a == b) as i64,
            Operator::Ne => (a != b) as i64,
            Operator::Lt => (a < b) as i64,
            Operator::Le => (a <= b) as i64,
            Operator::Gt => (a > b) as i64,
            Operator::Ge => (a >= b) as i64,
            Operator::Add => a.wrapping_add(b),
            Operator::Sub => a.wrapping_sub(b),
            Operator::Mul => a.wrapping_mul(b),
            Operator::AddFits => a.checked_add(b).is_some() as i64,
            Operator::SubFits => a.checked_sub(b).is_some() as i64,
            Operator::MulFits => a.checked_mul(b).is_some() as i64,
            Operator::Quot | Operator::Rem | Operator::Div | Operator::Mod if b == 0 => 0,
            Operator::Quot => a.wrapping_div(b),
            Operator::Rem => a.wrapping_rem(b),
            Operator::Div => a.wrapping_div_euclid(b),
            Operator::Mod => a.wrapping_rem_euclid(b),
            Operator::BitAnd => (a & b) as i32 as i64,
            Operator::BitOr => (a | b) as i32 as i64,
            Operator::BitXor => (a ^ b) as i32 as i64,
            Operator::Shl => ((a as i32) << (b & 31)) as i64,
            Operator::Shr => ((a as i32) >> (b & 31)) as i64,
        }
    }

    /// The comparison that holds exactly when this one does not.
    pub(crate) fn opposite(self) -> Option<Operator> {
        Some(match self {
            Operator::Eq => Operator::Ne,
            Operator::Ne => Operator::Eq,
            Operator::Lt => Operator::Ge,
            Operator::Le => Operator::Gt,
            Operator::Gt => Operator::Le,
            Operator::Ge => Operator::Lt,
            _ => return None,
        })
    }
}
