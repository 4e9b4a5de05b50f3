//! Bit operations on 32-bit words, in integer arithmetic. Z3 converts to bit-vectors slowly, and without counting steps.
//!
//! With a literal mask or distance the result is exact, in terms of `bytes` or else of `digits`. Any other is an *opaque*
//! function, of which proofs get some facts.

mod bytes;
mod digits;

use germanium_ir::{BinOp, Expr, Method, Program};
use indexmap::IndexSet;
use num_bigint::BigInt;
use num_traits::ToPrimitive;

use super::Executor;
use crate::Options;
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

/// Among digits each of Z3's steps is slow, and those beyond this many go into the search for a counterexample. What
/// runs out of them becomes a check.
const STEP_BUDGET: u32 = 100_000;
/// A counterexample is tried on at most this many opaque operations.
const MAX_TRIED: usize = 12;

pub(super) fn wrap32(value: &Term) -> Term {
    value.add(&power_of_two(31)).modulo(&power_of_two(32)).sub(&power_of_two(31))
}

pub(super) fn operation(op: BinOp, a: &Term, b: &Term) -> Term {
    match (op, literal(a), literal(b)) {
        (_, Some(a), Some(b)) => Term::int(computed(op, a, b)),
        (_, _, Some(other)) => bytes::aligned(op, a, b)
            .map_or_else(|| digits::word(&digits::with_literal(op, a, other)), |it| bytes::word(&it)),
        (BinOp::Shl | BinOp::Shr, Some(a), _) => (0..32).rfold(Term::int(computed(op, a, -1)), |rest, distance| {
            wrap32(b).equals(&Term::int(distance)).ite(&Term::int(computed(op, a, distance)), &rest)
        }),
        (_, Some(_), None) => operation(op, b, a),
        _ => opaque(op, a, b),
    }
}

/// What is known of the value of `a op b`, if that is a bit operation.
pub(super) fn facts(op: BinOp, a: &Term, b: &Term, value: &Term) -> Vec<Term> {
    if !OPAQUE.iter().any(|it| it.0 == op) {
        return Vec::new();
    }
    match (op, literal(a), literal(b)) {
        (_, Some(_), Some(_)) | (BinOp::Shl | BinOp::Shr, Some(_), _) => Vec::new(),
        (_, _, Some(other)) => match bytes::aligned(op, a, b) {
            Some(bytes) => [bytes::meaning(a), bytes::are_those_of(&bytes, value)].concat(),
            None => [digits::meaning(a), digits::are_those_of(&digits::with_literal(op, a, other), value)].concat(),
        },
        (_, Some(_), None) => facts(op, b, a, value),
        _ => facts_of_opaque(op, a, b, value),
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
    facts.extend(digits::pairwise(op, [a, b, &and, value]));
    facts
}

impl<'p> Executor<'_, 'p> {
    /// Lowers the default budget of a method that may meet a bit operation.
    pub(crate) fn budget_for_bits(&mut self, method: &'p Method) {
        let Program { domains, predicates, .. } = self.context.program;
        let axioms = domains.iter().flat_map(|it| &it.axioms).map(|it| &it.body);
        let mut exprs =
            self.context.exprs_used(method).into_iter().chain(axioms).chain(predicates.iter().flat_map(|it| &it.body));
        if self.solver.step_budget == Options::STEP_BUDGET && exprs.any(|it| it.contains(&Expr::is_bit_operation)) {
            self.solver.step_budget = STEP_BUDGET;
        }
    }

    /// Whether the goal may hold by more than [`facts`] tells. It does not if a counterexample survives giving each opaque
    /// operation its true value.
    pub(super) fn may_rest_on_bits(&mut self, state: &State, goal: &Term) -> bool {
        if self.solver.step_budget < self.context.options.step_budget && self.solver.exhausted(goal).is_some() {
            return true;
        }
        let facts = state.path.facts.since(&Facts::default());
        let (mut operations, mut tried, mut is_quantified) = (IndexSet::new(), state.clone(), false);
        for term in facts.iter().map(|it| &it.term).chain([goal]) {
            term.walk(&mut |it| {
                is_quantified |= it.binder().is_some() && it.contains(&|part| as_opaque(part).is_some());
                // Proofs need not know that an `int` has 32 bits, but a counterexample that has more is none.
                bytes::taken_apart(it).into_iter().for_each(|operand| tried.path.assume(fits(operand)));
                operations.extend(bounded(it));
                it.binder().is_none()
            });
        }
        let has_words = !tried.path.facts.since(&state.path.facts).is_empty();
        if is_quantified || operations.len() > MAX_TRIED || (has_words && self.check_with(&tried, goal, Effort::Prove))
        {
            return true;
        }
        for operation in &operations {
            let Some((op, a, b)) = as_opaque(operation) else { continue };
            tried.path.assume(fits(a).and(&fits(b)));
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

/// The opaque operation that the term bounds from above. A fact of each one that the program computes does.
fn bounded(term: &Term) -> Option<&Term> {
    match (term.op(), term.args()) {
        (Op::Le, [value, limit]) if limit.is_literal() => as_opaque(value).map(|_| value),
        _ => None,
    }
}

/// Whether a model of the path may give an operation another value than it has.
pub(super) fn has_opaque(state: &State) -> bool {
    state.path.facts.since(&Facts::default()).iter().any(|it| it.term.contains(&|part| as_opaque(part).is_some()))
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

/// The result for two words, from the bits that they share.
fn from_and(op: BinOp, a: &Term, b: &Term, and: &Term) -> Term {
    match op {
        BinOp::BitOr => a.add(b).sub(and),
        BinOp::BitXor => a.add(b).sub(and).sub(and),
        _ => and.clone(),
    }
}

fn opaque(op: BinOp, a: &Term, b: &Term) -> Term {
    let (_, name) = OPAQUE.into_iter().find(|it| it.0 == op).expect("it is a bit operation");
    Term::app(Symbol::Domain(name.into()), [a.clone(), b.clone()], Sort::Int)
}

fn as_opaque(term: &Term) -> Option<(BinOp, &Term, &Term)> {
    let (Op::App(Symbol::Domain(name)), [a, b]) = (term.op(), term.args()) else { return None };
    OPAQUE.into_iter().find(|it| it.1 == &**name).map(|it| (it.0, a, b))
}

/// A part of a word, by its name.
fn part(name: &str, value: &Term) -> Term {
    Term::app(Symbol::Domain(format!("%{name}").into()), [value.clone()], Sort::Int)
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
