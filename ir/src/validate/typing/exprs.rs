//! Expressions and assertions. Each node's type is worked out from its operands and compared with the one it claims.

use super::names::constants;
use super::{Checker, Meaning, operators};
use crate::print::{Notation, Viper};
use crate::{Expr, ExprKind, Local, Name, Quantified, Span, Type};

/// What an expression may mention because of where it stands.
#[derive(Clone, Copy, Default)]
pub(super) struct Place<'p> {
    /// The type of `result`, where there is one.
    pub(super) result: Option<&'p Type>,
    pub(super) perm: Introspection,
    pub(super) bans_wands: bool,
    pub(super) in_axiom: bool,
}

/// Where `perm` and `forperm` may stand.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Introspection {
    #[default]
    Anywhere,
    InInhaleExhale,
    Nowhere,
}

impl Place<'_> {
    pub(super) fn contract() -> Self {
        Place { perm: Introspection::InInhaleExhale, ..Place::default() }
    }

    pub(super) fn without_perm() -> Self {
        Place { perm: Introspection::Nowhere, ..Place::default() }
    }
}

impl<'p> Checker<'p> {
    pub(super) fn assertion(&mut self, expr: &'p Expr, place: Place<'p>) {
        self.expr(expr, place);
        self.same_type(expr.ty(), &Type::Bool, expr.span());
    }

    pub(super) fn value(&mut self, expr: &'p Expr, expected: &Type, place: Place<'p>) {
        self.expr(expr, place);
        self.same_type(expr.ty(), expected, expr.span());
        self.pure(expr);
    }

    pub(super) fn expr(&mut self, expr: &'p Expr, place: Place<'p>) {
        // In an `assume` the body of an `unfolding` may be impure, so that is left to the consistency checks.
        if !matches!(expr.kind(), ExprKind::Unfolding(..)) {
            expr.for_each_value_operand(|it| self.pure(it));
        }
        self.ty(expr.ty(), expr.span());
        if let Some(ty) = self.infer(expr, place) {
            self.same_type(expr.ty(), &ty, expr.span());
        }
    }

    pub(super) fn resource(&mut self, expr: &'p Expr, place: Place<'p>) {
        match expr.kind() {
            ExprKind::Predicate(name, args) => {
                self.usable(name, expr.span());
                self.same_type(expr.ty(), &Type::Bool, expr.span());
                match self.members.predicates.get(&**name) {
                    Some(&it) => self.arguments(args, it.params.iter().map(|it| it.ty.clone()), expr.span(), place),
                    None => self.error(expr.span(), format!("undeclared predicate `{name}`")),
                }
            }
            ExprKind::Field(..) | ExprKind::Wand(..) => self.expr(expr, place),
            _ => self.error(expr.span(), "expected a field, a predicate instance or a magic wand"),
        }
    }

    pub(super) fn wand(&mut self, expr: &'p Expr, place: Place<'p>) {
        if !matches!(expr.kind(), ExprKind::Wand(..)) {
            self.error(expr.span(), "expected magic wand");
        }
        self.expr(expr, place);
    }

    /// An `Acc` of a predicate that has a body.
    pub(super) fn unfoldable(&mut self, acc: &'p Expr, verb: &str, place: Place<'p>) {
        self.expr(acc, place);
        let location = if let ExprKind::Acc(location, _) = acc.kind() { Some(location.kind()) } else { None };
        let Some(ExprKind::Predicate(name, _)) = location else {
            return self.error(acc.span(), "expected permission to a predicate instance");
        };
        if self.members.predicates.get(&**name).is_some_and(|it| it.body.is_none()) {
            self.error(acc.span(), format!("abstract predicates cannot be {verb}"));
        }
    }

    pub(super) fn arguments(
        &mut self,
        args: &'p [Expr],
        params: impl ExactSizeIterator<Item = Type>,
        span: Span,
        place: Place<'p>,
    ) {
        if args.len() != params.len() {
            self.error(span, "wrong number of arguments");
        }
        args.iter().zip(params).for_each(|(arg, ty)| self.value(arg, &ty, place));
    }

    fn pure(&mut self, expr: &Expr) {
        if !expr.is_pure() {
            self.error(expr.span(), format!("found incompatible type `<impure>`, expected `{}`", expr.ty()));
        }
    }

    /// Checks the operands. `None` follows an error.
    fn infer(&mut self, expr: &'p Expr, place: Place<'p>) -> Option<Type> {
        use ExprKind::*;
        let span = expr.span();
        match expr.kind() {
            Int(_) => Some(Type::Int),
            Bool(_) | Imprecise => Some(Type::Bool),
            Null => Some(Type::Ref),
            FullPerm | NoPerm | Wildcard | Epsilon => Some(Type::Perm),
            Var(name) => self.variable(name, span),
            Result => place
                .result
                .cloned()
                .or_else(|| self.refuse(span, "`result` can only be used in function postconditions")),
            Unary(..) | Binary(..) | Cond(..) | Old(..) | Collection(_) | Map(_) | Update(..) => {
                expr.for_each_child(|it| self.expr(it, place));
                operators::result_type(expr).or_else(|| self.refuse(span, operators::mismatch(expr)))
            }
            Field(receiver, name) => {
                self.value(receiver, &Type::Ref, place);
                let field = self.members.fields.get(&**name).map(|it| it.ty.clone());
                field.or_else(|| self.refuse(span, format!("undeclared field `{name}`")))
            }
            Predicate(name, _) => {
                self.refuse(span, format!("an instance of `{name}` is an assertion only inside `acc`"))
            }
            Acc(location, amount) => self.acc(location, amount, place),
            Wand(..) if place.bans_wands => {
                self.refuse(span, "magic wands are not supported in function preconditions or predicates")
            }
            Wand(left, right) => self.assertions([left, right], place),
            InhaleExhale(inhaled, exhaled) => {
                let perm = if place.perm == Introspection::Nowhere { place.perm } else { Introspection::Anywhere };
                self.assertions([inhaled, exhaled], Place { perm, ..place })
            }
            CurrentPerm(_) | ForPerm { .. } if place.perm != Introspection::Anywhere => {
                self.refuse(span, "`perm` and `forperm` are not allowed here")
            }
            CurrentPerm(resource) => {
                self.resource(resource, place);
                Some(Type::Perm)
            }
            ForPerm { vars, resource, body } => self.forperm(vars, resource, body, place),
            App { function, args, .. } => self.application(function, args, span, place),
            DomainApp { function, type_args, args } => self.domain_application(function, type_args, args, span, place),
            Unfolding(operand, body) | Applying(operand, body) | Asserting(operand, body) => {
                match expr.kind() {
                    Unfolding(..) => self.unfoldable(operand, "unfolded", place),
                    Applying(..) => self.wand(operand, place),
                    _ => self.assertion(operand, place),
                }
                self.expr(body, place);
                Some(body.ty().clone())
            }
            Let { var, value, body } => {
                self.value(value, &var.ty, place);
                self.scoped(constants(std::slice::from_ref(var)), |this| this.expr(body, place));
                Some(body.ty().clone())
            }
            Quantified(it) => self.quantified(it, span, place),
        }
    }

    fn refuse(&mut self, span: Span, message: impl Into<String>) -> Option<Type> {
        self.error(span, message);
        None
    }

    fn variable(&mut self, name: &Name, span: Span) -> Option<Type> {
        self.usable(name, span);
        match self.scope.get(name) {
            Some(&(Meaning::Constant(ty) | Meaning::Assignable(ty))) => Some(ty.clone()),
            Some(_) => self.refuse(span, format!("`{name}` is not a variable")),
            None => self.refuse(span, format!("undeclared identifier `{name}`")),
        }
    }

    fn assertions(&mut self, both: [&'p Expr; 2], place: Place<'p>) -> Option<Type> {
        both.into_iter().for_each(|it| self.assertion(it, place));
        Some(Type::Bool)
    }

    fn acc(&mut self, location: &'p Expr, amount: &'p Expr, place: Place<'p>) -> Option<Type> {
        match location.kind() {
            ExprKind::Field(..) | ExprKind::Predicate(..) => self.resource(location, place),
            _ => self.error(location.span(), "specified location is not a field nor a predicate"),
        }
        self.value(amount, &Type::Perm, place);
        Some(Type::Bool)
    }

    fn application(&mut self, name: &Name, args: &'p [Expr], span: Span, place: Place<'p>) -> Option<Type> {
        self.usable(name, span);
        let Some(&function) = self.members.functions.get(&**name) else {
            return self.refuse(span, format!("undeclared function `{name}`"));
        };
        if place.in_axiom && !function.pres.is_empty() {
            self.error(span, format!("Cannot use function {name}, which has preconditions, inside axiom"));
        }
        self.arguments(args, function.params.iter().map(|it| it.ty.clone()), span, place);
        Some(function.ty.clone())
    }

    fn domain_application(
        &mut self,
        name: &Name,
        type_args: &[Type],
        args: &'p [Expr],
        span: Span,
        place: Place<'p>,
    ) -> Option<Type> {
        self.usable(name, span);
        let Some(&(domain, function)) = self.members.domain_functions.get(&**name) else {
            return self.refuse(span, format!("undeclared domain function `{name}`"));
        };
        if type_args.len() != domain.type_params.len() {
            return self.refuse(span, format!("wrong number of type arguments for `{name}`"));
        }
        type_args.iter().for_each(|it| self.ty(it, span));
        let instantiate = |ty: &Type| ty.instantiate(&domain.type_params, type_args);
        self.arguments(args, function.params.iter().map(|it| instantiate(&it.ty)), span, place);
        Some(instantiate(&function.ty))
    }

    fn quantified(&mut self, quantified: &'p Quantified, span: Span, place: Place<'p>) -> Option<Type> {
        if quantified.vars.is_empty() || quantified.triggers.iter().any(Vec::is_empty) {
            self.error(span, "a quantifier needs a variable, and each of its triggers a term");
        }
        self.scoped(constants(&quantified.vars), |this| {
            quantified.triggers.iter().flatten().for_each(|term| this.trigger(term, place));
            this.assertion(&quantified.body, place);
        });
        Some(Type::Bool)
    }

    fn trigger(&mut self, term: &'p Expr, place: Place<'p>) {
        let can_match = match term.kind() {
            ExprKind::Old(_, inner) => {
                self.same_type(term.ty(), inner.ty(), term.span());
                return self.trigger(inner, place);
            }
            ExprKind::App { .. } => true,
            ExprKind::DomainApp { function, .. } => {
                self.members.domain_functions.get(&**function).is_none_or(|(_, it)| it.interpretation.is_none())
            }
            _ => term.is_resource() || term.is_collection_operation(),
        };
        if term.is_resource() {
            self.resource(term, place)
        } else {
            self.expr(term, place)
        }
        let is_wand = matches!(term.kind(), ExprKind::Wand(..));
        if !can_match || !is_wand && term.contains(&Expr::is_forbidden_in_trigger) {
            self.error(term.span(), format!("{{ {} }} is not a valid Trigger", Viper.expr(term)));
        }
    }

    fn forperm(&mut self, vars: &'p [Local], resource: &'p Expr, body: &'p Expr, place: Place<'p>) -> Option<Type> {
        self.scoped(constants(vars), |this| {
            this.resource(resource, place);
            this.value(body, &Type::Bool, Place { perm: Introspection::Nowhere, ..place });
        });
        if vars.is_empty() {
            self.error(resource.span(), "`forperm` needs a variable");
        }
        for var in vars.iter().filter(|it| !is_argument(it, resource)) {
            self.error(var.span, format!("`{}` must be an argument of the resource, and not part of one", var.name));
        }
        Some(Type::Bool)
    }
}

/// Whether matching a chunk against the resource gives the variable a value.
fn is_argument(var: &Local, resource: &Expr) -> bool {
    let is_var = |it: &Expr| matches!(it.kind(), ExprKind::Var(name) if *name == var.name);
    if let ExprKind::Wand(..) = resource.kind() {
        return resource.contains(&is_var);
    }
    let (mut direct, mut nested) = (false, false);
    resource.for_each_child(|arg| if is_var(arg) { direct = true } else { nested |= arg.contains(&is_var) });
    direct && !nested
}
