//! What a formula may mention, however far its predicates are unrolled.

use germanium_ir::{Expr, ExprKind, Name, Type};
use rustc_hash::FxHashSet;

use super::Source;

impl Source<'_> {
    /// Calls `f` on all within the formula, within the bodies of its predicates and within the preconditions of its
    /// functions.
    fn unrolled(&self, formula: &[Expr], mut f: impl FnMut(&Expr)) {
        let mut pending: Vec<&Expr> = formula.iter().collect();
        let mut seen = FxHashSet::default();
        while let Some(expr) = pending.pop() {
            f(expr);
            expr.for_each_child(|child| pending.push(child));
            match expr.kind() {
                ExprKind::Predicate(name, _) if seen.insert(name) => {
                    pending.extend(&self.members.predicates[&**name].body);
                }
                ExprKind::App { function, .. } if seen.insert(function) => {
                    pending.extend(&self.members.functions[&**function].pres);
                }
                _ => {}
            }
        }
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
