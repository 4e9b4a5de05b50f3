//! Generated Viper methods. Their fields, predicates and functions are those of `prelude.vpr`.

#[derive(Clone, Debug)]
pub(super) struct Method {
    pub pre: Vec<Assertion>,
    pub body: Vec<Stmt>,
}

#[derive(Clone, Debug)]
pub(super) enum Stmt {
    Inhale(Vec<Assertion>),
    Exhale(Vec<Assertion>),
    Assert(Vec<Assertion>),
    /// A call of an abstract method with this precondition and postcondition.
    Call(Vec<Assertion>, Vec<Assertion>),
    /// To `u` or `v`.
    Assign(usize, Int),
    Write(Ref, Field, Int),
    Link(Ref, Ref),
    /// To the local `d`, with all fields.
    New,
    Fold(Predicate, Ref, Quarters),
    Unfold(Predicate, Ref, Quarters),
    Package(Wand),
    Apply(Wand),
    If(Bool, Vec<Stmt>, Vec<Stmt>),
    /// `n` iterations of a body that assigns no variable.
    While(Vec<Assertion>, Vec<Stmt>),
}

#[derive(Clone, Debug)]
pub(super) enum Assertion {
    Pure(Bool),
    Acc(Resource, Ref, Amount),
    /// `acc(r.f, p) && r.f == e`
    PointsTo(Ref, Field, Amount, Int),
    /// A quantified permission, over the members of a set.
    Each(Set, Resource, Amount),
    Implies(Bool, Box<Assertion>),
    Wand(Wand),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Resource {
    Field(Field),
    Predicate(Predicate),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Field {
    F,
    G,
    Next,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Predicate {
    Cell,
    Halves,
    List,
}

pub(super) type Quarters = i64;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Amount {
    Fixed(Quarters),
    Wildcard,
    /// The parameter `p`, which is above none and at most a half.
    Param,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Wand {
    pub shape: Shape,
    pub on: Ref,
}

/// Each has just one sensible footprint, whatever is aliased.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Shape {
    OtherField,
    OtherHalf,
    Folds,
    Unfolds,
    Constant,
    Quantified,
}

pub(super) struct WandParts {
    pub left: Vec<Assertion>,
    pub right: Vec<Assertion>,
    pub footprint: Assertion,
    pub script: Option<Stmt>,
}

/// The variables are `a`, `b`, `c` and `d`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Ref {
    Null,
    Var(usize),
    Next(usize),
}

/// The variables are `s` and `t`.
#[derive(Clone, Copy, Debug)]
pub(super) enum Set {
    Var(usize),
    With(usize, Ref),
    Without(usize, Ref),
    Both,
}

#[derive(Clone, Debug)]
pub(super) enum Int {
    Constant(i64),
    /// `u`, `v` or `n`.
    Var(usize),
    Read(Ref, Field),
    Apply(Function, Ref),
    /// An abstract function of the `f` of a set's members.
    Total(Set),
    Unfolding(Predicate, Ref, Quarters),
    Old(Box<Int>),
    Add(Box<Int>, Box<Int>),
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Function {
    Get,
    Opaque,
    Content,
    Length,
    Guarded,
    Member,
}

#[derive(Clone, Debug)]
pub(super) enum Bool {
    False,
    Flag,
    Not(Box<Bool>),
    Same(Ref, Ref),
    In(Ref, Set),
    Compare(Int, Relation, Int),
    Perm(Resource, Ref, Relation, Quarters),
    /// Of the `f` of all members.
    All(Set, Relation, Int),
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Relation {
    Equal,
    AtLeast,
    AtMost,
    Above,
}

pub(super) const WRITE: Quarters = 4;
pub(super) const HALF: Quarters = 2;

impl Field {
    pub(super) fn acc(self, receiver: Ref, amount: Quarters) -> Assertion {
        Assertion::Acc(Resource::Field(self), receiver, Amount::Fixed(amount))
    }
}

impl Predicate {
    pub(super) fn acc(self, argument: Ref, amount: Quarters) -> Assertion {
        Assertion::Acc(Resource::Predicate(self), argument, Amount::Fixed(amount))
    }

    /// The field that an `unfolding` reads.
    pub(super) fn content(self) -> Field {
        if self == Predicate::List { Field::G } else { Field::F }
    }
}

impl Wand {
    pub(super) fn parts(self) -> WandParts {
        let (f, g) = (|amount| Field::F.acc(self.on, amount), |amount| Field::G.acc(self.on, amount));
        let (cell, halves) = (Predicate::Cell.acc(self.on, WRITE), Predicate::Halves.acc(self.on, WRITE));
        let each = Assertion::Each(Set::Var(0), Resource::Field(Field::F), Amount::Fixed(HALF));
        let (left, right, footprint, script) = match self.shape {
            Shape::OtherField => (vec![f(WRITE)], vec![f(WRITE), g(WRITE)], g(WRITE), None),
            Shape::OtherHalf => (vec![f(HALF)], vec![f(WRITE)], f(HALF), None),
            Shape::Folds => (vec![f(HALF)], vec![halves], g(HALF), Some(Stmt::Fold(Predicate::Halves, self.on, WRITE))),
            Shape::Unfolds => {
                (vec![halves], vec![f(HALF), g(WRITE)], g(HALF), Some(Stmt::Unfold(Predicate::Halves, self.on, WRITE)))
            }
            Shape::Constant => (Vec::new(), vec![cell.clone()], cell, None),
            Shape::Quantified => (vec![g(HALF)], vec![g(HALF), each.clone()], each, None),
        };
        WandParts { left, right, footprint, script }
    }
}

impl Bool {
    pub(super) fn negated(self) -> Bool {
        Bool::Not(Box::new(self))
    }
}

impl Relation {
    pub(super) fn holds<T: Ord>(self, left: T, right: T) -> bool {
        match self {
            Relation::Equal => left == right,
            Relation::AtLeast => left >= right,
            Relation::AtMost => left <= right,
            Relation::Above => left > right,
        }
    }
}
