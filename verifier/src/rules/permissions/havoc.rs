//! `quasihavoc` and `quasihavocall`: new values for locations, whatever permission is held to them.

use std::sync::Arc;

use germanium_ir::failure::Reason;
use germanium_ir::{Expr, Local, Step, Stmt, print};

use crate::program::{Resource, ResourceKind};
use crate::rules::quantified::{Moments, Written};
use crate::rules::{Executor, Result};
use crate::state::{Chunk, Env, State};
use crate::term::{Builtin, Term};

impl Executor<'_, '_> {
    pub(crate) fn exec_quasihavoc(
        &mut self,
        state: &mut State,
        env: &Env,
        stmt: &Stmt,
        vars: &[Local],
        condition: Option<&Expr>,
        location: &Expr,
    ) -> Result<()> {
        let guard = condition.map(|it| Step::Guard(it, true));
        let written = Written { vars, triggers: &[], steps: guard.as_slice(), access: location };
        let Some(family) = self.eval_family(state, env, written, &mut Moments::default())? else { return Ok(()) };
        let reason = || Reason::QuasihavocallNotInjective(print::stmt(stmt));
        let image = self.invert(state, env, &family, &family.receiver_triggers(), &env.assertions, &reason)?;
        self.havoc_where(state, env, family.resource, &image.covers);
        Ok(())
    }

    /// Gives new values to the locations for which `covers` holds of the resource's formals.
    pub(crate) fn havoc_where(&mut self, state: &mut State, env: &Env, resource: &Resource, covers: &Term) {
        if resource.kind != ResourceKind::Field {
            // A field that is held optimistically may lie inside an instance.
            self.optimism().forget_overlaps(state, resource, None);
        }
        // One map for all chunks, so that aliases get the same new value.
        let arbitrary = self.fresh("havoc", &env.bound, resource.map.clone());
        let mut holding = state.heap.get(resource.id).clone();
        for chunk in holding.chunks.iter_mut().chain(&mut holding.optimistic) {
            let is_hit = covers.substitute(&resource.formals, &chunk.args);
            if !state.path.refutes(&is_hit) {
                let value =
                    self.name(state, env, is_hit.ite(&arbitrary.apply(Builtin::Index, &chunk.args), &chunk.value));
                *chunk = Arc::new(Chunk { value, ..Chunk::clone(chunk) });
            }
        }
        for chunk in &mut holding.quantified {
            let map = self.fresh("values", &env.bound, resource.map.clone());
            let [new, old, arbitrary] =
                [&map, &chunk.map, &arbitrary].map(|map| map.apply(Builtin::Index, &resource.formals));
            let values = covers.ite(&new.equals(&arbitrary), &new.equals(&old));
            self.define(state, env, Term::forall(&resource.formals, &[vec![new], vec![old]], values), state.path.depth);
            chunk.map = map;
        }
        *state.heap.get_mut(resource.id) = holding;
    }
}
