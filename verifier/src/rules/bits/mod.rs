//! Bit operations on 32-bit words, in integer arithmetic. Z3 converts to bit-vectors slowly, and without counting steps.
//!
//! With a literal mask or distance the result is exact. Any other is an *opaque* function, of which proofs get some facts.

mod bytes;

use germanium_ir::BinOp;
use indexmap::IndexSet;
use num_bigint::BigInt;
use num_traits::ToPrimitive;

use super::Executor;
use crate::solver::Effort;
use crate::state::{Facts, State};
use crate::term::{Op, Sort, Symbol, Term};

const OPAQUE: [(BinOp, &str); 5] = [
    (BinOp::BitAnd, "%and"),
    (BinOp::BitOr, "%or"),
    (BinOp::BitXor, "%xor"),
    (BinOp::Shl, "%shl"),
    (BinOp::Shr, "%shr"),
];

/// A mask with more runs of ones than this is not worth a term for each.
const MAX_RUNS: u32 = 4;
/// A counterexample is tried on at most this many opaque operations.
const MAX_TRIED: usize = 12;

pub(super) fn wrap32(value: &Term) -> Term {
    value.add(&power_of_two(31)).modulo(&power_of_two(32)).sub(&power_of_two(31))
}

pub(super) fn operation(op: BinOp, a: &Term, b: &Term) -> Term {
    if let Some(bytes) = bytes::aligned(op, a, b) {
        return bytes::word(&bytes);
    }
    let is_simple = |mask: i32| (mask & !(mask << 1)).count_ones() <= MAX_RUNS;
    match (op, literal(a), literal(b)) {
        (_, Some(a), Some(b)) => Term::int(computed(op, a, b)),
        (BinOp::Shl, _, Some(distance @ 0..32)) => wrap32(&a.mul(&power_of_two(distance as u32))),
        (BinOp::Shr, _, Some(distance @ 0..32)) => wrap32(a).div(&power_of_two(distance as u32)),
        (BinOp::Shl | BinOp::Shr, Some(a), _) => (0..32).rfold(Term::int(computed(op, a, -1)), |rest, distance| {
            wrap32(b).equals(&Term::int(distance)).ite(&Term::int(computed(op, a, distance)), &rest)
        }),
        (BinOp::Shl | BinOp::Shr, ..) => opaque(op, a, b),
        (_, Some(_), None) => operation(op, b, a),
        (BinOp::BitXor, _, Some(-1)) => wrap32(a).neg().sub(&Term::int(1)),
        (BinOp::BitAnd, _, Some(mask)) if is_simple(mask) => masked(a, mask),
        (_, _, Some(mask)) if is_simple(mask) => from_and(op, &wrap32(a), &Term::int(mask), &masked(a, mask)),
        _ => opaque(op, a, b),
    }
}

/// What is known of the value of `a op b`, if that is a bit operation.
pub(super) fn facts(op: BinOp, a: &Term, b: &Term, value: &Term) -> Vec<Term> {
    if !OPAQUE.iter().any(|it| it.0 == op) {
        return Vec::new();
    }
    let is_commutative = !matches!(op, BinOp::Shl | BinOp::Shr);
    let (a, b) = if is_commutative && literal(b).is_none() && literal(a).is_some() { (b, a) } else { (a, b) };
    match bytes::aligned(op, a, b) {
        Some(bytes) => [bytes::meaning(a), bytes::are_those_of(&bytes, value)].concat(),
        None if *value == opaque(op, a, b) => facts_of_opaque(op, a, b, value),
        None => Vec::new(),
    }
}

fn facts_of_opaque(op: BinOp, a: &Term, b: &Term, value: &Term) -> Vec<Term> {
    let zero = Term::int(0);
    let is_negative = |it: &Term| it.lt(&zero);
    let mut facts = vec![fits(value)];
    if let BinOp::Shl | BinOp::Shr = op {
        facts.push(fits(a).and(&b.equals(&zero)).or(&a.equals(&zero)).implies(&value.equals(a)));
        let towards_zero = is_negative(a).ite(&a.le(value).and(&is_negative(value)), &zero.le(value).and(&value.le(a)));
        facts.extend((op == BinOp::Shr).then(|| fits(a).implies(&towards_zero)));
        return facts;
    }
    let and = opaque(BinOp::BitAnd, a, b);
    facts.push(value.equals(&opaque(op, b, a)));
    facts.push(a.equals(b).implies(&bytes::are_alike(&and, a)));
    facts.extend(bytes::pairwise(op, [a, b, &and, value]));
    // A field that is narrower than the distance of a shift is packed beside it.
    for (one, other) in [(a, b), (b, a)] {
        if let Some(width) = shift_of(other) {
            let is_apart = has_width(one, width).and(&other.modulo(&power_of_two(width)).equals(&zero));
            facts.push(is_apart.implies(&and.equals(&zero)));
        }
    }
    facts
}

impl Executor<'_, '_> {
    /// Whether the goal may hold by more than [`facts`] tells. It does not if a counterexample survives giving each opaque
    /// operation its true value.
    pub(super) fn may_rest_on_bits(&mut self, state: &State, goal: &Term) -> bool {
        // A fact of each operation says that it fits.
        let facts = state.path.facts.since(&Facts::default());
        let operations = IndexSet::<&Term>::from_iter(facts.iter().flat_map(|fact| bounded(&fact.term)));
        let mut tried = state.clone();
        if operations.len() > MAX_TRIED {
            return true;
        }
        for operation in &operations {
            let Some((op, a, b)) = as_opaque(operation) else { continue };
            let values =
                self.solver.counterexample(&tried.path.facts, goal, &[a.clone(), b.clone()]).unwrap_or_default();
            let values = Vec::from_iter(values.iter().flatten().filter_map(|it| parsed(it)));
            let [x, y] = &values[..] else { return true };
            let value = self::operation(op, x, y);
            tried.path.assume(Term::all([a.equals(x), b.equals(y), operation.equals(&value)]));
            if self.check_with(&tried, goal, Effort::Prove) {
                return true;
            }
        }
        false
    }
}

/// The opaque operations that the fact bounds from above, perhaps under guards.
fn bounded(fact: &Term) -> Vec<&Term> {
    match (fact.op(), fact.args()) {
        (Op::Le, [value, limit]) if limit.is_literal() => Vec::from_iter(as_opaque(value).map(|_| value)),
        (Op::And | Op::Or | Op::Implies, parts) => parts.iter().flat_map(bounded).collect(),
        _ => Vec::new(),
    }
}

/// `7` or `(- 7)`
fn parsed(value: &str) -> Option<Term> {
    value.replace(['(', ')', ' '], "").parse::<BigInt>().ok().map(Term::int)
}

/// A distance beyond the word shifts all bits out.
fn computed(op: BinOp, a: i32, b: i32) -> i32 {
    match op {
        BinOp::BitAnd => a & b,
        BinOp::BitOr => a | b,
        BinOp::BitXor => a ^ b,
        BinOp::Shl => a.checked_shl(b as u32).unwrap_or(0),
        _ => a.checked_shr(b as u32).unwrap_or(a >> 31),
    }
}

/// The sum of the bits in each run of ones.
fn masked(value: &Term, mask: i32) -> Term {
    let below = |bit: u32| if bit == 32 { wrap32(value) } else { value.modulo(&power_of_two(bit)) };
    let (mut rest, mut sum) = (u64::from(mask as u32), Term::int(0));
    while rest != 0 {
        let low = rest.trailing_zeros();
        let high = low + (rest >> low).trailing_ones();
        sum = sum.add(&if low == 0 { below(high) } else { below(high).sub(&below(low)) });
        rest = rest >> high << high;
    }
    sum
}

/// The result for two words, from the bits that they share.
fn from_and(op: BinOp, a: &Term, b: &Term, and: &Term) -> Term {
    match op {
        BinOp::BitOr => a.add(b).sub(and),
        BinOp::BitXor => a.add(b).sub(and).sub(and),
        _ => and.clone(),
    }
}

/// The distance, if the value is a shift to the left by other than whole bytes.
fn shift_of(value: &Term) -> Option<u32> {
    fn first(term: &Term, op: Op) -> Option<&Term> {
        term.args().first().filter(|_| *term.op() == op)
    }
    let product = first(value, Op::Sub).and_then(|it| first(it, Op::Mod)).and_then(|it| first(it, Op::Add));
    let factor = product.filter(|it| *it.op() == Op::Mul).and_then(|it| it.args()[1].as_int()?.trailing_zeros());
    factor.map(|it| it as u32).filter(|it| (1..32).contains(it))
}

fn opaque(op: BinOp, a: &Term, b: &Term) -> Term {
    let (_, name) = OPAQUE.into_iter().find(|it| it.0 == op).expect("it is a bit operation");
    Term::app(Symbol::Domain(name.into()), [a.clone(), b.clone()], Sort::Int)
}

fn as_opaque(term: &Term) -> Option<(BinOp, &Term, &Term)> {
    let (Op::App(Symbol::Domain(name)), [a, b]) = (term.op(), term.args()) else { return None };
    OPAQUE.into_iter().find(|it| it.1 == &**name).map(|it| (it.0, a, b))
}

fn literal(term: &Term) -> Option<i32> {
    wrap32(term).as_int().and_then(ToPrimitive::to_i32)
}

fn fits(value: &Term) -> Term {
    Term::int(i32::MIN).le(value).and(&value.le(&Term::int(i32::MAX)))
}

fn has_width(value: &Term, width: u32) -> Term {
    value.is_non_negative().and(&value.lt(&power_of_two(width)))
}

fn power_of_two(exponent: u32) -> Term {
    Term::int(BigInt::from(1) << exponent)
}
