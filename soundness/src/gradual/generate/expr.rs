//! Expressions that can be evaluated, and claims that hold.

use super::{Draft, Generator};
use crate::gradual::model::{Path, assuming, split};
use crate::gradual::syntax::{Expr, Field, Formula, Instance, Op, Type, Var};

impl Generator<'_> {
    pub(super) fn int(&mut self, draft: &Draft) -> Option<Expr> {
        let place = self.place(draft, Type::Int)?;
        Some(match self.dice.below(12) {
            0..=4 => Expr::Int(self.dice.between(0, 4)),
            5 | 6 => place,
            7 | 8 => place.plus(self.dice.one_of([1, 1, 2, -1])),
            9 => self.dice.one_of([Op::Add, Op::Sub]).of(place, self.place(draft, Type::Int)?),
            _ => Op::Div.of(6, place),
        })
    }

    pub(super) fn node(&mut self, draft: &Draft) -> Option<Expr> {
        if self.dice.chance(8) { Some(Expr::Null) } else { self.place(draft, Type::Node) }
    }

    pub(super) fn condition(&mut self, draft: &Draft) -> Option<Expr> {
        let condition = match self.dice.below(12) {
            0 => Var::T.into(),
            1 | 2 => self.earlier_condition(draft).filter(|it| !it.has_peek())?,
            3 | 4 => self.guarded_comparison(draft)?,
            5 => self.dice.one_of([Op::And, Op::Or]).of(self.comparison(draft)?, self.comparison(draft)?),
            _ => self.comparison(draft)?,
        };
        self.conditions.push(condition.clone());
        Some(condition)
    }

    pub(super) fn comparison(&mut self, draft: &Draft) -> Option<Expr> {
        if self.dice.chance(20) {
            let (left, right) = (self.place(draft, Type::Node)?, self.place(draft, Type::Node)?);
            let right = if left == right || self.dice.chance(40) { Expr::Null } else { right };
            return Some(self.dice.one_of([Op::Eq, Op::Ne]).of(left, right));
        }
        let left = self.place(draft, Type::Int)?;
        let right = if self.dice.chance(70) { self.dice.between(0, 2).into() } else { self.place(draft, Type::Int)? };
        Some(self.dice.one_of([Op::Eq, Op::Ne, Op::Lt, Op::Gt, Op::Gt, Op::Ge]).of(left, right))
    }

    /// A comparison that may read what is owned only where its guard holds.
    fn guarded_comparison(&mut self, draft: &Draft) -> Option<Expr> {
        let earlier = self.earlier_condition(draft).filter(|it| !it.has_peek());
        let guard = earlier.or_else(|| Some(Op::Ne.of(self.place(draft, Type::Node)?, Expr::Null)))?;
        let guarded = self.comparison(&Draft::new(assuming(draft.paths.clone(), &guard)?))?;
        Some(if self.dice.chance(50) { Op::And.of(guard, guarded) } else { Op::Or.of(guard.negated(), guarded) })
    }

    fn earlier_condition(&mut self, draft: &Draft) -> Option<Expr> {
        self.dice.pick(&self.conditions).filter(|condition| draft.can_evaluate(condition))
    }

    /// A formula that holds on all paths, most often about a field.
    pub(super) fn claim(&mut self, draft: &Draft) -> Option<Formula> {
        (0..4).find_map(|_| {
            let claim = match self.dice.below(12) {
                0 => Formula::Pure(self.comparison(draft)?),
                1 => Formula::Pure(self.earlier_condition(draft)?),
                2 | 3 => self.conditional_claim(draft)?,
                4 => {
                    let path = self.dice.pick(&draft.paths)?;
                    let peek = self.dice.pick(&self.instances(&path)).and_then(|instance| self.peek(&instance))?;
                    Formula::Pure(self.describe(draft, peek)?)
                }
                _ => {
                    let subject = self.place(draft, Type::Int)?;
                    Formula::Pure(self.describe(draft, subject)?)
                }
            };
            self.model().holds(&draft.paths, std::slice::from_ref(&claim)).then_some(claim)
        })
    }

    fn conditional_claim(&mut self, draft: &Draft) -> Option<Formula> {
        let condition = self.earlier_condition(draft)?;
        let mut arm = |condition: &Expr| {
            let side = Draft::new(assuming(draft.paths.clone(), condition)?);
            let subject = self.place(&side, Type::Int);
            Some(Vec::from_iter(subject.and_then(|subject| self.describe(&side, subject)).map(Formula::Pure)))
        };
        let (then, otherwise) = (arm(&condition)?, arm(&condition.clone().negated())?);
        Some(Formula::If(condition, then, otherwise))
    }

    /// What an integer is: one equation for each value that it has on some path, or a bound.
    pub(super) fn describe(&mut self, draft: &Draft, subject: Expr) -> Option<Expr> {
        let mut values = Vec::new();
        for path in &draft.paths {
            let (base, offset) = split(path.eval(&subject)?);
            let names = [Expr::Int(0)].into_iter().chain(self.places(path, Type::Int));
            let value = names.filter(|name| *name != subject).find_map(|name| {
                let (other, own) = split(path.eval(&name)?);
                (other == base).then(|| name.plus(offset - own))
            })?;
            if !values.contains(&value) {
                values.push(value);
            }
        }
        let constant = |value: &Expr| if let Expr::Int(value) = value { Some(*value) } else { None };
        let constants = values.iter().map(constant).collect::<Option<Vec<i64>>>();
        if let Some(constants) = constants.filter(|it| it.len() > 3 || self.dice.chance(20)) {
            let (low, high) = (*constants.iter().min()?, *constants.iter().max()?);
            return Some(if self.dice.chance(50) { Op::Ge.of(subject, low) } else { Op::Le.of(subject, high) });
        }
        let equations = values.iter().map(|value| Op::Eq.of(subject.clone(), value.clone()));
        equations.reduce(|left, right| Op::Or.of(left, right)).filter(|_| values.len() <= 3)
    }

    /// A variable or a field that can be read on some path, and so most likely on all.
    pub(super) fn place(&mut self, draft: &Draft, ty: Type) -> Option<Expr> {
        let path = draft.paths.get(self.dice.below(draft.paths.len().max(1)))?;
        let (vars, fields): (Vec<_>, Vec<_>) =
            self.places(path, ty).into_iter().partition(|it| matches!(it, Expr::Var(_)));
        let prefers_field = !fields.is_empty() && self.dice.chance(if ty == Type::Int { 65 } else { 20 });
        self.dice.pick(if prefers_field { &fields } else { &vars })
    }

    pub(super) fn places(&self, path: &Path, ty: Type) -> Vec<Expr> {
        let vars = Var::PARAMS.into_iter().chain(Var::LOCALS).chain(self.model().method().result);
        let counter = (!path.frames.is_empty()).then_some(Var::I);
        let vars = vars.chain(counter).filter(|var| var.ty() == ty).map(Expr::Var);
        let reads = |receivers: Vec<Expr>, fields: &[Field]| {
            let reads = receivers.into_iter().flat_map(|it| fields.iter().map(move |field| field.of(it.clone())));
            reads.filter(|read| path.eval(read).is_some()).collect::<Vec<_>>()
        };
        let fields = match ty {
            Type::Node => reads(vars.clone().collect(), &[Field::Next]),
            Type::Int => reads(self.places(path, Type::Node), &[Field::Val, Field::Aux]),
            Type::Bool => Vec::new(),
        };
        vars.chain(fields).collect()
    }

    /// The instances that a path holds and can name.
    pub(super) fn instances(&self, path: &Path) -> Vec<Instance> {
        let names =
            [self.places(path, Type::Node), vec![Expr::Null, Var::K.into(), Var::U.into(), Var::W.into()]].concat();
        let name = |value: &Expr| match path.eval(value)? {
            constant @ Expr::Int(_) => Some(constant),
            value => names.iter().find(|name| path.eval(name).as_ref() == Some(&value)).cloned(),
        };
        let named =
            |held: &Instance| Some(Instance { args: held.args.iter().map(name).collect::<Option<_>>()?, ..*held });
        path.heap.instances.iter().filter_map(|(held, _)| named(held)).collect()
    }

    /// The permissions of some path, each under one of its names.
    pub(super) fn owned(&mut self, draft: &Draft) -> Vec<Formula> {
        let Some(path) = self.dice.pick(&draft.paths) else { return Vec::new() };
        let (nodes, mut owned) = (self.places(&path, Type::Node), Vec::new());
        for (receiver, field, _) in &path.heap.cells {
            let is_name = |node: &&Expr| path.eval(node).is_some_and(|value| path.is(receiver, &value));
            let names: Vec<&Expr> = nodes.iter().filter(is_name).collect();
            let name = if self.dice.chance(75) { names.first().copied() } else { self.dice.pick(&names) };
            owned.extend(name.map(|name| field.acc(name.clone())));
        }
        owned.extend(self.instances(&path).into_iter().map(Formula::Instance));
        owned
    }
}
