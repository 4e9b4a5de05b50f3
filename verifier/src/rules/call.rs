//! Method calls.

use germanium_ir::failure::Error;
use germanium_ir::residual::Point;
use germanium_ir::{Expr, Local, Method, Name, Stmt, StmtId};

use super::{Executor, Forked};
use crate::program::HAVOC_ALL;
use crate::state::{Actuals, Checking, Env, Site, Specification, State};
use crate::term::Term;

impl Executor<'_, '_> {
    /// SExecCall and SGuardCall.
    pub(super) fn exec_call(
        &mut self,
        mut state: State,
        env: &Env,
        (stmt, id): (&Stmt, StmtId),
        targets: &[Local],
        name: &Name,
        args: &[Expr],
    ) -> Forked<()> {
        let callee = self.context.members.methods[&**name];
        let havocked = name.strip_prefix(HAVOC_ALL).and_then(|name| self.context.resources.named(name));
        if let Some(resource) = havocked {
            self.optimism().outdate(&mut state, stmt);
            self.havoc_where(&mut state, env, resource, &Term::bool(true));
        }
        let values = self.eval_all(&mut state, env, args)?;
        values.iter().for_each(|value| state.path.assume(value.mention_applications()));
        let mut contract = env.enter(Specification::Contract(name.clone()), &callee.params, &values, args);
        contract.unfoldings = Some(Vec::new());
        let site = |error| Site {
            blame: env.site.blame.clone(),
            ..Site::new(error, env.site.span).showing(&callee.params, args)
        };

        self.recorder.enter(&mut state, Point::Consume(id));
        let paths = self.consume(state, &contract.at(site(Error::CallPrecondition(name.clone()))), &callee.pres);
        self.then(paths, |this, mut state, _| {
            let mut post = contract.at(site(Error::Call));
            post.actuals = this.capture_call(&mut state, env, callee, targets, args);
            post.old = Some(state.before.clone());
            (post.checking, post.handed_over) = (Checking::Established, true);
            this.optimism().exclude_frame(&mut state, &callee.pres, env.site.span)?;
            this.optimism().outdate(&mut state, stmt);
            // Such a callee returns all that it still owns, as if its postcondition were imprecise.
            if !this.context.precision.is_completely_precise(&callee.pres) {
                this.optimism().become_imprecise(&mut state, env.site.span)?;
            }
            for (result, target) in callee.results.iter().zip(targets) {
                let value = this.fresh(&target.name, &env.bound, this.context.sort(&result.ty));
                post.store.insert(result.name.clone(), value.clone());
                state.store.insert(target.name.clone(), value);
            }
            this.recorder.enter(&mut state, Point::Produce(id));
            this.produce(state, &post, &callee.posts, None)
        })
    }

    /// What the callee's parameters and results stand for once the call is over, and may have changed its arguments.
    fn capture_call(
        &mut self,
        state: &mut State,
        env: &Env,
        callee: &Method,
        targets: &[Local],
        args: &[Expr],
    ) -> Actuals {
        if !self.is_gradual() {
            return Actuals::default();
        }
        let mut bindings: Vec<(Name, Expr)> = Vec::new();
        for (param, arg) in callee.params.iter().zip(args) {
            let Some(captured) = self.recorder.capture(state, env, arg) else { return Actuals::Unknown };
            bindings.push((param.name.clone(), captured));
        }
        bindings.extend(
            callee
                .results
                .iter()
                .zip(targets)
                .map(|(result, target)| (result.name.clone(), Expr::var(target, target.span))),
        );
        Actuals::default().with(bindings)
    }
}
