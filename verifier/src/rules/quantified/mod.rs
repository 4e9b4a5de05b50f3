//! Quantified permissions: `forall xs :: c ==> acc(R(args), p)`.

mod family;
mod inverse;
mod remove;
mod values;

use germanium_ir::failure::Reason;
use germanium_ir::{BinOp, Expr, ExprKind};
pub(crate) use remove::Demand;

use self::family::Family;
use super::permissions::parts;
use super::{Executor, Result, unsupported};
use crate::program::ResourceKind;
use crate::state::{Env, QuantifiedChunk, State, Trust};
use crate::term::{Builtin, Term};

impl<'c> Executor<'c, '_> {
    pub(crate) fn produce_quantified(
        &mut self,
        state: &mut State,
        env: &Env,
        expr: &Expr,
        snapshot: Option<Term>,
    ) -> Result<()> {
        let Some((family, location)) = self.eval_quantified_permission(state, env, expr)? else { return Ok(()) };
        let resource = family.resource;
        let map = match &snapshot {
            None => self.fresh("values", &env.bound, resource.map.clone()),
            Some(snapshot) => {
                let (map, shape) = snapshot.unwrap_as(&resource.map);
                state.path.assume(shape);
                map
            }
        };
        let triggers = family.triggers_over(&map);
        let trust =
            if self.context.options.assume_injectivity_on_inhale { &Trust::Unchecked } else { &env.definedness };
        let image = self.invert(state, env, &family, &triggers, trust, &|| Reason::NotInjective(location.clone()))?;
        if snapshot.is_some() {
            state.path.assume(self.snapshot_facts(resource, expr, &map, &image.covers));
        }
        state.heap.unbounded |= env.read_only;
        if resource.kind == ResourceKind::Field {
            let bounded =
                if state.heap.unbounded { Term::bool(true) } else { family.amount.term.le(&Term::full_perm()) };
            let facts = family.args[0].equals(&Term::null()).not().and(&bounded);
            state.path.assume(Term::forall(&family.variables, &triggers, family.active.implies(&facts)));
        }
        if resource.is_trigger {
            state.path.assume(Term::forall(
                &family.variables,
                &triggers,
                map.apply(Builtin::Index, &family.args).mention(),
            ));
        }
        let chunk = QuantifiedChunk { perm: image.perm, map, anchors: family.anchors().into() };
        self.add_quantified(state, resource, chunk);
        Ok(())
    }

    /// Returns the snapshot.
    pub(crate) fn consume_quantified(&mut self, state: &mut State, env: &Env, expr: &Expr) -> Result<Term> {
        let Some((family, location)) = self.eval_quantified_permission(state, env, expr)? else {
            return Ok(Term::unit());
        };
        let resource = family.resource;
        let triggers = [family.triggers.clone(), family.receiver_triggers()].concat();
        let trust = if self.context.options.assume_injectivity_on_inhale { &env.assertions } else { &env.definedness };
        let image = self.invert(state, env, &family, &triggers, trust, &|| Reason::NotInjective(location.clone()))?;
        let mut demand = Demand::quantified(&family, image.perm);
        if resource.is_trigger {
            let lookup = self.summary(state, env, resource).apply(Builtin::Index, &family.args);
            state.path.assume(Term::forall(&family.variables, &triggers, lookup.mention()));
            demand.hypothesis = demand.hypothesis.and(&lookup.mention());
        }
        let lacking = match location.kind() {
            ExprKind::Wand(..) => Reason::WandNotFound(location.clone()),
            _ => Reason::InsufficientPermission(location.clone()),
        };
        self.remove(state, env, &demand, lacking)?;
        Ok(if env.wants_snapshot {
            self.snapshot_map(state, env, resource, expr, &image.covers).wrap()
        } else {
            Term::unit()
        })
    }

    /// `None` if the condition never holds.
    fn eval_quantified_permission<'e>(
        &mut self,
        state: &mut State,
        env: &Env,
        expr: &'e Expr,
    ) -> Result<Option<(Family<'c>, &'e Expr)>> {
        let ExprKind::Quantified(quantified) = expr.kind() else { unreachable!("only quantifiers come here") };
        if state.imprecise {
            return Err(unsupported(expr.span(), "Quantified permissions are not supported in an imprecise state."));
        }
        let (condition, access) = match quantified.body.kind() {
            ExprKind::Binary(BinOp::Implies, condition, access) => (Some(condition), access),
            _ => (None, &quantified.body),
        };
        if !matches!(access.kind(), ExprKind::Acc(..) | ExprKind::Wand(..)) {
            return Err(unsupported(expr.span(), "This shape of quantified permission is not supported."));
        }
        let family = self.eval_family(state, env, &quantified.vars, &quantified.triggers, condition, access)?;
        Ok(family.map(|family| (family, parts(access).0)))
    }
}
