//! The terms that the axioms about ADTs are made of. None of them has a position.

use germanium_ir::{Axiom, BinOp, Domain, Expr, ExprKind, Local, Name, Quantified, Quantifier, Span, Type};
use germanium_parser::viper::ast::{Binding, Constructor};

use super::Adt;
use crate::viper::ty::Ty;

impl Adt<'_> {
    pub(super) fn type_params(&self) -> Vec<Name> {
        self.owner.type_params.iter().map(|param| param.name.clone()).collect()
    }

    /// Its own parameters as type arguments.
    pub(super) fn type_vars(&self) -> Vec<Type> {
        self.type_params().into_iter().map(Type::Var).collect()
    }

    pub(super) fn ty(&self, type_args: &[Type]) -> Type {
        Type::Domain(self.owner.name.clone(), type_args.into())
    }

    pub(super) fn field_ty(&self, field: &Binding, type_args: &[Type]) -> Type {
        let params = self.owner.type_params;
        Ty::of(&field.ty, params, &Ty::params(params)).lower().instantiate(&self.type_params(), type_args)
    }

    /// A variable for each field; `level` tells them from those of other constructors in the same axiom.
    pub(super) fn field_vars(&self, constructor: &Constructor, type_args: &[Type], level: usize) -> Vec<Local> {
        let var = |field: &Binding| local(&format!("{}${level}", field.name.name), self.field_ty(field, type_args));
        constructor.fields.iter().map(var).collect()
    }

    pub(super) fn construct(&self, constructor: &Constructor, type_args: &[Type], args: Vec<Expr>) -> Expr {
        apply(&constructor.name.name, type_args, args, self.ty(type_args))
    }

    pub(super) fn destruct(&self, field: &Binding, value: &Expr) -> Expr {
        let (function, type_args) = (&self.destructors[&*field.name.name].0, self.type_vars());
        apply(function, &type_args, vec![value.clone()], self.field_ty(field, &type_args))
    }

    pub(super) fn tag_of(&self, value: &Expr) -> Expr {
        apply(&self.tag, &self.type_vars(), vec![value.clone()], Type::Int)
    }
}

/// A bound variable, named so that no global is likely to clash with it when the program is printed.
pub(super) fn local(name: &str, ty: Type) -> Local {
    Local::new(format!("${name}"), ty, Span::NONE)
}

pub(super) fn var(local: &Local) -> Expr {
    Expr::var(local, Span::NONE)
}

pub(super) fn apply(function: &str, type_args: &[Type], args: Vec<Expr>, ty: Type) -> Expr {
    Expr::new(ExprKind::DomainApp { function: function.into(), type_args: type_args.to_vec(), args }, ty, Span::NONE)
}

pub(super) fn equal(left: Expr, right: Expr) -> Expr {
    Expr::boolean(BinOp::Eq, left, right, Span::NONE)
}

/// `forall vars :: triggers body`, or just the body if there are no variables.
pub(super) fn axiom(vars: Vec<Local>, triggers: Vec<Vec<Expr>>, mut body: Expr) -> Axiom {
    if !vars.is_empty() {
        let quantified = Quantified { quantifier: Quantifier::Forall, vars, triggers, body, weight: None };
        body = Expr::new(ExprKind::Quantified(quantified), Type::Bool, Span::NONE);
    }
    Axiom { name: None, body, span: Span::NONE }
}

/// `forall a, b, c :: {r(a, b), r(b, c)} r(a, b) && r(b, c) ==> r(a, c)`
pub(super) fn transitive([a, b, c]: [&Type; 3], relation: fn(Expr, Expr) -> Expr) -> Axiom {
    let vars = vec![local("a", a.clone()), local("b", b.clone()), local("c", c.clone())];
    let related = |from: usize, to: usize| relation(var(&vars[from]), var(&vars[to]));
    let steps = vec![related(0, 1), related(1, 2)];
    let body = Expr::boolean(BinOp::Implies, Expr::all(steps.clone(), Span::NONE), related(0, 2), Span::NONE);
    axiom(vars, vec![steps], body)
}

/// A domain of axioms alone.
pub(super) fn theory(name: Name, type_params: Vec<Name>, axioms: Vec<Axiom>) -> Domain {
    Domain { name, type_params, functions: Vec::new(), axioms, interpretation: None, span: Span::NONE }
}
