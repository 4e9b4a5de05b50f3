use std::hash::{Hash, Hasher};
use std::sync::Arc;

use num_bigint::BigInt;

use crate::{Local, Name, Span, Type};

/// An expression or an assertion. It is cheap to clone; equality and hashing ignore spans.
#[derive(Clone, Debug)]
pub struct Expr(Arc<Node>);

#[derive(Debug)]
struct Node {
    kind: ExprKind,
    ty: Type,
    span: Span,
    pure: bool,
}

/// A *resource* is a `Field`, a `Predicate` or a `Wand`; a *location* is one of the first two.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum ExprKind {
    Int(BigInt),
    Bool(bool),
    Null,
    /// `write`
    FullPerm,
    /// `none`
    NoPerm,
    Wildcard,
    Epsilon,
    Var(Name),
    /// `result`, in a function's postcondition.
    Result,
    /// `?`. It stands only as a top-level conjunct of a contract, an invariant, a predicate body or an
    /// `assert`, and makes that whole formula imprecise.
    Imprecise,
    Unary(UnOp, Expr),
    Binary(BinOp, Expr, Expr),
    /// `c ? a : b`
    Cond(Expr, Expr, Expr),
    /// `receiver.field`
    Field(Expr, Name),
    /// `P(args)` as a resource, of type `Bool`. As an assertion it is always inside an `Acc`.
    Predicate(Name, Vec<Expr>),
    /// `acc(location, amount)`
    Acc(Expr, Expr),
    /// `left --* right`
    Wand(Expr, Expr),
    /// `perm(resource)`
    CurrentPerm(Expr),
    ForPerm {
        vars: Vec<Local>,
        resource: Expr,
        body: Expr,
    },
    /// `old(e)` or `old[label](e)`; the label may be [`Expr::LHS`].
    Old(Option<Name>, Expr),
    /// An application of a heap-dependent function; `reveal` is Viper's `@reveal()`.
    App {
        function: Name,
        args: Vec<Expr>,
        reveal: bool,
    },
    /// An application of a domain function, with an argument for each type parameter of its domain.
    DomainApp {
        function: Name,
        type_args: Vec<Type>,
        args: Vec<Expr>,
    },
    /// `unfolding acc in body`, where `acc` is an `Acc` of a `Predicate`.
    Unfolding(Expr, Expr),
    /// `applying (wand) in body`
    Applying(Expr, Expr),
    /// `asserting (assertion) in body`
    Asserting(Expr, Expr),
    Let {
        var: Local,
        value: Expr,
        body: Expr,
    },
    Quantified(Quantified),
    /// `[inhaled, exhaled]`
    InhaleExhale(Expr, Expr),
    /// `Seq(..)`, `Set(..)` or `Multiset(..)`, as the type says.
    Collection(Vec<Expr>),
    /// `Map(key := value, ..)`
    Map(Vec<(Expr, Expr)>),
    /// `collection[key := value]`, of a sequence or a map.
    Update(Expr, Expr, Expr),
}

/// `forall` or `exists`. An impure one is the conjunction of its [`Quantified::parts`].
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Quantified {
    pub quantifier: Quantifier,
    pub vars: Vec<Local>,
    pub triggers: Vec<Vec<Expr>>,
    pub body: Expr,
    /// Viper's `@weight("n")`.
    pub weight: Option<u32>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Quantifier {
    Forall,
    Exists,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum UnOp {
    Not,
    /// Of an `Int` or a `Perm`.
    Neg,
    /// `|e|`, of any collection.
    Size,
    /// `domain(m)`
    MapDomain,
    /// `range(m)`
    MapRange,
    /// The operand, to a proof. A run stops with an overflow error unless it fits in 32 bits.
    Checked32,
    /// The operand modulo 2^32, as a signed number, to proofs and runs alike.
    Wrap32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum BinOp {
    And,
    Or,
    Implies,
    Eq,
    Ne,
    /// The comparisons, `Add` and `Sub` take two `Int`s or two `Perm`s.
    Lt,
    Le,
    Gt,
    Ge,
    Add,
    Sub,
    /// `Int * Int`, `Perm * Perm` or `Int * Perm`.
    Mul,
    /// Euclidean division of integers: `\`.
    Div,
    /// Euclidean remainder: `%`.
    Mod,
    /// `/` with a `Perm` result: `Int / Int`, `Perm / Int` or `Perm / Perm`.
    Fraction,
    /// Division that truncates, as in C.
    Quot,
    /// The remainder of `Quot`.
    Rem,
    /// The bit operations work on 32-bit two's complement.
    BitAnd,
    BitOr,
    BitXor,
    /// A run stops with an error unless the right operand of a shift is in `0..32`. `Shl` wraps.
    Shl,
    /// Arithmetic shift.
    Shr,
    /// `element in collection`: for a multiset the count, for a map a test of the key.
    In,
    /// `collection[key]`, of a sequence or a map.
    Index,
    /// `++`
    Append,
    /// `s[..n]`
    Take,
    /// `s[n..]`
    Drop,
    /// `[low..high)`
    Range,
    Union,
    Intersection,
    SetMinus,
    Subset,
}

impl Expr {
    /// The label of the state that a wand's left side describes.
    pub const LHS: &str = "lhs";

    pub fn new(kind: ExprKind, ty: Type, span: Span) -> Expr {
        let pure = match &kind {
            ExprKind::Acc(..) | ExprKind::Wand(..) | ExprKind::Imprecise => false,
            ExprKind::Binary(_, left, right) | ExprKind::InhaleExhale(left, right) | ExprKind::Cond(_, left, right) => {
                left.is_pure() && right.is_pure()
            }
            ExprKind::Let { body, .. } | ExprKind::Quantified(Quantified { body, .. }) => body.is_pure(),
            _ => true,
        };
        Expr(Arc::new(Node { kind, ty, span, pure }))
    }

    pub fn kind(&self) -> &ExprKind {
        &self.0.kind
    }

    pub fn ty(&self) -> &Type {
        &self.0.ty
    }

    pub fn span(&self) -> Span {
        self.0.span
    }

    /// Whether this has a value, rather than asserting permissions.
    pub fn is_pure(&self) -> bool {
        self.0.pure
    }

    /// This node with another span; its operands keep theirs.
    pub fn at(&self, span: Span) -> Expr {
        Expr::new(self.kind().clone(), self.ty().clone(), span)
    }

    /// Identifies this very node, for as long as it lives.
    pub fn address(&self) -> usize {
        Arc::as_ptr(&self.0) as usize
    }
}

impl PartialEq for Expr {
    fn eq(&self, other: &Expr) -> bool {
        Arc::ptr_eq(&self.0, &other.0) || (self.ty() == other.ty() && self.kind() == other.kind())
    }
}

impl Eq for Expr {}

impl Hash for Expr {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.kind().hash(state);
        self.ty().hash(state);
    }
}
