//! `fold`, `unfold` and `unfolding`.

use germanium_ir::failure::Reason;
use germanium_ir::residual::Point;
use germanium_ir::{Expr, ExprKind, StmtId};

use super::permissions::parts;
use super::{Executor, Forked, Result, all_succeed, single, unsupported};
use crate::state::{Access, Amount, Checking, Chunk, Env, Specification, State};
use crate::term::{Sort, Symbol, Term};

/// An evaluated predicate instance.
struct Instance<'a> {
    access: Access<'a>,
    body: &'a [Expr],
    /// The environment of the body.
    inner: Env,
}

impl<'c> Executor<'c, '_> {
    /// SExecFold and SGuardFold.
    pub(super) fn exec_fold(&mut self, mut state: State, env: &Env, id: StmtId, acc: &Expr) -> Forked<()> {
        let Instance { access, body, inner } = self.eval_instance(&mut state, env, acc)?;
        self.recorder.enter(&mut state, Point::Consume(id));
        let paths = self.consume(state, &Env { wants_snapshot: true, ..inner.clone() }, body);
        self.each(paths, |this, state, snapshot| {
            if inner.scale.is_some() && !this.context.frames_every_fraction(&access.resource.name, this.task.horizon) {
                this.require_framed(state, &inner, body, &snapshot)?;
            }
            let mut chunk = Chunk::new(access.args.clone(), access.amount.term.clone(), snapshot.clone());
            chunk.origin = this.recorder.capture_origin(state, env, access.location);
            this.add(state, env, access.resource, chunk);
            this.trigger(state, env, &access, snapshot);
            Ok(())
        })
    }

    /// The body of a fraction must read only what that owns, or it could be made false while it is folded.
    fn require_framed(&mut self, state: &State, env: &Env, body: &[Expr], snapshot: &Term) -> Result<()> {
        let mut aside = State { heap: state.heap.emptied(), reserve: Vec::new(), ..state.clone() };
        aside.recording.point = None;
        aside.path.branch(Term::bool(true));
        let env = Env { checking: Checking::Established, ..env.clone() };
        all_succeed(self.produce(aside, &env, body, Some(snapshot.clone())))
    }

    /// SExecUnfold and SGuardUnfold.
    pub(super) fn exec_unfold(&mut self, mut state: State, env: &Env, id: StmtId, acc: &Expr) -> Forked<()> {
        let instance = self.eval_instance(&mut state, env, acc)?;
        self.recorder.enter(&mut state, Point::Consume(id));
        let paths = self.open_instance(state, env, &instance.access);
        self.then(paths, |this, mut state, (snapshot, _)| {
            this.recorder.enter(&mut state, Point::Produce(id));
            this.produce_body_of(state, &instance, snapshot)
        })
    }

    /// An `unfolding` that is met while producing the body of the same predicate has an arbitrary value.
    pub(super) fn eval_unfolding(&mut self, state: &mut State, env: &Env, acc: &Expr, body: &Expr) -> Result<Term> {
        let ExprKind::Predicate(name, _) = parts(acc).0.kind() else { return Err(not_an_instance(acc)) };
        if env.unfoldings.as_ref().is_some_and(|open| open.contains(name)) {
            return Ok(self.fresh("unfolding", &env.bound, self.context.sort(body.ty())));
        }
        let opening = &env.clone().peeking();
        let mut instance = self.eval_instance(state, opening, acc)?;
        instance.inner.unfoldings = Some(
            env.unfoldings
                .as_ref()
                .map_or_else(Vec::new, |open| [open.as_slice(), std::slice::from_ref(name)].concat()),
        );
        let within =
            Env { optimistic: env.optimistic || self.context.precision.is_imprecise(instance.body), ..env.clone() };
        self.joined(state, |this, mut state| {
            state.step_aside(body);
            let paths = this.open_instance(state, &opening.side_condition(), &instance.access);
            this.then(paths, |this, state, (snapshot, trigger)| {
                let paths = this.produce_body_of(state, &instance, snapshot);
                let outer = this.unfolded.outermost.clone();
                this.unfolded.outermost.get_or_insert(trigger);
                let values = this.each(paths, |this, state, ()| this.eval(state, &within, body));
                this.unfolded.outermost = outer;
                values
            })
        })
    }

    fn produce_body_of(
        &mut self,
        state: State,
        Instance { access, body, inner }: &Instance,
        snapshot: Term,
    ) -> Forked<()> {
        let unfolded = self.instance(access.resource, &access.args, &snapshot);
        self.produce(state, &Env { checking: Checking::Established, unfolded, ..inner.clone() }, body, Some(snapshot))
    }

    fn eval_instance<'a>(&mut self, state: &mut State, env: &Env, acc: &'a Expr) -> Result<Instance<'a>>
    where
        'c: 'a,
    {
        let (location, Some(amount)) = parts(acc) else { return Err(not_an_instance(acc)) };
        let ExprKind::Predicate(name, exprs) = location.kind() else { return Err(not_an_instance(acc)) };
        let predicate = self.context.members.predicates[&**name];
        if predicate.body.is_none() {
            return Err(unsupported(acc.span(), "An abstract predicate cannot be folded or unfolded."));
        }
        let (resource, args) = self.locate(state, env, location)?;
        let value = self.eval_amount(state, env, Some(amount))?;
        self.discharge(state, env, value.term.is_positive(), Reason::PermissionNotPositive(amount.clone()))?;
        let value = match env.read_only {
            true => Amount { term: Term::full_perm(), wildcard: false },
            false => self.scaled(state, &env.side_condition(), value),
        };
        let mut inner = env.enter(Specification::Predicate(name.clone()), &predicate.params, &args, exprs);
        inner.scale = Some(value.clone()).filter(|scale| !scale.term.is_one());
        inner.peeks = self.is_gradual() && self.context.precision.is_imprecise(predicate.body.as_slice());
        inner.factor = inner.scale.as_ref().and_then(|_| self.recorder.factor(env, acc));
        // The whole body may be well-defined only because its fields cannot alias, which those of a fraction can.
        if env.read_only || inner.scale.is_some() {
            inner.definedness = env.definedness.clone();
        }
        Ok(Instance {
            access: Access { resource, args, amount: value, location, written: Some(amount) },
            body: predicate.body.as_slice(),
            inner,
        })
    }

    /// Consumes the instance. Yields its snapshot and its trigger.
    fn open_instance(&mut self, state: State, env: &Env, access: &Access) -> Forked<(Term, Term)> {
        let env = &Env { wants_snapshot: true, ..env.clone() };
        self.consuming(state, |this, mut state| {
            let snapshot = this.take(&mut state, env, access)?;
            let snapshot = if state.path.knows(&access.amount.term.is_positive()) {
                snapshot
            } else {
                this.name(&mut state, env, snapshot)
            };
            let trigger = this.trigger(&mut state, env, access, snapshot.clone());
            single(state, (snapshot, trigger))
        })
    }

    /// Lets the definitions of functions that recurse over this instance, and triggers that name it, fire.
    fn trigger(&mut self, state: &mut State, env: &Env, access: &Access, snapshot: Term) -> Term {
        let args = [&[snapshot], access.args.as_slice()].concat();
        let trigger = Term::app(Symbol::PredicateTrigger(access.resource.name.clone()), args, Sort::Bool);
        if self.context.functions.any_recursive {
            state.path.assume(trigger.clone());
        }
        self.mention_location(state, env, access.resource, &access.args);
        trigger
    }
}

fn not_an_instance(expr: &Expr) -> super::Stop {
    unsupported(expr.span(), "Only a predicate instance can be folded or unfolded.")
}
