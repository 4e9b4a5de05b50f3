//! A program with its names resolved and its expressions typed.

use std::rc::Rc;

use germanium_ir::{Quantifier, Span};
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
    /// Whether a library's header declares it.
    pub in_library: bool,
    pub span: Span,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Origin {
    /// Only declared.
    Prototype,
    Definition,
    /// A run supplies its body.
    Library,
    /// It has the contract of a function type, and takes a pointer of that type before the other arguments. Its body calls
    /// the function that is pointed to, if the program has that.
    Dispatcher,
    /// It returns the value of a part of a specification.
    Lifted,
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
        step: Vec<Stmt>,
    },
    Return(Option<Expr>),
    Break,
    Continue,
    /// C0's `assert(e);`
    Require(Expr),
    Error(Expr),
    Assert(Expr),
    Fold(Expr),
    Unfold(Expr),
}

#[derive(Clone)]
pub(super) struct Expr {
    pub kind: Box<ExprKind>,
    pub ty: Type,
    pub span: Span,
    /// Whether it calls, allocates, indexes or casts, which in code only a statement of the IR can do.
    pub needs_statements: bool,
}

#[derive(Clone)]
pub(super) enum ExprKind {
    /// A number, a character's code, or a pointer to a function: one more than its id, or 0.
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
    Implies(Expr, Expr),
    /// The variable of a quantifier.
    Bound(Rc<str>),
    /// The range is `low < i` and `i < high`, each perhaps with `<=`.
    Quantified {
        quantifier: Quantifier,
        variable: Rc<str>,
        range: [Expr; 2],
        body: Expr,
    },
    /// To or from `void*`.
    Cast(Expr),
    HasTag(Type, Expr),
    /// The strings, numbers and characters that `format` joins, or if it is `void`, that `printf` prints.
    Format(Vec<Expr>),
    /// In a definition, the second operand, unless an `//@assert` of the first stops the run.
    Asserting(Expr, Expr),
    /// In a definition, where the function stops the run.
    Stop,
    /// What has been reported already.
    Error,
}

impl Program {
    /// Whether what the function runs may lie outside the program. A pointer to a function can come from there, unless the
    /// program is whole.
    pub(super) fn is_foreign(&self, function: &Function) -> bool {
        let is_whole = || self.entry.is_some() && self.functions.iter().all(|it| it.origin != Origin::Prototype);
        function.origin == Origin::Prototype || (function.origin == Origin::Dispatcher && !is_whole())
    }
}

/// Whether a specification is `? && ..` even without `--plain`.
pub(super) fn is_imprecise(clauses: &[Expr]) -> bool {
    let is_open = |kind: &ExprKind| matches!(kind, ExprKind::Imprecise | ExprKind::Call(..));
    clauses.is_empty() || clauses.iter().any(|it| it.find(is_open).is_some())
}

impl Function {
    /// What follows the name of the member in that of an [`Origin::Lifted`] function.
    pub(super) const LIFTED: &str = "$lifted";

    pub(super) fn params(&self) -> &[Variable] {
        &self.variables[..self.arity]
    }

    /// Its span is that of the function's name.
    pub(super) fn result(&self) -> &Variable {
        &self.variables[self.arity]
    }

    pub(super) fn contract(&self) -> impl Iterator<Item = &Expr> {
        self.requires.iter().chain(&self.ensures)
    }

    /// All the statements of its body, each before those inside it.
    pub(super) fn stmts(&self) -> Vec<&Stmt> {
        Stmt::flatten(self.body.as_deref().unwrap_or_default())
    }

    /// The contract, the invariants and the annotations among the statements.
    pub(super) fn specifications(&self) -> impl Iterator<Item = &Expr> {
        self.contract().chain(self.stmts().into_iter().flat_map(Stmt::specifications))
    }

    pub(super) fn for_each_specification_mut(&mut self, f: &mut impl FnMut(&mut Expr)) {
        self.requires.iter_mut().chain(&mut self.ensures).for_each(&mut *f);
        let mut pending = Vec::from_iter(self.body.iter_mut().flatten());
        while let Some(stmt) = pending.pop() {
            match &mut stmt.kind {
                StmtKind::If { then, otherwise, .. } => pending.extend(then.iter_mut().chain(otherwise)),
                StmtKind::Loop { invariants, body, step, .. } => {
                    invariants.iter_mut().for_each(&mut *f);
                    pending.extend(body.iter_mut().chain(step));
                }
                StmtKind::Assert(it) | StmtKind::Fold(it) | StmtKind::Unfold(it) => f(it),
                _ => {}
            }
        }
    }

    /// The outermost expressions of its body, but for the specifications.
    pub(super) fn code(&self) -> impl Iterator<Item = &Expr> {
        self.stmts().into_iter().flat_map(Stmt::code)
    }

    /// The outermost expressions of its contract and its body.
    pub(super) fn exprs(&self) -> impl Iterator<Item = &Expr> {
        self.specifications().chain(self.code())
    }

    /// Whether its code or its specifications call that function.
    pub(super) fn calls(&self, callee: FunctionId) -> bool {
        self.exprs().any(|it| it.find(|kind| matches!(kind, ExprKind::Call(id, _) if *id == callee)).is_some())
    }

    /// Whether it can reach anything that existed before it was called.
    pub(super) fn takes_references(&self) -> bool {
        self.params().iter().any(|it| it.ty.is_reference())
    }
}

impl Stmt {
    pub(super) fn flatten(stmts: &[Stmt]) -> Vec<&Stmt> {
        let (mut pending, mut all) = (Vec::from_iter(stmts.iter().rev()), Vec::new());
        while let Some(stmt) = pending.pop() {
            all.push(stmt);
            if let StmtKind::If { then: first, otherwise: second, .. }
            | StmtKind::Loop { body: first, step: second, .. } = &stmt.kind
            {
                pending.extend(first.iter().chain(second).rev());
            }
        }
        all
    }

    /// Its own expressions that are always evaluated.
    pub(super) fn code(&self) -> Vec<&Expr> {
        use StmtKind::*;
        match &self.kind {
            Assign { target, value, .. } => vec![target, value],
            Evaluate(it) | If { condition: it, .. } | Loop { condition: it, .. } | Require(it) | Error(it) => vec![it],
            Return(value) => value.iter().collect(),
            Declare(_) | Break | Continue | Assert(_) | Fold(_) | Unfold(_) => Vec::new(),
        }
    }

    fn specifications(&self) -> &[Expr] {
        match &self.kind {
            StmtKind::Loop { invariants, .. } => invariants,
            StmtKind::Assert(it) | StmtKind::Fold(it) | StmtKind::Unfold(it) => std::slice::from_ref(it),
            _ => &[],
        }
    }
}

impl Expr {
    pub(super) fn new(kind: ExprKind, ty: Type, span: Span) -> Expr {
        use ExprKind::{Alloc, AllocArray, Call, Cast, Format, Index};
        let needs_statements = matches!(kind, Call(..) | Alloc(_) | AllocArray(..) | Index(..) | Cast(_) | Format(_))
            || kind.operands().iter().any(|it| it.needs_statements);
        Expr { kind: Box::new(kind), ty, span, needs_statements }
    }

    /// Calls `f` on this expression and on all that it contains, outermost first.
    pub(super) fn walk<'e>(&'e self, f: &mut impl FnMut(&'e Expr)) {
        f(self);
        self.kind.operands().into_iter().for_each(|operand| operand.walk(f));
    }

    /// This expression and all that it contains, outermost first.
    pub(super) fn parts(&self) -> Vec<&Expr> {
        let mut parts = Vec::new();
        self.walk(&mut |it| parts.push(it));
        parts
    }

    pub(super) fn conjuncts(&self) -> Vec<&Expr> {
        match &*self.kind {
            ExprKind::Binary(BinOp::And, left, right) => [left.conjuncts(), right.conjuncts()].concat(),
            _ => vec![self],
        }
    }

    /// What is left without the `Member`s around it, and their fields, innermost first.
    pub(super) fn root(&self) -> (&Expr, Vec<Rc<str>>) {
        let (mut root, mut path) = (self, Vec::new());
        while let ExprKind::Member(base, field) = &*root.kind {
            path.push(field.clone());
            root = base;
        }
        path.reverse();
        (root, path)
    }

    /// The first expression in this one that passes the test.
    pub(super) fn find(&self, test: impl Fn(&ExprKind) -> bool) -> Option<&Expr> {
        let mut found = None;
        self.walk(&mut |it| found = found.or(test(&it.kind).then_some(it)));
        found
    }
}

impl ExprKind {
    pub(super) fn operands(&self) -> Vec<&Expr> {
        use ExprKind::*;
        match self {
            Int(_) | Bool(_) | String(_) | Null | Variable(_) | Bound(_) | Imprecise | Alloc(_) | Stop | Error => {
                Vec::new()
            }
            Unary(_, a) | Deref(a) | Member(a, _) | AllocArray(_, a) | Length(a) | Acc(a) => vec![a],
            Cast(a) | HasTag(_, a) => vec![a],
            Quantified { range: [low, high], body, .. } => vec![low, high, body],
            Binary(_, a, b) | Index(a, b) | Asserting(a, b) | Unfolding(a, b) | Implies(a, b) => vec![a, b],
            Conditional(a, b, c) => vec![a, b, c],
            Call(_, args) | Instance(_, args) | Format(args) => args.iter().collect(),
        }
    }

    pub(super) fn operands_mut(&mut self) -> Vec<&mut Expr> {
        use ExprKind::*;
        match self {
            Int(_) | Bool(_) | String(_) | Null | Variable(_) | Bound(_) | Imprecise | Alloc(_) | Stop | Error => {
                Vec::new()
            }
            Unary(_, a) | Deref(a) | Member(a, _) | AllocArray(_, a) | Length(a) | Acc(a) => vec![a],
            Cast(a) | HasTag(_, a) => vec![a],
            Quantified { range: [low, high], body, .. } => vec![low, high, body],
            Binary(_, a, b) | Index(a, b) | Asserting(a, b) | Unfolding(a, b) | Implies(a, b) => vec![a, b],
            Conditional(a, b, c) => vec![a, b, c],
            Call(_, args) | Instance(_, args) | Format(args) => args.iter_mut().collect(),
        }
    }
}
