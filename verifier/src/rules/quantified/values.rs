//! Value maps: the summary of a heap's chunks, and the snapshot of a quantified permission.

use germanium_ir::Expr;

use crate::program::{Resource, ResourceKind};
use crate::rules::Executor;
use crate::state::{Env, State};
use crate::term::{Builtin, Term};

impl Executor<'_, '_> {
    /// A map that agrees with each chunk of the resource wherever that chunk's amount is positive.
    pub(crate) fn summary(&mut self, state: &mut State, env: &Env, resource: &Resource) -> Term {
        let heap = state.heap.clone();
        let (holding, formals) = (heap.get(resource.id), &resource.formals);
        if let ([], [only]) = (holding.chunks.as_slice(), holding.quantified.as_slice()) {
            return only.map.clone();
        }
        let single = holding.chunks.iter().flat_map(|chunk| chunk.args.iter().chain([&chunk.perm, &chunk.value]));
        let key =
            single.chain(holding.quantified.iter().flat_map(|chunk| [&chunk.perm, &chunk.map])).cloned().collect();
        let summary = self.determined(env, "summary", key, &[], resource.map.clone());

        // Two instances of a wand need not agree, so a chunk decides the value only where it is the only one.
        let decides = |perm: &Term, args: &[Term]| match resource.kind {
            ResourceKind::Wand => perm.is_positive().and(&holding.total(resource, args).le(perm)),
            _ => perm.is_positive(),
        };
        for chunk in &holding.chunks {
            let agrees = summary.apply(Builtin::Index, &chunk.args).equals(&chunk.value);
            self.define(state, env, decides(&chunk.perm, &chunk.args).implies(&agrees), heap.floor);
        }
        for chunk in &holding.quantified {
            let [whole, part] = [&summary, &chunk.map].map(|map| map.apply(Builtin::Index, formals));
            let mut agrees = decides(&chunk.perm, formals).implies(&whole.equals(&part));
            if resource.is_trigger {
                // A trigger on one map must fire for a lookup in the other, before the amount is known to be positive.
                agrees = Term::all([agrees, whole.mention(), part.mention()]);
            }
            self.define(state, env, Term::forall(formals, &[vec![whole], vec![part]], agrees), heap.floor);
        }
        summary
    }

    /// Lets the quantifiers that have a location of this resource as a trigger fire for this one.
    pub(crate) fn mention_location(&mut self, state: &mut State, env: &Env, resource: &Resource, args: &[Term]) {
        if resource.is_trigger {
            let lookup = self.summary(state, env, resource).apply(Builtin::Index, args);
            state.path.assume(lookup.mention());
        }
    }

    /// A map of exactly the locations that `covers` holds of, with their current values.
    pub(super) fn snapshot_map(
        &mut self,
        state: &mut State,
        env: &Env,
        resource: &Resource,
        site: &Expr,
        covers: &Term,
    ) -> Term {
        let is_exact = |perm: &Term| match perm.as_conditional_amount() {
            Some((condition, amount)) => condition == covers && state.path.knows(&amount.is_positive()),
            None => covers.is_true() && state.path.knows(&perm.is_positive()),
        };
        let exact = state
            .heap
            .get(resource.id)
            .quantified
            .iter()
            .find(|chunk| is_exact(&chunk.perm))
            .map(|chunk| chunk.map.clone());
        let source = exact.unwrap_or_else(|| self.summary(state, env, resource));
        let (map, floor) = if state.path.knows(&coverage(resource, &source, covers)) {
            (source, state.path.depth)
        } else {
            let map = self.determined(env, "snapshot", vec![source.clone(), covers.clone()], &[], resource.map.clone());
            let [own, original] = [&map, &source].map(|map| map.apply(Builtin::Index, &resource.formals));
            let agrees = covers.implies(&own.equals(&original));
            self.define(state, env, Term::forall(&resource.formals, &[vec![own], vec![original]], agrees), 0);
            (map, 0)
        };
        self.define(state, env, self.snapshot_facts(resource, site, &map, covers), floor);
        map
    }

    /// What makes `map` comparable with the other snapshots of the quantified permission `site`.
    pub(super) fn snapshot_facts(&self, resource: &Resource, site: &Expr, map: &Term, covers: &Term) -> Term {
        coverage(resource, map, covers)
            .and(&map.apply(Builtin::SnapshotOf, &[Term::int(self.context.resources.site(site))]))
    }
}

fn coverage(resource: &Resource, map: &Term, covers: &Term) -> Term {
    let covered = map.apply(Builtin::Covers, &resource.formals);
    Term::forall(&resource.formals, &[vec![covered.clone()]], covered.equals(covers))
}
