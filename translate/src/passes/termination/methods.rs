//! The checks at the calls and loops of a method.

use germanium_ir::cfg::Cfg;
use germanium_ir::{Block, Expr, Local, Method, Name, Span, Stmt, StmtKind};
use rustc_hash::{FxHashMap, FxHashSet};

use super::clauses::{Tuple, termination_condition};
use super::obligations::{Callee, Caller, Encoder, Site, Subject};

impl<'p> Encoder<'p, '_> {
    /// The method's body with its checks, if it or one of its loops has a tuple.
    pub(super) fn instrument_method(&mut self, method: &'p Method) -> Option<Block> {
        let body = method.body.as_ref()?;
        let tuple = Tuple::among(&method.decreases);
        let mut has_tuple = tuple.is_some();
        body.walk(&mut |stmt| {
            has_tuple |= matches!(&stmt.kind, StmtKind::While { decreases, .. } if Tuple::among(decreases).is_some());
        });
        let mut body = has_tuple.then(|| body.clone())?;
        let tracks_nesting = tuple.as_ref().is_some_and(|it| self.instances.occur_in(it));
        let caller = tuple.map(|it| self.caller(Subject::Method, &method.name, &it));
        let has_goto_loop = caller.is_some() && has_goto_loop(&body);
        let mut instrumenter =
            Instrumenter { encoder: self, caller, has_goto_loop, passed_labels: FxHashSet::default() };
        instrumenter.block(&mut body, tracks_nesting);
        Some(body)
    }
}

/// Whether a label heads a loop, or a jump leads back into a `while` that has been left.
fn has_goto_loop(body: &Block) -> bool {
    let (all, mut reenters) = (jumps(body), false);
    body.walk(&mut |stmt| {
        if let StmtKind::While { body: inside, .. } = &stmt.kind {
            let own = jumps(inside);
            inside.walk(&mut |it| {
                reenters |= matches!(&it.kind, StmtKind::Label { name, .. } if all.get(name) > own.get(name));
            });
        }
    });
    reenters || Cfg::of(body).is_ok_and(|cfg| cfg.loops.iter().any(|it| matches!(it.stmt.kind, StmtKind::Label { .. })))
}

/// How many jumps go to each label.
fn jumps(block: &Block) -> FxHashMap<&Name, usize> {
    let mut counts = FxHashMap::default();
    block.walk(&mut |stmt| {
        if let StmtKind::Goto(label) = &stmt.kind {
            *counts.entry(label).or_default() += 1;
        }
    });
    counts
}

struct Instrumenter<'e, 'p, 'n> {
    encoder: &'e mut Encoder<'p, 'n>,
    /// The method, if it has a tuple.
    caller: Option<Caller<'p>>,
    has_goto_loop: bool,
    passed_labels: FxHashSet<Name>,
}

impl Instrumenter<'_, '_, '_> {
    fn block(&mut self, block: &mut Block, tracks_nesting: bool) {
        for mut stmt in std::mem::take(&mut block.stmts) {
            block.stmts.extend(self.checks_before(&stmt));
            match &mut stmt.kind {
                StmtKind::Unfold(_) if tracks_nesting => stmt = self.encoder.unfold_with_nesting(stmt),
                StmtKind::While { condition, decreases, body, .. } => {
                    let tuple = Tuple::among(decreases);
                    self.block(
                        body,
                        tracks_nesting || tuple.as_ref().is_some_and(|it| self.encoder.instances.occur_in(it)),
                    );
                    if let Some(tuple) = tuple {
                        self.iteration(condition, &tuple, body);
                    }
                }
                StmtKind::Package { script, .. } => self.block(script, false),
                StmtKind::Label { name, .. } => self.passed_labels.extend([name.clone()]),
                _ => stmt.blocks_mut().into_iter().for_each(|inner| self.block(inner, tracks_nesting)),
            }
            block.stmts.push(stmt);
        }
    }

    fn checks_before(&mut self, stmt: &Stmt) -> Vec<Stmt> {
        let (Some(caller), span) = (&self.caller, stmt.span) else { return Vec::new() };
        let site =
            |guard| Site { subject: Subject::Method, premise: both(&caller.at_entry.condition, guard, span), span };
        match &stmt.kind {
            StmtKind::Call { method, args, .. } => {
                let Method { name, params, decreases, .. } = self.encoder.members.methods[&**method];
                self.encoder.call(caller, &Callee { name, params, clauses: decreases }, args, span)
            }
            StmtKind::While { condition, decreases, .. } => {
                site(Some(condition)).terminates(termination_condition(decreases, span))
            }
            // A loop of `goto`s has no place for a measure, and each of its iterations jumps backwards. Silicon lets
            // it pass; here it fails as a `while` without a measure does.
            StmtKind::Goto(label) if self.has_goto_loop && self.passed_labels.contains(label) => {
                site(None).terminates(Some(Expr::bool(false, span)))
            }
            _ => Vec::new(),
        }
    }

    /// Saves the tuple before the body, and compares after it if the loop goes on.
    fn iteration(&mut self, guard: &Expr, tuple: &Tuple, body: &mut Block) {
        let tuple = tuple.map(|it| self.encoder.value(it));
        let mut wrapper = Block::new(Vec::new(), body.span);
        let saved = tuple.map(|value| {
            let target = Local::new(self.encoder.names.numbered("measure", 0), value.ty().clone(), value.span());
            wrapper.locals.push(target.clone());
            let saved = Expr::var(&target, value.span());
            wrapper.stmts.push(Stmt::new(StmtKind::Assign { target, value: value.clone() }, value.span()));
            saved
        });
        let original = std::mem::replace(body, wrapper);
        body.stmts.push(Stmt::new(StmtKind::Block(original), body.span));
        let site =
            Site { subject: Subject::Loop, premise: both(&saved.condition, Some(guard), tuple.span), span: tuple.span };
        body.stmts.extend(self.encoder.descends(&site, &tuple, &saved));
    }
}

fn both(left: &Option<Expr>, right: Option<&Expr>, span: Span) -> Option<Expr> {
    (left.is_some() || right.is_some()).then(|| Expr::all(left.iter().chain(right).cloned(), span))
}
