//! Version 1 of the JSON IR. A kind or an optional key may be added; nothing may change or go.
//!
//! The comments on the types become the descriptions in the schema.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{Node, Shared};
pub(crate) use crate::builder::{BinaryOp, UnaryOp};

pub(crate) type Expr = Node<ExprKind>;
pub(crate) type Stmt = Node<StmtKind>;
pub(crate) type At = Option<Arc<Origin>>;

/// A program in Germanium's IR, which is Viper with `?`.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub(crate) struct Program {
    /// 1.
    pub(crate) version: u32,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) domains: Vec<Domain>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) fields: Vec<Var>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) functions: Vec<Function>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) predicates: Vec<Predicate>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) methods: Vec<Method>,
    /// The method that a run starts in.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) entry: Option<String>,
}

/// Where a part comes from. Without `file`, `line` or `tag`, it has that of the part around it.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub(crate) struct Origin {
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) file: Option<String>,
    /// From 1.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) line: Option<u32>,
    /// From 1; by default 1.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) column: Option<u32>,
    /// By default `line`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) end_line: Option<u32>,
    /// Just past the last character; by default `column`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) end_column: Option<u32>,
    /// Any text. It comes back on the errors and checks of this part.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) tag: Option<String>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub(crate) enum Type {
    Int,
    Bool,
    Perm,
    Ref,
    Seq(Shared<Type>),
    Set(Shared<Type>),
    Multiset(Shared<Type>),
    Map(Shared<Type>, Shared<Type>),
    /// A domain, with an argument for each of its type parameters.
    Domain(String, Vec<Shared<Type>>),
    /// A type parameter of the enclosing domain.
    Parameter(String),
}

/// The declaration of a variable or a field.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub(crate) struct Var {
    pub(crate) name: String,
    #[serde(rename = "type")]
    pub(crate) ty: Type,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) at: At,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub(crate) struct Domain {
    pub(crate) name: String,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) type_parameters: Vec<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) functions: Vec<DomainFunction>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) axioms: Vec<Axiom>,
    /// The SMT-LIB sort that the domain stands for, such as `(_ BitVec 32)`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) interpretation: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) at: At,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub(crate) struct DomainFunction {
    pub(crate) name: String,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) parameters: Vec<Var>,
    #[serde(rename = "type")]
    pub(crate) ty: Type,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(crate) unique: bool,
    /// The SMT-LIB symbol that the function stands for, such as `bvadd`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) interpretation: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) intrinsic: Option<Intrinsic>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) at: At,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub(crate) struct Axiom {
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) name: Option<String>,
    pub(crate) body: Expr,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) at: At,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub(crate) struct Function {
    pub(crate) name: String,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) parameters: Vec<Var>,
    #[serde(rename = "type")]
    pub(crate) ty: Type,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) requires: Vec<Expr>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) ensures: Vec<Expr>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) decreases: Vec<Node<Decreases>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) body: Option<Expr>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) annotations: Vec<Annotation>,
    /// How a failure of the precondition is reported.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) blame: Option<Blame>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) at: At,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub(crate) struct Predicate {
    pub(crate) name: String,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) parameters: Vec<Var>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) body: Option<Expr>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) annotations: Vec<Annotation>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) at: At,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub(crate) struct Method {
    pub(crate) name: String,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) parameters: Vec<Var>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) results: Vec<Var>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) requires: Vec<Expr>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) ensures: Vec<Expr>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) decreases: Vec<Node<Decreases>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) body: Option<Block>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) annotations: Vec<Annotation>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) intrinsic: Option<Intrinsic>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) at: At,
}

/// Viper's `@key("value", ..)` on a member.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub(crate) struct Annotation {
    pub(crate) key: String,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) values: Vec<String>,
}

/// Words of the front end's own for a failure.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub(crate) struct Blame {
    /// The id and text that replace the error's.
    pub(crate) error: (String, String),
    /// The id and text that replace the reason `assertion.false`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) reason: Option<(String, String)>,
}

/// What a method without a body, or a domain function, does in a run. The C0 front end writes these.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub(crate) enum Intrinsic {
    Library(String),
    StringLiteral(String),
    EmptyArray,
    ArrayLength,
    AllocArray,
    ArrayRead,
    ArrayWrite,
    Record,
    Component(u32),
    Error,
    Equated,
    Proviso,
    Call(String),
    Element(Option<u32>),
    Tagged(u32),
    Untagged(u32),
    HasTag(u32),
}

/// A termination clause.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub(crate) enum Decreases {
    /// `decreases measures if condition`
    Tuple {
        measures: Vec<Expr>,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        condition: Option<Expr>,
    },
    /// `decreases _ if condition`
    Wildcard {
        #[serde(default, skip_serializing_if = "Option::is_none")]
        condition: Option<Expr>,
    },
    /// `decreases *`
    Star {},
}

/// A scope. Its locals get arbitrary values each time it is entered.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub(crate) struct Block {
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) locals: Vec<Var>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) statements: Vec<Stmt>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) at: At,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub(crate) enum StmtKind {
    /// A `var` or a `field`, and its new value.
    Assign(Expr, Expr),
    /// A `var`, and the fields of the new object.
    New(Expr, Vec<String>),
    /// Each target is a `var`.
    Call {
        method: String,
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        arguments: Vec<Expr>,
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        targets: Vec<Expr>,
    },
    Inhale(Expr),
    Exhale(Expr),
    Assert(Expr),
    /// An `assert` that the front end hopes to fail. Its error does not count towards those that a member may report.
    /// Like any failure it may end its path, so it belongs in a branch of its own.
    Probe(Expr),
    Assume(Expr),
    Refute(Expr),
    /// Of an `acc` of a `predicate`.
    Fold(Expr),
    /// Of an `acc` of a `predicate`.
    Unfold(Expr),
    /// A `wand` and its proof script.
    Package(Expr, Block),
    Apply(Expr),
    /// With variables it is `quasihavocall`.
    Quasihavoc {
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        variables: Vec<Var>,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        condition: Option<Expr>,
        resource: Expr,
    },
    If {
        condition: Expr,
        then: Block,
        #[serde(default, rename = "else")]
        otherwise: Block,
    },
    While {
        condition: Expr,
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        invariants: Vec<Expr>,
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        decreases: Vec<Node<Decreases>>,
        body: Block,
    },
    Label {
        name: String,
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        invariants: Vec<Expr>,
    },
    Goto(String),
    Block(Block),
    /// Jumps to the end of the method.
    Return {},
    /// Stops a run with this message unless the condition holds. Proofs go on where it does.
    Trap {
        unless: Expr,
        message: String,
    },
    /// Tells smoke detection that this point is meant to be dead.
    Unreachable {},
    /// The statement, failing in other words.
    Blamed(Blame, Stmt),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub(crate) enum ExprKind {
    Int(i64),
    /// An integer of any size, in decimal.
    BigInt(String),
    Bool(bool),
    Constant(Constant),
    Var(String),
    Unary(UnaryOp, Expr),
    Binary(BinaryOp, Expr, Expr),
    /// `c ? a : b`
    Conditional(Expr, Expr, Expr),
    /// A receiver and a field.
    Field(Expr, String),
    /// An instance, as a resource. As an assertion it goes inside an `acc`.
    Predicate(String, Vec<Expr>),
    /// A `field` or a `predicate`, and an amount.
    Acc(Expr, Expr),
    Wand(Expr, Expr),
    /// The amount that is held of a resource.
    Perm(Expr),
    Forperm {
        variables: Vec<Var>,
        resource: Expr,
        body: Expr,
    },
    Old(Expr),
    /// `old[label](e)`; the label may be `lhs`.
    OldAt(String, Expr),
    /// Of a function, or of a domain function with an argument for each type parameter of its domain.
    Apply {
        function: String,
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        arguments: Vec<Expr>,
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        type_arguments: Vec<Type>,
        #[serde(default, skip_serializing_if = "std::ops::Not::not")]
        reveal: bool,
    },
    /// An `acc` of a `predicate`, and a body.
    Unfolding(Expr, Expr),
    /// A `wand`, and a body.
    Applying(Expr, Expr),
    /// An assertion, and a body.
    Asserting(Expr, Expr),
    /// A variable, its value, and a body.
    Let(Var, Expr, Expr),
    Forall(Quantified),
    Exists(Quantified),
    /// `[inhaled, exhaled]`
    InhaleExhale(Expr, Expr),
    /// The type of the elements, and the elements.
    Seq(Type, Vec<Expr>),
    /// The type of the elements, and the elements.
    Set(Type, Vec<Expr>),
    /// The type of the elements, and the elements.
    Multiset(Type, Vec<Expr>),
    /// The types of the keys and the values, and the entries.
    Map(Type, Type, Vec<(Expr, Expr)>),
    /// `collection[key := value]`
    Update(Expr, Expr, Expr),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub(crate) enum Constant {
    Null,
    Write,
    None,
    Wildcard,
    Epsilon,
    /// In a function's postcondition.
    Result,
    /// `?`, as a top-level conjunct of a specification.
    Imprecise,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub(crate) struct Quantified {
    pub(crate) variables: Vec<Var>,
    /// Without any, they are inferred.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) triggers: Vec<Vec<Expr>>,
    pub(crate) body: Expr,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) weight: Option<u32>,
}
