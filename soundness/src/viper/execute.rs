//! Concrete execution. Where Viper leaves something open, such as an inhaled value or a wildcard's amount, a world
//! makes one choice that Viper allows. So a failure in any one world shows that the method is wrong.

use std::rc::Rc;

use super::syntax::{Amount, Assertion, Field, Method, Predicate, Resource, Stmt, Wand};
use super::world::{End, FIRST_OBJECTS, Location, OBJECTS, Object, QUARTER, Result, Share, WHOLE, World};
use super::world::{assume, quarters, require};

const MAX_WILDCARDS: u32 = 20;
/// How often an inhale draws values before the world is given up.
const DRAWS: usize = 4;

/// Whether permissions change hands, or only their shape.
#[derive(Clone, Copy, PartialEq)]
enum Move {
    Ownership,
    Shape,
}

impl World {
    pub(super) fn run(seed: u64, method: &Method) -> Result {
        World::enter(seed, &method.pre)?.block(&method.body)
    }

    pub(super) fn enter(seed: u64, pre: &[Assertion]) -> Result<World> {
        let mut world = World::new(seed);
        world.inhale(pre)?;
        world.old = Some(Rc::new(world.clone()));
        Ok(world)
    }

    fn block(&mut self, block: &[Stmt]) -> Result {
        block.iter().try_for_each(|stmt| self.exec(stmt))
    }

    pub(super) fn exec(&mut self, stmt: &Stmt) -> Result {
        match stmt {
            Stmt::Inhale(assertions) => self.inhale(assertions),
            Stmt::Exhale(assertions) => self.take_all(assertions, Move::Ownership),
            Stmt::Assert(assertions) => self.clone().take_all(assertions, Move::Shape),
            Stmt::Call(pre, post) => {
                self.take_all(pre, Move::Ownership)?;
                self.inhale(post)
            }
            Stmt::Assign(target, value) => self.number(value).map(|value| self.ints[*target] = value),
            Stmt::Write(receiver, field, value) => self.write(self.object(*receiver)?, *field, self.number(value)?),
            Stmt::Link(receiver, value) => {
                self.write(self.object(*receiver)?, Field::Next, self.object(*value)? as i64)
            }
            Stmt::New => self.allocate(),
            Stmt::Fold(predicate, on, amount) => self.fold(*predicate, self.object(*on)?, quarters(*amount)),
            Stmt::Unfold(predicate, on, amount) => self.unfold(*predicate, self.object(*on)?, quarters(*amount)),
            Stmt::Package(wand) => {
                let location = self.locate(*wand)?;
                self.take_all(&[wand.parts().footprint], Move::Shape)?;
                self.add(location, WHOLE)
            }
            Stmt::Apply(wand) => {
                let parts = wand.parts();
                self.take_all(&[vec![Assertion::Wand(*wand)], parts.left].concat(), Move::Shape)?;
                parts.right.iter().try_for_each(|assertion| self.give(assertion, Move::Shape))
            }
            Stmt::If(condition, then, otherwise) => self.block(if self.truth(condition)? { then } else { otherwise }),
            Stmt::While(invariant, body) => self.repeat(invariant, body),
        }
    }

    /// Like the proof rule: some iteration preserves the invariant, and afterwards only that is known.
    fn repeat(&mut self, invariant: &[Assertion], body: &[Stmt]) -> Result {
        let iteration = self.iteration(invariant).and_then(|mut world| {
            world.block(body)?;
            world.take_all(invariant, Move::Shape)
        });
        require(iteration != Err(End::Fails))?;
        self.take_all(invariant, Move::Ownership)?;
        self.inhale(invariant)
    }

    /// The start of some iteration of a loop.
    pub(super) fn iteration(&self, invariant: &[Assertion]) -> Result<World> {
        let mut world = self.clone();
        world.take_all(invariant, Move::Ownership)?;
        assume(self.ints[2] > 0)?;
        world.held.clear();
        world.inhale(invariant).map(|()| world)
    }

    fn write(&mut self, object: Object, field: Field, value: i64) -> Result {
        require(self.share(Location::Of(Resource::Field(field), object)) == WHOLE)?;
        self.values[object][field as usize] = value;
        Ok(())
    }

    fn allocate(&mut self) -> Result {
        assume(self.allocated < OBJECTS)?;
        for field in [Field::F, Field::G, Field::Next] {
            self.own(Resource::Field(field), self.allocated, WHOLE)?;
            self.add(Location::Of(Resource::Field(field), self.allocated), WHOLE)?;
        }
        self.refs[3] = self.allocated;
        self.allocated += 1;
        Ok(())
    }

    fn fold(&mut self, predicate: Predicate, object: Object, share: Share) -> Result {
        for (resource, object, share) in self.body(predicate, object, share) {
            self.subtract(Location::Of(resource, object), share)?;
        }
        require(self.satisfies(predicate, object))?;
        self.add(Location::Of(Resource::Predicate(predicate), object), share)
    }

    fn unfold(&mut self, predicate: Predicate, object: Object, share: Share) -> Result {
        self.subtract(Location::Of(Resource::Predicate(predicate), object), share)?;
        let body = self.body(predicate, object, share);
        body.into_iter().try_for_each(|(resource, object, share)| self.add(Location::Of(resource, object), share))
    }

    /// The permissions in the body of an instance.
    fn body(&self, predicate: Predicate, object: Object, share: Share) -> Vec<(Resource, Object, Share)> {
        let field = |field, share| (Resource::Field(field), object, share);
        match predicate {
            Predicate::Cell => vec![field(Field::F, share)],
            Predicate::Halves => vec![field(Field::F, share / 2), field(Field::G, share / 2)],
            Predicate::List => {
                let next = self.value(object, Field::Next) as Object;
                let tail = (next != 0).then_some((Resource::Predicate(predicate), next, share));
                [field(Field::G, share), field(Field::Next, share)].into_iter().chain(tail).collect()
            }
        }
    }

    fn satisfies(&self, predicate: Predicate, object: Object) -> bool {
        predicate != Predicate::Cell || self.value(object, Field::F) >= 0
    }

    fn inhale(&mut self, assertions: &[Assertion]) -> Result {
        for _ in 0..DRAWS {
            let mut world = self.clone();
            match assertions.iter().try_for_each(|assertion| world.give(assertion, Move::Ownership)) {
                Err(End::Vanishes) => (0..8).for_each(|_| _ = self.choose(1)),
                result => return result.map(|()| *self = world),
            }
        }
        Err(End::Vanishes)
    }

    fn give(&mut self, assertion: &Assertion, what: Move) -> Result {
        match assertion {
            Assertion::Pure(fact) => assume(self.truth(fact)?),
            Assertion::Acc(resource, on, amount) => self.give_each(*resource, vec![self.object(*on)?], *amount, what),
            Assertion::Each(set, resource, amount) => self.give_each(*resource, self.members(*set)?, *amount, what),
            Assertion::PointsTo(on, field, amount, value) => {
                let object = self.object(*on)?;
                let is_fresh = self.owned[object][*field as usize] == 0;
                self.give_each(Resource::Field(*field), vec![object], *amount, what)?;
                if is_fresh {
                    self.values[object][*field as usize] = self.number(value)?;
                }
                assume(self.value(object, *field) == self.number(value)?)
            }
            Assertion::Implies(condition, _) if !self.truth(condition)? => Ok(()),
            Assertion::Implies(_, assertion) => self.give(assertion, what),
            Assertion::Wand(wand) => {
                let location = self.locate(*wand)?;
                self.give(&wand.parts().footprint, what)?;
                self.take_all(&[wand.parts().footprint], Move::Shape)?;
                self.add(location, WHOLE)
            }
        }
    }

    fn give_each(&mut self, resource: Resource, objects: Vec<Object>, amount: Amount, what: Move) -> Result {
        let share = if amount == Amount::Wildcard && self.choose(3) == 0 { QUARTER } else { self.measure(amount)? };
        for object in objects {
            if what == Move::Ownership {
                self.own(resource, object, share)?;
            }
            self.add(Location::Of(resource, object), share)?;
        }
        Ok(())
    }

    fn take_all(&mut self, assertions: &[Assertion], what: Move) -> Result {
        let before = self.clone();
        assertions.iter().try_for_each(|assertion| self.take(&before, assertion, what))
    }

    fn take(&mut self, before: &World, assertion: &Assertion, what: Move) -> Result {
        match assertion {
            Assertion::Pure(fact) => require(before.truth(fact)?),
            Assertion::Acc(resource, on, amount) => self.take_each(*resource, vec![before.object(*on)?], *amount, what),
            Assertion::Each(set, resource, amount) => self.take_each(*resource, before.members(*set)?, *amount, what),
            Assertion::PointsTo(on, field, amount, value) => {
                self.take_each(Resource::Field(*field), vec![before.object(*on)?], *amount, what)?;
                require(before.value(before.object(*on)?, *field) == before.number(value)?)
            }
            Assertion::Implies(condition, _) if !before.truth(condition)? => Ok(()),
            Assertion::Implies(_, assertion) => self.take(before, assertion, what),
            Assertion::Wand(wand) => {
                self.subtract(before.locate(*wand)?, WHOLE)?;
                if what == Move::Ownership {
                    self.give(&wand.parts().footprint, Move::Shape)?;
                    self.take(before, &wand.parts().footprint, what)?;
                }
                Ok(())
            }
        }
    }

    fn take_each(&mut self, resource: Resource, objects: Vec<Object>, amount: Amount, what: Move) -> Result {
        let share = self.measure(amount)?;
        for object in objects {
            self.subtract(Location::Of(resource, object), share)?;
            if what == Move::Ownership {
                self.own(resource, object, -share)?;
            }
        }
        Ok(())
    }

    /// Each wildcard is smaller than all that has been held, as an exhaled one must be.
    fn measure(&mut self, amount: Amount) -> Result<Share> {
        match amount {
            Amount::Fixed(amount) => Ok(quarters(amount)),
            Amount::Param => Ok(self.p),
            Amount::Wildcard => {
                self.wildcards += 1;
                assume(self.wildcards <= MAX_WILDCARDS).map(|()| QUARTER >> (8 + 4 * self.wildcards))
            }
        }
    }

    /// Gains or loses the fields inside a resource.
    fn own(&mut self, resource: Resource, object: Object, share: Share) -> Result {
        let predicate = match resource {
            Resource::Field(field) => return self.own_field(object, field, share),
            Resource::Predicate(predicate) => predicate,
        };
        let mut node = object;
        for _ in 0..OBJECTS {
            for (part, _, share) in self.body(predicate, node, share) {
                if let Resource::Field(field) = part {
                    self.own_field(node, field, share)?;
                }
            }
            assume(self.satisfies(predicate, node))?;
            // Only now is the value of `next` settled.
            let Some(tail) = self.body(predicate, node, share).pop().filter(|part| part.0 == resource) else {
                return Ok(());
            };
            node = tail.1;
        }
        Err(End::Vanishes)
    }

    /// A field that was not owned at all gets a new value.
    fn own_field(&mut self, object: Object, field: Field, share: Share) -> Result {
        if self.owned[object][field as usize] == 0 {
            self.values[object][field as usize] = match field {
                Field::Next if self.choose(2) == 0 => 0,
                Field::Next => self.choose(FIRST_OBJECTS) as i64,
                _ => self.choose(9) as i64 - 2,
            };
        }
        self.owned[object][field as usize] += share;
        assume(object != 0 && self.owned[object][field as usize] <= WHOLE)
    }

    fn locate(&self, wand: Wand) -> Result<Location> {
        Ok(Location::Wand(wand.shape, self.object(wand.on)?))
    }

    fn add(&mut self, location: Location, share: Share) -> Result {
        *self.held.entry(location).or_default() += share;
        Ok(())
    }

    fn subtract(&mut self, location: Location, share: Share) -> Result {
        require(self.share(location) >= share)?;
        self.add(location, -share)
    }
}
