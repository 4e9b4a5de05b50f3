use std::fmt;
use std::sync::Arc;

use germanium_ir::Name;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Sort {
    Bool,
    Int,
    Perm,
    Ref,
    Snapshot,
    Seq(Arc<Sort>),
    Set(Arc<Sort>),
    Multiset(Arc<Sort>),
    Map(Arc<Sort>, Arc<Sort>),
    /// With its type arguments in its name.
    Domain(Name),
    /// An SMT-LIB sort that a program names itself.
    Interpreted(Name),
    /// The values of a quantified chunk.
    ValueMap(Arc<MapShape>),
}

/// What a value map of one resource takes and gives.
#[derive(Debug, PartialEq, Eq, Hash)]
pub(crate) struct MapShape {
    pub resource: Name,
    pub keys: Vec<Sort>,
    pub value: Sort,
}

impl Sort {
    pub(crate) fn value_map(resource: Name, keys: Vec<Sort>, value: Sort) -> Sort {
        Sort::ValueMap(Arc::new(MapShape { resource, keys, value }))
    }

    pub(crate) fn is_collection(&self) -> bool {
        matches!(self, Sort::Seq(_) | Sort::Set(_) | Sort::Multiset(_) | Sort::Map(..))
    }

    /// What indexing gives.
    pub(crate) fn value(&self) -> &Sort {
        match self {
            Sort::Seq(value) | Sort::Map(_, value) => value,
            Sort::ValueMap(shape) => &shape.value,
            other => unreachable!("{other} is not indexed"),
        }
    }

    /// What membership takes.
    pub(crate) fn element(&self) -> &Sort {
        match self {
            Sort::Seq(element) | Sort::Set(element) | Sort::Multiset(element) | Sort::Map(element, _) => element,
            other => unreachable!("{other} has no elements"),
        }
    }
}

impl fmt::Display for Sort {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Sort::Bool => f.write_str("Bool"),
            Sort::Int => f.write_str("Int"),
            Sort::Perm => f.write_str("Real"),
            Sort::Ref => f.write_str("%Ref"),
            Sort::Snapshot => f.write_str("%Snapshot"),
            Sort::Seq(element) => write!(f, "%Seq<{element}>"),
            Sort::Set(element) => write!(f, "%Set<{element}>"),
            Sort::Multiset(element) => write!(f, "%Multiset<{element}>"),
            Sort::Map(key, value) => write!(f, "%Map<{key}~{value}>"),
            Sort::Domain(name) => write!(f, "{name}%"),
            Sort::Interpreted(text) => f.write_str(text),
            Sort::ValueMap(shape) => write!(f, "%Values<{}>", shape.resource),
        }
    }
}
