//! Axioms, and those of our own theories: snapshots, collections and value maps.

mod template;

use std::sync::{Arc, LazyLock, Mutex};

use rustc_hash::FxHashMap;

use crate::term::{Builtin, Op, Signature, Sort, Symbol, Term};

/// A fact that holds on every path. The solver gets it only once it could fire.
#[derive(Clone, Debug)]
pub(crate) struct Axiom {
    pub term: Term,
    /// The functions in each trigger. With no trigger at all, the axiom is always needed.
    pub awaits: Vec<Vec<Signature>>,
}

pub(crate) type Axioms = Arc<[Axiom]>;

impl Axiom {
    pub(crate) fn new(term: Term) -> Axiom {
        let universal = matches!(term.op(), Op::Quantified { quantifier: germanium_ir::Quantifier::Forall, .. });
        let triggers = term.binder().filter(|_| universal).map_or(&[][..], |(_, triggers, _)| triggers);
        Axiom { awaits: triggers.iter().map(|trigger| signatures(trigger.args())).collect(), term }
    }

    /// Without variables, the triggers still say when the axiom is needed.
    pub(crate) fn triggered(variables: &[Term], triggers: &[Vec<Term>], body: Term) -> Axiom {
        Axiom {
            term: Term::forall(variables, triggers, body),
            awaits: triggers.iter().map(|it| signatures(it)).collect(),
        }
    }

    pub(crate) fn await_also(&mut self, signature: Signature) {
        self.awaits.iter_mut().for_each(|functions| functions.push(signature.clone()));
    }
}

fn signatures(terms: &[Term]) -> Vec<Signature> {
    let mut found = Vec::new();
    for term in terms {
        term.walk(&mut |part| {
            found.extend(part.signature());
            true
        });
    }
    found
}

/// The axioms of a collection sort.
pub(crate) fn of_collection(sort: &Sort) -> Axioms {
    /// A server sees ever new sorts, so the cache is emptied when it is this full.
    const CACHED: usize = 256;
    static CACHE: LazyLock<Mutex<FxHashMap<Sort, Axioms>>> = LazyLock::new(Mutex::default);
    let mut cache = CACHE.lock().unwrap_or_else(std::sync::PoisonError::into_inner);
    if cache.len() > CACHED {
        cache.clear();
    }
    let texts: &[&str] = match sort {
        Sort::Seq(element) if **element == Sort::Int => &[include_str!("seq.axioms"), include_str!("range.axioms")],
        Sort::Seq(_) => &[include_str!("seq.axioms")],
        Sort::Set(_) => &[include_str!("set.axioms")],
        Sort::Multiset(_) => &[include_str!("multiset.axioms")],
        Sort::Map(..) => &[include_str!("map.axioms")],
        _ => &[],
    };
    let build = || texts.iter().flat_map(|text| template::instantiate(text, sort)).collect();
    cache.entry(sort.clone()).or_insert_with(build).clone()
}

/// The axioms of a wildcard, of the twin of a relation, or of a function of snapshots or value maps.
pub(crate) fn of_builtin(signature: &Signature) -> Option<Axiom> {
    let var = |name: &str, sort: &Sort| Term::var(name, 0, sort.clone());
    let args = Vec::from_iter(signature.domain.iter().enumerate().map(|(at, sort)| Term::var("x", at, sort.clone())));
    match &signature.symbol {
        Symbol::Builtin(Builtin::Combine) => {
            let parts = [var("a", &Sort::Snapshot), var("b", &Sort::Snapshot)];
            let pair = Term::builtin(Builtin::Combine, parts.clone());
            let projections = [pair.apply(Builtin::First, &[]), pair.apply(Builtin::Second, &[])];
            Some(Axiom::triggered(&parts, &[vec![pair]], Term::all_same(&projections, &parts)))
        }
        Symbol::Builtin(Builtin::Wrap) => {
            let value = var("x", &signature.domain[0]);
            let wrapped = value.apply(Builtin::Wrap, &[]);
            let unwrapped = Term::app(Symbol::Builtin(Builtin::Unwrap), [wrapped.clone()], value.sort().clone());
            Some(Axiom::triggered(std::slice::from_ref(&value), &[vec![wrapped]], unwrapped.equals(&value)))
        }
        Symbol::True(relation) => {
            let [atom, twin] =
                [&**relation, &signature.symbol].map(|it| Term::app(it.clone(), args.clone(), Sort::Bool));
            let body = atom.implies(&twin);
            Some(Axiom::new(Term::quantified(germanium_ir::Quantifier::Forall, &args, &[vec![atom]], body, 0)))
        }
        Symbol::Wildcard { .. } => {
            let wildcard = Term::app(signature.symbol.clone(), args.clone(), Sort::Perm);
            // `is_positive` would be simplified to `true`, which this axiom is the warrant for.
            let positive = wildcard.le(&Term::no_perm()).not();
            Some(Axiom::triggered(&args, &[vec![wildcard]], positive))
        }
        Symbol::Builtin(Builtin::SnapshotOf) => Some(extensionality(&signature.domain[0])),
        _ => None,
    }
}

/// Two snapshots of one quantified permission are equal if they cover the same locations with the same values.
fn extensionality(sort: &Sort) -> Axiom {
    let Sort::ValueMap(shape) = sort else { unreachable!("{sort} is no snapshot of a quantified permission") };
    let (a, b) = (Term::var("a", 0, sort.clone()), Term::var("b", 0, sort.clone()));
    let site = [Term::var("site", 0, Sort::Int)];
    let keys: Vec<Term> =
        shape.keys.iter().enumerate().map(|(index, key)| Term::var("key", index, key.clone())).collect();
    let covers = |map: &Term| map.apply(Builtin::Covers, &keys);
    let same_value = a.apply(Builtin::Index, &keys).same(&b.apply(Builtin::Index, &keys));
    let agree = covers(&a).equals(&covers(&b)).and(&covers(&a).implies(&same_value));
    let differ = Term::quantified(germanium_ir::Quantifier::Exists, &keys, &[], agree.not(), 1);
    let trigger = vec![a.apply(Builtin::SnapshotOf, &site), b.apply(Builtin::SnapshotOf, &site)];
    Axiom::triggered(&[a.clone(), b.clone(), site[0].clone()], &[trigger], a.equals(&b).or(&differ))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_trigger_of_every_collection_is_one_that_the_solver_takes() {
        let int = Arc::new(Sort::Int);
        let sorts = [
            Sort::Seq(int.clone()),
            Sort::Set(int.clone()),
            Sort::Multiset(int.clone()),
            Sort::Map(int, Sort::Ref.into()),
        ];
        for axiom in sorts.iter().flat_map(|sort| of_collection(sort).to_vec()) {
            assert!(!axiom.awaits.is_empty());
            if let Some((_, triggers, _)) = axiom.term.binder() {
                assert_eq!(triggers.len(), axiom.awaits.len(), "{:?}", axiom.term);
            }
        }
    }
}
