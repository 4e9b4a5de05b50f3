//! A quantified assertion, taken apart.

use crate::{BinOp, Expr, ExprKind, Local, Name, Quantified, Span};

/// One `acc`, wand or pure assertion under a quantifier, and all that stands between the two.
#[derive(Clone)]
pub struct Part<'e> {
    /// Outermost first, starting with the quantifier itself.
    pub steps: Vec<Step<'e>>,
    /// Set if it is in one half of an inhale-exhale assertion.
    pub half: Option<Half>,
    pub leaf: &'e Expr,
}

#[derive(Clone, Copy)]
pub enum Step<'e> {
    Forall(&'e Quantified),
    /// A condition, and the value that it must have.
    Guard(&'e Expr, bool),
    Let(&'e Local, &'e Expr),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Half {
    Inhaled,
    Exhaled,
}

impl Quantified {
    /// In the order in which they are inhaled or exhaled.
    pub fn parts(&self) -> Vec<Part<'_>> {
        let mut parts = Vec::new();
        Part { steps: vec![Step::Forall(self)], half: None, leaf: &self.body }.split(&mut parts);
        parts
    }
}

impl<'e> Step<'e> {
    /// What it evaluates.
    pub fn expr(self) -> Option<&'e Expr> {
        match self {
            Step::Forall(_) => None,
            Step::Guard(it, _) | Step::Let(_, it) => Some(it),
        }
    }
}

impl<'e> Part<'e> {
    fn split(self, parts: &mut Vec<Part<'e>>) {
        let under = |step: Option<Step<'e>>, leaf| Part {
            steps: self.steps.iter().copied().chain(step).collect(),
            half: self.half,
            leaf,
        };
        let inner = match self.leaf.kind() {
            _ if self.leaf.is_pure() => return parts.push(self),
            ExprKind::Binary(BinOp::And, left, right) => vec![under(None, left), under(None, right)],
            ExprKind::Binary(BinOp::Implies, guard, body) => vec![under(Some(Step::Guard(guard, true)), body)],
            ExprKind::Cond(test, then, otherwise) => {
                vec![under(Some(Step::Guard(test, true)), then), under(Some(Step::Guard(test, false)), otherwise)]
            }
            ExprKind::InhaleExhale(inhaled, exhaled) => [(Half::Inhaled, inhaled), (Half::Exhaled, exhaled)]
                .into_iter()
                .filter(|(half, _)| self.half.is_none_or(|it| it == *half))
                .map(|(half, body)| Part { half: Some(half), ..under(None, body) })
                .collect(),
            ExprKind::Quantified(inner) => vec![under(Some(Step::Forall(inner)), &inner.body)],
            ExprKind::Let { var, value, body } => vec![under(Some(Step::Let(var, value)), body)],
            _ => return parts.push(self),
        };
        inner.into_iter().for_each(|part| part.split(parts));
    }

    /// The variables of all its quantifiers.
    pub fn vars(&self) -> Vec<Local> {
        let of = |step: &Step<'e>| if let Step::Forall(it) = step { &it.vars[..] } else { &[] };
        self.steps.iter().flat_map(of).cloned().collect()
    }

    /// The triggers of its quantifiers, combined, with no variable of a `let` in them.
    pub fn triggers(&self) -> Vec<Vec<Expr>> {
        let (mut triggers, mut lets): (Vec<Vec<Expr>>, Vec<(Name, Expr)>) = (Vec::new(), Vec::new());
        for step in &self.steps {
            match step {
                Step::Let(var, value) => lets.push((var.name.clone(), value.substitute(&lets))),
                Step::Forall(it) if !it.triggers.is_empty() => {
                    let inlined = |set: &Vec<Expr>| Vec::from_iter(set.iter().map(|term| term.substitute(&lets)));
                    let outer = if triggers.is_empty() { vec![Vec::new()] } else { triggers };
                    let extended =
                        |a: &Vec<Expr>| Vec::from_iter(it.triggers.iter().map(|b| [a.clone(), inlined(b)].concat()));
                    triggers = outer.iter().flat_map(extended).collect();
                }
                Step::Forall(_) | Step::Guard(..) => {}
            }
        }
        let vars = self.vars();
        triggers.retain(|set| vars.iter().all(|var| set.iter().any(|term| term.free_vars().contains_key(&var.name))));
        triggers
    }

    /// `leaf` under the guards and `let`s. Guards in a row become one, and the result starts with a guard.
    pub fn around(&self, leaf: Expr, span: Span) -> Expr {
        self.enclose(leaf, BinOp::Implies, span)
    }

    /// That all the guards hold.
    pub fn condition(&self, span: Span) -> Expr {
        self.enclose(Expr::bool(true, span), BinOp::And, span)
    }

    /// `expr` under the `let`s alone.
    pub fn with_lets(&self, expr: &Expr) -> Expr {
        self.steps.iter().rev().fold(expr.clone(), |body, step| match step {
            Step::Let(var, value) => Expr::bind(var, value, body),
            _ => body,
        })
    }

    fn enclose(&self, mut body: Expr, op: BinOp, span: Span) -> Expr {
        let guard = |step: &Step| match *step {
            Step::Guard(it, holds) => Some(if holds { it.clone() } else { it.negated() }),
            _ => None,
        };
        let both = |left: Expr, right| Expr::boolean(BinOp::And, left.clone(), right, left.span());
        let runs = Vec::from_iter(self.steps.split_inclusive(|step| matches!(step, Step::Let(..))).enumerate());
        for (index, run) in runs.into_iter().rev() {
            if let Some(Step::Let(var, value)) = run.last() {
                body = Expr::bind(var, value, body);
            }
            let guards = run.iter().filter_map(guard).reduce(both);
            if let Some(guards) = guards.or_else(|| (index == 0).then(|| Expr::bool(true, span))) {
                body = Expr::boolean(op, guards, body, span);
            }
        }
        body
    }
}
