//! The checks on what gets matched: the terms of a trigger, and the resource of a `forperm`.

use germanium_ir::print::{Notation, Viper};
use germanium_ir::{BinOp, Expr, ExprKind, Local, Name, Span, UnOp};

use crate::viper::check::Checker;
use crate::viper::globals::Global;
use crate::viper::type_error;

impl Checker<'_> {
    pub(super) fn check_trigger(&mut self, terms: &[Expr], span: Span) {
        if !terms.iter().all(|term| self.is_trigger(term)) {
            let terms: Vec<String> = terms.iter().map(|term| Viper.expr(term)).collect();
            self.late_errors.push(type_error(span, format!("{{ {} }} is not a valid Trigger", terms.join(", "))));
        }
    }

    fn is_trigger(&self, term: &Expr) -> bool {
        use ExprKind::*;
        match term.kind() {
            Old(_, inner) => self.is_trigger(inner),
            Wand(..) => arguments(term).iter().all(|argument| !argument.contains(&is_forbidden)),
            DomainApp { function, .. } if self.is_interpreted(function) => false,
            App { .. }
            | DomainApp { .. }
            | Field(..)
            | Predicate(..)
            | Collection(_)
            | Map(_)
            | Update(..)
            | Unary(..)
            | Binary(..) => !term.contains(&is_forbidden),
            _ => false,
        }
    }

    fn is_interpreted(&self, function: &str) -> bool {
        matches!(self.globals.applicable(function), Ok(Global::DomainFunction(_, it)) if it.interpretation.is_some())
    }

    pub(super) fn check_forperm(&mut self, vars: &[Local], resource: &Expr, span: Span) {
        let arguments = arguments(resource);
        if !vars.iter().all(|var| arguments.iter().any(|argument| mentions(argument, &var.name))) {
            self.late_errors.push(type_error(span, "All quantified variables need to be used in a resource"));
        }
        for argument in arguments.into_iter().filter(|argument| !matches!(argument.kind(), ExprKind::Var(_))) {
            if vars.iter().any(|var| mentions(argument, &var.name)) {
                self.late_errors.push(type_error(argument.span(), "Quantified arguments can only be used directly"));
            }
        }
    }
}

/// Arithmetic, comparisons and connectives: the solver interprets them, so it cannot match them.
fn is_forbidden(expr: &Expr) -> bool {
    use BinOp::*;
    matches!(
        expr.kind(),
        ExprKind::Cond(..)
            | ExprKind::Unary(UnOp::Not | UnOp::Neg, _)
            | ExprKind::Binary(And | Or | Implies | Eq | Ne | Lt | Le | Gt | Ge, ..)
            | ExprKind::Binary(Add | Sub | Mul | Div | Mod | Fraction, ..)
    )
}

fn mentions(expr: &Expr, name: &Name) -> bool {
    expr.contains(&|part| matches!(part.kind(), ExprKind::Var(own) if own == name))
}

/// The values that identify an instance of `resource`.
fn arguments(resource: &Expr) -> Vec<&Expr> {
    let mut arguments = Vec::new();
    match resource.kind() {
        ExprKind::Wand(..) => _ = wand_arguments(resource, &mut Vec::new(), &mut arguments),
        _ => resource.for_each_child(|argument| arguments.push(argument)),
    }
    arguments
}

/// Adds the largest parts that depend neither on the current heap nor on `bound`, and says whether `expr` is one.
fn wand_arguments<'e>(expr: &'e Expr, bound: &mut Vec<&'e Name>, arguments: &mut Vec<&'e Expr>) -> bool {
    use ExprKind::*;
    let (outer, first) = (bound.len(), arguments.len());
    let mut is_argument = match expr.kind() {
        Var(name) => !bound.contains(&name),
        Field(..) | Predicate(..) | App { .. } | CurrentPerm(_) | ForPerm { .. } | Unfolding(..) | Applying(..) => {
            false
        }
        _ => expr.is_pure(),
    };
    bound.extend(expr.bound_vars().iter().map(|var| &var.name));
    expr.for_each_child(|child| is_argument &= wand_arguments(child, bound, arguments));
    bound.truncate(outer);
    if let Old(label, _) = expr.kind()
        && label.as_deref() != Some(Expr::LHS)
    {
        is_argument = !bound.iter().any(|name| mentions(expr, name));
    }
    if is_argument {
        arguments.truncate(first);
        arguments.push(expr);
    }
    is_argument
}
