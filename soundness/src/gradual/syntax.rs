//! Generated programs. All methods have the same parameters and locals, so any statement is well typed anywhere, and
//! mutation and shrinking need know no scopes. Loops and recursion count down by construction.

#[derive(Clone, Debug)]
pub(super) struct Program {
    /// Whether it is C0, which has `return` and `unfolding`, rather than GVL_C0.
    pub is_c0: bool,
    pub predicates: Vec<Predicate>,
    /// A method calls only itself and those before it.
    pub methods: Vec<Method>,
}

#[derive(Clone, Debug)]
pub(super) struct Predicate {
    pub name: &'static str,
    pub params: Vec<Var>,
    pub body: Spec,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Method {
    /// A driver has no parameters, and runs start in it. Its `x` and `y` are new objects.
    pub is_driver: bool,
    pub result: Option<Var>,
    pub pre: Spec,
    pub post: Spec,
    pub body: Vec<Stmt>,
}

/// How far the specifications have been weakened. At level 0 there is no `?`.
pub(super) type Level = u8;

#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Spec {
    pub imprecise_from: Option<Level>,
    pub conjuncts: Vec<Formula>,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Formula {
    Pure(Expr),
    Acc(Expr, Field),
    Instance(Instance),
    If(Expr, Vec<Formula>, Vec<Formula>),
    /// Left out from this level on.
    Until(Level, Box<Formula>),
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Instance {
    pub predicate: usize,
    pub args: Vec<Expr>,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Stmt {
    Assign(Var, Expr),
    Write(Expr, Field, Expr),
    Alloc(Var),
    /// A method's call of itself is made only while its fuel lasts.
    Call {
        target: Option<Var>,
        method: usize,
        args: Vec<Expr>,
    },
    Assert(Spec),
    Fold(Instance),
    Unfold(Instance),
    If(Expr, Vec<Stmt>, Vec<Stmt>),
    /// At most `bound` iterations, counted by a variable that nothing else assigns.
    While {
        bound: Expr,
        condition: Expr,
        invariant: Spec,
        body: Vec<Stmt>,
    },
    Return,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Expr {
    Int(i64),
    Bool(bool),
    Null,
    Var(Var),
    Field(Box<Expr>, Field),
    Not(Box<Expr>),
    Binary(Op, Box<Expr>, Box<Expr>),
    /// `unfolding` the instance, the `val` of its first argument.
    Peek(Instance),
    /// An unknown value in the model; never in a program.
    Symbol(usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Op {
    Add,
    Sub,
    Div,
    Eq,
    Ne,
    Lt,
    Le,
    Gt,
    Ge,
    And,
    Or,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Field {
    Val,
    Aux,
    Next,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Var {
    X,
    Y,
    K,
    A,
    B,
    C,
    U,
    W,
    T,
    /// The counter of the outermost loop.
    I,
    IntResult,
    NodeResult,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Type {
    Int,
    Bool,
    Node,
}

impl Var {
    pub(super) const COUNT: usize = Var::NodeResult as usize + 1;
    pub(super) const PARAMS: [Var; 3] = [Var::X, Var::Y, Var::K];
    pub(super) const LOCALS: [Var; 6] = [Var::A, Var::B, Var::C, Var::U, Var::W, Var::T];

    pub(super) fn ty(self) -> Type {
        match self {
            Var::X | Var::Y | Var::A | Var::B | Var::C | Var::NodeResult => Type::Node,
            Var::K | Var::U | Var::W | Var::I | Var::IntResult => Type::Int,
            Var::T => Type::Bool,
        }
    }

    /// What a local starts as.
    pub(super) fn initial(self) -> Expr {
        match self {
            Var::A => Var::X.into(),
            Var::B => Var::Y.into(),
            Var::W => Var::K.into(),
            Var::K => Expr::Int(1),
            Var::X | Var::Y | Var::C | Var::NodeResult => Expr::Null,
            Var::U | Var::I | Var::IntResult => Expr::Int(0),
            Var::T => Expr::Bool(false),
        }
    }
}

impl From<Var> for Expr {
    fn from(var: Var) -> Expr {
        Expr::Var(var)
    }
}

impl From<i64> for Expr {
    fn from(value: i64) -> Expr {
        Expr::Int(value)
    }
}

impl From<Vec<Formula>> for Spec {
    fn from(conjuncts: Vec<Formula>) -> Spec {
        Spec { imprecise_from: None, conjuncts }
    }
}

impl Op {
    pub(super) fn of(self, left: impl Into<Expr>, right: impl Into<Expr>) -> Expr {
        Expr::Binary(self, Box::new(left.into()), Box::new(right.into()))
    }
}

impl Field {
    pub(super) const ALL: [Field; 3] = [Field::Val, Field::Aux, Field::Next];

    pub(super) fn of(self, receiver: impl Into<Expr>) -> Expr {
        Expr::Field(Box::new(receiver.into()), self)
    }

    pub(super) fn acc(self, receiver: impl Into<Expr>) -> Formula {
        Formula::Acc(receiver.into(), self)
    }
}

impl Expr {
    pub(super) fn ty(&self) -> Type {
        match self {
            Expr::Var(var) => var.ty(),
            Expr::Null | Expr::Field(_, Field::Next) => Type::Node,
            Expr::Int(_) | Expr::Field(..) | Expr::Peek(_) | Expr::Binary(Op::Add | Op::Sub | Op::Div, ..) => Type::Int,
            Expr::Bool(_) | Expr::Not(_) | Expr::Binary(..) => Type::Bool,
            Expr::Symbol(_) => unreachable!("symbols stay in the model"),
        }
    }

    pub(super) fn negated(self) -> Expr {
        match self {
            Expr::Bool(value) => Expr::Bool(!value),
            Expr::Not(operand) => *operand,
            other => Expr::Not(Box::new(other)),
        }
    }

    pub(super) fn plus(self, offset: i64) -> Expr {
        match (self, offset) {
            (Expr::Int(value), _) => Expr::Int(value + offset),
            (other, 0) => other,
            (other, _) => Op::Add.of(other, offset),
        }
    }
}

impl Spec {
    pub(super) fn is_imprecise(&self, level: Level) -> bool {
        self.imprecise_from.is_some_and(|first| first <= level)
    }
}

impl Predicate {
    pub(super) fn body_for(&self, args: &[Expr]) -> Vec<Formula> {
        super::visit::substitute(&self.body.conjuncts, &self.params, args)
    }

    /// Whether [`Expr::Peek`] is framed.
    pub(super) fn can_be_peeked(&self) -> bool {
        self.body.conjuncts.contains(&Field::Val.acc(Var::X))
    }
}
