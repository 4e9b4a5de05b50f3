//! A contract with inhale-exhale expressions is two formulas. Silicon checks only that the inhaled one is well-formed.

use germanium_ir::failure::{Error, Failure};
use germanium_ir::{Expr, ExprKind};

use crate::rules::{Executor, Forked, Stop, all_succeed, single};
use crate::state::{Env, Polarity, Site, State};

/// Whether the formula is exhaled otherwise than it is inhaled.
pub(super) fn is_twofold(formula: &[Expr]) -> bool {
    formula.iter().any(|clause| clause.contains(&|part| matches!(part.kind(), ExprKind::InhaleExhale(..))))
}

impl Executor<'_, '_> {
    /// The first place where the exhaled form of a contract does not frame itself, or is not well-defined.
    ///
    /// A method's postcondition frames itself; a function's reads the heap of its precondition.
    pub(super) fn check_exhaled(&mut self, start: &State, env: &Env, contract: Contract) -> Option<Failure> {
        let site = |clause: &Expr| Some(Site::new(Error::ContractNotWellformed, clause.span()));
        let mirrored = &Env { polarity: Polarity::Mirrored, ..env.clone() };
        let precondition = |this: &mut Self| match is_twofold(contract.pres) {
            true => this.produce_clauses(start.clone(), mirrored, contract.pres, None, &site),
            false => single(start.clone(), ()),
        };
        let postcondition = |this: &mut Self| {
            if !is_twofold(contract.posts) {
                return single(start.clone(), ());
            }
            let paths = this.produce_clauses(start.clone(), env, contract.pres, None, &site);
            this.then(paths, |this, mut state, ()| {
                state.old = state.heap.clone();
                if !contract.is_function {
                    state.heap = state.heap.emptied();
                }
                this.produce_clauses(state, mirrored, contract.posts, None, &site)
            })
        };
        self.first_failure(precondition).or_else(|| self.first_failure(postcondition))
    }

    fn first_failure(&mut self, rule: impl Fn(&mut Self) -> Forked<()>) -> Option<Failure> {
        let run = |this: &mut Self| all_succeed(rule(this));
        if self.speculate(run) {
            return None;
        }
        let reported = self.findings.failures.len();
        let outcome = run(self);
        let survived = self.findings.failures.drain(reported..).next();
        match outcome {
            Err(Stop::Failed(failed)) => Some(survived.unwrap_or(*failed).failure),
            Err(stop) => {
                self.record(stop);
                None
            }
            Ok(()) => survived.map(|failed| failed.failure),
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Contract<'c> {
    pub pres: &'c [Expr],
    pub posts: &'c [Expr],
    pub is_function: bool,
}
