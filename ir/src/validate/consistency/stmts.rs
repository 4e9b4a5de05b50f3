//! Labels, jumps, calls and proof scripts.

use rustc_hash::FxHashSet;

use super::Checker;
use super::exprs::{Place, WandSide};
use crate::cfg::Cfg;
use crate::{Block, Decreases, DiagnosticKind, Stmt, StmtKind};

impl<'p> Checker<'p> {
    pub(super) fn declare_labels(&mut self, body: &'p Block) {
        body.walk(&mut |stmt| match &stmt.kind {
            StmtKind::Label { name, .. } if !self.labels.insert(name) => self.duplicate(name, stmt.span),
            _ => {}
        });
    }

    pub(super) fn body(&mut self, body: &Block) {
        self.block(body, None);
        self.control_flow(body);
    }

    /// `script` is the innermost proof script that the block is in.
    fn block(&mut self, block: &Block, script: Option<&Block>) {
        for stmt in &block.stmts {
            self.stmt(stmt, Place::on(if script.is_some() { WandSide::Right } else { WandSide::Outside }));
            if let Some(script) = script {
                self.script_stmt(stmt, script);
            }
            match &stmt.kind {
                StmtKind::Package { script, .. } => {
                    self.block(script, Some(script));
                    self.control_flow(script);
                }
                _ => stmt.blocks().into_iter().for_each(|inner| self.block(inner, script)),
            }
        }
    }

    fn stmt(&mut self, stmt: &Stmt, place: Place) {
        match &stmt.kind {
            StmtKind::Assert(formula) => return self.gradual_formula(formula, place),
            StmtKind::Label { invariants, .. } => {
                return invariants.iter().for_each(|it| self.gradual_formula(it, place));
            }
            StmtKind::While { condition, invariants, decreases, .. } => {
                invariants.iter().for_each(|it| self.gradual_formula(it, place));
                for value in decreases.iter().flat_map(Decreases::exprs).chain([condition]) {
                    self.pure(value);
                    self.expr(value, place);
                }
                return;
            }
            StmtKind::Goto(label) => self.label_use(label, stmt.span),
            StmtKind::Call { targets, .. }
                if FxHashSet::from_iter(targets.iter().map(|it| &it.name)).len() < targets.len() =>
            {
                self.error(stmt.span, "Targets are not allowed to have duplicates");
            }
            _ => {}
        }
        stmt.exprs().into_iter().for_each(|expr| self.expr(expr, place));
    }

    /// A script may rearrange permissions, but must leave the program's state alone.
    fn script_stmt(&mut self, stmt: &Stmt, script: &Block) {
        let message = match &stmt.kind {
            StmtKind::FieldAssign { .. } => "Field assignments are not allowed in magic wand proof scripts.",
            StmtKind::New { .. } => "New statements statements are not allowed in magic wand proof scripts.",
            StmtKind::While { .. } => "While statements are not allowed in magic wand proof scripts.",
            StmtKind::Return => "Return statements are not allowed in magic wand proof scripts.",
            StmtKind::Assign { target, .. } if !script.locals.contains(target) => {
                "Can only assign to local variables that were declared inside the proof script."
            }
            _ => return,
        };
        self.error(stmt.span, message);
    }

    fn control_flow(&mut self, body: &Block) {
        let (mut has_jump, mut with_invariant) = (false, Vec::new());
        own_stmts(body, &mut |stmt| match &stmt.kind {
            StmtKind::Goto(_) => has_jump = true,
            StmtKind::Label { name, invariants } if !invariants.is_empty() => with_invariant.push((name, stmt)),
            _ => {}
        });
        if !has_jump && with_invariant.is_empty() {
            return;
        }
        let cfg = match Cfg::of(body) {
            Ok(cfg) => cfg,
            Err(error) => return self.report(error.kind, error.span, error.message),
        };
        for (name, stmt) in with_invariant {
            if !cfg.loops.iter().any(|it| std::ptr::eq(it.stmt, stmt)) {
                let message = format!(
                    "Label {name} declares an invariant, but is not the head of a loop. The invariant will be ignored."
                );
                self.report(DiagnosticKind::VerifierWarning, stmt.span, message);
            }
        }
    }
}

/// Visits the statements that are in the block's own control-flow graph, which those of proof scripts are not.
fn own_stmts<'b>(block: &'b Block, f: &mut impl FnMut(&'b Stmt)) {
    for stmt in block.stmts.iter().filter(|it| !matches!(it.kind, StmtKind::Package { .. })) {
        f(stmt);
        stmt.blocks().into_iter().for_each(|inner| own_stmts(inner, f));
    }
}
