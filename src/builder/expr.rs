//! Types, variables and expressions.

use super::{BinaryOp, UnaryOp, exprs, vars};
use crate::interchange::tree::{self, Constant, ExprKind};

/// A type.
#[derive(Clone, Debug)]
#[must_use]
pub struct Type(pub(super) tree::Type);

/// The declaration of a parameter, a local, a bound variable or a field.
#[derive(Clone, Debug)]
#[must_use]
pub struct Var(pub(super) tree::Var);

/// An expression or an assertion. It is cheap to clone.
#[derive(Clone, Debug)]
#[must_use]
pub struct Expr(pub(super) tree::Expr);

impl Type {
    /// `Int`: the unbounded integers.
    pub fn int() -> Type {
        Type(tree::Type::Int)
    }

    /// `Bool`
    pub fn bool() -> Type {
        Type(tree::Type::Bool)
    }

    /// `Perm`: amounts of permission, which are rationals.
    pub fn perm() -> Type {
        Type(tree::Type::Perm)
    }

    /// `Ref`
    pub fn reference() -> Type {
        Type(tree::Type::Ref)
    }

    /// `Seq[element]`
    pub fn seq(element: Type) -> Type {
        Type(tree::Type::Seq(element.0.into()))
    }

    /// `Set[element]`
    pub fn set(element: Type) -> Type {
        Type(tree::Type::Set(element.0.into()))
    }

    /// `Multiset[element]`
    pub fn multiset(element: Type) -> Type {
        Type(tree::Type::Multiset(element.0.into()))
    }

    /// `Map[key, value]`
    pub fn map(key: Type, value: Type) -> Type {
        Type(tree::Type::Map(key.0.into(), value.0.into()))
    }

    /// A domain, with an argument for each of its type parameters.
    pub fn domain(name: &str, arguments: impl IntoIterator<Item = Type>) -> Type {
        Type(tree::Type::Domain(name.to_owned(), arguments.into_iter().map(|it| it.0.into()).collect()))
    }

    /// A type parameter of the enclosing domain.
    pub fn parameter(name: &str) -> Type {
        Type(tree::Type::Parameter(name.to_owned()))
    }
}

impl Var {
    /// `name: ty`. The name must be an identifier of Viper.
    pub fn new(name: &str, ty: Type) -> Var {
        Var(tree::Var { name: name.to_owned(), ty: ty.0, at: None })
    }

    /// A use of the variable.
    pub fn expr(&self) -> Expr {
        Expr::var(&self.0.name)
    }
}

impl Expr {
    /// An integer.
    pub fn int(value: i64) -> Expr {
        Expr::of(ExprKind::Int(value))
    }

    /// An integer of any size, in decimal.
    pub fn big_int(digits: &str) -> Expr {
        Expr::of(ExprKind::BigInt(digits.to_owned()))
    }

    /// `true` or `false`.
    pub fn bool(value: bool) -> Expr {
        Expr::of(ExprKind::Bool(value))
    }

    /// `null`
    pub fn null() -> Expr {
        Expr::of(ExprKind::Constant(Constant::Null))
    }

    /// `write`: the full amount of permission.
    pub fn write() -> Expr {
        Expr::of(ExprKind::Constant(Constant::Write))
    }

    /// `none`: no permission.
    pub fn none() -> Expr {
        Expr::of(ExprKind::Constant(Constant::None))
    }

    /// `wildcard`: some positive amount of permission.
    pub fn wildcard() -> Expr {
        Expr::of(ExprKind::Constant(Constant::Wildcard))
    }

    /// `result`, in a function's postcondition.
    pub fn result() -> Expr {
        Expr::of(ExprKind::Constant(Constant::Result))
    }

    /// `?`. As a top-level conjunct of a specification, it leaves what cannot be proved from it to run time.
    pub fn imprecise() -> Expr {
        Expr::of(ExprKind::Constant(Constant::Imprecise))
    }

    /// A use of the variable of this name.
    pub fn var(name: &str) -> Expr {
        Expr::of(ExprKind::Var(name.to_owned()))
    }

    /// `op operand`
    pub fn unary(op: UnaryOp, operand: Expr) -> Expr {
        Expr::of(ExprKind::Unary(op, operand.0))
    }

    /// `left op right`
    pub fn binary(op: BinaryOp, left: Expr, right: Expr) -> Expr {
        Expr::of(ExprKind::Binary(op, left.0, right.0))
    }

    /// `condition ? then : otherwise`
    pub fn conditional(condition: Expr, then: Expr, otherwise: Expr) -> Expr {
        Expr::of(ExprKind::Conditional(condition.0, then.0, otherwise.0))
    }

    /// `receiver.field`
    pub fn field(receiver: Expr, field: &str) -> Expr {
        Expr::of(ExprKind::Field(receiver.0, field.to_owned()))
    }

    /// `name(arguments)` as a resource. As an assertion it goes inside [`Expr::acc`].
    pub fn predicate(name: &str, arguments: impl IntoIterator<Item = Expr>) -> Expr {
        Expr::of(ExprKind::Predicate(name.to_owned(), exprs(arguments)))
    }

    /// `acc(location, amount)`, of an [`Expr::field`] or an [`Expr::predicate`].
    pub fn acc(location: Expr, amount: Expr) -> Expr {
        Expr::of(ExprKind::Acc(location.0, amount.0))
    }

    /// `left --* right`
    pub fn wand(left: Expr, right: Expr) -> Expr {
        Expr::of(ExprKind::Wand(left.0, right.0))
    }

    /// `perm(resource)`
    pub fn perm(resource: Expr) -> Expr {
        Expr::of(ExprKind::Perm(resource.0))
    }

    /// `forperm variables [resource] :: body`
    pub fn forperm(variables: impl IntoIterator<Item = Var>, resource: Expr, body: Expr) -> Expr {
        Expr::of(ExprKind::Forperm { variables: vars(variables), resource: resource.0, body: body.0 })
    }

    /// `old(body)`
    pub fn old(body: Expr) -> Expr {
        Expr::of(ExprKind::Old(body.0))
    }

    /// `old[label](body)`. In a wand the label may be `lhs`.
    pub fn old_at(label: &str, body: Expr) -> Expr {
        Expr::of(ExprKind::OldAt(label.to_owned(), body.0))
    }

    /// `function(arguments)`, of a function or of a function of a domain without type parameters.
    pub fn apply(function: &str, arguments: impl IntoIterator<Item = Expr>) -> Expr {
        Expr::apply_generic(function, [], arguments)
    }

    /// `function(arguments)`, with a type for each type parameter of the function's domain.
    pub fn apply_generic(
        function: &str,
        types: impl IntoIterator<Item = Type>,
        arguments: impl IntoIterator<Item = Expr>,
    ) -> Expr {
        let (function, type_arguments) = (function.to_owned(), types.into_iter().map(|it| it.0).collect());
        Expr::of(ExprKind::Apply { function, arguments: exprs(arguments), type_arguments, reveal: false })
    }

    /// `@reveal() function(arguments)`, of an opaque function.
    pub fn reveal(function: &str, arguments: impl IntoIterator<Item = Expr>) -> Expr {
        let function = function.to_owned();
        Expr::of(ExprKind::Apply { function, arguments: exprs(arguments), type_arguments: Vec::new(), reveal: true })
    }

    /// `unfolding acc in body`
    pub fn unfolding(acc: Expr, body: Expr) -> Expr {
        Expr::of(ExprKind::Unfolding(acc.0, body.0))
    }

    /// `applying (wand) in body`
    pub fn applying(wand: Expr, body: Expr) -> Expr {
        Expr::of(ExprKind::Applying(wand.0, body.0))
    }

    /// `asserting (assertion) in body`
    pub fn asserting(assertion: Expr, body: Expr) -> Expr {
        Expr::of(ExprKind::Asserting(assertion.0, body.0))
    }

    /// `let variable == (value) in body`
    pub fn let_in(variable: Var, value: Expr, body: Expr) -> Expr {
        Expr::of(ExprKind::Let(variable.0, value.0, body.0))
    }

    /// `forall variables :: triggers body`. Without triggers, they are inferred.
    pub fn forall(variables: impl IntoIterator<Item = Var>, triggers: Vec<Vec<Expr>>, body: Expr) -> Expr {
        Expr::of(ExprKind::Forall(quantified(vars(variables), triggers, body)))
    }

    /// `exists variables :: triggers body`
    pub fn exists(variables: impl IntoIterator<Item = Var>, triggers: Vec<Vec<Expr>>, body: Expr) -> Expr {
        Expr::of(ExprKind::Exists(quantified(vars(variables), triggers, body)))
    }

    /// `[inhaled, exhaled]`
    pub fn inhale_exhale(inhaled: Expr, exhaled: Expr) -> Expr {
        Expr::of(ExprKind::InhaleExhale(inhaled.0, exhaled.0))
    }

    /// `Seq[element](elements)`
    pub fn seq(element: Type, elements: impl IntoIterator<Item = Expr>) -> Expr {
        Expr::of(ExprKind::Seq(element.0, exprs(elements)))
    }

    /// `Set[element](elements)`
    pub fn set(element: Type, elements: impl IntoIterator<Item = Expr>) -> Expr {
        Expr::of(ExprKind::Set(element.0, exprs(elements)))
    }

    /// `Multiset[element](elements)`
    pub fn multiset(element: Type, elements: impl IntoIterator<Item = Expr>) -> Expr {
        Expr::of(ExprKind::Multiset(element.0, exprs(elements)))
    }

    /// `Map[key, value](entries)`
    pub fn map(key: Type, value: Type, entries: impl IntoIterator<Item = (Expr, Expr)>) -> Expr {
        Expr::of(ExprKind::Map(key.0, value.0, entries.into_iter().map(|(key, value)| (key.0, value.0)).collect()))
    }

    /// `collection[key := value]`, of a sequence or a map.
    pub fn update(collection: Expr, key: Expr, value: Expr) -> Expr {
        Expr::of(ExprKind::Update(collection.0, key.0, value.0))
    }

    fn of(kind: ExprKind) -> Expr {
        Expr(kind.into())
    }
}

fn quantified(variables: Vec<tree::Var>, triggers: Vec<Vec<Expr>>, body: Expr) -> tree::Quantified {
    tree::Quantified { variables, triggers: triggers.into_iter().map(exprs).collect(), body: body.0, weight: None }
}
