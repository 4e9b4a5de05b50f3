//! Magic wands: `package`, `apply` and `applying`.
//!
//! A wand's value is a function from the snapshot of its left side to that of its right side. What a package learns is
//! released only for a left side that `apply` has really given up.

use std::sync::Arc;

use germanium_ir::{Block, Expr, ExprKind};

use super::control::Body;
use super::{Executor, Forked, Result, Stop, branch_conditions, guarded_facts, single, unsupported};
use crate::state::{Chunk, Env, Fact, FactKind, Heap, Package, State};
use crate::term::{Builtin, Op, Sort, Term};

const LEFT_SIDE: &str = "%lhs";

/// Whether this variable is the snapshot of the left side of a wand that is being packaged.
pub(super) fn is_left_side(variable: &Term) -> bool {
    matches!(variable.op(), Op::Var(name, _) if &**name == LEFT_SIDE)
}

fn sides(wand: &Expr) -> Result<(&[Expr], &[Expr])> {
    match wand.kind() {
        ExprKind::Wand(left, right) => Ok((std::slice::from_ref(left), std::slice::from_ref(right))),
        _ => Err(unsupported(wand.span(), "Only a magic wand can be packaged or applied.")),
    }
}

impl<'p> Executor<'_, 'p> {
    /// Produces the left side into an empty heap, runs the script, and consumes the right side. What is lacking comes
    /// from the reserve, and is the footprint.
    pub(super) fn exec_package(
        &mut self,
        state: &mut State,
        env: &Env,
        body: &Body<'p>,
        wand: &Expr,
        script: &'p Block,
    ) -> Result<()> {
        if state.imprecise {
            return Err(unsupported(wand.span(), "Magic wands are not supported in an imprecise state."));
        }
        let (left, right) = sides(wand)?;
        let script = body.script(script)?;
        let (resource, args) = self.locate(state, env, wand)?;
        let value = self.fresh("wand", &env.bound, Sort::Snapshot);
        let given = Term::var(LEFT_SIDE, self.symbols.number() as usize, Sort::Snapshot);
        let [result, applicable] =
            [Builtin::ApplyWand, Builtin::Applicable].map(|it| value.apply(it, std::slice::from_ref(&given)));

        let mut inside = state.clone();
        inside.path.depth += 1;
        inside.path.branch(applicable.clone());
        inside.reserve.insert(0, state.heap.clone());
        inside.heap = state.heap.emptied();
        inside.heap.floor = inside.path.depth;
        let start = inside.path.facts.clone();
        let inner = Env { bound: [env.bound.as_slice(), std::slice::from_ref(&given)].concat(), ..env.clone() };
        let paths = self.produce(inside, &inner, left, Some(given.clone()));
        let paths = self.then(paths, |this, mut state, ()| {
            let inner = Env { lhs: Some(state.heap.clone()), wants_snapshot: true, ..inner.clone() };
            state.package = Some(Arc::new(Package { bound: inner.bound.clone(), lhs: state.heap.clone() }));
            let paths = this.run_script(&script, state);
            this.then(paths, |this, state, ()| this.consume(state, &inner, right))
        });

        let mut reserve: Vec<Heap> = std::iter::once(&state.heap).chain(&state.reserve).cloned().collect();
        let original = reserve.clone();
        for path in paths.or_else(|stop| if matches!(stop, Stop::Infeasible) { Ok(Vec::new()) } else { Err(stop) })? {
            let (mut end, snapshot) = path?;
            end.path.add(result.equals(&snapshot), FactKind::Definition, end.path.depth);
            let learnt = state.lift_definitions(end.path.facts.since(&start), &given);
            let released = applicable.implies(&guarded_facts(&learnt, |fact| fact.kind == FactKind::Definition));
            self.define(
                state,
                env,
                Term::forall(std::slice::from_ref(&given), &[vec![applicable.clone()]], released),
                state.path.depth,
            );
            // The footprint must serve for every left side, so it is the most that any of their paths takes.
            let certain: Vec<Fact> =
                learnt.into_iter().filter(|fact| !fact.term.mentions(std::slice::from_ref(&given))).collect();
            let taken_if = branch_conditions(&certain);
            for ((heap, before), after) in reserve.iter_mut().zip(&original).zip(&end.reserve) {
                give_up(heap, before, after, &taken_if);
            }
        }
        state.reserve = reserve.split_off(1);
        let footprint_left = reserve.remove(0);
        self.take_over_footprint(state, footprint_left);
        self.add(state, env, resource, Chunk::new(args, Term::full_perm(), value));
        Ok(())
    }

    /// Makes what the package left of the current heap the heap, without the chunks that it emptied.
    fn take_over_footprint(&mut self, state: &mut State, heap: Heap) {
        state.heap = heap;
        state.heap.edit(
            |_, _| true,
            |holding| {
                holding.chunks.retain(|chunk| !chunk.perm.is_zero());
                holding.quantified.retain(|chunk| !chunk.perm.is_zero());
            },
        );
    }

    /// Consumes the wand and its left side, and produces its right side.
    pub(super) fn exec_apply(&mut self, state: State, env: &Env, wand: &Expr) -> Forked<()> {
        let (left, right) = sides(wand)?;
        let env = &Env { wants_snapshot: true, ..env.clone() };
        let paths = self.consume(state, env, std::slice::from_ref(wand));
        self.then(paths, |this, state, value| {
            let paths = this.consume(state, env, left);
            this.then(paths, |this, mut state, given| {
                let [result, applicable] =
                    [Builtin::ApplyWand, Builtin::Applicable].map(|it| value.apply(it, std::slice::from_ref(&given)));
                let (inner, floor) = (Env { lhs: Some(state.before.clone()), ..env.clone() }, state.path.depth);
                this.define(&mut state, env, applicable, floor);
                this.produce(state, &inner, right, Some(result))
            })
        })
    }

    pub(super) fn eval_applying(&mut self, state: &mut State, env: &Env, wand: &Expr, body: &Expr) -> Result<Term> {
        self.joined(state, |this, mut state| {
            state.consumption = None;
            let paths = this.exec_apply(state, &env.side_condition(), wand);
            this.then(paths, |this, mut state, ()| {
                let value = this.eval(&mut state, env, body)?;
                single(state, value)
            })
        })
    }
}

impl State {
    /// Keeps the definitions that hold whatever the left side is, and returns the other facts.
    fn lift_definitions(&mut self, mut learnt: Vec<Fact>, given: &Term) -> Vec<Fact> {
        learnt.retain(|fact| {
            let lifts = fact.kind > FactKind::Branch
                && fact.floor <= self.path.depth
                && !fact.term.mentions(std::slice::from_ref(given));
            if lifts {
                self.path.add(fact.term.clone(), fact.kind, fact.floor);
            }
            !lifts
        });
        learnt
    }
}

/// Lowers each amount in `heap` to what one path left of it, where that path's condition holds.
fn give_up(heap: &mut Heap, before: &Heap, after: &Heap, condition: &Term) {
    let lowered = |now: &Term, before: &Term, after: &Term| match () {
        _ if after == before || after == now => now.clone(),
        _ if now == before => condition.ite(after, now),
        _ => condition.ite(&after.min(now), now),
    };
    for (id, before) in before.iter() {
        let (now, after) = (heap.get_mut(id), after.get(id));
        for ((now, before), after) in now.chunks.iter_mut().zip(&before.chunks).zip(&after.chunks) {
            *now = Arc::new(now.with_perm(lowered(&now.perm, &before.perm, &after.perm)));
        }
        for ((now, before), after) in now.quantified.iter_mut().zip(&before.quantified).zip(&after.quantified) {
            now.perm = lowered(&now.perm, &before.perm, &after.perm);
        }
    }
}
