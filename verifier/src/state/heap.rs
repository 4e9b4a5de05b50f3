//! Symbolic heaps: for each resource, the chunks that hold permission to it.

use std::collections::BTreeMap;
use std::sync::{Arc, LazyLock};

use germanium_ir::Expr;

use crate::program::{Resource, ResourceId};
use crate::term::Term;

#[derive(Clone, Default)]
pub(crate) struct Heap {
    holdings: Arc<BTreeMap<ResourceId, Arc<Holding>>>,
    /// The shallowest scope in which all of these chunks exist.
    pub floor: u32,
    /// Amounts tell only zero from positive, as in a function, so they have no upper bound.
    pub unbounded: bool,
    /// For each resource, a term that is replaced whenever it may be written. Only gradual members have a use for them.
    pub versions: Option<Arc<[Term]>>,
}

#[derive(Clone, Default)]
pub(crate) struct Holding {
    pub chunks: Vec<Arc<Chunk>>,
    pub quantified: Vec<QuantifiedChunk>,
    /// The paper's optimistic heap: fields that are owned, but may overlap any other chunk.
    pub optimistic: Vec<Arc<Chunk>>,
}

/// Permission to one location, with its value or snapshot.
#[derive(Clone)]
pub(crate) struct Chunk {
    pub args: Vec<Term>,
    pub perm: Term,
    pub value: Term,
    /// The location over hidden locals, if an exclusion frame may have to name it.
    pub origin: Option<Expr>,
}

/// Permission to many locations.
#[derive(Clone)]
pub(crate) struct QuantifiedChunk {
    /// The amount, over the resource's formal arguments.
    pub perm: Term,
    /// The values, where the amount is positive.
    pub map: Term,
    /// The arrays, sets and so on that the locations were drawn from.
    pub anchors: Arc<[Term]>,
}

impl Heap {
    pub(crate) fn get(&self, resource: ResourceId) -> &Holding {
        static NOTHING: LazyLock<Holding> = LazyLock::new(Holding::default);
        self.holdings.get(&resource).map_or(&NOTHING, Arc::as_ref)
    }

    pub(crate) fn get_mut(&mut self, resource: ResourceId) -> &mut Holding {
        Arc::make_mut(Arc::make_mut(&mut self.holdings).entry(resource).or_default())
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = (ResourceId, &Holding)> {
        self.holdings.iter().map(|(&resource, holding)| (resource, &**holding))
    }

    /// Edits the holdings that `applies` picks.
    pub(crate) fn edit(&mut self, applies: impl Fn(ResourceId, &Holding) -> bool, mut edit: impl FnMut(&mut Holding)) {
        let picked: Vec<ResourceId> =
            self.iter().filter(|(id, holding)| applies(*id, holding)).map(|(id, _)| id).collect();
        picked.into_iter().for_each(|resource| edit(self.get_mut(resource)));
    }

    /// A heap of the same kind with no chunks.
    pub(crate) fn emptied(&self) -> Heap {
        Heap { holdings: Arc::default(), versions: None, ..*self }
    }

    /// The same state of the memory, with no chunk to describe it.
    pub(crate) fn forgotten(&self) -> Heap {
        Heap { versions: self.versions.clone(), ..self.emptied() }
    }

    /// Whether neither heap has changed since one was cloned from the other.
    pub(crate) fn is(&self, other: &Heap) -> bool {
        Arc::ptr_eq(&self.holdings, &other.holdings) && self.versions == other.versions
    }
}

impl Holding {
    /// The amount held of one location, summed over all possible aliases.
    pub(crate) fn total(&self, resource: &Resource, args: &[Term]) -> Term {
        let single = self.chunks.iter().map(|chunk| chunk.perm_at(args));
        Term::sum(single.chain(self.quantified.iter().map(|chunk| chunk.perm_at(resource, args))))
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.chunks.is_empty() && self.quantified.is_empty()
    }
}

impl Chunk {
    pub(crate) fn new(args: Vec<Term>, perm: Term, value: Term) -> Chunk {
        Chunk { args, perm, value, origin: None }
    }

    pub(crate) fn with_perm(&self, perm: Term) -> Chunk {
        Chunk { perm, ..self.clone() }
    }

    pub(crate) fn perm_at(&self, args: &[Term]) -> Term {
        self.perm.only_if(&Term::all_same(&self.args, args))
    }
}

impl QuantifiedChunk {
    pub(crate) fn perm_at(&self, resource: &Resource, args: &[Term]) -> Term {
        self.perm.substitute(&resource.formals, args)
    }
}
