use germanium_ir::{Blame, Block, Decreases, Expr, ExprKind, Local, Stmt, StmtKind};

use super::{Lowered, Lowering, blame, names};
use crate::interchange::{Node, tree};

impl<'t> Lowering<'t, '_> {
    pub(super) fn block(&mut self, block: &'t tree::Block) -> Lowered<Block> {
        self.scope(&block.at, &block.locals, |this, locals| {
            Ok(Block { locals, stmts: this.each(&block.statements, Self::stmt)?, span: this.span })
        })
    }

    fn stmt(&mut self, stmt: &'t tree::Stmt) -> Lowered<Stmt> {
        self.node(&stmt.at, |this| this.stmt_here(&stmt.kind))
    }

    fn stmt_here(&mut self, kind: &'t tree::StmtKind) -> Lowered<Stmt> {
        use tree::StmtKind::*;
        let kind = match kind {
            Blamed(words, stmt) => return Ok(Stmt { blame: Some(blame(words)), ..self.stmt(stmt)? }),
            Probe(it) => {
                let assert = Stmt::new(StmtKind::Assert(self.expr(it)?), self.span);
                return Ok(Stmt { blame: Some(Blame::expected().into()), ..assert });
            }
            Assign(target, value) => match (self.expr(target)?, self.expr(value)?) {
                (location, value) if matches!(location.kind(), ExprKind::Field(..)) => {
                    StmtKind::FieldAssign { location, value }
                }
                (target, value) => StmtKind::Assign { target: self.variable(&target)?, value },
            },
            New(target, fields) => StmtKind::New { target: self.target(target)?, fields: names(fields) },
            Call { method, arguments, targets } => StmtKind::Call {
                targets: self.each(targets, Self::target)?,
                method: method.as_str().into(),
                args: self.exprs(arguments)?,
            },
            Inhale(it) => StmtKind::Inhale(self.expr(it)?),
            Exhale(it) => StmtKind::Exhale(self.expr(it)?),
            Assert(it) => StmtKind::Assert(self.expr(it)?),
            Assume(it) => StmtKind::Assume(self.expr(it)?),
            Refute(it) => StmtKind::Refute(self.expr(it)?),
            Fold(it) => StmtKind::Fold(self.expr(it)?),
            Unfold(it) => StmtKind::Unfold(self.expr(it)?),
            Package(wand, script) => StmtKind::Package { wand: self.expr(wand)?, script: self.block(script)? },
            Apply(it) => StmtKind::Apply(self.expr(it)?),
            Quasihavoc { variables, condition, resource } => self.bind(variables, |this, vars| {
                Ok(StmtKind::Quasihavoc { vars, condition: this.optional(condition)?, resource: this.expr(resource)? })
            })?,
            If { condition, then, otherwise } => StmtKind::If {
                condition: self.expr(condition)?,
                then: self.block(then)?,
                otherwise: self.block(otherwise)?,
            },
            While { condition, invariants, decreases, body } => StmtKind::While {
                condition: self.expr(condition)?,
                invariants: self.exprs(invariants)?,
                decreases: self.each(decreases, Self::decreases)?,
                body: self.block(body)?,
            },
            Label { name, invariants } => {
                StmtKind::Label { name: name.as_str().into(), invariants: self.exprs(invariants)? }
            }
            Goto(label) => StmtKind::Goto(label.as_str().into()),
            Block(block) => StmtKind::Block(self.block(block)?),
            Return {} => StmtKind::Return,
            Trap { unless, message } => StmtKind::Trap { unless: self.expr(unless)?, message: message.clone() },
            Unreachable {} => StmtKind::Unreachable,
        };
        Ok(Stmt::new(kind, self.span))
    }

    fn target(&mut self, target: &'t tree::Expr) -> Lowered<Local> {
        let target = self.expr(target)?;
        self.variable(&target)
    }

    fn variable(&self, target: &Expr) -> Lowered<Local> {
        match target.kind() {
            ExprKind::Var(name) => Ok(Local::new(name.clone(), target.ty().clone(), target.span())),
            _ => Err(self.error("This statement assigns to something that cannot be assigned.")),
        }
    }

    pub(super) fn decreases(&mut self, clause: &'t Node<tree::Decreases>) -> Lowered<Decreases> {
        self.within(&clause.at, |this| {
            let span = this.span;
            Ok(match &*clause.kind {
                tree::Decreases::Tuple { measures, condition } => {
                    Decreases::Tuple { measures: this.exprs(measures)?, condition: this.optional(condition)?, span }
                }
                tree::Decreases::Wildcard { condition } => {
                    Decreases::Wildcard { condition: this.optional(condition)?, span }
                }
                tree::Decreases::Star {} => Decreases::Star { span },
            })
        })
    }
}
