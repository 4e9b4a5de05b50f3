//! Random assertions and expressions. One world serves as a hint of what is held and what is true.

use super::Generator;
use crate::viper::syntax::{Amount, Assertion, Bool, Field, Function, HALF, Int, Predicate, Ref, Relation, Resource};
use crate::viper::syntax::{Set, Shape, Stmt, WRITE, Wand};
use crate::viper::world::{Location, QUARTER, World};

impl Generator<'_> {
    pub(super) fn permission(&mut self, world: &World) -> Assertion {
        let (on, amount) = (self.receiver(world), self.amount());
        let permission = match self.dice.below(10) {
            0 | 1 if self.quantified => Assertion::Each(self.set(), self.resource(), amount),
            2 if self.wands => Assertion::Wand(self.wand()),
            3..=5 => Assertion::PointsTo(on, self.int_field(), amount, Int::Constant(self.dice.between(0, 3))),
            _ => Assertion::Acc(self.resource(), on, amount),
        };
        if self.dice.chance(15) {
            Assertion::Implies(self.heap_free_condition(), Box::new(permission))
        } else {
            permission
        }
    }

    /// One or two permissions that the world has.
    pub(super) fn some_held(&mut self, world: &World) -> Vec<Assertion> {
        let count = self.dice.one_of([1, 1, 2]);
        let is_held = |it: &Assertion| {
            let is_vacuous = matches!(it, Assertion::Implies(condition, _) if world.truth(condition) == Ok(false));
            !is_vacuous && world.clone().exec(&Stmt::Assert(vec![it.clone()])).is_ok()
        };
        let mut held = Vec::new();
        for _ in 0..count {
            let permission = (0..20).map(|_| self.permission(world)).find(is_held);
            held.push(permission.unwrap_or(Field::F.acc(Ref::Var(0), 1)));
        }
        held
    }

    /// Something that is true in the world.
    pub(super) fn claim(&mut self, world: &World) -> Option<Bool> {
        let relation =
            self.dice.one_of([Relation::Equal, Relation::Equal, Relation::AtLeast, Relation::AtMost, Relation::Above]);
        let claim = match self.dice.below(12) {
            0..=2 => {
                let mut draw = || {
                    let (resource, on) = (self.resource(), self.receiver(world));
                    (resource, on, world.object(on).map_or(0, |object| world.share(Location::Of(resource, object))))
                };
                let (resource, on, share) = (0..4).map(|_| draw()).find(|it| it.2 > 0).unwrap_or_else(draw);
                Bool::Perm(resource, on, relation, (share / QUARTER) as i64 + i64::from(self.dice.chance(20)))
            }
            3 => self.heap_free_condition(),
            4 if self.quantified => Bool::All(self.set(), relation, self.int(world)),
            _ => {
                let subject = self.observable(world)?;
                let other = match self.dice.below(8) {
                    0..=2 => Int::Constant(world.number(&subject).ok()?),
                    3 | 4 => Int::Old(Box::new(subject.clone())),
                    5 | 6 => Int::Var(self.dice.below(2)),
                    _ => self.observable(world)?,
                };
                Bool::Compare(subject, relation, other)
            }
        };
        world.truth(&claim).ok()?.then_some(claim)
    }

    pub(super) fn condition(&mut self, world: &World) -> Bool {
        match self.observable(world).filter(|_| self.dice.chance(40)) {
            Some(subject) => Bool::Compare(subject, Relation::Above, Int::Constant(self.dice.between(0, 3))),
            None => self.heap_free_condition(),
        }
    }

    fn heap_free_condition(&mut self) -> Bool {
        let first = self.dice.below(3);
        let condition = match self.dice.below(7) {
            0 => Bool::Flag,
            1 => Bool::Compare(Int::Var(2), Relation::Above, Int::Constant(self.dice.between(0, 1))),
            2 | 3 if self.quantified => Bool::In(self.var(), Set::Var(self.dice.one_of([0, 0, 1]))),
            _ => Bool::Same(Ref::Var(first), Ref::Var((first + 1) % 3)),
        };
        if self.dice.chance(35) { condition.negated() } else { condition }
    }

    pub(super) fn int(&mut self, world: &World) -> Int {
        let constant = Int::Constant(self.dice.between(-1, 5));
        match self.observable(world).filter(|_| self.dice.chance(35)) {
            Some(observable) => Int::Add(Box::new(observable), Box::new(constant)),
            None => constant,
        }
    }

    /// An integer that depends on the heap, and can be evaluated in the world.
    pub(super) fn observable(&mut self, world: &World) -> Option<Int> {
        use Function::{Content, Get, Guarded, Length, Member, Opaque};
        (0..12).find_map(|_| {
            let on = self.receiver(world);
            let observable = match self.dice.below(12) {
                0 | 1 if self.quantified => Int::Total(self.set()),
                2 if self.quantified => Int::Apply(Member, on),
                3..=6 => Int::Apply(self.dice.one_of([Get, Opaque, Content, Content, Length, Length, Guarded]), on),
                7 | 8 => Int::Unfolding(self.predicate(), on, self.dice.one_of([WRITE, HALF, 1])),
                _ => Int::Read(on, self.int_field()),
            };
            world.number(&observable).is_ok().then_some(observable)
        })
    }

    pub(super) fn wand(&mut self) -> Wand {
        use Shape::{Constant, Folds, OtherField, OtherHalf, Quantified, Unfolds};
        let shape = self.dice.one_of([OtherField, OtherHalf, Folds, Unfolds, Constant]);
        Wand { shape: if self.quantified && self.dice.chance(20) { Quantified } else { shape }, on: self.var() }
    }

    pub(super) fn held_wand(&mut self, world: &World) -> Option<Wand> {
        let shapes = world.held.iter().filter_map(|(location, &share)| match location {
            Location::Wand(shape, _) if share > 0 => Some(*shape),
            _ => None,
        });
        let wands = shapes.flat_map(|shape| (0..4).map(move |index| Wand { shape, on: Ref::Var(index) }));
        let is_held =
            |wand: &Wand| world.object(wand.on).is_ok_and(|on| world.share(Location::Wand(wand.shape, on)) > 0);
        self.dice.pick(&wands.filter(is_held).collect::<Vec<_>>())
    }

    pub(super) fn receiver(&mut self, world: &World) -> Ref {
        let next = Ref::Next(self.dice.below(4));
        if world.object(next).is_ok() && self.dice.chance(40) { next } else { self.var() }
    }

    pub(super) fn var(&mut self) -> Ref {
        Ref::Var(self.dice.weighted(&[(5, 0), (3, 1), (2, 2), (usize::from(self.has_locals), 3)]))
    }

    fn set(&mut self) -> Set {
        let member = self.var();
        let sets = [
            (6, Set::Var(0)),
            (2, Set::Var(1)),
            (1, Set::With(0, member)),
            (2, Set::Without(0, member)),
            (1, Set::Both),
        ];
        self.dice.weighted(&sets)
    }

    pub(super) fn amount(&mut self) -> Amount {
        let [quarter, half, write] = [1, HALF, WRITE].map(Amount::Fixed);
        self.dice.weighted(&[(8, write), (6, half), (2, quarter), (2, Amount::Wildcard), (1, Amount::Param)])
    }

    fn resource(&mut self) -> Resource {
        match self.dice.below(12) {
            0 => Resource::Field(Field::Next),
            1..=4 => Resource::Predicate(self.predicate()),
            _ => Resource::Field(self.int_field()),
        }
    }

    pub(super) fn predicate(&mut self) -> Predicate {
        self.dice.one_of([Predicate::Cell, Predicate::Halves, Predicate::List])
    }

    pub(super) fn int_field(&mut self) -> Field {
        self.dice.one_of([Field::F, Field::F, Field::G])
    }
}
