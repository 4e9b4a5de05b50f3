//! Random edits, such as a user makes between two runs. They keep a program well-typed, and may change any verdict.

use germanium_ir::{Annotation, BinOp, Expr, ExprKind, FreshNames, Function, Program, StmtKind};

use super::rewrite;
use crate::dice::Dice;

const CALLERS: usize = 4;

pub(super) fn at_random(program: &mut Program, dice: &mut Dice) {
    match dice.below(11) {
        0 => rewrite::permute(program, dice),
        1 => dice.shuffle(&mut program.functions),
        2..=4 => add_callers(program, dice),
        5 => change_function(program, dice),
        6 => drop_part(program, dice),
        _ => change_expression(program, dice),
    }
}

fn any<'a, T>(items: &'a mut [T], dice: &mut Dice) -> Option<&'a mut T> {
    let index = dice.below(items.len().max(1));
    items.get_mut(index)
}

fn drop_one<T>(items: &mut Vec<T>, dice: &mut Dice) {
    if !items.is_empty() {
        items.remove(dice.below(items.len()));
    }
}

/// Nobody uses the new functions, but they may change the order of the others.
fn add_callers(program: &mut Program, dice: &mut Dice) {
    let (mut names, mut callees) = (FreshNames::of(program), program.functions.clone());
    dice.shuffle(&mut callees);
    for callee in callees.into_iter().take(CALLERS) {
        let args = callee.params.iter().map(|it| Expr::var(it, it.span)).collect();
        let call = ExprKind::App { function: callee.name.clone(), args, reveal: false };
        let (name, body) = (names.name("caller"), Some(Expr::new(call, callee.ty.clone(), callee.span)));
        program.functions.insert(0, Function { name, body, posts: Vec::new(), decreases: Vec::new(), ..callee });
    }
}

fn change_function(program: &mut Program, dice: &mut Dice) {
    let Some(function) = any(&mut program.functions, dice) else { return };
    match dice.below(4) {
        0 => function.body = None,
        1 => function.decreases.clear(),
        2 => drop_one(&mut function.posts, dice),
        _ => function.annotations = vec![Annotation { key: "opaque".to_owned(), values: Vec::new() }],
    }
}

fn drop_part(program: &mut Program, dice: &mut Dice) {
    if let Some(domain) = any(&mut program.domains, dice).filter(|_| dice.chance(50)) {
        return drop_one(&mut domain.axioms, dice);
    }
    let Some(method) = any(&mut program.methods, dice) else { return };
    match &mut method.body {
        Some(body) if dice.chance(60) => {
            let statement = any(&mut body.stmts, dice).filter(|it| it.blocks().is_empty());
            if let Some(it) = statement.filter(|it| !matches!(it.kind, StmtKind::Label { .. })) {
                it.kind = StmtKind::Assert(Expr::bool(true, it.span));
            }
        }
        _ => drop_one(if dice.chance(50) { &mut method.pres } else { &mut method.posts }, dice),
    }
}

/// The clause is drawn first, so that a short contract is changed as often as a long statement.
fn change_expression(program: &mut Program, dice: &mut Dice) {
    let roots: Vec<Expr> =
        program.exprs().into_iter().filter(|it| it.contains(&|it| changed(it).is_some())).cloned().collect();
    let Some(root) = dice.pick(&roots) else { return };
    let mut parts = Vec::new();
    root.walk(&mut |it| parts.extend(changed(it).map(|new| (it.address(), new))));
    let Some((address, new)) = dice.pick(&parts) else { return };
    program.for_each_expr_mut(|expr| {
        if expr.address() == root.address() {
            *expr = expr.replace(&mut |it| (it.address() == address).then(|| new.clone()));
        }
    });
}

fn changed(expr: &Expr) -> Option<Expr> {
    let kind = match expr.kind() {
        ExprKind::Int(value) => ExprKind::Int(value + 1),
        ExprKind::Bool(value) => ExprKind::Bool(!value),
        ExprKind::FullPerm => ExprKind::NoPerm,
        ExprKind::Binary(op, left, right) => {
            let opposites =
                [(BinOp::Eq, BinOp::Ne), (BinOp::Lt, BinOp::Ge), (BinOp::Le, BinOp::Gt), (BinOp::Add, BinOp::Sub)];
            let (one, other) = opposites.into_iter().find(|it| it.0 == *op || it.1 == *op)?;
            ExprKind::Binary(if one == *op { other } else { one }, left.clone(), right.clone())
        }
        _ => return None,
    };
    Some(Expr::new(kind, expr.ty().clone(), expr.span()))
}
