//! The assertions that a call or an iteration must meet, and the words in which they fail.

use std::sync::Arc;

use super::{Tuple, termination_condition};
use crate::analysis::Members;
use crate::{BinOp, Blame, Decreases, Expr, ExprKind, Span, Type};

pub(super) const DECREASING: &str = "decreasing";
pub(super) const BOUNDED: &str = "bounded";
pub(super) const FAILED: &str = "termination.failed";

/// The id and the text of a reason.
type Reason = (&'static str, &'static str);

const TERMINATION_CONDITION: Reason = ("termination.condition.false", "Required termination condition might not hold.");
const TUPLE_CONDITION: Reason = ("tuple.condition.false", "Required tuple condition might not hold.");
const NOT_BELOW: Reason = ("tuple.false", "Termination measure might not decrease or might not be bounded.");
const NOT_DECREASING: Reason = ("tuple.false", "Termination measure might not decrease.");
const NOT_BOUNDED: Reason = ("tuple.false", "Termination measure might not bounded.");

/// What might not terminate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Subject {
    Function,
    Method,
    Loop,
}

/// Where obligations arise.
pub struct Site {
    pub subject: Subject,
    /// They arise only if this holds.
    pub premise: Option<Expr>,
    pub span: Span,
}

pub struct Obligation {
    pub claim: Expr,
    pub blame: Arc<Blame>,
}

impl Site {
    /// A recursive call must lower the measures of the `caller`. Any other must promise to terminate by itself.
    /// `at_call` reads an expression of the callee's clauses with the call's arguments.
    pub fn call(
        &self,
        caller: &Tuple,
        callee: &[Decreases],
        is_recursive: bool,
        at_call: impl FnMut(&Expr) -> Expr,
    ) -> Vec<Obligation> {
        if !is_recursive {
            return self.terminates(termination_condition(callee, self.span).as_ref().map(at_call));
        }
        match Tuple::among(callee) {
            Some(tuple) => self.descends(&tuple.map(at_call), caller),
            None => vec![self.obligation(Expr::bool(false, self.span), TUPLE_CONDITION)],
        }
    }

    /// The condition of `new` holds, and its measures are lexicographically below `old`.
    pub fn descends(&self, new: &Tuple, old: &Tuple) -> Vec<Obligation> {
        let mut claims = Vec::from_iter(new.condition.clone().map(|it| (it, TUPLE_CONDITION)));
        let below = below(&new.measures, &old.measures, self.span);
        match below.kind() {
            ExprKind::Bool(true) => {}
            _ if self.premise.is_some() => claims.push((below, NOT_BELOW)),
            ExprKind::Bool(false) => claims.push((below, NOT_DECREASING)),
            // Silicon tells the two halves apart in functions only.
            ExprKind::Binary(BinOp::And, decreasing, bounded) if self.subject == Subject::Function => {
                claims.extend([(decreasing.clone(), NOT_DECREASING), (bounded.clone(), NOT_BOUNDED)]);
            }
            _ => claims.push((below, NOT_BELOW)),
        }
        claims.into_iter().map(|(claim, reason)| self.obligation(claim, reason)).collect()
    }

    /// That a callee or a loop is within its termination condition; `None` is `true`.
    pub fn terminates(&self, condition: Option<Expr>) -> Vec<Obligation> {
        Vec::from_iter(condition.map(|it| self.obligation(it, TERMINATION_CONDITION)))
    }

    fn obligation(&self, claim: Expr, reason: Reason) -> Obligation {
        let claim = match &self.premise {
            Some(premise) => Expr::boolean(BinOp::Implies, premise.clone(), claim, self.span),
            None => claim.at(self.span),
        };
        Obligation { claim, blame: blame(self.subject, reason) }
    }
}

/// How a measure that does not decrease is reported.
pub fn measure_blame(subject: Subject) -> Arc<Blame> {
    blame(subject, NOT_BELOW)
}

fn blame(subject: Subject, (id, text): Reason) -> Arc<Blame> {
    let error = (FAILED.to_owned(), format!("{subject:?} might not terminate."));
    Arc::new(Blame::new(error, Some((id.to_owned(), text.to_owned()))))
}

impl Tuple {
    /// An expression that applies the order at the type of each measure.
    pub(crate) fn comparison(&self) -> Expr {
        below(&self.measures, &self.measures, self.span)
    }
}

pub(crate) fn has_order(members: &Members) -> bool {
    lacks_of_order(members).next().is_none()
}

/// A complaint for each relation of `WellFoundedOrder[T]` that is not declared.
pub fn lacks_of_order<'m>(members: &'m Members) -> impl Iterator<Item = String> + 'm {
    let complaint = |(relation, arity, lack): (&str, usize, &str)| {
        let is_declared = members.domain_functions.get(relation).is_some_and(|(domain, function)| {
            let [parameter] = &domain.type_params[..] else { return false };
            function.ty == Type::Bool
                && function.params.len() == arity
                && function.params.iter().all(|it| it.ty == Type::Var(parameter.clone()))
        });
        (!is_declared).then(|| format!("function \"{relation}\" is required but not {lack}."))
    };
    [(DECREASING, 2, "declared"), (BOUNDED, 1, "defined")].into_iter().filter_map(complaint)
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
