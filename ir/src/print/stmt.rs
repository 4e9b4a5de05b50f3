//! Statements and the clauses of contracts.

use super::Printer;
use super::expr::Priority;
use crate::{Block, Decreases, Expr, Local, Stmt, StmtKind};

impl Printer {
    pub(super) fn stmt(&mut self, stmt: &Stmt) -> &mut Self {
        use StmtKind::*;
        match &stmt.kind {
            Assign { target, value } => self.text(&target.name).text(" := ").expr(value),
            FieldAssign { location, value } => self.expr(location).text(" := ").expr(value),
            New { target, fields } => self.text(&target.name).text(" := new(").text(&fields.join(", ")).text(")"),
            Call { targets, method, args } => self.targets(targets).call(method, args),
            Inhale(it) => self.text("inhale ").expr(it),
            Exhale(it) => self.text("exhale ").expr(it),
            Assert(it) => self.text("assert ").expr(it),
            Assume(it) => self.text("assume ").expr(it),
            Refute(it) => self.text("refute ").expr(it),
            Fold(it) => self.text("fold ").expr(it),
            Unfold(it) => self.text("unfold ").expr(it),
            Package { wand, script } => self.text("package ").expr(wand).text(" ").block(script),
            Apply(it) => self.text("apply ").expr(it),
            Quasihavoc { vars, condition, resource } => self.quasihavoc(vars, condition.as_ref(), resource),
            If { condition, then, otherwise } => self.text("if").branches(condition, then, otherwise),
            While { condition, invariants, decreases, body } => {
                self.text("while (").expr(condition).text(")").clauses("invariant", invariants).decreases(decreases);
                self.before_body(!invariants.is_empty() || !decreases.is_empty()).block(body)
            }
            Label { name, invariants } => self.text("label ").text(name).clauses("invariant", invariants),
            Goto(label) => self.text("goto ").text(label),
            Block(block) => self.block(block),
            Return => {
                let label = self.end_label.get_or_insert_with(|| self.names.name("end")).clone();
                self.text("goto ").text(&label)
            }
            Trap { unless, message } if message.is_empty() => {
                let fact = self.assumed(unless);
                self.text("inhale ").expr(fact)
            }
            Trap { unless, message } => {
                self.text("inhale ").expr(unless).text(" // or stop: ").text(&message.escape_debug().to_string())
            }
            // The statement exists only with smoke detection.
            Unreachable => self.text("// unreachable"),
        }
    }

    /// A method's body, which ends in the label that its `Return`s jump to.
    pub(super) fn body(&mut self, body: &Block) -> &mut Self {
        let stmts = match body.stmts.split_last() {
            Some((Stmt { kind: StmtKind::Return, .. }, before)) => before,
            _ => &body.stmts,
        };
        self.text("{").indented(|it| {
            it.contents(&body.locals, stmts);
            if let Some(label) = it.end_label.take() {
                it.line().text("label ").text(&label);
            }
        });
        self.line().text("}")
    }

    pub(super) fn clauses(&mut self, keyword: &str, clauses: &[Expr]) -> &mut Self {
        self.indented(|it| {
            for clause in clauses {
                it.line().text(keyword).text(" ").expr(clause);
            }
        })
    }

    pub(super) fn decreases(&mut self, clauses: &[Decreases]) -> &mut Self {
        self.indented(|it| {
            for clause in clauses {
                it.line().text("decreases");
                let condition = match clause {
                    Decreases::Tuple { measures, condition, .. } => {
                        it.text(if measures.is_empty() { "" } else { " " }).exprs(measures);
                        condition
                    }
                    Decreases::Wildcard { condition, .. } => {
                        it.text(" _");
                        condition
                    }
                    Decreases::Star { .. } => {
                        it.text(" *");
                        &None
                    }
                };
                match condition {
                    Some(condition) => it.text(" if ").expr(condition),
                    // An empty tuple must not take in what follows it.
                    None if it.out.ends_with("decreases") => it.text(";"),
                    None => it,
                };
            }
        })
    }

    /// The brace of a body gets a line of its own after a contract.
    pub(super) fn before_body(&mut self, has_contract: bool) -> &mut Self {
        if has_contract { self.line() } else { self.text(" ") }
    }

    pub(super) fn targets(&mut self, targets: &[Local]) -> &mut Self {
        self.list(targets, |it, target| it.text(&target.name)).text(if targets.is_empty() { "" } else { " := " })
    }

    fn block(&mut self, block: &Block) -> &mut Self {
        if is_empty(block) {
            return self.text("{}");
        }
        self.text("{").indented(|it| it.contents(&block.locals, &block.stmts)).line().text("}")
    }

    fn contents(&mut self, locals: &[Local], stmts: &[Stmt]) {
        for local in locals {
            self.line().text("var ").locals(std::slice::from_ref(local));
        }
        for stmt in stmts {
            self.line().stmt(stmt);
        }
    }

    fn branches(&mut self, condition: &Expr, then: &Block, otherwise: &Block) -> &mut Self {
        self.text(" (").expr(condition).text(") ").block(then);
        match otherwise.stmts.as_slice() {
            _ if is_empty(otherwise) => self,
            [Stmt { kind: StmtKind::If { condition, then, otherwise: rest }, .. }] if otherwise.locals.is_empty() => {
                self.text(" elseif").branches(condition, then, rest)
            }
            _ => self.text(" else ").block(otherwise),
        }
    }

    fn quasihavoc(&mut self, vars: &[Local], condition: Option<&Expr>, resource: &Expr) -> &mut Self {
        match vars {
            [] => self.text("quasihavoc "),
            _ => self.text("quasihavocall ").locals(vars).text(" :: "),
        };
        if let Some(condition) = condition {
            self.operand(condition, Priority::Implication).text(" ==> ");
        }
        self.expr(resource)
    }
}

fn is_empty(block: &Block) -> bool {
    block.locals.is_empty() && block.stmts.is_empty()
}
