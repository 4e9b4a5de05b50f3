//! One concrete state, and the choices that it makes.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::fmt;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::rc::Rc;

use germanium_ir::Name;
use germanium_parser::viper::ast::{Binding, Collection, Member, MemberKind, Type, TypeKind};

use super::value::{Location, Mask, Number, ONE, Value, Vars};
use super::{End, Result};

/// The objects at the start, `null` included.
const FIRST_OBJECTS: usize = 4;
/// How often values are drawn for one assumption before the world is given up.
const DRAWS: usize = 5;

/// The declarations of a program. All worlds share them, so that a generator can add more as it goes.
#[derive(Clone, Default)]
pub(crate) struct Members(Rc<RefCell<BTreeMap<Name, Rc<Member>>>>);

#[derive(Clone, Default)]
pub(super) struct Heap {
    pub values: Rc<BTreeMap<Location, Value>>,
    pub held: Mask,
}

#[derive(Clone, Default)]
pub(crate) struct World {
    pub(super) members: Members,
    pub(super) store: Vars,
    pub(super) heap: Heap,
    /// What an exhale that is under way has left so far. `perm` sees that, and reads see the heap.
    pub(super) remaining: Option<Mask>,
    /// For each field, all that is owned, be it folded, packaged or left outside a loop. Its value lasts while any is.
    pub(super) owned: Mask,
    /// By label; that of a plain `old` is empty.
    pub(super) olds: Rc<BTreeMap<Name, Heap>>,
    /// What the enclosing `package` statements may take from, the innermost last.
    pub(super) reserves: Vec<Mask>,
    /// The members that are running, with their measures.
    pub(super) calls: Vec<(Name, Vec<Value>)>,
    pub(super) access: Access,
    /// Whether `[A, B]` means `A`.
    pub(super) inhaling: bool,
    /// No `package` vouches for such a wand's right side.
    pub(super) has_inhaled_a_wand: bool,
    pub(super) objects: usize,
    pub(super) wildcards: u32,
    /// Values that the last draw should have had.
    pub(super) hints: Vec<(Location, Value)>,
    pub(super) seed: u64,
    pub(super) choices: u64,
}

/// How much permission an expression needs.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Access {
    #[default]
    Exact,
    /// In a function, any positive amount will do, and none is used up.
    Positive,
    /// The oracle is looking inside a predicate or a wand for its own books.
    Free,
}

impl Members {
    pub(crate) fn declare(&self, members: Vec<Member>) {
        self.0.borrow_mut().extend(members.into_iter().map(|it| (it.name.name.clone(), Rc::new(it))));
    }

    pub(super) fn get(&self, name: &str) -> Option<Rc<Member>> {
        self.0.borrow().get(name).cloned()
    }

    pub(super) fn is_field(&self, name: &str) -> bool {
        self.get(name).is_some_and(|it| matches!(it.kind, MemberKind::Field(_)))
    }

    pub(super) fn is_predicate(&self, name: &str) -> bool {
        self.get(name).is_some_and(|it| matches!(it.kind, MemberKind::Predicate(_)))
    }
}

impl World {
    pub(crate) fn new(members: &Members, seed: u64) -> World {
        World { members: members.clone(), objects: FIRST_OBJECTS, seed, ..World::default() }
    }

    pub(crate) fn held(&self) -> impl Iterator<Item = (&Location, Number)> {
        self.heap.held.iter()
    }

    pub(crate) fn variable(&self, name: &str) -> Option<Value> {
        self.store.get(name).ok()
    }

    /// Resolves nondeterminism, the same way each time that this world is run.
    pub(super) fn choose(&mut self) -> u64 {
        self.choices += 1;
        self.hash(&self.choices)
    }

    pub(super) fn hash(&self, what: &impl Hash) -> u64 {
        let mut hasher = DefaultHasher::new();
        (self.seed, what).hash(&mut hasher);
        hasher.finish()
    }

    pub(super) fn arbitrary(ty: &Type, choice: u64) -> Value {
        let member = |object: &usize| choice >> object & 1 == 1;
        match (&ty.kind, ty.args.first().map(|it| &it.kind)) {
            (TypeKind::Int, _) => Value::int(Number::from(choice % 6) - 1),
            (TypeKind::Bool, _) => Value::Bool(choice.is_multiple_of(2)),
            (TypeKind::Perm, _) => Value::Number(ONE >> [1, 2, 5][choice as usize % 3]),
            (TypeKind::Ref, _) => Value::Ref(choice as usize % FIRST_OBJECTS),
            (TypeKind::Collection(Collection::Set), Some(TypeKind::Ref)) => {
                Value::Set(Rc::new((1..FIRST_OBJECTS).filter(member).map(Value::Ref).collect()))
            }
            _ => Value::Unknown,
        }
    }

    pub(super) fn draw(&mut self, location: &Location, ty: &Type) -> Value {
        let drawn = World::arbitrary(ty, self.choose());
        self.hints.iter().rfind(|hint| hint.0 == *location).map_or(drawn, |hint| hint.1.clone())
    }

    /// `vars`, and arbitrary values for `bindings`.
    pub(super) fn havoc(&mut self, vars: &Vars, bindings: &[Binding]) -> Vars {
        bindings.iter().fold(vars.clone(), |vars, Binding { name, ty }| {
            vars.with(&name.name, self.draw(&Location::of_variable(&name.name), ty))
        })
    }

    /// Gives a field that nobody owns a new value.
    pub(super) fn refresh(&mut self, location: &Location) {
        if let (0, Some(MemberKind::Field(ty))) =
            (self.owned.get(location), self.members.get(&location.name).as_ref().map(|it| &it.kind))
        {
            let value = self.draw(location, ty);
            Rc::make_mut(&mut self.heap.values).insert(location.clone(), value);
        }
    }

    /// Makes assumptions about values that it draws, and draws again while they are false.
    pub(super) fn attempt<T>(&mut self, assumptions: impl Fn(&mut World) -> Result<T>) -> Result<T> {
        for _ in 0..DRAWS {
            let mut world = self.clone();
            match assumptions(&mut world) {
                Err(End::Vanishes) => (self.choices, self.hints) = (world.choices, world.hints),
                result => {
                    *self = World { hints: Vec::new(), ..world };
                    return result;
                }
            }
        }
        Err(End::Vanishes)
    }

    /// The same variables, with nothing held or owned.
    pub(super) fn emptied(&self) -> World {
        let heap = Heap { held: Mask::default(), ..self.heap.clone() };
        World { heap, owned: Mask::default(), reserves: Vec::new(), ..self.clone() }
    }

    pub(super) fn label(&mut self, name: &str, heap: Heap) {
        Rc::make_mut(&mut self.olds).insert(name.into(), heap);
    }
}

/// The variables, with objects as numbers.
impl fmt::Display for World {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let vars: BTreeMap<_, _> = self.store.iter().map(|it| (it.0, self.variable(it.0))).collect();
        vars.into_iter().try_for_each(|(name, value)| match value {
            Some(Value::Number(number)) => write!(f, " {name} = {}", number as f64 / ONE as f64),
            value => write!(f, " {name} = {:?}", value.unwrap_or(Value::Unknown)),
        })
    }
}
