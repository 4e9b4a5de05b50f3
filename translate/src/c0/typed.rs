//! A program with its names resolved and its expressions typed.

use std::rc::Rc;

use germanium_ir::Span;
use germanium_parser::c0::ast::{BinOp, UnOp};
use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::Type;

#[derive(Default)]
pub(super) struct Program {
    pub structs: FxHashMap<Rc<str>, Struct>,
    pub predicates: Vec<Predicate>,
    pub functions: Vec<Function>,
    pub entry: Option<FunctionId>,
}

/// An index into [`Program::functions`].
pub(super) type FunctionId = usize;
/// An index into [`Program::predicates`].
pub(super) type PredicateId = usize;
/// An index into the variables of a function, or the parameters of a predicate.
pub(super) type VariableId = usize;

pub(super) struct Struct {
    pub fields: IndexMap<Rc<str>, Type>,
    /// The number of its fields, with those of the structs that it embeds.
    pub size: usize,
}

pub(super) struct Predicate {
    pub name: String,
    pub params: Vec<Variable>,
    pub body: Option<Expr>,
    pub origin: Origin,
    pub span: Span,
}

/// All the declarations of one function, their contracts conjoined.
pub(super) struct Function {
    pub name: String,
    /// The parameters, then the result, then the locals.
    pub variables: Vec<Variable>,
    pub arity: usize,
    pub requires: Vec<Expr>,
    pub ensures: Vec<Expr>,
    pub body: Option<Vec<Stmt>>,
    pub origin: Origin,
    pub span: Span,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Origin {
    /// Only declared.
    Prototype,
    Definition,
    Library,
}

#[derive(Clone)]
pub(super) struct Variable {
    pub name: String,
    pub ty: Type,
    pub span: Span,
}

pub(super) struct Stmt {
    pub kind: StmtKind,
    pub span: Span,
}

pub(super) enum StmtKind {
    Declare(VariableId),
    Assign {
        target: Expr,
        op: Option<BinOp>,
        value: Expr,
    },
    Evaluate(Expr),
    If {
        condition: Expr,
        then: Vec<Stmt>,
        otherwise: Vec<Stmt>,
    },
    Loop {
        condition: Expr,
        invariants: Vec<Expr>,
        body: Vec<Stmt>,
    },
    Return(Option<Expr>),
    /// C0's `assert(e);`
    Require(Expr),
    Error(Expr),
    Assert(Expr),
    Fold(Expr),
    Unfold(Expr),
}

pub(super) struct Expr {
    pub kind: Box<ExprKind>,
    pub ty: Type,
    pub span: Span,
    /// Whether it calls, allocates or indexes, which in the IR only a statement can do.
    pub needs_statements: bool,
}

pub(super) enum ExprKind {
    /// A number, or a character's code.
    Int(i64),
    Bool(bool),
    String(String),
    Null,
    Variable(VariableId),
    Imprecise,
    Unary(UnOp, Expr),
    Binary(BinOp, Expr, Expr),
    Conditional(Expr, Expr, Expr),
    Call(FunctionId, Vec<Expr>),
    Deref(Expr),
    /// Of a `Deref`, an `Index` or another `Member`.
    Member(Expr, Rc<str>),
    Index(Expr, Expr),
    /// With the type of what is allocated.
    Alloc(Type),
    AllocArray(Type, Expr),
    Length(Expr),
    Acc(Expr),
    Instance(PredicateId, Vec<Expr>),
    Unfolding(Expr, Expr),
    /// What has been reported already.
    Error,
}

impl Function {
    pub(super) fn params(&self) -> &[Variable] {
        &self.variables[..self.arity]
    }

    /// Its span is that of the function's name.
    pub(super) fn result(&self) -> &Variable {
        &self.variables[self.arity]
    }
}

impl Expr {
    pub(super) fn new(kind: ExprKind, ty: Type, span: Span) -> Expr {
        use ExprKind::{Alloc, AllocArray, Call, Index};
        let needs_statements = matches!(kind, Call(..) | Alloc(_) | AllocArray(..) | Index(..))
            || kind.operands().iter().any(|it| it.needs_statements);
        Expr { kind: Box::new(kind), ty, span, needs_statements }
    }

    /// Calls `f` on this expression and on all that it contains, outermost first.
    pub(super) fn walk<'e>(&'e self, f: &mut impl FnMut(&'e Expr)) {
        f(self);
        self.kind.operands().into_iter().for_each(|operand| operand.walk(f));
    }

    /// The first expression in this one that passes the test.
    pub(super) fn find(&self, test: impl Fn(&ExprKind) -> bool) -> Option<&Expr> {
        let mut found = None;
        self.walk(&mut |it| found = found.or(test(&it.kind).then_some(it)));
        found
    }
}

impl ExprKind {
    fn operands(&self) -> Vec<&Expr> {
        use ExprKind::*;
        match self {
            Int(_) | Bool(_) | String(_) | Null | Variable(_) | Imprecise | Alloc(_) | Error => Vec::new(),
            Unary(_, a) | Deref(a) | Member(a, _) | AllocArray(_, a) | Length(a) | Acc(a) => vec![a],
            Binary(_, a, b) | Index(a, b) | Unfolding(a, b) => vec![a, b],
            Conditional(a, b, c) => vec![a, b, c],
            Call(_, args) | Instance(_, args) => args.iter().collect(),
        }
    }
}
