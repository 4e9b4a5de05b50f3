//! Proving that a function terminates: it is evaluated once more, now with an obligation at each application.
//!
//! That takes the axioms of the function itself, so it comes after the rest of its verification.

use std::rc::Rc;

use germanium_ir::failure::{Error, Failure};
use germanium_ir::residual::Point;
use germanium_ir::termination::{Tuple, termination_condition};
use germanium_ir::{Expr, ExprKind};

use super::exhaled::is_twofold;
use super::{Horizon, Member, is_context_free};
use crate::program::{Context, FunctionInfo};
use crate::rules::{Executor, Forked, result_name};
use crate::state::{Checking, Descent, Env, Polarity, Recursion, Site, State, Trail, Trust};
use crate::{MemberKind, MemberReport};

/// As in Silicon, each is proved by itself, and has errors of its own.
#[derive(Clone, Copy, PartialEq)]
enum Part {
    Body,
    Postcondition,
    Precondition,
}

/// Adds to the function's report what proving its `decreases` clause finds.
pub(super) fn verify<'p>(context: &Context<'p>, info: &FunctionInfo<'p>, report: &mut MemberReport) {
    let function = info.function;
    let Some(tuple) = Tuple::among(&function.decreases) else { return };
    let is_verified = report.verified();
    let has_obligation = |it: &Expr| {
        let ExprKind::App { function: callee, .. } = it.kind() else { return false };
        let callee = context.functions.get(callee);
        callee.cycle == info.cycle || termination_condition(&callee.function.decreases, it.span()).is_some()
    };
    for (part, exprs, suffix) in [
        (Part::Body, function.body.as_slice(), ""),
        (Part::Postcondition, &function.posts, "_posts"),
        (Part::Precondition, &function.pres, "_pres"),
    ] {
        if !exprs.iter().any(|expr| expr.contains(&has_obligation)) {
            continue;
        }
        let mut executor = context.executor(Horizon::Termination, Member(MemberKind::Function, info.rank));
        executor.task.locals.extend(&function.params);
        executor.task.tracks_nesting = context.measures_instances(function.exprs());
        let is_defined = is_verified && is_context_free(&function.pres) && is_context_free(exprs);
        let proof =
            Proof { info, tuple: &tuple, part, definedness: if is_defined { Trust::Proved } else { Trust::Prove } };
        for polarity in [Polarity::Inhale].into_iter().chain(is_twofold(exprs).then_some(Polarity::Mirrored)) {
            let paths = proof.run(&mut executor, polarity);
            executor.survivors(paths);
        }
        let name = format!("{}{suffix}_termination_proof", function.name).into();
        let mut found = executor.report(&name, MemberKind::Function, function.span);
        // Whatever else is wrong with a function that has failed, its own verification has said the first of it.
        found.failures.retain(|it: &Failure| is_verified || it.blame.is_some());
        report.absorb(found);
    }
}

struct Proof<'t, 'p> {
    info: &'t FunctionInfo<'p>,
    tuple: &'t Tuple,
    part: Part,
    definedness: Trust,
}

impl Proof<'_, '_> {
    fn run(&self, executor: &mut Executor, polarity: Polarity) -> Forked<()> {
        let (function, mut state) = (self.info.function, State::default());
        executor.havoc(&mut state, &function.params);
        let mut env = Env::new(state.store.clone(), Site::new(Error::FunctionNotWellformed, function.span));
        env.read_only = !executor.context.options.respect_function_pre_perm_amounts;
        env.definedness = self.definedness.clone();
        state.heap.unbounded = env.read_only;
        // Being well-defined is checked when it runs.
        if self.info.is_imprecise {
            executor.optimism().start_versions(&mut state);
            (state.imprecise, env.optimistic, env.checking) = (true, true, Checking::Established);
        }

        let in_precondition = self.part == Part::Precondition;
        let at_entry = |it: &Expr| Expr::new(ExprKind::Old(None, it.clone()), it.ty().clone(), it.span());
        let tuple = Some(if in_precondition { self.tuple.clone() } else { self.tuple.map(at_entry) });
        let is_checked = self.info.is_imprecise && self.part == Part::Body;
        let descent =
            Descent { cycle: self.info.cycle, tuple, params: state.store.clone(), in_precondition, is_checked };
        let mut inner = Env { recursion: Recursion::Descending(Rc::new(descent)), polarity, ..env.clone() };
        inner.store.insert(result_name(), executor.fresh("result", &[], executor.context.sort(&function.ty)));

        let paths = executor.produce(state, if in_precondition { &inner } else { &env }, &function.pres, None);
        executor.then(paths, |this, mut state, ()| {
            state.old = state.heap.clone();
            if is_checked {
                // A function's checks run on all of its paths.
                state.trail = Trail::default();
                this.recorder.enter(&mut state, Point::Entry);
            }
            match (self.part, &function.body) {
                (Part::Postcondition, _) => this.produce(state, &inner, &function.posts, None),
                (Part::Body, Some(body)) => this.eval(&mut state, &inner, body).map(|_| Vec::new()),
                _ => Ok(Vec::new()),
            }
        })
    }
}
