//! A state in the member's own words: what is held, and what is known.

use germanium_ir::cfg::{BlockId, Instruction};
use germanium_ir::explanation::{NAMELESS, View};
use germanium_ir::{BinOp, Expr, ExprKind, Span, Stmt, StmtKind, Type};
use indexmap::IndexSet;
use petgraph::visit::{Dfs, Reversed, Walker};
use rustc_hash::FxHashSet;

use super::history::{Moment, Place, encloses, has_stmt};
use super::names::{Names, node};
use super::probe::Instance;
use crate::program::ResourceId;
use crate::rules::control::{Body, Cursor};
use crate::rules::{Executor, Forked};
use crate::state::{Facts, Heap};
use crate::term::{Op, Sort, Term};

/// Bounds on the paths that are shown, on the steps to find them, and on the chunks and facts of each.
const PATHS: usize = 4;
const STEPS: usize = 20_000;
const CHUNKS: usize = 40;
const FACTS: usize = 400;

impl<'p> Executor<'_, 'p> {
    /// If the inquiry is about a statement, follows the paths that lead there in place of verifying the method.
    pub(in crate::rules) fn walks_to_statement(
        &mut self,
        body: &Body<'p>,
        start: &impl Fn(&mut Self) -> Forked<Cursor>,
    ) -> bool {
        let inquiry = self.context.options.inquiry.as_ref().filter(|_| self.witness.is_some());
        let Some(span) = inquiry.and_then(|it| it.statement) else { return false };
        let mut target = None;
        body.method.body.iter().for_each(|block| {
            block.walk(&mut |it| {
                let is_step = !matches!(it.kind, StmtKind::Block(_));
                target = target.or((is_step && encloses(span, it.span)).then_some(it));
            })
        });
        target.inspect(|target| self.walk_to(body, start, span, target));
        true
    }

    fn walk_to(&mut self, body: &Body<'p>, start: &impl Fn(&mut Self) -> Forked<Cursor>, span: Span, target: &Stmt) {
        let graph = &body.cfg.graph;
        let has_target = |block: &BlockId| {
            let is_in = |it: &Instruction| matches!(it, Instruction::Stmt(stmt) if has_stmt(stmt, target));
            let block = &graph[*block];
            block.instructions.iter().any(is_in) || block.branch.is_some_and(|it| std::ptr::eq(it.0, target))
        };
        let Some(block) = graph.node_indices().find(has_target) else { return };
        let leading = FxHashSet::from_iter(Dfs::new(Reversed(graph), block).iter(Reversed(graph)));
        let is_there =
            |it: &Moment| matches!(it.place, Place::Stmt(own) | Place::LoopEntry(own) if std::ptr::eq(own, target));
        let (mut pending, mut successors) = (Vec::new(), start(self));
        for _ in 0..STEPS {
            let paths = successors.into_iter().flatten().flatten();
            pending.extend(paths.filter(|(_, at)| leading.contains(&at.block)).rev());
            let Some((state, at)) = pending.pop() else { return };
            if self.witness().views.len() == PATHS {
                break;
            }
            let earlier = self.witness().moments.len();
            successors = self.step_on(body, state, at);
            if let Some(moment) = self.witness().moments[earlier..].iter().find(|it| is_there(it)).cloned() {
                let view = self.view(&moment, span);
                self.witness_mut().views.push(view);
                successors = Ok(Vec::new());
            }
        }
        self.witness_mut().is_partial = true;
    }

    fn view(&mut self, moment: &Moment<'p>, statement: Span) -> View {
        let state = moment.state.for_probing();
        let names = self.names(&state, self.scope(Some(&moment.place)));
        View {
            statement,
            branches: state.trail.sides().map(|side| (side.condition.clone(), side.taken)).collect(),
            held: self.held(&names, &self.without_made_up(&state), None),
            outside: state.frames.iter().flat_map(|frame| self.held(&names, &frame.heap, None)).collect(),
            known: self.known(&names),
            is_imprecise: moment.state.imprecise,
            is_after_error: self.is_after_error(&moment.state),
        }
    }

    /// The chunks as assertions, those of one resource first.
    pub(super) fn held(&mut self, names: &Names, heap: &Heap, first: Option<ResourceId>) -> Vec<Expr> {
        let (mut holdings, mut held) = (Vec::from_iter(heap.iter()), Vec::new());
        holdings.sort_by_key(|(id, _)| Some(*id) != first);
        for (resource, holding) in holdings {
            for chunk in holding.chunks.iter().chain(&holding.optimistic).take(CHUNKS.saturating_sub(held.len())) {
                if !self.check(&names.state, &chunk.perm.is_positive().not()) {
                    let instance = Instance { resource, args: chunk.args.clone(), amount: chunk.perm.clone() };
                    held.push(self.name_permission(names, &instance));
                }
            }
            for chunk in &holding.quantified {
                let family = self.witness().families.iter().rfind(|it| it.0 == chunk.map).cloned();
                let Some((_, whole, formula)) = family else { continue };
                if !self.check(&names.state, &chunk.perm.is_positive().not()) {
                    let formula = self.restate(names, &formula);
                    let is_whole = self.check(&names.state, &whole.le(&chunk.perm));
                    held.push(if is_whole { formula } else { some_of(&formula) });
                }
            }
        }
        held
    }

    /// The facts that can be written with the variables in scope.
    fn known(&mut self, names: &Names) -> Vec<Expr> {
        let mut known = IndexSet::new();
        for (expr, term) in names.seeds.iter().filter(|(it, _)| !matches!(it.kind(), ExprKind::Old(..))) {
            let other = self.name_term(names, term).filter(|other| other != expr);
            known.extend(other.map(|other| Expr::boolean(BinOp::Eq, expr.clone(), other, Span::NONE)));
        }
        let facts = names.state.path.facts.since(&Facts::default());
        let mut implied = Vec::new();
        for (_, holding) in names.state.heap.iter() {
            let receivers = holding.chunks.iter().filter_map(|it| it.args.first()).filter(|it| *it.sort() == Sort::Ref);
            let receivers = Vec::from_iter(receivers);
            implied.extend(receivers.iter().flat_map(|a| receivers.iter().take(CHUNKS).map(|b| a.equals(b).not())));
        }
        for fact in facts.iter().rev().take(FACTS).rev().filter(|it| !implied.contains(&it.term)) {
            known.extend(self.name_fact(names, &fact.term));
        }
        known.into_iter().collect()
    }

    fn name_fact(&mut self, names: &Names, fact: &Term) -> Option<Expr> {
        let mut expr = self.name_term(names, fact).filter(|it| names.can_write(it))?;
        if let (Op::Eq, ExprKind::Binary(op, left, right)) = (fact.op(), expr.kind())
            && matches!(right.kind(), ExprKind::Var(_) | ExprKind::Field(..))
            && matches!(left.kind(), ExprKind::Binary(..) | ExprKind::Collection(_))
        {
            expr = Expr::boolean(*op, right.clone(), left.clone(), Span::NONE);
        }
        let is_idle = matches!(expr.kind(), ExprKind::Binary(_, left, right) if left == right);
        (!is_idle && !expr.free_vars().is_empty()).then_some(expr)
    }
}

/// A quantified permission with an amount that has no name, for a chunk that has given some away.
fn some_of(formula: &Expr) -> Expr {
    formula.replace(&mut |it| match it.kind() {
        ExprKind::Acc(location, _) => {
            Some(node(ExprKind::Acc(location.clone(), node(ExprKind::Var(NAMELESS.into()), Type::Perm)), Type::Bool))
        }
        _ => it.is_pure().then(|| it.clone()),
    })
}
