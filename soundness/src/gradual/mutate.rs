//! Small mistakes in correct programs. A mutant is still well typed, and its runs still end.

use super::Theme;
use super::generate::FORGET;
use super::syntax::{Expr, Field, Formula, Method, Op, Program, Stmt, Type, Var};
use super::visit::{each_block, each_conjunction, each_stmt};
use crate::dice::Dice;

type Mutation = fn(&mut Method, &mut Dice);

/// A mistake in most drivers, and often one in a method.
pub(super) fn mutate(program: &mut Program, theme: Theme, dice: &mut Dice) {
    let reachable = program.reachable();
    let is_callee = |&index: &usize| index != FORGET && reachable[index] && !program.methods[index].is_driver;
    let callees: Vec<usize> = (0..reachable.len()).filter(is_callee).collect();
    let victim = dice.pick(&callees).filter(|_| match theme {
        Theme::Hiding => true,
        Theme::Aliasing => dice.chance(15),
        Theme::Branching => dice.chance(50),
        Theme::Mixed => dice.chance(70),
    });
    if let Some(victim) = victim {
        let in_method: [(usize, Mutation); 9] = [
            (if theme == Theme::Hiding { 80 } else { 4 }, trespass),
            (3, alias_arguments),
            (3, change_variable),
            (3, change_constant),
            (3, delete_statement),
            (3, repeat_statement),
            (1, negate_condition),
            (2, drop_conjunct),
            (2, drop_folds),
        ];
        dice.weighted(&in_method)(&mut program.methods[victim], dice);
    }
    for driver in program.methods.iter_mut().filter(|method| method.is_driver) {
        let in_driver: [(usize, Mutation); 6] = [
            (if theme == Theme::Aliasing { 40 } else { 4 }, alias_arguments),
            (2, change_variable),
            (3, change_constant),
            (if theme == Theme::Branching { 20 } else { 2 }, delete_statement),
            (2, repeat_statement),
            (2, drop_folds),
        ];
        if theme != Theme::Hiding && dice.chance(if victim.is_some() { 40 } else { 90 }) {
            dice.weighted(&in_driver)(driver, dice);
            if dice.chance(50) {
                forget_before_call(driver, dice);
            }
        }
    }
}

/// Changes one of the statements that `suits` picks out, given its block and its index there.
fn edit(
    method: &mut Method,
    dice: &mut Dice,
    suits: fn(&mut Stmt) -> bool,
    mut change: impl FnMut(&mut Vec<Stmt>, usize, &mut Dice),
) {
    let mut count = 0;
    each_stmt(&mut method.body, &mut |stmt| count += usize::from(suits(stmt)));
    let mut left = Some(dice.below(count.max(1)));
    each_block(&mut method.body, &mut |block| {
        for index in 0..block.len() {
            if left.is_some() && suits(&mut block[index]) {
                left = left.and_then(|left| left.checked_sub(1));
                if left.is_none() {
                    return change(block, index, dice);
                }
            }
        }
    });
}

/// Changes one of the expressions that `suits` picks out.
fn edit_expr(method: &mut Method, dice: &mut Dice, suits: fn(&Expr) -> bool, change: fn(&mut Expr, &mut Dice)) {
    let mut each = |visit: &mut dyn FnMut(&mut Expr)| {
        each_stmt(&mut method.body, &mut |stmt| stmt.exprs().into_iter().for_each(|expr| expr.each_part(visit)));
    };
    let mut count = 0;
    each(&mut |expr| count += usize::from(suits(expr)));
    let (chosen, mut seen) = (dice.below(count.max(1)), 0);
    each(&mut |expr| {
        if suits(expr) {
            if seen == chosen {
                change(expr, dice);
            }
            seen += 1;
        }
    });
}

/// Writes a field that may be someone else's, most often where an `unfold` has just exposed a hidden `?`.
fn trespass(method: &mut Method, dice: &mut Dice) {
    let has_unfold = super::visit::any_stmt(&method.body, &mut |stmt| matches!(stmt, Stmt::Unfold(_)));
    let suits: fn(&mut Stmt) -> bool =
        if has_unfold && dice.chance(85) { |stmt| matches!(stmt, Stmt::Unfold(_)) } else { |_| true };
    edit(method, dice, suits, |block, index, dice| {
        let receiver =
            dice.weighted(&[(14, Var::B.into()), (3, Var::Y.into()), (2, Var::X.into()), (1, Field::Next.of(Var::X))]);
        block.insert(
            index + 1,
            Stmt::Write(receiver, dice.weighted(&[(9, Field::Val), (1, Field::Aux)]), Expr::Int(-5)),
        );
    });
}

/// Gives what is asserted after a conditional a wild value in one arm only, which a wrong join would lose.
pub(super) fn spoil_arms(program: &mut Program, dice: &mut Dice) {
    let mut spoil = |block: &mut Vec<Stmt>| {
        for index in 1..block.len() {
            let [Stmt::If(_, then, otherwise), Stmt::Assert(spec)] = &mut block[index - 1..=index] else { continue };
            let Some(Formula::Pure(Expr::Binary(op, subject, _))) = spec.conjuncts.first() else { continue };
            let value = Expr::Int(if matches!(op, Op::Lt | Op::Le) { 90 } else { -90 });
            let write = match &**subject {
                Expr::Field(receiver, field) if subject.ty() == Type::Int => {
                    Stmt::Write(*receiver.clone(), *field, value)
                }
                Expr::Var(Var::U) => Stmt::Assign(Var::U, value),
                _ => continue,
            };
            if dice.chance(50) { then } else { otherwise }.push(write);
        }
    };
    program.methods.iter_mut().for_each(|method| each_block(&mut method.body, &mut spoil));
}

fn alias_arguments(method: &mut Method, dice: &mut Dice) {
    edit(
        method,
        dice,
        |stmt| matches!(stmt, Stmt::Call { .. }),
        |block, index, dice| {
            if let Stmt::Call { args, .. } = &mut block[index] {
                match dice.below(8) {
                    0 => args[0] = args[1].clone(),
                    1 if args[0] != Expr::Null => args[1] = Field::Next.of(args[0].clone()),
                    _ => args[1] = args[0].clone(),
                }
            }
        },
    );
}

fn change_variable(method: &mut Method, dice: &mut Dice) {
    edit_expr(
        method,
        dice,
        |expr| matches!(expr, Expr::Var(var) if var.ty() != Type::Bool),
        |expr, dice| {
            *expr = match expr.ty() {
                Type::Node => dice.one_of([Var::X, Var::Y, Var::A, Var::B]).into(),
                _ => dice.one_of([Var::K, Var::U, Var::W]).into(),
            }
        },
    );
}

fn change_constant(method: &mut Method, dice: &mut Dice) {
    edit_expr(
        method,
        dice,
        |expr| matches!(expr, Expr::Int(_)),
        |expr, dice| {
            *expr = expr.clone().plus(dice.one_of([-2, -1, -1, 1]));
        },
    );
}

fn negate_condition(method: &mut Method, dice: &mut Dice) {
    edit_expr(
        method,
        dice,
        |expr| matches!(expr, Expr::Binary(Op::And | Op::Or | Op::Gt | Op::Ne, ..)),
        |expr, _| {
            if let Expr::Binary(op, ..) = expr {
                *op = match op {
                    Op::And => Op::Or,
                    Op::Or => Op::And,
                    Op::Gt => Op::Le,
                    _ => Op::Eq,
                }
            }
        },
    );
}

fn delete_statement(method: &mut Method, dice: &mut Dice) {
    edit(method, dice, |stmt| !matches!(stmt, Stmt::Assert(_)), |block, index, _| drop(block.remove(index)));
}

/// Later on, an assertion may be stale and a permission spent.
fn repeat_statement(method: &mut Method, dice: &mut Dice) {
    edit(
        method,
        dice,
        |stmt| !matches!(stmt, Stmt::If(..) | Stmt::While { .. }),
        |block, index, dice| {
            let later = index + 1 + dice.below(block.len() - index);
            block.insert(later, block[index].clone());
        },
    );
}

/// Unlike weakening, this leaves no `?` in the conjunct's place.
fn drop_conjunct(method: &mut Method, dice: &mut Dice) {
    method.each_spec(&mut |spec| {
        each_conjunction(&mut spec.conjuncts, &mut |conjuncts| {
            if conjuncts.len() > 1 && dice.chance(10) || matches!(conjuncts[..], [Formula::Acc(..)]) && dice.chance(25)
            {
                conjuncts.remove(dice.below(conjuncts.len()));
            }
        });
    });
}

/// Gradual code often does without them.
fn drop_folds(method: &mut Method, _: &mut Dice) {
    each_block(&mut method.body, &mut |block| block.retain(|stmt| !matches!(stmt, Stmt::Fold(_) | Stmt::Unfold(_))));
}

/// So that a mistake in the arguments is left to run time rather than refused.
fn forget_before_call(method: &mut Method, dice: &mut Dice) {
    edit(
        method,
        dice,
        |stmt| matches!(stmt, Stmt::Call { .. }),
        |block, index, _| {
            block.insert(
                index,
                Stmt::Call { target: None, method: FORGET, args: vec![Expr::Null, Expr::Null, Expr::Int(0)] },
            );
        },
    );
}
