//! Random statements.

use super::expr::Resource;
use super::{BOUNDS, Generator, PARAMS, Place, Scope, Theme, survivors, values};
use crate::viper::oracle::{Value, World};

const MAX_DEPTH: usize = 2;
/// How often a kind of statement is proposed before it is given up.
const PROPOSALS: usize = 5;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Inhale,
    Exhale,
    Assert,
    Call,
    Declare,
    Assign,
    Write,
    New,
    Fold,
    Unfold,
    Package,
    /// Inhales the left side of a wand.
    Supply,
    Apply,
    Label,
    Scope,
    If,
    Skip,
    Break,
    While,
    GotoLoop,
}

impl Generator<'_> {
    pub(super) fn block(&mut self, worlds: &mut Vec<World>, length: i64) -> String {
        let plan = (0..length).map(|_| self.kind()).collect();
        self.carry_out(plan, worlds)
    }

    /// Statements of these kinds, the last first, and those that they call for.
    pub(super) fn carry_out(&mut self, mut plan: Vec<Kind>, worlds: &mut Vec<World>) -> String {
        let mut block = String::new();
        while let Some(kind) = plan.pop() {
            let Some((stmt, after)) = (0..PROPOSALS).find_map(|_| self.try_out(kind, worlds)) else { continue };
            block += &(stmt + "\n");
            *worlds = after;
            self.note_a_claim(worlds);
            // What has been put away is most often taken out again, after something has happened around it.
            match kind {
                Kind::Package => plan.extend([Kind::Apply, self.dice.one_of([Kind::Supply, Kind::Write])]),
                Kind::Fold => plan.extend([Kind::Unfold, self.dice.one_of([Kind::Write, Kind::Write, Kind::Call])]),
                Kind::Scope | Kind::Call if self.theme == Theme::Calls || self.dice.chance(50) => {
                    plan.push(self.dice.one_of([Kind::Skip, Kind::Declare]))
                }
                _ => {}
            }
        }
        block
    }

    fn try_out(&mut self, kind: Kind, worlds: &[World]) -> Option<(String, Vec<World>)> {
        let (scope, wands) = (self.scope.clone(), self.known_wands.clone());
        let kept = self.propose(kind, worlds).and_then(|stmt| survivors(worlds, &stmt).map(|after| (stmt, after)));
        if kept.is_none() {
            (self.scope, self.known_wands) = (scope, wands);
        }
        kept
    }

    pub(super) fn kind(&mut self) -> Kind {
        let favoured = |theme, usual: usize| if self.theme == theme { 9 * usual } else { usual };
        let nests = usize::from(self.scope.depth < MAX_DEPTH);
        let jumps = |usual| if self.scope.depth == 0 { favoured(Theme::Jumps, usual) } else { usual * nests };
        let branches = if self.scope.depth == 0 { favoured(Theme::Branching, 7) } else { 7 * nests };
        self.dice.weighted(&[
            (8 + self.quantified / 5, Kind::Inhale),
            (8 + self.quantified / 3 + self.inspects / 2, Kind::Exhale),
            (5, Kind::Assert),
            (9, Kind::Call),
            (4, Kind::Declare),
            (6, Kind::Assign),
            (14, Kind::Write),
            (2, Kind::New),
            (favoured(Theme::Fractions, 8), Kind::Fold),
            (6, Kind::Unfold),
            (self.wands * self.wands / 25, Kind::Package),
            (self.wands / 5, Kind::Apply),
            (3, Kind::Label),
            (jumps(1), Kind::Scope),
            (branches, Kind::If),
            (jumps(2), Kind::Skip),
            (15 * usize::from(self.scope.exit.is_some()), Kind::Break),
            (jumps(4), Kind::While),
            (jumps(3), Kind::GotoLoop),
        ])
    }

    /// Adds what the statement declares to the scope.
    pub(super) fn propose(&mut self, kind: Kind, worlds: &[World]) -> Option<String> {
        let world = self.any(worlds);
        Some(match kind {
            Kind::Inhale if self.dice.chance(20) => format!("inhale {}", self.condition(world)),
            Kind::Inhale if self.dice.chance(10) => format!("assume acc({}, {})", self.held(world)?, self.fraction()),
            Kind::Inhale => format!("inhale {}", self.assertion(world, 25)),
            Kind::Exhale => format!("exhale {}", self.assertion(world, 100)),
            Kind::Assert if self.dice.chance(40) => format!("assert {}", self.assertion(world, 100)),
            Kind::Assert => format!("assert {}", self.claim(world)?),
            Kind::Call => self.call(world)?,
            Kind::Declare => self.declaration(world)?,
            Kind::Assign => format!("{} := {}", self.dice.pick(&self.scope.locals)?, self.int(world)),
            Kind::Write => match self.held(world).filter(Resource::is_field)? {
                link if link.name == "next" => format!("{link} := {}", self.dice.pick(&["null", "a", "b", "d"])?),
                field if self.dice.chance(if self.predicate.is_some() { 80 } else { 35 }) => format!("{field} := 0"),
                field => format!("{field} := {}", self.int(world)),
            },
            Kind::New => "d := new(f, g, next)".to_owned(),
            Kind::Fold => {
                let instance = match self.predicate.is_some() && self.dice.chance(85) {
                    true => self.own_instance().to_string(),
                    false => format!("{}({})", self.dice.one_of(["cell", "halves", "list"]), self.var()),
                };
                format!("fold acc({instance}, {})", self.amount(world))
            }
            Kind::Unfold => {
                let instance = (0..4).find_map(|_| self.held(world).filter(|it| !it.is_field()))?;
                format!("unfold acc({instance}, {})", self.amount(world))
            }
            Kind::Package => self.wand().package(),
            Kind::Supply => format!("inhale {}", self.known_wand()?.left),
            Kind::Apply => self.application()?,
            Kind::Label => {
                let label = self.fresh("at");
                self.scope.labels.push(label.clone());
                format!("label {label}")
            }
            _ => self.control(kind, worlds)?,
        })
    }

    /// Blocks that follow each other declare the same names.
    fn declaration(&mut self, world: &World) -> Option<String> {
        let Scope { braces, locals, .. } = &self.scope;
        let name = (0..).map(|index| format!("k{braces}{index}")).find(|name| !locals.contains(name))?;
        let value = if self.dice.chance(40) { format!(" := {}", self.int(world)) } else { String::new() };
        self.scope.locals.push(name.clone());
        Some(format!("var {name}: Int{value}"))
    }

    fn application(&mut self) -> Option<String> {
        let wand = self.known_wand()?;
        if self.dice.chance(20) {
            let read = format!("{}.{}", self.var(), self.field());
            return Some(format!("{} := applying ({}) in {read}", self.dice.pick(&self.scope.locals)?, wand.text()));
        }
        self.known_wands.extend(wand.inner.as_deref().cloned());
        Some(format!("apply {}", wand.text()))
    }

    /// Of a new method without a body.
    fn call(&mut self, world: &World) -> Option<String> {
        let contract = |place| move |scope: &mut Scope| *scope = Scope { place, ..Scope::default() };
        let pre = self.within(contract(Place::Precondition), |this| this.some_held(world))?;
        let post = self.within(contract(Place::Postcondition), |this| {
            let mut post = if this.dice.chance(75) { pre.clone() } else { this.assertion(world, 25) };
            if let Some(subject) = this.observable(world).filter(|_| this.dice.chance(30)) {
                post += &format!(" && {subject} {} old({subject})", this.relation());
            }
            format!("{post} && out {} {}", this.relation(), this.plain_int())
        });
        let name = self.fresh("callee");
        let header = format!("method {name}({PARAMS}, d: Ref) returns (out: Int)");
        self.declare(format!("{header} requires {BOUNDS} requires {pre} ensures {post}"));
        self.worlds_of(&name, 6)?;
        let field = self.held(world).filter(|it| matches!(&*it.name, "f" | "g") && self.dice.chance(75));
        let target = field.map(|it| it.to_string()).or_else(|| self.dice.pick(&self.scope.locals))?;
        Some(format!("{target} := {name}(a, b, c, s, t, n, flag, p, d)"))
    }

    fn note_a_claim(&mut self, worlds: &[World]) {
        let is_certain = |claim: &String| values(worlds, claim).is_some_and(|it| !it.contains(&Value::Bool(false)));
        let claim = self.claim(&worlds[0]).filter(is_certain);
        self.claims.extend(claim);
    }
}
