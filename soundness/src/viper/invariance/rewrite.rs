//! Rewrites that keep a program's meaning.

use germanium_ir::{BinOp, Expr, ExprKind, FreshNames, Local, Program, Quantified, Quantifier, StmtKind, Type};

use crate::dice::Dice;

pub(super) fn permute(program: &mut Program, dice: &mut Dice) {
    for domain in &mut program.domains {
        dice.shuffle(&mut domain.functions);
        dice.shuffle(&mut domain.axioms);
    }
    dice.shuffle(&mut program.domains);
    dice.shuffle(&mut program.fields);
    dice.shuffle(&mut program.functions);
    dice.shuffle(&mut program.predicates);
    dice.shuffle(&mut program.methods);
}

/// Turns some `C[e]` into `let v == (e) in C[v]`, where `C` evaluates `e` unconditionally and in its own state.
pub(super) fn name_subexpressions(program: &mut Program, dice: &mut Dice) {
    let mut namer = Namer { names: FreshNames::of(program), dice };
    program.for_each_expr_mut(|expr| *expr = namer.rewrite(expr, must_stay(expr)));
}

struct Namer<'d> {
    names: FreshNames,
    dice: &'d mut Dice,
}

impl Namer<'_> {
    /// If the node must stay where it is, no `let` goes around it.
    fn rewrite(&mut self, expr: &Expr, stays: bool) -> Expr {
        let mut rewritten = |child: &Expr, stays| self.rewrite(child, stays);
        let kind = match expr.kind() {
            // A wand is known by its syntax, and triggers are inferred from it.
            ExprKind::Wand(..) | ExprKind::ForPerm { .. } => return expr.clone(),
            ExprKind::Quantified(it) if it.triggers.is_empty() && expr.is_pure() => return expr.clone(),
            ExprKind::Quantified(it) => {
                ExprKind::Quantified(Quantified { body: rewritten(&it.body, false), ..it.clone() })
            }
            ExprKind::Acc(location, amount) if has_wildcard(amount) => {
                ExprKind::Acc(rewritten(location, true), amount.clone())
            }
            ExprKind::Acc(location, amount) => ExprKind::Acc(rewritten(location, true), rewritten(amount, false)),
            ExprKind::Unfolding(acc, body) => ExprKind::Unfolding(rewritten(acc, true), rewritten(body, false)),
            ExprKind::CurrentPerm(resource) => ExprKind::CurrentPerm(rewritten(resource, true)),
            other => other.map_children(|child| rewritten(child, false)),
        };
        let expr = Expr::new(kind, expr.ty().clone(), expr.span());
        if stays || expr.contains(&|it| *it.kind() == ExprKind::Imprecise) || !self.dice.chance(20) {
            return expr;
        }
        let mut values = Vec::new();
        strict_values(&expr, &mut values);
        let Some(value) = self.dice.pick(&values).cloned() else { return expr };
        let (var, mut is_first) = (self.names.local("named", value.ty().clone(), value.span()), true);
        let is_it = |it: &Expr| it.address() == value.address();
        let body =
            expr.replace(&mut |it| (is_it(it) && std::mem::take(&mut is_first)).then(|| Expr::var(&var, it.span())));
        Expr::new(ExprKind::Let { var, value, body }, expr.ty().clone(), expr.span())
    }
}

/// It may be the subject of `fold`, or the target of an assignment.
fn must_stay(root: &Expr) -> bool {
    root.is_resource()
        || matches!(root.kind(), ExprKind::Acc(location, _) if matches!(location.kind(), ExprKind::Predicate(..)))
}

fn has_wildcard(expr: &Expr) -> bool {
    expr.contains(&|it| *it.kind() == ExprKind::Wildcard)
}

/// The parts with a value that are evaluated whenever the whole is, before any permission moves.
fn strict_values<'e>(expr: &'e Expr, values: &mut Vec<&'e Expr>) {
    use ExprKind::*;
    let mut operand = |it: &'e Expr| {
        if it.is_pure() && !it.contains(&|it| matches!(it.kind(), Wildcard | InhaleExhale(..))) {
            values.push(it);
        }
        strict_values(it, values);
    };
    match expr.kind() {
        Binary(BinOp::And | BinOp::Or | BinOp::Implies, first, _) | Cond(first, ..) => operand(first),
        Acc(location, amount) => {
            location.for_each_child(&mut operand);
            operand(amount);
        }
        Unary(..) | Binary(..) | Field(..) | App { .. } | DomainApp { .. } | Collection(_) | Map(_) | Update(..) => {
            expr.for_each_child(operand);
        }
        _ => {}
    }
}

/// Replaces each quantifier with one element by its instance, and some `acc(x.f)` by a quantifier with one element.
pub(super) fn swap_quantifiers_and_instances(program: &mut Program, dice: &mut Dice) {
    let mut names = FreshNames::of(program);
    program.for_each_expr_mut(|expr| *expr = instantiated(expr));
    for method in &mut program.methods {
        let mut quantify = |assertion: &mut Expr| *assertion = quantified(assertion, &mut names, dice);
        method.pres.iter_mut().chain(&mut method.posts).for_each(&mut quantify);
        method.body.iter_mut().for_each(|body| {
            body.walk_mut(&mut |stmt| {
                if let StmtKind::Inhale(it) | StmtKind::Exhale(it) | StmtKind::Assert(it) = &mut stmt.kind {
                    quantify(it);
                }
            })
        });
    }
}

fn instantiated(expr: &Expr) -> Expr {
    let expr = expr.map_children(instantiated);
    let ExprKind::Quantified(Quantified { quantifier: Quantifier::Forall, vars, body, .. }) = expr.kind() else {
        return expr;
    };
    let ([var], ExprKind::Binary(BinOp::Implies, range, body)) = (&vars[..], body.kind()) else { return expr };
    match only_element(var, range).filter(|it| !it.free_vars().contains_key(&var.name)) {
        Some(it) if matches!(it.kind(), ExprKind::Var(_) | ExprKind::Int(_)) => {
            body.substitute(&[(var.name.clone(), it.clone())])
        }
        Some(it) => Expr::new(
            ExprKind::Let { var: var.clone(), value: it.clone(), body: body.clone() },
            Type::Bool,
            expr.span(),
        ),
        None => expr,
    }
}

/// `e`, of `var == e` or `var in Set(e)`.
fn only_element<'e>(var: &Local, range: &'e Expr) -> Option<&'e Expr> {
    let ExprKind::Binary(op, subject, other) = range.kind() else { return None };
    match (op, other.kind()) {
        _ if *subject.kind() != ExprKind::Var(var.name.clone()) => None,
        (BinOp::Eq, _) => Some(other),
        (BinOp::In, ExprKind::Collection(elements)) if elements.len() == 1 => elements.first(),
        _ => None,
    }
}

fn quantified(assertion: &Expr, names: &mut FreshNames, dice: &mut Dice) -> Expr {
    let span = assertion.span();
    match assertion.kind() {
        ExprKind::Binary(BinOp::And, ..) => assertion.map_children(|it| quantified(it, names, dice)),
        ExprKind::Acc(location, amount) if dice.chance(50) => {
            let ExprKind::Field(receiver, _) = location.kind() else { return assertion.clone() };
            let var = names.local("only", Type::Ref, span);
            let acc = Expr::new(
                ExprKind::Acc(location.map_children(|_| Expr::var(&var, span)), amount.clone()),
                Type::Bool,
                span,
            );
            let range = Expr::boolean(BinOp::Eq, Expr::var(&var, span), receiver.clone(), span);
            let (body, triggers) = (Expr::boolean(BinOp::Implies, range, acc, span), Vec::new());
            let forall = Quantified { quantifier: Quantifier::Forall, vars: vec![var], triggers, body, weight: None };
            Expr::new(ExprKind::Quantified(forall), Type::Bool, span)
        }
        _ => assertion.clone(),
    }
}
