//! The syntax tree. Spans are those that Silver gives, since its errors are placed by them.

use germanium_ir::{Annotation, Name, Quantifier, Span};
use num_bigint::BigInt;

#[derive(Clone, Debug, Default)]
pub struct Program {
    /// A file's own members precede those that it imports.
    pub members: Vec<Member>,
    /// The global macros, which the members no longer use once they are expanded.
    pub macros: Vec<Macro>,
    /// Whether `?` occurs.
    pub gradual: bool,
    /// Whether `<adt/derives.vpr>` is imported, which switches `derives` clauses on.
    pub derives: bool,
}

#[derive(Clone, Debug)]
pub struct Ident {
    pub name: Name,
    pub span: Span,
}

/// `name: Type`
#[derive(Clone, Debug)]
pub struct Binding {
    pub name: Ident,
    pub ty: Type,
}

#[derive(Clone, Debug)]
pub struct Type {
    pub kind: TypeKind,
    pub args: Vec<Type>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum TypeKind {
    Int,
    Bool,
    Perm,
    Ref,
    Collection(Collection),
    /// A domain, an ADT or a type parameter.
    Named(Ident),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Collection {
    Seq,
    Set,
    Multiset,
    Map,
}

#[derive(Clone, Debug)]
pub struct Member {
    pub name: Ident,
    pub kind: MemberKind,
    pub annotations: Vec<Annotation>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum MemberKind {
    Field(Type),
    Predicate(Predicate),
    Function(Function),
    Method(Method),
    Domain(Domain),
    Adt(Adt),
}

#[derive(Clone, Debug)]
pub struct Predicate {
    pub params: Vec<Binding>,
    pub body: Option<Expr>,
}

#[derive(Clone, Debug)]
pub struct Function {
    pub params: Vec<Binding>,
    pub ty: Type,
    pub contract: Contract,
    pub body: Option<Expr>,
}

#[derive(Clone, Debug)]
pub struct Method {
    pub params: Vec<Binding>,
    pub results: Vec<Binding>,
    pub contract: Contract,
    pub body: Option<Block>,
}

#[derive(Clone, Debug, Default)]
pub struct Contract {
    pub pres: Vec<Expr>,
    pub posts: Vec<Expr>,
    pub decreases: Vec<Decreases>,
}

/// A termination clause; the span leaves out the keyword.
#[derive(Clone, Debug)]
pub struct Decreases {
    pub measure: Measure,
    pub condition: Option<Expr>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum Measure {
    Tuple(Vec<Expr>),
    /// `_`
    Wildcard,
    /// `*`
    Star,
}

#[derive(Clone, Debug)]
pub struct Domain {
    pub type_params: Vec<Ident>,
    /// The sort for each back end.
    pub interpretations: Option<Vec<(Ident, String)>>,
    pub functions: Vec<DomainFunction>,
    pub axioms: Vec<Axiom>,
}

#[derive(Clone, Debug)]
pub struct DomainFunction {
    pub name: Ident,
    pub params: Vec<(Option<Ident>, Type)>,
    pub ty: Type,
    pub unique: bool,
    pub interpretation: Option<String>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Axiom {
    pub name: Option<Ident>,
    pub body: Expr,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Adt {
    pub type_params: Vec<Ident>,
    pub constructors: Vec<Constructor>,
    pub derives: Vec<Derive>,
}

#[derive(Clone, Debug)]
pub struct Constructor {
    pub name: Ident,
    pub fields: Vec<Binding>,
    pub span: Span,
}

/// `contains without left, right`
#[derive(Clone, Debug)]
pub struct Derive {
    pub name: Ident,
    pub without: Vec<Ident>,
}

#[derive(Clone, Debug)]
pub struct Macro {
    pub name: Ident,
    pub params: Option<Vec<Ident>>,
    pub body: MacroBody,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum MacroBody {
    Expr(Expr),
    Block(Block),
}

#[derive(Clone, Debug)]
pub struct Block {
    pub stmts: Vec<Stmt>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Stmt {
    pub kind: StmtKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum StmtKind {
    Var(Vec<Binding>, Option<Expr>),
    /// Also a method call, which may have no targets, and `new`.
    Assign(Vec<Expr>, Expr),
    Ghost(Ghost, Expr),
    Package(Expr, Option<Block>),
    /// `quasihavoc` without variables, `quasihavocall` with them. The expression includes the condition.
    Quasihavoc(Vec<Binding>, Expr),
    /// `elseif` is an `else` block of one `If`.
    If(Expr, Block, Option<Block>),
    While(Box<While>),
    Label(Ident, Vec<Expr>),
    Goto(Ident),
    Block(Block),
    Unreachable,
    /// Gone once macros are expanded.
    Define(Box<Macro>),
}

/// The statements that are a keyword and an assertion.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ghost {
    Inhale,
    Exhale,
    Assert,
    Assume,
    Refute,
    Fold,
    Unfold,
    Apply,
}

#[derive(Clone, Debug)]
pub struct While {
    pub condition: Expr,
    pub invariants: Vec<Expr>,
    pub decreases: Vec<Decreases>,
    pub body: Block,
}

/// An operator over its operands, in source order.
#[derive(Clone, Debug)]
pub struct Expr {
    pub kind: ExprKind,
    pub operands: Vec<Expr>,
    pub span: Span,
    height: u32,
}

#[derive(Clone, Debug)]
pub enum ExprKind {
    Int(BigInt),
    Bool(bool),
    Null,
    Write,
    None,
    Wildcard,
    Epsilon,
    Result,
    /// `?`
    Imprecise,
    Name(Ident),
    /// `f(args)` or `(f(args): T)`, of whatever `f` names.
    Call(Ident, Option<Box<Type>>),
    /// `#P(args)`
    Instance(Ident),
    /// `receiver.name`: a field, an ADT's destructor or its discriminator.
    Field(Ident),
    Op(Op),
    Old(Option<Ident>),
    /// `Seq[T]()` or `Seq(a, b)` and their kin; a map's operands are keys and values by turns.
    Literal(Collection, Vec<Type>),
    /// The operands are the `Trigger`s, then the body.
    Quantified(Quantifier, Vec<Binding>),
    /// `{a, b}`
    Trigger,
    /// The operands are the resource and the body.
    ForPerm(Vec<Binding>),
    /// The operands are the value and the body.
    Let(Ident),
    /// `new(f, g)`, or `new(*)` without a list.
    New(Option<Vec<Ident>>),
    Annotated(Box<Annotation>),
}

/// The forms that consist of operands alone.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Op {
    Cond,
    Iff,
    Implies,
    Wand,
    Or,
    And,
    Eq,
    Ne,
    Lt,
    Le,
    Gt,
    Ge,
    In,
    Add,
    Sub,
    Append,
    Union,
    Intersection,
    SetMinus,
    Subset,
    Mul,
    /// `/`, of integers or permissions.
    Slash,
    /// `\`
    Div,
    Mod,
    Neg,
    Not,
    Index,
    Update,
    Take,
    Drop,
    /// `[low..high)`
    Range,
    Size,
    MapDomain,
    MapRange,
    /// A location and perhaps an amount.
    Acc,
    Perm,
    InhaleExhale,
    Unfolding,
    Applying,
    Asserting,
}

impl Expr {
    pub fn new(kind: ExprKind, operands: Vec<Expr>, span: Span) -> Expr {
        let height = 1 + operands.iter().map(|operand| operand.height).max().unwrap_or(0);
        Expr { kind, operands, span, height }
    }

    pub(super) fn height(&self) -> usize {
        self.height as usize
    }

    pub fn is(&self, op: Op) -> bool {
        matches!(self.kind, ExprKind::Op(own) if own == op)
    }

    /// Whether this has the form of a field access or a predicate instance.
    pub fn is_location(&self) -> bool {
        matches!(self.kind, ExprKind::Field(_) | ExprKind::Call(..))
    }

    /// Calls `f` on this expression and on all that it contains, outermost first.
    pub fn walk<'e>(&'e self, f: &mut impl FnMut(&'e Expr)) {
        f(self);
        self.operands.iter().for_each(|operand| operand.walk(f));
    }

    /// The names that this node binds.
    pub fn bound_names(&self) -> impl Iterator<Item = &Ident> {
        let (vars, single) = match &self.kind {
            ExprKind::Quantified(_, vars) | ExprKind::ForPerm(vars) => (vars.as_slice(), None),
            ExprKind::Let(name) => (&[][..], Some(name)),
            _ => (&[][..], None),
        };
        vars.iter().map(|var| &var.name).chain(single)
    }
}

impl Contract {
    pub fn exprs(&self) -> impl Iterator<Item = &Expr> {
        self.pres.iter().chain(&self.posts).chain(self.decreases.iter().flat_map(Decreases::exprs))
    }
}

impl Decreases {
    pub fn exprs(&self) -> impl Iterator<Item = &Expr> {
        let measures = match &self.measure {
            Measure::Tuple(measures) => measures.as_slice(),
            Measure::Wildcard | Measure::Star => &[],
        };
        measures.iter().chain(&self.condition)
    }
}

impl Block {
    /// Calls `f` on every statement, in source order, each before those inside it.
    pub fn walk<'b>(&'b self, f: &mut impl FnMut(&'b Stmt)) {
        for stmt in &self.stmts {
            f(stmt);
            stmt.blocks().for_each(|block| block.walk(f));
        }
    }
}

impl Stmt {
    /// The blocks directly inside this statement. The body of a macro is not among them.
    pub fn blocks(&self) -> impl Iterator<Item = &Block> {
        let blocks = match &self.kind {
            StmtKind::If(_, then, otherwise) => [Some(then), otherwise.as_ref()],
            StmtKind::While(it) => [Some(&it.body), None],
            StmtKind::Package(_, Some(block)) | StmtKind::Block(block) => [Some(block), None],
            _ => [None, None],
        };
        blocks.into_iter().flatten()
    }

    /// The statement's own expressions, without those of its blocks.
    pub fn exprs(&self) -> Vec<&Expr> {
        use StmtKind::*;
        match &self.kind {
            Var(_, value) => value.iter().collect(),
            Assign(targets, value) => targets.iter().chain([value]).collect(),
            Ghost(_, it) | Package(it, _) | Quasihavoc(_, it) | If(it, ..) => vec![it],
            While(it) => {
                let measures = it.decreases.iter().flat_map(Decreases::exprs);
                [&it.condition].into_iter().chain(&it.invariants).chain(measures).collect()
            }
            Label(_, invariants) => invariants.iter().collect(),
            Goto(_) | Block(_) | Unreachable | Define(_) => Vec::new(),
        }
    }
}

impl Member {
    /// The member's outermost expressions, those of its statements included.
    pub fn exprs(&self) -> Vec<&Expr> {
        match &self.kind {
            MemberKind::Field(_) | MemberKind::Adt(_) => Vec::new(),
            MemberKind::Predicate(it) => it.body.iter().collect(),
            MemberKind::Function(it) => it.contract.exprs().chain(&it.body).collect(),
            MemberKind::Domain(it) => it.axioms.iter().map(|axiom| &axiom.body).collect(),
            MemberKind::Method(it) => {
                let mut exprs: Vec<_> = it.contract.exprs().collect();
                it.body.iter().for_each(|body| body.walk(&mut |stmt| exprs.extend(stmt.exprs())));
                exprs
            }
        }
    }

    /// The names that this member adds to the global scope, its own first.
    pub fn global_names(&self) -> Vec<&Ident> {
        let mut names = vec![&self.name];
        match &self.kind {
            MemberKind::Domain(domain) => names.extend(domain.functions.iter().map(|function| &function.name)),
            MemberKind::Adt(adt) => names.extend(adt.constructors.iter().map(|constructor| &constructor.name)),
            _ => {}
        }
        names
    }
}
