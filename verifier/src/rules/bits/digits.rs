//! A word as its 32 binary digits, least first, for the shifts and masks that cut through bytes.

use germanium_ir::BinOp;

use super::{bytes, from_and, has_width, literal, part, power_of_two};
use crate::term::{Op, Symbol, Term};

type Digits = [Term; 32];

/// The digits of `a op b`.
pub(super) fn with_literal(op: BinOp, a: &Term, b: i32) -> Digits {
    let (own, distance) = (of(a), b as u32 as usize);
    std::array::from_fn(|k| match (op, b >> k & 1) {
        (BinOp::Shl, _) => k.checked_sub(distance).map_or(Term::int(0), |it| own[it].clone()),
        (BinOp::Shr, _) => own[k.saturating_add(distance).min(31)].clone(),
        (BinOp::BitAnd, 0) => Term::int(0),
        (BinOp::BitOr, 1) => Term::int(1),
        (BinOp::BitXor, 1) => Term::int(1).sub(&own[k]),
        _ => own[k].clone(),
    })
}

/// The signed number that has these digits.
pub(super) fn word(digits: &Digits) -> Term {
    sum(&digits[..31]).sub(&digits[31].mul(&power_of_two(31)))
}

/// What ties a number to its digits. It determines them, so it can be assumed of any number.
pub(super) fn meaning(value: &Term) -> Vec<Term> {
    if literal(value).is_some() {
        return Vec::new();
    }
    let (digits, mut facts) = (of(value), bytes::meaning(value));
    for (digit, k) in digits.iter().zip(0..) {
        facts.extend([has_width(digit, 1), has_width(value, k).implies(&digit.equals(&Term::int(0)))]);
    }
    [facts, are_those_of(&digits, value)].concat()
}

/// That the value, which is [`word`] of these digits, has them and the bytes that they make.
pub(super) fn are_those_of(digits: &Digits, value: &Term) -> Vec<Term> {
    let own = of(value).into_iter().zip(digits).map(|(own, digit)| own.equals(digit));
    own.chain(bytes::are_those_of(&std::array::from_fn(|k| sum(&digits[8 * k..][..8])), value)).collect()
}

/// Each digit of `a op b`, for `&`, `|` and `^`, if an operand has been cut into digits anyway. `and` is `a & b`.
pub(super) fn pairwise(op: BinOp, [a, b, and, value]: [&Term; 4]) -> Vec<Term> {
    let is_digit = |it: &Term| matches!(it.op(), Op::App(Symbol::Domain(name)) if name.starts_with("%digit"));
    if !value.contains(&is_digit) {
        return Vec::new();
    }
    let ([p, q, shared], mut facts) = ([a, b, and].map(of), [meaning(a), meaning(b)].concat());
    for ((p, q), shared) in p.iter().zip(&q).zip(&shared) {
        let either = from_and(BinOp::BitOr, p, q, shared);
        facts.extend([shared.is_non_negative(), shared.le(p), shared.le(q), either.le(&Term::int(1))]);
    }
    let result = std::array::from_fn(|k| from_and(op, &p[k], &q[k], &shared[k]));
    [facts, are_those_of(&shared, and), are_those_of(&result, value)].concat()
}

fn of(value: &Term) -> Digits {
    let known = literal(value);
    std::array::from_fn(|k| known.map_or_else(|| part(&format!("digit{k}"), value), |it| Term::int(it >> k & 1)))
}

fn sum(digits: &[Term]) -> Term {
    digits.iter().zip(0..).fold(Term::int(0), |sum, (digit, k)| sum.add(&digit.mul(&power_of_two(k))))
}
