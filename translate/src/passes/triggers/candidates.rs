//! The terms of a quantifier's body that could be part of a trigger.

use germanium_ir::{BinOp, Expr, ExprKind, FreshNames, Local, Name, Quantified, Type};
use rustc_hash::FxHashSet;

/// Inlining `let`s can make a term exponentially large. One with more nodes than this is no candidate.
const MAX_TERM_SIZE: usize = 1_000;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Arithmetic {
    Forbidden,
    /// `+` and `-` on integers may stay.
    Offsets,
    /// What has no bound variable may stay, and no variable stands in for anything else.
    Closed,
}

pub(super) struct Candidate {
    pub(super) term: Expr,
    /// The indices of the quantifier's variables that the term mentions.
    pub(super) covers: Vec<usize>,
    /// The variables that stand in the term for what no trigger may contain.
    pub(super) extra: Vec<Local>,
}

/// The candidates, each after those inside it.
pub(super) fn find(
    quantified: &Quantified,
    arithmetic: Arithmetic,
    interpreted: &FxHashSet<Name>,
    names: &mut FreshNames,
) -> Vec<Candidate> {
    let vars = &quantified.vars;
    let mut search =
        Search { vars, arithmetic, interpreted, names, scope: Vec::new(), olds: Vec::new(), found: Vec::new() };
    search.visit(&quantified.body);
    search.found
}

struct Search<'a> {
    vars: &'a [Local],
    arithmetic: Arithmetic,
    interpreted: &'a FxHashSet<Name>,
    names: &'a mut FreshNames,
    /// The variables bound inside the body; that of a `let` has its value.
    scope: Vec<(&'a Name, Option<&'a Expr>)>,
    /// The labels of the enclosing `old`s.
    olds: Vec<&'a Option<Name>>,
    found: Vec<Candidate>,
}

/// What is learnt of a candidate while its term is built.
#[derive(Default)]
struct Draft {
    covers: Vec<usize>,
    extra: Vec<Local>,
    size: usize,
    is_ruled_out: bool,
}

impl<'a> Search<'a> {
    fn visit(&mut self, expr: &'a Expr) {
        let (scope, olds) = (self.scope.len(), self.olds.len());
        if let ExprKind::Let { var, value, body } = expr.kind() {
            self.visit(value);
            self.scope.push((&var.name, Some(value)));
            self.visit(body);
        } else {
            if let ExprKind::Old(label, _) = expr.kind() {
                self.olds.push(label);
            }
            self.scope.extend(expr.bound_vars().iter().map(|var| (&var.name, None)));
            expr.for_each_child(|child| self.visit(child));
        }
        self.scope.truncate(scope);
        self.olds.truncate(olds);
        let can_match = match expr.kind() {
            ExprKind::App { .. } => true,
            ExprKind::DomainApp { function, .. } => !self.interpreted.contains(function),
            _ => expr.is_collection_operation(),
        };
        if can_match {
            self.consider(expr);
        }
    }

    fn consider(&mut self, expr: &'a Expr) {
        let mut draft = Draft::default();
        let mut term = self.sanitise(expr, &mut draft);
        if draft.is_ruled_out || draft.covers.is_empty() {
            return;
        }
        for &label in self.olds.iter().rev() {
            term = Expr::new(ExprKind::Old(label.clone(), term), expr.ty().clone(), expr.span());
        }
        self.found.push(Candidate { term, covers: draft.covers, extra: draft.extra });
    }

    /// `expr` with `let`s inlined, and a fresh variable for each part that a trigger may not contain.
    fn sanitise(&mut self, expr: &'a Expr, draft: &mut Draft) -> Expr {
        draft.size += 1;
        draft.is_ruled_out |= draft.size > MAX_TERM_SIZE;
        match expr.kind() {
            _ if draft.is_ruled_out => expr.clone(),
            ExprKind::Var(name) => self.variable(name, expr, draft),
            ExprKind::Let { var, value, body } => {
                self.scope.push((&var.name, Some(value)));
                let term = self.sanitise(body, draft);
                self.scope.pop();
                term
            }
            ExprKind::Quantified(_) | ExprKind::ForPerm { .. } => {
                draft.is_ruled_out = true;
                expr.clone()
            }
            _ if self.arithmetic == Arithmetic::Closed && expr.is_forbidden_in_trigger() => {
                let is_bound = |name: &Name| {
                    self.vars.iter().any(|it| it.name == *name) || self.scope.iter().any(|it| it.0 == name)
                };
                draft.is_ruled_out |= expr.free_vars().keys().any(is_bound);
                expr.clone()
            }
            _ if self.is_forbidden(expr) => {
                let var = Local::new(self.names.numbered("fresh__", 0), expr.ty().clone(), expr.span());
                draft.extra.push(var.clone());
                Expr::var(&var, expr.span())
            }
            _ => {
                let mut operands = Vec::new();
                expr.for_each_child(|child| operands.push(self.sanitise(child, draft)));
                let mut operands = operands.into_iter();
                expr.map_children(|_| operands.next().expect("there is a term for each operand"))
            }
        }
    }

    fn variable(&mut self, name: &Name, var: &Expr, draft: &mut Draft) -> Expr {
        match self.scope.iter().rposition(|(bound, _)| *bound == name).map(|index| (index, self.scope[index].1)) {
            Some((index, Some(value))) => {
                let inner = self.scope.split_off(index);
                let term = self.sanitise(value, draft);
                self.scope.extend(inner);
                return term;
            }
            Some((_, None)) => draft.is_ruled_out = true,
            None => draft.covers.extend(self.vars.iter().position(|it| it.name == *name)),
        }
        var.clone()
    }

    fn is_forbidden(&self, expr: &Expr) -> bool {
        expr.is_forbidden_in_trigger() && !(self.arithmetic == Arithmetic::Offsets && is_offset(expr))
    }
}

pub(super) fn is_offset(expr: &Expr) -> bool {
    matches!(expr.kind(), ExprKind::Binary(BinOp::Add | BinOp::Sub, ..)) && *expr.ty() == Type::Int
}
