//! Walking a formula, to assert it, to move its exact footprint, or to do both at once.

use germanium_ir::analysis::name_of;
use germanium_ir::{BinOp, Expr, ExprKind, Name, Quantifier};

use super::builder::{Builder, Mode};
use super::predicate::Tail;
use super::wording::Reason;
use super::{Result, Variant};
use crate::code::{Operator, Part, Primitive, Stmt, Term};

/// How many claimed locations are remembered, to spare their reads a check.
const MAX_CLAIMED: usize = 64;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Walk {
    /// Checks the formula, and marks each field that it claims so that a second claim fails.
    Assert,
    /// The same within another assertion, whose marks go on the trail.
    AssertAside,
    /// Checks a completely precise formula and tags its fields for the heir, which makes a second claim fail too.
    Take,
    /// Tags the fields of a formula that is known to hold.
    Give,
    /// Puts the fields of a formula that is known to hold in the exclusion frame: their tags go on the trail.
    Withhold,
    /// Checks a formula whose permissions are only read with, so that any amount will do and they may overlap.
    Read,
}

impl Walk {
    pub(super) fn checks(self) -> bool {
        !matches!(self, Walk::Give | Walk::Withhold)
    }
}

impl Builder<'_, '_> {
    pub(super) fn walk(&mut self, formula: &Expr, walk: Walk) -> Result<()> {
        self.walk_last(formula, walk, None)
    }

    /// With a `tail`, nothing of the predicate's body comes after the formula.
    pub(super) fn walk_last(&mut self, formula: &Expr, walk: Walk, tail: Option<&Tail>) -> Result<()> {
        let conjuncts = formula.conjuncts();
        for (index, conjunct) in conjuncts.iter().enumerate() {
            let tail = tail.filter(|_| conjuncts[index + 1..].iter().all(|it| self.skips(it, walk)));
            if !self.skips(conjunct, walk) {
                self.releasing(|b| b.walk_conjunct(conjunct, walk, tail))?;
            }
        }
        Ok(())
    }

    fn skips(&self, conjunct: &Expr, walk: Walk) -> bool {
        let reader = self.context.reader.as_ref().map_or(walk, |it| it.0);
        if walk.checks() && reader.checks() {
            return matches!(conjunct.kind(), ExprKind::Imprecise | ExprKind::Bool(true));
        }
        (conjunct.is_pure() && self.context.mode != Mode::Framing)
            || !self.plan.reaches_observed(std::slice::from_ref(conjunct))
    }

    fn walk_conjunct(&mut self, conjunct: &Expr, walk: Walk, tail: Option<&Tail>) -> Result<()> {
        match conjunct.kind() {
            ExprKind::Acc(location, amount) => self.claim_amount(location, amount, walk, tail),
            // AssertIfA and AssertIfB
            ExprKind::Cond(condition, then, otherwise) if walk.checks() || !conjunct.is_pure() => {
                self.either(condition, [then, otherwise], |b, arm| b.walk_last(arm, walk, tail))
            }
            ExprKind::Binary(BinOp::Implies, condition, then) if walk.checks() || !conjunct.is_pure() => {
                let condition = self.eval(condition)?;
                self.when(condition, |b| b.walk_last(then, walk, tail))
            }
            ExprKind::Let { var, value, body } if !conjunct.is_pure() => self.within(|b| {
                b.bind_let(var, value)?;
                b.walk_last(body, walk, tail)
            }),
            // One instance at a time, so that a failure can show its values.
            ExprKind::Quantified(it)
                if it.quantifier == Quantifier::Forall && (walk.checks() || !conjunct.is_pure()) =>
            {
                self.enumerate(conjunct, it, &Term::FALSE, &|b, leaf| b.walk(leaf, walk))?;
                if walk.checks() { self.check_injective(conjunct, it) } else { Ok(()) }
            }
            ExprKind::Wand(..) => Err(self.cannot_run(conjunct, "A magic wand")),
            _ if conjunct.is_pure() && !walk.checks() => self.frame(conjunct),
            // AssertValue
            _ => {
                let holds = self.eval(conjunct)?;
                self.check(holds, Reason::False(conjunct));
                Ok(())
            }
        }
    }

    /// Weaves each arm of a conditional in a context of its own.
    fn either(
        &mut self,
        condition: &Expr,
        [then, otherwise]: [&Expr; 2],
        weave: impl Fn(&mut Self, &Expr) -> Result<()>,
    ) -> Result<()> {
        let condition = self.eval(condition)?;
        let mut arm = |arm| self.collect(|b| b.within(|b| weave(b, arm)));
        let ((then, ()), (otherwise, ())) = (arm(then)?, arm(otherwise)?);
        self.branch(condition, then, otherwise);
        Ok(())
    }

    /// An amount of `none` asks for nothing.
    fn claim_amount(&mut self, location: &Expr, amount: &Expr, walk: Walk, tail: Option<&Tail>) -> Result<()> {
        let value = self.pinned(amount)?;
        if walk.checks() {
            self.check(Term::binary(Operator::Ge, value.clone(), Term::Const(0)), Reason::Negative(amount));
        }
        let claim = |b: &mut Self| {
            let scaled = if b.context.read_only { Term::WILDCARD } else { b.scaled(value.clone(), amount.span()) };
            b.claim(location, scaled, walk, tail)
        };
        match Term::binary(Operator::Gt, value.clone(), Term::Const(0)) {
            Term::TRUE => claim(self),
            is_positive => {
                // Its operands must be well-defined all the same.
                if self.context.mode == Mode::Framing {
                    self.frame_operands(location)?;
                }
                self.when(is_positive, claim)
            }
        }
    }

    /// AssertAcc and AssertPredicate, or as much of them as the walk does. The amount is positive. Of what is not shared,
    /// any such amount is all.
    pub(super) fn claim(&mut self, location: &Expr, amount: Term, walk: Walk, tail: Option<&Tail>) -> Result<()> {
        let is_shared = name_of(location).is_some_and(|name| self.plan.is_shared(name));
        let is_part = is_shared && amount != Term::WILDCARD;
        match location.kind() {
            _ if walk == Walk::Read && !is_part && self.context.claimed.contains(location) => return Ok(()),
            ExprKind::Field(receiver, field) => {
                let object = self.pinned(receiver)?;
                self.claim_field(location, &object, field, amount, walk);
                self.context.progressed |= walk != Walk::Read && self.plan.is_observed(field) && !is_shared;
            }
            ExprKind::Predicate(name, args) => {
                let mut values = self.pinned_all(args)?;
                values.extend(is_shared.then_some(amount));
                match walk {
                    Walk::Read => self.aside(|b, walk| b.claim_instance(location, name, values, walk, None))?,
                    _ => self.claim_instance(location, name, values, walk, tail)?,
                }
            }
            _ => return Err(self.cannot_run(location, "A magic wand")),
        }
        if self.context.claimed.len() == MAX_CLAIMED {
            self.context.claimed.remove(0);
        }
        self.context.claimed.push(location.clone());
        Ok(())
    }

    pub(super) fn claim_field(&mut self, location: &Expr, object: &Term, field: &Name, amount: Term, walk: Walk) {
        if !self.plan.is_observed(field) {
            return;
        }
        if self.plan.is_shared(field) {
            return self.claim_share(location, object, field, amount, walk);
        }
        let (part, value) = match walk {
            Walk::Read => {
                self.frame_field(location, object, field);
                return;
            }
            Walk::Assert | Walk::AssertAside => {
                self.check_owned(object, field, Reason::NotOwned(location));
                self.check_unclaimed(location, object, field);
                (Part::Mark, Term::Clock)
            }
            Walk::Take => {
                self.check_owned(object, field, Reason::NotAvailable(location));
                (Part::Owner, self.context.heir.clone())
            }
            Walk::Give => (Part::Owner, self.context.heir.clone()),
            Walk::Withhold => (Part::Owner, Term::NOBODY),
        };
        let word = self.tables.word(field, part);
        if let Walk::AssertAside | Walk::Withhold = walk {
            self.perform(Primitive::Save, [Term::Address(object.clone().into(), word)]);
        }
        self.emit(Stmt::Store { object: object.clone(), word, value });
    }

    /// AssertConjunction: the conjuncts' footprints are disjoint.
    fn check_unclaimed(&mut self, location: &Expr, object: &Term, field: &Name) {
        let mark = Term::Load(object.clone().into(), self.tables.word(field, Part::Mark));
        self.check(Term::binary(Operator::Lt, mark, self.epoch()), Reason::ClaimedTwice(location));
    }

    fn claim_instance(
        &mut self,
        instance: &Expr,
        name: &Name,
        mut args: Vec<Term>,
        walk: Walk,
        tail: Option<&Tail>,
    ) -> Result<()> {
        if self.plan.source.members.predicates[&**name].body.is_none() {
            return Err(self.cannot_run(instance, &format!("Predicate {name}, which has no body,")));
        }
        if self.context.obligation.is_some() {
            self.perform(Primitive::Refuel, []);
        } else if !self.context.progressed {
            let fuelled = self.compute(Primitive::Spend, []);
            self.check(fuelled, Reason::Endless(instance));
        } else if let Some(tail) = tail.filter(|tail| tail.name == *name) {
            self.loop_back(tail, args);
            return Ok(());
        }
        args.extend((walk.checks() || self.plan.is_shared(name)).then(|| self.context.owner.clone()));
        match walk {
            Walk::Assert | Walk::AssertAside | Walk::Read => args.push(self.epoch()),
            Walk::Take | Walk::Give => args.push(self.context.heir.clone()),
            Walk::Withhold => {}
        }
        self.call(Vec::new(), Variant::Predicate { name: name.clone(), walk }, args, Some(instance));
        Ok(())
    }

    pub(super) fn epoch(&self) -> Term {
        self.context.epoch.clone().expect("an assertion has begun")
    }

    /// Only an imprecise formula may read what it does not frame itself.
    pub(super) fn mode_of(&self, formula: &[Expr]) -> Mode {
        if self.plan.source.precision.is_imprecise(formula) { Mode::Framing } else { Mode::Specification }
    }
}
