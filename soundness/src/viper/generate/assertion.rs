//! Random assertions and predicates.

use super::{Generator, Place, survivors};
use crate::viper::oracle::World;

impl Generator<'_> {
    /// Its resources are held in the world, `held` times in a hundred.
    pub(super) fn assertion(&mut self, world: &World, held: usize) -> String {
        let is_plain = self.scope.each.is_none();
        let nested = |this: &mut Self| this.within(|it| it.depth += 1, |this| this.assertion(world, held));
        if is_plain && self.dice.chance(self.quantified) {
            return self.quantified_permission(world, held);
        }
        if is_plain && self.dice.chance(self.wands / 2) {
            return self.wand_for_assertion(held);
        }
        let is_compound = self.scope.depth < 3 && self.dice.chance(if is_plain { 30 } else { 45 });
        match self.dice.below(10) {
            _ if !is_compound => self.permission(world, held),
            0..=4 if self.may_inspect() => self.named_amount(world, held),
            0 | 1 => format!("({} ==> {})", self.condition(world), nested(self)),
            2 => format!("({} ? {} : {})", self.condition(world), nested(self), nested(self)),
            3 => {
                let (name, value) = (self.fresh("y"), self.int(world));
                format!("(let {name} == ({value}) in {})", self.within(|it| it.ints.push(name.clone()), nested))
            }
            4 if is_plain => self.halves(world, held),
            _ => format!("{} && {}", nested(self), nested(self)),
        }
    }

    fn permission(&mut self, world: &World, held: usize) -> String {
        let (resource, amount) = (self.resource(world, held), self.amount(world));
        let acc = format!("acc({resource}, {amount})");
        let has_value = matches!(&*resource.name, "f" | "g") && !amount.contains('(') && self.dice.chance(25);
        if has_value { format!("{acc} && {resource} == {}", self.plain_int()) } else { acc }
    }

    /// Permissions whose amount, or whose condition, is read before any of them moves.
    fn named_amount(&mut self, world: &World, held: usize) -> String {
        let both = |this: &mut Self| format!("{} && {}", this.permission(world, held), this.permission(world, held));
        if self.dice.chance(30) {
            return format!("({} ==> {})", self.inspection(world), both(self));
        }
        let (name, amount) = (self.fresh("q"), self.current_amount(world));
        format!("(let {name} == ({amount}) in {})", self.within(|it| it.amounts.push(name.clone()), both))
    }

    /// `[A, B]`, the only form in which a contract may inspect permissions.
    fn halves(&mut self, world: &World, held: usize) -> String {
        let half = |this: &mut Self| match this.dice.chance(2 * this.inspects) {
            true => this.inspection(world),
            false => this.permission(world, held),
        };
        let inhaled = if self.scope.place == Place::Invariant { "true".to_owned() } else { half(self) };
        format!("[{inhaled}, {}]", half(self))
    }

    fn quantified_permission(&mut self, world: &World, held: usize) -> String {
        let var = self.fresh("r");
        let range = match self.dice.below(8) {
            0 => format!("{var} == {}", self.var()),
            _ => format!("{var} in {}", self.set()),
        };
        let body = |this: &mut Self| match this.may_inspect() {
            true => this.named_amount(world, held),
            false => this.assertion(world, held),
        };
        format!("(forall {var}: Ref :: {range} ==> {})", self.within(|it| it.each = Some(var.clone()), body))
    }

    /// An assertion that holds in the world.
    pub(super) fn some_held(&mut self, world: &World) -> Option<String> {
        let holds = |it: &String| survivors(std::slice::from_ref(world), &format!("assert {it}")).is_some();
        (0..4).map(|_| self.assertion(world, 100)).find(holds)
    }

    /// A predicate of two objects that frames itself, at least in full.
    pub(super) fn declare_predicate(&mut self) -> String {
        loop {
            let name = self.fresh("pair");
            let mut part = |on: &str| {
                let resource = self.dice.one_of(["#.f", "#.f", "#.f", "#.f", "#.g", "cell(#)"]).replace('#', on);
                format!("acc({resource}, {})", self.dice.one_of(["write", "write", "write", "1/2", "3/4"]))
            };
            let parts = [part("x"), part("y")].join(" && ");
            let read = format!("{}.{} > 0", self.dice.one_of(["x", "y"]), self.dice.one_of(["f", "g", "g", "g"]));
            let fact = match self.dice.below(7) {
                0 => read,
                1 => format!("(x != y ==> {read})"),
                2 => format!("(x == y ==> {read})"),
                3 => format!("(x == y ? {read} : true)"),
                _ => format!("(x != y || {read})"),
            };
            self.declare(format!("predicate {name}(x: Ref, y: Ref) {{ {parts} && {fact} }}"));
            if self.worlds_of(&name, 32).is_some() {
                return name;
            }
        }
    }
}
