//! The loops that go over all values of a quantifier's variables that its guard admits.

use crate::{BinOp, Expr, ExprKind, Local, Quantified, Quantifier, Type, UnOp};

/// A quantifier whose guard confines each variable to a range of integers or to a collection.
///
/// The stages evaluate whatever of the guard may be undefined wherever the guard's own order would reach it. So running
/// them to the end shows that the quantifier is well-defined for all values, not only for those in the range.
pub struct Enumeration {
    /// Each encloses those after it.
    pub stages: Vec<Stage>,
    /// What must hold each time for a `forall`, or once for an `exists`.
    pub leaf: Expr,
}

pub enum Stage {
    Test(Expr),
    Let(Local, Expr),
    /// From the first, up to but without the second.
    Range(Local, Expr, Expr),
    /// The elements of a collection, or the keys of a map.
    Elements(Local, Expr),
}

impl Stage {
    pub fn exprs(&self) -> Vec<&Expr> {
        match self {
            Stage::Test(it) | Stage::Let(_, it) | Stage::Elements(_, it) => vec![it],
            Stage::Range(_, low, high) => vec![low, high],
        }
    }
}

#[derive(Default)]
struct Planner {
    stages: Vec<Stage>,
    /// The variables that have no loop yet.
    open: Vec<Local>,
    /// Conjuncts of the guard that wait for one of them. They are always defined.
    waiting: Vec<Expr>,
}

/// `lesser < greater`, or `<=` if it is not strict.
struct Order<'e> {
    lesser: &'e Expr,
    greater: &'e Expr,
    is_strict: bool,
}

impl Enumeration {
    pub fn of(quantified: &Quantified) -> Option<Enumeration> {
        let (mut planner, mut rest) = (Planner::default(), &quantified.body);
        let (quantifier, is_forall) = (quantified.quantifier, quantified.quantifier == Quantifier::Forall);
        planner.declare(quantified);
        while !planner.open.is_empty() {
            rest = match rest.kind() {
                ExprKind::Binary(BinOp::Implies, guard, body) if is_forall => planner.guard(guard).map(|()| body)?,
                ExprKind::Binary(BinOp::Or, outside, body) if is_forall => {
                    let ExprKind::Unary(UnOp::Not, guard) = outside.kind() else { return None };
                    planner.guard(guard).map(|()| body)?
                }
                ExprKind::Binary(BinOp::And, guard, body) if !is_forall => planner.guard(guard).map(|()| body)?,
                ExprKind::Quantified(inner) if inner.quantifier == quantifier => {
                    planner.declare(inner);
                    &inner.body
                }
                ExprKind::Let { var, value, body } if planner.is_closed(value) => {
                    planner.stages.push(Stage::Let(var.clone(), value.clone()));
                    body
                }
                _ if is_forall => return None,
                _ => {
                    planner.guard(rest)?;
                    let leaf = Expr::bool(true, rest.span());
                    return planner.open.is_empty().then_some(Enumeration { stages: planner.stages, leaf });
                }
            };
        }
        Some(Enumeration { stages: planner.stages, leaf: rest.clone() })
    }
}

impl Planner {
    fn declare(&mut self, Quantified { vars, body, .. }: &Quantified) {
        // Inferring triggers may add a variable that only they mention. A permission would be claimed for each value.
        let used = body.free_vars();
        for var in vars.iter().filter(|var| used.contains_key(&var.name) || !body.is_pure()) {
            if var.ty == Type::Bool {
                let both = ExprKind::Collection([false, true].map(|it| Expr::bool(it, var.span)).into());
                self.stages.push(Stage::Elements(var.clone(), Expr::new(both, Type::Seq(Type::Bool.into()), var.span)));
            } else {
                self.open.push(var.clone());
            }
        }
    }

    fn is_closed(&self, expr: &Expr) -> bool {
        let free = expr.free_vars();
        self.open.iter().all(|var| !free.contains_key(&var.name))
    }

    fn guard(&mut self, guard: &Expr) -> Option<()> {
        for conjunct in guard.conjuncts() {
            if self.is_closed(conjunct) {
                self.stages.push(Stage::Test(conjunct.clone()));
                continue;
            }
            for part in self.spelt_out(conjunct) {
                let part = self.made_total(&part)?;
                self.waiting.push(part);
            }
            while let Some(index) = (0..self.open.len()).find(|&index| self.start_loop(index)) {
                self.open.remove(index);
                let (ready, waiting): (Vec<_>, _) =
                    std::mem::take(&mut self.waiting).into_iter().partition(|it| self.is_closed(it));
                self.stages.extend(ready.into_iter().map(Stage::Test));
                self.waiting = waiting;
            }
        }
        Some(())
    }

    /// The conjunct in the forms that confine a variable.
    fn spelt_out(&self, conjunct: &Expr) -> Vec<Expr> {
        let holds = |op, left: &Expr, right: &Expr| Expr::boolean(op, left.clone(), right.clone(), conjunct.span());
        if let ExprKind::Binary(BinOp::In, element, range) = conjunct.kind()
            && let ExprKind::Binary(BinOp::Range, low, high) = range.kind()
        {
            return vec![holds(BinOp::Le, low, element), holds(BinOp::Lt, element, high)];
        }
        // A variable has the same value in every state.
        if let ExprKind::Old(label, inner) = conjunct.kind()
            && let ExprKind::Binary(op @ (BinOp::In | BinOp::Lt | BinOp::Le), left, right) = inner.kind()
            && self.open.iter().any(|var| is(var, left))
        {
            let earlier = Expr::new(ExprKind::Old(label.clone(), right.clone()), right.ty().clone(), right.span());
            return vec![holds(*op, left, &earlier)];
        }
        vec![conjunct.clone()]
    }

    /// Evaluates now the operands that may be undefined. They must not depend on an open variable.
    fn made_total(&mut self, expr: &Expr) -> Option<Expr> {
        use BinOp::*;
        match expr.kind() {
            _ if !expr.contains(&may_be_undefined) => Some(expr.clone()),
            _ if self.is_closed(expr) => {
                let var = Local::new(format!("%bound{}", self.stages.len()), expr.ty().clone(), expr.span());
                self.stages.push(Stage::Let(var.clone(), expr.clone()));
                Some(Expr::var(&var, expr.span()))
            }
            ExprKind::Binary(op @ (Eq | Ne | Lt | Le | Gt | Ge | Add | Sub | In), left, right) => {
                let kind = ExprKind::Binary(*op, self.made_total(left)?, self.made_total(right)?);
                Some(Expr::new(kind, expr.ty().clone(), expr.span()))
            }
            _ => None,
        }
    }

    /// Whether the open variable is confined by now.
    fn start_loop(&mut self, index: usize) -> bool {
        let var = self.open[index].clone();
        let listed = self.waiting.iter().enumerate().find_map(|(at, it)| Some((at, self.listing(&var, it)?)));
        let (stage, mut used) = match listed {
            Some((at, stage)) => (stage, vec![at]),
            None => {
                let bound = |is_upper| self.bound(&var, is_upper, self.open.len());
                let (Some((low, first)), Some((high, second))) = (bound(false), bound(true)) else { return false };
                (Stage::Range(var, low, high), Vec::from_iter(first.into_iter().chain(second)))
            }
        };
        used.sort_unstable();
        used.into_iter().rev().for_each(|at| drop(self.waiting.remove(at)));
        self.stages.push(stage);
        true
    }

    /// The stage for `var in collection`, or for an equation that gives the variable its value.
    fn listing(&self, var: &Local, conjunct: &Expr) -> Option<Stage> {
        let ExprKind::Binary(op, left, right) = conjunct.kind() else { return None };
        match op {
            BinOp::In if is(var, left) && self.is_closed(right) => Some(Stage::Elements(var.clone(), right.clone())),
            BinOp::Eq => {
                let (own, value) = if self.is_closed(right) { (left, right) } else { (right, left) };
                let value = self.solved(var, own, value.clone()).filter(|_| self.is_closed(value))?;
                Some(Stage::Let(var.clone(), value))
            }
            // A multiset has the element a positive number of times.
            _ => order(conjunct)
                .filter(|it| *it.lesser.kind() == ExprKind::Int(i32::from(!it.is_strict).into()))
                .and_then(|it| self.listing(var, it.greater)),
        }
    }

    /// The first value of the variable, or the one after its last; and the conjunct that says no more than that, if
    /// one does. It may come by way of at most `steps` other variables.
    fn bound(&self, var: &Local, is_upper: bool, steps: usize) -> Option<(Expr, Option<usize>)> {
        let sides = |(at, conjunct)| {
            let Order { lesser, greater, is_strict } = order(conjunct)?;
            let (own, other) = if is_upper { (lesser, greater) } else { (greater, lesser) };
            Some((at, own, other, is_strict))
        };
        let mut orders = self.waiting.iter().enumerate().filter_map(sides);
        let direct = orders.clone().filter(|it| self.is_closed(it.2)).find_map(|(at, own, other, is_strict)| {
            let limit = self.solved(var, own, other.clone())?;
            let next = || arithmetic(BinOp::Add, limit.clone(), Expr::int(1, limit.span()));
            Some((if is_strict == is_upper { limit.clone() } else { next() }, Some(at)))
        });
        direct.or_else(|| {
            orders.find_map(|(_, own, other, _)| {
                let next = self.open.iter().find(|it| is(it, other) && is(var, own))?;
                Some((self.bound(next, is_upper, steps.checked_sub(1)?)?.0, None))
            })
        })
    }

    /// The value of the variable for which `side` is `value`.
    fn solved(&self, var: &Local, side: &Expr, value: Expr) -> Option<Expr> {
        match side.kind() {
            _ if is(var, side) => Some(value),
            ExprKind::Binary(op @ (BinOp::Add | BinOp::Sub), rest, offset)
                if var.ty == Type::Int && self.is_closed(offset) =>
            {
                let inverse = if *op == BinOp::Add { BinOp::Sub } else { BinOp::Add };
                self.solved(var, rest, arithmetic(inverse, value, offset.clone()))
            }
            _ => None,
        }
    }
}

fn order(expr: &Expr) -> Option<Order<'_>> {
    let ExprKind::Binary(op, left, right) = expr.kind() else { return None };
    let is_strict = matches!(op, BinOp::Lt | BinOp::Gt);
    match op {
        _ if *left.ty() != Type::Int => None,
        BinOp::Lt | BinOp::Le => Some(Order { lesser: left, greater: right, is_strict }),
        BinOp::Gt | BinOp::Ge => Some(Order { lesser: right, greater: left, is_strict }),
        _ => None,
    }
}

fn is(var: &Local, expr: &Expr) -> bool {
    matches!(expr.kind(), ExprKind::Var(name) if *name == var.name)
}

fn arithmetic(op: BinOp, left: Expr, right: Expr) -> Expr {
    let span = left.span();
    Expr::new(ExprKind::Binary(op, left, right), Type::Int, span)
}

fn may_be_undefined(expr: &Expr) -> bool {
    expr.is_partial() || matches!(expr.kind(), ExprKind::DomainApp { .. })
}
