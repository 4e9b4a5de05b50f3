//! What expressions are worth in a world.

use std::collections::BTreeSet;
use std::rc::Rc;

use germanium_ir::Quantifier;
use germanium_parser::viper::ast::{Binding, Collection, Expr, ExprKind, MemberKind, Op, TypeKind};

use super::value::{INTEGERS, Location, Mask, Number, ONE, Value, Vars, product, quotient};
use super::world::{Access, World};
use super::{End, Result, assume, require};

impl World {
    pub(crate) fn value(&self, expr: &Expr) -> Result<Value> {
        self.eval(expr, &self.store)
    }

    pub(super) fn truth(&self, expr: &Expr, vars: &Vars) -> Result<bool> {
        self.eval(expr, vars)?.truth()
    }

    pub(super) fn eval_all(&self, exprs: &[Expr], vars: &Vars) -> Result<Vec<Value>> {
        exprs.iter().map(|it| self.eval(it, vars)?.known()).collect()
    }

    pub(super) fn eval(&self, expr: &Expr, vars: &Vars) -> Result<Value> {
        Ok(match (&expr.kind, &expr.operands[..]) {
            (ExprKind::Int(value), _) => Value::int(i16::try_from(value).map_err(|_| End::Vanishes)?),
            (ExprKind::Bool(value), _) => Value::Bool(*value),
            (ExprKind::Null, _) => Value::Ref(0),
            (ExprKind::Write, _) => Value::Number(ONE),
            (ExprKind::None, _) => Value::Number(0),
            (ExprKind::Result, _) => vars.get("result")?,
            (ExprKind::Name(it), _) => vars.get(&it.name)?,
            (ExprKind::Field(_), _) => self.read(&self.locate(expr, vars)?)?,
            (ExprKind::Call(callee, _), args) => self.apply_function(&callee.name, &self.eval_all(args, vars)?)?,
            (ExprKind::Old(label), [operand]) => {
                let heap = self.olds.get(label.as_ref().map_or("", |it| &it.name)).ok_or(End::Fails)?.clone();
                World { heap, remaining: None, ..self.clone() }.eval(operand, vars)?
            }
            (ExprKind::Let(it), [value, body]) => self.eval(body, &vars.with(&it.name, self.eval(value, vars)?))?,
            (ExprKind::Literal(Collection::Set, _), members) => set(self.eval_all(members, vars)?),
            (ExprKind::Quantified(quantifier, bound), [.., body]) => {
                let sought = *quantifier == Quantifier::Exists;
                Value::Bool(self.truths(body, &self.instances(bound, vars)?)?.contains(&sought) == sought)
            }
            (ExprKind::ForPerm(bound), [resource, body]) => {
                let mut held = Vec::new();
                for instance in self.instances(bound, vars)? {
                    held.extend((self.visible().get(&self.locate(resource, &instance)?) > 0).then_some(instance));
                }
                Value::Bool(!self.truths(body, &held)?.contains(&false))
            }
            (ExprKind::Op(op), operands) => self.operate(*op, operands, vars)?,
            _ => return Err(End::Vanishes),
        })
    }

    /// A quantifier's body must be defined for all of its instances.
    fn truths(&self, body: &Expr, instances: &[Vars]) -> Result<Vec<bool>> {
        instances.iter().map(|it| self.truth(body, it)).collect()
    }

    pub(super) fn instances(&self, bound: &[Binding], vars: &Vars) -> Result<Vec<Vars>> {
        bound.iter().try_fold(vec![vars.clone()], |all, Binding { name, ty }| {
            let values: Vec<Value> = match ty.kind {
                TypeKind::Ref => (0..self.objects).map(Value::Ref).collect(),
                TypeKind::Int => INTEGERS.map(Value::int).collect(),
                _ => return Err(End::Vanishes),
            };
            Ok(all.iter().flat_map(|vars| values.iter().map(|it| vars.with(&name.name, it.clone()))).collect())
        })
    }

    fn operate(&self, op: Op, operands: &[Expr], vars: &Vars) -> Result<Value> {
        let truth = |expr| self.truth(expr, vars);
        Ok(match (op, operands) {
            (Op::And, [a, b]) => Value::Bool(truth(a)? && truth(b)?),
            (Op::Or, [a, b]) => Value::Bool(truth(a)? || truth(b)?),
            (Op::Implies, [a, b]) => Value::Bool(!truth(a)? || truth(b)?),
            (Op::Cond, [condition, a, b]) => self.eval(if truth(condition)? { a } else { b }, vars)?,
            (Op::InhaleExhale, [a, b]) => self.eval(if self.inhaling { a } else { b }, vars)?,
            (Op::Perm, [resource]) => Value::Number(self.visible().get(&self.locate(resource, vars)?)),
            (Op::Unfolding | Op::Applying | Op::Asserting, [subject, body]) => {
                // Viper does not say what `perm` sees in a ghost operation that interrupts an exhale.
                assume(*self.visible() == self.heap.held || !operands.iter().any(inspects_permissions))?;
                let mut world = World { remaining: None, ..self.clone() };
                match op {
                    Op::Unfolding => world.unfold(subject, vars)?,
                    Op::Applying => world.apply(subject, vars)?,
                    _ => world.assert(subject, vars)?,
                }
                World { inhaling: self.inhaling, ..world }.eval(body, vars)?
            }
            _ => strict(op, &self.eval_all(operands, vars)?)?,
        })
    }

    pub(super) fn visible(&self) -> &Mask {
        self.remaining.as_ref().unwrap_or(&self.heap.held)
    }

    pub(super) fn locate(&self, resource: &Expr, vars: &Vars) -> Result<Location> {
        match &resource.kind {
            ExprKind::Field(it) | ExprKind::Call(it, _) => {
                Ok(Location { name: it.name.clone(), args: self.eval_all(&resource.operands, vars)?.into() })
            }
            _ => self.locate_wand(resource, vars),
        }
    }

    pub(super) fn read(&self, location: &Location) -> Result<Value> {
        self.need_some(location)?;
        match (self.heap.values.get(location), self.members.get(&location.name).as_ref().map(|it| &it.kind)) {
            (Some(value), _) => Ok(value.clone()),
            (None, Some(MemberKind::Field(ty))) => Ok(World::arbitrary(ty, self.hash(location))),
            _ => Err(End::Vanishes),
        }
    }

    pub(super) fn need_some(&self, location: &Location) -> Result {
        if self.access == Access::Free || self.heap.held.get(location) > 0 {
            return Ok(());
        }
        // Whether a `package` may read what it has not yet taken is left open.
        assume(self.reserves.iter().all(|it| it.get(location) == 0)).and(Err(End::Fails))
    }
}

fn strict(op: Op, operands: &[Value]) -> Result<Value> {
    Ok(match (op, operands) {
        (Op::Not, [a]) => Value::Bool(!a.truth()?),
        (Op::Neg, [a]) => Value::Number(-a.number()?),
        (Op::Size, [a]) => Value::int(a.set()?.len() as Number),
        (Op::Eq | Op::Iff, [a, b]) => Value::Bool(a == b),
        (Op::Ne, [a, b]) => Value::Bool(a != b),
        (Op::In, [a, b]) => Value::Bool(b.set()?.contains(a)),
        (Op::Subset, [a, b]) => Value::Bool(a.set()?.is_subset(b.set()?)),
        (Op::Union, [a, b]) => set(a.set()? | b.set()?),
        (Op::Intersection, [a, b]) => set(a.set()? & b.set()?),
        (Op::SetMinus, [a, b]) => set(a.set()? - b.set()?),
        (_, [a, b]) => arithmetic(op, a.number()?, b.number()?)?,
        _ => return Err(End::Vanishes),
    })
}

fn arithmetic(op: Op, a: Number, b: Number) -> Result<Value> {
    require(b != 0 || !matches!(op, Op::Slash | Op::Div | Op::Mod))?;
    Ok(match op {
        Op::Lt => Value::Bool(a < b),
        Op::Le => Value::Bool(a <= b),
        Op::Gt => Value::Bool(a > b),
        Op::Ge => Value::Bool(a >= b),
        Op::Add => Value::Number(a.checked_add(b).ok_or(End::Vanishes)?),
        Op::Sub => Value::Number(a.checked_sub(b).ok_or(End::Vanishes)?),
        Op::Mul => Value::Number(product(a, b)?),
        Op::Slash => Value::Number(quotient(a, b)?),
        Op::Div => Value::int(a.div_euclid(b)),
        Op::Mod => Value::Number(a.rem_euclid(b)),
        _ => return Err(End::Vanishes),
    })
}

fn set(members: impl IntoIterator<Item = Value>) -> Value {
    Value::Set(Rc::new(BTreeSet::from_iter(members)))
}

fn inspects_permissions(expr: &Expr) -> bool {
    expr.is(Op::Perm) || matches!(expr.kind, ExprKind::ForPerm(_)) || expr.operands.iter().any(inspects_permissions)
}
