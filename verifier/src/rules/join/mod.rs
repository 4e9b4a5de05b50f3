//! Joining two paths into one state that stands for either.

mod bounds;
mod inline;

use std::cmp::Reverse;
use std::sync::Arc;

use imbl::ordmap::DiffItem;
use rustc_hash::FxHashMap;

use self::bounds::Cases;
pub(super) use self::bounds::Chains;
use super::{Executor, Result, Yield};
use crate::solver::Ledger;
use crate::state::{Chunk, Consumption, Fact, FactKind, Heap, Holding, Labelled, QuantifiedChunk, State};
use crate::term::{Builtin, Sort, Term};

/// In a gradual program, states that differ in their chunks stay apart, which saves checks, until this many are at one
/// place, or until telling them apart takes this many turns.
const CROWD: usize = 8;
const TANGLE: usize = 64;

/// A member that has been crowded this often joins at once from then on.
const CROWDS: usize = 2;

/// A path's partner is looked for among this many others.
const NEIGHBOURS: usize = 32;

/// Joined chunks are no longer asked about once this many more were full than empty.
const FULL_CHUNKS: usize = 4;

/// How joining has gone in this member so far. It decides what is worth the time, never what is true.
#[derive(Default)]
pub(super) struct Experience {
    /// How often too many paths have been at one place.
    crowds: usize,
    /// Of asking whether a side that will be joined can be reached.
    pub pruning: Ledger,
    /// Of asking whether a joined chunk is empty.
    emptiness: Ledger,
    /// An obligation of joined paths has run out of steps.
    pub has_given_up: bool,
}

/// What becomes of a chunk that only one side has.
#[derive(Clone, Copy, PartialEq)]
enum Unpaired {
    /// Its amount is positive on that side only. The gradual rules know no such amounts, so the state must stay precise.
    Conditional,
    /// An imprecise state may forget it.
    Forgotten,
    /// The paths stay apart.
    Refused,
}

struct Join<'e, 'c, 'p> {
    executor: &'e mut Executor<'c, 'p>,
    /// True on the first path, false on the second.
    selector: Term,
    unpaired: Unpaired,
    /// Values that differ get a name. Under a binder they cannot, and become conditionals.
    names_values: bool,
    values: FxHashMap<(Term, Term), Term>,
    definitions: Vec<Cases>,
    /// The chunks of one side alone whose amount there was already conditional.
    doubtful: Vec<Arc<Chunk>>,
}

impl Executor<'_, '_> {
    /// Joins as many of these paths as can be joined.
    pub(super) fn join_paths<T: Yield + Clone>(&mut self, paths: Vec<Result<(State, T)>>) -> Vec<Result<(State, T)>> {
        if paths.len() < 2 || paths.iter().any(Result::is_err) {
            return paths;
        }
        let mut paths: Vec<(State, T)> = paths.into_iter().flatten().collect();
        let (crowded, mut apart) = (self.experience.crowds >= CROWDS || is_crowded(&paths), Vec::new());
        self.experience.crowds += usize::from(crowded);
        // The two that parted last go first, so that their selector is the condition that they parted on.
        paths.sort_by_key(|(state, _)| state.trail.len());
        while let Some((state, value)) = paths.pop() {
            let mut nearest: Vec<usize> = (0..paths.len()).rev().take(NEIGHBOURS).collect();
            nearest.sort_by_cached_key(|&it| Reverse(paths[it].0.path.facts.common_prefix(&state.path.facts).len()));
            let mut partners = nearest.into_iter().take(CROWD);
            match partners.find_map(|index| Some((index, self.join(&state, &value, &paths[index], crowded)?))) {
                Some((index, joined)) => {
                    paths.remove(index);
                    paths.insert(paths.partition_point(|(it, _)| it.trail.len() <= joined.0.trail.len()), joined);
                }
                None => apart.push(Ok((state, value))),
            }
        }
        apart
    }

    fn join<T: Yield + Clone>(
        &mut self,
        a: &State,
        value: &T,
        (b, other): &(State, T),
        crowded: bool,
    ) -> Option<(State, T)> {
        let same_frames =
            a.frames.len() == b.frames.len() && a.frames.iter().zip(&b.frames).all(|(a, b)| Arc::ptr_eq(a, b));
        let claims = |state: &State| {
            let claims = state.consumption.iter().flat_map(|it| &it.claims);
            Vec::from_iter(
                claims.map(|claim| (claim.resource, claim.args.clone(), claim.amount.clone(), claim.subject.clone())),
            )
        };
        if a.path.depth > 0 || a.imprecise != b.imprecise || !same_frames || claims(a) != claims(b) {
            return None;
        }
        let common = a.path.facts.common_prefix(&b.path.facts);
        let mut joined = a.clone();
        let (first, second) = (joined.path.rewind(&common), b.path.facts.since(&common));
        let selector = match (first.first(), second.first()) {
            (Some(one), Some(two))
                if one.kind == FactKind::Branch
                    && two.kind == FactKind::Branch
                    && one.term.is_negation_of(&two.term) =>
            {
                one.term.clone()
            }
            _ => self.fresh("path", &[], Sort::Bool),
        };
        let unpaired = match (self.is_gradual(), crowded, a.imprecise) {
            (true, false, _) => Unpaired::Refused,
            (true, true, true) => Unpaired::Forgotten,
            _ => Unpaired::Conditional,
        };
        let (values, definitions, doubtful) = Default::default();
        let mut join = Join { executor: self, selector, unpaired, names_values: true, values, definitions, doubtful };
        join.states(&mut joined, a, b)?;
        let value = value.clone().join(other.clone(), &mut |a, b| join.value(a, b));
        let doubtful = std::mem::take(&mut join.doubtful);
        join.facts(&mut joined, first, second, b);
        self.drop_empty(&mut joined, doubtful);
        Some((joined, value))
    }

    /// What is gained and given up under the same condition leaves a chunk that every later lookup would ask about.
    fn drop_empty(&mut self, state: &mut State, doubtful: Vec<Arc<Chunk>>) {
        for chunk in doubtful {
            let holds = |holding: &Holding| holding.chunks.iter().position(|it| Arc::ptr_eq(it, &chunk));
            let remaining = state.sources().swap_remove(0);
            let Some((id, index)) = remaining.iter().find_map(|(id, holding)| Some((id, holds(holding)?))) else {
                continue;
            };
            if !self.experience.emptiness.pays(FULL_CHUNKS) {
                return;
            }
            let is_empty = self.check(state, &chunk.perm.is_positive().not());
            if self.experience.emptiness.note(is_empty) {
                state.source(0).get_mut(id).chunks.remove(index);
            }
        }
    }
}

fn is_crowded<T>(paths: &[(State, T)]) -> bool {
    let trails = || paths.iter().map(|(state, _)| &state.trail);
    let common = || trails().cloned().reduce(|common, trail| common.common_prefix(&trail)).unwrap_or_default();
    paths.len() >= CROWD || trails().any(|trail| trail.size().sides > common().size().sides + TANGLE)
}

impl Join<'_, '_, '_> {
    fn states(&mut self, joined: &mut State, a: &State, b: &State) -> Option<()> {
        for difference in a.store.diff(&b.store) {
            if let DiffItem::Update { old: (name, one), new: (_, two) } = difference {
                joined.store.insert(name.clone(), self.value(one, two));
            }
        }
        joined.heap = self.heap(&a.heap, &b.heap)?;
        joined.old = self.heap(&a.old, &b.old)?;
        if let (Some(one), Some(two)) = (&a.consumption, &b.consumption) {
            joined.consumption =
                Some(Consumption { remaining: self.heap(&one.remaining, &two.remaining)?, claims: one.claims.clone() });
        }
        for difference in a.labels.diff(&b.labels) {
            let (name, labelled) = match difference {
                DiffItem::Remove(name, one) => {
                    (name, Labelled { reached: self.selector.and(&one.reached), ..one.clone() })
                }
                DiffItem::Add(name, two) => {
                    (name, Labelled { reached: self.selector.not().and(&two.reached), ..two.clone() })
                }
                DiffItem::Update { old: (name, one), new: (_, two) } => (
                    name,
                    Labelled {
                        heap: self.heap(&one.heap, &two.heap)?,
                        reached: self.selector.ite(&one.reached, &two.reached),
                    },
                ),
            };
            joined.labels.insert(name.clone(), labelled);
        }
        if !a.born.ptr_eq(&b.born) {
            joined.born.clear();
        }
        joined.trail = a.trail.join(&b.trail);
        joined.recording.join(&b.recording);
        joined.recording.must_stay_precise |= self.unpaired == Unpaired::Conditional;
        self.note_strictness(joined, a, b);
        Some(())
    }

    /// A contradiction on one side of a precise split is an error, which the joined state must not hide.
    fn note_strictness(&self, joined: &mut State, a: &State, b: &State) {
        if !self.executor.is_gradual() {
            return;
        }
        let common = a.trail.common_prefix(&b.trail).size();
        let is_strict = |state: &State| state.trail.size().strict > common.strict;
        let strict = &mut joined.recording.strict_joins;
        let theirs: Vec<Term> = b.recording.strict_joins.iter().filter(|it| !strict.contains(it)).cloned().collect();
        strict.extend(theirs.into_iter().chain((is_strict(a) || is_strict(b)).then(|| self.selector.clone())));
    }

    /// The joined path condition is the disjunction of the two.
    fn facts(self, joined: &mut State, first: Vec<Fact>, second: Vec<Fact>, b: &State) {
        let (shared, first): (Vec<Fact>, Vec<Fact>) = first.into_iter().partition(|fact| b.path.has(&fact.term));
        shared.into_iter().for_each(|fact| joined.path.assume(fact.term));
        for (side, facts) in [(self.selector.clone(), first), (self.selector.not(), second)] {
            let own: Vec<Term> = facts
                .into_iter()
                .map(|fact| fact.term)
                .filter(|term| *term != side && !joined.path.has(term))
                .collect();
            joined.path.assume(side.implies(&Term::all(own)));
        }
        self.definitions.iter().for_each(|cases| joined.path.assume(cases.definition.clone()));
        self.executor.bound_joined(joined, &self.selector, self.definitions);
    }

    /// One pair of values always joins to one term, so that what was the same term on each side still is.
    fn value(&mut self, a: &Term, b: &Term) -> Term {
        if a == b {
            return a.clone();
        }
        if let Some(known) = self.values.get(&(a.clone(), b.clone())) {
            return known.clone();
        }
        let is_same_shape = |builtin| a.is(builtin) && b.is(builtin) && a.args()[0].sort() == b.args()[0].sort();
        let joined = if is_same_shape(Builtin::Combine) || is_same_shape(Builtin::Wrap) {
            a.rebuild(a.args().iter().zip(b.args()).map(|(a, b)| self.value(a, b)).collect())
        } else if a.sort() != b.sort() {
            // Namesakes from sibling scopes, neither of which is in scope here.
            self.executor.fresh("joined", &[], a.sort().clone())
        } else if !self.names_values || (a.as_bool().is_some() && b.as_bool().is_some()) {
            self.selector.ite(a, b)
        } else {
            let name = self.executor.fresh("joined", &[], a.sort().clone());
            let definition = self.selector.ite(&name.equals(a), &name.equals(b));
            self.definitions.push(Cases { name: name.clone(), values: [a.clone(), b.clone()], definition });
            name
        };
        self.values.insert((a.clone(), b.clone()), joined.clone());
        joined
    }

    fn heap(&mut self, a: &Heap, b: &Heap) -> Option<Heap> {
        let mut joined = a.clone();
        // What is said of it may leave only the scopes that both sides' chunks outlive.
        joined.floor = a.floor.max(b.floor);
        joined.unbounded |= b.unbounded;
        if a.is(b) {
            return Some(joined);
        }
        let versions = a.versions.as_ref().zip(b.versions.as_ref());
        joined.versions = versions.map(|(a, b)| a.iter().zip(b.iter()).map(|(a, b)| self.value(a, b)).collect());
        let only_second = b.iter().filter(|(id, _)| a.iter().all(|(other, _)| other != *id));
        for (id, _) in a.iter().chain(only_second).filter(|&(id, _)| !std::ptr::eq(a.get(id), b.get(id))) {
            let (one, two) = (a.get(id), b.get(id));
            *joined.get_mut(id) = Holding {
                chunks: self.chunks(&one.chunks, &two.chunks)?,
                optimistic: self.chunks(&one.optimistic, &two.optimistic)?,
                quantified: self.quantified(&one.quantified, &two.quantified),
            };
        }
        Some(joined)
    }

    fn chunks(&mut self, first: &[Arc<Chunk>], second: &[Arc<Chunk>]) -> Option<Vec<Arc<Chunk>>> {
        let mut second: Vec<&Arc<Chunk>> = second.iter().rev().collect();
        let (mut joined, mut lone) = (Vec::new(), Vec::new());
        for one in first {
            match second.iter().rposition(|two| two.args == one.args) {
                Some(index) => joined.extend(self.pair(one, second.remove(index))?),
                None => lone.push(one),
            }
        }
        for one in lone {
            let is_joined = |(a, b): (&Term, &Term)| a == b || self.values.contains_key(&(a.clone(), b.clone()));
            match second.iter().rposition(|two| one.args.iter().zip(&two.args).all(is_joined)) {
                Some(index) => joined.extend(self.pair(one, second.remove(index))?),
                None => joined.extend(self.lone(one, self.selector.clone())?),
            }
        }
        for two in second.into_iter().rev() {
            joined.extend(self.lone(two, self.selector.not())?);
        }
        Some(joined)
    }

    /// `None` keeps the paths apart; `Some(None)` forgets the chunks.
    fn pair(&mut self, one: &Arc<Chunk>, two: &Arc<Chunk>) -> Option<Option<Arc<Chunk>>> {
        if Arc::ptr_eq(one, two) {
            return Some(Some(one.clone()));
        }
        if self.unpaired != Unpaired::Conditional && (one.origin != two.origin || one.perm != two.perm) {
            return (self.unpaired == Unpaired::Forgotten).then_some(None);
        }
        let args = one.args.iter().zip(&two.args).map(|(a, b)| self.value(a, b)).collect();
        let (perm, value) = (self.selector.ite(&one.perm, &two.perm), self.value(&one.value, &two.value));
        Some(Some(Arc::new(Chunk { args, perm, value, origin: one.origin.clone() })))
    }

    fn lone(&mut self, chunk: &Chunk, side: Term) -> Option<Option<Arc<Chunk>>> {
        match self.unpaired {
            Unpaired::Conditional => {
                let conditional = Arc::new(chunk.with_perm(chunk.perm.only_if(&side)));
                self.doubtful.extend((!chunk.perm.is_literal()).then(|| conditional.clone()));
                Some(Some(conditional))
            }
            Unpaired::Forgotten => Some(None),
            Unpaired::Refused => None,
        }
    }

    fn quantified(&mut self, first: &[QuantifiedChunk], second: &[QuantifiedChunk]) -> Vec<QuantifiedChunk> {
        let mut second: Vec<&QuantifiedChunk> = second.iter().collect();
        let mut joined = Vec::new();
        for one in first {
            let twin = second
                .iter()
                .position(|two| two.map == one.map)
                .or_else(|| second.iter().position(|two| two.perm == one.perm));
            joined.push(match twin.map(|index| second.remove(index)) {
                Some(two) => QuantifiedChunk {
                    perm: self.selector.ite(&one.perm, &two.perm),
                    map: self.value(&one.map, &two.map),
                    ..one.clone()
                },
                None => QuantifiedChunk { perm: one.perm.only_if(&self.selector), ..one.clone() },
            });
        }
        joined.extend(
            second
                .into_iter()
                .map(|two| QuantifiedChunk { perm: two.perm.only_if(&self.selector.not()), ..two.clone() }),
        );
        joined
    }
}
