//! Exclusion frames: what a caller keeps from a callee that might otherwise receive it.

use germanium_ir::residual::Action;
use germanium_ir::{Expr, Span};

use super::Optimism;
use crate::outcome::{Result, unsupported};
use crate::state::State;

impl Optimism<'_, '_, '_> {
    /// The paper's `rem`: once a formula that is not completely precise has been consumed, the chunks that remain are
    /// withheld from whoever receives it.
    pub(crate) fn exclude_frame(&mut self, state: &mut State, formula: &[Expr], span: Span) -> Result<()> {
        if !self.context.precision.needs_exclusion_frame(formula) {
            return Ok(());
        }
        let refusal = || unsupported(span, "The exclusion frame here has a permission that a run cannot withhold.");
        if !state.reserve.is_empty() || state.recording.must_stay_precise {
            return Err(refusal());
        }
        for (_, holding) in state.heap.clone().iter() {
            if !holding.quantified.is_empty() {
                return Err(refusal());
            }
            for chunk in holding.chunks.iter().chain(&holding.optimistic) {
                let origin = chunk.origin.clone().filter(|origin| self.recorder().is_runnable(origin, &mut Vec::new()));
                let is_whole = !self.context.gradual().has_fractions || chunk.perm.is_one();
                let origin =
                    origin.filter(|_| is_whole && self.check(state, &chunk.perm.is_positive())).ok_or_else(refusal)?;
                self.recorder().need(state, Vec::new(), Action::Exclude(origin), 0);
            }
        }
        Ok(())
    }
}
