//! Predicates, contracts and loop invariants.

use super::{Draft, Generator};
use crate::dice::Dice;
use crate::gradual::Theme;
use crate::gradual::syntax::Field::{Aux, Next, Val};
use crate::gradual::syntax::Var::{K, X, Y};
use crate::gradual::syntax::{Expr, Formula, Instance, Op, Predicate, Stmt, Var};
use crate::gradual::visit::{any_stmt, mentions};

/// A predicate mentions only itself and those before it. The first has one parameter.
pub(super) fn predicates(dice: &mut Dice) -> Vec<Predicate> {
    let instance = |predicate, arg| Formula::Instance(Instance { predicate, args: vec![arg] });
    let unless_null = |node, formula| Formula::If(Op::Eq.of(node, Expr::Null), Vec::new(), formula);
    let mut head = vec![Val.acc(X)];
    head.extend(dice.chance(60).then(|| Formula::Pure(Op::Gt.of(Val.of(X), dice.between(-1, 1)))));
    let with_head = |rest: &[Formula]| [&head[..], rest].concat();

    let first = match dice.below(4) {
        0 => ("cell", vec![X], with_head(&[])),
        1 => ("node", vec![X], with_head(&[Aux.acc(X), Formula::Pure(Op::Ge.of(Aux.of(X), Val.of(X)))])),
        2 => ("list", vec![X], with_head(&[Next.acc(X), unless_null(Next.of(X), vec![instance(0, Next.of(X))])])),
        _ => ("chain", vec![X], vec![unless_null(X.into(), with_head(&[Next.acc(X), instance(0, Next.of(X))]))]),
    };
    let second = match dice.below(6) {
        0 => ("above", vec![X, K], vec![Val.acc(X), Formula::Pure(Op::Gt.of(Val.of(X), K))]),
        1 => ("pair", vec![X, Y], vec![Val.acc(X), Val.acc(Y), Formula::Pure(Op::Le.of(Val.of(X), Val.of(Y)))]),
        2 => ("boxed", vec![X], vec![Next.acc(X), instance(0, Next.of(X))]),
        3 => ("maybe", vec![X, K], vec![Formula::If(Op::Gt.of(K, 0), vec![Aux.acc(X)], Vec::new())]),
        _ => ("token", Vec::new(), Vec::new()),
    };
    [first, second].into_iter().map(|(name, params, body)| Predicate { name, params, body: body.into() }).collect()
}

impl Generator<'_> {
    /// Gives the method a contract that it can meet, and returns the start of its body.
    pub(super) fn contract(&mut self) -> Draft {
        let mut groups = vec![self.resources(X)];
        if self.theme == Theme::Branching && self.dice.chance(50) {
            groups[0] = vec![Val.acc(X), super::opening::positive()];
        }
        let percent = match self.theme {
            Theme::Hiding => 10,
            Theme::Aliasing => 100,
            Theme::Mixed | Theme::Branching => 60,
        };
        if !mentions(&groups[0], Y) && self.dice.chance(percent) {
            groups.push(self.resources(Y));
        }
        let mut pre = groups.concat();
        for _ in 0..self.dice.below(3) {
            let fact = self.fact(&pre, &[K]);
            let longer = [&pre[..], &[fact]].concat();
            if self.model().is_well_formed(&longer) {
                pre = longer;
            }
        }
        self.current().pre = pre.clone().into();
        let start = Draft::new(self.model().enter().expect("the precondition is well-formed"));

        groups.retain(|_| self.dice.chance(85));
        if self.dice.chance(20) {
            groups.insert(0, self.resources(X));
        }
        if self.current().result == Some(Var::NodeResult) {
            groups.push(self.resources(Var::NodeResult));
        }
        groups.into_iter().for_each(|group| self.promise(&start, group));
        for _ in 0..self.dice.below(3) {
            let (post, result) = (self.current().post.conjuncts.clone(), self.current().result);
            let fact = self.fact(&post, &Vec::from_iter(result.filter(|&it| it == Var::IntResult)));
            self.promise(&start, vec![fact]);
        }
        start
    }

    /// Extends the postcondition, if the body could still establish it.
    fn promise(&mut self, start: &Draft, more: Vec<Formula>) {
        let post = [self.current().post.conjuncts.clone(), more].concat();
        if self.model().is_well_formed(&post) && self.establish(&mut start.clone(), &post).is_some() {
            self.current().post = post.into();
        }
    }

    /// Adds to the postcondition what the body happens to achieve.
    pub(super) fn strengthen_postcondition(&mut self, end: &Draft) {
        let own = self.program.methods.len() - 1;
        let method = self.model().method();
        if method.calls(own) || any_stmt(&method.body, &mut |stmt| *stmt == Stmt::Return) {
            return;
        }
        for _ in 0..3 {
            let Some(claim) = self.claim(end) else { continue };
            let post = [self.current().post.conjuncts.clone(), vec![claim]].concat();
            let is_public = !Var::LOCALS.into_iter().chain([Var::I]).any(|local| mentions(&post, local));
            if is_public && self.model().is_well_formed(&post) {
                self.current().post = post.into();
            }
        }
    }

    /// Some of what is owned, and some of what is known about it.
    pub(super) fn invariant(&mut self, draft: &Draft) -> Vec<Formula> {
        let mut candidates = self.owned(draft);
        let hides = self.theme == Theme::Hiding;
        candidates.retain(|it| (hides && matches!(it, Formula::Instance(_))) || self.dice.chance(65));
        candidates.extend((0..2).filter_map(|_| self.claim(draft)));
        let mut invariant = Vec::new();
        for candidate in candidates {
            invariant.push(candidate);
            let model = self.model();
            if mentions(&invariant, Var::I)
                || !model.is_well_formed(&invariant)
                || !model.holds(&draft.paths, &invariant)
            {
                invariant.pop();
            }
        }
        invariant
    }

    /// Permissions that start from a variable.
    fn resources(&mut self, var: Var) -> Vec<Formula> {
        let resources = match self.dice.below(12) + if self.theme == Theme::Hiding { 7 } else { 0 } {
            0..=2 => vec![Val.acc(var)],
            3 | 4 => vec![Val.acc(var), Aux.acc(var)],
            5 => vec![Val.acc(var), Next.acc(var)],
            6 => vec![Val.acc(var), Next.acc(var), Val.acc(Next.of(var))],
            _ => {
                let instance = self.instance_on(var.into(), Y.into(), K.into());
                let extra = (instance.args.is_empty() && self.dice.chance(60)).then(|| Val.acc(var));
                let is_doubled = instance.args == [Y.into(), Y.into()];
                if is_doubled {
                    vec![Val.acc(var)]
                } else {
                    [Formula::Instance(instance)].into_iter().chain(extra).collect()
                }
            }
        };
        if !self.dice.chance(18) {
            return resources;
        }
        let condition = self.dice.one_of([Op::Gt.of(K, 0), Op::Ne.of(var, Expr::Null), Op::Ne.of(X, Y)]);
        self.conditions.push(condition.clone());
        vec![Formula::If(condition, resources, Vec::new())]
    }

    /// An instance of a random predicate, with those of the arguments that it takes.
    pub(super) fn instance_on(&mut self, x: Expr, y: Expr, k: Expr) -> Instance {
        let (predicate, args) = (self.dice.below(self.program.predicates.len()), [x, y, k]);
        let params = &self.program.predicates[predicate].params;
        Instance { predicate, args: params.iter().map(|&param| args[param as usize].clone()).collect() }
    }

    /// A comparison of one of `vars`, or of an integer that the formula frames.
    fn fact(&mut self, frame: &[Formula], vars: &[Var]) -> Formula {
        if let Some(Formula::If(condition, then, _)) = self.dice.pick(frame) {
            return match self.fact(&then, &[]) {
                Formula::Pure(fact) if self.dice.chance(50) => Formula::Pure(Op::Or.of(condition.negated(), fact)),
                fact => Formula::If(condition, vec![fact], Vec::new()),
            };
        }
        let framed = frame.iter().filter_map(|formula| match formula {
            Formula::Acc(receiver, field @ (Val | Aux)) => Some(field.of(receiver.clone())),
            Formula::Instance(instance) => self.peek(instance),
            _ => None,
        });
        let subjects: Vec<Expr> = framed.chain(vars.iter().map(|&var| var.into())).collect();
        let Some(subject) = self.dice.pick(&subjects) else { return Formula::Pure(Expr::Bool(true)) };
        let other = self.dice.pick(&subjects).filter(|other| *other != subject && self.dice.chance(40));
        let constant = Expr::Int(self.dice.between(0, 3));
        let bound =
            other.unwrap_or_else(|| if subject != K.into() && self.dice.chance(30) { K.into() } else { constant });
        let fact = self.dice.one_of([Op::Eq, Op::Eq, Op::Gt, Op::Ge, Op::Lt, Op::Ne]).of(subject, bound);
        self.conditions.push(fact.clone());
        Formula::Pure(fact)
    }

    pub(super) fn peek(&self, instance: &Instance) -> Option<Expr> {
        let is_possible = self.program.is_c0 && self.program.predicates[instance.predicate].can_be_peeked();
        is_possible.then(|| Expr::Peek(instance.clone()))
    }
}
