//! The values of locations that no chunk describes.
//!
//! A heap may have a *version* of each field: a term that is replaced whenever the field may be written, in any object.
//! So the version and the receiver determine the value. An optimistic read is a look-up by them, and an imprecise function
//! takes the versions of what it may read for its snapshot.

use germanium_ir::Stmt;

use super::Optimism;
use crate::program::{Contents, Resource, ResourceKind};
use crate::state::{Env, FactKind, State};
use crate::term::{Builtin, Sort, Symbol, Term};

impl Optimism<'_, '_, '_> {
    /// From now on the heap has versions.
    pub(crate) fn start_versions(&mut self, state: &mut State) {
        let first = self.prover.fresh("version", &[], Sort::Int);
        state.heap.versions = Some(self.context.resources.iter().map(|_| first.clone()).collect());
    }

    /// Gives new versions to all that the statement may write.
    pub(crate) fn outdate(&mut self, state: &mut State, stmt: &Stmt) {
        let Some(versions) = state.heap.versions.clone() else { return };
        let (written, next) = (self.context.written_by(stmt), self.prover.fresh("version", &[], Sort::Int));
        let both = self.context.resources.iter().zip(versions.iter());
        state.heap.versions =
            Some(both.map(|(it, own)| if written.has(it.id) { &next } else { own }.clone()).collect());
    }

    /// The same for a field write, which leaves the other objects as they were.
    pub(crate) fn outdate_one(&mut self, state: &mut State, stmt: &Stmt, field: &Resource, receiver: &[Term]) {
        let before = self.values(state, field);
        self.outdate(state, stmt);
        if let (Some(before), Some(after)) = (before, self.values(state, field)) {
            let [before, after] = [before, after].map(|map| map.apply(Builtin::Index, &field.formals));
            let kept = Term::all_same(&field.formals, receiver).or(&after.equals(&before));
            state.path.assume(Term::forall(&field.formals, &[vec![after]], kept));
        }
    }

    /// The map from each location of the resource to its current value, if the heap has versions.
    pub(super) fn values(&self, state: &State, resource: &Resource) -> Option<Term> {
        state.heap.versions.as_ref()?;
        let versions = self.versions(state, &self.context.contents_of(resource))?;
        Some(Term::app(Symbol::Domain(format!("%{}", resource.name).into()), versions, resource.map.clone()))
    }

    fn versions(&self, state: &State, contents: &Contents) -> Option<Vec<Term>> {
        let both = self.context.resources.iter().zip(state.heap.versions.as_ref()?.iter());
        Some(both.filter(|(it, _)| contents.has(it.id)).map(|(_, version)| version.clone()).collect())
    }

    /// The same map, related to the chunks of the resource.
    pub(super) fn known_values(&mut self, state: &mut State, resource: &Resource) -> Option<Term> {
        let (values, heap) = (self.values(state, resource)?, state.heap.clone());
        let holding = heap.get(resource.id);
        for chunk in holding.chunks.iter().chain(&holding.optimistic) {
            let agrees = values.apply(Builtin::Index, &chunk.args).equals(&chunk.value);
            state.path.assume(chunk.perm.is_positive().implies(&agrees));
        }
        for chunk in &holding.quantified {
            let [current, own] = [&values, &chunk.map].map(|map| map.apply(Builtin::Index, &resource.formals));
            let agrees = chunk.perm.is_positive().implies(&current.equals(&own));
            state.path.assume(Term::forall(&resource.formals, &[vec![current], vec![own]], agrees));
        }
        Some(values)
    }

    /// Lets the definition of an imprecise function say which location it has read.
    pub(crate) fn define_read(&mut self, state: &mut State, resource: &Resource, args: &[Term], value: &Term) {
        if let Some(values) = self.values(state, resource) {
            let agrees = values.apply(Builtin::Index, args).equals(value);
            state.path.add(agrees, FactKind::Definition, state.path.depth);
        }
    }

    /// The snapshot of an application of an imprecise function that may read these contents.
    pub(crate) fn snapshot(&mut self, state: &mut State, env: &Env, contents: &Contents) -> Term {
        let Some(versions) = self.versions(state, contents) else {
            return self.prover.fresh("snapshot", &env.bound, Sort::Snapshot);
        };
        let (resources, heap) = (&self.context.resources, state.heap.clone());
        for resource in heap.iter().map(|(id, _)| resources.get(id)) {
            if contents.has(resource.id) || resource.kind == ResourceKind::Predicate {
                self.known_values(state, resource);
            }
        }
        Term::combine(versions.iter().map(Term::wrap).collect())
    }

    /// The reverse, for the function's own verification.
    pub(crate) fn open_snapshot(&mut self, state: &mut State, contents: &Contents, snapshot: &Term) {
        let mut left = self.context.resources.iter().filter(|it| contents.has(it.id)).count();
        let mut rest = snapshot.clone();
        let mut define = |shape: Term| state.path.add(shape, FactKind::Definition, 0);
        let version = |resource: &Resource| {
            if !contents.has(resource.id) {
                return Term::int(0);
            }
            left -= 1;
            let (own, later, shape) =
                if left > 0 { rest.split() } else { (rest.clone(), Term::unit(), Term::bool(true)) };
            let (version, holds_one) = own.unwrap_as(&Sort::Int);
            define(shape.and(&holds_one));
            rest = later;
            version
        };
        state.heap.versions = Some(self.context.resources.iter().map(version).collect());
    }
}
