//! Random expressions and assertions. Values start small and natural, so that most facts hold in most runs.

use super::generate::{Generator, Theme};

/// What the expressions of one place may mention.
#[derive(Clone, Default)]
pub(super) struct Scope {
    pub(super) objects: Vec<&'static str>,
    pub(super) integers: Vec<&'static str>,
    /// Whether there is the sequence `s`.
    pub(super) has_cells: bool,
    /// The permissions that are held, which expressions keep to if they are `framed`.
    pub(super) held: Vec<Permission>,
    pub(super) framed: bool,
    /// `old`, and `old[label]` for each label that has been passed.
    pub(super) olds: Vec<String>,
    /// How many of `f`, `p`, `g`, `q` and the recursive members are declared before this place.
    pub(super) declared: usize,
}

#[derive(Clone)]
pub(super) enum Permission {
    Field {
        location: String,
        amount: &'static str,
    },
    Instance {
        instance: String,
        amount: &'static str,
    },
    /// To the field `v` of each of `s`.
    Cells {
        by_index: bool,
        amount: &'static str,
    },
    /// To the instance `p` of each of `s`.
    Instances {
        amount: &'static str,
    },
    /// Only where `k` is positive.
    Conditional(Box<Permission>),
}

const INDEX: &str = "forall i: Int :: 0 <= i && i < |s| ==>";

impl Permission {
    pub(super) fn text(&self) -> String {
        match self {
            Permission::Field { location, amount } => format!("acc({location}{amount})"),
            Permission::Instance { instance, amount } => format!("acc({instance}{amount})"),
            Permission::Cells { by_index: false, amount } => format!("(forall c: Ref :: c in s ==> acc(c.v{amount}))"),
            Permission::Cells { by_index: true, amount } => format!(
                "(forall i: Int, j: Int :: 0 <= i && i < j && j < |s| ==> s[i] != s[j]) && ({INDEX} acc(s[i].v{amount}))"
            ),
            Permission::Instances { amount } => format!("(forall c: Ref :: c in s ==> acc(p(c){amount}))"),
            Permission::Conditional(inner) => format!("(k > 0 ==> {})", inner.text()),
        }
    }
}

impl Generator<'_> {
    pub(super) fn object(&mut self, scope: &Scope) -> &'static str {
        self.dice.pick(&scope.objects).unwrap_or("null")
    }

    /// What follows the location in an `acc`.
    pub(super) fn amount(&mut self) -> &'static str {
        let parts = [(4, ""), (6, ", 1/2"), (1, ", 1/4"), (1, ", 3/4"), (3, ", wildcard")];
        if self.features.fractions { self.dice.weighted(&parts) } else { "" }
    }

    fn any_location(&mut self, scope: &Scope) -> String {
        format!("{}.{}", self.object(scope), self.dice.weighted(&[(3, "v"), (1, "w")]))
    }

    /// A location that nothing frames. It may be one of the next object, which the drivers' variables have.
    fn stray_location(&mut self, scope: &Scope) -> String {
        let location = self.any_location(scope);
        if self.theme == Theme::Lists && self.dice.chance(30) { location.replace('.', ".next.") } else { location }
    }

    /// `None` if the scope is framed, and holds no such field.
    pub(super) fn location(&mut self, scope: &Scope, is_written: bool) -> Option<String> {
        let held = Vec::from_iter(scope.held.iter().filter_map(|it| match it {
            Permission::Field { location, amount } if !is_written || amount.is_empty() => Some(location.clone()),
            _ => None,
        }));
        let strays = !scope.framed && (held.is_empty() || self.dice.chance(40));
        if strays { Some(self.stray_location(scope)) } else { self.dice.pick(&held) }
    }

    pub(super) fn instance(&mut self, scope: &Scope) -> String {
        if self.theme == Theme::Lists && scope.declared > 4 && self.dice.chance(70) {
            return format!("list({})", self.object(scope));
        }
        match scope.declared > 3 && self.dice.chance(40) {
            true => format!("q({}, {})", self.object(scope), self.object(scope)),
            false => format!("p({})", self.object(scope)),
        }
    }

    pub(super) fn permission(&mut self, scope: &Scope) -> Permission {
        let mut amount = self.amount();
        if !amount.is_empty() && scope.integers.contains(&"k") && self.dice.chance(15) {
            amount = ", (k > 1 ? write : 1/2)";
        }
        if scope.has_cells && self.features.quantifiers && self.dice.chance(30) {
            if self.dice.chance(15) {
                return Permission::Instances { amount };
            }
            return Permission::Cells { by_index: self.dice.chance(30), amount };
        }
        if scope.declared > 1 && self.dice.chance(if self.theme == Theme::Lists { 50 } else { 25 }) {
            return Permission::Instance { instance: self.instance(scope), amount };
        }
        let location = self.any_location(scope);
        // One field stays whole in most programs.
        let amount = if location.ends_with('w') && self.dice.chance(90) { "" } else { amount };
        let field = Permission::Field { location, amount };
        if scope.integers.contains(&"k") && self.dice.chance(8) { Permission::Conditional(field.into()) } else { field }
    }

    /// Permissions that can be held together, at least if no two variables are aliases.
    pub(super) fn footprint(&mut self, scope: &Scope, most: usize) -> Vec<Permission> {
        let mut footprint: Vec<Permission> = Vec::new();
        for _ in 0..=self.dice.below(most) {
            let next = self.permission(scope);
            let key = |it: &Permission| match it {
                Permission::Cells { .. } | Permission::Instances { .. } => "s".to_owned(),
                other => other.text().rsplit("acc(").next().unwrap_or_default().chars().take(3).collect(),
            };
            if footprint.iter().all(|it| key(it) != key(&next)) {
                footprint.push(next);
            }
        }
        footprint
    }

    /// Something whose value depends on the heap, where the scope has such a thing.
    pub(super) fn reading(&mut self, scope: &Scope) -> String {
        let location = self.location(scope, false);
        let holds = |test: fn(&Permission) -> bool| !scope.framed || scope.held.iter().any(test);
        let has_cells = scope.has_cells && holds(|it| matches!(it, Permission::Cells { .. }));
        let instance = scope.held.iter().find_map(|it| match it {
            Permission::Instance { instance, .. } => instance.strip_prefix('p').map(str::to_owned),
            _ => None,
        });
        let list = scope.held.iter().find_map(|it| match it {
            Permission::Instance { instance, .. } => instance.strip_prefix("list").map(str::to_owned),
            _ => None,
        });
        if let Some(args) = list.filter(|_| self.features.functions && self.dice.chance(40)) {
            return format!("total{args}");
        }
        match (self.dice.below(10), location, instance) {
            (9, _, Some(args)) => format!("(unfolding acc(p{args}, wildcard) in {}.v)", args.trim_matches(['(', ')'])),
            (0..4, Some(location), _) if self.features.functions && scope.declared > 0 && location.ends_with('v') => {
                format!("f({})", location.trim_end_matches(".v"))
            }
            (0..7, _, Some(args)) if self.features.functions && scope.declared > 2 => format!("g{args}"),
            (4..6, ..) if self.features.functions && self.features.quantifiers && has_cells && scope.declared > 4 => {
                "sum(s, |s|)".to_owned()
            }
            (6, ..) if self.features.quantifiers && has_cells => "(|s| > 0 ? s[0].v : 0)".to_owned(),
            (_, Some(location), _) => location,
            _ => self.dice.pick(&scope.integers).unwrap_or("1").to_owned(),
        }
    }

    fn old(&mut self, scope: &Scope, expr: &str) -> Option<String> {
        self.dice.pick(&scope.olds).filter(|_| self.features.old).map(|old| format!("{old}({expr})"))
    }

    pub(super) fn integer(&mut self, scope: &Scope) -> String {
        let reading = self.reading(scope);
        match self.dice.below(12) {
            0 | 1 => self.dice.between(0, 3).to_string(),
            2 => self.dice.pick(&scope.integers).unwrap_or("0").to_owned(),
            3..6 => format!("{reading} + 1"),
            6 => format!("{reading} - 1"),
            7 | 8 => self.old(scope, &reading).unwrap_or(reading),
            _ => reading,
        }
    }

    pub(super) fn fact(&mut self, scope: &Scope) -> String {
        let has_cells = !scope.framed || scope.held.iter().any(|it| matches!(it, Permission::Cells { .. }));
        if scope.has_cells && has_cells && self.features.quantifiers && self.dice.chance(40) {
            return self.quantified_fact(scope);
        }
        let reading = self.reading(scope);
        match (self.dice.below(10), self.old(scope, &reading)) {
            (0..6, Some(old)) => format!("{reading} {} {old}", self.dice.one_of(["==", ">=", ">=", "+ 1 >="])),
            (6, _) => format!("({} ==> {reading} > 0)", self.condition(scope)),
            (7, _) => format!("{reading} <= {} + 2", self.integer(scope)),
            (8, Some(_)) => {
                let old = self.old(scope, "e").unwrap_or_default();
                format!("(let e == ({reading}) in {old} >= 0)")
            }
            _ => format!("{reading} >= 0"),
        }
    }

    fn quantified_fact(&mut self, scope: &Scope) -> String {
        let (binder, cell) = self.dice.one_of([(INDEX, "s[i]"), (INDEX, "s[i]"), ("forall c: Ref :: c in s ==>", "c")]);
        let value =
            if self.features.functions && self.dice.chance(20) { format!("f({cell})") } else { format!("{cell}.v") };
        match (self.dice.below(10), self.old(scope, &value)) {
            (0..4, Some(old)) => format!("({binder} {value} {} {old})", self.dice.one_of(["==", ">="])),
            (4, _) => "(|s| > 0 ==> exists i: Int :: 0 <= i && i < |s| && s[i].v > 0)".to_owned(),
            (5, _) => "(forall i: Int :: 0 < i && i < |s| ==> s[i - 1].v <= s[i].v + 2)".to_owned(),
            (6, _) => "(forall i: Int :: 0 <= i && i < k ==> s[i] != null)".to_owned(),
            _ => format!("({binder} {value} >= 0)"),
        }
    }

    pub(super) fn condition(&mut self, scope: &Scope) -> String {
        match self.dice.below(4) {
            0 if scope.objects.len() > 1 => {
                format!("{} {} {}", scope.objects[0], self.dice.one_of(["==", "!="]), scope.objects[1])
            }
            1 => format!("{} > 1", self.reading(scope)),
            _ => format!("{} > {}", self.dice.pick(&scope.integers).unwrap_or("1"), self.dice.between(0, 1)),
        }
    }
}
