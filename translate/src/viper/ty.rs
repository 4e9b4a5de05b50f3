//! Types during inference, and their unification.

use std::fmt;
use std::rc::Rc;

use germanium_ir::{Name, Type};
use germanium_parser::viper::ast::{self, Collection, Ident, TypeKind};
use rustc_hash::FxHashMap;

/// The most nodes that a type may have. Each generic application can double a type.
pub(super) const MAX_TYPE_SIZE: usize = 1000;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Ty {
    Int,
    Bool,
    Perm,
    Ref,
    /// Any assertion: the type above `Bool`, `Predicate` and `Wand`.
    Impure,
    Predicate,
    Wand,
    /// Of something that has been reported.
    Error,
    /// A type parameter of the enclosing domain.
    Param(Name),
    Var(Var),
    Generic(Head, Rc<[Ty]>),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Head {
    Collection(Collection),
    Domain(Name),
}

/// A type that is still to be found.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Var {
    pub(super) id: u32,
    /// The index of the enclosing domain's parameter that this stays if nothing constrains it.
    pub(super) own: Option<u32>,
}

impl Ty {
    /// The written type, with `args` for `params`. Names are not looked up.
    pub(super) fn of(ty: &ast::Type, params: &[Ident], args: &[Ty]) -> Ty {
        let generic = |head| Ty::Generic(head, ty.args.iter().map(|arg| Ty::of(arg, params, args)).collect());
        match &ty.kind {
            TypeKind::Int => Ty::Int,
            TypeKind::Bool => Ty::Bool,
            TypeKind::Perm => Ty::Perm,
            TypeKind::Ref => Ty::Ref,
            TypeKind::Collection(collection) => generic(Head::Collection(*collection)),
            TypeKind::Named(ident) => match params.iter().zip(args).find(|(param, _)| param.name == ident.name) {
                Some((_, arg)) => arg.clone(),
                None => generic(Head::Domain(ident.name.clone())),
            },
        }
    }

    /// The type parameters as types.
    pub(super) fn params(params: &[Ident]) -> Vec<Ty> {
        params.iter().map(|param| Ty::Param(param.name.clone())).collect()
    }

    pub(super) fn collection(collection: Collection, args: &[Ty]) -> Ty {
        Ty::Generic(Head::Collection(collection), args.into())
    }

    pub(super) fn domain(name: &Name, args: &[Ty]) -> Ty {
        Ty::Generic(Head::Domain(name.clone()), args.into())
    }

    pub(super) fn is_impure(&self) -> bool {
        matches!(self, Ty::Impure | Ty::Predicate | Ty::Wand)
    }

    /// Whether there is no variable in it.
    pub(super) fn is_known(&self) -> bool {
        match self {
            Ty::Var(_) => false,
            Ty::Generic(_, args) => args.iter().all(Ty::is_known),
            _ => true,
        }
    }

    /// Replaces each variable by the result of `f`.
    pub(super) fn map_vars(&self, f: &mut impl FnMut(Var) -> Ty) -> Ty {
        match self {
            Ty::Var(var) => f(*var),
            Ty::Generic(head, args) if !self.is_known() => {
                Ty::Generic(head.clone(), args.iter().map(|arg| arg.map_vars(f)).collect())
            }
            _ => self.clone(),
        }
    }

    /// The IR's type. A variable that is left is `Int`.
    pub(super) fn lower(&self) -> Type {
        match self {
            Ty::Int | Ty::Var(_) | Ty::Error => Type::Int,
            Ty::Bool | Ty::Impure | Ty::Predicate | Ty::Wand => Type::Bool,
            Ty::Perm => Type::Perm,
            Ty::Ref => Type::Ref,
            Ty::Param(name) => Type::Var(name.clone()),
            Ty::Generic(Head::Domain(name), args) => Type::Domain(name.clone(), args.iter().map(Ty::lower).collect()),
            Ty::Generic(Head::Collection(collection), args) => match collection {
                Collection::Seq => Type::Seq(args[0].lower().into()),
                Collection::Set => Type::Set(args[0].lower().into()),
                Collection::Multiset => Type::Multiset(args[0].lower().into()),
                Collection::Map => Type::Map(args[0].lower().into(), args[1].lower().into()),
            },
        }
    }
}

impl fmt::Display for Ty {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Ty::Int | Ty::Bool | Ty::Perm | Ty::Ref | Ty::Param(_) => self.lower().fmt(f),
            Ty::Impure => f.write_str("<impure>"),
            Ty::Predicate => f.write_str("<predicate>"),
            Ty::Wand => f.write_str("<wand>"),
            Ty::Error => f.write_str("<error>"),
            Ty::Var(_) => f.write_str("_"),
            Ty::Generic(head, args) => {
                match head {
                    Head::Collection(collection) => write!(f, "{collection:?}")?,
                    Head::Domain(name) => f.write_str(name)?,
                }
                let args: Vec<String> = args.iter().map(Ty::to_string).collect();
                if args.is_empty() { Ok(()) } else { write!(f, "[{}]", args.join(", ")) }
            }
        }
    }
}

/// What has been found out about variables.
#[derive(Clone, Debug, Default)]
pub(super) struct Bindings(FxHashMap<Var, Ty>);

impl Bindings {
    /// Makes `actual` acceptable where `formal` is expected. After a failure the bindings are of no use.
    pub(super) fn accept(&mut self, formal: &Ty, actual: &Ty) -> bool {
        match formal {
            Ty::Impure => self.follow(actual).is_impure() || self.unify(&Ty::Bool, actual),
            _ => self.unify(formal, actual),
        }
    }

    pub(super) fn unify(&mut self, left: &Ty, right: &Ty) -> bool {
        match (self.follow(left).clone(), self.follow(right).clone()) {
            (Ty::Var(a), Ty::Var(b)) => {
                // Keep a variable that has a default of its own; otherwise the left one, so that chains stay short.
                let (kept, bound) = if a.own.is_none() && b.own.is_some() { (b, a) } else { (a, b) };
                kept == bound || self.bind(bound, Ty::Var(kept))
            }
            (Ty::Var(var), ty) | (ty, Ty::Var(var)) => self.bind(var, ty),
            (Ty::Generic(a, these), Ty::Generic(b, those)) => {
                a == b && these.len() == those.len() && these.iter().zip(&*those).all(|(a, b)| self.unify(a, b))
            }
            (a, b) => a == b,
        }
    }

    fn bind(&mut self, var: Var, ty: Ty) -> bool {
        !self.any(&ty, &mut |part| *part == Ty::Var(var)) && self.0.insert(var, ty).is_none()
    }

    /// Adds bindings that are known to agree with these.
    pub(super) fn absorb(&mut self, other: &Bindings) {
        other.0.iter().for_each(|(var, ty)| _ = self.unify(&Ty::Var(*var), ty));
    }

    /// The type of `var`, if it is bound.
    pub(super) fn get(&self, var: Var) -> Option<Ty> {
        self.0.get(&var).map(|ty| self.resolve(ty))
    }

    pub(super) fn resolve(&self, ty: &Ty) -> Ty {
        ty.map_vars(&mut |var| self.get(var).unwrap_or(Ty::Var(var)))
    }

    pub(super) fn is_too_large(&self, ty: &Ty) -> bool {
        let mut size = 0;
        self.any(ty, &mut |_| {
            size += 1;
            size > MAX_TYPE_SIZE
        })
    }

    /// Whether `test` holds for the resolved type or a part of it.
    fn any(&self, ty: &Ty, test: &mut impl FnMut(&Ty) -> bool) -> bool {
        let ty = self.follow(ty);
        test(ty) || matches!(ty, Ty::Generic(_, args) if args.iter().any(|arg| self.any(arg, test)))
    }

    fn follow<'t>(&'t self, mut ty: &'t Ty) -> &'t Ty {
        while let Ty::Var(var) = ty
            && let Some(bound) = self.0.get(var)
        {
            ty = bound;
        }
        ty
    }
}
