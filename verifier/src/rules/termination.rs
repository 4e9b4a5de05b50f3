//! The obligations of an application in a function that must terminate, and the order on predicate instances.

use germanium_ir::failure::Error;
use germanium_ir::termination::{self, INSTANCE, NESTED, Obligation, Subject};
use germanium_ir::{Expr, ExprKind, Local, Type, generated_name};

use super::{Executor, Result};
use crate::program::{FunctionInfo, Resource};
use crate::state::{Checking, Chunk, Env, Polarity, Recursion, Site, State, Trust};
use crate::term::{Sort, Symbol, Term};

const MEASURE: &str = "a measure in a function's contract";

impl Executor<'_, '_> {
    /// Proves that the application terminates, where that is being proved. Returns when it may be relied on.
    ///
    /// Every application passes here before anything is assumed of it, so none is relied on without its obligation.
    pub(super) fn descend(
        &mut self,
        state: &mut State,
        env: &Env,
        callee: &FunctionInfo,
        values: &[Term],
        application: &Expr,
    ) -> Result<Term> {
        let (descent, args) = match (&env.recursion, application.kind()) {
            (Recursion::Descending(descent), ExprKind::App { args, .. }) => (descent, args),
            (Recursion::Founded(cycle, condition), _) if *cycle == callee.cycle => return Ok(condition.clone()),
            _ => return Ok(Term::bool(true)),
        };
        let is_recursive = callee.cycle == descent.cycle;
        let Some(caller) = &descent.tuple else { return Ok(Term::bool(!is_recursive)) };
        // One in a callee's precondition is the callee's to answer for. One in the body of a predicate was made when
        // that was folded, over a smaller snapshot.
        if env.nesting > 0 || callee.instance_of.is_some() {
            return Ok(Term::bool(true));
        }
        let (function, span) = (callee.function, application.span());
        let actual = |it: &Local| Local::new(generated_name(&it.name), it.ty.clone(), span);
        let mut store = descent.params.clone();
        store.extend(function.params.iter().map(|it| actual(it).name).zip(values.iter().cloned()));
        let renamed = Vec::from_iter(function.params.iter().map(|it| (it.name.clone(), Expr::var(&actual(it), span))));
        let at_call = |measure: &Expr| {
            let bind = |body, param| Expr::bind(param, &Expr::var(&actual(param), span), body);
            if descent.is_checked {
                measure.substitute(&renamed)
            } else {
                function.params.iter().fold(measure.clone(), bind)
            }
        };
        let measuring = Env {
            store,
            recursion: env.recursion.without_obligations(),
            polarity: Polarity::Exhale,
            definedness: Trust::Prove,
            assertions: Trust::Prove,
            // What it evaluates is no part of a quantifier around the application.
            nesting: 1,
            checking: if descent.is_checked { Checking::Now } else { Checking::Impossible(MEASURE) },
            ..env.clone()
        };
        let site = termination::Site { subject: Subject::Function, premise: caller.condition.clone(), span };
        for Obligation { claim, blame } in site.call(caller, &function.decreases, is_recursive, at_call) {
            let site = Site { blame: Some(blame), ..Site::new(Error::Assert, span).showing(&function.params, args) };
            let mut measuring = measuring.at(site);
            if descent.is_checked {
                let actuals = function.params.iter().map(|it| actual(it).name).zip(args.iter().cloned());
                let at = Env { site: measuring.site.clone(), ..env.clone() };
                measuring.whole = Some(self.recorder.measure_check(state, &at, &claim, actuals.collect()));
            }
            self.consume_pure(state, &measuring, &claim)?;
        }
        Ok(Term::bool(true))
    }

    /// The instance as a value, if the member has a use for that.
    pub(super) fn instance(&self, predicate: &Resource, args: &[Term], snapshot: &Term) -> Option<Term> {
        let args = || [std::slice::from_ref(snapshot), args].concat();
        self.task
            .tracks_nesting
            .then(|| Term::app(Symbol::Instance(predicate.name.clone()), args(), Sort::Domain(INSTANCE.into())))
    }

    /// An instance in the body of another is nested in it.
    pub(super) fn assume_nested(&self, state: &mut State, env: &Env, predicate: &Resource, chunk: &Chunk) {
        let Some(outer) = env.unfolded.clone() else { return };
        let Some(inner) = self.instance(predicate, &chunk.args, &chunk.value) else { return };
        let nested = self.domain_application(&NESTED.into(), &[], vec![inner, outer], &Type::Bool);
        state.path.assume(chunk.perm.is_positive().implies(&nested));
    }
}
