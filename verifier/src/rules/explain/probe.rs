//! Trying things on a copy of a state: evaluating, unfolding and folding.

use germanium_ir::analysis::Member;
use germanium_ir::failure::{Error, Reason};
use germanium_ir::{Expr, ExprKind, Name, Span, StmtId, Type};
use indexmap::IndexSet;

use super::Need;
use super::history::exprs_of;
use crate::program::{ResourceId, ResourceKind};
use crate::rules::{Executor, Forked, Stop};
use crate::solver::Effort;
use crate::state::{Env, Heap, Site, State, Store};
use crate::term::Term;

/// How many instances one search unfolds at most, and how deep.
const OPENINGS: usize = 24;
const DEPTH: usize = 3;

/// Of a predicate or a wand.
#[derive(Clone, PartialEq)]
pub(super) struct Instance {
    pub resource: ResourceId,
    pub args: Vec<Term>,
    pub amount: Term,
}

/// The way to a permission: instances that are each in the one before, with the states that hold them.
#[derive(Clone)]
pub(super) struct Nesting {
    pub chain: Vec<(Instance, State)>,
    /// Otherwise it is there only under a condition of some body.
    pub is_certain: bool,
}

impl State {
    /// This state outside any scope, with all that it could take in its heap.
    pub(super) fn for_probing(&self) -> State {
        let mut state = State { consumption: None, package: None, imprecise: false, splits: 0, ..self.clone() };
        for heap in std::mem::take(&mut state.reserve) {
            for (id, holding) in heap.iter() {
                let own = state.heap.get_mut(id);
                own.chunks.extend(holding.chunks.iter().filter(|it| !it.perm.is_zero()).cloned());
                own.quantified.extend(holding.quantified.iter().filter(|it| !it.perm.is_zero()).cloned());
            }
        }
        (state.path.depth, state.heap.floor, state.recording) = (0, 0, Default::default());
        state
    }

    /// An earlier state of this path, with what is known now.
    pub(super) fn recalling(&self, earlier: &State) -> State {
        State { path: self.path.clone(), ..earlier.for_probing() }
    }

    pub(super) fn probing_env(&self, store: Store) -> Env {
        Env { read_only: self.heap.unbounded, ..Env::new(store, Site::new(Error::Assert, Span::NONE)) }
    }
}

impl Executor<'_, '_> {
    /// Runs rules without a trace in the findings. A failure gets one quick attempt, and paths are joined.
    pub(super) fn probe<T>(&mut self, rules: impl FnOnce(&mut Self) -> T) -> T {
        let was_probing = std::mem::replace(&mut self.witness_mut().is_probing, true);
        let was_speculating = std::mem::replace(&mut self.speculating, true);
        let found = (self.findings.failures.len(), self.findings.diagnostics.len(), self.recorder.checkpoint());
        let replay = std::mem::take(&mut self.replay);
        let outcome = rules(self);
        self.replay = replay;
        self.findings.failures.truncate(found.0);
        self.findings.diagnostics.truncate(found.1);
        self.recorder.roll_back(found.2);
        (self.witness_mut().is_probing, self.speculating) = (was_probing, was_speculating);
        outcome
    }

    /// The feasible successors of a rule, kept apart.
    pub(super) fn cases(&mut self, rule: impl FnOnce(&mut Self) -> Forked<()>) -> Option<Vec<State>> {
        let paths = self.probe(|this| {
            this.speculating = false;
            rule(this)
        });
        let paths = paths.unwrap_or_else(|stop| vec![Err(stop)]).into_iter();
        paths.filter(|it| !matches!(it, Err(Stop::Infeasible))).map(|it| Some(it.ok()?.0)).collect()
    }

    pub(super) fn is_sure(&mut self, state: &State, claim: &Term) -> bool {
        self.check_with(state, claim, Effort::Split)
    }

    pub(super) fn is_absurd(&mut self, state: &State) -> bool {
        state.path.is_false() || self.solver.proves(&state.path.facts, &Term::bool(false), Effort::Split)
    }

    /// Nothing, unless the expression is well-defined.
    pub(super) fn value_of(&mut self, state: &mut State, env: &Env, expr: &Expr) -> Option<Term> {
        let mut copy = state.clone();
        let value = self.probe(|this| this.eval(&mut copy, env, expr)).ok()?;
        *state = copy;
        Some(value)
    }

    pub(super) fn amount_in(&self, heap: &Heap, need: &Need) -> Term {
        let holding = heap.get(need.resource);
        let optimistic = holding.optimistic.iter().map(|chunk| chunk.perm_at(&need.args));
        Term::sum(optimistic.chain([holding.total(self.context.resources.get(need.resource), &need.args)]))
    }

    /// Whether `state` has more of what is needed than `other` has.
    pub(super) fn has_more(&mut self, state: &State, other: &Heap, need: &Need) -> bool {
        self.has_more_with(state, other, need, Effort::Split)
    }

    fn has_more_with(&mut self, state: &State, other: &Heap, need: &Need, effort: Effort) -> bool {
        let (more, less) = (self.amount_in(&state.heap, need), self.amount_in(other, need));
        more != less && self.check_with(state, &less.lt(&more), effort)
    }

    /// `acc(P(params), amount)`, with an environment in which that is the instance.
    fn written(&self, state: &State, instance: &Instance) -> Option<(Expr, Env)> {
        let name = &self.context.resources.get(instance.resource).name;
        let predicate = self.context.members.predicates.get(&**name).filter(|it| it.body.is_some())?;
        let amount = Name::from("%amount");
        let params = predicate.params.iter().map(|it| it.name.clone()).zip(instance.args.iter().cloned());
        let env = state.probing_env(params.chain([(amount.clone(), instance.amount.clone())]).collect());
        let args = predicate.params.iter().map(|it| Expr::var(it, Span::NONE)).collect();
        let location = Expr::new(ExprKind::Predicate(name.clone(), args), Type::Bool, Span::NONE);
        let kind = ExprKind::Acc(location, Expr::new(ExprKind::Var(amount), Type::Perm, Span::NONE));
        Some((Expr::new(kind, Type::Bool, Span::NONE), env))
    }

    /// A state for each case of the body; nothing if the instance cannot be unfolded.
    pub(super) fn try_unfold(&mut self, state: &State, instance: &Instance) -> Option<Vec<State>> {
        let (acc, env) = self.written(state, instance)?;
        let held =
            state.heap.get(instance.resource).total(self.context.resources.get(instance.resource), &instance.args);
        self.is_sure(state, &instance.amount.is_positive().and(&instance.amount.le(&held))).then_some(())?;
        self.cases(|this| this.exec_unfold(state.clone(), &env, StmtId(0), &acc))
    }

    /// The states after folding, or else what is in the way. Only a method folds.
    pub(super) fn try_fold(&mut self, state: &State, instance: &Instance) -> Result<Vec<State>, Option<Reason>> {
        let is_method = matches!(self.witness().member, Member::Method(_));
        let (acc, env) = self.written(state, instance).filter(|_| is_method).ok_or(None)?;
        let paths = self.probe(|this| this.exec_fold(state.clone(), &env, StmtId(0), &acc));
        let paths = paths.unwrap_or_else(|stop| vec![Err(stop)]).into_iter();
        let outcome = |path| match path {
            Ok((state, ())) => Some(Ok(state)),
            Err(Stop::Infeasible) => None,
            Err(Stop::Failed(failed)) => Some(Err(Some(failed.failure.reason))),
            Err(_) => Some(Err(None)),
        };
        paths.filter_map(outcome).collect()
    }

    /// The resource itself, and all that its body may hold, however deep.
    pub(super) fn contents(&self, resource: ResourceId) -> IndexSet<ResourceId> {
        let (mut found, mut next) = (IndexSet::from([resource]), 0);
        while let Some(&id) = found.get_index(next) {
            let predicate = self.context.members.predicates.get(&*self.context.resources.get(id).name);
            found.extend(predicate.iter().flat_map(|it| &it.body).flat_map(|body| self.resources_in(body)));
            next += 1;
        }
        found
    }

    /// Those that the formula asserts permission to.
    pub(super) fn resources_in(&self, formula: &Expr) -> Vec<ResourceId> {
        locations(formula).into_iter().filter_map(|it| Some(self.context.resources.locate(it)?.0.id)).collect()
    }

    /// The instances of predicates that are held one by one.
    pub(super) fn instances_in(&self, heap: &Heap) -> Vec<Instance> {
        let predicates = heap.iter().filter(|(id, _)| self.context.resources.get(*id).kind == ResourceKind::Predicate);
        let chunks = predicates.flat_map(|(id, holding)| holding.chunks.iter().rev().map(move |chunk| (id, chunk)));
        chunks.map(|(resource, it)| Instance { resource, args: it.args.clone(), amount: it.perm.clone() }).collect()
    }

    /// Searches breadth first, from the instances that the state holds and `other` does not.
    pub(super) fn look_inside(&mut self, state: &State, other: &Heap, need: &Need) -> Option<Nesting> {
        let mut level = vec![(Nesting { chain: Vec::new(), is_certain: true }, state.clone(), other.clone())];
        let (mut openings, mut possible) = (0..OPENINGS, None);
        for _ in 0..DEPTH {
            for (outer, state, other) in std::mem::take(&mut level) {
                for instance in self.containers(&state, &other, need).into_iter().zip(&mut openings).map(|it| it.0) {
                    let Some(cases) = self.try_unfold(&state, &instance) else { continue };
                    // The cases multiply with the depth, and nearly all lack it.
                    let effort = if outer.chain.is_empty() { Effort::Split } else { Effort::Check };
                    let (mut having, mut lacking): (Vec<_>, Vec<_>) =
                        cases.into_iter().partition(|case| self.has_more_with(case, &state.heap, need, effort));
                    // To find that a case is possible takes the solver long, so it is asked only where that decides.
                    having.retain(|case| !self.is_absurd(case));
                    if !having.is_empty() {
                        lacking.retain(|case| !self.is_absurd(case));
                    }
                    let chain = [outer.chain.as_slice(), &[(instance, state.clone())]].concat();
                    if !having.is_empty() && lacking.is_empty() && outer.is_certain {
                        return Some(Nesting { chain, is_certain: true });
                    } else if !having.is_empty() {
                        possible.get_or_insert(Nesting { chain, is_certain: false });
                    } else {
                        let inner = Nesting { chain, is_certain: outer.is_certain && lacking.len() == 1 };
                        level.extend(lacking.into_iter().map(|case| (inner.clone(), case, state.heap.clone())));
                    }
                }
            }
        }
        possible
    }

    /// The instances that may have what is needed, those of the same objects first.
    fn containers(&mut self, state: &State, other: &Heap, need: &Need) -> Vec<Instance> {
        let (old, mut instances) = (self.instances_in(other), self.instances_in(&state.heap));
        instances.retain(|it| !old.contains(it));
        for (id, holding) in state.heap.iter().filter(|(_, it)| !it.quantified.is_empty()) {
            let amounts = |it: &crate::state::Holding| Vec::from_iter(it.quantified.iter().map(|it| it.perm.clone()));
            if amounts(holding) != amounts(other.get(id)) && self.may_contain(id, need) {
                instances.extend(self.guesses(state, id, need));
            }
        }
        instances.retain(|it| self.may_contain(it.resource, need));
        instances.sort_by_key(|it| !shares_object(state, &it.args, &need.args));
        instances
    }

    fn may_contain(&self, outer: ResourceId, need: &Need) -> bool {
        let predicate = self.context.members.predicates.get(&*self.context.resources.get(outer).name);
        let mut inner = predicate.iter().flat_map(|it| &it.body).flat_map(|body| self.resources_in(body));
        inner.any(|it| self.contents(it).contains(&need.resource))
    }

    /// Members of a quantified chunk: that with the same arguments as the need, and those that the member writes,
    /// with the need's own object for a quantified variable.
    fn guesses(&mut self, state: &State, id: ResourceId, need: &Need) -> Vec<Instance> {
        let resource = self.context.resources.get(id);
        let mut guesses = IndexSet::<Vec<Term>>::new();
        if resource.formals.iter().map(Term::sort).eq(need.args.iter().map(Term::sort)) {
            guesses.insert(need.args.clone());
        }
        let mut bound = state.clone();
        for expr in exprs_of(self.witness().member) {
            expr.walk(&mut |it| {
                for var in it.bound_vars().iter().filter(|var| !state.store.contains_key(&var.name)) {
                    let own = need.args.iter().find(|arg| *arg.sort() == self.context.sort(&var.ty));
                    bound.store.extend(own.map(|arg| (var.name.clone(), arg.clone())));
                }
            });
        }
        guesses.extend(self.written_instances(&bound, id).into_iter().map(|it| it.1));
        let mut instances = Vec::new();
        for args in guesses {
            let held = state.heap.get(id).total(resource, &args);
            let is_whole = self.is_sure(state, &Term::full_perm().le(&held));
            instances.push(Instance { resource: id, args, amount: if is_whole { Term::full_perm() } else { held } });
        }
        instances
    }

    /// The instances of a predicate that the member writes, with the arguments that they have in this state.
    pub(super) fn written_instances(&mut self, state: &State, id: ResourceId) -> Vec<(Expr, Vec<Term>)> {
        const MOST: usize = 16;
        let (name, mut written) = (&self.context.resources.get(id).name, IndexSet::new());
        for expr in exprs_of(self.witness().member) {
            expr.walk(&mut |it| {
                if matches!(it.kind(), ExprKind::Predicate(own, _) if own == name)
                    && it.free_vars().keys().all(|var| state.store.contains_key(var))
                {
                    written.insert(it);
                }
            });
        }
        let env = state.probing_env(state.store.clone());
        let evaluated =
            |it: &Expr| Some((it.clone(), self.probe(|this| this.locate(&mut state.clone(), &env, it)).ok()?.1));
        written.into_iter().take(MOST).filter_map(evaluated).collect()
    }
}

/// The fields, instances and wands that a formula asserts permission to.
pub(super) fn locations(formula: &Expr) -> Vec<&Expr> {
    match formula.kind() {
        _ if formula.is_pure() => Vec::new(),
        ExprKind::Acc(location, _) => vec![location],
        ExprKind::Wand(..) => vec![formula],
        _ => {
            let mut found = Vec::new();
            formula.for_each_child(|child| found.extend(locations(child)));
            found
        }
    }
}

/// Whether one of these values, other than a literal, is evidently one of those or a part of it.
pub(super) fn shares_object(state: &State, these: &[Term], those: &[Term]) -> bool {
    let is_in = |one: &Term, other: &Term| {
        other.contains(&|part| state.path.representative(part) == state.path.representative(one))
    };
    these.iter().any(|one| !one.is_literal() && those.iter().any(|other| is_in(one, other)))
}
