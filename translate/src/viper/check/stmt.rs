//! Statements.

use germanium_ir::{Block, Expr, Span, Stmt, StmtKind};
use germanium_parser::viper::ast::{self, Binding, ExprKind, Ghost, Op};

use super::restrictions::Site;
use super::{Checker, Variable};
use crate::viper::globals::Unresolved;
use crate::viper::ty::Ty;

impl Checker<'_> {
    pub(super) fn block(&mut self, block: &ast::Block) -> Block {
        let mut lowered = Block::new(Vec::with_capacity(block.stmts.len()), block.span);
        self.scoped(|this| {
            for stmt in &block.stmts {
                if let ast::StmtKind::Var(vars, _) = &stmt.kind {
                    lowered.locals.extend(this.declare(vars, Variable::Assignable));
                }
                lowered.stmts.extend(this.stmt(stmt).map(|kind| Stmt::new(kind, stmt.span)));
            }
        });
        lowered
    }

    fn optional_block(&mut self, block: &Option<ast::Block>) -> Block {
        block.as_ref().map_or_else(|| Block::new(Vec::new(), Span::NONE), |block| self.block(block))
    }

    /// Nothing, if the statement does nothing or is wrong.
    fn stmt(&mut self, stmt: &ast::Stmt) -> Option<StmtKind> {
        use ast::StmtKind::*;
        Some(match &stmt.kind {
            Var(_, None) | Define(_) => return None,
            Var(vars, Some(value)) => {
                let target =
                    |var: &Binding| ast::Expr::new(ExprKind::Name(var.name.clone()), Vec::new(), var.name.span);
                self.assign(&vars.iter().map(target).collect::<Vec<_>>(), value, stmt.span)?
            }
            Assign(targets, value) => self.assign(targets, value, stmt.span)?,
            Ghost(ghost, subject) => self.ghost(*ghost, subject)?,
            Package(wand, script) => StmtKind::Package { wand: self.wand(wand), script: self.optional_block(script) },
            Quasihavoc(vars, subject) => self.scoped(|this| this.quasihavoc(vars, subject, stmt.span))?,
            If(condition, then, otherwise) => StmtKind::If {
                condition: self.value(condition, &Ty::Bool),
                then: self.block(then),
                otherwise: self.optional_block(otherwise),
            },
            While(it) => StmtKind::While {
                condition: self.value(&it.condition, &Ty::Bool),
                invariants: self.assertions(&it.invariants, Site::Contract),
                decreases: self.decreases(&it.decreases),
                body: self.block(&it.body),
            },
            Label(label, invariants) => StmtKind::Label {
                name: label.name.clone(),
                invariants: self.assertions(invariants, Site::LabelInvariant),
            },
            Goto(label) => StmtKind::Goto(label.name.clone()),
            Block(block) => StmtKind::Block(self.block(block)),
            Unreachable => StmtKind::Unreachable,
        })
    }

    fn ghost(&mut self, ghost: Ghost, subject: &ast::Expr) -> Option<StmtKind> {
        Some(match ghost {
            Ghost::Inhale => StmtKind::Inhale(self.assertion(subject, Site::Statement)),
            Ghost::Exhale => StmtKind::Exhale(self.assertion(subject, Site::Statement)),
            Ghost::Assume => StmtKind::Assume(self.assertion(subject, Site::Statement)),
            Ghost::Refute => StmtKind::Refute(self.assertion(subject, Site::Refute)),
            Ghost::Assert => StmtKind::Assert(self.assertion(subject, Site::Assert)),
            Ghost::Fold => StmtKind::Fold(self.predicate_access(subject, "folded")?),
            Ghost::Unfold => StmtKind::Unfold(self.predicate_access(subject, "unfolded")?),
            Ghost::Apply => StmtKind::Apply(self.wand(subject)),
        })
    }

    fn predicate_access(&mut self, access: &ast::Expr, done: &str) -> Option<Expr> {
        self.require_body(access, done)?;
        Some(self.value(access, &Ty::Predicate))
    }

    /// Checks that `access` can be folded or unfolded, as `done` says. Gives up if it is no predicate at all.
    pub(in crate::viper) fn require_body(&mut self, access: &ast::Expr, done: &str) -> Option<()> {
        let location = if access.is(Op::Acc) { &access.operands[0] } else { access };
        let ExprKind::Call(name, _) = &location.kind else {
            return self.fail(access.span, "expected predicate access");
        };
        match self.globals.predicate(&name.name) {
            Ok(it) if it.body.is_none() => self.error(name.span, format!("abstract predicates cannot be {done}")),
            Ok(_) => {}
            Err(why) => {
                // The lone backquote is Silver's.
                match self.globals.span(&name.name) {
                    Some(_) if why == Unresolved::Undeclared => {
                        self.error(name.span, format!("expected predicate access `{}", name.name))
                    }
                    _ => self.error(name.span, why.message("predicate", name)),
                }
                return self.fail(name.span, why.message("call", name) + ", expected function or predicate");
            }
        }
        Some(())
    }

    fn wand(&mut self, wand: &ast::Expr) -> Expr {
        self.require_wand(wand);
        self.resource(wand)
    }

    pub(in crate::viper) fn require_wand(&mut self, wand: &ast::Expr) -> Option<()> {
        if wand.is(Op::Wand) { Some(()) } else { self.fail(wand.span, "expected magic wand") }
    }

    fn quasihavoc(&mut self, vars: &[Binding], subject: &ast::Expr, span: Span) -> Option<StmtKind> {
        let vars = self.declare(vars, Variable::Constant);
        let (condition, resource) = match &subject.operands[..] {
            [condition, resource] if subject.is(Op::Implies) => (Some(self.value(condition, &Ty::Bool)), resource),
            _ => (None, subject),
        };
        if !self.is_resource(resource) {
            return self.fail(span, "Havoc statement must take a field access, predicate, or wand");
        }
        Some(StmtKind::Quasihavoc { vars, condition, resource: self.resource(resource) })
    }

    /// Whether `expr` is a field access, a predicate instance or a wand, as far as its names are declared.
    pub(in crate::viper) fn is_resource(&self, expr: &ast::Expr) -> bool {
        match &expr.kind {
            ExprKind::Field(name) => !self.globals.adts.has_selector(&name.name),
            ExprKind::Call(name, _) => {
                self.globals.predicate(&name.name).is_ok() || self.globals.applicable(&name.name).is_err()
            }
            _ => expr.is(Op::Wand),
        }
    }
}
