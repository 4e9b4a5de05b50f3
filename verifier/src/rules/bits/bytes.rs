//! A word as its four bytes, least first. Packing and unpacking them is then a matter of equalities, where nested
//! remainders would keep Z3 busy for many seconds.

use germanium_ir::BinOp;

use super::{fits, from_and, has_width, literal, part, power_of_two};
use crate::term::{Op, Term};

type Bytes = [Term; 4];

/// The bytes of the result, if the operation shifts or masks whole bytes of `a`.
pub(super) fn aligned(op: BinOp, a: &Term, b: &Term) -> Option<Bytes> {
    let (own, other) = (of(a), literal(b)?);
    let count = other as usize / 8;
    let fill = || is_high(&own[3]).ite(&Term::int(255), &Term::int(0));
    match (op, other) {
        (BinOp::Shl, 8 | 16 | 24) => Some(each(|k| k.checked_sub(count).map_or(Term::int(0), |it| own[it].clone()))),
        (BinOp::Shr, 8 | 16 | 24) => Some(each(|k| own.get(k + count).cloned().unwrap_or_else(fill))),
        (BinOp::Shl | BinOp::Shr, _) => None,
        _ => other.to_le_bytes().iter().all(|it| matches!(it, 0 | 255)).then(|| {
            each(|k| match (op, other.to_le_bytes()[k]) {
                (BinOp::BitAnd, 0) => Term::int(0),
                (BinOp::BitOr, 255) => Term::int(255),
                (BinOp::BitXor, 255) => Term::int(255).sub(&own[k]),
                _ => own[k].clone(),
            })
        }),
    }
}

/// The signed number that has these bytes.
pub(super) fn word([low, second, third, top]: &Bytes) -> Term {
    let signed = top.sub(&is_high(top).ite(&Term::int(256), &Term::int(0)));
    [(second, 8), (third, 16), (&signed, 24)]
        .iter()
        .fold(low.clone(), |sum, it| sum.add(&it.0.mul(&power_of_two(it.1))))
}

/// What ties a number to its bytes. It determines them, so it can be assumed of any number.
pub(super) fn meaning(value: &Term) -> Vec<Term> {
    if literal(value).is_some() {
        return Vec::new();
    }
    let (bytes, excess, zero) = (of(value), part("excess", value), Term::int(0));
    let mut facts = Vec::from_iter(bytes.iter().map(|it| has_width(it, 8)));
    facts.push(value.equals(&word(&bytes).add(&excess.mul(&power_of_two(32)))));
    facts.push(fits(value).implies(&excess.equals(&zero)));
    facts.extend((1..4).map(|k| has_width(value, 8 * k as u32).implies(&bytes[k].equals(&zero))));
    facts
}

/// The number, if the term is a part of its [`meaning`].
pub(super) fn taken_apart(term: &Term) -> Option<&Term> {
    term.args()
        .first()
        .filter(|it| matches!(term.op(), Op::App(_)) && it.sort() == term.sort() && *term == part("excess", it))
}

/// That the value, which is [`word`] of these bytes, has them.
pub(super) fn are_those_of(bytes: &Bytes, value: &Term) -> Vec<Term> {
    of(value).iter().zip(bytes).map(|(own, byte)| own.equals(byte)).collect()
}

pub(super) fn are_alike(a: &Term, b: &Term) -> Term {
    Term::all(are_those_of(&of(a), b))
}

/// What is known of each byte of `a op b`, for `&`, `|` and `^`. `and` is `a & b`.
pub(super) fn pairwise(op: BinOp, [a, b, and, value]: [&Term; 4]) -> Vec<Term> {
    let ([p, q, shared], mut facts) = ([a, b, and].map(of), [meaning(a), meaning(b)].concat());
    for k in 0..4 {
        let (p, q, shared) = (&p[k], &q[k], &shared[k]);
        let either = from_and(BinOp::BitOr, p, q, shared);
        facts.extend([shared.is_non_negative(), shared.le(p), shared.le(q), either.le(&Term::int(255))]);
        if k == 3 {
            facts.push(is_high(shared).equals(&is_high(p).and(&is_high(q))));
            facts.push(is_high(&either).equals(&is_high(p).or(&is_high(q))));
        }
    }
    let result = each(|k| from_and(op, &p[k], &q[k], &shared[k]));
    facts.extend([and.equals(&word(&shared)), value.equals(&word(&result))]);
    [facts, are_those_of(&result, value)].concat()
}

fn of(value: &Term) -> Bytes {
    each(|k| literal(value).map_or_else(|| part(&format!("byte{k}"), value), |it| Term::int(it.to_le_bytes()[k])))
}

fn each(byte: impl Fn(usize) -> Term) -> Bytes {
    std::array::from_fn(byte)
}

fn is_high(byte: &Term) -> Term {
    Term::int(128).le(byte)
}
