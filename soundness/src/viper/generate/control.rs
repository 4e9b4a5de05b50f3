//! Random conditionals, loops and jumps.

use super::stmt::Kind;
use super::{Generator, Place, Scope, indented, survivors, value, values};
use crate::viper::oracle::{Value, World};
use crate::viper::source;

impl Generator<'_> {
    pub(super) fn control(&mut self, kind: Kind, worlds: &[World]) -> Option<String> {
        if let Kind::While | Kind::GotoLoop = kind {
            return self.repetition(kind, worlds);
        }
        if kind == Kind::Scope {
            let declaration = self.within(|it| it.braces += 1, |this| this.propose(Kind::Declare, worlds))?;
            return Some(format!("{{ {declaration} }}"));
        }
        let world = self.any(worlds);
        let condition = self.condition(world);
        let truths = values(worlds, &condition)?;
        let side = |taken| {
            Vec::from_iter(worlds.iter().zip(&truths).filter(|it| *it.1 == Value::Bool(taken)).map(|it| it.0.clone()))
        };
        let (taken, mut skipped) = (side(true), side(false));
        (taken.len().min(skipped.len()) >= 3).then_some(())?;
        match kind {
            Kind::Break => Some(format!("if ({condition}) {{ goto {} }}", self.scope.exit.as_ref()?)),
            // What is declared between the jump and its label stays in scope.
            Kind::Skip => {
                let (label, labels) = (self.fresh("past"), self.scope.labels.clone());
                let declared =
                    if self.dice.chance(60) { self.propose(Kind::Declare, &skipped)? + "\n" } else { String::new() };
                skipped = survivors(&skipped, &declared)?;
                self.scope.depth += 1;
                let body = self.block(&mut skipped, 1);
                (self.scope.depth, self.scope.labels) = (self.scope.depth - 1, labels);
                Some(format!("if ({condition}) {{ goto {label} }}\n{declared}{body}label {label}"))
            }
            _ => {
                let lengths = (self.dice.between(1, 2), self.dice.between(0, 1));
                let (then, otherwise) = (self.arm(taken, lengths.0), self.arm(skipped, lengths.1));
                let otherwise = if otherwise.is_empty() { otherwise } else { format!(" else {{\n{otherwise}}}") };
                Some(format!("if ({condition}) {{\n{then}}}{otherwise}"))
            }
        }
    }

    fn arm(&mut self, mut worlds: Vec<World>, length: i64) -> String {
        let enter = |it: &mut Scope| (it.depth, it.braces) = (it.depth + 1, it.braces + 1);
        indented(&self.within(enter, |this| this.block(&mut worlds, length)))
    }

    /// About `n` iterations.
    fn repetition(&mut self, kind: Kind, worlds: &[World]) -> Option<String> {
        let (count, world) = (self.fresh("count"), self.any(worlds));
        let start = format!("var {count}: Int := 0");
        let invariant = self.invariant(kind, world);
        let parsed = source::expr(&invariant);
        let inside = survivors(worlds, &start)?.into_iter().map(|world| world.inside_loop(&parsed).ok());
        let inside: Vec<World> = inside.collect::<Option<_>>()?;
        let condition = match self.dice.below(6) {
            0..=2 if self.may_inspect() => self.telling_inspection(world, &invariant, false),
            0 | 1 => format!("{count} < n && {}", self.condition(&inside[0])),
            2 | 3 if self.inspects > 0 => format!("{count} < n || {}", self.inspection(world)),
            _ => format!("{count} < n"),
        };
        let (exit, length) = (self.fresh("out"), self.dice.between(0, 2));
        let enter = |scope: &mut Scope| {
            scope.exit = Some(exit.clone());
            scope.ints.push(count.clone());
        };
        let body = self.within(enter, |this| this.arm(inside, length)) + &format!("  {count} := {count} + 1\n");
        let end = if body.contains(&format!("goto {exit} ")) { format!("\nlabel {exit}") } else { String::new() };
        Some(if kind == Kind::While {
            let decreases = if self.dice.chance(15) { format!(" decreases n - {count}") } else { String::new() };
            format!("{start}\nwhile ({condition}) invariant {invariant}{decreases} {{\n{body}}}{end}")
        } else {
            let head = self.fresh("head");
            format!(
                "{start}\nlabel {head} invariant {invariant}\n{{\n{body}}}\nif ({condition}) {{ goto {head} }}{end}"
            )
        })
    }

    /// Only a label's invariant may inspect permissions outside `[A, B]`.
    fn invariant(&mut self, kind: Kind, world: &World) -> String {
        let held = |this: &mut Self| this.some_held(world).filter(|_| this.dice.chance(70));
        let mut clauses = Vec::from_iter(self.within(|it| it.place = Place::Invariant, held));
        if self.may_inspect() {
            let claim = self.telling_inspection(world, clauses.first().map_or("true", |it| it), true);
            let claim = if kind == Kind::While { format!("[true, {claim}]") } else { claim };
            clauses.insert(self.dice.below(clauses.len() + 1), claim);
        }
        if clauses.is_empty() { "true".to_owned() } else { clauses.join(" && ") }
    }

    /// If one is found, it has this truth before a loop with this invariant, and the opposite inside.
    fn telling_inspection(&mut self, world: &World, invariant: &str, truth: bool) -> String {
        let inside = world.clone().inside_loop(&source::expr(invariant));
        let is = |world: &World, it: &str, truth| value(world, it) == Some(Value::Bool(truth));
        let tells = |it: &String| is(world, it, truth) && inside.as_ref().is_ok_and(|inside| is(inside, it, !truth));
        (0..6).map(|_| self.inspection(world)).find(tells).unwrap_or_else(|| self.inspection(world))
    }
}
