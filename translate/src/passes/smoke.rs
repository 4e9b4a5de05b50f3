//! Smoke detection: `refute false` wherever a contradiction may have crept in.

use std::sync::Arc;

use germanium_ir::cfg::{Cfg, Instruction};
use germanium_ir::{Blame, Block, Expr, Numbering, Program, Span, Stmt, StmtId, StmtKind};
use rustc_hash::FxHashSet;

pub(super) fn insert_checks(program: &mut Program) {
    let text = "Smoke detection: False could be proven here (which should never hold).";
    let smoke = Smoke { blame: Arc::new(Blame::new(("refute.failed".into(), text.into()), None)) };
    for method in &mut program.methods {
        let Some(body) = &mut method.body else { continue };
        smoke.instrument(body);
        body.stmts.push(smoke.check(method.span));
        smoke.remove_dead_checks(body);
    }
}

struct Smoke {
    blame: Arc<Blame>,
}

impl Smoke {
    fn check(&self, span: Span) -> Stmt {
        Stmt { kind: StmtKind::Refute(Expr::bool(false, span)), span, blame: Some(self.blame.clone()) }
    }

    fn instrument(&self, block: &mut Block) {
        for mut stmt in std::mem::take(&mut block.stmts) {
            match &mut stmt.kind {
                StmtKind::If { then, otherwise, .. } => {
                    for arm in [then, otherwise].into_iter().filter(|it| !it.stmts.is_empty()) {
                        self.instrument_to_end(arm);
                    }
                }
                StmtKind::While { body, .. } => self.instrument_to_end(body),
                StmtKind::Block(inner) => self.instrument(inner),
                StmtKind::Goto(_) | StmtKind::Return => block.stmts.push(self.check(stmt.span)),
                _ => {}
            }
            let after = matches!(stmt.kind, StmtKind::Inhale(_)).then(|| self.check(stmt.span));
            block.stmts.extend([stmt].into_iter().chain(after));
        }
    }

    fn instrument_to_end(&self, block: &mut Block) {
        self.instrument(block);
        block.stmts.push(self.check(block.span));
    }

    /// Removes the checks that control reaches only through `unreachable`, or not at all.
    fn remove_dead_checks(&self, body: &mut Block) {
        let live = live_stmts(body);
        self.prune(body, &live, &mut 0);
    }

    fn prune(&self, block: &mut Block, live: &FxHashSet<StmtId>, next_id: &mut u32) {
        block.stmts.retain_mut(|stmt| {
            let id = StmtId(*next_id);
            *next_id += 1;
            stmt.blocks_mut().into_iter().for_each(|inner| self.prune(inner, live, next_id));
            live.contains(&id) || !stmt.blame.as_ref().is_some_and(|it| Arc::ptr_eq(it, &self.blame))
        });
    }
}

fn live_stmts(body: &Block) -> FxHashSet<StmtId> {
    let cfg = Cfg::of(body).expect("a consistent body has a control-flow graph");
    let numbering = Numbering::of(body);
    let (mut live, mut seen, mut pending) = (FxHashSet::default(), FxHashSet::default(), vec![cfg.entry]);
    'blocks: while let Some(block) = pending.pop() {
        for instruction in &cfg.graph[block].instructions {
            match instruction {
                Instruction::Stmt(Stmt { kind: StmtKind::Unreachable, .. }) => continue 'blocks,
                Instruction::Stmt(stmt) => live.extend([numbering.id(stmt)]),
                Instruction::Declare(_) => {}
            }
        }
        pending.extend(cfg.graph.neighbors(block).filter(|&next| seen.insert(next)));
    }
    live
}
