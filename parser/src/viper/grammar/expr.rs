//! Operators, by precedence climbing.

use nom::Parser;
use nom::sequence::{delimited, separated_pair};

use super::atom::atom;
use crate::viper::MAX_EXPANSION;
use crate::viper::ast::{Expr, ExprKind, Op};
use crate::viper::input::{Input, Parsed};
use crate::viper::token::{expect, ident};

/// Loosest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    Cond,
    Iff,
    Implies,
    Wand,
    Or,
    And,
    Equality,
    Comparison,
    Sum,
    Product,
    Prefix,
}

/// `x.f > 0 ==> acc(y.g)`
pub(super) fn expr(i: Input<'_>) -> Parsed<'_, Expr> {
    i.nested(|i| if i.at("?") && i.advance(1).at("&&") { imprecise(i) } else { operators(i, Level::Cond) })
}

/// `(e)`
pub(super) fn parenthesised(i: Input<'_>) -> Parsed<'_, Expr> {
    delimited(expect("("), expr, expect(")")).parse(i)
}

/// `{ e }`
pub(super) fn body(i: Input<'_>) -> Parsed<'_, Expr> {
    delimited(expect("{"), expr, expect("}")).parse(i)
}

/// `? && a ==> b`, where all the rest is the static part.
fn imprecise(i: Input<'_>) -> Parsed<'_, Expr> {
    let (rest, (unknown, known)) = separated_pair(atom, expect("&&"), expr).parse(i)?;
    node(rest, i.offset(), ExprKind::Op(Op::And), vec![unknown, known])
}

/// The node that runs from `start` to the token before `i`.
pub(super) fn node(i: Input<'_>, start: usize, kind: ExprKind, operands: Vec<Expr>) -> Parsed<'_, Expr> {
    let expr = Expr::new(kind, operands, i.since(start));
    i.make_room(expr.height())?;
    Ok((i, expr))
}

/// An operand with all the operators after it that bind at least as tightly as `loosest`.
fn operators(i: Input<'_>, loosest: Level) -> Parsed<'_, Expr> {
    let start = i.offset();
    let (mut i, mut left) = suffixed(i)?;
    while let Some((op, level, rest)) = operator(i).filter(|&(_, level, _)| level >= loosest) {
        // Silver starts the tighter operators inside a parenthesis around their left operand.
        let start = if level >= Level::Comparison { left.span.start as usize } else { start };
        (i, left) = match level {
            Level::Cond => conditional(rest, start, left)?,
            Level::Comparison => comparisons(rest, left, op)?,
            _ => {
                let (rest, right) = rest.nested(|i| operators(i, level.of_right_operand()))?;
                node(rest, start, ExprKind::Op(op), vec![left, right])?
            }
        };
    }
    Ok((i, left))
}

impl Level {
    fn of_right_operand(self) -> Level {
        match self {
            Level::Wand => Level::Cond,
            Level::Sum => Level::Product,
            Level::Product => Level::Prefix,
            right_associative => right_associative,
        }
    }
}

/// The infix operator that comes next, and what follows it.
fn operator(i: Input<'_>) -> Option<(Op, Level, Input<'_>)> {
    let (op, level, length) = match i.rest.as_bytes() {
        [b'?', ..] => (Op::Cond, Level::Cond, 1),
        [b'<', b'=', b'=', b'>', ..] => (Op::Iff, Level::Iff, 4),
        [b'=', b'=', b'>', ..] => (Op::Implies, Level::Implies, 3),
        [b'-', b'-', b'*', ..] => (Op::Wand, Level::Wand, 3),
        [b'|', b'|', ..] => (Op::Or, Level::Or, 2),
        [b'&', b'&', ..] => (Op::And, Level::And, 2),
        [b'=', b'=', ..] => (Op::Eq, Level::Equality, 2),
        [b'!', b'=', ..] => (Op::Ne, Level::Equality, 2),
        [b'<', b'=', ..] => (Op::Le, Level::Comparison, 2),
        [b'>', b'=', ..] => (Op::Ge, Level::Comparison, 2),
        [b'<', ..] => (Op::Lt, Level::Comparison, 1),
        [b'>', ..] => (Op::Gt, Level::Comparison, 1),
        [b'+', b'+', ..] => (Op::Append, Level::Sum, 2),
        [b'+', ..] => (Op::Add, Level::Sum, 1),
        [b'-', ..] => (Op::Sub, Level::Sum, 1),
        [b'*', ..] => (Op::Mul, Level::Product, 1),
        [b'/', b'*', ..] => return None,
        [b'/', ..] => (Op::Slash, Level::Product, 1),
        [b'\\', ..] => (Op::Div, Level::Product, 1),
        [b'%', ..] => (Op::Mod, Level::Product, 1),
        _ => match i.word() {
            word @ "in" => (Op::In, Level::Comparison, word.len()),
            word @ "union" => (Op::Union, Level::Sum, word.len()),
            word @ "intersection" => (Op::Intersection, Level::Sum, word.len()),
            word @ "setminus" => (Op::SetMinus, Level::Sum, word.len()),
            word @ "subset" => (Op::Subset, Level::Sum, word.len()),
            _ => return None,
        },
    };
    Some((op, level, i.advance(length)))
}

/// `a : b`, after `condition ?`
fn conditional(i: Input<'_>, start: usize, condition: Expr) -> Parsed<'_, Expr> {
    let (i, (then, otherwise)) = separated_pair(expr, expect(":"), expr).parse(i)?;
    node(i, start, ExprKind::Op(Op::Cond), vec![condition, then, otherwise])
}

/// `b <= c`, after `a <`; the whole stands for `a < b && b <= c`.
fn comparisons(mut i: Input<'_>, mut left: Expr, mut op: Op) -> Parsed<'_, Expr> {
    let start = left.span.start as usize;
    let mut earlier = None;
    loop {
        let (rest, right) = i.nested(|i| operators(i, Level::Sum))?;
        let next = operator(rest).filter(|&(_, level, _)| level == Level::Comparison);
        let middle = next.map(|_| repeat(rest, &right)).transpose()?;
        let (_, mut chain) = node(rest, left.span.start as usize, ExprKind::Op(op), vec![left, right])?;
        if let Some(earlier) = earlier {
            (_, chain) = node(rest, start, ExprKind::Op(Op::And), vec![earlier, chain])?;
        }
        match next.zip(middle) {
            Some(((next, _, rest), (_, middle))) => (i, left, op, earlier) = (rest, middle, next, Some(chain)),
            None => return Ok((rest, chain)),
        }
    }
}

/// A copy of a middle operand. Chains within chains double at each level, hence the limit.
fn repeat<'s>(i: Input<'s>, middle: &Expr) -> Parsed<'s, Expr> {
    let repeated = &i.source.repeated;
    middle.walk(&mut |_| repeated.set(repeated.get() + 1));
    if repeated.get() > MAX_EXPANSION {
        return i.refuse(format!("chained comparisons repeat more than {MAX_EXPANSION} nodes"));
    }
    Ok((i, middle.clone()))
}

/// `x.next.items[i]`
pub(super) fn suffixed(i: Input<'_>) -> Parsed<'_, Expr> {
    let (mut i, mut operand) = atom(i)?;
    loop {
        (i, operand) = match i.rest.as_bytes() {
            [b'.', ..] if !i.at("..") => {
                let (rest, field) = ident(i.advance(1))?;
                node(rest, operand.span.start as usize, ExprKind::Field(field), vec![operand])?
            }
            [b'[', ..] => subscript(i.advance(1), operand)?,
            _ => return Ok((i, operand)),
        };
    }
}

/// `i]`, `i := v]`, `a..b]`, `a..]` or `..b]`, after `collection[`
fn subscript(i: Input<'_>, collection: Expr) -> Parsed<'_, Expr> {
    let start = collection.span.start as usize;
    let close = |i, op, operands| node(expect("]")(i)?.0, start, ExprKind::Op(op), operands);
    if i.at("..") {
        let (i, end) = expr(i.advance(2))?;
        return close(i, Op::Take, vec![collection, end]);
    }
    let (i, first) = expr(i)?;
    if i.at(":=") {
        let (i, value) = expr(i.advance(2))?;
        close(i, Op::Update, vec![collection, first, value])
    } else if !i.at("..") {
        close(i, Op::Index, vec![collection, first])
    } else if i.advance(2).at("]") {
        close(i.advance(2), Op::Drop, vec![collection, first])
    } else {
        let (i, end) = expr(i.advance(2))?;
        let (i, taken) = close(i, Op::Take, vec![collection, end])?;
        node(i, start, ExprKind::Op(Op::Drop), vec![taken, first])
    }
}
