//! The checks at the calls and loops of a method.

use germanium_ir::cfg::Cfg;
use germanium_ir::termination::{Obligation, Site, Subject, Tuple, termination_condition};
use germanium_ir::{Block, Expr, ExprKind, Local, Method, Name, Span, Stmt, StmtKind};
use rustc_hash::{FxHashMap, FxHashSet};

use super::encoder::Encoder;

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
        let at_entry = |it: &Expr| {
            let value = self.value(it);
            Expr::new(ExprKind::Old(None, self.names.rename_bound(&value)), value.ty().clone(), it.span())
        };
        let at_entry = tuple.map(|it| it.map(at_entry));
        let has_goto_loop = at_entry.is_some() && has_goto_loop(&body);
        let passed_labels = FxHashSet::default();
        Instrumenter { encoder: self, name: &method.name, at_entry, has_goto_loop, passed_labels }.block(&mut body);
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
    name: &'p Name,
    /// The method's tuple, in the state at entry.
    at_entry: Option<Tuple>,
    has_goto_loop: bool,
    passed_labels: FxHashSet<Name>,
}

impl Instrumenter<'_, '_, '_> {
    fn block(&mut self, block: &mut Block) {
        for mut stmt in std::mem::take(&mut block.stmts) {
            block.stmts.extend(self.checks_before(&stmt).into_iter().map(assert));
            stmt.blocks_mut().into_iter().for_each(|inner| self.block(inner));
            match &mut stmt.kind {
                StmtKind::While { condition, decreases, body, .. } => {
                    Tuple::among(decreases).iter().for_each(|tuple| self.iteration(condition, tuple, body));
                }
                StmtKind::Label { name, .. } => self.passed_labels.extend([name.clone()]),
                _ => {}
            }
            block.stmts.push(stmt);
        }
    }

    fn checks_before(&mut self, stmt: &Stmt) -> Vec<Obligation> {
        let (Some(at_entry), span) = (&self.at_entry, stmt.span) else { return Vec::new() };
        let site = |guard| Site { subject: Subject::Method, premise: premise(&at_entry.condition, guard, span), span };
        match &stmt.kind {
            StmtKind::Call { method, args, .. } => {
                let encoder = &mut *self.encoder;
                let Method { params, decreases, .. } = encoder.members.methods[&**method];
                let is_recursive = encoder.recursion.is_recursive(self.name, method);
                if is_recursive && Tuple::among(decreases).is_some() {
                    encoder.require_order(at_entry.span);
                }
                let actuals: Vec<_> = params.iter().map(|it| it.name.clone()).zip(args.iter().cloned()).collect();
                site(None).call(at_entry, decreases, is_recursive, |it| {
                    let value = encoder.value(it);
                    encoder.names.rename_bound(&value).with_values(&actuals, encoder.names)
                })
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
        let span = tuple.span;
        let site = Site { subject: Subject::Loop, premise: premise(&saved.condition, Some(guard), span), span };
        self.encoder.require_order(span);
        body.stmts.extend(site.descends(&tuple, &saved).into_iter().map(assert));
    }
}

fn assert(Obligation { claim, blame }: Obligation) -> Stmt {
    Stmt { span: claim.span(), kind: StmtKind::Assert(claim), blame: Some(blame) }
}

/// A guard that inspects permissions may have another value at the loop's head than here, so it excuses nothing.
fn premise(condition: &Option<Expr>, guard: Option<&Expr>, span: Span) -> Option<Expr> {
    let guard = guard.filter(|it| !it.inspects_permissions());
    (condition.is_some() || guard.is_some()).then(|| Expr::all(condition.iter().chain(guard).cloned(), span))
}
