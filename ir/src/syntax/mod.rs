//! The shape of a program, and the traversals that every pass needs.

mod build;
mod expr;
mod intrinsic;
mod names;
mod parts;
mod program;
mod stmt;
mod substitute;
mod traverse;
mod types;

pub use expr::{BinOp, Expr, ExprKind, Quantified, Quantifier, UnOp};
pub use intrinsic::Intrinsic;
pub use names::{FreshNames, generated_name};
pub use parts::{Half, Part, Step};
pub use program::{
    Annotation, Axiom, Blame, Decreases, Domain, DomainFunction, Field, Function, Local, Method, Predicate, Program,
};
pub use stmt::{Block, Numbering, Stmt, StmtId, StmtKind};
pub use types::Type;

/// An identifier. It is always one that Viper can parse, so that any program can be printed.
pub type Name = std::sync::Arc<str>;
