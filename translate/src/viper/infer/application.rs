//! The forms whose signature comes from a declaration: `f(args)`, `#P(args)` and `receiver.name`.

use germanium_parser::viper::ast::{self, Binding, Expr, Ident};

use super::readings::Failure;
use super::signatures::Signature;
use super::{Meaning, Typed};
use crate::viper::check::Checker;
use crate::viper::globals::{Global, Owner, Unresolved};
use crate::viper::instances;
use crate::viper::ty::{Head, Ty};

impl<'p> Checker<'p> {
    pub(super) fn application<'e>(
        &mut self,
        expr: &'e Expr,
        callee: &Ident,
        ascription: Option<&ast::Type>,
    ) -> Option<Typed<'e>> {
        let operands = self.operands(expr);
        let global = self.applicable(callee)?;
        let operands = operands?;
        let (meaning, signature) = self.signature_of(global, callee)?;
        if signature.params.len() != operands.len() {
            return self.fail(expr.span, "wrong number of arguments");
        }
        let mut typed = match global {
            Global::Predicate(_) if ascription.is_some() => {
                return self.fail(expr.span, "predicate call cannot have an explicit type");
            }
            Global::Constructor(..) => self.apply_adt(expr, meaning, operands, signature)?,
            _ => self.apply(expr, meaning, operands, &[signature])?,
        };
        if let Some(written) = ascription {
            let (ascribed, inferred) = (self.ty(written), typed.ty().clone());
            typed.readings.retain_mut(|reading| reading.ascribe(&ascribed, &self.open_lets));
            if typed.readings.is_empty() {
                self.incompatible(expr.span, &ascribed, &inferred);
                return None;
            }
        }
        Some(typed)
    }

    fn applicable(&mut self, callee: &Ident) -> Option<Global<'p>> {
        let why = match self.globals.applicable(&callee.name) {
            Ok(global) => return Some(global),
            Err(why) => why,
        };
        if why == Unresolved::Undeclared && self.globals.method(&callee.name).is_ok() {
            self.error(callee.span, "expected function or predicate");
        }
        self.fail(callee.span, why.message("call", callee) + ", expected function or predicate")
    }

    fn signature_of(&mut self, global: Global, callee: &Ident) -> Option<(Meaning, Signature)> {
        Some(match global {
            Global::Predicate(it) => (Meaning::Predicate, monomorphic(&it.params, Ty::Predicate)),
            Global::Function(it) if self.place.owner.is_some() && !it.contract.pres.is_empty() => {
                let message = format!("Cannot use function {}, which has preconditions, inside axiom", callee.name);
                return self.fail(callee.span, message);
            }
            Global::Function(it) => (Meaning::Plain, monomorphic(&it.params, Ty::of(&it.ty, &[], &[]))),
            Global::DomainFunction(owner, it) => {
                let args = self.type_args(owner);
                let params = it.params.iter().map(|(_, ty)| Ty::of(ty, owner.type_params, &args)).collect();
                let result = Ty::of(&it.ty, owner.type_params, &args);
                (Meaning::DomainFunction(callee.name.clone(), args), Signature { params, result })
            }
            Global::Constructor(owner, it) => {
                let args = self.type_args(owner);
                let params = it.fields.iter().map(|field| Ty::of(&field.ty, owner.type_params, &args)).collect();
                let result = Ty::domain(owner.name, &args);
                (Meaning::DomainFunction(callee.name.clone(), args), Signature { params, result })
            }
            Global::Field(_) | Global::Method(_) | Global::Type(_) => return None,
        })
    }

    /// Fresh variables for the type parameters of `owner`.
    fn type_args(&mut self, owner: Owner) -> Vec<Ty> {
        let is_inside = self.place.owner.is_some_and(|enclosing| enclosing.name == owner.name);
        (0..).zip(owner.type_params).map(|(index, _)| Ty::Var(self.fresh_var(is_inside.then_some(index)))).collect()
    }

    /// `#P(args)`
    pub(super) fn instance<'e>(&mut self, expr: &'e Expr, name: &Ident) -> Option<Typed<'e>> {
        let operands = self.operands(expr);
        let predicate = match self.globals.predicate(&name.name) {
            Ok(predicate) => predicate,
            Err(why) => return self.fail(name.span, why.message("predicate", name)),
        };
        if predicate.params.len() != expr.operands.len() {
            return self.fail(expr.span, "wrong number of arguments");
        }
        let signature = monomorphic(&predicate.params, Ty::domain(&instances::DOMAIN.into(), &[]));
        self.apply(expr, Meaning::Plain, operands?, &[signature])
    }

    /// `receiver.name`. The name alone decides whether it is a destructor, a discriminator or a field.
    pub(super) fn selection<'e>(&mut self, expr: &'e Expr, name: &Ident) -> Option<Typed<'e>> {
        let (operands, adts) = (self.operands(expr), &self.globals.adts);
        if adts.has_destructor(&name.name) {
            return self.destructor(expr, name, operands);
        }
        let operands = operands?;
        if let Some((adt, tag)) = adts.discriminator(&name.name) {
            let args = self.type_args(adt.owner);
            let signature = Signature { params: vec![Ty::domain(adt.owner.name, &args)], result: Ty::Bool };
            return self.apply_adt(expr, Meaning::Discriminator(adt.tag.clone(), args, tag), operands, signature);
        }
        let result = match self.globals.field(&name.name) {
            Ok(ty) => Ty::of(ty, &[], &[]),
            Err(why) => return self.fail(name.span, why.message("field", name)),
        };
        self.apply(expr, Meaning::Plain, operands, &[Signature { params: vec![Ty::Ref], result }])
    }

    fn destructor<'e>(&mut self, expr: &'e Expr, name: &Ident, operands: Option<Vec<Typed<'e>>>) -> Option<Typed<'e>> {
        let field = &name.name;
        let receiver = operands.as_ref().map_or(&Ty::Error, |operands| operands[0].ty());
        let adt = if let Ty::Generic(Head::Domain(adt), _) = receiver { self.globals.adts.named(adt) } else { None };
        let Some(adt) = adt else {
            let message = format!(
                "found incompatible receiver type `{receiver}` when destructing adt field `{field}`, expected an adt"
            );
            return self.fail(expr.span, message);
        };
        let Some((function, ty)) = adt.destructors.get(&**field) else {
            let message = format!("undefined adt field `{field}` when destructing, in adt `{}`", adt.owner.name);
            return self.fail(expr.span, message);
        };
        let args = self.type_args(adt.owner);
        let result = Ty::of(ty, adt.owner.type_params, &args);
        let signature = Signature { params: vec![Ty::domain(adt.owner.name, &args)], result };
        self.apply_adt(expr, Meaning::DomainFunction(function.clone(), args), operands?, signature)
    }

    /// Silver places a mismatch under an ADT's operation at the whole operation.
    fn apply_adt<'e>(
        &mut self,
        expr: &'e Expr,
        meaning: Meaning,
        operands: Vec<Typed<'e>>,
        signature: Signature,
    ) -> Option<Typed<'e>> {
        match self.readings(expr, &operands, &[signature]) {
            Ok(readings) => Some(Typed { expr, meaning, operands, readings }),
            Err(Failure::Mismatch(_)) => self.fail(expr.span, "type error"),
            Err(Failure::Reported) => None,
        }
    }
}

fn monomorphic(params: &[Binding], result: Ty) -> Signature {
    Signature { params: params.iter().map(|param| Ty::of(&param.ty, &[], &[])).collect(), result }
}
