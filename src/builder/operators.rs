//! The operators, which the builder and the JSON IR share.

use germanium_ir::{BinOp, UnOp};
use serde::{Deserialize, Serialize};

/// An operator of one operand.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum UnaryOp {
    /// `!a`
    Not,
    /// `-a`, of an integer or a permission.
    Neg,
    /// `|a|`, of any collection.
    Size,
    /// `domain(a)`, of a map.
    Keys,
    /// `range(a)`, of a map.
    Values,
    /// The operand itself to a proof; a run stops unless it fits in 32 bits.
    Checked32,
    /// The operand modulo 2^32, as a signed number.
    Wrap32,
}

/// An operator of two operands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum BinaryOp {
    /// `a && b`
    And,
    /// `a || b`
    Or,
    /// `a ==> b`
    Implies,
    /// `a == b`
    Eq,
    /// `a != b`
    Ne,
    /// `a < b`
    Lt,
    /// `a <= b`
    Le,
    /// `a > b`
    Gt,
    /// `a >= b`
    Ge,
    /// `a + b`
    Add,
    /// `a - b`
    Sub,
    /// `a * b`, of two integers, of two permissions, or of an integer and a permission.
    Mul,
    /// Euclidean division of integers.
    Div,
    /// The Euclidean remainder.
    Mod,
    /// `a / b`, as a permission.
    Fraction,
    /// Division that truncates, as in C.
    Quot,
    /// The remainder of division that truncates.
    Rem,
    /// `a & b`, on 32 bits.
    BitAnd,
    /// `a | b`, on 32 bits.
    BitOr,
    /// `a ^ b`, on 32 bits.
    BitXor,
    /// `a << b`, on 32 bits.
    Shl,
    /// `a >> b`, on 32 bits, keeping the sign.
    Shr,
    /// `a in b`: for a multiset the count, for a map a test of the key.
    In,
    /// `a[b]`, of a sequence or a map.
    Index,
    /// `a ++ b`
    Append,
    /// `a[..b]`
    Take,
    /// `a[b..]`
    Drop,
    /// `[a..b)`
    Range,
    /// `a union b`
    Union,
    /// `a intersection b`
    Intersection,
    /// `a setminus b`
    SetMinus,
    /// `a subset b`
    Subset,
}

/// Converts both ways between a public enum and the inner IR's, and fails to compile if either has a variant more.
macro_rules! correspond {
    ($public:ident, $inner:ident: $($same:ident)* $(, $ours:ident = $theirs:ident)*) => {
        impl $public {
            pub(crate) fn lower(self) -> $inner {
                match self { $($public::$same => $inner::$same,)* $($public::$ours => $inner::$theirs,)* }
            }

            pub(crate) fn raise(op: $inner) -> $public {
                match op { $($inner::$same => $public::$same,)* $($inner::$theirs => $public::$ours,)* }
            }
        }
    };
}

correspond!(UnaryOp, UnOp: Not Neg Size Checked32 Wrap32, Keys = MapDomain, Values = MapRange);
correspond!(BinaryOp, BinOp: And Or Implies Eq Ne Lt Le Gt Ge Add Sub Mul Div Mod Fraction Quot Rem
    BitAnd BitOr BitXor Shl Shr In Index Append Take Drop Range Union Intersection SetMinus Subset);
