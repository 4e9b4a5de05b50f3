//! The programs that are one step smaller than a given one.

use super::syntax::{Expr, Formula, Op, Program, Spec, Stmt, Type};
use super::visit::{each_block, each_conjunction, each_stmt};

/// Visits every part of one kind.
type Traversal<T> = fn(&mut Program, &mut dyn FnMut(&mut T));

pub(super) fn reductions(program: &Program) -> Vec<Program> {
    let mut smaller = without_a_driver(program);
    replace_each(program, blocks, |it| smaller_blocks(it), &mut smaller);
    replace_each(program, Program::each_spec, more_precise, &mut smaller);
    replace_each(program, conjunctions, |it| smaller_conjunctions(it), &mut smaller);
    replace_each(program, exprs, smaller_exprs, &mut smaller);
    let texts = |program: &Program| [0, super::weaken::WEAKEST].map(|level| super::print::print(program, level));
    let own = texts(program);
    smaller.retain(|reduction| texts(reduction) != own);
    smaller
}

fn without_a_driver(program: &Program) -> Vec<Program> {
    let drivers: Vec<usize> = (0..program.methods.len()).filter(|&index| program.methods[index].is_driver).collect();
    let without = |&index: &usize| {
        let mut smaller = program.clone();
        smaller.methods.remove(index);
        smaller
    };
    if drivers.len() > 1 { drivers.iter().map(without).collect() } else { Vec::new() }
}

fn replace_each<T: Clone>(
    program: &Program,
    each: Traversal<T>,
    variants: fn(&T) -> Vec<T>,
    smaller: &mut Vec<Program>,
) {
    let mut parts = Vec::new();
    each(&mut program.clone(), &mut |part| parts.push(variants(part)));
    for (index, variants) in parts.into_iter().enumerate() {
        for variant in variants {
            let (mut copy, mut seen) = (program.clone(), 0);
            each(&mut copy, &mut |part| {
                if seen == index {
                    *part = variant.clone();
                }
                seen += 1;
            });
            smaller.push(copy);
        }
    }
}

fn blocks(program: &mut Program, visit: &mut dyn FnMut(&mut Vec<Stmt>)) {
    program.methods.iter_mut().rev().for_each(|method| each_block(&mut method.body, visit));
}

fn conjunctions(program: &mut Program, visit: &mut dyn FnMut(&mut Vec<Formula>)) {
    program.each_spec(&mut |spec| each_conjunction(&mut spec.conjuncts, visit));
}

fn exprs(program: &mut Program, visit: &mut dyn FnMut(&mut Expr)) {
    for method in &mut program.methods {
        each_stmt(&mut method.body, &mut |stmt| stmt.exprs().into_iter().for_each(&mut *visit));
    }
}

fn smaller_blocks(block: &[Stmt]) -> Vec<Vec<Stmt>> {
    spliced(block, |stmt| match stmt {
        Stmt::If(_, then, otherwise) => vec![then.clone(), otherwise.clone()],
        Stmt::While { body, .. } => vec![body.clone()],
        _ => Vec::new(),
    })
}

fn smaller_conjunctions(conjuncts: &[Formula]) -> Vec<Vec<Formula>> {
    spliced(conjuncts, |conjunct| match conjunct {
        Formula::If(_, then, otherwise) => vec![then.clone(), otherwise.clone()],
        Formula::Until(_, formula) => vec![vec![*formula.clone()]],
        _ => Vec::new(),
    })
}

/// The list emptied, without one item, without two neighbours, and with an item replaced by what is inside it.
fn spliced<T: Clone>(items: &[T], insides: fn(&T) -> Vec<Vec<T>>) -> Vec<Vec<T>> {
    let replaced = |from: usize, to: usize, by: &[T]| [&items[..from], by, &items[to..]].concat();
    let mut lists = Vec::from_iter((items.len() > 2).then(Vec::new));
    lists.extend((0..items.len()).rev().map(|index| replaced(index, index + 1, &[])));
    lists.extend((1..items.len()).map(|index| replaced(index - 1, index + 1, &[])));
    for (index, item) in items.iter().enumerate() {
        lists.extend(insides(item).iter().map(|inside| replaced(index, index + 1, inside)));
    }
    lists
}

/// A specification loses its `?` only once it leaves nothing out, so that levels stay weakenings of each other.
fn more_precise(spec: &Spec) -> Vec<Spec> {
    let mut leaves_out = false;
    each_conjunction(&mut spec.conjuncts.clone(), &mut |conjuncts| {
        leaves_out |= conjuncts.iter().any(|conjunct| matches!(conjunct, Formula::Until(..)));
    });
    Vec::from_iter((spec.imprecise_from.is_some() && !leaves_out).then(|| spec.conjuncts.clone().into()))
}

fn smaller_exprs(expr: &Expr) -> Vec<Expr> {
    match expr {
        Expr::Binary(Op::Add | Op::Sub | Op::Div | Op::And | Op::Or, left, right) => {
            vec![*left.clone(), *right.clone()]
        }
        Expr::Var(_) | Expr::Field(..) if expr.ty() == Type::Int => vec![Expr::Int(0)],
        Expr::Var(_) | Expr::Binary(..) | Expr::Not(_) if expr.ty() == Type::Bool => vec![Expr::Bool(true)],
        _ => Vec::new(),
    }
}
