//! Applications of functions.

use germanium_ir::failure::Error;
use germanium_ir::{Expr, ExprKind, Name, Type};

use super::{Executor, Result};
use crate::members::Horizon;
use crate::program::FunctionInfo;
use crate::state::{Checking, Env, Site, Specification, State, Trust};
use crate::term::{Role, Sort, Symbol, Term};

/// Finds the predicate instances that are unfolded around a function's recursive calls. Folding or unfolding such an
/// instance triggers the function's definition.
#[derive(Default)]
pub(crate) struct Unfolded {
    /// The trigger of the outermost `unfolding` being evaluated.
    pub outermost: Option<Term>,
    pub around_recursion: Vec<Term>,
}

impl Executor<'_, '_> {
    /// Consumes the precondition for its snapshot, restores the heap, and assumes the precondition predicate.
    pub(super) fn eval_application(&mut self, state: &mut State, env: &Env, expr: &Expr) -> Result<Term> {
        let ExprKind::App { function, args, reveal } = expr.kind() else { unreachable!("only applications come here") };
        let info = self.context.functions.get(function);
        let mut values = self.eval_all(state, env, args)?;
        let is_made = env.definedness != Trust::Unchecked;
        let may_rely = if is_made {
            self.descend(state, env, info, &values, expr)?
        } else {
            Term::bool(self.task.horizon == Horizon::Axioms)
        };
        let mut snapshot = self.consume_precondition(state, env, info, &values, expr)?;
        // An instance is told by its own snapshot, which has those of the instances that are nested in it.
        if info.is_imprecise && info.instance_of.is_none() {
            if is_made && env.checking != Checking::Established && self.context.may_fail(info, self.task.horizon) {
                self.optimism().run_application(state, env, expr)?;
            }
            let contents = self.context.contents_read(info);
            snapshot = self.optimism().snapshot(state, env, contents);
        }
        if info.has_snapshot {
            values.insert(0, snapshot);
        }
        let sort = self.context.sort(expr.ty());
        if let Some(predicate) = info.instance_of {
            return Ok(Term::app(Symbol::Instance(predicate.clone()), values, sort));
        }
        // This is the one fact that lets a recursive function's postcondition and definition be used.
        if !info.is_total {
            let holds = Term::app(Symbol::Function(function.clone(), Role::Precondition), values.clone(), Sort::Bool);
            self.define(state, env, may_rely.implies(&holds), state.path.depth);
        }
        if self.task.horizon == Horizon::Function(info.rank) && env.nesting == 0 {
            self.unfolded.around_recursion.extend(self.unfolded.outermost.clone());
        }
        let role = if info.opaque && !reveal { Role::Limited } else { Role::Full };
        let value = Term::app(Symbol::Function(function.clone(), role), values, sort);
        if is_made && !info.function.posts.is_empty() {
            state.path.assume(value.mention());
        }
        Ok(value)
    }

    fn consume_precondition(
        &mut self,
        state: &mut State,
        env: &Env,
        info: &FunctionInfo,
        values: &[Term],
        expr: &Expr,
    ) -> Result<Term> {
        let (function, ExprKind::App { args, .. }) = (info.function, expr.kind()) else {
            unreachable!("only applications come here")
        };
        if function.pres.is_empty() {
            return Ok(Term::unit());
        }
        let site = Site::new(Error::ApplicationPrecondition(function.name.clone()), expr.span());
        let site = Site { blame: function.blame.clone(), ..site.showing(&function.params, args) };
        let mut inner = env.side_condition().at(site).enter(
            Specification::Function(function.name.clone()),
            &function.params,
            values,
            args,
        );
        inner.read_only = !self.context.options.respect_function_pre_perm_amounts;
        if info.inspects_permissions && inner.assertions != Trust::Unchecked {
            inner.assertions = Trust::Prove;
        }
        inner.wants_snapshot = true;
        inner.unfoldings.get_or_insert_default();
        self.joined(state, |this, state| this.consume(state, &inner, &function.pres))
    }

    pub(crate) fn domain_application(&self, function: &Name, type_args: &[Type], args: Vec<Term>, ty: &Type) -> Term {
        let sort = self.context.sort(ty);
        if let Some(operator) = &self.context.members.domain_functions[&**function].1.interpretation {
            return Term::interpreted(operator, args, sort);
        }
        let name = match type_args {
            [] => function.clone(),
            _ => Type::Domain(function.clone(), type_args.into()).to_string().into(),
        };
        Term::app(Symbol::Domain(name), args, sort)
    }
}
