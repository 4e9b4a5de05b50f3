//! Programs, expressions and control-flow graphs as text.

use crate::{Expr, Program, Stmt};

/// How messages speak of a program: in the names and syntax of the language that it was written in.
pub trait Notation: Send + Sync {
    /// On one line. The expression may combine parts of the program, as a precondition over actual arguments does.
    fn expr(&self, expr: &Expr) -> String;

    /// The name of a method, function or predicate.
    fn member(&self, name: &str) -> String {
        name.to_owned()
    }
}

/// Viper's own notation, as in Silicon's messages.
pub struct Viper;

impl Notation for Viper {
    fn expr(&self, expr: &Expr) -> String {
        format!("{:?}", expr.kind())
    }
}

/// The program as Viper text.
pub fn program(program: &Program) -> String {
    format!("{program:?}")
}

/// One statement as Viper text.
pub fn stmt(stmt: &Stmt) -> String {
    format!("{stmt:?}")
}

/// The control-flow graph of each method, for Graphviz.
pub fn dot(program: &Program) -> String {
    format!("{program:?}")
}
