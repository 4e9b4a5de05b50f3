//! One concrete state of a generated method, and what expressions are worth in it.

use std::collections::BTreeMap;
use std::fmt;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::rc::Rc;

use super::syntax::{Bool, Field, Function, Int, Predicate, Quarters, Ref, Resource, Set, Shape};

/// Object 0 is `null`.
pub(super) type Object = usize;
pub(super) const OBJECTS: usize = 10;
/// Those that exist at the start.
pub(super) const FIRST_OBJECTS: usize = 5;

/// A permission amount, in units so small that every wildcard is a whole number of them.
pub(super) type Share = i128;
pub(super) const QUARTER: Share = 1 << 100;
pub(super) const WHOLE: Share = 4 * QUARTER;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Location {
    Of(Resource, Object),
    Wand(Shape, Object),
}

/// Why an execution goes no further.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum End {
    /// An obligation is false, so the method must not verify.
    Fails,
    /// An assumption is false, or the world has outgrown its bounds. That shows nothing.
    Vanishes,
}

pub(super) type Result<T = ()> = std::result::Result<T, End>;

#[derive(Clone)]
pub(super) struct World {
    pub refs: [Object; 4],
    pub ints: [i64; 3],
    pub flag: bool,
    pub p: Share,
    /// One bit for each member.
    sets: [u32; 2],
    pub values: [[i64; 3]; OBJECTS],
    /// What `perm` sees.
    pub held: BTreeMap<Location, Share>,
    /// For each field, all that is owned, be it folded, packaged or left outside a loop. Its value lasts while any is.
    pub owned: [[Share; 3]; OBJECTS],
    pub allocated: usize,
    pub wildcards: u32,
    pub old: Option<Rc<World>>,
    choices: u64,
}

impl World {
    /// Random arguments, and no permissions.
    pub(super) fn new(seed: u64) -> World {
        let mut world = World {
            refs: [0; 4],
            ints: [0; 3],
            flag: false,
            p: 0,
            sets: [0; 2],
            values: Default::default(),
            held: BTreeMap::new(),
            owned: Default::default(),
            allocated: FIRST_OBJECTS,
            wildcards: 0,
            old: None,
            choices: seed << 20,
        };
        let [a, b, c] = [(); 3].map(|()| if world.choose(12) == 0 { 0 } else { 1 + world.choose(3) });
        let n = world.choose(5) as i64 - 1;
        (world.refs, world.ints) = ([a, b, c, a], [0, n, n]);
        (world.flag, world.p) = (world.choose(2) == 0, [QUARTER / 8, QUARTER, 2 * QUARTER][world.choose(3)]);
        world.sets = [(); 2].map(|()| (world.choose(16) as u32) << 1);
        world
    }

    /// Resolves nondeterminism, the same way each time that this world is run.
    pub(super) fn choose(&mut self, bound: usize) -> usize {
        let mut hasher = DefaultHasher::new();
        self.choices += 1;
        self.choices.hash(&mut hasher);
        (hasher.finish() % bound as u64) as usize
    }

    pub(super) fn share(&self, location: Location) -> Share {
        self.held.get(&location).copied().unwrap_or(0)
    }

    pub(super) fn value(&self, object: Object, field: Field) -> i64 {
        self.values[object][field as usize]
    }

    pub(super) fn object(&self, expr: Ref) -> Result<Object> {
        match expr {
            Ref::Null => Ok(0),
            Ref::Var(index) => Ok(self.refs[index]),
            Ref::Next(index) => Ok(self.read(self.refs[index], Field::Next)? as Object),
        }
    }

    pub(super) fn members(&self, set: Set) -> Result<Vec<Object>> {
        let bits = match set {
            Set::Var(index) => self.sets[index],
            Set::With(index, member) => self.sets[index] | 1 << self.object(member)?,
            Set::Without(index, member) => self.sets[index] & !(1 << self.object(member)?),
            Set::Both => self.sets[0] & self.sets[1],
        };
        Ok((0..OBJECTS).filter(|object| bits >> object & 1 == 1).collect())
    }

    pub(super) fn truth(&self, expr: &Bool) -> Result<bool> {
        Ok(match expr {
            Bool::False => false,
            Bool::Flag => self.flag,
            Bool::Not(operand) => !self.truth(operand)?,
            Bool::Same(left, right) => self.object(*left)? == self.object(*right)?,
            Bool::In(member, set) => self.members(*set)?.contains(&self.object(*member)?),
            Bool::Compare(left, relation, right) => relation.holds(self.number(left)?, self.number(right)?),
            Bool::Perm(resource, on, relation, amount) => {
                relation.holds(self.share(Location::Of(*resource, self.object(*on)?)), quarters(*amount))
            }
            Bool::All(set, relation, bound) => {
                let holds = |value| Ok(relation.holds(value, self.number(bound)?));
                !self.contents(*set)?.into_iter().map(holds).collect::<Result<Vec<_>>>()?.contains(&false)
            }
        })
    }

    pub(super) fn number(&self, expr: &Int) -> Result<i64> {
        match expr {
            Int::Constant(value) => Ok(*value),
            Int::Var(index) => Ok(self.ints[*index]),
            Int::Read(receiver, field) => self.read(self.object(*receiver)?, *field),
            Int::Apply(function, on) => self.apply(*function, self.object(*on)?),
            Int::Total(set) => Ok(self.contents(*set)?.iter().fold(self.ints[2], |sum, value| 3 * sum + value + 1)),
            Int::Unfolding(predicate, on, amount) => {
                let object = self.object(*on)?;
                require(self.share(Location::Of(Resource::Predicate(*predicate), object)) >= quarters(*amount))?;
                Ok(self.value(object, predicate.content()))
            }
            Int::Old(operand) => {
                let old = self.old.as_ref().ok_or(End::Vanishes)?;
                World { refs: self.refs, ints: self.ints, ..World::clone(old) }.number(operand)
            }
            Int::Add(left, right) => Ok(self.number(left)? + self.number(right)?),
        }
    }

    /// A function's precondition asks for any positive amount. An abstract one has another meaning in each world.
    fn apply(&self, function: Function, object: Object) -> Result<i64> {
        let holds = |predicate| require(self.share(Location::Of(Resource::Predicate(predicate), object)) > 0);
        match function {
            Function::Get => self.read(object, Field::F),
            Function::Opaque => Ok(2 * self.read(object, Field::F)? + object as i64 - self.ints[2]),
            Function::Content => holds(Predicate::Cell).map(|()| self.value(object, Field::F)),
            Function::Length => {
                holds(Predicate::List)?;
                let next = |&node: &Object| Some(self.value(node, Field::Next) as Object).filter(|&next| next != 0);
                Ok(std::iter::successors(Some(object), next).take(OBJECTS).count() as i64)
            }
            Function::Guarded if self.flag => self.read(object, Field::F),
            Function::Guarded => Ok(0),
            Function::Member => {
                require(self.members(Set::Var(0))?.contains(&object))?;
                self.contents(Set::Var(0)).map(|_| self.value(object, Field::F))
            }
        }
    }

    fn contents(&self, set: Set) -> Result<Vec<i64>> {
        self.members(set)?.into_iter().map(|member| self.read(member, Field::F)).collect()
    }

    fn read(&self, object: Object, field: Field) -> Result<i64> {
        require(self.share(Location::Of(Resource::Field(field), object)) > 0).map(|()| self.value(object, field))
    }
}

/// The arguments, with objects as numbers.
impl fmt::Display for World {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let ([a, b, c, _], n, flag) = (self.refs, self.ints[2], self.flag);
        let [s, t] = [0, 1].map(|index| self.members(Set::Var(index)).unwrap_or_default());
        write!(f, "a = {a}, b = {b}, c = {c}, s = {s:?}, t = {t:?}, n = {n}, flag = {flag}, p = 1/{}", WHOLE / self.p)
    }
}

pub(super) fn quarters(amount: Quarters) -> Share {
    Share::from(amount) * QUARTER
}

pub(super) fn require(obligation: bool) -> Result {
    if obligation { Ok(()) } else { Err(End::Fails) }
}

pub(super) fn assume(assumption: bool) -> Result {
    if assumption { Ok(()) } else { Err(End::Vanishes) }
}
