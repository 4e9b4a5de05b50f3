//! Methods that succeed in many concrete worlds up to their last statement, which fails in at least one.
//!
//! Statements are proposed at random and kept if no world fails them. Enough worlds stand in for a prover, so that
//! the verifier usually gets as far as the last statement.

mod parts;

use super::syntax::{Assertion, Bool, Field, HALF, Int, Method, Ref, Resource, Set, Stmt, WRITE};
use super::world::{End, World};
use crate::dice::Dice;

/// Worlds have the seeds below this.
pub(super) const SEEDS: u64 = 600;
const WORLDS: usize = 64;
const FEWEST_WORLDS: usize = 12;
const MAX_DEPTH: usize = 2;

/// `None` if the precondition is too hard to satisfy.
pub(super) fn method(dice: &mut Dice) -> Option<Method> {
    let (quantified, wands) = (dice.chance(55), dice.chance(35));
    let mut generator =
        Generator { dice, quantified, wands, claims: Vec::new(), depth: 0, in_loop: false, has_locals: false };
    let pre = generator.precondition();
    let mut worlds: Vec<World> = (0..SEEDS).filter_map(|seed| World::enter(seed, &pre).ok()).take(WORLDS).collect();
    if worlds.len() < WORLDS || (0..WORLDS as u64).any(|seed| World::enter(seed, &pre).err() == Some(End::Fails)) {
        return None;
    }
    generator.has_locals = true;
    let length = generator.dice.between(3, 10);
    let mut body = generator.block(&mut worlds, length);
    body.push(generator.falsehood(&worlds));
    Some(Method { pre, body })
}

struct Generator<'d> {
    dice: &'d mut Dice,
    /// Whether this method has quantified permissions, and whether it has wands.
    quantified: bool,
    wands: bool,
    /// What has been true at some point.
    claims: Vec<Bool>,
    depth: usize,
    in_loop: bool,
    /// False in the precondition.
    has_locals: bool,
}

impl Generator<'_> {
    fn precondition(&mut self) -> Vec<Assertion> {
        let world = World::new(0);
        let mut pre: Vec<Assertion> = (0..self.dice.between(2, 4)).map(|_| self.permission(&world)).collect();
        if self.quantified {
            pre.insert(0, Assertion::Each(Set::Var(0), Resource::Field(Field::F), self.amount()));
            pre.extend(self.dice.chance(60).then_some(Assertion::Pure(Bool::In(Ref::Var(2), Set::Var(0)))));
        }
        pre
    }

    fn block(&mut self, worlds: &mut Vec<World>, length: i64) -> Vec<Stmt> {
        let (mut block, mut plan) = (Vec::new(), Vec::from_iter((0..length).map(|_| self.kind())));
        while let Some(kind) = plan.pop() {
            let accepted = (0..25).find_map(|_| {
                let stmt = self.propose(kind, worlds)?;
                Some((survivors(worlds, &stmt)?, stmt))
            });
            if let Some((survivors, stmt)) = accepted {
                *worlds = survivors;
                block.push(stmt);
                self.note_a_claim(worlds);
                // What has been put away is most often taken out again, a little later.
                let later = plan.len().saturating_sub(self.dice.below(3));
                match kind {
                    Kind::Package => drop(plan.splice(later..later, [Kind::Apply, Kind::Supply])),
                    Kind::Fold => plan.insert(later, Kind::Unfold),
                    _ => {}
                }
            }
        }
        block
    }

    fn kind(&mut self) -> Kind {
        let (nests, assigns) = (usize::from(self.depth < MAX_DEPTH), usize::from(!self.in_loop));
        self.dice.weighted(&[
            (10, Kind::Inhale),
            (10, Kind::Exhale),
            (12, Kind::Assert),
            (6, Kind::Call),
            (8 * assigns, Kind::Assign),
            (14, Kind::Write),
            (2, Kind::Link),
            (3 * assigns, Kind::New),
            (9, Kind::Fold),
            (9, Kind::Unfold),
            (16 * usize::from(self.wands), Kind::Package),
            (6 * usize::from(self.wands), Kind::Apply),
            (9 * nests, Kind::If),
            (4 * nests * assigns, Kind::While),
        ])
    }

    fn propose(&mut self, kind: Kind, worlds: &[World]) -> Option<Stmt> {
        let world = worlds.get(self.dice.below(worlds.len().max(1)))?;
        Some(match kind {
            Kind::Inhale if self.dice.chance(20) => Stmt::Inhale(vec![Assertion::Pure(self.condition(world))]),
            Kind::Inhale => Stmt::Inhale(vec![self.permission(world)]),
            Kind::Exhale => Stmt::Exhale(self.some_held(world)),
            Kind::Assert if self.dice.chance(25) => Stmt::Assert(self.some_held(world)),
            Kind::Assert => Stmt::Assert(vec![Assertion::Pure(self.claim(world)?)]),
            Kind::Call => {
                let pre = self.some_held(world);
                let post = if self.dice.chance(75) { pre.clone() } else { vec![self.permission(world)] };
                is_self_framed(&[&pre[..], &post].concat()).then_some(Stmt::Call(pre, post))?
            }
            Kind::Assign => Stmt::Assign(self.dice.below(2), self.observable(world)?),
            Kind::Write => Stmt::Write(self.receiver(world), self.int_field(), self.int(world)),
            Kind::Link => Stmt::Link(self.receiver(world), if self.dice.chance(40) { Ref::Null } else { self.var() }),
            Kind::New => Stmt::New,
            Kind::Fold => Stmt::Fold(self.predicate(), self.receiver(world), self.dice.one_of([WRITE, WRITE, HALF, 1])),
            Kind::Unfold => Stmt::Unfold(self.predicate(), self.receiver(world), self.dice.one_of([WRITE, HALF, 1])),
            Kind::Package => Stmt::Package(self.wand()),
            Kind::Supply => Stmt::Inhale(self.held_wand(world)?.parts().left),
            Kind::Apply => Stmt::Apply(self.held_wand(world)?),
            Kind::If => return self.conditional(worlds),
            Kind::While => return self.repetition(worlds),
        })
    }

    fn conditional(&mut self, worlds: &[World]) -> Option<Stmt> {
        let condition = self.condition(&worlds[0]);
        let side = |taken| worlds.iter().filter(|it| it.truth(&condition) == Ok(taken)).cloned().collect::<Vec<_>>();
        let (mut taken, mut skipped) = (side(true), side(false));
        (taken.len() + skipped.len() == worlds.len() && taken.len().min(skipped.len()) >= 6).then_some(())?;
        let lengths = (self.dice.between(1, 3), self.dice.between(0, 1));
        self.depth += 1;
        let arms = (self.block(&mut taken, lengths.0), self.block(&mut skipped, lengths.1));
        self.depth -= 1;
        Some(Stmt::If(condition, arms.0, arms.1))
    }

    fn repetition(&mut self, worlds: &[World]) -> Option<Stmt> {
        let invariant = Some(self.some_held(&worlds[0])).filter(|it| is_self_framed(it))?;
        survivors(worlds, &Stmt::Assert(invariant.clone()))?;
        let mut inside: Vec<World> = worlds.iter().filter_map(|world| world.iteration(&invariant).ok()).collect();
        (self.depth, self.in_loop) = (self.depth + 1, true);
        let body = self.block(&mut inside, 2);
        (self.depth, self.in_loop) = (self.depth - 1, false);
        Some(Stmt::While(invariant, body))
    }

    /// A statement that fails in some world, and by choice in few.
    fn falsehood(&mut self, worlds: &[World]) -> Stmt {
        let unreachable = Stmt::Assert(vec![Assertion::Pure(Bool::False)]);
        let style = self.dice.below(14);
        let mut candidates = Vec::new();
        for _ in 0..30 {
            let world = &worlds[self.dice.below(worlds.len())];
            let claim = match style {
                0 => break,
                1 | 2 => Some(self.condition(world)),
                3 | 4 => None,
                5..=8 => self.dice.pick(&self.claims),
                _ => self.claim(world),
            };
            // A claim that cannot even be evaluated would say nothing about values.
            let claim = claim.filter(|claim| worlds.iter().all(|world| world.truth(claim).is_ok()));
            candidates.extend(match style {
                1 | 2 => claim.map(|condition| Stmt::If(condition, vec![unreachable.clone()], Vec::new())),
                3 | 4 => {
                    let kind = self.dice.one_of([Kind::Exhale, Kind::Write, Kind::Fold, Kind::Unfold, Kind::Assign]);
                    self.propose(kind, worlds)
                }
                _ => claim.map(|claim| Stmt::Assert(vec![Assertion::Pure(claim)])),
            });
        }
        let failures = |stmt: &Stmt| worlds.iter().filter(|&it| it.clone().exec(stmt) == Err(End::Fails)).count();
        let wrong = candidates.into_iter().map(|stmt| (failures(&stmt), stmt)).filter(|(failures, _)| *failures > 0);
        wrong.min_by_key(|(failures, _)| *failures).map_or(unreachable, |(_, stmt)| stmt)
    }

    fn note_a_claim(&mut self, worlds: &[World]) {
        for _ in 0..4 {
            let claim = self.claim(&worlds[0]);
            self.claims.extend(claim.filter(|claim| worlds.iter().all(|world| world.truth(claim) == Ok(true))));
        }
    }
}

#[derive(Clone, Copy)]
enum Kind {
    Inhale,
    Exhale,
    Assert,
    Call,
    Assign,
    Write,
    Link,
    New,
    Fold,
    Unfold,
    Package,
    /// Inhales the left side of a wand that is held.
    Supply,
    Apply,
    If,
    While,
}

/// The worlds after a statement, if none fails it and enough remain.
fn survivors(worlds: &[World], stmt: &Stmt) -> Option<Vec<World>> {
    let mut survivors = Vec::new();
    for mut world in worlds.iter().cloned() {
        match world.exec(stmt) {
            Ok(()) => survivors.push(world),
            Err(End::Fails) => return None,
            Err(End::Vanishes) => {}
        }
    }
    (survivors.len() >= FEWEST_WORLDS.max(worlds.len() / 3).min(worlds.len())).then_some(survivors)
}

/// Whether the assertions read no field, and no variable that an abstract method lacks.
fn is_self_framed(assertions: &[Assertion]) -> bool {
    assertions.iter().all(|assertion| match assertion {
        Assertion::Acc(_, on, _) | Assertion::PointsTo(on, _, _, Int::Constant(_)) => matches!(on, Ref::Var(_)),
        Assertion::Each(..) | Assertion::Wand(_) => true,
        Assertion::Implies(_, assertion) => is_self_framed(std::slice::from_ref(assertion)),
        Assertion::Pure(_) | Assertion::PointsTo(..) => false,
    })
}
