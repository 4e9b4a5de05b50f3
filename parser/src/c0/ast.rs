//! The syntax tree of C0. GVL_C0 is parsed into it too.

use germanium_ir::{Quantifier, Span};

/// The two languages that share this tree.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dialect {
    C0,
    Gvl,
}

#[derive(Clone, Debug)]
pub struct Identifier {
    pub text: String,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum Declaration {
    /// `#use <name>`
    Library(Identifier),
    /// `struct s;` has no fields.
    Struct {
        name: Identifier,
        fields: Option<Vec<Binding>>,
    },
    Typedef(Binding),
    /// C1's `typedef int f(int x);`, with its contract.
    FunctionType(Box<Function>),
    Predicate(Predicate),
    Function(Box<Function>),
}

/// `T x`
#[derive(Clone, Debug)]
pub struct Binding {
    pub ty: Type,
    pub name: Identifier,
}

#[derive(Clone, Debug)]
pub struct Predicate {
    pub name: Identifier,
    pub params: Vec<Binding>,
    pub body: Option<Expr>,
    pub span: Span,
}

/// A definition, or without a body a prototype.
#[derive(Clone, Debug)]
pub struct Function {
    pub returns: Type,
    pub name: Identifier,
    pub params: Vec<Binding>,
    pub requires: Vec<Expr>,
    pub ensures: Vec<Expr>,
    pub body: Option<Stmt>,
    pub span: Span,
}

/// `struct s*[]` is the base `struct s` with two suffixes.
#[derive(Clone, Debug)]
pub struct Type {
    pub base: BaseType,
    pub suffixes: Vec<TypeSuffix>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum BaseType {
    Int,
    Bool,
    Char,
    String,
    Void,
    /// C1's `void*`.
    Generic,
    Struct(String),
    /// A typedef of C0, or in GVL_C0 a reference to a struct.
    Named(String),
}

#[derive(Clone, Copy, Debug)]
pub enum TypeSuffix {
    Pointer,
    Array,
}

#[derive(Clone, Debug)]
pub struct Stmt {
    pub kind: StmtKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum StmtKind {
    Declare(Binding, Option<Expr>),
    /// `target = value` or `target op= value`; `x++` is `x += 1`.
    Assign {
        target: Expr,
        op: Option<BinOp>,
        value: Expr,
    },
    Evaluate(Expr),
    If {
        condition: Expr,
        then: Box<Stmt>,
        otherwise: Option<Box<Stmt>>,
    },
    /// A `for` loop is a block of its initializer and a loop with a step.
    Loop {
        condition: Expr,
        invariants: Vec<Expr>,
        body: Box<Stmt>,
        step: Option<Box<Stmt>>,
    },
    Return(Option<Expr>),
    Break,
    Continue,
    Block(Vec<Stmt>),
    /// C0's `assert(e);`, which is code.
    Require(Expr),
    /// `error(e);`
    Error(Expr),
    /// The `assert` of a specification.
    Assert(Expr),
    Fold(Call),
    Unfold(Call),
}

/// A call or a predicate instance.
#[derive(Clone, Debug)]
pub struct Call {
    pub callee: Identifier,
    pub args: Vec<Expr>,
    pub span: Span,
}

/// An expression or a formula.
#[derive(Clone, Debug)]
pub struct Expr {
    pub kind: Box<ExprKind>,
    pub span: Span,
    pub(super) height: usize,
}

#[derive(Clone, Debug)]
pub enum ExprKind {
    Int(i64),
    Bool(bool),
    Char(u8),
    String(String),
    Null,
    Var(String),
    Result,
    /// `?`
    Imprecise,
    Parenthesized(Expr),
    Unary(UnOp, Expr),
    Binary(BinOp, Expr, Expr),
    /// Operands and operators of a GVL_C0 formula, ungrouped, since only their types tell which `*` separates.
    Chain(Expr, Vec<(BinOp, Expr)>),
    Conditional(Expr, Expr, Expr),
    Call(Call),
    Deref(Expr),
    /// `e.f` of C0.
    Member(Expr, Identifier),
    /// `e->f`, which GVL_C0 writes `e.f`.
    Arrow(Expr, Identifier),
    Index(Expr, Expr),
    Alloc(Type),
    AllocArray(Type, Expr),
    Length(Expr),
    Acc(Expr),
    Unfolding(Call, Expr),
    /// `a ==> b`
    Implies(Expr, Expr),
    /// `\forall int i, j; e`
    Quantified(Quantifier, Vec<Binding>, Expr),
    /// `(T)e`
    Cast(Type, Expr),
    /// `\hastag(T, e)`
    HasTag(Type, Expr),
    /// `&f`
    Address(Identifier),
    /// `(*f)(x)`, with the pointer `f`.
    Invoke(Expr, Vec<Expr>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum UnOp {
    Not,
    Complement,
    Neg,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BinOp {
    /// The `*` of GVL_C0 between formulas. The parser writes every `*` as `Mul`.
    Separate,
    Or,
    And,
    BitOr,
    BitXor,
    BitAnd,
    Eq,
    Ne,
    Lt,
    Le,
    Gt,
    Ge,
    Shl,
    Shr,
    Add,
    Sub,
    Mul,
    Div,
    Rem,
}

impl ExprKind {
    /// The height of the tallest operand, once a chain has been grouped in the worst way.
    pub(super) fn operand_height(&self) -> usize {
        use ExprKind::*;
        let tallest = |exprs: &[Expr]| exprs.iter().map(|it| it.height).max().unwrap_or(0);
        match self {
            Int(_) | Bool(_) | Char(_) | String(_) | Null | Var(_) | Result | Imprecise | Alloc(_) | Address(_) => 0,
            Parenthesized(a) | Unary(_, a) | Deref(a) | Member(a, _) | Arrow(a, _) => a.height,
            AllocArray(_, a) | Length(a) | Acc(a) | Cast(_, a) | HasTag(_, a) => a.height,
            Quantified(_, variables, body) => body.height + 3 * variables.len(),
            Invoke(pointer, args) => tallest(args).max(pointer.height),
            Binary(_, a, b) | Index(a, b) | Implies(a, b) => a.height.max(b.height),
            Chain(first, rest) => {
                // Whichever stars turn out to separate, the tree is at most about twice as tall as this.
                let height = |star| {
                    let read = |(op, it): &(BinOp, Expr)| (if *op == BinOp::Mul { star } else { *op }, it.height);
                    super::group(first.height, rest.iter().map(read).collect(), |_, left, right| left.max(right) + 1)
                };
                height(BinOp::Mul).max(height(BinOp::Separate))
            }
            Conditional(a, b, c) => a.height.max(b.height).max(c.height),
            Call(call) => tallest(&call.args),
            Unfolding(instance, body) => (tallest(&instance.args) + 1).max(body.height),
        }
    }
}
