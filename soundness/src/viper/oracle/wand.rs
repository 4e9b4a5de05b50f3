//! Magic wands. A `package` is tried on one left side that the world draws.

use std::fmt::Write;
use std::rc::Rc;
use std::slice::from_ref;

use germanium_ir::Name;
use germanium_parser::viper::ast::{Block, Expr, ExprKind, MemberKind, Op};

use super::assertion::{Act, Move, parts};
use super::value::{Location, Mask, ONE, Value, Vars};
use super::world::World;
use super::{End, Result};

const LHS: &str = germanium_ir::Expr::LHS;

impl World {
    pub(super) fn package(&mut self, wand: &Expr, script: Option<&Block>) -> Result {
        let (vars, (left, right)) = (self.store.clone(), sides(wand)?);
        let location = self.locate_wand(wand, &vars)?;
        let mut inner = self.emptied();
        inner.reserves = [&self.reserves[..], from_ref(&self.heap.held)].concat();
        // A field may be in the footprint, and so keeps its value, unless the left side has all of it.
        let given = self.survey(left, &vars)?;
        self.owned.iter().filter(|it| given.get(it.0) < ONE).for_each(|(field, _)| inner.owned.add(field, 1));
        inner.attempt(|it| it.inhale(left, &vars))?;
        inner.label(LHS, inner.heap.clone());
        script.map_or(Ok(()), |script| inner.exec(script))?;
        inner.exhale(right, &vars, Move::Shape)?;
        self.heap.held = inner.reserves.pop().unwrap_or_default();
        (self.reserves, self.wildcards) = (inner.reserves, inner.wildcards);
        self.heap.held.add(&location, ONE);
        Ok(())
    }

    pub(super) fn apply(&mut self, wand: &Expr, vars: &Vars) -> Result {
        let (left, right) = sides(wand)?;
        self.exhale(from_ref(wand), vars, Move::Shape)?;
        let olds = self.olds.clone();
        self.label(LHS, self.heap.clone());
        self.exhale(left, vars, Move::Shape)?;
        self.pass(Act::Give(Move::Shape), right, vars, ONE)?;
        if self.has_inhaled_a_wand {
            self.pass(Act::Trust, right, vars, ONE)?;
        }
        self.olds = olds;
        Ok(())
    }

    /// The fields that the right side has more of than the left.
    pub(super) fn footprint(&self, wand: &Expr, vars: &Vars) -> Result<Mask> {
        let (left, right) = sides(wand)?;
        Ok(self.survey(right, vars)?.minus(&self.survey(left, vars)?))
    }

    pub(super) fn survey(&self, clauses: &[Expr], vars: &Vars) -> Result<Mask> {
        let mut world = self.clone();
        world.label(LHS, self.heap.clone());
        world.pass(Act::Survey, clauses, vars, ONE)
    }

    /// A wand is known by its text, with the value of each operand that does not depend on the state that it is in.
    pub(super) fn locate_wand(&self, wand: &Expr, vars: &Vars) -> Result<Location> {
        let mut text = String::new();
        sides(wand)?;
        self.describe(wand, vars, &mut Vec::new(), &mut text)?;
        Ok(Location { name: text.into(), args: Rc::new([]) })
    }

    fn describe<'e>(&self, expr: &'e Expr, vars: &Vars, bound: &mut Vec<&'e Name>, text: &mut String) -> Result {
        let write =
            |text: &mut String, what: &dyn std::fmt::Debug| write!(text, "({what:?}").map_err(|_| End::Vanishes);
        let (resource, amount) = parts(expr);
        if !self.is_pure(expr) && resource.is_location() {
            self.describe_node(resource, vars, bound, text)?;
            return match amount {
                Some(amount) => self.describe(amount, vars, bound, text),
                None => write(text, &Ok::<_, End>(Value::Number(ONE))),
            };
        }
        if self.is_pure(expr) && self.is_fixed(expr, bound, false) {
            // An operand may be undefined where its guard is false.
            return match self.eval(expr, vars) {
                Err(End::Vanishes) => Err(End::Vanishes),
                value => write(text, &value),
            };
        }
        self.describe_node(expr, vars, bound, text)
    }

    fn describe_node<'e>(&self, expr: &'e Expr, vars: &Vars, bound: &mut Vec<&'e Name>, text: &mut String) -> Result {
        text.push_str(&match &expr.kind {
            ExprKind::Name(it) => format!("[{:?}", bound.iter().position(|name| **name == it.name)),
            ExprKind::Field(it) | ExprKind::Call(it, _) | ExprKind::Old(Some(it)) => format!("[{}", it.name),
            ExprKind::Op(op) => format!("[{op:?}"),
            other => format!("[{:?}", std::mem::discriminant(other)),
        });
        let outer = bound.len();
        bound.extend(expr.bound_names().map(|it| &it.name));
        expr.operands.iter().try_for_each(|it| self.describe(it, vars, bound, text))?;
        bound.truncate(outer);
        text.push(']');
        Ok(())
    }

    fn is_fixed(&self, expr: &Expr, bound: &[&Name], in_old: bool) -> bool {
        let reads = match &expr.kind {
            ExprKind::Name(it) => return !bound.contains(&&it.name),
            ExprKind::Wildcard | ExprKind::Trigger => return false,
            ExprKind::Old(Some(label)) if &*label.name == LHS => return false,
            ExprKind::Old(_) => return self.is_fixed(&expr.operands[0], bound, true),
            ExprKind::Call(callee, _) => self.members.get(&callee.name).is_some_and(|it| match &it.kind {
                MemberKind::Function(function) => !function.contract.pres.iter().all(|pre| self.is_pure(pre)),
                _ => true,
            }),
            ExprKind::Field(_) | ExprKind::ForPerm(_) | ExprKind::Op(Op::Perm | Op::Acc | Op::Wand) => true,
            _ => false,
        };
        (in_old || !reads) && expr.operands.iter().all(|it| self.is_fixed(it, bound, in_old))
    }
}

fn sides(wand: &Expr) -> Result<(&[Expr], &[Expr])> {
    if wand.is(Op::Wand) { Ok(wand.operands.split_at(1)) } else { Err(End::Vanishes) }
}
