//! The assertions that a call or an iteration must meet, and the words in which they fail.

use std::sync::Arc;

use germanium_ir::analysis::{Members, Recursion};
use germanium_ir::{
    BinOp, Blame, Decreases, Diagnostic, Expr, ExprKind, FreshNames, Local, Name, Program, Span, Stmt, StmtKind, Type,
};
use indexmap::IndexSet;

use super::clauses::{Tuple, error, termination_condition};
use super::instances::Instances;

const DECREASING: &str = "decreasing";
const BOUNDED: &str = "bounded";

/// The id and the text of a reason.
type Reason = (&'static str, &'static str);

const TERMINATION_CONDITION: Reason = ("termination.condition.false", "Required termination condition might not hold.");
const TUPLE_CONDITION: Reason = ("tuple.condition.false", "Required tuple condition might not hold.");
const NOT_BELOW: Reason = ("tuple.false", "Termination measure might not decrease or might not be bounded.");
const NOT_DECREASING: Reason = ("tuple.false", "Termination measure might not decrease.");
const NOT_BOUNDED: Reason = ("tuple.false", "Termination measure might not bounded.");

/// What might not terminate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Subject {
    Function,
    Method,
    Loop,
}

/// Where obligations arise.
pub(super) struct Site {
    pub(super) subject: Subject,
    /// They arise only if this holds.
    pub(super) premise: Option<Expr>,
    pub(super) span: Span,
}

/// A function or method with a tuple, which speaks of its state at entry.
pub(super) struct Caller<'p> {
    pub(super) subject: Subject,
    pub(super) name: &'p Name,
    pub(super) at_entry: Tuple,
}

pub(super) struct Callee<'a> {
    pub(super) name: &'a Name,
    pub(super) params: &'a [Local],
    pub(super) clauses: &'a [Decreases],
}

pub(super) struct Encoder<'p, 'n> {
    pub(super) members: Members<'p>,
    pub(super) names: &'n mut FreshNames,
    pub(super) instances: Instances,
    pub(super) errors: IndexSet<Diagnostic>,
    recursion: Recursion,
}

impl<'p, 'n> Encoder<'p, 'n> {
    pub(super) fn new(
        program: &'p Program,
        recursion: Recursion,
        instances: Instances,
        names: &'n mut FreshNames,
    ) -> Self {
        Encoder { members: Members::of(program), names, instances, errors: IndexSet::new(), recursion }
    }

    pub(super) fn caller(&mut self, subject: Subject, name: &'p Name, tuple: &Tuple) -> Caller<'p> {
        let at_entry = tuple.map(|it| {
            let value = self.value(it);
            Expr::new(ExprKind::Old(None, self.names.rename_bound(&value)), value.ty().clone(), it.span())
        });
        Caller { subject, name, at_entry }
    }

    /// A recursive call must lower the measure. Any other must promise to terminate by itself.
    pub(super) fn call(&mut self, caller: &Caller, callee: &Callee, args: &[Expr], span: Span) -> Vec<Stmt> {
        let site = Site { subject: caller.subject, premise: caller.at_entry.condition.clone(), span };
        let actuals: Vec<_> = callee.params.iter().map(|it| it.name.clone()).zip(args.iter().cloned()).collect();
        let is_recursive = self.recursion.is_recursive(caller.name, callee.name);
        let mut at_call = |it: &Expr| {
            let value = self.value(it);
            self.names.rename_bound(&value).substitute(&actuals)
        };
        if !is_recursive {
            return site.terminates(termination_condition(callee.clauses, span).as_ref().map(at_call));
        }
        match Tuple::among(callee.clauses).map(|tuple| tuple.map(&mut at_call)) {
            Some(tuple) => self.descends(&site, &tuple, &caller.at_entry),
            None => vec![site.assert(Expr::bool(false, span), TUPLE_CONDITION)],
        }
    }

    /// The condition of `new` holds, and its measures are lexicographically below `old`.
    pub(super) fn descends(&mut self, site: &Site, new: &Tuple, old: &Tuple) -> Vec<Stmt> {
        if !self.has_order(old.span) {
            return Vec::new();
        }
        let mut stmts = Vec::from_iter(new.condition.clone().map(|it| site.assert(it, TUPLE_CONDITION)));
        let below = below(&new.measures, &old.measures, site.span);
        match below.kind() {
            ExprKind::Bool(true) => {}
            _ if site.premise.is_some() => stmts.push(site.assert(below, NOT_BELOW)),
            ExprKind::Bool(false) => stmts.push(site.assert(below, NOT_DECREASING)),
            // Silicon tells the two halves apart in functions only.
            ExprKind::Binary(BinOp::And, decreasing, bounded) if site.subject == Subject::Function => {
                stmts.push(site.assert(decreasing.clone(), NOT_DECREASING));
                stmts.push(site.assert(bounded.clone(), NOT_BOUNDED));
            }
            _ => stmts.push(site.assert(below, NOT_BELOW)),
        }
        stmts
    }

    /// Whether the relations of `WellFoundedOrder[T]` are declared. If not, that is an error.
    fn has_order(&mut self, span: Span) -> bool {
        let mut is_complete = true;
        for (relation, arity, lack) in [(DECREASING, 2, "declared"), (BOUNDED, 1, "defined")] {
            let is_declared = self.members.domain_functions.get(relation).is_some_and(|(domain, function)| {
                let [parameter] = &domain.type_params[..] else { return false };
                function.ty == Type::Bool
                    && function.params.len() == arity
                    && function.params.iter().all(|it| it.ty == Type::Var(parameter.clone()))
            });
            if !is_declared {
                self.errors.insert(error(span, format!("function \"{relation}\" is required but not {lack}.")));
                is_complete = false;
            }
        }
        is_complete
    }
}

fn below(new: &[Expr], old: &[Expr], span: Span) -> Expr {
    let ([first, new @ ..], [previous, old @ ..]) = (new, old) else { return Expr::bool(!new.is_empty(), span) };
    if first.ty() != previous.ty() {
        return Expr::bool(false, span);
    }
    let holds = |relation: &str, args| {
        let kind = ExprKind::DomainApp { function: relation.into(), type_args: vec![first.ty().clone()], args };
        Expr::new(kind, Type::Bool, span)
    };
    let lower = holds(DECREASING, vec![first.clone(), previous.clone()]);
    let strictly = Expr::all([lower, holds(BOUNDED, vec![previous.clone()])], span);
    let same = Expr::boolean(BinOp::Eq, first.clone(), previous.clone(), span);
    match below(new, old, span) {
        rest if *rest.kind() == ExprKind::Bool(false) => strictly,
        rest => Expr::any([strictly, Expr::all([same, rest], span)], span),
    }
}

impl Site {
    /// The obligation that a callee or a loop is within its termination condition; `None` is `true`.
    pub(super) fn terminates(&self, condition: Option<Expr>) -> Vec<Stmt> {
        Vec::from_iter(condition.map(|it| self.assert(it, TERMINATION_CONDITION)))
    }

    fn assert(&self, claim: Expr, (id, text): Reason) -> Stmt {
        let claim = match &self.premise {
            Some(premise) => Expr::boolean(BinOp::Implies, premise.clone(), claim, self.span),
            None => claim.at(self.span),
        };
        let error = ("termination.failed".to_owned(), format!("{:?} might not terminate.", self.subject));
        let blame = Blame::new(error, Some((id.to_owned(), text.to_owned())));
        Stmt { kind: StmtKind::Assert(claim), span: self.span, blame: Some(Arc::new(blame)) }
    }
}
