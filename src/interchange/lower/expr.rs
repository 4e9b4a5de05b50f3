use germanium_ir::{BinOp, Expr, ExprKind, Quantified, Quantifier, Type, UnOp};

use super::{Lowered, Lowering};
use crate::interchange::tree::{self, Constant};

/// Reading a number takes time quadratic in its length.
const MAX_DIGITS: usize = 100_000;

type Typed = (ExprKind, Type);

impl<'t> Lowering<'t, '_> {
    pub(super) fn exprs(&mut self, all: &'t [tree::Expr]) -> Lowered<Vec<Expr>> {
        self.each(all, Self::expr)
    }

    pub(super) fn optional(&mut self, expr: &'t Option<tree::Expr>) -> Lowered<Option<Expr>> {
        expr.as_ref().map(|it| self.expr(it)).transpose()
    }

    pub(super) fn expr(&mut self, expr: &'t tree::Expr) -> Lowered<Expr> {
        self.node(&expr.at, |this| this.typed(&expr.kind).map(|(kind, ty)| Expr::new(kind, ty, this.span)))
    }

    fn typed(&mut self, kind: &'t tree::ExprKind) -> Lowered<Typed> {
        use tree::ExprKind as E;
        Ok(match kind {
            E::Int(value) => (ExprKind::Int((*value).into()), Type::Int),
            E::BigInt(digits) => (self.integer(digits)?, Type::Int),
            E::Bool(value) => (ExprKind::Bool(*value), Type::Bool),
            E::Constant(constant) => self.constant(constant),
            E::Var(name) => {
                let ty = self.variables.get(name.as_str()).and_then(|types| types.last());
                (ExprKind::Var(name.as_str().into()), known(ty))
            }
            E::Unary(op, operand) => unary(op.lower(), self.expr(operand)?),
            E::Binary(op, left, right) => binary(op.lower(), self.expr(left)?, self.expr(right)?),
            E::Conditional(condition, then, otherwise) => {
                let (condition, then) = (self.expr(condition)?, self.expr(then)?);
                like(self.expr(otherwise)?, |otherwise| ExprKind::Cond(condition, then, otherwise))
            }
            E::Field(receiver, field) => {
                (ExprKind::Field(self.expr(receiver)?, field.as_str().into()), known(self.fields.get(field.as_str())))
            }
            E::Predicate(name, all) => (ExprKind::Predicate(name.as_str().into(), self.exprs(all)?), Type::Bool),
            E::Acc(location, amount) => (ExprKind::Acc(self.expr(location)?, self.expr(amount)?), Type::Bool),
            E::Wand(left, right) => (ExprKind::Wand(self.expr(left)?, self.expr(right)?), Type::Bool),
            E::Perm(resource) => (ExprKind::CurrentPerm(self.expr(resource)?), Type::Perm),
            E::Forperm { variables, resource, body } => self.bind(variables, |this, vars| {
                Ok((ExprKind::ForPerm { vars, resource: this.expr(resource)?, body: this.expr(body)? }, Type::Bool))
            })?,
            E::Old(body) => like(self.expr(body)?, |body| ExprKind::Old(None, body)),
            E::OldAt(label, body) => like(self.expr(body)?, |body| ExprKind::Old(Some(label.as_str().into()), body)),
            E::Apply { function, arguments, type_arguments, reveal } => {
                self.application(function, arguments, type_arguments, *reveal)?
            }
            E::Unfolding(acc, body) => self.wrapped(ExprKind::Unfolding, acc, body)?,
            E::Applying(wand, body) => self.wrapped(ExprKind::Applying, wand, body)?,
            E::Asserting(assertion, body) => self.wrapped(ExprKind::Asserting, assertion, body)?,
            E::InhaleExhale(inhaled, exhaled) => self.wrapped(ExprKind::InhaleExhale, inhaled, exhaled)?,
            E::Let(var, value, body) => {
                let value = self.expr(value)?;
                self.bind(std::slice::from_ref(var), |this, mut vars| {
                    Ok(like(this.expr(body)?, |body| ExprKind::Let { var: vars.remove(0), value, body }))
                })?
            }
            E::Forall(it) => self.quantified(Quantifier::Forall, it)?,
            E::Exists(it) => self.quantified(Quantifier::Exists, it)?,
            E::Seq(ty, all) => (ExprKind::Collection(self.exprs(all)?), Type::Seq(self.ty(ty)?.into())),
            E::Set(ty, all) => (ExprKind::Collection(self.exprs(all)?), Type::Set(self.ty(ty)?.into())),
            E::Multiset(ty, all) => (ExprKind::Collection(self.exprs(all)?), Type::Multiset(self.ty(ty)?.into())),
            E::Map(key, value, entries) => {
                let entries = self.each(entries, |this, (key, value)| Ok((this.expr(key)?, this.expr(value)?)))?;
                (ExprKind::Map(entries), Type::Map(self.ty(key)?.into(), self.ty(value)?.into()))
            }
            E::Update(collection, key, value) => {
                let (collection, key, value) = (self.expr(collection)?, self.expr(key)?, self.expr(value)?);
                like(collection, |collection| ExprKind::Update(collection, key, value))
            }
        })
    }

    fn integer(&self, text: &str) -> Lowered<ExprKind> {
        let value = Some(text).filter(|text| text.len() <= MAX_DIGITS).and_then(|text| text.parse().ok());
        value
            .map(ExprKind::Int)
            .ok_or_else(|| self.error(&format!("Expected an integer of up to {MAX_DIGITS} digits.")))
    }

    fn constant(&self, constant: &Constant) -> Typed {
        match constant {
            Constant::Null => (ExprKind::Null, Type::Ref),
            Constant::Write => (ExprKind::FullPerm, Type::Perm),
            Constant::None => (ExprKind::NoPerm, Type::Perm),
            Constant::Wildcard => (ExprKind::Wildcard, Type::Perm),
            Constant::Epsilon => (ExprKind::Epsilon, Type::Perm),
            Constant::Result => (ExprKind::Result, self.result.clone()),
            Constant::Imprecise => (ExprKind::Imprecise, Type::Bool),
        }
    }

    fn application(
        &mut self,
        name: &str,
        all: &'t [tree::Expr],
        types: &'t [tree::Type],
        reveal: bool,
    ) -> Lowered<Typed> {
        let (function, args, type_args) = (name.into(), self.exprs(all)?, self.each(types, Self::ty)?);
        let signature = self.functions.get(name);
        let ty = known(signature.map(|it| &it.ty));
        match signature.and_then(|it| it.domain.as_ref()) {
            Some(parameters) => {
                let ty = ty.instantiate(parameters, &type_args);
                Ok((ExprKind::DomainApp { function, type_args, args }, ty))
            }
            None if type_args.is_empty() => Ok((ExprKind::App { function, args, reveal }, ty)),
            None => Err(self.error(&format!("{name} is no domain function, so it takes no type arguments."))),
        }
    }

    fn wrapped(
        &mut self,
        kind: fn(Expr, Expr) -> ExprKind,
        first: &'t tree::Expr,
        body: &'t tree::Expr,
    ) -> Lowered<Typed> {
        let first = self.expr(first)?;
        Ok(like(self.expr(body)?, |body| kind(first, body)))
    }

    fn quantified(&mut self, quantifier: Quantifier, it: &'t tree::Quantified) -> Lowered<Typed> {
        self.bind(&it.variables, |this, vars| {
            let (triggers, body) = (this.each(&it.triggers, |this, set| this.exprs(set))?, this.expr(&it.body)?);
            Ok((ExprKind::Quantified(Quantified { quantifier, vars, triggers, body, weight: it.weight }), Type::Bool))
        })
    }
}

fn known(ty: Option<&Type>) -> Type {
    ty.cloned().unwrap_or(Type::Int)
}

/// A node of the same type as its `part`.
fn like(part: Expr, kind: impl FnOnce(Expr) -> ExprKind) -> Typed {
    let ty = part.ty().clone();
    (kind(part), ty)
}

fn unary(op: UnOp, operand: Expr) -> Typed {
    let ty = match (op, operand.ty()) {
        (UnOp::Not, _) => Type::Bool,
        (UnOp::Size | UnOp::Checked32 | UnOp::Wrap32, _) => Type::Int,
        (UnOp::MapDomain, Type::Map(element, _)) | (UnOp::MapRange, Type::Map(_, element)) => {
            Type::Set(element.clone())
        }
        (UnOp::Neg | UnOp::MapDomain | UnOp::MapRange, ty) => ty.clone(),
    };
    (ExprKind::Unary(op, operand), ty)
}

fn binary(op: BinOp, left: Expr, right: Expr) -> Typed {
    use BinOp::*;
    let ty = match (op, left.ty(), right.ty()) {
        (In, _, Type::Multiset(_)) | (Div | Mod | Quot | Rem | BitAnd | BitOr | BitXor | Shl | Shr, ..) => Type::Int,
        (And | Or | Implies | Eq | Ne | Lt | Le | Gt | Ge | In | Subset, ..) => Type::Bool,
        (Fraction, ..) => Type::Perm,
        (Range, ..) => Type::Seq(Type::Int.into()),
        (Index, Type::Seq(element) | Type::Map(_, element), _) => Type::clone(element),
        (Mul, _, ty) | (Add | Sub | Index | Append | Take | Drop | Union | Intersection | SetMinus, ty, _) => {
            ty.clone()
        }
    };
    (ExprKind::Binary(op, left, right), ty)
}
