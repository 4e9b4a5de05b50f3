//! What holds in a state though no proof is told: definitions to any depth, quantified facts at small indices, and that
//! no field is held more than once.

use germanium_ir::explanation::Cause;
use germanium_ir::{ExprKind, Name, Quantifier};
use indexmap::{IndexMap, IndexSet};

use super::confirm::{Theory, is_application, is_lookup};
use super::slice::Slice;
use crate::program::ResourceKind;
use crate::rules::Executor;
use crate::state::State;
use crate::term::{Op, Role, Sort, Symbol, Term};

/// Bounds on the functions that are unrolled, on the quantified facts, and on the applications that get values.
const FUNCTIONS: usize = 6;
const FACTS: usize = 12;
const APPLICATIONS: usize = 48;
/// Quantified facts are spelt out for the indices below this.
const INDICES: i32 = 4;

impl Executor<'_, '_> {
    /// For each recursive or opaque function that bears on the roots, a fact that lets it unroll to any depth.
    pub(super) fn unrollings(&self, state: &State, roots: &[Term]) -> Vec<(Name, Term)> {
        let (mut names, mut next) = (IndexSet::new(), 0);
        for term in roots.iter().chain(&Slice::with_branches(state, roots).claims) {
            term.walk(&mut |it| {
                if let Op::App(Symbol::Function(name, _)) = it.op() {
                    names.insert(name.clone());
                }
                true
            });
        }
        while let Some(name) = names.get_index(next).cloned() {
            self.context.functions.get(&name).function.body.iter().for_each(|body| {
                body.walk(&mut |it| {
                    if let ExprKind::App { function, .. } = it.kind() {
                        names.insert(function.clone());
                    }
                })
            });
            next += 1;
        }
        let unrolling = |name: Name| {
            let info = Some(self.context.functions.get(&name)).filter(|it| it.has_limited)?;
            let sorts = info.function.params.iter().map(|it| self.context.sort(&it.ty));
            let sorts = info.has_snapshot.then_some(Sort::Snapshot).into_iter().chain(sorts);
            let formals = Vec::from_iter(sorts.enumerate().map(|(index, sort)| Term::var("%argument", index, sort)));
            let sort = self.context.sort(&info.function.ty);
            let [limited, full] = [Role::Limited, Role::Full]
                .map(|role| Term::app(Symbol::Function(name.clone(), role), formals.clone(), sort.clone()));
            Some((name, Term::forall(&formals, &[vec![limited.clone()]], limited.equals(&full))))
        };
        names.into_iter().filter_map(unrolling).take(FUNCTIONS).collect()
    }

    /// A function from whose whole definition the goal follows. The state is one in which it is false.
    pub(super) fn settling_definition(&mut self, state: &State, goal: &Term) -> Option<Cause> {
        let unrollings = self.unrollings(state, std::slice::from_ref(goal));
        let mut unrolled = state.clone();
        let (name, _) = unrollings.into_iter().find(|(_, fact)| {
            unrolled.path.assume(fact.clone());
            self.is_absurd(&unrolled)
        })?;
        let info = self.context.functions.get(&name);
        (!self.is_absurd(state)).then_some(Cause::Definition {
            function: name,
            at: info.function.span,
            is_opaque: info.opaque,
        })
    }

    /// Assumes the first instances of the slice's facts about all numbers. Returns the applications and the lookups that
    /// those and the other facts have, each with the condition under which it means something.
    pub(super) fn ground(&mut self, state: &mut State, slice: &Slice, theory: &Theory) -> Vec<(Term, Term)> {
        let all = slice.claims.iter().map(|it| instances(it, &Term::bool(true))).filter(|it| !it.is_empty());
        let all = Vec::from_iter(all.take(FACTS).flatten());
        all.iter().for_each(|(guard, fact)| state.path.assume(guard.implies(fact)));
        let mut found = IndexMap::<Term, Term>::new();
        for (guard, fact) in slice.claims.iter().map(|it| (Term::bool(true), it.clone())).chain(all) {
            fact.walk(&mut |it| {
                let is_limited = matches!(it.op(), Op::App(Symbol::Function(_, Role::Limited)));
                let is_wanted = (theory.is_free(it) || *it.sort() == Sort::Int) && !is_limited;
                if (is_lookup(it) || is_application(it)) && is_wanted && !guard.is_false() {
                    found.entry(it.clone()).and_modify(|own| *own = own.or(&guard)).or_insert(guard.clone());
                }
                it.binder().is_none()
            });
        }
        found.into_iter().take(APPLICATIONS).collect()
    }

    /// Assumes that the permissions to each field of the object add up to no more than all of it.
    pub(super) fn assume_exclusive(&self, state: &mut State, object: &Term) {
        for (id, holding) in state.heap.iter().filter(|it| !it.1.quantified.is_empty() && !state.heap.unbounded) {
            let resource = self.context.resources.get(id);
            if resource.kind == ResourceKind::Field {
                state.path.assume(holding.total(resource, std::slice::from_ref(object)).le(&Term::full_perm()));
            }
        }
    }
}

/// Those of a fact about one or two numbers, each as a premise and a conclusion.
fn instances(fact: &Term, guard: &Term) -> Vec<(Term, Term)> {
    match (fact.op(), fact.args()) {
        (Op::Implies, [premise, body]) => instances(body, &guard.and(premise)),
        (Op::And, parts) => parts.iter().flat_map(|it| instances(it, guard)).collect(),
        (Op::Quantified { quantifier: Quantifier::Forall, .. }, _) => {
            let (variables, _, body) = fact.binder().expect("it is a quantifier");
            if variables.len() > 2 || variables.iter().any(|it| *it.sort() != Sort::Int) {
                return Vec::new();
            }
            let (premise, body) = match (body.op(), body.args()) {
                (Op::Implies, [premise, body]) => (guard.and(premise), body),
                _ => (guard.clone(), body),
            };
            let instance = |number: i32| {
                let indices = [number % INDICES, number / INDICES].map(Term::int);
                let at = |it: &Term| it.substitute(variables, &indices[..variables.len()]);
                (at(&premise), at(body))
            };
            (0..INDICES.pow(variables.len() as u32)).map(instance).collect()
        }
        _ => Vec::new(),
    }
}
