//! Wrong programs whose mistake is hard to see.
//!
//! Statements are proposed at random, as text, and kept if no world fails them. Enough worlds stand in for a prover, so
//! that the verifier usually gets as far as a method's last statement, which fails in at least one.

mod assertion;
mod control;
mod ending;
mod expr;
mod recursion;
mod stmt;
mod theme;
mod wand;

use std::collections::BTreeSet;

use germanium_ir::Name;

pub(super) use self::theme::Theme;
use super::oracle::{End, Members, Value, World};
use super::source::{self, Source, words};
use crate::dice::Dice;

/// Worlds have the seeds below this.
pub(super) const SEEDS: u64 = 96;
const WORLDS: usize = 24;
const FEWEST_WORLDS: usize = 6;
const METHODS: usize = 3;

const PRELUDE: &str = include_str!("prelude.vpr");
const PARAMS: &str = "a: Ref, b: Ref, c: Ref, s: Set[Ref], t: Set[Ref], n: Int, flag: Bool, p: Perm";
const BOUNDS: &str = "none < p && p <= 1/2";

/// A wrong program, and the same without the mistakes, which the verifier can often prove.
#[derive(Clone, Debug)]
pub(super) struct Twins {
    pub wrong: Source,
    pub mended: Source,
}

pub(super) fn program(theme: Theme, dice: &mut Dice) -> Twins {
    let mut generator = Generator::new(theme, dice);
    let [wrong, mended] = match theme {
        Theme::Recursion | Theme::Linked => generator.recursions(),
        _ => generator.methods(),
    };
    let declarations = generator.declarations.concat();
    let complete = |own: String| {
        // An empty measure imports no order by itself, and is refused without one.
        let import = if own.contains("decreases") { "import <decreases/int.vpr>\n" } else { "" };
        Source::generated(import.to_owned() + &with_declarations(&declarations, own))
    };
    Twins { wrong: complete(wrong), mended: complete(mended) }
}

/// `own`, after those declarations that it needs. Each is a line, and mentions only earlier ones.
fn with_declarations(declarations: &str, own: String) -> String {
    let mut used: BTreeSet<&str> = words(&own).collect();
    let mut lines = Vec::new();
    for line in declarations.lines().rev() {
        if words(line).nth(1).is_some_and(|name| used.contains(name)) {
            used.extend(words(line));
            lines.extend(["\n", line]);
        }
    }
    lines.into_iter().rev().chain([own.as_str()]).collect()
}

struct Generator<'d> {
    dice: &'d mut Dice,
    theme: Theme,
    members: Members,
    declarations: Vec<String>,
    names: usize,
    /// The percentages of the current method's choices that are quantified, inspect permissions, or have wands.
    quantified: usize,
    inspects: usize,
    wands: usize,
    scope: Scope,
    /// The current method's predicate of two objects, and the wands and the claims that it has had.
    predicate: Option<String>,
    known_wands: Vec<wand::Wand>,
    claims: Vec<String>,
}

/// What the text that is being written may mention.
#[derive(Clone, Default)]
struct Scope {
    place: Place,
    /// The integers that may be assigned, and those that may only be read.
    locals: Vec<String>,
    ints: Vec<String>,
    amounts: Vec<String>,
    labels: Vec<String>,
    /// The variable of the enclosing quantified permission.
    each: Option<String>,
    /// The label after the enclosing loop.
    exit: Option<String>,
    depth: usize,
    /// How many pairs of braces enclose it.
    braces: usize,
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Place {
    #[default]
    Precondition,
    Postcondition,
    Invariant,
    Body,
}

impl<'d> Generator<'d> {
    fn new(theme: Theme, dice: &'d mut Dice) -> Generator<'d> {
        let mut generator = Generator {
            dice,
            theme,
            members: Members::default(),
            declarations: Vec::new(),
            names: 0,
            quantified: 0,
            inspects: 0,
            wands: 0,
            scope: Scope::default(),
            predicate: None,
            known_wands: Vec::new(),
            claims: Vec::new(),
        };
        generator.declare(PRELUDE.to_owned());
        generator
    }

    fn methods(&mut self) -> [String; 2] {
        let methods: Vec<_> = std::iter::repeat_with(|| self.method()).flatten().take(METHODS).collect();
        let wrong = methods.iter().map(|(start, last)| format!("{start}{}}}\n", indented(last))).collect();
        [wrong, methods.iter().map(|(start, _)| format!("{start}}}\n")).collect()]
    }

    /// All but the last statement, and that. `None` if the precondition is too hard to satisfy.
    fn method(&mut self) -> Option<(String, String)> {
        self.choose_features();
        let name = self.fresh("test");
        let header = format!("\nmethod {name}({PARAMS})\n  requires {BOUNDS}\n  requires {}\n", self.precondition());
        self.members.declare(source::members(&header));
        let mut worlds = self.worlds_of(&name, WORLDS).filter(|worlds| worlds.len() == WORLDS)?;
        let locals = "var d: Ref := a; var u: Int := 0; var v: Int := n\n";
        worlds = survivors(&worlds, locals)?;
        self.scope = Scope { place: Place::Body, locals: vec!["u".into(), "v".into()], ..Scope::default() };
        let length = match self.theme {
            Theme::Mixed | Theme::Branching | Theme::Quantified => self.dice.between(3, 7),
            _ => self.dice.between(0, 2),
        };
        let mut plan = Vec::from_iter((0..length).map(|_| self.kind()));
        plan.extend(self.dice.pick(self.theme.signature()));
        self.dice.shuffle(&mut plan);
        let body = self.carry_out(plan, &mut worlds);
        Some((format!("{header}{{\n  {locals}{}", indented(&body)), self.falsehood(&worlds)))
    }

    fn choose_features(&mut self) {
        let (theme, mixed) = (self.theme, matches!(self.theme, Theme::Mixed | Theme::Branching));
        let mut share = |own: Theme, elsewhere: usize| match () {
            () if theme == own => 50,
            () => 25 * usize::from(self.dice.chance(elsewhere)),
        };
        self.quantified = share(Theme::Quantified, if theme == Theme::Introspection { 70 } else { 20 });
        self.inspects = share(Theme::Introspection, if theme == Theme::Jumps { 75 } else { 25 });
        if matches!(theme, Theme::Introspection | Theme::Jumps) {
            (self.quantified, self.inspects) = (2 * self.quantified, (2 * self.inspects).min(70));
        }
        self.wands = share(Theme::Wands, if mixed { 30 } else { 5 });
        (self.scope, self.known_wands, self.claims) = Default::default();
        self.predicate = if theme == Theme::Fractions { Some(self.declare_predicate()) } else { None };
    }

    fn precondition(&mut self) -> String {
        let mut clauses = Vec::new();
        if self.quantified > 0 {
            let [f, g] = [(); 2].map(|()| self.dice.one_of(["write", "write", "1/2"]));
            let also = if self.dice.chance(60) { format!(" && acc(r.g, {g})") } else { String::new() };
            clauses.push(format!("(forall r: Ref :: r in s ==> acc(r.f, {f}){also})"));
            clauses.extend(self.dice.chance(60).then(|| "c in s".to_owned()));
        }
        if self.dice.chance(if matches!(self.theme, Theme::Fractions | Theme::Wands) { 85 } else { 35 }) {
            let [f, g] = [(); 2].map(|()| self.dice.between(1, 3));
            clauses.push(format!("acc(a.f) && acc(a.g) && a.f == {f} && a.g == {g}"));
        }
        let world = World::new(&self.members, 0);
        let more = self.dice.between(i64::from(clauses.is_empty()), 3 - clauses.len().min(2) as i64);
        clauses.extend((0..more).map(|_| self.assertion(&world, 0)));
        clauses.join(" && ")
    }

    fn declare(&mut self, text: String) {
        self.members.declare(source::members(&text));
        self.declarations.push(text + "\n");
    }

    /// Up to `count` worlds after a member, unless one fails it.
    fn worlds_of(&self, name: &str, count: usize) -> Option<Vec<World>> {
        let (name, worlds) = (Name::from(name), (0..SEEDS).map(|seed| World::new(&self.members, seed)));
        let ends = worlds.map(|mut world| world.run_member(&name).map(|()| world));
        ends.filter(|end| !matches!(end, Err(End::Vanishes))).take(count).collect::<Result<_, _>>().ok()
    }

    fn fresh(&mut self, base: &str) -> String {
        self.names += 1;
        format!("{base}{}", self.names)
    }

    /// Writes something in a scope that `change` has made of the current one.
    fn within<T>(&mut self, change: impl FnOnce(&mut Scope), write: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.scope.clone();
        change(&mut self.scope);
        let written = write(self);
        self.scope = outer;
        written
    }

    /// Whether an earlier text may be used here.
    fn is_in_scope(&self, text: &str) -> bool {
        let Scope { place, locals, ints, labels, .. } = &self.scope;
        let is_known = |word: &str| [locals, ints, labels].into_iter().flatten().any(|it| it == word);
        let is_scoped = |word: &str| ["u", "v", "k", "count", "at"].contains(&word.trim_end_matches(char::is_numeric));
        words(text)
            .all(|word| if word == "old" { *place != Place::Precondition } else { !is_scoped(word) || is_known(word) })
    }

    fn any<'w>(&mut self, worlds: &'w [World]) -> &'w World {
        &worlds[self.dice.below(worlds.len())]
    }
}

/// The worlds after some statements, if none fails them and enough remain.
fn survivors(worlds: &[World], stmts: &str) -> Option<Vec<World>> {
    let (block, mut survivors) = (source::block(stmts), Vec::new());
    for mut world in worlds.iter().cloned() {
        match world.exec(&block) {
            Ok(()) => survivors.push(world),
            Err(End::Fails) => return None,
            Err(End::Vanishes) => {}
        }
    }
    (survivors.len() >= FEWEST_WORLDS.max(worlds.len() / 3).min(worlds.len())).then_some(survivors)
}

/// The values of an expression, if it has one in every world.
fn values(worlds: &[World], expr: &str) -> Option<Vec<Value>> {
    let expr = source::expr(expr);
    worlds.iter().map(|world| world.value(&expr).ok()).collect()
}

fn value(world: &World, expr: &str) -> Option<Value> {
    values(std::slice::from_ref(world), expr)?.pop()
}

fn indented(lines: &str) -> String {
    lines.lines().flat_map(|line| ["  ", line, "\n"]).collect()
}
