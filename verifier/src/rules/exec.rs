//! Statements that do not transfer control.

use std::sync::Arc;

use germanium_ir::failure::Error;
use germanium_ir::residual::Point;
use germanium_ir::{Expr, ExprKind, Local, Span, Stmt, StmtKind, termination};

use super::control::Body;
use super::permissions::parts;
use super::{Executor, Forked, Result, Stop, single, unsupported};
use crate::state::{Access, Amount, Chunk, Env, Labelled, Site, State};
use crate::term::{Builtin, Op, Term};

impl<'p> Executor<'_, 'p> {
    pub(super) fn exec(&mut self, mut state: State, body: &Body<'p>, stmt: &'p Stmt) -> Forked<()> {
        let id = body.numbering.id(stmt);
        let (error, span) = blame(stmt);
        if self.is_gradual() && !matches!(stmt.kind, StmtKind::Assert(_) | StmtKind::Label { .. }) {
            self.meet_functions(&mut state, stmt.exprs())?;
        }
        if matches!(stmt.kind, StmtKind::Inhale(_) | StmtKind::Package { .. } | StmtKind::Apply(_)) {
            self.optimism().outdate(&mut state, stmt);
        }
        let env = &state.env(Site { blame: stmt.blame.clone(), ..Site::new(error, span) });
        let is_formula = matches!(stmt.kind, StmtKind::Assert(_) | StmtKind::Exhale(_));
        self.recorder.enter(&mut state, if is_formula { Point::Consume(id) } else { Point::Operands(id) });
        match &stmt.kind {
            StmtKind::Assign { target, value } => self.exec_assign(&mut state, env, target, value)?,
            StmtKind::FieldAssign { location, value } => {
                return self.exec_field_assign(state, env, stmt, location, value);
            }
            StmtKind::New { target, fields } => self.exec_new(&mut state, env, id, target, fields),
            StmtKind::Call { targets, method, args } => {
                return self.exec_call(state, env, (stmt, id), targets, method, args);
            }
            StmtKind::Inhale(formula) => return self.produce(state, env, std::slice::from_ref(formula), None),
            StmtKind::Exhale(formula) => {
                let paths = self.consume(state, env, std::slice::from_ref(formula));
                return self.each(paths, |this, state, _| {
                    this.optimism().outdate(state, stmt);
                    Ok(())
                });
            }
            // A run cannot evaluate an order's domain functions, only what they stand for.
            StmtKind::Assert(formula) if state.imprecise && termination::is_obligation(stmt) => {
                let spelt = termination::spelt_out(&self.context.members, formula);
                return self.exec_assert(state, env, spelt.as_ref().unwrap_or(formula));
            }
            StmtKind::Assert(formula) => return self.exec_assert(state, env, formula),
            StmtKind::Refute(formula) => self.exec_refute(&state, env, stmt, formula)?,
            StmtKind::Fold(acc) => return self.exec_fold(state, env, id, acc),
            StmtKind::Unfold(acc) => return self.exec_unfold(state, env, id, acc),
            StmtKind::Package { wand, script } => self.exec_package(&mut state, env, body, wand, script)?,
            StmtKind::Apply(wand) => return self.exec_apply(state, env, wand),
            StmtKind::Quasihavoc { vars, condition, resource } => {
                self.exec_quasihavoc(&mut state, env, stmt, vars, condition.as_ref(), resource)?;
                self.optimism().outdate(&mut state, stmt);
            }
            StmtKind::Label { name, .. } => drop(
                state.labels.insert(name.clone(), Labelled { heap: state.heap.clone(), reached: Term::bool(true) }),
            ),
            StmtKind::Trap { unless, .. } => self.exec_trap(&mut state, env, unless)?,
            StmtKind::Unreachable => {}
            StmtKind::Assume(_) => {
                return Err(unsupported(stmt.span, "An assume statement must be rewritten before verification."));
            }
            StmtKind::If { .. }
            | StmtKind::While { .. }
            | StmtKind::Goto(_)
            | StmtKind::Block(_)
            | StmtKind::Return => {
                unreachable!("control flow is in the edges of the graph")
            }
        }
        single(state, ())
    }

    /// SExecAssign and SGuardAssign.
    fn exec_assign(&mut self, state: &mut State, env: &Env, target: &Local, value: &Expr) -> Result<()> {
        let value = self.eval_stored(state, env, value)?;
        state.store.insert(target.name.clone(), value);
        Ok(())
    }

    /// The condition is code, so it is evaluated whole before anything is assumed of it.
    fn exec_trap(&mut self, state: &mut State, env: &Env, unless: &Expr) -> Result<()> {
        let holds = self.eval(state, env, unless)?;
        if state.path.refutes(&holds) {
            return Err(Stop::Infeasible);
        }
        state.path.assume(holds);
        Ok(())
    }

    /// A computed value gets a name, so that its term is there for triggers and stays out of later ones.
    fn eval_stored(&mut self, state: &mut State, env: &Env, expr: &Expr) -> Result<Term> {
        let value = self.eval(state, env, expr)?;
        let is_read = value.is(Builtin::Unwrap) || matches!(value.op(), Op::Not if value.args()[0].args().is_empty());
        Ok(if is_read { value } else { self.name(state, env, value) })
    }

    /// SExecAssignField and SGuardAssignField.
    fn exec_field_assign(
        &mut self,
        mut state: State,
        env: &Env,
        stmt: &Stmt,
        location: &Expr,
        value: &Expr,
    ) -> Forked<()> {
        let (resource, args) = self.locate(&mut state, env, location)?;
        let value = self.eval_stored(&mut state, env, value)?;
        let access = Access {
            resource,
            args,
            amount: Amount { term: Term::full_perm(), wildcard: false },
            location,
            written: None,
        };
        let is_target = |chunk: &Arc<Chunk>| chunk.perm.is_one() && state.path.knows_equal(&chunk.args, &access.args);
        if let Some(index) = state.heap.get(resource.id).chunks.iter().position(is_target) {
            self.count_obligation(env, location, true);
            self.optimism().forget_overlaps(&mut state, resource, Some(&access.args));
            self.optimism().outdate_one(&mut state, stmt, resource, &access.args);
            Arc::make_mut(&mut state.heap.get_mut(resource.id).chunks[index]).value = value;
            return single(state, ());
        }
        let paths = self.consuming(state, |this, mut state| {
            this.take(&mut state, env, &access)?;
            single(state, ())
        });
        self.each(paths, |this, state, ()| {
            this.optimism().outdate_one(state, stmt, resource, &access.args);
            let origin = this.recorder.capture_origin(state, env, location);
            this.add(
                state,
                env,
                resource,
                Chunk { origin, ..Chunk::new(access.args.clone(), Term::full_perm(), value.clone()) },
            );
            Ok(())
        })
    }

    /// SExecAssert and SGuardAssert. Only `assert ? && ..` is judged as in an imprecise state; the heaps and the
    /// imprecise flag stay as they were.
    fn exec_assert(&mut self, mut state: State, env: &Env, formula: &Expr) -> Forked<()> {
        let (heap, imprecise) = (state.heap.clone(), state.imprecise);
        if formula.conjuncts().iter().any(|conjunct| *conjunct.kind() == ExprKind::Imprecise) {
            self.optimism().become_imprecise(&mut state, formula.span())?;
        }
        let paths = self.consume(state, env, std::slice::from_ref(formula));
        self.each(paths, |_, state, _| {
            // What an assertion in a proof script takes from the reserve stays in the script's heap.
            state.heap = if state.reserve.is_empty() { heap.clone() } else { state.before.clone() };
            state.imprecise = imprecise;
            Ok(())
        })
    }

    /// Asserts on a side branch, where a failure is what is hoped for.
    fn exec_refute(&mut self, state: &State, env: &Env, stmt: &Stmt, formula: &Expr) -> Result<()> {
        if state.imprecise {
            return Err(unsupported(stmt.span, "refute is not supported in an imprecise state."));
        }
        let reported = self.findings.failures.len();
        let paths =
            self.consume(state.clone(), env, std::slice::from_ref(formula)).unwrap_or_else(|stop| vec![Err(stop)]);
        let survived: Vec<Stop> =
            self.findings.failures.drain(reported..).map(|failed| Stop::Failed(Box::new(failed))).collect();
        for stop in survived.into_iter().chain(paths.into_iter().filter_map(Result::err)) {
            match stop {
                Stop::Failed(failed) if failed.failure.error == Error::Assert => {
                    self.findings.refuted.insert(std::ptr::from_ref(stmt) as usize);
                }
                Stop::Infeasible => {}
                stop => return Err(stop),
            }
        }
        Ok(())
    }
}

impl State {
    /// The environment of a statement.
    pub(crate) fn env(&self, site: Site) -> Env {
        let mut env = Env { optimistic: self.imprecise, ..Env::new(self.store.clone(), site) };
        if let Some(package) = &self.package {
            (env.bound, env.lhs) = (package.bound.clone(), Some(package.lhs.clone()));
        }
        env
    }
}

/// How and where a failure of this statement is reported.
fn blame(stmt: &Stmt) -> (Error, Span) {
    match &stmt.kind {
        StmtKind::Call { .. } => (Error::Call, stmt.span),
        StmtKind::Inhale(formula) | StmtKind::Assume(formula) => (Error::Inhale, formula.span()),
        StmtKind::Exhale(formula) => (Error::Exhale, formula.span()),
        StmtKind::Assert(formula) | StmtKind::Refute(formula) | StmtKind::Trap { unless: formula, .. } => {
            (Error::Assert, formula.span())
        }
        StmtKind::Fold(acc) => (Error::Fold(parts(acc).0.clone()), stmt.span),
        StmtKind::Unfold(acc) => (Error::Unfold(parts(acc).0.clone()), stmt.span),
        StmtKind::Package { .. } => (Error::Package, stmt.span),
        StmtKind::Apply(_) => (Error::Apply, stmt.span),
        StmtKind::Quasihavoc { vars, resource, .. } => {
            (if vars.is_empty() { Error::Quasihavoc } else { Error::Quasihavocall }, resource.span())
        }
        _ => (Error::Assignment, stmt.span),
    }
}
