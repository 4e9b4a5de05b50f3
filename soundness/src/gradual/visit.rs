//! Traversals. Each visits a part before the parts inside it, and may change it.

use super::syntax::{Expr, Formula, Instance, Method, Program, Spec, Stmt, Var};

/// Replaces each of `vars` by its value, all at once.
pub(super) fn substitute(formulas: &[Formula], vars: &[Var], values: &[Expr]) -> Vec<Formula> {
    fn replace(expr: &mut Expr, vars: &[Var], values: &[Expr]) {
        match vars.iter().position(|&var| *expr == Expr::Var(var)) {
            Some(index) => *expr = values[index].clone(),
            None => expr.operands().into_iter().for_each(|operand| replace(operand, vars, values)),
        }
    }
    let mut formulas = formulas.to_vec();
    formulas.iter_mut().flat_map(Formula::exprs).for_each(|expr| replace(expr, vars, values));
    formulas
}

pub(super) fn mentions(formulas: &[Formula], var: Var) -> bool {
    substitute(formulas, &[var], &[Expr::Null]) != formulas
}

pub(super) fn each_block(block: &mut Vec<Stmt>, visit: &mut dyn FnMut(&mut Vec<Stmt>)) {
    visit(block);
    for stmt in block {
        match stmt {
            Stmt::If(_, then, otherwise) => [then, otherwise].into_iter().for_each(|arm| each_block(arm, visit)),
            Stmt::While { body, .. } => each_block(body, visit),
            _ => {}
        }
    }
}

pub(super) fn each_stmt(block: &mut Vec<Stmt>, visit: &mut dyn FnMut(&mut Stmt)) {
    each_block(block, &mut |block| block.iter_mut().for_each(&mut *visit));
}

pub(super) fn any_stmt(block: &[Stmt], test: &mut dyn FnMut(&Stmt) -> bool) -> bool {
    block.iter().any(|stmt| {
        test(stmt)
            || match stmt {
                Stmt::If(_, then, otherwise) => any_stmt(then, test) || any_stmt(otherwise, test),
                Stmt::While { body, .. } => any_stmt(body, test),
                _ => false,
            }
    })
}

pub(super) fn each_conjunction(formulas: &mut Vec<Formula>, visit: &mut dyn FnMut(&mut Vec<Formula>)) {
    visit(formulas);
    for formula in formulas {
        if let Formula::If(_, then, otherwise) = formula.content() {
            [then, otherwise].into_iter().for_each(|arm| each_conjunction(arm, visit));
        }
    }
}

impl Program {
    pub(super) fn each_spec(&mut self, visit: &mut dyn FnMut(&mut Spec)) {
        self.predicates.iter_mut().for_each(|predicate| visit(&mut predicate.body));
        self.methods.iter_mut().for_each(|method| method.each_spec(visit));
    }

    /// For each method, whether a driver can reach it.
    pub(super) fn reachable(&self) -> Vec<bool> {
        let mut reached = vec![false; self.methods.len()];
        for index in (0..self.methods.len()).rev() {
            let is_caller = |caller: usize| reached[caller] && self.methods[caller].calls(index);
            reached[index] = self.methods[index].is_driver || (index + 1..self.methods.len()).any(is_caller);
        }
        reached
    }
}

impl Method {
    pub(super) fn each_spec(&mut self, visit: &mut dyn FnMut(&mut Spec)) {
        visit(&mut self.pre);
        visit(&mut self.post);
        each_stmt(&mut self.body, &mut |stmt| {
            if let Stmt::Assert(spec) | Stmt::While { invariant: spec, .. } = stmt {
                visit(spec);
            }
        });
    }

    pub(super) fn calls(&self, callee: usize) -> bool {
        any_stmt(&self.body, &mut |stmt| matches!(stmt, Stmt::Call { method, .. } if *method == callee))
    }
}

impl Stmt {
    pub(super) fn target(&self) -> Option<Var> {
        match self {
            Stmt::Assign(target, _) | Stmt::Alloc(target) => Some(*target),
            Stmt::Call { target, .. } => *target,
            _ => None,
        }
    }

    /// The statement's own expressions, without those of the statements inside it.
    pub(super) fn exprs(&mut self) -> Vec<&mut Expr> {
        match self {
            Stmt::Assign(_, expr) | Stmt::If(expr, ..) => vec![expr],
            Stmt::Write(receiver, _, value) => vec![receiver, value],
            Stmt::Call { args, .. } | Stmt::Fold(Instance { args, .. }) | Stmt::Unfold(Instance { args, .. }) => {
                args.iter_mut().collect()
            }
            Stmt::Assert(spec) => spec.conjuncts.iter_mut().flat_map(Formula::exprs).collect(),
            Stmt::While { condition, invariant, .. } => {
                invariant.conjuncts.iter_mut().flat_map(Formula::exprs).chain([condition]).collect()
            }
            Stmt::Alloc(_) | Stmt::Return => Vec::new(),
        }
    }
}

impl Formula {
    /// The formula as it is before any weakening.
    pub(super) fn content(&mut self) -> &mut Formula {
        match self {
            Formula::Until(_, formula) => formula.content(),
            other => other,
        }
    }

    pub(super) fn exprs(&mut self) -> Vec<&mut Expr> {
        match self {
            Formula::Pure(expr) | Formula::Acc(expr, _) => vec![expr],
            Formula::Instance(instance) => instance.args.iter_mut().collect(),
            Formula::If(condition, then, otherwise) => {
                then.iter_mut().chain(otherwise).flat_map(Formula::exprs).chain([condition]).collect()
            }
            Formula::Until(_, formula) => formula.exprs(),
        }
    }
}

impl Expr {
    pub(super) fn each_part(&mut self, visit: &mut dyn FnMut(&mut Expr)) {
        visit(self);
        self.operands().into_iter().for_each(|operand| operand.each_part(visit));
    }

    /// `unfolding` belongs in specifications only.
    pub(super) fn has_peek(&self) -> bool {
        let mut found = false;
        self.clone().each_part(&mut |part| found |= matches!(part, Expr::Peek(_)));
        found
    }

    fn operands(&mut self) -> Vec<&mut Expr> {
        match self {
            Expr::Field(operand, _) | Expr::Not(operand) => vec![operand],
            Expr::Binary(_, left, right) => vec![left, right],
            Expr::Peek(instance) => instance.args.iter_mut().collect(),
            Expr::Int(_) | Expr::Bool(_) | Expr::Null | Expr::Var(_) | Expr::Symbol(_) => Vec::new(),
        }
    }
}
