//! What a formula may mention, however far its predicates are unrolled.

use germanium_ir::analysis::unrolled;
use germanium_ir::{Expr, ExprKind, Name, Type};
use rustc_hash::FxHashSet;

use super::Source;

impl Source<'_> {
    pub(super) fn unrolled(&self, formula: &[Expr], f: impl FnMut(&Expr)) {
        unrolled(&self.members, &self.precision, formula, f);
    }

    /// The fields that may be in the formula's exact footprint.
    pub(super) fn fields(&self, formula: &[Expr]) -> FxHashSet<Name> {
        let mut fields = FxHashSet::default();
        self.unrolled(formula, |expr| {
            if let ExprKind::Field(_, field) = expr.kind() {
                fields.insert(field.clone());
            }
        });
        fields
    }

    /// Whether asserting the formula is sure to be executable, and costs little more than walking its footprint.
    pub(super) fn is_plain(&self, formula: &[Expr]) -> bool {
        use ExprKind::*;
        let mut plain = true;
        self.unrolled(formula, |expr| {
            plain &= match expr.kind() {
                Bool(_) | Null | FullPerm | Imprecise | Acc(..) | Unfolding(..) => true,
                Int(value) => i64::try_from(value).is_ok(),
                Predicate(name, _) => self.members.predicates[&**name].body.is_some(),
                Var(_) | Unary(..) | Binary(..) | Cond(..) | Field(..) | Let { .. } => {
                    matches!(expr.ty(), Type::Int | Type::Bool | Type::Ref)
                }
                _ => false,
            }
        });
        plain
    }
}
