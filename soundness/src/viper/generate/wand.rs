//! Random wands, with proof scripts. Each is about one object, so it has one sensible footprint whatever is aliased.

use super::{Generator, Place};

#[derive(Clone)]
pub(super) struct Wand {
    pub left: String,
    pub right: String,
    pub script: String,
    /// The wand that applying this one gives.
    pub inner: Option<Box<Wand>>,
}

impl Wand {
    fn new(left: String, right: String, script: String) -> Wand {
        Wand { left, right, script, inner: None }
    }

    pub(super) fn text(&self) -> String {
        format!("{} --* {}", self.left, self.right)
    }

    pub(super) fn package(&self) -> String {
        let script = if self.script.is_empty() { String::new() } else { format!(" {{ {} }}", self.script) };
        format!("package {}{script}", self.text())
    }
}

impl Generator<'_> {
    pub(super) fn wand_for_assertion(&mut self, held: usize) -> String {
        let known = self.known_wand().filter(|_| self.dice.chance(held));
        format!("({})", known.unwrap_or_else(|| self.wand()).text())
    }

    /// The later it was written, the likelier.
    pub(super) fn known_wand(&mut self) -> Option<Wand> {
        let known: Vec<_> = self.known_wands.iter().filter(|it| self.is_in_scope(&it.text())).cloned().collect();
        if self.dice.chance(70) { known.last().cloned() } else { self.dice.pick(&known) }
    }

    pub(super) fn wand(&mut self) -> Wand {
        let on = self.var();
        let wand =
            if self.scope.place == Place::Body && self.dice.chance(35) { self.nested(on) } else { self.flat(on) };
        self.known_wands.push(wand.clone());
        wand
    }

    fn flat(&mut self, x: &str) -> Wand {
        let (f, half_f, g) = (format!("acc({x}.f)"), format!("acc({x}.f, 1/2)"), format!("acc({x}.g)"));
        let (cell, halves, none) = (format!("cell({x})"), format!("halves({x})"), String::new);
        let mut wand = match self.dice.below(9) {
            0 => Wand::new(half_f, f, none()),
            1 => return Wand::new(half_f, halves.clone(), format!("fold {halves}")),
            2 => Wand::new(halves.clone(), format!("{half_f} && {g}"), format!("unfold {halves}")),
            3 => return Wand::new("true".to_owned(), cell, none()),
            4 => {
                return Wand::new(format!("{f} && {x}.f > {}", self.plain_int()), cell.clone(), format!("fold {cell}"));
            }
            5 => Wand::new(f.clone(), format!("{f} && ({} ==> {g})", self.heap_free_condition()), none()),
            6 if self.quantified > 0 => {
                let var = self.fresh("r");
                return Wand::new(
                    g.clone(),
                    format!("{g} && (forall {var}: Ref :: {var} in s ==> acc({var}.f, 1/2))"),
                    none(),
                );
            }
            _ => Wand::new(f.clone(), format!("{f} && {g}"), none()),
        };
        if self.dice.chance(50) {
            let field = if wand.right.ends_with(".g)") { self.field() } else { "f" };
            let other = if wand.left.contains(".f") { self.operand(x) } else { self.plain_int() };
            wand.right += &format!(" && {x}.{field} {} {other}", self.relation());
        }
        wand
    }

    /// A value for the right side to compare with.
    fn operand(&mut self, x: &str) -> String {
        match self.dice.below(6) {
            0 if self.scope.place == Place::Body => self.in_old(&format!("{x}.f")),
            0 | 1 => self.plain_int(),
            2 => format!("{x}.f"),
            _ => format!("old[lhs]({x}.f)"),
        }
    }

    /// A wand in a wand. The script spells out what the inner one names with `let`, which may change its meaning.
    fn nested(&mut self, x: &str) -> Wand {
        let (name, value, f) = (self.fresh("y"), self.operand(x), format!("acc({x}.f)"));
        let fact =
            self.dice.one_of(["# == @", "# == @", "# >= @", "(# > @ || # <= @)"]).replace('#', &format!("{x}.f"));
        let with =
            |operand: &str| Wand::new(f.clone(), format!("{f} && {}", fact.replace('@', operand)), String::new());
        let (inner, mut right) = (with(&value), format!("({})", with(&value).text()));
        if self.dice.chance(75) {
            right = format!("(let {name} == ({value}) in ({}))", with(&name).text());
        }
        if self.dice.chance(60) {
            let var = self.fresh("i");
            right = format!("(forall {var}: Int :: {var} == 0 ==> {right})");
        }
        let wand = Wand::new(f.clone(), format!("{f} && {right}"), inner.package());
        Wand { inner: Some(Box::new(inner)), ..wand }
    }
}
