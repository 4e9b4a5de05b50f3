//! What the place of an expression rules out: `?`, wands, and `perm` outside `[A, B]`.

use germanium_ir::{Diagnostic, DiagnosticKind};
use germanium_parser::viper::ast::{Expr, ExprKind, Op};

use super::Checker;

/// Where an assertion stands.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Site {
    /// A method's precondition or postcondition, or a `while` loop's invariant.
    Contract,
    LabelInvariant,
    FunctionPre,
    FunctionPost,
    PredicateBody,
    Assert,
    /// `inhale`, `exhale` or `assume`.
    Statement,
    Refute,
}

impl Checker<'_> {
    pub(super) fn restrict(&mut self, assertion: &Expr, site: Site) {
        if matches!(site, Site::Contract | Site::FunctionPre) {
            self.forbid_introspection(assertion);
        }
        if matches!(site, Site::FunctionPre | Site::PredicateBody) {
            assertion.walk(&mut |expr| {
                if expr.is(Op::Wand) {
                    self.error(expr.span, "magic wands are not supported in function preconditions or predicates");
                }
            });
        }
        if self.gradual {
            self.place_imprecision(assertion, site);
        }
    }

    pub(super) fn forbid_introspection(&mut self, expr: &Expr) {
        match expr.kind {
            ExprKind::Op(Op::InhaleExhale) => {}
            ExprKind::Op(Op::Perm) | ExprKind::ForPerm(_) => self.error(
                expr.span,
                "preconditions, postconditions and invariants may only contain `perm` and `forperm` expressions \
                 inside of an inhale-exhale",
            ),
            _ => expr.operands.iter().for_each(|operand| self.forbid_introspection(operand)),
        }
    }

    fn place_imprecision(&mut self, conjunct: &Expr, site: Site) {
        let unsupported = match (&conjunct.kind, site) {
            (ExprKind::Op(Op::And), _) => {
                return conjunct.operands.iter().for_each(|it| self.place_imprecision(it, site));
            }
            (ExprKind::Imprecise, Site::Statement | Site::Refute) => "a statement other than `assert`",
            (ExprKind::Imprecise, _) => return,
            _ => return self.forbid_imprecision(conjunct),
        };
        let message = format!("`?` is not supported in {unsupported}.");
        self.late_errors.push(Diagnostic::new(DiagnosticKind::Unsupported, conjunct.span, message));
    }

    pub(in crate::viper) fn forbid_imprecision(&mut self, expr: &Expr) {
        if self.gradual {
            expr.walk(&mut |expr| {
                if let ExprKind::Imprecise = expr.kind {
                    self.error(expr.span, "`?` can only be a whole specification, or one of its top-level conjuncts");
                }
            });
        }
    }
}
