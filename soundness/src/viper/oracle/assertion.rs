//! Inhaling, exhaling, folding and unfolding, and the books of what is owned.

use germanium_ir::Quantifier;
use germanium_parser::viper::ast::{Expr, ExprKind, MemberKind, Op};

use super::value::{Location, Mask, Number, ONE, Vars, product};
use super::world::{Access, World};
use super::{End, Result, assume, require};

const MAX_WILDCARDS: u32 = 25;
/// How deep predicates may lie in each other.
const MAX_DEPTH: usize = 5;

/// Whether permissions change hands, or only their shape.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Move {
    Ownership,
    Shape,
}

/// What is done with the parts of an assertion.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Act {
    Give(Move),
    Take(Move),
    /// Comes to own the fields inside, and assumes the facts about them.
    Own,
    /// Only adds up the fields inside.
    Survey,
    /// Assumes the facts inside.
    Trust,
}

/// One pass over an assertion.
pub(super) struct Pass {
    act: Act,
    scale: Number,
    depth: usize,
    /// The resources that it has met or, if it looks inside them, the fields.
    met: Mask,
}

impl World {
    /// Does `act` to `scale` times the clauses, and returns what it has met.
    pub(super) fn pass(&mut self, act: Act, clauses: &[Expr], vars: &Vars, scale: Number) -> Result<Mask> {
        self.run(Pass { act, scale, depth: 0, met: Mask::default() }, clauses, vars)
    }

    fn run(&mut self, mut pass: Pass, clauses: &[Expr], vars: &Vars) -> Result<Mask> {
        let saved = (self.access, self.inhaling);
        match pass.act {
            Act::Take(_) => (self.remaining, self.inhaling) = (Some(self.heap.held.clone()), false),
            Act::Give(_) => self.inhaling = true,
            Act::Own | Act::Survey | Act::Trust => self.access = Access::Free,
        }
        clauses.iter().try_for_each(|clause| self.visit(&mut pass, clause, std::slice::from_ref(vars)))?;
        if let Act::Take(_) = pass.act {
            self.heap.held = self.remaining.take().unwrap_or_default();
        }
        (self.access, self.inhaling) = saved;
        Ok(pass.met)
    }

    pub(super) fn inhale(&mut self, clauses: &[Expr], vars: &Vars) -> Result {
        self.pass(Act::Give(Move::Ownership), clauses, vars, ONE).map(drop)
    }

    pub(super) fn exhale(&mut self, clauses: &[Expr], vars: &Vars, what: Move) -> Result<Mask> {
        self.pass(Act::Take(what), clauses, vars, ONE)
    }

    pub(super) fn assert(&self, assertion: &Expr, vars: &Vars) -> Result {
        self.clone().exhale(std::slice::from_ref(assertion), vars, Move::Shape).map(drop)
    }

    pub(super) fn fold(&mut self, acc: &Expr, vars: &Vars) -> Result {
        let (instance, amount) = self.instance(acc, vars)?;
        self.pass_over_body(Act::Take(Move::Shape), &instance, amount, 0)?;
        self.heap.held.add(&instance, amount);
        Ok(())
    }

    pub(super) fn unfold(&mut self, acc: &Expr, vars: &Vars) -> Result {
        let (instance, amount) = self.instance(acc, vars)?;
        self.remaining = Some(self.heap.held.clone());
        self.take(&instance, amount)?;
        self.heap.held = self.remaining.take().unwrap_or_default();
        self.pass_over_body(Act::Give(Move::Shape), &instance, amount, 0).map(drop)
    }

    fn instance(&mut self, acc: &Expr, vars: &Vars) -> Result<(Location, Number)> {
        let (resource, amount) = parts(acc);
        let (instance, wildcard) = (self.locate(resource, vars)?, self.wildcard(amount, false)?);
        let amount = self.amount(amount, wildcard, vars)?;
        require(amount > 0).map(|()| (instance, amount))
    }

    pub(super) fn pass_over_body(&mut self, act: Act, of: &Location, scale: Number, depth: usize) -> Result<Mask> {
        let member = self.members.get(&of.name).ok_or(End::Vanishes)?;
        let MemberKind::Predicate(predicate) = &member.kind else { return Err(End::Vanishes) };
        assume(depth < MAX_DEPTH)?;
        let vars = Vars::of(predicate.params.iter().map(|it| &it.name.name), &of.args);
        self.run(Pass { act, scale, depth: depth + 1, met: Mask::default() }, predicate.body.as_slice(), &vars)
    }

    /// Takes all instances of the enclosing quantifiers through each part at once, since they have no order.
    fn visit(&mut self, pass: &mut Pass, assertion: &Expr, instances: &[Vars]) -> Result {
        if instances.is_empty() {
            return Ok(());
        }
        match (&assertion.kind, &assertion.operands[..]) {
            (ExprKind::Op(Op::And), both) => both.iter().try_for_each(|it| self.visit(pass, it, instances)),
            _ if self.is_pure(assertion) => instances.iter().try_for_each(|vars| self.fact(pass.act, assertion, vars)),
            (ExprKind::Op(Op::InhaleExhale), [a, b]) => self.visit(pass, if self.inhaling { a } else { b }, instances),
            (ExprKind::Op(Op::Implies | Op::Cond), [condition, arms @ ..]) => {
                let mut sides = [Vec::new(), Vec::new()];
                for vars in instances {
                    sides[usize::from(!self.truth(condition, vars)?)].push(vars.clone());
                }
                arms.iter().zip(&sides).try_for_each(|(arm, side)| self.visit(pass, arm, side))
            }
            (ExprKind::Let(it), [value, body]) => {
                let bind = |vars: &Vars| Ok(vars.with(&it.name, self.eval(value, vars)?));
                let inner = instances.iter().map(bind).collect::<Result<Vec<_>>>()?;
                self.visit(pass, body, &inner)
            }
            (ExprKind::Quantified(Quantifier::Forall, bound), [.., body]) => {
                let inner = instances.iter().map(|vars| self.instances(bound, vars)).collect::<Result<Vec<_>>>()?;
                self.visit(pass, body, &inner.concat())
            }
            _ => self.permission(pass, assertion, instances),
        }
    }

    pub(super) fn is_pure(&self, expr: &Expr) -> bool {
        match &expr.kind {
            ExprKind::Op(Op::Acc | Op::Wand) => false,
            ExprKind::Call(callee, _) => !self.members.is_predicate(&callee.name),
            ExprKind::Op(Op::And | Op::Implies | Op::Cond | Op::InhaleExhale)
            | ExprKind::Let(_)
            | ExprKind::Quantified(..) => expr.operands.iter().all(|it| self.is_pure(it)),
            _ => true,
        }
    }

    fn fact(&mut self, act: Act, fact: &Expr, vars: &Vars) -> Result {
        match act {
            Act::Take(_) if self.access != Access::Free => require(self.truth(fact, vars)?),
            Act::Take(_) | Act::Give(Move::Shape) | Act::Survey => Ok(()),
            _ if self.truth(fact, vars)? => Ok(()),
            _ => {
                if let (true, [subject, value]) = (fact.is(Op::Eq), &fact.operands[..]) {
                    let location = match &subject.kind {
                        ExprKind::Name(it) => Location::of_variable(&it.name),
                        _ => self.locate(subject, vars)?,
                    };
                    self.hints.push((location, self.eval(value, vars)?));
                }
                Err(End::Vanishes)
            }
        }
    }

    fn permission(&mut self, pass: &mut Pass, acc: &Expr, instances: &[Vars]) -> Result {
        let (resource, amount) = parts(acc);
        let wildcard = self.wildcard(amount, pass.act == Act::Give(Move::Ownership))?;
        let mut claims = Vec::new();
        for vars in instances {
            let (location, amount) = (self.locate(resource, vars)?, self.amount(amount, wildcard, vars)?);
            require(amount >= 0)?;
            claims.extend((amount > 0).then_some((location, product(amount, pass.scale)?, vars)));
        }
        for (location, amount, vars) in claims {
            let inside = |world: &mut World, act| world.inside(act, resource, &location, amount, vars, pass.depth);
            match pass.act {
                Act::Give(what) => {
                    if what == Move::Ownership {
                        inside(self, Act::Own)?;
                    }
                    self.heap.held.add(&location, amount);
                }
                Act::Take(what) => {
                    self.take(&location, amount)?;
                    if what == Move::Ownership {
                        let fields = inside(self, Act::Survey)?;
                        self.owned = self.owned.minus(&fields);
                    }
                }
                Act::Own | Act::Survey | Act::Trust => {
                    pass.met = pass.met.plus(&inside(self, pass.act)?);
                    continue;
                }
            }
            pass.met.add(&location, amount);
        }
        Ok(())
    }

    /// Does `act` to the fields that a resource stands for, and returns them.
    fn inside(
        &mut self,
        act: Act,
        it: &Expr,
        at: &Location,
        amount: Number,
        vars: &Vars,
        depth: usize,
    ) -> Result<Mask> {
        let mut fields = Mask::default();
        match &it.kind {
            ExprKind::Call(..) => return self.pass_over_body(act, at, amount, depth),
            ExprKind::Field(_) => fields.add(at, amount),
            _ => {
                self.has_inhaled_a_wand |= act == Act::Own;
                fields = self.footprint(it, vars)?;
            }
        }
        if act == Act::Own {
            fields.iter().try_for_each(|(field, amount)| self.own(field, amount))?;
        }
        Ok(fields)
    }

    pub(super) fn own(&mut self, field: &Location, amount: Number) -> Result {
        self.refresh(field);
        self.owned.add(field, amount);
        assume(field.args[0] != super::Value::Ref(0) && self.owned.get(field) <= ONE)
    }

    /// What is lacking comes from the enclosing packages, and may be read from then on.
    fn take(&mut self, location: &Location, amount: Number) -> Result {
        if self.access != Access::Exact {
            return self.need_some(location);
        }
        let remaining = self.remaining.as_mut().ok_or(End::Vanishes)?;
        let mut lacking = amount - remaining.get(location);
        remaining.add(location, -amount);
        for reserve in self.reserves.iter_mut().rev() {
            let taken = lacking.clamp(0, reserve.get(location));
            reserve.add(location, -taken);
            self.heap.held.add(location, taken);
            lacking -= taken;
        }
        assume(self.heap.held.get(location) <= ONE || !self.members.is_field(&location.name))?;
        require(lacking <= 0)
    }

    /// Each wildcard is smaller than all that has been held, as an exhaled one must be.
    fn wildcard(&mut self, amount: Option<&Expr>, may_be_large: bool) -> Result<Option<Number>> {
        if !amount.is_some_and(|it| matches!(it.kind, ExprKind::Wildcard)) {
            return Ok(None);
        }
        if may_be_large && self.choose().is_multiple_of(3) {
            return Ok(Some(ONE / 4));
        }
        self.wildcards += 1;
        assume(self.wildcards <= MAX_WILDCARDS).map(|()| Some(ONE >> (10 + 3 * self.wildcards)))
    }

    fn amount(&self, amount: Option<&Expr>, wildcard: Option<Number>, vars: &Vars) -> Result<Number> {
        wildcard.map_or_else(|| amount.map_or(Ok(ONE), |it| self.eval(it, vars)?.number()), Ok)
    }
}

/// The resource, and the amount if one is written.
pub(super) fn parts(acc: &Expr) -> (&Expr, Option<&Expr>) {
    if acc.is(Op::Acc) { (&acc.operands[0], acc.operands.get(1)) } else { (acc, None) }
}
