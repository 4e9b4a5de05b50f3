//! Random expressions. One world serves as a hint of what is held and what is true.

use super::{Generator, Place, value};
use crate::viper::oracle::{ONE, Value, World};

pub(super) const REFS: [&str; 4] = ["a", "b", "c", "d"];

/// A field or a predicate, with its receiver or its arguments.
#[derive(Clone)]
pub(super) struct Resource {
    pub name: String,
    pub args: Vec<String>,
}

impl Resource {
    pub(super) fn is_field(&self) -> bool {
        ["f", "g", "next"].contains(&&*self.name)
    }
}

impl std::fmt::Display for Resource {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let (name, args) = (&self.name, self.args.join(", "));
        if self.is_field() { write!(f, "{args}.{name}") } else { write!(f, "{name}({args})") }
    }
}

impl Generator<'_> {
    pub(super) fn var(&mut self) -> &'static str {
        let has_locals = self.scope.place != Place::Precondition;
        REFS[self.dice.weighted(&[(6, 0), (3, 1), (2, 2), (usize::from(has_locals), 3)])]
    }

    pub(super) fn field(&mut self) -> &'static str {
        self.dice.one_of(["f", "f", "g"])
    }

    pub(super) fn any_resource(&mut self) -> Resource {
        let name = match self.dice.below(12) {
            0 => "next",
            1..=3 => self.dice.one_of(["cell", "halves", "list"]),
            4..=6 if self.predicate.is_some() => return self.own_instance(),
            _ => self.field(),
        };
        Resource { name: name.to_owned(), args: vec![self.var().to_owned()] }
    }

    pub(super) fn own_instance(&mut self) -> Resource {
        let first = self.var();
        let second = if self.dice.chance(60) { first } else { self.var() };
        Resource { name: self.predicate.clone().unwrap_or_default(), args: vec![first.to_owned(), second.to_owned()] }
    }

    /// A resource that the world holds, if one can be named.
    pub(super) fn held(&mut self, world: &World) -> Option<Resource> {
        let held: Vec<_> = world.held().map(|it| it.0).filter(|it| !it.args.is_empty()).collect();
        let location = self.dice.pick(&held)?;
        let mut name = |object: &Value| {
            let mut vars = (0..8).map(|_| self.var());
            let direct = vars.find(|var| world.variable(var).as_ref() == Some(object)).map(str::to_owned);
            direct
                .or_else(|| Some(format!("{}.next", self.var())).filter(|it| value(world, it).as_ref() == Some(object)))
        };
        Some(Resource {
            name: location.name.to_string(),
            args: location.args.iter().map(&mut name).collect::<Option<_>>()?,
        })
    }

    /// One that is held, `percent` times in a hundred. In a quantified permission it is of the bound variable.
    pub(super) fn resource(&mut self, world: &World, percent: usize) -> Resource {
        let held = if self.dice.chance(percent) { (0..3).find_map(|_| self.held(world)) } else { None };
        let mut resource = held.unwrap_or_else(|| self.any_resource());
        if let Some(each) = &self.scope.each {
            resource.args[0] = each.clone();
        }
        resource
    }

    pub(super) fn may_inspect(&mut self) -> bool {
        self.scope.place == Place::Body && self.dice.chance(self.inspects)
    }

    pub(super) fn fraction(&mut self) -> &'static str {
        self.dice.weighted(&[(8, "write"), (6, "1/2"), (2, "1/4"), (1, "p")])
    }

    pub(super) fn amount(&mut self, world: &World) -> String {
        if let Some(bound) = self.dice.pick(&self.scope.amounts).filter(|_| self.dice.chance(85)) {
            return bound;
        }
        match self.dice.below(12) {
            0 | 1 => "wildcard".to_owned(),
            2 => format!("({} ? {} : {})", self.condition(world), self.fraction(), self.dice.one_of(["none", "1/4"])),
            3..=6 if self.may_inspect() => self.current_amount(world),
            _ => self.fraction().to_owned(),
        }
    }

    pub(super) fn current_amount(&mut self, world: &World) -> String {
        let amount = format!("perm({})", self.resource(world, 90));
        match self.dice.below(8) {
            0 => format!("{amount} / 2"),
            1 => self.in_old(&amount),
            _ => amount,
        }
    }

    pub(super) fn set(&mut self) -> String {
        let member = self.var();
        match self.dice.below(13) {
            0 | 1 => "t".to_owned(),
            2 => format!("(s union Set({member}))"),
            3 | 4 => format!("(s setminus Set({member}))"),
            5 => "(s intersection t)".to_owned(),
            6 => format!("Set({member})"),
            _ => "s".to_owned(),
        }
    }

    pub(super) fn relation(&mut self) -> &'static str {
        self.dice.one_of(["==", "==", ">=", "<=", ">", "!="])
    }

    pub(super) fn condition(&mut self, world: &World) -> String {
        if self.may_inspect() {
            return self.inspection(world);
        }
        match self.observable(world).filter(|_| self.dice.chance(35)) {
            Some(subject) => format!("{subject} > {}", self.dice.between(0, 2)),
            None => self.heap_free_condition(),
        }
    }

    pub(super) fn inspection(&mut self, world: &World) -> String {
        let resource = self.resource(world, 85);
        if resource.name == "f" && self.dice.chance(8) {
            return format!("inspects({})", resource.args[0]);
        }
        if self.dice.chance(75) {
            let amount = self.dice.one_of(["none", "none", "1/2", "write"]);
            return format!("perm({resource}) {} {amount}", self.relation());
        }
        let (var, mut each) = (self.fresh("r"), resource);
        each.args[0] = var.clone();
        let body = match self.dice.below(5) {
            0 => "false".to_owned(),
            1 if each.is_field() && each.name != "next" => format!("{each} {} 1", self.relation()),
            2 => format!("{var} in s"),
            _ => format!("{var} {} {}", self.dice.one_of(["==", "!="]), self.var()),
        };
        format!("(forperm {var}: Ref [{each}] :: {body})")
    }

    pub(super) fn heap_free_condition(&mut self) -> String {
        let (first, negated) = (self.dice.below(3), self.dice.chance(35));
        let subject = self.scope.each.clone().unwrap_or_else(|| REFS[first].to_owned());
        let condition = match self.dice.below(7) {
            0 => "flag".to_owned(),
            1 => format!("n > {}", self.dice.between(0, 1)),
            2 | 3 if self.quantified > 0 => format!("{subject} in {}", self.dice.one_of(["s", "s", "t"])),
            _ => format!("{subject} == {}", REFS[(first + 1) % 3]),
        };
        if negated { format!("!({condition})") } else { condition }
    }

    pub(super) fn plain_int(&mut self) -> String {
        let vars = [&self.scope.locals[..], &self.scope.ints, &["n".to_owned()]].concat();
        self.dice.pick(&vars).filter(|_| self.dice.chance(45)).unwrap_or_else(|| self.dice.between(0, 4).to_string())
    }

    pub(super) fn int(&mut self, world: &World) -> String {
        let plain = self.plain_int();
        let Some(observable) = self.observable(world).filter(|_| self.dice.chance(45)) else { return plain };
        match self.dice.below(8) {
            0 => format!("({} ? {observable} : {plain})", self.condition(world)),
            1 => self.int_around(observable, 2),
            2 | 3 => observable,
            _ => format!("({observable} + {plain})"),
        }
    }

    /// An integer that depends on the heap, and can probably be evaluated in the world.
    pub(super) fn observable(&mut self, world: &World) -> Option<String> {
        let mut resource = self.held(world)?;
        resource.args[0] = self.scope.each.clone().unwrap_or(resource.args[0].clone());
        let (on, direct) = (&resource.args[0], self.dice.chance(55));
        let amount = self.dice.one_of(["write", "1/2", "1/4", "wildcard"]);
        let unfolding = |field| format!("(unfolding acc({resource}, {amount}) in {on}.{field})");
        let observable = match &*resource.name {
            "next" => return None,
            "f" if !direct => match self.dice.below(5) {
                0 if self.quantified > 0 => format!("total({})", self.set()),
                1 if self.quantified > 0 => format!("member({on}, s)"),
                2 => format!("guarded({on}, flag)"),
                _ => format!("{}({on})", self.dice.one_of(["get", "opaque"])),
            },
            "f" | "g" => resource.to_string(),
            "cell" if !direct => format!("content({on})"),
            "list" if !direct => format!("length({on})"),
            "list" => unfolding("g"),
            _ => unfolding("f"),
        };
        Some(if self.dice.chance(12) { self.in_old(&observable) } else { observable })
    }

    pub(super) fn in_old(&mut self, expr: &str) -> String {
        match self.dice.pick(&self.scope.labels) {
            _ if self.scope.place == Place::Precondition => expr.to_owned(),
            Some(label) if self.dice.chance(70) => format!("old[{label}]({expr})"),
            _ => format!("old({expr})"),
        }
    }

    /// Something that is true in the world.
    pub(super) fn claim(&mut self, world: &World) -> Option<String> {
        let claim = match self.dice.below(12) {
            _ if self.may_inspect() => self.inspection(world),
            0 => self.heap_free_condition(),
            1 if self.quantified > 0 => {
                let (var, set, relation) = (self.fresh("r"), self.set(), self.relation());
                format!("(forall {var}: Ref :: {var} in {set} ==> {var}.f {relation} {})", self.plain_int())
            }
            2..=6 => {
                let subject =
                    self.observable(world).filter(|_| self.dice.chance(80)).unwrap_or_else(|| self.plain_int());
                return equation(&subject, &value(world, &subject)?);
            }
            _ => {
                let subject = self.observable(world)?;
                let other = if self.dice.chance(50) { self.in_old(&subject) } else { self.int(world) };
                format!("{subject} {} {other}", self.relation())
            }
        };
        (value(world, &claim)? == Value::Bool(true)).then_some(claim)
    }
}

/// Says that an integer or a condition has this value.
pub(super) fn equation(subject: &str, value: &Value) -> Option<String> {
    match value {
        Value::Bool(true) => Some(subject.to_owned()),
        Value::Bool(false) => Some(format!("!({subject})")),
        Value::Number(number) => Some(format!("{subject} == {}", number / ONE)),
        _ => None,
    }
}
