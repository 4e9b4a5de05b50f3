//! Magic wands: `package`, `apply` and `applying`.
//!
//! A wand's value is a function from the snapshot of its left side to that of its right side. What a package learns is
//! released only for a left side that `apply` has really given up.

mod footprint;
mod operands;

use std::sync::Arc;

use germanium_ir::{Block, Expr, ExprKind};
use rustc_hash::FxHashMap;

use self::footprint::{Footprint, Spare, Transfer, combine, without_empty};
use super::control::Body;
use super::{Executor, Forked, Result, Stop, guarded_facts, single, unsupported};
use crate::state::{Chunk, Env, Fact, FactKind, Heap, Package, State};
use crate::term::{Builtin, Op, Sort, Term};

const LEFT_SIDE: &str = "%lhs";

#[derive(Clone, Default)]
pub(super) struct Wands {
    /// Those of the packages that are under way.
    transfers: Vec<Transfer>,
    /// For the value of each wand that this member has packaged.
    spare: FxHashMap<Term, Spare>,
}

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
        self.replay.is_spoilt = true;
        // They would speak of the package's heap here, and of another at `apply`.
        if wand.inspects_permissions() {
            return Err(unsupported(wand.span(), "Packaging a wand that has perm or forperm is not supported."));
        }
        let (left, right) = sides(wand)?;
        let script = body.script(script)?;
        let (resource, args) = self.locate(state, env, wand)?;
        let value = self.fresh("wand", &env.bound, Sort::Snapshot);
        let given = Term::var(LEFT_SIDE, self.learnt.symbols.number() as usize, Sort::Snapshot);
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
        let earlier_transfers = self.learnt.wands.transfers.len();
        let paths = self.produce(inside, &inner, left, Some(given.clone()));
        let paths = self.then(paths, |this, mut state, ()| {
            let inner = Env { lhs: Some(state.heap.clone()), wants_snapshot: true, ..inner.clone() };
            state.package = Some(Arc::new(Package { bound: inner.bound.clone(), lhs: state.heap.clone() }));
            let paths = this.run_script(&script, state);
            this.then(paths, |this, state, ()| this.consume(state, &inner, right))
        });

        let transfers = self.learnt.wands.transfers.split_off(earlier_transfers);

        let mut ends = Vec::new();
        for path in paths.unwrap_or_else(|stop| vec![Err(stop)]) {
            let (mut end, snapshot) = match path {
                Err(Stop::Failed(failed)) if failed.failure.is_expected() && !self.speculating => {
                    self.findings.failures.push(*failed);
                    continue;
                }
                Err(Stop::Infeasible) => continue,
                path => path?,
            };
            ends.push(Transfer::of(&end));
            end.path.add(result.equals(&snapshot), FactKind::Definition, end.path.depth);
            let learnt = state.lift_definitions(end.path.facts.since(&start), &given);
            let released = applicable.implies(&guarded_facts(&learnt, |fact| fact.kind == FactKind::Definition));
            self.define(
                state,
                env,
                Term::forall(std::slice::from_ref(&given), &[vec![applicable.clone()]], released),
                state.path.depth,
            );
        }
        self.check_framing(state, env, wand);
        let before: Vec<Heap> = std::iter::once(&state.heap).chain(&state.reserve).cloned().collect();
        let footprint = Footprint::new(&before, &start, &given, &transfers);
        let remainder = footprint.remainder(&self.context.resources, |fact| self.check(state, fact));
        self.learnt.wands.spare.insert(value.clone(), footprint.spare(&remainder, &ends));
        self.give_up_footprint(state, env, &before, remainder);
        self.add(state, env, resource, Chunk::new(args, Term::full_perm(), value));
        Ok(())
    }

    /// A path of a package that no left side can take needs nothing more from the reserve.
    pub(crate) fn end_absurd_package_path(&mut self, state: &State) -> Result<()> {
        if !state.reserve.is_empty() && self.is_infeasible(state) { Err(Stop::Infeasible) } else { Ok(()) }
    }

    fn give_up_footprint(&mut self, state: &mut State, env: &Env, before: &[Heap], mut remainder: Vec<Heap>) {
        // What a nested package takes from further out has been part of this state, so it agrees with the heap.
        for (before, after) in before.iter().zip(&remainder).skip(1) {
            self.add_heap(state, env, &without_empty(combine([before, after], |[before, after]| before.sub(after))));
        }
        state.reserve = remainder.split_off(1);
        state.heap = without_empty(remainder.remove(0));
        self.note_transfer(state);
    }

    /// Notes what the innermost package has taken from the reserve on this path so far.
    pub(crate) fn note_transfer(&mut self, state: &State) {
        if !state.reserve.is_empty() {
            self.learnt.wands.transfers.push(Transfer::of(state));
        }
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
                if let Some(spare) = this.learnt.wands.spare.get(&value).map(|spare| spare.at(&given)) {
                    this.add_heap(&mut state, env, &spare);
                }
                this.produce(state, &inner, right, Some(result))
            })
        })
    }

    pub(super) fn eval_applying(&mut self, state: &mut State, env: &Env, wand: &Expr, body: &Expr) -> Result<Term> {
        self.joined(state, |this, mut state| {
            state.step_aside(body);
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
