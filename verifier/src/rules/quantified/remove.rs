//! Removing permission that may be spread over many chunks: Silicon's quantified exhale, and its complete exhale too.

use germanium_ir::failure::Reason;

use super::family::Family;
use crate::program::Resource;
use crate::rules::permissions::quantified_variables;
use crate::rules::{Executor, Result};
use crate::solver::Effort;
use crate::state::{Amount, Env, FactKind, Heap, QuantifiedChunk, State};
use crate::term::Term;

/// Permission that is asked for, in two views: at one arbitrary member of a family, which proofs use since it needs no
/// inverse, and at an arbitrary location, which is what chunks are reduced by.
pub(crate) struct Demand<'d> {
    resource: &'d Resource,
    /// What is known of the member.
    pub hypothesis: Term,
    args: Vec<Term>,
    amount: Term,
    /// Over the resource's formals.
    perm: Term,
    wildcard: bool,
    is_quantified: bool,
    anchors: Vec<Term>,
}

/// A chunk of one of the state's sources.
#[derive(Clone, Copy)]
struct Candidate {
    source: usize,
    index: usize,
    is_quantified: bool,
}

impl<'d> Demand<'d> {
    pub(crate) fn single(resource: &'d Resource, args: &[Term], amount: &Amount) -> Demand<'d> {
        let mut anchors = Vec::new();
        args.iter().for_each(|arg| {
            arg.walk(&mut |part| {
                anchors.push(part.clone());
                true
            })
        });
        Demand {
            resource,
            hypothesis: Term::bool(true),
            args: args.to_vec(),
            amount: amount.term.clone(),
            perm: amount.term.only_if(&Term::all_same(&resource.formals, args)),
            wildcard: amount.wildcard,
            is_quantified: false,
            anchors,
        }
    }

    pub(super) fn quantified(family: &Family<'d>, perm: Term) -> Demand<'d> {
        Demand {
            resource: family.resource,
            hypothesis: family.learnt.and(&family.active),
            args: family.args.clone(),
            amount: family.amount.term.clone(),
            perm,
            wildcard: family.amount.wildcard,
            is_quantified: true,
            anchors: family.anchors(),
        }
    }

    /// That `held`, at the member, is enough.
    fn is_met(&self, amount: &Term, held: &Term, only_positive: bool) -> Term {
        self.hypothesis.implies(&if only_positive {
            amount.is_positive().implies(&held.is_positive())
        } else {
            amount.le(held)
        })
    }

    /// That all the chunks together are enough.
    pub(super) fn is_met_by(&self, sources: &[Heap], env: &Env) -> Term {
        let held = self.candidates(sources).into_iter().map(|candidate| self.held(sources, candidate, &self.args));
        self.is_met(&self.amount, &Term::sum(held), self.wildcard || env.read_only)
    }

    /// The chunks of each source in turn, the likeliest first.
    fn candidates(&self, sources: &[Heap]) -> Vec<Candidate> {
        let mut all = Vec::new();
        for (source, heap) in sources.iter().enumerate() {
            let holding = heap.get(self.resource.id);
            let single = holding.chunks.iter().enumerate().filter(|(_, chunk)| !chunk.perm_at(&self.args).is_zero());
            // A single chunk that gives a wildcard no longer has the fraction that it is usually held for.
            let goes_first = |args: &[Term]| if self.is_quantified { !self.wildcard } else { args == self.args };
            let single = single.map(|(index, chunk)| (if goes_first(&chunk.args) { 0 } else { 3 }, index, false));
            let is_related = |chunk: &QuantifiedChunk| chunk.anchors.iter().any(|anchor| self.anchors.contains(anchor));
            let quantified = holding.quantified.iter().enumerate().rev().filter(|(_, chunk)| !chunk.perm.is_zero());
            let mut own: Vec<_> = single
                .chain(quantified.map(|(index, chunk)| (if is_related(chunk) { 1 } else { 2 }, index, true)))
                .collect();
            own.sort_by_key(|&(likelihood, ..)| likelihood);
            all.extend(own.into_iter().map(|(_, index, is_quantified)| Candidate { source, index, is_quantified }));
        }
        all
    }

    fn held(&self, sources: &[Heap], candidate: Candidate, args: &[Term]) -> Term {
        let holding = sources[candidate.source].get(self.resource.id);
        match candidate.is_quantified {
            true => holding.quantified[candidate.index].perm_at(self.resource, args),
            false => holding.chunks[candidate.index].perm_at(args),
        }
    }
}

/// What a chunk gives and what it keeps: amounts for a single chunk, functions of the formals for a quantified one.
struct Division {
    candidate: Candidate,
    taken: Term,
    left: Term,
}

impl Executor<'_, '_> {
    /// Proves that the state's sources together meet the demand, and takes it from them. Nothing is taken where only
    /// zero versus positive matters.
    pub(crate) fn remove(&mut self, state: &mut State, env: &Env, demand: &Demand, lacking: Reason) -> Result<()> {
        let (sources, formals) = (state.sources(), &demand.resource.formals);
        let only_positive = demand.wildcard || env.read_only;
        let mut candidates = demand.candidates(&sources);
        let is_evident = |it: &Candidate| {
            let held = demand.held(&sources, *it, formals);
            it.source == 0
                && it.is_quantified
                && state.path.knows(&if only_positive { covers(&demand.perm, &held) } else { demand.perm.le(&held) })
        };
        if let Some(&evident) = candidates.iter().find(|it| is_evident(it)) {
            candidates = vec![evident];
        } else {
            let total = Term::sum(candidates.iter().map(|&candidate| demand.held(&sources, candidate, &demand.args)));
            self.insist(state, env, &env.assertions, &demand.is_met(&demand.amount, &total, only_positive), lacking)?;
        }
        let mut divisions = match (env.read_only, demand.wildcard) {
            (true, _) => return Ok(()),
            (_, true) => self.divide_wildcard(state, env, demand, &sources, &candidates),
            _ => self.divide(state, demand, &sources, &candidates),
        };
        // Later indices first, since an emptied chunk is removed.
        divisions.sort_by_key(|division| std::cmp::Reverse(division.candidate.index));
        divisions.into_iter().for_each(|division| self.settle(state, env, demand.resource, division));
        Ok(())
    }

    /// Takes the pointwise minimum from chunk after chunk, until the demand is met.
    fn divide(&mut self, state: &State, demand: &Demand, sources: &[Heap], candidates: &[Candidate]) -> Vec<Division> {
        let formals = &demand.resource.formals;
        let (mut amount, mut perm, mut divisions) = (demand.amount.clone(), demand.perm.clone(), Vec::new());
        for (position, &candidate) in candidates.iter().enumerate() {
            let at_member = demand.held(sources, candidate, &demand.args);
            let may_suffice = candidate.is_quantified || !demand.is_quantified;
            let suffices = position + 1 == candidates.len()
                || (may_suffice && self.check_with(state, &demand.is_met(&amount, &at_member, false), Effort::Split));
            if !suffices && self.check(state, &demand.hypothesis.implies(&at_member.is_positive().not())) {
                continue;
            }
            let (held, wanted, location) = match candidate.is_quantified {
                true => (demand.held(sources, candidate, formals), perm.clone(), Term::bool(true)),
                false => {
                    let chunk = &sources[candidate.source].get(demand.resource.id).chunks[candidate.index];
                    (chunk.perm.clone(), perm.substitute(formals, &chunk.args), Term::all_same(formals, &chunk.args))
                }
            };
            let may_empty = demand.is_quantified || !candidate.is_quantified;
            let empties = may_empty && self.check_with(state, &held.le(&wanted), Effort::Split);
            let taken = if empties {
                held.clone()
            } else if suffices {
                wanted
            } else {
                held.min(&wanted)
            };
            divisions.push(Division { candidate, left: held.sub(&taken), taken: taken.clone() });
            if suffices {
                break;
            }
            amount = amount.sub(&if empties { at_member } else { at_member.min(&amount) });
            perm = perm.sub(&taken.only_if(&location));
        }
        divisions
    }

    /// Takes a little from each chunk that may overlap. How little depends on the location: one amount below all of
    /// infinitely many might not exist.
    fn divide_wildcard(
        &mut self,
        state: &mut State,
        env: &Env,
        demand: &Demand,
        sources: &[Heap],
        candidates: &[Candidate],
    ) -> Vec<Division> {
        let (formals, mut divisions, mut total) = (&demand.resource.formals, Vec::new(), Term::no_perm());
        for (position, &candidate) in candidates.iter().enumerate() {
            let at_member = demand.held(sources, candidate, &demand.args);
            let is_last = position + 1 == candidates.len();
            if !is_last && self.check(state, &demand.hypothesis.implies(&at_member.is_positive().not())) {
                continue;
            }
            let (held, wanted, variables) = match candidate.is_quantified {
                true => (demand.held(sources, candidate, formals), demand.perm.clone(), formals.as_slice()),
                false => {
                    let chunk = &sources[candidate.source].get(demand.resource.id).chunks[candidate.index];
                    (chunk.perm.clone(), demand.perm.substitute(formals, &chunk.args), &[][..])
                }
            };
            let little = self.fresh_wildcard(&[quantified_variables(env).as_slice(), variables].concat());
            let bounds = held.is_positive().implies(&little.lt(&held));
            state.path.add(Term::forall(variables, &[vec![little.clone()]], bounds), FactKind::Definition, 0);
            let taken = little.only_if(&wanted.is_positive().and(&held.is_positive()));
            divisions.push(Division { candidate, left: held.sub(&taken), taken });
            total = total.add(&at_member);
            if !is_last && self.check_with(state, &demand.is_met(&demand.amount, &total, true), Effort::Split) {
                break;
            }
        }
        divisions
    }

    fn settle(
        &mut self,
        state: &mut State,
        env: &Env,
        resource: &Resource,
        Division { candidate, taken, left }: Division,
    ) {
        if !candidate.is_quantified {
            return self.leave(state, env, resource, (candidate.source, candidate.index), left, taken);
        }
        let chunks = &mut state.source(candidate.source).get_mut(resource.id).quantified;
        let transferred = QuantifiedChunk { perm: taken, ..chunks[candidate.index].clone() };
        if candidate.source == 0 && left.is_zero() {
            chunks.remove(candidate.index);
        } else {
            chunks[candidate.index].perm = left;
        }
        if candidate.source > 0 {
            state.heap.get_mut(resource.id).quantified.push(transferred);
            self.note_transfer(state);
        }
    }
}

/// That `held` is positive wherever `wanted` is, in a form that is evident if their conditions are the same.
fn covers(wanted: &Term, held: &Term) -> Term {
    match (wanted.as_conditional_amount(), held.as_conditional_amount()) {
        (Some((condition, _)), Some((same, amount))) if condition == same => amount.is_positive(),
        _ => held.is_positive(),
    }
}
