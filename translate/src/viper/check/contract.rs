//! Expressions at the top level: assertions, values and termination measures.

use germanium_ir::{Decreases, Expr};
use germanium_parser::viper::ast::{self, ExprKind, Measure, Op};

use super::Checker;
use super::restrictions::Site;
use crate::viper::infer::Role;
use crate::viper::ty::Ty;

impl Checker<'_> {
    pub(super) fn assertion(&mut self, assertion: &ast::Expr, site: Site) -> Expr {
        self.restrict(assertion, site);
        let expected = if matches!(site, Site::FunctionPost | Site::Refute) { Ty::Bool } else { Ty::Impure };
        self.expr(assertion, Some(&expected), Role::Value)
    }

    pub(super) fn assertions(&mut self, assertions: &[ast::Expr], site: Site) -> Vec<Expr> {
        assertions.iter().map(|assertion| self.assertion(assertion, site)).collect()
    }

    pub(super) fn value(&mut self, expr: &ast::Expr, expected: &Ty) -> Expr {
        self.forbid_imprecision(expr);
        self.expr(expr, Some(expected), Role::Value)
    }

    /// An expression of any type, in which a predicate instance at the top stands for itself.
    pub(super) fn resource(&mut self, expr: &ast::Expr) -> Expr {
        self.forbid_imprecision(expr);
        self.expr(expr, None, Role::Resource)
    }

    pub(super) fn decreases(&mut self, clauses: &[ast::Decreases]) -> Vec<Decreases> {
        let lower = |clause: &ast::Decreases| {
            clause.exprs().for_each(|expr| self.forbid_introspection(expr));
            let (condition, span) = (clause.condition.as_ref().map(|it| self.value(it, &Ty::Bool)), clause.span);
            match &clause.measure {
                Measure::Tuple(measures) => {
                    let measures = measures.iter().map(|it| self.resource(&self.with_instances(it))).collect();
                    Decreases::Tuple { measures, condition, span }
                }
                Measure::Wildcard => Decreases::Wildcard { condition, span },
                Measure::Star => Decreases::Star { span },
            }
        };
        clauses.iter().map(lower).collect()
    }

    /// In a measure, `P(x)` and `acc(P(x))` mean `#P(x)`, except as the subject of `unfolding` and its kin.
    fn with_instances(&self, measure: &ast::Expr) -> ast::Expr {
        let access = if measure.is(Op::Acc) { &measure.operands[0] } else { measure };
        if let ExprKind::Call(name, None) = &access.kind
            && self.globals.predicate(&name.name).is_ok()
        {
            return ast::Expr::new(ExprKind::Instance(name.clone()), access.operands.clone(), measure.span);
        }
        let has_subject = matches!(
            measure.kind,
            ExprKind::ForPerm(_) | ExprKind::Op(Op::Unfolding | Op::Applying | Op::Asserting | Op::Perm | Op::Wand)
        );
        let (subject, rest) = measure.operands.split_at(usize::from(has_subject));
        let operands = subject.iter().cloned().chain(rest.iter().map(|operand| self.with_instances(operand)));
        ast::Expr::new(measure.kind.clone(), operands.collect(), measure.span)
    }
}
