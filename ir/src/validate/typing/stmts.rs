//! Statements.

use rustc_hash::FxHashSet;

use super::exprs::Place;
use super::names::{assignables, constants};
use super::{Checker, Meaning};
use crate::{Block, Expr, ExprKind, Local, Name, Span, Stmt, StmtKind, Type};

impl<'p> Checker<'p> {
    pub(super) fn block(&mut self, block: &'p Block) {
        self.scoped(assignables(&block.locals), |this| block.stmts.iter().for_each(|it| this.stmt(it)));
    }

    fn stmt(&mut self, stmt: &'p Stmt) {
        use StmtKind::*;
        let place = Place::default();
        stmt.targets().iter().for_each(|it| self.target(it));
        match &stmt.kind {
            Assign { target, value } => self.value(value, &target.ty, place),
            FieldAssign { location, value } => {
                if !matches!(location.kind(), ExprKind::Field(..)) {
                    self.error(location.span(), "expected a field as lhs");
                }
                self.expr(location, place);
                self.value(value, location.ty(), place);
            }
            New { target, fields } => self.allocation(target, fields, stmt.span),
            Call { targets, method, args } => self.call(targets, method, args, stmt.span),
            Inhale(it) | Exhale(it) | Assert(it) | Assume(it) => self.assertion(it, place),
            Refute(it) | Trap { unless: it, .. } | If { condition: it, .. } => self.value(it, &Type::Bool, place),
            Fold(acc) => self.unfoldable(acc, "folded", place),
            Unfold(acc) => self.unfoldable(acc, "unfolded", place),
            Package { wand, .. } | Apply(wand) => self.wand(wand, place),
            Quasihavoc { vars, condition, resource } => self.scoped(constants(vars), |this| {
                condition.iter().for_each(|it| this.value(it, &Type::Bool, place));
                this.resource(resource, place);
            }),
            While { condition, invariants, decreases, .. } => {
                self.value(condition, &Type::Bool, place);
                invariants.iter().for_each(|it| self.assertion(it, Place::contract()));
                self.decreases(decreases, Place::contract());
            }
            Label { invariants, .. } => invariants.iter().for_each(|it| self.assertion(it, place)),
            Goto(_) | Block(_) | Return | Unreachable => {}
        }
        stmt.blocks().into_iter().for_each(|it| self.block(it));
    }

    fn target(&mut self, target: &Local) {
        self.usable(&target.name, target.span);
        match self.scope.get(&target.name) {
            Some(Meaning::Assignable(ty)) => self.same_type(&target.ty, ty, target.span),
            Some(_) => self.error(target.span, format!("expected an assignable identifier `{}` as lhs", target.name)),
            None => self.error(target.span, format!("undeclared identifier `{}`", target.name)),
        }
    }

    fn allocation(&mut self, target: &Local, fields: &[Name], span: Span) {
        self.same_type(&target.ty, &Type::Ref, target.span);
        let mut seen = FxHashSet::default();
        for field in fields {
            if !self.members.fields.contains_key(&**field) {
                self.error(span, format!("undeclared field `{field}`"));
            } else if !seen.insert(field) {
                self.error(span, format!("field `{field}` is allocated twice"));
            }
        }
    }

    fn call(&mut self, targets: &[Local], name: &Name, args: &'p [Expr], span: Span) {
        self.usable(name, span);
        let Some(&method) = self.members.methods.get(&**name) else {
            return self.error(span, format!("undeclared method `{name}`"));
        };
        self.arguments(args, method.params.iter().map(|it| it.ty.clone()), span, Place::default());
        if targets.len() != method.results.len() {
            self.error(span, "wrong number of targets");
        }
        for (target, result) in targets.iter().zip(&method.results) {
            self.same_type(&result.ty, &target.ty, target.span);
        }
    }
}
