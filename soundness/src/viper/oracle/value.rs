//! Values, variables, locations and amounts of permission.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;
use std::rc::Rc;

use germanium_ir::Name;

use super::{End, Result, assume};

/// An integer or a permission amount, in units so small that every wildcard is a whole number of them.
pub(super) type Number = i128;
const POINT: u32 = 100;
pub(crate) const ONE: Number = 1 << POINT;

/// What a quantified integer ranges over.
pub(super) const INTEGERS: RangeInclusive<Number> = -1..=3;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Value {
    Bool(bool),
    Number(Number),
    /// Object 0 is `null`.
    Ref(usize),
    Set(Rc<BTreeSet<Value>>),
    /// That of a domain function. It may be passed on, but not looked at.
    Unknown,
}

/// A field of an object, an instance of a predicate, or a wand with its arguments written into its name.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Location {
    pub name: Name,
    pub args: Rc<[Value]>,
}

/// The positive amounts of permission.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Mask(Rc<BTreeMap<Location, Number>>);

/// The variables in scope, the latest first.
#[derive(Clone, Default)]
pub(super) struct Vars(Option<Rc<(Name, Value, Vars)>>);

impl Value {
    pub(super) fn int(value: impl Into<Number>) -> Value {
        Value::Number(value.into() * ONE)
    }

    pub(super) fn truth(&self) -> Result<bool> {
        if let Value::Bool(it) = self { Ok(*it) } else { Err(End::Vanishes) }
    }

    pub(super) fn number(&self) -> Result<Number> {
        if let Value::Number(it) = self { Ok(*it) } else { Err(End::Vanishes) }
    }

    pub(super) fn set(&self) -> Result<&BTreeSet<Value>> {
        if let Value::Set(it) = self { Ok(it) } else { Err(End::Vanishes) }
    }

    pub(super) fn known(self) -> Result<Value> {
        assume(self != Value::Unknown).map(|()| self)
    }
}

/// Exact, or not at all.
pub(super) fn product(a: Number, b: Number) -> Result<Number> {
    let shift = a.trailing_zeros().min(POINT);
    assume(b.trailing_zeros() >= POINT - shift)?;
    (a >> shift).checked_mul(b >> (POINT - shift)).ok_or(End::Vanishes)
}

pub(super) fn quotient(a: Number, b: Number) -> Result<Number> {
    assume(b % ONE == 0 && a % (b / ONE) == 0).map(|()| a / (b / ONE))
}

impl Location {
    /// Stands for a variable where a value is drawn.
    pub(super) fn of_variable(name: &Name) -> Location {
        Location { name: name.clone(), args: Rc::new([]) }
    }
}

impl Mask {
    pub(super) fn get(&self, location: &Location) -> Number {
        self.0.get(location).copied().unwrap_or(0)
    }

    /// A negative amount takes away as much as there is.
    pub(super) fn add(&mut self, location: &Location, amount: Number) {
        let (total, amounts) = (self.get(location) + amount, Rc::make_mut(&mut self.0));
        if total > 0 {
            amounts.insert(location.clone(), total)
        } else {
            amounts.remove(location)
        };
    }

    pub(super) fn plus(&self, other: &Mask) -> Mask {
        self.combined(other, 1)
    }

    pub(super) fn minus(&self, other: &Mask) -> Mask {
        self.combined(other, -1)
    }

    fn combined(&self, other: &Mask, sign: Number) -> Mask {
        let mut sum = self.clone();
        other.iter().for_each(|(location, amount)| sum.add(location, sign * amount));
        sum
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = (&Location, Number)> {
        self.0.iter().map(|(location, &amount)| (location, amount))
    }
}

impl Vars {
    pub(super) fn of<'n>(names: impl IntoIterator<Item = &'n Name>, values: &[Value]) -> Vars {
        names.into_iter().zip(values).fold(Vars::default(), |vars, (name, value)| vars.with(name, value.clone()))
    }

    pub(super) fn with(&self, name: &Name, value: Value) -> Vars {
        Vars(Some(Rc::new((name.clone(), value, self.clone()))))
    }

    pub(super) fn get(&self, name: &str) -> Result<Value> {
        self.iter().find(|it| **it.0 == *name).map(|it| it.1.clone()).ok_or(End::Vanishes)
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = (&Name, &Value)> {
        std::iter::successors(self.0.as_deref(), |it| it.2.0.as_deref()).map(|it| (&it.0, &it.1))
    }
}
