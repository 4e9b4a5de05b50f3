//! The rules that assume what they cannot prove, and leave a check for it.

use germanium_ir::failure::Reason;
use germanium_ir::residual::{self, CheckKind};
use germanium_ir::{BinOp, Expr, ExprKind, Span, Type, UnOp};

use super::Optimism;
use crate::outcome::{Result, Stop, unsupported};
use crate::program::ResourceKind;
use crate::solver::Effort;
use crate::state::{Checking, Env, Heap, State};
use crate::term::Term;

impl Optimism<'_, '_, '_> {
    /// Sets the imprecise flag, if the gradual rules have a meaning for all that the state holds.
    pub(crate) fn become_imprecise(&mut self, state: &mut State, span: Span) -> Result<()> {
        let has_wand = |heap: &Heap| {
            heap.iter().any(|(id, it)| self.context.resources.get(id).kind == ResourceKind::Wand && !it.is_empty())
        };
        let mut heaps = std::iter::once(&state.heap).chain(state.frames.iter().map(|frame| &frame.heap));
        if !state.imprecise && (!state.reserve.is_empty() || state.recording.must_stay_precise || heaps.any(has_wand)) {
            return Err(unsupported(span, "Magic wands are not supported in an imprecise state."));
        }
        state.imprecise = true;
        Ok(())
    }

    /// What an imprecise function promises may rest on its own checks, so the application must run.
    pub(crate) fn run_application(&mut self, state: &mut State, env: &Env, application: &Expr) -> Result<()> {
        self.recorder().record_check(state, env, CheckKind::Value, &residual::defined(application))
    }

    /// SConsumeValueImprecise.
    pub(crate) fn assume_optimistically(
        &mut self,
        state: &mut State,
        env: &Env,
        goal: Term,
        reason: Reason,
    ) -> Result<()> {
        if env.checking != Checking::Established {
            let condition = condition_of(&reason)
                .or_else(|| env.whole.as_ref().and(reason.subject().cloned()))
                .ok_or_else(|| unsupported(env.site.span, "This obligation cannot be checked at run time."))?;
            self.recorder().record_check(state, env, CheckKind::Value, &condition)?;
            self.refuse_contradiction(state, env, &goal, reason)?;
        }
        state.path.assume(goal);
        Ok(())
    }

    /// An assumption that the path condition contradicts fails, although its check has been recorded.
    pub(super) fn refuse_contradiction(
        &mut self,
        state: &State,
        env: &Env,
        assumption: &Term,
        reason: Reason,
    ) -> Result<()> {
        let contradicts = |this: &mut Self, side: &Term| {
            this.prover.check_with(state, &side.implies(&assumption.not()), Effort::Split)
        };
        let mut sides = state.recording.strict_joins.iter().flat_map(|selector| [selector.clone(), selector.not()]);
        let fails_on_a_side = |this: &mut Self, side: Term| contradicts(this, &side) && !this.check(state, &side.not());
        if assumption.is_true()
            || !(contradicts(self, &Term::bool(true)) || sides.any(|side| fails_on_a_side(self, side)))
        {
            return Ok(());
        }
        let mut stop = self.prover.fail(state, env, assumption, reason);
        if let Stop::Failed(failed) = &mut stop {
            failed.checked = true;
            // Inside an expression, the other cases are yet to be heard.
            failed.counted = !failed.may_be_forgiven() && state.path.depth == 0;
        }
        Err(stop)
    }
}

/// The condition that a run can test in place of the proof.
fn condition_of(reason: &Reason) -> Option<Expr> {
    let compare = |op, left: &Expr, right: Expr| Expr::boolean(op, left.clone(), right, left.span());
    let zero = |like: &Expr| match like.ty() {
        Type::Perm => Expr::new(ExprKind::NoPerm, Type::Perm, like.span()),
        _ => Expr::int(0, like.span()),
    };
    Some(match reason {
        Reason::AssertionFalse(condition) => condition.clone(),
        Reason::DivisionByZero(divisor) => compare(BinOp::Ne, divisor, zero(divisor)),
        Reason::NegativePermission(amount) => compare(BinOp::Ge, amount, zero(amount)),
        Reason::PermissionNotPositive(amount) => compare(BinOp::Gt, amount, zero(amount)),
        Reason::SeqIndexNegative { index, .. } => compare(BinOp::Ge, index, zero(index)),
        Reason::SeqIndexLength { seq, index } => {
            compare(BinOp::Lt, index, Expr::new(ExprKind::Unary(UnOp::Size, seq.clone()), Type::Int, seq.span()))
        }
        Reason::MapKeyContains { map, key } => compare(BinOp::In, key, map.clone()),
        _ => return None,
    })
}
