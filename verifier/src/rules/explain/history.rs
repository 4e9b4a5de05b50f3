//! The states that a path has been in, and the places in the member that they belong to.

use std::rc::Rc;

use germanium_ir::analysis::Member;
use germanium_ir::cfg::{Edge, Instruction};
use germanium_ir::explanation::Clause;
use germanium_ir::{Block, Expr, Local, Span, Stmt, StmtKind};

use super::Scene;
use super::recover::Repair;
use crate::rules::Executor;
use crate::rules::control::{Body, Cursor};
use crate::state::State;

/// A path is about to do something.
pub(super) struct Moment<'p> {
    pub place: Place<'p>,
    /// Its `moment` is the one before this.
    pub state: State,
    /// The number of the last symbol that had been made up.
    pub symbols: u32,
}

pub(super) enum Place<'p> {
    /// For an `if` or a `while`, its condition.
    Stmt(&'p Stmt),
    Declaration,
    LoopEntry(&'p Stmt),
    LoopBack(&'p Stmt),
    /// The right side of this `package` is next.
    ScriptEnd(&'p Stmt),
    Exit,
    Repair(Repair),
}

/// Oldest first.
pub(super) type History<'p> = Vec<Rc<Moment<'p>>>;

/// A formula that is being produced into an empty heap.
pub(super) struct Framing<'p> {
    pub kind: Clause,
    pub clauses: &'p [Expr],
    /// The loop, for an invariant.
    pub stmt: Option<&'p Stmt>,
}

impl<'p> Place<'p> {
    pub(super) fn stmt(&self) -> Option<&'p Stmt> {
        match *self {
            Place::Stmt(it) | Place::LoopEntry(it) | Place::LoopBack(it) | Place::ScriptEnd(it) => Some(it),
            Place::Declaration | Place::Exit | Place::Repair(_) => None,
        }
    }
}

impl<'p> Executor<'_, 'p> {
    pub(in crate::rules) fn note_step(&mut self, body: &Body<'p>, state: &mut State, at: Cursor) {
        if self.context.options.inquiry.as_ref().is_some_and(|it| it.finds_reached) {
            self.note_reach(body, state, at);
        }
        if !self.is_watched() {
            return;
        }
        let (cfg, block) = (&body.cfg, &body.cfg.graph[at.block]);
        let place = match (block.instructions.get(at.index), block.branch, cfg.successor(at.block, Edge::Always)) {
            (Some(Instruction::Declare(_)), ..) => Some(Place::Declaration),
            (Some(&Instruction::Stmt(stmt)), ..) | (None, Some((stmt, _)), _) => Some(Place::Stmt(stmt)),
            (None, None, None) => Some(Place::Exit),
            (None, None, Some(to)) => match cfg.loop_at(to) {
                Some(it) if block.loops.starts_with(&cfg.graph[to].loops) => Some(Place::LoopBack(it.stmt)),
                Some(it) => Some(Place::LoopEntry(it.stmt)),
                None if to == cfg.exit => self.open_package(state).map(Place::ScriptEnd),
                None => None,
            },
        };
        if let Some(place) = place {
            self.note_moment(state, place);
        }
    }

    pub(super) fn note_moment(&mut self, state: &mut State, place: Place<'p>) {
        let moment = Moment { place, state: state.clone(), symbols: self.learnt.symbols.count() };
        let moments = &mut self.witness_mut().moments;
        moments.push(Rc::new(moment));
        state.moment = moments.len();
    }

    fn open_package(&self, state: &State) -> Option<&'p Stmt> {
        let outside = state.reserve.len().checked_sub(1)?;
        self.moments(state).find(|it| it.state.reserve.len() == outside)?.place.stmt()
    }

    /// Newest first.
    pub(super) fn moments(&self, state: &State) -> impl Iterator<Item = &Rc<Moment<'p>>> {
        let of = |state: &State| self.witness().moments.get(state.moment.checked_sub(1)?);
        std::iter::successors(of(state), move |moment| of(&moment.state))
    }

    pub(super) fn history(&self, state: &State) -> History<'p> {
        let own = self.moments(state).filter(|it| !matches!(it.place, Place::Repair(_)));
        let mut history = Vec::from_iter(own.cloned());
        history.reverse();
        history
    }

    /// Under an `old`, up to the state that is meant.
    pub(super) fn history_of(&self, scene: &Scene) -> History<'p> {
        let mut history = self.history(&scene.state);
        if let Some(label) = &scene.env.moment {
            let meant = history.iter().position(|it| label.is_some() && it.state.heap.is(&scene.state.heap));
            history.truncate(meant.map_or(0, |it| it + 1));
        }
        history
    }

    /// The formula that the scene is in, if that has to frame itself.
    pub(super) fn framing(&self, scene: &Scene) -> Option<Framing<'p>> {
        let has_scene = |clauses: &[Expr]| clauses.iter().any(|it| encloses(it.span(), scene.failure.span));
        let contract = |kind, clauses| Some(Framing { kind, clauses, stmt: None });
        match (self.witness().member, self.moments(&scene.state).next().map(|it| &it.place)) {
            (Member::Predicate(it), _) => contract(Clause::PredicateBody, it.body.as_slice()),
            (Member::Function(it), _) if has_scene(&it.pres) => contract(Clause::Precondition, &it.pres),
            (Member::Method(it), None) if has_scene(&it.posts) && scene.env.moment.is_none() => {
                contract(Clause::Postcondition, &it.posts)
            }
            (Member::Method(it), None) if !has_scene(&it.posts) => contract(Clause::Precondition, &it.pres),
            (_, Some(&Place::LoopEntry(stmt))) if scene.env.handed_over => {
                Some(Framing { kind: Clause::Invariant, clauses: invariants(stmt), stmt: Some(stmt) })
            }
            _ => None,
        }
    }

    /// The variables that can be written at a place; with none, those of the contract.
    pub(super) fn scope(&self, place: Option<&Place<'p>>) -> Vec<Local> {
        let method = match self.witness().member {
            Member::Method(method) => method,
            Member::Function(it) => return it.params.clone(),
            Member::Predicate(it) => return it.params.clone(),
        };
        let mut scope = [method.params.as_slice(), &method.results].concat();
        let (Some(place), Some(body)) = (place, &method.body) else { return scope };
        match *place {
            Place::Stmt(stmt) | Place::LoopEntry(stmt) => declared_before(body, stmt, &mut scope),
            Place::LoopBack(stmt) | Place::ScriptEnd(stmt) => {
                declared_before(body, stmt, &mut scope);
                scope.extend(stmt.blocks().into_iter().flat_map(|block| &block.locals).cloned());
            }
            Place::Exit => scope.extend_from_slice(&body.locals),
            Place::Declaration | Place::Repair(_) => {}
        }
        scope
    }
}

fn declared_before(block: &Block, target: &Stmt, scope: &mut Vec<Local>) {
    let is_earlier = |it: &&Local| it.span.file != target.span.file || it.span.start < target.span.start;
    if let Some(stmt) = block.stmts.iter().find(|it| has_stmt(it, target)) {
        scope.extend(block.locals.iter().filter(is_earlier).cloned());
        stmt.blocks().into_iter().for_each(|inner| declared_before(inner, target, scope));
    }
}

/// Whether `inner` is `outer`, or in it.
pub(super) fn has_stmt(outer: &Stmt, inner: &Stmt) -> bool {
    std::ptr::eq(outer, inner) || outer.blocks().into_iter().flat_map(|it| &it.stmts).any(|it| has_stmt(it, inner))
}

pub(super) fn encloses(outer: Span, inner: Span) -> bool {
    outer.file == inner.file && outer.start <= inner.start && inner.end <= outer.end
}

pub(super) fn invariants(stmt: &Stmt) -> &[Expr] {
    match &stmt.kind {
        StmtKind::While { invariants, .. } | StmtKind::Label { invariants, .. } => invariants,
        _ => &[],
    }
}

/// The outermost expressions of a member.
pub(super) fn exprs_of(member: Member<'_>) -> Vec<&Expr> {
    match member {
        Member::Method(it) => it.exprs(),
        Member::Function(it) => it.exprs(),
        Member::Predicate(it) => it.body.iter().collect(),
    }
}
