//! What the model knows on one path. Values are expressions over symbols.

use super::value::{combine, implies};
use crate::gradual::syntax::{Expr, Field, Instance, Op, Var};

#[derive(Clone, Default)]
pub(in crate::gradual) struct Path {
    store: [Option<Expr>; Var::COUNT],
    pub heap: Heap,
    /// What was left outside each running loop.
    pub frames: Vec<Heap>,
    facts: Vec<(Expr, bool)>,
    /// For each symbol, the value that it turned out to equal.
    symbols: Vec<Option<Expr>>,
}

#[derive(Clone, Default)]
pub(in crate::gradual) struct Heap {
    /// Each with its receiver and its value.
    pub cells: Vec<(Expr, Field, Expr)>,
    /// Each with the value that [`Expr::Peek`] sees.
    pub instances: Vec<(Instance, Expr)>,
}

impl Path {
    pub(in crate::gradual) fn eval(&self, expr: &Expr) -> Option<Expr> {
        self.eval_in(&self.heap, expr)
    }

    pub(in crate::gradual) fn eval_all(&self, exprs: &[Expr]) -> Option<Vec<Expr>> {
        exprs.iter().map(|expr| self.eval(expr)).collect()
    }

    pub(super) fn eval_in(&self, heap: &Heap, expr: &Expr) -> Option<Expr> {
        let eval = |expr| self.eval_in(heap, expr);
        match expr {
            Expr::Int(_) | Expr::Bool(_) | Expr::Null => Some(expr.clone()),
            Expr::Symbol(index) => self.symbols[*index].as_ref().map_or(Some(expr.clone()), eval),
            Expr::Var(var) => self.store[*var as usize].as_ref().map_or(Some(var.initial()), eval),
            Expr::Field(receiver, field) => eval(&heap.cells[self.find_cell(heap, &eval(receiver)?, *field)?].2),
            Expr::Peek(Instance { predicate, args }) => {
                let args = args.iter().map(eval).collect::<Option<Vec<_>>>()?;
                eval(&heap.instances[self.find_instance(heap, *predicate, &args)?].1)
            }
            Expr::Not(operand) => Some(eval(operand)?.negated()),
            Expr::Binary(op @ (Op::And | Op::Or), left, right) => {
                let left = eval(left)?;
                match self.decide(&left) {
                    Some(value) if value == (*op == Op::Or) => Some(Expr::Bool(value)),
                    Some(_) => eval(right),
                    None => Some(op.of(left, eval(right)?)),
                }
            }
            Expr::Binary(op, left, right) => {
                let (left, right) = (eval(left)?, eval(right)?);
                (*op != Op::Div || self.is_nonzero(&right)).then(|| combine(*op, left, right))
            }
        }
    }

    fn is_nonzero(&self, value: &Expr) -> bool {
        let is_known = |op| self.decide(&combine(op, value.clone(), Expr::Int(0))) == Some(true);
        is_known(Op::Ne) || is_known(Op::Gt)
    }

    /// The truth of a value, if it is evident.
    pub(in crate::gradual) fn decide(&self, value: &Expr) -> Option<bool> {
        let recalled = || self.facts.iter().find_map(|(fact, holds)| implies(fact, *holds, value));
        match value {
            Expr::Bool(value) => Some(*value),
            Expr::Not(operand) => self.decide(operand).map(|value| !value),
            Expr::Binary(op @ (Op::And | Op::Or), left, right) => {
                let (decisive, sides) = (*op == Op::Or, [self.decide(left), self.decide(right)]);
                match sides {
                    _ if sides.contains(&Some(decisive)) => Some(decisive),
                    [Some(_), Some(_)] => Some(!decisive),
                    _ => recalled(),
                }
            }
            Expr::Binary(Op::Eq, left, right) if self.are_apart(left, right) => Some(false),
            _ => recalled(),
        }
    }

    fn are_apart(&self, left: &Expr, right: &Expr) -> bool {
        let owns = |it: &Expr, field| *it == Expr::Null || self.find_cell(&self.heap, it, field).is_some();
        Field::ALL.into_iter().any(|field| owns(left, field) && owns(right, field))
    }

    /// The path with one more fact, unless it is evidently infeasible.
    pub(super) fn assume(self, value: Expr) -> Option<Path> {
        self.learn(value, true)
    }

    fn learn(mut self, value: Expr, holds: bool) -> Option<Path> {
        if let Some(known) = self.decide(&value) {
            return (known == holds).then_some(self);
        }
        match (value, holds) {
            (Expr::Not(operand), _) => self.learn(*operand, !holds),
            (Expr::Binary(Op::And, left, right), true) | (Expr::Binary(Op::Or, left, right), false) => {
                self.learn(*left, holds)?.relearn(right.as_ref(), holds)
            }
            (Expr::Binary(Op::Eq, left, right), true) if is_definition(&left, &right) => self.define(&left, *right),
            (value, _) => {
                self.facts.push((value, holds));
                Some(self)
            }
        }
    }

    /// Learns a fact whose symbols may have been defined since it was evaluated.
    fn relearn(self, value: &Expr, holds: bool) -> Option<Path> {
        match self.eval(value) {
            Some(value) => self.learn(value, holds),
            None => Some(self),
        }
    }

    fn define(mut self, symbol: &Expr, value: Expr) -> Option<Path> {
        if let Expr::Symbol(index) = symbol {
            self.symbols[*index] = Some(value);
        }
        std::mem::take(&mut self.facts).iter().try_fold(self, |path, (fact, holds)| path.relearn(fact, *holds))
    }

    /// Follows both sides of a condition.
    pub(super) fn branch(self, value: Expr, rule: impl Fn(Path, bool) -> Option<Vec<Path>>) -> Option<Vec<Path>> {
        if let Some(taken) = self.decide(&value) {
            return rule(self, taken);
        }
        let side = |taken| self.clone().learn(value.clone(), taken).map_or(Some(Vec::new()), |path| rule(path, taken));
        Some([side(true)?, side(false)?].concat())
    }

    pub(super) fn fresh(&mut self) -> Expr {
        self.symbols.push(None);
        Expr::Symbol(self.symbols.len() - 1)
    }

    pub(super) fn set(&mut self, var: Var, value: Expr) {
        self.store[var as usize] = Some(value);
    }

    pub(super) fn havoc(&mut self, vars: &[Var]) {
        for &var in vars {
            self.store[var as usize] = Some(self.fresh());
        }
    }

    pub(super) fn alloc(&mut self, target: Var) {
        let object = self.fresh();
        let initial = [Expr::Int(0), Expr::Int(0), Expr::Null];
        self.heap.cells.extend(Field::ALL.into_iter().zip(initial).map(|(field, it)| (object.clone(), field, it)));
        self.set(target, object);
    }

    pub(super) fn write(&mut self, receiver: &Expr, field: Field, value: Expr) -> Option<()> {
        let index = self.find_cell(&self.heap, receiver, field)?;
        self.heap.cells[index].2 = value;
        Some(())
    }

    /// Refuses a permission that cannot be had: the code after it would be unreachable.
    pub(super) fn add_cell(&mut self, receiver: Expr, field: Field, value: Expr) -> Option<()> {
        let is_possible = receiver != Expr::Null && self.find_cell(&self.heap, &receiver, field).is_none();
        is_possible.then(|| self.heap.cells.push((receiver, field, value)))
    }

    pub(super) fn find_cell(&self, heap: &Heap, receiver: &Expr, field: Field) -> Option<usize> {
        heap.cells.iter().position(|cell| cell.1 == field && self.is(&cell.0, receiver))
    }

    pub(super) fn find_instance(&self, heap: &Heap, predicate: usize, args: &[Expr]) -> Option<usize> {
        let has_args = |held: &Instance| held.args.iter().zip(args).all(|(held, arg)| self.is(held, arg));
        heap.instances.iter().position(|(held, _)| held.predicate == predicate && has_args(held))
    }

    /// Whether a value from earlier on equals a current one.
    pub(in crate::gradual) fn is(&self, earlier: &Expr, current: &Expr) -> bool {
        match earlier {
            Expr::Symbol(index) if self.symbols[*index].is_none() => earlier == current,
            _ => self.eval(earlier).as_ref() == Some(current),
        }
    }

    pub(super) fn leave_loop(&mut self) {
        let frame = self.frames.pop().unwrap_or_default();
        self.heap.cells.extend(frame.cells);
        self.heap.instances.extend(frame.instances);
    }

    pub(in crate::gradual) fn outside_loops(mut self) -> Path {
        while !self.frames.is_empty() {
            self.leave_loop();
        }
        self
    }
}

/// Whether the left side is a symbol that the right side does not contain.
fn is_definition(left: &Expr, right: &Expr) -> bool {
    let mut occurs = false;
    right.clone().each_part(&mut |part| occurs |= part == left);
    matches!(left, Expr::Symbol(_)) && !occurs
}
