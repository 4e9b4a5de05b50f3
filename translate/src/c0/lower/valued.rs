//! The functions that specifications call, as domain functions.
//!
//! `$value$f` is what `f` returns for these arguments and regions, and `$returns$f` says that it does return, with no check
//! failing. Every axiom is under that, so a function that diverges or breaks its contract makes no contradiction.

use germanium_ir::{self as ir, BinOp, Intrinsic, Name, Span};

use super::formula::{Partial, ghost};
use super::intrinsics::{apply, between, equal, for_all, params};
use super::memory::fits_int;
use super::names::RESULT;
use super::{Integers, Lowerer, Mode};
use crate::c0::effects::Region;
use crate::c0::typed::{Expr, FunctionId, Origin};
use crate::c0::{Type, library};

impl<'p> Lowerer<'p> {
    /// The value of a call, and that it returns.
    pub(super) fn application(&mut self, id: FunctionId, mut args: Vec<ir::Expr>, span: Span) -> (ir::Expr, ir::Expr) {
        let function = &self.source.functions[id];
        args.extend(self.effects.functions[id].reads.iter().map(|region| self.memory(region)));
        let (home, ty) = (self.memory_type(), self.ty(&function.result().ty));
        let types = Vec::from_iter(args.iter().map(|it| it.ty().clone()));
        let named = |stem: &str| format!("${stem}${}", function.name);
        let call = Intrinsic::Call(self.names.member(&function.name).to_string());
        let (mut value, is_new) = self.intrinsics.declare(&home, &named("value"), &types, &ty, Some(call));
        let (mut returns, _) = self.intrinsics.declare(&home, &named("returns"), &types, &ir::Type::Bool, None);
        if is_new {
            let form = self.notation.form_of(function);
            self.notation.forms.insert(value.clone(), form);
        }
        // Unrolling stops at a call that may lead back to the function at hand.
        let leads_back = |caller: FunctionId| self.effects.functions[id].reaches.contains(&caller);
        if self.member.axiomatised.is_some_and(leads_back) && !args.is_empty() {
            value = self.limited_twin(&value, &named("limited$value"), &types, &ty);
            returns = self.limited_twin(&returns, &named("limited$returns"), &types, &ir::Type::Bool);
        }
        self.partial.insert(value.clone(), Partial::Where(returns.clone()));
        (apply(&value, args.clone(), &ty, span), apply(&returns, args, &ir::Type::Bool, span))
    }

    fn limited_twin(&mut self, full: &Name, name: &str, types: &[ir::Type], ty: &ir::Type) -> Name {
        let home = self.memory_type();
        let (twin, is_new) = self.intrinsics.declare(&home, name, types, ty, None);
        if is_new {
            let variables = params(types);
            let args = Vec::from_iter(variables.iter().map(|it| ir::Expr::var(it, Span::NONE)));
            let [full, twin] = [full, &twin].map(|it| apply(it, args.clone(), ty, Span::NONE));
            self.intrinsics.add_axiom(&home, for_all(variables, vec![vec![full.clone()]], equal(full, twin)));
        }
        twin
    }

    pub(super) fn axiomatise(&mut self, id: FunctionId) {
        let (function, effect) = (&self.source.functions[id], &self.effects.functions[id]);
        self.enter(function);
        self.member.memory = self.memory_variables("memory", &effect.reads);
        self.member.is_closed = !function.takes_references();
        let own = self.member.variables[..function.arity].to_vec();
        let args = Vec::from_iter(own.iter().map(|it| ir::Expr::var(it, it.span)));
        let (value, returns) = self.application(id, args.clone(), Span::NONE);
        let variables = Vec::from_iter(own.into_iter().chain(self.member.memory.values().cloned()));
        self.member.axiomatised = Some(id);

        let pre = self.passes(&function.requires);
        let post = self.passes(&function.ensures);
        let post_of = |result: &ir::Expr| post.substitute(&[(RESULT.into(), result.clone())]);
        let definition = effect.definition.as_ref().map(|body| {
            let body = ghost(&self.in_mode(Mode::Definition, |me| me.expr(body)));
            (self.defined(&body, Some(Mode::Definition)), body)
        });
        let all = |parts: Vec<ir::Expr>| ir::Expr::all(parts, Span::NONE);
        let implies = |premise, conclusion| ir::Expr::boolean(BinOp::Implies, premise, conclusion, Span::NONE);
        // The contract is known of the calls at which unrolling stops, too.
        let is_recursive = effect.reaches.iter().any(|&it| self.source.functions[it].calls(id));
        let (any_value, any_returns) = if is_recursive {
            self.application(id, args.clone(), Span::NONE)
        } else {
            (value.clone(), returns.clone())
        };
        let (mut contract, mut unrolled) = (vec![pre.clone(), post_of(&any_value)], Vec::new());
        match definition {
            Some((defined, body)) => {
                let facts = defined.iter().cloned().chain([equal(value.clone(), body.clone())]);
                unrolled.push(implies(returns.clone(), all(facts.collect())));
                // That a field is not null says that it is owned only where nothing divides ownership.
                if !effect.reads.contains(&Region::Ownership) && !effect.has_permissions {
                    let passes = [pre].into_iter().chain(defined).chain([post_of(&body)]);
                    unrolled.push(implies(all(passes.collect()), returns.clone()));
                }
            }
            None if library::is_conversion(function) => {
                let is_code =
                    between(ir::Expr::int(0, Span::NONE), &args[0], BinOp::Le, ir::Expr::int(127, Span::NONE));
                unrolled.extend([equal(value.clone(), args[0].clone()), equal(returns.clone(), is_code)]);
            }
            None if function.origin == Origin::Library && !library::may_stop(function) => {
                unrolled.push(implies(pre, returns.clone()));
            }
            None => {}
        }
        if self.integers == Integers::Wrapping
            && function.result().ty == Type::Int
            && function.origin != Origin::Library
        {
            contract.push(fits_int(&any_value));
        }
        let (home, contract) = (self.memory_type(), implies(any_returns.clone(), all(contract)));
        self.intrinsics.add_axiom(&home, for_all(variables.clone(), vec![vec![any_returns]], contract));
        if !unrolled.is_empty() {
            self.intrinsics.add_axiom(&home, for_all(variables, vec![vec![value], vec![returns]], all(unrolled)));
        }
    }

    /// That checking the clauses ends well, and finds them true, as far as that can be said without permissions.
    fn passes(&mut self, clauses: &'p [Expr]) -> ir::Expr {
        let mut conjuncts = Vec::new();
        for clause in clauses {
            let clause = without_permissions(&ghost(&self.in_mode(Mode::Specification, |me| me.expr(clause))));
            conjuncts.extend(self.defined(&clause, Some(Mode::Specification)).into_iter().chain([clause]));
        }
        ir::Expr::all(conjuncts, Span::NONE)
    }
}

fn without_permissions(formula: &ir::Expr) -> ir::Expr {
    formula.replace(&mut |it| match it.kind() {
        ir::ExprKind::Acc(..) => Some(ir::Expr::bool(true, it.span())),
        ir::ExprKind::Unfolding(_, body) => Some(without_permissions(body)),
        _ => None,
    })
}
