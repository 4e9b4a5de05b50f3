//! Exclusion frames: what a caller keeps from a callee that might otherwise receive it.

use std::sync::Arc;

use germanium_ir::residual::Action;
use germanium_ir::{BinOp, Expr, ExprKind, Span, Type};

use super::Optimism;
use super::capture::with_amount;
use crate::outcome::{Result, unsupported};
use crate::program::{Resource, ResourceKind};
use crate::state::{Chunk, State};
use crate::term::Op;

impl Optimism<'_, '_, '_> {
    /// The paper's `rem`: once a formula that is not completely precise has been consumed, the chunks that remain are
    /// withheld from whoever receives it. What a run cannot withhold is forgotten, since the receiver may write it.
    pub(crate) fn exclude_frame(&mut self, state: &mut State, formula: &[Expr], span: Span) -> Result<()> {
        if !self.context.precision.needs_exclusion_frame(formula) {
            return Ok(());
        }
        if !state.reserve.is_empty() || state.recording.must_stay_precise {
            return Err(unsupported(span, "The exclusion frame here has a permission that a run cannot withhold."));
        }
        let (heap, mut excluded, mut has_forgotten) = (state.heap.clone(), Vec::new(), false);
        for (id, holding) in heap.iter() {
            let resource = self.context.resources.get(id);
            // A part that is held optimistically may be the very part that another chunk stands for.
            let optimistic = if self.context.is_shared(resource) { &[][..] } else { &holding.optimistic };
            let [chunks, optimistic] = [&holding.chunks, optimistic].map(|chunks| {
                let withheld = Vec::from_iter(chunks.iter().map(|chunk| self.withheld(state, resource, chunk)));
                let is_kept = |(old, new): (&Arc<Chunk>, &Option<(Chunk, Expr)>)| {
                    new.as_ref().is_some_and(|it| it.0.perm == old.perm)
                };
                has_forgotten |= !chunks.iter().zip(&withheld).all(is_kept);
                let (kept, subjects): (Vec<Chunk>, Vec<Expr>) = withheld.into_iter().flatten().unzip();
                excluded.extend(subjects);
                kept.into_iter().map(Arc::new).collect()
            });
            has_forgotten |= !holding.quantified.is_empty();
            let own = state.heap.get_mut(id);
            (own.chunks, own.optimistic, own.quantified) = (chunks, optimistic, Vec::new());
        }
        for (index, subject) in excluded.iter().enumerate() {
            let occurrence = excluded[..index].iter().filter(|it| *it == subject && !it.is_pure()).count();
            self.recorder().need(state, Vec::new(), Action::Exclude(subject.clone()), occurrence);
        }
        if has_forgotten {
            // It refuses a wand, which cannot be forgotten.
            let kept = std::mem::replace(&mut state.heap, heap);
            self.become_imprecise(state, span)?;
            state.heap = kept;
        }
        Ok(())
    }

    /// As much of the chunk as a run can withhold, and that in its terms.
    fn withheld(&mut self, state: &State, resource: &Resource, chunk: &Chunk) -> Option<(Chunk, Expr)> {
        let origin = chunk.origin.clone().filter(|origin| self.recorder().can_run(origin).is_ok())?;
        // Once an element is written, a run would find another footprint than the one that was folded.
        let reads_elements = resource.kind == ResourceKind::Predicate && origin.contains(&|it| it.ty().is_memory());
        (!reads_elements).then_some(())?;
        let span = origin.span();
        self.check(state, &chunk.perm.is_positive()).then_some(())?;
        let (perm, amount) = match chunk.perm.op() {
            _ if !self.context.is_shared(resource) => return Some((chunk.clone(), origin)),
            Op::Perm(it) => {
                let [numerator, denominator] = [it.numer(), it.denom()].map(|it| Expr::int(it.clone(), span));
                (chunk.perm.clone(), ExprKind::Binary(BinOp::Fraction, numerator, denominator))
            }
            _ => (self.prover.fresh_wildcard(&[]), ExprKind::Wildcard),
        };
        Some((chunk.with_perm(perm), with_amount(&origin, Expr::new(amount, Type::Perm, span))))
    }
}
