//! The names that a place in a member has for values, instances and permissions.

use germanium_ir::analysis::Member;
use germanium_ir::explanation::NAMELESS;
use germanium_ir::{Expr, ExprKind, Local, Method, Name, Span, StmtKind, Type};
use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::history::exprs_of;
use super::probe::Instance;
use super::spell::in_old;
use super::{Formula, Scene};
use crate::program::ResourceKind;
use crate::rules::Executor;
use crate::state::{Facts, Heap, State, Store};
use crate::term::{Builtin, Op, Sort, Term};

/// A bound on the variables and fields that are known by name.
const MOST: usize = 200;

pub(super) struct Names {
    /// Its store has the variables in scope, and no others.
    pub state: State,
    /// The variables, then the fields that can be reached from them, then their old values.
    pub seeds: Vec<(Expr, Term)>,
    /// A front end's temporaries for the results of calls, which it shows as those calls.
    pub results: Vec<(Expr, Term)>,
    /// The variables for what each region of C0's memory holds now. They are never shown.
    regions: Vec<(Expr, Term)>,
    /// The terms that are known to be equal, by their representative.
    classes: FxHashMap<Term, Vec<Term>>,
}

impl Names {
    pub(super) fn seed(&self, term: &Term) -> Option<&Expr> {
        self.seeds.iter().chain(&self.results).chain(&self.regions).find(|(_, value)| value == term).map(|it| &it.0)
    }

    pub(super) fn equal_to(&self, term: &Term) -> &[Term] {
        self.classes.get(self.state.path.representative(term)).map_or(&[], Vec::as_slice)
    }

    pub(super) fn can_write(&self, expr: &Expr) -> bool {
        expr.free_vars().keys().all(|it| self.state.store.contains_key(it))
    }

    /// Has the variables of this expression come first.
    pub(super) fn prefer(&mut self, expr: &Expr) {
        let wanted = expr.free_vars();
        self.seeds.sort_by_key(|(it, _)| !matches!(it.kind(), ExprKind::Var(name) if wanted.contains_key(name)));
    }
}

impl Executor<'_, '_> {
    /// In the scope of the failure, where the variables of its quantifiers count too.
    pub(super) fn names_at(&self, scene: &Scene, state: &State) -> Names {
        let mut scope = self.scope(self.moments(&scene.state).next().map(|it| &it.place));
        let mut state = state.clone();
        for variable in &scene.env.bound {
            if let Op::Var(name, _) = variable.op()
                && !name.starts_with('%')
                && scope.iter().all(|it| it.name != *name)
            {
                scope.push(Local::new(name.clone(), type_of(variable.sort()), Span::NONE));
                state.store.insert(name.clone(), variable.clone());
            }
        }
        let mut names = self.names(&state, scope);
        scene.failure.reason.subject().inspect(|it| names.prefer(&it.substitute(&scene.env.site.arguments)));
        names
    }

    pub(super) fn names(&self, state: &State, mut scope: Vec<Local>) -> Names {
        // A front end's `x$1` is a later `x`, and its `$t1$f` has no name in the source.
        let all = scope.clone();
        let region = |it: &Local| it.name.splitn(3, '$').nth(2).filter(|_| it.ty.is_memory()).map(str::to_owned);
        let latest = IndexMap::<_, _>::from_iter(all.iter().filter_map(|it| Some((region(it)?, it))));
        scope.retain(|it| !all.iter().any(|other| other.name.strip_prefix(&*it.name).is_some_and(is_copy_suffix)));
        scope.retain(|it| !is_generated(&it.name));
        scope.sort_by_key(|it| it.name.starts_with('$'));
        let value = |it: &Local| state.store.get(&it.name).filter(|term| *term.sort() == self.context.sort(&it.ty));
        let seed = |it: &Local| Some((Expr::var(it, Span::NONE), value(it)?.clone()));
        let mut seeds = Vec::from_iter(scope.iter().filter_map(seed));
        let results = self.call_results().into_iter().filter_map(seed).collect();
        let regions = latest.values().filter_map(|it| seed(it)).collect();
        let store: Store = scope
            .iter()
            .chain(latest.into_values())
            .filter_map(|it| Some((it.name.clone(), value(it)?.clone())))
            .collect();
        let variables = seeds.clone();
        self.add_fields(state, &state.heap, &mut seeds);
        if !state.heap.is(&state.old) {
            let mut old = variables.clone();
            self.add_fields(state, &state.old, &mut old);
            seeds.extend(old.split_off(variables.len()).into_iter().map(|(it, term)| (in_old(&it), term)));
        }
        let mut classes: FxHashMap<Term, Vec<Term>> = FxHashMap::default();
        for fact in state.path.facts.since(&Facts::default()) {
            for side in fact.term.args().iter().filter(|_| *fact.term.op() == Op::Eq || fact.term.is(Builtin::Same)) {
                classes.entry(state.path.representative(side).clone()).or_default().push(side.clone());
            }
        }
        Names { state: State { store, ..state.clone() }, seeds, results, regions, classes }
    }

    fn call_results(&self) -> Vec<&Local> {
        let mut found = Vec::new();
        if let Member::Method(Method { body: Some(body), .. }) = self.witness().member {
            body.walk(&mut |it| match &it.kind {
                StmtKind::Call { targets, method, .. } if !method.starts_with('$') => found.extend(targets),
                _ => {}
            });
        }
        found.retain(|it| is_generated(&it.name));
        found
    }

    fn add_fields(&self, state: &State, heap: &Heap, found: &mut Vec<(Expr, Term)>) {
        let mut next = 0;
        while let Some((expr, term)) = found.get(next).cloned().filter(|_| found.len() < MOST) {
            let is_it = |other: &Term| state.path.representative(other) == state.path.representative(&term);
            let is_new = !found[..next].iter().any(|it| is_it(&it.1));
            for (id, holding) in heap.iter().filter(|_| is_new) {
                let resource = self.context.resources.get(id);
                let mut chunks = holding.chunks.iter().chain(&holding.optimistic);
                if let Some(chunk) = chunks.find(|it| resource.kind == ResourceKind::Field && is_it(&it.args[0])) {
                    found.push((self.field(expr.clone(), &resource.name), chunk.value.clone()));
                }
            }
            next += 1;
        }
    }

    pub(super) fn field(&self, receiver: Expr, name: &Name) -> Expr {
        node(ExprKind::Field(receiver, name.clone()), self.context.members.fields[&**name].ty.clone())
    }

    /// Also asks the solver for an alias, and has a name for what has none.
    pub(super) fn name_argument(&mut self, names: &Names, term: &Term) -> Expr {
        let rivals = names.seeds.iter().filter(|it| it.1.sort() == term.sort()).take(16);
        let name = self.name_term(names, term);
        let name =
            name.or_else(|| Some(rivals.into_iter().find(|it| self.check(&names.state, &it.1.same(term)))?.0.clone()));
        name.unwrap_or_else(|| node(ExprKind::Var(NAMELESS.into()), type_of(term.sort())))
    }

    pub(super) fn name_amount(&mut self, names: &Names, amount: &Term) -> Option<Expr> {
        if amount.contains(&Term::is_wildcard) {
            return Some(node(ExprKind::Wildcard, Type::Perm));
        }
        self.name_term(names, amount)
    }

    /// A sum over possible aliases as one of its literals, if it is equal to that.
    pub(super) fn plain_amount(&mut self, state: &State, amount: &Term) -> Term {
        let mut literals = Vec::new();
        amount.walk(&mut |it| {
            literals.extend(matches!(it.op(), Op::Perm(_)).then_some(it));
            true
        });
        literals.into_iter().find(|it| self.is_sure(state, &amount.equals(it))).unwrap_or(amount).clone()
    }

    /// The location alone. Where the member writes that very instance, it is in the member's words.
    pub(super) fn name_instance(&mut self, names: &Names, instance: &Instance) -> Expr {
        let resource = self.context.resources.get(instance.resource);
        if resource.kind == ResourceKind::Predicate {
            let mut written = self.written_instances(&names.state, resource.id);
            let is_preferred = |it: &Expr| it.free_vars().keys().all(|name| !name.starts_with('$'));
            written.retain(|(it, args)| is_preferred(it) && names.state.path.knows_equal(args, &instance.args));
            let plainly = node(ExprKind::Predicate(resource.name.clone(), self.name_all(names, instance)), Type::Bool);
            return written.iter().find(|it| it.0 == plainly).or(written.first()).map_or(plainly, |it| it.0.clone());
        }
        let mut args = self.name_all(names, instance);
        if resource.kind == ResourceKind::Field {
            return self.field(args.remove(0), &resource.name);
        }
        let mut wand = None;
        for expr in exprs_of(self.witness().member).into_iter().chain(self.context.program.exprs()) {
            expr.walk(&mut |it| {
                let located = self.context.resources.locate(it).filter(|(own, _)| own.id == resource.id);
                wand = wand.or(located.map(|(_, written)| (it, written)));
            });
        }
        let (wand, written) = wand.expect("each shape is that of a wand in the program");
        wand.replace(&mut |it| written.iter().position(|arg| arg.address() == it.address()).map(|at| args[at].clone()))
    }

    fn name_all(&mut self, names: &Names, instance: &Instance) -> Vec<Expr> {
        instance.args.iter().map(|it| self.name_argument(names, it)).collect()
    }

    /// As an assertion, with its amount.
    pub(super) fn name_permission(&mut self, names: &Names, instance: &Instance) -> Expr {
        let location = self.name_instance(names, instance);
        if matches!(location.kind(), ExprKind::Wand(..)) {
            return location;
        }
        let amount = self.plain_amount(&names.state, &instance.amount);
        let amount =
            self.name_amount(names, &amount).unwrap_or_else(|| node(ExprKind::Var(NAMELESS.into()), Type::Perm));
        node(ExprKind::Acc(location, amount), Type::Bool)
    }

    /// The formula over the variables in scope.
    pub(super) fn restate(&mut self, names: &Names, formula: &Formula) -> Expr {
        let mut bindings = Vec::new();
        for name in formula.expr.free_vars().into_keys() {
            let value = formula.store.get(&name).filter(|&value| names.state.store.get(&name) != Some(value));
            bindings.extend(value.map(|value| (name, self.name_argument(names, value))));
        }
        formula.expr.substitute(&bindings)
    }
}

pub(super) fn node(kind: ExprKind, ty: Type) -> Expr {
    Expr::new(kind, ty, Span::NONE)
}

/// The name of a domain or of its function, without type arguments.
pub(super) fn generic(name: &str) -> &str {
    name.split_once('[').map_or(name, |it| it.0)
}

fn is_generated(name: &str) -> bool {
    name.strip_prefix('$').is_some_and(|rest| rest.contains('$'))
}

fn is_copy_suffix(suffix: &str) -> bool {
    suffix.strip_prefix('$').is_some_and(|number| number.parse::<u32>().is_ok())
}

/// A generic domain keeps its arguments in its name, which gives the same sort again.
pub(super) fn type_of(sort: &Sort) -> Type {
    let inner = |sort: &Sort| type_of(sort).into();
    match sort {
        Sort::Bool => Type::Bool,
        Sort::Int => Type::Int,
        Sort::Perm => Type::Perm,
        Sort::Ref => Type::Ref,
        Sort::Seq(element) => Type::Seq(inner(element)),
        Sort::Set(element) => Type::Set(inner(element)),
        Sort::Multiset(element) => Type::Multiset(inner(element)),
        Sort::Map(key, value) => Type::Map(inner(key), inner(value)),
        Sort::Domain(name) | Sort::Interpreted(name) => Type::Domain(name.clone(), [].into()),
        Sort::Snapshot | Sort::ValueMap(_) => Type::Domain(sort.to_string().into(), [].into()),
    }
}
