//! What the rules know of the operations that a run supplies.

use germanium_ir::failure::{Error, Reason};
use germanium_ir::{Annotation, Diagnostic, DiagnosticKind, Expr, ExprKind, Intrinsic, Name};

use super::{Executor, Result};
use crate::state::{Checking, Env, State, Trust};
use crate::term::Term;

impl Executor<'_, '_> {
    /// `None` for a domain function that only its axioms define.
    pub(super) fn eval_intrinsic(
        &mut self,
        state: &mut State,
        env: &Env,
        function: &Name,
        args: &[Expr],
    ) -> Result<Option<Term>> {
        let meaning = &self.context.members.domain_functions[&**function].1.intrinsic;
        let (Some(meaning @ (Intrinsic::Equated | Intrinsic::Proviso)), [first, second]) = (meaning, args) else {
            return Ok(None);
        };
        let value = self.eval(state, env, first)?;
        // No run evaluates the second operand, so nothing in it can go wrong.
        let aside = Env { definedness: Trust::Unchecked, checking: Checking::Established, ..env.clone() };
        let other = self.eval(state, &aside, second)?;
        if *meaning == Intrinsic::Proviso {
            return Ok(Some(other.and(&value)));
        }
        state.path.assume(value.equals(&other));
        Ok(Some(value))
    }

    /// Whether the obligation is about a call in a C0 specification. What is not proved of that is run, in any state.
    pub(super) fn consults(&self, env: &Env, reason: &Reason) -> bool {
        let functions = &self.context.members.domain_functions;
        let is_call = |it: &Expr| matches!(it.kind(), ExprKind::DomainApp { function, .. } if matches!(functions[&**function].1.intrinsic, Some(Intrinsic::Call(_))));
        let is_in_library = matches!(&env.site.error, Error::CallPrecondition(name) if self.context.members.methods[&**name].is_guarded());
        self.is_gradual()
            && env.optimistic
            && !is_in_library
            && reason.subject().is_some_and(|it| it.contains(&is_call))
    }

    /// A warning, if the obligation that a precise state has not proved may become a check all the same.
    pub(super) fn excuse_for_check(&mut self, state: &State, env: &Env, goal: &Term) -> Option<Diagnostic> {
        if !self.is_gradual() || env.checking != Checking::Now || !env.bound.is_empty() {
            return None;
        }
        let callee = match &env.site.error {
            Error::CallPrecondition(name) => Some(self.context.members.methods[&**name]).filter(|it| it.is_guarded()),
            _ => None,
        };
        let message = match callee.and_then(|it| it.annotations.iter().find(|it| it.key == Annotation::GUARDED)) {
            Some(annotation) => annotation.values.first().map_or("This is checked at run time.", String::as_str),
            None if self.may_rest_on_bits(state, goal) => {
                "This depends on bit operations, so it is checked at run time."
            }
            None => return None,
        };
        Some(Diagnostic::new(DiagnosticKind::VerifierWarning, env.site.span, message))
    }
}
