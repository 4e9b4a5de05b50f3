//! Which `*` of a formula separates and which multiplies.
//!
//! A reading is a choice for each `*` under which the formula is well typed. Whether a prefix can still become well
//! typed depends on a few sorts only, so one pass from left to right finds all readings.

use germanium_parser::c0::ast::BinOp;

use crate::c0::Type;

/// The formula has two readings.
pub(crate) struct Ambiguous;

/// The operators between operands of these types, with `Separate` for each `*` that separates.
/// With no reading at all, the answer is the one whose type errors are the most telling.
pub(crate) fn read(operands: &[&Type], operators: &[BinOp]) -> Result<Vec<BinOp>, Ambiguous> {
    let sorts: Vec<Sort> = operands.iter().map(|ty| Sort::of(ty)).collect();
    let mut layers = vec![vec![Reading { state: State::start(sorts[0]), previous: None, ambiguous: false }]];
    for (&op, &operand) in operators.iter().zip(&sorts[1..]) {
        layers.push(extend(&layers[layers.len() - 1], op, operand));
    }
    let mut complete = layers[operators.len()].iter().filter(|it| it.state.is_complete());
    match (complete.next(), complete.next()) {
        (None, _) => Ok(guess(&sorts, operators)),
        (Some(only), None) if !only.ambiguous => Ok(trace(&layers, only)),
        _ => Err(Ambiguous),
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Sort {
    Int,
    Formula,
    /// What can only be compared.
    Other,
}

/// What a prefix leaves open in its last conjunct or disjunct, which has the form `equated == compared < term`.
#[derive(Clone, Copy, PartialEq, Eq)]
struct State {
    equated: Option<Sort>,
    compared: Option<Sort>,
    term: Sort,
    /// Whether nothing but arithmetic came so far.
    arithmetic: bool,
}

/// The readings of a prefix that end in one state.
struct Reading {
    state: State,
    /// The reading in the layer before, and the operator that led on from it.
    previous: Option<(usize, BinOp)>,
    ambiguous: bool,
}

fn extend(readings: &[Reading], op: BinOp, operand: Sort) -> Vec<Reading> {
    let choices = if op == BinOp::Mul { vec![op, BinOp::Separate] } else { vec![op] };
    let mut next: Vec<Reading> = Vec::new();
    for (index, reading) in readings.iter().enumerate() {
        for (op, state) in choices.iter().filter_map(|&op| Some((op, reading.state.step(op, operand)?))) {
            match next.iter_mut().find(|it| it.state == state) {
                Some(same) => same.ambiguous = true,
                None => next.push(Reading { state, previous: Some((index, op)), ambiguous: reading.ambiguous }),
            }
        }
    }
    next
}

fn trace<'r>(layers: &'r [Vec<Reading>], mut reading: &'r Reading) -> Vec<BinOp> {
    let mut operators = Vec::new();
    while let Some((index, op)) = reading.previous {
        operators.push(op);
        reading = &layers[layers.len() - 1 - operators.len()][index];
    }
    operators.reverse();
    operators
}

fn guess(sorts: &[Sort], operators: &[BinOp]) -> Vec<BinOp> {
    let separates = |op, sides: &[Sort]| op == BinOp::Mul && sides != [Sort::Int, Sort::Int];
    let pairs = operators.iter().zip(sorts.windows(2));
    pairs.map(|(&op, sides)| if separates(op, sides) { BinOp::Separate } else { op }).collect()
}

impl Sort {
    fn of(ty: &Type) -> Sort {
        match ty {
            Type::Int => Sort::Int,
            Type::Bool | Type::Formula => Sort::Formula,
            _ => Sort::Other,
        }
    }
}

impl State {
    fn start(term: Sort) -> State {
        State { equated: None, compared: None, term, arithmetic: true }
    }

    /// The state after `op operand`, unless no well-typed formula starts like that.
    fn step(self, op: BinOp, operand: Sort) -> Option<State> {
        let fresh = State { arithmetic: false, ..State::start(operand) };
        match op {
            BinOp::Separate | BinOp::And | BinOp::Or => (self.close()? == Sort::Formula).then_some(fresh),
            BinOp::Eq | BinOp::Ne => Some(State { equated: Some(self.close()?), ..fresh }),
            _ if op.is_arithmetic() => (self.term == Sort::Int && operand == Sort::Int).then_some(self),
            _ if self.compared.is_some() || self.term == Sort::Formula => None,
            _ => Some(State { equated: self.equated, compared: Some(self.term), ..fresh }),
        }
    }

    /// The sort of what is open, if it ended here.
    fn close(self) -> Option<Sort> {
        let compare = |right, left| (left == right).then_some(Sort::Formula);
        [self.compared, self.equated].into_iter().flatten().try_fold(self.term, compare)
    }

    /// A parenthesized part of a formula may be a number.
    fn is_complete(self) -> bool {
        self.arithmetic || self.close() == Some(Sort::Formula)
    }
}
