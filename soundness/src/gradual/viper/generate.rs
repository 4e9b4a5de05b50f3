//! Random members. Methods call those before them, and each driver calls them with other aliases.

use super::expr::{Permission, Scope};
use super::text::{Kind, Level, Line, Spec, Text, WEAKEST};
use crate::dice::Dice;

const METHODS: usize = 3;
const DRIVERS: usize = 3;
const NEVER: Level = WEAKEST + 1;

/// A program has at least one of them.
pub(super) struct Features {
    pub(super) old: bool,
    pub(super) functions: bool,
    pub(super) fractions: bool,
    pub(super) quantifiers: bool,
}

/// What a program dwells on. Some faults need several things to coincide, which independent choices would rarely give.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Theme {
    Mixed,
    /// Precise contracts hide a `?` in `any()`, and callers keep more than they hand over, so calls have exclusion frames.
    Hiding,
    /// Objects are linked, under a recursive predicate and a function over it.
    Lists,
}

pub(super) struct Generator<'d> {
    pub(super) dice: &'d mut Dice,
    pub(super) theme: Theme,
    pub(super) features: Features,
    /// The percentages of contracts, and of predicates and functions, that each level gives a `?`.
    weakening: (usize, usize),
    text: Text,
    depth: usize,
    /// The precondition of each method so far.
    footprints: Vec<Vec<Permission>>,
    labels: usize,
}

pub(super) fn program(dice: &mut Dice) -> Text {
    let sure = dice.below(4);
    let [old, functions, fractions, quantifiers] = [0, 1, 2, 3].map(|index| index == sure || dice.chance(35));
    let theme = dice.weighted(&[(4, Theme::Mixed), (3, Theme::Hiding), (3, Theme::Lists)]);
    let weakening =
        if theme == Theme::Hiding { (5, 30) } else { dice.one_of([(20, 15), (40, 30), (60, 20), (10, 60)]) };
    let features = Features { old, functions, fractions, quantifiers };
    let mut generator = Generator {
        dice,
        theme,
        features,
        weakening,
        text: Text::default(),
        depth: 0,
        footprints: Vec::new(),
        labels: 0,
    };
    generator.declarations();
    (0..METHODS).for_each(|index| generator.method(index));
    (0..DRIVERS).for_each(|index| generator.driver(index));
    generator.text
}

impl Generator<'_> {
    fn put(&mut self, kind: Kind) {
        self.text.0.push(Line { depth: self.depth, kind });
    }

    fn fixed(&mut self, text: impl Into<String>) {
        self.put(Kind::Fixed(text.into()));
    }

    fn optional(&mut self, text: String) {
        self.put(Kind::Optional(text));
    }

    fn inside(&mut self, lines: impl FnOnce(&mut Self)) {
        self.depth += 1;
        lines(self);
        self.depth -= 1;
    }

    fn first_imprecise_level(&mut self, percent: usize) -> Level {
        (0..=WEAKEST).find(|_| self.dice.chance(percent)).unwrap_or(NEVER)
    }

    fn spec(&mut self, conjuncts: Vec<String>, imprecise_from: Level) -> Spec {
        let loss = self.dice.one_of([0, 50, 50, 100]);
        let until = |it: String| {
            // These may make their consumer's state imprecise, which a `?` in their place does not.
            let looks_inside = ["f(", "g(", "sum(", "total(", "unfolding "].iter().any(|sign| it.contains(sign));
            (it, (imprecise_from..=WEAKEST).find(|_| !looks_inside && self.dice.chance(loss)).unwrap_or(NEVER))
        };
        Spec { conjuncts: conjuncts.into_iter().map(until).collect(), imprecise_from }
    }

    /// The permissions of the scope, and facts about them. Returns whether it starts out precise.
    fn formula(&mut self, before: &str, after: &'static str, scope: &Scope, percent: usize) -> bool {
        let imprecise_from = self.first_imprecise_level(percent);
        let scope = &Scope { framed: imprecise_from > 0, ..scope.clone() };
        let mut conjuncts = Vec::from_iter(scope.held.iter().map(Permission::text));
        conjuncts.extend((0..self.dice.below(3)).map(|_| self.fact(scope)));
        let spec = self.spec(conjuncts, imprecise_from);
        self.put(Kind::Spec(before.to_owned(), spec, after));
        scope.framed
    }

    fn declarations(&mut self) {
        self.fixed("field v: Int");
        self.fixed("field w: Int");
        self.fixed("field next: Ref");
        let (body, post) = self.dice.one_of([
            ("a.v", "result >= 0"),
            ("a.v + 1", "result > a.v"),
            ("a.v > 1 ? a.w : a.v", "result >= 0"),
        ]);
        let reads = if body.contains(".w") { "acc(a.w, wildcard)" } else { "a.v >= 0" };
        let reads = if self.features.fractions { reads.to_owned() } else { reads.replace(", wildcard", "") };
        self.function("f(a: Ref)", vec!["acc(a.v)".to_owned(), reads], post, body);

        let mut scope = Scope { objects: vec!["a"], declared: 1, ..Scope::default() };
        scope.held = vec![Permission::Field { location: "a.v".to_owned(), amount: self.amount() }];
        self.formula("predicate p(a: Ref) {", " }", &scope, self.weakening.1);
        self.function("g(a: Ref)", vec!["p(a)".to_owned()], "result >= 0", "unfolding p(a) in a.v");

        let mut scope = Scope { objects: vec!["a", "b"], declared: 3, ..Scope::default() };
        scope.held = self.footprint(&scope, 2);
        self.formula("predicate q(a: Ref, b: Ref) {", " }", &scope, self.weakening.1);
        match self.theme {
            Theme::Mixed => {}
            Theme::Hiding => self.fixed("predicate any() { ? }"),
            Theme::Lists => {
                let (amount, imprecise_from) = (self.amount(), self.first_imprecise_level(self.weakening.1));
                let conjuncts = [format!("acc(a.v{amount})"), "acc(a.next)".to_owned(), "list(a.next)".to_owned()];
                let body = self.spec(conjuncts.map(|it| format!("(a != null ==> {it})")).into(), imprecise_from);
                self.put(Kind::Spec("predicate list(a: Ref) {".to_owned(), body, " }"));
                let sum = "a == null ? 0 : unfolding list(a) in a.v + total(a.next)";
                self.function("total(a: Ref)", vec!["list(a)".to_owned()], "result >= 0", sum);
            }
        }
        if self.features.quantifiers {
            let pres = vec![Permission::Cells { by_index: false, amount: "" }.text(), "k <= |s|".to_owned()];
            self.function("sum(s: Seq[Ref], k: Int)", pres, "result >= 0", "k <= 0 ? 0 : s[k - 1].v + sum(s, k - 1)");
        }
    }

    fn function(&mut self, signature: &str, pres: Vec<String>, post: &str, body: &str) {
        if !self.features.functions {
            return;
        }
        self.fixed(format!("function {signature}: Int"));
        self.inside(|it| {
            let imprecise_from = it.first_imprecise_level(it.weakening.1 + 20);
            let pre = it.spec(pres, imprecise_from);
            it.put(Kind::Spec("requires".to_owned(), pre, ""));
            let posts = Vec::from_iter(it.dice.chance(70).then(|| post.to_owned()));
            let imprecise_from = it.first_imprecise_level(10).max(1);
            let post = it.spec(posts, imprecise_from);
            it.put(Kind::Spec("ensures".to_owned(), post, ""));
            it.fixed(format!("{{ {body} }}"));
        });
    }

    fn method(&mut self, index: usize) {
        let mut scope =
            Scope { objects: vec!["a", "b"], integers: vec!["k"], has_cells: true, declared: 5, ..Scope::default() };
        // With its callee's footprint, a precise method can make a call.
        scope.held = match self.dice.pick(&self.footprints).filter(|_| self.dice.chance(50)) {
            Some(footprint) => footprint,
            None => self.footprint(&scope, 3),
        };
        if self.theme == Theme::Hiding {
            // The first method gets all that it touches from the `?`, and the others keep their own footprints from it.
            scope.held.truncate(if index == 0 { 0 } else { usize::MAX });
            scope.held.retain(|it| it.text() != "acc(any())");
            scope.held.push(Permission::Instance { instance: "any()".to_owned(), amount: "" });
        }
        self.fixed(format!("method m{index}(a: Ref, b: Ref, s: Seq[Ref], k: Int) returns (r: Int)"));
        self.inside(|it| {
            scope.framed = it.formula("requires", "", &scope, it.weakening.0);
            scope.olds.push("old".to_owned());
            let mut post = scope.clone();
            post.held.retain(|_| it.dice.chance(90));
            it.formula("ensures", "", &post, it.weakening.0);
            it.fixed("{ var n: Int := 0; var t: Ref := a; r := 0");
            let body = &mut Scope { integers: vec!["k", "n", "r"], ..scope.clone() };
            match (it.theme, index) {
                (Theme::Hiding, 0) => {
                    body.framed = false;
                    it.optional("unfold any()".to_owned());
                    it.write(body);
                    it.statements(body, 2);
                    it.optional("fold any()".to_owned());
                }
                (Theme::Hiding, _) => {
                    it.statements(body, 1);
                    it.probe(body, |it, _| it.optional("r := m0(a, b, s, k)".to_owned()));
                    it.statements(body, 1);
                }
                _ => it.statements(body, 4),
            }
            it.fixed("label end }");
        });
        self.footprints.push(scope.held);
    }

    fn driver(&mut self, index: usize) {
        self.fixed(format!("method main{index}() returns (r: Int)"));
        self.inside(|it| {
            let imprecise_from = it.first_imprecise_level(60);
            it.put(Kind::Spec("requires".to_owned(), Spec { conjuncts: Vec::new(), imprecise_from }, ""));
            let k = it.dice.between(0, 2);
            it.fixed(format!("{{ var n: Int := 0; var k: Int := {k}; r := 0"));
            for name in ["x", "y", "z", "u"] {
                let (v, w) = (it.dice.between(0, 3), it.dice.between(0, 2));
                it.fixed(format!("var {name}: Ref; {name} := new(*); {name}.v := {v}; {name}.w := {w}"));
            }
            // No statement makes a cycle of these.
            let links =
                it.dice.one_of(["x.next := z; y.next := u", "x.next := y; y.next := u", "x.next := u; y.next := u"]);
            it.fixed(format!("{links}; z.next := null; u.next := null"));
            let b = it.dice.weighted(&[(3, "y"), (1, "x")]);
            let s = it.dice.weighted(&[(8, "(z, u)"), (1, "(z, z)"), (2, "(u, x)"), (1, "[Ref]()"), (1, "(y, z, u)")]);
            it.fixed(format!("var a: Ref := x; var b: Ref := {b}; var t: Ref := a; var s: Seq[Ref] := Seq{s}"));
            let field = |location: &str| Permission::Field { location: location.to_owned(), amount: "" };
            let (objects, integers) = (vec!["a", "b"], vec!["k", "n", "r"]);
            let held = vec![field("a.v"), field("b.v"), field("a.w")];
            let mut scope = Scope { objects, integers, has_cells: true, held, declared: 5, ..Scope::default() };
            let callee = (METHODS - 1).saturating_sub(index);
            // A callee that gets all of a driver's permissions would seldom lack any.
            if it.features.fractions && it.dice.chance(35) {
                it.optional("exhale acc(x.v, 1/4)".to_owned());
            }
            if it.features.quantifiers && it.dice.chance(30) {
                it.optional(format!("exhale acc(u.v{})", if it.features.fractions { ", 3/4" } else { "" }));
            }
            it.statements(&mut scope, 1);
            for permission in it.footprints[callee].clone() {
                if let (Permission::Instance { .. }, true) = (&permission, it.dice.chance(80)) {
                    it.optional(format!("fold {}", permission.text()));
                }
            }
            it.probe(&mut scope, |it, _| it.optional(format!("r := m{callee}(a, b, s, k)")));
            it.statements(&mut scope, 1);
            it.fixed("label end }");
        });
    }

    fn statements(&mut self, scope: &mut Scope, most: usize) {
        (0..self.dice.below(most + 1)).for_each(|_| self.statement(scope));
    }

    /// Says that something is as it was. A verifier that wrongly still knows that leaves no check.
    fn probe(&mut self, scope: &mut Scope, between: impl FnOnce(&mut Self, &mut Scope)) {
        let reading = self.reading(scope);
        self.optional(format!("n := {reading}"));
        between(self, scope);
        let claim = if self.dice.chance(60) { format!("n == {reading}") } else { self.fact(scope) };
        self.optional(format!("assert {claim}"));
    }

    fn statement(&mut self, scope: &mut Scope) {
        match self.dice.below(if self.depth > 2 { 14 } else { 22 }) {
            0..3 => self.write(scope),
            3 => {
                let value = self.integer(scope);
                self.optional(format!("r := {value}"));
            }
            4..7 => self.call(scope),
            7 | 8 => {
                let fact = if self.dice.chance(75) { self.fact(scope) } else { self.permission(scope).text() };
                self.optional(format!("assert {fact}"));
            }
            9 => {
                let permission = self.dice.pick(&scope.held).filter(|_| self.dice.chance(50));
                let permission = permission.unwrap_or_else(|| self.permission(scope));
                self.optional(format!("exhale {}", permission.text()));
            }
            10 if self.features.old => {
                self.labels += 1;
                self.fixed(format!("label l{}", self.labels));
                scope.olds.push(format!("old[l{}]", self.labels));
                let condition = self.condition(scope);
                self.optional(format!("t := {condition} ? a : b"));
                scope.objects.push("t");
            }
            10..14 => self.probe(scope, |it, scope| if it.dice.chance(50) { it.write(scope) } else { it.call(scope) }),
            14 | 15 => self.fold_or_unfold(scope),
            16 | 17 => {
                let condition = self.condition(scope);
                self.optional(format!("if ({condition}) {{"));
                self.block(scope);
            }
            18 => {
                let condition = self.condition(scope);
                self.optional(format!("if ({condition}) {{ goto end }}"));
            }
            19 if self.theme == Theme::Lists => {
                let (object, value) = (self.object(scope), self.integer(scope));
                self.labels += 1;
                let new = format!("o{}", self.labels);
                let made = format!("var {new}: Ref; {new} := new(*); {new}.v := {value}; {new}.w := 0");
                self.optional(format!("{made}; {new}.next := {object}.next; {object}.next := {new}"));
            }
            _ => self.repetition(scope),
        }
    }

    fn block(&mut self, scope: &Scope) {
        self.inside(|it| {
            let scope = &mut scope.clone();
            it.statement(scope);
            it.statements(scope, 1);
            it.fixed("}");
        });
    }

    fn write(&mut self, scope: &Scope) {
        let value = self.integer(scope);
        if self.features.quantifiers && self.dice.chance(30) {
            self.optional(format!("if (|s| > 0) {{ s[0].v := {value} }}"));
        } else if let Some(location) = self.location(scope, true) {
            let value = if self.dice.chance(30) { format!("{location} + 1") } else { value };
            self.optional(format!("{location} := {value}"));
        }
    }

    fn call(&mut self, scope: &Scope) {
        if self.footprints.is_empty() {
            return self.write(scope);
        }
        let callee = self.dice.below(self.footprints.len());
        let objects = self.dice.weighted(&[(6, "a, b"), (2, "b, a"), (1, "a, a")]);
        self.optional(format!("r := m{callee}({objects}, s, k)"));
    }

    /// Opens an instance that is held for a while, or closes one that is not.
    fn fold_or_unfold(&mut self, scope: &mut Scope) {
        let held = scope.held.iter().find(|it| matches!(it, Permission::Instance { .. })).cloned();
        let (first, last) = if held.is_some() { ("unfold", "fold") } else { ("fold", "unfold") };
        let instance =
            held.unwrap_or_else(|| Permission::Instance { instance: self.instance(scope), amount: self.amount() });
        self.optional(format!("{first} {}", instance.text()));
        self.statement(scope);
        self.optional(format!("{last} {}", instance.text()));
    }

    fn repetition(&mut self, scope: &Scope) {
        self.labels += 1;
        let counter = format!("i{}", self.labels);
        self.optional(format!("var {counter}: Int := 0; while ({counter} < 2)"));
        let mut scope = scope.clone();
        scope.held.retain(|_| self.dice.chance(75));
        self.inside(|it| {
            scope.framed &= it.formula("invariant", "", &scope, it.weakening.0);
            it.fixed(format!("{{ {counter} := {counter} + 1"));
        });
        self.block(&scope);
    }
}
