//! Statements and blocks.

use super::{Decreases, Expr, Var, exprs, strings, vars};
use crate::interchange::tree::{self, StmtKind};

/// A statement. It is cheap to clone.
#[derive(Clone, Debug)]
#[must_use]
pub struct Stmt(pub(super) tree::Stmt);

/// A scope. Its locals get arbitrary values each time it is entered.
#[derive(Clone, Debug)]
#[must_use]
pub struct Block(pub(super) tree::Block);

impl Block {
    /// `{ var locals; statements }`
    pub fn new(locals: impl IntoIterator<Item = Var>, statements: impl IntoIterator<Item = Stmt>) -> Block {
        Block(tree::Block {
            locals: vars(locals),
            statements: statements.into_iter().map(|it| it.0).collect(),
            at: None,
        })
    }
}

impl Stmt {
    /// `target := value`, where the target is a variable or an [`Expr::field`].
    pub fn assign(target: Expr, value: Expr) -> Stmt {
        Stmt::of(StmtKind::Assign(target.0, value.0))
    }

    /// `target := new(fields)`, where the target is a variable.
    pub fn allocate<'s>(target: Expr, fields: impl IntoIterator<Item = &'s str>) -> Stmt {
        Stmt::of(StmtKind::New(target.0, strings(fields)))
    }

    /// `targets := method(arguments)`, where the targets are variables.
    pub fn call(
        targets: impl IntoIterator<Item = Expr>,
        method: &str,
        arguments: impl IntoIterator<Item = Expr>,
    ) -> Stmt {
        Stmt::of(StmtKind::Call { method: method.to_owned(), arguments: exprs(arguments), targets: exprs(targets) })
    }

    /// `inhale assertion`
    pub fn inhale(assertion: Expr) -> Stmt {
        Stmt::of(StmtKind::Inhale(assertion.0))
    }

    /// `exhale assertion`
    pub fn exhale(assertion: Expr) -> Stmt {
        Stmt::of(StmtKind::Exhale(assertion.0))
    }

    /// `assert assertion`
    pub fn assert(assertion: Expr) -> Stmt {
        Stmt::of(StmtKind::Assert(assertion.0))
    }

    /// An `assert` that is hoped to fail. Its error does not count towards
    /// [`Options::errors_to_report`](crate::Options::errors_to_report). Like any failure it may end its path, so it
    /// belongs in a branch of its own.
    pub fn probe(assertion: Expr) -> Stmt {
        Stmt::of(StmtKind::Probe(assertion.0))
    }

    /// `assume assertion`
    pub fn assume(assertion: Expr) -> Stmt {
        Stmt::of(StmtKind::Assume(assertion.0))
    }

    /// `refute assertion`
    pub fn refute(assertion: Expr) -> Stmt {
        Stmt::of(StmtKind::Refute(assertion.0))
    }

    /// `fold acc`, of an [`Expr::acc`] of a predicate.
    pub fn fold(acc: Expr) -> Stmt {
        Stmt::of(StmtKind::Fold(acc.0))
    }

    /// `unfold acc`, of an [`Expr::acc`] of a predicate.
    pub fn unfold(acc: Expr) -> Stmt {
        Stmt::of(StmtKind::Unfold(acc.0))
    }

    /// `package wand { script }`
    pub fn package(wand: Expr, script: Block) -> Stmt {
        Stmt::of(StmtKind::Package(wand.0, script.0))
    }

    /// `apply wand`
    pub fn apply(wand: Expr) -> Stmt {
        Stmt::of(StmtKind::Apply(wand.0))
    }

    /// `quasihavoc condition ==> resource` or, with variables, `quasihavocall`.
    pub fn quasihavoc(variables: impl IntoIterator<Item = Var>, condition: Option<Expr>, resource: Expr) -> Stmt {
        let condition = condition.map(|it| it.0);
        Stmt::of(StmtKind::Quasihavoc { variables: vars(variables), condition, resource: resource.0 })
    }

    /// `if (condition) { then } else { otherwise }`
    pub fn if_else(condition: Expr, then: Block, otherwise: Block) -> Stmt {
        Stmt::of(StmtKind::If { condition: condition.0, then: then.0, otherwise: otherwise.0 })
    }

    /// `while (condition) invariants decreases { body }`
    pub fn while_loop(
        condition: Expr,
        invariants: impl IntoIterator<Item = Expr>,
        decreases: impl IntoIterator<Item = Decreases>,
        body: Block,
    ) -> Stmt {
        let decreases = decreases.into_iter().map(|it| it.0).collect();
        Stmt::of(StmtKind::While { condition: condition.0, invariants: exprs(invariants), decreases, body: body.0 })
    }

    /// `label name invariants`
    pub fn label(name: &str, invariants: impl IntoIterator<Item = Expr>) -> Stmt {
        Stmt::of(StmtKind::Label { name: name.to_owned(), invariants: exprs(invariants) })
    }

    /// `goto label`
    pub fn goto(label: &str) -> Stmt {
        Stmt::of(StmtKind::Goto(label.to_owned()))
    }

    /// A nested scope.
    pub fn block(block: Block) -> Stmt {
        Stmt::of(StmtKind::Block(block.0))
    }

    /// A jump to the end of the method. The results are assigned before.
    pub fn return_now() -> Stmt {
        Stmt::of(StmtKind::Return {})
    }

    /// Stops a run with `message` unless the condition holds. Proofs go on where it does.
    pub fn trap(unless: Expr, message: &str) -> Stmt {
        Stmt::of(StmtKind::Trap { unless: unless.0, message: message.to_owned() })
    }

    fn of(kind: StmtKind) -> Stmt {
        Stmt(kind.into())
    }
}
